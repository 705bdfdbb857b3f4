"""The page, in Chromium and at its routes."""

import http.client
import json
import shutil
import socket
import statistics
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import station
from hil.runtime.clock import LockstepClock
from station.field.beacon import announced, runs
from station.station_file.editing import edit
from station.ui.server import PageServer
from tests.conftest import missing, program
from tests.served import TAKEN, plant, served, until
from tests.stations import ROOT

NAME = "<img src=x onerror=alert(1)> & Co"
SLIDERS = {"kp": 0.3, "ti": 1, "td": 0, "setpoint": 282, "flow": 100}


@pytest.fixture
def server(tmp_path):
    edit(ROOT / "configs/main-pipeline.toml", {"name": NAME}, to=tmp_path / "plant.toml")
    with PageServer(tmp_path / "plant.toml") as made:
        threading.Thread(target=made.serve_forever, args=(0.05,)).start()
        yield made
        made.shutdown()


@pytest.fixture
def page(server):
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed: install the test extra")
    chromium = shutil.which("chromium-browser") or program("chromium")
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        tab, asked, errors = browser.new_page(), [], []
        tab.on("request", lambda request: asked.append(request.url))
        tab.on("pageerror", errors.append)
        tab.goto(server.url)
        tab.wait_for_selector("#answer[data-drawn='1']")
        yield tab
    assert not errors and all(url.startswith(server.url.split("#")[0]) for url in asked)


@contextmanager
def live_run():
    monitor = station.Monitor()
    with (
        served(plant(), running=True, clock=LockstepClock(speed=5)) as site,
        ThreadPoolExecutor() as pool,
        announced(monitor, "hil", NAME),
    ):
        run = pool.submit(site.hil, TAKEN, 600, monitor=monitor)
        try:
            until(lambda: monitor.snapshot or run.done())
            yield site, run, monitor
        finally:
            monitor.request_stop()
            run.result()


def post(server, route, body, **headers):
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request("POST", f"/api/{route}", json.dumps(body), {"X-Secret": server.secret} | headers)
    reply = connection.getresponse()
    return reply.status, json.loads(reply.read())


def test_a_slider_redraws_the_response_and_the_margins_and_gains_can_be_saved(page, tmp_path):
    assert page.inner_text("h1") == NAME and not page.query_selector("img")
    curves = [page.get_attribute("#response path:last-of-type", "d")]
    for count, (name, position) in enumerate([("flow", "300"), ("setpoint", "400"), ("kp", "560")], 2):
        page.fill(f"#{name}-slider", position)
        page.wait_for_selector(f"#answer[data-drawn='{count}']")
        curves.append(page.get_attribute("#response path:last-of-type", "d"))
    assert len(set(curves)) == 4
    page.wait_for_selector("#range circle")
    page.click("#save")
    page.wait_for_selector("#message:has-text('Saved kp 0.451')")
    saved = station.load(tmp_path / "plant.toml")
    assert (saved.control.pid.kp, saved.control.setpoint) == (0.451, 282)
    page.fill("#ti-slider", "0")
    page.wait_for_selector("#verdict:has-text('Unstable')")
    page.click("#save")
    page.wait_for_selector("#message:has-text('are not saved')")
    assert station.load(tmp_path / "plant.toml").control.pid.ti == 1


def test_a_live_run_is_shown_and_the_stop_button_stops_it(page):
    with live_run() as (site, run, _):
        page.wait_for_selector(".run td:text-is('running')")
        assert page.inner_text(".run h2") == f"hil: {NAME}"
        page.wait_for_selector(".run .pressure path:last-of-type[d*='L']", state="attached")
        page.click(".stop")
        page.wait_for_selector(".run .log li:has-text('P1 is confirmed stopped')")
    assert (run.result().reason, site.state().state) == ("the stop button was pressed", "stopped")


def test_the_margins_are_those_of_the_linear_study(server, tmp_path):
    found = post(server, "response", SLIDERS | {"flow": 70})[1]
    assert found["margins"]["ms"] == station.linearise(station.load(tmp_path / "plant.toml"), 70).ms
    assert statistics.fmean(value for _, value in found["pressure"][-20:]) == pytest.approx(282, abs=0.1)


def test_other_sites_cannot_command_it_and_no_route_arms(server):
    with live_run() as (_, _, monitor):
        asked, port = {"id": next(iter(runs()))}, server.server_address[1]
        for headers in (
            {"X-Secret": ""},
            {"X-Secret": "guess"},
            {"Origin": "http://other.example"},
            {"Host": f"other.example:{port}"},
        ):
            assert post(server, "stop", asked, **headers)[0] == post(server, "save", SLIDERS, **headers)[0] == 403
        run = runs()[asked["id"]]
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            stranger.sendto(b"guess stop", ("127.0.0.1", run.port))
        assert run.ask("look")["snapshot"]["phase"] == "running" and monitor.stop_reason is None
    assert server.server_address[0] == "127.0.0.1"
    assert set(server.routes) == {
        f"/api/{name}" for name in ("station", "response", "range", "tune", "save", "runs", "stop")
    }


def test_a_browser_that_stalls_holds_up_neither_the_loop_nor_the_stop(server):
    with live_run() as (site, run, _), socket.create_connection(server.server_address) as stalled, server._busy:
        stalled.sendall(b"POST /api/runs HTTP/1.1\r\nContent-Length: 100\r\n\r\n")
        cycles = len(site.writes)
        until(lambda: len(site.writes) > cycles + 5, 30)
        assert post(server, "stop", {"id": next(iter(runs()))})[0] == 200
        assert run.result(60).ok


@pytest.mark.parametrize(
    "change", [{"kp": "1"}, {"ti": 0}, {"flow": float("nan")}, {"flow": 0}, {"setpoint": 390}, {"td": None}]
)
def test_bad_values_get_a_message(server, change):
    status, answer = post(server, "response", SLIDERS | change)
    assert status == 422 and answer["error"]

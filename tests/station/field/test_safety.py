"""One test for each rule of docs/safety.md. The generic drive runs on the word 1, and stops on 0."""

import csv
import math
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import station
from hil.master.program import Orders
from hil.profiles.profile import shipped, shipped_texts
from hil.runtime.clock import RealClock
from hil.runtime.recording import Recorder
from hil.transport.connect import open_link
from hil.transport.endpoint import parse_url
from station.field.control import ControlProgram
from station.field.serving import listening
from tests.served import ARMED, TAKEN, command, over, plant, served, until
from tests.stations import ROOT, build, document

QUICK = "?timeout=0.2"


def refused(site, consent=ARMED, **keys):
    with pytest.raises(station.RunError, match="are not armed") as error:
        site.hil(consent, **keys)
    assert site.writes == []
    return str(error.value)


def stopped_safely(site, result, cause):
    assert (result.ended_by, result.stop_unconfirmed) == (cause, []), result.log
    assert result.ok == (cause in ("finished", "requested"))
    words = site.written("control")
    assert words[-1] == 0 and 1 not in words[words.index(0) :]
    assert site.state().frequency_hz < 0.5


def orders(monkeypatch, change):
    """Let `change` tamper with what the controller asks for."""
    real = ControlProgram.step
    monkeypatch.setattr(ControlProgram, "step", lambda self, time, *rest: change(time, real(self, time, *rest)))


@pytest.mark.parametrize("transport", ["tcp", "rtu", "opc"])
def test_without_arm_nothing_is_written(transport):
    with over(transport, plant({"at": "0 s", "trip": True})) as site:
        site.wait(0.5)
        result = site.hil(station.Consent(take_over=True, reset=True, no_watchdog=True), 1)
        station.probe(site.plant, site.bus())
        with pytest.raises(station.InputError, match=r"either --arm, .* or --dry-run"):
            station.step_test(site.plant, site.bus())
        with pytest.raises(station.InputError, match=r"either --arm, .* or --dry-run"):
            station.accept(site.plant, site.bus())
        link = open_link(parse_url(site.url)[0])
        with pytest.raises(PermissionError):
            link.write(1, [(shipped("generic").registers["control"], 1)], [6])
    assert site.writes == [] and not result.armed and result.timing.cycles == 10


def test_there_is_no_default_profile():
    with pytest.raises(station.InputError, match="There is no default"):
        station.hil(plant(), station.Bus(drive="modbus-tcp://127.0.0.1:1", pressure="model"), ARMED)


def test_arming_needs_valid_replies():
    with served(plant({"at": "0 s", "bus": "refusing"})) as site:
        assert "exception 4" in refused(site)


@pytest.mark.parametrize("actual", shipped_texts())
def test_no_drive_is_armed_under_another_vendors_profile(actual):
    with served(plant(), actual) as site:
        for wrong in shipped_texts():
            if wrong[:7] != actual[:7]:  # the two Siemens drives share their words
                refused(site, bus=site.bus(profile=wrong))


def test_a_running_drive_is_taken_over_only_on_request_and_then_without_a_bump():
    with served(plant(), running=True) as site:
        assert "--take-over" in refused(site)
        result = site.hil(TAKEN, 2)
    assert np.ptp(site.written("reference")) <= 1
    stopped_safely(site, result, "finished")


def test_a_drive_whose_watchdog_is_off_is_refused_unless_overridden():
    with served(plant(), "danfoss-fc202", watchdog=0) as site:
        assert "its watchdog is off" in refused(site)
        result = site.hil(replace(ARMED, no_watchdog=True), 1)
    assert result.ok and any("watchdog is off" in each for each in result.warnings)


def test_a_watchdog_that_cannot_be_read_is_a_warning():
    with served(plant(), "siemens-g120") as site:
        assert any("watchdog cannot be read" in each for each in site.hil(duration=1).warnings)


def test_a_drive_in_local_mode_is_refused():
    with served(plant({"at": "0 s", "bus": "local"})) as site:
        assert "local" in refused(site)


def test_a_fault_is_reset_only_on_request():
    with served(plant({"at": "0 s", "trip": True}), "siemens-v20") as site:
        site.wait(1)
        assert "--reset" in refused(site)
        assert site.hil(replace(ARMED, reset=True), 3).trend["frequency_hz"].max() > 10


def test_an_unconfirmed_register_is_never_written(tmp_path):
    text = shipped_texts()["generic"].replace('confidence = "defined here"', 'confidence = "unconfirmed"', 1)
    (tmp_path / "own.toml").write_text(text)
    with served(plant()) as site:
        assert "unconfirmed" in refused(site, bus=site.bus(profile=str(tmp_path / "own.toml")))


def test_a_wrong_full_scale_is_refused_where_the_drive_can_tell():
    with served(plant(bus={"full_scale": "60 Hz"}), "siemens-v20") as site:
        assert "P2000 reads 60 Hz" in refused(site, plant=plant())


def test_guessed_gains_never_run_a_motor():
    found = document("main-pipeline")
    del found["control"]["kp"]
    with served(plant()) as site, pytest.raises(station.InputError, match="a guess must not run a motor"):
        site.hil(plant=build(found))
    assert site.writes == []


def test_the_reference_keeps_its_limits_and_its_rate_whatever_is_asked(monkeypatch):
    orders(monkeypatch, lambda time, _: Orders([(True, 1e6 if time % 6 < 3 else -1e6)]))
    with served(plant(protection={"high_pressure": "399 m"})) as site:
        site.hil(duration=12)
    hertz = np.array(site.written("reference")) / 100
    assert (hertz.min(), hertz.max()) == (25, 50)
    assert np.abs(np.diff(hertz)).max() == pytest.approx(50 / 4 * 0.1, abs=0.011)


def test_nan_never_becomes_a_reference(monkeypatch):
    orders(monkeypatch, lambda time, real: real if time < 1 else Orders([(True, math.nan)]))
    with served(plant(), running=True) as site:
        stopped_safely(site, site.hil(TAKEN), "error")
    assert len(site.written("reference")) == 10


def test_stale_readings_never_become_a_reference(monkeypatch):
    with served(plant(), running=True, watchdog=60) as site:
        orders(monkeypatch, lambda time, real: (time > 0.95 and site.clock.sleep_until(site.clock.now() + 2)) or real)
        result = site.hil(TAKEN, 60)
    assert len(site.written("reference")) == 10
    stopped_safely(site, result, "link")


def test_an_exception_ends_in_a_confirmed_stop(monkeypatch):
    orders(monkeypatch, lambda time, real: real if time < 1 else 1 / 0)
    with served(plant(), running=True) as site:
        result = site.hil(TAKEN)
    stopped_safely(site, result, "error")
    assert "ZeroDivisionError" in result.reason


def test_an_interrupt_that_reaches_the_loop_still_stops_the_drives(monkeypatch):
    orders(monkeypatch, lambda time, real: real if time < 1 else sys.exit())
    with served(plant(), running=True) as site, pytest.raises(SystemExit):
        site.hil(TAKEN)
    assert site.state().state == "stopped"


@pytest.mark.parametrize("protection", [{}, {"high_pressure": "300 m"}])
def test_overpressure_ends_in_a_confirmed_stop_with_or_without_a_stated_limit(protection):
    file = plant({"at": "1 s", "source_level": "250 m", "over": "1 s"}, protection=protection)
    with served(file, running=True) as site:
        result = site.hil(TAKEN, 30)
    stopped_safely(site, result, "pressure")
    assert result.pressure_limit_m == pytest.approx(300 if protection else 1.3 * 282)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("register=12&at4ma=4000&at20ma=20000", "0.0 mA means a broken wire"),
        ("register=0&type=float32&scale=1bar", "no valid number"),
    ],
)
def test_a_lost_sensor_ends_in_a_confirmed_stop(source, words):
    with served(plant({"at": "1 s", "sensor": "failed"}, {"at": "2 s", "sensor": "working"}), running=True) as site:
        result = site.hil(TAKEN, bus=site.bus(pressure=f"{site.url}?unit=100&{source}"))
    stopped_safely(site, result, "sensor")
    assert words in result.reason


def test_a_frozen_sensor_trips_the_controllers_protection():
    file = plant({"at": "1 s", "sensor": "frozen"}, sensor={"noise": "0.1 m"}, protection={"frozen_sensor": "2 s"})
    with served(file, running=True) as site:
        stopped_safely(site, site.hil(TAKEN, 30), "protection")


def test_a_drive_that_trips_is_neither_reset_nor_started_again():
    with served(plant({"at": "1 s", "trip": True}), running=True) as site:
        stopped_safely(site, site.hil(replace(TAKEN, reset=True), 30), "drive")
        assert site.state().state == "fault" and set(site.written("control")) == {0, 1}


@pytest.mark.parametrize("transport", ["tcp", "rtu", "opc"])
@pytest.mark.parametrize("fault", ["dead", "slow", "cut-off", "refusing"])
def test_bad_replies_end_the_run_and_it_stays_ended_when_the_link_comes_back(transport, fault, monkeypatch):
    monkeypatch.setattr("hil.transport.modbus_client.LATEST_REPLY", 1.0)
    bad = {"at": "1 s", "bus": fault} | ({"delay": "0.3 s"} if fault == "slow" else {})
    with over(transport, plant(bad, {"at": "2.5 s", "bus": "working"}), options=QUICK, running=True) as site:
        result = site.hil(TAKEN, 30, bus=site.bus(ride_through="0.5 s"))
    stopped_safely(site, result, "link")
    assert 1 not in [values.get("control") for time, _, values in site.writes if time > 1.01]


def test_one_lost_reply_is_ridden_out():
    events = {"at": "1 s", "bus": "dead"}, {"at": "1.05 s", "bus": "working"}
    with over("tcp", plant(*events), options=QUICK, running=True) as site:
        result = site.hil(TAKEN, 3)
    assert result.timing.missed == 1
    stopped_safely(site, result, "finished")


def test_a_stop_that_cannot_be_confirmed_is_said_loudly_and_the_watchdog_ends_it():
    with over("tcp", plant({"at": "1 s", "bus": "dead"}), options=QUICK, running=True) as site:
        result = site.hil(TAKEN, 30, bus=site.bus(ride_through="0.5 s", stop_patience="1 s"))
        site.wait(3)
    assert not result.ok and result.stop_unconfirmed == ["P1"]
    assert "THE STOP OF P1 IS NOT CONFIRMED" in result.alarms[-1]
    assert "no word from the master" in site.state().fault


@pytest.mark.parametrize("transport", ["tcp", "opc"])
def test_a_server_that_restarts_gets_the_stop_and_no_new_start(transport, monkeypatch):
    with over(transport, plant(), running=True, watchdog=0) as site:
        real = site.clock.sleep_until

        def sleep_until(moment):
            if site.clock.now() < 1 <= moment:
                site.servers.close()
            if site.clock.now() < 5 <= moment:
                site.servers.enter_context(listening(site.plant, site.virtual, site.url))
            real(moment)

        monkeypatch.setattr(site.clock, "sleep_until", sleep_until)
        stopped_safely(site, site.hil(replace(TAKEN, no_watchdog=True), 30), "link")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal_stops_the_drive_and_a_killed_controller_leaves_a_log_and_a_tripped_watchdog(name, tmp_path):
    text = (ROOT / "configs/main-pipeline.toml").read_text(encoding="utf-8").replace('"20 s"', '"2 s"')
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    with served(station.load(tmp_path / "plant.toml"), watchdog=2.0, clock=RealClock()) as site:
        options = "--profile", "generic", "--drive", site.url, "--pressure", "served", "--arm"
        with command("hil", "plant.toml", *options, cwd=tmp_path) as child:
            until(lambda: len(site.written("reference")) > 10 or child.poll() is not None)
            child.send_signal(getattr(signal, name))
            out, errors = child.communicate(timeout=60)
        site.wait(2.2 * (name == "SIGKILL"))
    rows = list(csv.DictReader((tmp_path / "plant-hil/recording.csv").open()))
    assert len(rows) >= 9 and all(None not in row.values() for row in rows)
    if name == "SIGKILL":
        assert "no word from the master" in site.state().fault
    else:
        assert (child.returncode, site.state().state) == (0, "stopped"), errors
        assert "Every drive is confirmed stopped" in " ".join(out.split())


def test_sigterm_ends_in_a_confirmed_stop_too(monkeypatch):
    orders(monkeypatch, lambda time, found: (time > 1 and signal.raise_signal(signal.SIGTERM)) or found)
    with served(plant()) as site:
        stopped_safely(site, site.hil(), "requested")


def test_a_full_disk_does_not_stall_the_loop(tmp_path, monkeypatch):
    real = Recorder._append

    def append(self, data):
        if self._size:
            raise OSError(28, os.strerror(28))
        real(self, data)

    monkeypatch.setattr(Recorder, "_append", append)
    with served(plant(), running=True) as site:
        result = site.hil(TAKEN, record=tmp_path / "run.csv")
    stopped_safely(site, result, "finished")
    assert result.timing.cycles == 50 and any("The recording lacks" in each for each in result.warnings)


def test_an_earlier_recording_is_kept(tmp_path):
    (tmp_path / "run.csv").write_text("earlier")
    with served(plant()) as site:
        site.hil(station.Consent(), 1, record=tmp_path / "run.csv")
    assert [path.read_text() for path in tmp_path.glob("run-*.csv")] == ["earlier"]
    assert len((tmp_path / "run.csv").read_text().splitlines()) == 11


def test_nothing_is_compiled_or_imported_after_arming(tmp_path):
    script = """
import sys, station
from numba.core import event
from tests.served import plant, served
class Spy(event.Listener):
    def on_start(self, _): late.extend(["compile"] * bool(site.writes))
    def on_end(self, _): pass
late = []
with served(plant()) as site, event.install_listener("numba:compile", Spy()):
    sys.addaudithook(lambda name, what: name == "import" and site.writes and late.append(what[0]))
    assert site.hil(duration=3, bus=site.bus(pressure="model")).ok
    print(late)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"

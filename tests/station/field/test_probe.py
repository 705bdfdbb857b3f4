import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import station
from hil.profiles.profile import shipped_texts
from station.field.profiles import read_profile
from tests.served import over, plant, served
from tests.stations import ROOT


def findings(site, **keys):
    result = station.probe(site.plant, site.bus(**keys))
    assert site.writes == []
    return {each.topic: each.text for each in result.checks if each.verdict != "ok"} | {"ok": result.ok}


@pytest.mark.parametrize("name", shipped_texts())
def test_status_and_values_are_decoded(name):
    with served(plant(), name, running=True) as site:
        result = station.probe(site.plant, site.bus())
    drive = result.drives["P1"]
    assert (drive.state, result.pressure_m) == ("running", pytest.approx(282, abs=0.01))
    assert (drive.frequency_hz, drive.current_a) == pytest.approx((48.68, 210.7), abs=0.06)
    assert all(each.source for each in site.virtual.drives[0].points)


def test_an_unconfirmed_reading_is_marked(pumpstation):
    with served(plant(), "abb-acs580") as site:
        arguments = ROOT / "configs/main-pipeline.toml", "--profile", "ABB-ACS580", "--drive", site.url
        code, out, _ = pumpstation("probe", *arguments, "--out", "report")
        found = json.loads(pumpstation("probe", *arguments, "--json")[1])
    assert code == 0 and re.search(r"current .* unconfirmed", out)
    assert found["drives"]["P1"]["registers"]["status"]["confidence"] == "two sources"


@pytest.mark.parametrize("transport", ["tcp", "rtu"])
def test_a_wrong_unit_id_is_diagnosed(transport):
    with over(transport, plant(), options="?timeout=0.2&unit=7") as site:
        assert "Add ?unit=1" in findings(site, pressure=None)["unit"]


@pytest.mark.parametrize("name", shipped_texts())
def test_addresses_that_are_off_by_one_are_diagnosed(name, tmp_path):
    text = re.sub(r"address = (\w+)", lambda found: f"address = {int(found[1], 0) + 1}", shipped_texts()[name])
    (tmp_path / "own.toml").write_text(text)
    with served(plant(), name) as site:
        assert "one lower" in findings(site, profile=str(tmp_path / "own.toml"))["address"]


def test_a_wrong_word_order_is_diagnosed_in_a_profile_and_in_a_source(tmp_path):
    (tmp_path / "own.toml").write_text(shipped_texts()["danfoss-fc202"].replace("high-first", "low-first"))
    with served(plant(), "danfoss-fc202", running=True) as site:
        source = f"{site.url}?unit=100&register=0&type=float32&scale=1bar&words=low-first"
        found = findings(site, profile=str(tmp_path / "own.toml"), pressure=source)
    assert "With the other word order it is 210.7" in found["word-order"]
    assert "With words=high-first" in found["reading"]


def test_a_wrong_profile_is_diagnosed():
    with served(plant(), "delta-ms300") as site:
        assert "it reads like delta-ms300" in findings(site, profile="abb-acs580")["profile"]


def test_local_mode_and_a_watchdog_that_is_off_are_diagnosed():
    with served(plant({"at": "0 s", "bus": "local"}), "schneider-atv630", watchdog=0) as site:
        found = findings(site)
    assert not found["ok"] and "local" in found["local"] and "TTO reads 0 s" in found["watchdog"]


def test_a_port_on_which_nothing_listens_exits_with_1(pumpstation):
    with served(plant()) as site:
        pass
    code, out, _ = pumpstation(
        "probe", ROOT / "configs/main-pipeline.toml", "--profile", "generic", "--drive", site.url
    )
    assert code == 1 and "cannot connect" in " ".join(out.split())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"profile": "abb-acs58"}, 'Did you mean "abb-acs580"'),
        ({"drive": None}, "--drive: is missing"),
        ({"drive": "127.0.0.1:502"}, "is not a bus URL"),
        ({"drive": "modbus-tcp://127.0.0.1:99999"}, "no valid host and port"),
        ({"drive": "modbus-tcp://127.0.0.1:1?baud=9600"}, '"baud" is not an option'),
        ({"drive": ["modbus-tcp://127.0.0.1:1"] * 2}, "gives 2 for 1 pumps"),
        ({"drive": "opc.tcp://me:hunter2@127.0.0.1:1"}, "may hold no password"),
        ({"drive": "opc.tcp://127.0.0.1:1?user=me"}, "user needs pki"),
        ({"pressure": "gauge"}, "--pressure: is not a source"),
        ({"pressure": "drive?register=1"}, "needs either scale"),
        ({"pressure": "drive?scale=1bar"}, "needs register"),
        ({"pressure": "drive?register=1&scale=1"}, "scale: "),
        ({"pressure": "drive?register=1&at4ma=5&at20ma=5"}, "at20ma must be above"),
        ({"pressure": "opc.tcp://127.0.0.1:1?node=pressure&scale=1bar"}, "is not a node id"),
        ({"flow": "drive?register=1&at4ma=0&at20ma=9"}, "--flow: needs range"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_opened(keys, message):
    with pytest.raises(station.InputError, match=re.escape(message)) as error:
        station.probe(plant(), station.Bus(**{"profile": "generic", "drive": "modbus-tcp://127.0.0.1:1"} | keys))
    assert "hunter2" not in str(error.value)


def test_settings_can_live_in_the_station_file_but_no_password_can():
    with served(plant()) as site:
        assert station.probe(plant(bus={"profile": "generic", "drive": site.url, "pressure": "served"})).ok
    with pytest.raises(station.InputError, match=r"bus\.drive\[0\]: a URL may hold no password") as error:
        plant(bus={"drive": "opc.tcp://127.0.0.1?user=me&password=hunter2"})
    assert "hunter2" not in str(error.value)


def test_a_copied_profile_reads_like_the_shipped_one_however_it_is_saved(pumpstation, tmp_path):
    assert pumpstation("profile", "delta-ms300")[0] == 0 and pumpstation("profile", "delta-ms300")[0] == 2
    clean = read_profile(path := tmp_path / "delta-ms300.toml")
    path.write_bytes(path.read_text().replace("\n", "\r\n").replace('"Hz"', '"HZ"').encode("utf-16"))
    assert read_profile(path) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format: 2 is newer"),
        ("address = 0 ", "adress = 0 ", 'registers.control.adress: is not a known key. Did you mean "address"'),
        ("address = 1\n", "address = 0\n", "registers.reference.address: overlaps control"),
        ("stop = 0x0000", "stop = 0x0001", "commands.start: must"),
        ("counts = 100", "counts = nan", "registers.reference.counts"),
    ],
)
def test_a_bad_profile_names_the_file_the_key_and_the_cause(tmp_path, old, new, message):
    (path := tmp_path / "own.toml").write_text(shipped_texts()["generic"].replace(old, new, 1))
    with pytest.raises(station.InputError, match=re.escape(f"{path}: {message}")):
        read_profile(path)


@given(st.sampled_from(sorted(shipped_texts())), st.randoms(use_true_random=False))
def test_a_damaged_profile_ends_in_a_profile_or_a_refusal(tmp_path, name, random):
    lines = shipped_texts()[name].splitlines()
    for _ in range(random.randint(1, 3)):
        at, junk = (
            random.randrange(len(lines)),
            random.choice(["-1", "1e999", '"x"', "[]", "{}", "true", "70000", "[{x=1}]"]),
        )
        lines[at] = random.choice(["", random.choice(lines), f"{lines[at].split('=')[0]}= {junk}", f"x{lines[at]}"])
    (path := tmp_path / "own.toml").write_text("\n".join(lines))
    try:
        assert read_profile(path).commands.start
    except station.InputError as error:
        assert str(error).startswith(f"{path}: ")

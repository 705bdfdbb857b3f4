"""Loops on level, flow and differential pressure on drives, periods by the wall clock, and each pump's times."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

import station
from station.errors import InputError, RunError
from station.field.running_loop import RunningLoop
from station.field.wiring import wired
from station.notes import Notes
from tests.hil.mock_bus import FLOW, booster, run
from tests.hil.mock_site import MockDrive, MockSite
from tests.served import ARMED, TAKEN, plant, served
from tests.stations import ROOT, build, document, fault

SLOW = {"sample_time": "0.5 s"}


def example(name, **sections):
    return build(document(name, events=[], **sections | {"control": SLOW | sections.get("control", {})}))


def well(level, **sections):
    found = document("wet-well", **sections | {"control": SLOW | sections.get("control", {})})
    found["nodes"][0] |= {"head": f"{level - 4} m", "tank": found["nodes"][0]["tank"] | {"diameter": "1 m"}}
    return build(found)


@pytest.mark.parametrize(
    ("build_plant", "column"),
    [
        (lambda: example("borehole"), "flow_m3h"),
        (lambda: example("chilled-water"), "differential_m"),
        (lambda: fault("chilled-water", control=SLOW | {"kp": 0.3, "ti": "2 s"}), "differential_m"),
    ],
)
def test_flow_and_differential_pressure_are_held_and_recorded_as_what_they_are(build_plant, column, tmp_path):
    with served(build_plant()) as site:
        assert station.probe(site.plant, site.bus()).ok
        result = site.hil(duration=70)
    held = result.trend[column][(result.trend["time_s"] > 65) & (result.trend["time_s"] < 70)]
    assert result.ok and held.mean() == approx(site.plant.control.setpoint, rel=0.03), result.reason
    assert "pressure_m" not in result.trend and station.save(result, tmp_path)


def test_a_full_wet_well_is_pumped_down_and_not_taken_for_an_overpressure():
    with served(well(2.8)) as site:
        result = site.hil(duration=60)
    levels = result.trend["level_m"]
    assert result.ok and levels.max() > 2.8 and levels.min() < 1.0, result.reason
    assert [each.starts for each in result.pumps.values()] == [1, 1]
    assert any("nothing empties well" in each for each in result.warnings)


def test_a_pid_speeds_up_as_its_wet_well_rises():
    with served(fault("wet-well", control=SLOW), running=True) as site:
        result = site.hil(TAKEN, 10, plant=fault("wet-well", control=SLOW | {"setpoint": "1 m"}))
    asked = result.trend["reference_hz"][:15]
    assert result.ok and np.all(np.diff(asked) > 0), result.reason


def test_pumps_that_would_empty_the_well_are_stopped():
    with served(well(1.6, control={"min_run": "10 min"}, demand={"pattern": [1]})) as site:
        result = site.hil(duration=120)
    assert result.ended_by == "protection" and "would be pumped dry" in result.reason
    assert site.state().state == "stopped"


def tower(level, **control):
    """It is 2 m across and overflows at 6 m, so the pump fills it by 12 mm/s."""
    found = document("water-tower", demand={"pattern": [0.3]})
    found["control"] = SLOW | (control or {"levels": [{"start": "5.7 m", "stop": "5.8 m"}], "min_run": "10 min"})
    found["nodes"][0] |= {"head": f"{36 + level} m", "tank": found["nodes"][0]["tank"] | {"diameter": "2 m"}}
    found["pumps"][0] |= {"drive": {"ramp_up": "2 s", "ramp_down": "2 s"}} if control else {}
    return build(found)


def test_a_pump_that_would_overflow_its_tower_is_stopped():
    with served(tower(5.6)) as site:
        result = site.hil(duration=120)
    assert result.ended_by == "protection" and "over the limit of 5.95 m, so tower would overflow" in result.reason
    assert result.stopped == ["P1"] and site.state().state == "stopped" and 5.95 < result.trend["level_m"].max() < 6


def test_a_full_tower_bars_a_pid_and_no_step_of_its_setpoint_goes_towards_the_overflow():
    loop = {"strategy": "speed", "setpoint": "5.8 m", "kp": 5, "ti": "20 s"}
    with (
        served(tower(5.99, **loop | {"setpoint": "5.99 m"})) as site,
        pytest.raises(RunError, match="so tower would overflow"),
    ):
        site.hil(plant=tower(5.8, **loop))
    for setpoint, side in (("5.8 m", -1), ("4 m", 1)):
        with (
            served(tower(5.8, **loop | {"setpoint": setpoint}), "abb-acs580", pid=True) as site,
            wired(site.plant, site.bus(), site.clock) as wiring,
        ):
            steps = RunningLoop(Notes(site.plant), wiring, armed=False, waived=False).steps(exploring=True)
        assert steps == approx((-0.1, 0, side * 0.3, 0))


def test_a_flow_loop_against_a_shut_valve_is_stopped():
    loop = booster(1, sensor={"measures": "flow", "range": "60 m3/h"}, control={"setpoint": "15 m3/h"})
    result = run(MockSite([MockDrive()]), loop, duration=60, pressure=None, flow=FLOW.replace("0.1m3", "0.001m3"))
    assert result.ended_by == "protection" and "the flow reads only 0.2 m³/h at full speed" in result.reason
    good = run(MockSite([MockDrive()]), loop, duration=30, pressure=None, flow=FLOW)
    assert good.ok and good.trend["flow_m3h"][290] == approx(15, abs=0.3) and good.pressure_limit_m is None
    with pytest.raises(InputError, match="Give its meter with --flow"):
        run(MockSite([MockDrive()]), loop, flow=FLOW)


def test_what_does_not_suit_a_level_is_refused_before_anything_is_written():
    with served(fault("wet-well", protection={"high_pressure": "2.5 m"})) as site:
        with pytest.raises(InputError, match="would drift away under steps of frequency"):
            station.step_test(site.plant, site.bus(), ARMED, _clock=site.clock)
        with pytest.raises(RunError, match="when they are needed most"):
            site.hil()
    assert not site.writes


def test_a_flow_loop_is_step_tested_and_its_recording_identified(tmp_path):
    result = station.step_test(example("borehole"), None, station.Consent(), dry_run=True, record=tmp_path / "a.csv")
    base, first = result.levels[:2]
    slope = (first.pressure_m - base.pressure_m) / (first.frequency_hz - base.frequency_hz)
    found = station.identify(tmp_path / "a.csv")
    assert station.calibrate(station.load(ROOT / "configs/borehole.toml"), tmp_path / "a.csv").good
    assert result.ok and found.log.output == "flow_m3h" and found.first_order.gain == approx(slope, rel=0.1)


def test_periods_follow_the_wall_clock(monkeypatch):
    monkeypatch.setattr("hil.runtime.clock.time.time", lambda: datetime(2026, 3, 6, 21, 59, 50).timestamp())
    periods = [{"from": "22:00", "to": "23:00", "days": ["fri"], "setpoint": "6 bar"}]
    result = run(MockSite([MockDrive()]), booster(1, control={"periods": periods}), duration=20)
    time, setpoint = result.trend["time_s"], result.trend["setpoint_m"]
    assert time[np.argmax(setpoint > 50)] == approx(10, abs=0.3)
    assert result.ok and result.trend["pressure_m"][195] == approx(setpoint[195], rel=0.01)


@pytest.mark.parametrize("sensor", ["with a meter", "at the pumps", "remote"])
def test_a_pumps_time_under_its_minimum_flow_is_that_of_the_served_plant(sensor):
    remote = {"sensor": {"node": "consumer"}, "control": SLOW | {"setpoint": "35 m", "kp": 0.02, "ti": "2 s"}}
    keys = (
        remote | {"protection": {"high_pressure": "200 m"}} if sensor == "remote" else {"control": SLOW | {"kp": 0.1}}
    )
    with served(
        plant({"at": "5 s", "node": "consumer", "opening": "15 %", "over": "60 s"}, **keys), running=True
    ) as site:
        source = f"{site.url}?unit=100&register=0&type=float32&scale=1bar"
        result = site.hil(TAKEN, 120, bus=site.bus() if sensor == "with a meter" else site.bus(pressure=source))
        true = site.virtual.plant.run.arrays.duties[0]
    found = result.pumps["P1"]
    low = found.under_min_flow_s + found.against_shut_valve_s
    assert true["under_min_flow"] > 50 and low == approx(true["under_min_flow"] + true["against_shut_valve"], rel=0.15)
    assert found.starts == 0 and any("under its minimum flow" in each for each in result.warnings)

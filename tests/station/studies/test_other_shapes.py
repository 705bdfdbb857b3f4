"""Verdicts on ordinary stations that are unlike the examples, each held against another study."""

from pytest import approx

import station
from tests.stations import ROOT, build, document, fault

LOW_TOWER = str(ROOT / "tests" / "faults" / "shapes" / "low-tower")


def test_surge_is_sized_from_all_the_pumps_that_the_level_starts():
    assert station.steady(fault("low-tower")).pumps["P2"].flow_m3h > 0
    levels = [{"start": "8.2 m", "stop": "9.5 m"}, {"start": "5 m", "stop": "9 m"}]
    tank, town = document(LOW_TOWER)["nodes"]
    lead_only = fault("low-tower", control={"levels": levels}, nodes=[tank | {"head": "63 m"}, town])
    both = fault("low-tower", control={"strategy": "fixed"})
    assert station.steady(lead_only).pumps["P2"].flow_m3h == 0
    assert station.size(lead_only).vessel.smallest_m3 == approx(station.size(both).vessel.smallest_m3, rel=0.02)


def test_a_size_that_is_proven_without_the_lag_pump_says_so_first():
    found = document(LOW_TOWER)
    found["pumps"] = [each | {"drive": {}} for each in found["pumps"]]
    found["control"] = {"setpoint": "5 m", "kp": 2, "ti": "1 h", "staging": {}}
    assert "proven only from" in station.size(build(found)).findings[0]


def test_a_vfd_keeps_its_setpoint_where_a_booster_fills_the_tank():
    throttled, driven = fault("boosted-zone-throttled"), fault("boosted-zone")
    before, after = (station.operate(each, "365 d").electric_kwh for each in (throttled, driven))
    assert station.energy(throttled).saving.electric_kwh == approx(before - after, abs=0.01 * before)
    assert "staging" not in station.energy(driven).measures


def test_a_rule_that_fires_at_the_start_does_not_lower_the_gains():
    assert station.tune(fault("rule-at-start")).kp == station.tune(fault("rule-at-start", rules=[])).kp


def test_the_design_head_of_a_borehole_holds_its_drawdown():
    plant = build(document("borehole"))
    assert station.size(plant).design_head_m == approx(station.steady(plant).pumps["P1"].head_m, abs=0.01)


def test_a_night_setback_that_is_in_place_is_not_saved_again():
    result = station.energy(fault("night-setback"))
    now, lowest = (result.strategies[name].electric_kwh for name in ("as_described", "speed_lowest"))
    assert result.measures["setpoint"].electric_kwh == approx(now - lowest, rel=0.01)


def test_gains_hold_at_a_timed_setpoint_too():
    points = station.tune(fault("timed-flow")).tunings["recommended"].points
    assert sorted(round(point.flow_m3h) for point in points) == [15, 45]
    assert max(point.ms for point in points) <= 1.6


def test_no_saving_is_stated_for_a_well_that_overflows():
    findings = " ".join(station.energy(fault("overflowing-well")).findings)
    assert "No saving can be stated" in findings and "pays back" not in findings


def test_a_us_file_gets_a_nema_motor():
    (motor, *_) = station.size(build(document("friction-main-us", events=[]))).motors.values()
    assert motor.standard_kw / 0.7457 == approx(round(motor.standard_kw / 0.7457 / 5) * 5, abs=0.01)
    assert motor.required_kw <= motor.standard_kw < 1.5 * motor.required_kw

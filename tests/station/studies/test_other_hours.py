"""Verdicts at other hours and seasons, and with a standby. Each is held against the file with that typed in."""

import pytest
from pytest import approx

import station
from tests.station.studies.test_conditions import parts
from tests.stations import fault


def at_moment(name, town, works, **sections):
    """With these demands in m3/h for good."""
    first, second = parts(name, "nodes")
    del second["pattern"]
    nodes = [first | {"demand": f"{town} m3/h"}, second | {"demand": f"{works} m3/h"}]
    return fault(name, nodes=nodes, patterns=[], **sections)


def test_a_vessel_is_sized_for_a_standby_that_is_larger_and_its_cavitation_is_told():
    duty, spare = parts("big-standby", "pumps")
    swapped = fault("big-standby", pumps=[duty | {"standby": True}, spare | {"standby": False}])
    found = station.size(fault("big-standby"))
    assert found.vessel.smallest_m3 == approx(station.size(swapped).vessel.smallest_m3, rel=0.02)
    assert any(each.startswith("With S in place of P1: S cavitates") for each in found.alarms)


def test_a_flywheel_is_safe_at_night_when_the_tower_takes_most():
    inertia = station.size(fault("tower-beyond-town")).flywheel.inertia_kg_m2
    pumps = [each | {"inertia": f"{inertia} kg m2"} for each in parts("tower-beyond-town", "pumps")]
    town, tower = parts("tower-beyond-town", "nodes")
    night = fault("tower-beyond-town", pumps=pumps, nodes=[town | {"demand": "22.5 m3/h"}, tower])
    assert 0 <= min(each.pressure_min_m for each in station.simulate(night).pipes.values()) < 1


def test_a_spur_and_its_closing_time_are_sized_for_the_peak_of_its_own_consumer():
    found = station.size(fault("night-shift"))
    assert found.pipes["spur"].flow_m3h == approx(60)
    events = [parts("night-shift", "events")[0] | {"over": f"{found.closing[0].shortest_s} s"}]
    peak = station.simulate(at_moment("night-shift", 27, 60, events=events)).pipes["spur"].pressure_max_m
    assert 0.98 * 81.6 < peak <= 81.6


def test_gains_hold_while_the_consumer_at_the_sensor_is_off():
    gains = station.tune(fault("dead-spur"))
    step = [{"at": "5 s", "node": "town", "opening": "105 %", "over": "2 s"}]

    def swing(kp, ti):
        control = parts("dead-spur", "control") | {"kp": kp, "ti": f"{ti} s"}
        plant = at_moment("dead-spur", 35, 0, control=control, events=step, simulation={"duration": "600 s"})
        works = station.simulate(plant).nodes["works"]
        return works.pressure_max_m - works.pressure_min_m

    assert swing(gains.kp, gains.kp / gains.ki_per_s) < 10 and swing(0.0495, 0.42) > 50


def test_a_remote_sensor_and_the_staging_as_filed_take_what_a_year_of_operation_does():
    demand = parts("night-shift", "demand") | {"seasonal": [0.8, 0.8, 0.9, 1, 1.1, 1.3, 1.4, 1.4, 1.1, 0.9, 0.8, 0.8]}
    plant = fault("night-shift", demand=demand, events=[])
    found = station.energy(plant)
    control = {"setpoint": f"{found.measures['remote_sensor'].setpoint_m} m", "staging": {}}
    remote = fault("night-shift", demand=demand, events=[], control=control, sensor={"node": "works"})
    for name, own in (("as_described", plant), ("speed_remote", remote)):
        assert found.strategies[name].electric_kwh == approx(station.operate(own, "365 d").electric_kwh, rel=0.02)
        assert not found.strategies[name].low_pressure_h


@pytest.mark.parametrize("name", ["tide-out-of-step", "summer-lake"])
def test_a_slower_pump_takes_what_it_does_over_the_tides_and_the_seasons(name):
    found = station.energy(fault(name))
    pumps = [each | {"drive": {}} for each in parts(name, "pumps")]
    control = parts(name, "control") | {"frequency": f"{found.slow_speed_pct / 2} Hz"}
    year, slow = station.operate(fault(name, pumps=pumps, control=control), "365 d"), found.strategies["on_off_slow"]
    (tank,) = year.tanks.values()
    assert slow.electric_kwh == approx(year.electric_kwh, rel=0.005) and not year.alarms
    assert (slow.level_min_m, slow.level_max_m) == approx((tank.level_min_m, tank.level_max_m), abs=0.1)


def test_a_tower_that_is_drawn_dry_while_its_pump_runs_is_an_alarm():
    pumps = [parts("summer-lake", "pumps")[0] | {"drive": {}}]
    plant = fault("summer-lake", pumps=pumps, control=parts("summer-lake", "control") | {"frequency": "46 Hz"})
    assert station.operate(plant, "365 d").alarms[0].startswith("tower runs dry")


def test_a_better_vfd_can_only_add_to_the_saving_of_a_slower_pump():
    saved = station.energy(fault("two-tanks")).saving
    (drive,) = (each for each in saved.sensitivities if each.key == "pumps.drive.efficiency")
    assert drive.low_kwh == approx(saved.electric_kwh) and drive.high_kwh > saved.electric_kwh + 1000


def test_there_is_no_floor_if_no_lift_serves_the_peak():
    found = station.energy(fault("low-prv"))
    assert found.floor_kwh is None and any("No lift serves every consumer at 165" in each for each in found.warnings)

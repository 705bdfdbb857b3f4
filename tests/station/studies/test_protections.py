"""Air valves, flywheels and stop ramps that are called safe are so when typed in, and runs with devices end in time."""

import json

import pytest
from pytest import approx

import station
from station.notes import Notes
from station.report.html_page import render
from station.studies.run_length import past_peaks
from station.studies.size.air_valves import air_valve_sizes
from station.studies.size.surge import Judge
from tests import awkward
from tests.stations import ROOT, build, document, fault, pipe, pump

TRIP = [{"at": "1 s", "trip": True}]


def over_a_hill(**sections):
    """The summit lies within the pipe, so an air valve needs a new node."""
    heights = ((1100, 2), (1200, 32), (1300, 2), (1950, 2))
    profile = [{"distance": f"{at} m", "elevation": f"{height} m"} for at, height in heights]
    main = pipe("station", "lake", 2000, 250, rating="16 bar", profile=profile, loss_coefficient=4)
    found = {"pumps": [pump(shutoff=62, flow=120, head=48, motor={}, inertia="0.75 kg m2")], "pipes": [main]}
    return found | {"nodes": [{"name": "lake", "elevation": "2 m", "head": "42 m"}], "events": TRIP} | sections


def within_limits(found):
    run = awkward.plain_run(found, duration="400 s")
    return not run.alarms and all(each.pressure_min_m >= -7 for each in run.pipes.values())


def summit(**valve):
    """The example, with another air valve and no stated duration."""
    found = document("air-valves", simulation={"time_step": "20 ms"})
    found["air_valves"] = [{"name": "AV1", "node": "summit", "inlet_diameter": "80 mm"} | valve]
    del found["simulation"]["duration"]
    return found


@pytest.fixture(scope="module")
def hill():
    return station.size(build(over_a_hill()))


def test_an_air_valve_is_put_on_a_summit_within_a_pipe_and_holds_when_typed_in(hill):
    (valve,) = hill.air_valves.valves
    assert (valve.point.pipe, valve.point.distance_m) == ("station-lake", 1200) and not hill.air_valves.present_safe
    typed = awkward.typed_in(over_a_hill(), hill.air_valves.entries)
    assert within_limits(typed) and not within_limits(over_a_hill())
    run = awkward.plain_run(typed)
    assert run.nodes[valve.point.node].pressure_min_m > -3.5
    for name, node in hill.air_valves._run.nodes.items():
        assert run.nodes[name].head_initial_m == approx(node.head_initial_m, abs=1e-6)


def test_the_flywheel_holds_when_typed_in_and_a_lighter_one_does_not(hill):
    typed = awkward.typed_in(over_a_hill(), hill.flywheel.entries)
    assert within_limits(typed) and hill.flywheel.flywheel_kg_m2 == approx(hill.flywheel.inertia_kg_m2 - 0.75)
    typed["pumps"][0]["inertia"] = f"{0.95 * hill.flywheel.inertia_kg_m2} kg m2"
    assert not within_limits(typed)


def test_the_page_gives_the_lines_to_type(hill):
    json.dumps(hill.to_dict(), allow_nan=False)
    assert all(f"To type in, for the {each}" in render(hill) for each in ("vessel", "air valves", "flywheel"))


def test_the_stop_ramp_holds_when_typed_in_and_a_shorter_one_does_not():
    found = over_a_hill(events=[{"at": "1 s", "stop": True}], control={"strategy": "fixed"})
    found["pumps"][0]["drive"] = {"ramp_down": "2 s"}
    result = station.size(build(found))
    assert result.alarms[0].startswith("The file's stop ramp of 2 s is not safe") and result.flywheel is None
    typed = awkward.typed_in(found, result.stop_ramp.entries)
    assert within_limits(typed)
    typed["pumps"][0]["drive"]["ramp_down"] = f"{0.95 * result.stop_ramp.shortest_s} s"
    assert not within_limits(typed)


def test_a_ringing_intake_leads_the_findings_and_the_main_still_gets_its_vessel():
    result = station.size(station.load(ROOT / "tests/released/files/rising-main.toml"))
    assert result.vessel.smallest_m3 == approx(0.73, rel=0.02)
    assert (
        result.findings[0].startswith("The suction side needs its own remedy") and result.findings[0] in result.alarms
    )
    assert result.suction_fault == "the least pressure in intake" and 0.6 < result.flywheel.inertia_kg_m2 < 1.5


def draining(tank):
    """After the trip a town draws on a feed tank, slowly and with no further peak."""
    nodes = [{"name": "town", "elevation": "0 m", "demand": "30 m3/h"}]
    feed = {"name": "T", "node": "town", "level": "20 m", "depth": "0.01 m", "connection_diameter": "100 mm"}
    found = {"pumps": [pump(flow=30, motor={})], "pipes": [pipe("station", "town", 600, 200, rating="16 bar")]}
    found |= {"nodes": nodes, "feed_tanks": [feed | {"diameter": tank}], "events": TRIP}
    return found | {"simulation": {"time_step": "25 ms"}}


def test_a_feed_tank_that_runs_empty_late_is_an_alarm_and_is_not_safe():
    found = draining("15 m")
    assert any("T runs empty" in each for each in awkward.plain_run(found).alarms)
    assert any("After the end of the run: T runs empty" in a for a in awkward.plain_run(found, duration="9 s").alarms)
    result = station.size(build(found | {"sizing": {"largest_vessel": "0.01 m3"}}))
    assert result.vessel.smallest_m3 is None and result.vessel.trials[0].limit == "the water left in T"


def test_a_run_waits_until_a_small_outlet_has_vented_the_air():
    run, peaks, passed = past_peaks(build(summit(outlet_diameter="1 mm")), refine=False)
    assert passed and run.void < 1e-3 and not peaks.venting() and 300 < run.time < 3600


def test_a_run_does_not_wait_for_air_that_cannot_leave():
    run, _, passed = past_peaks(build(summit(outlet_diameter="0 mm")), refine=False)
    assert passed and run.void > 0.01 and run.time < 300


def test_a_run_does_not_wait_for_a_main_that_drains():
    found = summit()
    found["nodes"][2] |= {"elevation": "32 m", "head": "40 m"}
    run, _, passed = past_peaks(build(found), refine=False)
    assert passed and run.void > 1 and run.time < 1800


@pytest.mark.parametrize("seed", [0, 18], ids=["cavity", "pocket"])
def test_a_run_ends_on_a_void_that_only_breathes(seed):
    """It takes three turns, seen ten minutes apart. The run would give up after six hours."""
    run, _, passed = past_peaks(build(awkward.awkward_station(seed, devices=True)), refine=False)
    assert passed and run.void > 0 and run.time < 2 * 3600


def test_a_run_waits_for_a_heavy_rotor_to_run_away_backwards():
    found = over_a_hill(simulation={"time_step": "50 ms"})
    found["pumps"][0] |= {"check_valve": False, "inertia": "40 kg m2"}
    own, long = (awkward.plain_run(found, **given) for given in ({}, {"duration": "3000 s"}))
    assert own.reverse_running["P1"].reverse_speed_max_rpm == approx(
        long.reverse_running["P1"].reverse_speed_max_rpm, rel=0.02
    )


def test_protections_stand_side_by_side_and_change_nothing_else():
    found = document("air-valves", simulation={"time_step": "10 ms"})
    result, alone = (station.simulate(build(found), side_by_side=each) for each in (True, False))
    assert [each.name for each in result.protections] == ["No protection", "AV1", "feed tank", "All together"]
    assert (result.nodes, result.findings, result.warnings) == (alone.nodes, alone.findings, alone.warnings)
    for row, gone in zip(
        result.protections, (["air_valves", "feed_tanks"], ["feed_tanks"], ["air_valves"], []), strict=True
    ):
        plain = station.simulate(build(found | {key: [] for key in gone}), side_by_side=False)
        assert row.pressure_max_m == approx(max(each.pressure_max_m for each in plain.pipes.values()), abs=0.3)
    assert result.protections[0].column_separates and "by protection" in render(result)
    assert station.simulate(build(found | {"air_valves": [], "feed_tanks": []})).protections == []


def test_the_steady_study_warns_of_devices_that_it_takes_as_shut():
    found = document("air-valves")
    assert not station.steady(build(found)).warnings
    found["nodes"][1]["elevation"], found["feed_tanks"][0]["level"] = "69 m", "80 m"
    said = " ".join(station.steady(build(found)).warnings)
    assert "AV1 is open from the start" in said and "feed tank feeds from the start" in said
    assert "AV1 is open from the start" in " ".join(station.size(build(found | {"events": []})).warnings)


def test_one_diameter_stands_for_both_orifices():
    plant = fault("materials")
    (valve,) = plant.plant.air_valves
    assert valve.law.inlet == valve.law.outlet == approx(0.6 * 0.7854 * 0.08**2, rel=1e-4)
    assert station.steady(plant).pumps["P1"].flow_m3h == approx(360, rel=0.01)


def test_an_anti_slam_valve_keeps_its_large_outlet_and_gets_a_small_one_that_holds():
    found = summit(outlet_diameter="30 mm", anti_slam={"diameter": "25 mm", "pressure": "0.5 kPa"})
    notes = Notes(build(found))
    result = air_valve_sizes(notes, Judge(notes, station.steady(notes.station)._state, 1, None))
    (valve,) = result.valves
    assert not result.present_safe and not within_limits(found)
    assert (valve.outlet_mm, valve.anti_slam_pressure_m) == approx((30, 0.5 / 9.81)) and 0 < valve.anti_slam_mm < 25
    assert within_limits(awkward.typed_in(found, result.entries))

"""Verdicts at other setpoints, valve openings and moments of a cycle, and alarms that a steady state can give."""

import re

import pytest
from fluids.atmosphere import ATMOSPHERE_1976
from pytest import approx

import station
from tests.station.studies.test_conditions import parts
from tests.stations import build, document, fault, pipe, pump


def peak_of_closing(name, seconds, at="5 s", **sections):
    events = [parts(name, "events")[0] | {"at": at, "over": f"{seconds} s"}]
    return station.simulate(fault(name, events=events, **sections), side_by_side=False).pipes["main"]


def test_a_closing_time_is_safe_at_the_setpoint_of_a_period():
    seconds = station.size(fault("day-setpoint")).closing[0].shortest_s
    main = peak_of_closing("day-setpoint", seconds, control={"setpoint": "7.4 bar", "periods": []})
    assert 0.98 * main.rating_m < main.pressure_max_m <= main.rating_m


def test_a_closing_time_is_safe_all_through_the_cycle_of_a_pressure_switch():
    found = station.size(fault("switch-and-closure"))
    runs = [
        peak_of_closing("switch-and-closure", found.closing[0].shortest_s, f"{at} s") for at in (20, *range(40, 50))
    ]
    assert 0.98 * runs[0].rating_m < max(each.pressure_max_m for each in runs) <= runs[0].rating_m
    assert any(each.startswith("Do not make v smaller") for each in found.warnings)


def test_a_main_and_its_flywheel_are_sized_with_the_valve_that_a_rule_opens():
    opened = fault("noon-fill", valves=[parts("noon-fill", "valves")[0] | {"opening": "100 %"}], rules=[])
    found, typed = station.size(fault("noon-fill")), station.size(opened)
    assert found.flywheel.inertia_kg_m2 == approx(typed.flywheel.inertia_kg_m2, rel=0.02)
    assert found.pipes["main"].flow_m3h == approx(typed.pipes["main"].flow_m3h)


@pytest.mark.parametrize(
    "by", [{}, {"rules": [], "events": [{"at": "5 s", "valve": "fill", "opening": "0 %", "over": "60 s"}]}]
)
def test_gains_hold_with_the_valve_that_a_rule_or_an_event_shuts(by):
    shut = fault("night-fill", valves=[parts("night-fill", "valves")[0] | {"opening": "0 %"}], rules=[])
    tuned = station.tune(fault("night-fill", **by))
    assert tuned.ki_per_s <= 1.02 * station.tune(shut).ki_per_s
    assert any("present gains are unstable" in each and "with fill at 0 %" in each for each in tuned.warnings)


def test_gains_that_lean_on_an_open_relief_valve_say_so():
    assert station.tune(fault("open-relief")).findings[0].startswith("RV stands open")


def test_a_relief_valves_spill_is_told_and_a_vfd_saves_against_the_station_as_it_is():
    plant = fault("spilling-relief")
    year, found = station.operate(plant, "365 d"), station.energy(plant)
    assert all(any("RV stands open at times" in each for each in own.warnings) for own in (year, found))
    assert found.saving.electric_kwh == approx(year.electric_kwh - found.strategies["speed"].electric_kwh, rel=0.005)


@pytest.mark.parametrize(
    ("name", "study", "words"),
    [
        *(
            ("overdrawn-well", each, "P1 runs dry: it draws well down to -66 m")
            for each in ("steady", "operate", "size")
        ),
        *(("night-pressure", each, "At a demand of 9 m³/h: Pressure exceeds") for each in ("size", "energy")),
        ("weak-supply", "steady", "protection.low_suction trips the station"),
    ],
)
def test_a_steady_state_that_cannot_be_kept_is_an_alarm(name, study, words):
    assert any(words in each for each in getattr(station, study)(fault(name)).alarms)


def test_a_saving_against_throttling_into_a_reservoir_names_what_a_timer_would_leave():
    found = station.energy(build(document("borehole")))
    left = found.strategies["on_off"].electric_kwh - found.strategies[found.saving.after].electric_kwh
    assert left < 0.5 * found.saving.electric_kwh and any("run on and off into" in each for each in found.warnings)


def test_tune_foretells_an_overshoot_that_accept_would_fail():
    def foretold(**tuning):
        return [
            each for each in station.tune(build(document("booster-set", tuning=tuning))).findings if "accept" in each
        ]

    assert foretold() and not foretold(max_sensitivity=1.3)


def test_low_suction_sees_a_wells_drawdown():
    """At 30 m3/h the water stands 4.25 m above the pump."""

    def trips(limit):
        plant = fault("overdrawn-well", control={"setpoint": "30 m3/h"}, protection={"low_suction": limit}, events=[])
        studies = station.steady(plant), station.simulate(plant), station.operate(plant, "1 h")
        return [any("trips" in each for each in study.alarms) for study in studies]

    assert all(trips("4.5 m")) and not any(trips("4 m"))


def test_low_suction_sees_the_lift_of_a_pump_with_no_suction_pipe():
    def trips(limit):
        plant = build(document("main-pipeline", source={"level": "-3 m"}, protection={"low_suction": limit}))
        return any("low_suction trips" in each for each in station.steady(plant).alarms)

    assert trips("-2.9 m") and not trips("-3.1 m")


def test_a_well_that_an_event_draws_dry_is_an_alarm():
    def alarms(flow):
        events = [{"at": "10 s", "setpoint": flow}]
        return station.simulate(fault("overdrawn-well", control={"setpoint": "25 m3/h"}, events=events)).alarms

    assert any("P1 runs dry" in each for each in alarms("38 m3/h")) and not alarms("28 m3/h")


def test_operate_says_when_the_least_speed_passes_the_setpoint():
    def warned(least):
        pumps = [parts("weak-supply", "pumps")[0] | {"drive": {"min_frequency": least}}]
        found = station.operate(fault("weak-supply", pumps=pumps, protection={"low_suction": "0 bar"}), "1 d")
        return any("is at its lower limit" in each for each in found.warnings)

    assert warned("40 Hz") and not warned("20 Hz")


def test_a_sheets_sleep_frequency_is_one_that_the_pump_comes_down_to():
    tuned = station.tune(fault("flat-sleep"), device="abb-acs580")
    typed = next(row.value for row in tuned.device.settings if row.parameter == "40.43")
    day = station.operate(fault("flat-sleep", control={"sleep": {"frequency": f"{typed} Hz"}}), "1 d")
    assert day.pumps["P1"].run_h < 20 and any("keep the pump from sleeping" in each for each in tuned.warnings)


def test_a_station_in_the_mountains_is_told_its_air_pressure():
    def warnings(**fluid):
        nodes = [{"name": "station", "elevation": "2600 m"}, {"name": "top", "elevation": "2630 m", "head": "2632 m"}]
        return build({"pumps": [pump()], "nodes": nodes, "pipes": [pipe("station", "top")], "fluid": fluid}).warnings

    (told,) = set(warnings()) - set(warnings(atmospheric_pressure="74 kPa"))
    assert float(re.search(r"([\d.]+) kPa", told)[1]) == approx(ATMOSPHERE_1976(2600).P / 1e3, abs=0.1)


def test_a_wave_speed_from_the_wall_is_said_to_be_for_water():
    def warned(density):
        pipes = [pipe("station", "top", material="steel", wall="5 mm")]
        found = {"pumps": [pump()], "nodes": [{"name": "top", "head": "30 m"}], "fluid": {"density": density}}
        return any("is that for water" in each for each in build(found | {"pipes": pipes}).warnings)

    assert warned("1600 kg/m3") and not warned("1050 kg/m3")


def test_a_trip_that_comes_after_the_pumps_have_stopped_is_sized_as_one_that_finds_them_running():
    late, soon = (build(document("wet-well", events=[{"at": at, "trip": True}])) for at in ("5 min", "2 s"))
    found, typed = station.size(late), station.size(soon)
    assert found.vessel.smallest_m3 == approx(typed.vessel.smallest_m3, rel=0.02) and found.vessel.smallest_m3 > 1
    assert found.flywheel.inertia_kg_m2 == approx(typed.flywheel.inertia_kg_m2, rel=0.02)
    results = (found, station.simulate(late), station.simulate(soon))
    assert [any("pumps at rest" in each for each in own.warnings) for own in results] == [False, True, False]

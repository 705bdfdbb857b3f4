"""Verdicts where levels move, or nodes peak at different hours. Each is held against the file with that typed in."""

import pytest
from pytest import approx

import station
from station.studies.conditions import corners, head_ranges
from tests.stations import ROOT, document, fault


def parts(name, section):
    return document(str(ROOT / "tests" / "faults" / "shapes" / name))[section]


def held_at(name, head, **sections):
    """With its first node at this head for good."""
    first, *others = parts(name, "nodes")
    del first["pattern"]
    return fault(name, nodes=[first | {"head": head}, *others], patterns=[], **sections)


def test_a_vfd_on_a_sagging_main_saves_what_a_year_of_operation_does():
    direct = fault("sagging-main")
    driven = fault(
        "sagging-main", pumps=[parts("sagging-main", "pumps")[0] | {"drive": {}}], control={"strategy": "speed"}
    )
    before, after = (station.operate(each, "365 d").electric_kwh for each in (direct, driven))
    result = station.energy(direct)
    assert result.saving.electric_kwh == approx(before - after, abs=0.01 * before)
    assert result.floor_kwh is None


def test_a_log_in_place_of_the_demand_keeps_the_pattern_of_a_head(tmp_path):
    rows = (f"2025-01-{1 + at // 4:02} {6 * (at % 4):02}:00,{35 * (0.3, 1, 0.9, 0.5)[at % 4]}" for at in range(28))
    (log := tmp_path / "flow.csv").write_text("time,flow (m3/h)\n" + "\n".join(rows))
    plant = fault("sagging-main")
    assert station.energy(plant, log).saving.electric_pct == approx(station.energy(plant).saving.electric_pct, abs=1)


def test_the_design_head_is_that_at_the_lowest_head_of_the_supply():
    low = held_at("sagging-main", "17.5 m")
    assert station.size(fault("sagging-main")).design_head_m == approx(station.size(low).design_head_m, abs=1e-3)


def test_no_setpoint_or_design_head_leaves_the_evening_peak_short():
    plant = fault("two-peaks")
    spare = station.operate(plant, "1 d").nodes["homes"].pressure_min_m - 20
    sized = station.size(plant)
    assert [sized.design_head_m, sized.towers["station"].height_m] == approx([68 - spare] * 2, abs=0.01)
    assert "setpoint" not in station.energy(plant).measures


def test_a_closing_time_is_safe_at_the_highest_head_of_its_reservoir():
    closing = station.size(fault("rising-reservoir")).closing[0]
    assert closing.limit.endswith("with up at 84 m")
    events = [parts("rising-reservoir", "events")[0] | {"over": f"{closing.shortest_s} s"}]
    high = held_at("rising-reservoir", "84 m", events=events)
    main = station.simulate(high).pipes["main"]
    assert 0.98 * main.rating_m < main.pressure_max_m <= main.rating_m


def test_a_tank_is_tried_where_its_pump_starts_and_just_before_it_stops():
    plant = fault("standpipe")
    assert [each.heads["res"] for each in corners(plant, head_ranges(plant))] == approx([27.0, 36.8])


@pytest.mark.parametrize("study", ["steady", "operate", "size", "energy"])
def test_cavitation_at_the_stop_level_is_an_alarm(study):
    (alarm,) = getattr(station, study)(fault("deep-sump")).alarms
    assert alarm.startswith("With tank at 0.5") and "P1 cavitates" in alarm


def test_a_wet_well_is_sized_for_the_flow_at_low_tide():
    low = held_at("tidal-outfall", "0.8 m")
    assert station.size(fault("tidal-outfall")).wet_well.required_m3 == approx(station.size(low).wet_well.required_m3)


def test_operate_says_when_the_limit_on_starts_holds_a_pump_back():
    assert any("holds back" in each for each in station.operate(fault("held-back-well"), "1 d").warnings)


def test_gains_hold_at_the_setpoint_of_an_event():
    assert "unstable at 28 m³/h" in " ".join(station.tune(fault("turned-down-flow")).warnings)


def test_gains_hold_at_the_lowest_head_of_the_supply():
    tuned = station.tune(fault("sagging-main-loop"))
    gains = {"kp": tuned.kp, "ti": f"{tuned.kp / tuned.ki_per_s} s"}
    low = held_at("sagging-main-loop", "16.8 m", control=gains)
    assert max(station.linearise(low, flow).ms for flow in (9, 30)) <= 1.6


def test_a_saving_that_rests_on_a_siphon_says_so_first():
    assert "work as a siphon" in station.energy(fault("siphon")).findings[0]

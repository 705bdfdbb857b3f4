"""Towers and wet wells, and pumping in the cheap hours."""

import tomllib
from functools import cache

import numpy as np
import pytest
from pytest import approx

import station
from station.studies.energy.period import _week
from station.studies.energy.rates import rate_windows
from tests import awkward_days
from tests.station.studies.energy.test_investment import log
from tests.station.studies.energy.test_strategies import USES
from tests.stations import ROOT, build, document, fault

TOWER = str(ROOT / "tests/faults/operation/tower-night-tariff")


@cache
def tower():
    return station.energy(fault("tower-night-tariff"))


def test_a_tower_s_first_row_is_a_year_of_operate_and_every_strategy_serves_the_demand():
    result, year = tower(), station.operate(fault("tower-night-tariff"), "365 d")
    own = result.strategies["as_described"]
    assert (own.electric_kwh, own.cost) == approx((year.electric_kwh, year.cost), rel=0.02)
    assert own.cost == approx(20_360, rel=0.02)
    for each in result.strategies.values():
        assert each.volume_m3 == approx(result.demand.volume_m3)
        assert sum(getattr(each, f"{use}_kwh") for use in USES) == approx(each.electric_kwh)


def test_a_converter_gets_no_credit_for_the_hours_at_which_it_happens_to_pump():
    result = tower()
    before = result.strategies[result.saving.before]
    assert 0 < result.saving.cost <= 1.000001 * result.saving.electric_kwh * before.cost / before.electric_kwh
    assert result.investment.payback_years == approx(6000 / result.saving.cost)
    assert any("Do this first" in each for each in result.findings)


def test_the_levels_for_the_cheap_hours_can_be_pasted_into_the_file_and_do_what_is_said():
    result = tower()
    year = station.operate(build(document(TOWER) | tomllib.loads(result.cheap_hours.settings)), "365 d")
    assert year.cost == approx(result.strategies["cheap_hours"].cost, rel=0.005)
    assert year.tanks["tower"].level_min_m == approx(result.cheap_hours.reserve_m, abs=0.02)
    assert (result.cheap_hours.reserve_m, year.alarms, year.shortfall_m3) == (2, [], 0)


def test_levels_that_are_timed_already_leave_little_to_save_and_hold_for_a_converter_too():
    result = station.energy(build(document(TOWER) | tomllib.loads(tower().cheap_hours.settings)))
    assert result.strategies["on_off"].cost == approx(result.strategies["as_described"].cost)
    assert "cheap_hours" not in result.measures
    assert result.saving.cost == approx(result.strategies["on_off"].cost - result.strategies["on_off_slow"].cost)


def test_with_the_whole_tower_the_cheap_hours_cost_what_a_timer_does_by_hand_and_come_near_the_optimum():
    found = document(TOWER, energy={"reserve": "1.05 m"})
    assert station.energy(build(found)).strategies["cheap_hours"].cost == approx(12_300, rel=0.05)
    assert 0 < awkward_days.against_optimum(found) < 0.03


def test_no_water_is_stored_at_a_middle_rate_that_leads_into_the_cheapest():
    rates = [
        {"price_per_kwh": 0.1, "from": "00:00", "to": "05:00"},
        {"price_per_kwh": 0.4, "from": "16:00", "to": "21:00"},
    ]
    assert 0 < awkward_days.against_optimum(document(TOWER, energy={"tariff": rates}), 8) < 0.03


def test_on_a_log_whose_days_differ_a_tower_takes_and_costs_what_operate_says(tmp_path):
    rng, found = np.random.default_rng(0), document(TOWER)
    flows = 50 * np.outer(rng.uniform(0.6, 1.4, 42), found["demand"]["pattern"]).ravel()
    plant = build(found | {"demand": {"log": str(log(tmp_path, flows))}, "simulation": {}})
    own, run = station.energy(plant).strategies["as_described"], station.operate(plant, "42 d")
    assert (own.electric_kwh, own.cost) == approx((run.electric_kwh, run.cost), rel=0.02)


def test_a_run_that_ends_short_is_charged_for_it():
    """This tower holds months of demand, and ends every run far from where it began."""
    found = document(TOWER) | {"energy": {}}
    found["nodes"][0] |= {"head": "34.9 m", "tower": {"diameter": "150 m", "min_level": "1 m", "max_level": "6 m"}}
    plant = build(found)
    result, (pump,) = station.energy(plant), station.steady(plant).pumps.values()
    assert result.strategies["on_off"].kwh_per_m3 == approx(pump.electric_kw / pump.flow_m3h, rel=0.03)
    assert any("do not come back" in each for each in result.warnings)


def test_a_wet_well_pumps_its_inflow_and_on_off_takes_what_its_duty_point_does():
    plant = fault("wet-well")
    result = station.energy(plant)
    own, (full,) = (
        result.strategies["as_described"],
        station.steady(fault("wet-well", control={"strategy": "on-off", "cut_out": "0.8 m"})).pumps.values(),
    )
    assert own.volume_m3 == approx(8760 * 108)
    assert own.electric_kwh == approx(8760 * station.steady(plant).pumps["P1"].electric_kw, rel=0.002)
    assert result.strategies["on_off"].kwh_per_m3 == approx(full.electric_kw / full.flow_m3h, rel=0.02)
    assert result.cheap_hours is None


def test_a_tariff_s_periods_become_the_windows_of_a_controller():
    rates = [{"price_per_kwh": 0.1, "from": "22:00", "to": "06:00"}, {"price_per_kwh": 0.1, "days": ["sun"]}]
    dear, cheap = rate_windows(_week(fault("tower-night-tariff", energy={"tariff": rates}).economics, 0))
    assert [(each.start / 3600, each.end / 3600, each.days) for each in dear + cheap] == [
        (6, 22, 63),
        (22, 6, 63),
        (0, 24, 64),
    ]


def test_a_reserve_outside_the_tower_is_refused():
    with pytest.raises(station.InputError, match=r"energy.reserve: must lie between"):
        station.energy(fault("tower-night-tariff", energy={"reserve": "7 m"}))


def test_a_tower_s_page_shows_its_levels_and_the_settings(tmp_path):
    station.save(tower(), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(each in page for each in ("The level in tower", "[[control.periods]]", "What each measure saves"))

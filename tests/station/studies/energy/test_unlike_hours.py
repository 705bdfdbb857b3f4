"""Hours that the duration curve does not know: with no demand, at another price, under a rule or short of pressure."""

import pytest
from pytest import approx

import station
from tests.station.studies.test_conditions import parts
from tests.stations import ROOT, build, document, fault

SHAPES = ROOT / "tests/faults/shapes"


@pytest.mark.parametrize("pattern", [[0, 0, 1, 1, 1, 0.5, 0, 0], [1, 0, 0.5, 0, 0, 1, 0]])
def test_hours_with_no_demand_count_for_no_strategy_and_a_warning_gives_what_they_take(pattern):
    plant, flowing = fault("day-shift", demand={"pattern": pattern}), [each for each in pattern if each]
    found, always = station.energy(plant), station.energy(fault("day-shift", demand={"pattern": flowing}))
    share, own = len(flowing) / len(pattern), found.strategies["as_described"].electric_kwh
    assert found.saving.electric_kwh == approx(share * always.saving.electric_kwh, rel=0.005)
    left_out = plant.display("energy", station.operate(plant, "365 d").electric_kwh - own, 3)
    assert any(f"no demand, and take {left_out} then" in each for each in found.warnings)


def test_hours_with_a_small_demand_count_for_every_strategy():
    plant = fault("day-shift", demand={"pattern": [0.001, 1, 0.5, 0.001]})
    found = station.energy(plant)
    assert found.strategies["as_described"].electric_kwh == approx(station.operate(plant, "365 d").electric_kwh, 0.002)
    assert not any("no demand" in each for each in found.warnings)


@pytest.mark.parametrize("days", [{}, {"days": ["sat", "sun"]}])
def test_what_a_jockey_pump_saves_is_priced_at_its_own_hours(days):
    plant = fault(
        "jockey-at-night", energy={"tariff": [{"price_per_kwh": 0.05, "from": "22:00", "to": "06:00"} | days]}
    )
    week = station.operate(plant, "7 d").cost
    assert station.energy(plant).strategies["as_described"].cost == approx(week * 365 / 7, rel=0.005)


def test_a_baseline_may_be_a_path():
    assert station.energy(fault("day-shift"), baseline=SHAPES / "day-shift.toml").saving.electric_kwh == 0


@pytest.mark.parametrize("when", [{"from": "00:00", "to": "12:00"}, {"from": "20:00", "to": "23:00", "days": ["sat"]}])
def test_every_strategy_meets_the_valve_that_a_timer_opens(when):
    rules = [{"when": [{"from": "00:00", "to": "24:00"}], "valve": "fill", "opening": "0 %"}]
    rules += [{"when": [when], "valve": "fill", "opening": "100 %"}]
    pump, pipe = (parts("timed-fill", key)[0] for key in ("pumps", "pipes"))
    throttled = fault(
        "timed-fill",
        rules=rules,
        pumps=[{key: value for key, value in pump.items() if key != "drive"}],
        pipes=[pipe | {"from": "header"}],
        nodes=[*parts("timed-fill", "nodes"), {"name": "header", "elevation": "0 m"}],
        valves=[*parts("timed-fill", "valves"), {"name": "throttle", "from": "station", "to": "header", "kv": 400}],
        sensor={"node": "header"},
        control={"strategy": "throttle", "valve": "throttle"},
    )
    plant = fault("timed-fill", rules=rules)
    before, after = (station.operate(each, "364 d") for each in (throttled, plant))
    saved = station.energy(plant).saving
    assert saved.electric_kwh == approx((before.electric_kwh - after.electric_kwh) * 365 / 364, rel=0.005)
    assert saved.cost == approx((before.cost - after.cost) * 365 / 364, rel=0.01)


def test_a_brief_sag_costs_only_its_own_hours_of_the_saving():
    found = document("booster-set")
    found["vessels"][0]["volume"] = "800 L"
    result = station.energy(build(found))
    own, throttled = (result.strategies[name] for name in ("as_described", "throttle"))
    lost = throttled.electric_kwh * own.low_pressure_h / 8760
    assert lost > 0 and result.saving.electric_kwh == approx(throttled.electric_kwh - own.electric_kwh - lost, rel=0.01)

"""Hours with no demand, and hours at another price."""

import pytest
from pytest import approx

import station
from tests.stations import ROOT, fault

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
    assert station.energy(plant).strategies["as_described"].cost == approx(station.operate(plant, "365 d").cost, 0.005)


def test_a_baseline_may_be_a_path():
    assert station.energy(fault("day-shift"), baseline=SHAPES / "day-shift.toml").saving.electric_kwh == 0

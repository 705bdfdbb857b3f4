import pytest
from pytest import approx

import station
from tests.stations import build, document, pipe, pump

HOT = {"density": "951 kg/m3", "vapour_pressure": "143.4 kPa"}  # water at 110 °C
MAIN = {"pipes": [pipe("station", "tank")], "nodes": [{"name": "tank", "head": "30 m"}]}


def test_water_above_its_boiling_point_runs_in_a_closed_circuit():
    cold, hot = (
        station.steady(build(document("chilled-water", fluid=each))) for each in ({"density": "951 kg/m3"}, HOT)
    )
    name = next(iter(hot.pumps))
    lost = cold.pumps[name].npsh_available_m - hot.pumps[name].npsh_available_m
    assert lost == approx((143.4 - 2.339) / (0.951 * 9.81), rel=0.01)


def test_it_is_refused_where_the_liquid_is_open():
    with pytest.raises(station.InputError, match=r"fluid\.vapour_pressure.*closed circuit"):
        build(MAIN | {"pumps": [pump()], "fluid": HOT})


@pytest.mark.parametrize(("viscosity", "warned"), [("5 cSt", False), ("300 cSt", True)])
def test_a_thick_liquid_says_that_the_curves_are_not_corrected(viscosity, warned):
    plant = build(MAIN | {"pumps": [pump()], "fluid": {"viscosity": viscosity}})
    assert any("not corrected for a viscosity" in each for each in plant.warnings) == warned


@pytest.mark.parametrize(("motor", "warned"), [({}, True), ({"speed": "3500 rpm"}, False)])
def test_a_speed_for_50_hz_on_60_hz_is_questioned(motor, warned):
    plant = build(MAIN | {"pumps": [pump(rated_speed="2900 rpm", motor={"frequency": "60 Hz"} | motor)]})
    assert any("about 3480 rpm" in each for each in plant.warnings) == warned


def test_the_months_of_a_tariff_may_be_named():
    tariff = [{"price_per_kwh": 0.1, "months": ["December", "jan", 2]}]
    plant = build(MAIN | {"pumps": [pump()], "energy": {"price_per_kwh": 0.2, "tariff": tariff}})
    assert plant.economics.tariff[0].months == (11, 0, 1)

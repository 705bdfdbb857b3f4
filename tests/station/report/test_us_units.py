"""A file in US units gets no metric unit, in the terminal or on a page. Electricity stays in kW and kWh."""

import re
from functools import cache

import pytest
from pytest import approx

import station
from station.report.html_page import render
from station.report.terminal import show
from tests import awkward
from tests.pages import Page
from tests.station.studies.test_protections import over_a_hill, within_limits
from tests.stations import ROOT, build, document

METRIC = re.compile(r"m[²³]|\bm[23]\b|(?<![\w'.-])(m|mm|km|bar|[kM]?Pa|kg|kW|L/s|t of)(?![\w'-])")
ELECTRIC = re.compile(r"(Electric( power,?)?|draws|changes by)( [-+\d. ]+)? kW|Hz hp kW")
US = {"units": "us"}


@cache
def sized():
    return station.size(build(over_a_hill() | US))


STUDIES = {
    "run": lambda: station.run(build(document("main-pipeline", energy={"co2_kg_per_kwh": 0.4}) | US)),
    "tune": lambda: station.tune(build(document("chilled-water") | US)),
    "accept": lambda: station.accept(station.load(ROOT / "configs/friction-main-us.toml"), dry_run=True),
    "size": sized,
    "size of a wet well": lambda: station.size(build(document("wet-well") | US)),
    "operate": lambda: station.operate(build(document("wet-well") | US), "3 h"),
    "energy with a tower": lambda: station.energy(build(document("water-tower") | US)),
    "sweep": lambda: station.sweep(
        station.load(ROOT / "configs/friction-main-us.toml"), {"control.kp": [0.1, 0.2]}, figures=["iae_m_s"], jobs=1
    ),
}


@pytest.mark.parametrize("study", STUDIES)
def test_no_metric_unit_is_shown(study, capsys):
    result = STUDIES[study]()
    show(result, [])
    text = ELECTRIC.sub("", " ".join([*capsys.readouterr().out.split(), Page(render(result)).text]))
    assert [text[max(found.start() - 40, 0) : found.end()] for found in METRIC.finditer(text)] == []


def test_sizes_are_round_in_us_units_and_hold_when_typed_in():
    result = sized()
    (valve,) = result.air_valves.valves
    assert 32 * valve.inlet_mm / 25.4 == approx(round(32 * valve.inlet_mm / 25.4))
    assert re.fullmatch(r"\d{1,3}0* gal", result.vessel.entries[0].keys["volume"])
    for answer in (result.air_valves, result.vessel, result.flywheel):
        assert within_limits(awkward.typed_in(over_a_hill(), answer.entries))


def test_an_assumed_motor_has_a_nema_rating():
    (pump,) = build(over_a_hill() | US).plant.pumps
    assert pump.set.motor.power / 745.7 == approx(40, abs=0.01)

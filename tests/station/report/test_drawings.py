import json
import re
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import station
from station.display import HOUR, RPM
from station.report.html_page import render
from station.report.steady import network_map as maps
from station.report.steady.booster_charts import booster_charts, booster_performance
from station.report.steady.placing import completed, laid_out
from station.report.steady.pump_charts import performance, preferred_range, pump_charts
from station.report.steady.route import Passage, station_route
from station.report.steady.station_drawing import station_drawing
from tests.pages import Page
from tests.stations import ROOT, build, document, pipe, pump, random_station

EXAMPLES = sorted(path.stem for path in (ROOT / "configs").glob("*.toml"))


def solved(found):
    return station.steady(build(document(found) if isinstance(found, str) else found))


def drawing_of(result):
    return station_drawing(result, station_route(result.station, result.dictating_node))


def two_wells():
    wells = [{"name": f"well {at}", "head": "-10 m", "elevation": "-30 m"} for at in "ab"]
    return {
        "pumps": [pump(f"P{at}", 80, 50, 60, **{"from": f"well {at}", "to": at}) for at in "ab"],
        "nodes": [*wells, {"name": "a"}, {"name": "b"}, {"name": "top", "head": "40 m"}],
        "pipes": [pipe("a", "station"), pipe("station", "b"), pipe("station", "top")],
    }


def check_route(plant):
    """Each link joins the nodes on either side of it, and every pump is drawn once."""
    route = station_route(plant, None)
    for lane in route.lanes or [[]]:
        way = [*route.before, *lane, *route.after]
        assert all(isinstance(one, str) != isinstance(other, str) for one, other in pairwise(way))
        for before, step, after in zip(way[::2], way[1::2], way[2::2], strict=False):
            assert (step.link.start, step.link.end) == ((before, after) if step.forward else (after, before))
    links = [step.link for step in route.steps if isinstance(step, Passage)]
    assert all(links.count(each) == 1 for each in plant.plant.pumps)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_drawn_as_it_is_joined(name):
    check_route(build(document(name)))


@pytest.mark.parametrize("seed", range(8))
def test_a_station_of_any_shape_is_drawn_as_it_is_joined(seed):
    plant = build(random_station(seed, disturbed=False))
    check_route(plant)
    assert not re.search(r"\b(nan|inf|None)\b", render(station.steady(plant)))


@pytest.mark.parametrize(
    ("name", "symbols"),
    [
        ("rising-main", "reservoir pipe node pump vessel pipe node pipe reservoir"),
        ("air-valves", "reservoir pump node pipe feed pipe air pipe reservoir"),
        ("borehole", "well pump FT pipe node pipe reservoir"),
        ("water-tower", "reservoir pump node pipe tank+LT pipe outlet"),
        ("chilled-water", "node pump node pipe DP regulator pipe node"),
        ("valve-closure", "reservoir pipe outlet"),
    ],
)
def test_the_drawing_has_the_file_s_parts_in_order(name, symbols):
    assert " ".join("+".join(stop.symbols) for stop in drawing_of(solved(name)).before) == symbols


def test_pumps_with_their_own_pipework_have_lanes_and_no_system_curve():
    result = solved(two_wells())
    drawing, text = drawing_of(result), Page(render(result)).text
    assert [[stop.name for stop in lane] for lane in drawing.lanes] == [
        ["well a", "Pa", "a", "a-station"],
        ["well b", "Pb", "b", "station-b"],
    ]
    assert drawing.lanes[1][-1].figures[0] == f"{result.pumps['Pb'].flow_m3h:.3g} m³/h"  # the pipe is written backwards
    assert "no one system curve" in text
    assert "Pump and system curves" not in text


def test_the_caption_counts_what_is_not_drawn():
    assert "not drawn: 1 valve." in drawing_of(solved("chilled-water")).caption


@pytest.mark.parametrize("name", ["rising-main", "friction-main-us", "booster-set"])
def test_the_duty_point_lies_on_every_curve_of_the_pump_s_chart(name):
    result = solved(name)
    own, duty, show = result.station.plant.pumps[0], result.pumps["P1"], result.station.display
    speed = duty.speed_rpm * RPM / own.set.pump.rated_speed
    _, values = performance(own, show, speed, np.array([duty.flow_m3h / HOUR / speed]))
    wanted = [duty.head_m * show.factor("head"), duty.efficiency_pct, duty.shaft_kw * show.factor("power")]
    assert np.ravel(values) == approx(wanted + [duty.npsh_required_m] * bool(own.npsh_required), rel=1e-6)


def test_the_chart_gives_the_bep_and_says_whether_the_duty_is_in_the_preferred_range():
    found = document("main-pipeline")
    found["nodes"][0]["demand"] = "50 m3/h"
    result = solved(found)
    (chart,) = pump_charts(result)
    assert "BEP, 73.0 % at 105 m³/h" in [key.label for key in chart.legend]
    assert f"P1 runs at {100 * 50 / 105 * 2960 / result.pumps['P1'].speed_rpm:.0f} %, outside it." in chart.caption


def test_a_pump_of_high_specific_speed_has_the_narrower_range():
    radial, axial = (
        build(two_wells() | {"pumps": [pump("a", 2 * head, 500, head, **{"from": "well a"}), two_wells()["pumps"][1]]})
        for head in (60, 10)
    )
    assert [preferred_range(each.plant.pumps[0]) for each in (radial, axial)] == [(0.7, 1.2), (0.8, 1.2)]


def test_the_map_keeps_the_file_s_coordinates_with_north_up_and_colours_by_pressure():
    places = {"a": [0, 0], "b": [100, 0], "c": [100, 50], "d": [0, 50]}
    nodes = [{"name": name, "coordinates": at, "elevation": f"{at[1]} m"} for name, at in places.items()]
    nodes[0]["head"] = "45 m"
    result = solved({"nodes": nodes, "pipes": [pipe(*ends) for ends in ("ab", "bc", "cd")]})
    drawing = maps.network_map(result)
    dots = re.findall(r'x="([\d.]+)%" y="([\d.]+)%"><circle r="5" fill="([^"]*)"', drawing.svg)
    colours = {key.label: key.colour for key in drawing.legend}
    low, high = colours["Below atmospheric"], colours["About 45 m"]
    assert dots == [("100.00", "100.00", high), ("100.00", "0.00", low), ("0.00", "0.00", low)]
    assert "Pressure in the network" in Page(render(result)).text


def test_nodes_without_coordinates_stand_between_their_neighbours():
    known = np.array([[0, 0], [np.nan, np.nan], [4, 2], [np.nan, np.nan]])
    assert completed(known, np.array([[0, 1], [1, 2], [3, 1]])).tolist() == [[0, 0], [2, 1], [4, 2], [2, 1]]


def streets(side):
    grid = np.arange(side * side).reshape(side, side)
    return np.vstack([np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (grid, grid.T)])


@pytest.mark.parametrize("side", [6, 30])
def test_a_grid_of_streets_is_laid_out_as_one(side):
    ends = streets(side)
    places = laid_out(side * side, ends, np.ones(len(ends)))
    true = np.column_stack([*np.divmod(np.arange(side * side), side), np.ones(side * side)])
    fitted = true @ np.linalg.lstsq(true, places)[0]
    assert np.abs(fitted - places).max() < 0.1 * np.ptp(places, axis=0).min()


def test_a_map_of_30_000_nodes_stays_small_and_keeps_its_lowest_pressure():
    side = 174
    places, classes = np.column_stack(np.divmod(np.arange(side * side), side)) * 5.7, np.full(side * side, 3)
    classes[12_345] = 0
    strokes = maps._strokes(places, streets(side), classes, 9)
    assert len(maps._path(strokes)) < 150_000
    assert strokes[strokes[:, 4] == 0][0, :2] == approx(places[12_345], abs=20)


def test_names_stay_text_in_the_drawing_and_the_map():
    name = '<i id="x">$a$ & url(#b)'
    found = json.loads(json.dumps(document("town-network")).replace('"heights"', json.dumps(name)))
    made = Page(render(solved(found)))
    assert "i" not in made.tags
    assert f"{name}: " in made.text
    assert f"{name} 2.02 bar" in made.text


def test_hundreds_of_cycles_are_shown_again_up_close():
    long, short = (render(station.operate(build(document("wet-well")), duration)) for duration in ("1 d", "3 h"))
    assert "in the first cycles" in long
    assert "in the first cycles" not in short


@pytest.mark.parametrize(
    "law",
    [
        {"power": "6 kW"},
        {"curve": [{"flow": f"{q} m3/h", "head": f"{h} m"} for q, h in ((0, 50), (40, 40), (70, 19))]},
        {"curve": [{"flow": f"{q} m3/h", "head": f"{h} m"} for q, h in ((5, 50), (20, 47), (40, 40), (70, 19))]},
    ],
)
def test_a_booster_s_duty_point_lies_on_its_chart(law):
    found = document(str(ROOT / "tests/faults/shapes/boosted-zone"))
    result = solved(found | {"boosters": [{"name": "B", "from": "town", "to": "bo", "speed": "95 %"} | law]})
    duty, (booster,) = result.boosters["B"], result.station.plant.boosters
    head = booster_performance(result.station, booster, 0.95, np.array([duty.flow_m3h / HOUR]))[0]
    (chart,) = booster_charts(result)
    assert head == approx([duty.head_m], rel=1e-4)
    assert [key.label for key in chart.legend] == ["95 % speed", "100 % speed", "Duty point"]

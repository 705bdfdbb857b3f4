"""A key that has no effect, or that another contradicts, is named."""

import pytest
from pytest import approx

import station
from station.station_file.editing import edit
from station.units import parse_quantity
from tests.stations import build, pipe, pump


def main(**sections):
    nodes = [{"name": "town", "elevation": "20 m", "demand": "50 m3/h"}]
    return build({"pumps": [pump(drive={})], "pipes": [pipe("station", "town")], "nodes": nodes} | sections)


def by_points(extra=None, **forms):
    """A pump that takes 10 kW at 50 m3/h and 12 kW at 100, where its efficiencies are 54.5 % and 68.1 %."""
    rows = [(25, 42, 9, 31.8), (50, 40, 10, 54.5), (100, 30, 12, 68.1)]
    curve = [
        {"flow": f"{q} m3/h", "head": f"{h} m"} | {key: form(p, e) for key, form in forms.items()}
        for q, h, p, e in rows
    ]
    return [{"name": "P1", "rated_speed": "2900 rpm", "curve": curve, "motor": {"power": "15 kW"}} | (extra or {})]


def profile(*heights):
    points = [{"distance": f"{at} m", "elevation": f"{z} m"} for at, z in zip((0, 500, 1000), heights, strict=True)]
    return [pipe("station", "town", profile=points)]


SHAFT = {"shaft_power": lambda power, _: f"{power} kW"}


@pytest.mark.parametrize(
    ("sections", "said"),
    [
        ({"control": {"frequency": "42 Hz"}}, "control.frequency has no effect"),
        ({"control": {"kp": 1, "sleep": {}}}, "Without control.setpoint there is no controller, so control.kp and"),
        ({"sensor": {"measures": "pressure", "reference": "town"}}, "makes this a differential pressure"),
        ({"patterns": [{"name": "day", "values": [1, 2]}]}, 'No node follows the pattern "day"'),
        ({"pipes": profile(310, 340, 330)}, "pipes[0].profile is at 310 m where station is at 0 m"),
        (
            {"pumps": by_points(**SHAFT, efficiency=lambda _, share: f"{0.88 * share} %")},
            "efficiency gives 14 % more power at the shaft",
        ),
    ],
)
def test_it_is_named(sections, said):
    assert [each for each in main(**sections).warnings if said in each]


@pytest.mark.parametrize(
    "sections",
    [
        {"control": {"strategy": "fixed", "setpoint": "4 bar", "kp": 1}},
        {"pipes": profile(-1.5, 30, 18.5)},
        {"pumps": by_points({"shutoff_power": "8 kW"}, **SHAFT, efficiency=lambda _, share: f"{share} %")},
    ],
)
def test_what_agrees_is_not(sections):
    assert main(**sections).warnings == ()


def valve(**keys):
    nodes = [{"name": "town", "demand": "50 m3/h"}]
    return main(pipes=[], nodes=nodes, valves=[{"name": "V", "from": "station", "to": "town"} | keys]).plant.valves[0]


@pytest.mark.parametrize("keys", [{"kv": "400 m3/h"}, {"kv": "400"}, {"kv": "6666.67 l/min"}, {"cv": "462.44 US gpm"}])
def test_a_flow_coefficient_may_have_the_unit_of_its_data_sheet(keys):
    assert valve(**keys).law.resistance == approx(valve(kv=400).law.resistance, rel=1e-4)


@pytest.mark.parametrize(("key", "text", "cause"), [("kv", "400 gpm", "of cv"), ("cv", "400 m3/h", "of kv")])
def test_a_flow_coefficient_in_the_others_unit_is_refused(key, text, cause):
    with pytest.raises(station.InputError, match=rf"valves\[0\]\.{key}: .*the unit {cause}"):
        valve(**{key: text})


def test_units_that_only_look_alike_are_told_apart():
    assert parse_quantity("0.0864 Mm3/d", "flow") == approx(1.0)
    for text, kind in (("90 kVA", "power"), ("1450 1/min", "frequency")):
        with pytest.raises(ValueError, match=r"apparent|not a unit of frequency"):
            parse_quantity(text, kind)


def test_a_copy_in_another_folder_finds_the_logs_of_its_patterns_and_its_profile(cases, tmp_path):
    changes = {"patterns": [{"name": "metered", "log": "day.csv"}], "nodes[0].pattern": "metered"}
    path = tmp_path / "plant.toml"
    path.write_bytes((cases / "main-pipeline.toml").read_bytes())
    edit(path, changes | {"bus.profile": ["ours.toml"]})
    copy = edit(path, {}, to=tmp_path / "new" / "copy.toml")
    assert copy.inputs[1].resolve() == tmp_path.resolve() / "day.csv" and copy.bus.profile == ["../ours.toml"]

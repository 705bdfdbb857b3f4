"""A station file reads the same however it was saved or its units were typed."""

import re

import pytest
from pytest import approx

import station
from station.units import USUAL, by_pint, parse_quantity
from tests.stations import build, document, pipe


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("quotes", ['""', "“”"])
def test_a_file_saved_on_windows_reads_like_the_clean_one(cases, tmp_path, encoding, quotes):
    text = (cases / "main-pipeline.toml").read_text().replace("m3/h", "m³/h").replace("\n", "\r\n")
    (tmp_path / "saved.toml").write_bytes(text.replace('"3 km"', "3 km".join(quotes)).encode(encoding))
    assert station.load(tmp_path / "saved.toml").plant == station.load(cases / "main-pipeline.toml").plant


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *[
            (f"36{unit}", "flow", 0.01)
            for unit in (" m3/h", " m³/h", " m^3/hr", "m3/h", " M3/H", " м³/год", "\u00a0m3 / h")
        ],
        *[(f"10 {unit}", "flow", 0.01) for unit in ("L/s", "l/s", "LPS")],
        ("100 gpm", "flow", 0.00630902),
        ("1 MGD", "flow", 0.0438126),
        ("8.64 ML/d", "flow", 0.1),
        ("2,5 bar", "pressure", 25.4842),
        ("2.5 barg", "pressure", 25.4842),
        ("100 psi", "pressure", 70.2829),
        ("0.25 MPa", "pressure", 25.4842),
        ("100 ft", "pressure", 30.48),
        ("100 hp", "power", 74570),
        ("1 200 m", "length", 1200),
        ("1,200.5 ft", "length", 365.9124),
        ('12"', "length", 0.3048),
        ("−2,5 m", "length", -2.5),
        ("2960 1/min", "speed", 309.9705),
        ("45 lb·ft²", "inertia", 1.896305),
        ("73%", "fraction", 0.73),
    ],
)
def test_units_read_as_people_type_them(text, kind, value):
    assert parse_quantity(text, kind) == approx(value, rel=2e-6)


def test_a_pressure_becomes_a_head_of_the_files_own_liquid():
    plant = build(document("main-pipeline", fluid={"density": "1200 kg/m3"}, control={"setpoint": "30 bar"}))
    assert plant.control.setpoint == approx(30e5 / (1200 * 9.81))


def test_a_us_file_is_answered_in_us_units_but_its_json_is_metric():
    result = station.steady(build(document("friction-main-us")))
    assert "1700 gpm" in result.findings[0]
    assert "22 psi" in result.findings[1]
    assert result.to_dict()["pumps"]["P1"]["flow_m3h"] == approx(386.112)


def test_what_was_left_out_is_listed_and_what_was_given_is_not():
    keys = {each.key for each in build(document("main-pipeline")).assumed}
    assert {"pumps[0].motor.efficiency", "pumps[0].drive.current_limit", "sensor.noise", "fluid.density"} <= keys
    assert not {"pumps[0].inertia", "sensor.lag", "pipes[0].wave_speed"} & keys


def test_wave_speed_follows_material_and_wall():
    found = document("valve-closure", pipes=[pipe("reservoir", "valve", 1000, 300, material="Steel", wall="6 mm")])
    assert build(found).plant.pipes[0].wave_speed == approx(1425 / 1.5**0.5)


def test_a_curve_from_a_table_is_the_curve_given_inline(tmp_path):
    inline = document("rising-main")
    rows = [
        [point.get(key, " ").split(" ")[0] for key in ("flow", "head", "shaft_power", "npsh_required")]
        for point in inline["pumps"][0]["curve"]
    ]
    lines = ["Q (m³/h);H (m);P2 (kW);NPSH (m)", *(";".join(row).replace(".", ",") for row in rows[::-1])]
    (tmp_path / "curve.csv").write_text("\r\n".join(lines), encoding="cp1252")
    tabled = document("rising-main")
    del tabled["pumps"][0]["curve"]
    columns = {"flow": "q", "head": "H", "shaft_power": "P2", "npsh_required": "NPSH"}
    tabled["pumps"][0]["curve_table"] = {"file": str(tmp_path / "curve.csv")} | columns
    assert station.steady(build(tabled)).to_dict()["pumps"]["P1"] == approx(
        station.steady(build(inline)).to_dict()["pumps"]["P1"]
    )


@pytest.mark.parametrize("key", ["efficiency", "electric_power"])
def test_power_may_be_given_as_efficiency_or_as_electrical_input(key):
    found = document("rising-main")
    found["pumps"][0]["motor"] |= {"efficiency": "92 %"}
    expected = station.steady(build(found)).pumps["P1"].shaft_kw
    for point in found["pumps"][0]["curve"][1:]:
        flow, head, shaft = (float(point[name].split()[0]) for name in ("flow", "head", "shaft_power"))
        electric = shaft + 75 * (1 / 0.92 - 1) * (0.37 + 0.63 * (shaft / 75) ** 2)
        del point["shaft_power"]
        point[key] = 9.81 * flow * head / 3600 / shaft if key == "efficiency" else f"{electric} kW"
    assert station.steady(build(found)).pumps["P1"].shaft_kw == approx(expected, rel=0.002)


def test_the_units_that_bypass_pint_have_its_values():
    for kind, units in USUAL.items():
        assert {unit: by_pint(unit, kind, 1.0) for unit in units} == approx(units, rel=1e-14)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[("gbk", name) for name in ("东湖加压站", "北京", "第二水厂")],
        *[("big5", name) for name in ("東湖加壓站", "許功蓋泵站")],  # the second has bytes that look like backslashes
        *[("cp1251", name) for name in ("Водозабор", "КНС-3")],
        *[("cp1250", name) for name in ("Vodojem Třebíč", "Stacja Świdnica", "Győr szivattyútelep")],
        ("cp1252", "Pumpwerk Süd"),
        ("cp1253", "Αντλιοστάσιο"),
        ("cp1254", "Çamlıca terfi merkezi"),
    ],
)
def test_a_code_page_is_read_right_and_called_a_guess(cases, tmp_path, encoding, name):
    text = re.sub(r'(?m)^name = ".*"', f'name = "{name}"', (cases / "two-pipes.toml").read_text("utf-8"), count=1)
    (tmp_path / "saved.toml").write_bytes(text.encode(encoding))
    found = station.load(tmp_path / "saved.toml")
    assert found.name == name and "guessed" in found.warnings[-1] and name in found.warnings[-1]

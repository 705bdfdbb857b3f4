import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from station.errors import InputError
from station.tables import grid, read_table

CURVE = "Flow (m3/h),Head (m)\n0,40.5\n900,35\n1200.5,20.25\n"
FORMS = {
    "clean": CURVE,
    "semicolons and decimal commas": "Flow (m3/h);Head (m)\n0;40,5\n900;35\n1200,5;20,25\n",
    "tabs": CURVE.replace(",", "\t"),
    "bars": CURVE.replace(",", " | "),
    "spaces": CURVE.replace(",", " "),
    "aligned": CURVE.replace(",", "    "),
    "quoted decimal commas": 'Flow (m3/h),Head (m)\n0,"40,5"\n900,35\n"1200,5","20,25"\n',
    "thousands commas": CURVE.replace("1200.5", '"1,200.5"'),
    "thousands points": "Flow (m3/h);Head (m)\n0;40,5\n900;35\n1.200,5;20,25\n",
    "thousands spaces": CURVE.replace("1200", "1\u202f200"),
    "thousands apostrophes": CURVE.replace("1200", "1'200"),
    "exponents": CURVE.replace("900", "9E+02"),
    "full-width signs": CURVE.replace("40.5", "４０．５").replace("(m)", "（m）"),
    "declared separator": "sep=,\n" + CURVE,
    "titles": "Pump curve, North station\nSerial,1234\n\n" + CURVE,
    "a number as a title": "2024\n" + CURVE,
    "a speed in the title": "Pump X,2900 rpm\n" + CURVE,
    "comments": "# measured\n# " + CURVE.replace("900,", "# second day\n900,"),
    "units row": CURVE.replace("Flow (m3/h),Head (m)", "Flow,Head\nm3/h,m"),
    "bracketed units row": CURVE.replace("Flow (m3/h),Head (m)", "Flow,Head\n[m³/h],[m]"),
    "units in cells": "Flow,Head\n0 m3/h,40.5 m\n900 m3/h,35 m\n1200.5 m3/h,20.25m\n",
    "heading on two lines": CURVE.replace("Flow (m3/h)", '"Flow\n(m3/h)"'),
    "empty rows": CURVE.replace("\n", "\n,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CURVE.splitlines()),
    "repeated header": CURVE.replace("900,", "Flow (m3/h),Head (m)\n900,"),
    "totals and remarks": CURVE + "Total,95.75\nEnd of report\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_curve(saved, form):
    table = read_table(saved(FORMS[form]))
    assert_allclose(table.column("flow").si("flow") * 3600, [0, 900, 1200.5])
    assert_allclose(table.column("HEAD").si("pressure"), [40.5, 35, 20.25])


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        *[(encoding, "Расход, м³/ч") for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")],
        *[("cp1252", text) for text in ("Flow (m³/h)", "Vazão (L/s)", "Temp °C", "Förderhöhe", "Débit à 50 Hz")],
        ("cp1252", "Süd 1"),
        *[("cp1251", text) for text in ("Расход, м3/ч", "Витрата, м3/год", "Q, л/с", "H, м")],
        *[("cp1250", text) for text in ("Przepływ", "Průtok")],
        ("cp866", "Напор"),
        *[("gb18030", text) for text in ("回炼油流量", "出口温度", "压力(MPa)")],
        *[("cp932", text) for text in ("流量(m3/h)", "ポンプ1", "吐出量", "ﾎﾟﾝﾌﾟ", "温度(℃)", "第一配水場")],
        *[("cp949", text) for text in ("유량(㎥/h)", "펌프1", "토출량", "온도", "제1 가압장")],
    ],
)
def test_headings_survive_their_encoding(saved, encoding, heading):
    assert read_table(saved(f"n;{heading}\r\n" + "1;2,5\r\n" * 50, encoding)).names == ["n", heading]


@pytest.mark.parametrize(
    ("heading", "kind", "factor"),
    [
        ("Flow (L/s)", "flow", 1e-3),
        ("Flow [m³/h] mean", "flow", 1 / 3600),
        ("Flow, m3/h", "flow", 1 / 3600),
        ("Flow (pump 1) l/min", "flow", 1 / 60_000),
        ("flow_m3_per_h", "flow", 1 / 3600),
        ("Flow M3 Per H", "flow", 1 / 3600),
        ("flow_m3h", "flow", 1 / 3600),
        ("flow_l_s", "flow", 1e-3),
        ("Q in gpm", "flow", 6.309e-5),
        ("Расход, м3/час", "flow", 1 / 3600),
        ("pressure_rise_kPa", "pressure", 1 / 9.81),
        ("p (bar(g))", "pressure", 100 / 9.81),
        ("Head M", "pressure", 1),
        ("electrical_power_P1_W", "power", 1),
        ("speed_rpm", "speed", np.pi / 30),
    ],
)
def test_unit_is_read_from_the_heading(saved, heading, kind, factor):
    assert_allclose(read_table(saved(f"n;{heading}\n1;2\n2;2\n")).column("2").si(kind), 2 * factor, rtol=1e-4)


@pytest.mark.parametrize(
    "heading", ["Flow", "Flow (north)", "Volume (m3)", "Flow (1000 m3/d)", "Flow x1000 m3/d", "Flow, тыс. м3/сут"]
)
def test_flow_without_a_plain_unit_names_the_option_that_gives_one(saved, heading):
    column = read_table(saved(f"n;{heading}\n1;2\n2;2\n")).column("2")
    with pytest.raises(InputError, match=r"table\.csv: column .*--unit"):
        column.si("flow")
    assert_allclose(column.si("flow", "L/s"), 0.002)


@pytest.mark.parametrize(
    "name", ["Flow Rate (m3/h)", " flow_rate ", "FLOWRATE", "flow rate [m³/h]", "flow_rate_m3_per_h", "2"]
)
def test_column_answers_to_any_spelling(saved, name):
    assert read_table(saved("n,Flow Rate (m3/h)\n1,5\n")).column(name).values == [5]


def test_unknown_column_suggests_the_nearest_and_lists_the_rest(saved):
    with pytest.raises(InputError, match=r'Did you mean "Head \(m\)"\? The columns are "Flow \(m3/h\)" and "Head'):
        read_table(saved(CURVE)).column("haed")


def test_name_that_fits_two_columns_is_refused(saved):
    with pytest.raises(InputError, match=r"fits columns 1 .*, 2 "):
        read_table(saved("Flow (L/s),Flow (m3/h)\n1,3.6\n")).column("flow")


@pytest.mark.parametrize("text", ["a;b\n1;1,200\n2;950\n", "a;b\n1;1.200\n2;950\n", "a\tb\n1\t1.200\n2\t950\n"])
def test_number_with_two_readings_needs_the_decimal_option(saved, text):
    with pytest.raises(InputError, match=r"line 2.*may mean.*--decimal"):
        read_table(saved(text)).column("b")
    assert {read_table(saved(text), decimal=mark).column("b").values[0] for mark in ".,"} == {1.2, 1200}


def test_other_columns_settle_the_decimal_mark(saved):
    assert_array_equal(read_table(saved("a;b\n0,5;1.200\n2;950\n")).column("b").values, [1200, 950])


@pytest.mark.parametrize("heading", ["Flow", "Flow, m3/h"])
def test_single_column_keeps_its_decimal_commas(saved, heading):
    assert_array_equal(read_table(saved(f"{heading}\n1,5\n2,25\n")).column("flow").values, [1.5, 2.25])


def test_missing_cells_are_quiet_and_unreadable_ones_reported(saved):
    table = read_table(saved("a,b\n1,1O\n2,Bad\n3,\n4,NaN\n5,7\n6,8\n"))
    assert_array_equal(table.column("b").values, [np.nan] * 4 + [7, 8])
    assert 'has 1 unreadable cell, taken as missing. The first is "1O" on line 2' in table.notes[-1]


def test_cell_in_another_unit_is_not_used(saved):
    column = read_table(saved("a,b\n1,5 m\n2,6 m\n3,7 mm\n")).column("b")
    assert_array_equal(column.values, [5, 6, np.nan])
    assert "7 mm" in column.warnings[0]


def test_rows_are_picked_by_text_or_number(saved):
    table = read_table(saved("pump,speed,q\nTop S,1450.0,1\nTop S,2900.0,2\nOther,2900.0,3\n"))
    assert table.where("Pump", " tops").where("speed", "2900").column("q").values.tolist() == [2]
    with pytest.raises(InputError, match=r'Did you mean "Top S"\? The values are "Top S" and "Other"'):
        table.where("pump", "Tap S")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n \n", "is empty"),
        ("Flow,Head\n", "no rows of numbers"),
        ("<html><table><tr><td>1</td></tr></table>", "holds HTML"),
        ("a,b\n1,2\n2,12,5\n3,4\n", "line 3: has 3 cells, but the header has 2"),
        ('a,b\n1,2\n2,"3\n3,4\n', "line 3: a quotation mark"),
        ('a,b\n1,"2\n2,3\n3,4"\n4,5\n', "line 2: a quotation mark"),
        ("1," * 1001 + "\n", "limit of 1,000 columns"),
        ("1" * 100_001, "line 1: is longer than the limit"),
        ("1\n" * (grid.MAX_ROWS + 1), "limit of 2,000,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_table_is_refused_with_its_cause(saved, text, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read_table(saved(text))


def test_workbook_numbers_keep_their_value_beside_numbers_typed_as_text(workbook):
    table = read_table(workbook(Notes=[["Read me"]], Curve=[["a", "b"], [1, 1.234], [2, "2,5"], [3, 950]]))
    assert_array_equal(table.column("b").values, [1.234, 2.5, 950])


def test_workbook_with_several_tables_needs_the_sheet_option(workbook):
    path = workbook(North=[["q"], [1], [2]], South=[["q"], [3], [4]])
    with pytest.raises(InputError, match=r'"North" and "South".*--sheet'):
        read_table(path)
    assert_array_equal(read_table(path, sheet="south").column("q").values, [3, 4])


def test_messages_give_the_row_that_the_spreadsheet_shows(workbook):
    table = read_table(workbook(Data={"C5": "q", "C6": 1, "C7": "x", "C8": 2}))
    assert '"x" on row 7' in table.column("q").warnings[0]


def test_stray_cell_far_from_the_table_is_refused_before_loading(workbook):
    with pytest.raises(InputError, match="A1:ZZ900000"):
        read_table(workbook(Data={"A1": 1, "ZZ900000": 2}))


@pytest.mark.parametrize("header", ["Q,H", "Q, H", "Flow,m", "Hour, m3/h"])
def test_pairs_of_whole_numbers_are_two_columns(saved, header):
    assert read_table(saved(f"{header}\n0,40\n10,38\n")).column("2").values.tolist() == [40, 38]


def test_mistyped_first_row_is_not_taken_for_a_header(saved):
    table = read_table(saved("0,4O\n10,38\n20,30\n30,20\n"))
    assert table.column("1").values.tolist() == [0, 10, 20, 30]


def test_value_marked_bad_in_a_quality_column_is_not_used(saved):
    column = read_table(saved("n,Flow,Quality\n1,5,Good\n2,0,Bad\n3,6,Good\n")).column("flow")
    assert_array_equal(column.values, [5, np.nan, 6])
    assert "marked bad" in column.warnings[0]


@pytest.mark.parametrize("junk", ["", "#N/A", "???", "P 1x"])
def test_a_row_that_may_belong_to_those_picked_is_warned_of(saved, junk):
    table = read_table(saved(f"Pump,Q\nP1,1\n{junk},2\nP1,3\nP2,4\nP2,5\n"))
    picked = table.where("pump", "P1").column("Q")
    assert picked.values.tolist() == [1, 3]
    assert "Left out 1 row" in picked.warnings[0]
    assert "line 3" in picked.warnings[0]


def test_picking_from_a_clean_table_warns_of_nothing(saved):
    assert not read_table(saved("Pump,Q\nP1,1\nP1,3\nP2,4\nP2,5\n")).where("pump", "P1").column("Q").warnings


def test_a_stray_byte_does_not_garble_a_file_in_utf_8(saved):
    path = saved("Förderhöhe (m);Flow (m³/h);Süd\n1;2;3\n4;5;6\n")
    path.write_bytes(path.read_bytes().replace("ü".encode(), b"\xfc"))
    assert read_table(path).names == ["Förderhöhe (m)", "Flow (m³/h)", "Süd"]


def test_a_header_that_has_a_unit_for_a_name_is_no_row_of_units(saved):
    assert read_table(saved("Duty,2024\nFlow (m3/h),Hours\n400,2500\n900,3260\n")).names == ["Flow (m3/h)", "Hours"]

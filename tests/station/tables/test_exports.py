"""Historians' exports, each holding the same two days of flow beside a pressure."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from station.errors import InputError
from station.tables import large_export, read_table
from station.tables.time_columns import read_times
from tests.logs import read_demand_log

TIMES = pd.date_range("2025-03-13", periods=48, freq="h")
FLOW = np.tile(60.5 + np.abs(np.arange(24) - 12), 2)
INFLUX = (
    "#group,false,false,true,true,false,false,true,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\n"
    "#default,_result,,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement,site"
)
FORMS = {  # the header, a row, and the names of the flow and the pressure
    "plain": ("Tag,Timestamp,Value", "{tag},{t},{v}", "FT1", "PT1"),
    "WinCC": (
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"',
        '"{tag}";"{t:%d.%m.%Y %X}";{comma};1;4572,5',
        "F",
        "P",
    ),
    "FactoryTalk": (
        ";Date,Time,Millitm,TagIndex,Value,Status,Marker,Internal",
        "{t:%m/%d/%Y,%X},7, {tag}, {v}, , , 3",
        "2",
        "1",
    ),
    "Ignition": (
        "tagid,intvalue,floatvalue,stringvalue,datevalue,dataintegrity,t_stamp",
        "{tag},,{v},,,192,{ms}",
        "7",
        "1",
    ),
    "Ignition's query": ("path,value,quality,timestamp", "[default]a/{tag},{v},Good,{t}", "Flow", "Head"),
    "InfluxDB": (INFLUX, ",,0,2025-03-13T00:00:00Z,2025-03-15T00:00:00Z,{t:%FT%XZ},{v},q,pump,{tag}", "north", "south"),
    "Home Assistant": ("entity_id,state,last_changed", "sensor.{tag},{v},{t:%FT%X}.000Z", "flow", "bar"),
    "unknown headings": ("Czas,Punkt,Odczyt", "{t},{tag},{v}", "A", "B"),
    "a row for each pump": ("Time,Pump,Flow (m3/h),Power (kW)", "{t},{tag},{v},3", "P1", "P2"),
}


def export(form, by_tag=False):
    header, row, flow, pressure = FORMS[form]
    tags = [
        [(time, flow, each) for time, each in zip(TIMES, FLOW, strict=True)],
        [(time, pressure, 4.5) for time in TIMES],
    ]
    rows = [each for part in (tags if by_tag else zip(*tags, strict=True)) for each in part]
    lines = [row.format(t=t, tag=tag, v=v, comma=str(v).replace(".", ","), ms=t.value // 10**6) for t, tag, v in rows]
    return "\n".join([header, *lines, ""])


def flows(path, **options):
    return 3600 * read_demand_log(path, **{"unit": "m3/h"} | options).flow


def wide(values, heading="Flow", extra=""):
    return f"Time,{heading}\n" + "".join(f"{time},{each}{extra}\n" for time, each in zip(TIMES, values, strict=False))


@pytest.fixture(params=["small", "large"])
def either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(large_export, "LARGE_BYTES", 0)
        monkeypatch.setattr(large_export, "_CHUNK", 40)


@pytest.mark.parametrize("by_tag", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_one_tag_is_picked_or_all_are_listed(saved, either_reader, form, by_tag):
    path, (flow, pressure) = saved(export(form, by_tag)), FORMS[form][2:]
    assert_allclose(flows(path, column="P1 Flow" if flow == "P1" else flow), FLOW)
    with pytest.raises(InputError, match=rf"{flow}.*{pressure}.*--column"):
        flows(path)


@pytest.mark.parametrize("encoding", ["utf-16", "cp932"])
def test_rows_that_are_no_readings_are_passed_over_and_lines_are_kept(saved, either_reader, encoding):
    lines = export("WinCC").replace('"F"', '"流量"').splitlines()
    lines[7] = lines[7].replace(";1;", ";0;")
    lines[5:5] = ["", '"$RT_OFF$";"13.03.2025 01:30:00";0;2;4572,5', lines[0]]
    path = saved("\r\n".join([*lines, '"$RT_COUNT$";97;;;']), encoding)
    found = read_demand_log(path, column="流量", unit="m3/h")
    assert_allclose(3600 * found.flow, FLOW)
    assert "marked bad" in found.warnings[0] and "line 11" in found.warnings[0]
    with pytest.raises(InputError, match='tags "流量" and "P"\\.'):
        flows(path)


def test_influx_repeats_its_header_for_each_table(saved, either_reader):
    lines = export("InfluxDB", by_tag=True).splitlines()
    assert_allclose(flows(saved("\n".join([*lines[:52], "", *lines[:4], *lines[52:]])), column="north"), FLOW)


def test_a_unit_column_gives_each_tag_its_unit(saved):
    text = export("plain").replace("Value", "Value,Unit").replace(".5\n", ".5,L/s\n").replace(",4.5,L/s", ",4.5,bar")
    assert_allclose(read_demand_log(saved(text)).flow, FLOW / 1000)


def test_a_site_s_name_in_every_row_is_no_tag(saved, either_reader):
    assert_allclose(flows(saved(wide(FLOW, "Flow,Power,Name", ",3,North")), column="Flow"), FLOW)


@pytest.mark.parametrize("label", ["%A", "%p"])
def test_a_weekday_or_a_shift_is_no_tag(saved, label):
    text = "Time,Value,When\n" + "".join(
        f"{time},{each},{time:{label}}\n" for time, each in zip(TIMES, FLOW, strict=True)
    )
    assert_allclose(flows(saved(text)), FLOW)


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Quality", "Good", "Uncertain"),
        ("Quality", 192, 0),
        ("Flow.Quality", "0xC0", "0x18"),
        ("Quality", 128, 76),
        ("StatusCode", 0, 2147483648),
        ("Quality", 0, 1),
        ("Valid", "TRUE", "FALSE"),
        ("Validity", 1, 0),
        ("Sts_00", "", "U"),
    ],
)
def test_a_bad_quality_makes_a_gap(saved, heading, good, bad):
    rows = [f"0,{bad}" if row == 3 else f"{each},{good}" for row, each in enumerate(FLOW)]
    assert_allclose(flows(saved(wide(rows, f"Flow,{heading}")), column="Flow"), FLOW)


@pytest.mark.parametrize(
    ("heading", "cells"), [("Pump status", "01"), ("Status", "01"), ("Status", "RS"), ("Water quality", "123")]
)
def test_a_run_signal_or_a_measurement_is_no_quality(saved, heading, cells):
    rows = [f"{each},{cells[row % len(cells)]}" for row, each in enumerate(FLOW)]
    assert read_demand_log(saved(wide(rows, f"Flow (L/s),{heading}"))).warnings == []


def test_tags_in_one_table_with_empty_cells_keep_their_own_times(saved):
    rows = [f"{time},{each},\n{time + pd.Timedelta('7 min')},,4.5\n" for time, each in zip(TIMES, FLOW, strict=True)]
    found = read_demand_log(saved("Time,Flow (m3/h),p (bar)\n" + "".join(rows)))
    assert_allclose(3600 * found.flow, FLOW)
    assert found.gaps == 0


def test_a_shorter_tag_beside_a_longer_one_ends_where_it_ends(saved):
    rows = [f"{row / 2},4.5," + (f"{row},{FLOW[row]}" if row < 48 else ",") for row in range(96)]
    assert_allclose(flows(saved("\n".join(["Time (h),p,Time (h),q", *rows])), column="q"), FLOW)


def test_a_stop_that_is_stored_on_change_holds_and_an_outage_is_a_gap(saved):
    text = wide(np.r_[FLOW[:10], 0, FLOW[11:]] + np.r_[np.zeros(11), np.arange(37) / 1e3]).splitlines()
    found = read_demand_log(saved("\n".join(text[:12] + text[18:30] + text[36:])), unit="m3/h")
    assert (found.flow[10], found.duration[10], found.filled_s) == (0, 7 * 3600, 6 * 3600)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda total: total + 5000, None),
        (lambda total: (total + 98_000) % 100_000, "1 roll-over"),
        (lambda total: (total + 64_000) % 65_536, "1 roll-over"),
        (lambda total: np.where(np.arange(48) > 30, total - total[31], total + 3000), "1 reset"),
        (lambda total: np.where(np.isin(np.arange(48), [8]), 0, total + 5000), "1 stray reading"),
        (lambda total: np.where(np.arange(48) > 30, total + 1e6, total), "1 leap"),
    ],
)
def test_a_running_total_gives_the_flow(saved, change, warning):
    found = read_demand_log(saved(wide(change(np.r_[0, FLOW.cumsum()[:-1]]), "Meter (m³)")))
    assert_allclose(3600 * found.flow, FLOW[:-1], atol=0.51)
    assert warning in found.warnings[0] if warning else not found.warnings


def test_flows_are_added(saved):
    assert_allclose(flows(saved(wide(FLOW, "A,B", ",2")), column="A + B"), FLOW + 2)


def test_minutes_and_seconds_count_on_past_the_hour(saved):
    times = read_times(read_table(saved("t;q\n59:59,5;1\n00:00,0;2\n00:00,5;3\n")))
    assert times.seconds.tolist() == [0, 0.5, 1]


def test_a_table_with_no_times_takes_a_step(saved):
    path = saved("Flow (m3/h)\n" + "\n".join(map(str, FLOW)))
    with pytest.raises(InputError, match="--sample-time"):
        read_demand_log(path)
    assert read_demand_log(path, time="every 15 min").duration.sum() == 12 * 3600


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"time_h": np.arange(48), "q": FLOW, "Ts": 1.0, "note": "x"}, {"column": "q"}),
        ({"log": {"date": 739_689 + np.arange(48) / 24, "q": FLOW[:, None]}}, {"column": "q"}),
        ({"data": np.c_[np.arange(48), FLOW]}, {"column": "data.2", "time": "data.1 (h)"}),
        ({"q": FLOW, "other": np.zeros(99)}, {"sheet": "q", "time": "every 1 h"}),
    ],
)
def test_a_matlab_file_is_a_table(tmp_path, variables, options):
    savemat(path := tmp_path / "log.mat", variables, do_compression=True)
    found = read_demand_log(path, unit="m3/h", **options)
    assert_allclose(found.flow * found.duration, FLOW)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"log\.mat: is a damaged MATLAB file"):
        read_table(path)


def test_a_tag_is_one_whatever_its_spaces_and_a_lookalike_is_named(saved):
    names = ["Flow 1", "Flow\u00a01", "Flow 1", "Flow 1", "FLOW 1", "FLOW 1"]
    rows = "".join(f"{name},2025-03-13 0{hour}:00,60\n" for hour, name in enumerate(names))
    log = read_demand_log(saved("Tag,Time,Value\n" + rows), column="Flow 1", unit="m3/h")
    assert len(log.flow) == 4 and '"FLOW 1" are left out' in log.warnings[0]


def test_a_long_text_among_the_values_of_a_large_export_spoils_no_other_tag(saved, monkeypatch):
    monkeypatch.setattr(large_export, "LARGE_BYTES", 0)
    monkeypatch.setattr(large_export, "_START", 500)
    rows = [f"{tag},{time},{flow}" for time, flow in zip(TIMES, FLOW, strict=True) for tag in ("Flow", "Other")]
    rows[-1] = f"Alarm,{TIMES[-1]},{'1' * 40} is the code of this alarm"
    log = read_demand_log(saved("\n".join(["Tag,Time,Value", *rows])), column="Flow", unit="m3/h")
    assert_allclose(log.flow * 3600, FLOW)

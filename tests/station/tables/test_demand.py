import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from station.errors import InputError
from tests.logs import read_demand_log

HOURS = pd.date_range("2024-05-13", periods=24 * 6, freq="h")
FLOW = 100.0 + 10 * np.abs(HOURS.hour.to_numpy() - 12)


def log(flow=FLOW, times=HOURS, heading="Time,Flow (L/s)"):
    return heading + "\n" + "".join(f"{time},{value}\n" for time, value in zip(times, flow, strict=True))


def changed(rows, value):
    flow = FLOW.astype(object)
    flow[rows] = value
    return flow


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_whole_log_is_read_without_warnings_in_either_order(saved, order):
    demand = read_demand_log(saved(log(FLOW[order], HOURS[order])))
    assert_allclose(demand.flow, FLOW / 1000)
    assert_array_equal(demand.duration, 3600)
    assert_array_equal(demand.clock, HOURS)
    assert (demand.column, demand.gaps, demand.filled_s, demand.warnings) == ("Flow (L/s)", 0, 0, [])


@pytest.mark.parametrize("title", ["Report,\n,\n", "# Source: SCADA\n", "Details,Values\n"])
@pytest.mark.parametrize("time", ["Date-time (YYYY-MM-DD HH:mm)", "Datum JJJJ-MM-TT", "Month and day, yyyy-mm-dd"])
def test_a_heading_that_spells_its_date_format_is_no_units_row_below_a_title(saved, title, time):
    demand = read_demand_log(saved(title + log(heading=f'"{time}",Flow (L/s)')))
    assert demand.column == "Flow (L/s)"
    assert_allclose(demand.flow, FLOW / 1000)


def test_short_gap_is_interpolated_and_reported(saved):
    demand = read_demand_log(saved(log(changed([3, 4], "Bad"))))
    assert_allclose(demand.flow, FLOW / 1000)
    assert (demand.gaps, demand.filled_s) == (1, 7200)
    assert "by interpolation. The longest is 2 h, from 2024-05-13 03:00 (line 5)" in demand.warnings[0]


@pytest.mark.parametrize("rows_absent", [False, True])
def test_long_gap_takes_the_same_time_of_day(saved, rows_absent):
    gap = slice(30, 60)
    text = log(np.delete(FLOW, gap), HOURS.delete(gap)) if rows_absent else log(changed(gap, ""))
    demand = read_demand_log(saved(text))
    assert_allclose(demand.flow, FLOW / 1000)
    assert_array_equal(demand.clock, HOURS)
    assert "1 long gap (30 h, 21 % of the log) with the mean at the same time of day" in demand.warnings[0]


def test_long_gap_in_a_single_day_says_that_it_was_interpolated(saved):
    demand = read_demand_log(saved(log(changed(slice(2, 8), "")[:24], HOURS[:24])))
    assert_allclose(demand.flow, FLOW[:24] / 1000)
    assert "as no other day covers that time" in demand.warnings[0]


def test_log_that_is_mostly_gaps_is_refused(saved):
    with pytest.raises(InputError, match="mostly gaps: 100 h of 144 h"):
        read_demand_log(saved(log(changed(slice(10, 110), "NaN"))))


def test_mistyped_year_is_refused_with_its_line(saved):
    with pytest.raises(InputError, match=r"mostly gaps.* to line 7\."):
        read_demand_log(saved(log().replace("2024-05-13 05", "2042-05-13 05")))


@pytest.mark.parametrize(
    ("cell", "flow", "warning"),
    [
        (-999, FLOW[3], "1 negative flow, taken as missing"),
        (-0.1, 0, "1 slightly negative flow, taken as zero"),
        ("19O", FLOW[3], "1 unreadable cell"),
        ("3.4e38", FLOW[3], "1 impossibly large flow"),
        (32767, 32767, "1 very large flow, used as written"),
    ],
)
def test_suspect_cell_is_reported_with_its_line(saved, cell, flow, warning):
    demand = read_demand_log(saved(log(changed(3, cell))))
    assert demand.flow[3] == pytest.approx(flow / 1000)
    assert warning in demand.warnings[0] and "line 5" in demand.warnings[0]


def test_change_of_logging_rate_is_not_a_gap(saved):
    times = pd.date_range("2024-05-12", periods=96, freq="15min").append(HOURS)
    demand = read_demand_log(saved(log([1] * len(times), times)))
    assert (demand.gaps, demand.duration.sum()) == (0, 7 * 86400)


def test_uneven_log_holds_each_flow_until_the_next(saved):
    demand = read_demand_log(saved(log([1, 2, 3, 4, 5], [0, 7, 30, 42, 90], "Time (min),Flow (L/s)")))
    assert (demand.duration[:4] / 60).tolist() == [7, 23, 12, 48]
    assert demand.clock is None and demand.gaps == 0 and "uneven" in demand.warnings[0]


def test_several_meters_in_one_column_are_refused(saved):
    with pytest.raises(InputError, match="different flows for the same times, such as line 2 and line 3"):
        read_demand_log(saved(log([1, 5] * len(HOURS), HOURS.repeat(2))))


def test_seconds_cut_off_by_a_spreadsheet_keep_the_volume(saved):
    times = pd.date_range("2024-05-13", periods=60, freq="10s").strftime("%Y-%m-%d %H:%M")
    demand = read_demand_log(saved(log(range(60), times)))
    assert demand.flow @ demand.duration == pytest.approx(sum(range(60)) / 100)


@pytest.mark.parametrize(
    ("text", "option", "given"),
    [
        ("Time (h),A (L/s),B (L/s)\n0,5,1\n1,5,1\n", "--column", {"column": "a"}),
        ("Time (h),Flow\n0,5\n1,5\n", "--unit", {"unit": "l/s"}),
        ("Time,Flow (L/s)\n0,5\n1,5\n", "--time", {"time": "Time (h)"}),
        ("0,5\n1,5\n", "--time", {"time": "1 (h)", "unit": "l/s"}),
    ],
)
def test_what_cannot_be_told_names_the_option_that_settles_it(saved, text, option, given):
    with pytest.raises(InputError, match=option):
        read_demand_log(saved(text))
    demand = read_demand_log(saved(text), **given)
    assert demand.flow @ demand.duration == pytest.approx(36)


def test_unit_that_overrides_the_heading_is_reported(saved):
    demand = read_demand_log(saved(log()), unit="m3/h")
    assert_allclose(demand.flow, FLOW / 3600)
    assert "although the table says L/s" in demand.warnings[0]


def test_months_of_minutes_load_whole(saved):
    times = np.arange("2023-01-01", "2023-05-31", dtype="datetime64[m]").astype(str).tolist()
    demand = read_demand_log(saved(log([2.5] * len(times), times)))
    assert demand.flow.size == 150 * 1440
    assert demand.flow @ demand.duration == pytest.approx(0.0025 * 150 * 86400)


def test_table_of_hours_at_each_flow_is_not_taken_for_a_log(saved):
    with pytest.raises(InputError, match="time spent at each flow"):
        read_demand_log(saved("Hours,Flow (L/s)\n500,10\n2000,20\n4100,30\n1200,40\n"))


def test_running_time_beside_a_date_is_not_the_time_of_day(saved):
    demand = read_demand_log(saved("Date,Run time (h),Flow (L/s)\n2024-01-01,5,1\n2024-01-02,9,2\n"))
    assert_array_equal(demand.duration, [86400, 86400])


@pytest.mark.parametrize("unit", [None, "m3/h"])
def test_a_meter_s_running_total_is_no_flow_whatever_the_unit_given(saved, unit):
    demand = read_demand_log(saved(log(FLOW.cumsum(), heading="Time,Meter (m³)")), unit=unit)
    assert_allclose(demand.flow, FLOW[1:] / 3600)


def test_a_running_total_with_no_unit_is_suspected_and_hourly_volumes_are_not(saved):
    assert "running total" in read_demand_log(saved(log(FLOW.cumsum(), heading="Time,Meter")), unit="m3/h").warnings[0]
    hourly = read_demand_log(saved(log(heading="Time,Volume (m³)")), unit="m3/h")
    assert_allclose(hourly.flow, FLOW / 3600)

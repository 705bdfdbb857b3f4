"""Finding the columns that give the time, and telling how they are written."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from station.display import DAY
from station.errors import InputError
from station.options import seconds as read_seconds
from station.phrases import lasting, listing, quoted
from station.tables.date_order import choose_order
from station.tables.grid import Floats
from station.tables.headings import fold, is_period, is_unit, names_time, split_heading
from station.tables.stamps import MINUTES, DateOrder, Stamps, parse_stamps
from station.tables.table import Table
from station.tables.time_numbers import DATE_WORD, from_numbers
from station.tables.timeline import Readings, Timeline, order_times

EVERY = "every "  # in place of a time column's name, it leads the time between rows
_HALF_OF_A_STAMP = re.compile(r"(?i)date|datum|fecha|дата|time([ _]of[ _]day)?|hour|(uhr)?zeit|hora|heure|время|час")


def read_times(
    table: Table, column: str | None = None, order: DateOrder | None = None, *, lone: bool = False
) -> Timeline:
    """The time axis, from `column` or the first that holds times. `lone` allows a log with a single time.

    "Time (h)" gives a unit to a column "Time", and "every 15 min" gives times to a table that has none.
    """
    if order not in (None, "day-first", "month-first"):
        raise InputError(f"{table.path}: --date-order is day-first or month-first, not {quoted(str(order))}.")
    if step := row_interval(table.path, column):
        table.note(said := f"The rows are taken to be {lasting(step)} apart.")
        counted = Readings(step * np.arange(len(table), dtype=np.float64), False)
        return order_times(counted, "row", (), table.grid.source, table.line, [said])
    index, unit = find_time(table, column)
    notes: list[str] = []
    readings = _read(table, index, unit, order, notes)
    columns: tuple[int, ...] = (index,)
    for other in (index + 1, index - 1):
        if 0 <= other < len(table.names) and (joined := _join(table, readings, index, other, order, notes)):
            readings, columns = joined, (min(index, other), max(index, other))
            break
    if not readings.dated and table.layout.contents[index] == "stamp":
        readings = Readings(_past_midnight(readings.seconds), False)
    for at, name in enumerate(table.names):
        if is_milliseconds(name) and at not in columns and not np.nan_to_num(readings.seconds % 1).any():
            readings = replace(readings, seconds=readings.seconds + np.nan_to_num(table.numbers(at)) / 1000)
            columns += (at,)
    name = " + ".join(table.names[each] for each in columns)
    notes.insert(0, f"Time is taken from {' and '.join(f'column {quoted(table.names[each])}' for each in columns)}.")

    def place(row: int) -> str:
        return f"{table.line(row)} ({quoted(' '.join(table.cells(each)[row] for each in columns))})"

    timeline = order_times(readings, name, columns, table.grid.source, place, notes, lone)
    table.note(*timeline.notes, *timeline.warnings)
    return timeline


def row_interval(path: Path, column: str | None) -> float | None:
    """The time between rows, if that is what the user gave for a time column."""
    if not column or not column.lower().startswith(EVERY):
        return None
    step = read_seconds(path, "--sample-time", column[len(EVERY) :])
    if step < 1e-6:
        raise InputError(f"{path}: --sample-time must be above zero.")
    return step


def is_milliseconds(heading: str) -> bool:
    """Whether a column holds the part of each time that is under a second, as FactoryTalk writes it."""
    return fold(heading) in ("millitm", "msec", "millisecond", "milliseconds")


def find_time(table: Table, column: str | None) -> tuple[int, str | None]:
    """The place of the time column, and the unit that the user gave with its name."""
    return (_find(table), None) if column is None else _named(table, column)


def _find(table: Table) -> int:
    contents, headings = table.layout.contents, table.layout.headings
    if stamps := [index for index, content in enumerate(contents) if content == "stamp"]:
        # The same instant in every row is the start of the query, or the time of the export.
        first = [table.grid.head[row] for row in table.layout.rows[:200] if row < len(table.grid.head)]
        moving = [index for index in stamps if len({row[table.layout.columns[index]] for row in first}) > 1]
        return next((index for index in stamps if headings[index].name == "_time"), (moving or stamps)[0])
    numeric = [index for index, content in enumerate(contents) if content == "number"]
    for index in sorted(numeric, key=lambda index: not DATE_WORD.search(headings[index].name)):
        unit = headings[index].unit or ""
        if is_period(unit) or (names_time(headings[index].name) and not is_unit(unit)):
            return index
    if len(numeric) > 1 and not headings[numeric[0]].unit:
        values = table.numbers(numeric[0])
        steps = np.diff(values[~np.isnan(values)])
        unnamed = headings[numeric[0]].name.isdecimal()
        if max((steps > 0).sum(), (steps < 0).sum()) > 0.9 * steps.size and (unnamed or np.nanmin(values) > 3e4):
            return numeric[0]
    raise InputError(
        f"{table.grid.source}: no column holds dates or times that can be read. Write them like 2024-03-31 14:00, or "
        "name a column of elapsed time with --time, or give the time between rows with --sample-time. "
        f"The columns are {listing(table.names, quote=True)}."
    )


def _named(table: Table, column: str) -> tuple[int, str | None]:
    bare, unit = split_heading(column.strip())
    if unit and is_period(unit) and fold(column) not in map(fold, table.names):
        return table.index(bare), unit
    return table.index(column), None


def _read(table: Table, index: int, unit: str | None, order: DateOrder | None, notes: list[str]) -> Readings:
    if table.layout.contents[index] == "number":
        return from_numbers(table, index, unit, notes)
    cells = table.cells(index)
    if (minutes := _minutes_and_seconds(cells, table.names[index], notes)) is not None:
        return Readings(minutes, False)
    stamps = parse_stamps(cells)
    if np.isnan(stamps.day_first).all() and np.isnan(stamps.month_first).all():
        return Readings(stamps.time, False, _offsets(stamps))
    days = choose_order(table, index, cells, stamps, order, notes)
    time = np.where(stamps.time > DAY, np.nan, np.nan_to_num(stamps.time))
    offset = _offsets(stamps)
    if offset is not None and not offset.any():
        notes.append("The times are in UTC, which may not be the local time of day.")
    return Readings(days + time, True, offset)


def _minutes_and_seconds(cells: list[str], heading: str, notes: list[str]) -> Floats | None:
    """Times such as 59:58.5, which is what Excel saves of a time with a fraction of a second."""
    first = [MINUTES.fullmatch(cell) for cell in cells[:100]]
    spelt = re.search(r"(?i)(?<!:)\bm(m|in)?:s(s|ec)?\b", heading)
    if 2 * sum(map(bool, first)) <= len(first) or not (spelt or any(each and each[2][2:] for each in first)):
        return None
    found = map(MINUTES.fullmatch, cells)
    times = np.array([60 * int(each[1]) + float(each[2].replace(",", ".")) if each else np.nan for each in found])
    notes.append("The times are minutes and seconds. They do not show a gap of whole hours.")
    return _past_midnight(times, 3600.0)


def _offsets(stamps: Stamps) -> Floats | None:
    return None if np.isnan(stamps.offset).all() else pd.Series(stamps.offset).ffill().bfill().to_numpy()


def _join(
    table: Table, first: Readings, index: int, other: int, order: DateOrder | None, notes: list[str]
) -> Readings | None:
    """The times from a column of dates beside one of times of day, if the two columns are such a pair."""
    content, heading = table.layout.contents[other], table.layout.headings[other]
    timely = bool(_HALF_OF_A_STAMP.fullmatch(heading.bare))
    if not (content == "stamp" or (content == "number" and timely)) or (first.dated and not _whole_days(first)):
        return None
    own_notes: list[str] = []
    second = _read(table, other, None, order, own_notes)
    date, time = (first, second) if first.dated else (second, first)
    if not _whole_days(date) or time.dated:
        return None
    seconds = time.seconds
    if time.unit_assumed:  # a spreadsheet's fraction of a day, or the hour
        seconds, own_notes = np.round(seconds * (DAY if (np.nan_to_num(seconds) < 1).all() else 3600)), []
    if (seconds > DAY).mean() > 0.1:
        return None
    notes += own_notes
    days = date.seconds
    if not any(
        text for text, day in zip(table.cells(index if first.dated else other), days, strict=True) if day != day
    ):
        days = pd.Series(days).ffill().to_numpy()  # the date is written only where it changes
    return Readings(days + np.where(seconds > DAY, np.nan, seconds), True, time.offset)


def _whole_days(readings: Readings) -> bool:
    return readings.dated and not np.nan_to_num(readings.seconds % DAY).any()


def _past_midnight(times: Floats, period: float = DAY) -> Floats:
    """Times of day with no date, counted on from one day to the next, or from one other `period` to the next."""
    known = ~np.isnan(times)
    steps = np.diff(times[known], prepend=times[known][:1])
    direction = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    unwrapped = times.copy()
    if not (times > period).any():
        unwrapped[known] += direction * period * np.cumsum(direction * steps <= -period / 2)
    return unwrapped

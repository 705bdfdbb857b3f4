"""Times that are written as numbers: elapsed, Unix time, day numbers, or digits such as 20240331."""

import re

import numpy as np
import pandas as pd

from station.display import DAY
from station.phrases import quoted
from station.tables.grid import Floats
from station.tables.headings import is_period
from station.tables.table import Table
from station.tables.timeline import Readings
from station.units import unit_factor

_EXCEL_1970 = 25569  # days
_EPOCH_RANGE = (6e8, 4.2e9)  # s: 1989 to 2103
_EXCEL_RANGE = (32_000, 74_000)  # days: 1987 to 2102
_MATLAB_1970 = 719_529  # days
DATE_WORD = re.compile(r"(?i)dat[eu]|stamp|fecha|дата")


def from_numbers(table: Table, index: int, unit: str | None, notes: list[str]) -> Readings:
    heading, values = table.layout.headings[index], table.column_at(index).values
    middle = float(np.nanmedian(values))
    word = re.search(r"(?i)(?<![a-z])(hour|minute|second|day)s?(?![a-z])", heading.name)
    given, unit = unit, unit or (heading.unit if is_period(heading.unit or "") else word[1] if word else None)
    if not given and not unit and (compact := _compact_dates(values, middle)) is not None:
        return Readings(compact, True)
    for scale in (1.0, 1e3, 1e6, 1e9):
        if _EPOCH_RANGE[0] < middle / scale < _EPOCH_RANGE[1] and (not unit or _seconds_in(unit) * scale == 1):
            notes.append("The times count from 1970 in UTC, which may not be the local time of day.")
            return Readings(_only_within(values / scale, *_EPOCH_RANGE), True, np.zeros(values.size))
    distinct = np.unique(values[~np.isnan(values)])
    short_steps = distinct.size > 1 and np.median(np.diff(distinct)) < 1
    from_a_date = _EXCEL_RANGE[0] < middle < _EXCEL_RANGE[1] and distinct[distinct.size // 100] > _EXCEL_RANGE[0]
    if not unit and from_a_date and (short_steps or DATE_WORD.search(heading.name)):
        notes.append("The times are Excel day numbers, rounded to the second.")
        values = _only_within(values, *_EXCEL_RANGE)
        seconds = (values - _EXCEL_1970) * DAY
        minutes = np.round(seconds / 60) * 60  # five decimals of a day are out by up to 0.43 s, and four by 4.3 s
        coarse = np.nanmax(np.abs(seconds - minutes)) < 4.4 and np.nanmax(np.abs(values - values.round(4))) < 1e-9
        return Readings(minutes if coarse else np.round(seconds), True)
    if (
        not unit
        and short_steps
        and _EPOCH_RANGE[0] < (middle - _MATLAB_1970) * DAY < _EPOCH_RANGE[1]
        and not table.grid.separator
    ):
        notes.append("The times are MATLAB's day numbers.")
        return Readings(_only_within(np.round((values - _MATLAB_1970) * DAY, 3), *_EPOCH_RANGE), True)
    if not unit:
        notes.append(f"The times have no unit and are taken as seconds. {unit_remedy(heading.name)}")
    return Readings(_only_within(values, -1e15, 1e15) * _seconds_in(unit or "s"), False, unit_assumed=not unit)


def unit_remedy(name: str) -> str:
    """How to give a unit to a column of elapsed time."""
    return f"Give their unit in the heading or as in --time {quoted(f'{name} (h)')}."


def _seconds_in(unit: str) -> float:
    return unit_factor("h" if unit.lower() == "час" else unit.lower(), "time")


def _only_within(values: Floats, low: float, high: float) -> Floats:
    return np.where((values > low) & (values < high), values, np.nan)


def _compact_dates(values: Floats, middle: float) -> Floats | None:
    """Seconds from 1970 of numbers such as 20240331 and 202403311400."""
    for size, form in ((1.0, "%Y%m%d"), (1e2, "%Y%m%d%H"), (1e4, "%Y%m%d%H%M"), (1e6, "%Y%m%d%H%M%S")):
        if 19_900_000 < middle / size < 21_000_000:
            text = [f"{value:.0f}" for value in _only_within(values, 1.99e7 * size, 2.1e7 * size)]
            dates = pd.to_datetime(text, format=form, errors="coerce")
            if dates.notna().mean() > 0.9:
                return np.array((dates - pd.Timestamp(0)).total_seconds(), dtype=float)
    return None

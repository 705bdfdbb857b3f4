"""Dates and times of day written as text."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from station.display import DAY
from station.tables.grid import Floats

DateOrder = Literal["day-first", "month-first"]

_MONTHS = {
    start: number
    for number, starts in enumerate(
        (
            "jan jän ene gen янв січ", "feb fév fev фев лют", "mar mär mrz mrt мар бер", "apr avr abr апр кві",
            "may mai mei mag май мая тра", "jun juin giu июн чер", "jul juil lug июл лип", "aug aoû ago авг сер",
            "sep set сен вер", "oct okt ott out окт жов", "nov ноя лис", "dec dez déc dic дек гру",
        ),
        1,
    )
    for start in starts.split()
}  # fmt: skip
_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2,
    "eest": 3, "msk": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "aest": 10, "aedt": 11,
}  # fmt: skip
_CLOCK = re.compile(
    r"[\sT_]*(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.? ?m\b\.?)?\s*"
    rf"({'|'.join(_ZONES)})?\s*(?:([-+])(\d\d?):?(\d\d)?(?![-\d]))?(?:uhr|h\b)?(?![\d:])(.*)",
    re.IGNORECASE,
)
_NO_COLON = re.compile(r"(?<=\d)[ T_](\d\d?)[.h]?(\d\d)(?:\.?(\d\d))?(?=Z?$|[-+]\d{4}$)|(?<=\d) (\d\d?)(?= ?[AP]M$)")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|^(mo|di|mi|do|fr|sa|so)\b|\b(at|de|of|г|р)\b")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)")
_HALF_DAY = re.compile(r"(?:(오전|午前|上午)|오후|午後|下午) ?([\d:.]+)")  # written before the time
MINUTES = re.compile(r"(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")  # with a fraction, as in Excel's mm:ss.0
_EPOCH = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Stamps:
    """A column taken apart, in seconds. Each entry is NaN where the cell has no such part or cannot be read."""

    day_first: Floats  # midnight from 1970, if 01/02 is 1 February
    month_first: Floats
    time: Floats  # from midnight
    offset: Floats  # ahead of UTC


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, a time of day or both.

    >>> [is_stamp(cell) for cell in ("1 Mar 2024", "03/01/24 1:00 PM", "13:00", "80/1-12")]
    [True, True, True, False]
    """
    if len(cell) > 60 or not re.search(r"\d", cell):
        return False
    if MINUTES.fullmatch(cell):
        return True
    date, time = _split(cell)
    seconds, _, rest = _read_clock(time)
    date = f"{date} {rest}".strip()
    if time and math.isnan(seconds):
        return False
    return not all(map(math.isnan, _read_date(date))) or (bool(time) and (not date or date.isdecimal()))


def parse_stamps(cells: list[str]) -> Stamps:
    """Read a column. A long log has few distinct dates and times of day, so each is read once."""
    date, time_text = _split(cells[0])
    cut = len(date)
    if cells[0] == date + time_text and {cell.find(":") for cell in cells} == {cut + 2} and max(map(len, cells)) <= 60:
        dates = np.array([cell[:cut] for cell in cells], dtype=object)
        times = np.array([cell[cut:] for cell in cells], dtype=object)
    else:
        dates, times = np.empty(len(cells), dtype=object), np.empty(len(cells), dtype=object)
        for row, cell in enumerate(cells):
            dates[row], times[row] = _split(cell)
    time_codes, distinct_times = pd.factorize(times)
    clocks = [_read_clock(text) for text in distinct_times]
    time, offset = np.array([clock[:2] for clock in clocks]).reshape(-1, 2)[time_codes].T
    if any(clock[2] for clock in clocks):  # the date, or its year, comes after the time
        dates = dates + " " + np.array([clock[2] for clock in clocks], dtype=object)[time_codes]
    date_codes, distinct_dates = pd.factorize(dates)
    days = np.array([_read_date(text) for text in distinct_dates]).reshape(-1, 2)[date_codes]
    days[np.isnan(time) & (distinct_times != "")[time_codes]] = np.nan
    hundreds = np.array([float(text) if text.strip().isdecimal() else np.nan for text in distinct_dates])[date_codes]
    undated = np.isnan(days).all(axis=1) & np.array([bool(text.strip()) for text in distinct_dates])[date_codes]
    time = np.where(undated, time + hundreds * 360_000, time)  # 125:30:00 is cut after the 1
    return Stamps(days[:, 0], days[:, 1], time, offset)


def _split(cell: str) -> tuple[str, str]:
    """A cell cut where its time of day starts."""
    if len(cell) > 60:
        return "?", ""
    if not cell.isascii():
        cell = _HALF_DAY.sub(lambda found: f"{found[2]} {'AM' if found[1] else 'PM'}", cell)
    colon = cell.find(":")
    if colon < 0:
        found = _NO_COLON.search(cell)
        if not found or math.isnan(max(_read_date(cell[: found.start()]), key=math.isfinite)):
            return cell, ""
        clock = f"{found[1] or found[4]}:{found[2] or '00'}:{found[3] or '00'}"
        return cell[: found.start()], clock + cell[found.end() :]
    cut = colon - 2 if colon > 1 else 0
    return cell[:cut], cell[cut:]


def _read_clock(text: str) -> tuple[float, float, str]:
    """Seconds from midnight, seconds ahead of UTC, and the text that follows."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return math.nan, math.nan, ""
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes, rest = found.groups()
    hour, second = int(hours), float((seconds or "0").replace(",", "."))
    if int(minutes) > 59 or second >= 61 or (half and hour > 12):
        return math.nan, math.nan, ""
    if half:
        hour = hour % 12 + 12 * (half.lower() == "p")
    offset = _ZONES.get(zone.lower(), math.nan) * 3600 if zone else math.nan
    if sign:
        offset = int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return hour * 3600 + int(minutes) * 60 + second, offset, rest.strip(" ,'")


def _read_date(text: str) -> tuple[float, float]:
    """Midnight in seconds from 1970, if the day comes first and if the month does."""
    text = _WEEKDAY.sub("", re.sub("[日일]", "", re.sub("[年月년월]", "-", text))).strip(" \u00a0,.T_-'")
    if numeric := _NUMERIC_DATE.fullmatch(text):
        first, second, third = numeric.group(1, 3, 4) if numeric[1] else numeric.group(5, 6, 7)
        if len(first) == 4:
            return (_midnight(first, int(second), int(third)),) * 2
        return _midnight(third, int(second), int(first)), _midnight(third, int(first), int(second))
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    numbers = re.findall(r"\d+", text)
    month = (_MONTHS.get(words[0][:4]) or _MONTHS.get(words[0][:3])) if len(words) == 1 else None
    if not month or len(numbers) != 2:
        return math.nan, math.nan
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return (_midnight(year, month, int(day[:3])),) * 2


def _midnight(year: str, month: int, day: int) -> float:
    full = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
    try:
        return (datetime.date(full, month, day).toordinal() - _EPOCH) * DAY if 1899 <= full <= 2200 else math.nan
    except ValueError:
        return math.nan

"""Whether the dates of a column have the day or the month first."""

import re

import numpy as np

from station.display import DAY
from station.errors import InputError
from station.phrases import quoted
from station.tables.grid import Floats
from station.tables.stamps import DateOrder, Stamps
from station.tables.table import Table


def choose_order(
    table: Table, index: int, cells: list[str], stamps: Stamps, order: DateOrder | None, notes: list[str]
) -> Floats:
    """Midnight of each row, with day and month in the right order."""
    days: dict[DateOrder, Floats] = {"day-first": stamps.day_first, "month-first": stamps.month_first}
    if np.array_equal(stamps.day_first, stamps.month_first, equal_nan=True):
        return stamps.day_first
    source = table.grid.source

    def example(rows: np.ndarray) -> str:
        return f"{quoted(cells[rows.argmax()])} on {table.line(int(rows.argmax()))}"

    either = ~np.isnan(stamps.day_first) | ~np.isnan(stamps.month_first)
    misfits = {name: either & np.isnan(values) for name, values in days.items()}
    possible = [name for name in days if not misfits[name].any()]
    if not possible:
        raise InputError(
            f"{source}: dates are written in both orders: {example(misfits['month-first'])} has the day first and "
            f"{example(misfits['day-first'])} the month. Write them all in one way."
        )
    if order and order not in possible:
        raise InputError(f"{source}: {example(misfits[order])} is not a {order} date. Check --date-order.")
    if order:
        return days[order]
    heading = table.layout.headings[index]
    differ = either & (stamps.day_first != stamps.month_first)
    unbroken = [name for name in days if _runs_day_by_day(days[name])]
    if len(possible) == 1:
        order, reason = possible[0], f"{example(misfits['day-first'] | misfits['month-first'])} shows"
    elif hint := _order_hint(heading.name) or _order_hint(table.layout.titles):
        order, reason = hint, "the heading says"
    elif len(unbroken) == 1:
        order, reason = unbroken[0], "only then does each day follow the one before"
    elif re.search(r"\d\.\d\d?\.\d", cells[differ.argmax()]):
        order, reason = "day-first", "is usual with dots"
    else:
        raise InputError(
            f"{source}: day and month cannot be told apart in {example(differ)}. "
            "Give --date-order day-first or --date-order month-first."
        )
    notes.append(f"Dates are read {order}, as {reason}.")
    return days[order]


def _runs_day_by_day(days: Floats) -> bool:
    """Whether the dates follow one another with several rows each. One row a day could as well be one a month."""
    known = days[~np.isnan(days)]
    distinct = np.unique(known)
    return distinct.size > 1 and known.size > 2 * distinct.size and bool((np.diff(distinct) == DAY).all())


def _order_hint(text: str) -> DateOrder | None:
    """The order that a format in a heading spells out.

    >>> _order_hint("Date-time (DD/MM/YYYY HH:mm)"), _order_hint("m/d/yy"), _order_hint("yyyy-MM-dd")
    ('day-first', 'month-first', None)
    """
    if re.search(r"(?i)(?<![a-z])(dd?|tt|jj|дд)[-/._](mm?|мм)[-/._][yjaгр]{2}", text):
        return "day-first"
    return "month-first" if re.search(r"(?i)(?<![a-z])mm?[-/._]dd?[-/._]yy", text) else None

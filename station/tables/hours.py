"""A table of the hours spent at each flow."""

import re
from dataclasses import dataclass

import numpy as np

from station.display import HOUR, YEAR
from station.errors import InputError
from station.phrases import counted, quoted
from station.tables.column import Column
from station.tables.flows import LARGEST_FLOW, flow_column
from station.tables.grid import Floats
from station.tables.headings import is_period, names_spans, names_time
from station.tables.table import Table
from station.units import unit_factor

_SHARES = re.compile(r"(?i)share|time|year|hours|anteil|zeit|доля|частка")
_FEW_ROWS = 20  # fewer than a log of one day has


@dataclass(frozen=True, eq=False)
class HoursTable:
    flow: Floats  # m3/s
    duration: Floats  # s
    column: str
    notes: list[str]
    warnings: list[str]


def hours_column(table: Table) -> int | None:
    """The column that gives the time spent at each flow, or None if the table is a log. Refuses what may be either."""
    if "stamp" in table.layout.contents:
        return None
    for index, heading in enumerate(table.layout.headings):
        if table.layout.contents[index] != "number":
            continue
        if heading.unit == "%" and _SHARES.search(heading.name) and len(table.names) <= 3 and len(table) <= 100:
            return index
        spans = names_spans(heading.name)
        if not spans and not (is_period(heading.unit or "") or names_time(heading.name)):
            continue
        values = table.numbers(index)
        values = values[~np.isnan(values)]
        steps = np.diff(values)
        rising, few = bool((steps > 0).all()), len(values) <= _FEW_ROWS
        if not few and max((steps > 0).mean(), (steps < 0).mean()) >= 0.9:
            return None
        if spans and (not rising or len(values) == 1):
            return index
        counts_up = rising and values[0] <= 1
        if few and not counts_up and (spans or not (rising or (steps < 0).all())):
            name = quoted(heading.name)
            raise InputError(
                f"{table.grid.source}: column {name} may give the time spent at each flow, or the time at which each "
                f"flow starts. Give --hours-column {name} for the first or --time {name} for the second."
            )
        return None
    return None


def read_hours(table: Table, index: int, column: str | None, unit: str | None) -> HoursTable:
    """The flows beside the times in the column at `index`. A time in % is a share of a year."""
    source = table.grid.source
    flow_index = flow_column(table, (index,)) if column is None else table.index(column)
    if flow_index == index:
        raise InputError(f"{source}: column {quoted(table.names[index])} holds the hours. Name the flow with --column.")
    flows, spans = table.column_at(flow_index), table.column_at(index)
    flow, (seconds, called) = flows.si("flow", unit), _seconds_in(spans)
    duration = spans.values * seconds
    for each, values, most in ((flows, flow, LARGEST_FLOW), (spans, duration, 100 * YEAR)):
        if (wrong := (values < 0) | (values > most)).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{source}: {table.line(row)}, column {quoted(each.name)}: {each.values[row]:g} is negative or absurd."
            )
    warnings = [*flows.warnings, *spans.warnings]
    if (lacking := np.isnan(flow) != np.isnan(duration)).any():
        warnings.append(
            f"Dropped {counted(int(lacking.sum()), 'row')} with no flow or no hours, the first on "
            f"{table.line(int(lacking.argmax()))}."
        )
    kept = ~np.isnan(flow) & (duration > 0)
    if not kept.any():
        raise InputError(f"{source}: no row has both a flow and a time above zero.")
    if spans.unit == "%":
        total = float(spans.values[kept].sum())
        if not 1.01 < total <= 101:
            raise InputError(
                f"{source}: column {quoted(spans.name)}: the shares add up to {total:g} %. Write them as numbers that "
                "add up to 100 at most, or give hours."
            )
        duration = duration * min(100 / total, 1.0)
    notes = [note for note in table.notes if note not in warnings]
    notes.append(f"The time spent at each flow is taken from column {quoted(spans.name)}, in {called}.")
    notes.append(f"Flow is taken from column {quoted(flows.name)}, in {unit or flows.unit}.")
    return HoursTable(flow[kept], duration[kept], flows.name, notes, warnings)


def _seconds_in(spans: Column) -> tuple[float, str]:
    """One of the column's units in seconds, and its name. Without a unit the column holds hours."""
    if spans.unit == "%":
        return YEAR / 100, "% of a year"
    # In "Hours per day" the period that follows is not the unit.
    word = re.search(r"(?i)(?<![a-z])(?:(hour|minute|second|day)s|(h)(?:rs)?(?= ?/))", spans.name)
    unit = (word[1] or word[2]).lower() if word else spans.unit if is_period(spans.unit or "") else None
    try:
        return (
            (unit_factor(unit.lower(), "time"), f"{unit}s" if word and word[1] else unit) if unit else (HOUR, "hours")
        )
    except ValueError as error:
        raise InputError(f"{spans.source}: column {quoted(spans.name)}: {error}") from None

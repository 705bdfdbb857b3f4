"""The column of a table that holds the flow, and which of its values can be one."""

import numpy as np

from station.errors import InputError
from station.phrases import counted, lasting, listing
from station.tables.column import Column
from station.tables.gaps import SHORT_GAP
from station.tables.grid import Floats
from station.tables.table import Table
from station.units import known_factor

_ZERO_BAND = 0.02  # of the usual running flow: how far below zero a meter at rest may read
_SPIKE = 20  # times the usual running flow
LARGEST_FLOW = 1e6  # m3/s: several times the largest river


def flow_column(table: Table, times: tuple[int, ...]) -> int:
    """The only column of numbers beside the time, or the only one with a unit of flow."""
    if {"time_s", "flow_m3h", "phase"} <= set(table.names):  # a recording of ours, which may have further flows
        return table.index("flow_m3h")
    others = [index for index in range(len(table.names)) if index not in times]
    numeric = [index for index in others if table.layout.contents[index] == "number"]
    flows = [index for index in others if known_factor(table.layout.headings[index].unit, "flow")]
    choices = flows or numeric or others
    if not choices:
        raise InputError(f"{table.grid.source}: has times but no column of flow.")
    if len(choices) > 1:
        names = listing([table.names[index] for index in choices], quote=True)
        raise InputError(f"{table.grid.source}: the flow could be in any of {names}. Choose one with --column.")
    return choices[0]


def doubts_of_total(flow: Floats, steps: Floats) -> list[str]:
    """What is doubtful about the flows that a running total gives. A leap is taken out of `flow`."""
    warnings, running = [], flow[flow > 0]
    if running.size and (leaps := flow > _SPIKE * np.quantile(running, 0.9, method="lower")).any():
        flow[leaps] = np.nan
        warnings.append(f"The running total makes {counted(int(leaps.sum()), 'leap')}, taken as a change of meter.")
    if steps.max() > max(SHORT_GAP, 5 * np.median(steps)):
        warnings.append(f"The total is not read for up to {lasting(steps.max())}. That volume is spread evenly.")
    return warnings


def plausible_flow(table: Table, column: Column, unit: str | None, warnings: list[str]) -> Floats:
    """The flow of each row in m3/s, NaN where it is missing or cannot be a demand."""
    flow = column.si("flow", unit)
    written, given = known_factor(column.unit, "flow"), known_factor(unit, "flow")
    if written and given and abs(written / given - 1) > 1e-9:
        warnings.append(f"The flow is read in {unit} as asked, although the table says {column.unit}.")
    running = flow[(flow > 0) & (flow < LARGEST_FLOW)]
    usual = float(np.quantile(running, 0.9, method="lower")) if running.size else 0.0
    noise, negative = (flow < 0) & (flow >= -_ZERO_BAND * usual), flow < -_ZERO_BAND * usual
    impossible = flow >= LARGEST_FLOW
    for rows, what, fate in (
        (noise, "slightly negative flow", "taken as zero"),
        (negative, "negative flow", "taken as missing"),
        (impossible, "impossibly large flow", "taken as missing"),
        ((flow > _SPIKE * usual) & ~impossible, "very large flow", "used as written: check for a meter's fault code"),
    ):
        if rows.any():
            first = int(rows.argmax())
            example = f"{column.values[first]:g} on {table.line(first)}"
            warnings.append(f"Found {counted(int(rows.sum()), what)}, {fate}. The first is {example}.")
    return np.where(negative | impossible, np.nan, np.where(noise, 0.0, flow))

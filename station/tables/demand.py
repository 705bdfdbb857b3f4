"""A log of flow against time, made whole for an energy study."""

import re
from dataclasses import dataclass, replace

import numpy as np

from station.errors import InputError
from station.phrases import lasting, listing, quoted
from station.tables.flows import doubts_of_total, flow_column, plausible_flow
from station.tables.gaps import Spacing, fill_gaps, runs
from station.tables.grid import MAX_ROWS, Floats
from station.tables.headings import fold, names_spans
from station.tables.series import Series, SeriesReader
from station.tables.stamps import DateOrder
from station.tables.table import Table
from station.tables.tags import Tags
from station.tables.time_numbers import unit_remedy
from station.tables.timeline import Clock, Timeline, as_clock
from station.tables.totals import is_total, rates
from station.units import known_factor, unit_factor

_LONGEST_HELD = 6 * 3600.0  # s for which a flow that is stored on change may stay the same, unless it is zero
PLUS = " + "  # between the names of flows that are to be added


@dataclass(frozen=True, eq=False)
class DemandLog:
    """Samples that follow one another without a break. The volume is `flow @ duration`."""

    flow: Floats  # m3/s
    duration: Floats  # s that each sample stands for
    clock: Clock | None  # local time at the start of each sample; None if the log has only elapsed time
    column: str
    filled_s: float
    gaps: int
    notes: list[str]  # what was inferred
    warnings: list[str]  # what was filled or dropped


def demand_log(
    tags: Tags, column: str | None, unit: str | None, time: str | None, date_order: DateOrder | None
) -> DemandLog:
    """One flow or running total, or the sum of several, as in "P1 + P2".

    Gaps are filled and reported; a log that is mostly gaps is refused.
    """
    reader = SeriesReader(tags, time, date_order)
    if column is None:
        return _made_whole(reader.read(_only_flow(reader)), unit, time)
    names = [column] if fold(column) in map(fold, tags.names) else column.split(PLUS)
    places = [tags.index(name) for name in names]
    if len(set(places)) < len(places):
        raise InputError(f"{tags.table.grid.source}: --column names the same {tags.noun} twice.")
    return _added([_made_whole(reader.read(place), unit, time) for place in places], tags.table)


def _only_flow(reader: SeriesReader) -> int:
    tags = reader.tags
    if not tags.own_times:
        return flow_column(tags.table, reader.timeline(tags.table).columns)
    every = range(len(tags.names))
    choices = [index for index in every if known_factor(tags.headings[index].unit, "flow")] or every
    if len(choices) > 1:
        raise InputError(
            f"{tags.table.grid.source}: the flow could be any of the {tags.noun}s "
            f"{listing([tags.names[index] for index in choices], quote=True)}. Choose one with --column."
        )
    return choices[0]


def _added(logs: list[DemandLog], table: Table) -> DemandLog:
    """On the times of the first. The others must cover the same period."""
    first, total = logs[0], logs[0].flow
    edges = np.r_[0.0, np.cumsum(first.duration)]
    for log in logs[1:]:
        late = 0.0 if log.clock is None or first.clock is None else (log.clock[0] - first.clock[0]).astype(float) / 1e3
        own = late + np.r_[0.0, np.cumsum(log.duration)]
        if max(abs(late), abs(own[-1] - edges[-1])) > max(0.02 * edges[-1], 1.5 * np.median(first.duration)):
            raise InputError(
                f"{table.grid.source}: {quoted(first.column)} and {quoted(log.column)} do not cover the same period, "
                "so they cannot be added."
            )
        total = total + np.diff(np.interp(edges, own, np.r_[0.0, np.cumsum(log.flow * log.duration)])) / first.duration
    return replace(
        first,
        flow=total,
        column=PLUS.join(log.column for log in logs),
        filled_s=max(log.filled_s for log in logs),
        gaps=sum(log.gaps for log in logs),
        notes=list(dict.fromkeys(note for log in logs for note in log.notes))
        + ["The flows are added."] * (len(logs) > 1),
        warnings=list(dict.fromkeys(warning for log in logs for warning in log.warnings)),
    )


def _made_whole(series: Series, unit: str | None, time: str | None) -> DemandLog:
    table, timeline, chosen, source = series.table, series.timeline, series.column, series.table.grid.source
    if timeline.unit_assumed:
        raise InputError(
            f"{source}: column {quoted(timeline.name)}: the times have no unit. {unit_remedy(timeline.name)}"
        )
    if timeline.seconds.size < 2:
        raise InputError(f"{source}: {quoted(chosen.name)} has only one reading, on {table.line(timeline.rows[0])}.")
    warnings = [*timeline.warnings, *chosen.warnings]
    notes = [note for note in table.notes if note not in warnings]
    counts_in = next((each for each in (unit, chosen.unit) if known_factor(each, "volume")), None)
    if counts_in and is_total(series.values):
        notes.append(f"Flow is taken from the running total in column {quoted(chosen.name)}, in {counts_in}.")
        _check_one_series(table, timeline, chosen.values, series.values)
        logged, said = rates(timeline.seconds, series.values, lambda at: table.line(timeline.rows[at]))
        logged, steps = logged[:-1] * unit_factor(counts_in, "volume"), np.diff(timeline.seconds)
        warnings += said + doubts_of_total(logged, steps)
        spacing = Spacing(steps, np.zeros(steps.size), np.zeros(steps.size), True)
    else:
        notes.append(f"Flow is taken from column {quoted(chosen.name)}, in {unit or chosen.unit}.")
        by_row = plausible_flow(table, chosen, unit, warnings)
        logged = timeline.align(by_row)
        _check_one_series(table, timeline, by_row, logged)
        if logged.size > 48 and is_total(logged) and (np.diff(logged) > 0).mean() > 0.5:
            warnings.append("The flow hardly ever falls. If it is a meter's running total, give --unit m3 or the like.")
        spacing = series.spacing(_LONGEST_HELD)
        if spacing.kept is not None and spacing.kept.size:
            longest = spacing.kept[spacing.held[spacing.kept].argmax()]
            warnings.append(
                "The values seem to be stored on change, so each holds until the next. The longest holds for "
                f"{lasting(spacing.held[longest])}, from {table.line(timeline.rows[longest])}."
            )
            # Nothing says for how long the last value held.
            logged, spacing = (
                logged[:-1],
                Spacing(spacing.held[:-1], spacing.absent_s[:-1], spacing.absent_rows[:-1], True),
            )
    spans = names_spans(timeline.name) and not re.match(r"(?i)time|t\b", timeline.name)
    if spans and time is None and timeline.clock is None and not spacing.even:
        raise InputError(
            f"{source}: column {quoted(timeline.name)} seems to give the time spent at each flow, but a log gives the "
            f"time at which each flow starts. If it is that, confirm it with --time {quoted(timeline.name)}. "
            f"If not, give --hours-column {quoted(timeline.name)}."
        )
    _check_cover(table, timeline, spacing, logged, chosen.name)
    if not spacing.even:
        warnings.append(
            f"The steps are uneven, from {lasting(spacing.held.min())} to {lasting(spacing.held.max())}. "
            "Each flow is held until the next."
        )

    counts = spacing.absent_rows.astype(int) + 1
    origin = np.repeat(np.arange(counts.size), counts)  # the logged sample that each one is, or follows
    duration = spacing.held[origin]
    since = (np.arange(origin.size) - (np.cumsum(counts) - counts)[origin]) * duration
    flow = np.where(since == 0, logged[origin], np.nan)
    seconds = timeline.seconds[origin] + since
    wall = seconds if timeline.clock is None else timeline.clock.astype("int64")[origin] / 1000 + since
    clock = None if timeline.clock is None else as_clock(wall)
    notes.append(f"The log covers {lasting(duration.sum())}, mostly in steps of {lasting(float(np.median(duration)))}.")

    def place(sample: int) -> str:
        when = (
            f"{lasting(seconds[sample])} into the log" if clock is None else str(clock[sample])[:16].replace("T", " ")
        )
        return f"{when} ({'after ' if since[sample] else ''}{table.line(timeline.rows[origin[sample]])})"

    missing = np.isnan(flow)
    warnings += fill_gaps(flow, duration, seconds, wall, place)
    filled_s, gaps = float(duration[missing].sum()), runs(missing)[0].size
    return DemandLog(flow, duration, clock, chosen.name, filled_s, gaps, notes, warnings)


def _check_one_series(table: Table, timeline: Timeline, by_row: Floats, logged: Floats) -> None:
    """Averaging suits a few repeated times. Many mean that several meters share the column, or the times are cut."""
    clashing = (timeline.slots >= 0) & (np.abs(by_row - logged[timeline.slots]) > 1e-9 * np.abs(by_row))
    labelled = "text" in table.layout.contents
    seconds_cut_off = np.median(np.diff(timeline.seconds)) == 60 and not labelled
    if clashing.sum() > max(2, by_row.size / 4) and not seconds_cut_off:
        first, second = np.flatnonzero(timeline.slots == timeline.slots[clashing.argmax()])[:2]
        raise InputError(
            f"{table.grid.source}: {clashing.sum()} rows give different flows for the same times, such as "
            f"{table.line(first)} and {table.line(second)}. Keep the rows of one meter, with the full date and time "
            "in each, or name another column with --time."
        )


def _check_cover(table: Table, timeline: Timeline, spacing: Spacing, logged: Floats, name: str) -> None:
    lost = spacing.absent_s + np.where(np.isnan(logged), spacing.held, 0)
    total = (spacing.held + spacing.absent_s).sum()
    place = f"{table.grid.source}: column {quoted(name)}"
    if lost.sum() > total / 2:
        starts, ends = runs(lost > 0)
        lengths = np.add.reduceat(lost, starts)
        first, after = starts[lengths.argmax()], min(ends[lengths.argmax()], lost.size - 1)
        raise InputError(
            f"{place}: is mostly gaps: {lasting(lost.sum())} of {lasting(total)} have no usable flow. The longest gap "
            f"is {lasting(lengths.max())}, from {table.line(timeline.rows[first])} to "
            f"{table.line(timeline.rows[after])}. Check the times and the sign of the flow there, or cut the log."
        )
    if spacing.absent_rows.sum() + lost.size > 2 * MAX_ROWS:
        raise InputError(f"{place}: would pass the limit of {2 * MAX_ROWS:,} samples once its gaps are filled.")

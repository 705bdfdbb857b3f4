"""A table read as a log over time: what `identify`, `calibrate` and `energy` have in common."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controllers.identification.signals import Signal
from plant_models.compiled import Floats
from station.assumption import Assumption
from station.display import number
from station.errors import InputError
from station.options import seconds
from station.phrases import lasting, quoted
from station.tables import Column, Table, Timeline
from station.tables.gaps import find_spacing
from station.tables.grid import MAX_ROWS
from station.tables.series import Series, SeriesReader, means_over
from station.tables.stamps import DateOrder, is_stamp, parse_stamps
from station.tables.table import DecimalMark
from station.tables.tags import Tags, read_tags
from station.tables.time_columns import EVERY, find_time
from station.tables.totals import is_total, rates

LARGEST = 1e15  # a value beyond this is a meter's fault code


@dataclass(frozen=True, eq=False)
class TimedTable:
    """Tags on one axis of time, which counts from the first sample of any. `rows` picks the times that are in use.

    The axis is that of `timeline`, or an even one if the tags have to be joined. `zero` is on the scale of its origin.
    """

    reader: SeriesReader
    timeline: Timeline
    zero: float
    axis: Floats
    rows: slice = field(default_factory=lambda: slice(None))
    warnings: list[str] = field(default_factory=list)

    @property
    def tags(self) -> Tags:
        return self.reader.tags

    @property
    def table(self) -> Table:
        return self.tags.table

    @property
    def time(self) -> Floats:
        return self.axis[self.rows]

    @property
    def spans(self) -> Floats:
        """The time that each row stands for."""
        return find_spacing(self.axis).held[self.rows]

    @property
    def wall(self) -> Floats | None:
        """The local time of each row in s from 1970, if the log has dates."""
        if self.timeline.clock is None:
            return None
        own = self._times(self.timeline)
        ahead = self.timeline.clock.astype("int64") / 1e3 - own
        return self.time + ahead[np.maximum(np.searchsorted(own, self.time, "right") - 1, 0)]

    @property
    def notes(self) -> list[str]:
        return [note for note in self.table.notes if note not in self.warnings]

    @property
    def assumed(self) -> list[Assumption]:
        why = f'the times have no unit; give one as in --time "{self.timeline.name} (min)"'
        return [Assumption("unit of time", "s", why)] if self.timeline.unit_assumed else []

    def moment(self, option: str, value: str | float) -> float:
        """On the axis: a time from the first sample, in seconds or with a unit, or a date with or without a time."""
        text = str(value).strip()
        if not is_stamp(text):
            return seconds(self.table.path, option, value)
        stamp, wall = parse_stamps([text]), replace(self, rows=slice(None)).wall
        days = {float(each[0]) for each in (stamp.day_first, stamp.month_first) if not np.isnan(each[0])}
        if wall is None or not days:
            lack = "the log has no dates" if wall is None else f"{quoted(text)} has no date"
            raise self.tags.refuse(f'{option}: {lack}. Give the time from the first sample, as in "8 d".')
        moments = [day + float(np.nan_to_num(stamp.time[0])) for day in days]
        moments = [each for each in moments if wall[0] <= each <= wall[-1]] or moments[:1]
        if moments[1:]:
            raise self.tags.refuse(f"{option}: day and month cannot be told apart in {quoted(text)}. Write 2024-03-31.")
        row = min(int(np.searchsorted(np.maximum.accumulate(wall), moments[0])), len(wall) - 1)
        return float(self.axis[row] + moments[0] - wall[row])

    def column(self, name: str | int, *, total: bool = False) -> Column:
        """With one value for each `time`, NaN where there is no reading. A running `total` gives its rate per second.

        A tag with times of its own gives its mean over each row's span.
        """
        series = self._read(name)
        own, values, table = self._times(series.timeline), series.values, series.table
        if total:
            if not is_total(values):
                raise self.tags.refuse(
                    f"{quoted(series.column.name)} is no running total, so it needs the unit of a rate."
                )
            values, said = rates(own, values, lambda at: table.line(series.timeline.rows[at]))
            self._warn(f"{quoted(series.column.name)}: {each}" for each in said)
        if np.array_equal(own, self.axis):
            return replace(series.column, values=values[self.rows])
        held = np.diff(own, append=own[-1]) if total else series.spacing().held.copy()
        if not total and (len(own) < len(self.axis) / 10 or not find_spacing(own).even):
            held[-1] = max(self.axis[-1] + self.spans[-1] - own[-1], held[-1])  # it has not changed since
        return replace(series.column, values=means_over(own, values, held, self.time, self.spans))

    def signal(self, name: str, rows: slice, *, held: bool = False) -> Signal:
        """At its own times within `rows`. A `held` one begins with the value that it had by then."""
        series, (first, last) = self._read(name), self.time[rows][[0, -1]]
        own = self._times(series.timeline)
        whole = _steps_kept(series, own) if held else Signal.of(own, series.values)
        if held:
            first = whole.time[whole.time <= first].max(initial=-np.inf) if self.rows.start or rows.start else -np.inf
        return whole.where((whole.time >= first) & (whole.time <= last))

    def _read(self, name: str | int) -> Series:
        series = self.reader.read(name)
        found = series.column
        self._warn([*series.timeline.warnings, *found.warnings])
        if not (absurd := np.abs(found.values) > LARGEST).any():
            return series
        first = series.table.line(int(np.argmax(absurd)))
        self._warn([f'Column "{found.name}" has values over {LARGEST:g}, taken as missing, first on {first}.'])
        return replace(series, column=replace(found, values=np.where(absurd, np.nan, found.values)))

    def _warn(self, sentences: Iterable[str]) -> None:
        self.warnings.extend(each for each in sentences if each not in self.warnings)

    def _times(self, timeline: Timeline) -> Floats:
        """On the axis. A tag with too few samples to show a change of the clock takes it from the axis."""
        times, main = timeline.seconds + (timeline.origin - self.zero), self.timeline
        if timeline is main or timeline.clock is None or main.clock is None:
            return times
        own, other = (each.clock.astype("int64") / 1e3 for each in (timeline, main))  # type: ignore[union-attr]
        if np.abs(own - timeline.origin - timeline.seconds).max() > 1:
            return times
        shifts = np.round(main.origin + main.seconds - other)
        before = np.maximum(np.searchsorted(np.maximum.accumulate(other), own, "right") - 1, 0)
        return np.maximum.accumulate(times + shifts[before])


def _steps_kept(series: Series, time: Floats) -> Signal:
    """A step is often logged as two rows at one time. Their mean would be a value that the signal never had."""
    slots, values = series.timeline.slots, series.column.values
    rows = np.flatnonzero((slots >= 0) & np.isfinite(values))
    if not 0 < len(rows) - np.isfinite(series.values).sum() <= max(1, len(rows) / 10):
        return Signal.of(time, series.values)
    rows = rows if slots[rows[0]] <= slots[rows[-1]] else rows[::-1]
    last = np.full(len(time), np.nan)
    last[slots[rows]] = values[rows]
    found = Signal.of(time, last)
    return Signal(np.r_[found.time[0] - 1e-6, found.time], np.r_[values[rows[0]], found.values])


def open_log(
    path: str | os.PathLike[str],
    time: str | None,
    sample_time: str | float | None,
    date_order: DateOrder | None,
    decimal: DecimalMark | None,
    sheet: str | None,
) -> SeriesReader:
    """`sample_time` is the time between rows, and is used only if the table has no times."""
    tags = read_tags(Path(path), sheet=sheet, decimal=decimal, time=time)
    if sample_time is not None and time is None and not has_times(tags):
        time = f"{EVERY}{sample_time}"
    return SeriesReader(tags, time, date_order)


def has_times(tags: Tags) -> bool:
    try:
        return tags.own_times or find_time(tags.table, None)[0] >= 0
    except InputError:
        return False


def timed(
    reader: SeriesReader,
    measured: Sequence[str | int],
    others: Sequence[str | int],
    start: str | float | None = None,
    end: str | float | None = None,
    *,
    even: bool = False,
) -> TimedTable:
    """On the times of the `measured` tag that has most. With `even`, uneven ones that others do not share are evened.

    `start` and `end` are as for `TimedTable.moment`.
    """
    timelines = [reader.read(name).timeline for name in (*measured, *others)]
    main = max(timelines[: len(measured)], key=lambda each: len(each.seconds))
    if len(main.seconds) < 2:
        raise reader.tags.refuse("what was measured has only one reading.")
    zero = min(each.origin for each in timelines)
    axis = main.seconds + (main.origin - zero)
    if any(each is not main for each in timelines):
        spacing, said = find_spacing(axis), "The tags have their own times. Each value holds until the tag's next."
        if even and (not spacing.even or spacing.absent_s.any()):
            length = max(each.origin + each.seconds[-1] for each in timelines) - zero
            step = max(float(np.median(spacing.held)), length / MAX_ROWS)
            axis = axis[0] + step * np.arange(-(axis[0] // step), (length - axis[0]) // step + 1)
            said += f" They are averaged over steps of {lasting(step)}."
        reader.tags.table.note(said)
    whole = TimedTable(reader, main, zero, axis, warnings=list(main.warnings))
    first = 0.0 if start is None else whole.moment("--start", start)
    last = axis[-1] if end is None else whole.moment("--end", end)
    rows = slice(int(np.searchsorted(axis, first)), int(np.searchsorted(axis, last, "right")))
    if rows.stop - rows.start < 2:
        raise reader.tags.refuse(
            "--start and --end leave no samples. They count from the first sample, and the log lasts "
            f"{number(axis[-1])} s."
        )
    return replace(whole, rows=rows)

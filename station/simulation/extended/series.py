"""Values that change in steps and repeat: patterns, logs and prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controllers.timetable import ON_TIME
from plant_models.compiled import Floats, Records, compiled, pack

DEMAND, PRICE = range(2)  # the first two series; the file's own patterns follow


@dataclass(frozen=True)
class Steps:
    """Each value holds for its duration. Time zero lies `offset` s into them."""

    values: Floats
    durations: Floats
    offset: float = 0.0

    @classmethod
    def constant(cls, value: float) -> "Steps":
        return cls(np.array([value]), np.array([math.inf]))

    @property
    def mean(self) -> float:
        """Over time. A constant lasts for ever, and so cannot be weighted."""
        return float(np.average(self.values, weights=self.durations) if np.ptp(self.values) else self.values[0])


@dataclass
class Cursor:
    """A series is the pieces from `first` up to `end`. The one `at` holds until `due`."""

    first: int
    end: int
    at: int
    due: float


class StepSeries(NamedTuple):
    cursors: Records[Cursor]
    values: Floats
    durations: Floats


def pack_series(series: Sequence[Steps]) -> StepSeries:
    cursors, first = [], 0
    for each in series:
        ends = np.cumsum(each.durations)
        offset = each.offset % ends[-1]
        at = int(np.searchsorted(ends, offset, side="right"))
        cursors.append(Cursor(first, first + len(ends), first + at, float(ends[at] - offset)))
        first += len(ends)
    values, durations = (
        np.concatenate([getattr(each, key) for each in series], dtype=float) for key in ("values", "durations")
    )
    return StepSeries(pack(Cursor, cursors), values, durations)


@compiled
def catch_up(series: StepSeries, time: float) -> tuple[bool, float]:
    """Whether anything but the price has changed, and when the next change is due."""
    changed, due = False, math.inf
    for number in range(len(series.cursors)):
        cursor = series.cursors[number]
        before = series.values[cursor.at]
        while cursor.due <= time + ON_TIME:
            cursor.at = cursor.at + 1 if cursor.at + 1 < cursor.end else cursor.first
            cursor.due += series.durations[cursor.at]
        changed, due = changed or (number != PRICE and series.values[cursor.at] != before), min(due, cursor.due)
    return changed, due


@compiled
def value_of(series: StepSeries, number: int) -> float:
    return series.values[series.cursors[number].at]

"""Finding the time that a log does not cover, and filling it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from station.display import DAY, number
from station.phrases import counted, lasting
from station.tables.grid import Floats, Indices

SHORT_GAP = 3 * 3600.0  # s: a straight line over longer than this would cut off a daily peak
NEARBY_DAYS = 7  # on each side of a long gap, so that every weekday counts alike
_SLOT = 900.0  # s: times of day this close count as the same
_ON_CHANGE = re.compile(r"(?i)last.?(changed|updated)")  # Home Assistant marks an outage with a row of its own


@dataclass(frozen=True)
class Spacing:
    """How long each logged sample stands for, and the rows that are absent after it."""

    held: Floats
    absent_s: Floats
    absent_rows: Floats
    even: bool
    kept: Indices | None = None  # the samples that hold through what would otherwise be a gap

    def held_through(self, gaps: np.ndarray) -> "Spacing":
        """With the samples before these `gaps` holding until the next."""
        absent_s, absent_rows = (np.where(gaps, 0.0, each) for each in (self.absent_s, self.absent_rows))
        held = self.held + self.absent_s - absent_s
        return replace(self, held=held, absent_s=absent_s, absent_rows=absent_rows, kept=np.flatnonzero(gaps))


def find_spacing(seconds: Floats) -> Spacing:
    """Compare each step with those around it, since a logger's rate may change along the way.

    In an evenly spaced log any step of 1.5 times the usual has lost rows. An uneven one, such as a historian writes
    when the value changes, holds each value for up to an hour or five usual steps, whichever is longer.
    """
    steps = np.diff(seconds)
    if not steps.size:
        return Spacing(np.zeros(1), np.zeros(1), np.zeros(1), False)
    around = pd.Series(np.pad(steps, 7, mode="reflect")).rolling(15, center=True)
    usual = (
        around.median().to_numpy()[7:-7] if steps.size > 15 else np.sort(steps)[[(steps.size - 1) // 2] * steps.size]
    )
    ratio = steps / usual
    even = bool(((ratio > 0.75) & (np.abs(ratio - np.round(ratio)) < 0.2)).mean() >= 0.9)
    broken = ratio >= 1.5 if even else steps > np.maximum(5 * usual, 3600)
    pieces = np.where(broken, np.round(ratio), 1)
    held = steps / pieces
    return Spacing(np.append(held, usual[-1]), np.append(steps - held, 0), np.append(pieces - 1, 0), even)


def stored_on_change(spacing: Spacing, values: Floats, time_heading: str, longest: float) -> np.ndarray:
    """For each sample, whether a gap follows it only because the value did not change.

    Such a log never repeats a value. Neither does a noisy one with an even step, so there only a zero is trusted.
    """
    gaps = (spacing.absent_s > 0) & ~np.isnan(values)
    if _ON_CHANGE.search(time_heading):
        return gaps
    repeats = np.diff(values) == 0
    if (repeats & ~gaps[:-1]).sum() > 0.01 * len(values):  # a historian may repeat a value after a long silence
        return np.zeros(len(values), bool)
    return gaps & ((values == 0) | ((not spacing.even) & (spacing.held + spacing.absent_s <= longest)))


def runs(missing: np.ndarray) -> tuple[Indices, Indices]:
    """The start of each run of missing samples, and the index after its end.

    >>> [part.tolist() for part in runs(np.array([True, False, True, True]))]
    [[0, 2], [1, 4]]
    """
    edges = np.diff(missing.astype(np.int8), prepend=0, append=0)
    return np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)


def longest_run(true: np.ndarray) -> slice:
    """The longest stretch in which `true` holds.

    >>> longest_run(np.array([True, False, True, True, False]))
    slice(2, 4, None)
    """
    starts, ends = runs(true)
    return slice(int(starts[at := np.argmax(ends - starts)]), int(ends[at])) if starts.size else slice(0, 0)


def fill_gaps(flow: Floats, duration: Floats, seconds: Floats, wall: Floats, place: Callable[[int], str]) -> list[str]:
    """Fill the gaps of `flow` in place, and say how."""
    missing = np.isnan(flow)
    if not missing.any():
        return []
    starts, ends = runs(missing)
    lengths = seconds[ends - 1] + duration[ends - 1] - seconds[starts]
    long = lengths > SHORT_GAP + 1
    in_long = np.flatnonzero(missing)[np.repeat(long, ends - starts)]
    typical = _same_time_of_day(flow, duration, wall, in_long)
    flow[missing] = np.interp(seconds[missing], seconds[~missing], flow[~missing])
    flow[in_long] = np.where(np.isnan(typical), flow[in_long], typical)
    by_day = "with the mean at the same time of day on nearby days"
    if np.isnan(typical).all():
        by_day = "by interpolation, as no other day covers that time"
    elif np.isnan(typical).any():
        by_day += ", or by interpolation where no day covers that time"
    sentences = []
    for which, noun, method in ((~long, "short gap", "by interpolation"), (long, "long gap", by_day)):
        if which.any():
            longest, total = int(np.where(which, lengths, 0).argmax()), lengths[which].sum()
            share = number(100 * total / duration.sum(), 2, 6)
            sentences.append(
                f"Filled {counted(int(which.sum()), noun)} ({lasting(total)}, {share} % of the log) {method}. "
                f"The longest is {lasting(lengths[longest])}, from {place(starts[longest])}."
            )
    return sentences


def _same_time_of_day(values: Floats, duration: Floats, clock: Floats, wanted: Indices) -> Floats:
    """For the samples at `wanted`, the mean at their time of day on the nearest days that have a value then.

    `clock` is in seconds from any midnight. NaN where no day has one.
    """
    slots = round(DAY / np.clip(np.median(duration), _SLOT, DAY))
    day, slot = np.divmod(np.floor(clock * slots / DAY + 0.01).astype(np.int64), slots)
    known = ~np.isnan(values)
    estimate = np.full(wanted.size, np.nan)
    for each in np.unique(slot[wanted]):
        here, asking = known & (slot == each), slot[wanted] == each
        days, which = np.unique(day[here], return_inverse=True)
        if days.size:
            means = np.bincount(which, values[here] * duration[here]) / np.bincount(which, duration[here])
            sums = np.concatenate(([0.0], np.cumsum(means)))
            middle = np.searchsorted(days, day[wanted][asking])
            low, high = np.maximum(middle - NEARBY_DAYS, 0), np.minimum(middle + NEARBY_DAYS, days.size)
            estimate[asking] = (sums[high] - sums[low]) / (high - low)
    return estimate

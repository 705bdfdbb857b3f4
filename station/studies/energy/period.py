"""The period of an energy study, reduced to the few demands or the few days for which the station is solved."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plant_models.compiled import Floats
from station.display import DAY, YEAR
from station.economics import Economics
from station.model import Station
from station.simulation.extended.run import Programme
from station.simulation.extended.series import Steps
from station.studies.energy.demand import PLAIN_YEAR, DemandSeries
from station.studies.energy.levels import EVEN_LEVELS, Levels
from station.studies.energy.runs import LARGE_NETWORK
from station.studies.energy.steps import mean_values, prices
from station.studies.energy.timeline import FINEST, DemandTimeline

COARSE_LEVELS = 16  # enough for the change in a saving, which is then added to the exact one
SAMPLE_DAYS = 6
FAIR_SAMPLE = 56 * DAY
ALIKE = 0.003  # of the greatest value
MOST_KINDS = 36  # of day: three in each month


class RealDays(NamedTuple):
    """`mean` is their demand, and `shares` each level's of their time. They are `patterned` by the nodes' own.

    They count after `settling`, and so the first of them come round again at the end.
    """

    programme: Programme
    seconds: float
    mean: float
    shares: Floats
    patterned: bool
    settling: float


@dataclass(frozen=True)
class Period:
    """`prices` are those of a kWh during each sample. If it is `by_day`, the levels are whole days' means."""

    timeline: DemandTimeline
    prices: Floats | None
    levels: Levels
    by_day: bool = False

    @classmethod
    def of(cls, timeline: DemandTimeline, prices: Floats | None, count: int = EVEN_LEVELS) -> "Period":
        return cls(timeline, prices, Levels(timeline.series.flow, timeline.series.duration, count))

    @property
    def series(self) -> DemandSeries:
        return self.timeline.series

    @cached_property
    def priced(self) -> Floats | None:
        """The time at each level times the price of a kWh then."""
        return None if self.prices is None else self.levels.gathered(self.prices * self.series.duration)

    def days(self, count: int = SAMPLE_DAYS) -> "Period":
        """By sample days, from the quietest to the busiest. A single one has the mean demand."""
        means, duration = self.timeline.means[self.timeline.days], self.series.duration
        if count == 1:
            means = (means > 0) * np.average(means, weights=duration * (means > 0))
        return replace(self, levels=Levels(means, duration, max(count, 2)), by_day=True)

    def real_days(self) -> "Period":
        """By every kind of day that there is, or by sample days if there are too many."""
        kinds = len(np.unique(self.timeline.means))
        return self.days(max(kinds, SAMPLE_DAYS) if kinds <= MOST_KINDS else SAMPLE_DAYS)

    def coarse(self) -> "Period":
        return self.days(1) if self.by_day else Period.of(self.timeline, self.prices, COARSE_LEVELS)

    def programmes(self, station: Station) -> list[tuple[Programme, Steps]]:
        """For each sample day, what drives a run of `station`, and the whole demand."""
        days = (self.timeline.day_at(flow, station) for flow in self.levels.flows.tolist())
        return [(replace(line, price=week), whole) for (line, whole), week in zip(days, self.weeks, strict=True)]

    def as_it_comes(self, station: Station) -> RealDays | None:
        """Up to a year, if a day that repeats cannot stand for it.

        Such a day settles into the same hours of pumping, which a log's days do not, and that matters under a tariff.
        Nor can it hold a tide, or a lake that is lowest in the busiest month.
        """
        series, economics, timeline = self.series, self.timeline.station.economics, self.timeline
        seconds, patterned = min(float(series.duration.sum()), YEAR), timeline.days_differ(station)
        logged = series.source == "log" and series.start is not None and economics.tariff and timeline.common is None
        if not (logged or patterned) or seconds < 7 * DAY or len(station.plant.pipes) >= LARGE_NETWORK:
            return None
        if patterned:
            programme, seconds = timeline.whole(), FAIR_SAMPLE if self._opens_typically() else seconds
        else:
            times = np.arange(0.0, seconds, FINEST)
            durations = np.full(len(times), FINEST)
            flows = mean_values(Steps(series.flow, series.duration), times, durations)
            programme = Programme(Steps(flows / (station.plant.demand or 1.0), durations))
        settling = 7 * DAY * (patterned and series.source != "log")  # a log need not end at the hour at which it began
        if series.start is not None and economics.tariff:
            zero = float(series.start[0])
            price = prices(economics, zero, settling + seconds)
            programme = replace(programme, price=price, clock=(zero + 3 * DAY) % (7 * DAY))
        shares = series.duration * (np.cumsum(series.duration) <= seconds + 1.0) / seconds
        return RealDays(
            programme, seconds, float(shares @ series.flow), self.levels.gathered(shares), patterned, settling
        )

    def _opens_typically(self) -> bool:
        """Whether the demand, the patterns and the prices of its first weeks are like those of all."""
        first = np.cumsum(self.series.duration) <= FAIR_SAMPLE + 1.0
        courses = [self.series.flow, *self.timeline.patterns.values(), *[self.prices] * (self.prices is not None)]
        return not first.all() and all(
            abs(figure(each[first]) - figure(each)) <= ALIKE * np.abs(each).max()
            for each in map(np.asarray, courses)
            for figure in (np.mean, np.std, np.min, np.max)
        )

    @cached_property
    def weeks(self) -> list[Steps]:
        """The prices of a week from Monday, for each level. The months count as far as that level stands for them."""
        economics, series, count = self.timeline.station.economics, self.series, len(self.levels.flows)
        if self.prices is None or series.start is None or not economics.tariff:
            return [Steps.constant(0.0 if self.prices is None else float(self.prices[0]))] * count
        months = series.start.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
        weights = np.array([self.levels.gathered(series.duration * (months == month)) for month in range(12)]) + 1e-9
        weeks = [_week(economics, month) for month in range(12)]
        means = weights.T @ np.array([week.values for week in weeks]) / weights.sum(axis=0)[:, None]
        return [Steps(values.round(9), weeks[0].durations) for values in means]


def _week(economics: Economics, month: int) -> Steps:
    monday = np.busday_offset((PLAIN_YEAR + month).astype("datetime64[D]"), 0, roll="forward", weekmask="Mon")
    steps = prices(economics, float(monday.astype("datetime64[s]").astype(float)), 7 * DAY)
    within = np.cumsum(steps.durations) <= 7 * DAY + 1.0
    return Steps(steps.values[within], steps.durations[within])

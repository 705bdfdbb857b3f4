"""The demand in the order in which it comes, and sample days from it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from plant_models.compiled import Floats, Integers
from station.display import DAY, HOUR
from station.model import Station
from station.notes import Notes
from station.simulation.extended.run import Programme
from station.simulation.extended.series import Steps
from station.studies.energy.demand import DemandSeries
from station.studies.energy.steps import in_a_day, mean_values, pattern_series

FINEST = 900.0  # s, to which a node's own pattern is followed
MOST_STEPS = 288  # in a sample day; a finer log is averaged


@dataclass(frozen=True)
class DemandTimeline:
    """`series` is the whole demand of `station`.

    Where nodes have patterns of their own, `patterns` holds each at every sample, and `common` the multiple that the
    other nodes follow.
    """

    station: Station
    series: DemandSeries
    common: Floats | None = None
    patterns: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def days(self) -> Integers:
        """The number of each sample's day. A table of hours is one day, in which they all come round."""
        series = self.series
        if series.source == "hours":
            return np.zeros(len(series.flow), np.int64)
        start = np.cumsum(series.duration) - series.duration if series.start is None else series.start
        return np.unique((start + 1e-3) // DAY, return_inverse=True)[1]

    @cached_property
    def means(self) -> Floats:
        """The mean flow of each day."""
        volumes = np.bincount(self.days, self.series.flow * self.series.duration)
        means = volumes / np.bincount(self.days, self.series.duration)
        return (means / means.max()).round(10) * means.max()

    def day_at(self, flow: float, station: Station) -> tuple[Programme, Steps]:
        """The day that is nearest to this mean `flow`, brought to it and repeated from a Monday's midnight on.

        Also its whole demand in m3/s. `station` may be another, whose consumers then share that.
        """
        part = np.bincount(self.days, self.series.duration) < DAY - 2 * HOUR
        misfit = np.where(self.means > 0, np.abs(self.means - flow) + part * self.means.max(), np.inf)
        day = int(misfit.argmin())
        own, scale, start = np.flatnonzero(self.days == day), flow / self.means[day], self.series.start
        series = DemandSeries("day", self.series.flow[own], self.series.duration[own])
        series, shuts_down = in_a_day(series) if self.series.source == "hours" else (series, DAY)
        durations = series.duration * DAY / series.duration.sum()
        offset = 0.0 if start is None else -float(start[own[0]] % DAY)

        def steps(values: Floats) -> Steps:
            if len(values) <= MOST_STEPS:
                return Steps(values, durations, offset)
            even = np.full(MOST_STEPS, DAY / MOST_STEPS)
            return Steps(mean_values(Steps(values, durations), np.cumsum(even) - even, even), even, offset)

        whole = steps(scale * series.flow)
        if self.common is None or station.operation.followers != self.station.operation.followers:
            multiples = replace(whole, values=whole.values / (station.plant.demand or flow))
            return Programme(multiples, shuts_down=shuts_down), whole
        flows = _pattern_flows(station)
        patterns = {name: steps(each[own] * (scale if flows[name] else 1.0)) for name, each in self.patterns.items()}
        return Programme(steps(scale * self.common[own]), patterns=patterns), whole


def timeline_of(notes: Notes, series: DemandSeries) -> DemandTimeline:
    """`series` is the file's [demand], which the nodes with no pattern of their own follow."""
    station, flows = notes.station, _pattern_flows(notes.station)
    if not flows or not station.plant.demand:
        return DemandTimeline(station, series)
    own = {name: pattern_series(notes, station.operation.patterns[name]) for name in flows}
    period = float(series.duration.sum())
    order = in_a_day(series)[0] if series.source == "hours" else series
    step = float(np.clip(min(np.median(each.duration) for each in (order, *own.values())), FINEST, HOUR))
    count = max(round(period / step), 1)
    times, durations = np.arange(count) * period / count, np.full(count, period / count)
    common = mean_values(Steps(order.flow, order.duration), times, durations) / station.plant.demand
    offset = 0.0 if series.source == "log" else -station.operation.start  # they begin when a run of `operate` does
    patterns = {
        name: mean_values(Steps(each.flow, each.duration, offset), times, durations) for name, each in own.items()
    }
    whole = common * (station.plant.demand - sum(flows.values())) + sum(flows[name] * patterns[name] for name in own)
    start = None if series.start is None else series.start[0] + times
    kept = series.source == "log" or (series.source == "constant" and not any(flows.values()))
    source = series.source if kept else "pattern"
    return DemandTimeline(
        station, replace(series, source=source, flow=whole, duration=durations, start=start), common, patterns
    )


def _pattern_flows(station: Station) -> dict[str, float]:
    """For each pattern in use, the part of the file's demand that follows it."""
    plant, flows = station.plant, dict.fromkeys(station.operation.followers.values(), 0.0)
    for node in plant.nodes:
        if name := station.operation.followers.get(node.name):
            flows[name] += node.inflow if plant.follows_inflow else node.demand
    return flows

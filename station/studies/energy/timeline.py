"""The demand in the order in which it comes, and sample days from it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from plant_models.compiled import Floats, Integers
from station.display import DAY, HOUR, number
from station.model import Station
from station.notes import Notes
from station.simulation.extended.run import Programme
from station.simulation.extended.series import Steps
from station.studies.energy.demand import DemandSeries
from station.studies.energy.steps import in_a_day, mean_values, pattern_series
from station.studies.situation import Situation

FINEST = 900.0  # s, to which a node's own pattern is followed
MOST_MOMENTS = 24
TRICKLE = 1e-4  # of a demand
AT_END = 0.02  # of a pattern's range
MOST_STEPS = 288  # in a sample day; a finer log is averaged


@dataclass(frozen=True)
class DemandTimeline:
    """`series` is the whole demand of `station`.

    Where nodes have patterns of their own, `patterns` holds each at every sample, and `common` the multiple that the
    other nodes follow. `flows` holds the part of the file's demand that follows each, which is none for a head.
    """

    station: Station
    series: DemandSeries
    common: Floats | None = None
    patterns: dict[str, Floats] = field(default_factory=dict)
    flows: dict[str, float] = field(default_factory=dict)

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

    def applies_to(self, station: Station) -> bool:
        """Whether its nodes follow these `patterns`."""
        return bool(self.patterns) and station.operation.followers == self.station.operation.followers

    def is_uneven(self, station: Station) -> bool:
        """Whether they move a head, or the shares in which its nodes take the demand. A duration curve has neither."""
        one_for_all = len(self.flows) == 1 and sum(self.flows.values()) >= 0.999 * station.plant.demand > 0
        return self.applies_to(station) and not one_for_all

    def drawn_evenly(self, count: int) -> Integers:
        """Samples that each stand for as much of the time with a demand, by rising flow and then by the patterns."""
        order = np.lexsort([*self.patterns.values(), self.series.flow.round(9)])
        order = order[self.series.flow[order] > 1e-9 * self.series.flow.max()]
        spent = np.cumsum(self.series.duration[order])
        return order[np.searchsorted(spent, (np.arange(count) + 0.5) / count * spent[-1])]

    def nearest(self, flows: Floats) -> Integers:
        """For each flow, a sample that comes nearest to it."""
        return np.array([np.abs(self.series.flow - flow).argmin() for flow in flows])

    def hourly(self, samples: Integers, demands: Floats) -> Programme:
        """An hour of each of them, brought to these whole `demands`."""
        assert self.common is not None
        hours, scale, flows = np.full(len(samples), HOUR), demands / self.series.flow[samples], self.flows
        own = {name: Steps(each[samples] * scale ** bool(flows[name]), hours) for name, each in self.patterns.items()}
        return Programme(Steps(scale * self.common[samples], hours), patterns=own)

    def busiest(self) -> list[Station]:
        """The station at the moments that may need most head. There are none unless nodes have patterns of their own.

        They are the ends of each pattern, and then by falling demand those that no earlier one outdoes at every node.
        """
        if self.common is None or not (self.station.plant.demand and self.is_uneven(self.station)):
            return []
        flows, order = self.flows, np.argsort(-self.series.flow, kind="stable")
        order = order[self.series.flow[order] > 0]
        signed = [sign * each for name, each in self.patterns.items() for sign in ((1,) if flows[name] else (1, -1))]
        table = np.transpose([self.common, *signed])[order]
        chosen, left = dict.fromkeys(table.argmax(axis=0).tolist()[: MOST_MOMENTS // 2]), np.arange(len(table))
        while len(left) and len(chosen) < MOST_MOMENTS:
            chosen[int(left[0])] = None
            left = left[(table[left] > table[left[0]]).any(axis=1)]
        return [self.moment(int(order[each]), self.station) for each in chosen]

    def extremes(self) -> list[Situation]:
        """The moments at which each pattern of demand is at an end, with the others at their least and their most."""
        if self.common is None or not self.is_uneven(self.station) or not any(self.flows.values()):
            return []
        whole, show = self.series.flow, self.station.display
        flowing = np.flatnonzero(whole > 1e-9 * whole.max())
        courses = {name: self.patterns[name] for name in sorted(self.flows, key=lambda name: -self.flows[name])}
        found: dict[object, Situation] = {}
        for name, course in courses.items():
            for end in (course[flowing].min(), course[flowing].max()) if self.flows[name] else ():
                samples = flowing[np.abs(course[flowing] - end) <= AT_END * np.ptp(course)]
                for sample in samples[[whole[samples].argmin(), whole[samples].argmax()]].tolist():
                    words = f" with the pattern {name} at {number(course[sample], 2)}"
                    words += f" and a demand of {show('flow', whole[sample] * HOUR, 3)}"
                    found.setdefault(self.likeness(sample), _trickling(self._condition(sample), words))
        return list(found.values())

    def moment(self, sample: int, station: Station) -> Station:
        """As it is at that sample. `station` may be another, to which the patterns apply."""
        return self._condition(sample, station).of(station)

    def _condition(self, sample: int, station: Station | None = None) -> Situation:
        assert self.common is not None
        station = station or self.station
        followed = station.operation.followers.items()
        shares = {node: float(self.patterns[name][sample]) for node, name in followed if name in self.patterns}
        heads = {
            node.name: shares.pop(node.name) * node.head
            for node in station.plant.nodes
            if node.name in shares and node.head is not None and not node.tower
        }
        return Situation(heads, " at one moment", float(self.common[sample]), shares)

    def likeness(self, sample: int) -> tuple[float, ...]:
        """What two samples share if the station is the same at both."""
        assert self.common is not None
        return tuple(round(float(each[sample]), 6) for each in (self.common, *self.patterns.values()))

    def days_differ(self, station: Station) -> bool:
        """Whether a pattern of its nodes runs over more than a day, or out of step with it, as a tide does."""
        day = round(DAY / float(self.series.duration[0]))
        return self.applies_to(station) and not all(np.allclose(p[day:], p[:-day]) for p in self.patterns.values())

    def whole(self) -> Programme:
        """The samples as they come."""
        assert self.common is not None
        durations = self.series.duration
        return Programme(
            Steps(self.common, durations), patterns={k: Steps(v, durations) for k, v in self.patterns.items()}
        )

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
        if self.common is None or not self.applies_to(station):
            multiples = replace(whole, values=whole.values / (station.plant.demand or flow))
            return Programme(multiples, shuts_down=shuts_down), whole
        patterns = {  # a head keeps its mean over the whole period, whichever day it is
            name: steps(scale * each[own] if self.flows[name] else each[own] + each.mean() - each[own].mean())
            for name, each in self.patterns.items()
        }
        return Programme(steps(scale * self.common[own]), patterns=patterns), whole


def timeline_of(notes: Notes, series: DemandSeries, *, heads_only: bool = False) -> DemandTimeline:
    """The nodes with no pattern of their own follow `series`. With `heads_only`, every demand does."""
    station = notes.station
    flows = {name: flow for name, flow in _pattern_flows(station).items() if not (heads_only and flow)}
    if not flows:
        return DemandTimeline(station, series)
    own = {name: pattern_series(notes, station.operation.patterns[name]) for name in flows}
    period, usual = float(series.duration.sum()), station.plant.demand or 1.0
    order = in_a_day(series)[0] if series.source == "hours" else series
    step = float(np.clip(min(np.median(each.duration) for each in (order, *own.values())), FINEST, HOUR))
    count = max(round(period / step), 1)
    times, durations = np.arange(count) * period / count, np.full(count, period / count)
    common = mean_values(Steps(order.flow, order.duration), times, durations) / usual
    offset = 0.0 if series.source == "log" else -station.operation.start  # they begin when a run of `operate` does
    patterns = {
        name: mean_values(Steps(each.flow, each.duration, offset), times, durations) for name, each in own.items()
    }
    whole = common * (usual - sum(flows.values())) + sum(flows[name] * patterns[name] for name in own)
    start = None if series.start is None else series.start[0] + times
    kept = series.source == "log" or (series.source == "constant" and not any(flows.values()))
    source = series.source if kept else "pattern"
    return DemandTimeline(
        station, replace(series, source=source, flow=whole, duration=durations, start=start), common, patterns, flows
    )


def _trickling(moment: Situation, words: str) -> Situation:
    """At the file's heads. A consumer that is off keeps a trickle, and so an outlet on which events can act."""
    shares = {name: max(share, TRICKLE) for name, share in moment.shares.items()}
    return Situation({}, words, max(moment.demand, TRICKLE), shares)


def _pattern_flows(station: Station) -> dict[str, float]:
    """For each pattern in use, the part of the file's demand that follows it."""
    plant, flows = station.plant, dict.fromkeys(station.operation.followers.values(), 0.0)
    for node in plant.nodes:
        if name := station.operation.followers.get(node.name):
            flows[name] += node.inflow if plant.follows_inflow else node.demand
    return flows

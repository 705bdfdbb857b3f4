"""Every strategy of one station: by the duration curve and then proven, or with storage through `operate`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from station.assumption import Assumption
from station.errors import RunError
from station.model import Station
from station.simulation.extended.series import Steps
from station.simulation.operating_point import solving
from station.studies.energy.cheap_hours import CheapPlanner
from station.studies.energy.dispatch import operate, with_all_pumps
from station.studies.energy.level_control import LevelControl
from station.studies.energy.operation import Operation
from station.studies.energy.period import Period
from station.studies.energy.proof import proven
from station.studies.energy.rates import has_cheap_hours
from station.studies.energy.runs import Stretch, run_days, run_once
from station.studies.energy.strategies import DESCRIBED, Targets

BY_LEVEL = (DESCRIBED, "throttle", "bypass", "on_off", "speed", "on_off_slow", "cheap_hours")
SAME = 0.005  # within this share, a strategy is the station as described
LARGE_CHARGE = 0.1


@dataclass
class Comparison:
    """If `period` is by day, all goes through `operate`, and `stretches` holds each strategy's runs.

    Otherwise `gaps` holds the share by which `operate` took more than the duration curve. `troubles` and `failures` are
    by strategy too.
    """

    site: Targets
    period: Period
    operations: dict[str, Operation] = field(default_factory=dict)
    stretches: dict[str, list[Stretch]] = field(default_factory=dict)
    gaps: dict[str, float] = field(default_factory=dict)
    troubles: dict[str, list[str]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    levels: LevelControl | None = None
    planner: CheapPlanner | None = None

    @property
    def station(self) -> Station:
        return self.site.station

    @property
    def assumed(self) -> list[Assumption]:
        if self.levels is None:
            return self.site.assumed
        return self.levels.band[2] + (self.planner.assumed if self.planner else [])

    @property
    def own(self) -> str:
        """The strategy that is nearest to the file's."""
        return self.site.own_strategy if self.site.own_strategy in self.operations else DESCRIBED

    @property
    def standing(self) -> str:
        """The same if it takes what the station as described does, and else that."""
        return (
            self.own if abs(self.taken(self.own) - self.taken(DESCRIBED)) <= SAME * self.taken(DESCRIBED) else DESCRIBED
        )

    @property
    def reference(self) -> str:
        """What the table's savings are counted against."""
        return "throttle" if "throttle" in self.operations else DESCRIBED

    def taken(self, strategy: str) -> float:
        return self.period.levels.total(self.operations[strategy].electric)

    def solve(self, only: Sequence[str] | None = None) -> "Comparison":
        """All the strategies that apply, or `only` some."""
        site, period = self.site, self.period
        if not period.by_day:
            names = [name for name in site.strategies if not only or name in only]
            flows, timeline = period.levels.flows, period.timeline
            curve = site.at_samples(timeline, timeline.nearest(flows)) if timeline.is_uneven(self.station) else site
            for name, quick in operate(curve, self.station.plant.pumps, names, flows).items():
                self.operations[name] = quick
                try:
                    self._prove(name, quick)
                except RunError as error:
                    self._failed(name, error)
            return self
        self._prepare(not only)
        for name in BY_LEVEL if self.levels else [DESCRIBED]:
            if (not only or name in only) and (name != "cheap_hours" or self.planner):
                try:
                    self._run(name)
                except RunError as error:
                    if name == DESCRIBED:
                        raise
                    self._failed(name, error)
        return self

    def stretches_of(self, station: Station, strategy: str, period: Period, weeks: float = 4.0) -> list[Stretch]:
        """A run for each sample day. `station` is this one, or one whose assumed values were changed."""
        station = self._under(station, strategy)
        days = zip(period.programmes(station), period.levels.flows.tolist(), strict=True)
        return [run_days(station, programme, flow, weeks) for (programme, _), flow in days]

    def _under(self, station: Station, strategy: str) -> Station:
        if strategy == DESCRIBED or self.levels is None:
            return station
        with solving(station):
            levels = self.levels
            if station is not self.station:
                speed = levels.best_speed if strategy == "on_off_slow" else None
                levels = replace(levels, station=station, chosen_speed=speed)
            return (
                self.planner.applied(levels) if self.planner and strategy == "cheap_hours" else levels.under(strategy)
            )

    def _prove(self, name: str, quick: Operation) -> None:
        """The curve knows no pump's own pipework. If that defeats its choice, all pumps run."""
        site, period = self.site, self.period
        found = proven(site, period, name, quick)
        if not self.station.plant.common_header and name != DESCRIBED and found[0].met.sum() < quick.met.sum():
            found = proven(site, period, name, with_all_pumps(site, name, period.levels.flows), chooses=False)
        self.operations[name], self.gaps[name], self.troubles[name] = found

    def _prepare(self, plan: bool) -> None:
        days, tank = self.period.levels, self.site.duties.working_tank
        if tank:
            mean = float(np.average(days.flows, weights=days.seconds))
            demands = [whole for _, whole in self.period.programmes(self.station)]
            self.levels = LevelControl(self.station, *tank, mean, float(days.flows[-1]), demands)
        week: Steps = self.period.days(1).weeks[0]
        if plan and self.levels and self.levels.sign > 0 and has_cheap_hours(week):
            self.planner = CheapPlanner(self.levels, week)
            self.planner.search(self.period.days(3))

    def _run(self, name: str) -> None:
        stretches = self.stretches_of(self.station, name, self.period)
        operation, troubles = Operation.stacked([each.operation for each in stretches]), []
        if real := self.period.as_it_comes(self.station):
            whole = run_once(self._under(self.station, name), real.programme, real.mean, real.seconds, real.settling)
            if real.patterned:
                operation = operation.corrected(operation.mean(real.shares), whole.operation)
                stretches = [replace(each, levels=whole.levels, troubles=whole.troubles) for each in stretches]
            operation.premium[:] = whole.operation.premium
        if name == "on_off_slow" and self.levels and self._falls_behind(self.levels, stretches):
            raise RunError(f"the slower pumps cannot keep the level in {self.levels.tank}")
        if max(abs(each.charged) for each in stretches) > LARGE_CHARGE:
            troubles.append("the levels do not come back to where they began, and the energy is uncertain")
        self.stretches[name], self.operations[name] = stretches, operation
        self.troubles[name] = [trouble for each in stretches for trouble in each.troubles] + troubles

    def _falls_behind(self, levels: LevelControl, slower: list[Stretch]) -> bool:
        """One steady state chose the speed. With several tanks, days of running may show it to be too low."""

        def worst(stretches: list[Stretch]) -> float:
            return min(levels.sign * level for each in stretches for level in each.levels[levels.tank])

        start, stop, _ = levels.band
        lost = worst(self.stretches.get("on_off", slower)) - worst(slower)
        return lost > abs(stop - start) / 2 and any(each.troubles for each in slower)

    def _failed(self, name: str, error: RunError) -> None:
        self.failures[name] = str(error).removeprefix(f"{self.station.path}: ").split(". There is no result")[0]

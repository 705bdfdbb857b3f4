"""Start and stop levels that fill a tower in the cheap hours, and keep a reserve in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controllers.timetable import EVERY_DAY, Window
from plant_models.compiled import Floats
from station.assumption import Assumption
from station.display import HOUR
from station.errors import RunError
from station.model import Station
from station.simulation.extended.series import Steps
from station.studies.energy.alternatives import refitted
from station.studies.energy.level_control import LevelControl, levels_of
from station.studies.energy.period import Period
from station.studies.energy.rates import rate_windows
from station.studies.energy.runs import Stretch, run_days
from station.studies.energy.strategies import has_converters
from station.studies.motor_starts import least_cycle

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
FREEBOARD = 0.02  # of the tank's depth, under its max_level
NARROWEST = 0.02  # of that depth, from start to stop
SHORTEST_CYCLE = 900.0  # s that a band is made wide enough for, whatever the motor allows
NEAR = 0.02  # m by which the level may pass the reserve
STEPS = (0.5, 0.25, 0.1, 0.04)  # of the search, as shares of the usable depth
MOST_TRIALS = 60


@dataclass(frozen=True)
class StartStop:
    start_m: float
    stop_m: float


@dataclass(frozen=True)
class TimedLevels:
    """`levels` holds a row for each pump, from the lead on. With no `start`, it holds at all other times."""

    start: str | None
    end: str | None
    days: list[str]
    levels: list[StartStop]


@dataclass(frozen=True)
class CheapHours:
    """Levels are above the floor of `tank`. `settings` is the text for the station file.

    `starts_per_day` is the mean of all pumps together, and `most_starts_per_h` the most of any one.
    """

    tank: str
    reserve_m: float
    lowest_m: float
    starts_per_day: float
    most_starts_per_h: int
    periods: list[TimedLevels]
    settings: str


class _Plan(NamedTuple):
    """For each rate from the dearest on, the level at which pumps start, and how many start there."""

    starts: tuple[float, ...]
    together: tuple[int, ...]


class CheapPlanner:
    """At each rate of the tariff the pumps hold the tower in a narrow band. The search finds where each band lies."""

    def __init__(self, control: LevelControl, week: Steps) -> None:
        assert control.node.tower
        self._control, station = control, control.station
        self.windows = rate_windows(week)
        (low, high), (start, stop, _) = control.limits, control.band
        self.assumed: list[Assumption] = []
        self.reserve = station.economics.reserve or start
        if not low < self.reserve < high - 3 * FREEBOARD * (high - low):
            raise station.refuse("energy.reserve", f"must lie between the min_level and max_level of {control.tank}.")
        if station.economics.reserve is None:
            why = f"the level in {control.tank} at which the pumps start now; the cheap hours keep it"
            self.assumed.append(Assumption("energy.reserve", station.display("head", start, 3), why))
        self._top = math.floor(100 * max(stop, high - FREEBOARD * (high - low))) / 100
        flow = max(pump.set.pump.best_flow for pump in station.plant.pumps)
        cycle = max(least_cycle(station)[0], SHORTEST_CYCLE)
        width = max(NARROWEST * (high - low), flow * cycle / 4 / control.node.tower.area)
        self._width = min(width, (self._top - self.reserve) / 2)
        self._plan = _Plan(
            (self.reserve,) + (self._top - self._width,) * (len(self.windows) - 1), (1,) * len(self.windows)
        )

    def search(self, period: Period) -> None:
        """One band or one number of pumps is changed at a time, by ever smaller steps, while that costs less."""
        costs = {self._plan: self._cost(self._plan, period)}
        for step in STEPS:
            improving = True
            while improving and len(costs) < MOST_TRIALS:
                for plan in self._near(step * (self._top - self.reserve)):
                    costs[plan] = costs.get(plan) or self._cost(plan, period)
                best = min(costs, key=costs.__getitem__)
                improving = costs[best] < costs[self._plan] - 1e-3 * abs(costs[self._plan])
                self._plan = best if improving else self._plan

    def applied(self, control: LevelControl, plan: _Plan | None = None) -> Station:
        """The station of `control` under these levels, with its VFDs if it runs on any."""
        station, rows = control.station, self._rows(plan or self._plan)
        speed = station.control.periods[0].speed
        periods = [levels_of(Window(), rows[0], 1.0, speed)]
        periods += [levels_of(each, rows[at], 1.0, speed) for at in range(1, len(rows)) for each in self.windows[at]]
        return control.switched(refitted(station.plant.pumps, has_converters(station)), periods)

    def result(self, stretches: Sequence[Stretch], seconds: Floats) -> CheapHours:
        """From the runs of the sample days, each of which stands for so many `seconds`."""
        rows = [[StartStop(*row) for row in each] for each in self._rows(self._plan)]
        periods = [TimedLevels(None, None, [], rows[0])]
        for windows, levels in zip(self.windows[1:], rows[1:], strict=True):
            for window in windows:
                days = [day for at, day in enumerate(DAYS) if window.days >> at & 1 and window.days != EVERY_DAY]
                periods.append(TimedLevels(_clock(window.start), _clock(window.end), days, levels))
        tank, most = self._control.tank, max(each.most_starts for each in stretches)
        lowest = min(each.levels[tank][0] for each in stretches)
        starts = float(np.average([each.starts for each in stretches], weights=seconds))
        return CheapHours(tank, self.reserve, lowest, starts, most, periods, self._settings(periods))

    def _rows(self, plan: _Plan) -> list[list[tuple[float, float]]]:
        """The pumps that do not start with the lead are there for when it cannot hold the level in the dear hours."""
        count, low = len(self._control.line_ups), self._control.limits[0]
        gap = min(self._width / 2, (plan.starts[0] - low) / (count + 1))
        starts = (
            [start if at < together else plan.starts[0] - at * gap for at in range(count)]
            for start, together in zip(*plan, strict=True)
        )
        return [[(round(each, 2), round(each + max(self._width, 0.02), 2)) for each in row] for row in starts]

    def _near(self, step: float) -> Iterator[_Plan]:
        starts, together = self._plan
        for at in range(len(starts)):
            for change in (step, -step):
                level = float(np.clip(starts[at] + change, self.reserve, self._top - self._width))
                moved = (min(each, level) if own < at else max(each, level) for own, each in enumerate(starts))
                yield _Plan(tuple(level if own == at else each for own, each in enumerate(moved)), together)
            for count in (together[at] + 1, together[at] - 1):
                if at and 1 <= count <= len(self._control.line_ups):
                    yield _Plan(starts, (*together[:at], count, *together[at + 1 :]))

    def _cost(self, plan: _Plan, period: Period) -> float:
        """A level under the reserve, or water that is not delivered, costs far more than it could save."""
        station, total, fault = self.applied(self._control, plan), 0.0, 0.0
        for (programme, _), flow, seconds in zip(
            period.programmes(station), period.levels.flows.tolist(), period.levels.seconds, strict=True
        ):
            try:
                stretch = run_days(station, programme, flow, weeks=0.5)
            except RunError:
                return math.inf
            operation, price = stretch.operation, programme.price
            paid = price.mean + operation.premium[0]
            total += float(seconds * operation.electric[0] * paid)
            under = max(self.reserve - NEAR - stretch.levels[self._control.tank][0], 0.0) / (self._top - self.reserve)
            fault = max(fault, under + 1 - float(operation.duty["delivers"][0]) / flow)
        return total + 20 * fault * abs(total)

    def _settings(self, periods: Sequence[TimedLevels]) -> str:
        show, control = self._control.station.display, self._control

        def text(level: float) -> str:
            return f'"{level * show.factor("head"):.2f} {show.unit("head")}"'

        def levels(period: TimedLevels) -> list[str]:
            if not (period.levels[1:] or has_converters(control.station)):  # in this form a drive stays out of use
                return [f"setpoint = {text(period.levels[0].start_m)}", f"cut_out = {text(period.levels[0].stop_m)}"]
            rows = [f"{{ start = {text(row.start_m)}, stop = {text(row.stop_m)} }}" for row in period.levels]
            return ["levels = [", *(f"    {row}," for row in rows), "]"] if rows[1:] else [f"levels = [{rows[0]}]"]

        name = control.tank.replace("\\", "\\\\").replace('"', '\\"')
        lines = ["[sensor]", f'node = "{name}"', f"range = {text(1.25 * control.limits[1])}", ""]
        lines += ["[control]", 'strategy = "on-off"', *levels(periods[0]), *self._kept()]
        for period in periods[1:]:
            lines += ["", "[[control.periods]]", f'from = "{period.start}"', f'to = "{period.end}"']
            lines += [f"days = {period.days}".replace("'", '"')] * bool(period.days) + levels(period)
        station = control.station
        idle = any(f"pumps[{at}].drive" not in station.guessed for at in range(len(station.plant.pumps)))
        if idle and periods[0].levels[1:] and not has_converters(station):
            lines.insert(0, "# The pumps run direct on line: take out their drive keys.")
        return "\n".join(lines) + "\n"

    def _kept(self) -> list[str]:
        """What the file's own on/off control has, and the runs had too."""
        station = self._control.station
        own, dwell = station.control, station.control.dwell
        if own.strategy != "on-off":
            return []
        driven = [pump.set.motor.frequency for pump in station.plant.pumps if pump.set.on_converter]
        lines = [
            f'frequency = "{own.periods[0].speed * each:g} Hz"' for each in driven[:1] if own.periods[0].speed != 1
        ]
        lines += [f'{key} = "{getattr(dwell, key):g} s"' for key in ("min_run", "min_rest") if getattr(dwell, key)]
        return lines + [f"max_starts_per_hour = {HOUR / (dwell.start_interval or 1):.0f}"] * bool(dwell.start_interval)


def _clock(seconds: float) -> str:
    return f"{int(seconds // HOUR):02}:{int(seconds % HOUR // 60):02}"

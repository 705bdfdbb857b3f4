"""The ways to run a station by the level of a tower or a wet well."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controllers.lead_lag import EACH_CYCLE, Dwell
from controllers.pid import Pid
from controllers.reference import Threshold
from controllers.rules import ABOVE, BELOW, PUMP
from controllers.sleep import Sleep
from controllers.staging import Staging
from controllers.timetable import MOST_LEVELS, ControlPeriod, Window
from plant_models.components.sensor import Sensor
from plant_models.components.tank import volume_at
from plant_models.network.plant import Node, Pump
from plant_models.network.steady import SteadySolver, SteadyState
from station.assumption import Assumption
from station.model import Station, Strategy
from station.simulation.extended.series import Steps
from station.simulation.operating_point import crossing, frequencies, line_ups, on_duty
from station.simulation.pump_point import pump_points
from station.studies.conditions import hardest_heads
from station.studies.energy.alternatives import BYPASS, rebuilt, refitted, with_bypass, with_throttle

USUAL_BAND = (0.4, 0.9)  # of the tank's depth, from its worse end
USUAL_DEPTH = 2.0  # of the file's level, in a tank that has no max_level
OPEN_LOSS = 0.005  # of the pumps' head: what an added throttle valve loses when it is wide open
SPARE = 1.05  # the pumps that run must be able to deliver this multiple of the demand
SPEEDS = 15  # that are tried for on/off control


@dataclass(frozen=True)
class LevelControl:
    """`sign` is -1 where the pumps lower the level. `mean` is the demand's, and `busiest` the mean of its busiest day.

    `days` holds the demand on each sample day.
    """

    station: Station
    tank: str
    sign: float
    mean: float
    busiest: float
    days: Sequence[Steps]
    chosen_speed: float | None = None  # for the station before its assumed values were varied

    @cached_property
    def node(self) -> Node:
        return next(node for node in self.station.plant.nodes if node.name == self.tank)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The tank's lowest and highest level."""
        assert self.node.tower
        tank, level = self.node.tower, (self.node.head or 0.0) - self.node.elevation
        return tank.min_level, tank.max_level if np.isfinite(tank.max_level) else USUAL_DEPTH * level

    @cached_property
    def band(self) -> tuple[float, float, list[Assumption]]:
        """The levels at which the lead pump starts and stops: the widest of the file's own, if it has any."""
        control, book, plant = self.station.control, self.station.operation.rules, self.station.plant
        (low, high), floor = self.limits, self.node.elevation
        if control.tank and control.strategy == "on-off":
            start = min((each.cut_in[0] for each in control.periods), key=lambda level: self.sign * level)
            stop = max((each.cut_out[0] for each in control.periods), key=lambda level: self.sign * level)
            return start + self._sensor_height, stop + self._sensor_height, []
        ruled = {
            (rule.value > 0, clause.limit - floor)
            for rule in book.rules
            for clause in book.clauses[rule.first : rule.end]
            if book.targets[rule.target].kind == PUMP and clause.kind in (ABOVE, BELOW)
            if plant.nodes[clause.junction - 1] is self.node and low < clause.limit - floor < high
        }
        starts, stops = ([self.sign * level for on, level in ruled if on == wanted] for wanted in (True, False))
        if starts and stops and max(starts) < max(stops):
            return self.sign * max(starts), self.sign * max(stops), []
        worse, better = (low, high)[:: int(self.sign)]
        start, stop = (worse + share * (better - worse) for share in USUAL_BAND)
        if control.tank and control.setpoint:
            middle = control.setpoint + self._sensor_height
            half = self.sign * min(abs(stop - start) / 2, 0.8 * (middle - low), 0.8 * (high - middle))
            start, stop = middle - half, middle + half
        shown = " and ".join(self.station.display("head", each, 3) for each in (start, stop))
        why = f"the levels in {self.tank} at which on/off control starts and stops in the energy study"
        return start, stop, [Assumption("control.levels", shown, why)]

    @cached_property
    def line_ups(self) -> list[set[str]]:
        return line_ups(self.station, on_duty(self.station))

    @cached_property
    def peak(self) -> float:
        """What the pumps must be able to pass. A tower evens a day out, and a wet well only what it has room for.

        That room is taken as half of what lies above the start level, since a lag pump starts later.
        """
        assert self.node.tower
        if self.sign > 0:
            return self.busiest
        room = (volume_at(self.node.tower, self.limits[1]) - volume_at(self.node.tower, self.band[0])) / 2

        def backlog(day: Steps, flow: float) -> float:
            kept = np.cumsum(np.tile((day.values - flow) * day.durations, 2))
            return float((kept - np.minimum.accumulate(np.minimum(kept, 0.0))).max())

        most = max(self.busiest, *(float(day.values.max()) for day in self.days))
        return crossing(lambda flow: room - max(backlog(day, flow) for day in self.days), self.busiest, most)

    def under(self, strategy: str) -> Station:
        pumps = refitted(self.station.plant.pumps, strategy in ("speed", "on_off_slow"))
        if strategy in ("on_off", "on_off_slow"):
            speed = self.best_speed if strategy == "on_off_slow" else 1.0
            return self.switched(pumps, [replace(each, speed=speed) for each in self._usual_levels()])
        return self._by_speed(pumps) if strategy == "speed" else self._by_valve(pumps, strategy == "bypass")

    def switched(self, pumps: Sequence[Pump], periods: Sequence[ControlPeriod]) -> Station:
        """Between start and stop levels, with the file's own delays and limits on starts if it has any."""
        own, found = self.station.control, self._bare(pumps, "on-off", periods[0].cut_in[0])
        staging, dwell = Staging(True, up_delay=5.0, down_delay=5.0), Dwell(alternation=EACH_CYCLE)
        if own.strategy == "on-off":
            staging, dwell = own.staging, own.dwell
        return replace(found, control=replace(found.control, periods=tuple(periods), staging=staging, dwell=dwell))

    @cached_property
    def best_speed(self) -> float:
        """The frequency that takes least for each m3, of those at which the pumps keep up and stay on their curves."""
        pumps = refitted(self.station.plant.pumps, True)
        solver, pid = self._solver(pumps, sum(self.band[:2]) / 2), self._bare(pumps, "speed", 1.0).control.pid
        if self.chosen_speed:
            return max(self.chosen_speed, pid.low)
        running, costs, hardest = self._enough(refitted(pumps, False), self.busiest), {}, self._hardest(pumps)
        loads = ((running, self.busiest), (self.line_ups[-1], self.peak))
        for speed in np.linspace(max(pid.low, 0.3), pid.high, SPEEDS).tolist():
            state = self._state(solver, running, speed, self.mean)
            points = pump_points(state)
            sound = not {"shut", "low", "overload"} & {fault for point in points for fault in point.faults()}
            if sound and all(self._keeps_up(self._state(hardest, each, speed, demand)) for each, demand in loads):
                costs[speed] = sum(point.electric for point in points) / state.station_flow
        return min(costs, key=costs.__getitem__, default=pid.high)

    def _usual_levels(self) -> list[ControlPeriod]:
        """The file's, with their times of day. Otherwise each lag pump starts a little nearer the tank's limit."""
        (start, stop, _), own = self.band, self.station.control
        if own.tank and own.strategy == "on-off":

            def shifted(levels: Sequence[float]) -> tuple[float, ...]:
                return tuple(level + self._sensor_height for level in levels)

            return [replace(each, cut_in=shifted(each.cut_in), cut_out=shifted(each.cut_out)) for each in own.periods]
        step = (self.limits[self.sign < 0] - start) / (2 * len(self.line_ups))
        return [levels_of(Window(), [(start + at * step, stop) for at in range(len(self.line_ups))], self.sign)]

    @property
    def _sensor_height(self) -> float:
        """Of the file's sensor above the tank's floor."""
        nodes = self.station.plant.nodes
        return next(node.elevation for node in nodes if node.name == self.station.control.node) - self.node.elevation

    def _by_speed(self, pumps: Sequence[Pump]) -> Station:
        """A PID holds the middle of the band. Under its least flow the lead pump cycles across the band."""
        (start, stop, _), found = self.band, self._regulated(pumps, "speed")
        solver, lead, pid = self._solver(pumps, stop), self.line_ups[0], found.control.pid
        least = max(max(pump.min_flow, 0.05 * pump.set.pump.best_flow) for pump in pumps if pump.name in lead)

        def spare(speed: float) -> float:
            return self._state(solver, lead, speed, self.mean).station_flow - 1.02 * least * speed

        pid.low, half = min(crossing(spare, max(pid.low, 0.01), pid.high), 0.98 * pid.high), abs(stop - start) / 2
        pid.kp *= pid.high - pid.low
        sleep = Sleep(True, Threshold(pid.low), 60.0, half, 30 * 86_400.0, half)
        staging = Staging(bool(self.line_ups[1:]), pid.high, 0.2 * half, 60.0, 60.0)
        return replace(found, control=replace(found.control, sleep=sleep, staging=staging))

    def _by_valve(self, pumps: Sequence[Pump], bypass: bool) -> Station:
        """The fewest pumps that keep up with the `peak` run all the time."""
        running = self._enough(pumps, self.peak)
        found = self._regulated([replace(pump, standby=pump.name not in running) for pump in pumps], "throttle")
        state = self._state(self._solver(pumps, sum(self.band[:2]) / 2), running, 1.0, self.mean)
        head = max(point.head for point in pump_points(state))
        flow = sum(pump.set.pump.best_flow for pump in pumps if pump.name in running and pump.delivers)
        if not bypass:
            return with_throttle(found, OPEN_LOSS * head / flow**2)
        found = with_bypass(found, head / (2.5 * max(flow, state.station_flow)) ** 2)
        return replace(found, control=replace(found.control, valve=BYPASS, sign=-self.sign))

    def _regulated(self, pumps: Sequence[Pump], strategy: Strategy) -> Station:
        """The output goes through its whole range across the band, and is about critically damped."""
        assert self.node.tower
        start, stop, _ = self.band
        found, width = self._bare(pumps, strategy, (start + stop) / 2), abs(stop - start)
        flow = min(pump.set.pump.best_flow for pump in pumps)
        pid = found.control.pid
        gains = Pid(found.control.sensor.span / width, self.node.tower.area * width / flow, low=pid.low, high=pid.high)
        return replace(found, control=replace(found.control, pid=gains))

    def _bare(self, pumps: Sequence[Pump], strategy: Strategy, setpoint: float) -> Station:
        found = rebuilt(self.station, pumps, strategy, self.tank, setpoint)
        sensor = Sensor(self.limits[1])
        return replace(
            found, control=replace(found.control, sensor=sensor, measures="level", tank=self.tank, sign=self.sign)
        )

    def _enough(self, pumps: Sequence[Pump], demand: float) -> set[str]:
        solver = self._hardest(pumps)
        able = (each for each in self.line_ups if self._keeps_up(self._state(solver, each, 1.0, demand)))
        return next(able, self.line_ups[-1])

    def _keeps_up(self, state: SteadyState) -> bool:
        return self.sign * state.into(self.tank) > (SPARE - 1) * state.station_flow > 0

    def _solver(self, pumps: Sequence[Pump], level: float) -> SteadySolver:
        solver = SteadySolver(self._bare(pumps, "fixed", level).plant)
        solver.set_level(self.tank, self.node.elevation + level)
        return solver

    def _hardest(self, pumps: Sequence[Pump]) -> SteadySolver:
        """With the supply at its lowest, and any other reservoir at its highest."""
        solver = self._solver(pumps, sum(self.band[:2]) / 2)
        for name, head in hardest_heads(self.station).items():
            solver.set_level(name, head)
        return solver

    def _state(self, solver: SteadySolver, running: set[str], speed: float, demand: float) -> SteadyState:
        plant = solver.layout.plant
        return solver.at_frequencies(frequencies(plant.pumps, running, speed), demand=demand / plant.demand)


def levels_of(window: Window, rows: Sequence[tuple[float, float]], sign: float, speed: float = 1.0) -> ControlPeriod:
    """From each pump's start and stop level. Pumps beyond the rows stay off."""
    starts, stops = zip(*rows, *[(-sign * 1e9, rows[-1][1])] * (MOST_LEVELS - len(rows)), strict=True)
    return ControlPeriod(window, starts[0], speed, starts, stops)

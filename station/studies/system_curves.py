"""The curves of pumps on one header against their system curve. Every point is a state of the steady solver."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from plant_models.compiled import Floats
from plant_models.network.plant import HEADER, Pump
from plant_models.network.steady import NoSolutionError, SteadyState
from station.display import HOUR
from station.model import Station
from station.simulation.operating_point import HELD, DutySolver, crossing, on_duty
from station.simulation.pump_point import PumpPoint, pump_points
from station.studies.fed_network import FedNetwork
from station.studies.joint_curve import Curve, together

PART_LOAD = 0.6  # of the file's demand: the second duty point
SYSTEM_POINTS = 13
AGREES = 0.005  # of the head: how near a curve must pass the solver's duty point


@dataclass(frozen=True)
class OperatingPoint:
    """Where the running `pumps` work together, on `curve`. `full_speed` is theirs at rated frequency, if higher."""

    flow_m3h: float
    head_m: float
    electric_kw: float
    pumps: list[PumpPoint]
    curve: Curve
    full_speed: Curve | None

    @property
    def throttled_m(self) -> float | None:
        return self.full_speed.head_at(self.flow_m3h) if self.full_speed else None


@dataclass(frozen=True)
class SystemCurves:
    """If it `follows_demand`, `system` is the least head that serves the consumers as they take more or less, and
    `held` the head that holds the setpoint. Otherwise it is the head that drives each flow into the network.

    `at_levels` holds it with the controlled tank empty and full. `points` are the steady study's and that at part load.
    `alone` holds one pump of each kind at rated frequency, unless one runs alone at a point, and `joint` all the
    duty pumps, where fewer run in the steady state.
    """

    follows_demand: bool
    system: Curve | None
    held: Curve | None
    at_levels: dict[float, Curve]
    points: list[OperatingPoint]
    alone: list[tuple[list[str], Curve]]
    joint: tuple[list[str], Curve] | None
    reach_m3h: float


def system_curves(station: Station, state: SteadyState) -> SystemCurves:
    """Around the steady `state` of a station with a common header. A curve that cannot be proven is left out."""
    control, network = station.control, _IdealPump(station, state)
    pumps = [pump for pump in station.plant.pumps if not pump.standby]
    narrowest = {pump.train: pump.max_flow for pump in sorted(pumps, key=lambda pump: -pump.max_flow)}
    reach, states = max(sum(narrowest.values()), 1.1 * state.station_flow), [state]
    spread, system, held = np.linspace(0.01, 1.0, SYSTEM_POINTS) * reach, None, None
    at_levels: dict[float, Curve] = {}
    if follows_demand := network.serves_consumers():
        shares = np.union1d(spread / station.plant.demand, [PART_LOAD, 1.0])
        system = _traced(lambda share: network.holding(share, network.margin), shares)
        if control.strategy in ("speed", "throttle") and control.quantity == "pressure":
            solver = DutySolver(station)
            if control.strategy == "speed":
                held = _traced(lambda share: network.holding(share, solver.excess), shares)
            with suppress(NoSolutionError):
                part = solver.settled(on_duty(station), PART_LOAD)[1]
                states += [part] * (abs(solver.excess(part)) < HELD)
    elif network.repeats(state):
        flows = np.union1d(spread, [state.station_flow])
        system = _traced(network.driving, flows)
        for node in (node for node in station.plant.nodes if node.name == control.tank):
            for level in filter(math.isfinite, (node.tower.min_level, node.tower.max_level) if node.tower else ()):
                network.solver.set_level(node.name, node.elevation + level)
                at_levels |= {level: curve} if (curve := _traced(network.driving, flows)) else {}
    kinds: dict[object, list[Pump]] = defaultdict(list)
    for pump in pumps if len(pumps) > 1 else ():
        kinds[pump.set.pump].append(pump)
    points = [point for each in states if (point := _point(each))] if _point(state) else []
    shown = {point.pumps[0].pump.set.pump for point in points if len(point.pumps) == 1}
    alone = [
        ([pump.name for pump in alike], together([(alike[0], 1.0)]))
        for kind, alike in kinds.items()
        if kind not in shown
    ]
    duty = [pump for pump in pumps if not pump.jockey]
    spare = bool(points) and len(points[0].pumps) < len(duty)
    joint = ([pump.name for pump in duty], together([(pump, 1.0) for pump in duty])) if spare else None
    return SystemCurves(follows_demand, system, held, at_levels, points, alone, joint, reach * HOUR)


class _IdealPump(FedNetwork):
    """With the tanks as they stand in the steady `state`."""

    def __init__(self, station: Station, state: SteadyState) -> None:
        super().__init__(station)
        self._state = state
        for node in (node for node in station.plant.nodes if node.tower):
            self.solver.set_level(node.name, state.head(node.name))

    def serves_consumers(self) -> bool:
        """Whether the demand decides the flow. It does not where more head sends more into a tank or a reservoir."""
        try:
            low, high = (self.lifted(_lift(self._state) + more, 1.0) for more in (0.0, 1.0))
            served = bool(self.plant.demand and self.reached.any())
        except NoSolutionError:
            return False
        stores = [node.name for node in self.plant.nodes if node.head is not None and node.name != self.plant.source]
        return served and self.gain(high, stores) - self.gain(low, stores) <= 1e-4 * high.station_flow

    def holding(self, demand: float, excess: Callable[[SteadyState], float]) -> SteadyState | None:
        """The state in which `excess` is zero, if a lift within reach gives one."""
        guess = self.ceiling - excess(self.lifted(self.ceiling, demand))  # right if all heads move with the lift
        if guess > self.ceiling:
            return None
        state = self.lifted(max(guess, 0.0), demand)
        if abs(excess(state)) > HELD:
            lift = crossing(lambda lift: excess(self.lifted(lift, demand)), 0.0, self.ceiling)
            state = self.lifted(lift, demand)
        return state if abs(excess(state)) <= HELD and state.station_flow > 0 else None

    def driving(self, flow: float) -> SteadyState | None:
        state = self.passing(flow, 1.0)
        return state if abs(_lift(state)) < self.ceiling else None

    def repeats(self, state: SteadyState) -> bool:
        """Whether the ideal pump needs the real ones' head for their flow. It does not against a full tank."""
        openings = {v.name: share for v, share in zip(state.layout.plant.valves, state.openings, strict=True)}
        try:
            again = self.solver.with_flow(state.station_flow, openings={key: openings[key] for key in self.openings})
        except NoSolutionError:
            return False
        return math.isclose(_lift(again), _lift(state), rel_tol=AGREES)


def _lift(state: SteadyState) -> float:
    return state.head(HEADER) - state.inlet_head(0)


def _traced(state_at: Callable[[float], SteadyState | None], values: Floats) -> Curve | None:
    """Through the states that can be solved."""
    states = []
    for value in values.tolist():
        with suppress(NoSolutionError):
            states += [(state.station_flow * HOUR, _lift(state))] if (state := state_at(value)) else []
    return Curve(*np.transpose(states)) if states[1:] else None


def _point(state: SteadyState) -> OperatingPoint | None:
    """None unless the pumps deliver, and their joint curve passes through the solver's point."""
    pumps = [point for point in pump_points(state) if point.speed]
    if not pumps or state.station_flow <= 0:
        return None
    flow, head = state.station_flow * HOUR, _lift(state)
    curve, full = (together([(each.pump, share or each.frequency) for each in pumps]) for share in (None, 1.0))
    if not math.isclose(curve.head_at(flow), head, rel_tol=AGREES):
        return None
    slowed = full if full.head_at(flow) > (1 + AGREES) * head else None
    return OperatingPoint(flow, head, sum(each.electric for each in pumps) / 1e3, pumps, curve, slowed)

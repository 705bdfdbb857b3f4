"""The network as an ideal pump in place of the station's sees it: who needs what head, and where the rest goes.

The solver is asked, since the graph cannot say.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from plant_models.compiled import Floats, Integers
from plant_models.components.regulator import LOAD
from plant_models.network.layout import LEAST_SERVICE_PRESSURE
from plant_models.network.steady import NoSolutionError, SteadySolver, SteadyState
from station.model import Station
from station.simulation.operating_point import HELD, on_duty

NOTICEABLE = 1e-3  # of the largest pump's flow


class FedNetwork:
    """`demand` is a multiple of the file's. A control valve stands wide open, and no lift passes the `ceiling`."""

    def __init__(self, station: Station) -> None:
        self.station, self.plant, self.solver = station, station.plant, SteadySolver(station.plant)
        plant, layout = self.plant, self.solver.layout
        self.openings = {station.control.valve: 1.0} if station.control.valve else {}
        self.ceiling = 3 * sum(pump.set.highest_head for pump in plant.pumps)
        rules = enumerate(valve.regulation for valve in plant.valves)
        self.loads = {at: rule.setting for at, rule in rules if rule and rule.kind == LOAD}  # by valve, its flow
        needs = [(each.junction, each.min_pressure) for each in layout.outlets]
        needs += [
            (at, node.min_pressure)
            for at, node in enumerate(plant.nodes, 1)
            if node.min_pressure and not node.demand and node.head is None
        ]
        self._served, self._minima = np.array([at for at, _ in needs], int), [need for _, need in needs]
        self._needs = np.array(layout.elevations)[self._served] + self._minima
        self._noticeable = NOTICEABLE * max((pump.set.pump.best_flow for pump in plant.pumps), default=0.0)

    def lifted(self, lift: float, demand: float) -> SteadyState:
        return self.solver.with_lift(lift, demand=demand, openings=self.openings)

    def passing(self, flow: float, demand: float) -> SteadyState:
        return self.solver.with_flow(flow, demand=demand, openings=self.openings)

    def flat_out(self, demand: float) -> SteadyState:
        """With the real duty pumps at their highest speed."""
        duty = on_duty(self.station)
        top = [pump.set.top_frequency * (pump.name in duty) for pump in self.plant.pumps]
        return self.solver.at_frequencies(top, demand=demand, openings=self.openings)

    def taken(self, state: SteadyState) -> float:
        """The flow that the consumers and the load valves get."""
        layout = state.layout
        return float(state.flows[layout.outlet_links].sum() + state.flows[layout.valve_links][list(self.loads)].sum())

    def spares(self, state: SteadyState) -> Floats:
        """The head beyond its need at each consumer, each other node with a `min_pressure`, and each load valve.

        A load valve needs the loss that it has at its flow when it is wide open.
        """
        across = [
            state.head(valve.start) - state.head(valve.end) - valve.law.resistance * (flow * state.demand) ** 2
            for at, flow in self.loads.items()
            for valve in [self.plant.valves[at]]
        ]
        return np.append(state.heads[self._served] - self._needs, across)

    def above_vacuum(self, state: SteadyState) -> float:
        """The least pressure at any node or corner of a pipe's profile that the station's lift holds up."""
        return float(_pressures(state, self._held_up).min(initial=np.inf)) - max(self.plant.fluid.vapour_head, 0.0)

    def at_summit(self, state: SteadyState) -> float:
        """The same, with any siphon."""
        return float(_pressures(state, self._lifted_points).min(initial=np.inf))

    def margin(self, state: SteadyState) -> float:
        """By how much the head could fall before one that the pumps serve is short, or the main is under vacuum."""
        return float(self.spares(state)[self.reached].min(initial=self.above_vacuum(state)))

    def critical(self, state: SteadyState) -> tuple[str, str | None, bool]:
        """The node with the least to spare, or both ends of such a load, and whether the file says what it needs."""
        at = int(np.argmin(np.where(self.reached, self.spares(state), np.inf)))
        if at < len(self._served):
            return state.layout.names[self._served[at]], None, self._minima[at] > LEAST_SERVICE_PRESSURE
        valve = self.plant.valves[list(self.loads)[at - len(self._served)]]
        return valve.start, valve.end, True

    def gain(self, state: SteadyState, stores: list[str]) -> float:
        """What these reservoirs and tanks gain together. The source of a closed circuit gets what goes round."""
        if stores == [self.plant.source]:
            return state.station_flow
        return float(self._inflows(state)[[state.layout.index[name] for name in stores]].sum())

    def gaining(self, before: SteadyState, after: SteadyState) -> list[str]:
        """The reservoirs and tanks that get more or give less in the second state, the greatest change first."""
        more, index = self._inflows(after) - self._inflows(before), after.layout.index
        fixed = (node.name for node in self.plant.nodes if node.head is not None and node.name != self.plant.source)
        return sorted((name for name in fixed if more[index[name]] > self._noticeable), key=lambda n: -more[index[n]])

    @cached_property
    def reached(self) -> NDArray[np.bool_]:
        """Which of the `spares` grow with the lift. Those before the pumps or behind a tank do not."""
        return self.spares(self.lifted(self.ceiling, 1.0)) > self.spares(self.lifted(0.0, 1.0)) + HELD

    @cached_property
    def receivers(self) -> list[str]:
        """The reservoirs and tanks that the pumps can deliver to, through any boosters. The first takes most.

        A check valve that stays shut, or a line back to the suction, makes none. A closed circuit that has no load
        valves delivers to its own source.
        """
        plant, least = self.plant, self._noticeable
        if not plant.pumps:
            return []
        try:
            idle, pushing = (self.lifted(lift, 0.0) for lift in (0.0, self.ceiling / 3))
        except NoSolutionError:  # an inflow has nowhere to go but to the consumers
            idle, pushing = (self.lifted(lift, 1.0) for lift in (0.0, self.ceiling / 3))
        gains, index = self._inflows(pushing), pushing.layout.index
        found = [name for name in self.gaining(idle, pushing) if gains[index[name]] > least]
        if not found and not plant.demand and not pushing.layout.leaks and pushing.station_flow > least:
            before, now = self._inflows(idle)[index[plant.source]], gains[index[plant.source]]
            return [plant.source] if now > -least or now - before > least else []
        return found

    @cached_property
    def own_receivers(self) -> list[str]:
        """Those of the `receivers` that get the pumps' water with no booster on the way."""
        if not (self.plant.boosters and self.receivers):
            return self.receivers
        try:
            return self._unboosted.receivers
        except NoSolutionError:  # an inflow has no way out but through a booster
            return self.receivers

    @cached_property
    def boosted(self) -> list[str]:
        """The reservoirs and tanks that boosters fill, and the pumps alone do not."""
        if not (self.plant.boosters and self.plant.pumps):
            return []
        try:
            states = [each.lifted(self.ceiling / 3, 0.0) for each in (self._unboosted, self)]
        except NoSolutionError:
            return []
        return [name for name in self.gaining(*states) if name not in self.own_receivers]

    @property
    def serves_directly(self) -> bool:
        """Whether any consumer gets the pumps' water with no booster on the way."""
        return self._unboosted.lifted(self.ceiling / 3, 1.0).station_flow > self._noticeable

    @cached_property
    def _unboosted(self) -> "FedNetwork":
        stopped = tuple(replace(booster, speed=0.0) for booster in self.plant.boosters)
        return FedNetwork(replace(self.station, plant=replace(self.plant, boosters=stopped)))

    @cached_property
    def _held_up(self) -> Floats:
        """Those of the `_lifted_points` that are no siphon at full speed."""
        return self._lifted_points[_pressures(self.flat_out(1.0), self._lifted_points) > 0]

    @cached_property
    def _lifted_points(self) -> Floats:
        """Those of `_points` whose pressure follows the lift."""
        points = np.array(list(self._points())).reshape(-1, 4)
        low, high = (_pressures(self.lifted(share * self.ceiling, 1.0), points) for share in (0.5, 0.6))
        return points[high - low > HELD]

    def _points(self) -> Iterator[tuple[int, int, float, float]]:
        """Each as two junctions, its share of the way between them, and its elevation."""
        yield from ((at, at, 0.0, node.elevation) for at, node in enumerate(self.plant.nodes, 1) if node.head is None)
        for part in self.solver.layout.sections:
            for distance, elevation in part.pipe.profile[1:-1]:
                if 0 <= (share := (distance - part.distance) / part.length) <= 1:
                    yield part.start, part.end, share, elevation

    def _inflows(self, state: SteadyState) -> Floats:
        """By junction, what each reservoir and tank gains from the pipes, valves, boosters and real pumps."""
        layout, (starts, ends) = state.layout, self._ends
        links = (layout.valve_links, layout.booster_links, layout.pump_links)
        flows, size = np.concatenate([state.section_flows, *(state.flows[each] for each in links)]), len(layout.names)
        return (np.bincount(ends, flows, size) - np.bincount(starts, flows, size)).astype(float)

    @cached_property
    def _ends(self) -> Integers:
        """The two nodes of each of those links. A tank stands for the junctions of its ports."""
        layout = self.solver.layout
        boosters = (self.plant.boosters[lift.booster] for lift in layout.lifts)
        ends = [(each.start, each.end) for each in layout.sections] + layout.valve_ends
        ends += [(layout.index[each.start], layout.index[each.end]) for each in boosters] + layout.pump_ends
        owner = np.arange(len(layout.names))
        for joint, at in layout.ports:
            owner[joint] = at
        return owner[np.array(ends)].T


def _pressures(state: SteadyState, points: Floats) -> Floats:
    start, end, share, elevation = points.T
    return (1 - share) * state.heads[start.astype(int)] + share * state.heads[end.astype(int)] - elevation

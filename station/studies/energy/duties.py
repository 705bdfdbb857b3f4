"""What the network asks of the station at a given demand, whatever pumps it has."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from plant_models.compiled import Floats
from plant_models.components.booster import efficiency_at
from plant_models.network.plant import HEADER
from plant_models.network.steady import SteadyState
from station.model import Station
from station.simulation.operating_point import HELD, crossing
from station.studies.fed_network import FedNetwork

Excess = Callable[[SteadyState], float]  # how far a pressure is above its target, in m
CLOSE = 1e-8  # m
ROUNDS = 12  # of the secant method, before a slower and surer one


@dataclass(frozen=True)
class Duty:
    """The station's `flow` and `lift`, the part of the demand that it `delivers`, and the flow that `leaks`."""

    flow: float
    lift: float
    delivers: float
    leaks: float
    network_loss: float  # W, to friction, valves and leaks
    boost: float = 0.0  # W that the boosters give the water, and what they take for it
    booster_shaft: float = 0.0
    booster_electric: float = 0.0


@dataclass(frozen=True)
class Tapping:
    """Where a pressure is read: at `node`, or from there to `reference`."""

    node: str
    reference: str | None = None

    def reading(self, state: SteadyState) -> float:
        return state.head(self.node) - state.head(self.reference) if self.reference else state.pressure(self.node)


class Duties:
    """Demand is shared among the consumers as in the file.

    If the station feeds `stores`, it is taken to follow the demand and the leaks, so that they neither fill nor empty.
    The network then dictates the head, and no setpoint applies. While the station holds a pressure for consumers, a
    reservoir that takes a spill is no store, and nor is a tank that boosters fill.
    """

    def __init__(self, station: Station) -> None:
        self.station, self.network, plant = station, FedNetwork(station), station.plant
        self.consumes = bool(plant.demand) and not plant.follows_inflow
        self._towers = {node.name for node in plant.nodes if node.tower}
        self.stores = [] if self._holds_pressure() else self.network.receivers
        sections = self.network.solver.layout.sections
        self._ends = np.array([(section.start, section.end) for section in sections], int).reshape(-1, 2).T
        self._at_ceiling: dict[float, tuple[SteadyState, Duty, float]] = {}
        self._last_lift = self.network.ceiling / 4

    @property
    def working_tank(self) -> tuple[str, float] | None:
        """The tank by whose level the pumps could be run, and -1 if they lower it or else 1."""
        plant, control = self.station.plant, self.station.control
        if not plant.demand:
            return None
        if control.tank:
            return control.tank, control.sign
        if plant.follows_inflow:
            return (plant.source, -1.0) if plant.source in self._towers else None
        filled = self.network.own_receivers + self.stores * (control.strategy == "fixed")
        return next(((name, 1.0) for name in filled if name in self._towers), None)

    def scale(self, demand: float) -> float:
        return demand / self.station.plant.demand if self.station.plant.demand else 0.0

    def spare(self, state: SteadyState) -> float:
        """The least pressure that any consumer has beyond its need."""
        return float(self.network.spares(state).min(initial=np.inf))

    def holding(self, demand: float, excess: Excess) -> Duty:
        """The duty at which `excess` is zero."""
        if self._rigid:
            if demand not in self._at_ceiling:
                state = self._with_lift(self.network.ceiling, demand)
                self._at_ceiling[demand] = state, self.of(state), self.spare(state)
            state, duty, spare = self._at_ceiling[demand]
            if 0 <= (drop := excess(state)) <= min(spare + CLOSE, self.network.ceiling):
                return replace(duty, lift=self.network.ceiling - drop)
        return self.of(self.state_holding(demand, excess))

    def state_holding(self, demand: float, excess: Excess) -> SteadyState:
        if self.stores:
            return self._following(demand)
        lift, slope, before = self._last_lift, 1.0, None
        for _ in range(ROUNDS):
            state = self._with_lift(lift, demand)
            gap = excess(state)
            if abs(gap) < CLOSE:
                self._last_lift = lift
                return state
            if before:
                slope = (gap - before[1]) / (lift - before[0])
            if slope < 1e-3 or not 0 < lift - gap / slope < self.network.ceiling:
                break
            before, lift = (lift, gap), lift - gap / slope
        lift = crossing(lambda lift: excess(self._with_lift(lift, demand)), 0.0, self.network.ceiling)
        return self._with_lift(lift, demand)

    def of(self, state: SteadyState) -> Duty:
        layout, plant = state.layout, self.station.plant
        inlet, passed = state.inlet_head(0), state.flows[layout.valve_links]
        lost = (state.heads[self._ends[0]] - state.heads[self._ends[1]]) @ state.section_flows
        for at, valve in enumerate(plant.valves):
            lost += 0.0 if at in self.network.loads else (state.head(valve.start) - state.head(valve.end)) * passed[at]
        lost += (state.head(plant.pumps[0].start) - inlet) * state.station_flow  # to a well's drawdown
        holes = [*(junction for junction, _ in layout.leaks), *(layout.index[each.node] for each in plant.reliefs)]
        spilt = state.flows[layout.leak_links.start : layout.relief_links.stop]
        lost += (state.heads[holes] - inlet) @ spilt if holes else 0.0
        delivers = self.network.taken(state)
        if self.stores:
            stored = self.network.gain(state, self.stores)
            delivers = max(delivers + min(stored, 0.0) if self.consumes else stored, 0.0)
        lift, loss = max(state.head(HEADER) - inlet, 0.0), plant.fluid.weight * float(lost)
        return Duty(state.station_flow, lift, delivers, float(spilt.sum()), loss, *self._boosting(state))

    def _holds_pressure(self) -> bool:
        """For consumers, and with no tower that the pumps fill themselves."""
        control, network = self.station.control, self.network
        if not self.consumes or self._towers & set(network.own_receivers):
            return False
        if control.strategy == "fixed":
            return bool(network.receivers) and not network.own_receivers and network.serves_directly
        return control.quantity == "pressure"

    def _boosting(self, state: SteadyState) -> Floats:
        plant, flows, powers = self.station.plant, np.zeros(len(self.station.plant.boosters)), np.zeros(3)
        for lift in state.layout.lifts:
            flows[lift.booster] += state.flows[lift.link]
        for booster, flow in zip(plant.boosters, flows.tolist(), strict=True):
            if flow > 0 and booster.speed:
                water = plant.fluid.weight * flow * abs(state.head(booster.end) - state.head(booster.start))
                shaft = water / efficiency_at(booster.efficiency, booster.speed, flow)
                powers += water, shaft, shaft / booster.efficiency.motor
        return powers

    @cached_property
    def _rigid(self) -> bool:
        """Whether no flow depends on the lift while all are served, and every head that counts moves with it."""
        network, plant, control = self.network, self.station.plant, self.station.control
        if network.receivers or not self.consumes or control.reference or any(each.regulation for each in plant.valves):
            return False
        high = network.lifted(network.ceiling, 1.0)
        drop, index = min(self.spare(high), network.ceiling), high.layout.index
        if drop <= 0 or high.layout.leaks or plant.reliefs:
            return False
        low, sensor = network.lifted(network.ceiling - drop, 1.0), index.get(control.node, index[HEADER])
        falls = np.append(network.spares(high) - network.spares(low), high.heads[sensor] - low.heads[sensor])
        same_flow = np.isclose(high.station_flow, low.station_flow, rtol=1e-5, atol=0)
        return bool(same_flow and np.allclose(falls, drop, rtol=0, atol=HELD))

    def _following(self, demand: float) -> SteadyState:
        flow, slope, before = demand, 1.0, None
        for _ in range(ROUNDS):
            state = self.network.passing(flow, self.scale(demand))
            gap = self.network.gain(state, self.stores) - (0.0 if self.consumes else demand)
            if abs(gap) <= 1e-8 * demand or (flow == 0 and gap > 0):
                break
            if before:
                slope = float(np.clip((gap - before[1]) / (flow - before[0]), 0.2, 1.0))
            before, flow = (flow, gap), max(flow - gap / slope, 0.0)
        return state

    def _with_lift(self, lift: float, demand: float) -> SteadyState:
        return self.network.lifted(lift, self.scale(demand))

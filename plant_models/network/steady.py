"""Steady flow in a plant, for given pump frequencies or a given duty of the whole station."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from plant_models.compiled import Floats, Records, editable, end_to_end, kernel, pack, tabulate
from plant_models.components.regulator import Regulator, equivalent_opening
from plant_models.components.rotor import Rotor
from plant_models.network.balance import BALANCED
from plant_models.network.circuit import LEAST_SLOPE, PIPE, POWER_LAW, SETTLED_PUMP, Circuit, Link, set_opening, wire
from plant_models.network.layout import Layout
from plant_models.network.plant import HEADER, Plant
from plant_models.network.regulation import regulate

HEAD_TOLERANCE = 1e-9  # m
FIRST_VELOCITY = 0.3  # m/s; where the search starts
# Water that is shut in could stand at any head. Letting this much (m3/s) seep back through running pumps and open
# outlets picks the one that it really takes: the pump's shut-off head, or the level of the lowest outlet.
SEEPAGE = 1e-10
LEAST_DEMAND = 1e-9


class NoSolutionError(ArithmeticError):
    """A solver did not converge. The message says where."""


@dataclass(frozen=True)
class SteadyState:
    """Heads by junction, and flows by shared link and by section, as `layout` numbers them."""

    layout: Layout
    demand: float  # the multiple of every outlet's demand
    heads: Floats
    flows: Floats
    section_flows: Floats
    ideal_flow: float  # through the ideal pump of `SteadySolver.with_lift` or `with_flow`
    frequencies: Floats  # asked of each pump, as shares of rated
    speeds: Floats
    openings: Floats
    outlet_resistances: Floats  # of the orifices that would pass each demand in this state

    @property
    def station_flow(self) -> float:
        """What the pumps, real or ideal, deliver."""
        pumps = zip(self.layout.plant.pumps, self.flows, strict=False)
        return self.ideal_flow + float(sum(flow for pump, flow in pumps if pump.delivers))

    def into(self, tank: str) -> float:
        """The flow that raises its level."""
        layout, at = self.layout, self.layout.index[tank]
        ports = zip(layout.ports, self.flows[layout.port_links], strict=True)
        fed = zip(layout.fed, -self.flows[layout.inflow_links], strict=True)
        return float(
            sum(flow for (_, own), flow in ports if own == at) + sum(flow for (own, _), flow in fed if own == at)
        )

    def inlet_head(self, pump: int) -> float:
        """In a well, that is the level while it pumps."""
        return float(self.heads[self.layout.pump_ends[pump][0]])

    def head(self, node: str) -> float:
        return float(self.heads[self.layout.index[node]])

    def pressure(self, node: str) -> float:
        return self.head(node) - self.layout.elevations[self.layout.index[node]]


def _settle(circuit: Circuit, regulators: Records[Regulator], demand: float) -> int:
    return regulate(circuit, regulators, demand, HEAD_TOLERANCE)


def steady_links(layout: Layout) -> Records[Link]:
    """The shared links, and then the pipes."""
    shared, sections = layout.shared_links(SETTLED_PUMP), layout.sections
    shared["least"][layout.outlet_links.start : layout.leak_links.stop] = -SEEPAGE
    pipes = tabulate(
        Link,
        len(sections),
        kind=PIPE,
        start=[each.start for each in sections],
        end=[each.end for each in sections],
        part=np.arange(len(sections)),
        flow=FIRST_VELOCITY * math.pi / 4 * np.array([each.pipe.diameter for each in sections]) ** 2,
    )
    return end_to_end(shared, pipes)


_settle_kernel = kernel(_settle)


class SteadySolver:
    """Solves one plant again and again, each time from the last solution. `demand` scales every outlet."""

    def __init__(self, plant: Plant) -> None:
        self.layout = layout = Layout(plant)
        ideal = [Link(POWER_LAW, inlet, layout.index[HEADER], least=0.0) for inlet, _ in layout.pump_ends[:1]]
        links = end_to_end(steady_links(layout), pack(Link, ideal))
        frictions = [section.friction for section in layout.sections]
        self._circuit = wire(layout.junctions(), links, frictions, [Rotor(pump.set) for pump in plant.pumps], [])
        self._links = editable(self._circuit.links)
        self._regulators = pack(Regulator, layout.regulators())
        self._port_bounds = [self._circuit.links[key][layout.port_links].copy() for key in ("least", "most")]
        self._demands = np.array([outlet.demand for outlet in layout.outlets])
        self._needs = np.array([outlet.min_pressure for outlet in layout.outlets])
        self._best_flows = np.array([pump.set.pump.best_flow for pump in plant.pumps])

    def set_level(self, tank: str, head: float) -> None:
        """In place of the file's, for the solutions that follow. The tank is then taken as neither full nor empty."""
        at = self.layout.index[tank]
        own = [node == at for _, node in self.layout.ports]
        self._circuit.junctions["head"][at] = head
        self._port_bounds[0][own], self._port_bounds[1][own] = -math.inf, math.inf

    def at_frequencies(
        self,
        frequencies: Sequence[float],
        *,
        demand: float = 1.0,
        openings: Mapping[str, float] | None = None,
        orifices: Floats | None = None,
    ) -> SteadyState:
        """Each pump runs at its share of rated frequency. With `orifices`, outlets are those fixed resistances."""
        self._circuit.rotors["frequency"][:] = frequencies
        self._set_station(math.inf, 0.0, 0.0, 0.0)
        return self._solve(demand, openings or {}, orifices)

    def with_lift(
        self, lift: float, *, demand: float = 1.0, openings: Mapping[str, float] | None = None
    ) -> SteadyState:
        """An ideal pump, in place of the real ones, adds `lift` m of head."""
        self._circuit.rotors["frequency"][:] = 0.0
        self._set_station(0.0, -SEEPAGE, math.inf, lift)
        return self._solve(demand, openings or {}, None)

    def with_flow(
        self, flow: float, *, demand: float = 1.0, openings: Mapping[str, float] | None = None
    ) -> SteadyState:
        """An ideal pump, in place of the real ones, delivers `flow`."""
        self._circuit.rotors["frequency"][:] = 0.0
        self._set_station(0.0, flow, flow, 0.0)
        return self._solve(demand, openings or {}, None)

    def _set_station(self, pumps_most: float, least: float, most: float, lift: float) -> None:
        links, pumps = self._circuit.links, self.layout.pump_links
        if self.layout.ports:  # an ideal pump stands for the mean over time, in which a tank is never shut
            bounds = self._port_bounds if pumps_most else (-math.inf, math.inf)
            links["least"][self.layout.port_links], links["most"][self.layout.port_links] = bounds
        if self.layout.plant.pumps:
            links["most"][pumps] = pumps_most
            links["least"][pumps] = -SEEPAGE * (self._circuit.rotors["frequency"] > 0)
            # From this side, a drooping curve is met on its stable branch.
            links["flow"][pumps] = 1.5 * self._best_flows * self._circuit.rotors["frequency"]
            links["least"][-1], links["most"][-1], links["offset"][-1] = least, most, -lift

    def _solve(self, demand: float, openings: Mapping[str, float], orifices: Floats | None) -> SteadyState:
        layout, links, outlets = self.layout, self._circuit.links, self.layout.outlet_links
        opened = np.array([openings.get(valve.name, valve.opening) for valve in layout.plant.valves])
        for number, valve in enumerate(layout.plant.valves):
            set_opening(self._links[layout.valve_links.start + number], valve.law, valve.check, opened[number])
        wanted = self._demands * max(demand, LEAST_DEMAND)
        resistances = self._needs / wanted**2 if orifices is None else orifices
        links["resistance"][outlets] = resistances
        links["least_slope"][outlets] = np.maximum(0.02 * resistances * wanted, LEAST_SLOPE)
        links["most"][outlets] = self._demands * demand if orifices is None else math.inf
        links["flow"][outlets] = wanted
        if layout.plant.follows_inflow:
            inflows = -demand * np.array([inflow for _, inflow in layout.fed])
            links["least"][layout.inflow_links] = links["most"][layout.inflow_links] = inflows
        culprit = _settle_kernel(self._circuit, self._regulators, float(demand))
        if culprit != BALANCED:
            raise NoSolutionError(f"the steady solver found no balance {layout.describe(self._links[culprit])}")
        heads, flows, rotors = self._circuit.junctions["head"].copy(), links["flow"].copy(), self._circuit.rotors
        flows[np.abs(flows) <= SEEPAGE] = 0.0
        for valve, link in zip(self._regulators["valve"], self._regulators["link"], strict=True):
            if links["offset"][link] > 0 or flows[link] >= links["most"][link]:  # it regulates
                loss = heads[links["start"][link]] - heads[links["end"][link]]
                resistance = layout.plant.valves[valve].law.resistance
                opened[valve] = min(
                    opened[valve], equivalent_opening(resistance, flows[link], loss) * (flows[link] > 0)
                )
        pressures = heads[links["start"][outlets]] - links["offset"][outlets]
        return SteadyState(
            layout,
            max(demand, LEAST_DEMAND),
            heads,
            flows[: layout.shared_count],
            flows[layout.shared_count :][: len(layout.sections)],
            float(flows[-1]) if layout.plant.pumps else 0.0,
            rotors["frequency"].copy(),
            rotors["speed"].copy(),
            opened,
            np.maximum(pressures, self._needs) / wanted**2 if orifices is None else orifices,
        )

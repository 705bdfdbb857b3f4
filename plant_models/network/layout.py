"""Number a plant's parts as junctions and links, the same way for every solver."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from plant_models.compiled import Integers, Records, end_to_end, pack, tabulate
from plant_models.components.booster import lifts
from plant_models.components.friction import Friction
from plant_models.components.regulator import Regulator
from plant_models.components.tank import inflow_bounds
from plant_models.network.circuit import (
    CONSTANT_POWER,
    GROUND,
    LEAST_SLOPE,
    POWER_LAW,
    RELIEF,
    Junction,
    Link,
    set_opening,
    set_speed,
)
from plant_models.network.plant import Booster, Leak, Pipe, Plant, Pump, Valve

LEAST_SERVICE_PRESSURE = 0.1  # m; a demand with a lower `min_pressure` fades out over this much, as in EPANET
WELL_DEPTH = 1000.0  # m under its static level; a well is taken to be deep enough for its drawdown

# An even withdrawal is drawn at both ends and the middle of its pipe. With this share at each end, the two halves carry
# the flows of two-point Gauss quadrature, and so lose exactly A l (Qt^2 + Qt Qw + Qw^2 / 3).
END_SHARE = 0.5 - 0.5 / math.sqrt(3)


@dataclass(slots=True)
class Segment:
    """A whole pipe, or half of one that gives off water on its way. It begins `distance` m along the pipe."""

    pipe: Pipe
    start: int
    end: int
    distance: float
    length: float
    friction: Friction


@dataclass(slots=True)
class Outlet:
    """A demand, which belongs to the node or pipe named `owner`."""

    owner: str
    junction: int
    demand: float
    min_pressure: float
    imposed: bool = False


class Layout:
    """Junction 0 is the ground and the plant's nodes follow in order. The shared links stand in the named ranges.

    Each line meets a tank at a junction of its own, joined to the tank by a port: a link that shuts one way when the
    tank is full or empty. All lines meet a well at one such junction, and its port has the drawdown.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.names = ["the ground", *(node.name for node in plant.nodes)]
        self.index = {node.name: number for number, node in enumerate(plant.nodes, 1)}
        self.elevations = [0.0, *(node.elevation for node in plant.nodes)]
        self.outlets = [
            Outlet(node.name, number, node.demand, max(node.min_pressure, LEAST_SERVICE_PRESSURE), node.imposed)
            for number, node in enumerate(plant.nodes, 1)
            if node.demand > 0
        ]
        self.leaks: list[tuple[int, Leak]] = [(self.index[node.name], node.leak) for node in plant.nodes if node.leak]
        self.fed = [(number, node.inflow) for number, node in enumerate(plant.nodes, 1) if node.inflow]
        self.tanks = [(number, node.tower) for number, node in enumerate(plant.nodes, 1) if node.tower]
        self._spilling = [(number, tank) for number, tank in self.tanks if tank.overflows]
        self.ports: list[tuple[int, int]] = []  # the line's junction, and the tank's or the well's
        self._ported = {node.name: node for node in plant.nodes if node.tower or node.drawdown}
        self.sections: list[Segment] = []
        for pipe in plant.pipes:
            start, end = self._ends(pipe)
            if pipe.withdrawal or pipe.leak:
                self._lay_halves(pipe, start, end)
            else:
                self.sections.append(Segment(pipe, start, end, 0.0, pipe.length, pipe.friction))
        self.pump_ends, self.valve_ends = [*map(self._ends, plant.pumps)], [*map(self._ends, plant.valves)]
        self._booster_ends = [*map(self._ends, plant.boosters)]
        own = [lift for at, each in enumerate(plant.boosters) for lift in lifts(at, each.curve, each.power)]
        parts = (plant.pumps, plant.valves, self.outlets, self.leaks, plant.reliefs, own, self.fed, self.ports)
        edges = [0, *accumulate(map(len, (*parts, self._spilling)))]
        ranges = [slice(*pair) for pair in pairwise(edges)]
        self.pump_links, self.valve_links, self.outlet_links, self.leak_links, self.relief_links = ranges[:5]
        self.booster_links, self.inflow_links, self.port_links, self.overflow_links = ranges[5:]
        self.lifts = [replace(lift, link=link) for link, lift in enumerate(own, self.booster_links.start)]
        self.shared_count: int = edges[-1]

    def _ends(self, line: Pipe | Pump | Valve | Booster) -> tuple[int, int]:
        if line.start in self._ported or line.end in self._ported:
            return self._joint(line.start), self._joint(line.end)
        return self.index[line.start], self.index[line.end]

    def _joint(self, name: str) -> int:
        """The junction at which one more line meets this node."""
        at, node = self.index[name], self._ported.get(name)
        if node is None:
            return at
        if node.drawdown and (shared := [joint for joint, well in self.ports if well == at]):
            return shared[0]
        self.ports.append((len(self.names), at))
        self.names.append(name)
        self.elevations.append(node.elevation - WELL_DEPTH * bool(node.drawdown))
        return self.ports[-1][0]

    def _lay_halves(self, pipe: Pipe, start: int, end: int) -> None:
        middle, half, friction = len(self.names), pipe.length / 2, pipe.friction.part(0.5)
        self.names.append(f"the middle of {pipe.name}")
        self.elevations.append(float(np.interp(half, *np.transpose(pipe.profile))))
        self.sections.append(Segment(pipe, start, middle, 0.0, half, friction))
        self.sections.append(Segment(pipe, middle, end, half, half, friction))
        if pipe.leak:
            self.leaks.append((middle, pipe.leak))
        if pipe.withdrawal:
            for junction, share in ((start, END_SHARE), (middle, 1 - 2 * END_SHARE), (end, END_SHARE)):
                self.outlets.append(Outlet(pipe.name, junction, share * pipe.withdrawal, LEAST_SERVICE_PRESSURE))

    def junctions(self) -> Records[Junction]:
        """Every junction, with reservoirs and towers fixed and the rest at the highest level in the plant."""
        nodes = self.plant.nodes
        levels = {GROUND: 0.0} | {at: node.head for at, node in enumerate(nodes, 1) if node.head is not None}
        top = max([node.elevation if node.head is None else node.head for node in nodes])
        junctions = tabulate(Junction, len(self.names), head=top, fixed=False)
        junctions["head"][[*levels]], junctions["fixed"][[*levels]] = [*levels.values()], True
        return junctions

    def open_to_air(self, junctions: Integers, above: float = 0.0, **columns: ArrayLike) -> Records[Link]:
        """A link from each junction to the ground, which begins at the head `above` its elevation."""
        offset = np.array(self.elevations)[junctions] + above
        return tabulate(Link, len(junctions), kind=POWER_LAW, start=junctions, end=GROUND, offset=offset, **columns)

    def shared_links(self, pump_kind: int) -> Records[Link]:
        """Pumps, valves, outlets, leaks, relief valves, boosters, inflows, ports, and overflows that are shut."""
        outlets = self.open_to_air(np.array([outlet.junction for outlet in self.outlets], np.int64), least=0.0)
        return end_to_end(pack(Link, self._in_line(pump_kind)), outlets, pack(Link, self._after_outlets()))

    def _in_line(self, pump_kind: int) -> list[Link]:
        plant, links = self.plant, []
        for part, pump in enumerate(plant.pumps):
            curves = pump.set.pump
            slope = 1e-3 * curves.head.shutoff / curves.best_flow
            links.append(Link(pump_kind, *self.pump_ends[part], part, least=0.0, least_slope=slope))
        for valve, ends in zip(plant.valves, self.valve_ends, strict=True):
            links.append(Link(POWER_LAW, *ends))
            set_opening(links[-1], valve.law, valve.check, valve.opening)
        return links

    def _after_outlets(self) -> list[Link]:
        plant, links = self.plant, []
        for junction, leak in self.leaks:
            link = self._to_air(POWER_LAW, junction)
            link.exponent = 1 / leak.exponent
            link.resistance = leak.pressure / leak.flow**link.exponent
            link.least_slope = 0.01 * leak.pressure / leak.flow
            links.append(link)
        for relief in plant.reliefs:
            links.append(self._to_air(RELIEF, self.index[relief.node]))
            links[-1].resistance, links[-1].set_pressure = relief.resistance, relief.set_pressure
        for lift in self.lifts:
            kind, speed = CONSTANT_POWER if lift.power else POWER_LAW, plant.boosters[lift.booster].speed
            links.append(Link(kind, *self._booster_ends[lift.booster], exponent=lift.exponent, least=0.0))
            links[-1].least_slope = 6e-4 * lift.head / lift.usual_flow if lift.steepness else LEAST_SLOPE
            links[-1].flow = speed * lift.usual_flow
            set_speed(links[-1], lift, speed)
        links += [Link(POWER_LAW, at, GROUND, least=-inflow, most=-inflow) for at, inflow in self.fed]
        for joint, at in self.ports:
            node = plant.nodes[at - 1]
            links.append(Link(POWER_LAW, joint, at, linear=node.drawdown or LEAST_SLOPE))
            if node.tower:
                links[-1].least, links[-1].most = inflow_bounds(node.tower, (node.head or 0.0) - node.elevation)
        for at, tank in self._spilling:
            rim = self.elevations[at] + tank.max_level
            links.append(Link(POWER_LAW, at, GROUND, offset=rim, linear=LEAST_SLOPE, least=0.0, most=0.0))
        return links

    def regulators(self) -> list[Regulator]:
        return [
            Regulator(rule.kind, rule.setting, self.valve_links.start + at, at, valve.stroke_time, valve.opening == 0)
            for at, valve in enumerate(self.plant.valves)
            if (rule := valve.regulation)
        ]

    def _to_air(self, kind: int, junction: int) -> Link:
        return Link(kind, junction, GROUND, offset=self.elevations[junction], least=0.0)

    def describe(self, link: Link) -> str:
        """Where a link is, for a message."""
        start, end = self.names[link.start], self.names[link.end]
        return f"at {start}" if link.end == GROUND else f"between {start} and {end}"

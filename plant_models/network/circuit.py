"""Junctions and links: the form in which both solvers see a plant.

A link is anything that passes flow without a travelling wave: a pump, a valve, an outlet, a vessel, a vapour cavity, or
a pipe in steady flow. Each has a head loss that depends on its flow, and bounds on that flow. The bounds are what make
a check valve, a shut valve, an imposed or limited demand, an empty vessel and a collapsing cavity.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plant_models.compiled import Floats, Records, compiled, pack
from plant_models.components.air_valve import AirPocket, pocket_pressure
from plant_models.components.booster import Lift, constant_power_head
from plant_models.components.four_quadrant import Reversal, head_and_torque
from plant_models.components.friction import Friction, head_loss, power_loss_and_slope
from plant_models.components.pump import pump_head
from plant_models.components.rotor import Rotor, settled_speed
from plant_models.components.valve import SHUT, ValveLaw, capacity, relief_pressure
from plant_models.components.vessel import VesselGas, vessel_head
from plant_models.network.star_mesh import Mesh, arrange

GROUND = 0  # a junction at zero head; links that leave the network end there, and carry their own level as `offset`
POWER_LAW, PIPE, PUMP, SETTLED_PUMP, VESSEL, RELIEF, CONSTANT_POWER = range(7)
AIR_POCKET, FOUR_QUADRANT = -1, -2  # the kinds that need `DeviceLaws`
LEAST_SLOPE = 1e-5  # s/m2; guides Newton's method where a law is flat, and has no effect on the solution


@dataclass(slots=True)
class Junction:
    """Elastic pipes and storage bring it the inflow `feed` - `conductance` x `head`."""

    head: float
    fixed: bool
    storage: float = 0.0  # the part of `conductance` that is storage: m3 per m of head, over the time step
    feed: float = 0.0
    conductance: float = 0.0
    row: int = -1
    change: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf
    largest_cavity: float = 0.0  # m3
    outflow: float = 0.0
    supplied: float = 0.0  # m4: head above the datum times volume, given and taken by a fixed head
    received: float = 0.0


@dataclass(slots=True)
class Link:
    """Head at `start` - head at `end` = `offset` + `linear` Q + the law of its `kind`, for `least` <= Q <= `most`."""

    kind: int
    start: int
    end: int
    part: int = 0  # index of its rotor, friction law, vessel or air pocket
    offset: float = 0.0
    linear: float = 0.0
    resistance: float = 0.0
    exponent: float = 2.0
    set_pressure: float = 0.0
    least: float = -math.inf
    most: float = math.inf
    least_slope: float = LEAST_SLOPE
    flow: float = 0.0
    wish: float = 0.0  # the flow by the linearised law, before the bounds
    conductance: float = 0.0
    move: float = 0.0  # its last change of flow
    damping: float = 0.0  # a least slope for the next round
    place: int = -1
    volume: float = 0.0  # m3 passed
    work: float = 0.0  # m4: head difference times volume


class DeviceLaws(NamedTuple):
    """For the kinds of link that few plants have. A circuit without them is compiled without their code."""

    pockets: Records[AirPocket]
    reversals: Records[Reversal]  # by pump, as are the next two
    suter: Floats
    unchecked: NDArray[np.bool_]  # it has no check valve


class Circuit(NamedTuple):
    junctions: Records[Junction]
    links: Records[Link]
    frictions: Records[Friction]
    rotors: Records[Rotor]
    vessels: Records[VesselGas]
    mesh: Mesh
    laws: DeviceLaws | None


def wire(
    nodes: Records[Junction],
    edges: Records[Link],
    frictions: list[Friction],
    rotors: list[Rotor],
    vessels: list[VesselGas],
    laws: DeviceLaws | None = None,
) -> Circuit:
    """Work out where each junction and link enters the linear system."""
    free = ~nodes["fixed"]
    inner = free[edges["start"]] & free[edges["end"]]
    pairs = (np.cumsum(free, dtype=np.int64) - 1)[np.column_stack([edges["start"], edges["end"]])[inner]]
    mesh, nodes["row"][free], edges["place"][inner] = arrange(int(free.sum()), pairs)
    return Circuit(nodes, edges, pack(Friction, frictions), pack(Rotor, rotors), pack(VesselGas, vessels), mesh, laws)


@compiled
def set_opening(link: Link, law: ValveLaw, one_way: bool, opening: float) -> None:
    share = capacity(law, opening)
    link.resistance = law.resistance / max(share, SHUT) ** 2
    link.most = math.inf if share > SHUT else 0.0
    link.least = 0.0 if one_way else -link.most


@compiled
def set_speed(link: Link, lift: Lift, speed: float) -> None:
    """By the affinity laws. At rest a booster passes nothing."""
    if speed > 0.0:
        link.offset, link.linear = -lift.head * speed * speed, lift.slope * speed
        link.resistance = lift.power * speed**3 + lift.steepness * speed ** (2.0 - lift.exponent)
        link.most = lift.width * speed
    else:
        link.resistance, link.most = lift.power + lift.steepness, 0.0


@compiled
def loss_and_slope(circuit: Circuit, link: Link) -> tuple[float, float]:
    """The link's head loss at its present flow, and the derivative of that loss."""
    flow = link.flow
    if link.kind == POWER_LAW:
        size = abs(flow)
        per_flow = link.resistance * (size if link.exponent == 2.0 else max(size, 1e-15) ** (link.exponent - 1.0))
        loss, slope = per_flow * flow, link.exponent * per_flow
    else:
        loss, slope = _other_law(circuit.laws, circuit.frictions, circuit.rotors, circuit.vessels, link)
    return link.offset + link.linear * flow + loss, link.linear + slope


@compiled
def _other_law(
    laws: DeviceLaws | None,
    frictions: Records[Friction],
    rotors: Records[Rotor],
    vessels: Records[VesselGas],
    link: Link,
) -> tuple[float, float]:
    if laws is not None:  # noqa: SIM102 - numba drops only a branch with this very condition
        if link.kind == AIR_POCKET:
            return pocket_pressure(laws.pockets[link.part], link.flow)
    if link.kind == PIPE and frictions[link.part].darcy == 0.0:
        return power_loss_and_slope(frictions[link.part], link.flow)
    nudge = 1e-6 * abs(link.flow) + 1e-10
    beside = loss = 0.0
    for flow in (link.flow + nudge, link.flow):  # a loop, so that each law is compiled in once
        beside = loss
        if link.kind == PIPE:
            loss = head_loss(frictions[link.part], flow)
        elif link.kind == VESSEL:
            loss = vessel_head(vessels[link.part], flow)
        elif link.kind == RELIEF:
            loss = relief_pressure(link.set_pressure, link.resistance, flow)
        elif link.kind == CONSTANT_POWER:
            loss = -constant_power_head(link.resistance, flow)
        elif link.kind == FOUR_QUADRANT:
            if laws is not None:
                rotor, ends, table = rotors[link.part], laws.reversals[link.part], laws.suter[link.part]
                loss = -head_and_torque(rotor.set.pump, ends, table, rotor.speed, flow)[0]
        else:
            rotor = rotors[link.part]
            if link.kind == SETTLED_PUMP:
                rotor.speed = settled_speed(rotor.set, rotor.frequency, flow)
            loss = -pump_head(rotor.set.pump.head, rotor.speed, flow)
    return loss, (beside - loss) / nudge

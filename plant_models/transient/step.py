"""One time step of a whole plant."""

from dataclasses import dataclass
from typing import NamedTuple

from plant_models.compiled import Records, compiled
from plant_models.components.booster import BoosterSpeed, Lift, speed_at
from plant_models.components.check_valve import Disc, follow
from plant_models.components.ramp import Ramp, value_at
from plant_models.components.regulator import Regulator, pilot
from plant_models.components.rotor import turn
from plant_models.components.tank import Port, throttled_bounds
from plant_models.components.valve import ValveLaw
from plant_models.components.vessel import VesselGas, take_in
from plant_models.network.balance import BALANCED, balance
from plant_models.network.circuit import Circuit, Junction, Link, set_opening, set_speed
from plant_models.transient.devices import SurgeDevices, bound_devices, move_devices, shaft_load
from plant_models.transient.waves import Grid, reflect, travel

HEAD_TOLERANCE = 1e-6  # m


@dataclass
class StepClock:
    """Rigid pipes are the links from `first_rigid` to `first_cavity`; cavities are all after that."""

    step: float
    datum: float  # the head from which the energy of water is counted
    first_rigid: int
    first_cavity: int
    first_outlet: int  # among the actuators
    demand: Ramp  # multiplies the opening of every outlet
    count: int = 0
    shift: int = 0


@dataclass
class Actuator:
    """A valve, an inflow or an outlet that can be moved. With an `imposed_flow`, the opening scales that flow."""

    link: int
    opening: Ramp
    law: ValveLaw
    one_way: bool
    imposed_flow: float = 0.0
    share: float = 1.0  # of that opening, as a regulating valve's pilot sets it
    applied: float = -1.0


@dataclass
class ReservoirLevel:
    """The head of a reservoir."""

    junction: int
    head: Ramp


class PlantState(NamedTuple):
    """All that changes in time. Its size does not grow with the number of steps. Link i is the pump of rotor i."""

    clock: Records[StepClock]
    circuit: Circuit
    grid: Grid
    actuators: Records[Actuator]
    levels: Records[ReservoirLevel]
    discs: Records[Disc]
    devices: SurgeDevices | None
    regulators: Records[Regulator]
    boosters: Records[BoosterSpeed]
    lifts: Records[Lift]
    ports: Records[Port]


@compiled
def advance(state: PlantState) -> int:
    """Take one step. Returns BALANCED, or the link at which the solution failed."""
    clock, circuit = state.clock[0], state.circuit
    junctions, links, step = circuit.junctions, circuit.links, clock.step
    clock.count += 1
    time = clock.count * step
    for regulator in state.regulators:
        link, actuator = links[regulator.link], state.actuators[regulator.valve]
        upstream, downstream, demand = (
            junctions[link.start].head,
            junctions[link.end].head,
            value_at(clock.demand, time),
        )
        actuator.share = pilot(regulator, actuator.share, upstream, downstream, link.flow, demand, step)
    for lift in state.lifts:
        set_speed(links[lift.link], lift, speed_at(state.boosters[lift.booster], time))
    for port in state.ports:
        link = links[port.link]
        link.least, link.most = throttled_bounds(port, junctions[port.junction].head, link.flow)
    _move_boundaries(clock, junctions, links, circuit.vessels, state.actuators, state.levels)
    awake = len(links) if _bound_cavities(junctions, links[clock.first_cavity :], step) else clock.first_cavity
    for index in range(len(circuit.rotors)):
        load, drag, slowest = shaft_load(circuit.laws, circuit.rotors[index], links[index])
        turn(circuit.rotors[index], load, drag, slowest, step)
        links[index].offset = -links[index].linear * links[index].flow
    bound_devices(state.devices, links, circuit.rotors, state.discs, step)
    for junction in junctions:
        junction.feed = junction.storage * junction.head
    clock.shift = travel(state.grid, junctions, clock.shift)
    culprit = balance(circuit, HEAD_TOLERANCE, awake)
    if culprit == BALANCED:
        reflect(state.grid, junctions, clock.shift, step, clock.datum)
        for vessel in circuit.vessels:
            take_in(vessel, links[vessel.link].flow)
        for disc in state.discs:
            follow(disc, links[disc.link].flow, time, step)
        move_devices(state.devices, circuit, state.grid, state.discs, clock.shift, time, step)
        _keep_books(junctions, links, step, clock.datum)
    return culprit


@compiled
def _move_boundaries(
    clock: StepClock,
    junctions: Records[Junction],
    links: Records[Link],
    vessels: Records[VesselGas],
    actuators: Records[Actuator],
    levels: Records[ReservoirLevel],
) -> None:
    time = clock.count * clock.step
    for level in levels:
        junctions[level.junction].head = value_at(level.head, time)
    demand = value_at(clock.demand, time)
    for index in range(len(actuators)):
        actuator = actuators[index]
        opening, link = (
            value_at(actuator.opening, time) * (demand if index >= clock.first_outlet else actuator.share),
            links[actuator.link],
        )
        if opening != actuator.applied:
            actuator.applied = opening
            if actuator.imposed_flow != 0.0:
                link.least = link.most = actuator.imposed_flow * opening
            else:
                set_opening(link, actuator.law, actuator.one_way, opening)
    for vessel in vessels:
        link = links[vessel.link]
        link.least = (vessel.gas - vessel.law.volume) / clock.step
        link.most = 0.9 * vessel.gas / clock.step
    for index in range(clock.first_rigid, clock.first_cavity):
        links[index].offset = -links[index].linear * links[index].flow


@compiled
def _bound_cavities(junctions: Records[Junction], cavities: Records[Link], step: float) -> bool:
    """Each can take back only the water that it has displaced. True if any is open, or was in the last step."""
    found = False
    for link in cavities:
        link.most = 0.0
        if link.volume < 0.0:
            link.most, junction = -link.volume / step, junctions[link.start]
            junction.largest_cavity = max(junction.largest_cavity, -link.volume)
        found |= link.volume < 0.0 or link.flow != 0.0
    return found


@compiled
def _keep_books(junctions: Records[Junction], links: Records[Link], step: float, datum: float) -> None:
    for junction in junctions:
        junction.outflow = junction.conductance * junction.head - junction.feed
        junction.lowest = min(junction.lowest, junction.head)
        junction.highest = max(junction.highest, junction.head)
    for link in links:
        if link.flow != 0.0:
            start, end = junctions[link.start], junctions[link.end]
            start.outflow += link.flow
            end.outflow -= link.flow
            link.volume += link.flow * step
            link.work += (start.head - end.head) * link.flow * step
    for junction in junctions:
        if junction.fixed:
            work = (junction.head - datum) * junction.outflow * step
            if junction.outflow > 0.0:
                junction.supplied += work
            else:
                junction.received -= work

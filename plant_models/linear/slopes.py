"""Each part of a plant, reduced to its slopes at a steady state. Ends are still the layout's junctions.

Air valves and feed tanks are shut in a steady state, and stay so through small swings. A check valve that takes time
stays open, and a pump with none keeps to its maker's curve. So none of them adds anything here.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from plant_models.compiled import Floats, editable
from plant_models.components.friction import head_loss, laminar_slope
from plant_models.components.motor import slip_per_torque
from plant_models.components.pump import pump_head
from plant_models.components.regulator import LOAD
from plant_models.components.rotor import pump_torque, torque_limit
from plant_models.components.unsteady_friction import wall_memory
from plant_models.components.valve import SHUT, capacity, relief_pressure
from plant_models.components.vessel import fill
from plant_models.linear.admittances import Branch, Line
from plant_models.network.circuit import GROUND, LEAST_SLOPE
from plant_models.network.steady import SteadyState
from plant_models.transient.start import CREEPING_VELOCITY
from plant_models.transient.waves import MEMORY

TRICKLE = 1e-9  # m3/s; a check valve or an outlet that passes less is shut


def slope(function: Callable[[float], float], at: float) -> float:
    """From below, so that a valve that is wide open has one. `at` is positive."""
    nudge = 1e-6 * at
    return (function(at) - function(at - nudge)) / nudge


def lines(state: SteadyState, rigid: bool, wave_speed: float) -> Iterator[Line]:
    """As in the transient solver, the friction factor follows the flow only slowly. `wave_speed` is a multiple."""
    gravity = state.layout.plant.fluid.gravity
    for section, flow in zip(state.layout.sections, np.abs(state.section_flows).tolist(), strict=True):
        law, area, travel = section.friction, section.pipe.area, section.length / (wave_speed * section.pipe.wave_speed)
        flow = max(flow, CREEPING_VELOCITY * area)
        steady = slope(partial(head_loss, law), flow)
        swing = 2 * head_loss(law, flow) / flow - laminar_slope(law)
        inertance = section.length / (gravity * area)
        resistances = (max(steady, LEAST_SLOPE), max(swing, LEAST_SLOPE))
        capacitance = 0.0 if rigid else travel**2 / inertance
        yield Line(section.start, section.end, *resistances, MEMORY * travel, inertance, capacitance)


def walls(state: SteadyState) -> Floats:
    """The rates and the weights of unsteady friction, by term and section."""
    plant, sections = state.layout.plant, state.layout.sections
    if not plant.unsteady_friction or not sections:
        return np.zeros((2, 0, len(sections)))
    flows = zip(sections, state.section_flows, strict=True)
    return np.stack([wall_memory(section.pipe.diameter, flow, plant.fluid.viscosity) for section, flow in flows], -1)


def pump_branch(state: SteadyState, number: int) -> Branch:
    """`push` is the head that a unit of frequency adds. A motor at its torque limit no longer follows."""
    pump = state.layout.plant.pumps[number]
    unit, curves, speed, flow = pump.set, pump.set.pump, float(state.speeds[number]), float(state.flows[number])
    head_by_speed = slope(lambda n: pump_head(curves.head, n, flow), speed)
    torque_by_speed = slope(lambda n: pump_torque(curves, n, flow), speed)
    torque_by_flow = slope(lambda q: pump_torque(curves, speed, q), flow)
    limited = pump_torque(curves, speed, flow) >= (1 - 1e-9) * torque_limit(unit, state.frequencies[number])
    give = 1.0 if limited else slip_per_torque(unit.motor)
    stiffness = give * torque_by_speed + (0.0 if limited else curves.rated_speed)
    return Branch(
        *state.layout.pump_ends[number],
        resistance=-slope(lambda q: pump_head(curves.head, speed, q), flow) or LEAST_SLOPE,
        sag=head_by_speed * give * torque_by_flow / stiffness,
        lag=give * unit.inertia * curves.rated_speed / stiffness,
        push=0.0 if limited else head_by_speed * unit.motor.field_speed / stiffness,
        metered=pump.delivers,
    )


def valve_branch(state: SteadyState, number: int) -> Branch | None:
    """`push` is the head that a unit of opening frees. None if the valve is shut. One that regulates stands still."""
    layout, opening = state.layout, float(state.openings[number])
    valve, flow = layout.plant.valves[number], float(state.flows[layout.valve_links][number])
    share = capacity(valve.law, opening)
    if share <= SHUT or (valve.check and flow <= TRICKLE):
        return None
    resistance = 2 * valve.law.resistance / share**2 * abs(flow)
    push = resistance * flow * slope(lambda x: capacity(valve.law, x), opening) / share
    load = valve.regulation is not None and valve.regulation.kind == LOAD
    return Branch(*layout.valve_ends[number], max(resistance, LEAST_SLOPE), push=push, draw=flow * load)


def outflows(state: SteadyState) -> Iterator[Branch]:
    """Outlets, leaks and open relief valves. An outlet's `draw` is its flow: the input is a share of all demand."""
    layout, pressures = state.layout, state.heads - state.layout.elevations
    for outlet, flow in zip(layout.outlets, state.flows[layout.outlet_links], strict=True):
        if flow > TRICKLE:
            resistance = 1 / np.finfo(float).eps if outlet.imposed else 2 * pressures[outlet.junction] / flow
            yield Branch(outlet.junction, GROUND, max(resistance, LEAST_SLOPE), draw=flow)
    for (junction, leak), flow in zip(layout.leaks, state.flows[layout.leak_links], strict=True):
        if flow > TRICKLE:
            yield Branch(junction, GROUND, max(pressures[junction] / (leak.exponent * flow), LEAST_SLOPE))
    for relief, flow in zip(layout.plant.reliefs, state.flows[layout.relief_links], strict=True):
        if flow > TRICKLE:
            law = partial(relief_pressure, relief.set_pressure, relief.resistance)
            yield Branch(layout.index[relief.node], GROUND, slope(law, flow))


def elsewhere(state: SteadyState) -> Iterator[Branch]:
    """Boosters, ports, and the inflows to a wet well, which are drawn like a demand with the opposite sign."""
    layout, plant = state.layout, state.layout.plant
    links = editable(layout.shared_links(0))
    for lift in layout.lifts:
        link, flow = links[lift.link], float(state.flows[lift.link])
        if TRICKLE < flow < link.most:
            fall = link.resistance * (1 / flow**2 if lift.power else link.exponent * flow ** (link.exponent - 1))
            yield Branch(link.start, link.end, max(link.linear + fall, LEAST_SLOPE))
    for link in links[layout.port_links]:
        if abs(state.heads[link.start] - state.heads[link.end]) < 1e-3 or plant.nodes[link.end - 1].drawdown:
            yield Branch(link.start, link.end, link.linear)
    for (junction, _), flow in zip(layout.fed, state.flows[layout.inflow_links], strict=True):
        if plant.follows_inflow:
            yield Branch(junction, GROUND, 1 / np.finfo(float).eps, draw=flow)


def storage(state: SteadyState) -> Floats:
    """By junction, the m3 that towers and vessels take in for each m of head.

    The loss in a vessel's connection is quadratic, and so has no part in small swings.
    """
    layout, plant = state.layout, state.layout.plant
    stored = np.zeros(len(layout.names))
    for node in plant.nodes:
        stored[layout.index[node.name]] = node.tower.area if node.tower else 0.0
    for vessel in plant.vessels:
        law, filled = vessel.law, fill(vessel.law, state.pressure(vessel.node), plant.fluid.atmospheric_head, 0, 0.0)
        if filled.gas < law.volume * (1 - 1e-9):
            stored[layout.index[vessel.node]] += filled.gas ** (law.exponent + 1) / (law.exponent * filled.constant)
    return stored

"""Turn a steady state into the state from which a transient starts, so that nothing moves until it is disturbed."""

import math
from collections.abc import Iterator

import numpy as np

from plant_models.compiled import Floats, Records, end_to_end, pack
from plant_models.components.booster import BoosterSpeed, Lift
from plant_models.components.check_valve import Disc
from plant_models.components.friction import head_loss
from plant_models.components.ramp import Ramp
from plant_models.components.regulator import Regulator
from plant_models.components.rotor import Rotor, applied_frequency, electrical_losses, pump_torque
from plant_models.components.tank import Port
from plant_models.components.valve import ValveLaw
from plant_models.components.vessel import fill
from plant_models.network.circuit import GROUND, PIPE, PUMP, VESSEL, Junction, Link, wire
from plant_models.network.layout import Layout, Segment
from plant_models.network.steady import SteadyState
from plant_models.transient import cavities
from plant_models.transient.device_start import add_devices, open_discs
from plant_models.transient.step import Actuator, PlantState, ReservoirLevel, StepClock
from plant_models.transient.time_step import Discretisation
from plant_models.transient.waves import SLACK, ElasticPipe, Grid, fit_friction

CREEPING_VELOCITY = 1e-4  # m/s


def start_from(steady: SteadyState, grid: Discretisation) -> PlantState:
    """The plant at time zero. Its actuators are the valves, the inflows and the outlets, in the layout's order."""
    layout, step = steady.layout, grid.step
    plant, fluid = layout.plant, layout.plant.fluid
    junctions = layout.junctions()
    junctions["head"][:] = junctions["lowest"][:] = junctions["highest"][:] = steady.heads
    for at, tank in layout.tanks:
        junctions["fixed"][at], junctions["storage"][at] = False, tank.area / step
    shared = layout.shared_links(PUMP)
    shared["flow"][:], shared["most"][layout.overflow_links] = steady.flows, math.inf
    for at, pump in enumerate(plant.pumps):
        # Just enough inertia for a drooping curve to have one solution in each step. It vanishes with the step.
        shared["linear"][at] = max(pump.set.pump.head.rise, 0.0) * pump.set.top_frequency

    vessels, links = [], []  # the links that follow the shared ones
    for part, vessel in enumerate(plant.vessels):
        at = layout.index[vessel.node]
        vessels.append(fill(vessel.law, steady.pressure(vessel.node), fluid.atmospheric_head, len(shared) + part, step))
        links.append(Link(VESSEL, at, GROUND, part, offset=layout.elevations[at] - fluid.atmospheric_head))

    waves = _elastic_pipes(steady, grid)
    devices = add_devices(steady, grid, waves, shared, links)

    first_rigid = len(shared) + len(links)
    for part in np.flatnonzero(grid.reaches == 0).tolist():
        links.append(_rigid_column(layout.sections[part], part, junctions, fluid.gravity, step))
        links[-1].flow = steady.section_flows[part]
    first_cavity = len(shared) + len(links)
    voids = layout.open_to_air(np.flatnonzero(~junctions["fixed"]), fluid.vapour_head)

    junctions["conductance"][:] = junctions["storage"]
    for side in ("start", "end"):
        np.add.at(junctions["conductance"], waves.pipes[side], 1 / waves.pipes["impedance"])
    frictions = [section.friction for section in layout.sections]
    datum = steady.head(plant.source) if plant.pumps else min(layout.elevations[1:])
    reservoirs = np.flatnonzero(junctions["fixed"])[1:]  # the first is the ground
    levels = [
        ReservoirLevel(at, Ramp(head, head)) for at, head in zip(reservoirs, steady.heads[reservoirs], strict=True)
    ]
    first_outlet = len(plant.valves) + len(layout.fed) * (not plant.follows_inflow)
    return PlantState(
        pack(
            StepClock,
            [StepClock(step, datum, first_rigid, first_cavity, first_outlet, Ramp(steady.demand, steady.demand))],
        ),
        wire(
            junctions,
            end_to_end(shared, pack(Link, links), voids),
            frictions,
            _rotors(steady),
            vessels,
            devices.laws if devices else None,
        ),
        waves,
        pack(Actuator, _actuators(steady)),
        pack(ReservoirLevel, levels),
        pack(Disc, open_discs(steady)),
        devices,
        pack(Regulator, layout.regulators()),
        pack(BoosterSpeed, [BoosterSpeed(Ramp(each.speed, each.speed), each.rundown) for each in plant.boosters]),
        pack(Lift, layout.lifts),
        pack(Port, _ports(layout)),
    )


def _ports(layout: Layout) -> Iterator[Port]:
    for link, (_, at) in enumerate(layout.ports, layout.port_links.start):
        if tank := layout.plant.nodes[at - 1].tower:
            floor = layout.elevations[at]
            yield Port(link, at, floor + tank.min_level, math.inf if tank.overflows else floor + tank.max_level)


def ground_along(section: Segment, distances: Floats) -> Floats:
    """The pipe's elevation at `distances` from its start."""
    corners, elevations = zip(*section.pipe.profile, strict=True)
    return np.interp(distances, corners, elevations)


def point_distances(section: Segment, reaches: int) -> Floats:
    return section.distance + section.length * _shares(reaches)


def _shares(reaches: int) -> Floats:
    return np.arange(reaches + 1) / reaches


def _rigid_column(section: Segment, part: int, junctions: Records[Junction], gravity: float, step: float) -> Link:
    """A short pipe keeps its inertia, and its elasticity goes to its two ends."""
    area = section.pipe.area
    for end in (section.start, section.end):
        if not junctions["fixed"][end]:
            junctions["storage"][end] += 0.5 * gravity * area * section.length / section.pipe.wave_speed**2 / step
    return Link(PIPE, section.start, section.end, part, linear=section.length / (gravity * area * step))


def _elastic_pipes(steady: SteadyState, grid: Discretisation) -> Grid:
    layout, points = steady.layout, grid.points
    fluid = layout.plant.fluid
    forward, backward = np.zeros(points + SLACK), np.zeros(points + SLACK)
    heads, vapour = np.zeros(points), np.zeros(points)
    pipes, first = [], 0
    for section, reaches, flow in zip(
        layout.sections, grid.reaches.tolist(), steady.section_flows.tolist(), strict=True
    ):
        if reaches == 0:
            continue
        # The impedance keeps the true wave speed, so fitting the grid changes a wave's timing and not its height.
        area = section.pipe.area
        impedance = section.pipe.wave_speed / (fluid.gravity * area)
        creeping = CREEPING_VELOCITY * area
        pipes.append(ElasticPipe(section.friction, section.start, section.end, first, reaches, impedance, creeping))
        pipes[-1].gas = cavities.FREE_GAS * area * section.length / reaches * fluid.atmospheric_head
        pipes[-1].shock_viscosity = cavities.SHOCK_VISCOSITY
        fit_friction(pipes[-1], abs(flow))
        span = slice(first, first + reaches + 1)
        heads[span] = np.interp(_shares(reaches), (0, 1), (steady.heads[section.start], steady.heads[section.end]))
        wave = impedance * flow - head_loss(section.friction, flow) / reaches
        forward[SLACK:][span], backward[span] = heads[span] + wave, heads[span] - wave
        vapour[span] = ground_along(section, point_distances(section, reaches)) + fluid.vapour_head
        first = span.stop
    return Grid(pack(ElasticPipe, pipes), forward, backward, np.maximum(heads, vapour), heads, vapour, np.zeros(points))


def _rotors(steady: SteadyState) -> list[Rotor]:
    rotors = []
    for pump, asked, speed, flow in zip(
        steady.layout.plant.pumps, steady.frequencies, steady.speeds, steady.flows, strict=False
    ):
        rotor = Rotor(pump.set, reference=asked or pump.frequency)
        if asked > 0:
            torque = pump_torque(pump.set.pump, speed, flow)
            rotor.running = rotor.powered = True
            rotor.speed, rotor.frequency = speed, applied_frequency(pump.set, speed, torque)
            losses = sum(electrical_losses(pump.set, torque, rotor.frequency))
            rotor.electric_power = torque * speed * pump.set.pump.rated_speed + losses
        rotors.append(rotor)
    return rotors


def _actuators(steady: SteadyState) -> list[Actuator]:
    layout: Layout = steady.layout
    actuators = [
        Actuator(link, Ramp(opening, opening), valve.law, valve.check)
        for link, (valve, opening) in enumerate(
            zip(layout.plant.valves, steady.openings, strict=True), layout.valve_links.start
        )
    ]
    for actuator, valve in zip(actuators, layout.plant.valves, strict=True):
        if valve.regulation:
            actuator.share = actuator.opening.after / valve.opening if valve.opening else 1.0
            actuator.opening = Ramp(valve.opening, valve.opening)
    for link, (_, inflow) in enumerate(layout.fed, layout.inflow_links.start):
        actuators.append(Actuator(link, Ramp(1.0, 1.0), ValveLaw(0.0), True, -inflow))
    for link, (outlet, resistance) in enumerate(
        zip(layout.outlets, steady.outlet_resistances, strict=True), layout.outlet_links.start
    ):
        # An outlet that starts dry has no flow to impose, and acts as an orifice.
        served = steady.flows[link] / steady.demand if steady.demand > 1e-6 else outlet.demand
        imposed = served if outlet.imposed and served > 1e-6 * outlet.demand else 0.0
        actuators.append(Actuator(link, Ramp(1.0, 1.0), ValveLaw(resistance * steady.demand**2), True, imposed))
    return actuators

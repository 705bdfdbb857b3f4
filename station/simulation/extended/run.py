"""A station over days, which can be advanced piece by piece."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from controllers.protections import Guard
from controllers.rules import BELOW, Clause, Rule, RuleBook, Switched
from controllers.state import Controller
from plant_models.compiled import editable, end_to_end, pack
from plant_models.components.booster import BoosterEfficiency, Lift
from plant_models.components.regulator import Regulator
from plant_models.components.rotor import Rotor
from plant_models.components.tank import volume_at
from plant_models.components.vessel import VesselGas, fill
from plant_models.network.circuit import GROUND, LEAST_SLOPE, VESSEL, Link, wire
from plant_models.network.layout import Layout
from plant_models.network.steady import steady_links
from station.display import DAY, HOUR, number
from station.errors import RunError
from station.model import Station
from station.phrases import lasting
from station.simulation.controller import build_controller, packed, take_up
from station.simulation.extended import kernel
from station.simulation.extended.meters import CHATTER
from station.simulation.extended.series import DEMAND, PRICE, Steps, pack_series
from station.simulation.extended.state import (
    DRAW,
    HEAD,
    INFLOW,
    SWITCHES_KEPT,
    ExtendedState,
    ExtendedTrend,
    Follower,
    LineValve,
    Meter,
    Pace,
    Storage,
)
from station.simulation.extended.timed import shut_down
from station.simulation.measurement import Measurement
from station.simulation.operating_point import DutySolver, line_ups, on_duty, solving
from station.simulation.pump_duty import PumpDuty

ROWS = 5000  # of the trend
WORK_PER_CALL, MOST_WORK = 2e6, 3e9  # links times rounds: about a second, and half an hour


@dataclass(frozen=True)
class Programme:
    """What drives a run. `demand` multiplies the file's, and `clock` is time zero in s from a Monday's midnight.

    From the time of day at which it `shuts_down` until midnight, a station with no tank is out of service.
    """

    demand: Steps = field(default_factory=lambda: Steps.constant(1.0))
    price: Steps = field(default_factory=lambda: Steps.constant(0.0))
    patterns: Mapping[str, Steps] = field(default_factory=dict)
    clock: float = 0.0
    shuts_down: float = DAY


class ExtendedRun:
    """It starts from the file's levels, with the lead pump running. `duration` only spaces the trend's rows."""

    def __init__(self, station: Station, programme: Programme, duration: float) -> None:
        station = _settled(station)
        if programme.shuts_down < DAY and not any(node.tower for node in station.plant.nodes):
            station = shut_down(station, programme.shuts_down)
        self.station, self.layout, plant = station, Layout(station.plant), station.plant
        lines, to_vessels = steady_links(self.layout), list[Link]()
        closed = station.control.strategy != "fixed"
        with solving(station):
            vessels = _vessels(station, self.layout, to_vessels, len(lines))
            controller = build_controller(station)
        links = end_to_end(lines, pack(Link, to_vessels))
        meters = _meters(station, _begin(station, controller, programme.clock) if closed else on_duty(station))
        self._packed, self.controller = packed(controller)
        frictions, rotors = [each.friction for each in self.layout.sections], [Rotor(pump.set) for pump in plant.pumps]
        tanks, book = list(_tanks(self.layout)), station.operation.rules
        self.state = ExtendedState(
            pack(Pace, [_pace(station, self.layout, duration)]),
            wire(self.layout.junctions(), links, frictions, rotors, vessels),
            pack(Regulator, self.layout.regulators()),
            pack_series([programme.demand, programme.price, *programme.patterns.values()]),
            pack(Follower, _followers(station, self.layout, list(programme.patterns))),
            pack(Storage, tanks),
            pack(Meter, meters),
            pack(LineValve, _valves(self.layout)),
            pack(Lift, self.layout.lifts),
            pack(BoosterEfficiency, [booster.efficiency for booster in plant.boosters]),
            RuleBook(pack(Rule, book.rules), pack(Clause, book.clauses), pack(Switched, book.targets)),  # type: ignore[arg-type]
            np.full((len(meters) + len(plant.valves), SWITCHES_KEPT), -math.inf),
            np.zeros(len(links)),
            plant.fluid.weight,
        )
        widths = (len(tanks), *[len(meters)] * 3)
        self.trend = ExtendedTrend(*np.zeros((3, ROWS + 2)), *(np.zeros((ROWS + 2, width)) for width in widths))
        self.pace: Pace = editable(self.state.pace)[0]
        self.meters: Any = editable(self.state.meters)
        self._work = 0.0
        self.advance_to(0.0)
        self.meters.starts = self.meters.busiest = 0  # what runs at time zero was running already
        self.state.switch_times[:] = -math.inf
        self.first_heads = self.state.circuit.junctions["head"].copy()

    def advance_to(self, time: float) -> None:
        """Raises RunError if the network has no solution, or if the switching chatters."""
        links, path = self.state.circuit.links, self.station.path
        rounds = max(int(WORK_PER_CALL / len(links)), 10)
        while (status := kernel.run(self.state, self._packed, self.trend, float(time), rounds)) == kernel.UNDER_WAY:
            self._work += WORK_PER_CALL
            if self._work > MOST_WORK * min(0.01 + self.pace.time / max(time, 1.0), 1.0):
                cause = f"{number(self.pace.steps)} steps have covered only {lasting(self.pace.time)}"
                raise RunError(f"{path}: {cause}. Shorten the duration, or see to what switches or swings so quickly.")
        when = f"after {number(self.pace.time / HOUR)} h"
        if status == kernel.CHATTERS:
            plant = self.station.plant
            names = [each.name for each in plant.pumps] + [each.name for each in plant.boosters]
            name = (names + [each.name for each in plant.valves])[self.pace.culprit - 1]
            raise RunError(
                f"{path}: the switching of {name} chatters {when}: {SWITCHES_KEPT} times within {lasting(CHATTER)}. "
                "There is no result. Widen the band between its start and stop, add storage, or part rules that fight."
            )
        if status != kernel.ARRIVED:
            where = self.layout.describe(editable(links)[status])
            raise RunError(f"{path}: {when} the solver found no balance {where}. There is no result.")


def _settled(station: Station) -> Station:
    """Without what only matters within seconds."""
    control = station.control
    guards = replace(control.protections, frozen=Guard(0.0, math.inf))
    compensation = replace(control.compensation, lag=1e-9)
    control = replace(control, soft_start=0.0, skip_bands=(), protections=guards, compensation=compensation)
    return replace(station, control=control, events=())


def _begin(station: Station, controller: Controller, clock: float) -> set[str]:
    """Returns the pumps that run."""
    control, core, duty = station.control, controller.cores[0], on_duty(station)
    running = next(iter(line_ups(station, duty)), duty) if control.staging.enabled else duty
    core.clock, core.settled = clock, control.strategy != "on-off" and not control.tank
    trains, output = {pump.train for pump in station.plant.pumps if pump.name in running}, control.pid.high
    reading = control.setpoint or 0.0
    if control.tank:
        nodes = {node.name: node for node in station.plant.nodes}
        reading = (nodes[control.tank].head or 0.0) - nodes[control.node].elevation
        output = DutySolver(station).output(running) or control.periods[0].speed
    take_up(controller, [train in trains for train in station.trains], output, control.setpoint or 0.0, reading, 0.0)
    return running


def _pace(station: Station, layout: Layout, duration: float) -> Pace:
    control, plant, tanks = station.control, station.plant, [at for at, _ in layout.tanks]
    throttle = next((at for at, valve in enumerate(plant.valves) if valve.name == control.valve), -1)
    pace = Pace(
        Measurement.of(control, layout), control.strategy != "fixed", throttle, control.setpoint or 0.0,
        station.operation.step, math.inf, duration / ROWS,
    )  # fmt: skip
    clauses = station.operation.rules.clauses
    pace.watches_pressure = any(each.kind <= BELOW and each.junction not in tanks for each in clauses)
    if control.tank:
        pace.tank = tanks.index(layout.index[control.tank])
        steepest = 3 * sum(pump.max_flow for pump in plant.pumps) or 10 * plant.demand  # flow for each unit of output
        reaction = layout.tanks[pace.tank][1].area * control.sensor.span / max(control.pid.kp * steepest, 1e-12)
        pace.loop_step = max(0.2 * min(control.pid.ti, reaction), control.sample_time)
    else:
        pace.watches_pressure |= control.strategy == "on-off" or control.sleep.enabled
    return pace


def _vessels(station: Station, layout: Layout, links: list[Link], first: int) -> list[VesselGas]:
    """Only a pressure switch and sleep live on vessels. Under any other control they stand still, and are left out."""
    control, plant, vessels = station.control, station.plant, []
    if plant.vessels and not control.tank and (control.strategy == "on-off" or control.sleep.enabled):
        state, air = DutySolver(station).settled(on_duty(station))[1], plant.fluid.atmospheric_head
        for part, vessel in enumerate(plant.vessels):
            pressure = state.pressure(vessel.node) - max(control.reading(state) - (control.setpoint or 0.0), 0.0)
            vessels.append(fill(vessel.law, pressure, air, first + part, 0.0))
            at = layout.index[vessel.node]
            links.append(Link(VESSEL, at, GROUND, part, offset=layout.elevations[at] - air, linear=LEAST_SLOPE))
    return vessels


def _meters(station: Station, running: set[str]) -> list[Meter]:
    meters = [
        Meter(
            PumpDuty.of(pump),
            station.trains.index(pump.train),
            pump.delivers,
            pump.set.pump.best_flow,
            pump.frequency * (pump.name in running),
        )
        for pump in station.plant.pumps
    ]
    for booster in station.plant.boosters:
        runout = booster.curve.runout if booster.curve else math.inf
        meters.append(Meter(PumpDuty(1e-9, 0.0, 1.001 * runout), speed=booster.speed))
    return meters


def _tanks(layout: Layout) -> Iterator[Storage]:
    own: dict[int, list[int]] = {at: [] for at, _ in layout.tanks}
    for link, at in enumerate([at for at, _ in layout.fed] + [at for _, at in layout.ports], layout.inflow_links.start):
        own.get(at, []).append(link)
    for at, tank in layout.tanks:
        node = layout.plant.nodes[at - 1]
        volume = volume_at(tank, (node.head or 0.0) - node.elevation)
        yield Storage(tank, at, node.elevation, min(own[at], default=0), max(own[at], default=-1) + 1, volume)


def _valves(layout: Layout) -> Iterator[LineValve]:
    for link, valve in enumerate(layout.plant.valves, layout.valve_links.start):
        yield LineValve(valve.law, link, valve.check, valve.opening)


def _followers(station: Station, layout: Layout, patterns: list[str]) -> Iterator[Follower]:
    numbers = {name: at for at, name in enumerate(patterns, PRICE + 1)}
    series = {
        layout.index[node]: numbers[name] for node, name in station.operation.followers.items() if name in numbers
    }
    for link, outlet in enumerate(layout.outlets, layout.outlet_links.start):
        own = series.get(outlet.junction, DEMAND) if layout.names[outlet.junction] == outlet.owner else DEMAND
        yield Follower(DRAW, link, own, outlet.demand, outlet.min_pressure)
    for link, (at, inflow) in enumerate(layout.fed, layout.inflow_links.start):
        if at in series or station.plant.follows_inflow:
            yield Follower(INFLOW, link, series.get(at, DEMAND), inflow)
    for at, own in series.items():
        if (node := station.plant.nodes[at - 1]).head is not None and not node.tower:
            yield Follower(HEAD, at, own, node.head)

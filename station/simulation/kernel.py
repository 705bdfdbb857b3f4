"""The closed loop, compiled: plant, sensor and controller, one time step after another."""

import inspect
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import controllers
from controllers.journal import REGULATING
from controllers.reference import compensated
from controllers.state import ON_OFF, THROTTLE, Controller, Measured, flat_out
from controllers.supervisor import setpoint_now, step
from plant_models.compiled import Floats, Integers, Records, compiled, kernel
from plant_models.components.ramp import Ramp, steer, value_at
from plant_models.components.sensor import Transmitter, read, sense
from plant_models.network.balance import BALANCED
from plant_models.transient.step import PlantState, StepClock, advance
from station.simulation.measurement import Measurement, controlled, suction
from station.simulation.pump_duty import PumpDuty, count_duty


@dataclass
class Score:
    """How far the true pressure strays from the setpoint. All but the totals begin again at each event."""

    band: float = 0.0
    above: float = 0.0
    below: float = 0.0
    last_outside: float = 0.0
    total_error: float = 0.0  # m s
    total_at_limit: float = 0.0  # s


@dataclass
class ControlLoop:
    """Unless `closed`, the pumps and valves are left to the events or to the caller."""

    closed: bool
    transmitter: Transmitter
    setpoint: Ramp
    score: Score
    measurement: Measurement
    steps_per_sample: int
    throttle: int  # its actuator
    stroke_time: float
    measured: float
    steps_per_row: int
    last_step: int
    value: float  # the true one, and its extremes
    lowest: float
    highest: float
    until_sample: int = 0
    until_row: int = 0
    rows: int = 0


class LoopArrays(NamedTuple):
    loops: Records[ControlLoop]  # just one
    ring: Floats
    noise: Floats
    unit_of: Integers  # the controller's unit for each pump
    delivers: Floats  # 1 for the last pump of each train, else 0
    script: Floats  # each pump's frequency in each of the first steps, where no controller sets it
    duties: Records[PumpDuty]


class Trend(NamedTuple):
    """One row for each recorded instant. Recording stops when the rows are full."""

    time: Floats
    setpoint: Floats
    measured: Floats
    controlled: Floats
    heads: Floats  # by node
    speeds: Floats  # by pump, as are the next three
    flows: Floats
    frequencies: Floats
    powers: Floats
    openings: Floats  # by valve
    gas: Floats  # by vessel, then the air at each air valve, then the water that each feed tank has given


def _run(plant: PlantState, controller: Controller, arrays: LoopArrays, trend: Trend, steps: int) -> int:
    """Take `steps` steps. Returns BALANCED, or the link at which the solution failed."""
    loop, clock = arrays.loops[0], plant.clock[0]
    if loop.rows == 0:
        _record(plant, loop, controller, trend)
    for _ in range(steps):
        if loop.closed:
            if loop.until_sample == 0:
                loop.until_sample = loop.steps_per_sample
                _control(plant, controller, arrays)
            loop.until_sample -= 1
        elif clock.count < len(arrays.script):
            for pump in range(len(plant.circuit.rotors)):
                rotor = plant.circuit.rotors[pump]
                rotor.reference = arrays.script[clock.count, pump]
                rotor.running = rotor.reference > 0.0
        culprit = advance(plant)
        if culprit != BALANCED:
            return culprit
        flow = 0.0
        for pump in range(len(plant.circuit.rotors)):
            rotor = plant.circuit.rotors[pump]
            flow += arrays.delivers[pump] * plant.circuit.links[pump].flow
            if rotor.running:
                count_duty(arrays.duties[pump], rotor.speed, plant.circuit.links[pump].flow, clock.step)
        loop.value = controlled(loop.measurement, plant.circuit.junctions, flow)
        loop.lowest, loop.highest = min(loop.lowest, loop.value), max(loop.highest, loop.value)
        sense(loop.transmitter, arrays.ring, loop.value)
        if loop.closed:
            _score(loop.score, loop.value - _setpoint(loop, controller, clock), clock)
        loop.until_row -= 1
        if loop.until_row <= 0 or clock.count == loop.last_step:
            _record(plant, loop, controller, trend)
    return BALANCED


@compiled
def measure(plant: PlantState, arrays: LoopArrays) -> Measured:
    """What the station's instruments show. Only the pressure sensor is less than ideal."""
    loop, circuit, flow = arrays.loops[0], plant.circuit, 0.0
    for pump in range(len(circuit.rotors)):
        flow += arrays.delivers[pump] * circuit.links[pump].flow
    time = plant.clock[0].count * plant.clock[0].step
    opening = value_at(plant.actuators[loop.throttle].opening, time) if loop.throttle >= 0 else 1.0
    return Measured(
        read(loop.transmitter, arrays.ring, arrays.noise), suction(loop.measurement, circuit.junctions), flow, opening
    )


@compiled
def _control(plant: PlantState, controller: Controller, arrays: LoopArrays) -> None:
    loop, clock, core, rotors = arrays.loops[0], plant.clock[0], controller.cores[0], plant.circuit.rotors
    time, seconds, now = clock.count * clock.step, loop.steps_per_sample * clock.step, measure(plant, arrays)
    loop.measured = now.pressure if math.isfinite(now.pressure) else 0.0
    for unit in controller.units:
        unit.faulted = False
    for pump in range(len(rotors)):
        unit = controller.units[arrays.unit_of[pump]]
        unit.faulted = unit.faulted or rotors[pump].tripped
        if rotors[pump].set.on_converter == unit.on_converter:
            unit.frequency = rotors[pump].frequency
    step(controller, value_at(loop.setpoint, time), now, seconds)
    for pump in range(len(rotors)):
        unit = controller.units[arrays.unit_of[pump]]
        rotors[pump].running, rotors[pump].reference = unit.run, unit.reference
    if core.mode == REGULATING and core.strategy != ON_OFF:
        loop.score.total_at_limit += seconds if core.output <= core.pid.low or flat_out(core) else 0.0
        if core.strategy == THROTTLE:
            steer(
                plant.actuators[loop.throttle].opening,
                time,
                core.output,
                abs(core.output - now.opening) * loop.stroke_time,
            )


@compiled
def _setpoint(loop: ControlLoop, controller: Controller, clock: StepClock) -> float:
    rule = controller.cores[0].compensation
    return compensated(rule, setpoint_now(controller, value_at(loop.setpoint, clock.count * clock.step)), rule.filtered)


@compiled
def _score(score: Score, error: float, clock: StepClock) -> None:
    score.total_error += abs(error) * clock.step
    score.above, score.below = max(score.above, error), max(score.below, -error)
    if abs(error) > score.band:
        score.last_outside = clock.count * clock.step


@compiled
def _record(plant: PlantState, loop: ControlLoop, controller: Controller, trend: Trend) -> None:
    row, clock, circuit = loop.rows, plant.clock[0], plant.circuit
    loop.until_row = loop.steps_per_row
    if row == len(trend.time):
        return
    loop.rows += 1
    time = trend.time[row] = clock.count * clock.step
    trend.setpoint[row], trend.measured[row] = _setpoint(loop, controller, clock), loop.measured
    trend.controlled[row] = loop.value
    for node in range(trend.heads.shape[1]):
        trend.heads[row, node] = circuit.junctions[node + 1].head
    for pump in range(len(circuit.rotors)):
        rotor = circuit.rotors[pump]
        trend.speeds[row, pump], trend.flows[row, pump] = rotor.speed, circuit.links[pump].flow
        trend.frequencies[row, pump], trend.powers[row, pump] = rotor.frequency, rotor.electric_power
    for valve in range(trend.openings.shape[1]):
        trend.openings[row, valve] = value_at(plant.actuators[valve].opening, time) * plant.actuators[valve].share
    for vessel in range(len(circuit.vessels)):
        trend.gas[row, vessel] = circuit.vessels[vessel].gas
    for device in range(len(circuit.vessels), trend.gas.shape[1]):  # their links end where the rigid pipes begin
        trend.gas[row, device] = -circuit.links[clock.first_rigid - trend.gas.shape[1] + device].volume


run = kernel(
    _run,
    *Path(controllers.__file__).parent.glob("*.py"),
    *(Path(inspect.getfile(each)) for each in (PumpDuty, Measurement)),
)

"""Steps of frequency with no loop, as a program for the scan."""

import math
from collections.abc import Collection, Sequence
from copy import deepcopy

from controllers.reference import frequency_at, skip
from controllers.step_test import ABORTED, ARRIVED, DONE, Plan, StepTest
from controllers.supervisor import LIFT_OFF
from hil.master.cycling import Ending
from hil.master.program import Orders
from hil.runtime.sensors import Sensed
from station.field.limits import TOP_OF_RANGE
from station.field.measured import quantity_of
from station.field.site_test import window_of
from station.model import Station
from station.simulation.controller import build_controller
from station.studies.tuning.points import LoopPoint

USUAL_STEP = 0.05  # of rated frequency


class StepProgram:
    def __init__(self, station: Station, test: StepTest, running: Collection[str], rated: float) -> None:
        self._station, self._test, self._rated, self._bands = station, test, rated, deepcopy(station.control.skip_bands)
        self._runs = [pump.name in running for pump in station.plant.pumps]
        self._moved = [at for at, pump in enumerate(station.plant.pumps) if self._runs[at] and pump.set.on_converter]
        self._short_for = 0.0

    def begin(self, sensed: Sensed, frequencies: Sequence[float], running: Sequence[bool]) -> None:
        """The plan was made from the same readings."""

    def step(
        self, time: float, seconds: float, sensed: Sensed, frequencies: Sequence[float], out: Sequence[bool]
    ) -> Orders:
        test, before = self._test, (self._test.state, len(self._test.levels))
        if any(runs and gone for runs, gone in zip(self._runs, out, strict=True)):
            return Orders(ending=Ending("drive", "a pump of the test is out of service"))
        applied = min(frequencies[at] for at in self._moved) / self._rated
        control = self._station.control
        burst, flat_out = control.protections.burst, applied >= control.pid.high - ARRIVED
        short = flat_out and (control.setpoint or 0.0) - sensed.pressure > burst.limit
        self._short_for = self._short_for + seconds if short else 0.0
        if self._short_for > burst.delay:
            return Orders(
                ending=Ending("protection", f"the {quantity_of(control)} stays low at full speed, as after a burst")
            )
        wanted = test.step(time, seconds, sensed.pressure, applied + test.output - skip(self._bands, test.output))
        hertz = skip(self._bands, wanted) * self._rated
        lines = [f"{test.state} at {hertz:.2f} Hz"] * (before != (test.state, len(test.levels)))
        reason = test.reason.replace("pressure", quantity_of(control))
        ending = {DONE: Ending("finished", "the test is complete"), ABORTED: Ending("test", reason)}.get(test.state)
        return Orders([(runs, hertz) for runs in self._runs], test.state, None, [] if ending else lines, ending)


def line_up(station: Station, point: LoopPoint, available: Collection[str]) -> list[str]:
    """The pumps of the duty point, with others in place of those that are left out."""
    pumps = station.plant.pumps
    usual = {pump.train for pump in pumps if pump.name in point.running}
    whole = [each for each in station.trains if all(pump.name in available for pump in pumps if pump.train == each)]
    chosen = sorted(whole, key=lambda train: train not in usual)[: len(usual)]
    return [pump.name for pump in pumps if pump.train in chosen]


def plan_steps(point: LoopPoint, max_pressure: float, rated: float) -> Plan:
    station, control, limits = point.station, point.station.control, point.station.commissioning
    pumps = zip(station.plant.pumps, point.state.frequencies, strict=True)
    frequency, window = float(max(each for pump, each in pumps if pump.set.on_converter)), window_of(station, point)
    idle = build_controller(station, with_thresholds=False).cores[0].idle
    at_rest = max(node.elevation if node.head is None else node.head for node in station.plant.nodes)
    sensor = next(node for node in station.plant.nodes if node.name == control.node)
    lift_off = LIFT_OFF * frequency_at(idle, min(at_rest - sensor.elevation, control.setpoint or 0.0))
    lift_off *= control.measures == "pressure"
    return Plan(
        frequency=frequency,
        lift_off=min(max(lift_off, control.pid.low), frequency),
        lowest=control.pid.low,
        highest=control.pid.high,
        target=control.reading(point.state),
        gain=float(abs(point.from_input([1e-4j])[0, 0])),
        max_step=limits.max_step / rated if limits.max_step else USUAL_STEP,
        min_pressure=limits.min_pressure,
        max_pressure=max_pressure if math.isfinite(max_pressure) else TOP_OF_RANGE * control.sensor.span,
        window=window,
        longest_wait=max(limits.longest_wait, 3 * window),
    )

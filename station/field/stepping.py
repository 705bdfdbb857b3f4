"""The step-test study: bounded steps of frequency, or of a running loop's setpoint, or a rehearsal of either."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from controllers.step_test import DONE, StepTest
from hil.runtime.clock import Clock
from hil.runtime.monitor import Monitor, known
from station.display import number
from station.errors import InputError, RunError
from station.field.bench import connected
from station.field.frequency_steps import StepProgram, line_up, plan_steps
from station.field.live_result import LiveResult, Outlets
from station.field.measured import quantity_of
from station.field.recording import Place
from station.field.running_loop import RunningLoop
from station.field.session import Consent, Session
from station.field.setpoint_session import SetpointSession, SteppedSetpoint
from station.field.site_test import begin_test, window_of
from station.field.wiring import Bus, Wiring
from station.model import Station
from station.notes import Notes
from station.phrases import counted
from station.studies.tuning.operating_range import point_at
from station.studies.tuning.points import LoopPoint


@dataclass(frozen=True)
class Held:
    """One level of the test. The pressure is that at its end, and stands for whatever the loop measures."""

    start_s: float
    end_s: float
    frequency_hz: float
    pressure_m: float
    settled: bool
    setpoint_m: float | None = None


@dataclass(frozen=True, kw_only=True)
class StepTestResult(LiveResult):
    """The first of `levels` is the baseline. `noise_m` is its standard deviation.

    `setpoint` is there if the test stepped that. `step_hz` is then the most that the loop moved the frequency.
    """

    dry_run: bool
    pumps: list[str]
    noise_m: float | None
    step_hz: float
    levels: list[Held]
    setpoint: SteppedSetpoint | None = None


def step_test(
    station: Station,
    bus: Bus | None = None,
    consent: Consent | None = None,
    *,
    dry_run: bool = False,
    keep_running: bool = False,
    record: Place = None,
    monitor: Monitor | None = None,
    _clock: Clock | None = None,
) -> StepTestResult:
    """Run up, wait for a steady state, step the frequency within the file's [commissioning] limits, and stop.

    With `keep_running` it steps the setpoint of the station's own loop instead, and starts and stops nothing. The
    setpoint is written if `consent` is armed, and otherwise `monitor` prompts for it. With `dry_run` the model stands
    in for the plant, and nothing is opened.
    """
    notes, control = begin_test(station, dry_run, _clock), station.control
    if not keep_running and (control.tank or control.sign < 0):
        raise station.refuse(
            "sensor.node",
            f"the loop holds {control.subject}, which would drift away under steps of frequency. Step its "
            "setpoint instead: with --keep-running under the station's own PID, or with accept under ours.",
        )
    test = _of_setpoint if keep_running else partial(_of_frequency, point=point_at(notes.station))
    with connected(notes, bus, consent, dry_run, keep_running, _clock) as (wiring, consent):
        fields = test(notes, wiring, consent, Outlets(monitor, record))
    return StepTestResult(**notes.fields(), **fields, dry_run=dry_run)


def _of_frequency(notes: Notes, wiring: Wiring, consent: Consent, outlets: Outlets, point: LoopPoint) -> dict[str, Any]:
    station, session = notes.station, Session(notes, wiring, consent)
    going = [drive for drive in wiring.drives if drive.state.running]
    running = [drive.name for drive in going] or line_up(station, point, [each.name for each in wiring.in_run])
    moved = [drive for drive in wiring.drives if drive.name in running and drive.motor.on_converter]
    if not moved:
        raise station.refuse("pumps", "none that is running has a drive, so there is nothing to step.")
    rated, show = moved[0].motor.rated, partial(station.display, "controlled")
    plan = plan_steps(point, session.limits.high_pressure, rated)
    if going:
        plan = replace(plan, frequency=max(drive.state.frequency for drive in moved) / rated, target=None)
    test = StepTest(plan)
    fields = session.run(StepProgram(station, test, running, rated), math.inf, outlets)
    levels = [Held(each.start, each.end, each.frequency * rated, each.pressure, each.settled) for each in test.levels]
    if levels[1:]:
        pressures = [each.pressure_m for each in levels]
        notes.findings.append(
            f"From {levels[0].frequency_hz:.2f} Hz, {counted(len(levels) - 1, 'step')} of up to "
            f"{number(test.size * rated, 2)} Hz moved the {quantity_of(station.control)} between "
            f"{show(min(pressures))} and {show(max(pressures))}. Its noise is {show(test.noise, 2)}, and the lower "
            f"limit was {show(test.floor, 3)}."
        )
    _warn_of_levels(notes, levels, test.state == DONE, "Was the demand steady?")
    return fields | {"pumps": running, "noise_m": known(test.noise), "step_hz": test.size * rated, "levels": levels}


def _of_setpoint(notes: Notes, wiring: Wiring, consent: Consent, outlets: Outlets) -> dict[str, Any]:
    loop, point = RunningLoop(notes, wiring, armed=consent.arm, waived=consent.no_watchdog), None
    session = SetpointSession(loop)
    with suppress(InputError, RunError):  # the file may be too wrong to hold the setpoint, which is why it is tested
        point = point_at(notes.station)
    running, rated = [each.name for each in wiring.in_run if each.state.running], loop.watch.running[0].motor.rated
    fields = session.run(loop.steps(exploring=True), window_of(notes.station, point), None, outlets)
    test, show = session.test, partial(notes.station.display, "controlled")
    levels = [
        Held(each.start, each.end, each.frequency * rated, each.reading, each.settled, loop.original + each.offset)
        for each in test.levels
    ]
    moved = max((abs(each.frequency_hz - levels[0].frequency_hz) for each in levels), default=0.0)
    if levels[1:]:
        largest = show(max(abs(each.offset) for each in test.levels), 3)
        notes.findings.append(
            f"{counted(len(levels) - 1, 'step')} of up to {largest} in the setpoint moved the frequency by "
            f"up to {number(moved, 2)} Hz. The noise is {show(test.noise, 2)}."
        )
    _warn_of_levels(notes, levels, test.state == DONE, "Is the loop very slow, or the demand moving?")
    return fields | {"pumps": running, "noise_m": known(test.noise), "step_hz": moved, "levels": levels}


def _warn_of_levels(notes: Notes, levels: list[Held], complete: bool, question: str) -> None:
    if unsettled := sum(not each.settled for each in levels):
        quantity = quantity_of(notes.station.control)
        notes.warnings.append(f"After {unsettled} of the steps the {quantity} did not settle. {question}")
    if levels and not complete:
        notes.warnings.append("The test was cut short, so its recording may not give a model.")

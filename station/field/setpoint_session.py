"""A test of the station's own loop by steps of its setpoint. It never starts or stops a pump."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from controllers.step_test import ABORTED, DONE, LEAST_TO_NOISE
from hil.errors import BusError
from hil.master.checks import Check
from hil.master.cycling import INTERRUPTED, Ending, RunOutcome
from hil.master.onlooker import Onlooker
from hil.master.safe_stop import PAUSE, REMINDER, SILENCE
from hil.runtime.monitor import known, stopping_on_signals
from hil.runtime.recording import RecordingForm
from hil.runtime.reporter import Reporter
from station.display import number
from station.field.live_result import Outlets
from station.field.measured import result_unit
from station.field.running_loop import RunningLoop
from station.field.setpoint_changers import Changer, KeyedAndRead, KeyedUnseen, WrittenSetpoint
from station.field.setpoint_note import SetpointNote
from station.field.setpoint_steps import LoopSample, SetpointPlan, SetpointTest

SLACK = 0.1  # of a step, by which a setpoint may be off
FASTEST, SLOWEST = 0.1, 1.0  # s, for a cycle
USUAL_RIDE, CYCLES_RIDDEN = 3.0, 5  # s, and at least these cycles


@dataclass(frozen=True)
class SteppedSetpoint:
    """`way` is "written", "keyed in and read" or "keyed in". Values are in `unit`, which is m or m3/h.

    `restored` says that the test has left nothing to put back: it never `moved` the setpoint, or saw it return. Where
    the setpoint is not read, that is seen in the loop's reading. `note` is the file that holds the original.
    """

    way: str
    original: float
    step: float
    unit: str
    moved: bool
    restored: bool
    note: str | None


class SetpointSession:
    """Raises RunError if one of the `loop`'s checks has failed, or one of the `further`."""

    def __init__(self, loop: RunningLoop, further: Iterable[Check] = ()) -> None:
        self._loop, self._watch, self._notes = loop, loop.watch, loop.notes
        for checks in ((), further):  # those are made only of a sound loop
            loop.watch.checks += checks
            if any(each.verdict == "failed" for each in loop.watch.checks):
                raise loop.watch.refusal("The setpoint is not stepped")

    def run(self, steps: tuple[float, ...], window: float, hold: float | None, outlets: Outlets) -> dict[str, Any]:
        """Returns the fields of a `LiveResult`, and `setpoint`. `test` then holds the levels."""
        loop, watch, station, limits = self._loop, self._watch, self._notes.station, self._loop.guards.limits
        wait, slack = max(station.commissioning.longest_wait, 20 * window), SLACK * loop.size
        plan = SetpointPlan(
            loop.original, loop.size, steps, loop.band, slack, window, wait, hold, limits.quantity, limits.words
        )
        cycle = min(max(station.control.sample_time, FASTEST), SLOWEST)
        live, self._onlooker = watch.begin(cycle, outlets, RecordingForm(), sparing=False)
        onlooker, reporter, note, ending = self._onlooker, live.reporter, None, INTERRUPTED
        try:
            changer = self._changer(plan, reporter)
            if loop.armed and watch.wiring.held:
                note = SetpointNote(loop.setpoints, [*steps, -steps[0]], changer.due_back, reporter.recorder.path)
            self.test = SetpointTest(plan, changer)
            self._line_up = {drive: drive.state.running for drive in watch.checked}
            written = "only the setpoint is written" if loop.armed else "nothing is written"
            reporter.note(0.0, f"the pumps keep running, and {written}; waiting for a steady {plan.quantity}")
            with stopping_on_signals(reporter.monitor):
                try:
                    ending = onlooker.watch("testing", self._step)
                finally:
                    outcome = onlooker.outcome(ending)
                    restored = _bring_back(onlooker, changer, ending, watch.wiring.patience.stop)
                    if restored and note:
                        note.settle(changer.verdict)
        finally:
            onlooker.close()
        fields = live.fields(outcome, loop.armed, limits.high_pressure)
        self._describe(outcome, f" {changer.verdict}" * restored)
        unit, kept = result_unit(station.control), str(note.path) if note else None
        setpoint = SteppedSetpoint(changer.way, loop.original, loop.size, unit, changer.asked, restored, kept)
        return fields | {"ok": ending.normal and restored, "setpoint": setpoint}

    def _describe(self, outcome: RunOutcome, verdict: str) -> None:
        notes, test = self._notes, self.test
        if test.rang and test.plan.steps[2:]:
            notes.warnings.append("The loop rings under its present gains, so no later step was larger than the first.")
        if test.plan.size < LEAST_TO_NOISE * test.noise:
            noise = notes.station.display("controlled", test.noise, 2)
            cure = "Give it as sensor.noise, or give a larger commissioning.setpoint_step."
            notes.warnings.append(f"The noise of {noise} is large beside the step. {cure}")
        ended = f"after {number(outcome.duration, 3)} s, because {outcome.ending.reason}"
        notes.findings.append(f"The test ended {ended}. It started and stopped no pump.{verdict}")

    def _changer(self, plan: SetpointPlan, reporter: Reporter) -> Changer:
        loop = self._loop
        if loop.armed:
            return WrittenSetpoint(plan, loop.keypad, reporter, loop.setpoints)
        if "setpoint" in self._watch.signals:
            return KeyedAndRead(plan, loop.keypad, reporter)
        self._notes.warnings.append(
            "The setpoint was not read. Each step is taken to be as asked, and is dated from the drive's answer."
        )
        return KeyedUnseen(plan, loop.keypad, reporter, self._notes.station.control.sign)

    def _step(self) -> Ending | None:
        onlooker, test, limits = self._onlooker, self.test, self._loop.guards.limits
        setpoint, sensed = onlooker.values.get("setpoint", math.nan), onlooker.sensed
        told = None if test.offset is None else test.plan.original + test.offset
        onlooker.reporter.setpoint = known(setpoint) if "setpoint" in onlooker.values else told
        needed = ("pressure", "setpoint", *(drive for drive, runs in self._line_up.items() if runs))
        if lost := [key for key in onlooker.lost if key in needed]:
            return self._lost(lost)
        for drive, ran in self._line_up.items():
            if drive not in onlooker.lost and (drive.state.running != ran or (ran and drive.fault)):
                change = f"shows {drive.fault}" if drive.fault else "has stopped" if ran else "has started"
                return Ending("drive", f"{drive.name} {change}, so the loop is no longer the same")
        if sensed.pressure > limits.high_pressure:
            return limits.overpressure(sensed.pressure)
        if ending := limits.guard(onlooker.time, sensed, [each.state.frequency for each in onlooker.drives]):
            return ending
        frequency = max(each.state.frequency / each.motor.rated for each in self._watch.running)
        try:
            test.step(LoopSample(onlooker.time, sensed.pressure, frequency, setpoint))
        except BusError as error:
            return Ending("link", f"the setpoint could not be written: {error}")
        onlooker.reporter.mode = onlooker.reporter.mode if test.state in (DONE, ABORTED) else test.state
        return {DONE: Ending("finished", "the test is complete"), ABORTED: Ending("test", test.reason)}.get(test.state)

    def _lost(self, keys: list[Any]) -> Ending | None:
        onlooker, patience = self._onlooker, self._watch.wiring.patience.ride_through
        key = min(keys, key=onlooker.lost.__getitem__)
        since, cause = onlooker.lost[key]
        usual = max(USUAL_RIDE, CYCLES_RIDDEN * onlooker.pacer.cycle)
        if onlooker.pacer.elapsed() - since < (usual if patience is None else patience):
            return None
        return Ending("sensor" if keys == ["pressure"] else "link", f"{onlooker.subject(key)} is lost: {cause}")


def _bring_back(onlooker: Onlooker, changer: Changer, ending: Ending, patience: float) -> bool:
    """Until the setpoint is seen to be back, for `patience` s, or until the user gives up. Nothing here may raise."""
    reporter, pacer, began = onlooker.reporter, onlooker.pacer, onlooker.pacer.elapsed()
    if ending.cause != "finished":
        (reporter.note if ending.normal else reporter.alarm)(began, f"The test ends, because {ending.reason}.")
    reporter.mode, reporter.prompt, reminder, reminded = "stopping", "", "", -math.inf
    while True:
        now = pacer.elapsed()
        given_up, reporter.monitor.given_up = reporter.monitor.given_up and bool(reminder), False
        back = not changer.asked or changer.back(now, onlooker.values.get("setpoint", math.nan))
        reporter.withdraw(reminder if back else "")
        if back or given_up or not changer.waits or now - began >= max(patience, SILENCE):
            break
        if now - began > SILENCE and now - reminded >= REMINDER:
            reporter.withdraw(reminder)
            rest = f"This waits for another {began + patience - now:.0f} s; Ctrl-C gives up."
            reminder, reminded = f"THE SETPOINT IS NOT BACK YET: {changer.why}. {changer.due_back} {rest}", now
            reporter.alarm(now, reminder)
        with suppress(Exception):
            onlooker.read()
            reporter.setpoint = known(onlooker.values.get("setpoint", math.nan))
            onlooker.publish("testing")
            pacer.finish_cycle()
        onlooker.clock.sleep_until(onlooker.clock.now() + PAUSE)
    reporter.withdraw(reminder)
    if back:
        reporter.note(now, changer.verdict)
    else:
        reporter.alarm(now, f"THE SETPOINT IS NOT RESTORED: {changer.why}. {changer.due_back}")
    return back

"""The cycle of read, judge, compute and write, which always ends in the safe stop."""

import gc
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from hil.errors import StaleError
from hil.master.checks import pressure_trouble
from hil.master.cycling import INTERRUPTED, Ending, RunOutcome, run_cycles
from hil.master.delays import OnDelays
from hil.master.polling import Patience, Poller, shortest_watchdog
from hil.master.program import Program, ScanLimits
from hil.master.remote_drive import RemoteDrive
from hil.master.safe_stop import stop_drives
from hil.runtime.clock import Clock, Pacer
from hil.runtime.monitor import DriveSnapshot, stopping_on_signals
from hil.runtime.reporter import Reporter
from hil.runtime.sensors import Sensed, Sensors

OVERDUE = 1.5  # times the ride-through time; after so long without a whole cycle, no run word is sent again


class Scan:
    """Without a `program` it only watches. With one, it arms the links, and the caller must have made the checks.

    Every guard is here, so every program has the same.
    """

    def __init__(
        self,
        drives: Sequence[RemoteDrive],
        sensors: Sensors,
        program: Program | None,
        limits: ScanLimits,
        clock: Clock,
        reporter: Reporter,
        take_over: bool,
        patience: Patience,
    ) -> None:
        self._drives, self._sensors, self._program, self._limits = drives, sensors, program, limits
        self._clock, self._reporter, self._take_over, self._patience = clock, reporter, take_over, patience
        self._in_run = [drive for drive in drives if not drive.left_out]
        self._last_whole = 0.0
        self._last_step: float | None = None
        self._delays = OnDelays()
        self._said: set[str] = set()

    def run(self, cycle: float, duration: float = math.inf) -> RunOutcome:
        gc.freeze()  # a full collection of the libraries' objects takes several cycles
        self._pacer, ending = Pacer(self._clock, cycle), INTERRUPTED
        self._poller = poller = Poller(
            self._drives, self._sensors, self._clock, self._pacer, self._reporter, self._patience, not self._program
        )
        self._fresh = max(2 * cycle, 2 * poller.timeout, 1.0)
        overdue = max(OVERDUE * poller.ride_time, cycle + self._fresh)
        self._overdue = min(overdue, shortest_watchdog(self._in_run, cycle))
        with stopping_on_signals(self._reporter.monitor):
            try:
                ending = run_cycles(self._cycle, self._pacer, self._reporter, duration)
            finally:
                ended = self._pacer.elapsed()
                try:
                    stopped, unconfirmed = self._stop(ending)
                finally:
                    for drive in self._drives:
                        drive.link.armed = False
                    self._reporter.close()
                    gc.unfreeze()
        return RunOutcome(ending, ended, self._pacer.timing(poller.troubled_cycles), stopped, unconfirmed)

    def _stop(self, ending: Ending) -> tuple[list[str], list[str]]:
        """The drives that were seen to stop, and those that were not. Those that we never commanded are left alone."""
        time, reporter = self._pacer.elapsed(), self._reporter
        if self._last_step is not None:
            say = reporter.note if ending.normal else reporter.alarm
            say(time, f"The drives are told to stop, because {ending.reason}.")
            unconfirmed = stop_drives(
                self._drives, self._sensors, self._clock, self._pacer, reporter, self._patience.stop
            )
            return [drive.name for drive in self._in_run if drive.name not in unconfirmed], unconfirmed
        if not ending.normal:
            reporter.alarm(time, f"The run has ended, because {ending.reason}.")
        for drive in (each for each in self._in_run if self._program and each.state.running):
            reporter.alarm(time, f"{drive.name} WAS NOT TAKEN OVER, and got no stop. It was running when last read.")
        return [], []

    def _cycle(self) -> Ending | None:
        poller, ending = self._poller, None
        sensed = poller.read()
        time = poller.sensed_at if sensed else self._pacer.elapsed()
        for name, cause in sensed.outages if sensed else ():
            self._alarm_once(time, name, f"The {name} reading is lost: {cause}.")
        if self._program:
            ending = self._lateness() or (sensed and self._danger(time, sensed)) or self._drive_trouble(time)
            if not ending and sensed and poller.complete:
                frequencies = [drive.state.frequency for drive in self._drives]
                ending = self._limits.guard(time, sensed, frequencies) or self._act(self._program, time, sensed)
        poller.finish_cycle()
        phase: Literal["running", "watching"] = "running" if self._program else "watching"
        self._reporter.publish(time, phase, sensed or Sensed(), list(map(self._snapshot, self._drives)))
        return Ending("link", poller.lost) if poller.lost else ending

    def _snapshot(self, drive: RemoteDrive) -> DriveSnapshot:
        if drive in self._poller.resting:
            return replace(drive.snapshot(), state="not polled", frequency_hz=None, current_a=None, electric_kw=None)
        return drive.snapshot()

    def _alarm_once(self, time: float, subject: str, text: str) -> None:
        if subject not in self._said:
            self._said.add(subject)
            self._reporter.alarm(time, text)

    def _lateness(self) -> Ending | None:
        if (seconds := self._pacer.elapsed() - self._last_whole) <= self._overdue + 1e-6:
            return None
        return Ending(
            "link", f"no cycle was completed for {seconds:.1f} s: the bus failed, or this computer was held up"
        )

    def _danger(self, time: float, sensed: Sensed) -> Ending | None:
        limits, words = self._limits, self._limits.suction_words
        if trouble := pressure_trouble(sensed, limits.lowest):
            return Ending("sensor", f"the {limits.quantity} sensor is lost: {trouble}")
        if self._delays.lasts("high", sensed.pressure > limits.high_pressure, time, limits.high_pressure_delay):
            return limits.overpressure(sensed.pressure)
        watched = limits.low_suction > -math.inf and any(drive.run for drive in self._drives)
        if self._delays.lasts(
            "low", watched and not sensed.suction >= limits.low_suction, time, limits.low_suction_delay
        ):
            seen = dict(sensed.outages).get("suction") or f"it reads {words(sensed.suction)}"
            return Ending("pressure", f"the suction pressure is not above {words(limits.low_suction)}: {seen}")
        return None

    def _drive_trouble(self, time: float) -> Ending | None:
        for drive in self._poller.fresh:
            if reason := drive.disobedience(time):
                return Ending("drive", reason)
            if reason := drive.dropout(time):
                self._reporter.alarm(time, f"{reason}. It stays out of service for the rest of this run.")
            if drive.limited:
                short = f"{drive.state.frequency:.1f} Hz against a reference of {drive.reference:.1f} Hz"
                self._alarm_once(
                    time, f"{drive.name} limited", f"{drive.name} stays at {short}. See its current limit."
                )
        if all(drive.out for drive in self._drives):
            return Ending("drive", "no drive is left in service")
        return None

    def _act(self, program: Program, read_at: float, sensed: Sensed) -> Ending | None:
        pacer, drives, reporter, poller = self._pacer, self._drives, self._reporter, self._poller
        if self._last_step is None:
            if not self._take_over and any(drive.state.running for drive in drives):
                return Ending("drive", "a drive has started by itself since it was checked")
            program.begin(sensed, [d.state.frequency for d in drives], [d.state.running for d in drives])
            for drive in self._in_run:
                drive.link.armed = True
                if drive.state.running:
                    drive.take_over()
            self._last_step = pacer.deadline - pacer.cycle
        seconds, self._last_step = pacer.deadline - self._last_step, pacer.deadline
        orders = program.step(
            pacer.deadline, seconds, sensed, [d.applied for d in drives], [bool(d.out) for d in drives]
        )
        reporter.mode, reporter.setpoint = orders.mode, orders.setpoint
        for line in orders.lines:
            reporter.note(read_at, line)
        if orders.ending:
            return orders.ending
        commands = [each for each in zip(drives, orders.commands, strict=True) if each[0] in poller.fresh]
        for drive, (run, frequency) in sorted(commands, key=lambda each: each[0].idle and not each[1][0]):
            command = partial(drive.command, run, frequency, read_at, min(seconds, 2 * pacer.cycle), self._still_fresh)
            poller.write(drive, (run and not drive.out) or not drive.idle, command)
        if poller.complete:
            self._last_whole = pacer.elapsed()
        return None

    def _still_fresh(self) -> None:
        if (age := self._pacer.elapsed() - self._poller.sensed_at) > self._fresh or self._lateness():
            raise StaleError(f"the readings are {age:.1f} s old")

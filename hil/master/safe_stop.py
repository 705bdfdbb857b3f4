"""Stop every drive, and see that it has stopped."""

import math
from collections.abc import Sequence
from contextlib import suppress

from hil.errors import NoReplyError, UnreachableError
from hil.master.remote_drive import RemoteDrive
from hil.runtime.clock import Clock, Pacer
from hil.runtime.reporter import Reporter
from hil.runtime.sensors import Sensed, Sensors

SILENCE = 3.0  # s after which a stop that has not got through is an alarm
REMINDER = 5.0  # s between the lines that say so
PAUSE = 0.1  # s between rounds


class _Stopping:
    """One drive's stop. `told` is when it first took the stop word, and `heard` when it last gave a reading."""

    def __init__(self, drive: RemoteDrive, clock: Clock, pacer: Pacer, patience: float) -> None:
        self.drive, self._clock, self._pacer = drive, clock, pacer
        self.began = self.heard = pacer.elapsed()
        self.told, self.why, self.silent = math.inf, "", False
        self.reminder, self.reminded = "", -math.inf
        self._was_lost = drive.idle and bool(drive.out) and not drive.answering
        self.deadline = self.began + (min(patience, SILENCE) if self._was_lost else patience)

    def attempt(self, write: bool) -> None:
        start = self._clock.now()
        try:
            if write:
                self.drive.stop(self._pacer.elapsed())
                self.told = min(self.told, self._pacer.elapsed())
            else:
                self.drive.read(self._pacer.elapsed())
                self.heard = self._pacer.elapsed()
            self.silent = False
        except Exception as error:
            self.why, self.silent = str(error), isinstance(error, NoReplyError | UnreachableError)
            self.drive.answering = self.drive.answering and not self.silent
            if isinstance(error, NoReplyError):  # for a lockstep clock, which the wait has not moved
                self._clock.sleep_until(start + self.drive.link.endpoint.timeout)

    @property
    def confirmed(self) -> bool:
        return self.heard >= self.told and self.drive.at_rest and not self.drive.liveness.doubt

    def cut_off(self, time: float) -> bool:
        return time - (self.heard if self.told < math.inf else self.began) > SILENCE

    def hopeless(self, time: float) -> bool:
        """A drive that has the word and gives readings is allowed its ramp, even past the deadline."""
        if self.told < math.inf and not self.cut_off(time):
            return self.drive.answering and time - self.told > self.drive.motor.stop_time
        return time >= self.deadline

    @property
    def cause(self) -> str:
        drive = self.drive
        if drive.answering and not drive.at_rest:
            refusal = f" ({self.why})" * (self.told == math.inf)
            return f"it still shows {drive.state.frequency:.1f} Hz{refusal}"
        return (drive.answering and drive.liveness.doubt) or self.why

    @property
    def warning(self) -> str:
        idle = self._was_lost and self.drive.idle
        advice = "It was stopped when last seen, and has had no start since. Look at it."
        advice = advice if idle else "The pump may be running. Stop it by hand."
        return f"THE STOP OF {self.drive.name} IS NOT CONFIRMED: {self.cause}. {advice}"


def stop_drives(
    drives: Sequence[RemoteDrive], sensors: Sensors, clock: Clock, pacer: Pacer, reporter: Reporter, patience: float
) -> list[str]:
    """Repeat the stop word until each drive has taken it and reads as stopped at zero frequency.

    One that cannot be reached is tried for `patience` seconds, or until the user gives up. Returns the names of those
    that were not seen to stop. Whatever fails here, the other drives are still stopped, so every exception is caught.
    """
    reporter.mode, reporter.setpoint = "stopping", None
    stops = [_Stopping(drive, clock, pacer, patience) for drive in drives if not drive.left_out]
    waiting, unconfirmed, sensing = stops[:], [], True
    while waiting:
        round_began = clock.now()
        stops.sort(key=lambda each: (not each.drive.answering, each.drive.idle))  # a silent one must not delay others
        for each in stops:  # those that have stopped are kept fed, so that their watchdogs do not trip
            if each in waiting or not each.silent:
                each.attempt(write=True)
        for each in waiting:
            if not each.silent:
                each.attempt(write=False)
        time, sensed = pacer.elapsed(), Sensed()
        given_up, reporter.monitor.given_up = reporter.monitor.given_up, False
        for each in waiting[:]:
            if each.confirmed:
                reporter.note(time, f"{each.drive.name} is confirmed stopped")
                if each.reminder:
                    reporter.alarm(time, f"{each.drive.name} was seen to stop only after {time - each.began:.0f} s.")
            elif each.hopeless(time) or (given_up and each.reminder and each.cut_off(time)):
                unconfirmed.append(each.drive.name)
                reporter.alarm(time, each.warning)
            else:
                if each.cut_off(time) and time - each.reminded >= REMINDER:
                    reporter.withdraw(each.reminder)
                    each.reminder, each.reminded = _reminder(each, time), time
                    reporter.alarm(time, each.reminder)
                continue
            reporter.withdraw(each.reminder)
            waiting.remove(each)
        if sensing and all(each.drive.answering for each in stops if not each.drive.out):
            sensing = False  # a sensor that fails once is not allowed to slow the stop again
            with suppress(Exception):
                sensed, sensing = sensors.read(time, [drive.state.frequency for drive in drives]), True
        with suppress(Exception):
            reporter.publish(time, "stopping", sensed, [drive.snapshot() for drive in drives])
        if waiting:
            clock.sleep_until(round_began + min(PAUSE, 5 * pacer.cycle))
    return unconfirmed


def _reminder(stop: _Stopping, time: float) -> str:
    return (
        f"{stop.drive.name} MAY STILL BE RUNNING: {stop.cause}. Stop it by hand. The stop is repeated for another "
        f"{max(stop.deadline - time, 0):.0f} s; Ctrl-C gives up."
    )

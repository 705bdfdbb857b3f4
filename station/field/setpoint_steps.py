"""Steps of a running loop's setpoint, as a state machine that sees readings and a time.

SETTLING -> BASELINE -> (WAITING -> STEPPING, for each step) -> DONE, or ABORTED from any of them.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple, Protocol

from controllers.steadiness import Steadiness
from controllers.step_test import ABORTED, BASELINE, DONE, SETTLING, STEPPING

WAITING = "waiting"
DRIFT = 0.03  # of the step, in a window; less counts as rest
ARRIVED = 0.25  # of the step
ANSWERED, STIRRED = 0.25, 0.004  # a loop moves its reading by this share of a step, or its output by this of rated
RINGING, CHANCE = 0.3, 4.0  # overshoot as a share of the step, beyond so many standard deviations of noise
SMOOTHING = 1.0  # s
ROOM = 0.8  # of the allowed deviation; the test ends there, so that the reading can turn before the limit


class LoopSample(NamedTuple):
    """In m or m3/h, with the frequency as a share of rated. The setpoint is NaN where it cannot be read."""

    time: float
    reading: float
    frequency: float
    setpoint: float


class SetpointChanger(Protocol):
    """Whoever moves the setpoint: this program, or the engineer at the keypad. Offsets count from the original."""

    def ask(self, offset: float, recent: list[LoopSample]) -> None:
        """`recent` are the samples at rest before it. May raise BusError."""

    def seen(self, now: LoopSample) -> tuple[float, float] | None:
        """When the setpoint moved, and to what offset, once that is known."""

    def finish(self, recent: list[LoopSample]) -> None:
        """The last step has been held, and ended in these samples."""


@dataclass(frozen=True)
class SetpointPlan:
    """`steps` are offsets of up to `size`. Each is held until the loop is at rest, or for `hold` s if that is given.

    Once the loop has rung, no step is larger than the first: against a drive's ramps, it could swing on for good.
    The reading may leave the `original` by `band`. A setpoint that is read within `slack` of a value is that value.
    """

    original: float
    size: float
    steps: tuple[float, ...]
    band: float
    slack: float
    window: float
    longest_wait: float
    hold: float | None
    quantity: str
    words: Callable[[float], str]


@dataclass(frozen=True)
class SetpointLevel:
    """One setpoint, held from `start` to `end`. The reading and the frequency are those at its end."""

    start: float
    end: float
    offset: float
    reading: float
    frequency: float
    settled: bool


class SetpointTest:
    """`reason` says why it was aborted. The first of `levels` is the baseline. `offset` is None while it is unknown."""

    def __init__(self, plan: SetpointPlan, changer: SetpointChanger) -> None:
        self.plan, self._changer, self._to_come = plan, changer, list(plan.steps)
        self.state, self.reason, self.noise = SETTLING, "", math.nan
        self.offset: float | None = 0.0
        self.levels: list[SetpointLevel] = []
        self._steadiness, self._since, self._stirred = Steadiness(plan.window), 0.0, False
        self.rang = False
        self._recent: deque[LoopSample] = deque()

    def step(self, now: LoopSample) -> None:
        plan = self.plan
        self._recent.append(now)
        while self._recent[0].time < now.time - plan.window:
            self._recent.popleft()
        reading = smoothed(self._recent).reading
        if abs(reading - plan.original) > ROOM * plan.band:
            shown, original = plan.words(reading), plan.words(plan.original)
            self._abort(f"the {plan.quantity} of {shown} is too far from the setpoint of {original}{self._swing()}")
        elif self.state == WAITING:
            self._wait(now)
        elif abs(now.setpoint - plan.original - (self.offset or 0.0)) > plan.slack:
            self._abort(f"something else has set the setpoint to {plan.words(now.setpoint)}")
        elif self.state == SETTLING:
            self._settle(now)
        elif self.state == BASELINE and now.time >= self._since + plan.window:
            self._end_level(now, True)
        elif self.state == STEPPING:
            self._hold(now)

    def _swing(self) -> str:
        """A burst or a change of demand moves the reading one way. An unstable loop throws it to both sides."""
        errors = [each.reading - self.plan.original for each in self._recent]
        if min(max(errors), -min(errors)) <= self.plan.size:
            return ""
        swing = self.plan.words(max(errors) - min(errors))
        return f". It swings by {swing}, so the loop hunts: halve its gain, or damp the sensor"

    def _settle(self, now: LoopSample) -> None:
        plan = self.plan
        if rest := self._steadiness.at_rest(now.time, now.reading, DRIFT * plan.size):
            self.state, self._since, self.noise = BASELINE, now.time, rest.noise
        elif now.time > plan.longest_wait + 2 * plan.window:
            cure = "If the loop hunts, halve its gain. If the demand moves, choose a quieter hour"
            self._abort(f"the {plan.quantity} did not come to rest within {now.time:.0f} s. {cure}")

    def _wait(self, now: LoopSample) -> None:
        if seen := self._changer.seen(now):
            self.state, (self._since, self.offset) = STEPPING, seen
            self._steadiness.restart()
            self.rang = self.rang or any(map(self._overshoots, self._recent))  # a keyed step is seen late
            if abs(seen[1]) > ROOM * self.plan.band:
                self._abort(f"a setpoint of {self.plan.words(self.plan.original + seen[1])} is too large a step")
        elif now.time > self._since + self.plan.longest_wait:
            self._abort(f"no step of the setpoint was seen within {self.plan.longest_wait:g} s")

    def _hold(self, now: LoopSample) -> None:
        plan, last, smooth = self.plan, self.levels[-1], smoothed(self._recent)
        step, elapsed = (self.offset or 0.0) - last.offset, now.time - self._since
        moved = (smooth.reading - last.reading) / step
        self._stirred = self._stirred or moved > ANSWERED or abs(smooth.frequency - last.frequency) > STIRRED
        self.rang = self.rang or self._overshoots(now)
        rest = self._steadiness.at_rest(now.time, now.reading, DRIFT * plan.size)
        arrived = rest is not None and self._near(rest.pressure)
        if elapsed < (plan.hold or plan.longest_wait) - 1e-6 and (plan.hold or not arrived):
            return
        if not self._stirred:
            cure = "See that the PID is on, that it uses this setpoint, and that the drive is not at a limit"
            self._abort(f"the loop did not answer the step. {cure}")
        else:
            self._end_level(now, arrived or (bool(plan.hold) and self._near(smooth.reading)))

    def _near(self, reading: float) -> bool:
        """A slow loop may have ended the last step so far short that it can never move by most of this one."""
        offset, first, last = self.offset or 0.0, self.levels[0], self.levels[-1]
        step, miss = offset - last.offset, reading - first.reading - offset
        return abs((reading - last.reading) / step - 1) < ARRIVED or abs(miss / step) < DRIFT

    def _overshoots(self, sample: LoopSample) -> bool:
        last = self.levels[-1]
        step = (self.offset or 0.0) - last.offset
        return (sample.reading - last.reading) / step > 1 + RINGING + CHANCE * self.noise / abs(step)

    def _end_level(self, now: LoopSample, settled: bool) -> None:
        recent = list(self._recent)
        mean = LoopSample(*map(fmean, zip(*recent, strict=True)))
        self.levels.append(
            SetpointLevel(self._since, now.time, self.offset or 0.0, mean.reading, mean.frequency, settled)
        )
        if not self._to_come:
            self.state = DONE
            self._changer.finish(recent)
            return
        self.state, self._since, self.offset = WAITING, now.time, None
        most = abs(self.plan.steps[0]) if self.rang else math.inf
        self._changer.ask(min(max(self._to_come.pop(0), -most), most), recent)
        self._wait(now)

    def _abort(self, reason: str) -> None:
        self.state, self.reason = ABORTED, reason


def smoothed(samples: deque[LoopSample] | list[LoopSample]) -> LoopSample:
    """The mean of the last second."""
    last, end = [], samples[-1].time
    for each in reversed(samples):
        if each.time <= end - SMOOTHING + 1e-6:
            break
        last.append(each)
    return LoopSample(*map(fmean, zip(*last, strict=True)))

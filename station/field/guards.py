"""The guards of every run that take knowledge of the pumps, the tank or the loop."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from hil.master.checks import Check
from hil.master.cycling import Ending
from hil.master.delays import OnDelays
from hil.master.program import ScanLimits
from hil.master.remote_drive import RemoteDrive
from hil.runtime.sensors import Sensed
from station.field.curve_guard import CurveGuard
from station.field.limits import asked_values, check_ranges, level_limit, pressure_limit
from station.field.measured import lowest_reading, quantity_of
from station.field.wiring import Wiring
from station.model import Station

LIVELY_OVER, LIVELY_SHARE, LIVELY_VALUES = 30, 0.4, 5  # noise: of so many readings, this share turn, on so many values
CALM_TIME, CALM_CYCLES = 5.0, 20  # s and cycles for which a noisy reading may stand still
LEVEL_DELAY = 2.0  # s in which a wave from a start passes
FLAT_OUT = 0.97  # of the highest frequency
STARVED, RISING = 0.2, 0.02  # of the setpoint


class Guards:
    """All that a station has. `limits` is how a scan takes them, and `level` is there if the loop holds one."""

    def __init__(self, station: Station, wiring: Wiring) -> None:
        control, protections = station.control, station.control.protections
        self._station, self._wiring, self._delays = station, wiring, OnDelays()
        self._curve, self._frozen = CurveGuard(station, wiring), FrozenGuard(station)
        self.level = LevelGuard(station, wiring.span("pressure"), wiring.drives) if control.tank else None
        starves = control.measures in ("flow", "differential") and control.sign > 0
        self._own = self.level or (StarvationGuard(station, wiring.drives) if starves else None)
        self.limits = ScanLimits(
            quantity=quantity_of(control),
            lowest=lowest_reading(control),
            high_pressure=pressure_limit(station, wiring),
            high_pressure_delay=protections.high_pressure.delay,
            low_suction=protections.low_suction.limit,
            low_suction_delay=protections.low_suction.delay,
            words=partial(station.display, "controlled"),
            suction_words=partial(station.display, "pressure"),
            guard=self._judge,
        )

    def check(self, sensed: Sensed) -> Iterator[Check]:
        """Before arming: a guard that could never act bars it, and so does one that would act at once."""
        limits, subject = self.limits, f"{self.limits.quantity} sensor"
        yield from check_ranges(self._station, self._wiring)
        frequencies = [drive.state.frequency for drive in self._wiring.drives]
        if all(map(math.isfinite, frequencies)) and (cause := self._curve.too_low(sensed, frequencies)):
            yield Check(subject, "curve", "failed", f"{cause}.")
        if self.level and self._station.control.strategy == "speed" and (cause := self.level.beyond(sensed.pressure)):
            yield Check(subject, "limit", "failed", f"{cause}.")
        if 0 < limits.high_pressure < sensed.pressure:  # a file with no setpoint has no limit
            yield Check(
                subject, "limit", "failed", f"it is over the limit of {limits.words(limits.high_pressure)} already."
            )

    def _judge(self, time: float, sensed: Sensed, frequencies: Sequence[float]) -> Ending | None:
        curve, reading, delay = self._curve, sensed.pressure, self._station.bus.off_curve_delay
        cause = self._frozen.judge(time, reading, curve.push(reading, frequencies), curve.shutoff(frequencies) > 0)
        if cause := cause or (self._own.judge(time, reading) if self._own else ""):
            return Ending("protection", cause)
        if curve.is_lift:
            cause = curve.too_low(sensed, frequencies) or curve.too_high(sensed, frequencies)
        lasts = self._delays.lasts("curve", bool(cause), time, delay)
        return Ending("sensor", f"for {delay:g} s {cause}") if lasts else None


class LevelGuard:
    """Pumps may not overflow a tower or empty a wet well. A level at the other end is for an alarm, not for a stop."""

    def __init__(self, station: Station, span: tuple[float, float], drives: Sequence[RemoteDrive]) -> None:
        self._station, self._drives, self._delays = station, drives, OnDelays()
        self.limit = level_limit(station, span)

    def beyond(self, level: float) -> str:
        control, show = self._station.control, self._station.display
        if not control.sign * (level - self.limit) > 0:
            return ""
        side, risk = ("over", "overflow") if control.sign > 0 else ("under", "be pumped dry")
        shown, limit = (show("controlled", each) for each in (level, self.limit))
        return f"the level of {shown} is {side} the limit of {limit}, so {control.tank} would {risk}"

    def judge(self, time: float, level: float) -> str:
        pumping = any(drive.state.running and drive.run is not False for drive in self._drives)
        cause = self.beyond(level) * pumping
        return cause * self._delays.lasts("level", bool(cause), time, LEVEL_DELAY)


class StarvationGuard:
    """A flow or a differential pressure that stays far short with the pumps at full speed, and does not rise."""

    def __init__(self, station: Station, drives: Sequence[RemoteDrive]) -> None:
        self._station, self._drives, self._delays, self._from = station, drives, OnDelays(), 0.0
        self._setpoint = min(asked_values(station))

    def judge(self, time: float, reading: float) -> str:
        control, delay = self._station.control, self._station.bus.off_curve_delay
        going = [drive for drive in self._drives if drive.state.running]
        flat_out = bool(going) and all(each.state.frequency >= FLAT_OUT * each.motor.highest for each in going)
        if not self._delays.running("starved"):
            self._from = reading
        short = reading < min(STARVED * self._setpoint, self._from + RISING * self._setpoint)
        if not self._delays.lasts("starved", flat_out and short, time, delay):
            return ""
        shown = self._station.display("controlled", reading, 3)
        valve = "a shut valve" if control.measures == "flow" else "an open bypass"
        return (
            f"for {delay:g} s the {quantity_of(control)} reads only {shown} at full speed. Look for {valve} or a pump "
            "that is dry or turns backwards, and check the source's scale"
        )


class FrozenGuard:
    """By protection.frozen_sensor, or else because a noisy reading has lost its noise at a stroke."""

    def __init__(self, station: Station) -> None:
        self._station, self._stated = station, station.control.protections.frozen
        self._longest = max(CALM_TIME, CALM_CYCLES * station.control.sample_time)
        self._recent: deque[float] = deque(maxlen=LIVELY_OVER)
        self._delays, self._lively, self._push = OnDelays(), False, 0.0

    def judge(self, time: float, reading: float, push: float, pumping: bool) -> str:
        still, stated = bool(self._recent) and reading == self._recent[-1], self._stated
        if not still:
            self._push = push
        elif not self._delays.running("calm"):
            self._lively = _noisy(self._recent)
        self._recent.append(reading)
        calm = self._delays.lasts("calm", still and pumping, time, self._longest) and self._lively
        pushed = self._delays.lasts("pushed", still and abs(push - self._push) > stated.limit, time, stated.delay)
        if not pushed and not (calm and math.isinf(stated.delay)):
            return ""
        shown = self._station.display("controlled", reading)
        return f"the sensor is frozen at {shown}. Check the transmitter, and that no PLC on the way is in STOP"


def _noisy(readings: Sequence[float]) -> bool:
    changes = [later - earlier for earlier, later in pairwise(readings)]
    turns = sum(first * second < 0 for first, second in pairwise(changes))
    return turns >= LIVELY_SHARE * LIVELY_OVER and len(set(filter(math.isfinite, readings))) >= LIVELY_VALUES

"""The PID inside a virtual drive.

It works the vendor's formula on the keypad's own numbers. It shares no arithmetic with the conversion in
`hil.laws.device`, so a sheet with a wrong value misbehaves here as it would in the drive.
"""

import math
from collections.abc import Callable, Mapping

from hil.laws.device import Entries, PidDevice
from hil.profiles.tables import PidRegister


class VirtualPid:
    """`values` holds the three gains as the keypad shows them, and the setpoint and the feedback in m or m3/h.

    `timetable` gives the setpoint for a time. A new one replaces whatever was written, until it changes again.
    `limits` and `output` are in Hz.
    """

    def __init__(
        self,
        device: PidDevice,
        entries: Entries,
        timetable: Callable[[float], float],
        *,
        limits: tuple[float, float],
        period: float,
        setpoint: PidRegister,
        reverse: bool = False,
    ) -> None:
        self.device, self.law, self.period = device, device.known_law, period
        self._timetable, self._timed, self.setpoint_register = timetable, timetable(0.0), setpoint
        self.values: dict[str, float] = entries._asdict() | {"setpoint": self._timed, "feedback": 0.0}
        self.note: Callable[[str], None] = lambda _: None
        self.limits, self.output = limits, limits[0]
        self._low, self._high = (100 * each / device.full_output for each in limits)
        one = device.feedback_range / 100 if self.law.error == "%" else device.process_unit
        self._per_reading = (-1 if reverse else 1) / one
        self._integral = self._lagged = 0.0  # in % of the output, and in the error's unit

    def step(self, register: PidRegister) -> float:
        return register.step(self.device.feedback_range, self.device.process_unit)

    @property
    def setpoint_unit(self) -> tuple[str, float]:
        """As the keypad shows the setpoint, and the size of that."""
        register = self.setpoint_register
        return "%" if register.unit == "%" else self.device.unit, self.step(register) * register.counts

    def set(self, values: Mapping[str, float]) -> bool:
        """All or nothing. A gain is rounded as the keypad would, and a value out of range is refused."""
        taken = {}
        for name, value in values.items():
            if not math.isfinite(value):
                return False
            term = None if name == "setpoint" else getattr(self.law, name)
            taken[name] = term.rounded(value) if term else value
            if not (
                term.takes(taken[name]) if term else 0 <= value <= max(self.device.span, self.device.feedback_range)
            ):
                return False
        for name, value in taken.items():
            if value != self.values[name]:
                unit, size = self.setpoint_unit if name == "setpoint" else (getattr(self.law, name).unit, 1.0)
                self.note(f"the PID's {name} is set to {value / size:.6g} {unit}".rstrip())
        self.values |= taken
        return True

    def follow_timetable(self, time: float) -> None:
        if (timed := self._timetable(time)) != self._timed:
            self._timed = timed
            self.set({"setpoint": timed})

    def take_over(self, reading: float, frequency: float) -> None:
        """While no drive follows it, it waits at this `frequency`."""
        self.values["feedback"] = _wired(reading)
        self._lagged, self.output = self._derived(), min(max(frequency, self.limits[0]), self.limits[1])
        self._integral = 100 * self.output / self.device.full_output

    def sample(self, reading: float) -> None:
        law, values, period = self.law, self.values, self.period
        passes = -math.expm1(-period / self.device.filter) if self.device.filter else 1.0
        values["feedback"] += passes * (_wired(reading) - values["feedback"])
        gain, integral = values["gain"], values["integral"]
        error = self._per_reading * (values["setpoint"] - values["feedback"])
        seconds = values["derivative"] * (60 if law.derivative.unit == "min" else 1)
        lag = seconds / (gain or 1 if law.form == "independent" else 1) / (law.derivative_filter or math.inf)
        slope = (self._derived() - self._lagged) / (period + lag)
        self._lagged += slope * period
        elapsed = period / (60 if law.integral.unit.endswith("min") else 1)
        if law.form == "independent":
            direct, gained = gain * error + seconds * slope, integral * error * elapsed
        else:
            direct = gain * (error + seconds * slope)
            repeats = 0.0 if integral in (0, law.integral.off) else elapsed / integral
            gained = repeats * (direct if law.form == "series" else gain * error)
        percent = min(max(direct + self._integral, self._low), self._high)
        if law.anti_windup == "output":
            self._integral = percent - direct + gained
        else:
            self._integral = min(max(self._integral + gained, self._low), self._high)
        self.output = percent / 100 * self.device.full_output

    def _derived(self) -> float:
        """What the derivative acts on."""
        return self._per_reading * (
            self.values["setpoint"] * (self.law.derivative_on == "error") - self.values["feedback"]
        )


def _wired(reading: float) -> float:
    """An analog input reads a failed transmitter as zero."""
    return reading if math.isfinite(reading) else 0.0

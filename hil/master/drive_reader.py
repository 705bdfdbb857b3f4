"""Read a drive's registers, and decode them by its profile. Nothing here can write."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from hil.errors import BusError, RefusedError
from hil.master.following import FOLLOWING
from hil.master.liveness import Liveness
from hil.profiles.nameplate import Nameplate
from hil.profiles.profile import Profile
from hil.profiles.tables import Register
from hil.transport.link import BusLink

EXTRAS_EVERY = 0.25  # s between the readings that cost a request of their own
OVERSPEED = 0.05  # of rated frequency, above the highest
SCALE_ERROR, SCALE_STRIKES = 0.08, 3  # `hertz` may differ from `frequency` by this share, or by more this often


@dataclass(frozen=True)
class DriveState:
    """In Hz, A and kW. NaN is a reading that the drive does not give."""

    status: int
    running: bool
    faulted: bool
    remote: bool
    warning: bool
    frequency: float
    current: float
    power: float
    fault_code: int | None


class DriveReader:
    """`state` is the last that was read, and `answering` says whether the last try gave one.

    The checks fill in `watchdog`: its time in s, infinite if it is off, or None if it is not known.
    """

    def __init__(self, link: BusLink, unit: int, profile: Profile, motor: Nameplate) -> None:
        self.link, self.unit, self.profile, self.motor, self.name = link, unit, profile, motor, motor.name
        link.gap = max(link.gap, profile.modbus.gap)
        needed = {"status", "frequency", "alive", *(each.of for each in profile.conditions(with_reset=False))}
        self._fast = [register for name, register in profile.registers.items() if name in needed]
        self._extras: list[Register] = []
        self._raw: dict[str, float] = {}
        self._extras_due, self._scale_strikes, self.answering, self.liveness = 0.0, 0, False, Liveness()
        self.state = DriveState(0, False, False, True, False, math.nan, math.nan, math.nan, None)
        self.watchdog: float | None = None
        self.fed_by_reads = profile.watchdog.fed_by == "any" or any(
            each.kind == "watchdog-mode" for each in profile.settings.values()
        )

    def find_extras(self) -> None:
        """Add the optional readings that the drive gives."""
        for name, register in sorted(self.profile.registers.items(), key=lambda each: each[1].address):
            if name in ("fault", "current", "power", "hertz") and register not in self._fast + self._extras:
                if (raw := self._optional(register)) is None:
                    continue
                self._raw[name] = raw
                free = self.link.requests([*self._fast, register]) == self.link.requests(self._fast)
                (self._fast if free else self._extras).append(register)

    def _optional(self, register: Register) -> float | None:
        """Any lasting refusal will do for a reading that is only shown. One that a check rests on needs a plain no."""
        try:
            return self.link.insist(partial(self.link.read, self.unit, [register]))[0]
        except RefusedError as error:
            failure = error.code == 4 and register.name != "hertz"  # as some drives refuse to read what is written
            if error.final or failure or register.name in ("fault", "current", "power"):
                return None
            raise

    @property
    def raw(self) -> Mapping[str, float]:
        return self._raw

    def read(self, now: float) -> DriveState:
        self._read_with([], now)
        return self.state

    def _read_with(self, others: Sequence[Register], now: float) -> dict[str, float]:
        """Returns the raw values of the `others`, which are asked for in the same go."""
        registers, status, self.answering = self._fast, self.profile.status, False
        if self._extras and now >= self._extras_due:
            self._extras_due, self._extras = now + EXTRAS_EVERY, [*self._extras[1:], self._extras[0]]
            registers = [*registers, self._extras[-1]]
        self._fetch([*registers, *others])
        found = {each.name: self._raw.pop(each.name) for each in others}
        running, faulted = status.running.holds(self._raw), status.fault.holds(self._raw)
        if (faulted and not self.state.faulted) or (self.state.running and not running):
            self._fetch(self._extras)  # or the fault would lack its code, and a stopped motor show its last current
        self.state = DriveState(
            status=int(self._raw["status"]),
            running=running,
            faulted=faulted,
            remote=status.remote is None or status.remote.holds(self._raw),
            warning=status.warning is not None and status.warning.holds(self._raw),
            frequency=self._scaled("frequency"),
            current=self._scaled("current"),
            power=self._scaled("power"),
            fault_code=int(self._raw["fault"]) if math.isfinite(self._raw.get("fault", math.nan)) else None,
        )
        if any(each.name == "hertz" and each.confirmed for each in registers):
            self._scale_strikes = self._scale_strikes + 1 if self.scale_is_off else 0
        self.liveness.read(now, self.state.status, self._raw.get("alive"))
        self.answering = True
        return found

    def _fetch(self, registers: Sequence[Register]) -> None:
        values = self.link.read(self.unit, registers) if registers else []
        for register, value in zip(registers, values, strict=True):
            optional = (
                register.name in ("current", "power", "hertz", "control", "reference") or register in self._extras
            )
            if not optional and not math.isfinite(value):
                raise BusError(f"{self.link.endpoint}: the {register.name} of {self.name} is not a valid number")
        self._raw |= {register.name: value for register, value in zip(registers, values, strict=True)}

    def _scaled(self, name: str) -> float:
        return self._raw[name] * self.profile.registers[name].step(self.motor) if name in self._raw else math.nan

    @property
    def scale_is_off(self) -> bool:
        """Whether the drive's own reading in Hz contradicts the frequency that its full scale gives."""
        hertz, motor = self._scaled("hertz"), self.motor
        return abs(hertz - self.state.frequency) > SCALE_ERROR * abs(hertz) + FOLLOWING * motor.rated

    @property
    def wrong_scale(self) -> str:
        """What it shows, once the scale has been off for several readings in a row."""
        if self._scale_strikes < SCALE_STRIKES:
            return ""
        return f"{self._scaled('hertz'):.1f} Hz where its full scale gives {self.state.frequency:.1f}"

    @property
    def within_limits(self) -> bool:
        return -self.motor.standstill < self.state.frequency < self.motor.highest + OVERSPEED * self.motor.rated

    @property
    def still(self) -> bool:
        """When it was last read."""
        return not self.state.running and abs(self.state.frequency) < self.motor.standstill

    @property
    def at_rest(self) -> bool:
        return self.answering and self.still

    @property
    def fault(self) -> str | None:
        if not self.state.faulted:
            return None
        if not self.state.fault_code or self.profile.registers["fault"].limits == (0, 1):
            return "a fault"
        doubt = "" if self.profile.registers["fault"].confirmed else " (unconfirmed reading)"
        return self.profile.describe_fault(self.state.fault_code) + doubt

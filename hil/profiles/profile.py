"""A drive profile: the registers, words and bits of one family of drives. docs/drive-profiles.md gives the format."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hil.profiles.points import Data, Point
from hil.profiles.tables import (
    Commands,
    Condition,
    DriveSetting,
    Modbus,
    PidMap,
    PidRegister,
    Register,
    Status,
    Virtual,
    Watchdog,
)

WRITTEN = ("control", "reference", "auxiliary", "heartbeat")
_FREQUENCY = ("Hz", "full-scale", "rpm")
# The units that each register may have. `hertz` is a second reading of the frequency, to check `full-scale` against.
ROLES: dict[str, tuple[str, ...]] = {
    "control": ("",), "reference": _FREQUENCY, "status": ("",), "frequency": _FREQUENCY, "auxiliary": ("",),
    "fault": ("",), "current": ("A",), "power": ("kW", "rated-power"), "hertz": ("Hz",),
    "remote": ("",), "heartbeat": ("",), "alive": ("",),
}  # fmt: skip
_SETTING_UNITS = {"watchdog-time": ("s",), "full-scale": ("Hz", "rpm")}  # every other kind is a code, with `accept`


class Profile(Data):
    format: Literal[1]
    name: str = Field(min_length=1, max_length=100)
    modbus: Modbus = Modbus()
    registers: dict[str, Register]
    settings: dict[str, DriveSetting] = Field(default_factory=dict, max_length=20)
    commands: Commands
    status: Status
    watchdog: Watchdog
    faults: dict[int, str] = Field(default_factory=dict)
    pid: PidMap | None = None
    virtual: Virtual | None = None

    @field_validator("registers", "settings", mode="before")
    @classmethod
    def _named(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        return {name: each | {"name": name} if isinstance(each, dict) else each for name, each in tables.items()}

    @model_validator(mode="after")
    def _whole(self) -> Self:
        used = [name for name, _ in self.words(with_reset=True)] + [
            each.of for each in self.conditions(with_reset=True)
        ]
        for name in ("control", "reference", "status", "frequency", *used):
            if name not in self.registers:
                raise ValueError(f"registers.{name}: is missing.")
        for name, register in self.registers.items():
            if name not in ROLES:
                raise ValueError(f"registers.{name}: is not a known register. The choices are {', '.join(ROLES)}.")
            _check_unit(f"registers.{name}", register, ROLES[name])
            if name in WRITTEN and register.table in ("input", "discrete"):
                raise ValueError(f"registers.{name}.table: an input cannot be written.")
            if ROLES[name] == ("",) and not register.type.startswith("uint"):
                raise ValueError(f'registers.{name}.type: a word of bits or a code is "uint16" or "uint32".')
        for name, setting in self.settings.items():
            _check_unit(f"settings.{name}", setting, _SETTING_UNITS.get(setting.kind, ("",)))
            if name in ROLES or bool(setting.accept) == (setting.kind in _SETTING_UNITS):
                cause = "has a register's name" if name in ROLES else "a code needs accept, and a quantity has none"
                raise ValueError(f"settings.{name}: {cause}.")
        if self.commands.stop == self.commands.start[-1].word or any(s.to != "control" for s in self.commands.start):
            raise ValueError("commands.start: must go to the control word, and end in a word other than the stop.")
        if any(step.to == "control" and step.word == self.commands.start[-1].word for step in self.commands.reset):
            raise ValueError("commands.reset: holds the word that starts the motor.")
        if not {6, 16} & set(self.modbus.functions):
            raise ValueError("modbus.functions: needs 6 or 16, to write with.")
        self._check_pid()
        self._check_bits()
        self._check_overlaps()
        return self

    def _check_pid(self) -> None:
        for point in self.pid_points:
            reading = point.name in ("pid_setpoint", "pid_feedback")
            _check_unit(self._key(point), point, ("%", "process") if reading else ("",))
            if point.bitwise or (point.table != "holding" and point.name != "pid_feedback"):
                raise ValueError(f"{self._key(point)}: must be a whole holding register.")
            if point.name in self.settings:
                raise ValueError(f"settings.{point.name}: has a register's name.")

    def _check_bits(self) -> None:
        for point in self.points:
            if point.bitwise and (point.unit or point.type != "uint16"):
                raise ValueError(f"{self._key(point)}: a coil or a bit has no unit and no type.")
            if point.bit is not None if point.in_coils else point.coils > 1:
                raise ValueError(f"{self._key(point)}: bit is for a register, and coils for a table of bits.")
        for name, word in self.words(with_reset=True):
            if not self.registers[name].holds(word):
                raise ValueError(
                    f"commands: the word 0x{word:04X} does not fit registers.{name}. A single bit takes 0 or 1, so "
                    'give a reset its own bit, with to = "auxiliary".'
                )

    def words(self, *, with_reset: bool) -> list[tuple[str, int]]:
        """Each command word, after the register that it goes to."""
        steps = [*self.commands.start, *self.commands.reset * with_reset]
        return [("control", self.commands.stop), *((step.to, step.word) for step in steps)]

    def conditions(self, *, with_reset: bool) -> list[Condition]:
        status, steps = self.status, [*self.commands.start, *self.commands.reset * with_reset]
        return list(
            filter(None, (status.running, status.fault, status.remote, status.warning, *(s.until for s in steps)))
        )

    def _key(self, point: Point) -> str:
        if point in self.pid_points:
            return point.name.replace("_", ".")
        return f"{'registers' if point.name in self.registers else 'settings'}.{point.name}"

    def _check_overlaps(self) -> None:
        taken: dict[tuple[str, int, int], str] = {}
        for point in (*self.points, *self.pid_points):
            place = f"{self._key(point)}.address"
            for address in range(point.address, point.address + point.size):
                if address > 0xFFFF:
                    raise ValueError(f"{place}: leaves no room for the second word.")
                for bit in range(16) if point.bit is None else [point.bit]:
                    if (owner := taken.setdefault((point.table, address, bit), point.name)) != point.name:
                        raise ValueError(f"{place}: overlaps {owner}.")

    @property
    def servable(self) -> bool:
        """Whether a virtual drive can imitate it."""
        return bool(self.virtual) and "remote" not in self.registers and not any(each.bitwise for each in self.points)

    @property
    def points(self) -> list[Register]:
        return [*self.registers.values(), *self.settings.values()]

    @property
    def pid_points(self) -> list[PidRegister]:
        return self.pid.points if self.pid else []

    def describe_fault(self, code: int) -> str:
        return f"fault {code} (0x{code:04X})" + (f", {self.faults[code]}" if code in self.faults else "")


def _check_unit(place: str, register: Register | PidRegister, allowed: tuple[str, ...]) -> None:
    if register.unit not in allowed:
        choices = " or ".join(f'"{each}"' for each in allowed) if allowed != ("",) else "left out"
        raise ValueError(f"{place}.unit: must be {choices}.")


@cache
def shipped_texts() -> dict[str, str]:
    found = sorted(files("hil.profiles").iterdir(), key=lambda each: each.name)
    return {each.name[:-5]: each.read_text(encoding="utf-8") for each in found if each.name.endswith(".toml")}


@cache
def shipped(name: str) -> Profile:
    return Profile.model_validate(tomllib.loads(shipped_texts()[name]))

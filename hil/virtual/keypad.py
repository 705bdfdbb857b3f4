"""The keypad of a virtual drive with its own PID, as one more device on the bus.

A real keypad takes decimals that some vendors' registers drop, such as those of an integral time.
"""

from collections.abc import Mapping

from hil.errors import SettingError
from hil.laws.law import LawTerm
from hil.profiles.points import Point
from hil.profiles.tables import PidRegister
from hil.virtual.virtual_pid import VirtualPid

UNIT = 101
NAMES = ("setpoint", "gain", "integral", "derivative")
POINTS = tuple(
    Point(name=name, address=2 * at, type="float32", node="ns=2;s=Keypad.{name}") for at, name in enumerate(NAMES)
)
BY_NAME = {point.name: point for point in POINTS}


class Keypad:
    points = POINTS
    writable = NAMES
    functions = (3, 4, 16, 23)
    spare = ()
    read_only_exception = 2

    def __init__(self, pid: VirtualPid) -> None:
        self._pid = pid
        shown: list[PidRegister | LawTerm] = [pid.setpoint_register, *pid.law.terms]
        self._parameters = dict(zip(NAMES, shown, strict=True))

    def meaning(self, name: str) -> str:
        unit = self._pid.setpoint_unit[0] if name == "setpoint" else self._parameters[name].unit
        return self._parameters[name].parameter + f", in {unit}" * bool(unit)

    def enter(self, parameters: Mapping[str, float]) -> None:
        """By the vendor's names, as on a sheet. Those that are not the setpoint or a gain are passed over."""
        known = {
            name: parameters[each.parameter] for name, each in self._parameters.items() if each.parameter in parameters
        }
        if not self.store(known):
            raise SettingError(f"the {self._pid.law.title} does not take {dict(parameters)}.")

    def value(self, name: str) -> float:
        return self._pid.values[name] / self._size(name)

    def store(self, values: Mapping[str, float]) -> bool:
        return self._pid.set({name: value * self._size(name) for name, value in values.items()})

    def hear(self) -> None:
        """A keypad has no watchdog."""

    def _size(self, name: str) -> float:
        return self._pid.setpoint_unit[1] if name == "setpoint" else 1.0

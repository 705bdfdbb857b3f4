"""One imitated drive: a profile's registers in front of its vendor's state machine, with a watchdog."""

import math
from collections.abc import Callable, Mapping
from itertools import count
from typing import NamedTuple

from hil.errors import SettingError
from hil.profiles.nameplate import Nameplate
from hil.profiles.profile import WRITTEN, Profile
from hil.profiles.tables import DriveSetting, PidRegister, Register, Virtual
from hil.runtime.monitor import DriveSnapshot, State, known
from hil.virtual.machines import MACHINES, Output
from hil.virtual.virtual_pid import VirtualPid


class Shaft(NamedTuple):
    """What the plant makes of a drive's output, in Hz, A and kW. NaN is a value that it does not have."""

    frequency: float
    current: float
    power: float
    tripped: bool


def imitation(profile: Profile) -> Virtual:
    """Raises SettingError if the drive cannot be served."""
    if profile.virtual is None:
        raise SettingError(f'the profile "{profile.name}" has no [virtual] table, so it cannot be served.')
    if not profile.servable:
        raise SettingError(f'the profile "{profile.name}" has coils or single bits, which cannot be served.')
    return profile.virtual


class VirtualDrive:
    """The watchdog is armed by the first command, and trips only a drive that has been told to run.

    With a `pid`, that sets the frequency in place of the reference. Writing to it is no command.
    """

    def __init__(
        self,
        profile: Profile,
        motor: Nameplate,
        watchdog: float,
        note: Callable[[str], None],
        pid: VirtualPid | None = None,
    ) -> None:
        self.profile, self.motor, self._virtual, self._note = profile, motor, imitation(profile), note
        self.machine = MACHINES[self._virtual.machine]()
        self.pid, self._of_pid = pid, {point.name: point for point in profile.pid_points if pid}
        self.points: list[Register | PidRegister] = [*profile.points, *self._of_pid.values()]
        self.spare = self._virtual.spare
        self.functions, self.read_only_exception = profile.modbus.functions, self._virtual.read_only_exception
        self.writable = [name for name in WRITTEN if name in profile.registers]
        self.watchdog, self.time, self._fed = watchdog, 0.0, math.inf
        self._written, self._fault = dict.fromkeys(self.writable, 0.0), 0
        self.writable += [name for name in self._of_pid if name != "pid_feedback"]
        self._alive = count()
        self._shaft, self._target = Shaft(0.0, 0.0, 0.0, False), 0.0

    def set_running(self, frequency: float) -> None:
        reference = self.profile.registers["reference"]
        for word in self.machine.RUN_UP:
            self.machine.control(word)
        self._written |= {"control": word, "reference": reference.nearest(frequency / reference.step(self.motor))}
        self._target = frequency

    @property
    def commanded(self) -> bool:
        return self._fed < math.inf

    @property
    def order(self) -> tuple[Output, float]:
        """For the plant: what to do with the motor, and the frequency to go to."""
        target = self.pid.output if self.pid and self.machine.output is not Output.HOLD else self._target
        return self.machine.output, min(max(target, self.motor.lowest), self.motor.highest)

    def follow(self, time: float, shaft: Shaft) -> None:
        self.time, self._shaft, machine = time, shaft, self.machine
        if shaft.tripped and not machine.faulted:
            self._trip(self._virtual.trip_code, "trips")
        wanted = machine.output in (Output.FOLLOW, Output.HOLD)
        if wanted and machine.remote and self.watchdog and time - self._fed > self.watchdog + 1e-9:
            self._trip(self._virtual.watchdog_code, f"trips: its watchdog was not fed for {self.watchdog:g} s")
        machine.turning = shaft.frequency > 0
        machine.at_reference = wanted and abs(shaft.frequency - self.order[1]) < self.motor.standstill

    def _trip(self, code: int, words: str) -> None:
        self.machine.trip()
        self._fault, self._fed = code, math.inf
        self._note(f"{self.motor.name} {words}")

    def hear(self) -> None:
        """A request has reached the drive."""
        if self.profile.watchdog.fed_by == "any" and self.commanded:
            self._fed = self.time

    def store(self, values: Mapping[str, float]) -> bool:
        if not all(map(math.isfinite, values.values())):
            return False
        if self.pid and (own := [point for name, point in self._of_pid.items() if name in values]):
            if not self.pid.set({point.name[4:]: values[point.name] * self.pid.step(point) for point in own}):
                return False
            if not (values := {name: raw for name, raw in values.items() if name not in self._of_pid}):
                return True
        machine, before, faulted = self.machine, self.machine.output, self.machine.faulted
        self._written |= values
        if "control" in values or (values and self.profile.watchdog.fed_by != "control"):
            self._fed = self.time
        if not machine.remote:
            return True
        if "control" in values:
            machine.control(int(values["control"]))
        if "auxiliary" in values:
            machine.auxiliary(int(values["auxiliary"]))
        if machine.output is not Output.HOLD:
            self._target = self._written["reference"] * self.profile.registers["reference"].step(self.motor)
        elif before is not Output.HOLD:
            self._target = self._shaft.frequency
        if machine.faulted != faulted:
            self._fault = self._virtual.trip_code if machine.faulted else self._fault * self._virtual.keeps_last_fault
            self._note(f"{self.motor.name} {'is tripped by the master' if machine.faulted else 'is reset'}")
        if machine.output is not before and Output.FOLLOW in (before, machine.output):
            does = {Output.FOLLOW: "starts", Output.HOLD: "holds", Output.RAMP_DOWN: "stops", Output.COAST: "coasts"}
            self._note(f"{self.motor.name} {does[machine.output]} on the word 0x{machine.word:04X}")
        return True

    def value(self, name: str) -> float:
        if name in self._written:
            return self._written[name]
        if self.pid and name in self._of_pid:
            return self.pid.values[name[4:]] / self.pid.step(self._of_pid[name])
        if name in ("status", "fault"):
            return self.machine.status() if name == "status" else self._fault
        if name == "alive":
            return next(self._alive) % 0x8000
        if name in self.profile.settings:
            return self._setting(self.profile.settings[name])
        measured = getattr(self._shaft, "frequency" if name == "hertz" else name)
        return measured / self.profile.registers[name].step(self.motor)

    def _setting(self, setting: DriveSetting) -> float:
        if setting.kind in ("watchdog-time", "full-scale"):
            value = self.watchdog if setting.kind == "watchdog-time" else self.motor.full_scale
            return math.ceil(value / setting.step(self.motor) - 1e-6)
        if setting.kind == "watchdog-action" and not self.watchdog:
            return next(code for code in count() if code not in setting.accept)
        return setting.accept[0]

    def snapshot(self) -> DriveSnapshot:
        machine, shaft = self.machine, self._shaft
        run = machine.output in (Output.FOLLOW, Output.HOLD)
        moving: State = "running" if run else "stopping" if shaft.frequency > 0 else "stopped"
        return DriveSnapshot(
            name=self.motor.name,
            state="fault" if machine.faulted else moving if machine.remote else "local",
            run=run,
            reference_hz=self.order[1] if run else 0.0,
            frequency_hz=shaft.frequency,
            current_a=known(shaft.current),
            electric_kw=shaft.power,
            fault=self.profile.describe_fault(self._fault) if machine.faulted else None,
        )

"""A loop that runs in a drive or a PLC: its setpoint, whether that may be stepped, and by how much."""

from functools import partial

from hil.master.checks import Check
from hil.profiles.tables import PidRegister
from station.field.claims import claim_drives
from station.field.guards import Guards
from station.field.measured import at_setpoint, scale_of
from station.field.onlooking import SiteWatch
from station.field.setpoint_changers import KeypadUnit
from station.field.setpoint_checks import SUBJECT, check_loop, writable_setpoints
from station.field.setpoint_steps import ROOM
from station.field.site_test import ABOVE_NOISE, assume_step, usual_step
from station.field.wiring import Wiring
from station.notes import Notes

USUAL_DEVIATION, LARGEST_STEP = 0.1, 0.5  # of the setpoint, and of that deviation
PILOT = 1 / 3  # of a step
HEADROOM = 0.95  # of the highest frequency; above it there is no step towards more pumping


class RunningLoop:
    """Making one only reads, and leaves its verdicts in `watch.checks`. `notes.station` then has the device's setpoint.

    The reading may leave the `original` setpoint by `band`. `waived` is the consent of --no-watchdog.
    """

    def __init__(self, notes: Notes, wiring: Wiring, *, armed: bool, waived: bool) -> None:
        self.notes, self.armed, filed = notes, armed, notes.station.control.setpoint or 0.0
        if armed:
            claim_drives(notes.station, wiring)
        self.watch = watch = SiteWatch(notes, wiring)
        self.original = watch.values.get("setpoint", filed)
        if self.original > 0:
            notes.station = at_setpoint(notes.station, self.original)
        station = notes.station
        self.band = station.commissioning.max_deviation or USUAL_DEVIATION * scale_of(station.control)
        watch.checks += check_loop(watch, self.original, filed, ROOM * self.band, waived)
        self.setpoints, checks = writable_setpoints(watch) if armed else ([], [])
        watch.checks += checks
        self.keypad, self.guards = self._keypad_unit(), Guards(station, watch.wiring)
        self.size = self._size()
        if abs(self.original - filed) > 0.01 * filed:
            found, given = (station.display("controlled", each) for each in (self.original, filed))
            notes.warnings.append(f"The device's setpoint is {found}, and the file's {given}. A test uses the first.")

    def _keypad_unit(self) -> KeypadUnit:
        device, signal = self.notes.station.control.device, self.watch.signals.get("setpoint")
        if not (signal and isinstance(point := signal.point, PidRegister)):
            return KeypadUnit("the setpoint", device.unit, device.process_unit)
        return KeypadUnit(point.parameter, "%" if point.unit == "%" else device.unit, signal.scale * point.counts)

    def _size(self) -> float:
        station = self.notes.station
        given, most = station.commissioning.setpoint_step, LARGEST_STEP * self.band
        show = partial(station.display, "controlled")
        if given and given > most * (1 + 1e-9):
            cause = f"is more than half of commissioning.max_deviation, which is {show(self.band, 3)}."
            raise station.refuse("commissioning.setpoint_step", cause)
        signal = self.watch.signals.get("setpoint")
        whole = signal.scale if signal and not signal.loop and signal.point.type != "float32" else 0.0
        self._count = max((each.count for each in self.setpoints), default=whole)
        size = self._whole(given) if given else self._rounded(usual_step(station, 0.9 * most))
        if self._count > most:
            cause = f"one count of it is {show(self._count, 3)}, which is too coarse for a step of {show(most, 3)}."
            self.watch.checks.append(Check(SUBJECT, "step", "failed", f"{cause} Give --setpoint none, without --arm."))
        elif size > most * (1 + 1e-9):
            size -= self._count
        assume_step(self.notes, size)
        return size

    def steps(self, *, exploring: bool) -> tuple[float, ...]:
        """The first is towards less pumping. If `exploring` a loop that is not known, it is a small one.

        The other way needs room under the drive's and the pipe's limits, and in the tank.
        """
        sign, level = self.notes.station.control.sign, self.guards.level
        if not exploring:
            return -sign * self.size, 0.0
        noise = self.notes.station.control.sensor.noise
        small = self._rounded(max(PILOT * self.size, min(ABOVE_NOISE / 2 * noise, self.size)))
        room = all(each.state.frequency < HEADROOM * each.motor.highest for each in self.watch.running)
        room = room and self.original + 3 * self.size < self.guards.limits.high_pressure
        room = room and not (level and level.beyond(self.original + 2 * sign * self.size))
        return -sign * min(small, self.size), 0.0, (sign if room else -sign) * self.size, 0.0

    def _rounded(self, size: float) -> float:
        """In two digits on the keypad, and in whole counts of the register."""
        return self._whole(float(f"{size / self.keypad.size:.2g}") * self.keypad.size)

    def _whole(self, size: float) -> float:
        return max(round(size / self._count), 1) * self._count if self._count else size

"""The hil study: the station's controller on its drives."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from controllers.journal import OFF
from controllers.state import Measured
from hil.master.cycling import Ending
from hil.master.program import Orders
from hil.runtime.clock import Calendar, Clock
from hil.runtime.monitor import Monitor
from hil.runtime.sensors import Sensed
from station.display import HOUR
from station.errors import InputError, RunError
from station.field.live_result import LiveResult, Outlets
from station.field.pump_flows import pump_times
from station.field.recording import Place
from station.field.session import Consent, Session
from station.field.settings import run_time, trains_of
from station.field.wiring import Bus, Wiring, wired
from station.model import Event, Station
from station.notes import Notes
from station.simulation.live import OPERATOR, LiveController
from station.station_file.control import NO_GAINS
from station.studies.pump_times import PumpTimes
from station.studies.tuning.operating_range import own_ms

UNSTABLE = "On the file's model these gains are unstable. See pumpstation tune."


class ControlProgram:
    """`events` are the operator's commands that are still to come. A `calendar` sets the time of day."""

    def __init__(self, station: Station, events: Sequence[Event] = (), calendar: Calendar | None = None) -> None:
        self._calendar = calendar if station.control.periods[1:] else None
        self._station, self.controller, self.events = station, LiveController(station), deque(events)
        pumps = station.plant.pumps
        self._rated = [pump.set.motor.frequency for pump in pumps]
        self._unit_of = [station.trains.index(pump.train) for pump in pumps]
        self._members = trains_of(station)
        self._leader = [max(own, key=lambda at: pumps[at].set.on_converter) for own in self._members]
        for name in station.at_rest if events else ():
            self.controller.apply(Event(0.0, "stop", name, 0.0, 0.0, ""))

    def begin(self, sensed: Sensed, frequencies: Sequence[float], running: Sequence[bool]) -> None:
        self._set_clock()
        if any(running):
            pumps = self._station.plant.pumps
            shares = [frequencies[at] / self._rated[at] for at in self._leader if pumps[at].set.on_converter]
            runs = [any(running[at] for at in own) for own in self._members]
            self.controller.take_up(runs, max(shares, default=1.0), sensed.pressure, sensed.flow / HOUR)

    def step(
        self, time: float, seconds: float, sensed: Sensed, frequencies: Sequence[float], out: Sequence[bool]
    ) -> Orders:
        controller, lines, period = self.controller, [], self.controller.core.period
        self._set_clock()
        while self.events and self.events[0].at <= time + 1e-9:
            controller.apply(self.events[0])
            lines.append(self.events.popleft().label)
        now = Measured(sensed.pressure, sensed.suction, sensed.flow / HOUR, 1.0)
        shares = [frequencies[at] / self._rated[at] for at in self._leader]
        units = controller.step(now, shares, [any(out[at] for at in own) for own in self._members], seconds)
        if (begun := controller.core.period) != period:
            lines.append(f"control.periods[{begun - 1}] holds from now" if begun else "no period holds any longer")
        logged, ending = controller.new_log_lines(), None
        if controller.tripped:
            ending = Ending("protection", next(line.reason for line in logged if line.is_trip))
        elif controller.core.mode == OFF and not any(event.action == "start" for event in self.events):
            ending = Ending("drive" if any(out) else "finished", "no pump is left in service")
        commands = [
            (units[unit][0], units[unit][1] * rated) for unit, rated in zip(self._unit_of, self._rated, strict=True)
        ]
        return Orders(commands, controller.mode, controller.core.setpoint, lines + list(map(str, logged)), ending)

    def _set_clock(self) -> None:
        if self._calendar:
            core = self.controller.core
            core.clock = self._calendar.in_week() - core.journal.time


@dataclass(frozen=True, kw_only=True)
class HilResult(LiveResult):
    """`pumps` is empty unless the run was armed. Its times rest on flows that the curves give."""

    pumps: dict[str, PumpTimes]


def hil(
    station: Station,
    bus: Bus | None = None,
    consent: Consent | None = None,
    *,
    duration: str | float | None = None,
    record: Place = None,
    monitor: Monitor | None = None,
    _clock: Clock | None = None,
) -> HilResult:
    """Run the controller on the drives until `duration` is up or `monitor` asks for a stop, then stop them.

    Each cycle is written to the CSV file `record`. A run that goes wrong after arming returns, with `ok` false.
    """
    notes, consent, length = Notes(station), consent or Consent(), run_time(station, duration)
    check_controller(station, consent.arm)
    if consent.arm and station.control.strategy == "speed":
        with suppress(InputError, RunError):  # the model need not describe every plant that the controller can run
            notes.warnings += [UNSTABLE] * math.isinf(own_ms(station, Notes(station)))
    with wired(station, bus or Bus(), _clock) as wiring:
        commands = [event for event in station.events if event.action in OPERATOR]
        if commands and wiring.source == "sensor":
            notes.warnings.append("The file's events are for the model. With a real sensor they are not run.")
        calendar = Calendar(wiring.clock)
        program = ControlProgram(station, [] if wiring.source == "sensor" else commands, calendar)
        if station.control.periods[1:]:
            notes.warnings.append(f"[[control.periods]] follow this computer's clock: {calendar.now():%A %H:%M}.")
        if consent.arm and station.operation.rules.rules:
            notes.warnings.append("The file's rules are for the model. On drives they are not run.")
        check_readings(notes, wiring)
        fields = Session(notes, wiring, consent).run(program, length, Outlets(monitor, record))
    pumps = pump_times(notes, wiring.drives, fields["trend"]) if consent.arm else {}
    return HilResult(**notes.fields(), **fields, pumps=pumps)


def check_controller(station: Station, armed: bool) -> None:
    """Refuse a controller that cannot or should not run a drive."""
    if station.control.strategy not in ("speed", "on-off"):
        cause = f'"{station.control.strategy}" gives the drives no orders. Use "speed" or "on-off", with a setpoint.'
        raise station.refuse("control.strategy", cause)
    if armed and NO_GAINS in station.warnings:
        cause = "is missing, and a guess must not run a motor. Run: pumpstation tune --write"
        raise station.refuse("control.kp", cause)


def check_readings(notes: Notes, wiring: Wiring) -> None:
    control = notes.station.control
    if control.compensation.reduction and "flow" not in wiring.readings:
        notes.warnings.append("Without --flow the setpoint is not compensated, and stays at its full value.")

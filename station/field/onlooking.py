"""A run beside the station's own controller: what is read and judged first, and where its setpoint is."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from hil.errors import BusError
from hil.master.checks import Check, check_watched, merged
from hil.master.diagnosis import diagnose
from hil.master.onlooker import Onlooker
from hil.master.polling import quiet_time
from hil.master.remote_drive import RemoteDrive
from hil.runtime.recording import RecordingForm
from hil.runtime.sensors import BusSensors, Sensed, SensorSignal
from station.errors import RunError
from station.field.examination import check_served, judge_reading
from station.field.live_result import LiveRun, Outlets
from station.field.measured import quantity_of
from station.field.sources import MODEL, profile_signal
from station.field.wiring import Wiring, no_sensor
from station.notes import Notes

IN_USE = 0.1  # a setpoint within this share of the reading is one that a loop may be holding


class SiteWatch:
    """Making one reads and judges the drives and the signals. Those drives that have answered are `checked`.

    `values` are the first readings. The setpoint is the one that was given, or that of the first running drive's PID.
    """

    def __init__(self, notes: Notes, wiring: Wiring) -> None:
        station = notes.station
        if wiring.source == MODEL:
            raise station.refuse("--pressure", f'"{MODEL}" measures nothing, so there is nothing to record.')
        self.notes, self.checks, self.values = notes, list[Check](), dict[str, float]()
        self._with_pid = [drive for drive in wiring.in_run if drive.profile.pid and drive.motor.on_converter]
        if wiring.sensors is None and not self._with_pid:
            raise no_sensor(station)
        found = {drive: check_watched(drive, 0.0) for drive in wiring.in_run}
        self.checked = [drive for drive, own in found.items() if own[0].verdict != "failed"]
        for drive, own in found.items():
            self.checks += own + ([] if drive in self.checked else list(diagnose(drive, wiring.drives)))
        self._with_pid.sort(key=lambda each: (each not in self.checked, not each.state.running))
        self.wiring = wiring = wiring if wiring.sensors else self._with_feedback(wiring)
        assert isinstance(wiring.sensors, BusSensors)
        self.signals, self.from_profile = dict(wiring.sensors.signals), False
        self.subjects = {"pressure": f"the {quantity_of(station.control)}"}
        self.subjects |= {name: f"the {name}" for name in ("flow", "suction", "setpoint")}
        try:
            check_served(wiring)
        except BusError as error:
            raise self.refusal(
                "The pressure cannot be read", [Check("sensor", "reply", "failed", f"{error}.")]
            ) from None
        for name, signal in self.signals.items():
            self._read(name, signal)
        self._find_setpoint()
        for name, signal in wiring.further.items():
            self.signals[name] = signal
            self._read(name, signal)

    def refusal(self, verdict: str, further: Sequence[Check] = ()) -> RunError:
        causes = (f"- {each}" for each in merged([*self.checks, *further]) if each.verdict == "failed")
        return RunError("\n".join([f"{self.notes.station.path}: {verdict}. Nothing was written.", *causes]))

    def _with_feedback(self, wiring: Wiring) -> Wiring:
        """Where no sensor is given, the drive's own PID has one."""
        station, drive = self.notes.station, self._with_pid[0]
        self.notes.warnings.append(
            f"The {quantity_of(station.control)} is the feedback of {drive.name}'s own PID, scaled by control.device. "
            "Compare it with a gauge."
        )
        signals = {"pressure": profile_signal(station, drive, "feedback"), **wiring.other_signals}
        return replace(wiring, sensors=BusSensors(signals), source="sensor")

    def _read(self, name: str, signal: SensorSignal) -> None:
        subject = self.subjects.get(name, name).removeprefix("the ") + " sensor" * (name in Sensed._fields)
        try:
            self.values[name], trouble = _first_reading(signal)
        except BusError as error:
            self.checks.append(Check(subject, "reply", "failed", f"{error}."))
            return
        if name in Sensed._fields:
            sensed = Sensed(trouble=trouble, outages=((name, trouble),))._replace(**{name: self.values[name]})  # type: ignore[arg-type]
            self.checks.append(judge_reading(self.notes.station, self.wiring, name, sensed))
        elif trouble:
            self.checks.append(Check(subject, "reading", "failed", f"{trouble}."))

    def _find_setpoint(self) -> None:
        """A drive has a PID's setpoint even where a PLC holds the loop, so the reading must bear it out."""
        station, wiring = self.notes.station, self.wiring
        if wiring.setpoint:
            self.signals["setpoint"] = wiring.setpoint
            self._read("setpoint", wiring.setpoint)
            return
        drive, law = next((each for each in self._with_pid if each in self.checked), None), station.control.device.law
        if not (drive and drive.profile.pid) or wiring.no_setpoint or (law and law.kind == "plc"):
            return
        signal, reading = profile_signal(station, drive, "setpoint"), self.values.get("pressure", math.nan)
        try:
            value = _first_reading(signal)[0]
        except BusError as error:
            doubt = f"it cannot be read ({error})"
        else:
            near = IN_USE * (station.control.sensor.span if station.control.tank else value)
            if abs(value - reading) <= near or (law and drive.profile.pid.setpoint.confirmed):
                self.signals["setpoint"], self.values["setpoint"], self.from_profile = signal, value, True
                return
            doubt = f"it reads {station.display('controlled', value)}, which is not what the loop holds"
        cure = "If the loop is in a PLC, give its --setpoint. Otherwise check control.device and the profile's [pid]."
        self.checks.append(Check(drive.name, "setpoint", "warning", f"its PID's setpoint is not used: {doubt}. {cure}"))

    @property
    def running(self) -> list[RemoteDrive]:
        return [drive for drive in self.checked if drive.state.running and drive.motor.on_converter]

    @property
    def quiet(self) -> float:
        """The least time between reads that leaves every drive's watchdog able to notice a dead master."""
        return max((quiet_time(drive) for drive in self.checked if drive.state.remote), default=0.0)

    def begin(self, cycle: float, outlets: Outlets, form: RecordingForm, *, sparing: bool) -> tuple[LiveRun, Onlooker]:
        wiring = self.wiring
        absent = [*form.absent, "reference_hz", *(f"{drive.name}.reference_hz" for drive in wiring.drives)]
        form = replace(form, absent=absent, further=list(wiring.further))
        unread = [drive for drive in wiring.in_run if drive not in self.checked]
        live = LiveRun(self.notes, wiring, self.checks, outlets, form, unread)
        return live, Onlooker(
            wiring.drives, self.checked, self.signals, self.subjects, wiring.clock, live.reporter, cycle, sparing
        )


def _first_reading(signal: SensorSignal) -> tuple[float, str]:
    return signal.convert(signal.link.insist(partial(signal.link.read, signal.unit, [signal.point]))[0])

"""The probe study: read the drives and sensors, and judge them. It writes nothing."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from hil.errors import BusError
from hil.master.checks import Check
from hil.master.remote_drive import RemoteDrive
from hil.runtime.monitor import DriveSnapshot, known
from hil.runtime.sensors import Sensed
from station.field.examination import examine
from station.field.held_gains import check_gains
from station.field.running_loop import RunningLoop
from station.field.setpoint_checks import writable_setpoints
from station.field.site_test import begin_test
from station.field.wiring import SIGNALS, Bus, Wiring, wired
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.studies.result import Result, StudyKind

UNPROVEN = "No profile has been tried on a real drive. Compare these readings with the keypad before you arm."


@dataclass(frozen=True)
class RegisterReading:
    """One register of a drive. `value` is in `unit`, and is the raw number if there is none."""

    address: int
    raw: float | None
    value: float | None
    unit: str
    confidence: str


@dataclass(frozen=True, kw_only=True)
class ProbedDrive(DriveSnapshot):
    url: str
    unit: int
    profile: str
    registers: dict[str, RegisterReading]


@dataclass(frozen=True, kw_only=True)
class ProbeResult(Result):
    """`ok` is false if any check has failed, which would bar the run. `pressure_m` may be a level or a difference."""

    kind = StudyKind.FIELD

    ok: bool
    drives: dict[str, ProbedDrive]
    pressure_m: float | None
    flow_m3h: float | None
    suction_m: float | None
    checks: list[Check]


def probe(station: Station, bus: Bus | None = None, *, keep_running: bool = False) -> ProbeResult:
    """Decode each drive's status and values, and diagnose the usual mistakes.

    With `keep_running` the checks are those of a test of the station's own loop, whose setpoint and gains are shown.
    """
    notes = begin_test(station, False, None) if keep_running else Notes(station)
    notes.warnings = [UNPROVEN]
    with wired(station, bus or Bus()) as wiring:
        checks, sensed = _beside_its_loop(notes, wiring) if keep_running else examine(station, wiring)
        drives = {drive.name: _described(station, drive, checks, keep_running) for drive in wiring.in_run}
    failed = list(dict.fromkeys(each.subject for each in checks if each.verdict == "failed"))
    aim = "for a test with --keep-running" if keep_running else "to arm"
    verdict = f"Not ready {aim}: see the failed checks of {listing(failed)}." if failed else "No check has failed."
    notes.findings, notes.assumed = [f"{verdict} Nothing was written."], []
    pressure, flow, suction = map(known, sensed[:3])
    if station.control.measures == "flow":
        pressure, flow = None, pressure
    return ProbeResult(
        **notes.fields(),
        ok=not failed,
        drives=drives,
        pressure_m=pressure,
        flow_m3h=flow,
        suction_m=suction,
        checks=checks,
    )


def _beside_its_loop(notes: Notes, wiring: Wiring) -> tuple[list[Check], Sensed]:
    """What bars only --arm, or only an acceptance test, is a warning."""
    loop = RunningLoop(notes, wiring, armed=False, waived=False)
    further = [*writable_setpoints(loop.watch)[1], *check_gains(loop.watch)] if loop.watch.running else []
    further = [replace(each, verdict="warning") if each.verdict == "failed" else each for each in further]
    pressure, flow, suction = (loop.watch.values.get(name, math.nan) for name in SIGNALS)
    return loop.watch.checks + further, Sensed(pressure, flow, suction)


def _described(station: Station, drive: RemoteDrive, checks: list[Check], with_pid: bool) -> ProbedDrive:
    """What a drive that does not fit its profile says is not decoded."""
    fits = next(each for each in checks if each.subject == drive.name).verdict != "failed"
    units = {"frequency": "Hz", "hertz": "Hz", "current": "A", "power": "kW"}
    readings = {}
    for name, raw in drive.raw.items():
        register = drive.profile.registers[name]
        value = known(raw * register.step(drive.motor)) if fits else None
        readings[name] = RegisterReading(register.address, known(raw), value, units.get(name, ""), register.confidence)
    for point in drive.profile.pid_points if with_pid and fits else ():
        with suppress(BusError):
            (raw,) = drive.link.insist(partial(drive.link.read, drive.unit, [point]))
            name = f"{point.parameter} {point.name.removeprefix('pid_')}"
            unit = station.control.device.unit if point.unit == "process" else point.unit
            readings[name] = RegisterReading(
                point.address, known(raw), known(raw / point.counts), unit, point.confidence
            )
    seen = drive.snapshot() if fits else DriveSnapshot(drive.name, "unknown")
    return ProbedDrive(
        **vars(seen), url=str(drive.link.endpoint), unit=drive.unit, profile=drive.profile.name, registers=readings
    )

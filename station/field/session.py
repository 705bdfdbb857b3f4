"""One run of our own controller or test on the drives: the checks, arming and the scan."""

import math
from dataclasses import dataclass, replace
from typing import Any

from hil.errors import BusError
from hil.master.checks import Check, merged, unfit_word
from hil.master.polling import quiet_time, ride_time
from hil.master.program import Program
from hil.master.remote_drive import RemoteDrive
from hil.master.scan import Scan
from hil.master.watchdog import WAIVER
from hil.runtime.clock import Timing
from hil.runtime.recording import RecordingForm
from hil.runtime.sensors import BusSensors
from station.assumption import Assumption
from station.display import number
from station.errors import RunError
from station.field.claims import claim_drives
from station.field.examination import examine
from station.field.guards import Guards
from station.field.live_result import MOST_OVERRUNS, LiveRun, Outlets
from station.field.wiring import Wiring, no_sensor
from station.notes import Notes

UNREADABLE = ("reply", "setting", "profile", "unit", "address")  # the topics that bar even watching


@dataclass(frozen=True, kw_only=True)
class Consent:
    """Without `arm` nothing is written. Each of the others waives one reason to refuse it."""

    arm: bool = False
    take_over: bool = False
    no_watchdog: bool = False
    reset: bool = False


class Session:
    """Making one reads and judges the drives. It raises RunError if they may not be armed."""

    def __init__(self, notes: Notes, wiring: Wiring, consent: Consent) -> None:
        self._notes, self._wiring, self._consent, station = notes, wiring, consent, notes.station
        if wiring.sensors is None:
            raise no_sensor(station)
        protections, self._sensors, self._guards = station.control.protections, wiring.sensors, Guards(station, wiring)
        self.limits = limits = self._guards.limits
        if math.isfinite(limits.low_suction) and "suction" not in wiring.readings:
            raise station.refuse("protection.low_suction", "needs a reading of the suction. Give --suction.")
        if math.isinf(protections.high_pressure.limit) and math.isfinite(limits.high_pressure):
            least = "the least of 130 % of the setpoint, the sensor's range and the pipe's rating"
            why = f"{least}; above it the drives are stopped"
            notes.assumed.append(Assumption("protection.high_pressure", limits.words(limits.high_pressure), why))
        if consent.arm:
            claim_drives(station, wiring)
        failed, resets = self._examine(), []
        if consent.arm and consent.reset and failed and all(each.topic == "fault" for each in failed):
            resets = [self._reset(drive) for drive in wiring.in_run if drive.state.faulted]
            failed = self._examine()
        if barring := [each for each in failed if consent.arm or each.topic in UNREADABLE]:
            verdict = "The drives are not armed" if consent.arm else "The drives cannot be watched"
            causes = (f"- {each}" for each in (*resets, *merged(barring)))
            raise RunError("\n".join([f"{station.path}: {verdict}.", *causes]))
        notes.warnings += resets + (self._risks() if consent.arm else self._masking())
        if isinstance(self._sensors, BusSensors):
            self._sensors.optional = ["flow"] + ["suction"] * math.isinf(limits.low_suction)

    def _risks(self) -> list[str]:
        station, wiring, found = self._notes.station, self._wiring, []
        if wiring.source == "sensor" and math.isinf(station.control.protections.frozen.delay):
            found.append(
                "A frozen sensor would go unnoticed, unless it was noisy before. Give protection.frozen_sensor."
            )
        if tank := station.control.tank:
            fate = "fills" if station.control.sign > 0 else "empties"
            found.append(f"When this run ends the pumps stop, and nothing {fate} {tank}. Do not leave it unattended.")
        if wiring.source == "sensor" and station.control.measures != "pressure":
            found.append("The pumps' pressure is not read, so only a wired switch or a relief valve protects the pipe.")
        ride = ride_time(wiring.in_run, station.control.sample_time, wiring.patience)
        if ride < (wiring.patience.ride_through or 0.0):
            found.append(f"The ride-through time is cut to {ride:g} s, after which a drive's watchdog trips.")
        return found

    def _masking(self) -> list[str]:
        unknown = " That time cannot be read: if it is longer than this pause, do not watch."
        return [
            f"{drive.name}: reads feed its watchdog, so watching could hide that its master has died. While it runs, "
            f"it and any sensor on it are read only every {quiet_time(drive):g} s, and the watchdog may take twice its "
            f"time.{unknown * (drive.watchdog is None)}"
            for drive in self._wiring.in_run
            if quiet_time(drive)
        ]

    def _examine(self) -> list[Check]:
        """Returns those that have failed."""
        self._checks = list(map(self._waived, examine(self._notes.station, self._wiring)[0]))
        return [each for each in self._checks if each.verdict == "failed"]

    def _waived(self, check: Check) -> Check:
        if check.verdict == "failed" and check.topic == "running" and self._consent.take_over:
            return replace(check, verdict="ok", text="it is running, and is taken over.")
        if check.verdict == "failed" and check.topic == "watchdog" and self._consent.no_watchdog:
            return replace(check, verdict="warning", text=check.text.removesuffix(WAIVER))
        return check

    def _reset(self, drive: RemoteDrive) -> str:
        subject, fault = f"{self._notes.station.path}: {drive.name}", drive.fault
        if not drive.profile.commands.reset:
            raise RunError(f"{subject} is not reset: its profile has no commands.reset. Reset it at the drive.")
        try:
            if cause := unfit_word(drive, with_reset=True):
                raise RunError(f"{subject} is not reset: {cause}")
            drive.link.armed = True
            drive.reset(self._wiring.clock)
        except BusError as error:
            raise RunError(f"{subject} could not be reset: {error}.") from None
        finally:
            drive.link.armed = False
        return f"{drive.name} showed {fault}, and was sent a reset."

    def run(self, program: Program, duration: float, outlets: Outlets) -> dict[str, Any]:
        """Returns the fields that `LiveResult` adds to a result. Without consent to arm, it only watches."""
        notes, wiring, armed = self._notes, self._wiring, self._consent.arm
        live = LiveRun(notes, wiring, self._checks, outlets, RecordingForm())
        live.reporter.note(0.0, f"armed{self._stops()}" if armed else "not armed, so nothing is written")
        acting, take_over = program if armed else None, self._consent.take_over
        scan = Scan(
            wiring.drives, self._sensors, acting, self.limits, wiring.clock, live.reporter, take_over, wiring.patience
        )
        outcome = scan.run(notes.station.control.sample_time, duration)
        fields = live.fields(outcome, armed, self.limits.high_pressure)
        for drive in (drive for drive in wiring.drives if drive.read_back.foreign):
            notes.alarms.append(f"Another master may start {drive.name} again at any moment. Find it, and end it.")
        ended = f"after {number(outcome.duration, 3)} s, because {outcome.ending.reason}."
        if not armed:
            notes.findings.append(f"Without --arm nothing was written. Watching ended {ended}")
        elif outcome.unconfirmed:
            notes.findings.append(f"The run ended {ended}")
        elif outcome.stopped:
            every = "Every drive" if wiring.in_run == wiring.drives else "Every drive that took part"
            notes.findings.append(f"The run ended {ended} {every} is confirmed stopped.")
        else:
            notes.findings.append(f"The run ended {ended} That was before its first command, so no stop was sent.")
        _judge_timing(notes, outcome.timing)
        return fields

    def _stops(self) -> str:
        limits = [(1.0, self.limits.high_pressure)]
        limits += [(self._notes.station.control.sign, self._guards.level.limit)] if self._guards.level else []
        side, limit = min(limits, key=lambda each: each[0] * each[1])
        if math.isinf(limit):
            return ""
        return f"; the drives stop {'above' if side > 0 else 'below'} {self.limits.words(limit)}"


def _judge_timing(notes: Notes, timing: Timing) -> None:
    if timing.overruns_pct > MOST_OVERRUNS:
        notes.warnings.append(
            f"{timing.overruns_pct:.1f} % of the cycles overran {timing.cycle_s:g} s, which adds delay to the loop. "
            "Lengthen control.sample_time, and tune again."
        )
    if timing.missed:
        notes.warnings.append(f"{timing.missed} of {timing.cycles} cycles had a failed exchange.")

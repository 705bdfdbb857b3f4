"""What every run on a site has: its log, its recording, and the result that is made of them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hil.master.checks import Check, merged
from hil.master.cycling import RunOutcome
from hil.master.remote_drive import RemoteDrive
from hil.runtime.clock import Timing
from hil.runtime.monitor import Message, Monitor, known
from hil.runtime.recording import RecordingForm
from hil.runtime.reporter import Reporter
from plant_models.compiled import Floats
from station.field.recording import Place, open_recording
from station.field.wiring import Wiring
from station.notes import Notes
from station.studies.result import Result, StudyKind, not_in_json

MOST_OVERRUNS = 1.0  # %
_COLUMNS, _DRIVE_COLUMNS = (
    {"flow": "flow_m3h", "suction": "suction_m"},
    {"current": "current_a", "power": "electric_kw"},
)


@dataclass(frozen=True)
class Outlets:
    """Where a run is shown and recorded. The recording may not take the place of any of its further `inputs`."""

    monitor: Monitor | None
    record: Place
    inputs: Sequence[Path] = ()


@dataclass(frozen=True, kw_only=True)
class LiveResult(Result):
    """`ok` says that the run ended as planned or on request, and that every drive was seen to stop.

    `ended_by` is "finished", "requested", "pressure", "sensor", "link", "drive", "protection", "test" or "error".
    `trend` holds the columns of the recording, which a long run thins out. `pressure_limit_m` is None for a loop that
    has no such limit. `stopped` names the drives that were told to stop, and were seen to.
    """

    kind = StudyKind.FIELD

    ok: bool
    armed: bool
    ended_by: str
    reason: str
    duration_s: float
    stopped: list[str]
    stop_unconfirmed: list[str]
    pressure_source: str
    pressure_limit_m: float | None
    timing: Timing
    checks: list[Check]
    log: list[Message]
    recording: str | None
    trend: dict[str, Floats] = not_in_json()


class LiveRun:
    """Making one opens the recording. The log begins with the warnings so far, and with those of the `checks`.

    A drive that is `unread` as yet may give whatever its profile has.
    """

    def __init__(
        self,
        notes: Notes,
        wiring: Wiring,
        checks: list[Check],
        outlets: Outlets,
        form: RecordingForm,
        unread: Collection[RemoteDrive] = (),
    ) -> None:
        self._notes, self._source, self._checks = notes, wiring.source, checks
        notes.warnings += [str(each) for each in merged(checks) if each.verdict != "ok"]
        absent = [column for name, column in _COLUMNS.items() if name not in wiring.readings]
        for drive in wiring.drives:
            given = drive.profile.registers if drive in unread else drive.raw
            absent += [f"{drive.name}.{column}" for name, column in _DRIVE_COLUMNS.items() if name not in given]
        form, motors = replace(form, absent=[*form.absent, *absent]), [drive.motor for drive in wiring.drives]
        recorder = open_recording(notes.station, motors, outlets.record, form, outlets.inputs)
        self.reporter = Reporter(outlets.monitor or Monitor(), recorder)
        for warning in notes.warnings:
            self.reporter.note(0.0, f"warning: {warning}")
        self._said = len(self.reporter.lines)

    def fields(self, outcome: RunOutcome, armed: bool = False, limit: float = math.inf) -> dict[str, Any]:
        """Those that `LiveResult` adds to a result, once the reporter is closed."""
        reporter, recorder = self.reporter, self.reporter.recorder
        self._notes.alarms += reporter.alarms
        if recorder.lost:
            self._notes.warnings.append(f"The recording lacks {recorder.lost} rows: {recorder.trouble}.")
        return {
            "ok": outcome.ending.normal and not outcome.unconfirmed,
            "armed": armed,
            "ended_by": outcome.ending.cause,
            "reason": outcome.ending.reason,
            "duration_s": outcome.duration,
            "stopped": list(outcome.stopped),
            "stop_unconfirmed": list(outcome.unconfirmed),
            "pressure_source": self._source,
            "pressure_limit_m": known(limit),
            "timing": outcome.timing,
            "checks": self._checks,
            "log": [line for line in reporter.lines if line.number > self._said],
            "recording": str(recorder.path) if recorder.path else None,
            "trend": recorder.trend(),
        }

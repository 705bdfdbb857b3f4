"""The log study: record a station under its own controller, for as long as need be. It never writes."""

import math
from dataclasses import dataclass
from pathlib import Path

from hil.master.cycling import Ending, RunOutcome
from hil.master.onlooker import KEPT_GAPS, Onlooker, ReadingGap
from hil.runtime.clock import Calendar, Clock
from hil.runtime.monitor import Monitor, known, stopping_on_signals
from hil.runtime.recording import RecordingForm
from station.field.live_result import MOST_OVERRUNS, LiveResult, Outlets
from station.field.onlooking import SiteWatch
from station.field.recording import Place
from station.field.settings import run_time
from station.field.wiring import Bus, wired
from station.model import Station
from station.notes import Notes
from station.options import seconds
from station.phrases import counted, lasting, listing
from station.tables.grid import MAX_BYTES, MAX_CELLS, MAX_ROWS

USUAL_INTERVAL, SHORTEST_INTERVAL, LONGEST_INTERVAL = 1.0, 0.02, 3600.0  # s
FULL = 0.95  # of what a table may hold; from there on the log goes into a new file
FEWEST_COLUMNS = 8


@dataclass(frozen=True, kw_only=True)
class LogResult(LiveResult):
    """`gaps` are the latest of `gap_count`. `files` are the parts of the recording, which are several if it is long."""

    began: str
    interval_s: float
    gap_count: int
    gaps: list[ReadingGap]
    files: list[str]
    further: list[str]


def log(
    station: Station,
    bus: Bus | None = None,
    *,
    interval: str | float | None = None,
    duration: str | float | None = None,
    record: Place = None,
    monitor: Monitor | None = None,
    _clock: Clock | None = None,
) -> LogResult:
    """Record every `interval` into the CSV file `record`, until `duration` is up or `monitor` asks for a stop.

    Nothing is ever written to a drive. What cannot be read leaves empty cells, and is tried again.
    """
    notes, length = Notes(station), run_time(station, duration)
    notes.assumed, notes.warnings = [], []
    cycle = USUAL_INTERVAL if interval is None else seconds(station.path, "--interval", interval)
    if not SHORTEST_INTERVAL <= cycle <= LONGEST_INTERVAL:
        raise station.refuse("--interval", f"must be from {SHORTEST_INTERVAL:g} s to {lasting(LONGEST_INTERVAL)}.")
    with wired(station, bus or Bus(), _clock) as wiring:
        watch = SiteWatch(notes, wiring)
        if not watch.checked and not watch.values:
            raise watch.refusal("Nothing answers")
        cycle, calendar = _spaced(notes, watch, cycle), Calendar(wiring.clock)
        if "flow" not in watch.signals and station.control.measures != "flow":
            notes.warnings.append("No flow is logged, and energy needs one, as does calibrate over days. Give --flow.")
        absent, cells = ["setpoint_m"] * ("setpoint" not in watch.signals), min(MAX_CELLS, FEWEST_COLUMNS * MAX_ROWS)
        form = RecordingForm(absent, calendar=calendar, most_bytes=FULL * MAX_BYTES, most_cells=FULL * cells)
        live, onlooker = watch.begin(cycle, Outlets(monitor, record), form, sparing=True)
        onlooker.reporter.note(0.0, f"logging every {cycle:g} s; nothing is written to the drives")
        try:
            with stopping_on_signals(onlooker.reporter.monitor):
                outcome = onlooker.outcome(onlooker.watch("logging", _Remarks(onlooker).step, length))
        finally:
            onlooker.close()
    fields, parts = live.fields(outcome), onlooker.reporter.recorder.parts
    _describe(notes, onlooker, outcome, parts)
    return LogResult(
        **notes.fields(),
        **fields,
        began=calendar.at(0.0).isoformat(timespec="seconds"),
        interval_s=cycle,
        gap_count=onlooker.gap_count,
        gaps=sorted(onlooker.gaps, key=lambda each: each.start_s),
        files=list(map(str, parts)),
        further=list(wiring.further),
    )


def _spaced(notes: Notes, watch: SiteWatch, cycle: float) -> float:
    if watch.quiet <= cycle:
        return cycle
    unknown = any(drive.fed_by_reads and drive.watchdog is None for drive in watch.checked)
    notes.warnings.append(
        f"Reads feed a drive's watchdog, so a quick log would hide that its master has died. The interval is "
        f"{watch.quiet:g} s instead, and the watchdog may take twice its time."
        + " That time cannot be read: if it is longer than the interval, give a longer --interval."
        * unknown
    )
    return watch.quiet


class _Remarks:
    """Marks the rows that have a gap, and notes each start, stop and fault."""

    def __init__(self, onlooker: Onlooker) -> None:
        self._onlooker, self._states = onlooker, dict[str, str]()

    def step(self) -> Ending | None:
        onlooker, reporter = self._onlooker, self._onlooker.reporter
        reporter.mode, reporter.setpoint = "gap" * bool(onlooker.lost), known(onlooker.values.get("setpoint", math.nan))
        for drive in (each for each in onlooker.drives if each.answering and each not in onlooker.lost):
            state = f"shows {drive.fault}" if drive.fault else "runs" if drive.state.running else "is stopped"
            if self._states.get(drive.name) != state:
                self._states[drive.name] = state
                reporter.note(onlooker.time, f"{drive.name} {state}")
        return None


def _describe(notes: Notes, onlooker: Onlooker, outcome: RunOutcome, parts: list[Path]) -> None:
    timing, count = outcome.timing, onlooker.gap_count
    notes.alarms += [f"The log has ended, because {outcome.ending.reason}."] * (not outcome.ending.normal)
    notes.findings.append(
        f"{counted(timing.cycles, 'row')} were logged in {lasting(round(outcome.duration, 1))}, with "
        f"{counted(count, 'gap') if count else 'no gap'}. Nothing was written to the drives."
    )
    if count:
        longest, of = max(onlooker.gaps, key=lambda each: each.duration_s), f" of the last {KEPT_GAPS}"
        notes.warnings.append(
            f"The longest gap{of * (count > KEPT_GAPS)} is in {longest.subject}, for "
            f"{lasting(round(longest.duration_s, 1))}: {longest.cause}."
        )
    if parts[1:]:
        notes.findings.append(f"A table's size is limited, so the log is in {listing([each.name for each in parts])}.")
    if timing.overruns_pct > MOST_OVERRUNS:
        notes.warnings.append(
            f"{timing.overruns_pct:.1f} % of the readings took longer than {timing.cycle_s:g} s, so rows are missing. "
            "Give a longer --interval."
        )

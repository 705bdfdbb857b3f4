"""A log that is a recording of ours: its columns, its phases and its drives' delay."""

import numpy as np

from controllers.step_test import BASELINE
from station.studies.logs import TimedTable
from station.tables.gaps import longest_run
from station.tables.tags import Tags

RECORDING = {"time_s", "frequency_hz"}  # the headings by which a recording of ours is known, with one of these:
MEASURED = ("pressure_m", "level_m", "differential_m", "flow_m3h")  # the first that it has is what its loop held


def is_recording(tags: Tags) -> bool:
    names = set(tags.names)
    return names >= RECORDING and measured_in(tags) in names and bool(names & {"pressure_m", "phase"})


def measured_in(tags: Tags) -> str:
    return next((name for name in MEASURED if name in tags.names), MEASURED[0])


def setpoint_in(tags: Tags) -> str | None:
    """Of a recording, if it has any readings of one."""
    name = f"setpoint_{measured_in(tags).rpartition('_')[2]}"
    return name if name in tags.names and np.isfinite(tags.table.numbers(tags.table.index(name))).any() else None


def plant_rows(source: TimedTable) -> slice:
    """The rows that show the plant: not a step test's run-up, and not the final stop."""
    phases = _phases(source)
    return longest_run((np.arange(len(phases)) >= np.argmax(phases == BASELINE)) & (phases != "stopping"))


def is_step_test(source: TimedTable) -> bool:
    return BASELINE in _phases(source)


def is_untested_log(source: TimedTable) -> bool:
    """Whether it comes from `log`, and nobody stepped the setpoint. What moves in it is then the demand."""
    if not is_recording(source.tags) or "clock" not in source.table.names:
        return False
    setpoints = source.column(name).values if (name := setpoint_in(source.tags)) else np.zeros(1)
    known = setpoints[np.isfinite(setpoints)]
    return not len(known) or bool(np.ptp(known) <= 1e-3 * abs(known[0]))


def _phases(source: TimedTable) -> np.ndarray:
    table = source.table
    if not is_recording(source.tags) or "phase" not in table.names:
        return np.full(len(source.time), "")
    return np.array(table.cells(table.index("phase")))[source.timeline.rows[source.rows]]


def drive_delay(source: TimedTable, rows: slice) -> float:
    """From a step of the reference until the frequency begins to follow, less the sample that the tuner counts."""
    if "reference_hz" not in source.table.names:
        return 0.0
    time = source.time[rows]
    reference, frequency = (source.column(name).values[rows] for name in ("reference_hz", "frequency_hz"))
    jumps = np.nan_to_num(np.diff(reference))
    waits = []
    for at in np.flatnonzero(np.abs(jumps) > 0.5 * np.abs(jumps).max(initial=0.0))[:50]:
        moved = np.flatnonzero((frequency[at + 1 :] - frequency[at]) / jumps[at] > 0.02)
        waits += [time[at + moved[0]] - time[at + 1]] if len(moved) else []
    return max(float(np.median(waits)), 0.0) if waits else 0.0

"""Pick one loop's input, output and setpoint out of a table."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from controllers.identification.signals import Log, Signal
from station.display import number
from station.errors import InputError
from station.phrases import counted, listing
from station.studies.identification.result import LogSummary
from station.studies.logs import TimedTable, timed
from station.studies.recordings import drive_delay, is_recording, is_step_test, measured_in, plant_rows, setpoint_in
from station.tables.gaps import longest_run
from station.tables.headings import split_heading
from station.tables.series import SeriesReader
from station.tables.tags import Tags

FEWEST_SAMPLES, MOST_SAMPLES = 20, 10_000
LONG_GAP = 20  # sampling intervals
SPIKE = 3.0  # times the range of the rest of the signal
ARRIVED = 0.005  # a drive this near its reference, as a share of it, has finished its start
_SETPOINT = re.compile(r"(?i)(.*?)(?<![a-z])(sp|sv|set[ _-]?point|sollwert|consigne|уставка)")


@dataclass(frozen=True)
class LoggedLoop:
    """`delay` is how long a recorded drive's frequency trails its reference, apart from its ramp."""

    log: Log
    summary: LogSummary
    delay: float
    source: TimedTable


def pick_loop(
    reader: SeriesReader,
    input: str | None,
    output: str | None,
    setpoint: str | None,
    start: str | float | None,
    end: str | float | None,
    input_before: float | None,
) -> LoggedLoop:
    """`input_before` is the value at which the input rested until the log began."""
    tags, names = reader.tags, (input or "frequency_hz", output or measured_in(reader.tags))
    if not is_recording(tags) and not (input and output):
        raise InputError(
            f"{tags.table.path}: name the controller's output with --input and its measurement with --output. "
            f"The {tags.noun}s are {listing(tags.names, quote=True)}."
        )
    given, measured = (reader.read(name).column for name in names)
    if given is measured:
        raise InputError(f'{tags.table.path}: --input and --output are the same column, "{given.name}".')
    setpoint = setpoint or _setpoint_of(tags, measured.name)
    wanted = reader.read(setpoint).column if setpoint else None
    source = timed(reader, names[1:], [names[0], *filter(None, [setpoint])], start, end)
    rows, notes = _running(source) if is_recording(tags) else slice(None), []
    time, first = source.time[rows], source.signal(names[0], rows, held=True).values
    stepped = input_before is not None or bool(len(first) and np.ptp(first[:4]) > 0.5 * np.ptp(first))

    def signal(name: str, shown: str, held: bool) -> Signal:
        found = _without_spikes(source, shown, source.signal(name, rows, held=held), stepped)
        if len(found) < (1 if held else FEWEST_SAMPLES):
            raise tags.refuse(f'"{shown}" has {counted(len(found), "reading")}. A fit needs {FEWEST_SAMPLES}.')
        return found

    aim = source.signal(setpoint, rows, held=True) if setpoint else None
    if aim and setpoint and is_step_test(source):  # a guided step fell somewhere in the rows that have no setpoint
        aim = Signal.of(time, pd.Series(source.column(setpoint).values[rows]).bfill().to_numpy())
    log = Log(signal(names[0], given.name, True), signal(names[1], measured.name, False), aim or None)
    if input_before is not None:
        earlier = np.r_[log.input.time[0] - 1e-6, log.input.time]
        log = replace(log, input=Signal(earlier, np.r_[input_before, log.input.values]))
    if len(time) < len(source.time):
        notes.append(f"Only {number(time[0])} to {number(time[-1])} s is used, where the same pumps run at speed.")
    if wanted:
        notes.append(f'The setpoint is taken from column "{wanted.name}".')
    _check_gaps(source, log)
    if len(log.output) > MOST_SAMPLES:
        log = log.shortened(MOST_SAMPLES)
        source.warnings.append(
            f"The log is averaged down to a sample every {number(log.interval, 3)} s, so anything faster is lost. "
            "Pick the test with --start and --end."
        )
    ours = {"frequency_hz": "Hz", "reference_hz": "Hz"}
    summary = LogSummary(
        given.name, ours.get(given.name, given.unit), measured.name, measured.unit, wanted.name if wanted else None,
        len(log.output), log.interval, float(time[0]), float(time[-1]), source.notes + notes,
    )  # fmt: skip
    return LoggedLoop(log, summary, drive_delay(source, rows) if is_recording(tags) and not input else 0.0, source)


def _setpoint_of(tags: Tags, output: str) -> str | None:
    """The one column that is named as a setpoint, and has the output's tag if it has any."""
    if is_recording(tags):
        return setpoint_in(tags) if output == measured_in(tags) else None
    named = ((name, _SETPOINT.fullmatch(split_heading(name)[0])) for name in tags.names if name != output)
    found = [name for name, match in named if match and output.lower().startswith(match[1].lower().rstrip(" ._-"))]
    if len(found) != 1:
        return None
    table, index = tags.pick(tags.index(found[0]))
    return found[0] if np.isfinite(table.numbers(index)).any() else None


def _running(source: TimedTable) -> slice:
    """The longest stretch of a recording with one set of pumps running, from when the drive has come up to speed."""
    if is_step_test(source):
        return plant_rows(source)
    runs = [source.column(name).values for name in source.table.names if name.endswith(".run")]
    if not runs:
        return slice(None)
    line_up = pd.DataFrame(np.transpose(runs)).ffill().fillna(0.0).to_numpy() @ 2.0 ** np.arange(len(runs))
    stretches = [longest_run(line_up == each) for each in np.unique(line_up) if each]
    if not stretches:
        return slice(None)
    rows = max(stretches, key=lambda each: each.stop - each.start)
    if "reference_hz" not in source.table.names:
        return rows
    frequency, reference = (source.column(name).values[rows] for name in ("frequency_hz", "reference_hz"))
    arrived = (np.abs(frequency - reference) <= ARRIVED * reference) & (frequency > 0)
    return slice(rows.start + int(np.argmax(arrived)), rows.stop)


def _without_spikes(source: TimedTable, name: str, signal: Signal, stepped: bool) -> Signal:
    """Drop lone readings far outside all the others, such as a fault code. One would outweigh the whole test.

    If the input is `stepped` at once, the first readings are the level before the step.
    """
    if len(signal) < FEWEST_SAMPLES:
        return signal
    usual = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(signal.values, 3, "reflect"), 7), axis=1)
    distance = np.abs(signal.values - usual)
    spikes = distance > max(SPIKE * np.ptp(usual), 10 * np.quantile(distance, 0.9))
    spikes[:3] &= not stepped
    if not np.ptp(usual) or not spikes.any():
        return signal
    source.warnings.append(
        f'Column "{name}" has {counted(int(spikes.sum()), "spike")} far outside its other values, left out. The first '
        f"is {signal.values[spikes][0]:g} at {number(signal.time[spikes][0])} s."
    )
    return signal.where(~spikes)


def _check_gaps(source: TimedTable, log: Log) -> None:
    steps = np.diff(log.output.time)
    if steps.max() > LONG_GAP * log.interval:
        source.warnings.append(
            f"The log has a gap of {number(steps.max())} s after {number(log.output.time[np.argmax(steps)])} s. "
            "The input is taken to have held its value through it."
        )

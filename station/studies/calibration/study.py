"""The calibration study: from a station file and a log to a new station file."""

import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from plant_models.compiled import Floats
from station.display import HOUR
from station.errors import InputError
from station.files import refuse_existing
from station.model import Station
from station.notes import Notes
from station.phrases import suggestion
from station.simulation.operating_point import operating_point, solving
from station.station_file.editing import edit
from station.studies.calibration.condition import conditions
from station.studies.calibration.findings import describe, estimates
from station.studies.calibration.fit import Fitted
from station.studies.calibration.in_time import fit_in_time, is_transient, of_the_loop, warn_of_slow_moves
from station.studies.calibration.result import Agreement, CalibrationResult
from station.studies.calibration.steady_log import fit_steady_log
from station.studies.calibration.unknowns import FITTED, POWER, TIMELESS, Variants
from station.studies.logs import open_log
from station.studies.pump_log.measurements import FEWEST_ROWS
from station.studies.pump_log.reading import PumpLog, read_pump_log
from station.studies.pump_log.roles import Named
from station.studies.recordings import is_untested_log
from station.studies.result import Progress
from station.tables.stamps import DateOrder
from station.tables.table import DecimalMark
from station.tables.time_columns import row_interval

HOLDABLE = (*FITTED, POWER)
FAILED_PCT = 10.0  # a fit that is out by more on the part that it has not seen is not written
WRITTEN_DIGITS = 4
USUAL_RUNS = 200  # of the model, for the progress bar
_COLUMNS = {
    "pressure": ("pressure_m", "m", 1.0),
    "flow": ("flow_m3h", "m3/h", HOUR),
    "power": ("electric_kw", "kW", 1e-3),
}


def calibrate(
    station: Station,
    table: str | os.PathLike[str],
    *,
    to: str | os.PathLike[str] | None = None,
    frequency: str | Sequence[str] = (),
    pressure: Named = None,
    flow: Named = None,
    power: Named = None,
    level: Named = None,
    check_from: str | float | None = None,
    units: Mapping[str, str] | None = None,
    hold: Collection[str] = (),
    steady: bool = False,
    time: str | None = None,
    sample_time: str | float | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> CalibrationResult:
    """Fit what the log shows of wear, power, resistance, static head, wave speed and sensor lag, but for `hold`.

    The new station file goes `to` a path that does not exist yet. A recording of ours needs no column names. The log
    from `check_from` on is only predicted. Without that, its last third is predicted by a second fit on the rest.
    """
    notes, hold = Notes(station), [name.strip().lower().replace("-", "_").replace(" ", "_") for name in hold]
    for name in set(hold) - set(HOLDABLE):
        raise InputError(f'--hold: "{name}" is not fitted. {suggestion(name, HOLDABLE)}')
    if not station.plant.pumps:
        raise station.refuse("pumps", "the file has none, so no log of frequencies can be fitted to it.")
    if to:
        refuse_existing(Path(to))
    named = {"frequency": frequency, "pressure": pressure, "flow": flow, "power": power, "level": level}
    reader = open_log(table, time, sample_time, date_order, decimal, sheet)
    if sample_time is not None and not row_interval(Path(table), reader.time):
        notes.warnings.append("--sample-time is not used, since the table has times of its own.")
    read = read_pump_log(notes, reader, named, units or {}, start, end)
    log, split, variants, runs = read.measurements, _split(Path(table), read, check_from), Variants(station), count(1)
    report = progress or (lambda _: None)

    def tick() -> None:
        report(1 - math.exp(-next(runs) / USUAL_RUNS))

    with solving(station):
        by_demand = "flow" in log.channels and read.source is not None and is_untested_log(read.source)
        if not (steady or by_demand) and is_transient(log):
            fitted = fit_in_time(variants, log, hold, split, tick)
            warn_of_slow_moves(notes, fitted, hold)
        else:
            fitted = fit_steady_log(notes, read.notes, Path(table), variants, log, hold, split, tick)
        result = _result(notes, variants, _proven(fitted), read, hold, Path(to) if to else None)
    report(1.0)
    return replace(result, inputs=(Path(table),))


def compare(station: Station, table: str | os.PathLike[str]) -> CalibrationResult:
    """The file as it is beside a recording. Only the day's demand and the meters are fitted."""
    return calibrate(station, table, hold=HOLDABLE)


def _split(path: Path, read: PumpLog, check_from: str | float | None) -> float | None:
    if check_from is None:
        return None
    if read.source is None or read.measurements.time is None:
        raise InputError(f"{path}: --check-from needs times. Give --time or --sample-time.")
    moment, time = read.source.moment("--check-from", check_from), read.measurements.time
    if not FEWEST_ROWS <= (before := int(np.sum(time < moment))) < len(time):
        raise InputError(f"{path}: --check-from leaves {before} rows to fit and {len(time) - before} to check.")
    return moment


def _proven(fitted: Fitted) -> Fitted:
    """A steady fit must predict what it has fitted: the volume, and the energy if it has fitted the power."""
    check = fitted.check
    if fitted.fault or not check or not fitted.states or not fitted.values:
        return fitted
    errors = [check.volume_error_pct, check.energy_error_pct if "power.0" in fitted.values else None]
    if max(abs(each or 0.0) for each in errors) <= FAILED_PCT:
        return fitted
    return replace(fitted, fault=f"a fit on the log before {check.start} is out by {check.in_words} on the rest")


def _result(
    notes: Notes, variants: Variants, fitted: Fitted, read: PumpLog, hold: Collection[str], to: Path | None
) -> CalibrationResult:
    station, good, in_time = notes.station, not fitted.fault, fitted.states is None
    kept = {name: value for name, value in fitted.values.items() if good and (name in FITTED or "." in name)}
    if to and kept:
        changes = {**variants.changes(kept, WRITTEN_DIGITS), **(of_the_loop(notes, fitted) if in_time else {})}
        _check_new(notes, edit(station.path, changes, to=to))
    result = CalibrationResult(
        **notes.fields(),
        mode="transient" if in_time else "steady",
        good=good,
        values=estimates(variants, kept, fitted.widths, fitted.choice, hold, () if in_time else TIMELESS),
        agreement={name: _agreement(fitted, name) for name in fitted.log.channels if _judged(fitted, name).any()},
        demand_pct=100 * math.exp(fitted.values["demand"]) if station.plant.demand and in_time else None,
        power_pct=fitted.power_pct,
        written=str(to) if to and kept else None,
        check=fitted.check,
        pumps=conditions(variants, fitted) if "pump_wear" in kept or "power.0" in kept else {},
        columns=read.columns,
        log_notes=read.notes,
        inputs=(),
        trend=_trend(station, fitted),
    )
    later, notes.findings = notes.findings, []
    describe(notes, result, variants, fitted, not set(FITTED) <= set(hold) or bool(kept))
    notes.findings += later
    return replace(result, **notes.fields())


def _judged(fitted: Fitted, name: str) -> np.ndarray:
    return fitted.seen & np.isfinite(fitted.log.channels[name])


def _agreement(fitted: Fitted, name: str) -> Agreement:
    (_, unit, factor), rows, scatter = _COLUMNS[name], _judged(fitted, name), fitted.scatter.get(name)
    before, after = (
        factor * float(np.sqrt(np.mean((fitted.log.channels[name] - each[name])[rows] ** 2)))
        for each in (fitted.filed, fitted.model)
    )
    return Agreement(int(rows.sum()), before, after, unit, 100 * scatter if scatter else None)


def _trend(station: Station, fitted: Fitted) -> dict[str, Floats]:
    log, sources = fitted.log, {"model.": fitted.model, "file.": fitted.filed}
    trend = {} if log.time is None else {"time_s": log.time}
    trend["frequency_hz"] = (log.frequencies * [pump.set.motor.frequency for pump in station.plant.pumps]).max(axis=1)
    for name in log.channels:
        heading, _, factor = _COLUMNS[name]
        trend |= {key + heading: factor * each[name] for key, each in ({"": log.channels} | sources).items()}
    trend |= {f"unseen.{_COLUMNS[name][0]}": _COLUMNS[name][2] * each for name, each in fitted.unseen.items()}
    return trend | ({} if log.level is None else {"level_m": log.level})


def _check_new(notes: Notes, new: Station) -> None:
    try:
        operating_point(new, Notes(new))
    except InputError as error:
        notes.warnings.append(f"{error} Lower the setpoint or the demand in the new file before you tune it.")

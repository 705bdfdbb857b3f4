"""From a table to a verdict, models and gains."""

import os
from pathlib import Path
from typing import Any

from controllers.identification.estimate import Estimates
from controllers.identification.recommendation import NOISE_SHARE, recommend
from controllers.tuning import NoGainsError, Structure
from station.assumption import Assumption
from station.display import number
from station.errors import InputError
from station.options import seconds
from station.studies.identification.logged_loop import pick_loop
from station.studies.identification.result import (
    NAMES,
    IdentifyResult,
    LimitCycle,
    LogSummary,
    Recommended,
    figure,
    fitted_model,
)
from station.studies.identification.verdict import judge
from station.studies.logs import LARGEST, open_log
from station.studies.pump_log.roles import names_level
from station.studies.recordings import is_recording
from station.tables.stamps import DateOrder
from station.tables.table import DecimalMark
from station.units import known_factor

HEADLINES = {
    "uncertain": "No gains: the model is too uncertain.",
    "poor_fit": "No gains: the fit is poor.",
    "limit_cycle": "No gains: the loop is in a limit cycle.",
    "no_excitation": "No gains: the log has no excitation.",
}
OTHER_FLOWS = (
    "A main rings more at low flow, so these gains can be unstable there, above all with a remote sensor. For gains "
    "that hold at every flow, use calibrate and then tune."
)


def identify(
    table: str | os.PathLike[str],
    *,
    input: str | None = None,
    output: str | None = None,
    time: str | None = None,
    setpoint: str | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
    structure: Structure = "pi",
    max_sensitivity: float = 1.6,
    sample_time: str | float | None = None,
    input_range: float | None = None,
    output_range: float | None = None,
    input_before: float | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
) -> IdentifyResult:
    """Fit models with dead time to a log, and recommend gains. A recording of `hil` or `step-test` needs no names.

    `input` is the column that the controller sets, and `output` the one that it measures. `input_before` is the
    input's value before a step that came with the first row. In a table with no times, rows are `sample_time` apart.
    """
    path = Path(table)
    _check_options(path, structure, max_sensitivity, input_range, output_range)
    cycle = 0.0 if sample_time is None else seconds(path, "--sample-time", sample_time)
    if input_before is not None and not abs(input_before) < LARGEST:
        raise InputError(f"{path}: --input-before must be a finite number.")
    reader = open_log(path, time, sample_time, date_order, decimal, sheet)
    loop = pick_loop(reader, input, output, setpoint, start, end, input_before)
    source, judged = loop.source, judge(loop.log, loop.summary)
    verdict, found, warnings, assumed, gains = judged.verdict, judged.estimates, judged.warnings, source.assumed, None
    if found and verdict == "good":
        # Nothing faster than the log's own sampling is known, so a faster controller earns no higher gains.
        cycle = max(cycle, loop.log.interval)
        try:
            best, worst = recommend(found.best, structure, max_sensitivity, cycle, loop.delay)
        except NoGainsError as error:
            verdict, warnings = "uncertain", [f"Over the models that the log leaves likely, {error}.", *warnings]
        else:
            scaled = best.kp * output_range / input_range if input_range and output_range else None
            gains = Recommended(structure, best.kp, best.ki, best.kd, best.ti, best.td, scaled, worst, cycle)
            assumed += _assumed(cycle, sample_time is None)
            warnings += [OTHER_FLOWS] * (is_recording(source.tags) or _is_pressure(loop.summary))
    findings = [HEADLINES[verdict]] if verdict != "good" else []
    findings += _describe(found, loop.summary) if found and verdict != "poor_fit" else []
    models: dict[str, Any] = {kind: fitted_model(each) for kind, each in found.models.items()} if found else {}
    return IdentifyResult(
        path=path,
        findings=findings + (_describe_gains(gains, loop.summary) if gains else []),
        warnings=warnings + source.warnings,
        alarms=[],
        assumed=assumed,
        verdict=verdict,
        model=found.chosen if found else None,
        **models,
        gains=gains,
        limit_cycle=LimitCycle(judged.cycle.period, judged.cycle.amplitude) if judged.cycle else None,
        log=loop.summary,
        _signals=loop.log,
        _estimates=found,
    )


def _check_options(path: Path, structure: str, max_sensitivity: float, *ranges: float | None) -> None:
    if structure not in ("pi", "pid"):
        raise InputError(f'{path}: --structure is "pi" or "pid", not "{structure}".')
    if not 1.05 <= max_sensitivity <= 4:
        raise InputError(f"{path}: --max-sensitivity must be from 1.05 to 4.")
    if any(each is not None for each in ranges) and not all(each and 1 / LARGEST < each < LARGEST for each in ranges):
        raise InputError(f"{path}: --input-range and --output-range go together, and both are above zero.")


def _is_pressure(log: LogSummary) -> bool:
    return bool(known_factor(log.output_unit, "pressure")) and not names_level(log.output)


def _assumed(cycle: float, guessed: bool) -> list[Assumption]:
    why = "the log's own; a faster controller may use the same gains, and a slower one needs --sample-time"
    noise = Assumption("noise on the input", f"{100 * NOISE_SHARE:g} %", "the most, of the input's range in the log")
    return [Assumption("sample time", f"{figure(cycle)} s", why)] * guessed + [noise]


def _describe(found: Estimates, names: LogSummary) -> list[str]:
    best, process = found.best, found.best.process
    low, high = best.intervals["gain"]
    unit = names.gain_unit + " per s" * (process.kind == "integrating")
    parts = [f"gain {figure(process.gain)} {unit} (95 %: {figure(low)} to {figure(high)})"]
    parts += [f"time constant {figure(process.time_constant)} s"] if process.time_constant else []
    parts += [f"damping {figure(process.damping, 2)}"] if process.kind == "second_order" else []
    dead_time = figure(round(process.dead_time, 3))
    unseen = (
        f"the part after {number(found.split, 3)} s when fitted to the part before"
        if found.split is not None
        else "every third stretch when fitted to the others (a second step would allow a harder test)"
    )
    findings = [
        f"The best model is {NAMES[process.kind]}: {', '.join(parts)} and dead time {dead_time} s.",
        f"It fits {best.fit_pct:.0f} % of the log, and {best.validation_fit_pct:.0f} % of {unseen}.",
    ]
    if best.drift and process.kind != "integrating":
        drift = f"{figure(best.drift * best.fit.log.duration, 2)} {names.output_unit or ''}".strip()
        findings.append(f"The output drifts by {drift} over the log, which the fit allows for.")
    return findings


def _describe_gains(gains: Recommended, names: LogSummary) -> list[str]:
    derivative = f", td = {figure(gains.td_s)} s" if gains.td_s else ""
    findings = [
        f"Recommended: kp = {figure(gains.kp)} {names.kp_unit}, ti = {figure(gains.ti_s)} s{derivative}, in standard "
        f"form. Ms stays within {gains.ms_worst:.2f} over the model's uncertainty, at this operating point only."
    ]
    if gains.kp_scaled is None:
        findings.append(
            "This kp is in the log's units. A drive or a station file takes a kp with no unit: give --input-range "
            "(such as the rated frequency) and --output-range (the sensor's) to get it."
        )
    else:
        findings.append(f"As a share of the input's range per share of the output's, kp = {figure(gains.kp_scaled)}.")
    if gains.kp < 0:
        findings.append("The output falls as the input rises, so kp is negative: set the controller to direct action.")
    return findings

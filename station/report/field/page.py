"""The reports of the studies that talk to drives, and the acceptance record."""

from functools import singledispatch

import numpy as np

from plant_models.compiled import Floats
from station.display import HOUR, number
from station.field.acceptance import AcceptanceResult
from station.field.live_result import LiveResult
from station.field.logbook import LogResult
from station.field.measured import measured_column, quantity_of, setpoint_column
from station.field.probing import ProbeResult
from station.field.serving import ServeResult
from station.field.setpoint_changers import KeyedUnseen
from station.field.stepping import StepTestResult
from station.phrases import lasting
from station.report.calibration.page import against_log
from station.report.field.text_tables import csv_tables, tables
from station.report.parts.chart import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY, Drawing, chart
from station.report.parts.content import Block, Chapter, Content, KeyFigure
from station.report.parts.text_table import on_topic
from station.report.parts.view import View
from station.studies.result import Result

MOST_FURTHER = 4  # of a log's further values are drawn
_COLOURS = (ORANGE, GREEN, PURPLE, RED, SKY, INK)
_SAFETY = (
    "The checks were read from the drives before anything was written. No drive profile has been tried on a real drive "
    "by its authors. This software replaces no wired emergency stop, pressure switch or relief valve."
)
_ACCEPTANCE = (
    "With the loop at rest, the setpoint steps away and back. Readings are averaged over 1 s, and what the remaining "
    "noise explains is not counted. The loop has settled when it stays within 5 % of the step. Offset and jitter are "
    "taken over the last quarter of each step. The test shows one flow; for the others, Ms rests on the model. It is "
    "held against its limit to two decimals, with no allowance."
)
_BY_US = "It was run by pumpstation's controller: gains typed into a drive or a PLC need their own test."
_BY_DEVICE = "The loop was the station's own, in its drive or PLC. No pump was started or stopped by the test."
_LOG = (
    "Nothing was written to any device. A value that could not be read is an empty cell of the recording. The plot of "
    "a long log shows only some of its rows, so a short gap or peak may be missing from it."
)


def _recorded(result: LiveResult | ServeResult) -> list[Block]:
    trend, show, control = result.trend, result.station.display, result.station.control
    if len(trend["time_s"]) < 2:
        return []
    unit, size = ("h", HOUR) if trend["time_s"][-1] > 2 * HOUR else ("s", 1.0)
    time, metered = trend["time_s"] / size, "flow_m3h" in trend and control.measures != "flow"
    further = result.further[:MOST_FURTHER] if isinstance(result, LogResult) else []
    panels = [(_axis(result), 1.7), ("Frequency, Hz", 1.2), *[(f"Flow, {show.unit('flow')}", 0.9)] * metered]
    with chart("The whole run", f"Time, {unit}", panels + [(name, 0.9) for name in further]) as (drawing, drawn):
        factor, setpoint = show.factor("controlled"), trend.get(setpoint_column(control), np.array([np.nan]))
        drawn[0].line(
            time, factor * trend[measured_column(control)], quantity_of(control).capitalize(), BLUE, width=1.1
        )
        if np.isfinite(setpoint).any():
            drawn[0].line(time, factor * setpoint, "Setpoint", INK, "dashed", 0.9)
        for at, pump in enumerate(result.station.plant.pumps):
            drawn[1].line(time, trend[f"{pump.name}.frequency_hz"], pump.name, _COLOURS[at % len(_COLOURS)], width=1.1)
        if metered:
            drawn[2].line(time, show.factor("flow") * trend["flow_m3h"], "Flow", SKY, width=1.1)
        for at, name in enumerate(further, len(panels)):
            drawn[at].line(time, trend[name], name, PURPLE, width=1.1)
    return [drawing]


def _axis(result: Result) -> str:
    return f"{quantity_of(result.station.control).capitalize()}, {result.station.display.unit('controlled')}"


def _close_up(result: LiveResult, title: str, start: float, end: float, model: tuple[Floats, Floats] | None) -> Drawing:
    control, time = result.station.control, result.trend["time_s"]
    trend = {name: values[(time >= start) & (time < end)] for name, values in result.trend.items()}
    time, factor = trend["time_s"], result.station.display.factor("controlled")
    with chart(title, "Time, s", [(_axis(result), 1.8), ("Hz", 0.8)]) as (drawing, drawn):
        drawn[0].line(time, factor * trend[measured_column(control)], "Measured", SKY if model else BLUE, width=1.0)
        if np.isfinite(setpoint := trend[setpoint_column(control)]).any():
            drawn[0].line(time, factor * setpoint, "Setpoint", INK, "dashed", 0.9)
        if model:
            drawn[0].line(time, factor * np.interp(time, *model), "Model", BLUE, width=1.2)
        drawn[1].line(time, trend["frequency_hz"], "Frequency", ORANGE, width=1.1)
    return drawing


def _ending(result: LiveResult) -> list[KeyFigure]:
    show, control = result.station.display, result.station.control
    figures = [KeyFigure("Duration", number(result.duration_s, 3), "s", result.reason)]
    if setpoint := getattr(result, "setpoint", None):
        back = "Not read" if setpoint.way == KeyedUnseen.way else "Restored"
        state = "NOT RESTORED" if not setpoint.restored else back if setpoint.moved else "Not stepped"
        figures.append(KeyFigure("Setpoint", state, "", f"{show('controlled', setpoint.original)}, {setpoint.way}"))
    else:
        unsent = "Not sent" if result.armed else "Not armed"
        stop = "Not confirmed" if result.stop_unconfirmed else "Confirmed" if result.stopped else unsent
        figures.append(KeyFigure("Stop", stop, ""))
    if np.isfinite(reading := result.trend[measured_column(control)]).any():
        limit = "" if result.pressure_limit_m is None else f"limit {show('controlled', result.pressure_limit_m)}"
        figures.append(KeyFigure.of(show, f"Highest {quantity_of(control)}", "controlled", np.nanmax(reading), limit))
    return figures


def _evidence(result: LiveResult) -> list[Chapter]:
    return [
        Chapter("Checks before arming" if result.armed else "Checks", [*on_topic(tables(result), "checks")]),
        Chapter("Log", [*on_topic(tables(result), "log")]),
    ]


@singledispatch
def content(result: Result) -> Content:
    """A result that registers no page of its own below shows its findings and tables."""
    return Content()


@content.register
def _probe(result: ProbeResult) -> Content:
    return Content("Probe", [], [Chapter("What was read", [*on_topic(tables(result), "checks")])], {"Safety": _SAFETY})


@content.register
def _serve(result: ServeResult) -> Content:
    run = Chapter("The run", [*_recorded(result), *on_topic(tables(result), "run"), *on_topic(tables(result), "log")])
    return Content("Served station", [], [run, Chapter("Registers and nodes", [*on_topic(tables(result), "map")])])


@content.register
def _live(result: LiveResult) -> Content:
    run = Chapter("The run", [*_recorded(result), *on_topic(tables(result), "run")])
    return Content("Hardware in the loop", _ending(result), [run, *_evidence(result)], {"Safety": _SAFETY})


@content.register
def _logged(result: LogResult) -> Content:
    day, _, clock = result.began.partition("T")
    length, unit = lasting(round(result.duration_s, 1)).split()
    figures = [
        KeyFigure("Begun", day, "", f"at {clock[:5]}"),
        KeyFigure("Duration", length, unit, result.reason),
        KeyFigure("Gaps", str(result.gap_count), "", f"a row every {result.interval_s:g} s"),
    ]
    run = Chapter("The log", [*_recorded(result), *on_topic(tables(result), "run")])
    return Content("Log", figures, [run, *_evidence(result)], {"Log": _LOG})


@content.register
def _step_test(result: StepTestResult) -> Content:
    levels = result.levels
    steps = [_close_up(result, "The steps", levels[0].start_s, levels[-1].end_s, None)] if levels[1:] else []
    run = Chapter("The test", [*steps, *_recorded(result), *on_topic(tables(result), "run")])
    title = "Step test" + ", rehearsed on the model" * result.dry_run
    return Content(title, _ending(result), [run, *_evidence(result)], {"Safety": _SAFETY})


@content.register
def _acceptance(result: AcceptanceResult) -> Content:
    met = f"{sum(each.passed for each in result.criteria)} of {len(result.criteria)} criteria met"
    day, _, clock = result.began.partition("T")
    figures = [
        KeyFigure("Result", "PASS" if result.passed else "FAIL", "", met),
        KeyFigure("Date", day, "", f"begun at {clock[:5]}"),
    ]
    compared: list[Block] = []
    if model := result._model:
        title, course = "The setpoint's steps beside the model", (model.time, model.measured)
        compared.append(_close_up(result, title, model.time[0], model.time[-1], course))
    if result.step_test:
        compared += [against_log(result.step_test, "The step test"), *result.step_test.findings]
    sections = [
        Chapter("Criteria and gains", [*on_topic(tables(result), "verdict")]),
        Chapter("Model against measurement", compared),
        Chapter("The run", [*_recorded(result), *on_topic(tables(result), "run")]),
        *_evidence(result),
    ]
    title = "Acceptance record" + ", rehearsed on the model" * result.dry_run
    signers = [] if result.dry_run else ["Commissioned by", "Accepted by"]
    method = {"Acceptance": f"{_ACCEPTANCE} {_BY_DEVICE if result.setpoint else _BY_US}", "Safety": _SAFETY}
    return Content(title, figures + _ending(result)[1:], sections, method, signers)


VIEW = View(tables, content, csv_tables=csv_tables)

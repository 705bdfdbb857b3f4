"""The operation study's page."""

import numpy as np

from plant_models.compiled import Floats
from station.display import DAY, HOUR, number
from station.phrases import listing
from station.report.operation.text_tables import tables
from station.report.parts.chart import BLUE, GREEN, INK, ORANGE, PURPLE, SAND, SKY, Drawing, chart
from station.report.parts.content import Chapter, Content, KeyFigure
from station.report.parts.text_table import on_topic
from station.report.parts.view import View
from station.report.parts.wording import those_that_apply
from station.studies.operation import OperationResult

METHOD = (
    "One steady state after another, between which tanks and vessels fill and empty. Steps end at every switching "
    "instant. The station's own controller and rules do the switching, and a loop on pressure or flow is taken as "
    "settled. Surges and the energy of starts are left out."
)
MOST_LINES = 4  # in one panel
MOST_CYCLES, CLOSE_UP = 60, 12  # with more starts than the first, so many are shown again up close
_TANKS, _PUMPS = (BLUE, SKY, INK, SAND), (ORANGE, PURPLE, GREEN, "#b5651d")


def content(result: OperationResult) -> Content:
    own, show = tables(result), result.station.display
    hours = result.duration_h
    period = f"in {number(hours / 24, 3)} days" if hours > 48 else f"in {number(hours, 3)} h"
    figures = [KeyFigure.of(show, "Electricity", "energy", result.electric_kwh, period)]
    figures += [] if result.cost is None else [KeyFigure("Cost", number(result.cost), result.currency or "", period)]
    if delivering := [pump.name for pump in result.station.plant.pumps if pump.delivers]:  # water counts once
        pumped = sum(result.pumps[name].volume_m3 for name in delivering)
        figures.append(KeyFigure.of(show, "Pumped", "volume", pumped, period))
    starts = sum(each.starts for each in result.pumps.values())
    busiest = max((each.most_starts_per_h for each in result.pumps.values()), default=0)
    figures.append(KeyFigure("Starts", str(starts), "", f"at most {busiest} an hour for one pump"))
    chapters = [
        Chapter("Over time", [*_plots(result), *on_topic(own, "tanks"), *on_topic(own, "pumps")]),
        Chapter("The network", [*on_topic(own, "network")]),
        Chapter("Log", [*on_topic(own, "log")]),
    ]
    return Content("Days of operation", figures, chapters, {"Operation": METHOD})


def _plots(result: OperationResult) -> list[Drawing]:
    """The whole run, and its beginning again if the cycles run together on the page."""
    trend, whole = result.trend, _over_time(result, result.trend, "over time")
    running = np.array([trend[f"{name}.flow_m3h"] > 0 for name in result.pumps], int).reshape(-1, len(trend["time_s"]))
    starts = np.flatnonzero((np.diff(running) > 0).any(axis=0))
    if len(starts) <= MOST_CYCLES or len(trend["time_s"]) < 0.5 * result.steps:
        return whole
    first = {key: values[: starts[CLOSE_UP] + 1] for key, values in trend.items()}
    return [*whole, *_over_time(result, first, "in the first cycles")]


def _over_time(result: OperationResult, trend: dict[str, Floats], when: str) -> list[Drawing]:
    show, control = result.station.display, result.station.control
    unit, seconds = ("d", DAY) if trend["time_s"][-1] > 72 * HOUR else ("h", HOUR)
    time = trend["time_s"] / seconds
    tanks = sorted(result.tanks, key=lambda name: result.tanks[name].level_min_m - result.tanks[name].level_max_m)
    pumps = sorted(
        (name for name, each in result.pumps.items() if each.run_h), key=lambda name: -result.pumps[name].electric_kwh
    )
    levels = [
        (f"Level in {name}", colour, trend[f"{name}.level_m"] * show.factor("head"))
        for name, colour in zip(tanks, _TANKS, strict=False)
    ]
    flows = [
        (f"Flow of {name}", colour, trend[f"{name}.flow_m3h"] * show.factor("flow"))
        for name, colour in zip(pumps, _PUMPS, strict=False)
    ]
    power = [("All pumps' power", SAND, np.sum([trend[f"{name}.electric_kw"] for name in pumps], axis=0))] * bool(pumps)
    held = []
    if control.strategy != "fixed" and not control.tank:
        held.append((control.quantity.capitalize(), INK, trend[f"measured_{control.unit}"] * show.factor("controlled")))
    panels = {
        f"Level, {show.unit('head')}": levels,
        f"Reading, {show.unit('controlled')}": held,
        f"Flow, {show.unit('flow')}": flows,
        "Electric power, kW": power,
    }
    if not (panels := {label: lines for label, lines in panels.items() if lines}):
        return []
    title = f"{listing([label.split(',')[0].lower() for label in panels]).capitalize()} {when}"
    with chart(title, f"Time, {unit}", [(label, 1.25) for label in panels]) as (drawing, drawn):
        for panel, lines in zip(drawn, panels.values(), strict=True):
            for label, colour, values in lines:
                times, shown = (time, values) if lines is levels or lines is held else _stepped(time, values)
                panel.line(times, shown, label, colour, width=1.1)
            panel.span_at_least(0.02 * abs(panel.axes.dataLim.y1) or 1.0)
        drawn[0].axes.set_xlim(0, time[-1])
    remarks = {
        f"A panel shows the {MOST_LINES} that move or take most; trend.csv has all.": max(len(tanks), len(pumps))
        > MOST_LINES,
        "The trend skips some steps, so it may show a start or a stop late, or miss a short run. The tables come from "
        "every step.": len(result.trend["time_s"]) < result.steps,
    }
    drawing.caption = those_that_apply(remarks)
    return [drawing]


def _stepped(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each value holds until the next."""
    return np.repeat(time, 2)[1:], np.repeat(values, 2)[:-1]


VIEW = View(tables, content)

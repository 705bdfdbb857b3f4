"""The tunings side by side: in time, against flow, and against frequency."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from controllers.tuning import margins
from station.display import HOUR, number
from station.report.parts.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Dash,
    Drawing,
    Panel,
    chart,
    tag,
)
from station.studies.tuning.result import TUNINGS, Robustness, TuningResult

_LOOKS: dict[str, tuple[str, Dash, float]] = {
    "recommended": (BLUE, "solid", 1.8),
    "present": (INK, "dashed", 1.1),
    "simc": (ORANGE, "solid", 0.9),
    "simc_detuned": (SKY, "chain", 1.1),
    "amigo": (GREEN, "solid", 0.9),
    "ziegler_nichols": (PURPLE, "dotted", 1.1),
}
HIGHEST_MS, HIGHEST_GAIN_MARGIN = 4.0, 10.0  # on the plot


def responses(result: TuningResult) -> list[Drawing]:
    """Tunings that do not come to rest have panels of their own, so that they hide no other."""
    station, show, drawings = result.station, result.station.display, []
    hertz = result.scaling.rated_frequency_hz
    for at, trial in enumerate(result._trials):
        outcomes = {name: each._outcomes[at] for name, each in reversed(result.tunings.items())}
        hunting = any(each.hunts and each.course for each in outcomes.values())
        pressure = f"{station.control.quantity.capitalize()}, {show.unit('controlled')}"
        panels = [(pressure, 1.7), ("Speed, Hz" if hertz else "Opening, %", 1.0), *[(pressure, 1.1)] * hunting]
        unit, seconds = ("h", HOUR) if trial.phase > 2 * HOUR else ("s", 1.0)
        with chart(trial.label[0].upper() + trial.label[1:], f"Time, {unit}", panels) as (drawing, drawn):
            for name, outcome in outcomes.items():
                if course := outcome.course:
                    shown = course.time > -0.05 * trial.phase
                    time, panel = course.time[shown] / seconds, drawn[2 if outcome.hunts else 0]
                    panel.line(time, course.pressure[shown] * show.factor("controlled"), TUNINGS[name], *_LOOKS[name])
                    if not outcome.hunts:
                        drawn[1].line(time, course.output[shown] * (hertz or 100), "", *_LOOKS[name])
                    if name == "recommended":
                        panel.line(
                            time, course.setpoint[shown] * show.factor("controlled"), "Setpoint", GREY, "dotted", 1
                        )
        drawing.legend.reverse()
        drawing.caption = f"The true {station.control.subject[4:]}, in the full simulation."
        drawing.caption += " The last panel shows the tunings that do not come to rest." * hunting
        drawings.append(drawing)
    return drawings


def margins_against_flow(result: TuningResult) -> Drawing:
    show = result.station.display
    panels = [("Ms", 1.6), ("Gain margin", 1.0), ("Phase margin, deg", 1.1)]
    with chart("Margins against flow", f"Flow, {show.unit('flow')}", panels) as (drawing, drawn):
        for name, each in reversed(result.tunings.items()):
            for rows in _runs(each.points):
                flows = [row.flow_m3h * show.factor("flow") for row in rows]
                values = np.array([(row.ms, row.gain_margin, row.phase_margin_deg) for row in rows], float).T
                for panel, line, most in zip(drawn, values, (HIGHEST_MS, HIGHEST_GAIN_MARGIN, 180), strict=True):
                    panel.line(flows, np.minimum(line, most), TUNINGS[name], *_LOOKS[name])
                    panel.points(flows, np.minimum(line, most), "", _LOOKS[name][0], size=4.5)
        flows = [row.flow_m3h * show.factor("flow") for row in result.tunings["recommended"].points]
        ends = [0.95 * min(flows), 1.02 * max(flows)]
        drawn[0].line(ends, [result.ms_limit] * 2, "Limit on Ms", RED, "dashed", 0.9)
    drawing.legend.reverse()
    drawing.caption = (
        f"A tuning has no mark where it is unstable. Ms is cut off at {HIGHEST_MS:g}, and the gain margin at "
        f"{HIGHEST_GAIN_MARGIN:g}."
    ) + " Each set of pumps, setpoint and level has its own line." * (
        len(_runs(result.tunings["recommended"].points)) > 1
    )
    return drawing


def _runs(rows: list[Robustness]) -> list[list[Robustness]]:
    runs = [rows[:1]]
    for before, row in pairwise(rows):
        if row.pumps != before.pumps or row.flow_m3h <= before.flow_m3h:
            runs.append([])
        runs[-1].append(row)
    return runs


def bode(result: TuningResult) -> Drawing:
    from matplotlib.ticker import LogLocator, MultipleLocator

    point = result._worst
    process, rigid = point.process, replace(point, rigid=True).process
    crossover = margins(process, result._at_worst["recommended"]).crossover
    marked = [2 * math.pi * each for each in result.resonances_hz]
    low = min([crossover if crossover > 0 else 0.01, *marked]) / 10
    high = min(process.frequencies[-1], 8 * max([crossover if crossover > 0 else 0.01, *marked]))
    panels = [("Station, dB", 1.2), ("Loop, dB", 1.5), ("Loop phase, deg", 1.2), ("Sensitivity", 1.1)]
    with chart(f"Bode plot at {point.label}", "Frequency, Hz", panels, tagged=True) as (drawing, drawn):
        drawn[0].axes.set_xscale("log")
        drawn[0].axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        for each, label, dash in ((rigid, "Station, rigid pipes", "dashed"), (process, "Station", "solid")):
            shown = (each.frequencies >= low) & (each.frequencies <= high)
            hertz = each.frequencies[shown] / (2 * math.pi)
            drawn[0].line(hertz, 20 * np.log10(np.abs(each.response[shown])), label, GREY, dash, 1.2)  # type: ignore[arg-type]
        for name, gains in reversed(result._at_worst.items()):
            loop, look = process.loop(gains), _LOOKS[name]
            drawn[1].line(hertz, 20 * np.log10(np.abs(loop[shown])), TUNINGS[name], *look)
            drawn[2].line(hertz, np.degrees(np.unwrap(np.angle(loop)))[shown], "", *look)
            if margins(process, gains).stable:
                drawn[3].line(hertz, 1 / np.abs(1 + loop[shown]), "", *look)
        for panel, level in zip(drawn[1:], (0, -180, result.ms_limit), strict=True):
            panel.line(hertz[[0, -1]], [level] * 2, "", RED, "dashed", 0.8)
        _within(drawn[1], -50, 50)
        _within(drawn[2], -560, 20)
        _within(drawn[3], 0, HIGHEST_MS)
        drawn[2].axes.yaxis.set_major_locator(MultipleLocator(90))
        drawn[0].axes.set_xlim(hertz[0], hertz[-1])
        for count, at in enumerate(result.resonances_hz, 1):
            tag(drawing, drawn, [(at, str(count), f"Resonance at {at:.3g} Hz, a period of {number(1 / at, 3)} s")])
    drawing.caption = (
        "At the point where the recommended gains are least robust. The station's gain is from the controller's "
        "output to its reading. A loop is unstable if it is above 0 dB where its phase passes −180 degrees. The red "
        "lines mark these, and the limit on Ms. Sensitivity is drawn only for stable loops."
    )
    return drawing


def _within(panel: Panel, least: float, most: float) -> None:
    low, high = panel.axes.get_ylim()
    panel.axes.set_ylim(max(low, least), min(high, most))

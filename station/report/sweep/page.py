"""The sweep's report: what matters most, and the deciding figure against each varied value."""

import numpy as np

from station.report.parts.bars import bars
from station.report.parts.chart import BLUE, GREY, ORANGE, RED, Drawing, chart
from station.report.parts.content import Block, Chapter, Content, KeyFigure
from station.report.parts.view import View
from station.report.sweep.text_tables import csv_tables, station_files, tables
from station.studies.sweep import SweepResult
from station.studies.sweep.factors import as_numbers
from station.studies.sweep.figures import figure
from station.studies.sweep.findings import scale, shown

MOST_PLOTS, MOST_POINTS = 6, 1500
METHOD = (
    "Each run is the station file with the listed values put in. Ms is the peak sensitivity of the linearised loop "
    "with the file's gains, at its worst flow and number of pumps. An effect is the span of one value's own curve, "
    "with the curves of all values fitted together to the runs that have a figure. The worst case is the worst run "
    "that was tried: a worse one may lie between the runs."
)


def content(result: SweepResult) -> Content:
    show, judged = result.station.display, result.judged_by
    label, (factor, unit) = figure(judged).label, scale(show, judged)
    key_figures = [
        KeyFigure("Runs", str(len(result.runs)), "", f"{result.failed} with no result" if result.failed else ""),
        KeyFigure("The file as it is", shown(show, judged, result.as_filed[judged]), "", label),
        KeyFigure("The worst run", shown(show, judged, result.worst.figures[judged]), "", f"run {result.worst.run}"),
    ]
    blocks: list[Block] = []
    if len(result.effects) > 1 and any(result.effects.values()):
        rows = [(key, BLUE, [effect * factor]) for key, effect in result.effects.items()]
        caption = (
            f"How far each value alone moves it. Together they explain {result.explained_pct:.0f} % of its spread."
        )
        blocks.append(
            bars(f"{label}: the effect of each value", caption, unit, {"": sum(row[2][0] for row in rows)}, rows)
        )
    blocks += [_against(result, key) for key in list(result.effects or result.worst.values)[:MOST_PLOTS]]
    return Content("Sweep", key_figures, [Chapter("What matters most", blocks)], {"Sweep": METHOD})


def _against(result: SweepResult, key: str) -> Drawing:
    judged, runs = result.judged_by, [result.worst, *result.runs[:: 1 + len(result.runs) // MOST_POINTS]]
    about, (factor, unit) = figure(judged), scale(result.station.display, judged)
    values = [run.values[key] for run in runs]
    numbers, levels = as_numbers(values), list(dict.fromkeys(run.values[key] for run in result.runs))
    x = np.array([number for number, _ in numbers] or [levels.index(value) + 1 for value in values], float)
    y = factor * np.array([run.figures.get(judged) for run in runs], float)
    failed, known = np.array([run.failure is not None for run in runs]), np.isfinite(y)
    x_label = f"Value, {numbers[0][1]}".rstrip(", ") if numbers else "Choice"
    y_label = f"{about.label}, {unit}".rstrip(", ") if about.label != judged else "Figure"
    with chart(f"{about.label} against {key}", x_label, [(y_label, 2.0)]) as (drawing, (panel,)):
        ends = np.array([x.min(), x.max()]) + np.array([-0.04, 0.04]) * (np.ptp(x) or 1.0)
        panel.points(x[known], y[known], "A run", BLUE, size=5)
        lines = [(result.as_filed[judged], "The file as it is", GREY)]
        lines += [(result.station.tuning.max_sensitivity, "Limit", RED)] if judged == "ms_worst" else []
        for level, name, colour in lines:
            if level is not None:
                panel.line(ends, [level * factor] * 2, name, colour, "dashed", 1.0)
        panel.span_at_least(1e-3 * float(np.max(np.abs(y[known]), initial=1e-3)))
        low, high = panel.axes.get_ylim()
        edge = low if result.worst_is == "lowest" else high
        for chosen, name, colour in ((~known & ~failed, about.no_value, RED), (failed, "no result", ORANGE)):
            if chosen.any():
                panel.points(
                    x[chosen], [edge] * chosen.sum(), f"{name.capitalize()}, at the edge", colour, "diamond", 6
                )
        panel.points(x[:1], [y[0] if known[0] else edge], "The worst run", RED, "ring", 11)
        panel.axes.set(xlim=ends, ylim=(low, high))
        if not numbers:
            drawing.notes += [(str(at), str(level)) for at, level in enumerate(levels, 1)]
    return drawing


VIEW = View(tables, content, csv_tables=csv_tables, station_files=station_files)

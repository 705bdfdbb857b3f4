"""The level of a tower or a wet well under each strategy."""

import numpy as np

from plant_models.compiled import Floats
from station.display import DAY, HOUR
from station.report.energy.plots import COLOURS, SAVED
from station.report.parts.chart import GREY, Drawing, chart
from station.studies.energy import EnergyResult
from station.studies.energy.strategies import DESCRIBED, SHORT_NAMES

MOST_CYCLES = 8  # in view


def tank_levels(result: EnergyResult) -> list[Drawing]:
    courses, show = result._curves.courses, result.station.display
    if courses is None:
        return []
    names = dict.fromkeys((DESCRIBED, result.saving.before, result.saving.after, "cheap_hours"))
    shown = {name: courses.levels[name] for name in names if name in courses.levels}
    shaft = {name: each.shaft_kwh for name, each in result.strategies.items()}
    if "on_off" in shown and np.isclose(shaft["on_off"], shaft[DESCRIBED], 1e-3):  # the same line
        del shown["on_off"]
    end, factor = min(_reach(*each) for each in shown.values()), show.factor("head")
    with chart(f"The level in {courses.tank}", "Hours from midnight", [(f"Level, {show.unit('head')}", 2.2)]) as (
        drawing,
        (panel,),
    ):
        for name, (hours, levels) in shown.items():
            within = slice(int(np.searchsorted(hours, end)) + 1)
            panel.line(hours[within], factor * levels[within], SHORT_NAMES[name].capitalize(), COLOURS[name])
        top, prices = 1.1 * panel.axes.dataLim.y1, courses.prices
        if result.cheap_hours:
            panel.line([0, end], [factor * result.cheap_hours.reserve_m] * 2, "Reserve", GREY, "dotted")
        if np.ptp(prices.values):
            edges = np.repeat(np.append(0.0, np.cumsum(prices.durations)) / HOUR, 2)[1:-1]
            panel.band(edges, 0.0, top * np.repeat(prices.values == prices.values.min(), 2), "Cheapest hours", SAVED)
        panel.axes.set(xlim=(0, end), ylim=(0, top))
    drawing.caption = "The most common of the sample days is repeated, and shown once the levels have settled."
    return [drawing]


def _reach(hours: Floats, levels: Floats) -> float:
    """The hours that show a few cycles."""
    rises = np.flatnonzero(np.diff((levels > (levels.min() + levels.max()) / 2).astype(int)) > 0)
    cycles = len(rises) > MOST_CYCLES and np.ptp(levels) > 0.2
    return float(hours[rises[MOST_CYCLES]]) if cycles else max(float(hours[-1]), DAY / HOUR)

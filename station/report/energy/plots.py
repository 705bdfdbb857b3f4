"""The plots of the energy study."""

import math

import numpy as np

from plant_models.compiled import Floats
from station.report.energy.text_tables import named
from station.report.parts.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SAND,
    SKY,
    Dash,
    Drawing,
    Key,
    Panel,
    chart,
)
from station.report.parts.wording import those_that_apply
from station.studies.energy import EnergyResult
from station.studies.energy.strategies import DESCRIBED, SHORT_NAMES, STRATEGIES

PAPER = "Subotin, Koifman, Simkin and Antipov (2026), doi 10.32782/3041-2080/2026-6-7"
SAVED, PLAIN = "#d8eee7", "#b4bec8"
MOST_LABELS = 12  # of months
COLOURS = {
    "baseline": GREY, "throttle": ORANGE, "bypass": SAND, "on_off": PURPLE, "speed": BLUE, "speed_header": SKY,
    "speed_compensated": "#c2529b", "speed_remote": GREEN, "speed_lowest": "#8a6d3b", "as_described": INK,
    "throttle_unstaged": RED, "on_off_slow": SKY, "cheap_hours": GREEN,
}  # fmt: skip
_NAMES = SHORT_NAMES | {"baseline": "baseline"}
_USES = (
    ("Delivered with the water", GREEN, "delivered_kwh"),
    ("Lost in the network", "#8fcdb9", "network_loss_kwh"),
    ("Lost as excess head", ORANGE, "throttle_loss_kwh"),
    ("Lost in the bypass", SAND, "bypass_loss_kwh"),
    ("Lost in the pumps", PLAIN, "pump_loss_kwh"),
    ("Lost in the motors", GREY, "motor_loss_kwh"),
    ("Lost in the VFDs", BLUE, "drive_loss_kwh"),
)


def duration(result: EnergyResult) -> list[Drawing]:
    curves, show = result._curves, result.station.display
    if result.demand.source == "constant":
        return []
    flow, hours = curves.duration[0][::-1] * show.factor("flow"), np.append(0.0, np.cumsum(curves.duration[1][::-1]))
    x, y = np.repeat(hours, 2)[1:], np.append(np.repeat(flow, 2), 0.0)
    with chart("Duration curve", "Hours", [(f"Demand, {show.unit('flow')}", 1.5)]) as (drawing, (panel,)):
        panel.band(x, 0.0, y, colour="#e3edf5")
        panel.line(x[:-1], y[:-1])
        panel.axes.set(xlim=(0, result.demand.period_h), ylim=(0, 1.1 * flow[0]))
    drawing.caption = "The hours for which the demand is at least this large. The area is the volume."
    return [drawing]


def electric(result: EnergyResult) -> list[Drawing]:
    curves, show = result._curves, result.station.display
    if curves.by_day:
        return []
    flow, power = curves.flow_m3h * show.factor("flow"), curves.electric_kw
    before, after = _compared(result)
    with chart("Power against flow", f"Demand, {show.unit('flow')}", [("Electric power, kW", 2.6)]) as (
        drawing,
        (panel,),
    ):
        for name, values in power.items():
            if name == DESCRIBED and name not in (before, after) and _repeats(result):
                continue
            dash: Dash = "solid" if name in (before, after) else "dashed"
            _curve(panel, flow, values, _NAMES[name].capitalize(), COLOURS[name], dash)
        if curves.floor_kw is not None:
            _curve(panel, flow, curves.floor_kw, "Physical floor", GREY, "dotted")
        saves = np.where(curves.met[after] >= curves.met[before], power[before], power[after])
        if len(flow) > 1 and (saves > power[after]).any():
            panel.band(flow, np.minimum(saves, power[after]), saves, "Saved", SAVED)
        for name, values in power.items():
            if (short := curves.met[name] == 0).any():
                panel.points(flow[short], values[short], "Pressure not held", RED, "ring", 4)
        panel.axes.set(xlim=_reach(flow), ylim=(0, 1.1 * panel.axes.dataLim.y1 or 1.0))
    drawing.caption = "The energy is the power at each demand times the hours spent there."
    drawing.caption += " On/off is a mean over time." * ("on_off" in power)
    return [drawing]


def monthly(result: EnergyResult) -> list[Drawing]:
    from matplotlib.ticker import NullLocator

    months = result.months
    if len(months) < 2 or result.demand.source == "constant":
        return []
    places, every = np.arange(len(months)), math.ceil(len(months) / MOST_LABELS)
    large = max(month.electric_kwh[name] for month in months for name in _compared(result)) > 9000
    unit, size = ("MWh", 1e3) if large else ("kWh", 1.0)  # five digits would run into the label on a phone
    with chart("Energy by month", "", [(f"Electricity, {unit}", 1.5)]) as (drawing, (panel,)):
        for name, left in zip(_compared(result), (-0.38, 0.01), strict=True):
            heights = np.outer([month.electric_kwh[name] / size for month in months], [0, 1, 1, 0]).ravel()
            corners = (places[:, None] + left + np.array([0, 0, 0.37, 0.37])).ravel()
            panel.band(corners, 0.0, heights, _NAMES[name].capitalize(), COLOURS[name], depth=1)
        panel.axes.set(xlim=(-0.5, len(months) - 0.5), ylim=(0, 1.1 * panel.axes.dataLim.y1 or 1.0))
        panel.axes.xaxis.set_major_locator(NullLocator())
        below = panel.axes.get_xaxis_transform()
        for at in places[::every].tolist():
            panel.axes.text(at, -0.11, months[at].month, transform=below, ha="center", color=GREY, size=8)
    if any(month.period_h < 27 * 24 for month in months):
        drawing.caption = "The log covers only part of its first or last month."
    return [drawing]


def shaft(result: EnergyResult) -> list[Drawing]:
    curves, show = result._curves, result.station.display
    if curves.by_day:
        return []
    flow, factor = curves.flow_m3h * show.factor("flow"), show.factor("power")
    title, panels = "Shaft power by this model and by the paper", [(f"Shaft power, {show.unit('power')}", 2.1)]
    with chart(title, f"Demand, {show.unit('flow')}", panels) as (drawing, (panel,)):
        for name, formula in (("throttle", "formula (14)"), ("speed", "cube law (18)")):
            label, colour = STRATEGIES[name].capitalize(), COLOURS[name]
            _curve(panel, flow, factor * curves.shaft_kw[name], f"{label}, this model", colour)
            _curve(panel, flow, factor * curves.paper_kw[name], f"{label}, the paper's {formula}", colour, "dashed")
        panel.axes.set(xlim=_reach(flow), ylim=(0, 1.1 * panel.axes.dataLim.y1 or 1.0))
    drawing.caption = f"The paper is {PAPER}. Its formulas are shown for comparison, and are not a forecast."
    return [drawing]


def uses(result: EnergyResult) -> list[tuple[str, str, str]]:
    """The label, colour and key of each use of energy that is more than nothing under some strategy."""
    totals = named(result).values()
    return [use for use in _USES if any(getattr(each, use[2]) > 5e-5 * each.electric_kwh for each in totals)]


def losses(result: EnergyResult) -> Drawing:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from matplotlib.ticker import NullLocator

    totals = named(result)
    rows, left = np.arange(len(totals)), np.zeros(len(totals))
    title = f"The electricity of each strategy over {result.demand.period.removeprefix('in ')}"
    with chart(title, "Electricity, kWh", [("", 0.38 * len(totals))]) as (drawing, (panel,)):
        for label, colour, key in uses(result):
            right = left + [getattr(each, key) for each in totals.values()]
            x, y = np.column_stack([left, right, right, left]), rows[:, None] + np.array([0.45, 0.45, 0.92, 0.92])
            outline = Path.make_compound_path_from_polys(np.dstack([x, y]))  # far faster than a patch for each bar
            panel.axes.add_artist(PathPatch(outline, color=colour, linewidth=0))
            panel.key(Key(label, colour, "area"))
            left = right
        if result.floor_kwh is not None:
            x, y = np.full(3 * len(rows), result.floor_kwh), (rows[:, None] + np.array([0.4, 0.97, np.nan])).ravel()
            panel.axes.plot(x, y, color=INK, linewidth=1.3)
            panel.key(Key("Physical floor", INK))
        for at, name in enumerate(totals):
            panel.axes.text(0.004, at + 0.36, name.capitalize(), transform=panel.axes.get_yaxis_transform(), size=8)
        panel.axes.set(xlim=(0, 1.02 * left.max() or 1.0), ylim=(len(totals) + 0.1, 0))
        panel.axes.yaxis.set_major_locator(NullLocator())
    keys = [key for _, _, key in uses(result)]
    remarks = {
        "What is delivered is the height and the pressure that the water has where it leaves the network, or the head "
        "across the loads of a closed circuit.": "delivered_kwh" in keys,
        "Excess head is what the pumps give beyond the need: a valve takes it, or it lifts a vessel above its cut-in "
        "pressure.": "throttle_loss_kwh" in keys,
    }
    drawing.caption = those_that_apply(remarks)
    return drawing


def _compared(result: EnergyResult) -> tuple[str, str]:
    return ("baseline", DESCRIBED) if result.baseline else (result.saving.before, result.saving.after)


def _repeats(result: EnergyResult) -> bool:
    """Whether the station as described takes just what one of the strategies does."""
    own, *others = result._curves.electric_kw.values()
    return any(np.allclose(own, each, rtol=1e-3) for each in others)


def _curve(panel: Panel, flow: Floats, power: Floats, label: str, colour: str, dash: Dash = "solid") -> None:
    if len(flow) > 1:
        panel.line(flow, power, label, colour, dash, 1.7 if dash == "solid" else 1.2)
    else:
        panel.points(flow, power, label, colour, *(("circle", 7) if dash == "solid" else ("ring", 10)))


def _reach(flow: Floats) -> tuple[float, float]:
    margin = 0.03 * np.ptp(flow) or 0.5 * flow[0]
    return max(flow[0] - margin, 0.0), flow[-1] + margin

"""The plot of a simulation over time, with its events and the loop's responses marked."""

from itertools import groupby

import numpy as np

from plant_models.compiled import Floats
from plant_models.network.plant import HEADER
from station.display import HOUR, number
from station.phrases import listing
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
    Panel,
    chart,
    tag,
)
from station.report.parts.wording import those_that_apply
from station.report.simulation.text_tables import scored_responses
from station.studies.responses import Response
from station.studies.simulate import SimulationResult

MOST_LINES = 4  # in one panel
MOST_EVENTS = 40
STILL = 1e-3  # of a value; a line that moves by less stands still
WORTH_A_MARK = 0.2  # of the settling band; a smaller peak is noise
IN_BAND = "#d8eee7"

Look = tuple[str, Dash]
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted", "chain")
_PUMPS: list[Look] = [(ORANGE, "solid"), (PURPLE, "dashed"), (GREEN, "solid"), (SKY, "dashed")]
_VALVES: list[Look] = [(SAND, dash) for dash in _DASHES]
_TANKS: list[Look] = [(SKY, dash) for dash in _DASHES]
_VESSELS: list[Look] = [(GREY, dash) for dash in _DASHES]


def over_time(result: SimulationResult) -> Drawing:
    station, trend, show = result.station, result.trend, result.station.display
    unit, seconds = ("h", HOUR) if trend["time_s"][-1] > 2 * HOUR else ("s", 1.0)
    time, watched, others = trend["time_s"] / seconds, _watched(result), _equipment(result)
    first = 1.9 if len(watched) + len(others) < 5 else 1.6
    control = station.control
    closed, apart = control.strategy != "fixed", control.strategy != "fixed" and control.measures != "pressure"
    held_name = "Differential pressure" if control.reference else control.quantity.capitalize()
    labels = [f"{held_name}, {show.unit('controlled')}"] * apart
    labels += [f"Pressure, {show.unit('pressure')}"] * len(watched)
    panels = [(label, 1.0 if at else first) for at, label in enumerate(labels)]
    panels += [(label, 0.95) for label, _, _ in others]
    title = f"{listing(list(dict.fromkeys(label.split(',')[0] for label, _ in panels))).capitalize()} over time"
    with chart(title, f"Time, {unit}", panels, tagged=True) as (drawing, drawn):
        if apart:
            held, factor = trend[f"controlled_{control.unit}"], show.factor("controlled")
            drawn[0].line(time, held * factor, control.subject[4].upper() + control.subject[5:], BLUE, width=1.3)
            drawn[0].span_at_least(0.02 * (control.setpoint or 1.0) * factor)
        for panel, name, colour in zip(drawn[apart:], watched, (BLUE, INK)[apart:], strict=False):
            _pressure(result, panel, time, name, colour)
        scores = _loop(result, drawn[0], seconds) if closed else {}
        for panel, (_, lines, looks) in zip(drawn[len(labels) :], others, strict=True):
            for (label, values), look in zip(lines.items(), looks, strict=False):
                panel.line(time, values, label, *look, width=0.9 if unit == "h" else 1.3)
            panel.span_at_least(0.02 * panel.axes.dataLim.y1 or 1.0)
        drawn[0].axes.set_xlim(0, time[-1])
        due = [event for event in station.events if event.at < trend["time_s"][-1]]
        moments = [(at, [each.label for each in events]) for at, events in groupby(due, lambda each: each.at)]
        marks = [
            (at / seconds, str(count), f"{when} {unit}: {listing(labels, 3)}{scores.get(at, '')}")
            for count, (at, labels) in enumerate(moments[:MOST_EVENTS], 1)
            for when in [number(at / seconds, 6 if seconds == 1 else 4)]
        ]
        tag(drawing, drawn, marks)
    remarks = {
        _without_events(result): not moments,
        f"The {control.quantity} is the true one, not the sensor's reading.": closed,
        "The second panel shows the node whose pressure swings most.": len(watched) > 1,
        f"Only the first {MOST_EVENTS} events are marked.": len(moments) > MOST_EVENTS,
        f"A panel shows at most {MOST_LINES} lines; trend.csv has all.": any(len(o[1]) > MOST_LINES for o in others),
        f"The trend has a point every {number(trend['time_s'][1], 3)} s and may miss a briefer peak; the marks and "
        "tables come from every step.": trend["time_s"][1] > 5 * result.solver.time_step_s,
    }
    drawing.caption = those_that_apply(remarks)
    return drawing


def _without_events(result: SimulationResult) -> str:
    """What the plot shows then, read off the run itself."""
    opening = "No event falls within the run" if result.station.events else "The file has no events"
    running = [result.trend[f"{name}.flow_m3h"] > 0 for name in result.pumps]
    if any(each.any() and not each.all() for each in running):
        return f"{opening}, but pumps start or stop delivering."
    if result.station.simulation.follow_pattern:
        return f"{opening}. The demand follows its daily pattern."
    nodes = result.nodes.values()
    if all(each.head_max_m - each.head_min_m <= STILL * max(abs(each.pressure_max_m), 1.0) for each in nodes):
        return f"{opening}, and the station stays in its steady state."
    tanks = any(node.tower for node in result.station.plant.nodes)
    return f"{opening}, but {'levels and pressures move' if tanks else 'the pressure does not stay still'}."


def _watched(result: SimulationResult) -> list[str]:
    """The sensor's node or the header, and the node with the widest swing if that is clearly wider."""
    control = result.station.control
    swings = {name: node.head_max_m - node.head_min_m for name, node in result.nodes.items() if name != control.tank}
    widest = max(swings, key=lambda name: (round(swings[name], 6), result.nodes[name].pressure_max_m))
    if control.strategy != "fixed" and control.measures != "pressure":
        return [widest]
    first = control.node if control.strategy != "fixed" else HEADER if result.pumps and HEADER in swings else widest
    return [first, widest] if swings[widest] > 1.2 * swings[first] + 0.01 else [first]


def _equipment(result: SimulationResult) -> list[tuple[str, dict[str, Floats], list[Look]]]:
    """Each further panel's label, its lines by their legend, and their looks. Pumps that move alike share a line."""
    trend, show, plant = result.trend, result.station.display, result.station.plant
    alike: dict[bytes, list[str]] = {}
    for name in result.pumps:
        if trend[f"{name}.speed_rpm"].any():
            course = np.round([trend[f"{name}.speed_rpm"], trend[f"{name}.flow_m3h"]], 3) + 0.0
            alike.setdefault(course.tobytes(), []).append(name)
    pumps = {
        f"Pump {names[0]}" if len(names) == 1 else f"Each of {listing(names, 3)}": names[0] for names in alike.values()
    }
    flows = {label: trend[f"{name}.flow_m3h"] * show.factor("flow") for label, name in pumps.items()}
    openings = {f"Valve {valve.name}": trend[f"{valve.name}.opening_pct"] for valve in plant.valves}
    gas = {f"Gas in {name}": trend[f"{name}.gas_m3"] * show.factor("volume") for name in result.vessels}
    air = {f"Air at {name}": trend[f"{name}.air_m3"] * show.factor("volume") for name in result.air_valves}
    gas |= dict(sorted(((label, each) for label, each in air.items() if each.any()), key=lambda line: -line[1].max()))
    water = {f"Water in {name}": trend[f"{name}.water_m3"] * show.factor("volume") for name in result.feed_tanks}
    panels = [
        ("Speed, rpm", {label: trend[f"{name}.speed_rpm"] for label, name in pumps.items()}, _PUMPS),
        (f"Flow, {show.unit('flow')}", flows, _PUMPS),
        ("Opening, %", {label: values for label, values in openings.items() if np.ptp(values) > 0}, _VALVES),
        (f"Gas, {show.unit('volume')}", gas, _VESSELS),
        (f"Water, {show.unit('volume')}", water, _TANKS),
    ]
    return [panel for panel in panels if panel[1]]


def _pressure(result: SimulationResult, panel: Panel, time: Floats, name: str, colour: str) -> None:
    node, factor = result.nodes[name], result.station.display.factor("pressure")
    pressure = result.trend[f"{name}.head_m"] - (node.head_min_m - node.pressure_min_m)
    panel.line(time, pressure * factor, f"Pressure at {name}", colour, width=1.3)
    vapour = result.station.plant.fluid.vapour_head
    if node.pressure_min_m < 0:
        panel.line(time[[0, -1]], [vapour * factor] * 2, "Vapour pressure", RED, "dotted", 1.4)
    panel.span_at_least(max(0.02 * abs(node.pressure_max_m), 0.1) * factor)


def _loop(result: SimulationResult, panel: Panel, seconds: float) -> dict[float, str]:
    """The setpoint, and for each response its band, its peaks and when it has settled. Returns those in words."""
    control = result.station.control
    time, setpoint, pressure = (
        result.trend[key] for key in ("time_s", f"setpoint_{control.unit}", f"controlled_{control.unit}")
    )
    show, responses = result.station.display, scored_responses(result)
    factor = show.factor("controlled")
    stepped = {event.at for event in result.station.events if event.action == "setpoint"}
    limits = panel.axes.get_ylim()
    label = "Setpoint" if control.strategy != "on-off" else "Start level" if control.tank else "Cut-in pressure"
    panel.line(time / seconds, setpoint * factor, label, INK, "dashed", 0.9)
    ends, words = [*(each.at_s for each in responses[1:]), time[-1] + 1e-6], {}
    for response, end in list(zip(responses, ends, strict=False))[:MOST_EVENTS]:
        rows = slice(*np.searchsorted(time, [response.at_s + 1e-9, end]))
        at, aim, error = time[rows] / seconds, setpoint[rows], (pressure - setpoint)[rows]
        if not len(at):
            continue
        panel.band(at, (aim - response.band_m) * factor, (aim + response.band_m) * factor, "Settling band", IN_BAND)
        step = aim[-1] - setpoint[max(rows.start - 2, 0)] if response.at_s in stepped else 0.0
        peak = _peak(response, step)
        if abs(peak) > WORTH_A_MARK * response.band_m:
            row = int(np.argmax(error * peak))
            panel.points([at[row]], [(aim[row] + peak) * factor], "Overshoot or dip", RED, "diamond", 6)
        if response.settling_s:
            settled = response.at_s + response.settling_s
            panel.points([settled / seconds], [np.interp(settled, time, pressure) * factor], "Settled", GREEN)
        if abs(peak) + abs(step) > WORTH_A_MARK * response.band_m:
            dip = f"dip {show('controlled', -peak, 3)}"
            size = f"overshoot {response.overshoot_pct:.1f} %" if step or peak > 0 else dip
            words[response.at_s] = f"; {size}, {_settling(response)}"
    box = panel.axes.dataLim
    low, high = min(limits[0], box.y0 - 0.08 * box.height), max(limits[1], box.y1 + 0.08 * box.height)
    panel.axes.set_ylim(low, high)
    return words


def _peak(response: Response, step: float) -> float:
    """How far the pressure passes the setpoint after a `step` of it, or else its largest distance either way."""
    upward = step > 0 if step else response.above_m >= response.below_m
    return response.above_m if upward else -response.below_m


def _settling(response: Response) -> str:
    if response.settling_s is None:
        return "not settled"
    return f"settled in {number(response.settling_s, 3)} s" if response.settling_s else "stays in the band"

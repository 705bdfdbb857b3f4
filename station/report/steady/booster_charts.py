"""Each booster's curves, as far as the file gives them."""

import numpy as np

from plant_models.compiled import Floats
from plant_models.components.booster import constant_power_head, efficiency_at
from plant_models.components.pump import pump_head
from plant_models.network.plant import Booster
from station.display import HOUR, number
from station.model import Station
from station.report.parts.chart import BLUE, INK, ORANGE, Drawing, chart
from station.report.parts.content import Block
from station.report.parts.wording import those_that_apply
from station.report.steady.pump_charts import MOST_KINDS, POINTS
from station.studies.steady import SteadyResult


def booster_charts(result: SteadyResult) -> list[Block]:
    """Those that pass most come first. A constant power that passes nothing has no scale, and is left out."""
    flows = {name: each.flow_m3h for name, each in result.boosters.items()}
    boosters = [each for each in result.station.plant.boosters if each.curve or flows[each.name] > 0]
    blocks: list[Block] = [_chart(result, each) for each in sorted(boosters, key=lambda b: -flows[b.name])[:MOST_KINDS]]
    return blocks + [f"Only {len(blocks)} of {len(flows)} boosters are drawn."] * (len(blocks) < len(flows))


def booster_performance(station: Station, booster: Booster, speed: float, flows: Floats) -> list[Floats]:
    """Head, efficiency and shaft power in the file's units, at a relative `speed` and `flows` in m3/s."""
    show, curve = station.display, booster.curve
    heads = np.array(
        [pump_head(curve, speed, q) if curve else constant_power_head(speed**3 * booster.power, q) for q in flows]
    )
    efficiency = np.array([efficiency_at(booster.efficiency, speed, flow) for flow in flows.tolist()])
    shaft = station.plant.fluid.weight * flows * heads / np.maximum(efficiency, 0.01) / 1e3
    return [heads * show.factor("head"), 100 * efficiency, shaft * show.factor("power")]


def _chart(result: SteadyResult, booster: Booster) -> Drawing:
    station, show, duty = result.station, result.station.display, result.boosters[booster.name]
    flow, per_flow = duty.flow_m3h / HOUR, HOUR * show.factor("flow")
    panels = [(f"Head, {show.unit('head')}", 1.7), ("Efficiency, %", 1.05), (f"Shaft, {show.unit('power')}", 1.05)]
    known = booster.efficiency.points > 1  # a constant efficiency would give a power curve that no pump has
    title = f"Pump curve of booster {booster.name}"
    with chart(title, f"Flow, {show.unit('flow')}", panels if known else panels[:1]) as (drawing, drawn):
        for speed, colour in ({booster.speed or 1.0: ORANGE} | {1.0: BLUE}).items():
            low, high = (0.0, speed * booster.curve.runout) if booster.curve else (flow / 2, 2 * flow)
            flows, label = np.linspace(low, high, POINTS), f"{number(100 * speed, 3)} % speed"
            for panel, values in zip(drawn, booster_performance(station, booster, speed, flows), strict=False):
                panel.line(flows * per_flow, values, label, colour)
        if flow > 0:
            point = booster_performance(station, booster, booster.speed, np.array([flow]))
            point[0][:] = duty.head_m * show.factor("head")  # as the solver found it
            for panel, value in zip(drawn, point, strict=False):
                panel.points([flow * per_flow], value, "Duty point", INK, size=6)
        for panel in drawn:
            panel.axes.set_ylim(min(panel.axes.dataLim.y0, 0.0), 1.12 * panel.axes.dataLim.y1 or 1.0)
        drawn[0].axes.set_xlim(0, 1.02 * drawn[0].axes.dataLim.x1)
    remarks = {
        "The curve is continued to zero flow and zero head.": bool(booster.curve),
        "The file gives it a constant power, and no curve.": not booster.curve,
        f"Its efficiency is taken as {100 * booster.efficiency.values[0]:.3g} % at every flow.": not known,
        "It passes nothing in the steady state.": flow <= 0,
    }
    drawing.caption = those_that_apply(remarks)
    return drawing

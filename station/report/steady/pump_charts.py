"""Each kind of pump as its maker draws it: head, efficiency, power and NPSH against flow."""

from collections import defaultdict

import numpy as np

from plant_models.compiled import Floats
from plant_models.components.pump import pump_head, shaft_power
from plant_models.network.plant import Pump
from station.display import HOUR, RPM, Display, number
from station.model import CurveFit
from station.phrases import listing
from station.report.parts.chart import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, Drawing, Panel, chart
from station.report.parts.content import Block
from station.report.parts.wording import those_that_apply
from station.studies.steady import PumpResult, SteadyResult

MOST_KINDS = 4  # of pump that get a figure
POINTS = 41
SAME_SPEED = 0.005
MIXED_FLOW = 4500 / 51.65  # the specific speed, in rpm, m3/s and m, above which the preferred range is narrower
PREFERRED = "#cde9df"


def pump_charts(result: SteadyResult) -> list[Block]:
    kinds: dict[object, list[Pump]] = defaultdict(list)
    for pump in result.station.plant.pumps:
        kinds[pump.set.pump, pump.set.motor.power, pump.npsh_required, pump.max_flow].append(pump)
    blocks: list[Block] = [_chart(result, pumps) for pumps in list(kinds.values())[:MOST_KINDS]]
    return blocks + [f"Only {MOST_KINDS} of {len(kinds)} kinds of pump are drawn."] * (len(kinds) > MOST_KINDS)


def preferred_range(pump: Pump) -> tuple[float, float]:
    """The preferred operating region of ANSI/HI 9.6.3, as shares of the flow at BEP."""
    curves = pump.set.pump
    stage = pump_head(curves.head, 1.0, curves.best_flow) / pump.stages
    return 0.8 if curves.rated_speed / RPM * curves.best_flow**0.5 / stage**0.75 > MIXED_FLOW else 0.7, 1.2


def performance(pump: Pump, show: Display, speed: float, similar: Floats) -> tuple[Floats, list[Floats]]:
    """The flow, and each panel's values, at a relative `speed`. `similar` are the flows referred to rated speed."""
    curves, flows = pump.set.pump, speed * similar
    head = np.array([pump_head(curves.head, speed, flow) for flow in flows.tolist()])
    power = np.array([shaft_power(curves, speed, flow) for flow in flows.tolist()])
    values = [
        head * show.factor("head"),
        100 * curves.weight * flows * head / power,
        power / 1e3 * show.factor("power"),
    ]
    if pump.npsh_required:
        values.append(speed**2 * np.interp(similar, *np.transpose(pump.npsh_required)) * show.factor("head"))
    return flows * HOUR * show.factor("flow"), values


def _chart(result: SteadyResult, pumps: list[Pump]) -> Drawing:
    pump, show, fit = pumps[0], result.station.display, result.station.fits.get(pumps[0].name)
    curves, rated = pump.set.pump, pump.set.pump.rated_speed / RPM
    duties = {each.name: found for each in pumps if (found := result.pumps[each.name]).speed_rpm}
    reached = [duty.flow_m3h / HOUR * rated / duty.speed_rpm for duty in duties.values()]
    end = min(pump.max_flow, curves.head.runout)
    known, preferred = np.linspace(0.0, end, POINTS), np.array(preferred_range(pump)) * curves.best_flow
    panels = [(f"Head, {show.unit('head')}", 1.7), ("Efficiency, %", 1.05), (f"Shaft, {show.unit('power')}", 1.05)]
    panels += [(f"NPSH, {show.unit('head')}", 0.95)] * bool(pump.npsh_required)
    title = f"Pump curves of {listing([each.name for each in pumps], 3)}"
    with chart(title, f"Flow of one pump, {show.unit('flow')}", panels) as (drawing, drawn):
        speeds = {1.0: BLUE}
        for duty in duties.values():
            if all(abs(duty.speed_rpm / rated - other) > SAME_SPEED for other in speeds):
                speeds[duty.speed_rpm / rated] = (ORANGE, PURPLE, SKY)[(len(speeds) - 1) % 3]
        for speed, colour in speeds.items():
            label = f"{number(speed * rated)} rpm{', rated' if speed == 1 else ''}"
            stretch = np.linspace(preferred[0], preferred[1], 9).clip(max=end)
            _lines(drawn[:2], *performance(pump, show, speed, stretch), "Preferred range", PREFERRED, width=8, depth=1)
            _lines(drawn, *performance(pump, show, speed, known), label, colour)
            if (furthest := min(max(reached, default=0.0), curves.head.runout)) > 1.001 * end:
                beyond = performance(pump, show, speed, np.linspace(end, furthest, 9))
                _lines(drawn, *beyond, "Past the end of the curve", GREY, dash="dotted")
        flow, best = performance(pump, show, 1.0, np.array([curves.best_flow]))
        for panel, value in zip(drawn[:2], best, strict=False):
            panel.points(
                flow, value, f"BEP, {best[1][0]:.1f} % at {number(flow[0])} {show.unit('flow')}", GREEN, "diamond"
            )
        motor = pump.set.motor.power / 1e3
        if motor * show.factor("power") < 2 * drawn[2].axes.dataLim.y1:
            label, across = f"Motor, {show('power', motor, 3)}", [0.0, drawn[2].axes.dataLim.x1]
            drawn[2].line(across, [motor * show.factor("power")] * 2, label, RED, "dashed", 0.9)
        _mark(drawn, show, fit, list(duties.values()))
        for panel in drawn:
            panel.axes.set_ylim(min(panel.axes.dataLim.y0, 0.0), 1.12 * panel.axes.dataLim.y1 or 1.0)
        drawn[0].axes.set_xlim(0, 1.02 * drawn[0].axes.dataLim.x1)
    shares = {name: flow / curves.best_flow for name, flow in zip(duties, reached, strict=True)}
    guessed = f"pumps[{result.station.plant.pumps.index(pump)}].efficiency" in result.station.guessed
    drawing.caption = _caption(pump, fit, shares) + " The efficiency at BEP is assumed." * guessed
    return drawing


def _lines(panels: list[Panel], flow: Floats, values: list[Floats], label: str, colour: str, **look: object) -> None:
    for panel, each in zip(panels, values, strict=False):
        panel.line(flow, each, label, colour, **look)  # type: ignore[arg-type]


def _mark(panels: list[Panel], show: Display, fit: CurveFit | None, duties: list[PumpResult]) -> None:
    """The data sheet's points, and the duty points as the solver found them."""
    per_flow, per_head, per_power = show.factor("flow"), show.factor("head"), show.factor("power")
    sheet = [(panels[0], fit.head_points, per_head), (panels[2], fit.power_points, per_power / 1e3)] if fit else []
    for panel, points, factor in sheet:
        if points:
            flow, value = np.transpose(points)
            panel.points(flow * HOUR * per_flow, value * factor, "Data sheet", GREY, "ring", 4)
    for duty in duties:
        at = [duty.flow_m3h * per_flow]
        values = [duty.head_m * per_head, duty.efficiency_pct, duty.shaft_kw * per_power]
        for panel, level in zip(panels, [*values, (duty.npsh_required_m or 0.0) * per_head], strict=False):
            panel.points(at, [level], "Duty point", INK, size=6)
        for panel in panels[3:]:
            panel.points(at, [duty.npsh_available_m * per_head], "NPSH available", SKY, "square", 6)


def _caption(pump: Pump, fit: CurveFit | None, shares: dict[str, float]) -> str:
    (low, high), alike = preferred_range(pump), defaultdict(list)
    for name, share in shares.items():
        alike[round(100 * share)].append(name)
    said = [f"The preferred range is {100 * low:g} to {100 * high:g} % of the flow at BEP, and moves with the speed."]
    for percent, names in alike.items():
        where = "inside" if round(100 * low) <= percent <= round(100 * high) else "outside"
        said.append(f"{listing(names, 3)} {'run' if names[1:] else 'runs'} at {percent} %, {where} it.")
    remarks = {
        "No pump of this kind runs in the steady state.": not shares,
        "The file gives no points of the head curve, which is taken as a parabola.": not (fit and fit.head_points),
        "Power and efficiency are estimated away from BEP.": not (fit and fit.power_points[2:]),
        "The file gives no NPSH required.": not pump.npsh_required,
        "The file gives one NPSH required, which is taken for every flow.": len(pump.npsh_required) == 1,
        "NPSH required is held level beyond its first and last point.": len(pump.npsh_required) > 1,
    }
    return those_that_apply(dict.fromkeys(said, True) | remarks)

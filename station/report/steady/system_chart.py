"""The plot of the pumps against the system curve."""

from station.display import Display, number
from station.phrases import listing
from station.report.parts.chart import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SAND, SKY, Dash, Panel, chart
from station.report.parts.content import Block
from station.report.parts.text_table import TextTable, aligned
from station.report.parts.wording import those_that_apply
from station.studies.joint_curve import Curve
from station.studies.steady import SteadyResult
from station.studies.system_curves import PART_LOAD, OperatingPoint, SystemCurves, system_curves

_ALONE = (GREY, PURPLE, SAND, INK)  # a colour for each kind of pump that is drawn alone
_DASHES: tuple[Dash, ...] = ("solid", "dashed")
THROTTLED = "#f2ceaa"


def system_chart(result: SteadyResult) -> list[Block]:
    plant, show = result.station.plant, result.station.display
    if not plant.pumps:
        return []
    if not plant.common_header:
        return ["The pumps do not all work between the same two nodes, so they have no one system curve."]
    curves = system_curves(result.station, result._state)
    if not curves.system or not curves.points:
        return ["There is no system curve: the pumps deliver nothing, or the curves traced miss the duty point."]
    panels = [(f"Head, {show.unit('head')}", 2.8)]
    heads = [curve.head_m[0] for _, curve in curves.alone[: len(_ALONE)]]
    if apart := bool(heads and min(heads) < 0.6 * curves.points[0].curve.head_m[0]):
        panels = [(panels[0][0], 2.3), (f"Alone, {show.unit('head')}", 1.0)]  # as in series: far below the rest
    with chart("Pump and system curves", f"Flow of the station, {show.unit('flow')}", panels) as (drawing, drawn):
        _draw(drawn[0], show, curves, [] if apart else heads)
        for (names, curve), colour in zip(curves.alone, _ALONE, strict=False):
            flow, head = curve.flow_m3h * show.factor("flow"), curve.head_m * show.factor("head")
            label = f"{listing(names, 2)}{', each' if names[1:] else ''} alone at rated frequency"
            drawn[-1].line(flow, head, label, colour, "dotted")
        if apart:
            drawn[-1].axes.set_ylim(0, 1.15 * max(heads) * show.factor("head"))
    drawing.caption = _caption(result, curves)
    return [drawing, *_duty_points(show, curves)]


def _caption(result: SteadyResult, curves: SystemCurves) -> str:
    plant, control = result.station.plant, result.station.control
    remarks = {
        "Head is counted from the pumps' inlet to the header.": True,
        "The system curve is the least head that serves every consumer, with all demands in proportion.": (
            curves.follows_demand
        ),
        "The system curve is the head that drives each flow into the network, at the steady state's levels"
        f"{' and demand' * any(node.demand for node in plant.nodes)}.": not curves.follows_demand,
        "It includes the well's drawdown.": any(node.drawdown for node in plant.nodes if node.name == plant.source),
        f"It has {control.valve} wide open.": bool(control.valve),
        f"The second duty point is the controller's at {100 * PART_LOAD:g} % of the demand.": len(curves.points) > 1,
        "The pumps switch on and off; the duty point is one while they run.": control.strategy == "on-off",
        "Without speed control the pumps would stay on their full-speed curve, and a valve would take the excess.": any(
            point.throttled_m for point in curves.points
        ),
        f"Only the first {len(_ALONE)} kinds of pump are drawn alone.": len(curves.alone) > len(_ALONE),
    }
    return those_that_apply(remarks)


def _draw(panel: Panel, show: Display, curves: SystemCurves, seen: list[float]) -> None:
    """`seen` gathers the heads that must be in view."""
    per_flow, per_head, drawn = show.factor("flow"), show.factor("head"), set()

    def line(curve: Curve | None, label: str, colour: str, dash: Dash, width: float = 1.6) -> None:
        if curve and label not in drawn:
            panel.line(curve.flow_m3h * per_flow, curve.head_m * per_head, label, colour, dash, width)
            seen.append(curve.head_m[0])
            drawn.add(label)

    line(curves.system, "System curve", GREEN, "solid")
    line(curves.held, "Head that holds the setpoint", GREEN, "dashed", 1.1)
    for (level, curve), look in zip(curves.at_levels.items(), ("dashed", "chain"), strict=False):
        line(curve, f"With the level at {show('head', level, 3)}", GREEN, look, 0.9)  # type: ignore[arg-type]
    if curves.joint:
        line(curves.joint[1], f"{listing(curves.joint[0], 3)} together at rated frequency", SKY, "solid", 1.1)
    for point, dash in zip(curves.points, _DASHES, strict=False):
        flow = point.flow_m3h * per_flow
        if point.throttled_m:
            names = listing([each.pump.name for each in point.pumps], 3)
            line(point.full_speed, f"{names} at rated frequency", ORANGE, dash)
            lost = [point.head_m * per_head, point.throttled_m * per_head]
            panel.line([flow, flow], lost, "Head that throttling would waste", THROTTLED, width=4, depth=1)
            panel.points([flow], lost[1:], "If throttled", ORANGE, "square")
        line(point.curve, _running(point), BLUE, dash)
        panel.points([flow], [point.head_m * per_head], "Duty point", INK)
        seen += [point.head_m, float(point.curve.head_m.max())]
    low, high = min(seen) * per_head, max(seen) * per_head
    bottom = min(low, 0.0) if low < 0.6 * high else low - 0.3 * max(high - low, 0.1 * high)
    panel.axes.set(xlim=(0, curves.reach_m3h * per_flow), ylim=(bottom, high + 0.08 * (high - bottom)))


def _running(point: OperatingPoint) -> str:
    """Such as "P1 and P2 at 46.7 Hz"."""
    groups: dict[str, list[str]] = {}
    for each in point.pumps:
        unit = each.pump.set
        how = f"at {number(each.frequency * unit.motor.frequency, 3)} Hz" if unit.on_converter else "direct on line"
        groups.setdefault(how, []).append(each.pump.name)
    return ", ".join(f"{listing(names, 3)} {how}" for how, names in groups.items())


def _duty_points(show: Display, curves: SystemCurves) -> list[TextTable]:
    points = curves.points
    columns = [
        [_running(point) for point in points],
        aligned([point.flow_m3h for point in points], factor=show.factor("flow")),
        aligned([point.head_m for point in points], factor=show.factor("head")),
        aligned([point.electric_kw for point in points]),
    ]
    headings, units = ["Running", "Flow", "Head", "Electric"], ["", show.unit("flow"), show.unit("head"), "kW"]
    body = [list(row) for row in zip(*columns, strict=True)]
    return [TextTable("Duty points", headings, units, body)] if body[1:] else []

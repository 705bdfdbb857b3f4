"""The size study's part of the report."""

from collections.abc import Sequence
from dataclasses import replace

from station.display import Display, number
from station.phrases import listing
from station.report.long_section import envelope
from station.report.parts.chart import BLUE, GREEN, GREY, RED, Drawing, chart
from station.report.parts.content import Block, Chapter, Content, KeyFigure
from station.report.parts.text_table import on_topic
from station.report.parts.view import View
from station.report.size.text_tables import tables, to_type
from station.studies.simulate import SimulationResult
from station.studies.size import SizeResult
from station.studies.size.verdict import Verdict

METHOD = {
    "Hand methods": (
        "Design flow, motor power and torque follow Subotin et al. (2026): the motor is sized at the pump's best "
        "point, and its torque at synchronous speed. Each pipe is sized alone; in a loop the flows shift when "
        "diameters change, so solve the network again. A tower feeds the demand with the pumps off."
    ),
    "Searches by simulation": (
        "Each point is a simulation of all the file's events, run until its peaks have passed. The search comes down "
        "from the longest time or the largest size to the first that fails, narrows that edge to 1 %, and checks the "
        "values just above it, because a slower closure is not always a safer one. Air valves are taken from a list of "
        "sizes. The search uses a coarse grid. Each answer is then proven on the solver's own, in a longer run and at "
        "half the time step, with the rest of the file as it stands. It has no safety factor beyond the limits."
    ),
}
CHAPTERS = {
    "closing": "Closing time",
    "stop ramp": "Stop ramp",
    "vessel": "Vessel",
    "air valves": "Air valves",
    "flywheel": "Flywheel",
}
SHOWN = 4.0  # trials are plotted up to this multiple of the answer


def content(result: SizeResult) -> Content:
    own, plots, typed = tables(result), _plots(result), to_type(result)
    sections = [Chapter("Motors, pipes and towers", [*on_topic(own, "hand")])]
    for topic, title in CHAPTERS.items():
        lines = [typed[topic]] if topic in typed else []
        sections.append(Chapter(title, [*on_topic(own, topic), *lines, *plots[topic]]))
    method = METHOD if any(plots.values()) else dict(list(METHOD.items())[:1])
    return Content("Sizing", _key_figures(result), sections, method)


def _plots(result: SizeResult) -> dict[str, list[Block]]:
    show, plots = result.station.display, {topic: list[Block]() for topic in CHAPTERS}
    for each in result.closing:
        names, trials = listing(each.names), [(trial.time_s, trial) for trial in each.trials]
        plots["closing"].append(_margins(show, f"Closing {names}", "Closing time, s", trials, each.shortest_s))
        plots["closing"] += _envelope(each._run, f"closing {names} in {number(each.shortest_s or 0)} s")
    if ramp := result.stop_ramp:
        ramps = [(trial.ramp_s, trial) for trial in ramp.trials]
        plots["stop ramp"].append(_margins(show, "Length of the stop ramp", "Ramp, s", ramps, ramp.shortest_s))
        plots["stop ramp"] += _envelope(ramp._run, f"with a ramp of {number(ramp.shortest_s or 0)} s")
    if found := result.vessel:
        factor, label = show.factor("volume"), f"Volume, {show.unit('volume')}"
        sizes = [(trial.volume_m3 * factor, trial) for trial in found.trials]
        plots["vessel"].append(_margins(show, "Size of the vessel", label, sizes, (found.smallest_m3 or 0) * factor))
        design = f"with {show('volume', found.smallest_m3, 3)} of vessel" if found.smallest_m3 else "with no vessel"
        plots["vessel"] += _envelope(found._run, design)
    if result.air_valves:
        plots["air valves"] += _envelope(result.air_valves._run, "with these air valves")
    if (wheel := result.flywheel) and wheel.flywheel_kg_m2 != 0:
        factor, label = show.factor("inertia"), f"Inertia, {show.unit('inertia')}"
        inertias = [(trial.inertia_kg_m2 * factor, trial) for trial in wheel.trials]
        least = (wheel.inertia_kg_m2 or 0) * factor
        plots["flywheel"].append(_margins(show, "Inertia of the shaft", label, inertias, least))
        plots["flywheel"] += _envelope(wheel._run, "with the flywheel")
    return plots


def _margins(
    show: Display, title: str, label: str, trials: Sequence[tuple[float, Verdict]], answer: float | None
) -> Drawing:
    points = [
        (value, verdict.margin_m * show.factor("pressure"), verdict.safe)
        for value, verdict in trials
        if verdict.margin_m is not None and (not answer or value <= SHOWN * answer)
    ]
    with chart(title, label, [(f"Margin, {show.unit('pressure')}", 1.8)]) as (drawing, (panel,)):
        panel.axes.axhline(0.0, color=GREY, linewidth=0.8)
        for safe, name, colour in ((True, "Safe", GREEN), (False, "Not safe", RED)):
            if alike := [point for point in points if point[2] == safe]:
                panel.points([x for x, _, _ in alike], [y for _, y, _ in alike], name, colour, size=5.5)
        if answer:
            panel.axes.axvline(answer, color=BLUE, linewidth=1.0)
        panel.axes.set_xlim(0.0, 1.03 * max([0.1, *(x for x, _, _ in points)]))
    drawing.caption = "How far the pressure stays from its nearest limit, in each simulation of the search."
    if any(margin >= 0 and not safe for _, margin, safe in points):
        drawing.caption += " A point above zero that is not safe passes a limit of a vessel, a tank or an air valve."
    return drawing


def _envelope(run: SimulationResult | None, design: str) -> list[Block]:
    drawings = envelope(run) if run else []
    return [replace(each, title=f"{each.title}, {design}") for each in drawings if isinstance(each, Drawing)]


def _key_figures(result: SizeResult) -> list[KeyFigure]:
    show = result.station.display
    note = f"at {show('head', result.design_head_m)}" if result.design_head_m else ""
    figures = [KeyFigure.of(show, "Design flow", "flow", result.design_flow_m3h, note)]
    for name, motor in list(result.motors.items())[:1]:
        note = f"{name} needs {show('power', motor.required_kw)}"
        figures.append(KeyFigure.of(show, "Motor", "power", motor.standard_kw or motor.required_kw, note))
    for each in result.closing:
        if each.shortest_s is not None:
            figures.append(KeyFigure("Shortest safe closing", number(each.shortest_s), "s", listing(each.names)))
    if result.vessel and result.vessel.smallest_m3 is not None:
        figures.append(KeyFigure.of(show, "Smallest vessel", "volume", result.vessel.smallest_m3, digits=3))
    if result.stop_ramp and (ramp := result.stop_ramp.shortest_s):
        figures.append(KeyFigure("Shortest safe stop ramp", number(ramp), "s", listing(result.stop_ramp.names)))
    if result.flywheel and (added := result.flywheel.flywheel_kg_m2):
        figures.append(KeyFigure.of(show, "Lightest flywheel", "inertia", added, listing(result.flywheel.names), 3))
    if result.wet_well:
        figures.append(KeyFigure.of(show, "Wet well", "volume", result.wet_well.required_m3, "from start to stop", 3))
    for name, tower in result.towers.items():
        figures.append(KeyFigure.of(show, "Tower height", "head", tower.height_m, f"above {name}"))
    return figures


VIEW = View(tables, content, remarks=lambda result: list(to_type(result).values()))

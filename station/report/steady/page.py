"""The steady study's part of the report."""

from plant_models.network.plant import HEADER, Pipe
from station.display import HOUR
from station.phrases import listing
from station.report.long_section import steady_profile
from station.report.parts.content import Block, Chapter, Content, KeyFigure
from station.report.parts.text_table import on_topic
from station.report.parts.view import View
from station.report.steady.booster_charts import booster_charts
from station.report.steady.network_map import network_map
from station.report.steady.pump_charts import pump_charts
from station.report.steady.route import Passage, station_route
from station.report.steady.station_drawing import station_drawing
from station.report.steady.system_chart import system_chart
from station.report.steady.text_tables import tables
from station.studies.steady import SteadyResult

METHOD = (
    "Flows balance at every node, and every pipe, valve and pump obeys its own loss law or curve. Pump curves follow "
    "the affinity laws, with the motor's slip and a lower efficiency at reduced speed. A consumer takes its demand in "
    "full at its minimum pressure, and less below it. Pressures are gauge."
)


def content(result: SteadyResult, *, profile: bool = True) -> Content:
    line = steady_profile(result) if profile else []
    own, plant, route = tables(result), result.station.plant, station_route(result.station, result.dictating_node)
    drawn = {step.link.name for step in route.steps if isinstance(step, Passage) and isinstance(step.link, Pipe)}
    mapped = len(plant.pipes) > 2 and (len(drawn) < len(plant.pipes) or bool(result.station.coordinates))
    layout: list[Block] = [station_drawing(result, route), *([network_map(result)] if mapped else [])]
    pumps: list[Block] = [*system_chart(result), *on_topic(own, "pumps"), *pump_charts(result), *on_topic(own, "fits")]
    pumps += [*booster_charts(result), *on_topic(own, "boosters")]
    sections = [
        Chapter("The layout", layout, "layout"),
        Chapter("Pumps and duty points", pumps, "pumps"),
        Chapter("The network in steady state", [*line, *on_topic(own, "network")], "network"),
    ]
    return Content("Steady state", _key_figures(result), sections, {"Steady state": METHOD})


def _key_figures(result: SteadyResult) -> list[KeyFigure]:
    station, show, figures = result.station, result.station.display, []
    if running := [name for name, pump in result.pumps.items() if pump.speed_rpm]:
        label = "Flow while pumping" if station.control.strategy == "on-off" else "Duty flow"
        note = f"from {listing(running, 3)}"
        if station.plant.common_header:
            note += f", at {show('head', result._state.head(HEADER) - result._state.inlet_head(0))} of head"
        electric = sum(pump.electric_kw for pump in result.pumps.values())
        shaft = f"{show('power', sum(pump.shaft_kw for pump in result.pumps.values()))} at the shaft"
        shaft += "; boosters not counted" * bool(result.boosters)
        figures.append(KeyFigure.of(show, label, "flow", result._state.station_flow * HOUR, note, topic="duty"))
        figures.append(KeyFigure.of(show, "Electric power", "electric", electric, shaft, topic="steady"))
    if name := result.dictating_node:
        node = result.nodes[name]
        note = f"{name} needs {show('pressure', node.min_pressure_m)}" if node.min_pressure_m else name
        figures.append(KeyFigure.of(show, "At the critical node", "pressure", node.pressure_m, note, topic="steady"))
    if result.pipes:
        name, pipe = max(result.pipes.items(), key=lambda each: abs(each[1].velocity_m_s))
        fastest = abs(pipe.velocity_m_s)
        figures.append(KeyFigure.of(show, "Highest velocity", "velocity", fastest, f"in {name}", 3, "steady"))
    return figures


VIEW = View(tables, content)

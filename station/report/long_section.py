"""Plots along the main: the hydraulic grade line in steady flow, and the envelope of a transient."""

from collections import defaultdict
from string import ascii_uppercase

import numpy as np

from station.model import Station
from station.report.parts.chart import BLUE, INK, ORANGE, PURPLE, RED, SAND, Drawing, Panel, chart, tag
from station.report.parts.content import Block
from station.studies.pressure_limits import PressureProfile, along, joined, main_route
from station.studies.simulate import SimulationResult
from station.studies.steady import SteadyResult

MOST_NODES = 10  # that are tagged along the route
SWEPT, EARTH = "#d9e8f4", "#efe9df"


def steady_profile(result: SteadyResult) -> list[Block]:
    station, state, route = result.station, result._state, main_route(result.station.plant)
    sections = defaultdict(list)
    for section in state.layout.sections:
        sections[section.pipe.name].append(section)
    profiles = {}
    for pipe, _ in route:
        ends = [state.heads[[section.start, section.end]] for section in sections[pipe.name]]
        profiles[pipe.name] = along(sections[pipe.name], [(heads, heads, heads) for heads in ends])
    if (main := joined(route, profiles)) is None:
        return []
    show = station.display
    panels = [(f"Head, {show.unit('head')}", 2.2)]
    with chart("Head along the main", f"Distance, {show.unit('length')}", panels, tagged=True) as (drawing, (panel,)):
        x, factor = main.distance * show.factor("length"), show.factor("head")
        panel.line(x, main.steady * factor, "Hydraulic grade line")
        _ground(panel, main, station)
        _name_nodes(drawing, [panel], station)
    drawing.caption = f"The pressure is the height of the line above the pipe.{_which_route(station)}"
    return [drawing]


def envelope(result: SimulationResult) -> list[Block]:
    station, main, show = result.station, result._main, result.station.display
    if main is None:
        return []
    x, vapour = main.distance * show.factor("length"), station.plant.fluid.vapour_head
    rated = bool(np.isfinite(main.rated).any())
    panels = [(f"Head, {show.unit('head')}", 2.1), (f"Pressure, {show.unit('pressure')}", 1.5)]
    title, x_label = "Envelope along the main", f"Distance, {show.unit('length')}"
    with chart(title, x_label, panels, tagged=True) as (drawing, (heads, pressures)):
        for panel, datum, factor in (
            (heads, 0.0, show.factor("head")),
            (pressures, main.ground, show.factor("pressure")),
        ):
            lowest, highest = (main.lowest - datum) * factor, (main.highest - datum) * factor
            panel.band(x, lowest, highest, colour=SWEPT)
            panel.line(x, highest, "Highest", ORANGE)
            panel.line(x, lowest, "Lowest", BLUE)
            panel.line(x, (main.steady - datum) * factor, "At the start", INK, "dashed", 0.9)
            if rated:
                panel.line(x, (main.rated - datum) * factor, "Pipe rating", PURPLE, "chain", 1.2)
            panel.line(x, (main.ground + vapour - datum) * factor, "Vapour pressure", RED, "dotted", 1.4)
        pressures.axes.axhline(0.0, color=SAND, linewidth=1.0, zorder=1)
        _ground(heads, main, station)
        _name_nodes(drawing, [heads, pressures], station)
    drawing.caption = (
        "The highest and lowest values that each point sees at any step of the run: above as head, below as pressure "
        f"in the pipe.{_which_route(station)}{'' if rated else ' The file gives no rating for these pipes.'}"
    )
    return [drawing]


def compared_envelopes(station: Station, runs: list[tuple[str, str, PressureProfile]]) -> list[Block]:
    """Each run has its name and colour. The last is the file's own, and is shaded."""
    show, own = station.display, runs[-1][2]
    factor, x = show.factor("pressure"), own.distance * show.factor("length")
    panels = [(f"Highest, {show.unit('pressure')}", 1.9), (f"Lowest, {show.unit('pressure')}", 1.6)]
    title, x_label = "Pressure along the main, by protection", f"Distance, {show.unit('length')}"
    with chart(title, x_label, panels, tagged=True) as (drawing, (above, below)):
        steady = (own.steady - own.ground) * factor
        lows = np.concatenate([main.lowest - main.ground for _, _, main in runs])
        for panel, edge in ((above, "highest"), (below, "lowest")):
            panel.band(x, steady, (getattr(own, edge) - own.ground) * factor, colour=SWEPT)
            for name, colour, main in runs:
                pressure, width = (getattr(main, edge) - main.ground) * factor, 2.0 if main is own else 1.2
                panel.line(main.distance * show.factor("length"), pressure, name, colour, width=width)
            panel.line(x, steady, "At the start", INK, "dashed", 0.9)
        if np.isfinite(own.rated).any():
            above.line(x, (own.rated - own.ground) * factor, "Pipe rating", INK, "chain", 1.2)
        vapour = station.plant.fluid.vapour_head
        below.line(x, np.full(len(x), vapour * factor), "Vapour pressure", INK, "dotted", 1.4)
        below.axes.set_ylim((vapour - 1) * factor, (max(lows.max(), 0.0) + 2) * factor)  # the vacuum is what matters
        below.axes.axhline(0.0, color=SAND, linewidth=1.0, zorder=1)
        _name_nodes(drawing, [above, below], station)
    drawing.caption = (
        "The highest and the lowest pressure at each point. The shaded envelope is that of the file as it stands."
        f"{_which_route(station)}"
    )
    return [drawing]


def _ground(panel: Panel, main: PressureProfile, station: Station) -> None:
    show = station.display
    x, ground = main.distance * show.factor("length"), main.ground * show.factor("head")
    panel.line(x, ground, "Pipe elevation", SAND, width=1.8)
    panel.span_at_least(1.0)
    limits = panel.axes.get_ylim()
    panel.band(x, limits[0], ground, colour=EARTH, depth=0.3)
    panel.axes.set_ylim(limits)


def _name_nodes(drawing: Drawing, panels: list[Panel], station: Station) -> None:
    route, factor = main_route(station.plant), station.display.factor("length")
    names = [pipe.start if forward else pipe.end for pipe, forward in route[:1]]
    names += [pipe.end if forward else pipe.start for pipe, forward in route]
    places = list(zip(np.cumsum([0.0, *(pipe.length for pipe, _ in route)]) * factor, names, strict=True))
    if len(places) > MOST_NODES:
        places = [places[at] for at in np.linspace(0, len(places) - 1, MOST_NODES // 2).round().astype(int)]
    tag(drawing, panels, [(x, letter, name) for (x, name), letter in zip(places, ascii_uppercase, strict=False)])


def _which_route(station: Station) -> str:
    if len(main_route(station.plant)) == len(station.plant.pipes):
        return ""
    return " This is one route through the network; the tables cover the other pipes too."

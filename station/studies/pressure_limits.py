"""Pressure along the pipes, held against vapour pressure and each pipe's rating."""

from dataclasses import dataclass

import numpy as np

from plant_models.compiled import Floats
from plant_models.network.graph import routes_from
from plant_models.network.layout import Segment
from plant_models.network.plant import HEADER, Pipe, Plant
from plant_models.network.steady import SteadyState
from station.notes import Notes
from station.phrases import listing

AT_LIMIT = 1e-4  # m


@dataclass(frozen=True)
class PressureProfile:
    """Heads in m at `distance` m along one pipe, or along a route of several. `rated` is NaN where none is given."""

    distance: Floats
    ground: Floats
    steady: Floats
    lowest: Floats
    highest: Floats
    rated: Floats


def along(sections: list[Segment], heads: list[tuple[Floats, Floats, Floats]]) -> PressureProfile:
    """One pipe's profile, from the steady, lowest and highest heads at evenly spaced points of each section.

    The corners of the pipe's own profile are added, so that a summit between two points is not missed.
    """
    pipe = sections[0].pipe
    pairs = zip(sections, heads, strict=True)
    points = np.concatenate([part.distance + np.linspace(0, part.length, len(values[0])) for part, values in pairs])
    corners, elevations = np.transpose(pipe.profile)
    distance = np.union1d(points, corners)
    ground = np.interp(distance, corners, elevations)
    steady, lowest, highest = (np.interp(distance, points, np.concatenate(each)) for each in zip(*heads, strict=True))
    return PressureProfile(distance, ground, steady, lowest, highest, ground + (pipe.rating or np.nan))


def main_route(plant: Plant) -> list[tuple[Pipe, bool]]:
    """The pipes from the header, or without pumps from the highest reservoir, to the furthest node."""
    origin = HEADER if plant.pumps else max((node.head, node.name) for node in plant.nodes if node.head is not None)[1]
    routes = routes_from(plant, origin)
    return routes.pipes_to(list(routes.distance)[-1])


def joined(route: list[tuple[Pipe, bool]], profiles: dict[str, PressureProfile]) -> PressureProfile | None:
    """The profiles of the pipes on `route`, end to end."""
    rows, start = [], 0.0
    for pipe, forward in route:
        each = profiles[pipe.name]
        distance = start + (each.distance if forward else pipe.length - each.distance)
        table = np.array([distance, each.ground, each.steady, each.lowest, each.highest, each.rated])
        rows.append(table if forward else table[:, ::-1])
        start += pipe.length
    return PressureProfile(*np.hstack(rows)) if rows else None


def steady_extremes(state: SteadyState) -> dict[str, tuple[float, float]]:
    """Each pipe's least and greatest pressure."""
    heads, found = state.heads.tolist(), {}
    ends = {section.pipe.name: section.end for section in state.layout.sections}
    for section in (each for each in state.layout.sections if each.distance == 0):
        pipe = section.pipe
        at_start, at_break, at_end = heads[section.start], heads[section.end], heads[ends[pipe.name]]
        if len(pipe.profile) == 2:
            pressures = [at_start - pipe.profile[0][1], at_end - pipe.profile[1][1]]
        else:
            distance, ground = np.transpose(pipe.profile)
            line = np.interp(distance, [0.0, section.length, pipe.length], [at_start, at_break, at_end])
            pressures = (line - ground).tolist()
        found[pipe.name] = min(pressures), max(pressures)
    return found


def check_steady_pressures(notes: Notes, state: SteadyState) -> None:
    nodes = dict(zip(state.layout.index, (state.heads - state.layout.elevations)[1:].tolist(), strict=False))
    check_pressures(notes, nodes, steady_extremes(state), "in steady flow")


def check_pressures(notes: Notes, lowest: dict[str, float], pipes: dict[str, tuple[float, float]], when: str) -> None:
    """`lowest` holds each node's least pressure, and `pipes` each pipe's least and greatest."""
    plant, show = notes.station.plant, notes.station.display
    places = {f"pipe {name}": least for name, (least, _) in pipes.items()}
    places |= {node.name: lowest[node.name] for node in plant.nodes if node.head is None}
    ranked = sorted(places, key=places.__getitem__)
    if boiling := [name for name in ranked if places[name] <= plant.fluid.vapour_head + AT_LIMIT]:
        notes.alarms.append(
            f"Pressure falls to vapour pressure {when} at {listing(boiling)}. The water column separates and can "
            "burst or collapse the pipe. Figures past that point are rough."
        )
    elif ranked and places[ranked[0]] < -0.01:
        suction = routes_from(plant, plant.pumps[0].start).distance if plant.pumps else {}
        intake = {*suction, *(f"pipe {pipe.name}" for pipe in plant.pipes if {pipe.start, pipe.end} <= set(suction))}
        if drawn := [name for name in ranked if places[name] < -0.01 and (name not in intake or HEADER in suction)]:
            notes.warnings.append(
                f"Pressure falls below atmospheric {when} at {listing(drawn)}, to "
                f"{show('pressure', places[drawn[0]])}. Air or dirty water can be drawn in."
            )
    if over := [pipe for pipe in plant.pipes if pipe.rating and pipes[pipe.name][1] > pipe.rating]:
        over.sort(key=lambda pipe: (pipe.rating or 0.0) - pipes[pipe.name][1])
        notes.alarms.append(
            f"Pressure exceeds the rating of {listing([pipe.name for pipe in over])} {when}: "
            f"{show('pressure', pipes[over[0].name][1])} against {show('pressure', over[0].rating or 0.0)}."
        )

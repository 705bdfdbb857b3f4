"""The places on the delivery side at which an air valve could stand, and nodes for those that lie within a pipe."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

import numpy as np

from plant_models.network.plant import Node, Pipe, Plant
from station.display import Display
from station.notes import Notes
from station.simulation.closed_loop import ClosedLoop
from station.studies.envelopes import envelopes
from station.studies.size.entries import FileEntry

NEAR_AN_END = 0.02  # of a pipe's length; a shorter part would need a much finer grid


@dataclass(frozen=True)
class HighPoint:
    """A `node` of the file, or a new one at `distance_m` along `pipe`. Its least pressure is without air valves."""

    node: str
    pipe: str | None
    distance_m: float | None
    elevation_m: float
    bore_mm: float
    steady_pressure_m: float
    pressure_min_m: float


def high_points(run: ClosedLoop, intake: Collection[str]) -> list[HighPoint]:
    """Every node, and every summit or knee of a profile. Those with the least steady pressure come first."""
    plant, (nodes, _, profiles) = run.station.plant, envelopes(Notes(run.station), run)
    pipes, points = [pipe for pipe in plant.pipes if pipe.name not in intake], []
    for node in plant.nodes:
        bores = [1e3 * pipe.diameter for pipe in pipes if node.name in (pipe.start, pipe.end)]
        if bores and node.head is None:
            pressures = run.start.pressure(node.name), nodes[node.name].pressure_min_m
            points.append(HighPoint(node.name, None, None, node.elevation, max(bores), *pressures))
    for pipe in pipes:
        along = profiles[pipe.name]
        for at, height in _knees(pipe):
            steady, least = (float(np.interp(at, along.distance, h)) - height for h in (along.steady, along.lowest))
            name = unused(f"{pipe.name} at {run.station.display.typed('length', at)}", nodes)
            points.append(HighPoint(name, pipe.name, at, height, 1e3 * pipe.diameter, steady, least))
    return sorted(points, key=lambda point: point.steady_pressure_m)


def with_nodes(plant: Plant, show: Display, points: Collection[HighPoint]) -> tuple[Plant, list[FileEntry]]:
    """Split the pipes at these points. The first part of each keeps its name and its fittings."""
    nodes, pipes, entries = list(plant.nodes), list[Pipe](), []
    for pipe in plant.pipes:
        cuts = sorted((at.distance_m or 0.0, at.node, at.elevation_m) for at in points if at.pipe == pipe.name)
        for _, name, elevation in cuts:
            nodes.append(Node(name, elevation))
            entries.append(FileEntry("nodes", name, {"elevation": show.typed("length", elevation)}))
        ends = [(0.0, pipe.start), *(cut[:2] for cut in cuts), (pipe.length, pipe.end)]
        for start, end in pairwise(ends):
            part = _part(pipe, start, end, [each.name for each in (*plant.pipes, *pipes)]) if cuts else pipe
            pipes.append(part)
            entries += [_entry(show, part, pipe)] if cuts else []
    return replace(plant, nodes=tuple(nodes), pipes=tuple(pipes)), entries


def unused(name: str, taken: Collection[str]) -> str:
    """
    >>> unused("main", ["rest"]), unused("main", ["main", "main 2"])
    ('main', 'main 3')
    """
    return name if name not in taken else next(each for n in count(2) if (each := f"{name} {n}") not in taken)


def _knees(pipe: Pipe) -> Iterator[tuple[float, float]]:
    """Where the profile bends downwards. A pipe that gives off water on its way would not stay the same if split."""
    for (x0, z0), (x, z), (x1, z1) in zip(pipe.profile, pipe.profile[1:], pipe.profile[2:], strict=False):
        inside = NEAR_AN_END < x / pipe.length < 1 - NEAR_AN_END
        if inside and (z - z0) / (x - x0) > (z1 - z) / (x1 - x) + 1e-9 and not (pipe.withdrawal or pipe.leak):
            yield x, z


def _part(pipe: Pipe, start: tuple[float, str], end: tuple[float, str], taken: Collection[str]) -> Pipe:
    first, length = start[0] == 0, end[0] - start[0]
    wall = replace(pipe.friction, square=pipe.friction.square - pipe.local_resistance).part(length / pipe.length)
    local = pipe.local_resistance * first
    return replace(
        pipe,
        name=pipe.name if first else unused(pipe.name, taken),
        start=start[1],
        end=end[1],
        length=length,
        friction=replace(wall, square=wall.square + local),
        profile=tuple((x - start[0], z) for x, z in pipe.profile if start[0] <= x <= end[0] * (1 + 1e-6)),
        contraction=pipe.contraction if first else None,
        local_resistance=local,
    )


def _entry(show: Display, part: Pipe, whole: Pipe) -> FileEntry:
    keys: dict[str, Any] = {"from": part.start, "to": part.end, "length": show.typed("length", part.length)}
    keys["profile"] = [
        {"distance": show.typed("length", x), "elevation": show.typed("length", z)} for x, z in part.profile
    ]
    if part.name == whole.name:
        return FileEntry("pipes", part.name, keys)
    fitted = ("fittings", "loss_coefficient", "contraction") if whole.local_resistance else ()
    return FileEntry("pipes", part.name, keys | dict.fromkeys(fitted), whole.name)

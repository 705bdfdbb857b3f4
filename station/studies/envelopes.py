"""The least and greatest pressures that a run has reached so far."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from plant_models.compiled import Floats, Records
from plant_models.network.circuit import Junction
from plant_models.network.plant import Plant
from station.notes import Notes
from station.simulation.closed_loop import ClosedLoop
from station.studies.pressure_limits import PressureProfile, along, check_pressures


@dataclass(frozen=True)
class NodeEnvelope:
    head_initial_m: float
    head_min_m: float
    head_max_m: float
    head_final_m: float
    pressure_min_m: float
    pressure_max_m: float


@dataclass(frozen=True)
class PipeEnvelope:
    """`grid_wave_speed_m_s` is the speed at which waves cross the grid, and None for a lumped pipe."""

    pressure_min_m: float
    pressure_max_m: float
    rating_m: float | None
    wave_speed_m_s: float
    grid_wave_speed_m_s: float | None
    reaches: int


def envelopes(
    notes: Notes, run: ClosedLoop
) -> tuple[dict[str, NodeEnvelope], dict[str, PipeEnvelope], dict[str, PressureProfile]]:
    """Also warns of pressures beyond vapour pressure or a pipe's rating."""
    nodes, profiles = node_envelopes(run.station.plant, run.start.heads, run.plant.circuit.junctions), _profiles(run)
    pipes = _pipes(run, profiles)
    extremes = {name: (pipe.pressure_min_m, pipe.pressure_max_m) for name, pipe in pipes.items()}
    check_pressures(notes, {name: node.pressure_min_m for name, node in nodes.items()}, extremes, "in the simulation")
    return nodes, pipes, profiles


def node_envelopes(plant: Plant, first: Floats, junctions: Records[Junction]) -> dict[str, NodeEnvelope]:
    """From the heads at the start of a run, and its junctions as they stand now."""
    rows = np.column_stack([first, junctions["lowest"], junctions["highest"], junctions["head"]]).tolist()
    return {
        node.name: NodeEnvelope(start, low, high, last, low - node.elevation, high - node.elevation)
        for node, (start, low, high, last) in zip(plant.nodes, rows[1:], strict=False)
    }


def _profiles(run: ClosedLoop) -> dict[str, PressureProfile]:
    junctions, grid, first = run.plant.circuit.junctions, run.plant.grid, 0
    sections, heads = defaultdict(list), defaultdict(list)
    for section, reaches in zip(run.layout.sections, run.grid.reaches.tolist(), strict=True):
        ends = [section.start, section.end]
        at_start, at_end = run.start.heads[ends]
        lowest, highest = junctions["lowest"][ends], junctions["highest"][ends]
        if reaches:
            lowest, highest = grid.lowest[first:][: reaches + 1], grid.highest[first:][: reaches + 1]
            first += reaches + 1
        sections[section.pipe.name].append(section)
        heads[section.pipe.name].append((np.linspace(at_start, at_end, len(lowest)), lowest, highest))
    return {name: along(sections[name], heads[name]) for name in sections}


def _pipes(run: ClosedLoop, profiles: dict[str, PressureProfile]) -> dict[str, PipeEnvelope]:
    reaches: dict[str, int] = defaultdict(int)
    for section, count in zip(run.layout.sections, run.grid.reaches.tolist(), strict=True):
        reaches[section.pipe.name] += count
    pipes = {}
    for pipe in run.station.plant.pipes:
        each, count = profiles[pipe.name], reaches[pipe.name]
        least, most = float(np.min(each.lowest - each.ground)), float(np.max(each.highest - each.ground))
        on_grid = pipe.length / (count * run.grid.step) if count else None
        pipes[pipe.name] = PipeEnvelope(least, most, pipe.rating, pipe.wave_speed, on_grid, count)
    return pipes

"""How high a tower's water must stand to give every consumer its pressure, with the pumps off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from plant_models.network.graph import routes_from
from plant_models.network.layout import Layout
from plant_models.network.plant import HEADER, Node, Plant
from plant_models.network.steady import SteadySolver
from station.assumption import Assumption
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.operating_point import HELD, crossing
from station.studies.situation import at_head

HIGHEST = 1000.0  # m by which a level may be raised

Needs = list[tuple[int, float]]


@dataclass(frozen=True)
class TowerHeight:
    """`height_m` is that of the lowest water level above the node, and `head_m` its level."""

    height_m: float
    head_m: float
    present_height_m: float | None
    dictating_node: str


def tower_heights(notes: Notes, growth: float, moments: Sequence[Station]) -> dict[str, TowerHeight]:
    """At `growth` times the file's demand, and at each of the `moments`. The towers of one zone move together."""
    plant, sites, heights = notes.station.plant, _sites(notes), dict[str, TowerHeight]()
    if not sites:
        return heights
    levels = {site.name: _level(site) for site in sites}
    loads = [(plant, growth), *((each.plant, 1.0) for each in moments)]
    solvers = [
        (SteadySolver(replace(own, nodes=tuple(at_head(node, levels.get(node.name)) for node in own.nodes))), demand)
        for own, demand in loads
    ]
    for zone, fed in _zones(plant, sites):
        heights |= _zone_heights(notes, [(each, demand, _needs(each.layout, fed)) for each, demand in solvers], zone)
        for (solver, _), node in product(solvers, zone):
            solver.set_level(node.name, _level(node))
    if heights and notes.station.sizing.tower is None and not sites[0].tower:
        notes.assumed.append(Assumption("sizing.tower", sites[0].name, "where the network is fed"))
    return heights


def _zone_heights(
    notes: Notes, loads: list[tuple[SteadySolver, float, Needs]], zone: list[Node]
) -> dict[str, TowerHeight]:
    def spare(shift: float) -> tuple[float, str]:
        found = []
        for solver, demand, needs in loads:
            for node in zone:
                solver.set_level(node.name, _level(node) + shift)
            heads = solver.with_flow(0.0, demand=demand).heads.tolist()
            found += [(heads[at] - need, solver.layout.names[at]) for at, need in needs]
        return min(found)

    if not loads[0][2]:
        return {}
    shift = crossing(lambda shift: spare(shift)[0], max(node.elevation - _level(node) for node in zone), HIGHEST)
    left, critical = spare(shift)
    if left < -HELD:
        where = listing([node.name for node in zone])
        notes.warnings.append(f"No height of a tower at {where} gives {critical} its pressure.")
        return {}
    heights = {}
    for node in zone:
        head, present = _level(node) + shift, None if node.head is None else node.head - node.elevation
        heights[node.name] = TowerHeight(head - node.elevation, head, present, critical)
    where = listing([f"{notes.station.display('head', each.height_m)} above {name}" for name, each in heights.items()])
    notes.findings.append(
        f"To feed the network alone, a tower's water must stand {where}; {critical} is the critical node."
    )
    return heights


def _level(site: Node) -> float:
    return site.elevation if site.head is None else site.head


def _sites(notes: Notes) -> list[Node]:
    """The node that the file names, or its towers, or else the one place from which the network is fed."""
    plant, named = notes.station.plant, notes.station.sizing.tower
    if towers := [node for node in plant.nodes if (node.name == named if named else node.tower and not node.inflow)]:
        return towers
    fixed = [node for node in plant.nodes if node.head is not None]
    if len(fixed) > 1:
        return []
    return [node for node in plant.nodes if node.name == HEADER] if plant.pumps else fixed


def _zones(plant: Plant, sites: list[Node]) -> list[tuple[list[Node], set[str]]]:
    """The sites that feed the same nodes, and those nodes. A booster counts if no tank lies beyond it."""
    unboosted, zones = replace(plant, boosters=()), list[tuple[list[Node], set[str]]]()
    stores = {node.name for node in plant.nodes if node.head is not None} | {site.name for site in sites}
    for site in sites:
        fed = set(routes_from(unboosted, site.name).distance)
        ahead = [each for each in plant.boosters if each.speed and each.end not in stores]
        while booster := next((each for each in ahead if each.start in fed - (stores - {site.name})), None):
            ahead.remove(booster)
            beyond = routes_from(unboosted, booster.end).distance.keys()
            fed |= set() if beyond & stores else beyond
        joined = [zone for zone in zones if zone[1] & fed - stores]
        zones = [zone for zone in zones if zone not in joined]
        zones.append(([*(each for zone in joined for each in zone[0]), site], fed.union(*(zone[1] for zone in joined))))
    return zones


def _needs(layout: Layout, fed: set[str]) -> Needs:
    """Each junction among those that are `fed` that needs a pressure, with the head that gives it."""
    plant = layout.plant
    needs = [(each.junction, each.min_pressure) for each in layout.outlets]
    needs += [(at, node.min_pressure) for at, node in enumerate(plant.nodes, 1) if node.min_pressure]
    served = fed | {f"the middle of {pipe.name}" for pipe in plant.pipes if {pipe.start, pipe.end} <= fed}
    served -= {node.name for node in plant.nodes if node.head is not None and not node.demand}
    return [(at, layout.elevations[at] + need) for at, need in needs if layout.names[at] in served]

"""The levels between which a station works. A file gives one head for each tank and reservoir, but they move.

A verdict that holds at the file's heads need not hold at the others, so it is also tried at the ends of their ranges.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from controllers.rules import BELOW
from plant_models.components.tank import THROTTLING
from plant_models.network.graph import routes_from
from plant_models.network.plant import Node, Plant
from station.model import Station
from station.phrases import listing
from station.simulation.operating_point import line_ups, on_duty

WORTH_TRYING = 0.1  # m; a head that moves less stands still
INSIDE = 0.02  # of a band, by which a level is kept from one at which something stops

HeadRanges = dict[str, tuple[float, float]]  # the least and the greatest head, by node


@dataclass(frozen=True)
class Heads:
    """Other `heads` than the file's. `words` are such as " with tower at 2 m", and empty for the file's own."""

    heads: Mapping[str, float] = field(default_factory=dict)
    words: str = ""

    def of(self, station: Station) -> Station:
        if not self.heads:
            return station
        nodes = tuple(at_head(node, self.heads.get(node.name)) for node in station.plant.nodes)
        return replace(station, plant=replace(station.plant, nodes=nodes))


def at_head(node: Node, head: float | None) -> Node:
    return node if head is None else replace(node, head=head, elevation=min(node.elevation, head))


def corners(station: Station, ranges: HeadRanges) -> list[Heads]:
    """The supply low or high, each with the rest low or high. The first is hardest on the suction side."""
    ranges = {name: ends for name, ends in ranges.items() if ends[1] - ends[0] > WORTH_TRYING}
    if not ranges:
        return []
    supply, nodes, found = _supply(station.plant), {node.name: node for node in station.plant.nodes}, []
    for before, after in product((0, 1), repeat=2):
        heads = {name: ends[before if name in supply else after] for name, ends in ranges.items()}
        shown = [f"{name} at {_level(station, nodes[name], head)}" for name, head in heads.items()]
        if (condition := Heads(heads, f" with {listing(shown, 3)}")) not in found:
            found.append(condition)
    return found


def head_ranges(station: Station) -> HeadRanges:
    return reservoir_ranges(station) | tank_ranges(station)


def reservoir_ranges(station: Station) -> HeadRanges:
    """Of the reservoirs that follow a pattern."""
    plan, found = station.operation, {}
    for node in station.plant.nodes:
        if node.head is not None and not node.tower and node.name in plan.followers:
            heads = [node.head * each for each in plan.patterns[plan.followers[node.name]].values] or [node.head]
            found[node.name] = min(heads), max(heads)
    return found


def event_ranges(station: Station) -> HeadRanges:
    """The same with the levels that events set."""
    found, heads = head_ranges(station), {node.name: node.head or 0.0 for node in station.plant.nodes}
    for event in (each for each in station.events if each.action == "level"):
        met = (*found.get(event.target, ()), heads[event.target], event.value)
        found[event.target] = min(met), max(met)
    return found


def tank_ranges(station: Station) -> HeadRanges:
    """Of the tanks by whose level pumps or valves are switched. Nothing says how far the others move."""
    control, clauses, found = station.control, station.operation.rules.clauses, {}
    for at, node in enumerate(station.plant.nodes, 1):
        if not node.tower:
            continue
        starts, others = [], [each.limit for each in clauses if each.kind <= BELOW and each.junction == at]
        if node.name == control.tank and control.strategy == "on-off":
            datum = next(each.elevation for each in station.plant.nodes if each.name == control.node)
            rows = range(len(line_ups(station, on_duty(station))) if control.staging.enabled else 1)
            starts = [datum + period.cut_in[row] for period in control.periods for row in rows]
            others += [datum + period.cut_out[row] for period in control.periods for row in rows]
        low, high = node.elevation + node.tower.min_level, node.elevation + node.tower.max_level
        starts, others = ([head for head in each if low <= head <= min(high, 1e8)] for each in (starts, others))
        if len(met := starts + others) > 1:
            inside = INSIDE * (max(met) - min(met))
            ends = min(met) + inside * (min(met) not in starts), max(met) - inside * (max(met) not in starts)
            found[node.name] = max(ends[0], low + 2 * THROTTLING), min(ends[1], high - 2 * THROTTLING)
    return found


def in_words(station: Station, ranges: HeadRanges) -> str:
    """Such as "tower from 2 m to 12 m". It is empty if nothing moves."""
    moving = [(node, ranges[node.name]) for node in station.plant.nodes if node.name in ranges]
    return listing(
        [
            f"{node.name} from {_level(station, node, low)} to {_level(station, node, high)}"
            for node, (low, high) in moving
            if high - low > WORTH_TRYING
        ]
    )


def _level(station: Station, node: Node, head: float) -> str:
    return station.display("head", head - node.elevation * bool(node.tower), 3)


def _supply(plant: Plant) -> set[str]:
    """What the pumps draw from, or without pumps the highest reservoir."""
    if not plant.pumps:
        return {max((node.head, node.name) for node in plant.nodes if node.head is not None)[1]}
    unbypassed = replace(plant, valves=tuple(valve for valve in plant.valves if not valve.check))
    drawn = {pump.start for pump in plant.pumps if pump.start in {n.name for n in plant.nodes if n.head is not None}}
    return drawn or {plant.source, *routes_from(unbypassed, plant.pumps[0].start).distance}

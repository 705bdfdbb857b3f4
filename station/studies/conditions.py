"""The conditions that a station meets. A file gives one head for each tank and one set of duty pumps, but they change.

A verdict that holds as filed need not hold in the others, so it is also tried in those.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from controllers.rules import BELOW
from plant_models.components.regulator import LOAD
from plant_models.components.tank import THROTTLING
from plant_models.network.graph import routes_from
from plant_models.network.plant import Node, Plant, Pump
from station.model import Station
from station.phrases import listing
from station.simulation.operating_point import line_ups, on_duty

WORTH_TRYING = 0.1  # m; a head that moves less stands still
INSIDE = 0.02  # of a band, by which a level is kept from one at which something stops
COMMANDS = ("start", "stop", "trip")

HeadRanges = dict[str, tuple[float, float]]  # the least and the greatest head, by node


@dataclass(frozen=True)
class Situation:
    """Other `heads` than the file's, a multiple of its `demand`, or a standby train that `swaps` with one on duty.

    Nodes that are in `shares` take that multiple instead. `words` are such as " with tower at 2 m", and
    empty for the file's own.
    """

    heads: Mapping[str, float] = field(default_factory=dict)
    words: str = ""
    demand: float = 1.0
    shares: Mapping[str, float] = field(default_factory=dict)
    swaps: tuple[str, ...] = ()

    def of(self, station: Station) -> Station:
        if not self.words:
            return station
        plant = at_demand(station.plant, self.demand, self.shares)
        nodes = tuple(at_head(node, self.heads.get(node.name)) for node in plant.nodes)
        return _swapped(replace(station, plant=replace(plant, nodes=nodes)), self.swaps)

    def at(self, levels: "Situation") -> "Situation":
        return replace(
            self, heads=levels.heads, words=levels.words + "," * bool(levels.words and self.words) + self.words
        )


def at_demand(plant: Plant, share: float, shares: Mapping[str, float]) -> Plant:
    """With that multiple of every demand, or of a wet well's inflows. Some nodes have `shares` of their own."""
    if share == 1.0 and not shares:
        return plant
    nodes = (
        replace(
            node, demand=own * node.demand, inflow=node.inflow * own ** (plant.follows_inflow or node.name in shares)
        )
        for node in plant.nodes
        for own in [shares.get(node.name, share)]
    )
    pipes = (replace(pipe, withdrawal=share * pipe.withdrawal) for pipe in plant.pipes)
    valves = (
        replace(each, regulation=replace(rule, setting=share * rule.setting))
        if (rule := each.regulation) and rule.kind == LOAD
        else each
        for each in plant.valves
    )
    return replace(plant, nodes=tuple(nodes), pipes=tuple(pipes), valves=tuple(valves))


def at_head(node: Node, head: float | None) -> Node:
    return node if head is None else replace(node, head=head, elevation=min(node.elevation, head))


def corners(station: Station, ranges: HeadRanges) -> list[Situation]:
    """The supply low or high, each with the rest low or high. The first is hardest on the suction side."""
    ranges = {name: ends for name, ends in ranges.items() if ends[1] - ends[0] > WORTH_TRYING}
    if not ranges:
        return []
    supply, nodes, found = _supply(station.plant), {node.name: node for node in station.plant.nodes}, []
    for before, after in product((0, 1), repeat=2):
        heads = {name: ends[before if name in supply else after] for name, ends in ranges.items()}
        shown = [f"{name} at {_level(station, nodes[name], head)}" for name, head in heads.items()]
        if (condition := Situation(heads, f" with {listing(shown, 3)}")) not in found:
            found.append(condition)
    return found


def standbys(station: Station) -> list[Situation]:
    """Each kind of standby train in place of each kind of duty train that it differs from."""
    kinds: dict[bool, dict[object, str]] = {False: {}, True: {}}
    for train, pumps in _trains(station.plant).items():
        if not pumps[0].jockey:
            kind = tuple((pump.set, pump.npsh_required, pump.check_valve) for pump in pumps)
            kinds[pumps[0].standby].setdefault(kind, train)
    names = {train: listing([pump.name for pump in pumps]) for train, pumps in _trains(station.plant).items()}
    return [
        Situation(words=f" with {names[spare]} in place of {names[duty]}", swaps=(duty, spare))
        for (one, duty), (other, spare) in product(kinds[False].items(), kinds[True].items())
        if one != other
    ]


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


def hardest_heads(station: Station) -> dict[str, float]:
    """The ends of those at which the pumps must lift most."""
    return {name: ends[name not in _supply(station.plant)] for name, ends in reservoir_ranges(station).items()}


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


def _trains(plant: Plant) -> dict[str, list[Pump]]:
    return {pump.train: [each for each in plant.pumps if each.train == pump.train] for pump in plant.pumps}


def _swapped(station: Station, trains: tuple[str, ...]) -> Station:
    """The two trains change their duties, and with them what events do to them."""
    if not trains:
        return station
    one, other = (_trains(station.plant)[train] for train in trains)
    heirs = {pump.name: [each.name for each in new] for old, new in ((one, other), (other, one)) for pump in old}
    events = dict.fromkeys(
        replace(event, target=name, label=event.label.replace(event.target, name, 1))
        for event in station.events
        for name in (heirs.get(event.target) if event.action in COMMANDS else None) or [event.target]
    )
    pumps = tuple(replace(pump, standby=pump.standby != (pump.name in heirs)) for pump in station.plant.pumps)
    return replace(station, plant=replace(station.plant, pumps=pumps), events=tuple(events))


def _level(station: Station, node: Node, head: float) -> str:
    return station.display("head", head - node.elevation * bool(node.tower), 3)


def _supply(plant: Plant) -> set[str]:
    """What the pumps draw from, or without pumps the highest reservoir."""
    if not plant.pumps:
        return {max((node.head, node.name) for node in plant.nodes if node.head is not None)[1]}
    unbypassed = replace(plant, valves=tuple(valve for valve in plant.valves if not valve.check))
    drawn = {pump.start for pump in plant.pumps if pump.start in {n.name for n in plant.nodes if n.head is not None}}
    return drawn or {plant.source, *routes_from(unbypassed, plant.pumps[0].start).distance}

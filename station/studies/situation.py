"""A station as it is at another time than the one that its file describes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from controllers.rules import BOOSTER, OPENING
from plant_models.components.regulator import LOAD
from plant_models.network.plant import Node, Plant, Pump
from station.model import Station

COMMANDS = ("start", "stop", "trip")


@dataclass(frozen=True)
class Situation:
    """How it differs from the file. `words` are such as " with tower at 2 m", and empty for the file's own."""

    heads: Mapping[str, float] = field(default_factory=dict)
    words: str = ""
    demand: float = 1.0  # a multiple of the file's
    shares: Mapping[str, float] = field(default_factory=dict)  # the same for single nodes, in its place
    swaps: tuple[str, ...] = ()  # a duty train and a standby
    setpoint: float | None = None
    ruled: tuple[int, int, float] | None = None  # kind and part as in a rule's target, and the value that it keeps
    delay: float = 0.0  # s by which all events come later, or sooner

    def of(self, station: Station) -> Station:
        if not self.words:
            return station
        plant = at_demand(station.plant, self.demand, self.shares)
        nodes = tuple(at_head(node, self.heads.get(node.name)) for node in plant.nodes)
        station = replace(station, plant=replace(plant, nodes=nodes))
        if self.setpoint is not None:
            control = replace(station.control, setpoint=self.setpoint, periods=station.control.periods[:1])
            station = replace(station, control=control)
        if self.delay:
            events = tuple(replace(event, at=event.at + self.delay) for event in station.events)
            longer = replace(station.simulation, duration=station.simulation.duration + self.delay)
            station = replace(station, events=events, simulation=longer)
        return _swapped(_ruled(station, *self.ruled) if self.ruled else station, self.swaps)

    def at(self, levels: "Situation") -> "Situation":
        comma = "," * bool(levels.words and self.words)
        return replace(self, heads=levels.heads, words=levels.words + comma + self.words)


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


def trains_of(plant: Plant) -> dict[str, list[Pump]]:
    return {pump.train: [each for each in plant.pumps if each.train == pump.train] for pump in plant.pumps}


def _swapped(station: Station, trains: tuple[str, ...]) -> Station:
    """The two trains change their duties, and with them what events do to them."""
    if not trains:
        return station
    one, other = (trains_of(station.plant)[train] for train in trains)
    heirs = {pump.name: [each.name for each in new] for old, new in ((one, other), (other, one)) for pump in old}
    events = dict.fromkeys(
        replace(event, target=name, label=event.label.replace(event.target, name, 1))
        for event in station.events
        for name in (heirs.get(event.target) if event.action in COMMANDS else None) or [event.target]
    )
    pumps = tuple(replace(pump, standby=pump.standby != (pump.name in heirs)) for pump in station.plant.pumps)
    return replace(station, plant=replace(station.plant, pumps=pumps), events=tuple(events))


def _ruled(station: Station, kind: int, part: int, value: float) -> Station:
    book, valves, boosters = station.operation.rules, list(station.plant.valves), list(station.plant.boosters)
    if kind == BOOSTER:
        boosters[part] = replace(boosters[part], speed=value)
    elif kind == OPENING:
        valves[part] = replace(valves[part], opening=value)
    elif regulation := valves[part].regulation:
        valves[part] = replace(valves[part], regulation=replace(regulation, setting=value))
    kept = [at for at, target in enumerate(book.targets) if (target.kind, target.part) != (kind, part)]
    book = book._replace(rules=[rule for rule in book.rules if rule.target in kept])
    plant = replace(station.plant, valves=tuple(valves), boosters=tuple(boosters))
    return replace(station, plant=plant, operation=replace(station.operation, rules=book))

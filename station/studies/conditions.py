"""The conditions that a station meets. A file gives one head for each tank and one set of duty pumps, but they change.

A verdict that holds as filed need not hold in the others, so it is also tried in those.
"""

from dataclasses import replace
from itertools import product

from controllers.rules import BELOW, BOOSTER, IS_ON, OPENING, PUMP
from plant_models.components.tank import THROTTLING
from plant_models.network.graph import routes_from
from plant_models.network.plant import Node, Plant
from station.display import number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.operating_point import line_ups, on_duty
from station.studies.situation import Situation, trains_of

WORTH_TRYING = 0.1  # m; a head that moves less stands still
INSIDE = 0.02  # of a band, by which a level is kept from one at which something stops
MOST_SETPOINTS = 4  # beside the usual one; of more, only the least and the greatest are tried
MOST_RULED = 8

HeadRanges = dict[str, tuple[float, float]]  # the least and the greatest head, by node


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
    for train, pumps in trains_of(station.plant).items():
        if not pumps[0].jockey:
            kind = tuple((pump.set, pump.npsh_required, pump.check_valve) for pump in pumps)
            kinds[pumps[0].standby].setdefault(kind, train)
    names = {train: listing([pump.name for pump in pumps]) for train, pumps in trains_of(station.plant).items()}
    return [
        Situation(words=f" with {names[spare]} in place of {names[duty]}", swaps=(duty, spare))
        for (one, duty), (other, spare) in product(kinds[False].items(), kinds[True].items())
        if one != other
    ]


def setpoints(station: Station, *, of_events: bool = False) -> list[Situation]:
    """Each other one that a period names, or an event."""
    control, show = station.control, station.display
    if control.tank or control.strategy not in ("speed", "throttle"):
        return []
    named = {each.setpoint for each in control.periods[1:]}
    named |= {event.value for event in station.events if of_events and event.action == "setpoint"}
    others = sorted(named - {control.setpoint, 0.0})
    others = others if len(others) <= MOST_SETPOINTS else [others[0], others[-1]]
    return [Situation(words=f" at the setpoint of {show('controlled', each)}", setpoint=each) for each in others]


def ruled(notes: Notes, *, of_events: bool = False) -> list[Situation]:
    """Each valve and booster as a rule sets it, or an event, one at a time. One that follows a pump stays as filed."""
    plant, book = notes.station.plant, notes.station.operation.rules
    states = [
        (target.kind, target.part, rule.value)
        for rule in book.rules
        if (target := book.targets[rule.target]).kind != PUMP and rule.value != target.value
        if all(each.kind < IS_ON for each in book.clauses[rule.first : rule.end])
    ]
    valves = {valve.name: at for at, valve in enumerate(plant.valves)}
    moves = (event for event in notes.station.events if of_events and event.action == "valve")
    states += [(OPENING, valves[each.target], each.value) for each in moves]
    found = []
    for kind, part, value in dict.fromkeys(states):
        name = (plant.boosters if kind == BOOSTER else plant.valves)[part].name
        how = f"at {number(100 * value)} %" if kind in (BOOSTER, OPENING) else "as a rule sets it"
        found.append(Situation(words=f" with {name} {how}", ruled=(kind, part, value)))
    warning = f"Of the states that the file gives to valves and boosters, only the first {MOST_RULED} are tried."
    notes.warnings += [warning] * (len(found) > MOST_RULED and warning not in notes.warnings)
    return found[:MOST_RULED]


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


def _level(station: Station, node: Node, head: float) -> str:
    return station.display("head", head - node.elevation * bool(node.tower), 3)


def _supply(plant: Plant) -> set[str]:
    """What the pumps draw from, or without pumps the highest reservoir."""
    if not plant.pumps:
        return {max((node.head, node.name) for node in plant.nodes if node.head is not None)[1]}
    unbypassed = replace(plant, valves=tuple(valve for valve in plant.valves if not valve.check))
    drawn = {pump.start for pump in plant.pumps if pump.start in {n.name for n in plant.nodes if n.head is not None}}
    return drawn or {plant.source, *routes_from(unbypassed, plant.pumps[0].start).distance}

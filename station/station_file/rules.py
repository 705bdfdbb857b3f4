"""The [[rules]] of a station file, as the controller's rule book."""

import math

from controllers.rules import (
    ABOVE,
    BELOW,
    BOOSTER,
    DAILY,
    ELAPSED,
    IS_OFF,
    IS_ON,
    MOMENT,
    OPENING,
    PUMP,
    SETTING,
    Clause,
    Rule,
    RuleBook,
    Switched,
)
from controllers.timetable import DAY, Window
from plant_models.network.plant import Plant, Pump
from station.model import Control
from station.station_file.devices import regulated_setting
from station.station_file.periods import window
from station.station_file.reading import Reading
from station.station_file.schema.file import StationFile
from station.station_file.schema.operation import ClauseSection, RuleSection
from station.station_file.schema.simulation import EventSection

_ACTIONS = {
    "pump": ("start", "stop", "speed", "frequency"),
    "booster": ("start", "stop", "speed"),
    "valve": ("opening", "setting"),
}
_KINDS = {"pump": PUMP, "booster": BOOSTER, "valve": OPENING}


class _Targets:
    """What the rules set or ask about, each with its value in the file."""

    def __init__(self, reading: Reading, plant: Plant, control: Control) -> None:
        self.switched: list[Switched] = []
        self._reading, self._plant, self._control = reading, plant, control
        self._numbers: dict[tuple[int, int], int] = {}
        self.nodes = {node.name: node for node in plant.nodes}
        self.parts = {what: {each.name: at for at, each in enumerate(getattr(plant, f"{what}s"))} for what in _ACTIONS}

    def part(self, key: str, what: str, name: str) -> int:
        return self.parts[what][self._reading.known(key, name, self.parts[what], what)]

    def number(self, kind: int, part: int) -> int:
        if (kind, part) not in self._numbers:
            self._numbers[kind, part] = len(self.switched)
            self.switched.append(Switched(kind, part, self._value(kind, part)))
        return self._numbers[kind, part]

    def _value(self, kind: int, part: int) -> float:
        if kind == PUMP:
            pump = self._plant.pumps[part]
            return pump.frequency * (not pump.standby or self._control.staging.enabled)
        if kind == BOOSTER:
            return self._plant.boosters[part].speed
        valve = self._plant.valves[part]
        return valve.regulation.setting if kind == SETTING and valve.regulation else valve.opening


def build_rules(reading: Reading, file: StationFile, plant: Plant, control: Control) -> RuleBook:
    rules, clauses, targets = list[Rule](), list[Clause](), _Targets(reading, plant, control)
    numbers = {node.name: at for at, node in enumerate(plant.nodes, 1)} if file.rules else {}
    for index, section in enumerate(file.rules):
        place, first = f"rules[{index}]", len(clauses)
        for at, clause in enumerate(section.when):
            own = f"{place}.when[{at}]"
            found = _on_heads(reading, own, clause, plant, numbers) + _on_time(reading, own, clause)
            found += _on_status(reading, own, clause, targets, control)
            if not found:
                keys = "a node with above or below, a part with its status, from and to, daily, at, after or before"
                raise reading.refuse(own, f"is empty. Give {keys}.")
            clauses += found
        kind, part, value = _action(reading, place, section, plant, control, targets)
        rules.append(Rule(first, len(clauses), targets.number(kind, part), value))
    kinds = {name: what for what, names in reversed(targets.parts.items()) for name in names}
    for name in file.operation.begins_off:
        what = kinds[reading.known("operation.begins_off", name, kinds, "part")]
        targets.switched[targets.number(_KINDS[what], targets.parts[what][name])].begins_off = True
    book = RuleBook(rules, clauses, targets.switched)
    _refuse_fights(reading, book)
    return book


def pump_speed(
    reading: Reading, place: str, section: RuleSection | EventSection, pump: Pump, control: Control
) -> float:
    """A timed change of speed, as a share of rated frequency."""
    key = f"{place}.{'speed' if section.frequency is None else 'frequency'}"
    if control.strategy != "fixed":
        cause = f'fights the controller, which runs {pump.name} under "{control.strategy}". See [[control.periods]].'
        raise reading.refuse(key, cause)
    if not pump.set.on_converter:
        raise reading.refuse(key, f"{pump.name} has no drive, and so only one speed.")
    drive, rated = pump.set.drive, pump.set.motor.frequency
    speed = (section.speed or 0.0) if section.frequency is None else section.frequency / rated
    if not max(drive.min_frequency, 1e-3) - 1e-9 <= speed <= drive.max_frequency + 1e-9:
        limits = f"{drive.min_frequency * rated:g} to {drive.max_frequency * rated:g} Hz"
        raise reading.refuse(key, f"{speed * rated:g} Hz is outside the drive's {limits}.")
    return speed


def _on_heads(
    reading: Reading, place: str, section: ClauseSection, plant: Plant, numbers: dict[str, int]
) -> list[Clause]:
    found, limits = [], {ABOVE: section.above, BELOW: section.below}
    if bool(section.node) != any(limit is not None for limit in limits.values()):
        raise reading.refuse(place, "needs a node together with above or below.")
    if section.above is not None and section.below is not None and section.above >= section.below:
        raise reading.refuse(f"{place}.above", "is not under below, so the rule never holds.")
    for kind, limit in limits.items():
        if section.node and limit is not None:
            at = numbers[reading.known(f"{place}.node", section.node, numbers, "node")]
            found.append(Clause(kind, at, plant.nodes[at - 1].elevation + limit))
    return found


def _on_time(reading: Reading, place: str, section: ClauseSection) -> list[Clause]:
    found, every = [], section.every or math.inf
    reading.one_of(place, section, "daily", "start")
    times = [each for each in (section.at, section.after, section.before) if each is not None]
    reading.only_with(place, section, ["every"], bool(times), "with at, after or before")
    if max(section.at or 0.0, section.after or 0.0) >= every:
        raise reading.refuse(f"{place}.every", "comes round before at or after is reached, so the rule never holds.")
    if section.daily is not None or section.start is not None or section.end is not None or section.days:
        daily = window(reading, place, section)
        if section.daily is not None:
            daily = Window(section.daily % DAY, section.daily % DAY + MOMENT, daily.days)
        found.append(Clause(DAILY, window=daily))
    if section.at is not None:
        found.append(Clause(ELAPSED, window=Window(section.at, section.at + MOMENT), every=every))
    if section.after is not None or section.before is not None:
        span = Window(section.after or 0.0, math.inf if section.before is None else section.before)
        if span.start >= span.end:
            raise reading.refuse(f"{place}.before", "is not later than after, or the start, so the rule never holds.")
        found.append(Clause(ELAPSED, window=span, every=every))
    return found


def _on_status(
    reading: Reading, place: str, section: ClauseSection, targets: _Targets, control: Control
) -> list[Clause]:
    what = reading.one_of(place, section, *_ACTIONS)
    if bool(what) != bool(section.status):
        raise reading.refuse(place, "needs a pump, a booster or a valve together with status.")
    if what is None:
        return []
    if (what == "pump" and control.strategy != "fixed") or (control.valve and section.valve == control.valve):
        raise reading.refuse(
            f"{place}.{what}", "is run by the controller. A rule knows only the status that rules set."
        )
    target = targets.number(_KINDS[what], targets.part(f"{place}.{what}", what, getattr(section, what)))
    return [Clause(IS_ON if section.status == "on" else IS_OFF, target=target)]


def _action(
    reading: Reading, place: str, section: RuleSection, plant: Plant, control: Control, targets: _Targets
) -> tuple[int, int, float]:
    """The target's kind and number, and the value that the rule gives it."""
    what = reading.one_of(place, section, *_ACTIONS)
    action = reading.one_of(place, section, "start", "stop", "speed", "frequency", "opening", "setting")
    if what is None or action not in _ACTIONS[what]:
        raise reading.refuse(place, f"needs one of {', '.join(_ACTIONS[what] if what else _ACTIONS)}.")
    at = targets.part(f"{place}.{what}", what, getattr(section, what))
    if what == "booster":
        return BOOSTER, at, (plant.boosters[at].speed or 1.0) if section.start else section.speed or 0.0
    if what == "pump" and action in ("start", "stop"):
        return PUMP, at, plant.pumps[at].frequency * bool(section.start)
    if what == "pump":
        return PUMP, at, pump_speed(reading, place, section, plant.pumps[at], control)
    valve = plant.valves[at]
    if control.strategy == "throttle" and valve.name == control.valve:
        raise reading.refuse(f"{place}.valve", f'fights the controller, which moves "{valve.name}".')
    if section.setting is None:
        return OPENING, at, section.opening or 0.0
    if valve.regulation is None:
        raise reading.refuse(f"{place}.setting", f'applies only to a regulating valve, and "{valve.name}" is none.')
    return SETTING, at, regulated_setting(reading, f"{place}.setting", section.setting, valve, targets.nodes)


def _refuse_fights(reading: Reading, book: RuleBook) -> None:
    """Two rules that set one target apart, each on one level of the same node, must leave a band between them."""
    seen: dict[tuple[int, int], list[tuple[int, Rule, Clause]]] = {}
    for index, rule in enumerate(book.rules):
        clause = book.clauses[rule.first]
        if rule.end == rule.first + 1 and clause.kind in (ABOVE, BELOW):
            for earlier, other, its in seen.setdefault((rule.target, clause.junction), []):
                above, below = (clause, its) if clause.kind == ABOVE else (its, clause)
                if its.kind != clause.kind and other.value != rule.value and above.limit <= below.limit:
                    cause = (
                        f"fights rules[{earlier}]: the level given as above must be higher than that given as below."
                    )
                    raise reading.refuse(f"rules[{index}].when", cause)
            seen[rule.target, clause.junction].append((index, rule, clause))

"""EPANET's rules, patterns of speed and controls as [[rules]], in which the last that holds wins."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby, product
from typing import Any

from station.epanet.draft import Losses, TomlTable, clock_time, span
from station.epanet.network import DAY, InpAction, InpNetwork, InpRule, Premise
from station.epanet.parts import Parts
from station.epanet.patterns import LONGEST, Schedule
from station.epanet.pumps import speeds_of
from station.epanet.valves import REGULATES
from station.station_file.schema.operation import MOST_CLAUSES, MOST_RULES

BAND = 0.02  # m between two levels at which one part is set apart; with none it would switch without end
MOST_WAYS = 64
OPPOSITE = {"=": "<>", "<>": "=", "<=": ">", ">": "<=", ">=": "<", "<": ">="}
BANDED = f"Switching at one level in both directions is given a band of {BAND} m"

Keys = dict[str, Any]
Ways = list[list[Keys]]  # it holds if all the clauses of any one do


class _InexpressibleError(Exception):
    """The message says what a station file's rules cannot do."""


@dataclass
class _Draft:
    """`above` and `below` are still numbers."""

    origin: str
    when: list[Keys]
    sets: Keys


class Translator:
    def __init__(self, network: InpNetwork, parts: Parts, losses: Losses) -> None:
        self._network, self._parts, self._losses = network, parts, losses
        self._band, self._speeds = BAND / network.units.metres, speeds_of(network)
        self._drafts: list[_Draft] = []

    def tables(self, schedule: Schedule) -> list[TomlTable]:
        """In EPANET a control beats a pattern, and that a rule. Of rules of one priority, the first wins."""
        for rule in sorted(self._network.rules, key=lambda rule: -rule.priority)[::-1]:
            self._add(rule)
        self._follow_speed_patterns(schedule)
        for control in self._network.controls:
            self._add(control)
        for pump, valve in self._parts.stop_valves.items():
            for status, opening in (("on", "100 %"), ("off", "0 %")) if pump in self._network.switched else ():
                when, sets = [{"pump": pump, "status": status}], {"valve": valve, "opening": opening}
                self._drafts.append(_Draft("In EPANET a pump that is off passes nothing.", when, sets))
        if len(self._drafts) > MOST_RULES:
            self._losses.add(f"Controls, rules and patterns of speed are left out, as they pass {MOST_RULES} rules")
            return []
        self._part_fights()
        return [
            TomlTable("[[rules]]", {"when": [*map(self._written, each.when)]} | each.sets, preface=each.origin)
            for each in self._drafts
        ]

    def _written(self, clause: Keys) -> Keys:
        return clause | {key: self._network.units.length(clause[key]) for key in ("above", "below") if key in clause}

    def _add(self, rule: InpRule) -> None:
        try:
            holds = _all_of([[way for each in group for way in self._ways(each)] for group in rule.groups])
            fails = [way for group in rule.groups if rule.otherwise for way in _all_of([*map(self._denied, group)])]
        except _InexpressibleError as error:
            self._losses.add(f"Left out, since a station file's rules cannot {error}", rule.name)
            return
        if rule.otherwise and any("node" in clause for way in fails for clause in way):
            self._losses.add(BANDED, rule.name)
        for ways, actions, origin in ((fails, rule.otherwise, f"ELSE of {rule.name}"), (holds, rule.then, rule.name)):
            for way, sets in product(ways, [sets for each in actions[::-1] for sets in self._sets(each, rule.name)]):
                self._drafts.append(_Draft(f"From {origin}.", [*map(dict, way)] or [{"after": "0 s"}], sets))

    def _denied(self, premise: Premise) -> Ways:
        ways = self._ways(replace(premise, relation=OPPOSITE[premise.relation]))
        for clause in (clause for way in ways for clause in way):
            clause |= {
                key: clause[key] + sign * self._band for key, sign in (("above", 1), ("below", -1)) if key in clause
            }
        return ways

    def _ways(self, premise: Premise) -> Ways:
        if premise.variable in ("HEAD", "LEVEL", "PRESSURE"):
            return [[self._on_head(premise)]]
        if premise.variable == "STATUS":
            return [[self._on_status(premise)]]
        if premise.variable in ("TIME", "CLOCKTIME"):
            return _on_time(premise) if premise.variable == "TIME" else _on_clock(premise)
        raise _InexpressibleError(f"ask for {premise.variable}")

    def _on_head(self, premise: Premise) -> Keys:
        node = self._network.nodes[premise.part]
        if (node.fixed and not node.tank) or node.name not in self._parts.comparable:
            raise _InexpressibleError("ask for the head of a reservoir, or between pumps in series")
        if premise.relation in ("=", "<>"):
            raise _InexpressibleError("ask whether a level equals a value")
        height = premise.value / self._network.per_head if premise.variable == "PRESSURE" else premise.value
        height -= node.elevation * (premise.variable == "HEAD")
        height = min(max(height, -4000.0), 9000.0)
        return {"node": self._parts.names[node.name], "above" if ">" in premise.relation else "below": height}

    def _on_status(self, premise: Premise) -> Keys:
        link = self._network.links[premise.part]
        if link.kind in REGULATES or premise.status == "ACTIVE" or not (part := self._part(link.name)):
            raise _InexpressibleError(
                "ask for the status of a valve that acts by itself, or of a pipe that never shuts"
            )
        return part | {"status": "on" if (premise.status == "OPEN") == (premise.relation == "=") else "off"}

    def _part(self, link: str) -> Keys:
        if self._network.links[link].kind == "PUMP":
            return {"pump" if link in self._parts.pump_ends else "booster": link}
        return {"valve": self._parts.valves.names[link]} if link in self._parts.valves.names else {}

    def _sets(self, action: InpAction, origin: str) -> list[Keys]:
        part = self._part(action.link) if action.status != "ACTIVE" else {}
        if part and "valve" not in part:
            speed = {"OPEN": 1.0, "CLOSED": 0.0}.get(action.status, action.setting)
            if speed <= 0 or self._speeds[action.link] == {1.0}:
                return [part | {"start" if speed > 0 else "stop": True}]
            return [part | {"speed": f"{100 * self._losses.within(speed, 0.01, 2.0, 'The speed', action.link):.7g} %"}]
        if not (found := self._parts.valves.settings(action) if part else []):
            self._losses.add("Actions that a station file cannot take are left out", f"on {action.link} in {origin}")
        return found

    def _follow_speed_patterns(self, schedule: Schedule) -> None:
        for pump in (pump for pump in self._network.pumps if pump.pattern):
            values, start = schedule.values(pump.pattern).tolist(), 0
            origin, period = f"pattern {self._network.patterns.names[pump.pattern]}", len(values) * schedule.interval
            for speed, run in groupby(values):
                end = start + len(list(run)) * schedule.interval
                when = {"after": span(start), "before": span(end), "every": span(period)}
                (sets,) = self._sets(InpAction(pump.name, "", speed), origin)
                self._drafts.append(_Draft(f"From {origin}.", [when], sets))
                start = end

    def _part_fights(self) -> None:
        """Where two rules on one level both hold, the later wins. The earlier is moved out of its way."""
        later: dict[tuple[str, ...], list[_Draft]] = defaultdict(list)
        for draft in self._drafts[::-1]:
            clause, part = draft.when[0], next(iter(draft.sets.values()))
            if len(draft.when) > 1 or "node" not in clause:
                continue
            side, other, sign = ("above", "below", 1) if "above" in clause else ("below", "above", -1)
            rivals = later[clause["node"], part, "setting" if "setting" in draft.sets else ""]
            for limit in (each.when[0][other] for each in rivals if each.sets != draft.sets and other in each.when[0]):
                if sign * (clause[side] - limit) < 1e-6:
                    clause[side] = limit + sign * self._band
                    self._losses.add(BANDED, draft.origin.removeprefix("From ").removesuffix("."))
            rivals.append(draft)


def _all_of(choices: list[Ways]) -> Ways:
    if math.prod(map(len, choices)) > MOST_WAYS or len(choices) > MOST_CLAUSES:
        raise _InexpressibleError(f"join more than {MOST_CLAUSES} conditions, or hold in more than {MOST_WAYS} ways")
    return [[clause for way in ways for clause in way] for ways in product(*choices)]


def _on_time(premise: Premise) -> Ways:
    time = min(max(premise.value, 0.0), LONGEST - 1)
    before: Ways = [[{"before": span(time)}]] if time else []
    if premise.relation in ("=", "<>"):
        return [[{"at": span(time)}]] if premise.relation == "=" else [*before, [{"after": span(time + 1)}]]
    return [[{"after": span(time)}]] if ">" in premise.relation else before


def _on_clock(premise: Premise) -> Ways:
    """Times of day are whole minutes."""

    def between(start: float, end: float) -> Ways:
        return [[{"from": clock_time(start), "to": clock_time(end)}]] if start < end else []

    time = min(60 * round(premise.value / 60), DAY)
    if premise.relation in ("=", "<>"):
        others = between(0, time) + between(time + 60, DAY)
        return [[{"daily": clock_time(time % DAY)}]] if premise.relation == "=" else others
    return between(time, DAY) if ">" in premise.relation else between(0, time)

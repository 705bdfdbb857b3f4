"""Which column of a log is what, and whose. It is told from the headings."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from station.model import Station
from station.phrases import listing, quoted
from station.tables.tags import Tags
from station.units import Kind, known_factor

KINDS: dict[str, Kind] = {
    "frequency": "frequency", "pressure": "pressure", "flow": "flow", "power": "power", "level": "length",
}  # fmt: skip
Named = str | Sequence[str] | None  # one column, or several

_SUCTION = re.compile(r"(?i)well|sump|suction|source|intake|inlet|tunnel|saug|zulauf|всас|吸込|흡입")
_LEVEL = re.compile(
    r"(?i)level|lvl|depth|well|sump|(?<![a-z])li?t[-_ ]?\d|pegel|stand\b|niveau"
    r"|nivel|livello|уровень|рівень|水位|液位|수위"
)
_DELIVERY = re.compile(r"(?i)tower|tank|reservoir|discharge|delivery|outlet|outfall|behälter|башн")
_HEAD = re.compile(r"(?i)press|head|druck|höhe|presi|напор|давлен|тиск|圧|압|压|(?<![a-z])(p|h|pi?t)(?![a-z])")
_NAMED_AS = {
    "pressure": re.compile(r"(?i)press|druck|presi|давлен|тиск|圧|압력|压力"),
    "flow": re.compile(r"(?i)flow|durchflu|débit|caudal|vazão|portata|расход|витрата|流量|유량"),
    "power": re.compile(r"(?i)power|energy|leistung|puissance|poten[cz]|мощност|потужн|電力|功率|전력"),
    "level": _LEVEL,
}
_NOT_OURS = re.compile(r"(?i)inflow|influent|zulauf|set ?point|sollwert|(?<![a-z])(sp|ref|reference|mains|grid)\b")


@dataclass
class Role:
    """Places among the log's tags: of each pump that has its own, and of those that add up to the station's value."""

    of_pumps: dict[int, int] = field(default_factory=dict)
    of_station: list[int] = field(default_factory=list)

    @property
    def places(self) -> list[int]:
        return list(dict.fromkeys([*self.of_pumps.values(), *self.of_station]))


def names_level(heading: str) -> bool:
    """
    >>> names_level("Wet well level (m)"), names_level("LT101"), names_level("Head (m)")
    (True, True, False)
    """
    return bool(_LEVEL.search(heading)) and "press" not in heading.lower()


class RoleFinder:
    """By the names that the user gave or, failing that, by unit."""

    def __init__(self, station: Station, tags: Tags) -> None:
        self._station, self._tags, self._pumps = station, tags, [pump.name for pump in station.plant.pumps]
        self.warnings: list[str] = []

    def find(self, named: Mapping[str, Named]) -> dict[str, Role]:
        """A role for each kind in `named` that the log has."""
        given = {
            kind: self._given(kind, [names] if isinstance(names, str) else names)
            for kind, names in named.items()
            if names
        }
        taken = [place for role in given.values() for place in role.places]
        if twice := [place for place in taken if taken.count(place) > 1]:
            raise self._tags.refuse(f"{quoted(self._tags.names[twice[0]])} is named for two things.")
        roles = {kind: given.get(kind) or self._by_unit(kind, taken) for kind in named}
        self._warn_of_unknown_units(roles)
        return {kind: role for kind, role in roles.items() if role.places}

    def _warn_of_unknown_units(self, roles: Mapping[str, Role]) -> None:
        """A column that is named as what the log seems to lack, but whose unit did not give it away."""
        used = {place for role in roles.values() for place in role.places}
        for kind in (kind for kind in _NAMED_AS if kind in roles and not roles[kind].places):
            for place, heading in enumerate(self._tags.headings):
                unknown = place not in used and not any(self._measures(place, each) for each in KINDS.values())
                if unknown and _NAMED_AS[kind].search(heading.bare) and not _NOT_OURS.search(heading.name):
                    self._leave(place, f"{kind}, give --{kind}, and --unit {kind}=UNIT unless it has a known one")
                    break

    def _given(self, kind: str, names: Sequence[str]) -> Role:
        if kind in ("pressure", "level") and names[1:]:
            raise self._tags.refuse(f"--{kind} is given {len(names)} times, and the model has one {kind}. Keep one.")
        pairs = [name.partition("=") for name in names]
        if kind not in ("pressure", "level") and all(sign and pump.strip() in self._pumps for pump, sign, _ in pairs):
            own = {self._pumps.index(pump.strip()): self._tags.index(name.strip()) for pump, _, name in pairs}
            if len(own) < len(pairs):
                raise self._tags.refuse(f"--{kind} is given twice for one pump.")
            return Role(own)
        places = [self._tags.index(name) for name in names]
        if kind != "frequency" and len(set(places)) < len(places):
            raise self._tags.refuse(f"--{kind} names the same column twice, which would count it twice.")
        if len(places) > 1:
            in_order = dict(enumerate(places)) if len(places) == len(self._pumps) else {}
            for own in (self._by_name(places), in_order, self._by_number(places)):
                if len(own) == len(places):
                    return Role(own)
        return Role(of_station=places)

    def _by_unit(self, kind: str, taken: list[int]) -> Role:
        names = self._tags.names
        found = [place for place in range(len(names)) if place not in taken and self._measures(place, KINDS[kind])]
        if found and kind != "frequency" and all(map(self._is_empty, found)):
            self.warnings += [f"{quoted(names[place])} holds no numbers, and is not used." for place in found]
            return Role()
        if kind == "level":
            return Role(of_station=self._suction_level(found))
        if kind == "pressure":
            found = self._pressures(found)
        found = [place for place in found if not _NOT_OURS.search(names[place])]
        own = {} if kind == "pressure" else self._of_pumps(found)
        rest = [place for place in found if place not in own.values()]
        if own and kind == "frequency":
            for place in rest:
                self._leave(place, "frequency of a pump, the station file lacks that pump")
        if own:
            return Role(own, rest if len(rest) == 1 and len(own) < len(self._pumps) and kind != "frequency" else [])
        if kind == "frequency" and len(rest) == len(self._pumps) > 1:
            return Role(dict(enumerate(rest)))
        if rest[1:]:
            choices = listing([names[place] for place in rest], quote=True)
            again = "" if kind == "pressure" else ", and repeat that for each pump or meter"
            raise self._tags.refuse(f"the {kind} could be any of {choices}. Name it with --{kind}{again}.")
        duty = [pump for pump in self._station.plant.pumps if not pump.standby]
        for at in self._by_name(rest) if kind != "pressure" and duty[1:] else ():
            self.warnings.append(
                f"{quoted(names[rest[0]])} is taken as the {kind} of all the pumps. If it is that of {self._pumps[at]} "
                f'alone, give --{kind} "{self._pumps[at]}=NAME".'
            )
        return Role(of_station=rest)

    def _is_empty(self, place: int) -> bool:
        if self._tags.own_times or self._tags.table.layout.contents[place] == "number":
            return False
        return bool(np.isnan(self._tags.table.numbers(place)).all())

    def _measures(self, place: int, kind: Kind) -> bool:
        return bool(known_factor(self._tags.headings[place].unit, kind))

    def _pressures(self, found: list[int]) -> list[int]:
        """A column in m is a pressure only if its name says so."""
        kept = []
        for place in found:
            heading = self._tags.headings[place]
            if names_level(heading.bare):
                continue
            if _SUCTION.search(heading.bare) or (self._measures(place, "length") and not _HEAD.search(heading.bare)):
                self._leave(place, "pressure at the file's sensor, give --pressure; if the suction level, --level")
            else:
                kept.append(place)
        return kept

    def _suction_level(self, found: list[int]) -> list[int]:
        names, towers = self._tags.names, any(node.tower for node in self._station.plant.nodes)
        levels = [place for place in found if names_level(self._tags.headings[place].bare)]
        likely = [place for place in levels if _SUCTION.search(names[place])]
        likely = likely or [place for place in levels if not (towers or _DELIVERY.search(names[place]))]
        likely = [place for place in likely if not _NOT_OURS.search(names[place]) or _SUCTION.search(names[place])]
        for place in levels if len(likely) != 1 else ():
            self._leave(place, "suction level, give --level")
        return likely if len(likely) == 1 else []

    def _leave(self, place: int, remedy: str) -> None:
        self.warnings.append(f"{quoted(self._tags.names[place])} is not used. If it is the {remedy}.")

    def _of_pumps(self, places: list[int]) -> dict[int, int]:
        """Those that bear the pumps' names, or else the most that differ in nothing but their numbers."""
        if len(own := self._by_name(places)) > 1:
            return own
        families = defaultdict(list)
        for place in places:
            families[re.sub(r"\d+", "#", self._tags.headings[place].bare)].append(place)
        family, *others = sorted(families.values(), key=len, reverse=True) or [[]]
        if len(family) < 2 or (others and len(others[0]) == len(family)):
            return {}
        if len(own := self._by_number(family)) == len(family):
            return own
        ordered = sorted(family, key=lambda place: [*map(int, _numbers(self._tags.headings[place].bare))])
        return dict(enumerate(ordered)) if len(family) == len(self._pumps) else {}

    def _by_name(self, places: list[int]) -> dict[int, int]:
        owners = defaultdict(list)
        for place in places:
            words = _words(self._tags.headings[place].bare)
            if fitting := [name for name in self._pumps if _words(name) in words]:
                owners[self._pumps.index(max(fitting, key=len))].append(place)
        return {} if any(own[1:] for own in owners.values()) else {pump: own[0] for pump, own in sorted(owners.items())}

    def _by_number(self, places: list[int]) -> dict[int, int]:
        pumps = {"".join(_numbers(name)): at for at, name in enumerate(self._pumps) if _numbers(name)}
        own = {pumps.get("".join(_numbers(self._tags.headings[place].bare))): place for place in places}
        return {at: own[at] for at in pumps.values() if at in own} if len(pumps) == len(self._pumps) else {}


def _words(text: str) -> str:
    """
    >>> _words("P-01") in _words("p1_Hz"), _words("P1") in _words("P10 flow")
    (True, False)
    """
    return " " + " ".join(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", text.lower())) + " "


def _numbers(text: str) -> list[str]:
    return [each.lstrip("0") or "0" for each in re.findall(r"\d{1,9}", text)]

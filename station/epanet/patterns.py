"""EPANET's patterns and times as [demand], [[patterns]] and [operation]."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from plant_models.compiled import Floats
from station.display import number
from station.epanet.draft import Losses, TomlTable, clock_time, fresh, span
from station.epanet.network import DAY, InpNetwork, InpNode
from station.errors import InputError
from station.station_file.load import LARGEST_FILE
from station.station_file.schema.demand import MOST_STEPS
from station.station_file.schema.operation import MOST_VALUES

LARGEST_SHARE = 10.0  # in [demand]'s pattern
FINEST = 60  # parts into which a pattern's step is cut, where its start falls within one
USUAL_STEP, LONGEST = 300, 3660 * DAY  # s

Bases = dict[int, float]  # by pattern


class Schedule:
    """If every demand follows one daily pattern, [demand] holds it. Otherwise each node names its own."""

    def __init__(self, path: Path, network: InpNetwork, losses: Losses) -> None:
        self._network, self._patterns, self._losses = network, network.patterns, losses
        self.interval = math.gcd(self._patterns.step, self._patterns.start)
        if self._patterns.step > FINEST * self.interval:
            self.interval = self._patterns.step
            losses.add("The patterns' start is moved to the nearest whole step")
        self._path, self._room = path, LARGEST_FILE // 3  # values; each takes three bytes at least
        self._tables: dict[object, TomlTable] = {}
        self._taken = set(self._patterns.names)
        self._varies = [self._patterns.varies(at) for at in range(len(self._taken))]
        self._signed = [min(values) < 0 for values in self._patterns.multipliers]
        drawing = [self._bases(node) for node in network.nodes.values() if any(base > 0 for base, _ in node.demands)]
        total: Bases = defaultdict(float)
        for bases in drawing:
            for pattern, base in bases.items():
                total[pattern] += max(base, 0.0)
        self.demand, exact = self._daily(total)
        self._shared = next(iter(total)) if exact and len(total) == 1 else None

    def values(self, pattern: int) -> Floats:
        """From time zero, one for each `interval`."""
        values = np.repeat(self._patterns.multipliers[pattern], self._patterns.step // self.interval if pattern else 1)
        return np.roll(values, -round(self._patterns.start / self.interval))

    def flows(self, node: InpNode) -> list[dict[str, Any]]:
        """The keys of its demand, and of its inflow. It has both only if it changes from the one to the other."""
        bases, flow = self._bases(node), self._network.units.flow
        total = sum(bases.values())
        plain = all(base * total > 0 and not self._signed[pattern] for pattern, base in bases.items())
        if not bases:
            return []
        length = math.lcm(*(len(self._patterns.multipliers[each]) for each in bases))
        length *= self._patterns.step // self.interval
        if plain and length <= MOST_VALUES:
            if total > 0 and list(bases) == [self._shared]:
                return [{"demand": flow(node.demand)}]
            constant = list(bases) == [0] and (total < 0 or not self.demand)
            name = None if constant else self._mix({pattern: base / total for pattern, base in bases.items()})
            return [{"demand" if total > 0 else "inflow": flow(abs(total)), "pattern": name}]
        net = sum(base * np.resize(self.values(pattern), min(length, MOST_VALUES)) for pattern, base in bases.items())
        return [
            {key: flow(part.max()), "pattern": self._listed((node.name, key), f"{node.name} {key}", part / part.max())}
            for key, part in (("demand", np.maximum(net, 0.0)), ("inflow", np.maximum(-net, 0.0)))
            if part.any()
        ]

    def named(self, pattern: int) -> str:
        """Its name in the station file, which from now on has it."""
        if pattern not in self._tables:
            self._taken.discard(self._patterns.names[pattern])
            self._listed(pattern, self._patterns.names[pattern] or "constant", self.values(pattern))
        return str(self._tables[pattern].keys["name"])

    def tables(self) -> list[TomlTable]:
        tables = list(self._tables.values())
        for first in tables[:1]:
            first.preface = "Multiples of the nodes that name them, from time zero. In steady flow they have `steady`."
        for daily in self.demand if self._shared is None else ():
            daily.preface += " It is the sum over all nodes, for the studies that know of one pattern only."
        return [*self.demand, *tables]

    def operation(self, begins_off: list[str]) -> TomlTable:
        network, clock = self._network, self._patterns.clock
        duration = self._losses.within(network.duration, 0, LONGEST, "The duration", "[TIMES]")
        keys = {
            "duration": span(duration) if duration else None,
            "step": span(network.hydraulic_step) if network.hydraulic_step < USUAL_STEP else None,
            "start": clock_time(clock) if clock else None,
            "begins_off": begins_off or None,
        }
        return TomlTable("[operation]", keys)

    def _bases(self, node: InpNode) -> Bases:
        """Its demands by pattern. One that never changes counts as none."""
        bases: Bases = defaultdict(float)
        for base, pattern in node.demands:
            own = self._varies[pattern]
            bases[pattern if own else 0] += base * (1.0 if own else self._patterns.multipliers[pattern][0])
        return {pattern: base for pattern, base in sorted(bases.items()) if base}

    def _mix(self, shares: Bases) -> str:
        mix = {self.named(pattern): float(f"{share:.6g}") for pattern, share in shares.items()}
        if len(mix) == 1:
            return next(iter(mix))
        if (key := tuple(mix.items())) not in self._tables:
            name = fresh(f"mix {len(self._tables) + 1}", self._taken)
            self._tables[key] = TomlTable("[[patterns]]", {"name": name, "mix": mix})
        return str(self._tables[key].keys["name"])

    def _listed(self, key: object, name: str, values: Floats) -> str:
        self._room -= len(values)
        if self._room < 0:
            raise InputError(
                f'{self._path}: with the pattern of "{name}", the station file would pass the limit of '
                f"{LARGEST_FILE / 1e6:g} MB. Give the patterns that share a node the same length."
            )
        keys: dict[str, Any] = {"name": (name := fresh(name, self._taken))}
        keys["interval"] = span(self.interval) if len(values) > 1 else None
        keys |= {"steady": None if values[0] == 1 else float(values[0]), "values": values.tolist()}
        self._tables[key] = TomlTable("[[patterns]]", keys)
        return name

    def _daily(self, bases: Bases) -> tuple[list[TomlTable], bool]:
        """The whole demand through the first day, from midnight, and whether that is all there is to it."""
        patterns = self._patterns
        if not any(bases):
            return [], False

        def total(time: float) -> float:
            return sum(base * patterns.at(pattern, time) for pattern, base in bases.items())

        grain = math.gcd(patterns.step, patterns.start - patterns.clock, 3600)
        steps = min(DAY // grain, MOST_STEPS)
        day = [total(((step + 0.5) * DAY / steps - patterns.clock) % DAY) for step in range(steps)]
        if not 0 < max(day) <= LARGEST_SHARE * total(0):
            self._losses.add("There is no [demand] pattern, as the demand at time zero is under a tenth of its peak")
            return [], False
        exact = steps * grain == DAY and min(day) >= 0 and not any(DAY % patterns.period(each) for each in bases)
        shares = [round(max(each, 0.0) / total(0), 6) for each in day]
        every = f"Every {number(DAY / steps / 60)} min from midnight, as a multiple of the demand in steady flow."
        return [TomlTable("[demand]", {"pattern": shares}, preface=every)], exact

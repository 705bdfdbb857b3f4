"""Designs that differ in one figure, and the least of them that is proven safe."""

from collections.abc import Callable
from dataclasses import dataclass, field

from station.model import Station
from station.studies.size.search import least_proven, least_safe, rounded_up
from station.studies.size.surge import Judge
from station.studies.size.verdict import UNFINISHED, Verdict

PROBES, PROBE_STEP = 8, 0.04  # the values just above the edge that must be safe too


@dataclass
class DesignSeries:
    """With `both`, the suction side is judged too. `verdicts` holds the last one on each value.

    The values that are tried are round in the file's units, of which `per_unit` make one of ours.
    """

    judge: Judge
    design: Callable[[float], Station]
    both: bool = False
    per_unit: float = 1.0
    verdicts: dict[float, Verdict] = field(default_factory=dict)

    def passes(self, value: float) -> bool:
        self.verdicts[value] = self.judge.trial(self.design(value), self.both)
        return self.verdicts[value].safe

    def proves(self, value: float) -> bool:
        self.verdicts[value] = self.judge.proof(self.design(value), self.both)
        return self.verdicts[value].safe

    def least(self, low: float, high: float) -> float | None:
        def probes(value: float) -> list[float]:
            return [value * (1 + PROBE_STEP * step) for step in range(1, PROBES + 1)]

        def left_open(value: float) -> bool:
            return self.verdicts[value / per_unit].limit == UNFINISHED

        per_unit = self.per_unit
        low, high = low * per_unit, rounded_up(high * per_unit)
        found = least_safe(lambda value: self.passes(max(value, low) / per_unit), low, high, probes)
        if found is not None:
            found = least_proven(lambda value: self.proves(value / per_unit), max(found, low), low, high, left_open)
        return None if found is None else found / per_unit

    def limit(self, least: float | None) -> str:
        """What the next smaller value passes, or without an answer the largest."""
        smaller = [value for value in self.verdicts if least is None or value < least]
        return self.verdicts[max(smaller, default=min(self.verdicts))].limit

    def side(self, least: float | None) -> str:
        """Words for a finding on an answer that leaves the suction side unsafe."""
        return " on the delivery side" * (least is not None and bool(self.verdicts[least].suction))

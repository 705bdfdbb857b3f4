"""A pump elsewhere in the network: a curve or a constant power, a speed, and an efficiency. It has no motor model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from plant_models.compiled import TABLE_LENGTH, compiled
from plant_models.components.pump import HeadCurve
from plant_models.components.ramp import Ramp, value_at
from plant_models.components.straight_lines import along

HIGHEST_LIFT = 1000.0  # m; beyond half of this, a constant power goes on in a straight line to zero flow


@dataclass(frozen=True)
class BoosterEfficiency:
    """The pump's efficiency at so many `points` of flow at full speed. A single one holds at every flow and speed."""

    points: int
    flows: tuple[float, ...]
    values: tuple[float, ...]
    motor: float

    @classmethod
    def of(cls, points: list[tuple[float, float]], motor: float) -> "BoosterEfficiency":
        flows, values = zip(*points, *[(0.0, 0.0)] * (TABLE_LENGTH - len(points)), strict=True)
        return cls(len(points), flows, values, motor)


@dataclass
class Lift:
    """One link of booster number `booster`, at full speed. A curve of straight lines has one for each, side by side.

    It gives `head` - `steepness` Q^`exponent` - `slope` Q up to the flow `width`, or else `power` / Q, in m4/s.
    """

    booster: int
    link: int = 0
    head: float = 0.0
    steepness: float = 0.0
    exponent: float = 2.0
    slope: float = 0.0
    width: float = math.inf
    power: float = 0.0
    usual_flow: float = 0.0


@dataclass
class BoosterSpeed:
    """In a transient. After a trip it falls to half in `rundown` s, as under a torque that goes with its square."""

    speed: Ramp
    rundown: float
    tripped_at: float = math.inf


def lifts(booster: int, curve: HeadCurve | None, power: float) -> Iterator[Lift]:
    if curve is None:
        yield Lift(booster, power=power, usual_flow=power / 50.0)
    elif not curve.corners:
        yield Lift(booster, 0, curve.shutoff, curve.steepness, curve.exponent, usual_flow=0.6 * curve.runout)
    else:
        for at in range(curve.corners - 1):
            head, width = curve.shutoff * curve.head_shares[at], curve.flows[at + 1] - curve.flows[at]
            slope = (head - curve.shutoff * curve.head_shares[at + 1]) / width
            yield Lift(booster, head=head, slope=slope, width=width if at < curve.corners - 2 else math.inf)


@compiled
def constant_power_head(power: float, flow: float) -> float:
    """
    >>> constant_power_head(2.0, 0.05), constant_power_head(2.0, 0.0)
    (40.0, 1000.0)
    """
    corner = 2.0 * power / HIGHEST_LIFT
    return power / flow if flow > corner else HIGHEST_LIFT * (1.0 - 0.5 * flow / corner)


@compiled
def speed_at(booster: BoosterSpeed, time: float) -> float:
    speed = value_at(booster.speed, min(time, booster.tripped_at))
    return speed / (1.0 + max(time - booster.tripped_at, 0.0) / booster.rundown)


@compiled
def efficiency_at(law: BoosterEfficiency, speed: float, flow: float) -> float:
    """At the similar flow, and lower at reduced speed after Sarbu and Borza, as in EPANET."""
    if law.points == 1:
        return law.values[0]
    full = along(law.flows, law.values, law.points, min(max(flow / speed, law.flows[0]), law.flows[law.points - 1]))
    return min(max(1.0 - (1.0 - full) * speed**-0.1, 0.01), 1.0)

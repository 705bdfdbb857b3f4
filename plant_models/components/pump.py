"""A centrifugal pump's head and shaft power at any speed and flow, by the affinity laws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from plant_models.compiled import TABLE_LENGTH, compiled
from plant_models.components.straight_lines import along

FLATTEST_FALL = 1e-4  # a flat curve is given this share of its head as a fall at rated flow, so that it ends somewhere
SLOWEST_CORRECTED = 0.3  # the efficiency correction is held below this relative speed
LEAST_CORRECTED_EFFICIENCY = 0.2  # and below this efficiency, where its denominator nears zero


@dataclass(frozen=True)
class HeadCurve:
    """H = shutoff + rise Q - steepness Q^exponent at rated speed, in m and m3/s, down to zero head at `runout`.

    With `corners`, it is instead made of straight lines through that many of `flows` and `head_shares` of `shutoff`.
    """

    shutoff: float
    rise: float
    steepness: float
    exponent: float
    runout: float
    corners: int = 0
    flows: tuple[float, ...] = (0.0,) * TABLE_LENGTH
    head_shares: tuple[float, ...] = (0.0,) * TABLE_LENGTH

    @property
    def peak_flow(self) -> float:
        """The flow of the highest head. It is above zero on a drooping curve."""
        return (self.rise / (self.exponent * self.steepness)) ** (1 / (self.exponent - 1)) if self.rise > 0 else 0.0


@dataclass(frozen=True)
class PowerCurve:
    """P = shutoff + linear Q + square Q^2 + cubic Q^3 at rated speed, in W. It is held beyond the flow `end`."""

    shutoff: float
    linear: float
    square: float
    cubic: float
    end: float
    least: float


@dataclass(frozen=True)
class PumpCurves:
    """Both curves at `rated_speed` (rad/s), the best efficiency point, and the liquid's `weight` in N/m3."""

    head: HeadCurve
    power: PowerCurve
    rated_speed: float
    best_flow: float
    best_efficiency: float
    weight: float


def parabola(shutoff_head: float, rated_flow: float, rated_head: float) -> HeadCurve:
    """H = Hmax - S Q^2 through the rated point (Subotin et al. 2026, equations 2 and 3).

    >>> round(parabola(315.0, 105 / 3600, 294.0).steepness, 2)
    24685.71
    """
    steepness = max(shutoff_head - rated_head, FLATTEST_FALL * shutoff_head) / rated_flow**2
    return HeadCurve(shutoff_head, 0.0, steepness, 2.0, math.sqrt(shutoff_head / steepness))


def polyline(flows: Sequence[float], heads: Sequence[float]) -> HeadCurve:
    """Straight lines through falling points, continued to zero flow and zero head. Raises ValueError for others.

    >>> pump_head(polyline([1.0, 2.0, 3.0], [50.0, 40.0, 20.0]), 1.0, 0.5)
    55.0
    """
    if not 2 <= len(flows) <= TABLE_LENGTH:
        raise ValueError(f"straight lines need from 2 to {TABLE_LENGTH} points with a head.")
    if any(later >= earlier for earlier, later in pairwise(heads)):
        raise ValueError("straight lines need a head that falls from each point to the next.")
    shutoff = heads[0] + flows[0] * (heads[0] - heads[1]) / (flows[1] - flows[0])
    runout = flows[-1] + heads[-1] * (flows[-1] - flows[-2]) / (heads[-2] - heads[-1])
    spare = (0.0,) * (TABLE_LENGTH - len(flows))
    table = (0.0, *flows[1:-1], runout, *spare), (1.0, *(head / shutoff for head in heads[1:-1]), 0.0, *spare)
    return HeadCurve(shutoff, 0.0, shutoff / runout**2, 2.0, runout, len(flows), *table)


def power_peaking_at(head: HeadCurve, flow: float, power: float, shutoff_power: float) -> PowerCurve:
    """The quadratic power curve that takes `power` at `flow` and has its best efficiency there."""
    head_slope = head.rise - head.exponent * head.steepness * flow ** (head.exponent - 1)
    if head.corners:
        head_slope = (pump_head(head, 1.0, 1.001 * flow) - pump_head(head, 1.0, 0.999 * flow)) / (0.002 * flow)
    slope = power * (1 / flow + head_slope / pump_head(head, 1.0, flow))
    chord = (power - shutoff_power) / flow
    least = 0.5 * min(power, shutoff_power)
    return PowerCurve(shutoff_power, 2 * chord - slope, (slope - chord) / flow, 0.0, head.runout, least)


@compiled
def pump_head(curve: HeadCurve, speed: float, flow: float) -> float:
    """Head in m at relative `speed` and a forward `flow`. Past runout, and at rest, the pump is a resistance.

    >>> round(pump_head(parabola(315.0, 105 / 3600, 294.0), 1.0, 150 / 3600), 2)
    272.14
    """
    if flow >= speed * curve.runout or speed <= 0.0:
        fall = curve.exponent * curve.shutoff + (curve.exponent - 1) * curve.rise * curve.runout
        return 0.5 * fall * (speed * speed - (flow / curve.runout) ** 2)
    if curve.corners > 0:
        return speed * speed * curve.shutoff * along(curve.flows, curve.head_shares, curve.corners, flow / speed)
    if curve.exponent == 2.0:
        return (curve.shutoff * speed + curve.rise * flow) * speed - curve.steepness * flow * flow
    similar = max(flow, 0.0) / speed
    return speed * speed * (curve.shutoff + curve.rise * similar - curve.steepness * similar**curve.exponent)


@compiled
def shaft_power(pump: PumpCurves, speed: float, flow: float) -> float:
    """Power in W at relative `speed`. It is never less than the best efficiency allows."""
    if speed <= 0.0:
        return 0.0
    curve = pump.power
    similar = flow / speed
    held = min(similar, curve.end)
    power = curve.shutoff + held * (curve.linear + held * (curve.square + held * curve.cubic))
    useful = pump.weight * similar * pump_head(pump.head, 1.0, min(similar, pump.head.runout))
    return max(power, curve.least, useful / pump.best_efficiency) * speed**3 * slow_running_factor(pump, speed)


@compiled
def slow_running_factor(pump: PumpCurves, speed: float) -> float:
    """Extra power at reduced speed: e / (1 - (1 - e) n^-0.1), after Sarbu and Borza, with e the best efficiency."""
    if speed >= 1.0:
        return 1.0
    best = max(pump.best_efficiency, LEAST_CORRECTED_EFFICIENCY)
    return best / (1.0 - (1.0 - best) * max(speed, SLOWEST_CORRECTED) ** -0.1)

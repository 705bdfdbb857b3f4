"""How one choice of running pumps shares a flow or meets a head. Compiled, because a study asks thousands of times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from plant_models.compiled import Floats, Records, compiled, kernel, pack
from plant_models.components.pump import pump_head, slow_running_factor
from plant_models.components.rotor import (
    PumpSet,
    applied_frequency,
    electrical_losses,
    pump_torque,
    settled_speed,
    torque_limit,
)  # fmt: skip
from plant_models.network.plant import Pump
from station.simulation import measurement

HEAD_TOLERANCE = 1e-8  # m
ROUNDS = 80
Bracket = tuple[float, float, float, float]  # the older end and the value there, then the newer
Sets = Records[PumpSet]

# What is found for each pump. `strain` is its torque as a share of the limit.
POINT = np.dtype([(name, "f8") for name in ("speed", "flow", "head", "shaft", "motor_loss", "drive_loss", "strain")])


@dataclass(frozen=True)
class _Kind:
    """`count` alike trains, each of the pump sets from `first` up to `end`."""

    first: int
    end: int
    count: int


class LineUp:
    """Trains that run together, given as groups of alike ones. All VFDs run at one frequency.

    Its methods return the head at each point, NaN where there is none, and a `POINT` for each of `pumps`.
    `extra_slow_loss` adds that multiple of the correction for slow running to the shaft power.
    """

    def __init__(self, groups: Sequence[Sequence[Sequence[Pump]]], extra_slow_loss: float = 0.0) -> None:
        groups = sorted(groups, key=lambda alike: any(pump.set.on_converter for pump in alike[0]))
        sets: list[PumpSet] = []
        kinds, self._columns = [], list[int]()
        for alike in groups:
            kinds.append(_Kind(len(sets), len(sets) + len(alike[0]), len(alike)))
            self._columns += list(range(kinds[-1].first, kinds[-1].end)) * len(alike)
            sets += [pump.set for pump in alike[0]]
        self.trains = [train for alike in groups for train in alike]
        self.pumps = [pump for train in self.trains for pump in train]
        self.controlled = any(each.on_converter for each in sets)
        self._top = max(each.top_frequency for each in sets)
        self._sets, self._kinds, self._extra = pack(PumpSet, sets), pack(_Kind, kinds), extra_slow_loss

    def delivering(self, flows: Floats, lifts: Floats) -> tuple[Floats, Any]:
        """As slowly as gives each lift. Where they cannot slow down enough, the head is above the lift."""
        return self._solved(flows, lifts)

    def against(self, lifts: Floats) -> tuple[Floats, Any]:
        """At full speed, with whatever flow results."""
        return self._solved(np.full(len(lifts), np.nan), lifts)

    def _solved(self, flows: Floats, lifts: Floats) -> tuple[Floats, Any]:
        heads, points = np.array(lifts, float), np.zeros((len(lifts), len(self._sets)), POINT)
        _solve_kernel(self._sets, self._kinds, self._top, self._extra, np.array(flows, float), heads, points)
        return heads, points[:, self._columns]


@compiled
def _guess(ends: Bracket) -> float:
    old, at_old, new, at_new = ends
    return new - at_new * (new - old) / (at_new - at_old) if at_new != at_old else new


@compiled
def _narrowed(ends: Bracket, guess: float, value: float) -> Bracket:
    """One step of the Illinois method."""
    old, at_old, new, at_new = ends
    return (new, at_new, guess, value) if value * at_new < 0.0 else (old, 0.5 * at_old, guess, value)


@compiled
def _speed(unit: PumpSet, output: float, flow: float) -> float:
    frequency = min(max(output, unit.drive.min_frequency), unit.drive.max_frequency) if unit.on_converter else 1.0
    return settled_speed(unit, frequency, flow)


@compiled
def _head(sets: Sets, kind: _Kind, output: float, flow: float) -> float:
    head = 0.0
    for at in range(kind.first, kind.end):
        head += pump_head(sets[at].pump.head, _speed(sets[at], output, flow), flow)
    return head


@compiled
def _flow(sets: Sets, kind: _Kind, output: float, head: float) -> float:
    """One train's flow against `head`, on the falling part of its curve."""
    low, high = math.inf, 0.0
    for at in range(kind.first, kind.end):
        curve, speed = sets[at].pump.head, _speed(sets[at], output, 0.0)
        peak = (max(curve.rise, 0.0) / (curve.exponent * curve.steepness)) ** (1.0 / (curve.exponent - 1.0))
        low, high = min(low, speed * peak if curve.rise > 0.0 else 0.0), max(high, 1.1 * speed * curve.runout)
    ends = (low, _head(sets, kind, output, low) - head, high, _head(sets, kind, output, high) - head)
    if ends[1] <= 0.0:
        return 0.0
    for _ in range(ROUNDS):
        flow = _guess(ends)
        ends = _narrowed(ends, flow, _head(sets, kind, output, flow) - head)
        if abs(ends[3]) < 0.01 * HEAD_TOLERANCE:
            break
    return ends[2]


@compiled
def _spare(sets: Sets, kinds: Records[_Kind], output: float, flow: float, head: float) -> tuple[float, float]:
    """The last kind takes the flow that the others leave. Returns its head less `head`, and its flow in one train."""
    for at in range(len(kinds) - 1):
        flow -= kinds[at].count * _flow(sets, kinds[at], output, head)
    last = kinds[len(kinds) - 1]
    flow /= last.count
    surplus = max(-flow, 0.0) * head / sets[last.first].pump.best_flow  # keeps the slope where the others give too much
    return _head(sets, last, output, max(flow, 0.0)) + surplus - head, flow


@compiled
def _settle(sets: Sets, kinds: Records[_Kind], top: float, flow: float, lift: float) -> tuple[float, float, float]:
    """The output, the head, and the flow in one train of the last kind.

    The search runs along one path: from full speed (2) down to the lowest (1) at `lift`, and then up in head (to 0).
    """
    ceiling = 0.0
    for at in range(len(sets)):
        ceiling += 2.0 * sets[at].pump.head.shutoff * (1.5 * top) ** 2 + abs(sets[at].pump.head.rise) * flow
    ends, place = (2.0, 0.0, 2.0, 0.0), 2.0
    for step in range(ROUNDS):
        output, head = top * max(place - 1.0, 0.0), lift + ceiling * max(1.0 - place, 0.0)
        spare, rest = _spare(sets, kinds, output, flow, head)
        if abs(spare) < HEAD_TOLERANCE or (step == 0 and spare < 0.0):
            break
        if step == 0 or (place == 1.0 and step == 1 and spare > 0.0):
            ends, place = (place, spare, place, spare), place - 1.0
        else:
            ends = (ends[2], ends[3], place, spare) if ends[0] == ends[2] else _narrowed(ends, place, spare)
            place = _guess(ends)
    return output, head if abs(spare) <= measurement.HELD and rest > 0.0 else math.nan, rest


@compiled
def _describe(unit: PumpSet, output: float, flow: float, extra: float, point: Any) -> None:
    speed = _speed(unit, output, flow)
    torque = pump_torque(unit.pump, speed, flow)
    frequency = applied_frequency(unit, speed, torque) if unit.on_converter else 1.0
    point.strain = torque / torque_limit(unit, frequency)
    torque *= slow_running_factor(unit.pump, speed) ** extra
    point.speed, point.flow, point.head = speed, flow, pump_head(unit.pump.head, speed, flow)
    point.shaft = torque * speed * unit.pump.rated_speed
    point.motor_loss, point.drive_loss = electrical_losses(unit, torque, frequency)


def _solve(
    sets: Sets, kinds: Records[_Kind], top: float, extra: float, flows: Floats, heads: Floats, points: Any
) -> None:
    for row in range(len(heads)):
        output, rest = top, math.nan
        if not math.isnan(flows[row]):
            output, heads[row], rest = _settle(sets, kinds, top, flows[row], heads[row])
        for at in range(0 if math.isnan(heads[row]) else len(kinds)):
            kind = kinds[at]
            flow = rest if at == len(kinds) - 1 and rest > 0.0 else _flow(sets, kind, output, heads[row])
            for member in range(kind.first, kind.end):
                _describe(sets[member], output, flow, extra, points[row, member])


_solve_kernel = kernel(_solve, Path(measurement.__file__))

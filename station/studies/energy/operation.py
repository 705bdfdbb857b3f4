"""How the pumps run at each demand: as sums over the pumps, averaged over any cycle of starts and stops."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plant_models.compiled import Floats, Integers, Records
from plant_models.network.plant import Pump
from station.simulation.extended.meters import BEST_RANGE
from station.simulation.pump_point import FAULTS, faults_at
from station.studies.energy.duties import Duty

Flags = NDArray[np.bool_]
_HARMFUL = [list(FAULTS).index(fault) for fault in ("high", "overload", "shut")]
_LOW = list(FAULTS).index("low")
_STEADY_ONLY = [list(FAULTS).index(fault) for fault in ("unstable", "limited")]  # `operate` does not count these
_PUMPED = ("flow", "network_loss", "boost", "booster_shaft", "booster_electric")  # these grow with the time run
_SAME_VOLUME = 1e-3


@dataclass(frozen=True)
class Running:
    """Each array has a row for each demand. Powers are in W, and the rest but `flow` are shares of the time."""

    flow: Floats  # through the pumps, with any that is bypassed
    shaft: Floats
    hydraulic: Floats
    motor_loss: Floats
    drive_loss: Floats
    on: Floats
    near_best: Floats  # every running pump is within `BEST_RANGE`
    pumps: Floats  # a column for each of the station's pumps
    faults: Floats  # by pump, and by key of `FAULTS`

    @classmethod
    def stopped(cls, rows: int, pumps: int) -> "Running":
        zero = np.zeros(rows)
        return cls(*[zero] * 7, np.zeros((rows, pumps)), np.zeros((rows, pumps, len(FAULTS))))  # type: ignore[call-arg]

    @classmethod
    def of(cls, station: tuple[Pump, ...], running: list[Pump], points: Any) -> "Running":
        """From a `POINT` for each demand and each of the `running` pumps."""
        rows, names = len(points), [pump.name for pump in station]
        pumps, faults = np.zeros((rows, len(station))), np.zeros((rows, len(station), len(FAULTS)))
        near_best, flows = np.ones(rows, bool), {}
        for pump, own in zip(running, points.T, strict=True):
            similar, at = own["flow"] / np.maximum(own["speed"], 1e-9), names.index(pump.name)
            found = faults_at(pump, similar, own["shaft"], own["strain"])
            pumps[:, at], faults[:, at] = 1.0, np.transpose([found[fault] for fault in FAULTS])
            share = similar / pump.set.pump.best_flow
            near_best &= (share >= BEST_RANGE[0]) & (share <= BEST_RANGE[1])
            flows[pump.train] = own["flow"]
        shaft, in_motor, in_drive = (points[key].sum(1) for key in ("shaft", "motor_loss", "drive_loss"))
        hydraulic = station[0].set.pump.weight * (points["flow"] * points["head"]).sum(1)
        flow = np.sum(list(flows.values()), axis=0)
        return cls(flow, shaft, hydraulic, in_motor, in_drive, np.ones(rows), near_best * 1.0, pumps, faults)

    @property
    def electric(self) -> Floats:
        return self.shaft + self.motor_loss + self.drive_loss

    @property
    def harm(self) -> Floats:
        """2 where a pump is overloaded, off its curve or shut in, 1 where one is under its least flow, and else 0."""
        found = self.faults.sum(axis=1) > 0
        return np.where(found[:, _HARMFUL].any(axis=1), 2.0, found[:, _LOW])

    def mixed(self, other: "Running", share: Floats | Flags) -> "Running":
        """`other` runs for that share of the time."""

        def mix(name: str) -> Floats:
            own = getattr(self, name)
            weight = share.reshape(-1, *[1] * (own.ndim - 1))
            return own * (1.0 - weight) + getattr(other, name) * weight

        return Running(*(mix(each.name) for each in fields(self)))


@dataclass(frozen=True)
class Operation:
    """A strategy at each demand, or on each sample day.

    Where it has not `met` its duty, `duty` is what the pumps reach. The boosters are part of the duty.
    """

    duty: Records[Duty]
    running: Running
    met: Flags
    swing: Floats  # m3/s between the two flows that on/off control alternates; zero for the other strategies
    premium: Floats  # what it pays for a kWh beyond the mean price of that time, by when in the day it pumps
    lacking: Floats  # where it falls short, for what share of the time

    @property
    def electric(self) -> Floats:
        return self.running.electric + self.duty["booster_electric"]

    @property
    def shaft(self) -> Floats:
        return self.running.shaft + self.duty["booster_shaft"]

    @classmethod
    def stacked(cls, rows: Sequence["Operation"]) -> "Operation":
        def joined(parts: Sequence[Any], name: str) -> Any:
            return np.concatenate([getattr(part, name) for part in parts])

        running = Running(*(joined([row.running for row in rows], each.name) for each in fields(Running)))
        others = {each.name: joined(rows, each.name) for each in fields(cls) if each.name != "running"}
        return cls(running=running, **others)

    def rows(self, chosen: Integers) -> "Operation":
        running = Running(*(each[chosen] for each in vars(self.running).values()))
        return Operation(running=running, **{key: each[chosen] for key, each in vars(self).items() if key != "running"})

    def mean(self, weights: Floats) -> "Operation":
        """One row, in which each of these counts for its share of the time."""
        duty: Any = np.zeros(1, np.asarray(self.duty).dtype)
        for each in fields(Duty):
            duty[each.name] = weights @ self.duty[each.name]
        duty["lift"] = weights @ (self.duty["lift"] * self.duty["flow"]) / max(duty["flow"][0], 1e-30)
        running = Running(*(np.tensordot(weights, each, 1)[None] for each in vars(self.running).values()))
        premium = weights @ (self.premium * self.electric) / max(float(weights @ self.electric), 1e-30)
        met = np.array([self.met[weights > 0].all()])
        return Operation(duty, running, met, np.zeros(1), np.array([premium]), np.array([weights @ self.lacking]))

    def pumping(self, times: float) -> "Operation":
        """As if all had run for so many times as long, at the same points."""
        duty: Any = np.array(self.duty)
        for name in _PUMPED:
            duty[name] *= times
        running = Running(*(times * each for each in vars(self.running).values()))
        shares = {name: np.minimum(getattr(running, name), 1.0) for name in ("on", "near_best", "pumps", "faults")}
        return replace(self, duty=duty, running=replace(running, **shares))

    def corrected(self, expected: "Operation", found: "Operation") -> "Operation":
        """With each quantity changed as it differs between two means. What it lacked is spread over all demands."""

        def changed(own: Floats, before: Floats, after: Floats) -> Floats:
            return np.where(before > 1e-12, own * after / np.maximum(before, 1e-12), own + after)

        duty: Any = np.array(self.duty)
        parts = self.running, expected.running, found.running
        for each in fields(Duty):
            duty[each.name] = changed(*(part.duty[each.name] for part in (self, expected, found)))
        running = Running(*(changed(*(getattr(part, each.name) for part in parts)) for each in fields(Running)))
        running.faults[..., _STEADY_ONLY] = self.running.faults[..., _STEADY_ONLY]
        met, lacking = self.met, self.lacking
        less = found.duty["delivers"][0] < (1 - _SAME_VOLUME) * expected.duty["delivers"][0]
        if less or (expected.met[0] and not found.met[0]):
            met, lacking = met & found.met[0], np.maximum(found.lacking, ~met)
        if not less:
            duty["delivers"] = self.duty["delivers"]
        return Operation(duty, running, met, self.swing, self.premium, lacking)


class Cheapest:
    """Keeps, at each demand, the least harmful ways of running that were offered, and of those the cheapest."""

    def __init__(self, rows: int, pumps: int) -> None:
        self.running = Running.stopped(rows, pumps)
        self.choice = np.full(rows, -1)  # the number of the offer
        self._harm, self._offers = np.full(rows, np.inf), 0

    def offer(self, running: Running, possible: Flags, penalty: Floats | float = 0.0) -> Flags:
        """Returns where the offer was taken."""
        harm = running.harm + penalty
        cheaper = running.electric < (1 - 1e-9) * self.running.electric
        better = possible & ((harm < self._harm) | ((harm == self._harm) & cheaper))
        if better.any():
            self.running = self.running.mixed(running, better)
            self._harm[better], self.choice[better] = harm[better], self._offers
        self._offers += 1
        return better

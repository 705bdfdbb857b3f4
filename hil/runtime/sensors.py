"""Pressure, flow and suction, read from registers or nodes."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hil.errors import BusError
from hil.profiles.points import Point
from hil.transport.link import BusLink

BROKEN_WIRE, SHORT_CIRCUIT = 3.6, 21.0  # mA: the failure signals of NAMUR NE 43
WRAPPED = 15 / 16  # of an unsigned register's range; a small negative number reads above this
LOST_AFTER = 3  # failures in a row, of a signal that the run can do without
SECOND_LOOK, LOOK_AGAIN = 1.0, 30.0  # s until a device that is not needed is tried after a failure, and once it is lost


class Sensed(NamedTuple):
    """In m and m3/h. NaN is a missing or failed reading, and `trouble` says what is wrong with the pressure.

    `outages` says, by name, why another reading is lost.
    """

    pressure: float = math.nan
    flow: float = math.nan
    suction: float = math.nan
    trouble: str = ""
    outages: tuple[tuple[str, str], ...] = ()


class Sensors(Protocol):
    def read(self, time: float, frequencies: Sequence[float]) -> Sensed:
        """The drives' actual `frequencies` are for a model that stands in for the plant. May raise BusError."""


@dataclass(frozen=True)
class SensorSignal:
    """A raw value times `scale`. With `loop`, the raw values at 4 and 20 mA, it runs from `zero` to `scale` instead.

    A signal with a `most`, such as a suction, is one for which too high a reading would be the unsafe error.
    """

    link: BusLink
    unit: int
    point: Point
    scale: float
    loop: tuple[float, float] | None = None
    zero: float = 0.0
    most: float = math.inf

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest value that it can show."""
        low, high = self.point.limits
        if self.loop is None:
            return low * self.scale, high * self.scale
        return self.zero, self.zero + (self.scale - self.zero) * min(
            (high - self.loop[0]) / (self.loop[1] - self.loop[0]), 1
        )

    def convert(self, raw: float) -> tuple[float, str]:
        """The value, or NaN and why."""
        if not math.isfinite(raw):
            return math.nan, "it gives no valid number"
        if self.loop is None:
            (low, high), value = self.point.limits, raw * self.scale
            if self.most < math.inf and low == 0 and raw > high / 2 and (raw > WRAPPED * high or value > self.most):
                return math.nan, f"it reads {raw:g} counts, as a negative number would. Give type={self.point.type[1:]}"
            if value > self.most:
                return math.nan, f"it reads {raw:g} counts, which cannot be so much. Check its scale and type"
            return value, ""
        share = (raw - self.loop[0]) / (self.loop[1] - self.loop[0])
        current = 4 + 16 * share
        if not BROKEN_WIRE < current < SHORT_CIRCUIT:
            return math.nan, f"{current:.1f} mA means a {'broken wire' if current < 4 else 'short circuit'}"
        return self.zero + share * (self.scale - self.zero), ""


class BusSensors:
    """`signals` are keyed by the fields of `Sensed`. Those on one device are read together.

    The failure of one that is `optional` raises nothing. It is then read apart and seldom, as a try may stall the loop.
    """

    def __init__(self, signals: Mapping[str, SensorSignal]) -> None:
        self.signals = signals
        self.optional: Collection[str] = ()
        self._groups: dict[tuple[BusLink, int], list[str]] = {}
        for name, signal in signals.items():
            self._groups.setdefault((signal.link, signal.unit), []).append(name)
        self._failing: dict[str, tuple[int, float, str]] = {}  # failures in a row, when to try again, and the cause

    def read(self, time: float, frequencies: Sequence[float]) -> Sensed:
        groups = [[name] for name, (_, due, _) in self._failing.items() if time >= due]
        groups += [[name for name in names if name not in self._failing] for names in self._groups.values()]
        values: dict[str, tuple[float, str]] = {}
        for names in sorted(filter(None, groups), key=lambda names: "pressure" in names):  # so that it is the freshest
            values |= self._read(time, names)
        pressure, flow, suction = (values.get(name, (math.nan, "")) for name in ("pressure", "flow", "suction"))
        outages = [(name, cause) for name, (count, _, cause) in self._failing.items() if count >= LOST_AFTER]
        outages += [(name, cause) for name, (_, cause) in values.items() if cause and name != "pressure"]
        return Sensed(pressure[0], flow[0], suction[0], pressure[1], tuple(outages))

    def _read(self, time: float, names: list[str]) -> dict[str, tuple[float, str]]:
        signals = [self.signals[name] for name in names]
        try:
            raws = signals[0].link.read(signals[0].unit, [each.point for each in signals])
        except BusError as error:
            optional = [name for name in names if name in self.optional]
            for name in optional:
                count = self._failing[name][0] + 1 if name in self._failing else 1
                self._failing[name] = count, time + (SECOND_LOOK if count < LOST_AFTER else LOOK_AGAIN), str(error)
            if optional != names:
                raise
            return {}
        for name in names:
            self._failing.pop(name, None)
        return {name: signal.convert(raw) for name, signal, raw in zip(names, signals, raws, strict=True)}

"""What the operation study returns."""

from dataclasses import dataclass

from plant_models.compiled import Floats
from station.simulation.log import LogLine
from station.studies.envelopes import NodeEnvelope
from station.studies.pump_times import PumpTimes
from station.studies.result import Result, StudyKind, not_in_json


@dataclass(frozen=True)
class PumpOperation(PumpTimes):
    """A pump or a booster. `cost` is None without a price."""

    volume_m3: float
    shaft_kwh: float
    electric_kwh: float
    run_h: float
    cost: float | None


@dataclass(frozen=True)
class NodeOperation(NodeEnvelope):
    shortfall_m3: float


@dataclass(frozen=True)
class TankOperation:
    """Levels are above its floor. `stored_m3` is what it holds more at the end than at the start."""

    level_initial_m: float
    level_min_m: float
    level_max_m: float
    level_final_m: float
    stored_m3: float
    spilt_m3: float
    full_h: float
    empty_h: float


@dataclass(frozen=True)
class LineOperation:
    """`volume_m3` counts from `from` to `to`, less what flows back. The peak is either way."""

    volume_m3: float
    flow_peak_m3h: float


@dataclass(frozen=True, kw_only=True)
class OperationResult(Result):
    """`pumps` holds the boosters too. `trend` holds the columns of trend.csv, which a long run thins out.

    The load valves of a closed circuit count as consumers.
    """

    kind = StudyKind.OPERATION

    duration_h: float
    steps: int
    electric_kwh: float
    cost: float | None
    currency: str | None
    delivered_m3: float
    shortfall_m3: float
    pumps: dict[str, PumpOperation]
    tanks: dict[str, TankOperation]
    nodes: dict[str, NodeOperation]
    pipes: dict[str, LineOperation]
    valves: dict[str, LineOperation]
    log: list[LogLine]
    trend: dict[str, Floats] = not_in_json()

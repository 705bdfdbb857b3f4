"""What the energy study returns."""

from dataclasses import dataclass
from pathlib import Path

from station.studies.energy.baseline import Baseline
from station.studies.energy.cheap_hours import CheapHours
from station.studies.energy.curves import PowerCurves
from station.studies.energy.demand import DemandSummary
from station.studies.energy.measures import Measure
from station.studies.energy.metered import MeteredEnergy
from station.studies.energy.months import Month
from station.studies.energy.paper_method import PaperComparison
from station.studies.energy.saving import Investment, Saving
from station.studies.energy.totals import StrategyResult
from station.studies.result import Result, StudyKind, not_in_json


@dataclass(frozen=True, kw_only=True)
class EnergyResult(Result):
    """All figures are for the period of the log, or for a year of the pattern. Money is in `currency`.

    The first of the `strategies` is the station as described. `saving` is that of a VFD, or against a baseline.
    """

    kind = StudyKind.ENERGY

    demand: DemandSummary
    strategies: dict[str, StrategyResult]
    floor_kwh: float | None
    measures: dict[str, Measure]
    saving: Saving
    currency: str | None
    investment: Investment | None
    cheap_hours: CheapHours | None
    slow_speed_pct: float | None  # of the strategy "on_off_slow"
    baseline: Baseline | None
    months: list[Month]
    paper: PaperComparison
    metered: MeteredEnergy | None = None
    inputs: tuple[Path, ...] = not_in_json()
    _curves: PowerCurves = not_in_json()

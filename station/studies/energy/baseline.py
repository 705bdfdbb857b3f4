"""Another station on the same demand, and what part of the saving against it is due to what."""

from dataclasses import dataclass

import numpy as np

from station.assumption import Assumption
from station.display import KWH
from station.notes import Notes
from station.studies.energy.cautions import check_strategies
from station.studies.energy.comparison import Comparison
from station.studies.energy.strategies import DESCRIBED
from station.studies.energy.totals import StrategyResult, claimed

SAME_PRESSURE = 0.5  # m


@dataclass(frozen=True)
class Baseline:
    """The other station as its file describes it, which is nearest to `strategy`.

    Its `totals` hold savings against its own throttling.
    `pump_saving_kwh` is what this station would save if it were run by that strategy too: the share of the pumps,
    and of any other difference in the plant. `control_saving_kwh`, the rest, is the VFD's.
    """

    name: str
    strategy: str
    totals: StrategyResult
    pump_saving_kwh: float
    control_saving_kwh: float


def split_saving(old: Comparison, new: Comparison, whole_kwh: float) -> tuple[float, float]:
    """The pumps' part is what the two stations differ by under the old strategy."""
    before, between = old.operations[old.own], new.operations.get(old.site.own_strategy, new.operations[new.own])
    by_pumps = new.period.levels.total(claimed(before, between, before.electric - between.electric)) / KWH
    return by_pumps, whole_kwh - by_pumps


def note_baseline(notes: Notes, old: Comparison, new: Comparison, totals: StrategyResult) -> None:
    """Pass on the other station's warnings and assumptions, and warn if the two do not give the same service."""
    sites, levels, theirs = (old.site, new.site), new.period.levels, Notes(old.station)
    check_strategies(theirs, old, {DESCRIBED: totals})
    notes.warnings += [f"In the baseline: {each}" for each in theirs.warnings]
    shared = set(notes.assumed)
    for each in theirs.assumed + old.assumed:
        if each not in shared:
            notes.assumed.append(Assumption(f"baseline: {each.key}", each.value, each.reason))
    if any(site.station.control.strategy == "fixed" for site in sites) or new.period.by_day:
        return
    before, after = (
        site.at("setpoint", levels.flows)["lift"] - site.at("least", levels.flows)["lift"] for site in sites
    )
    lower = float(np.average(before - after, weights=levels.seconds))
    if abs(lower) > SAME_PRESSURE:
        notes.warnings.append(
            f"This station's setpoint gives the consumers {notes.station.display('pressure', abs(lower), 3)} "
            f"{'less' if lower > 0 else 'more'} than the baseline's. The saving includes the effect "
            "of that, which needs no new pump."
        )

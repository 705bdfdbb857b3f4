"""A station with no storage on real days in their own order, since its controller remembers."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plant_models.compiled import Floats
from station.display import DAY, KWH
from station.model import Station
from station.simulation.extended.series import Steps
from station.studies.energy.operation import Operation
from station.studies.energy.period import Period
from station.studies.energy.runs import Pauses, run_days
from station.studies.energy.steps import mean_values
from station.studies.energy.strategies import Targets, is_timed


class SampleDays(NamedTuple):
    """`weights` are each level's share of their time.

    For a kWh the runs pay `dearer` than the duration curve would on the same days. `left_out` are the kWh that they
    take over the whole period while there is no demand.
    """

    weights: Floats
    found: Operation
    troubles: list[str]
    dearer: float
    left_out: float


def on_sample_days(
    site: Targets, period: Period, days: Period, on_day: Callable[[Steps], Station], quick: Operation
) -> SampleDays:
    """`on_day` gives the station to run for a day's demand.

    The duration curve has the pumps off at zero demand, so those hours do not count, unless they fill a store.
    """
    station, levels, fills_store = site.station, period.levels, bool(site.duties.stores)
    shares, weights, priced = days.levels.seconds / days.levels.seconds.sum(), *np.zeros((2, len(levels.flows)))
    stretches = []
    for share, flow, (programme, whole) in zip(shares, days.levels.flows, days.programmes(station), strict=True):
        price, starts = programme.price if is_timed(station) else _on_a_mean_day(programme.price), _starts(whole)
        pauses = () if fills_store else _without_demand(whole)
        stretches.append(run_days(on_day(whole), replace(programme, price=price), float(flow), pauses=pauses))
        parts = share * whole.durations / whole.durations.sum()
        weights += levels.shared(whole.values, parts)
        priced += levels.shared(whole.values, parts * (mean_values(price, starts, whole.durations) - price.mean))
    found = Operation.stacked([each.operation for each in stretches]).mean(shares)
    dearer = float(found.premium[0] - priced @ quick.electric / max(float(weights @ quick.electric), 1e-30))
    troubles = [trouble for each in stretches for trouble in each.troubles]
    left_out = days.levels.total(np.array([each.left_out for each in stretches])) / KWH
    return SampleDays(weights, found, troubles, 0.0 if fills_store else dearer, left_out)


def _on_a_mean_day(week: Steps) -> Steps:
    """The prices by time of day alone, so that a run of one day meets them all."""
    if not np.ptp(week.values):
        return week
    return replace(week, values=np.tile(week.values.reshape(7, -1).mean(axis=0), 7))


def _starts(day: Steps) -> Floats:
    return (np.cumsum(day.durations) - day.durations - day.offset) % DAY


def _without_demand(day: Steps) -> Pauses:
    edges = np.unique([0.0, *_starts(day).round(3), DAY])
    middles = ((edges[:-1] + edges[1:]) / 2 + day.offset) % DAY
    idle = day.values[np.searchsorted(np.cumsum(day.durations)[:-1], middles)] <= 1e-9 * day.values.max()
    turns = edges[np.flatnonzero(np.diff(idle, prepend=False, append=False))].tolist()
    return list(zip(turns[::2], turns[1::2], strict=True))

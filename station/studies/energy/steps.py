"""Demands, patterns and prices as the steps that an extended-period run follows."""

from dataclasses import replace

import numpy as np

from plant_models.compiled import Floats
from station.display import DAY
from station.economics import Economics
from station.model import Demand, Pattern
from station.notes import Notes
from station.simulation.extended.series import Steps
from station.studies.energy.demand import PLAIN_YEAR, DemandSeries, demand_series

NEW_YEAR = float(PLAIN_YEAR.astype("datetime64[s]").astype(float))  # in s from 1970


def prices(economics: Economics, zero: float, duration: float) -> Steps:
    """Per kWh, from the local time `zero` in s from 1970."""
    if economics.price is None or not economics.tariff:
        return Steps.constant(economics.price or 0.0)
    edges = np.unique([0.0, *(edge % DAY for each in economics.tariff for edge in (each.start, each.end))])
    times = (np.arange(zero // DAY, (zero + duration) // DAY + 2)[:, None] * DAY + edges).ravel()
    return Steps(economics.mean_prices(times[:-1], np.diff(times)), np.diff(times), zero - times[0])


def pattern_series(notes: Notes, pattern: Pattern) -> DemandSeries:
    """One of the file's [[patterns]], with multiples in place of flows."""
    if pattern.log is None:
        return DemandSeries("values", np.array(pattern.values), np.full(len(pattern.values), pattern.interval))
    series = demand_series(notes, Demand(log=pattern.log), 1.0)[0]
    return replace(series, flow=series.flow / pattern.usual_flow)


def in_a_day(series: DemandSeries) -> tuple[DemandSeries, float]:
    """Hours at each flow have no order. Each day passes through them all, in their shares.

    The hours with no flow come last. Also returns the time of day at which they begin, when the station shuts down.
    """
    order = np.argsort(series.flow == 0, kind="stable")
    flow, duration = series.flow[order], series.duration[order] * DAY / series.duration.sum()
    return replace(series, flow=flow, duration=duration), DAY - float(duration[flow == 0].sum())


def mean_values(steps: Steps, start: Floats, duration: Floats) -> Floats:
    """Of repeating `steps`, over each span of time."""
    if len(steps.values) == 1:
        return np.full(len(start), steps.values[0])
    edges = np.append(0.0, np.cumsum(steps.durations))
    totals = np.append(0.0, np.cumsum(steps.values * steps.durations))

    def total(time: Floats) -> Floats:
        rounds, rest = np.divmod(time + steps.offset, edges[-1])
        return rounds * totals[-1] + np.interp(rest, edges, totals)

    return np.maximum((total(start + duration) - total(start)) / duration, 0.0).round(9)

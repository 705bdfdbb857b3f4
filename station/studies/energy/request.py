"""The demand and the prices on which an energy study is asked for."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from plant_models.compiled import Floats
from station.display import HOUR, YEAR
from station.errors import InputError
from station.model import Demand, LogSource
from station.notes import Notes
from station.simulation.operating_point import operating_point
from station.studies.energy.demand import DemandSeries, DemandSummary, demand_series
from station.studies.energy.duties import Duties
from station.studies.energy.period import Period
from station.studies.energy.timeline import timeline_of
from station.units import parse_quantity


def wanted_demand(
    in_file: Demand, table: str | os.PathLike[str] | None, volume: str | None, options: dict[str, str]
) -> Demand:
    """The file's, or the `table` in its place. `options` say how to read a table."""
    wanted = in_file if table is None else Demand(log=LogSource(Path(table)))
    if options:
        if wanted.log is None:
            raise InputError(
                f"--{next(iter(options)).replace('_', '-')}: applies only to a log. Name one with --demand."
            )
        wanted = replace(wanted, log=replace(wanted.log, **options))  # type: ignore[arg-type]
    if volume is not None:
        try:
            wanted = replace(wanted, volume=parse_quantity(str(volume), "volume"))
        except ValueError as error:
            raise InputError(f"--volume: {error}") from None
        if not 1e-4 <= (wanted.volume or 0) <= 1e11:
            raise InputError(f'--volume: "{volume}" is out of range. It must be from 0.1 L to 1e11 m3.')
    return wanted


def period_of(notes: Notes, duties: Duties, wanted: Demand, of_file: bool) -> tuple[Period, DemandSummary]:
    """A table that is named apart from the file is the whole demand, whatever patterns its nodes have."""
    station, usual = notes.station, _usual_flow(notes, duties, wanted)
    own = Notes(station)
    series, summary = demand_series(own, wanted, usual)
    timeline = timeline_of(notes, series, heads_only=not of_file)
    if series.source != "constant" or timeline.series.source == "constant":
        notes.warnings, notes.assumed = notes.warnings + own.warnings, notes.assumed + own.assumed
    whole = timeline.series
    volume, peak = float(whole.flow @ whole.duration), float(whole.flow.max()) * HOUR
    if not volume:
        raise station.refuse("patterns", "there is no energy to compare, because the demand is zero throughout.")
    mean = volume / summary.period_h
    summary = replace(summary, source=whole.source, volume_m3=volume, mean_m3h=mean, peak_m3h=peak)
    return Period.of(timeline, _prices(notes, whole)), summary


def _usual_flow(notes: Notes, duties: Duties, wanted: Demand) -> float:
    """What a pattern multiplies. This also refuses a setpoint that the pumps cannot reach."""
    steady = duties.of(operating_point(notes.station, notes)).delivers
    if not (notes.station.plant.demand or steady or wanted.log or wanted.hours):
        raise notes.station.refuse("pumps", "there is no energy to compare, because the pumps deliver nothing.")
    return notes.station.plant.demand or steady


def _prices(notes: Notes, series: DemandSeries) -> Floats | None:
    """The price of a kWh during each sample."""
    economics = notes.station.economics
    if economics.price is None or not economics.tariff:
        return None if economics.price is None else np.full(len(series.flow), economics.price)
    if series.start is not None:
        return economics.mean_prices(series.start, series.duration)
    mean = float(economics.mean_prices(np.zeros(1), np.array([28 * YEAR]))[0])  # the calendar repeats in 28 years
    notes.warnings.append(f"The demand has no dates, so every kWh costs the tariff's mean over time, {mean:.4g}.")
    return np.full(len(series.flow), mean)

"""The demand, the patterns and the prices of a station file, as an extended-period run takes them."""

from dataclasses import replace

from station.display import DAY
from station.notes import Notes
from station.simulation.extended.run import Programme
from station.simulation.extended.series import Steps
from station.studies.energy.demand import DemandSeries, demand_series
from station.studies.energy.steps import NEW_YEAR, in_a_day, pattern_series, prices


def programme_of(notes: Notes, duration: float) -> Programme:
    """A run begins where its first log does, or else on the first of January, a Monday, at `operation.start`."""
    station, began = notes.station, list[float]()
    demand, usual, start = station.demand, station.plant.demand, station.operation.start

    def steps(series: DemandSeries, size: float, name: str) -> Steps:
        if series.source == "log":
            began.extend([] if series.start is None else [float(series.start[0])])
            if series.duration.sum() < 0.999 * duration:
                notes.warnings.append(f"The log of {name} is shorter than the run, and is repeated.")
        return Steps(series.flow / size, series.duration, start * (series.source in ("pattern", "hours")))

    line = Programme()
    if varies := bool(demand.pattern or demand.seasonal or demand.hours or demand.log or demand.volume):
        series = demand_series(notes if demand.log or demand.hours else Notes(station), demand, usual or 1.0)[0]
        series, shuts_down = in_a_day(series) if series.source == "hours" else (series, DAY)
        line = Programme(steps(series, usual or 1.0, "[demand]"), shuts_down=shuts_down)
    if varies and not usual:
        notes.warnings.append("Nothing follows [demand]: no node or valve has a demand, and no wet well an inflow.")
    own = station.operation.patterns
    patterns = {name: steps(pattern_series(notes, pattern), 1.0, f'"{name}"') for name, pattern in own.items()}
    zero = began[0] if began else NEW_YEAR + start
    return replace(
        line, price=prices(station.economics, zero, duration), patterns=patterns, clock=(zero + 3 * DAY) % (7 * DAY)
    )

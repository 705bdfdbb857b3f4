"""The least and the greatest demand that a station file names, wherever it names them."""

from dataclasses import dataclass

from station.model import Station
from station.notes import Notes
from station.studies.energy.demand import demand_series
from station.studies.energy.timeline import DemandTimeline, timeline_of
from station.studies.situation import Situation

MOST_MOMENTS = 12


@dataclass(frozen=True)
class NamedFlows:
    """In m3/s, each with where it is named. `least` is above zero; `stops` says that the demand falls to none too."""

    least: float
    least_from: str
    most: float
    most_from: str
    stops: bool
    varies: bool  # the file has a pattern, seasons, hours or a log


def named_flows(station: Station, usual: float) -> NamedFlows:
    """`usual` is the flow that a pattern multiplies."""
    demand, flows, stops = station.demand, [(usual, "the nodes' demand")], False
    own = any(node.demand or node.inflow for node in station.plant.nodes if node.name in station.operation.followers)
    varies = bool(demand.pattern or demand.seasonal or demand.hours or demand.log or own)
    if varies or demand.volume:
        series = _timeline(station, usual).series if own else demand_series(Notes(station), demand, usual)[0]
        source = {"log": "the log", "hours": "the table of hours", "constant": "the yearly volume"}.get(series.source)
        source = source or ("the pattern and its seasons" if demand.seasonal else "the daily pattern")
        flowing = series.flow[series.flow > 0]
        flows += [(float(flowing.min()), source), (float(flowing.max()), source)]
        stops = series.source != "hours" and len(flowing) < len(series.flow)
    flows += [(flow, "an event") for flow in demands_after_events(station) if flow > 1e-9 * usual]
    return NamedFlows(*min(flows, key=lambda each: each[0]), *max(flows, key=lambda each: each[0]), stops, varies)


def busiest_moments(station: Station) -> list[Station]:
    """Where nodes have patterns of their own, the station as it is whenever it may need most head."""
    usual = station.plant.demand
    return _timeline(station, usual).busiest() if usual and station.operation.followers else []


def uneven_moments(notes: Notes) -> list[Situation]:
    """Where consumers have patterns of their own, the moments at which they share the demand most unevenly."""
    station = notes.station
    found = (
        _timeline(station, station.plant.demand).extremes()
        if station.plant.demand and station.operation.followers
        else []
    )
    warning = "Of the nodes' own patterns, only those of the largest demands are tried at their least and their most."
    notes.warnings += [warning] * (len(found) > MOST_MOMENTS and warning not in notes.warnings)
    return found[:MOST_MOMENTS]


def _timeline(station: Station, usual: float) -> DemandTimeline:
    return timeline_of(Notes(station), demand_series(Notes(station), station.demand, usual)[0])


def demands_after_events(station: Station) -> list[float]:
    """The whole demand after each instant at which events move outlets."""
    asked = {node.name: node.inflow if station.plant.follows_inflow else node.demand for node in station.plant.nodes}
    openings, total, totals = dict.fromkeys(asked, 1.0), station.plant.demand, {}
    for event in (each for each in station.events if each.action == "outlet"):
        total += asked[event.target] * (event.value - openings[event.target])
        openings[event.target], totals[event.at] = event.value, total
    return list(totals.values())

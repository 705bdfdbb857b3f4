"""What the controller did with the pumps in a simulation: starts, stops and trips."""

from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np

from controllers.journal import ACTIONS, STARTS, WAITS
from controllers.lead_lag import Dwell
from station.display import number
from station.errors import RunError
from station.notes import Notes
from station.phrases import lasting, listing
from station.simulation.closed_loop import ClosedLoop
from station.simulation.log import LogLine

SHOWS_NOTHING = "finds its pumps at rest, so it shows nothing of the surge."
AT_REST = 0.2  # of rated speed
_LIMITS = ("control.max_starts_per_hour", "control.min_rest")


def start_times(log: list[LogLine], train: str) -> list[float]:
    return [line.time_s for line in log if line.action == ACTIONS[STARTS] and line.subject == train]


def judge_sequence(notes: Notes, run: ClosedLoop, log: list[LogLine]) -> None:
    _check_idle_trips(notes, run)
    trips = [
        f"The station trips at {number(line.time_s)} s, because {line.reason}. All pumps stop."
        for line in log
        if line.is_trip
    ]
    notes.alarms += trips[:5]
    if trips:
        notes.lead(trips[0])
    starts = sum(line.action == ACTIONS[STARTS] for line in log)
    if waited := list(dict.fromkeys(line.subject for line in log if line.action == ACTIONS[WAITS])):
        _explain_waiting(notes, run, waited, starts)
    elif starts and (notes.station.control.staging.enabled or notes.station.control.sleep.enabled):
        notes.findings.append(f"Pump starts: {starts} in {lasting(run.time)}.")


def _check_idle_trips(notes: Notes, run: ClosedLoop) -> None:
    """A trip that finds its pumps at rest shows nothing of the surge."""
    places, trend = {pump.name: at for at, pump in enumerate(notes.station.plant.pumps)}, run.trend
    trips = (event for event in notes.station.events if event.action == "trip" and event.at < run.time)
    for at, events in groupby(trips, lambda event: event.at):
        row = max(int(np.searchsorted(trend.time, at)) - 1, 0)
        if all(trend.speeds[row, places[event.target]] < AT_REST for event in events):
            notes.lead(f"The trip at {lasting(at)} {SHOWS_NOTHING}")


def _explain_waiting(notes: Notes, run: ClosedLoop, waited: list[str], starts: int) -> None:
    """The limits on starts turn short cycling into a loss of pressure. A run without them shows the cause."""
    station, cause = notes.station, ""
    free = ClosedLoop(replace(station, control=replace(station.control, dwell=Dwell())), run.start)
    with suppress(RunError):
        free.play_to(free.last_step)
        if (wanted := sum(int(unit.starts) for unit in free.controller.units)) > starts:
            cause = (
                f"Short cycling: with no limit on starts there would be {wanted} in {lasting(run.time)}, not {starts}. "
            )
    assumed = ", which the file leaves to be assumed" * all(key in station.guessed for key in _LIMITS)
    notes.lead(
        f"{cause}{listing(waited)} could not start when needed, for min_rest or max_starts_per_hour{assumed}. "
        "A larger vessel or a wider pressure band would help."
    )

"""Cavitation and the limits on pressure in steady flow, in each situation that a station meets."""

import re
from collections.abc import Sequence
from itertools import product

from plant_models.network.steady import NoSolutionError, SteadyState
from station.display import HOUR
from station.notes import Notes
from station.simulation.measurement import suction_gauge
from station.simulation.operating_point import DutySolver, on_duty, while_cycling
from station.simulation.pump_point import pump_points
from station.studies.conditions import HeadRanges, corners, setpoints, standbys
from station.studies.pressure_limits import check_steady_pressures
from station.studies.situation import Situation
from station.studies.suction import check_suction


def check_limits(notes: Notes, ranges: HeadRanges, demands: Sequence[float] = (), *, pipes: bool = True) -> None:
    """At the file's demand and at these multiples of it. Each fault is told once, where it is first found."""
    station = notes.station
    shares = [1.0, *(each for each in demands if abs(each - 1) > 0.02 and station.plant.demand)]
    for duty, levels, share in product(
        [Situation(), *standbys(station), *setpoints(station)], [Situation(), *corners(station, ranges)], shares
    ):
        condition = duty.at(levels)
        own = Notes(condition.of(station))
        demand = f" at a demand of {station.display('flow', share * station.plant.demand * HOUR, 3)}" * (share != 1)
        where = (condition.words + demand).strip()
        try:
            state = DutySolver(own.station).settled(on_duty(own.station), share)[1]
            _check(own, while_cycling(state, own.station) or state, pipes)
        except NoSolutionError:
            own.warnings.append("There is no steady state, so suction and pressures are not checked.")
        for known, found in ((notes.alarms, own.alarms), (notes.warnings, own.warnings)):
            told = set(map(_gist, known))
            lead = f"{where[:1].upper()}{where[1:]}: " * bool(where)
            known += [lead + each for each in found if _gist(each) not in told and each not in station.warnings]


def _check(notes: Notes, state: SteadyState, pipes: bool) -> None:
    if pipes:
        check_steady_pressures(notes, state)
    if points := pump_points(state):
        check_suction(notes, state, points)
        if pipes:
            _check_protections(notes, state)


def _check_protections(notes: Notes, state: SteadyState) -> None:
    control, show = notes.station.control, notes.station.display
    if control.strategy == "fixed":
        return
    inlet, elevation = suction_gauge(state.layout)
    suction, least = state.heads[inlet] - elevation, control.protections.low_suction.limit
    if suction < least:
        reads = f"{show('pressure', suction, 3)}, under its {show('pressure', least, 3)}"
        notes.alarms.append(f"protection.low_suction trips the station in steady flow: the suction is at {reads}.")


def _gist(sentence: str) -> str:
    """Without its figures, and without where it was found."""
    return re.sub(r"^(With|At a demand|At the setpoint) .*?: |(?<!\w)[-−]?\d[\d.,\s]*", "", sentence)

"""The steady states from which a surge is proven."""

from dataclasses import replace
from itertools import product

from plant_models.network.steady import SteadyState
from station.assumption import Assumption
from station.display import HOUR
from station.errors import InputError, RunError
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.operating_point import solving, starting_point
from station.studies.conditions import Situation, corners, head_ranges, in_words, standbys
from station.studies.named_flows import named_flows, uneven_moments


def starts(notes: Notes) -> list[tuple[Situation, SteadyState]]:
    """The conditions, each with its steady state. It says which are covered, and which have none."""
    station, ranges, found = notes.station, head_ranges(notes.station), []
    ends, others = corners(station, ranges), [*(uneven_moments(notes) or _at_night(station)), *standbys(station)]
    for other, levels in product([Situation(), *others], ends or [Situation()]) if ends or others else ():
        condition = other.at(levels)
        own = condition.of(station)
        try:
            with solving(own):
                found.append((condition, starting_point(own, Notes(own))))
        except (InputError, RunError):
            notes.lead(f"The surge figures are not proven{condition.words}, where the setpoint is out of reach.")
    if found and ends:
        why = "the surge figures are proven at both ends, between which the file's patterns and switching keep it"
        notes.assumed.append(Assumption("levels", in_words(station, ranges), why))
    still = [
        node.name for node in station.plant.nodes if node.tower and node.name not in (*ranges, station.control.tank)
    ]
    if still:
        notes.warnings.append(
            f"The surge figures hold with {listing(still)} at the level in the file. Size again at the lowest and the "
            "highest level, since nothing in the file says what those are."
        )
    return found


def _at_night(station: Station) -> list[Situation]:
    """With a tank or a reservoir beyond the consumers, a low demand sends more water there, and damps less."""
    plant = station.plant
    if not plant.demand or plant.follows_inflow or sum(node.head is not None for node in plant.nodes) < 2:
        return []
    least = named_flows(replace(station, events=()), plant.demand).least
    words = f" at a demand of {station.display('flow', least * HOUR, 3)}"
    return [Situation(words=words, demand=least / plant.demand)] * (least < 0.9 * plant.demand)

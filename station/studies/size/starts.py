"""The steady states from which a surge is proven."""

from dataclasses import replace
from itertools import product

from plant_models.network.steady import SteadyState
from station.assumption import Assumption
from station.display import HOUR, number
from station.errors import InputError, RunError
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.closed_loop import ClosedLoop
from station.simulation.operating_point import operating_point, solving, starting_point, while_cycling
from station.simulation.peaks import with_duration
from station.studies.conditions import corners, head_ranges, in_words, ruled, setpoints, standbys
from station.studies.named_flows import named_flows, uneven_moments
from station.studies.situation import Situation

AHEAD = (0.5, 1.5, 2.5, 4.0, 8.0)  # s before the first cut-out, at which the events are also tried
LONGEST_FILL = 1800  # s
SOON, LATE = 2.0, 10.0  # s; events that begin after the second are also tried from the first


def starts(notes: Notes) -> list[tuple[Situation, SteadyState]]:
    """The conditions, each with its steady state. It says which are covered, and which have none."""
    station, ranges, found = notes.station, head_ranges(notes.station), []
    ends, others = corners(station, ranges), [*(uneven_moments(notes) or _at_night(station)), *standbys(station)]
    others += [*ruled(notes), *_sooner(station), *_in_the_cycle(notes)]
    others += setpoints(station) * (station.control.measures != "flow")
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


def _sooner(station: Station) -> list[Situation]:
    """By the time of a late event, the controller or a rule may have stopped the pumps."""
    control, first = station.control, min((event.at for event in station.events), default=0.0)
    stops = control.strategy == "on-off" or control.sleep.enabled or control.staging.enabled
    return [_shifted(SOON - first)] * (first > LATE and bool(stops or station.operation.rules.rules))


def _shifted(delay: float) -> Situation:
    return Situation(
        words=f" with the events {number(abs(delay), 3)} s {'later' if delay > 0 else 'sooner'}", delay=delay
    )


def _in_the_cycle(notes: Notes) -> list[Situation]:
    """A run on a pressure switch begins at cut-in. Its events may as well come just before cut-out."""
    station, control = notes.station, notes.station.control
    if control.strategy != "on-off" or control.tank or not station.events:
        return []
    quiet = with_duration(replace(station, events=()), LONGEST_FILL)
    with solving(quiet):
        run = ClosedLoop(quiet, starting_point(quiet, Notes(quiet)))
    running = (rotors := run.plant.circuit.rotors)["running"].sum()
    while run.time < LONGEST_FILL - 1 and rotors["running"].sum() >= running:
        run.play_to(run.steps_to(run.time + 0.5) + 1)
    if run.time >= LONGEST_FILL - 1:
        if while_cycling(operating_point(quiet, Notes(quiet)), quiet):
            notes.lead("The surge figures are proven near cut-in only, since the pumps take too long to reach cut-out.")
        return []
    first = min(event.at for event in station.events)
    return [_shifted(run.time - each - first) for each in AHEAD if run.time - each > 0]

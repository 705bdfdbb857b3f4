"""What the step test and the acceptance test share, under either controller."""

import math

from hil.runtime.clock import Clock
from station.assumption import Assumption
from station.field.measured import at_setpoint, at_this_hour, scale_of
from station.model import Station
from station.notes import Notes
from station.studies.tuning.points import LoopPoint

SHORTEST_WINDOW, CYCLES_IN_WINDOW = 8.0, 20  # s, and a count
LEVEL_WINDOW = 0.125  # of ti
SETPOINT_STEP, ABOVE_NOISE = 0.03, 12.0  # of the setpoint or of a level's range, and times the noise


def begin_test(station: Station, dry_run: bool, clock: Clock | None) -> Notes:
    """Its station has the setpoint of this hour. A rehearsal has the file's own."""
    if station.control.strategy != "speed":
        raise station.refuse("control.strategy", 'must be "speed": the test moves the frequency of the drives.')
    notes = Notes(station)
    if dry_run:
        notes.station = at_setpoint(station, station.control.setpoint or 0.0)
    else:
        at_this_hour(notes, clock)
    return notes


def window_of(station: Station, point: LoopPoint | None) -> float:
    """Long enough to hold a whole swing of the pipes, and to tell noise from drift."""
    control, echo = station.control, point.plant.echo if point else 0.0
    level = LEVEL_WINDOW * control.pid.ti if control.tank and math.isfinite(control.pid.ti) else 0.0
    return max(SHORTEST_WINDOW, 2 * echo, CYCLES_IN_WINDOW * control.sample_time, 3 * control.sensor.lag, level)


def usual_step(station: Station, most: float) -> float:
    """Of the setpoint, where the file gives none."""
    return min(max(SETPOINT_STEP * scale_of(station.control), ABOVE_NOISE * station.control.sensor.noise), most)


def assume_step(notes: Notes, size: float) -> None:
    if notes.station.commissioning.setpoint_step is None:
        why = "3 % of the setpoint or of a level's range, or more with noise"
        notes.assumed.append(
            Assumption("commissioning.setpoint_step", notes.station.display("controlled", size, 3), why)
        )

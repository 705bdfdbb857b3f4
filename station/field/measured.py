"""What a station's loop measures, as the bus commands name it, show it and record it.

The `hil` package calls it the pressure, as the controller does. It is in m, or for a flow in m3/h.
"""

from dataclasses import replace

from controllers.timetable import period_at
from hil.master.checks import VACUUM
from hil.runtime.clock import Calendar, Clock, RealClock
from station.assumption import Assumption
from station.model import Control, Station
from station.notes import Notes
from station.units import BAR

BELOW_ZERO = 0.1  # of its range; a flow meter at rest may read a little under zero, but not this much


def quantity_of(control: Control) -> str:
    return "differential pressure" if control.measures == "differential" else control.measures


def measured_column(control: Control) -> str:
    return f"{control.measures}_{control.unit}"


def setpoint_column(control: Control) -> str:
    return f"setpoint_{control.unit}"


def result_unit(control: Control) -> str:
    return "m3/h" if control.measures == "flow" else "m"


def gain_unit(station: Station) -> tuple[str, float]:
    """The unit that a gain is shown per, and its size in bar."""
    show = station.display
    return (show.unit("controlled"), show.weight / BAR / show.factor("controlled")) if show.us else ("bar", 1.0)


def lowest_reading(control: Control) -> float:
    return -BELOW_ZERO * control.sensor.span if control.measures == "flow" else VACUUM


def scale_of(control: Control) -> float:
    """What a test's steps and limits are shares of. A level's setpoint counts from wherever its sensor hangs."""
    return control.sensor.span if control.tank else control.setpoint or 0.0


def at_setpoint(station: Station, setpoint: float) -> Station:
    """At every time of day."""
    return replace(station, control=replace(station.control, setpoint=setpoint, periods=station.control.periods[:1]))


def at_this_hour(notes: Notes, clock: Clock | None) -> None:
    """A test holds the setpoint of the period in which it begins."""
    control = notes.station.control
    if control.periods[1:]:
        now = control.periods[period_at(control.periods, Calendar(clock or RealClock()).in_week())]
        notes.station = at_setpoint(notes.station, now.setpoint or control.setpoint or 0.0)
        shown = notes.station.display("controlled", notes.station.control.setpoint or 0.0)
        notes.assumed.append(Assumption("control.setpoint", shown, "that of [[control.periods]] when the test began"))

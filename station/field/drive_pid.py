"""Set up the PID inside a station's virtual drives."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from controllers.timetable import period_at
from hil.laws.device import Entries
from hil.profiles.profile import Profile
from hil.virtual import keypad
from hil.virtual.virtual_pid import VirtualPid
from hil.virtual.virtual_station import CYCLE
from station.field.profiles import with_own_pid
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.live import OPERATOR
from station.station_file.laws import find_law

SHORTEST_PERIOD = 0.01  # s


def drive_pid(station: Station, profiles: Sequence[Profile], time_of_week: Callable[[], float] | None) -> VirtualPid:
    """With the file's setpoint, and its gains as near as the drive takes them."""
    control, pumps = station.control, station.plant.pumps
    if control.strategy != "speed":
        raise station.refuse("--pid", f'a drive\'s PID sets a speed, and control.strategy is "{control.strategy}".')
    lead = next(at for at, pump in enumerate(pumps) if pump.set.on_converter and not (pump.standby or pump.jockey))
    if not (found := profiles[lead].pid):
        raise station.refuse(
            "--pid", f'the profile "{profiles[lead].name}" has no [pid] table. {with_own_pid()} have one.'
        )
    if any(each.pid and each.pid.law != found.law for each in profiles):
        raise station.refuse("--pid", "the drives share one loop, so their profiles must name one law.")
    law = find_law(found.law, station.path.parent, f'the profile "{profiles[lead].name}": pid.law')[0]
    if control.device.law and control.device.law.name != law.name:
        cause = f'is "{control.device.law.name}", but the profile "{profiles[lead].name}" has the law "{law.name}".'
        raise station.refuse("control.device.law", cause)
    device, pid = replace(control.device, law=control.device.law or law), control.pid

    def timetable(time: float) -> float:
        clock = time_of_week() if time_of_week else station.operation.start + time
        return control.periods[period_at(control.periods, clock)].setpoint or control.setpoint or 0.0

    return VirtualPid(
        device,
        Entries(*device.parameters.values()) if device.parameters else device.nearest(pid.kp, pid.ti, pid.td),
        timetable,
        limits=(pid.low * device.rated, pid.high * device.rated),
        period=min(max(control.sample_time, SHORTEST_PERIOD), CYCLE),
        setpoint=found.setpoint,
        reverse=control.sign < 0,
    )


def describe_pid(notes: Notes, pid: VirtualPid) -> None:
    control, (unit, size) = notes.station.control, pid.setpoint_unit
    terms = zip(pid.law.terms, Entries._fields, strict=True)
    gains = listing([f"{term.parameter} = {term.text(pid.values[name])}" for term, name in terms])
    notes.findings.append(
        f"The drives hold {control.subject} at {pid.values['setpoint'] / size:.4g} {unit} by the PID of the "
        f"{pid.law.title}, with {gains}. Unit {keypad.UNIT} is their keypad."
    )
    idle = {
        "control.staging": control.staging.enabled,
        "control.sleep": control.sleep.enabled,
        "control.schedule": control.schedule,
        "control.compensation": control.compensation.reduction,
        "control.skip_bands": control.skip_bands,
        "events that set the setpoint, start or stop": any(each.action in OPERATOR for each in notes.station.events),
    }
    if keys := [key for key, given in idle.items() if given]:
        notes.warnings.append(f"A virtual drive has only its PID. These have no effect: {listing(keys)}.")

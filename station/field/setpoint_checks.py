"""What must hold before a running loop's setpoint is stepped, and before it may be written."""

import math
from collections.abc import Iterator

from hil.errors import BusError
from hil.master.checks import Check
from hil.master.remote_drive import RemoteDrive
from hil.master.remote_setpoint import RemoteSetpoint
from hil.master.watchdog import WAIVER
from hil.profiles.points import Point
from hil.runtime.sensors import SensorSignal
from hil.transport.endpoint import OPC
from station.field.onlooking import SiteWatch
from station.field.setpoint_note import left_moved
from station.field.sources import profile_signal
from station.field.wiring import SIGNALS

SUBJECT = "setpoint"
OTHER_SETPOINT = 0.25  # of the file's; a setpoint that differs by more is more likely misread than changed
GUIDED = "Without --arm the test is guided, and writes nothing."


def check_loop(watch: SiteWatch, original: float, filed: float, band: float, waived: bool) -> Iterator[Check]:
    """The reading must lie within `band` of the `original` setpoint. `waived` is the consent of --no-watchdog."""
    station, reading = watch.notes.station, watch.values.get("pressure", original)
    setpoint, shown = (station.display("controlled", each) for each in (original, reading))
    if not watch.running:
        yield Check("pumps", "state", "failed", "none is running on a drive, and this test starts none.")
    elif not abs(reading - original) <= band:
        cure = (
            "If the demand has just changed, wait and try again. Otherwise check the sources' scales and the file's "
            "setpoint, and that the PID's integral is on."
        )
        text = f"it is {setpoint}, but {watch.subjects['pressure']} reads {shown}, so no loop holds it. {cure}"
        yield Check(SUBJECT, "reading", "failed", text)
    elif abs(original - filed) > OTHER_SETPOINT * filed and not station.control.tank:
        text = f"it reads {setpoint}, and the file gives {station.display('controlled', filed)}. Correct the file, or "
        yield Check(SUBJECT, "reading", "failed", f"{text}the scale: see control.device.feedback_range and unit.")
    elif "setpoint" in watch.values:
        yield Check(SUBJECT, "reading", "ok", f"it reads {setpoint}.")
    if watch.quiet:
        risk = "a drive's watchdog is fed by reads, so during the test it could not notice that its master has died."
        yield Check("drives", "watchdog", "warning" if waived else "failed", risk + WAIVER * (not waived))


def writable_setpoints(watch: SiteWatch) -> tuple[list[RemoteSetpoint], list[Check]]:
    """The one that was given, or that of each running drive's own PID."""
    station, given = watch.notes.station, watch.signals.get("setpoint")
    if given is None:
        cause = f"its address is not known. Give --setpoint, or a profile with a [pid] table. {GUIDED}"
        return [], [Check(SUBJECT, "address", "failed", cause)]
    signals = [profile_signal(station, each, "setpoint") for each in watch.running if each.profile.pid]
    setpoints, checks = [], []
    for signal in signals if watch.from_profile else [given]:
        host = next((each for each in watch.wiring.drives if _on(signal, each)), None)
        try:
            setpoint = RemoteSetpoint(signal, host.profile.modbus.functions if host else (6, 16))
            cause = _unwritable(watch, signal, host) or left_moved(setpoint)
        except BusError as error:
            checks.append(Check(SUBJECT, "reply", "failed", f"{error}."))
            continue
        setpoints.append(setpoint)
        first = watch.values.get("setpoint", math.nan)
        if not cause and not math.isclose(setpoint.original * signal.scale, first, rel_tol=0.005):
            cause = "it is not the same in every running drive, or it is moving."
        fine = f"{setpoint} is all that --arm writes."
        checks.append(Check(SUBJECT, "address", "failed" if cause else "ok", cause or fine))
        if host and host.profile.watchdog.fed_by != "control" and host.watchdog != math.inf:
            risk = "if its bus watchdog is on and no master writes to it, a first write may start that, and it trips."
            checks.append(Check(host.name, "watchdog", "warning", f"{risk} Ctrl-C before the first step is in time."))
    return setpoints, checks


def _on(signal: SensorSignal, drive: RemoteDrive) -> bool:
    return (signal.link.endpoint.identity(), signal.unit) == (drive.link.endpoint.identity(), drive.unit)


def _unwritable(watch: SiteWatch, signal: SensorSignal, host: RemoteDrive | None) -> str:
    if not getattr(signal.point, "confirmed", True) and watch.wiring.held:
        cure = 'Compare it with the keypad, then set confidence = "checked on site" in a copy of the profile.'
        return f"the profile marks its address as unconfirmed, so it is not written. {cure} {GUIDED}"
    if signal.loop or signal.point.table != "holding":
        return f"an input or a 4-20 mA signal cannot be written. {GUIDED}"
    taken: list[tuple[str, Point, int]] = [
        (f"{point.name} of {drive.name}", point, drive.unit)
        for drive in watch.wiring.drives
        if drive.link.endpoint.identity() == signal.link.endpoint.identity()
        for point in (*drive.profile.points, *drive.profile.pid_points)
        if point.name != "pid_setpoint"
    ]
    others = ((name, each) for name, each in watch.signals.items() if each.link is signal.link)
    taken += [(f"{name} reading", each.point, each.unit) for name, each in others if name in SIGNALS]
    if clash := [name for name, point, unit in taken if _overlap(signal, point, unit, strangers=host is None)]:
        return f"its address is that of the {clash[0]}, which this test never writes. Correct --setpoint."
    return ""


def _overlap(signal: SensorSignal, point: Point, unit: int, strangers: bool) -> bool:
    """A device may ignore the unit id, so under a strange one a drive's control word is barred too."""
    own = signal.point
    if signal.link.endpoint.scheme == OPC:
        return own.node_id(signal.unit) == point.node_id(unit)
    same = unit == signal.unit or (strangers and point.name in ("control", "auxiliary") and signal.unit in (0, 255))
    apart = own.address >= point.address + point.size or point.address >= own.address + own.size
    return same and own.table == point.table and not apart

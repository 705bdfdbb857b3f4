"""Read and judge a site's drives and sensors, before our controller is armed."""

import math
from functools import partial

from hil.errors import BusError
from hil.master.checks import Check, check_drive, pressure_trouble, sensible
from hil.master.diagnosis import diagnose, signal_hint
from hil.master.rivals import check_distinct, check_masterless
from hil.runtime.sensors import BusSensors, Sensed
from hil.virtual import instruments
from station.field.guards import Guards
from station.field.measured import lowest_reading, quantity_of
from station.field.sources import MODEL, SERVED, highest_reading, shown_as
from station.field.wiring import Wiring
from station.model import Station


def examine(station: Station, wiring: Wiring) -> tuple[list[Check], Sensed]:
    drives, link, checks = wiring.in_run, wiring.in_run[0].link, []
    found = {drive: check_drive(drive, 0.0, station.control.sample_time) for drive in drives}
    for drive, own in found.items():
        checks += own
        if own[0].verdict == "failed" and own[0].topic != "setting":
            checks += diagnose(drive, wiring.drives)
    sound = [drive for drive, own in found.items() if own[0].verdict != "failed"]
    checks += [*check_distinct(sound), *check_masterless(sound)]
    risk = "it is left out, so it is neither read nor stopped, and no protection of this run reaches it."
    checks += [Check(drive.name, "left-out", "warning", risk) for drive in wiring.drives if drive.left_out]
    if wiring.sensors is None or (wiring.source == MODEL and not all(drive.answering for drive in drives)):
        return checks, Sensed()
    try:
        check_served(wiring)
        sensed = link.insist(partial(wiring.sensors.read, 0.0, [drive.state.frequency for drive in wiring.drives]))
    except BusError as error:
        return [*checks, Check("sensor", "reply", "failed", f"{error}.{_hint(station, wiring, 'pressure')}")], Sensed()
    checks += [judge_reading(station, wiring, name, sensed) for name in Sensed._fields if name in wiring.readings]
    return [*checks, *Guards(station, wiring).check(sensed)], sensed


def check_served(wiring: Wiring) -> None:
    """Raises BusError if "served" is the source, and what answers there is not our own."""
    link, signature = wiring.drives[0].link, [instruments.BY_NAME["signature"]]
    if wiring.source == SERVED and link.insist(partial(link.read, instruments.UNIT, signature)) != [
        instruments.SIGNATURE
    ]:
        raise BusError(f"{link.endpoint} is not a station that pumpstation serves")


def judge_reading(station: Station, wiring: Wiring, name: str, sensed: Sensed) -> Check:
    control, value, kind = station.control, getattr(sensed, name), shown_as(station, name)
    quantity = quantity_of(control) if name == "pressure" else name
    subject, shown = f"{quantity} sensor", station.display(kind, value) if math.isfinite(value) else ""
    outage = dict(sensed.outages).get(name, "")
    trouble = pressure_trouble(sensed, lowest_reading(control)) if name == "pressure" else outage
    trouble = trouble or ("" if shown else "it gives no valid number")
    if not trouble and wiring.source == "sensor" and not sensible(value, highest_reading(station, name)):
        absurd = f"{station.display.scaled(kind, value):.3g} {station.display.unit(kind)}"
        trouble = f"it reads {absurd}, which cannot be. Check its scale and type"
    if trouble:
        return Check(subject, "reading", "failed", f"{trouble}.{_hint(station, wiring, name)}")
    if wiring.source == MODEL and name == "pressure":
        return Check(subject, "reading", "warning", f"the model gives {shown}. No real {quantity} is watched.")
    if wiring.source == "sensor" and name == "pressure" and value == 0 and control.measures in ("pressure", "level"):
        return Check(subject, "reading", "warning", "it reads exactly zero, as a wrong register would. Check a gauge.")
    return Check(subject, "reading", "ok", f"it reads {shown}.")


def _hint(station: Station, wiring: Wiring, name: str) -> str:
    if wiring.source != "sensor" or not isinstance(wiring.sensors, BusSensors):
        return ""
    return signal_hint(wiring.sensors.signals[name], highest_reading(station, name))

"""The map of a served station: every register and node, with what it means."""

from dataclasses import dataclass

from hil.profiles.points import Point
from hil.profiles.tables import DriveSetting, PidRegister
from hil.virtual import instruments, keypad
from hil.virtual.virtual_station import VirtualStation


@dataclass(frozen=True)
class MapEntry:
    """One value, as a Modbus holding register with its zero-based address and as an OPC UA node."""

    unit: int
    device: str
    name: str
    address: int
    type: str
    writable: bool
    node: str
    meaning: str


def register_map(virtual: VirtualStation) -> list[MapEntry]:
    rows: list[tuple[int, str, Point, str]] = []
    for unit, drive in enumerate(virtual.drives, 1):
        for point in sorted(drive.points, key=lambda each: each.address):
            parts: list[str] = [point.kind] if isinstance(point, DriveSetting) else []
            if isinstance(point, PidRegister):
                unit_name = drive.pid.device.unit if drive.pid and point.unit == "process" else point.unit
                parts += [point.parameter, " ".join(filter(None, (f"{1 / point.counts:.6g}", unit_name, "a count")))]
            elif measure := {"full-scale": "Hz", "rpm": "Hz", "rated-power": "kW"}.get(point.unit, point.unit):
                parts += [f"{point.step(drive.motor):.6g} {measure} a count"]
            parts += [f"{point.words} words"] * (point.size == 2) + ["unconfirmed"] * (not point.confirmed)
            rows.append((unit, drive.motor.name, point, "; ".join(parts)))
    rows += [(instruments.UNIT, "instruments", point, meaning) for point, meaning in instruments.POINTS.items()]
    if virtual.keypad:
        rows += [(keypad.UNIT, "keypad", point, virtual.keypad.meaning(point.name)) for point in keypad.POINTS]
    entries = []
    for unit, device, each, meaning in rows:
        writable = each.name in virtual.devices[unit].writable
        entries.append(
            MapEntry(unit, device, each.name, each.address, each.type, writable, each.node_id(unit), meaning)
        )
    return entries

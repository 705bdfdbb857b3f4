"""The [[events]] of a station file."""

import math

from hil.virtual.bus_fault import BusFault
from plant_models.components.sensor import FAILED, FROZEN, WORKING
from plant_models.network.plant import HEADER, SOURCE, Node, Plant
from station.display import number
from station.model import Action, Control, Event
from station.station_file.devices import regulated_setting
from station.station_file.reading import Reading
from station.station_file.rules import pump_speed
from station.station_file.schema.file import StationFile
from station.station_file.schema.simulation import EventSection

_ACTIONS = (
    "opening",
    "head",
    "setpoint",
    "source_level",
    "start",
    "stop",
    "trip",
    "sensor",
    "bus",
    "speed",
    "frequency",
    "setting",
)
_CONDITIONS = {"working": WORKING, "frozen": FROZEN, "failed": FAILED}


def build_events(reading: Reading, file: StationFile, plant: Plant, control: Control) -> tuple[Event, ...]:
    nodes = {node.name: node for node in plant.nodes}
    events = [
        event
        for index, section in enumerate(file.events)
        for event in _event(reading, f"events[{index}]", section, plant, nodes, control)
    ]
    return tuple(sorted(events, key=lambda event: event.at))


def build_bus_faults(reading: Reading, file: StationFile, plant: Plant) -> tuple[BusFault, ...]:
    faults = []
    for index, section in enumerate(file.events):
        if section.bus == "slow" and section.delay is None:
            raise reading.refuse(f"events[{index}].delay", "is missing. Say how late each reply comes.")
        if section.bus and section.pump:
            reading.known(f"events[{index}].pump", section.pump, [pump.name for pump in plant.pumps], "pump")
        faults += [BusFault(section.at, section.bus, section.pump, section.delay or 0.0)] if section.bus else []
    return tuple(sorted(faults, key=lambda fault: fault.at))


def _event(
    reading: Reading, place: str, section: EventSection, plant: Plant, nodes: dict[str, Node], control: Control
) -> list[Event]:
    key, show = reading.one_of(place, section, *_ACTIONS), reading.show
    if key is None:
        raise reading.refuse(place, f"does nothing. Give one of {', '.join(_ACTIONS)}.")
    command = key in ("start", "stop", "trip")
    reading.one_of(place, section, "node", "valve", "pump", "booster")
    if section.booster or key in ("speed", "frequency", "setting"):
        return [_on_a_named_part(reading, place, section, key, plant, nodes, control)]
    reading.only_with(place, section, ["node"], key in ("opening", "head"), "with opening or head")
    reading.only_with(place, section, ["valve"], key == "opening", "with opening")
    reading.only_with(place, section, ["pump"], command or key == "bus", "with start, stop, trip or bus")
    reading.only_with(place, section, ["delay"], section.bus == "slow", 'with bus = "slow"')
    reading.only_with(
        place,
        section,
        ["over"],
        not command and key not in ("sensor", "bus"),
        "to a value that changes; a drive has its own ramps",
    )
    reading.only_with(place, section, [key], bool(plant.pumps) or not command, "to a station with pumps")
    if key == "bus":  # only a served station has one
        return []
    value, over = _CONDITIONS[section.sensor] if section.sensor else float(getattr(section, key)), section.over or 0.0

    def event(action: Action, target: str, label: str, value: float = value) -> Event:
        return Event(section.at, action, target, value, over, label + (f" over {number(over)} s" if over else ""))

    if command:
        names = [pump.name for pump in plant.pumps if key != "start" or not pump.standby or control.staging.enabled]
        if section.pump:
            names = [reading.known(f"{place}.pump", section.pump, [pump.name for pump in plant.pumps], "pump")]
        action: Action = "start" if section.start else "stop" if section.stop else "trip"
        return [event(action, name, f"{name} {'loses power' if section.trip else f'{key}s'}") for name in names]
    if key == "sensor":
        reading.only_with(place, section, [key], math.isfinite(control.sensor.span), "to a station with a sensor")
        return [event("sensor", control.node, f"the sensor is {section.sensor}".replace("is failed", "fails"))]
    if key == "setpoint":
        reading.only_with(
            place, section, [key], control.strategy in ("speed", "throttle"), "where a PID holds a pressure"
        )
        reading.readable(f"{place}.setpoint", value, control.sensor.span)
        if control.measures == "pressure" and not plant.boosters:
            _check_reachable(reading, f"{place}.setpoint", value, plant, nodes[control.node])
        return [event("setpoint", control.node, f"setpoint to {show('controlled', value)}")]
    if key == "source_level":
        reading.only_with(place, section, [key], SOURCE in nodes, "to a station with a source")
        axis = nodes[HEADER].elevation if plant.pumps else 0.0
        return [event("level", SOURCE, f"source level to {show('head', value)}", axis + value)]
    if section.valve:
        name = reading.known(f"{place}.valve", section.valve, [valve.name for valve in plant.valves], "valve")
        if value > 1:
            raise reading.refuse(f"{place}.opening", "is more than 100 %, which is a valve's full travel.")
        if control.strategy == "throttle" and name == control.valve:
            raise reading.refuse(f"{place}.valve", f'"{name}" is moved by the controller.')
        return [event("valve", name, f"{name} to {number(100 * value)} %")]
    if section.node is None:
        raise reading.refuse(
            f"{place}.node", f"is missing. Name the {'node or valve' if key == 'opening' else 'node'}."
        )
    node = nodes[reading.known(f"{place}.node", section.node, nodes, "node")]
    if key == "head":
        reading.only_with(place, section, [key], node.head is not None and not node.tower, "to a reservoir")
        return [event("level", node.name, f"{node.name} to {show('head', value)}")]
    reading.only_with(
        place,
        section,
        [key],
        node.demand + node.inflow > 0,
        f'to a node with a demand or an inflow, and "{node.name}" has none',
    )
    return [event("outlet", node.name, f"{node.name} to {number(100 * value)} %")]


def _on_a_named_part(
    reading: Reading,
    place: str,
    section: EventSection,
    key: str,
    plant: Plant,
    nodes: dict[str, Node],
    control: Control,
) -> Event:
    """A change of a pump's speed or of a valve's setting, and all that happens to a booster."""
    what = "booster" if section.booster else "valve" if key == "setting" else "pump"
    parts = {part.name: part for part in getattr(plant, f"{what}s")}
    if getattr(section, what) is None:
        raise reading.refuse(f"{place}.{what}", f"is missing. Name the {what}.")
    name = reading.known(f"{place}.{what}", getattr(section, what), parts, what)
    reading.only_with(place, section, ["over"], what == "booster" and key != "trip", "to a booster's speed")
    if what == "valve":
        reading.only_with(place, section, [key], parts[name].regulation is not None, "to a regulating valve")
        value = regulated_setting(reading, f"{place}.setting", section.setting or "", parts[name], nodes)
        return Event(section.at, "setting", name, value, 0.0, f"{name} set to {section.setting}")
    if what == "pump":
        speed = pump_speed(reading, place, section, parts[name], control)
        return Event(
            section.at, "speed", name, speed, 0.0, f"{name} to {number(speed * parts[name].set.motor.frequency)} Hz"
        )
    reading.only_with(
        place, section, [key], key in ("start", "stop", "trip", "speed"), "to another part than a booster"
    )
    if section.trip:
        return Event(section.at, "booster_trip", name, 0.0, 0.0, f"{name} loses power")
    speed = (parts[name].speed or 1.0) if section.start else section.speed or 0.0
    over = 2 * parts[name].rundown if section.over is None else section.over
    return Event(
        section.at, "booster", name, speed, over, f"{name} to {number(100 * speed)} % speed over {number(over)} s"
    )


def _check_reachable(reading: Reading, key: str, setpoint: float, plant: Plant, node: Node) -> None:
    """Refuse a setpoint that is out of reach at any flow. One that depends on the demand shows in the simulation."""
    lifts: dict[str, float] = {}
    for pump in plant.pumps:
        lifts[pump.train] = lifts.get(pump.train, 0.0) + pump.set.highest_head
    most = max(each.head for each in plant.nodes if each.head is not None) + max(lifts.values(), default=0.0)
    if setpoint > most - node.elevation:
        wanted, reach = reading.show("pressure", setpoint), reading.show("pressure", most - node.elevation)
        raise reading.refuse(key, f"the pumps cannot reach {wanted}. Even with no flow they give at most {reach}.")

"""Line valves, boosters, vessels and relief valves, from a station file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from plant_models.components.booster import BoosterEfficiency
from plant_models.components.friction import local_resistance
from plant_models.components.pump import HeadCurve, polyline
from plant_models.components.pump_fit import fit_head, power_through
from plant_models.components.regulator import FLOW_CONTROL, LOAD, REDUCING, SUSTAINING, Regulation
from plant_models.components.valve import CHARACTERISTICS, LINEAR, ValveLaw
from plant_models.components.vessel import VesselLaw
from plant_models.network.plant import Booster, Node, Relief, Valve, Vessel
from station.display import HOUR
from station.station_file.reading import Reading
from station.station_file.reverse_flow import check_valve_law
from station.station_file.schema.devices import BoosterSection, ReliefSection, ValveSection, VesselSection
from station.units import parse_quantity

KV_PER_CV = 0.864978
KV_HEAD = 100.0  # m2/s2: 1 bar over 1000 kg/m3, at which a valve passes its Kv in m3/h
USUAL_STROKE = 30.0  # s


def build_valve(reading: Reading, place: str, section: ValveSection, controlled: bool, bores: Sequence[float]) -> Valve:
    """`bores` are those of the pipes at its ends."""
    reading.assume_defaults(place, section)
    reading.one_of(place, section, "loss_coefficient", "kv", "cv")
    gravity, gate = reading.fluid.gravity, section.characteristic == "gate"
    kv = section.kv or KV_PER_CV * (section.cv or 0.0)
    if section.diameter is None and (gate or not kv):
        cause = "is missing. A gate valve needs it." if kv else "is missing. Give a diameter, or kv or cv."
        raise reading.refuse(f"{place}.diameter", cause)
    per_coefficient = local_resistance(1.0, section.diameter or 1.0, gravity)
    if kv:
        resistance = KV_HEAD / gravity / (kv / HOUR) ** 2
    elif section.loss_coefficient:
        resistance = section.loss_coefficient * per_coefficient
    else:
        usual, kind = (5.0, "a globe valve") if section.regulates else (0.2, "a full-bore valve")
        resistance = reading.assume(f"{place}.loss_coefficient", usual, f"{usual:g}", kind) * per_coefficient
    stroke = section.stroke_time or USUAL_STROKE
    if (controlled or section.regulates or section.demand) and section.stroke_time is None:
        reading.assume(f"{place}.stroke_time", stroke, f"{stroke:g} s", "a usual electric actuator")
    law = ValveLaw(resistance, CHARACTERISTICS[section.characteristic], resistance / per_coefficient)
    opening = 1.0 if section.opening is None else section.opening
    reading.only_with(
        place, section, ["check_curve"], section.check and bool(section.diameter), "with check = true and a diameter"
    )
    bore = section.diameter or max(bores, default=0.0)
    check = check_valve_law(reading, place, bore, section.check_curve) if section.check and bore else None
    return Valve(section.name, section.start, section.end, law, opening, section.check, stroke, check)


def with_regulation(
    reading: Reading, place: str, section: ValveSection, valve: Valve, nodes: Mapping[str, Node]
) -> Valve:
    """Its pilot sets its capacity, so its own characteristic plays no part."""
    reading.one_of(place, section, "regulates", "demand")
    if bool(section.regulates) != (section.setting is not None):
        raise reading.refuse(place, "needs both regulates and setting, or neither.")
    if not section.regulates and not section.demand:
        return valve
    kind = {"downstream": REDUCING, "upstream": SUSTAINING, "flow": FLOW_CONTROL, None: LOAD}[section.regulates]
    one_way, law = valve.check or kind < FLOW_CONTROL, replace(valve.law, characteristic=LINEAR)
    valve = replace(valve, law=law, check=one_way, regulation=Regulation(kind, section.demand or 0.0))
    if section.setting is None:
        return valve
    return replace(
        valve,
        regulation=Regulation(kind, regulated_setting(reading, f"{place}.setting", section.setting, valve, nodes)),
    )


def regulated_setting(reading: Reading, key: str, text: str, valve: Valve, nodes: Mapping[str, Node]) -> float:
    """A flow, or the head at the node whose pressure it holds. "open" is a setting that it never reaches."""
    kind = valve.regulation.kind if valve.regulation else FLOW_CONTROL
    if text.strip().lower() == "open":
        return -1e6 if kind == SUSTAINING else 1e6
    try:
        value = parse_quantity(text, "flow" if kind >= FLOW_CONTROL else "pressure", reading.fluid.weight)
    except ValueError as error:
        raise reading.refuse(key, str(error)) from None
    if not 0 <= value <= 1e4:
        raise reading.refuse(key, f'"{text}" is negative or out of range.')
    if kind >= FLOW_CONTROL:
        return value
    node = nodes[valve.end if kind == REDUCING else valve.start]
    if node.head is not None:
        raise reading.refuse(key, f'cannot be held: "{node.name}" is a reservoir or a tank. Put a pipe between them.')
    return node.elevation + value


def build_booster(reading: Reading, place: str, section: BoosterSection) -> Booster:
    reading.assume_defaults(place, section)
    if reading.one_of(place, section, "curve", "power") is None:
        raise reading.refuse(f"{place}.curve", "is missing. Give its points, or a constant power.")
    points = sorted((each.flow, each.efficiency) for each in section.efficiency_curve)
    if reading.one_of(place, section, "efficiency", "efficiency_curve") is None:
        points = [(0.0, reading.assume(f"{place}.efficiency", 0.75, "75 %", "a middling pump"))]
    points = points or [(0.0, section.efficiency or 0.0)]
    if len({flow for flow, _ in points}) < len(points) or not any(value for _, value in points):
        raise reading.refuse(f"{place}.efficiency_curve", "gives a flow twice, or no efficiency above zero.")
    curve = _booster_curve(reading, f"{place}.curve", section) if section.curve else None
    speed, power = section.speed if section.speed > 1e-3 else 0.0, (section.power or 0.0) / reading.fluid.weight
    efficiency = BoosterEfficiency.of(points, section.motor_efficiency)
    return Booster(section.name, section.start, section.end, curve, speed, power, efficiency, section.rundown)


def _booster_curve(reading: Reading, key: str, section: BoosterSection) -> HeadCurve:
    """It passes through every point: as Hmax - S Q^C through three from zero flow, else in straight lines."""
    flow, head = np.reshape(sorted((point.flow, point.head) for point in section.curve), (-1, 2)).T
    if len(flow) < 2 or np.diff(flow).min() < 1e-9 or np.diff(head).max() > -1e-6:
        raise reading.refuse(key, "needs two points or more, with a head that falls as the flow rises.")
    try:
        return fit_head(flow, head) if power_through(flow, head) else polyline(flow.tolist(), head.tolist())
    except ValueError as error:
        raise reading.refuse(key, str(error)) from None


def build_vessel(reading: Reading, place: str, section: VesselSection) -> Vessel:
    reading.assume_defaults(place, section)
    reading.only_with(place, section, ["inflow_loss", "outflow_loss"], bool(section.diameter), "with a diameter")
    gas = section.gas_volume or 0.0
    if reading.one_of(place, section, "gas_volume", "precharge") is None:
        gas = section.volume / 2
        reading.assume(f"{place}.gas_volume", gas, reading.show("volume", gas), "an air vessel that is half full")
    if gas >= section.volume:
        raise reading.refuse(f"{place}.gas_volume", "must be less than the vessel's volume.")
    resistances = [0.0, 0.0]
    if section.diameter:
        for side, (key, usual) in enumerate((("inflow_loss", 2.0), ("outflow_loss", 1.5))):
            loss = getattr(section, key)
            if loss is None:
                loss = reading.assume(f"{place}.{key}", usual, f"{usual:g}", "a plain branch with no throttle")
            resistances[side] = local_resistance(loss, section.diameter, reading.fluid.gravity)
    else:
        reading.assume(f"{place}.diameter", None, "very large", "a connection with no loss")
    law = VesselLaw(section.volume, section.exponent, resistances[0], resistances[1], gas, section.precharge or 0.0)
    return Vessel(section.name, section.node, law)


def build_relief(reading: Reading, place: str, section: ReliefSection) -> Relief:
    reading.assume_defaults(place, section)
    resistance = local_resistance(section.discharge_coefficient**-2, section.diameter, reading.fluid.gravity)
    return Relief(section.name, section.node, section.set_pressure, resistance)

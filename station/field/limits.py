"""The limits of a run on the drives, and whether its sensors could ever show them."""

import math
from collections.abc import Iterator
from functools import partial

from hil.master.checks import Check
from station.field.measured import quantity_of
from station.field.wiring import Wiring
from station.model import Station

ROOM_ABOVE = 1.3  # times the highest pressure that is asked for
TOP_OF_RANGE = 0.98  # a reading at the end of the sensor's range may stand for any pressure above it
LEVEL_MARGIN = 0.02  # of the sensor's range


def asked_values(station: Station) -> list[float]:
    """Every setpoint, and every level at which a pump starts or stops, at any time of day."""
    control = station.control
    setpoints = [control.setpoint or 0.0, *(each.setpoint for each in control.periods if each.setpoint)]
    found = setpoints + [each + control.sign * control.sleep.boost for each in setpoints]
    if control.strategy == "on-off":
        found += [level for each in control.periods for level in (*each.cut_in, *each.cut_out) if 0 < level < 1e8]
    return found + [event.value for event in station.events if event.action == "setpoint"]


def tank_end(station: Station, span: tuple[float, float]) -> float:
    """The reading at which a tower overflows or a wet well is empty, or at which the source's `span` ends first."""
    control, nodes = station.control, {node.name: node for node in station.plant.nodes}
    tank = nodes[control.tank or ""]
    assert tank.tower
    floor = tank.elevation - nodes[control.node].elevation
    if control.sign > 0:
        return min(floor + tank.tower.max_level, control.sensor.span, span[1])
    return max(floor + tank.tower.min_level, 0.0, span[0])


def level_limit(station: Station, span: tuple[float, float]) -> float:
    """A little short of the tank's end, and beyond every level that the controller works to."""
    control, end = station.control, tank_end(station, span)
    room = min(control.sign * (end - each) for each in asked_values(station))
    return end - control.sign * min(LEVEL_MARGIN * control.sensor.span, max(room, 0.0) / 4)


def pressure_limit(station: Station, wiring: Wiring) -> float:
    """Above it the drives are stopped. A high flow does no harm, and a level has a guard of its own."""
    control = station.control
    if math.isfinite(control.protections.high_pressure.limit):
        return control.protections.high_pressure.limit
    if control.quantity != "pressure" or control.sign < 0:
        return math.inf
    pipes = (pipe for pipe in station.plant.pipes if control.node in (pipe.start, pipe.end) and not control.reference)
    span = min(control.sensor.span, wiring.span("pressure")[1])
    ratings = [pipe.rating for pipe in pipes if pipe.rating]
    return min(ROOM_ABOVE * max(asked_values(station)), TOP_OF_RANGE * span, *ratings)


def check_ranges(station: Station, wiring: Wiring) -> Iterator[Check]:
    """A protection that could never trip bars arming, and so does a setpoint that could never be seen."""
    control, subject = station.control, f"{quantity_of(station.control)} sensor"
    yield from (Check(subject, "range", "failed", f"{cause}.") for cause in _out_of_range(station, wiring))
    if control.sign < 0 and math.isfinite(control.protections.high_pressure.limit):
        risk = f"The pumps lower {control.subject}, so it would stop them when they are needed most. Take it out."
        yield Check(subject, "protection", "failed", f"protection.high_pressure does not suit this loop. {risk}")
    low, bottom = control.protections.low_suction.limit, wiring.span("suction")[0]
    if -math.inf < low <= bottom:
        least, limit = (station.display("pressure", each) for each in (bottom, low))
        risk = f"so protection.low_suction at {limit} could never trip"
        cure = "Give the source a signed type (type=int16) or its true value at 4 mA (zero=-1bar), or raise the limit"
        yield Check("suction sensor", "range", "failed", f"it can show nothing below {least}, {risk}. {cure}.")


def _out_of_range(station: Station, wiring: Wiring) -> Iterator[str]:
    control, span, asked = station.control, wiring.span("pressure"), asked_values(station)
    show = partial(station.display, "controlled")
    setpoint = max(control.setpoint or 0.0, *(each.setpoint for each in control.periods))
    reach = f"it can show {show(span[1])} at most" if math.isfinite(span[1]) else ""
    if math.isfinite(limit := control.protections.high_pressure.limit) and limit >= span[1]:
        cure = "Lower that, or correct the source's range"
        yield f"{reach}, so protection.high_pressure at {show(limit)} could never trip. {cure}"
    elif setpoint >= TOP_OF_RANGE * span[1] and control.sign > 0:
        cure = "Correct the source's range"
        yield f"{reach}, so the pumps would chase the setpoint of {show(setpoint)} to full speed. {cure}"
    elif max(asked) >= span[1]:
        yield f"{reach}, so the controller would never see {show(max(asked))}. Correct the source's range"
    elif control.tank:
        end, last = tank_end(station, span), max(asked, key=lambda each: control.sign * each)
        if control.sign * (end - last) <= 0:
            yield f"it can follow {control.tank} only to {show(end)}, so the pumps would never reach {show(last)}"

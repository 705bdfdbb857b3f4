"""What the sensor really shows, and which way the pumps move it. The solver is asked, since the graph cannot say."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from plant_models.network.graph import routes_from
from plant_models.network.plant import SOURCE, Plant
from plant_models.network.steady import NoSolutionError, SteadySolver, SteadyState
from station.model import Control
from station.station_file.reading import Reading
from station.units import known_factor, split_quantity

FOLLOWS_LEVEL = 0.5  # m; a reading that the pumps move by less at once, and a tank's level in full, is that level
PROBE = 0.01  # m by which the tanks are raised to see that


def measures_flow(document: Mapping[str, Any]) -> bool:
    """Before the file is checked, since it decides the unit of the setpoint, the range and the bands."""
    sensor, control = (part if isinstance(part := document.get(key), dict) else {} for key in ("sensor", "control"))
    if "measures" in sensor:
        return str(sensor["measures"]).strip().lower() == "flow"
    try:
        unit = split_quantity(str(control.get("setpoint")))[1]
        return unit not in ("m", "bar", "kPa") and bool(known_factor(unit, "flow"))
    except ValueError:
        return False


def with_response(reading: Reading, plant: Plant, control: Control) -> Control:
    """The control with its sign, and with the tank whose level it holds, if it holds one."""
    tanks = [node for node in plant.nodes if node.tower]
    plain = not tanks and control.measures == "pressure" and all(pump.start == SOURCE for pump in plant.pumps[:1])
    if plain or control.measures == "flow" or not (plant.pumps or control.valve):
        return control
    solver = SteadySolver(plant)

    def solved(working: bool, rise: float = 0.0) -> SteadyState:
        for node in tanks:
            solver.set_level(node.name, (node.head or 0.0) + rise)
        throttled = control.strategy == "throttle" and control.valve
        speeds = [pump.set.top_frequency * (not pump.standby and bool(working or throttled)) for pump in plant.pumps]
        return solver.at_frequencies(speeds, openings={throttled: 1.0 if working else 0.01} if throttled else None)

    try:
        idle, working, higher = solved(False), solved(True), solved(True, PROBE)
    except NoSolutionError:
        return control
    effect = control.reading(working) - control.reading(idle)
    if abs(effect) < FOLLOWS_LEVEL and control.reading(higher) - control.reading(working) > 0.9 * PROBE:
        near = routes_from(plant, control.node).distance
        tank = min(tanks, key=lambda node: near.get(node.name, float("inf"))).name
        control, effect = replace(control, measures="level", tank=tank), 1e3 * (working.into(tank) - idle.into(tank))
        reading.show = replace(reading.show, controlled="head")
    if abs(effect) < 1e-4:
        cause = f"the {'valve' if control.strategy == 'throttle' else 'pumps'} cannot move {control.subject}."
        if any(node.name == control.node for node in tanks):
            raise reading.refuse("sensor.node", cause)
        reading.warnings.append(f"sensor.node: {cause} Put the sensor where it sees them work.")
    return (
        replace(control, sign=-1.0) if effect < -1e-4 and (control.strategy != "throttle" or control.tank) else control
    )

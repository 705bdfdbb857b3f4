"""An open tank: a tower, a ground tank or a wet well. A full one takes no more and an empty one gives no more."""

import math
from dataclasses import dataclass

from plant_models.compiled import TABLE_LENGTH, compiled
from plant_models.components.straight_lines import along

AT_LIMIT = 1e-6  # m
THROTTLING = 0.02  # m; in a transient a connection shuts evenly over this last part of the level's way


@dataclass(frozen=True)
class Tank:
    """Levels are above its floor. With `corners`, so many `levels` and `volumes` give its shape in place of `area`.

    One that `overflows` goes on taking water when it is full, and spills it. Otherwise its inlets shut.
    """

    area: float  # at the level from which it starts
    min_level: float
    max_level: float
    overflows: bool = False
    corners: int = 0
    levels: tuple[float, ...] = (0.0,) * TABLE_LENGTH
    volumes: tuple[float, ...] = (0.0,) * TABLE_LENGTH


@dataclass
class Port:
    """One connection of a tank in a transient. The flows are the greatest so far, into the tank and out of it."""

    link: int
    junction: int
    lowest: float  # heads
    highest: float
    filling: float = 0.0
    draining: float = 0.0


@compiled
def volume_at(tank: Tank, level: float) -> float:
    """
    >>> volume_at(Tank(area=12.0, min_level=0.0, max_level=5.0), 2.0)
    24.0
    """
    return along(tank.levels, tank.volumes, tank.corners, level) if tank.corners else tank.area * level


@compiled
def level_at(tank: Tank, volume: float) -> float:
    return along(tank.volumes, tank.levels, tank.corners, volume) if tank.corners else volume / tank.area


@compiled
def inflow_bounds(tank: Tank, level: float) -> tuple[float, float]:
    """The least and the most flow into the tank through any one connection."""
    full = level >= tank.max_level - AT_LIMIT and not tank.overflows
    return 0.0 if level <= tank.min_level + AT_LIMIT else -math.inf, 0.0 if full else math.inf


@compiled
def throttled_bounds(port: Port, head: float, flow: float) -> tuple[float, float]:
    """The same in a transient, where a connection that shut at once would make a surge of its own."""
    above, below = (head - port.lowest) / THROTTLING, (port.highest - head) / THROTTLING
    port.filling = max(port.filling, flow / min(max(below, 1e-9), 1.0) if port.filling == 0.0 or below >= 1.0 else 0.0)
    port.draining = max(
        port.draining, -flow / min(max(above, 1e-9), 1.0) if port.draining == 0.0 or above >= 1.0 else 0.0
    )
    least = -math.inf if above >= 1.0 else -port.draining * max(above, 0.0)
    return least, math.inf if below >= 1.0 else port.filling * max(below, 0.0)

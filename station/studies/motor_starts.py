"""How often a station's motors may start."""

import math

from station.model import Station

LIMIT_KEY = "control.max_starts_per_hour"
LEAST_CYCLES = ((15e3, 900.0), (75e3, 1200.0), (math.inf, 1800.0))  # s, up to each motor's W; after EI 11C201


def least_cycle(station: Station) -> tuple[float, bool]:
    """The s from one start of a pump to its next, and whether the file gives that. Otherwise it is a cautious one."""
    if station.control.dwell.start_interval and LIMIT_KEY not in station.guessed:
        return station.control.dwell.start_interval, True
    power = max(pump.set.motor.power for pump in station.plant.pumps)
    return next(time for most, time in LEAST_CYCLES if power <= most), False

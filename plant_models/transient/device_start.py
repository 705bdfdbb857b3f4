"""The surge devices at time zero."""

import math

import numpy as np

from plant_models.compiled import Records, pack
from plant_models.components.air_valve import AirPocket
from plant_models.components.check_valve import Disc
from plant_models.components.four_quadrant import DEGREES, Reversal, join_curves
from plant_models.network.circuit import AIR_POCKET, FOUR_QUADRANT, GROUND, POWER_LAW, DeviceLaws, Link
from plant_models.network.steady import SteadyState
from plant_models.transient.devices import Feeder, SurgeDevices
from plant_models.transient.shear import still_walls
from plant_models.transient.time_step import Discretisation
from plant_models.transient.waves import Grid


def open_discs(steady: SteadyState) -> list[Disc]:
    """The check valves of the pumps, and then those in the lines."""
    layout = steady.layout
    laws = [(at, pump.check_valve) for at, pump in enumerate(layout.plant.pumps)]
    laws += [(at, valve.check_valve) for at, valve in enumerate(layout.plant.valves, layout.valve_links.start)]
    discs = [Disc(law, at, float(steady.flows[at]), float(steady.flows[at])) for at, law in laws if law]
    for disc in discs:
        if disc.law.points and disc.flow > 0:  # taken as wide open, as in the maker's test
            disc.allowed = disc.peak = math.inf
    return discs


def add_devices(
    steady: SteadyState, grid: Discretisation, waves: Grid, shared: Records[Link], links: list[Link]
) -> SurgeDevices | None:
    """Append the air valves and then the feed tanks to `links`, which follow `shared`. Let pumps reverse that can."""
    layout, plant, step = steady.layout, steady.layout.plant, grid.step
    if not plant.has_surge_devices and not plant.unsteady_friction:
        return None
    pockets, feeders, reversals = [], [], []
    for part, valve in enumerate(plant.air_valves):
        at = layout.index[valve.node]
        pockets.append(
            AirPocket(valve.law, len(shared) + len(links), step, plant.fluid.atmospheric_head, valve.law.outlet)
        )
        links.append(Link(AIR_POCKET, at, GROUND, part, offset=layout.elevations[at]))
    for tank in plant.feed_tanks:
        feeders.append(Feeder(tank.law, len(shared) + len(links)))
        falling = 0.5 * step / tank.law.area  # to the level at mid-step
        at = layout.index[tank.node]
        links.append(Link(POWER_LAW, at, GROUND, linear=falling, resistance=tank.law.resistance, most=0.0))
    tables = np.zeros((len(plant.pumps), 2, len(DEGREES)))
    for at, pump in enumerate(plant.pumps):
        flow, speed = float(steady.flows[at]), float(steady.speeds[at])
        reversals.append(join_curves(pump.set.pump, max(pump.max_flow, flow / speed if speed else 0.0), flow))
        if pump.reverses:
            shared["kind"][at], tables[at] = FOUR_QUADRANT, pump.suter.table()
        if pump.check_valve is None and steady.frequencies[at] > 0:
            shared["least"][at] = -math.inf
    unchecked = np.array([pump.check_valve is None for pump in plant.pumps], bool)
    laws = DeviceLaws(pack(AirPocket, pockets), pack(Reversal, reversals), tables, unchecked)
    return SurgeDevices(laws, pack(Feeder, feeders), still_walls(steady, grid, waves))

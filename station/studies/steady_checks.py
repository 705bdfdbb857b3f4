"""Warnings on one steady state, about its consumers and its pumps."""

import numpy as np

from plant_models.components.regulator import LOAD
from plant_models.network.steady import SteadyState
from station.display import HOUR
from station.notes import Notes
from station.phrases import listing
from station.simulation.open_devices import check_open_devices
from station.simulation.pump_point import FAULTS, PumpPoint


def check_service(notes: Notes, state: SteadyState) -> None:
    """Warn of demand that is not met, and of relief valves, air valves and feed tanks that are open all the time."""
    layout, show = state.layout, notes.station.display
    missing = np.array([outlet.demand for outlet in layout.outlets]) * state.demand - state.flows[layout.outlet_links]
    short = [outlet.owner for outlet, lack in zip(layout.outlets, missing, strict=True) if lack > 1e-4 * outlet.demand]
    if short:
        notes.warnings.append(
            f"The demand cannot be met at {listing(list(dict.fromkeys(short)))}: the pressure is too low, and "
            f"{show('flow', missing.sum() * HOUR)} is not delivered."
        )
    starved = [
        valve.name
        for valve, flow in zip(layout.plant.valves, state.flows[layout.valve_links], strict=True)
        if (rule := valve.regulation) and rule.kind == LOAD and valve.opening
        if flow < (1 - 1e-4) * rule.setting * state.demand
    ]
    if starved:
        notes.warnings.append(f"The demand cannot be met at {listing(starved)}: the differential pressure is too low.")
    for relief, flow in zip(layout.plant.reliefs, state.flows[layout.relief_links], strict=True):
        if flow > 0:
            notes.warnings.append(f"{relief.name} is open in steady flow, and spills {show('flow', flow * HOUR)}.")
    check_open_devices(notes, state)


def check_pumps(notes: Notes, points: list[PumpPoint]) -> None:
    show = notes.station.display
    for point in points:
        flow, shaft = show("flow", point.flow * HOUR), show("power", point.shaft / 1e3)
        limits = {
            "low": f"{flow} against {show('flow', point.pump.min_flow * point.speed * HOUR)}",
            "high": f"{flow} against {show('flow', point.pump.max_flow * point.speed * HOUR)}",
            "overload": f"{shaft} against {show('power', point.pump.set.motor.power / 1e3)}",
        }
        for fault in point.faults():
            figures = f": {limits[fault]}" if fault in limits else ""
            notes.warnings.append(f"{point.pump.name} runs {FAULTS[fault]}{figures}.")

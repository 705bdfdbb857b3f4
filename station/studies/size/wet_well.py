"""A wet well's working volume."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from controllers.lead_lag import Dwell
from plant_models.components.tank import volume_at
from plant_models.network.plant import Node
from plant_models.network.steady import SteadySolver, SteadyState
from station.assumption import Assumption
from station.display import HOUR, number
from station.errors import RunError
from station.model import Station
from station.notes import Notes
from station.simulation.extended.run import ExtendedRun, Programme
from station.simulation.extended.series import Steps
from station.simulation.operating_point import frequencies, line_ups, on_duty
from station.studies.conditions import corners, reservoir_ranges
from station.studies.motor_starts import LIMIT_KEY, least_cycle

CYCLES = 12  # of each pump, over which its starts are counted


@dataclass(frozen=True)
class WetWell:
    """`formula_m3` is Q T / 4, for one pump that takes every start. `present_m3` lies between the lead's levels.

    `required_m3` allows for the file's lag pumps and alternation, and `shortest_cycle_s` is the time between one pump's
    starts with the file's levels. Both are from `operate`, at the worst inflow.
    """

    pump_flow_m3h: float
    least_cycle_s: float
    formula_m3: float
    required_m3: float
    present_m3: float | None
    shortest_cycle_s: float | None


def well_of(station: Station) -> Node | None:
    plant = station.plant
    return next((n for n in plant.nodes if n.name == plant.source and n.tower and plant.follows_inflow), None)


def wet_well(notes: Notes) -> WetWell | None:
    station, control, show = notes.station, notes.station.control, notes.station.display
    if (well := well_of(station)) is None or well.tower is None or not station.plant.pumps:
        return None
    sets, (cycle, stated) = line_ups(station, on_duty(station)), least_cycle(station)
    if not stated:
        notes.assumed = [each for each in notes.assumed if each.key != LIMIT_KEY]
        notes.assumed.append(Assumption(LIMIT_KEY, f"{HOUR / cycle:g}", "cautious for this motor"))
    station, (low, high) = by_flow(station)[-1], lead_levels(station, well)
    flows = [pumping(station, well, high, each).station_flow for each in sets]
    formula, present, shortest = flows[0] * cycle / 4, None, None
    if control.strategy == "on-off" and control.tank == well.name and flows[0] > 0:
        present = volume_at(well.tower, high) - volume_at(well.tower, low)
        shortest = _shortest_cycle(station, present, flows)
    required = present * cycle / shortest if present and shortest else formula
    said = f"For {number(HOUR / cycle, 3)} starts an hour, {well.name} needs {show('volume', required, 3)} between "
    notes.findings.append(f"{said}start and stop." + f" It has {show('volume', present or 0.0, 3)}." * bool(present))
    if present and required > 1.01 * present:
        notes.warnings.append(
            f"{well.name} is too small for its levels: at the worst inflow a pump would start "
            f"{number(HOUR / (shortest or cycle * present / required), 3)} times an hour."
            + " That may be a lag pump whose band is narrow: widen that first."
            * (required > 1.05 * formula)
        )
    return WetWell(flows[0] * HOUR, cycle, formula, required, present, shortest)


def by_flow(station: Station) -> list[Station]:
    """At the ends of its reservoirs' patterns, such as a tide's, from the one at which the pumps pass least."""
    ends = [each.of(station) for each in corners(station, reservoir_ranges(station))] or [station]
    return sorted(ends, key=lambda each: pumping(each, None, 0.0, on_duty(each)).station_flow) if ends[1:] else ends


def lead_levels(station: Station, well: Node) -> tuple[float, float]:
    """The lowest and the highest at which the lead pump runs by itself, above the well's floor."""
    control, nodes = station.control, {node.name: node for node in station.plant.nodes}
    if control.tank != well.name:
        return ((well.head or 0.0) - well.elevation,) * 2
    datum, usual = nodes[control.node].elevation - well.elevation, control.periods[0]
    if control.strategy == "on-off":
        return datum + usual.cut_out[0], datum + usual.cut_in[0]
    return (datum + (control.setpoint or 0.0),) * 2


def pumping(
    station: Station, well: Node | None, level: float, running: set[str], output: float | None = None
) -> SteadyState:
    """By default at the speed at which they are switched on."""
    solver, control = SteadySolver(station.plant), station.control
    if well:
        solver.set_level(well.name, well.elevation + level)
    usual = control.periods[0].speed if control.strategy == "on-off" else control.pid.high
    return solver.at_frequencies(frequencies(station.plant.pumps, running, output or usual))


def _shortest_cycle(station: Station, volume: float, flows: list[float]) -> float | None:
    """Over inflows within the reach of each further pump, with nothing that holds a pump back."""
    control = replace(station.control, dwell=Dwell(alternation=station.control.dwell.alternation))
    free, cycles = replace(station, control=replace(control, periods=control.periods[:1])), []
    for less, more in pairwise([0.0, *flows]):
        for share in (0.35, 0.42, 0.5, 0.58) if more > less else ():
            span = CYCLES * len(flows) * 4 * volume / (more - less)
            inflow = Steps.constant((less + share * (more - less)) / station.plant.demand)
            try:
                cycles += _cycles(ExtendedRun(free, Programme(demand=inflow), span), span)
            except RunError:  # it chatters, and the formula must do
                return None
    return min(cycles, default=None)


def _cycles(run: ExtendedRun, span: float) -> list[float]:
    """Each pump's mean time from start to start, once the first has passed."""
    run.advance_to(span)
    starts = (
        np.sort(times[np.isfinite(times)])[1:] for times in run.state.switch_times[: len(run.station.plant.pumps)]
    )
    return [float(np.diff(each).mean()) for each in starts if len(each) > 1]

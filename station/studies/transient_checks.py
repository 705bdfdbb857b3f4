"""Warnings on a finished simulation, about its equipment and about its own grid."""

import numpy as np

from plant_models.components.tank import THROTTLING
from plant_models.transient.time_step import (
    CAVITY_REACHES,
    LEAST_REACHES,
    POCKET_REACHES,
    RINGING_REACHES,
    TIMING_GOAL,
    poorly_fitted,
    refinement,
    sections_at,
)
from station.display import number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.closed_loop import ClosedLoop
from station.simulation.pump_point import FAULTS, pump_point, pump_points
from station.simulation.resolution import stopping_nodes, with_step
from station.studies.suction import check_well

REPORTED_CHANGE = 0.05  # a smaller change of wave speed is listed with its pipe, and needs no warning
LARGEST_CAVITY = 0.1  # of a reach, on a grid no finer than the coarsest that the solver chooses


def on_finer_grid(run: ClosedLoop) -> Station | None:
    """The station to run instead, if the water column has parted on a grid that was chosen for plain waves."""
    step = None if run.station.simulation.time_step else finer_step(run, run.time)
    return with_step(run.station, step) if step else None


def finer_step(run: ClosedLoop, duration: float) -> float | None:
    """The step that the cavities and air pockets so far call for in a run of this length, if it is shorter."""
    times = refinement(run.grid, duration, _reaches_needed(run))
    return run.grid.step / times if times > 1 else None


def _reaches_needed(run: ClosedLoop) -> int:
    devices = run.plant.devices
    if devices and devices.laws.pockets["largest"].any():
        return POCKET_REACHES
    return CAVITY_REACHES if run.plant.grid.pipes["has_boiled"].any() else 0


def check_equipment(notes: Notes, run: ClosedLoop) -> None:
    plant, show, circuit = notes.station.plant, notes.station.display, run.plant.circuit
    for at, (pump, first) in enumerate(zip(plant.pumps, pump_points(run.start), strict=True)):
        if circuit.rotors["running"][at]:
            point = pump_point(pump, circuit.rotors["speed"][at], circuit.links["flow"][at])
            fresh = [fault for fault in point.faults() if fault not in first.faults()]
            notes.warnings += [f"At the end {pump.name} runs {FAULTS[fault]}." for fault in fresh]
        check_well(notes, run.layout, pump, circuit.junctions["lowest"][run.layout.pump_ends[at][0]])
        if pump.set.on_converter and (limited := circuit.rotors["limited"][at]):
            notes.warnings.append(f"The drive of {pump.name} is at its current limit for {number(limited, 3)} s.")
    for vessel, gas in zip(plant.vessels, circuit.vessels["most_gas"], strict=True):
        if gas >= vessel.law.volume * (1 - 1e-9) and vessel.law.gas_volume:
            notes.alarms.append(f"{vessel.name} runs empty and blows air into the main. It is too small.")
        elif gas >= vessel.law.volume * (1 - 1e-9):
            notes.warnings.append(f"{vessel.name} holds no water for part of the run, and then gives no protection.")
    for relief, volume in zip(plant.reliefs, circuit.links["volume"][run.layout.relief_links], strict=True):
        if volume > 0:
            notes.warnings.append(f"{relief.name} opens and spills {show('volume', volume, 3)}.")
    for at, node in enumerate(plant.nodes, 1):
        low, high = (circuit.junctions[key][at] - node.elevation for key in ("lowest", "highest"))
        if node.tower and low < min(node.tower.min_level + THROTTLING, (node.head or 0.0) - node.elevation - 1e-3):
            notes.alarms.append(f"{node.name} runs dry.")
        if node.tower and high > node.tower.max_level - THROTTLING * (not node.tower.overflows):
            said = notes.alarms if node.tower.overflows else notes.warnings
            said.append(
                f"{node.name} {'overflows' if node.tower.overflows else 'is full, and its inlet is taken to shut'}."
            )
    control = run.station.control
    if control.strategy != "fixed" and run.loop.highest > control.sensor.span:
        highest = show("controlled", run.loop.highest)
        notes.warnings.append(f"The {control.subject[4:]} reaches {highest}, beyond the sensor's range.")


def check_grid(notes: Notes, run: ClosedLoop, balance_error: float) -> None:
    sections, grid, asked = run.layout.sections, run.grid, notes.station.simulation.time_step
    if asked and abs(grid.step - asked) > 1e-6 * asked:
        notes.warnings.append(
            f"The time step is {grid.step:.4g} s, not {asked:.4g} s, to fit the sample time and duration."
        )
    travel = np.array([section.length / section.pipe.wave_speed for section in sections])
    lumped, elastic = np.flatnonzero(grid.reaches == 0), np.flatnonzero(grid.reaches)
    if len(lumped):
        names = listing(list(dict.fromkeys(sections[at].pipe.name for at in lumped)))
        notes.warnings.append(f"Too short for a time step of {grid.step:.3g} s, and lumped as rigid columns: {names}.")
    change = travel[elastic] / (grid.reaches[elastic] * grid.step) - 1
    if changed := [at for at in np.argsort(-np.abs(change)) if abs(change[at]) > REPORTED_CHANGE]:
        names = listing([f"{sections[elastic[at]].pipe.name} ({100 * change[at]:+.0f} %)" for at in changed])
        notes.warnings.append(f"The wave speed is changed to fit the grid in {names}.")
    _check_ringing(notes, run)
    _check_cavities(notes, run)
    if 0 < 2 * grid.reaches.max(initial=0) < (needed := _reaches_needed(run)):
        notes.warnings.append(
            "The grid is coarse for cavities and air pockets, so the peaks after they close may be too low. "
            f"A time_step of {travel.max() / needed:.2g} s is fine enough."
        )
    if grid.timing_error > 5 * TIMING_GOAL:
        notes.warnings.append("The grid is too coarse for water hammer in these pipes. Give a shorter time_step.")
    if abs(balance_error) > 0.005:
        notes.warnings.append(f"The energy ledger is out by {100 * balance_error:.1f} %. Give a shorter time_step.")


def _check_ringing(notes: Notes, run: ClosedLoop) -> None:
    layout = run.layout
    coarse = poorly_fitted(layout, run.grid, sections_at(layout, stopping_nodes(notes.station)))
    if short := [layout.sections[at] for at in coarse if run.grid.reaches[at] < RINGING_REACHES]:
        step = min(each.length / each.pipe.wave_speed for each in short) / RINGING_REACHES
        names = listing(list(dict.fromkeys(each.pipe.name for each in short)))
        notes.warnings.append(
            f"The flow is cut off at an end of {names}, and the grid is too coarse for the ringing that follows. "
            f"Peaks there may be missed. A time_step of {step:.2g} s shows them."
        )


def _check_cavities(notes: Notes, run: ClosedLoop) -> None:
    layout, at_nodes = run.layout, run.plant.circuit.junctions["largest_cavity"]
    inside, room, found = iter(run.plant.grid.pipes["largest_cavity"].tolist()), np.zeros(len(at_nodes)), {}
    for section, reaches in zip(layout.sections, run.grid.reaches.tolist(), strict=True):
        most = LARGEST_CAVITY * section.pipe.area * section.length / min(max(reaches, 1), LEAST_REACHES)
        room[section.start] += most
        room[section.end] += most
        if reaches and (volume := next(inside)) > most:
            found[f"pipe {section.pipe.name}"] = volume
    found |= {layout.names[at]: at_nodes[at] for at in np.flatnonzero((at_nodes > room) & (room > 0))}
    if places := sorted(found, key=lambda place: -found[place]):
        notes.warnings.append(
            f"The cavity at {listing(places)} grows to {notes.station.display('volume', found[places[0]], 3)}, which "
            "is too large for a model that keeps it at one point. The peaks after its collapse are not reliable."
        )

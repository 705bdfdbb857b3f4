"""Days of operation in words."""

import numpy as np

from controllers.journal import ACTIONS, WAITS
from plant_models.compiled import editable
from station.display import HOUR, number
from station.notes import Notes
from station.phrases import lasting, listing
from station.simulation.extended.run import ExtendedRun
from station.simulation.operating_point import HELD
from station.simulation.pump_point import FAULTS
from station.studies.operation.result import OperationResult
from station.studies.pressure_limits import check_pressures
from station.studies.pump_times import judge_pumps
from station.studies.steady_limits import check_limits

WORTH_A_WORD = 0.02  # of what was pumped: a change in storage that makes the energy untypical
BRIEFLY = 0.01  # of the run; the delays before sleep and before a pump is staged off take less
DRY = 1e-3  # m above a min_level


def describe(notes: Notes, run: ExtendedRun, result: OperationResult, starved: list[str]) -> None:
    """`starved` are the load valves that fell short of their flow."""
    _troubles(notes, run, result, starved)
    _check_pressures(notes, result)
    _sum_up(notes, run, result)
    _check_pumps(notes, run, result)
    stores = (node.name for node in notes.station.plant.nodes if node.head is not None)
    met = {name: (result.nodes[name].head_min_m, result.nodes[name].head_max_m) for name in stores}
    check_limits(notes, met, [max(float(result.trend["demand_pct"].max()) / 100, 1.0)], pipes=False)
    _check_delays(notes, result)
    if notes.station.events:
        notes.warnings.append(
            "The file's [[events]] are for simulate, and play no part here. See [[rules]] for timed changes."
        )


def _sum_up(notes: Notes, run: ExtendedRun, result: OperationResult) -> None:
    station, show = notes.station, notes.station.display
    if running := {name: each for name, each in result.pumps.items() if each.run_h}:
        cost = "" if result.cost is None else f", which costs {number(result.cost)} {result.currency or ''}".rstrip()
        starts = sum(each.starts for each in running.values())
        busiest = max(each.most_starts_per_h for each in running.values())
        notes.findings.append(
            f"In {lasting(run.pace.time)} {listing(list(running))} {'take' if len(running) > 1 else 'takes'} "
            f"{show('energy', result.electric_kwh)}{cost}."
            + f" Starts: {starts} in all, and at most {busiest} an hour for any one pump."
            * bool(starts)
        )
    for name, tank in list(result.tanks.items())[:3]:
        low, high, first, last = (
            show("head", each, 3)
            for each in (tank.level_min_m, tank.level_max_m, tank.level_initial_m, tank.level_final_m)
        )
        notes.findings.append(
            f"The level in {name} stays between {low} and {high}. It begins at {first}, and ends at {last}."
        )
    control = station.control
    if control.strategy != "fixed" and not control.tank:
        low, high = (show("controlled", each) for each in (run.pace.lowest, run.pace.highest))
        notes.findings.append(
            f"{control.subject[0].upper()}{control.subject[1:]} "
            + (f"is held at {low}." if low == high else f"stays between {low} and {high}.")
        )
    stored, volumes = sum(each.stored_m3 for each in result.tanks.values()), run.meters.volume
    pumped = float(volumes @ run.meters.delivers) or float(volumes.sum())  # water counts once
    if abs(stored) > WORTH_A_WORD * pumped > 0:
        notes.warnings.append(
            f"The tanks end with {show('volume', abs(stored), 3)} {'more' if stored > 0 else 'less'} than they began "
            f"with, which is {100 * abs(stored) / pumped:.0f} % of what was pumped. The energy is not that of a "
            "typical period."
        )


def _check_pumps(notes: Notes, run: ExtendedRun, result: OperationResult) -> None:
    station, show = notes.station, notes.station.display
    judge_pumps(notes, result.pumps)
    for name, meter in zip(result.pumps, run.meters, strict=True):
        if meter.overloaded:
            notes.warnings.append(f"For {lasting(round(meter.overloaded))}, {name} runs {FAULTS['overload']}.")
        if meter.unit < 0 and meter.duty.against_shut_valve > 60:
            notes.warnings.append(f"For {lasting(round(meter.duty.against_shut_valve))}, {name} runs {FAULTS['shut']}.")
    for pump, volume in zip(station.plant.pumps, run.state.circuit.links["volume"].tolist(), strict=False):
        if (idle := volume - result.pumps[pump.name].volume_m3) > max(1e-3 * volume, 0.01):
            notes.warnings.append(
                f"While {pump.name} stands still, {show('volume', idle, 3)} flows on through it, as the head before it "
                "is the higher. If a valve shuts with the pump, add that valve and a rule on the pump's status."
            )


def _check_delays(notes: Notes, result: OperationResult) -> None:
    """What the settled loop passes over, and what keeps a pump from starting when it is called."""
    if held := list(dict.fromkeys(line.subject for line in result.log if line.action == ACTIONS[WAITS])):
        notes.warnings.append(
            f"The limit on starts, or the least rest, holds back {listing(held)} when called. That keeps the starts "
            f"down, but the {notes.station.control.quantity} runs past its band meanwhile. More storage would cure it."
        )
    speeds = np.array([each for key, each in result.trend.items() if key.endswith(".speed_pct")]) / 100
    if any(np.any((band.low < speeds) & (speeds < band.high)) for band in notes.station.control.skip_bands):
        notes.warnings.append("At times the speed lies in a skip band. The drive then swings between its edges.")


def _troubles(notes: Notes, run: ExtendedRun, result: OperationResult, starved: list[str]) -> None:
    show, control = notes.station.display, notes.station.control
    for line in [line for line in result.log if line.is_trip][:1]:
        notes.alarms.append(
            f"The station trips after {lasting(line.time_s)}, because {line.reason}. All pumps stay stopped."
        )
    for (name, tank), store in zip(result.tanks.items(), editable(run.state.tanks), strict=True):
        if tank.empty_h:
            notes.alarms.append(
                f"{name} runs dry after {lasting(store.first_empty)}, and is so for {lasting(store.empty)}."
            )
        elif result.shortfall_m3 > 1e-4 * result.delivered_m3 and tank.level_min_m < store.tank.min_level + DRY:
            notes.alarms.append(f"{name} runs dry: more is drawn from it than is pumped into it.")
        if tank.full_h and store.tank.overflows:
            notes.alarms.append(
                f"{name} overflows after {lasting(store.first_full)}, and spills {show('volume', tank.spilt_m3, 3)}."
            )
        elif tank.full_h:
            notes.warnings.append(
                f"{name} is full after {lasting(store.first_full)}, and its inlet is taken as shut for "
                f"{lasting(store.full)}. With no valve to shut it, it overflows: give it overflow = true."
            )
    spilt = run.state.circuit.links["volume"][run.layout.relief_links].tolist()
    for relief, volume in zip(notes.station.plant.reliefs, spilt, strict=True):
        if volume > 1e-4 * result.delivered_m3:
            notes.lead(f"{relief.name} stands open at times, and spills {show('volume', volume, 3)}.")
    if result.shortfall_m3 > 1e-4 * result.delivered_m3:
        short = sorted(
            (name for name, node in result.nodes.items() if node.shortfall_m3),
            key=lambda name: -result.nodes[name].shortfall_m3,
        )
        share = 100 * result.shortfall_m3 / (result.shortfall_m3 + result.delivered_m3)
        when = "At times" if starved else f"For {number(run.pace.short / HOUR, 3)} h"
        notes.lead(
            f"{when} the pressure is too low at {listing(short + starved) or 'some consumers'}, and "
            f"{show('volume', result.shortfall_m3, 3)} ({number(share, 2)} %) is not delivered."
        )
    for alarm in notes.alarms[:2]:
        notes.lead(alarm)
    if run.pace.off_setpoint:
        notes.warnings.append(
            f"For {lasting(round(run.pace.off_setpoint))} the pumps cannot hold {control.subject} at its setpoint."
        )
    if run.pace.past_setpoint > BRIEFLY * run.pace.time and not (control.tank and control.sleep.enabled):
        notes.warnings.append(
            f"For {lasting(round(run.pace.past_setpoint))} the controller is at its lower limit, and {control.subject} "
            f"stays {'above' if control.sign > 0 else 'below'} its setpoint."
        )


def _check_pressures(notes: Notes, result: OperationResult) -> None:
    """Along a pipe, the heads are taken as lying between the extremes at its ends."""
    nodes, plant, show, extremes = result.nodes, notes.station.plant, notes.station.display, {}
    for pipe in plant.pipes:
        start, end, least, most = nodes[pipe.start], nodes[pipe.end], [0.0], []
        for distance, ground in pipe.profile:
            share = distance / pipe.length
            most.append(start.head_max_m + share * (end.head_max_m - start.head_max_m) - ground)
            least += [start.head_min_m + share * (end.head_min_m - start.head_min_m) - ground] * (0 < share < 1)
        extremes[pipe.name] = min(least), max(most)
    check_pressures(notes, {name: node.pressure_min_m for name, node in nodes.items()}, extremes, "in operation")
    watched = (node for node in plant.nodes if node.min_pressure and not node.demand and node.head is None)
    if under := [node.name for node in watched if nodes[node.name].pressure_min_m < node.min_pressure - HELD]:
        lowest = show("pressure", min(nodes[name].pressure_min_m for name in under))
        notes.warnings.append(f"The pressure at {listing(under)} falls under its min_pressure, to {lowest}.")

"""Run a station through `operate` on a day that repeats, and take its mean powers and flows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from controllers.journal import TRIPPED
from controllers.timetable import EVERY_DAY
from plant_models.compiled import Floats, pack
from plant_models.components.regulator import LOAD
from station.display import DAY
from station.model import Station
from station.simulation.extended.run import ROWS, ExtendedRun, Programme
from station.simulation.pump_point import FAULTS
from station.studies.energy.alternatives import BYPASS
from station.studies.energy.duties import Duty
from station.studies.energy.operation import Operation, Running

SMALL_CHARGE = 0.01  # of what was pumped
MANY_STARTS = 40  # after so many, it no longer matters at what hours they happened to come
MANY_STEPS = 15_000
BRIEF = 2e-3  # of the time; a shorter trouble belongs to a start or a stop
LARGE_NETWORK = 200  # links
SHOWN_DAYS = 3
_TIMES = {"shut": "against_shut_valve", "low": "under_min_flow", "high": "past_curve"}
Counters = dict[str, Any]
Pauses = Sequence[tuple[float, float]]  # rising, from and to a time of day


@dataclass(frozen=True)
class Stretch:
    """The mean of a run, as an `operation` of one row. It includes the share `charged` for the levels at its end.

    `levels` holds each tank's lowest and highest, and `course` its level at each of `times` in the first days.
    `starts` are those of all the station's pumps in a day, and `most_starts` those of any one in an hour.
    """

    operation: Operation
    charged: float
    levels: dict[str, tuple[float, float]]
    times: Floats
    course: dict[str, Floats]
    troubles: list[str]
    starts: float
    most_starts: int
    left_out: float = 0.0  # W of mean electricity that it took in its pauses, which `operation` is without


def run_days(station: Station, programme: Programme, demand: float, weeks: float = 4.0, pauses: Pauses = ()) -> Stretch:
    """`demand` is the day's mean. Storage first settles, and is then followed for at most so many `weeks`.

    What happens in the `pauses` of each day does not count, unless it takes next to nothing.
    """
    plant, stores = station.plant, any(node.tower for node in station.plant.nodes)
    most = 7 * (weeks if len(plant.pipes) < LARGE_NETWORK else weeks / 4)
    varies = bool(np.ptp(programme.price.values))
    weekly = varies and bool(np.ptp(programme.price.values.reshape(7, -1), axis=0).any())
    timed = [each.window for each in station.control.periods[1:]]
    timed += [each.window for each in station.operation.rules.clauses]
    block = 7 if (weekly and (stores or timed)) or any(each.days != EVERY_DAY for each in timed) else 1
    run, day = ExtendedRun(station, programme, DAY), 0  # the trend holds a day at least, and more with few steps
    kinds = {replace(pump.set, inertia=0.0) for pump in plant.pumps if not pump.standby}
    rotates = weeks >= 1 and station.control.staging.enabled and len(kinds) > 1  # unlike pumps take turns to lead
    if station.control.staging.enabled and not stores:  # a lag pump may still run from the evening before
        run.advance_to((day := 1) * DAY)
    first, drift = _counters(run), 0.0
    while stores and day < max(most / 2, 1):  # until the levels stop moving one way
        run.advance_to((day := day + 1) * DAY)
        before, first = first, _counters(run)
        owed = _owed(run, _since(first, before))
        if abs(owed) < SMALL_CHARGE or owed * drift < 0:
            break
        drift = owed
    began, paused = day, _since(first, first)
    _begin_again(run)
    while True:
        for midnight, (start, end) in product(DAY * np.arange(day, day + block), pauses):
            run.advance_to(midnight + start)
            before = _since(_counters(run), paused)
            run.advance_to(midnight + end)
            paused = _since(_counters(run), before)
        run.advance_to((day := day + block) * DAY)
        counted = _since(_counters(run), first)
        typical = not varies or not 0 < counted["starts"].sum() < MANY_STARTS
        typical = (typical and abs(_owed(run, counted)) < SMALL_CHARGE) or not stores
        if day - began >= most or (typical and (not rotates or run.pace.steps > MANY_STEPS)):
            break
    if paused["electric"].sum() <= SMALL_CHARGE * counted["electric"].sum():
        return _stretch(run, counted, demand, programme, began * DAY)
    found = _stretch(run, _since(counted, paused) | {"time": counted["time"]}, demand, programme, began * DAY)
    return replace(found, left_out=float(paused["electric"].sum() / counted["time"]))


def run_once(station: Station, programme: Programme, demand: float, seconds: float, settling: float = 0.0) -> Stretch:
    """The same for one pass through a programme, which begins after `settling` s."""
    run = ExtendedRun(station, programme, seconds)
    if settling:
        run.advance_to(settling)
        _begin_again(run)
    first = _counters(run)
    run.advance_to(settling + seconds)
    return _stretch(run, _since(_counters(run), first), demand, programme, settling)


def _begin_again(run: ExtendedRun) -> None:
    """The trend and the extremes."""
    junctions = run.state.circuit.junctions
    run.pace.rows, run.pace.row_due, run.meters.busiest = 0, 0.0, 0
    junctions["lowest"][:], junctions["highest"][:] = junctions["head"], junctions["head"]


def _counters(run: ExtendedRun) -> Counters:
    state = run.state
    meters, links, tanks = state.meters, state.circuit.links, state.tanks
    of_meters = ("volume", "electric", "shaft", "motor_loss", "hydraulic", "cost", "run_time", "near_best", "starts")
    found = {key: meters[key] for key in of_meters} | {fault: meters["duty"][key] for fault, key in _TIMES.items()}
    found |= {"overload": meters["overloaded"], "passed": links["volume"], "work": links["work"]}
    found |= {"stored": tanks["volume"], "spilt": tanks["spilt"], "empty": tanks["empty"], "full": tanks["full"]}
    found |= {"gas": state.circuit.vessels["gas"], "missed": state.followers["missed"]}
    found |= {key: getattr(run.pace, key) for key in ("time", "short", "off_setpoint")}
    return {key: np.array(value) for key, value in found.items()}


def _since(now: Counters, then: Counters) -> Counters:
    return {key: now[key] - then[key] for key in now}


def _pumped(run: ExtendedRun, counted: Counters) -> float:
    return float(counted["volume"] @ run.state.meters["delivers"])


def _owed(run: ExtendedRun, counted: Counters) -> float:
    """What must still be pumped to bring the tanks and vessels back to where they began, as a share of what was.

    A wet well that ends higher is owed water, as is a tower that ends lower. Other tanks on the suction side are not.
    """
    plant, names = run.station.plant, [run.layout.names[at] for at, _ in run.layout.tanks]
    well = run.station.control.tank if run.station.control.sign < 0 and run.station.control.tank else plant.source
    if well in names and (plant.follows_inflow or well == run.station.control.tank):
        owed = counted["stored"][names.index(well)]
    else:
        owed = counted["gas"].sum() - counted["stored"] @ np.array([name != plant.source for name in names], float)
    moved = max(_pumped(run, counted), float(counted["volume"][len(plant.pumps) :].sum()))
    return float(owed / moved) if moved > 0 else math.copysign(1.0, owed) * (abs(owed) > 0)


def _stretch(run: ExtendedRun, counted: Counters, demand: float, programme: Programme, began: float) -> Stretch:
    layout, junctions, rows = run.layout, run.state.circuit.junctions, slice(min(int(run.pace.rows), ROWS))
    charged = max(_owed(run, counted), -1.0)
    operation = _operation(run, counted, demand)
    if (electric := float(counted["electric"].sum())) > 0 and np.ptp(programme.price.values):
        operation.premium[:] = counted["cost"].sum() / electric - programme.price.mean
    names = [layout.names[at] for at, _ in layout.tanks]
    lowest, highest = ((junctions[key] - layout.elevations).tolist() for key in ("lowest", "highest"))
    levels = {layout.names[at]: (lowest[at], highest[at]) for at, _ in layout.tanks}
    times = run.trend.time[rows] - began
    shown = (times >= 0) & (times <= SHOWN_DAYS * DAY)
    course = {name: run.trend.levels[rows, own][shown] for own, name in enumerate(names)}
    troubles = [f"{name} runs dry" for own, name in enumerate(names) if counted["empty"][own] > 0]
    troubles += [f"{name} overflows" for own, name in enumerate(names) if counted["spilt"][own] > 0]
    spilt = zip(run.station.plant.reliefs, counted["passed"][layout.relief_links], strict=True)
    spills = [relief.name for relief, volume in spilt if volume > BRIEF * _pumped(run, counted)]
    troubles += [f"{name} stands open at times, and its spill is counted as leakage" for name in spills]
    troubles += ["a protection trips the station"] * bool(run.controller.cores[0].mode == TRIPPED)
    pumps = slice(len(run.station.plant.pumps))
    starts = float(counted["starts"][pumps].sum() / counted["time"]) * DAY, int(run.meters.busiest[pumps].max())
    return Stretch(operation.pumping(1 + charged), charged, levels, times[shown], course, troubles, *starts)


def _operation(run: ExtendedRun, counted: Counters, demand: float) -> Operation:
    station, layout, seconds = run.station, run.layout, float(counted["time"])
    plant, weight, mean = station.plant, station.plant.fluid.weight, {k: v / seconds for k, v in counted.items()}
    pumps, boosters = slice(len(plant.pumps)), slice(len(plant.pumps), None)
    valves = {valve.name: link for link, valve in enumerate(plant.valves, layout.valve_links.start)}
    loads = {each.name: rule.setting for each in plant.valves if (rule := each.regulation) and rule.kind == LOAD}
    throttle = [valves[name] for name in {station.control.valve} - {None, BYPASS} if name]
    lossy = [link for name, link in valves.items() if name not in loads and name != BYPASS and link not in throttle]
    holes = slice(layout.leak_links.start, layout.relief_links.stop)
    leaks, inlet = float(mean["passed"][holes].sum()), run.first_heads[layout.index[plant.pumps[0].start]]
    lost = mean["work"][lossy].sum() + mean["work"][layout.shared_count :][: len(layout.sections)].sum()
    lost += mean["work"][holes].sum() - inlet * leaks + mean["work"][layout.port_links].sum()
    pumped, hydraulic = _pumped(run, mean), float(mean["hydraulic"][pumps].sum())
    flow = max(pumped - (mean["passed"][valves[BYPASS]] if BYPASS in valves else 0.0), 0.0)
    lift = max(hydraulic / weight / pumped - mean["work"][throttle].sum() / flow, 0.0) if flow > 0 else 0.0
    missed = mean["missed"].sum() + mean["spilt"].sum() * plant.follows_inflow
    missed += sum(max(size * demand / plant.demand - mean["passed"][valves[name]], 0.0) for name, size in loads.items())
    missed = float(missed) if missed > 1e-4 * demand else 0.0
    of_boosters = (float(mean[key][boosters].sum()) for key in ("hydraulic", "shaft", "electric"))
    duty = Duty(flow, lift, max(demand - missed, 0.0), leaks, weight * float(lost), *of_boosters)
    shaft, motor_loss, electric = (mean[key][pumps].sum() for key in ("shaft", "motor_loss", "electric"))
    shares, zero = mean["run_time"][pumps], np.zeros(len(plant.pumps))
    faults = np.transpose([mean[fault][pumps] if fault in mean else zero for fault in FAULTS])
    on = min(shares @ run.state.meters["delivers"][pumps], 1.0)
    near_best = on * mean["near_best"][pumps].sum() / shares.sum() if on else 0.0
    totals = np.array([pumped, shaft, hydraulic, motor_loss, max(electric - shaft - motor_loss, 0.0), on, near_best])
    running = Running(*totals[:, None], shares[None], np.where(faults > BRIEF, faults, 0.0)[None])  # type: ignore[call-arg]
    off = float(mean["off_setpoint"]) * (not station.control.tank)
    spills = float(mean["full"][mean["spilt"] > 0].max(initial=0.0)) * plant.follows_inflow
    lacking = max(float(mean["short"]), off, spills, missed / demand)
    return Operation(
        pack(Duty, [duty]), running, np.array([off < BRIEF]), np.zeros(1), np.zeros(1), np.array([lacking])
    )

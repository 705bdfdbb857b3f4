"""Run a station for days, and sum it up."""

from collections import Counter
from dataclasses import replace

import numpy as np

from controllers.rules import OPENING, SETTING
from plant_models.compiled import Floats, editable
from plant_models.components.regulator import LOAD
from plant_models.components.tank import volume_at
from station.assumption import Assumption
from station.display import DAY, HOUR, KWH
from station.errors import InputError
from station.model import Station
from station.notes import Notes
from station.options import seconds
from station.simulation.extended.run import ExtendedRun
from station.simulation.extended.series import Steps
from station.simulation.extended.state import DRAW
from station.simulation.log import LogLine, LogReader
from station.station_file.control import NO_GAINS
from station.studies.energy.steps import mean_values
from station.studies.envelopes import node_envelopes
from station.studies.operation.findings import describe
from station.studies.operation.programme import programme_of
from station.studies.operation.result import LineOperation, NodeOperation, OperationResult, PumpOperation, TankOperation
from station.studies.pump_times import PumpTimes
from station.studies.result import Progress

LONGEST = 3660 * DAY
LONGEST_LOG = 500  # lines
PIECES = 20


def operate(
    station: Station, duration: str | float | None = None, *, progress: Progress | None = None
) -> OperationResult:
    """The station under its own controller and rules, from the file's levels. `duration` is such as "7 d"."""
    notes = Notes(station)
    span = (
        (station.operation.duration or 7 * DAY) if duration is None else seconds(station.path, "--duration", duration)
    )
    if not 0 < span <= LONGEST:
        raise InputError(f"{station.path}: --duration: must be above zero, and at most the limit of 3660 d.")
    if duration is None and station.operation.duration is None:
        notes.assumed.append(Assumption("operation.duration", "7 d", "a week"))
    if not station.control.tank:  # the gains of a fast loop play no part
        notes.warnings = [each for each in notes.warnings if each != NO_GAINS]
    programme = programme_of(notes, span)
    run = ExtendedRun(station, programme, span)
    reader, log = LogReader(station, run.controller), list[LogLine]()
    for time in np.linspace(0.0, span, 1 + PIECES)[1:] if progress and span > 30 * DAY else [span]:
        run.advance_to(time)
        lines, room = reader.new_lines(), max(LONGEST_LOG - len(log), 0)
        log += lines[:room] + [each for each in lines[room:] if each.is_trip]
        if progress:
            progress(time / span)
    loads = _loads(run, programme.demand)
    result = _summed_up(notes, run, log, loads)
    describe(notes, run, result, [name for name, (_, short) in loads.items() if short])
    return replace(result, **notes.fields())


def _summed_up(
    notes: Notes, run: ExtendedRun, log: list[LogLine], loads: dict[str, tuple[float, float]]
) -> OperationResult:
    station, layout, links = notes.station, run.layout, run.state.circuit.links
    pumps, nodes, priced = _pumps(run), _nodes(run), station.economics.price is not None
    lines = list(map(LineOperation, links["volume"].tolist(), (HOUR * run.state.peak_flows).tolist()))
    pipes = zip(layout.sections, lines[layout.shared_count :], strict=False)
    draws = run.state.followers["kind"] == DRAW
    return OperationResult(
        **notes.fields(),
        duration_h=float(run.pace.time) / HOUR,
        steps=int(run.pace.steps),
        electric_kwh=sum(each.electric_kwh for each in pumps.values()),
        cost=sum(each.cost or 0.0 for each in pumps.values()) if priced else None,
        currency=station.economics.currency or None,
        delivered_m3=max(float(links["volume"][layout.outlet_links].sum()), 0.0)
        + sum(each for each, _ in loads.values()),
        shortfall_m3=float(run.state.followers["missed"][draws].sum()) + sum(short for _, short in loads.values()),
        pumps=pumps,
        tanks=_tanks(run, nodes),
        nodes=nodes,
        pipes={section.pipe.name: line for section, line in pipes if section.distance == 0},
        valves={valve.name: line for valve, line in zip(station.plant.valves, lines[layout.valve_links], strict=True)},
        log=log,
        trend=_trend(run, list(pumps)),
    )


def _pumps(run: ExtendedRun) -> dict[str, PumpOperation]:
    plant, priced = run.station.plant, run.station.economics.price is not None
    names = [pump.name for pump in plant.pumps]
    names += [f"{each.name} (booster)" if each.name in names else each.name for each in plant.boosters]
    return {
        name: PumpOperation(
            **vars(replace(PumpTimes.of(meter.duty, int(meter.starts), ()), most_starts_per_h=int(meter.busiest))),
            volume_m3=float(meter.volume),
            shaft_kwh=float(meter.shaft) / KWH,
            electric_kwh=float(meter.electric) / KWH,
            run_h=float(meter.run_time) / HOUR,
            cost=float(meter.cost) / KWH if priced else None,
        )
        for name, meter in zip(names, run.meters, strict=True)
    }


def _nodes(run: ExtendedRun) -> dict[str, NodeOperation]:
    junctions, followers, missed = run.state.circuit.junctions, run.state.followers, Counter[int]()
    for outlet, volume in zip(run.layout.outlets, followers["missed"].tolist(), strict=False):
        missed[outlet.junction] += volume
    nodes = node_envelopes(run.station.plant, run.first_heads, junctions).items()
    return {
        name: NodeOperation(**vars(node), shortfall_m3=float(missed[at])) for at, (name, node) in enumerate(nodes, 1)
    }


def _loads(run: ExtendedRun, demand: Steps) -> dict[str, tuple[float, float]]:
    """The m3 that each load valve passed, and what it fell short by. One that rules move asks only for what it gets."""
    passed, time = run.state.circuit.links["volume"][run.layout.valve_links].tolist(), float(run.pace.time)
    asked, loads = float(mean_values(demand, np.zeros(1), np.array([time]))[0]) * time, {}
    ruled = {each.part for each in run.station.operation.rules.targets if each.kind in (OPENING, SETTING)}
    for at, valve in enumerate(run.station.plant.valves):
        if valve.regulation and valve.regulation.kind == LOAD:
            short = (asked * valve.regulation.setting - passed[at]) * (valve.opening > 0 and at not in ruled)
            loads[valve.name] = passed[at], short if short > 1e-4 * passed[at] else 0.0
    return loads


def _tanks(run: ExtendedRun, nodes: dict[str, NodeOperation]) -> dict[str, TankOperation]:
    tanks = {}
    for (at, tank), store in zip(run.layout.tanks, editable(run.state.tanks), strict=True):
        name, floor = run.layout.names[at], float(store.floor)
        node = nodes[name]
        first, last = node.head_initial_m - floor, node.head_final_m - floor
        amounts = (store.volume - volume_at(tank, first), store.spilt, store.full / HOUR, store.empty / HOUR)
        tanks[name] = TankOperation(first, node.pressure_min_m, node.pressure_max_m, last, *map(float, amounts))
    return tanks


def _trend(run: ExtendedRun, pumps: list[str]) -> dict[str, Floats]:
    course, rows, control = run.trend, slice(int(run.pace.rows)), run.station.control
    columns = {"time_s": course.time[rows].round(3), "demand_pct": 100 * course.demand[rows]}
    columns |= {
        f"{run.layout.names[at]}.level_m": course.levels[rows, own] for own, (at, _) in enumerate(run.layout.tanks)
    }
    for at, name in enumerate(pumps):
        columns[f"{name}.flow_m3h"] = course.flows[rows, at] * HOUR
        columns[f"{name}.speed_pct"] = course.speeds[rows, at] * 100
        columns[f"{name}.electric_kw"] = course.powers[rows, at] / 1e3
    return columns | ({f"measured_{control.unit}": course.reading[rows]} if control.strategy != "fixed" else {})

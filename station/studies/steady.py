"""The steady study: heads, flows and powers at the file's demand."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from plant_models.network.plant import HEADER
from plant_models.network.steady import SteadyState
from station.display import HOUR, RPM, number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.operating_point import operating_point, solving, while_cycling
from station.simulation.pump_point import PumpPoint, pump_points
from station.studies.conditions import head_ranges
from station.studies.contractions import ContractionResult, contractions
from station.studies.pressure_limits import check_steady_pressures, steady_extremes
from station.studies.result import Result, StudyKind, not_in_json
from station.studies.steady_checks import check_pumps, check_service
from station.studies.steady_limits import check_limits
from station.studies.suction import SuctionResult, check_suction, npsh_available


@dataclass(frozen=True, slots=True)
class NodeResult:
    """`head_m` is the piezometric head, and `pressure_m` the free head above the node."""

    head_m: float
    pressure_m: float
    elevation_m: float
    min_pressure_m: float
    demand_m3h: float
    delivered_m3h: float
    leak_m3h: float


@dataclass(frozen=True, slots=True)
class PipeResult:
    """Flow, velocity and loss count from `from` to `to`. The flow is the one that enters the pipe."""

    flow_m3h: float
    velocity_m_s: float
    loss_m: float
    withdrawal_m3h: float
    leak_m3h: float
    pressure_min_m: float
    pressure_max_m: float


@dataclass(frozen=True)
class ValveResult:
    flow_m3h: float
    loss_m: float
    opening_pct: float


@dataclass(frozen=True)
class BoosterResult:
    """`head_m` is the rise from `from` to `to`, which a shut check valve holds where there is no flow."""

    flow_m3h: float
    head_m: float


@dataclass(frozen=True)
class PumpResult:
    """The two errors are the largest distances of the fitted curves from the data sheet's points."""

    flow_m3h: float
    head_m: float
    speed_rpm: float
    frequency_hz: float
    shaft_kw: float
    electric_kw: float
    efficiency_pct: float
    current_a: float | None
    npsh_available_m: float
    npsh_required_m: float | None
    npsh_margin_m: float | None
    head_fit_error_m: float | None
    power_fit_error_pct: float | None


@dataclass(frozen=True, kw_only=True)
class SteadyResult(Result):
    """`dictating_node` is the consumer with the least pressure to spare."""

    kind = StudyKind.STEADY

    nodes: dict[str, NodeResult]
    pipes: dict[str, PipeResult]
    valves: dict[str, ValveResult]
    pumps: dict[str, PumpResult]
    boosters: dict[str, BoosterResult]
    dictating_node: str | None
    suction: SuctionResult | None
    contractions: dict[str, ContractionResult]
    _state: SteadyState = not_in_json()


def steady(station: Station) -> SteadyResult:
    """Solve the station at the file's demand, with the controller holding its setpoint."""
    notes = Notes(station)
    with solving(station):
        state = operating_point(station, notes)
        if cycling := while_cycling(state, station):
            state = cycling
            _explain_cycle(notes, state)
    plant, layout = station.plant, state.layout
    points = pump_points(state)
    nodes, pipes = _nodes(state), pipe_results(state)
    valves = {
        valve.name: ValveResult(
            float(flow) * HOUR, state.head(valve.start) - state.head(valve.end), 100 * float(opening)
        )
        for valve, flow, opening in zip(plant.valves, state.flows[layout.valve_links], state.openings, strict=True)
    }
    spare = {name: n.pressure_m - n.min_pressure_m for name, n in nodes.items() if n.demand_m3h or n.min_pressure_m}
    dictating = min(spare, key=spare.__getitem__, default=None)
    check_steady_pressures(notes, state)
    check_service(notes, state)
    check_pumps(notes, points)
    suction = check_suction(notes, state, points) if points else None
    check_limits(notes, head_ranges(station))
    electric = sum(point.electric for point in points)
    _sum_up(notes, points, nodes, dictating)
    return SteadyResult(
        **notes.fields(),
        nodes=nodes,
        pipes=pipes,
        valves=valves,
        pumps={point.pump.name: _pump(station, state, point) for point in points},
        boosters=_boosters(state),
        dictating_node=dictating,
        suction=suction,
        contractions=contractions(state, sum(point.hydraulic for point in points) / electric if electric else None),
        _state=state,
    )


def _explain_cycle(notes: Notes, state: SteadyState) -> None:
    show, switch = notes.station.display, notes.station.control.switch
    notes.findings.append(
        f"There is no steady state: the pump cycles between {show('pressure', switch.cut_in)} and "
        f"{show('pressure', switch.cut_out)}, giving about {show('flow', state.station_flow * HOUR, 2)} while it runs. "
        "The figures are those in the middle of that band."
    )


def _leaks(state: SteadyState) -> dict[int, float]:
    layout = state.layout
    return {
        at: flow * HOUR for (at, _), flow in zip(layout.leaks, state.flows[layout.leak_links].tolist(), strict=True)
    }


def _nodes(state: SteadyState) -> dict[str, NodeResult]:
    layout, heads, leaks = state.layout, state.heads.tolist(), _leaks(state)
    flows = iter(state.flows[layout.outlet_links].tolist())  # the nodes' outlets come first, in their order
    return {
        node.name: NodeResult(
            heads[at],
            heads[at] - node.elevation,
            node.elevation,
            node.min_pressure,
            node.demand * HOUR,
            next(flows) * HOUR if node.demand else 0.0,
            leaks.get(at, 0.0),
        )
        for at, node in enumerate(layout.plant.nodes, 1)
    }


def pipe_results(state: SteadyState) -> dict[str, PipeResult]:
    layout, heads, leaks, pipes = state.layout, state.heads.tolist(), _leaks(state), {}
    drawn: dict[str, list[float]] = defaultdict(list)
    for outlet, flow in zip(layout.outlets, state.flows[layout.outlet_links].tolist(), strict=True):
        drawn[outlet.owner].append(flow)
    ends, extremes = {section.pipe.name: section.end for section in layout.sections}, steady_extremes(state)
    for section, flow in zip(layout.sections, state.section_flows.tolist(), strict=True):
        if section.distance == 0:
            pipe = section.pipe
            withdrawn = drawn[pipe.name][-3:] if pipe.withdrawal else [0.0]
            flow += withdrawn[0]
            leak = leaks[section.end] if pipe.leak else 0.0
            pipes[pipe.name] = PipeResult(
                flow * HOUR,
                flow / pipe.area,
                heads[section.start] - heads[ends[pipe.name]],
                sum(withdrawn) * HOUR,
                leak,
                *extremes[pipe.name],
            )
    return pipes


def _boosters(state: SteadyState) -> dict[str, BoosterResult]:
    layout = state.layout
    flows = np.bincount(
        np.array([lift.booster for lift in layout.lifts], int), state.flows[layout.booster_links]
    ).tolist()
    return {
        booster.name: BoosterResult(flow * HOUR, state.head(booster.end) - state.head(booster.start))
        for booster, flow in zip(layout.plant.boosters, flows, strict=True)
    }


def _pump(station: Station, state: SteadyState, point: PumpPoint) -> PumpResult:
    unit, fit = point.pump.set, station.fits.get(point.pump.name)
    available, required = npsh_available(state, point), point.npsh_required
    return PumpResult(
        flow_m3h=point.flow * HOUR,
        head_m=point.head,
        speed_rpm=point.speed * unit.pump.rated_speed / RPM,
        frequency_hz=point.frequency * unit.motor.frequency,
        shaft_kw=point.shaft / 1e3,
        electric_kw=point.electric / 1e3,
        efficiency_pct=100 * point.hydraulic / point.shaft if point.shaft else 0.0,
        current_a=point.current,
        npsh_available_m=available,
        npsh_required_m=required,
        npsh_margin_m=None if required is None else available - required,
        head_fit_error_m=fit.head_error if fit and fit.head_points else None,
        power_fit_error_pct=100 * fit.power_error if fit and fit.power_error is not None else None,
    )


def _sum_up(notes: Notes, points: list[PumpPoint], nodes: dict[str, NodeResult], dictating: str | None) -> None:
    show, running = notes.station.display, [point for point in points if point.speed]
    if running:
        flow = sum({point.pump.train: point.flow for point in running}.values()) * HOUR
        speeds = listing(list(dict.fromkeys(number(p.speed * p.pump.set.pump.rated_speed / RPM) for p in running)))
        pressure = show("pressure", nodes[HEADER].pressure_m)
        notes.findings.append(
            f"In steady flow the station delivers {show('flow', flow)} at {pressure}, "
            f"with {listing([point.pump.name for point in running])} at {speeds} rpm. It draws "
            f"{show('electric', sum(point.electric for point in running) / 1e3)}."
        )
    if dictating:
        node = nodes[dictating]
        notes.findings.append(
            f"The critical node is {dictating}, with {show('pressure', node.pressure_m)} of pressure where it needs "
            f"{show('pressure', node.min_pressure_m)}."
        )

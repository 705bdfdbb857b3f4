"""The simulation study: the closed loop through the file's events."""

import time
from dataclasses import dataclass, replace
from itertools import groupby

from plant_models.compiled import Floats, editable
from plant_models.transient.ledger import Ledger
from station.display import HOUR, KWH, RPM
from station.errors import RunError
from station.model import Station
from station.notes import Notes
from station.simulation.closed_loop import ClosedLoop
from station.simulation.log import LogLine, LogReader
from station.simulation.operating_point import solving, starting_point
from station.simulation.peaks import Peaks, with_duration
from station.simulation.pump_point import pump_points
from station.studies.conditions import in_words, reservoir_ranges
from station.studies.envelopes import NodeEnvelope, PipeEnvelope, envelopes
from station.studies.hammer_estimates import HammerEstimate, estimates
from station.studies.pressure_limits import PressureProfile, joined, main_route
from station.studies.protections import ProtectionRun, protection_of, protection_with, set_ups
from station.studies.pump_times import PumpTimes, judge_pumps
from station.studies.responses import LoopResult, Response, Watch, judge_loop
from station.studies.result import Progress, Result, StudyKind, not_in_json
from station.studies.reverse_flow import CheckValveRun, ReverseRun, check_valve_runs, reverse_runs
from station.studies.run_length import WORST_BALANCE, look_ahead
from station.studies.sequence import judge_sequence, start_times
from station.studies.steady_checks import check_pumps, check_service
from station.studies.suction import check_suction
from station.studies.surge_devices import AirValveRun, FeedTankRun, air_valve_runs, device_trends, feed_tank_runs
from station.studies.transient_checks import check_equipment, check_grid, on_finer_grid

WORK_PER_PIECE = 1e8  # grid points times steps between two reports of progress
LONGEST_PIECE = 600.0  # s; the controller's log is read at least this often
LONGEST_LOG = 20_000


@dataclass(frozen=True)
class PumpRun(PumpTimes):
    """`check_valve_shut_s` is the first time in the trend at which a flow that was running has stopped."""

    speed_final_rpm: float
    flow_final_m3h: float
    electric_kwh: float
    check_valve_shut_s: float | None
    run_h: float


@dataclass(frozen=True)
class VesselRun:
    gas_min_m3: float
    gas_max_m3: float


@dataclass(frozen=True)
class EnergyLedger:
    """The first two come in, and the rest is where they went. Stored energy is negative where it was released."""

    electric_kwh: float
    from_reservoirs_kwh: float
    drive_loss_kwh: float
    motor_loss_kwh: float
    pump_loss_kwh: float
    valve_loss_kwh: float
    pipe_loss_kwh: float
    spilt_kwh: float
    delivered_kwh: float
    stored_in_rotors_kwh: float
    stored_in_water_kwh: float
    balance_error_pct: float


@dataclass(frozen=True)
class SolverRun:
    """`seconds` is the time spent stepping."""

    time_step_s: float
    grid_points: int
    steps: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class SimulationResult(Result):
    """Extremes are taken at every step. `trend` holds the columns of trend.csv, which a long run thins out."""

    kind = StudyKind.SIMULATION

    nodes: dict[str, NodeEnvelope]
    pipes: dict[str, PipeEnvelope]
    pumps: dict[str, PumpRun]
    vessels: dict[str, VesselRun]
    air_valves: dict[str, AirValveRun]
    feed_tanks: dict[str, FeedTankRun]
    check_valves: dict[str, CheckValveRun]
    reverse_running: dict[str, ReverseRun]
    protections: list[ProtectionRun]
    loop: LoopResult
    log: list[LogLine]
    hammer: list[HammerEstimate]
    energy: EnergyLedger
    solver: SolverRun
    trend: dict[str, Floats] = not_in_json()
    _main: PressureProfile | None = not_in_json()


def simulate(station: Station, *, side_by_side: bool = True, progress: Progress | None = None) -> SimulationResult:
    """Run the station from its steady state through its events. A pump whose first event is a start begins at rest.

    Unless the file states a duration, the run goes on until its peaks have passed. With `side_by_side`, a station
    that has surge protection is run without it too, and with each protection alone.
    """
    others, report = set_ups(station) if side_by_side else [], progress or (lambda _: None)

    def own_part(share: float) -> None:
        report(share / (1 + len(others)))

    result, longer = _simulated(station, bool(others), own_part)
    if longer:
        result = _simulated(with_duration(station, longer), bool(others), own_part)[0]
    runs = []
    for kept in others:
        runs.append(protection_with(station, kept))
        report((1 + len(runs)) / (1 + len(others)))
    own = [replace(each, name="All together") if each.devices[1:] else each for each in result.protections]
    return replace(result, protections=runs + own)


def _simulated(station: Station, compared: bool, progress: Progress) -> tuple[SimulationResult, float | None]:
    """The result, and a longer duration if the file leaves that open and this one is too short."""
    notes, plant = Notes(station), station.plant
    with solving(station):
        start = starting_point(station, notes, station.at_rest)
        run = ClosedLoop(station, start)
    if not station.at_rest:
        check_service(notes, start)
    check_pumps(notes, points := pump_points(start))
    if any(point.speed for point in points):
        check_suction(notes, start, points)
    if moving := in_words(station, reservoir_ranges(station)):
        notes.warnings.append(f"A pattern moves {moving}. The simulation keeps to the file's head.")
    peaks = Peaks(run)
    responses, log, seconds = _play(notes, run, peaks, progress)
    if finer := on_finer_grid(run):
        result, longer = _simulated(finer, compared, progress)
        return replace(result, station=station), longer
    books = run.ledger()
    if not abs(books.balance_error) < WORST_BALANCE:
        raise RunError(
            f"{station.path}: the simulation diverged: its energy is out by {100 * books.balance_error:.3g} %. "
            f"There is no result. Try a simulation.time_step shorter than {run.grid.step:.3g} s."
        )
    trend = _trend(run)
    pumps = {pump.name: _pump(run, at, trend, log) for at, pump in enumerate(plant.pumps)}
    judge_sequence(notes, run, log)
    loop = judge_loop(notes, run, responses, log)
    judge_pumps(notes, pumps)
    nodes, pipes, profiles = envelopes(notes, run)
    check_equipment(notes, run)
    check_grid(notes, run, books.balance_error)
    air, tanks = air_valve_runs(notes, run), feed_tank_runs(notes, run)
    checks, backwards = check_valve_runs(notes, run), reverse_runs(notes, run)
    _describe_envelope(notes, pipes)
    gas = run.plant.circuit.vessels
    result = SimulationResult(
        **notes.fields(),
        nodes=nodes,
        pipes=pipes,
        pumps=pumps,
        vessels={
            vessel.name: VesselRun(float(gas["least_gas"][at]), float(gas["most_gas"][at]))
            for at, vessel in enumerate(plant.vessels)
        },
        air_valves=air,
        feed_tanks=tanks,
        check_valves=checks,
        reverse_running=backwards,
        protections=[protection_of(run)] if compared else [],
        loop=loop,
        log=log,
        hammer=estimates(station, start, {name: (node.head_min_m, node.head_max_m) for name, node in nodes.items()}),
        energy=_in_kwh(books),
        solver=SolverRun(run.grid.step, run.grid.points, run.steps, seconds),
        trend=trend,
        _main=joined(main_route(plant), profiles),
    )
    longer = look_ahead(notes, run, peaks)
    return replace(result, **notes.fields()), longer


def _describe_envelope(notes: Notes, pipes: dict[str, PipeEnvelope]) -> None:
    """It comes first if it passes a limit."""
    if pipes:
        low = min(pipes, key=lambda name: pipes[name].pressure_min_m)
        high = max(pipes, key=lambda name: pipes[name].pressure_max_m)
        least = notes.station.display("pressure", pipes[low].pressure_min_m)
        most = notes.station.display("pressure", pipes[high].pressure_max_m)
        where = (
            f"in {low} ranges from {least} to {most}"
            if low == high
            else f"ranges from {least} in {low} to {most} in {high}"
        )
        place = 0 if pipes[low].pressure_min_m < 0 or notes.alarms else len(notes.findings)
        notes.findings.insert(place, f"Through the simulation, the pressure {where}.")


def _play(
    notes: Notes, run: ClosedLoop, peaks: Peaks, progress: Progress
) -> tuple[list[Response], list[LogLine], float]:
    """Step from event to event. Returns the loop's responses, the controller's log, and the time spent stepping."""
    piece = max(1, min(int(WORK_PER_PIECE / run.grid.work_per_step), run.steps_to(LONGEST_PIECE)))
    reader, seconds = LogReader(run.station, run.controller), 0.0
    log: list[LogLine] = []
    halfway = run.steps_to((peaks.last_event + run.station.simulation.duration) / 2)

    def play_to(step: int) -> None:
        nonlocal seconds
        while run.steps < step:
            began = time.perf_counter()
            run.play_to(min(run.steps + piece, step, halfway if run.steps < halfway else step))
            seconds += time.perf_counter() - began
            if run.steps == halfway:
                peaks.mark()
            log.extend(reader.new_lines())
            reader.lost += len(log[LONGEST_LOG:])
            del log[LONGEST_LOG:]
            progress(run.steps / run.last_step)

    due = [event for event in run.station.events if run.steps_to(event.at) < run.last_step]
    groups = [(at, list(events)) for at, events in groupby(due, lambda event: event.at)] or [(0.0, [])]
    ends = [*(run.steps_to(at) for at, _ in groups[1:]), run.last_step]
    play_to(run.steps_to(groups[0][0]))
    responses = []
    for (at, events), end in zip(groups, ends, strict=True):
        watch = Watch(run, at, events) if run.loop.closed else None
        play_to(end)
        responses += [watch.close()] if watch else []
    if reader.lost:
        notes.warnings.append(f"The controller's log is too long, and leaves out {reader.lost} lines.")
    return responses, log, seconds


def _trend(run: ClosedLoop) -> dict[str, Floats]:
    plant, trend = run.station.plant, run.trend
    columns = {"time_s": trend.time.round(9)}
    columns |= {f"{node.name}.head_m": trend.heads[:, at] for at, node in enumerate(plant.nodes)}
    for at, pump in enumerate(plant.pumps):
        columns[f"{pump.name}.speed_rpm"] = trend.speeds[:, at] * pump.set.pump.rated_speed / RPM
        columns[f"{pump.name}.flow_m3h"] = trend.flows[:, at] * HOUR
        columns[f"{pump.name}.frequency_hz"] = trend.frequencies[:, at] * pump.set.motor.frequency
        columns[f"{pump.name}.electric_kw"] = trend.powers[:, at] / 1e3
    columns |= {f"{valve.name}.opening_pct": 100 * trend.openings[:, at] for at, valve in enumerate(plant.valves)}
    columns |= {f"{vessel.name}.gas_m3": trend.gas[:, at] for at, vessel in enumerate(plant.vessels)}
    columns |= device_trends(run)
    if run.station.control.strategy != "fixed":
        unit = run.station.control.unit
        columns |= {
            f"setpoint_{unit}": trend.setpoint,
            f"measured_{unit}": trend.measured,
            f"controlled_{unit}": trend.controlled,
        }
    return columns


def _pump(run: ClosedLoop, at: int, trend: dict[str, Floats], log: list[LogLine]) -> PumpRun:
    pump, rotors = run.station.plant.pumps[at], run.plant.circuit.rotors
    flow = trend[f"{pump.name}.flow_m3h"]
    shut = trend["time_s"][1:][(flow[:-1] > 0) & (flow[1:] <= 0)]
    times = PumpTimes.of(editable(run.arrays.duties)[at], int(rotors["starts"][at]), start_times(log, pump.train))
    return PumpRun(
        **vars(times),
        speed_final_rpm=float(trend[f"{pump.name}.speed_rpm"][-1]),
        flow_final_m3h=float(flow[-1]),
        electric_kwh=float(rotors["electric"][at]) / KWH,
        check_valve_shut_s=float(shut[0]) if len(shut) and pump.check_valve else None,
        run_h=float(rotors["run_time"][at]) / HOUR,
    )


def _in_kwh(books: Ledger) -> EnergyLedger:
    energies = {f"{key}_kwh": value / KWH for key, value in vars(books).items()}
    return EnergyLedger(**energies, balance_error_pct=100 * books.balance_error)

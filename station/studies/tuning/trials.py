"""Try gains in the full simulation, with its ramps, limits and noise."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from controllers.journal import ACTIONS, ASLEEP
from controllers.rules import RuleBook
from controllers.tuning import Gains, load_response
from plant_models.compiled import Floats
from plant_models.threads import across_cores
from plant_models.transient import time_step
from station.errors import RunError
from station.model import Action, Event, Simulation, Station
from station.simulation.closed_loop import ClosedLoop
from station.simulation.log import LogLine, LogReader
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.quickening import quickening, with_smaller_tanks

DEMAND_MOVE, SETPOINT_MOVE = 0.4, 0.05  # shares
QUICKLY, SWEEP = 2.0, 10.0  # s that a move takes
QUIET_SAMPLES = 300  # before the first move; the jitter is measured over these
SHORTEST_PHASE, LONGEST_PHASE = 30.0, 6 * 3600.0  # s
LEVEL_PHASE = 3.0  # times ti; a critically damped level is then back within 4 % of its peak
MOST_WINDOWS = 8  # for which a swing is watched before it is called lasting
CALM = 1e-3  # of the setpoint, as a standard deviation, beyond the sensor's resolution
STILL = 1e-4  # of the output's range: a ringing pipe that moves the output less is not hunting
DYING = 0.8  # a swing that shrinks to this share over two windows is dying away
SHARE_OF_WORK = 1 / 500  # of what the grid may cost in a single simulation
MOST_ROWS, MOST_CELLS = 20_000, 1_000_000


@dataclass(frozen=True)
class LoopTrial:
    """From rest at `point`, the demand or the setpoint goes to `factor` times its value and, a `phase` later, back.

    If it `stays`, it does not come back. A `whole` trial has all of the controller but its protections.
    """

    point: LoopPoint
    action: Action
    factor: float
    over: float
    phase: float
    whole: bool = False
    stays: bool = False

    @property
    def quiet(self) -> float:
        return QUIET_SAMPLES * self.point.station.control.sample_time

    @property
    def label(self) -> str:
        move = f"{'rises' if self.factor > 1 else 'falls'} by {100 * abs(self.factor - 1):.0f} %"
        return f"at {self.point.label} the {self.action} {move} and returns"


@dataclass(frozen=True)
class Course:
    """Times count from the first move. `output` is a share of rated frequency, or the valve's opening."""

    time: Floats
    pressure: Floats
    setpoint: Floats
    output: Floats
    measured: Floats


@dataclass(frozen=True)
class TrialOutcome:
    """In SI. The swings, peak to peak, and the `extra_power` for the same flow belong to the end of the trial."""

    hunts: bool
    jitter: float = 0.0
    error_integral: float | None = None  # this and the next three are None if the simulation diverged
    peak: float | None = None
    energy: float | None = None
    course: Course | None = None
    pressure_swing: float = 0.0
    output_swing: float = 0.0
    power: float = 0.0
    extra_power: float = 0.0
    output_range: tuple[float, float] = (0.0, 0.0)
    switches: bool = False  # pumps still start and stop
    sleeps: bool = False


def step_trials(points: Sequence[LoopPoint], gains: Gains) -> list[LoopTrial]:
    """A fall of demand from the highest flow, and a rise from the lowest. Without a demand, a step of the setpoint."""
    low, high = min(points, key=_order), max(points, key=_order)
    if not high.plant.demand:
        return [trial_of(high, gains, "setpoint", 1 - SETPOINT_MOVE)]
    trials = [trial_of(high, gains, "demand", 1 - DEMAND_MOVE)]
    rise = min(1 + DEMAND_MOVE, max(each.flow for each in points if each.running == low.running) / low.flow)
    return trials + [trial_of(low, gains, "demand", rise)] * (rise > 1.05)


def stress_trials(points: Sequence[LoopPoint], gains: Gains) -> list[LoopTrial]:
    """The steps of demand, a step of the setpoint at both ends, and the whole range at once.

    They are made for each set of pumps, at each setpoint and each level.
    """
    trials, groups = [], defaultdict(list)
    for point in points:
        groups[id(point.station), frozenset(point.running)].append(point)
    for own in (sorted(each, key=_order) for each in groups.values()):
        low, high = own[0], own[-1]
        trials += step_trials(own, gains)[: bool(high.plant.demand)]
        trials += [trial_of(point, gains, "setpoint", 1 - SETPOINT_MOVE) for point in dict.fromkeys((low, high))]
        if high.flow > 1.05 * low.flow:
            trials.append(trial_of(low, gains, "demand", high.flow / low.flow, SWEEP))
    return trials


def without_ramps(trial: LoopTrial) -> LoopTrial:
    """The same trial with drives and valves that follow at once."""
    plant = trial.point.station.plant
    sets = (replace(each.set, drive=replace(each.set.drive, ramp_up=1e-3, ramp_down=1e-3)) for each in plant.pumps)
    pumps = tuple(replace(pump, set=unit) for pump, unit in zip(plant.pumps, sets, strict=True))
    valves = tuple(valve if valve.regulation else replace(valve, stroke_time=1e-3) for valve in plant.valves)
    return replace(trial, point=trial.point.in_plant(replace(plant, pumps=pumps, valves=valves)))


def without_noise(trial: LoopTrial) -> LoopTrial:
    control = trial.point.station.control
    return replace(trial, point=trial.point.under(replace(control, sensor=replace(control.sensor, noise=0.0))))


def attempts(tried: Iterable[tuple[LoopTrial, Gains]]) -> Iterator[TrialOutcome]:
    return across_cores(lambda each: attempt(*each), list(tried))


@lru_cache(maxsize=16)  # the search, its confirmation and the comparison begin with the same trials
def attempt(trial: LoopTrial, gains: Gains) -> TrialOutcome:
    """A loop hunts if, after the trial, its swing neither comes to rest nor dies away."""
    if not trial.point.station.control.tank:
        return _attempt(trial, gains)
    factor, phase = quickening(trial.point, gains), trial.phase
    waits = trial.whole * trial.point.station.control.longest_delay
    trial = replace(trial, point=trial.point.in_plant(with_smaller_tanks(trial.point.station.plant, factor)))
    trial = replace(trial, phase=min(max(phase / factor + waits, SHORTEST_PHASE), LONGEST_PHASE))
    found = _attempt(trial, replace(gains, ti=gains.ti / factor, td=gains.td / factor))
    if not found.course or trial.phase == LONGEST_PHASE:
        return replace(found, error_integral=None, peak=None, energy=None, course=None)
    return replace(
        found,
        error_integral=(found.error_integral or 0.0) * factor,
        energy=(found.energy or 0.0) * factor,
        course=replace(found.course, time=found.course.time * factor),
    )


def _attempt(trial: LoopTrial, gains: Gains) -> TrialOutcome:
    run = ClosedLoop(_prepared(trial, gains), trial.point.state)
    rotors = run.plant.circuit.rotors
    try:
        run.play_to(run.last_step)
        whole, power, flow = _recorded(run, trial.quiet)
        error, energy = float(run.loop.score.total_error), float(rotors["electric"].sum())
        peak = float(run.loop.highest)
        swings: list[float] = []
        journal, recent = LogReader(run.station, run.controller), list[list[LogLine]]()
        run.arrays.noise[:] = 0.0  # what noise stirs up is jitter, and must not pass for hunting or hide it
        for _ in range(MOST_WINDOWS):
            run.loop.rows = 0  # the trend's room is used again
            journal.new_lines()
            run.advance(run.steps_to(trial.phase * (1.0 if trial.whole else 0.5)))
            recent = [*recent[-1:], journal.new_lines()]
            last, powers, flows = _recorded(run, 0.0)
            swings.append(spread(last.pressure))
            if calm := (swings[-1] <= _calm(run.station) or spread(last.output) <= STILL) and not recent[-1]:
                break
    except RunError:
        return TrialOutcome(hunts=True)
    window = np.hanning(len(powers) + 2)[1:-1]  # whole cycles or not, the ends then count for nothing
    mean_power, mean_flow = (float(np.average(each, weights=window)) for each in (powers, flows))
    return TrialOutcome(
        hunts=not calm and swings[-1] > DYING * swings[-3],
        jitter=spread(whole.output[whole.time < 0]),
        error_integral=error,
        peak=peak,
        energy=energy,
        course=whole,
        pressure_swing=float(np.ptp(last.pressure)),
        output_swing=float(np.ptp(last.output)),
        power=float(power[0]),
        extra_power=mean_power * flow[0] / mean_flow - power[0] if mean_flow > 0 else 0.0,
        output_range=(float(last.output.min()), float(last.output.max())),
        switches=not calm and any(recent),
        sleeps=run.controller.cores[0].mode == ASLEEP or any(each.action == ACTIONS[ASLEEP] for each in chain(*recent)),
    )


def _order(point: LoopPoint) -> tuple[float, int]:
    return round(point.flow, 9), point.pumps


def trial_of(point: LoopPoint, gains: Gains, action: Action, factor: float, over: float = QUICKLY) -> LoopTrial:
    """A phase gives `gains` time to settle, the pipes time to ring, and the drive time to ramp."""
    station, process = point.station, point.process
    if station.control.tank:
        return LoopTrial(point, action, factor, over, LEVEL_PHASE * max(gains.ti, 4 / (gains.kp * point.fill_rate)))
    times, errors = load_response(process, gains, load=-1)
    area = np.cumsum(np.abs(errors) * np.gradient(times))
    settling = times[np.searchsorted(area, 0.95 * area[-1])]
    ramps = [max(pump.set.drive.ramp_up, pump.set.drive.ramp_down) for pump in station.plant.pumps]
    if station.control.strategy == "throttle":
        ramps = [valve.stroke_time for valve in station.plant.valves if valve.name == station.control.valve]
    phase = max(2 * settling, 10 * point.plant.echo, max(ramps), SHORTEST_PHASE, 100 * station.control.sample_time)
    return LoopTrial(point, action, factor, over, 10 * math.ceil(min(phase + over, LONGEST_PHASE) / 10))


def _prepared(trial: LoopTrial, gains: Gains) -> Station:
    station, state = trial.point.station, trial.point.state
    control, duration = station.control.plain(), trial.quiet + 2 * trial.phase
    if trial.whole:
        staging = replace(station.control.staging, rotate_after=math.inf)
        control = replace(station.control, staging=staging, protections=control.protections, periods=control.periods)
    control = replace(control, schedule={}, pid=replace(control.pid, kp=gains.kp, ti=gains.ti, td=gains.td))
    usual = state.demand if trial.action == "demand" else control.setpoint or 0.0
    moves = ((trial.quiet, trial.factor * usual), (trial.quiet + trial.phase, usual))
    events = tuple(Event(at, trial.action, "", value, trial.over, "") for at, value in moves[: 2 - trial.stays])
    step = time_step.choose(state.layout, duration / SHARE_OF_WORK, control.sample_time, QUICKLY / 5).step
    rows = min(MOST_ROWS, MOST_CELLS / (len(station.plant.nodes) + len(station.plant.valves) + 50))
    simulation = Simulation(duration, station.simulation.time_step or step, max(duration / rows, step))
    unruled = replace(station.operation, rules=RuleBook([], [], []))  # a rule that fired would pass for jitter
    return replace(station, control=control, events=events, simulation=simulation, operation=unruled)


def _recorded(run: ClosedLoop, zero: float) -> tuple[Course, Floats, Floats]:
    """The trend so far, with the station's electric power and flow."""
    trend: Any = type(run.trend)(*(column[: run.loop.rows].copy() for column in run.trend))
    if run.station.control.strategy == "throttle":
        output = trend.openings[:, run.loop.throttle]
    else:
        output = trend.frequencies[:, run.plant.circuit.rotors["set"]["on_converter"]].max(axis=1)
    course = Course(trend.time - zero, trend.controlled, trend.setpoint, output, trend.measured)
    return course, trend.powers.sum(axis=1), trend.flows @ run.arrays.delivers


def _calm(station: Station) -> float:
    sensor = station.control.sensor
    return CALM * (station.control.setpoint or 0.0) + 0.5 * sensor.resolution


def spread(values: Floats) -> float:
    """The standard deviation about a straight line, so that creeping home is no swing."""
    if len(values) < 8:
        return 0.0
    steps = np.linspace(-1.0, 1.0, len(values))
    return float(np.std(values - np.polyval(np.polyfit(steps, values, 1), steps)))

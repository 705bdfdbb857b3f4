"""Optimise on the linear loops, confirm in the full simulation, and back off until it agrees."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from controllers.tuning import Gains, NoGainsError, Structure, optimise, worst_sensitivity
from controllers.tuning.optimiser import kick
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.trials import (
    LoopTrial,
    attempt,
    attempts,
    step_trials,
    stress_trials,
    without_noise,
    without_ramps,
)
from station.studies.tuning.whole_controller import Tour, tour

Setback = Literal["ramp", "limits", "noise", "delay"]
LARGEST_KICK = 1000.0  # no drive takes more
BOUND = 1.3  # the ramp or the noise sets the result if it makes the error integral this many times as large
NEXT_TO_NOTHING = 1.1  # of the error integral; under a ramp, gains are lowered for as long as it costs no more
BACK_OFF = 0.6  # of the gains that hunted
RESERVE = 0.75  # gains that only just stop hunting would hunt after a larger upset, so they are lowered once more
MOST_ROUNDS = 12
ROUNDING_ROOM = 0.99  # of the limit on Ms, less one
NOISE_ROOM = 0.8  # of the limit on jitter; the closed loop adds to the first answer


@dataclass(frozen=True)
class Design:
    """`optimum` is what the linear loops allow. `setbacks` say why `gains` are lower; if `failed`, not low enough."""

    gains: Gains
    optimum: Gains
    setbacks: list[Setback]
    trials: int
    jitter: float
    failed: bool = False
    unrest: tuple[str, ...] = ()  # swings of the whole controller that no gains would end


def linear_optimum(points: Sequence[LoopPoint], structure: Structure, **caps: float) -> Gains:
    """Rounded gains within the station's limits on Ms and, as far as a linear loop can tell, on jitter."""
    goals, processes = points[0].station.tuning, [point.process for point in points]
    caps["max_kick"] = min(caps.get("max_kick", LARGEST_KICK), quiet_kick(points[0]))
    for tightening in range(1, 6):
        limit = 1 + (goals.max_sensitivity - 1) * ROUNDING_ROOM ** (tightening**2)
        gains = optimise(processes, structure, limit, **caps).rounded()
        if worst_sensitivity(processes, gains) <= goals.max_sensitivity:
            return gains
    raise NoGainsError("the gains that meet the limit on Ms are too narrow a range to be typed in")


def sensor_noise(point: LoopPoint) -> float:
    """The standard deviation of noise and rounding together, in m."""
    sensor = point.station.control.sensor
    return math.hypot(sensor.noise, sensor.resolution / math.sqrt(12))


def quiet_kick(point: LoopPoint) -> float:
    """The most that the output may answer a jump of the measurement without too much jitter."""
    noise = sensor_noise(point) / point.station.control.sensor.span
    return NOISE_ROOM * point.station.tuning.max_jitter / noise if noise else math.inf


def design(points: Sequence[LoopPoint], structure: Structure, *, whole: bool = True) -> Design:
    """Without `whole`, the trials run only the fixed sets of pumps of `points`."""
    goals, optimum = points[0].station.tuning, linear_optimum(points, structure)
    gains, setbacks = _eased(points, structure, optimum)
    reserved, failed_last = False, None
    for _ in range(MOST_ROUNDS):
        if max(point.response_time(gains) for point in points) > goals.max_response_time:
            break
        trials = stress_trials(points, gains)
        trials.sort(key=lambda trial: _kind(trial) != failed_last)
        hunting, jitter = confirm(trials, gains, goals.max_jitter)
        if hunting:
            failed_last, share = _kind(hunting), BACK_OFF
            setbacks.append("limits" if attempt(without_ramps(hunting), gains).hunts else "ramp")
        elif jitter > goals.max_jitter:
            share = max(0.9 * goals.max_jitter / jitter, BACK_OFF)
            setbacks.append("noise")
        elif failed_last and not reserved:
            reserved, share = True, RESERVE
        else:
            toured = tour(points, gains) if whole else Tour()
            if not toured.to_blame:
                return Design(gains, optimum, setbacks, len(trials) + toured.rested, jitter, unrest=toured.lasting)
            share = BACK_OFF
            setbacks.append("limits")
        gains = _lowered(points, structure, gains, share)
    return Design(gains, optimum, setbacks, 0, 0.0, failed=True)


def _lowered(points: Sequence[LoopPoint], structure: Structure, gains: Gains, share: float) -> Gains:
    """Optimised afresh under lower caps. Less gain at the same ti could make a loop with a vessel less stable."""
    return linear_optimum(points, structure, max_kick=share * kick(points[0].process, gains), max_ki=share * gains.ki)


def _eased(points: Sequence[LoopPoint], structure: Structure, gains: Gains) -> tuple[Gains, list[Setback]]:
    """Lower gains where the full simulation shows that the higher ones buy nothing.

    Behind a ramp that cannot keep up, they are the least that do about as well. Where the loop turns the sensor's
    noise into real pressure, they are those with the least error.
    """
    if max(point.response_time(gains) for point in points) > points[0].station.tuning.max_response_time:
        return gains, []
    trials, optimum = step_trials(points, gains), gains

    def error(tried: Gains, these: Iterable[LoopTrial]) -> float:
        outcomes = attempts((trial, tried) for trial in these)
        return sum(math.inf if each.hunts else each.error_integral or 0.0 for each in outcomes)

    least = error(gains, trials)
    if math.isinf(least):
        return gains, []
    ramp = least > BOUND * error(gains, map(without_ramps, trials))
    if not ramp and not (sensor_noise(points[0]) and least > BOUND * error(gains, map(without_noise, trials))):
        return gains, []
    for _ in range(MOST_ROUNDS):
        lower = _lowered(points, structure, gains, BACK_OFF)
        found = error(lower, trials)
        if found > (NEXT_TO_NOTHING if ramp else 1.0) * least:
            break
        gains, least = lower, min(least, found)
    return gains, [] if gains == optimum else ["ramp" if ramp else "noise"]


def _kind(trial: LoopTrial) -> tuple[LoopPoint, str]:
    return trial.point, trial.action


def confirm(trials: list[LoopTrial], gains: Gains, max_jitter: float) -> tuple[LoopTrial | None, float]:
    """The first trial in which the gains hunt, and the worst jitter. It stops at the first fault."""
    jitter = 0.0
    for trial, outcome in zip(trials, attempts((trial, gains) for trial in trials), strict=True):
        jitter = max(jitter, outcome.jitter)
        if outcome.hunts or jitter > max_jitter:
            return trial if outcome.hunts else None, jitter
    return None, jitter

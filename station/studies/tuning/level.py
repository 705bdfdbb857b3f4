"""Gains for a level, whose process integrates.

With k the reading's rate of change for a unit of output, ti = 4 / (k kp) is critically damped, and a step of load that
would move the level at the rate r lets it swing by 2 r / (e k kp). So the swing that is allowed gives the gains.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controllers.tuning import Gains, NoGainsError, worst_sensitivity
from controllers.tuning.optimiser import LONGEST_TI
from station.assumption import Assumption
from station.display import HOUR
from station.model import Station
from station.notes import Notes
from station.studies.tuning.design import BACK_OFF, LARGEST_KICK, MOST_ROUNDS, Design, Setback, confirm, quiet_kick
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.trials import LoopTrial, TrialOutcome, stress_trials, trial_of
from station.studies.tuning.whole_controller import Tour, tour

TIGHT = 0.05  # of the sensor's range
AVERAGING = 0.8  # of the room between the setpoint and the nearer limit
EASING = 0.9  # of the gain, in each step towards the limit on Ms


@dataclass(frozen=True)
class LevelSwing:
    """How far the level strays when the flow steps by `step_m3h` and back. `swing_m` is from the full simulation."""

    aim: str
    step_m3h: float
    allowed_m: float
    room_m: float
    swing_m: float | None


def room(station: Station) -> float:
    """From the setpoint to the nearest level at which the tank is full or empty, or the sensor's range ends."""
    control, nodes = station.control, {node.name: node for node in station.plant.nodes}
    tank, setpoint = nodes[control.tank or ""], control.setpoint or 0.0
    level = setpoint + nodes[control.node].elevation - tank.elevation
    limits = (level - tank.tower.min_level, tank.tower.max_level - level) if tank.tower else ()
    return min(setpoint, control.sensor.span - setpoint, *limits)


def allowed_swing(notes: Notes) -> float:
    station, goals = notes.station, notes.station.tuning
    if room(station) <= 0:
        raise station.refuse("control.setpoint", f"must lie between min_level and max_level of {station.control.tank}.")
    if goals.level_swing:
        return goals.level_swing
    swing, why = AVERAGING * room(station), f"{100 * AVERAGING:g} % of the room to the nearer limit"
    if goals.level == "tight" and TIGHT * station.control.sensor.span < swing:
        swing, why = TIGHT * station.control.sensor.span, f"{100 * TIGHT:g} % of the sensor's range"
    notes.assumed.append(Assumption("tuning.level_swing", station.display("head", swing, 3), why))
    return swing


def load_step(points: Sequence[LoopPoint]) -> float:
    """The whole range of flow, or half the flow where the pumps serve only one."""
    flows = [point.flow for point in points]
    return max(max(flows) - min(flows), 0.5 * max(flows) * (max(flows) < 1.05 * min(flows)))


def damped(points: Sequence[LoopPoint], kp: float) -> Gains:
    """Critically damped where the output moves the level least, and more than that elsewhere."""
    product = 4 / min(point.fill_rate for point in points)
    kp = max(kp, 1.01 * product / LONGEST_TI)  # a station file takes no longer ti
    return Gains(kp, product / kp).rounded()


def design_level(points: Sequence[LoopPoint], swing: float, *, whole: bool = True) -> Design:
    goals, step, processes = points[0].station.tuning, load_step(points), [point.process for point in points]
    wanted = max(2 / math.e * step / point.area / (point.fill_rate * swing) for point in points)
    optimum, quiet = damped(points, min(wanted, LARGEST_KICK)), quiet_kick(points[0])
    gains = damped(points, min(optimum.kp, quiet)) if quiet < optimum.kp else optimum
    setbacks: list[Setback] = ["noise"] if quiet < optimum.kp else []
    while worst_sensitivity(processes, gains) > goals.max_sensitivity:
        before, gains, setbacks = gains, damped(points, EASING * gains.kp), ["delay"]
        if gains == before:
            raise NoGainsError(f"no gains hold the level with a peak sensitivity of {goals.max_sensitivity:g} or less")
    for _ in range(MOST_ROUNDS):
        hunting, jitter = confirm(trials := stress_trials(points, gains), gains, goals.max_jitter)
        if (
            not hunting
            and jitter <= goals.max_jitter
            and not (toured := tour(points, gains) if whole else Tour()).to_blame
        ):
            return Design(gains, optimum, setbacks, len(trials) + toured.rested, jitter, unrest=toured.lasting)
        gains = damped(points, BACK_OFF * gains.kp)
        setbacks.append("noise" if jitter > goals.max_jitter else "limits")
    raise NoGainsError("all gains that were tried for the level hunt or jitter in the full simulation")


def swing_trial(points: Sequence[LoopPoint], gains: Gains) -> LoopTrial:
    """The whole step of load at once and back, with staging and sleep."""
    high = max(points, key=lambda point: (point.flow, -point.pumps))
    return replace(trial_of(high, gains, "demand", 1 - load_step(points) / high.flow), whole=True)


def level_swing(points: Sequence[LoopPoint], allowed: float, outcome: TrialOutcome) -> LevelSwing:
    """`outcome` is that of the `swing_trial`."""
    station, course = points[0].station, outcome.course
    swing = float(np.abs(course.pressure - course.setpoint).max()) if course else None
    return LevelSwing(station.tuning.level, load_step(points) * HOUR, allowed, room(station), swing)

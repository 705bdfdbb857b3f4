"""Try gains with the whole controller: staging, sleep, skip bands and the limits on starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from controllers.tuning import Gains
from plant_models.threads import across_cores
from station.display import HOUR
from station.simulation.operating_point import DutySolver, line_ups, on_duty
from station.studies.named_flows import named_flows
from station.studies.tuning.flow_range import sleep_flow
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.trials import LoopTrial, TrialOutcome, attempt, trial_of

GRADUALLY = 60.0  # s in which the demand moves
CLEAR = 1.1  # a flow this many times a threshold is clear of it
GENTLE = 0.25  # gains this much lower show whether a swing is due to the gains


@dataclass(frozen=True)
class Unrest:
    """A swing that lasts at a steady demand. Unless the gains are `to_blame`, lower ones would not end it."""

    trial: LoopTrial
    to_blame: bool
    sentence: str


@dataclass(frozen=True)
class Tour:
    """In so many trials the whole controller came to rest. `lasting` tells of the others."""

    rested: int = 0
    lasting: tuple[str, ...] = ()
    to_blame: bool = False


def tour(points: Sequence[LoopPoint], gains: Gains) -> Tour:
    trials = whole_trials(points, gains)
    found = [each for each in across_cores(lambda trial: unrest(trial, gains), trials) if each]
    return Tour(len(trials) - len(found), tuple(each.sentence for each in found), any(each.to_blame for each in found))


def whole_trials(points: Sequence[LoopPoint], gains: Gains) -> list[LoopTrial]:
    """From the far end of the range to each flow at which the controller does something of its own, and to both ends.

    There are none for a controller that is only a PID, since the other trials are then the whole of it.
    """
    station, control = points[0].station, points[0].station.control
    if not (control.staging.enabled or control.sleep.enabled or control.skip_bands):
        return []
    solver, demand, duty = DutySolver(station), station.plant.demand, on_duty(station)
    if not demand:
        return [replace(trial_of(_settled(solver, 1.0), gains, "setpoint", 0.95), whole=True)]
    low, high = (pick(point.state.demand for point in points) for pick in (min, max))
    asleep, least = sleep_flow(solver) / demand, named_flows(station, demand).least / demand
    low = min(max(low, CLEAR * asleep), high)
    sets = line_ups(station, duty) if control.staging.enabled else [duty]
    wanted = [CLEAR * solver.capacity(fewer, more) for fewer, more in pairwise(sets)]
    wanted += [solver.demand_at(each, (band.low + band.high) / 2) for band in control.skip_bands for each in sets]
    shares = [low, high, *(share for share in wanted if low < share < high), *[least] * (least < asleep)]
    ends = {end: _settled(solver, end) for end in (low, high)}
    trials = []
    for share in dict.fromkeys(shares):
        start = ends[low if share > (low + high) / 2 else high]
        nearest = min(points, key=lambda point: abs(point.state.demand - share))
        phase = trial_of(nearest, gains, "demand", 1.0, GRADUALLY).phase + control.longest_delay
        trials.append(LoopTrial(start, "demand", share / start.state.demand, GRADUALLY, phase, whole=True, stays=True))
    return trials


def unrest(trial: LoopTrial, gains: Gains) -> Unrest | None:
    """None if the loop comes to rest, or sleeps and wakes as it should."""
    outcome = attempt(trial, gains)
    if not _restless(trial, outcome):
        return None
    show, control = trial.point.station.display, trial.point.station.control
    where, swing = show("flow", _end_flow(trial) * HOUR, 3), show("controlled", outcome.pressure_swing, 2)
    outputs = outcome.output_range
    if not outcome.switches and any(outputs[0] <= band.high and band.low <= outputs[1] for band in control.skip_bands):
        cause = "the speed falls in a skip band, and swings between its edges"
        if outcome.output_swing < 2 * sum(band.high - band.low for band in control.skip_bands):
            return Unrest(trial, False, f"At {where} {cause}. The {control.quantity} swings by {swing}.")
    lower = replace(gains.scaled(GENTLE), ti=gains.ti / GENTLE if control.tank else gains.ti)
    to_blame = not _restless(trial, attempt(replace(trial, phase=2 * trial.phase), lower))
    cause = "pumps start and stop without end" if outcome.switches else "the loop does not come to rest"
    remedy = " See the settings of staging and sleep." * outcome.switches
    sentence = f"At {where} {cause}, with lower gains too. The {control.quantity} swings by {swing}.{remedy}"
    return Unrest(trial, to_blame, sentence)


def _restless(trial: LoopTrial, outcome: TrialOutcome) -> bool:
    if outcome.sleeps and _end_flow(trial) < CLEAR * sleep_flow(DutySolver(trial.point.station)) * (1 - 1e-9):
        return False
    return outcome.hunts or outcome.switches


def _end_flow(trial: LoopTrial) -> float:
    return trial.point.flow * (trial.factor if trial.stays else 1.0)


def _settled(solver: DutySolver, share: float) -> LoopPoint:
    return LoopPoint(solver.station, *solver.settled(on_duty(solver.station), share))

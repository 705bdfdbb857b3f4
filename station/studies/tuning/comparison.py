"""Tunings side by side: the classic rules, each one's margins and trials, and the cost of an oscillation."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from controllers.tuning import Gains, Structure, amigo, margins, reduced, simc, ziegler_nichols
from controllers.tuning.rules import simc_within
from station.display import HOUR, KWH, YEAR
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.result import Compared, Oscillation, Robustness
from station.studies.tuning.trials import LoopTrial, TrialOutcome, attempt, attempts

PAST_THE_MARGIN = 2.0  # where no tuning oscillates, the gain is raised to this many times the ultimate
MOST_RESONANCES = 4
PROMINENCE = 0.15  # of the natural logarithm of a response


def classic_rules(points: Sequence[LoopPoint], structure: Structure, limit: float) -> dict[str, Gains]:
    """Each rule at the point nearest to the file's demand, and SIMC slowed until its Ms is `limit` at all points."""
    if points[0].station.control.tank:  # the rules know nothing of the room that a level has
        return {}
    usual = min(points, key=lambda point: (round(abs(math.log(point.state.demand)), 1), -point.pumps)).process
    model = reduced(usual)
    rules = {
        "simc": simc(model, structure),
        "simc_detuned": simc_within(model, [point.process for point in points], structure, limit),
        "amigo": amigo(model, structure),
        "ziegler_nichols": ziegler_nichols(usual, structure),
    }
    return {name: gains.rounded() for name, gains in rules.items() if gains}


def robustness(point: LoopPoint, gains: Gains) -> Robustness:
    found = margins(point.process, gains)
    values = (found.sensitivity, found.gain_margin, found.phase_margin, found.delay_margin)
    known = (each if found.stable and math.isfinite(each) else None for each in values)
    return Robustness(point.flow * HOUR, point.pumps, found.stable, *known)


def compare(points: Sequence[LoopPoint], trials: Sequence[LoopTrial], gains_for: Callable[[int], Gains]) -> Compared:
    """`gains_for` gives the gains by the number of pumps, and for 0 those that hold without a schedule."""
    rows = [robustness(point, gains_for(point.pumps)) for point in points]
    outcomes = list(attempts((trial, gains_for(trial.point.pumps)) for trial in trials))
    stable, base = all(row.stable for row in rows), gains_for(0)

    def over(pick: Callable[[list[float]], float], values: Iterable[float | None], valid: bool) -> float | None:
        known = [each for each in values if each is not None]
        return pick(known) if valid and known else None

    finished = all(each.course for each in outcomes)
    return Compared(
        kp=base.kp,
        ti_s=base.ti,
        td_s=base.td,
        stable=stable,
        ms_worst=over(max, (row.ms for row in rows), stable),
        gain_margin=over(min, (row.gain_margin for row in rows), stable),
        phase_margin_deg=over(min, (row.phase_margin_deg for row in rows), stable),
        delay_margin_s=over(min, (row.delay_margin_s for row in rows), stable),
        hunts=any(each.hunts for each in outcomes),
        iae_m_s=over(sum, (each.error_integral for each in outcomes), finished),
        peak_pressure_m=over(max, (each.peak for each in outcomes), finished),
        electric_kwh=over(sum, ((each.energy or 0.0) / KWH for each in outcomes), finished),
        jitter_pct=100 * max(each.jitter for each in outcomes),
        points=rows,
        _outcomes=outcomes,
    )


def oscillation(tunings: dict[str, Compared], trials: Sequence[LoopTrial], gains: Gains) -> Oscillation | None:
    """That of the first tuning that hunts. If none does, `gains` are raised until they do."""
    tried: list[tuple[str, LoopTrial, TrialOutcome]] = [
        (name, trial, outcome)
        for name, each in tunings.items()
        for trial, outcome in zip(trials, each._outcomes, strict=True)
        if outcome.hunts and outcome.power
    ]
    if (
        not tried
        and not trials[0].point.station.control.tank
        and math.isfinite(margin := margins(trials[0].point.process, gains).gain_margin)
    ):
        tried = [("raised", trials[0], attempt(trials[0], gains.scaled(PAST_THE_MARGIN * margin)))]
    if not tried or not (tried[0][2].hunts and tried[0][2].power):
        return None
    name, trial, outcome = tried[0]
    return Oscillation(
        tuning=name,
        flow_m3h=trial.point.flow * HOUR,
        pressure_swing_m=outcome.pressure_swing,
        output_swing_pct=100 * outcome.output_swing,
        extra_kw=outcome.extra_power / 1e3,
        extra_pct=100 * outcome.extra_power / outcome.power,
        extra_kwh_per_year=outcome.extra_power * YEAR / KWH,
    )


def resonances(point: LoopPoint) -> list[float]:
    """The first peaks, in Hz, of the pressure's answer to the controller or, if it has none, to the demand."""
    from scipy.signal import find_peaks

    frequencies = point.process.frequencies
    for answer in (point.from_input, point.from_demand):
        peaks = find_peaks(np.log(np.abs(answer(1j * frequencies)[0]) + 1e-30), prominence=PROMINENCE)[0]
        if len(peaks):
            break
    return (frequencies[peaks[:MOST_RESONANCES]] / (2 * math.pi)).tolist()

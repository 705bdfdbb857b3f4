"""Measure a loop's answers to steps of its setpoint, and hold them against the file's limits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from controllers.identification.signals import scatter
from hil.runtime.monitor import known
from plant_models.compiled import Floats
from station.assumption import Assumption
from station.field.measured import measured_column, quantity_of, result_unit, scale_of
from station.notes import Notes
from station.phrases import listing
from station.studies.responses import STEP_BAND
from station.studies.tuning.forms import scaling
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.trials import spread

USUAL_OFFSET = 0.005  # of the setpoint, or of a level's range
CHANCE = 4.0  # standard deviations that noise may reach in the course of a step
SMOOTHING = 1.0  # s over which readings are averaged before they are judged
TAIL = 0.25  # the last share of a step, which shows its offset and the drive's jitter
FEWEST_FOR_JITTER = 8  # readings; fewer would show none
CLEAR = 0.5  # of the step; noise that reaches so far hides the answer


@dataclass(frozen=True)
class Answer:
    """To one step of the setpoint. `settling` is infinite if the pressure had not settled by the end.

    Unless it is `clear` of the noise, any loop would seem to settle at once, with no overshoot.
    """

    overshoot: float  # share of the step
    settling: float
    offset: float
    clear: bool


def answer(time: Floats, error: Floats, start: float, hold: float, step: float) -> Answer:
    """`error` is the pressure less the setpoint. What the remaining noise explains is not held against the loop."""
    own = (time >= start) & (time < start + hold) & np.isfinite(error)
    time, error = time[own] - start, error[own]
    width = max(round(SMOOTHING * len(time) / hold), 1)
    smooth, middles = (np.convolve(each, np.full(width, 1 / width), "valid") for each in (error, time))
    tail = error[time > (1 - TAIL) * hold]
    noise = CHANCE * scatter(tail) / math.sqrt(width) if len(tail) > 2 else 0.0
    last = float(middles[np.abs(smooth) > STEP_BAND * abs(step) + noise].max(initial=0.0))
    overshoot = max(float((smooth * np.sign(step)).max()) - noise, 0.0) / abs(step)
    settling = last if last < (1 - TAIL) * hold else math.inf
    return Answer(overshoot, settling, abs(float(tail.mean())), noise < (CLEAR - STEP_BAND) * abs(step))


@dataclass(frozen=True)
class Criterion:
    """`measured` must not exceed `limit`. It is None where there is no value, which fails."""

    name: str
    measured: float | None
    limit: float
    unit: str
    passed: bool


@dataclass(frozen=True)
class SteppedRun:
    """A run's result fields, and when its setpoint moved and by how much. `moves` is empty unless it was completed."""

    fields: dict[str, Any]
    point: LoopPoint
    moves: list[tuple[float, float]]
    hold: float
    settling: float
    output: str  # the column that shows the controller's jitter
    criteria: list[Criterion]


def judged_ms(ms: float) -> float:
    """As a record prints it, and as it is held against its limit."""
    return round(ms, 2)


def criterion(name: str, measured: float | None, limit: float, unit: str) -> Criterion:
    measured = None if measured is None else known(measured)
    return Criterion(name, measured, limit, unit, measured is not None and measured <= limit)


def judge_steps(notes: Notes, steps: SteppedRun) -> list[Criterion]:
    station, limits, trend, hold = notes.station, notes.station.commissioning, steps.fields["trend"], steps.hold
    control, time = station.control, trend["time_s"]
    error, before = trend[measured_column(control)] - (control.setpoint or 0.0), [0.0, *(to for _, to in steps.moves)]
    answers = [answer(time, error - to, at, hold, to - was) for (at, to), was in zip(steps.moves, before, strict=False)]
    tails = (trend[steps.output][(time > at + (1 - TAIL) * hold) & (time < at + hold)] for at, _ in steps.moves)
    offset = limits.max_offset or USUAL_OFFSET * scale_of(control)
    if limits.max_offset is None:
        why = "0.5 % of the setpoint or of a level's range"
        notes.assumed.append(Assumption("commissioning.max_offset", station.display("controlled", offset, 2), why))
    if "max_overshoot" in limits.defaults:
        notes.assumed.append(
            Assumption("commissioning.max_overshoot", f"{100 * limits.max_overshoot:g} %", "of the step")
        )
    read = [each[np.isfinite(each)] for each in tails]
    jitter = max(map(spread, read)) if read and min(map(len, read)) >= FEWEST_FOR_JITTER else None
    clear, rated = all(each.clear for each in answers), scaling(station).rated_frequency_hz or 0
    if not clear:
        notes.warnings.append(
            f"The {quantity_of(control)} scatters too much for the step's overshoot and settling to be judged. If the "
            "loop hunts, lower its gain. If that is noise, give a larger commissioning.setpoint_step."
        )
    overshoot = max((100 * each.overshoot for each in answers if clear), default=None)
    settling = max((each.settling for each in answers if clear), default=None)
    return [
        criterion("Overshoot", overshoot, 100 * limits.max_overshoot, "%"),
        criterion("Settling time", settling, steps.settling, "s"),
        criterion("Lasting offset", max((each.offset for each in answers), default=None), offset, result_unit(control)),
        criterion("Jitter of the frequency", jitter, station.tuning.max_jitter * rated, "Hz"),
    ]


def verdict(criteria: list[Criterion], complete: bool, simulated: str) -> str:
    """`simulated` names the reading, if no sensor gave it."""
    where = f" The {simulated} was simulated, so this says nothing of a real plant." * bool(simulated)
    if not complete:
        return f"FAIL: the run did not complete.{where}"
    if failed := [each.name.lower().replace(" ms ", " Ms ") for each in criteria if not each.passed]:
        return f"FAIL: beyond the limit in {listing(failed)}.{where}"
    return f"PASS: all {len(criteria)} criteria are met, at the flow of the test.{where}"

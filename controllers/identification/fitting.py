"""Fit one form of model to a log.

The output is the model's response, plus a baseline, plus noise. The gain and the baseline enter linearly and are solved
for directly, so the search is over the dead time, the time constant and the damping alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import correlate

from controllers.identification.noise import EDGE, Noise, deviance
from controllers.identification.process import Kind, ProcessModel
from controllers.identification.signals import Floats, Log

SHORTEST_LAG, LONGEST_LAG = 0.05, 20.0  # in sampling intervals, and in lengths of the log
LONGEST_DEAD_TIME = 0.4  # of the log
LEAST_DAMPING, MOST_DAMPING = 0.005, 50.0
EXACT = 1e-7  # of the output's spread; a smaller residual is rounding, and tells nothing
FEWEST_INDEPENDENT = 10  # samples that even the smoothest residual is worth
STARTS = 2  # points of the grid from which the search goes on
FIRST_RISE = 0.25  # in samples of dead time, or in the logarithm of a lag
CONTRADICTED = 9.0  # rise in deviance: three standard deviations


@dataclass(frozen=True)
class Form:
    """A model's kind and how many numbers shape it, and whether its baseline has a drift and an unsettled start."""

    kind: Kind
    size: int
    drift: bool = True
    unsettled: bool = True


FORMS = (Form("integrating", 1), Form("first_order", 2), Form("integrating", 2), Form("second_order", 3))


@dataclass(frozen=True, eq=False)
class ModelFit:
    """`shape` holds the dead time in sampling intervals, and the logarithms of the time constant and the damping."""

    log: Log
    form: Form
    shape: Floats
    noise: Noise

    def process_at(self, shape: Floats, gain: float = 1.0) -> ProcessModel:
        return ProcessModel(self.form.kind, gain, float(shape[0]) * self.log.interval, *map(math.exp, shape[1:]))

    def columns(self, shape: Floats, time: Floats) -> Floats:
        """The response at unit gain, then the terms of the baseline: a constant, the drift, the free motions."""
        process, elapsed = self.process_at(shape), time - self.log.input.time[0]
        terms = [process.response(self.log.moves, time), np.ones(len(time))]
        terms += [elapsed] if self.form.drift else []
        terms += process.free_motions(np.maximum(elapsed, 0.0)) if self.form.unsettled else []
        return np.array(terms).T

    @cached_property
    def _solution(self) -> tuple[Floats, Floats]:
        output = self.log.output
        whitened = self.noise.whiten(np.column_stack([self.columns(self.shape, output.time), output.values]))
        weights = _regression(whitened[:, :-1], whitened[:, -1])
        return weights, whitened[:, -1] - whitened[:, :-1] @ weights

    @property
    def weights(self) -> Floats:
        """Of the `columns`. The first is the gain."""
        return self._solution[0]

    @property
    def innovations(self) -> Floats:
        return self._solution[1]

    @property
    def process(self) -> ProcessModel:
        return self.process_at(self.shape, float(self.weights[0]))

    @cached_property
    def baseline(self) -> Floats:
        """The weights of the baseline, by plain least squares. Noise that wanders leaves them open in `weights`."""
        columns = self.columns(self.shape, self.log.output.time)
        return _regression(columns[:, 1:], self.log.output.values - self.weights[0] * columns[:, 0])

    def modelled(self, time: Floats) -> Floats:
        """The output that the input alone predicts. No measured output goes into it."""
        return self.columns(self.shape, time) @ np.r_[self.weights[0], self.baseline]

    @cached_property
    def residual(self) -> Floats:
        return self.log.output.values - self.modelled(self.log.output.time)

    @cached_property
    def deviance(self) -> float:
        unknowns = self.form.size + len(self.weights) + self.noise.unknowns
        return deviance(np.hypot(self.innovations, EXACT * np.std(self.log.output.values)), unknowns)

    @property
    def independent(self) -> float:
        """How many samples the innovations are worth."""
        errors = self.innovations
        memory = max(float(errors[1:] @ errors[:-1] / (np.sum(errors**2) or 1.0)), 0.0)
        return max(len(errors) * (1 - memory) / (1 + memory), FEWEST_INDEPENDENT)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Of `shape`. A step by hand came at some time before the sample that shows it, so it may seem to act early.

        It cannot act before the output's first sample: what that one had missed would pass for a higher gain.
        """
        log, moved = self.log, self.log.moves.time[1:]
        lead = (moved[0] - log.output.time[0]) / log.interval if log.stepped and len(moved) else 0.0
        low = [0.0 - min(max(lead, 0.0), 1.0), math.log(SHORTEST_LAG * log.interval), math.log(LEAST_DAMPING)]
        high = [LONGEST_DEAD_TIME * log.duration / log.interval, math.log(LONGEST_LAG * log.duration)]
        return np.array(low[: self.form.size]), np.array([*high, math.log(MOST_DAMPING)][: self.form.size])

    def refined(self, *, with_noise: bool = False) -> "ModelFit":
        """The nearest best fit. `with_noise` lets the noise filter move too."""
        size, (low, high) = self.form.size, self.bounds
        free = self.noise.coefficients if with_noise else np.empty(0)
        low, high = np.r_[low, np.full(len(free), -EDGE)], np.r_[high, np.full(len(free), EDGE)]
        scale = float(np.linalg.norm(self.innovations)) or 1.0

        def at(values: Floats) -> ModelFit:
            noise = self.noise.with_coefficients(values[size:]) if with_noise else self.noise
            return replace(self, shape=values[:size], noise=noise)

        start = np.clip(np.r_[self.shape, free], low, high)
        found = least_squares(
            lambda values: at(values).innovations / scale,
            start,
            bounds=(low, high),
            method="dogbox",
            x_scale=np.r_[max(1.0, 0.2 * start[0]), np.full(size - 1, 0.3), np.full(len(free), 0.1)],
            ftol=0.01 / len(self.log.output),
            max_nfev=30,
        )
        return at(found.x) if not with_noise or at(found.x).noise.wanders() else self.refined()

    def reach(self, index: int, most: float) -> float:
        """How far `shape[index]` can rise, up to `most`, before the log contradicts it.

        A lag that is shorter than a sample leaves the cost flat, so its slope says nothing of where that ends.
        """
        rise = min(FIRST_RISE, most)
        while rise < most:
            moved = self.shape + rise * np.eye(len(self.shape))[index]
            longer = self.process_at(moved).slowest_lag - self.process.slowest_lag
            traded = np.r_[max(moved[0] - longer / self.log.interval, self.bounds[0][0]), moved[1:]]
            trials = (moved, traded, (moved + traded) / 2, np.r_[traded[0] - 0.5, traded[1:]] if index else moved)
            if min(replace(self, shape=shape).deviance for shape in trials) > self.deviance + CONTRADICTED:
                return rise
            rise = rise + FIRST_RISE if index else 1.5 * rise
        return most

    def trimmed(self) -> "ModelFit":
        """Without the parts of the baseline that the log gives no sign of. They would only widen the intervals."""
        best, count, independent = self, len(self.innovations), self.independent
        # An integrator drifts unless its first input happened to balance it.
        for part in ("unsettled", "drift")[: 1 if self.form.kind == "integrating" else 2]:
            if not getattr(best.form, part):
                continue
            trial = replace(best, form=replace(best.form, **{part: False})).refined()  # type: ignore[arg-type]
            price = (len(best.weights) - len(trial.weights)) * math.log(count)
            if (trial.deviance - best.deviance + price) * independent / count < price:
                best = trial
        return best


def _regression(columns: Floats, target: Floats) -> Floats:
    sizes = np.maximum(np.linalg.norm(columns, axis=0), 1e-100)
    return np.linalg.lstsq(columns / sizes, target, rcond=1e-10)[0] / sizes


def by_deviance(fit: ModelFit) -> float:
    return fit.deviance


def search(log: Log, noise: Noise) -> list[ModelFit]:
    """The best fit of each form. The cost has many minima in the dead time, so each search starts from a grid."""
    span = log.duration / log.interval
    delays = [0.3, *np.geomspace(1.3, LONGEST_DEAD_TIME * span, 11), _likeliest_delay(log)]
    lags = np.log(np.geomspace(log.interval, log.duration, 7))

    def best(form: Form, *grids: Sequence[tuple[float, ...]]) -> ModelFit:
        starts, form = [], replace(form, drift=False, unsettled=False) if log.begins_with_step else form
        for grid in grids:
            starts += sorted((ModelFit(log, form, np.array(shape), noise) for shape in grid), key=by_deviance)[:STARTS]
        return min((start.refined() for start in starts), key=by_deviance)

    ramp = best(FORMS[0], list(product(delays)))
    first = best(FORMS[1], list(product(delays, lags)))
    late = max(float(ramp.shape[0]), 1.0)
    lagging = best(FORMS[2], [(share * late, math.log((1 - share) * late * log.interval)) for share in (0.1, 0.6)])
    delay, slow = max(float(first.shape[0]), 0.3), first.process.time_constant
    splits = [(0.5 * delay, 0.5 * delay * log.interval), (0.1 * delay, min(0.9 * delay * log.interval, slow))]
    damped = [
        (at, math.log(slow * fast) / 2, math.log((slow + fast) / 2 / (slow * fast) ** 0.5)) for at, fast in splits
    ]
    periods = [*np.log(np.geomspace(log.interval / 2, log.duration / 6, 10)), _ringing(first)]
    ringing = list(product({0.3, 0.5 * delay, 0.8 * delay}, periods, np.log([0.1, 0.5])))
    return [ramp, first, lagging, best(FORMS[3], damped, ringing)]


def _evenly(log: Log, values: Floats) -> tuple[Floats, Floats]:
    time = np.linspace(log.output.time[0], log.output.time[-1], len(log.output))
    return time, np.interp(time, log.output.time, values)


def _likeliest_delay(log: Log) -> float:
    """The shift, in sampling intervals, at which the output's changes are most like the input's."""
    time, output = _evenly(log, log.output.values)
    likeness = correlate(np.diff(output), np.diff(log.input.held(time)))[len(time) - 2 :]
    shift = int(np.argmax(np.abs(likeness[: int(LONGEST_DEAD_TIME * len(time))])))
    return max(shift * (time[1] - time[0]) / log.interval - 0.7, 0.3)


def _ringing(fit: ModelFit) -> float:
    """The logarithm of the time constant that goes with the strongest oscillation in the residual."""
    time, residual = _evenly(fit.log, fit.residual)
    cycles = 1 + int(np.argmax(np.abs(np.fft.rfft(residual))[1:]))
    return math.log((time[-1] - time[0]) / cycles / math.tau)

"""A process as the tuner sees it: frequency responses on a grid that resolves them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controllers.tuning.gains import Gains

Reals = NDArray[np.float64]
Complexes = NDArray[Any]
Transfer = Callable[[Complexes], Complexes]  # of the Laplace variable; the last axis of the result follows it

ALIASES = 3  # on each side
PER_DECADE = 60
LARGEST_STEP = 0.12  # between neighbours on the grid, as a share of the response's size at and above their frequency
MOST_FREQUENCIES = 12_000


@dataclass(frozen=True, eq=False)
class Process:
    """A process that is stable or integrating, at `frequencies` in rad/s that rise from well below its slowest mode.

    `response` leads from the controller's output to its measurement. With a `sample_time` it includes the hold (see
    `sampled`), and the frequencies end at pi / sample_time; without one the controller is continuous.

    Each row of `loads` is the open-loop error for one step disturbance, scaled by its weight in the cost. The default
    is a unit step at the process's input. `to_setpoint` is for a setpoint that itself follows the output.
    """

    frequencies: Reals
    response: Complexes
    sample_time: float = 0.0
    loads: Complexes | None = field(default=None, repr=False)
    to_setpoint: Complexes | None = field(default=None, repr=False)
    derivative_filter: float = 10.0  # these two as in `controllers.pid.Pid`
    setpoint_weight: float = 1.0

    @cached_property
    def on_error(self) -> Complexes:
        """From the controller's output to the measurement less the setpoint."""
        return self.response if self.to_setpoint is None else self.response - self.to_setpoint

    @property
    def sign(self) -> float:
        """Of the static gain, or of the slope if the process integrates."""
        return math.copysign(1.0, self.on_error[0].real - self.on_error[0].imag)

    @property
    def static_gain(self) -> float:
        """At the lowest frequency, and so very large if the process integrates."""
        return self.sign * float(abs(self.on_error[0]))

    @cached_property
    def disturbances(self) -> Complexes:
        unheld = self.on_error * np.exp(0.5j * self.sample_time * self.frequencies)
        return np.atleast_2d(unheld if self.loads is None else self.loads)

    @cached_property
    def _derivative(self) -> Complexes:
        """What stands for s: the backward difference, if the controller is sampled."""
        s = 1j * self.frequencies
        return -np.expm1(-s * self.sample_time) / self.sample_time if self.sample_time else s

    @cached_property
    def _integral(self) -> Complexes:
        return 1 / self._derivative - self.sample_time  # it acts on the error of the sample before

    def controller(self, gains: Gains) -> Complexes:
        """The response of `controllers.pid` from measurement to output, without the sign of the feedback."""
        shape = 1 + self._integral * (1 / gains.ti)
        if gains.td:
            shape += gains.td * self._derivative / (1 + gains.td / self.derivative_filter * self._derivative)
        return gains.kp * shape

    def loop(self, gains: Gains) -> Complexes:
        """The loop transfer, broken at the controller's output."""
        loop = self.controller(gains) * self.response
        if self.to_setpoint is not None:
            loop -= self.from_setpoint(gains) * self.to_setpoint
        return loop

    def from_setpoint(self, gains: Gains) -> Complexes:
        """The controller's response from setpoint to output."""
        return gains.kp * (self.setpoint_weight + self._integral * (1 / gains.ti))


@dataclass(frozen=True)
class Model:
    """gain exp(-dead_time s) over (1 + lag s) for each of `lags`, and over s if `integrating`."""

    gain: float
    lags: tuple[float, ...] = ()
    dead_time: float = 0.0
    integrating: bool = False

    def __call__(self, s: Complexes) -> Complexes:
        response = self.gain * np.exp(-self.dead_time * s) / (s if self.integrating else 1.0)
        for lag in self.lags:
            response = response / (1 + lag * s)
        return response

    def process(self, sample_time: float = 0.0) -> Process:
        """Under a controller that samples, or a continuous one. Give it a dead time or a sample time, or both."""
        if not self.gain or not self.dead_time + sample_time > 0:
            raise ValueError("a process needs a gain, and a dead time or a sample time to limit the controller's")
        lowest = 1e-3 / (sum(self.lags) + self.dead_time + sample_time) / (10 if self.integrating else 1)
        undelayed = Model(self.gain, self.lags, 0.0, self.integrating)

        def response(frequencies: Reals) -> Complexes:
            return sampled(undelayed, frequencies, sample_time, self.dead_time)

        highest = math.pi / sample_time if sample_time else 100 / self.dead_time
        return Process(*resolve(response, lowest, highest, self.dead_time), sample_time)


def sampled(transfer: Transfer, frequencies: ArrayLike, sample_time: float, delay: float = 0.0) -> Complexes:
    """The response of `transfer` and a `delay`, from a held input to readings taken just before the input changes.

    It is the sum over aliases. Cut short, that sum lets part of a quick step response come a sample early. The part
    equals a contour integral around the right half plane, and is moved back.
    """
    s = 1j * np.asarray(frequencies, float)
    if not sample_time:
        return transfer(s) * np.exp(-delay * s)
    whole = math.floor(delay / sample_time + 1e-9)
    part = max(delay - whole * sample_time, 0.0)
    difference = -np.expm1(-s * sample_time)
    aliases = s + 2j * math.pi / sample_time * np.arange(-ALIASES, ALIASES + 1)[:, None]
    angles, weights = np.polynomial.legendre.leggauss(12)
    arc = 2 * ALIASES * math.pi / sample_time * np.exp(0.25j * math.pi * (angles + 1))
    everywhere = np.r_[arc, aliases.ravel()]
    values = transfer(everywhere) * np.exp(-part * everywhere)
    early = 0.25 * values[..., : len(arc)].real @ weights
    fade = np.clip(ALIASES + 0.5 - np.abs(aliases) * sample_time / (2 * math.pi), 0.0, 1.0)  # or the cut would ring
    folded = np.sum(values[..., len(arc) :].reshape(*values.shape[:-1], *aliases.shape) * (fade / aliases), axis=-2)
    return difference * (folded / sample_time - np.expand_dims(early, -1)) * np.exp(-whole * sample_time * s)


def resolve(
    response: Callable[[Reals], Complexes], lowest: float, highest: float, echo: float = 0.0
) -> tuple[Reals, Complexes]:
    """Frequencies that follow every peak and turn of `response`, and its values there.

    `echo` is the longest delay in it. If it has several rows, the first is followed. At MOST_FREQUENCIES the rest is
    left coarse, beginning with what is smallest.
    """
    grid = np.geomspace(lowest, highest, math.ceil(PER_DECADE * math.log10(highest / lowest)))
    if echo * highest > 1:
        step = 0.7 / echo
        begin = step * PER_DECADE / math.log(10)  # where the geometric grid becomes too wide
        even = np.arange(begin, min(highest - step / 2, begin + step * MOST_FREQUENCIES / 3), step)
        grid = np.unique(np.r_[grid[(grid < begin) | (grid > even.max(initial=0.0))], even, highest])
    values = response(grid)
    for _ in range(16):
        followed = np.atleast_2d(values)[0]
        size = np.maximum.accumulate(np.abs(followed)[::-1])[::-1][:-1]
        steps = np.abs(np.diff(followed))
        coarse = np.flatnonzero(steps > LARGEST_STEP * size)
        coarse = coarse[np.argsort(-steps[coarse])][: MOST_FREQUENCIES - len(grid)]
        if not len(coarse):
            break
        added = 0.5 * (grid[coarse] + grid[coarse + 1])
        order = np.argsort(grid := np.r_[grid, added])
        grid, values = grid[order], np.concatenate([values, response(added)], axis=-1)[..., order]
    return grid, values

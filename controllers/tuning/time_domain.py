"""A stable loop's answer to a step of load, straight from its frequency response.

With E(s) the transform of the error, its running integral is F(t) = E(0) + 2/pi int Im E(jw) / w cos(wt) dw. The
integrand is taken as linear between frequencies and the cosine exactly (Filon's way), so the grid may be uneven. The
integral of the absolute error is the total variation of F. Times rise geometrically, so ringing counts for about its
first fifteen periods.
"""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from controllers.tuning.gains import Gains
from controllers.tuning.process import Complexes, Process, Reals

TIME_RATIO = 1.03
_KNOWN: WeakKeyDictionary[Process, tuple[Reals, Reals]] = WeakKeyDictionary()


def _times_and_weights(frequencies: Reals) -> tuple[Reals, Reals]:
    first, last = 1 / frequencies[-1], 1 / frequencies[0]
    times = np.geomspace(first, last, math.ceil(math.log(last / first, TIME_RATIO)))
    slopes = np.diff(np.sin(np.outer(frequencies, times / 2)) ** 2, axis=0)
    slopes *= 2 / np.diff(frequencies)[:, None]
    weights = np.diff(slopes, axis=0, prepend=0.0, append=0.0) / times**2
    weights[-1] += np.sin(frequencies[-1] * times) / times
    return times, weights * (2 / math.pi)


class Inversion:
    """Holds the weights for one process, so that each further set of gains costs one product of matrices."""

    def __init__(self, process: Process) -> None:
        if process not in _KNOWN:
            _KNOWN[process] = _times_and_weights(process.frequencies)
        self.process, (self.times, self._weights) = process, _KNOWN[process]

    def running_integrals(self, loops: Complexes, loads: Complexes) -> Reals:
        """By loop, load and time. The first time is zero and the last infinity, with `times` between."""
        frequencies = self.process.frequencies
        errors = loads / (1j * frequencies) / (1 + loops[:, None, :])
        flat = errors.reshape(-1, len(frequencies))
        final = flat[:, :1].real
        running = final + (flat.imag / frequencies) @ self._weights
        return np.hstack([np.zeros_like(final), running, final]).reshape(*errors.shape[:2], -1)

    def error_integrals(self, loops: Complexes) -> Reals:
        return np.abs(np.diff(self.running_integrals(loops, self.process.disturbances))).sum(axis=(1, 2))


def error_integral(processes: Sequence[Process], gains: Gains) -> float:
    """The optimiser's cost: the integral of the absolute error, summed over loads and averaged over processes."""
    return float(np.mean([Inversion(each).error_integrals(each.loop(gains)[None]) for each in processes]))


def load_response(process: Process, gains: Gains, load: int = 0) -> tuple[Reals, Reals]:
    """Times, and the error after a step of one of the process's loads. The loop must be stable and have an integral."""
    return _step_response(process, gains, process.disturbances[load])


def setpoint_overshoot(process: Process, gains: Gains) -> float:
    """By what share of a small step of the setpoint the measurement passes it. The loop is as for `load_response`."""
    error = 1 + process.loop(gains) - process.from_setpoint(gains) * process.on_error
    return max(-float(_step_response(process, gains, error)[1].min()), 0.0)


def _step_response(process: Process, gains: Gains, load: Complexes) -> tuple[Reals, Reals]:
    inversion = Inversion(process)
    running, times = inversion.running_integrals(process.loop(gains)[None], load[None])[0, 0, 1:-1], inversion.times
    return 0.5 * (times[1:] + times[:-1]), np.diff(running) / np.diff(times)

"""Weighted least squares over the unknowns, and which of them the log can tell."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from plant_models.compiled import Floats
from plant_models.network.steady import NoSolutionError
from station.errors import InputError, RunError
from station.studies.calibration.unknowns import FITTED, Unknown

Values = dict[str, float]
LEAST_ERROR = {"pressure": 1e-4, "flow": 2e-3, "power": 1e-2}  # of a channel's mean: no model is better than this
INDEPENDENT = 50  # beyond this many rows, that error no longer averages out
NUDGE = 0.05  # of an unknown's tolerance, for its slope
WIDE = 2.0  # standard deviations in half of a 95 % interval
PROMISING = 1.3  # times the least cost of the scan
SURE = 1.5  # half widths from the file's value at which an estimate contradicts it
WAVE_SCAN, WAVE_STARTS = 0.06, 2  # between the logarithms of the wave speeds that are tried, and how many are pursued
HOPELESS = 1e6
REMEMBERED = 50  # runs of the model, so that the slopes at one place are worked out once


@dataclass(frozen=True)
class Choice:
    """`held` gives for each unknown that the log cannot tell those that it is confused with, if any.

    `leans` holds, for a fitted and a held unknown, how far the first moves for a unit change of the second.
    """

    fitted: list[str]
    held: dict[str, list[str]]
    leans: dict[tuple[str, str], float]
    loose: list[str]  # those of the fitted that are not told within their tolerance
    beyond: list[str] = field(default_factory=list)  # those held because the fit would take them past their limits

    def without(self, names: Collection[str]) -> "Choice":
        """With those held, because the log shows too little of them."""
        fitted, loose = ([name for name in each if name not in names] for each in (self.fitted, self.loose))
        leans = {pair: slope for pair, slope in self.leans.items() if pair[0] not in names}
        return Choice(fitted, self.held | {name: [] for name in names}, leans, loose, self.beyond)


class StationFit:
    """Each unknown is drawn towards the file's value by its doubt, so one that the log cannot see stays there."""

    def __init__(
        self,
        replay: Callable[[Values], Mapping[str, Floats]],
        channels: Mapping[str, Floats],
        unknowns: Mapping[str, Unknown],
        tick: Callable[[], None],
        weights: Floats | None = None,
    ) -> None:
        """`replay` gives the `channels` for any values. `weights` say how much of the log each row stands for."""
        self._replay, self._unknowns, self._tick = replay, unknowns, tick
        self._rows = {name: np.isfinite(values) for name, values in channels.items()}
        self._measured = {name: values[self._rows[name]] for name, values in channels.items()}
        self._roots = {
            name: 1.0 if weights is None else np.sqrt(weights)[np.nonzero(rows)[0]] for name, rows in self._rows.items()
        }
        self._known: dict[object, Mapping[str, Floats]] = {}
        self._floors = {
            name: LEAST_ERROR[name] * max(np.abs(each).mean(), 1e-9) * math.sqrt(max(len(each) / INDEPENDENT, 1))
            for name, each in self._measured.items()
        }
        self._scales = {name: 10 * floor for name, floor in self._floors.items()}

    def errors(self, values: Values) -> dict[str, Floats]:
        key = tuple(values.items())
        if key not in self._known:
            self._tick()
            self._known = dict([*self._known.items()][-REMEMBERED:]) | {key: self._replay(values)}
        model = self._known[key]
        return {
            name: self._roots[name] * (each - model[name][self._rows[name]]) for name, each in self._measured.items()
        }

    def _weighted(self, values: Values) -> Floats:
        try:
            found = np.concatenate([each / self._scales[name] for name, each in self.errors(values).items()])
        except (InputError, RunError, NoSolutionError):  # values at which there is no such station
            found = np.full(sum(map(len, self._measured.values())), HOPELESS)
        return np.r_[found, [value / self._unknowns[name].doubt for name, value in values.items()]]

    def _slopes(self, values: Values) -> Floats:
        """Per tolerance of each unknown."""
        here, columns = self._weighted(values), []
        for name, value in values.items():
            unknown = self._unknowns[name]
            nudge = NUDGE if value + NUDGE * unknown.tolerance < unknown.high else -NUDGE
            columns.append((self._weighted(values | {name: value + nudge * unknown.tolerance}) - here) / nudge)
        return np.transpose(columns)

    def reweigh(self, values: Values) -> None:
        """By each channel's own error. Errors that follow each other count as fewer."""
        for name, error in self.errors(values).items():
            square = float(error @ error)
            alike = max(float(error[1:] @ error[:-1]) / square, 0.0) if square else 0.0
            run = min((1 + alike) / max(1 - alike, 1e-9), max(len(error) / 8, 1.0))
            self._scales[name] = max(math.sqrt(square / len(error) * run), self._floors[name])

    def descend(self, start: Values, rounds: int = 30) -> Values:
        from scipy.optimize import least_squares

        if not start:
            return {}
        own = [self._unknowns[name] for name in start]
        size = np.array([each.tolerance for each in own])
        low, high = (np.array([getattr(each, end) for each in own]) / size for end in ("low", "high"))
        shift = 10.0  # the solver's first step is as long as its starting point

        def at(x: Floats) -> Values:
            return dict(zip(start, ((x - shift) * size).tolist(), strict=True))

        first = np.clip(np.array(list(start.values())) / size, low + 1e-3, high - 1e-3) + shift
        bounds = low + shift, high + shift
        found = least_squares(
            lambda x: self._weighted(at(x)), first, lambda x: self._slopes(at(x)), bounds, ftol=1e-5, max_nfev=rounds
        )
        return at(found.x)

    def solve(self, names: Sequence[str]) -> Values:
        values = self.descend(dict.fromkeys(names, 0.0))
        self.reweigh(values)
        for _ in range(2 if "wave_speed" in names else 1):
            starts = [values, *self._other_wave_speeds(values)] if "wave_speed" in names else [values]
            values = min(map(self.descend, starts), key=lambda each: float(np.sum(self._weighted(each) ** 2)))
            self.reweigh(values)
        return values

    def _other_wave_speeds(self, values: Values) -> list[Values]:
        """A wrong wave speed puts the ringing out of step, and no slope leads away from that. So it is scanned.

        Each speed is judged by what is left when the other unknowns have made up for it, as far as their slopes tell.
        """
        wave, others = self._unknowns["wave_speed"], [name for name in values if name != "wave_speed"]
        slopes = np.delete(self._slopes(values), list(values).index("wave_speed"), axis=1)
        tried = np.arange(wave.low, wave.high, WAVE_SCAN).tolist()
        errors = np.transpose([self._weighted(values | {"wave_speed": each}) for each in tried])
        moves = -np.linalg.lstsq(slopes, errors)[0]
        left = np.r_[math.inf, np.sum((errors + slopes @ moves) ** 2, axis=0), math.inf]
        dips = sorted(np.flatnonzero((left[1:-1] <= left[:-2]) & (left[1:-1] <= left[2:])), key=lambda at: left[at + 1])
        return [
            {
                name: values[name] + move * self._unknowns[name].tolerance
                for name, move in zip(others, moves[:, at], strict=True)
            }
            | {"wave_speed": tried[at]}
            for at in dips[:WAVE_STARTS]
            if abs(tried[at] - values["wave_speed"]) > WAVE_SCAN / 2 and left[at + 1] < PROMISING * left.min()
        ]

    def covariance(self, values: Values) -> Floats:
        if not values:
            return np.empty((0, 0))
        slopes, sizes = self._slopes(values), [self._unknowns[name].tolerance for name in values]
        return np.linalg.inv(slopes.T @ slopes) * np.outer(sizes, sizes)

    def half_widths(self, values: Values) -> Values:
        """Of the 95 % intervals."""
        return dict(zip(values, (WIDE * np.sqrt(np.diag(self.covariance(values)))).tolist(), strict=True))

    def choose(self, values: Values, anyway: Mapping[str, list[str]] | None = None) -> Choice:
        """Hold unknowns at the file's values, one at a time, for as long as that helps to tell the others.

        One that the log shows to differ from the file is never held, however loosely it is told, unless it is
        held `anyway`.
        """
        slopes, names = self._slopes(values), list(values)
        information = slopes.T @ slopes
        found = np.array([value / self._unknowns[name].tolerance for name, value in values.items()])

        def given(held: Collection[str]) -> tuple[list[str], Floats, Floats]:
            """The free unknowns, their half widths, and how far each moves with each held one. All in tolerances."""
            free, fixed = [at for at, name in enumerate(names) if name not in held], list(map(names.index, held))
            covariance = np.linalg.inv(information[np.ix_(free, free)])
            return (
                [names[at] for at in free],
                WIDE * np.sqrt(np.diag(covariance)),
                -covariance @ information[np.ix_(free, fixed)],
            )

        def untold(held: Collection[str]) -> list[str]:
            return [name for name, width in zip(*given(held)[:2], strict=True) if name in FITTED and width > 1]

        def like_the_file(held: Collection[str]) -> list[str]:
            free, widths, moves = given(held)
            means = found[list(map(names.index, free))] - moves @ found[list(map(names.index, held))]
            return [
                name
                for name in FITTED
                if name in free and abs(means[free.index(name)]) < SURE * widths[free.index(name)]
            ]

        fittable, held = [name for name in FITTED if name in names], dict(anyway or {})
        for name in fittable:
            if name in untold(set(fittable) - {name}) and name in like_the_file(held):
                held[name] = []
        while loose := untold(held):
            helping = (name for name in like_the_file(held) if untold([*held, name]) != loose)
            if (first := next(helping, None)) is None:
                break
            held[first] = [each for each in loose if each != first]
        free, _, moves = given(held)
        sizes = {name: unknown.tolerance for name, unknown in self._unknowns.items()}
        leans = {
            (name, other): float(moves[row, column]) * sizes[name] / sizes[other]
            for row, name in enumerate(free)
            for column, other in enumerate(held)
        }
        return Choice([name for name in free if name in FITTED], held, leans, untold(held))

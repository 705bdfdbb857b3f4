"""Calibration on a log that is fast enough to show the waves, such as a step test."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from controllers.identification.signals import scatter
from plant_models.compiled import Floats
from station.display import HOUR
from station.model import Station
from station.notes import Notes
from station.studies.calibration.fit import Fitted, held_back
from station.studies.calibration.fitting import Choice, StationFit
from station.studies.calibration.replay import Replay
from station.studies.calibration.unknowns import FITTED, OF_THE_DAY, TIMELESS, Variants
from station.studies.pump_log.measurements import FEWEST_ROWS, RUNNING, Measurements
from station.studies.pump_log.scores import score

SLOWEST_SAMPLE, LONGEST_TEST = 2.0, 2 * HOUR  # s; beyond either, a log is taken as steady states
POWER_LAG = 1.0  # s
STILL = 0.002  # of rated frequency
POOR = 0.35  # what the model leaves unexplained of the pressure's movement
SLOW_MOVES = 0.35  # of the frequency's range, in one round trip of a wave
WORTH_FITTING = 0.9  # of the error without them; after slow moves, the wave speed and the lag must do better
FINEST_NOISE = 5e-5  # of the pressure; less than this is rounding


def is_transient(log: Measurements) -> bool:
    if log.time is None or "pressure" not in log.channels or len(log.time) < 50:
        return False
    return bool(np.median(np.diff(log.time)) <= SLOWEST_SAMPLE and np.ptp(log.time) <= LONGEST_TEST)


def fit_in_time(
    variants: Variants, log: Measurements, hold: Collection[str], check_from: float | None, tick: Callable[[], None]
) -> Fitted:
    log = _without_ramps(log.without(log.frequencies.max(axis=1) < RUNNING))
    replay, later = Replay(variants, log), held_back(log, check_from)
    seen = np.ones(len(log), bool) if check_from is None else ~later

    def fit_on(rows: np.ndarray) -> StationFit:
        channels = log.without(~rows).channels
        return StationFit(
            replay, {name: each for name, each in channels.items() if np.isfinite(each).any()}, variants.unknowns, tick
        )

    fit, day, free = fit_on(seen), list(OF_THE_DAY), [name for name in FITTED if name not in hold]
    as_filed = fit.solve(day)
    choice, values = Choice([], {}, {}, []), as_filed
    if free:
        everything = fit.solve(free + day)
        choice = fit.choose(everything)
        values = fit.descend({name: everything[name] for name in choice.fitted + day})
    if (waves := set(TIMELESS) & set(choice.fitted)) and moves_slowly(variants.station, log):
        plain = fit.descend({name: value for name, value in values.items() if name not in waves})
        with_them, without = (_error(log, replay(each), seen) for each in (values, plain))
        if with_them > WORTH_FITTING * without:
            choice, values = choice.without(waves), plain
    fit.reweigh(values)
    model, blind = replay(values), values
    if check_from is None and choice.fitted:
        earlier = fit_on(~later)
        earlier.reweigh(values)
        blind = earlier.descend(values, rounds=6)
    # The meters' gains belong to no station file, so they may not improve its score.
    unseen = replay({name: value for name, value in blind.items() if not name.endswith("_meter")})
    fault = variants.at_limit({name: values[name] for name in choice.fitted})
    if not _follows(log.channels["pressure"][seen], model["pressure"][seen]):
        fault = "the model does not follow the log's pressure"
    return Fitted(
        log=log,
        values=values,
        widths=fit.half_widths(values),
        choice=choice,
        model=model,
        filed=replay(as_filed),
        seen=seen,
        fault=fault,
        check=score(log, unseen, later, True),
        unseen={name: np.where(later, each, np.nan) for name, each in unseen.items()},
        power_pct=100 * math.exp(values["power_meter"]) if "power" in log.channels else None,
    )


def _without_ramps(log: Measurements) -> Measurements:
    """Leave out the power near a change of speed. It then holds the rotor's inertia, and the drive's own filter."""
    if log.time is None or "power" not in log.channels:
        return log
    moved = np.r_[0.0, np.cumsum(np.abs(np.diff(log.frequencies, axis=0)).max(axis=1))]
    before, after = (np.interp(log.time + side * POWER_LAG, log.time, moved) for side in (-1, 1))
    power = np.where(after - before < STILL, log.channels["power"], np.nan)
    channels = {name: values for name, values in log.channels.items() if name != "power"}
    return replace(log, channels=channels | ({"power": power} if np.isfinite(power).sum() >= FEWEST_ROWS else {}))


def _follows(measured: Floats, model: Floats) -> bool:
    error = (measured - model)[np.isfinite(measured)]
    unexplained = math.sqrt(max(float(np.mean(error**2)) - scatter(error) ** 2, 0.0))
    return unexplained <= POOR * max(float(np.nanstd(measured)), 0.01 * abs(float(np.nanmean(measured))))


def _error(log: Measurements, model: dict[str, Floats], rows: np.ndarray) -> float:
    return float(np.nanstd((log.channels["pressure"] - model["pressure"])[rows]))


def moves_slowly(station: Station, log: Measurements) -> bool:
    """Under a sluggish loop the waves hardly show. A fit then leans on the model's form, which no interval covers."""
    echo = max((2 * pipe.length / pipe.wave_speed for pipe in station.plant.pipes), default=0.0)
    frequency = log.frequencies.sum(axis=1)
    if log.time is None or not np.ptp(frequency):
        return False
    quickest = np.abs(np.interp(log.time + max(echo, 1.0), log.time, frequency) - frequency).max()
    return bool(quickest < SLOW_MOVES * np.ptp(frequency))


def warn_of_slow_moves(notes: Notes, fitted: Fitted, hold: Collection[str]) -> None:
    if set(TIMELESS) - set(hold) and moves_slowly(notes.station, fitted.log):
        loose = (
            "are less certain than their intervals say" if set(TIMELESS) & set(fitted.choice.fitted) else "do not show"
        )
        notes.warnings.append(
            f"The frequency moved slowly beside the pipes' waves, so the wave speed and the sensor's lag {loose}. "
            "Calibrate again on a test under quicker gains, such as accept's."
        )


def of_the_loop(notes: Notes, fitted: Fitted) -> dict[str, str]:
    """The noise and the drives' delay that a log in time shows. Gains tuned without them would be too high."""
    sensor, changes, measured = notes.station.control.sensor, {}, fitted.log.channels["pressure"]
    errors = (measured - fitted.model["pressure"])[np.isfinite(measured) & fitted.seen]
    noise = math.sqrt(max(scatter(errors) ** 2 - sensor.resolution**2 / 12, 0.0))
    if noise > max(1.2 * sensor.noise, FINEST_NOISE * float(np.nanmean(measured))):
        changes["sensor.noise"] = f"{noise:.2g} m"
    if fitted.log.drive_delay > sensor.delay + 1e-3:
        changes["sensor.delay"] = f"{fitted.log.drive_delay:.2g} s"
    said = {"sensor.noise": "the noise in the log", "sensor.delay": "the drives' delay in following their reference"}
    notes.findings += [f"In the new file, {key} is {value}: {said[key]}." for key, value in changes.items()]
    return changes

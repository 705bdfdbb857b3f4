"""The tuning study: optimise, confirm, compare, and explain."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from controllers.tuning import Gains, NoGainsError, Structure, worst_sensitivity
from station.errors import InputError
from station.model import Station
from station.notes import Notes
from station.station_file.control import NO_GAINS
from station.studies.result import Progress
from station.studies.tuning.comparison import classic_rules, compare, oscillation, resonances
from station.studies.tuning.design import Design, design
from station.studies.tuning.findings import describe, no_room, refusal
from station.studies.tuning.forms import forms, scaling
from station.studies.tuning.level import allowed_swing, design_level, level_swing, swing_trial
from station.studies.tuning.limits import advise_sensor, find_limits, key_points, level_limits, wave_speed_sensitivity
from station.studies.tuning.operating_range import operating_range
from station.studies.tuning.points import LoopPoint, gains_in
from station.studies.tuning.result import Scheduled, TuningResult
from station.studies.tuning.trials import step_trials


def tune(station: Station, structure: Structure = "pi", *, progress: Progress | None = None) -> TuningResult:
    """The "pi" or "pid" gains that best reject disturbances within the limits of the file's `[tuning]`.

    Raises InputError, which says what stops them and what would help, if there are none.
    """
    if structure not in ("pi", "pid"):
        raise InputError(f'structure: {structure!r} is neither "pi" nor "pid".')
    notes, report = _notes(station), progress or (lambda _: None)
    points = operating_range(station, notes)
    report(0.1)
    swing = allowed_swing(notes) if station.control.tank else None
    made = _designed(points, structure, swing)
    gains, scale, key = made.gains, scaling(station), key_points(points, made.gains)
    report(0.4)
    by_pumps = {pumps: [point for point in points if point.pumps == pumps] for pumps in station.control.schedule}
    schedule = {
        pumps: _designed(own, structure, swing, whole=False).gains if own else gains for pumps, own in by_pumps.items()
    }
    ms_worst = _ms(points, gains)
    tunings: dict[str, Callable[[int], Gains]] = {"recommended": lambda pumps: schedule.get(pumps, gains)}
    if NO_GAINS not in station.warnings:
        tunings["present"] = partial(gains_in, station.control)
    tunings |= {name: _fixed(rule) for name, rule in classic_rules(points, structure, ms_worst).items()}
    report(0.5)
    trials = [swing_trial(points, gains)] if swing else step_trials(points, gains)
    compared = {name: compare(points, trials, gains_for) for name, gains_for in tunings.items()}
    report(0.7)
    limits = level_limits(key[0], made) if swing else find_limits(key, structure, made)
    result = TuningResult(
        **notes.fields(),
        structure=structure,
        kp=gains.kp,
        ki_per_s=gains.ki,
        kd_s=gains.kd,
        ms_worst=ms_worst,
        ms_limit=station.tuning.max_sensitivity,
        ms_wave_speed=wave_speed_sensitivity(key, gains),
        response_time_s=max(point.response_time(gains) for point in points),
        limited_by=limits.limited_by,
        backed_off=gains != made.optimum,
        forms=forms(gains, scale),
        scaling=scale,
        schedule=[Scheduled(n, _ms(by_pumps[n] or points, own), forms(own, scale)) for n, own in schedule.items()],
        tunings=compared,
        resonances_hz=resonances(key[0]),
        oscillation=oscillation(compared, trials, gains),
        alternatives=limits.alternatives,
        sensor=advise_sensor(station, limits, compared["recommended"].peak_pressure_m or 0.0),
        level=level_swing(points, swing, compared["recommended"]._outcomes[0]) if swing else None,
        unit="m3/h" if station.control.measures == "flow" else "m",
        _trials=trials,
        _points=points,
        _worst=key[0],
        _at_worst={name: gains_for(key[0].pumps) for name, gains_for in tunings.items()},
    )
    if result.level and result.backed_off and (result.level.swing_m or 0.0) > result.level.room_m:
        raise no_room(result, limits)
    describe(notes, result, made, limits)
    report(1.0)
    return replace(result, **notes.fields())


def _notes(station: Station) -> Notes:
    """Without what was said of gains that the file lacks: this study finds them."""
    notes = Notes(station)
    notes.warnings = [each for each in notes.warnings if each != NO_GAINS]
    if NO_GAINS in station.warnings:
        notes.assumed = [each for each in notes.assumed if each.key not in ("control.kp", "control.ti")]
    return notes


def _designed(points: list[LoopPoint], structure: Structure, swing: float | None, *, whole: bool = True) -> Design:
    try:
        made = design_level(points, swing, whole=whole) if swing else design(points, structure, whole=whole)
    except NoGainsError as error:
        cause = f"{error}. Narrow the range with min_flow and max_flow, or raise max_sensitivity."
        raise points[0].station.refuse("tuning", cause) from None
    if made.failed:
        key, slowest = key_points(points, made.gains), max(point.response_time(made.gains) for point in points)
        raise refusal(key[0], made, find_limits(key, structure, made), resonances(key[0]), slowest)
    return made


def _ms(points: list[LoopPoint], gains: Gains) -> float:
    return worst_sensitivity((point.process for point in points), gains)


def _fixed(gains: Gains) -> Callable[[int], Gains]:
    return lambda _: gains

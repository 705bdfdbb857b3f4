"""Plan the runs, have them done, and sum them up."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from station.errors import InputError, RunError
from station.model import Station
from station.notes import Notes
from station.station_file.editing import Changes
from station.station_file.load import read_document
from station.studies.result import Progress, Result, StudyKind, not_in_json
from station.studies.sweep import plan
from station.studies.sweep.checkpoint import Checkpoint
from station.studies.sweep.factors import Factor, Value, read_factor
from station.studies.sweep.figures import figure, measure, usual_figures
from station.studies.sweep.findings import sum_up
from station.studies.sweep.influence import effects
from station.studies.sweep.runs import SweepRun
from station.studies.sweep.trial import JobOutcome, SweepJob
from station.studies.sweep.workers import run_all, workers

TRIED_FIRST = 20  # runs; if the file is refused with the values of each of them, so is the sweep


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    """The figure named by `judged_by` decides which run is the `worst`, and `effects` are in its unit."""

    kind = StudyKind.SWEEP

    judged_by: str
    worst_is: str  # "highest" or "lowest"
    as_filed: dict[str, float | None]
    worst: SweepRun
    effects: dict[str, float]
    explained_pct: float | None
    failed: int
    runs: list[SweepRun]
    worst_changes: Changes = not_in_json()


def sweep(
    station: Station,
    vary: Mapping[str, str | Sequence[Value]],
    *,
    points: int = 5,
    samples: int | None = None,
    seed: int = 0,
    figures: Sequence[str] = (),
    lowest: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Run the station's file with the keys in `vary` on a grid of `points` a range, or in a number of `samples`.

    The first of `figures` decides the worst run, by the end of it that is bad, or by the `lowest` value. Finished runs
    are kept in the folder `checkpoint`, from which the same sweep resumes.
    """
    if jobs is not None and (scheduler or not 1 <= jobs <= 1024):
        raise InputError("--jobs counts this computer's processes: from 1 to 1024, and not with --scheduler.")
    open_workers = workers(jobs, scheduler)
    document = read_document(station.path)
    factors = _factors(station, document, vary)
    try:
        values = plan.grid(factors, points) if samples is None else plan.sample(factors, samples, seed)
    except ValueError as error:
        raise InputError(f"{station.path}: {error}") from None
    changes = [{place: value for f, value in zip(factors, own, strict=True) for place in f.places} for own in values]
    names = tuple(dict.fromkeys(figures or usual_figures(station)))
    _check_readable(SweepJob(document, str(station.path), names), changes)
    trial = SweepJob(document, str(station.path.resolve()), names)
    kept = Checkpoint(None if checkpoint is None else Path(checkpoint), station, trial)
    as_filed = measure(station, names)[0]  # which also compiles the solver, once for all processes

    outcomes = {number: found for number, own in enumerate(changes) if (found := kept.find(own))}
    left = {number: own for number, own in enumerate(changes) if number not in outcomes}
    for number, outcome in run_all(trial, left, open_workers):
        outcomes[number] = outcome
        kept.keep(changes[number], outcome)
        if progress:
            progress(len(outcomes) / len(changes))
    runs = [_run(number, factors, own, outcomes[number]) for number, own in enumerate(values)]
    return _result(station, runs, changes, as_filed, lowest)


def _factors(station: Station, document: dict, vary: Mapping[str, str | Sequence[Value]]) -> list[Factor]:
    if not vary:
        raise InputError('Nothing is varied. Give --vary, as in --vary "pumps[*].wear=0..10 %".')
    factors: list[Factor] = []
    for key, values in vary.items():
        try:
            factors.append(read_factor(document, key, values))
        except ValueError as error:
            raise station.refuse(f"--vary {key}", str(error)) from None
        if twin := next((each for each in factors[:-1] if set(each.places) & set(factors[-1].places)), None):
            raise station.refuse(f"--vary {key}", f"is varied already, as {twin.key}.")
    return factors


def _check_readable(trial: SweepJob, changes: Sequence[Changes]) -> None:
    """A misspelt key or a missing unit spoils every run, and is bad input. A value that spoils some is a result."""
    refusals = []
    for own in changes[:: max(len(changes) // TRIED_FIRST, 1)]:
        try:
            trial.station(own)
            return
        except InputError as error:
            refusals.append(error)
    raise InputError(f"{refusals[0]}\nThis is the file with the values of --vary.")


def _run(number: int, factors: Sequence[Factor], values: plan.Values, outcome: JobOutcome) -> SweepRun:
    named = {factor.key: value for factor, value in zip(factors, values, strict=True)}
    return SweepRun(number + 1, named, outcome.figures, outcome.warnings, outcome.alarms, outcome.failure)


def _result(
    station: Station, runs: list[SweepRun], changes: Sequence[Changes], as_filed: dict[str, float | None], lowest: bool
) -> SweepResult:
    judged, notes = next(iter(as_filed)), Notes(station)
    done = [run for run in runs if run.failure is None]
    if not done:
        raise RunError(f"{station.path}: all {len(runs)} runs failed. The first: {runs[0].failure}")
    lowest = lowest or figure(judged).bad == "lowest"
    if not lowest and figure(judged).bad is None:
        notes.warnings.append(
            f"Either end of {judged} may be bad. The highest is taken as the worst; --lowest turns that."
        )
    worst = max(done, key=lambda run: run.badness(judged, lowest))
    valued = [run for run in done if run.figures[judged] is not None]
    columns = [[run.values[key] for run in valued] for key in worst.values]
    fitted = effects(columns, np.array([run.figures[judged] for run in valued])) if len(valued) > 1 else None
    spans = dict(sorted(zip(worst.values, fitted[0], strict=True), key=lambda each: -each[1])) if fitted else {}
    explained = 100 * fitted[1] if fitted else None
    sum_up(notes, runs, worst, judged, as_filed[judged], spans, explained)
    return SweepResult(
        **notes.fields(),
        judged_by=judged,
        worst_is="lowest" if lowest else "highest",
        as_filed=as_filed,
        worst=worst,
        effects=spans,
        explained_pct=explained,
        failed=len(runs) - len(done),
        runs=runs,
        worst_changes=changes[worst.run - 1],
    )

"""A sweep in words."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import cast, get_args

from station.display import Display, Shown, number
from station.notes import Notes
from station.phrases import listing
from station.studies.sweep.figures import figure
from station.studies.sweep.runs import SweepRun

WELL_EXPLAINED = 80.0  # %


def scale(show: Display, name: str) -> tuple[float, str]:
    """The factor from a figure's own unit to the user's, and that unit."""
    unit = figure(name).unit
    if (kind := cast(Shown, unit.removesuffix(" s"))) not in get_args(Shown):
        return 1.0, unit
    return show.factor(kind), unit.replace(kind, show.unit(kind))


def shown(show: Display, name: str, value: float | None, digits: int = 4) -> str:
    factor, unit = scale(show, name)
    return figure(name).no_value if value is None else f"{number(value * factor, digits)} {unit}".strip()


def sum_up(
    notes: Notes,
    runs: Sequence[SweepRun],
    worst: SweepRun,
    judged: str,
    as_filed: float | None,
    effects: Mapping[str, float],
    explained: float | None,
) -> None:
    show, about = notes.station.display, figure(judged)
    done = [run for run in runs if run.failure is None]
    values = [value for run in done if (value := run.figures[judged]) is not None]
    if judged == "ms_worst":
        _judge_gains(notes, values, runs)
    elif len(values) < len(done):
        notes.findings.append(f"{about.label}: {about.no_value} in {len(done) - len(values)} of {len(done)} runs.")
    if values:
        least, most, filed = (shown(show, judged, each) for each in (min(values), max(values), as_filed))
        notes.findings.append(f"{about.label}: from {least} to {most}, against {filed} with the file as it is.")
    notes.findings.append(
        f"The worst is run {worst.run} ({shown(show, judged, worst.figures[judged])}): {_settings(worst)}."
    )
    if len(effects) > 1 and any(effects.values()):
        (first, most), (second, next_most) = ((k, shown(show, judged, v, 2)) for k, v in list(effects.items())[:2])
        notes.findings.append(f"{first} matters most, and moves it by {most}. Next is {second}, by {next_most}.")
    if len(effects) > 1 and explained is not None and explained < WELL_EXPLAINED:
        notes.warnings.append(
            f"Taken one at a time, the values explain only {explained:.0f} % of the spread. They act together, so "
            "their ranking is rough."
        )
    _troubles(notes, runs, worst)


def _judge_gains(notes: Notes, sensitivities: Sequence[float], runs: Sequence[SweepRun]) -> None:
    limit, count = notes.station.tuning.max_sensitivity, sum(run.failure is None for run in runs)
    if short := [run for run in runs if run.out_of_reach]:
        notes.lead(
            f"In {len(short)} of {len(runs)} runs the setpoint is out of reach at high flow, whatever the gains. "
            f"The first is run {short[0].run}: {_settings(short[0])}."
        )
    over, unstable = sum(each > limit + 0.005 for each in sensitivities), count - len(sensitivities)
    if unstable:
        notes.findings.append(f"The gains do not hold: the loop is unstable in {unstable} of {count} runs.")
        notes.warnings.append("Do not use these gains on a drive unless the unstable runs can be ruled out.")
    elif over:
        notes.findings.append(f"The loop is stable in all {count} runs, but Ms is above {limit:g} in {over} of them.")
    elif short or count < len(runs):
        notes.findings.append(f"Where the setpoint is held, the loop is stable with Ms at most {limit:g}.")
    else:
        notes.findings.append(f"The gains hold: in all {count} runs the loop is stable, with Ms at most {limit:g}.")


def _troubles(notes: Notes, runs: Sequence[SweepRun], worst: SweepRun) -> None:
    if failed := [run for run in runs if run.failure]:
        notes.findings.insert(0, f"{len(failed)} of {len(runs)} runs gave no result. What follows leaves them out.")
        notes.warnings.append(
            f"A run with no result may be the true worst case. Run {failed[0].run}: {failed[0].failure}"
        )
    in_order = [worst, *(run for run in runs if run is not worst)]
    notes.alarms += _by_kind({run.run: run.alarms for run in in_order})
    new = {run.run: [each for each in run.warnings if each not in notes.station.warnings] for run in in_order}
    notes.warnings += _by_kind(new)


def _by_kind(said: Mapping[int, Sequence[str]]) -> list[str]:
    """One sentence for each kind of trouble in any run. Those that differ only in their numbers are of one kind."""
    kinds: dict[str, dict[int, str]] = {}
    for run, sentences in said.items():
        for sentence in sentences:
            kinds.setdefault(re.sub(r"-?\d[\d .e+-]*", "", sentence), {}).setdefault(run, sentence)
    return [
        f"In {len(found)} of {len(said)} runs. Run {run}: {sentence}"
        for found in kinds.values()
        for run, sentence in islice(found.items(), 1)
    ]


def _settings(run: SweepRun) -> str:
    return listing([f"{key} = {value}" for key, value in run.values.items()], 8)

"""The acceptance study: a run with the file's gains, judged against stated limits, as one record to sign."""

import math
import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from hil.runtime.clock import Clock
from hil.runtime.monitor import Monitor
from station.field.acceptance_model import RecordedGains, modelled_steps, recorded_gains, step_times
from station.field.acceptance_run import AcceptanceProgram
from station.field.bench import connected
from station.field.control import UNSTABLE, check_controller, check_readings
from station.field.criteria import Criterion, SteppedRun, criterion, judge_steps, judged_ms, verdict
from station.field.held_gains import check_gains
from station.field.live_result import MOST_OVERRUNS, LiveResult, Outlets
from station.field.measured import quantity_of, scale_of
from station.field.recording import Place
from station.field.running_loop import RunningLoop
from station.field.session import Consent, Session
from station.field.setpoint_session import SetpointSession, SteppedSetpoint
from station.field.site_test import assume_step, begin_test, usual_step, window_of
from station.field.wiring import Bus, Wiring
from station.model import Station
from station.notes import Notes
from station.studies.calibration.result import CalibrationResult
from station.studies.result import not_in_json
from station.studies.tuning.operating_range import point_at
from station.studies.tuning.trials import Course

LARGEST_STEP = 0.15  # of the setpoint, or of a level's range


@dataclass(frozen=True, kw_only=True)
class AcceptanceResult(LiveResult):
    """`model_error_m` is the root mean square of the measured pressure less the model's, over the setpoint's steps.

    `setpoint` is there if the loop was the station's own.
    """

    passed: bool
    dry_run: bool
    began: str
    criteria: list[Criterion]
    gains: dict[str, RecordedGains]
    model_error_m: float | None
    step_test: CalibrationResult | None
    setpoint: SteppedSetpoint | None = None
    inputs: tuple[Path, ...] = not_in_json()
    _model: Course | None = not_in_json()


def accept(
    station: Station,
    bus: Bus | None = None,
    consent: Consent | None = None,
    *,
    before: Station | None = None,
    step_test: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    keep_running: bool = False,
    record: Place = None,
    monitor: Monitor | None = None,
    _clock: Clock | None = None,
) -> AcceptanceResult:
    """Step the setpoint under the file's gains, and judge the answer by the file's [commissioning] limits.

    With `keep_running` the loop is the station's own, as in `step_test`. The record also shows the gains of the station
    `before`, and the recording of a `step_test` beside the model.
    """
    from station.studies.calibration.study import compare

    notes, began = begin_test(station, dry_run, _clock), datetime.now().astimezone()
    point_at(notes.station)  # a file with no working loop is refused before anything is opened
    check_controller(station, True)
    earlier = compare(station, step_test) if step_test else None
    inputs = (*(before.inputs if before else ()), *(earlier.inputs if earlier else ()))
    owners = {"before": before, "after": station}
    gains = {name: recorded_gains(station, each, keep_running) for name, each in owners.items() if each}
    notes.warnings += [UNSTABLE] * (gains["after"].ms_worst is None)
    with connected(notes, bus, consent, dry_run, keep_running, _clock) as (wiring, consent):
        under = _under_device if keep_running else _under_ours
        steps = under(notes, wiring, consent, Outlets(monitor, record, inputs))
    fields, ms = steps.fields, gains["after"].ms_worst
    criteria = [
        *judge_steps(notes, steps),
        criterion("Worst Ms on the model", ms and judged_ms(ms), station.tuning.max_sensitivity, ""),
        *steps.criteria,
    ]
    overshot = any(each.name == "Overshoot" and each.measured and not each.passed for each in criteria)
    model, error = modelled_steps(notes, steps, keep_running, overshot) if steps.moves else (None, None)
    simulated = quantity_of(station.control) * (fields["pressure_source"] != "sensor")
    notes.findings.insert(0, verdict(criteria, bool(steps.moves), simulated))
    if earlier:
        notes.warnings += [f"In the step test: {each}" for each in earlier.warnings if each not in notes.warnings]
    return AcceptanceResult(
        **notes.fields(),
        **fields,
        passed=bool(steps.moves) and all(each.passed for each in criteria),
        dry_run=dry_run,
        began=began.isoformat(timespec="seconds"),
        criteria=criteria,
        gains=gains,
        model_error_m=error,
        step_test=earlier,
        inputs=inputs,
        _model=model,
    )


def _under_ours(notes: Notes, wiring: Wiring, consent: Consent, outlets: Outlets) -> SteppedRun:
    station, point, size = notes.station, point_at(notes.station), _step_size(notes)
    settling, hold = step_times(notes, point, -size, False)
    program = AcceptanceProgram(station, size, hold, window_of(station, point))
    check_readings(notes, wiring)
    fields = Session(notes, wiring, consent).run(program, math.inf, outlets)
    complete = fields["ended_by"] == "finished" and len(program.moves) == 2
    own = [
        criterion("Cycles that overran", fields["timing"].overruns_pct, MOST_OVERRUNS, "%"),
        criterion("Stops not confirmed", len(fields["stop_unconfirmed"]), 0, ""),
    ]
    moves = list(zip(program.moves, (-size, 0.0), strict=False)) * complete
    return SteppedRun(fields, point, moves, hold, settling, "reference_hz", own)


def _under_device(notes: Notes, wiring: Wiring, consent: Consent, outlets: Outlets) -> SteppedRun:
    loop = RunningLoop(notes, wiring, armed=consent.arm, waived=consent.no_watchdog)
    session = SetpointSession(loop, check_gains(loop.watch))
    point, steps = point_at(notes.station), loop.steps(exploring=False)
    settling, hold = step_times(notes, point, steps[0], True)
    fields = session.run(steps, window_of(notes.station, point), hold, outlets)
    moves = [(each.start, each.offset) for each in session.test.levels[1:]] * (fields["ended_by"] == "finished")
    own = [criterion("Setpoints not restored", int(not fields["setpoint"].restored), 0, "")]
    return SteppedRun(fields, point, moves, hold, settling, "frequency_hz", own)


def _step_size(notes: Notes) -> float:
    station = notes.station
    size = station.commissioning.setpoint_step or usual_step(station, LARGEST_STEP * scale_of(station.control))
    if size > (station.control.setpoint or 0.0) / 2:
        raise station.refuse("commissioning.setpoint_step", "is more than half of the setpoint. Give a smaller one.")
    assume_step(notes, size)
    return size

"""What the file's model says for an acceptance test: the gains' margins, the time to settle, and the answer."""

import math
from contextlib import suppress
from dataclasses import astuple, dataclass, replace

import numpy as np

from controllers.tuning import worst_sensitivity
from hil.runtime.monitor import known
from station.assumption import Assumption
from station.display import HOUR, number
from station.errors import InputError, RunError
from station.field.criteria import TAIL, SteppedRun, answer
from station.field.measured import measured_column
from station.model import Station
from station.notes import Notes
from station.studies.tuning.device_gains import as_in_the_device
from station.studies.tuning.forms import forms, scaling
from station.studies.tuning.operating_range import operating_range, own_ms, point_at
from station.studies.tuning.points import LoopPoint, gains_in
from station.studies.tuning.trials import Course, LoopTrial, attempt, trial_of, without_noise, without_ramps

SHORTEST_SETTLING, SLOWER_THAN_MODEL = 20.0, 2.0  # s, and a factor
TAIL_CYCLES = 12  # at the least, so that the jitter can be measured
LEAD_IN = 5.0  # s before the first step
POOR_MODEL = 0.2  # of the step


@dataclass(frozen=True)
class RecordedGains:
    """Gains in standard form. `ms_worst` is on this file's model, and None if they are unstable on it.

    `ti_s` is None if the integral is off. `parameters` are the same gains in a device's terms, if the file has those.
    """

    kp: float
    ti_s: float | None
    td_s: float
    kp_hz_per_bar: float | None
    ms_worst: float | None
    parameters: dict[str, float]


def recorded_gains(station: Station, owner: Station, in_device: bool) -> RecordedGains:
    """The gains of `owner`, with its sensor's range, on the model of `station`."""
    control, theirs = station.control, owner.control
    if theirs.strategy != "speed":
        raise owner.refuse("control.strategy", 'is not "speed", so it has no gains to compare.')
    sensor = replace(control.sensor, span=theirs.sensor.span)
    pid = replace(theirs.pid, low=control.pid.low, high=control.pid.high)
    tried = replace(station, control=replace(control, pid=pid, schedule=theirs.schedule, sensor=sensor))
    gains = gains_in(theirs, 0)
    ms = max(own_ms(tried, Notes(tried)), _ms_in_device(tried) if in_device else 0.0)
    per_bar = forms(gains, scaling(owner)).kp_hz_per_bar
    return RecordedGains(gains.kp, known(gains.ti), gains.td, per_bar, known(ms), theirs.device.parameters)


def _ms_in_device(station: Station) -> float:
    """At the drive's own sample time, where its law gives one. A loop can be unstable there alone."""
    device = station.control.device
    if not (device.law and device.law.sample_time):
        return 0.0
    points = operating_range(station, Notes(station))
    pairs = zip(as_in_the_device(station, device, points), points, strict=False)
    return max((worst_sensitivity([each], gains_in(station.control, at.pumps)) for each, at in pairs), default=0.0)


def step_times(notes: Notes, point: LoopPoint, step: float, in_device: bool) -> tuple[float, float]:
    """The time in which the loop must settle, and that for which each step is held."""
    control, settling = notes.station.control, notes.station.commissioning.max_settling
    if settling is None:
        gains, settling = gains_in(control, point.pumps), SHORTEST_SETTLING
        trial = trial_of(point, gains, "setpoint", 1 + step / (control.setpoint or 0.0), 0.0)
        if course := _course(replace(trial, phase=2 * trial.phase), in_device):
            modelled = answer(course.time, course.measured - course.setpoint, 0.0, 2 * trial.phase, step).settling
            settling = max(settling, math.ceil(SLOWER_THAN_MODEL * min(modelled, trial.phase)))
        notes.assumed.append(Assumption("commissioning.max_settling", f"{settling:g} s", "twice the model's, or 20 s"))
    return settling, 10 * math.ceil(max(settling / (1 - TAIL), TAIL_CYCLES * control.sample_time / TAIL) / 10)


def modelled_steps(
    notes: Notes, steps: SteppedRun, in_device: bool, overshot: bool
) -> tuple[Course | None, float | None]:
    """The same steps in the simulation, at the flow that was measured if one was."""
    station, trend, point = notes.station, steps.fields["trend"], steps.point
    time, ((start, step), (back, _)) = trend["time_s"], steps.moves
    flows = trend.get("flow_m3h", time * math.nan)[(time > start - LEAD_IN) & (time <= start)]
    if np.isfinite(flows).any() and station.plant.demand and station.control.quantity == "pressure":
        with suppress(InputError, RunError):
            point = point_at(station, float(np.nanmedian(flows)) / HOUR)
    trial = LoopTrial(point, "setpoint", 1 + step / (station.control.setpoint or 0.0), 0.0, back - start)
    course = _course(trial, in_device)
    if course is None:
        return None, None
    shown = (course.time >= -LEAD_IN) & (course.time <= back - start + steps.hold)
    course = Course(course.time[shown] + start, *(each[shown] for each in astuple(course)[1:]))
    own = (time >= start) & (time < back + steps.hold)
    differences = trend[measured_column(station.control)][own] - np.interp(time[own], course.time, course.measured)
    error = float(np.sqrt(np.nanmean(differences**2)))
    said = f"The model differs from the measured answer by {station.display('controlled', error, 2)} (root mean square)"
    said += f", which is {number(100 * error / abs(step), 2)} % of the step."
    if error > POOR_MODEL * abs(step):
        notes.warnings.append(f"{said} Its margins at other flows are in doubt: calibrate the file.")
    else:
        notes.findings.append(said)
    if overshot:
        modelled = answer(course.time, course.measured - course.setpoint, start, back - start, step).overshoot
        cure = (
            "tune sets gains for changes of demand, and behind a vessel or a tank those overshoot a step of the "
            "setpoint. Tune again with a lower tuning.max_sensitivity, or agree a higher commissioning.max_overshoot."
        )
        cure = cure if modelled > station.commissioning.max_overshoot / 2 else "Calibrate it on this recording."
        notes.warnings.append(f"At {point.label} the model overshoots by {number(100 * modelled, 2)} %. {cure}")
    return course, error


def _course(trial: LoopTrial, in_device: bool) -> Course | None:
    """Some drives do not ramp their own PID's output."""
    control = trial.point.station.control
    if in_device and control.device.law and not control.device.law.ramped:
        trial = without_ramps(trial)
    return attempt(without_noise(trial), gains_in(control, trial.point.pumps)).course

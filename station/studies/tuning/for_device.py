"""The tuning study, with its gains in the terms of the drive or PLC that will hold them."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from controllers.tuning import Gains, Structure
from station.display import number
from station.errors import InputError
from station.model import Station
from station.phrases import listing
from station.simulation.operating_point import DutySolver, line_ups, on_duty, solving
from station.station_file.laws import find_law
from station.station_file.pid_device import under_law
from station.studies.result import Progress
from station.studies.tuning import study
from station.studies.tuning.device_gains import DeviceProof
from station.studies.tuning.device_sheet import DeviceSheet, device_sheet, sleep_frequency
from station.studies.tuning.forms import file_changes, gain_changes, in_words
from station.studies.tuning.level import LevelSwing, level_swing, swing_trial
from station.studies.tuning.operating_range import check_tunable
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.result import TuningResult
from station.studies.tuning.trials import attempt

FAR = 1.25  # a rounded gain that is off by this factor gets a warning
FURTHER = 1.02  # times the level's swing under the best gains
REMEDY = "Another feedback_range or full_output in [control.device] moves the gain, but not a time. Or use a PLC."
BEFORE_ROUNDING = 0.75  # of the work
SLEEP_ROOM, TRICKLE = 0.005, 1e-6  # of rated frequency, and of the demand


def tune(
    station: Station,
    structure: Structure = "pi",
    *,
    device: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> TuningResult:
    """The "pi" or "pid" gains that best reject disturbances within the limits of the file's `[tuning]`.

    `device` is the name or the file of a law, by default the station's own. With one, `result.device` is its sheet.
    Raises InputError, which says what stops the gains and what would help, if there are none.
    """
    station = station if device is None else with_law(station, os.fspath(device))
    if not (law := station.control.device.law):
        return study.tune(station, structure, progress=progress)
    report, left_off = progress or (lambda _: None), structure == "pid" and not law.derivative_known
    result = study.tune(station, "pi" if left_off else structure, progress=lambda done: report(BEFORE_ROUNDING * done))
    wanted = Gains(result.forms.kp, result.forms.ti_s, result.forms.td_s)
    if not (proven := DeviceProof(result._points).nearest(wanted)):
        raise _refusal(station, wanted)
    sheet = device_sheet(station, proven)
    warnings = _warnings(station, sheet, wanted)
    warnings += [f"The derivative of the {law.title} is unverified, so the sheet gives a PI."] * left_off
    if result.level:
        warnings += _level_warnings(result._points, proven.gains, result.level)
    findings = [f"Before rounding, use {each[4:]}" if each.startswith("Use ") else each for each in result.findings]
    report(1.0)
    return replace(result, device=sheet, findings=[_finding(sheet), *findings], warnings=warnings + result.warnings)


def with_law(station: Station, name: str) -> Station:
    law, files = find_law(name, Path(), "--for")
    check_tunable(station)
    control, device = station.control, station.control.device
    if law.kind == "drive" and control.strategy == "throttle":
        raise station.refuse("--for", f"the {law.title} sets a speed, and this loop moves a valve. Name a PLC.")
    warnings = station.warnings
    if device.law and device.law.name != law.name:
        warnings += (
            f"control.device describes the {device.law.title}. Its scaling and filter are kept for this sheet.",
        )
        device = replace(device, parameters={})
    control = replace(control, device=replace(device, law=law), pid=under_law(control.pid, law))
    return replace(station, control=control, inputs=(*station.inputs, *files), warnings=warnings)


def written_gains(station: Station, result: TuningResult) -> dict[str, Any]:
    """The keys that put the gains into the file of `station`, in the terms that it uses now."""
    sheet, own = result.device, station.control.device
    if not sheet:
        return file_changes(result)
    if not own.parameters:
        rounded = Gains(*(float(f"{each:.6g}") for each in (sheet.kp, sheet.ti_s, sheet.td_s)))
        return file_changes(result) | gain_changes("control", rounded, bool(rounded.td or station.control.pid.td))
    if own.known_law.name != sheet.name:
        raise station.refuse(
            "--write", f"the file holds the gains of the {own.known_law.title}, and not this device's."
        )
    return {"control.device.parameters": sheet.parameters}


def _finding(sheet: DeviceSheet) -> str:
    values = listing([f"{row.parameter} = {row.value} {row.unit}".rstrip() for row in sheet.gains])
    law = "its law" if sheet.verified else "the law that is assumed for it, which is unverified"
    return (
        f"In the {sheet.title}, enter {values}. Under {law}, Ms is at most {sheet.ms_worst:.2f}, and the loop came to "
        f"rest in {sheet.trials} trial{'s' * (sheet.trials > 1)} in the full simulation. {sheet.scaling}"
    )


def _refusal(station: Station, wanted: Gains) -> InputError:
    device = station.control.device
    law = device.known_law
    rows = zip(law.terms[:2], device.entries(wanted.kp, wanted.ti, wanted.td), strict=False)
    needs = [
        f"{term.parameter} = {number(value, 3, 9)}, which takes {term.working[0]:g} to {term.working[1]:g}"
        for term, value in rows
    ]
    return station.refuse(
        "--for",
        f"no values that the {law.title} takes keep Ms within {station.tuning.max_sensitivity:g} and come to rest. "
        f"The loop needs {in_words(wanted)}. That is {', and '.join(needs)}. {REMEDY}",
    )


def _level_warnings(points: list[LoopPoint], gains: Gains, best: LevelSwing) -> list[str]:
    """A device's ranges may leave a level further to stray than the best gains do."""
    station, show = points[0].station, points[0].station.display
    swing = level_swing(points, best.allowed_m, attempt(swing_trial(points, gains), gains)).swing_m
    if swing is None:
        return ["The level's swing under the sheet's values could not be simulated."]
    if swing <= FURTHER * (best.swing_m or 0.0):
        return []
    strays = f"the level strays by {show('head', swing, 3)} after a step of {show('flow', best.step_m3h, 3)}"
    if swing > best.room_m:
        cause = f"with the nearest values that the {station.control.device.known_law.title} takes, {strays}"
        raise station.refuse("--for", f"{cause}, and there is room for {show('head', best.room_m, 3)}. {REMEDY}")
    return [f"With the sheet's values {strays}, where {show('head', best.allowed_m, 3)} was the aim."] * (
        swing > best.allowed_m
    )


def _warnings(station: Station, sheet: DeviceSheet, wanted: Gains) -> list[str]:
    control, device = station.control, station.control.device
    law, found = device.known_law, []
    if not law.verified:
        found.append(f"The law of the {law.title} is unverified. Measure it first, by the short test on the sheet.")
    if control.sign < 0:
        found.append(
            f"The loop is reverse-acting: the output must rise with the {control.quantity}. Set the device's direction "
            "of action, and watch it at the first start."
        )
    ratios = {"gain": sheet.kp / wanted.kp, "integral action": sheet.kp / sheet.ti_s / wanted.ki}
    if far := [f"{number(ratio, 2)} times the {name}" for name, ratio in ratios.items() if not 1 / FAR < ratio < FAR]:
        found.append(
            f"Within the steps and ranges of the {law.title}, the sheet has {listing(far)} of the best tuning. "
            "The responses and the comparison are those of the best tuning."
        )
    if law.full_output == "highest" and abs(device.full_output - device.highest) > 0.05:
        found.append(
            f"In the {law.title} the output's 100 % is also its limit, but control.device.full_output is "
            f"{number(device.full_output)} Hz and max_frequency is {number(device.highest)} Hz. Make them agree."
        )
    if law.error == "%" and (control.setpoint or 0.0) > device.feedback_range:
        found.append("The setpoint is above control.device.feedback_range. Check that the device can take it.")
    extras = {
        "control.schedule": control.schedule,
        "control.compensation": control.compensation.reduction,
        "control.periods": control.periods[1:],
        "control.staging": control.staging.enabled,
        "control.skip_bands": control.skip_bands,
    }
    if keys := [key for key, given in extras.items() if given]:
        found.append(f"The sheet has one setpoint and one set of gains for all pumps. It does not set {listing(keys)}.")
    if control.sleep.enabled or control.staging.enabled:
        found.append("Sleep and staging were tried with pumpstation's logic. The device's own may differ.")
    return found + _sleep_warnings(station)


def _sleep_warnings(station: Station) -> list[str]:
    """On a flat curve a small flow hardly shows in the frequency."""
    control = station.control
    if not (control.sleep.enabled and control.strategy == "speed" and control.quantity == "pressure"):
        return []
    sets = line_ups(station, on_duty(station))
    with solving(station):
        idle = DutySolver(station).output(sets[0 if control.staging.enabled else -1], TRICKLE) or 0.0
    room, allowed = sleep_frequency(station) - idle * control.device.rated, SLEEP_ROOM * control.device.rated
    if idle <= control.pid.low + 1e-6 or room > allowed:
        return []
    return [
        f"The sleep frequency is not even {number(allowed)} Hz above that at zero flow. A little wear, or less "
        "pressure at the inlet, would keep the pump from sleeping. Set it on site, with the outlet shut."
    ]

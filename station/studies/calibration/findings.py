"""Calibration's values as users know them, and what it has to say."""

import math
from collections.abc import Callable, Collection
from statistics import fmean

from plant_models.network.plant import HEADER
from station.display import number
from station.notes import Notes
from station.phrases import listing
from station.studies.calibration.fit import Fitted
from station.studies.calibration.fitting import Choice, Values
from station.studies.calibration.result import CalibrationResult, FittedValue
from station.studies.calibration.unknowns import FITTED, Variants
from station.studies.pump_log.scores import CLOSE_PCT

ODD_POWER = 7.0  # %; a drive's own reading may be out by about this much
FAR_POWER = 25.0  # % of extra power; more is seldom the pump's fault alone
WORTH_PCT = 1.0  # of efficiency; a smaller loss is within any meter's error


def _scales(variants: Variants) -> dict[str, tuple[Callable[[float], float], str]]:
    """For each unknown, the value that a change leads to, and its unit."""
    station, plant = variants.station, variants.station.plant
    longest = max(plant.pipes, key=lambda pipe: pipe.length).wave_speed if plant.pipes else 0.0
    levels = {node.name: node.elevation if node.head is None else node.head for node in plant.nodes}
    static = max((levels[name] for name in variants.beyond), default=levels[HEADER]) - levels[plant.source]
    return {
        "pump_wear": (lambda change: 100 * (fmean(pump.wear for pump in variants.file.pumps) + change), "%"),
        "pipe_resistance": (lambda change: 100 * math.exp(change), "%"),
        "static_head": (lambda change: static + change, "m"),
        "wave_speed": (lambda change: longest * math.exp(change), "m/s"),
        "sensor_lag": (lambda change: max(station.control.sensor.lag + change, 0.0), "s"),
    }


def estimates(
    variants: Variants, kept: Values, widths: Values, choice: Choice, hold: Collection[str], timeless: Collection[str]
) -> dict[str, FittedValue]:
    found = {}
    for name, (scale, unit) in _scales(variants).items():
        if name in kept:
            value, low, high = (scale(kept[name] + side * widths[name]) for side in (0, -1, 1))
            found[name] = FittedValue(True, scale(0.0), value, low, high, unit, None)
            continue
        why = "it is held as asked" if name in hold else "the fit is poor"
        if name in timeless and name not in hold:
            why = "steady states do not show it"
        elif name in choice.beyond:
            why = "the log would take it beyond any likely value"
        elif name in choice.held:
            others = listing([variants.unknowns[other].subject for other in choice.held[name]])
            why = f"the log cannot tell it from {others}" if others else "the log shows too little of it"
        found[name] = FittedValue(False, scale(0.0), scale(0.0), None, None, unit, why)
    return found


def in_words(result: CalibrationResult, value: float, unit: str, digits: int = 3) -> str:
    show = result.station.display
    kinds = {"m": "head", "m/s": "velocity", "m3/h": "flow"}
    if unit in kinds:
        return show(kinds[unit], value, digits)  # type: ignore[arg-type]
    return f"{number(value, digits, 1 if unit == '%' else 3)} {unit}"


def errors_in_words(result: CalibrationResult, channel: str) -> list[str]:
    """The file's and the fitted model's. A pressure is given as the file gives its pressures."""
    found, show = result.agreement[channel], result.station.display
    return [
        show("pressure", each, 2) if channel == "pressure" else in_words(result, each, found.unit, 2)
        for each in (found.error_before, found.error)
    ]


def describe(notes: Notes, result: CalibrationResult, variants: Variants, fit: Fitted, fitting: bool) -> None:
    say, subjects = notes.findings.append, {name: variants.unknowns[name].subject for name in FITTED}
    choice, powered = fit.choice, result.good and "power.0" in fit.values
    channel, first = next(iter(result.agreement.items()))
    before, error = errors_in_words(result, channel)
    if fit.fault:
        notes.findings += [f"Nothing is fitted and no file is written, because {fit.fault}."] * fitting
        advice = (
            "the sensor's place, and the pumps that ran. If the demand moved, give --flow and --steady."
            if result.mode == "transient"
            else "the static head, and the suction level. If the station changed during the log, give --start or --end."
        )
        notes.warnings.append(f"The model does not follow the log. Check the columns and their units, {advice}")
    fitted = {name: each for name, each in result.values.items() if each.fitted}
    if not fitting:
        say(f"The model is within {error} of the measured {channel} (root mean square).")
    elif fitted or powered:
        values = [f"{subjects[name]} is {in_words(result, each.value, each.unit)}" for name, each in fitted.items()]
        values = [each + " of the file's" * ("resistance" in each) for each in values]
        if powered:
            extra = fmean(each.extra_power_pct for each in result.pumps.values() if each.running_pct)
            values.append(
                f"the pumps take {abs(extra):.1f} % {'more' if extra > 0 else 'less'} power than on the data sheet"
            )
        said = listing(values)
        say(f"{said[0].upper()}{said[1:]}.")
        notes.findings += [f"The new station file is {result.written}."] if result.written else []
        scatter = f" The log itself scatters by {first.scatter_pct:.1f} % from row to row." if first.scatter_pct else ""
        near = f"within {error} of the log (root mean square), and was within {before}"
        say(f"The model's {channel} is now {near}.{scatter}")
    elif result.good:
        say("No file is written, because the log shows none of the values. A step test with a flow reading would.")
    if fitting:
        _describe_check(notes, result)
        _describe_pumps(notes, result, powered)
    for name, each in result.values.items() if fitting and result.good else ():
        if not each.fitted:
            say(f"Left as it is: {subjects[name]}, because {each.why}.")
    for name, each in result.values.items():
        if each.low is not None and each.high is not None and name in choice.loose:
            ends = " to ".join(in_words(result, end, each.unit) for end in (each.low, each.high))
            notes.warnings.append(f"The log rules out the file's value of {subjects[name]}, but gives only {ends}.")
    _warn_of_leaning(notes, result, variants, choice)
    if result.good and result.demand_pct and abs(result.demand_pct - 100) > 5:
        say(f"During the log the demand was about {result.demand_pct:.0f} % of the file's, which is not changed.")
    if result.good and not powered and result.power_pct and abs(result.power_pct - 100) > ODD_POWER:
        notes.warnings.append(
            f"The measured power is {result.power_pct:.0f} % of the model's. The file's efficiency is not "
            "changed: check it, and the meter, before you trust an energy study."
        )


def _describe_check(notes: Notes, result: CalibrationResult) -> None:
    if not (check := result.check):
        notes.warnings.append("The log is too short to hold a part back, so the fit is not tried on unseen rows.")
        return
    errors = [check.in_words] if check.in_words else []
    if check.pressure_error_m is not None:
        errors.append(f"{result.station.display('pressure', check.pressure_error_m, 2)} in pressure (root mean square)")
    day = (
        f" The worst day is {check.worst_day}, at {round(check.worst_day_error_pct or 0.0, 1) + 0.0:+.1f} %."
        if check.worst_day
        else ""
    )
    if errors:
        notes.findings.append(
            f"Fitted on the log before {check.start}, the model predicts the rest to {', and '.join(errors)}.{day}"
        )
    if result.good and result.mode == "steady" and check.worst_pct > CLOSE_PCT:
        notes.warnings.append(
            f"On the part that it has not seen, the model is out by {check.in_words}. Trust no saving that is smaller."
        )


def _describe_pumps(notes: Notes, result: CalibrationResult, powered: bool) -> None:
    ran, show = {name: each for name, each in result.pumps.items() if each.running_pct}, result.station.display
    if not ran:
        return
    name, worst = next(iter(ran.items()))
    apart = worst.efficiency_lost_pct - min(each.efficiency_lost_pct for each in ran.values()) >= WORTH_PCT
    if worst.efficiency_lost_pct >= WORTH_PCT:
        subject = (
            f"{name} has lost most:" if apart else "Each pump has lost about" if len(ran) > 1 else f"{name} has lost"
        )
        said = f"{subject} {worst.efficiency_lost_pct:.1f} % of its data sheet's efficiency."
        if worst.overhaul_kwh_per_year is not None:
            total, economics = sum(each.overhaul_kwh_per_year or 0.0 for each in ran.values()), result.station.economics
            worth = (
                f", or {number(total * economics.price, 3)} {economics.currency}".rstrip() if economics.price else ""
            )
            own = (
                f"Its overhaul would save {show('energy', worst.overhaul_kwh_per_year, 2)}, and that of all"
                if apart
                else "An overhaul would save"
            )
            said += f" {own} {show('energy', total, 2)}{worth}, in a year like this log."
        notes.findings.append(said + " The power is not fitted, so that counts the lost head alone." * (not powered))
    if shared := [name for name, each in ran.items() if result.values["pump_wear"].fitted and not each.own_wear]:
        notes.findings.append(
            f"The log does not show closely how {listing(shared)} differ{'s' * (not shared[1:])} from the mean wear."
        )
    if idle := [name for name in result.pumps if name not in ran]:
        notes.findings.append(
            f"{listing(idle)} never ran, and {'get' if idle[1:] else 'gets'} the values of the like pumps that did."
        )
    if far := [name for name, each in ran.items() if powered and abs(each.extra_power_pct) > FAR_POWER]:
        notes.warnings.append(
            f"The power of {listing(far)} is over {FAR_POWER:g} % from the data sheet. Check the meter, and the file's "
            "efficiency, before you order an overhaul."
        )


def _warn_of_leaning(notes: Notes, result: CalibrationResult, variants: Variants, choice: Choice) -> None:
    scales, unknowns = _scales(variants), variants.unknowns
    for (name, other), slope in choice.leans.items():
        fitted = name in result.values and result.values[name].fitted
        if fitted and abs(slope) * unknowns[other].doubt > unknowns[name].tolerance:
            change = unknowns[other].tolerance
            cause, effect = (
                in_words(result, abs(scales[key][0](by) - scales[key][0](0.0)), scales[key][1], 2)
                for key, by in ((other, change), (name, slope * change))
            )
            notes.warnings.append(
                f"The fit of {unknowns[name].subject} takes {unknowns[other].subject} from the file. If that is out "
                f"by {cause}, the fit is out by about {effect}."
            )

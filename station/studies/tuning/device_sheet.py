"""The sheet for a device's keypad: what to enter, and what to check."""

import math
from dataclasses import dataclass

from controllers.reference import frequency_at
from hil.laws.law import Held, Law, LawSetting
from hil.profiles.profile import shipped, shipped_texts
from station.display import number
from station.model import Station
from station.simulation.controller import build_controller
from station.simulation.operating_point import solving
from station.studies.tuning.device_gains import ProvenEntries

_DIRECTIONS = ("Output falls as the feedback rises", "Output rises with the feedback")


@dataclass(frozen=True)
class SheetRow:
    """`value` is as the keypad shows it. Unless `confirmed`, no document was seen for the parameter."""

    parameter: str
    name: str
    value: str
    unit: str
    confirmed: bool


@dataclass(frozen=True)
class DeviceSheet:
    """`parameters` are the gains to enter, by the vendor's names, and `present` are those that the file gives.

    `kp`, `ti_s` and `td_s` are the rounded gains in our terms, and the margins are theirs. `feedback_range` is in the
    device's `unit`. `law_test` says how to measure an unverified law, and is empty for a verified one.
    """

    name: str
    title: str
    verified: bool
    parameters: dict[str, float]
    present: dict[str, float]
    gains: list[SheetRow]
    settings: list[SheetRow]
    kp: float
    ti_s: float
    td_s: float
    ms_worst: float
    gain_margin: float | None
    delay_margin_s: float | None
    trials: int
    unit: str
    feedback_range: float
    full_output_hz: float | None
    inverted: bool
    scaling: str
    notes: list[str]
    law_test: list[str]
    source: str


def device_sheet(station: Station, proven: ProvenEntries) -> DeviceSheet:
    control, device = station.control, station.control.device
    law, found = device.known_law, proven.margins
    least = (min(each.gain_margin for each in found), min(each.delay_margin for each in found))
    gain_margin, delay_margin = (each if math.isfinite(each) else None for each in least)
    return DeviceSheet(
        name=law.name,
        title=law.title,
        verified=law.verified,
        parameters=device.named(proven.entries),
        present=device.parameters,
        gains=[
            SheetRow(term.parameter, term.name, term.text(value), term.unit, term.confirmed)
            for term, value in zip(law.terms, proven.entries, strict=True)
        ],
        settings=_settings(station),
        kp=proven.gains.kp,
        ti_s=proven.gains.ti,
        td_s=proven.gains.td,
        ms_worst=max(each.sensitivity for each in found),
        gain_margin=gain_margin,
        delay_margin_s=delay_margin,
        trials=proven.trials,
        unit=device.unit,
        feedback_range=device.feedback_range / device.process_unit,
        full_output_hz=device.full_output if control.strategy == "speed" else None,
        inverted=control.sign < 0,
        scaling=_scaling(station),
        notes=[*_over_the_bus(law, proven), *law.notes],
        law_test=[] if law.verified else _law_test(station),
        source=law.source,
    )


def _scaling(station: Station) -> str:
    device = station.control.device
    output = f"{number(device.full_output)} Hz" if station.control.strategy == "speed" else "the valve's whole stroke"
    error = f"100 % of feedback is 0 to {number(device.feedback_range / device.process_unit)} {device.unit}"
    error = error if device.known_law.error == "%" else f"the feedback is in {device.unit}"
    return f"The values hold only if {error}, and 100 % of output is {output}."


def sleep_frequency(station: Station) -> float:
    """In Hz, at the usual setpoint."""
    control = station.control
    with solving(station):
        below = build_controller(station).cores[0].sleep.below
    return max(frequency_at(below, control.setpoint or 0.0), control.pid.low) * control.device.rated


def _values(station: Station) -> dict[Held, float]:
    """In m or m3/h, Hz and s. What the station does not have is left out."""
    control, device = station.control, station.control.device
    values: dict[Held, float] = {
        "feedback-range": device.feedback_range,
        "setpoint": control.setpoint or 0.0,
        "filter": device.filter,
        "sample-time": control.sample_time,
        "lowest": control.pid.low * device.rated,
        "highest": control.pid.high * device.rated,
    }
    if control.strategy != "speed":
        return values
    drives = [pump.set.drive for pump in station.plant.pumps if pump.set.on_converter and not pump.jockey]
    values["full-output"] = device.full_output
    if len({(each.ramp_up, each.ramp_down) for each in drives}) == 1:
        values |= {"ramp-up": drives[0].ramp_up, "ramp-down": drives[0].ramp_down}
    if control.sleep.enabled:
        sleep, below = control.sleep, sleep_frequency(station)
        values |= {"sleep-frequency": below, "sleep-delay": sleep.delay, "wake-deviation": sleep.wake_drop}
        if sleep.boost and control.sign > 0:  # vendors differ on the sign of an inverted one
            values |= {"boost": sleep.boost, "boost-time": sleep.boost_time}
    return values


def _settings(station: Station) -> list[SheetRow]:
    control, device = station.control, station.control.device
    values, settings = _values(station), device.known_law.settings

    def row(setting: LawSetting) -> SheetRow:
        value, unit = setting.reverse if setting.reverse and control.sign < 0 else setting.value, setting.unit
        if unit:
            whole = device.full_output if setting.holds in ("lowest", "highest", "sleep-frequency") else None
            sizes = {
                "process": device.process_unit,
                "%": (whole or device.feedback_range) / 100,
                "% of setpoint": values["setpoint"] / 100,
                "ms": 1e-3,
            }
            exact = values[setting.holds] / sizes.get(unit, 1.0)
            if setting.holds == "sleep-frequency" and setting.step:  # a lower one may never be reached
                exact = math.ceil(exact / setting.step - 1e-6) * setting.step
            value = setting.text(setting.rounded(exact))
        shown = device.unit if unit == "process" else unit
        return SheetRow(setting.parameter, setting.name, value, shown, setting.confirmed)

    rows = [row(each) for each in settings if not each.unit or each.holds in values]
    if not any(each.holds == "direction" for each in settings):
        rows.append(SheetRow("-", "Direction of action", _DIRECTIONS[control.sign < 0], "", True))
    return rows


def _over_the_bus(law: Law, proven: ProvenEntries) -> list[str]:
    """Some vendors' registers are coarser than their keypads."""
    found = next((pid for name in shipped_texts() if (pid := shipped(name).pid) and pid.law == law.name), None)
    registers = (found.gain, found.integral, found.derivative) if found else ()
    lines = []
    for register, value in zip(registers, proven.entries, strict=False):
        if register and not math.isclose(held := register.nearest(value * register.counts) / register.counts, value):
            lines.append(
                f"Enter {register.parameter} at the keypad. Its Modbus register would make {held:g} of {value:g}"
                + (", which turns it off." if not held else ".")
            )
    return lines


def _law_test(station: Station) -> list[str]:
    """Its figures follow from the law as it is written, so a device that differs shows it."""
    device = station.control.device
    law, speed = device.known_law, station.control.strategy == "speed"
    entries = device.nearest(device.span / device.feedback_range * device.full_output / device.rated, 20.0, 0.0)
    step = 0.05 * device.feedback_range

    def answer(factor: float) -> str:
        kp, ti, _ = device.gains(entries._replace(gain=factor * entries.gain))
        jump, unit = kp * step / device.span * device.rated, "Hz" if speed else "%"
        return f"jump by {number(jump, 3)} {unit}, and then move by {number(10 * jump / ti, 3)} {unit} in 10 s"

    given = ", ".join(f"{name} = {value:g}" for name, value in device.named(entries).items())
    return [
        "Take the pump out of service, so that the output turns no pump against a shut valve and cannot move the "
        "feedback. Feed in a steady signal.",
        f"Set {given}. Bring the output between its limits, with the setpoint equal to the feedback.",
        f"Raise the setpoint by {number(step / device.process_unit, 3)} {device.unit}, with no ramp. "
        f"The output should {answer(1)}.",
        f"Repeat with {law.gain.parameter} = {2 * entries.gain:g}. It should {answer(2)}.",
        "If it does not, do not use this sheet. Correct a copy of the law, which the command law writes.",
    ]

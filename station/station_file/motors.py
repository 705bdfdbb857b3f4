"""A pump's motor and its drive, from a station file."""

import math
from dataclasses import replace

from plant_models.components.drive import Drive, class_loss
from plant_models.components.motor import (
    LARGEST_SLIP,
    NO_LOAD_CURRENT,
    Motor,
    class_efficiency,
    idle_share_from,
    load_at_current,
    motor_loss,
    pole_count,
    usual_idle_share,
)
from station.display import RPM
from station.station_file.reading import Reading
from station.station_file.schema.pumps import DriveSection, MotorSection, PumpSection
from station.units import parse_quantity

USUAL_HARMONIC_LOSS = 0.15  # not confirmed against a source


def shaft_from_input(motor: Motor, electric: float) -> float:
    """Solve electric = shaft + loss, where the loss is a parabola in the load."""
    idle = motor_loss(motor, 0.0, 1.0, False)
    square, spare = (motor.full_load_loss - idle) / motor.power**2, max(electric - idle, 0.0)
    return 2 * spare / (1 + math.sqrt(1 + 4 * square * spare))


def build_motor(reading: Reading, place: str, pump: PumpSection, power: float) -> Motor:
    place, section = f"{place}.motor", pump.motor
    reading.assume_defaults(place, section)
    reading.one_of(place, section, "speed", "slip")
    reading.one_of(place, section, "efficiency", "efficiency_class")
    speed = section.speed or pump.rated_speed
    if not 0.5 <= speed / pump.rated_speed <= 1.5:
        raise reading.refuse(f"{place}.speed", "is far from the pump's rated_speed. Gears and belts are not modelled.")
    frequency = section.frequency
    if frequency is None:
        mains = (60.0, 50.0) if reading.show.us else (50.0, 60.0)
        frequency = min(mains, key=lambda hertz: round(abs(_field_speed(speed, hertz) - speed), 6))
        if math.isclose(*(_field_speed(speed, hertz) for hertz in mains)):
            reading.warnings.append(
                f"{pump.name}: a motor of {speed / RPM:.0f} rpm is taken to run on {mains[0]:g} Hz, but may be for "
                f"{mains[1]:g} Hz. Give motor.frequency."
            )
        reading.assume(f"{place}.frequency", frequency, f"{frequency:g} Hz", "the mains that suits the rated speed")
    field = _field_speed(speed, frequency)
    if section.slip is not None:
        field = speed / (1 - section.slip)
    elif not _suits(speed, frequency):
        if section.speed is None and (other := [hertz for hertz in (50.0, 60.0) if _suits(speed, hertz)]):
            reading.warnings.append(
                f"{pump.name}: {speed / RPM:.0f} rpm is a motor's speed on {other[0]:g} Hz, and is kept for "
                f"{frequency:g} Hz, where an induction motor would turn at about "
                f"{speed / RPM * frequency / other[0]:.0f} rpm. Give motor.speed."
            )
        why = f"no induction motor turns at {speed / RPM:.0f} rpm on {frequency:g} Hz"
        field = reading.assume(f"{place}.slip", speed, "0 %", why)
    efficiency = section.efficiency
    if efficiency is None:
        grade = (section.efficiency_class or "ie3").upper()
        efficiency = class_efficiency(power, pole_count(speed, frequency), grade)
        reading.assume(f"{place}.efficiency", efficiency, f"{100 * efficiency:.1f} %", f"the least for class {grade}")
    idle, harmonic = _idle_share(reading, place, section, power), section.harmonic_loss
    if harmonic is None:
        harmonic = USUAL_HARMONIC_LOSS
        if pump.drive:
            reading.assume(f"{place}.harmonic_loss", harmonic, "15 %", "added to the motor's loss on a VFD")
    loss = power * (1 / efficiency - 1)
    return Motor(power, frequency, speed, max(field, speed), loss, section.torque_limit, idle, harmonic)


def _idle_share(reading: Reading, place: str, section: MotorSection, power: float) -> float:
    full, half = section.efficiency, section.half_load_efficiency
    reading.only_with(place, section, ["half_load_efficiency"], (full or 1) < 1, "with an efficiency under 100 %")
    if full is None or half is None:
        return usual_idle_share(power)
    share = idle_share_from(full, half)
    if not 0 <= share <= 1:
        low, high = (100 / (1 + times * (1 / full - 1)) for times in (2, 0.5))
        cause = f"must be from {low:.1f} % to {high:.1f} % in a motor that has {100 * full:g} % at full load."
        raise reading.refuse(f"{place}.half_load_efficiency", cause)
    return share


def _suits(speed: float, frequency: float) -> bool:
    """Whether an induction motor can turn so fast on that mains."""
    field = _field_speed(speed, frequency)
    return (1 - LARGEST_SLIP) * field <= speed <= field * (1 + 1e-9)


def _field_speed(speed: float, frequency: float) -> float:
    return 4 * math.pi * frequency / pole_count(speed, frequency)


def build_drive(reading: Reading, place: str, pump: PumpSection, motor: Motor) -> tuple[Drive, float]:
    """The VFD and its fixed frequency. A pump direct on line gets the VFD that an energy study would add."""
    section, rated = pump.drive or DriveSection(), motor.frequency
    if pump.drive is None:
        reading = replace(reading, _assumed=[])
    reading.assume_defaults(place, section)
    reading.one_of(place, section, "efficiency", "efficiency_class")
    low, high = section.min_frequency, section.max_frequency
    if high is None:
        high = reading.assume(f"{place}.max_frequency", rated, f"{rated:g} Hz", "the motor's rated frequency")
    if low is None:
        low = min(rated, high) / 2
        reading.assume(f"{place}.min_frequency", low, f"{low:g} Hz", "half speed")
    if not 0.1 * rated <= high <= 2 * rated:
        raise reading.refuse(f"{place}.max_frequency", f"must be from 10 % to 200 % of the motor's {rated:g} Hz.")
    if low >= high:
        raise reading.refuse(f"{place}.min_frequency", f"{low:g} Hz is not below max_frequency ({high:g} Hz).")
    fixed = min(max(rated, low), high) if section.frequency is None else section.frequency
    if not max(low, 0.01) <= fixed <= high:
        raise reading.refuse(f"{place}.frequency", f"{fixed:g} Hz is outside the drive's {low:g} to {high:g} Hz.")
    if section.efficiency:
        loss = (motor.power + motor.full_load_loss) * (1 / section.efficiency - 1)
    else:
        grade = (section.efficiency_class or "ie2").upper()
        loss = class_loss(motor.power, grade)
        shown = f"{100 / (1 + loss / (motor.power + motor.full_load_loss)):.1f} %"
        reading.assume(f"{place}.efficiency", loss, shown, f"the least for class {grade}; most VFDs do better")
    limit = load_at_current(_current_limit(reading, f"{place}.current_limit", section, pump.motor.current))
    return Drive(low / rated, high / rated, section.ramp_up, section.ramp_down, limit, loss), fixed / rated


def _current_limit(reading: Reading, key: str, section: DriveSection, rated: float | None) -> float:
    text = section.current_limit
    if "%" not in text and rated is None:
        raise reading.refuse(key, 'must be a share, such as "110 %", unless motor.current is given.')
    try:
        share = parse_quantity(text, "fraction") if "%" in text else parse_quantity(text, "current") / (rated or 1.0)
    except ValueError as error:
        raise reading.refuse(key, str(error)) from None
    if not 1.2 * NO_LOAD_CURRENT <= share <= 10:
        raise reading.refuse(key, f'"{text}" must be from 36 % to 1000 % of the motor\'s rated current.')
    return share

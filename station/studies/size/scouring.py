"""The least speed that scours a main."""

import math
from dataclasses import dataclass, replace

from plant_models.network.plant import Pump
from station.display import number
from station.model import Station
from station.notes import Notes
from station.simulation.operating_point import NEARLY_SHUT, crossing, on_duty
from station.studies.rising_main import slowest_in_main
from station.studies.size.surge import note_default
from station.studies.size.wet_well import by_flow, lead_levels, pumping, well_of


@dataclass(frozen=True)
class Scouring:
    """`frequency_hz` is the least at which one pump gives `velocity_m_s` in `pipe`, or None if full speed does not."""

    pipe: str
    velocity_m_s: float
    full_speed_m_s: float
    frequency_hz: float | None


def scouring(notes: Notes) -> Scouring | None:
    """For a wet well, or where the file gives the velocity. It is for the weakest pump, at its lowest level."""
    station, show = notes.station, notes.station.display
    well, wanted = well_of(station), station.sizing.scouring_velocity
    if not station.plant.pumps or not (well or "scouring_velocity" not in station.sizing.defaults):
        return None
    level, free = lead_levels(station, well)[0] if well else 0.0, _unlimited(by_flow(station)[0])

    def slowest(pump: Pump, output: float) -> tuple[float, str]:
        train = {each.name for each in station.plant.pumps if each.train == pump.train}
        return slowest_in_main(pumping(free, well, level, train, output), pump.end)

    duty = [pump for pump in station.plant.pumps if pump.name in on_duty(station) and pump.delivers]
    flat_out = [slowest(pump, pump.set.top_frequency) for pump in duty]
    (most, pipe), pump = min(zip(flat_out, duty, strict=True), key=lambda each: (not each[0][1], each[0][0]))
    if not pipe:
        return None
    note_default(notes, "scouring_velocity")
    who = "One pump" if max(flat_out)[0] < 1.01 * most else f"{pump.name} alone"
    hertz, rated, velocity = None, pump.set.motor.frequency, show("velocity", wanted, 2)
    if most < wanted:
        notes.warnings.append(f"{who} gives {show('velocity', most, 2)} in {pipe}, and {velocity} would scour it.")
    elif pump.set.on_converter:
        share = crossing(lambda output: slowest(pump, output)[0] - wanted, NEARLY_SHUT, pump.set.top_frequency)
        hertz = math.ceil(10 * share * rated) / 10
        notes.findings.append(f"{who} scours {pipe} at {velocity} from {number(hertz)} Hz.")
        _check_speed(notes, pump, hertz, pipe)
    else:
        notes.findings.append(f"{who} gives {show('velocity', most, 2)} in {pipe}, which scours it.")
        hertz = rated
    return Scouring(pipe, wanted, most, hertz)


def _check_speed(notes: Notes, pump: Pump, hertz: float, pipe: str) -> None:
    control, least, key = notes.station.control, pump.set.drive.min_frequency, "min_frequency"
    if control.strategy == "on-off":
        least, key = max(least, min(period.speed for period in control.periods)), "control.frequency"
    if control.strategy in ("speed", "on-off") and (lowest := least * pump.set.motor.frequency) < hertz - 0.1:
        notes.warnings.append(
            f"The drive may run down to {number(lowest)} Hz, and under {number(hertz)} Hz solids settle in {pipe}. "
            f"Raise {key}, or flush the main regularly."
        )


def _unlimited(station: Station) -> Station:
    pumps = (replace(p, set=replace(p.set, drive=replace(p.set.drive, min_frequency=0.0))) for p in station.plant.pumps)
    return replace(station, plant=replace(station.plant, pumps=tuple(pumps)))

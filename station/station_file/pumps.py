"""Pump sets and their trains, from the [[pumps]] of a station file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from plant_models.components.pump import PumpCurves, shaft_power
from plant_models.components.rotor import PumpSet
from plant_models.handbook.sizing import motor_margin
from plant_models.network.plant import HEADER, Pump
from station.display import HOUR, RPM, number
from station.model import CurveFit
from station.station_file.curves import CurvePoints, pump_curves, read_points, taking_more, worn
from station.station_file.motor_ratings import standard_rating
from station.station_file.motors import build_drive, build_motor, shaft_from_input
from station.station_file.reading import Reading
from station.station_file.reverse_flow import check_train, pump_check_valve, suter_curves
from station.station_file.schema.file import StationFile
from station.station_file.schema.pumps import PumpSection

USUAL_MIN_FLOW = 0.25  # of the best-efficiency flow
USUAL_MAX_FLOW = 1.5
JOCKEY = 0.2  # of every other pump's flow


def build_pumps(
    reading: Reading, sections: list[PumpSection], inlet: str, bores: Sequence[float]
) -> tuple[list[Pump], dict[str, CurveFit]]:
    """Pumps of one train are joined in series, in the order of the file. Trains run from `inlet` to the header,
    unless they name other nodes.

    `bores` are those of the pipes at the header.
    """
    pumps, fits = [], {}
    for index, section in enumerate(sections):
        place, train = f"pumps[{index}]", section.train or section.name
        before = [each for each in sections[:index] if (each.train or each.name) == train]
        last = all((each.train or each.name) != train for each in sections[index + 1 :])
        if before and before[0].standby != section.standby:
            raise reading.refuse(f"{place}.standby", f"differs from {before[0].name}, which is in the same train.")
        reading.only_with(place, section, ["start"], not before, "to the first pump of a train")
        reading.only_with(place, section, ["end"], last, "to the last pump of a train")
        start = f"{before[-1].name} outlet" if before else section.start or inlet
        ends = start, (section.end or HEADER) if last else f"{section.name} outlet"
        check_train(reading, sections, index)
        pump, fit = _pump(reading, place, section, train, *ends, bores)
        pumps.append(replace(pump, delivers=last))
        if fit:
            fits[pump.name] = fit
    if pumps and all(pump.standby for pump in pumps):
        raise reading.refuse("pumps[0].standby", "every pump is on standby. One at least must be on duty.")
    return pumps, fits


def with_jockeys(reading: Reading, file: StationFile, pumps: list[Pump]) -> list[Pump]:
    """Under staging by speed, a small pump with no drive is taken for a jockey pump unless the file says otherwise."""
    control, found = file.control, []
    by_speed = bool(control.setpoint and not control.valve and (control.strategy or "speed") == "speed")
    for index, (section, pump) in enumerate(zip(file.pumps, pumps, strict=True)):
        others = [each.set.pump.best_flow for each in pumps if each is not pump and not each.standby]
        small = (
            bool(others)
            and pump.set.pump.best_flow < JOCKEY * min(others)
            and not (pump.set.on_converter or pump.standby or section.train)
        )
        jockey = bool(section.jockey)
        if section.jockey is None and small and by_speed and control.staging:
            jockey = reading.assume(f"pumps[{index}].jockey", True, "true", "it is far smaller than the other pumps")
        if jockey and (pump.standby or section.train or not others):
            raise reading.refuse(
                f"pumps[{index}].jockey", "applies only to a single duty pump beside other duty pumps."
            )
        found.append(replace(pump, jockey=jockey and by_speed))
    return found


def _pump(
    reading: Reading, place: str, section: PumpSection, train: str, start: str, end: str, bores: Sequence[float]
) -> tuple[Pump, CurveFit | None]:
    points, motor = read_points(reading, place, section), None
    if points.has("electric_power") or section.motor.power:
        motor = build_motor(reading, place, section, section.motor.power or _motor_for_input(reading, place, points))
    to_shaft = partial(shaft_from_input, motor) if motor else float
    curves, fit = pump_curves(reading, place, section, points, to_shaft)
    min_flow, max_flow = _flow_range(reading, place, section, points, curves)
    if motor is None:
        speed = max((section.motor.speed or 0.0) / section.rated_speed, 1.0)
        needed = max(shaft_power(curves, speed, share * speed * curves.best_flow) for share in (0.0, 1.0))
        power = standard_rating(motor_margin(needed) * needed, reading.show.us) or motor_margin(needed) * needed
        reading.assume(f"{place}.motor.power", power, reading.show("power", power / 1e3), "the next standard size")
        motor = build_motor(reading, place, section, power)
    drive, frequency = build_drive(reading, f"{place}.drive", section, motor)
    inertia = _inertia(reading, place, section, curves)
    unit = PumpSet(
        taking_more(worn(curves, section.wear), section.extra_power), motor, drive, section.drive is not None, inertia
    )
    npsh = tuple(zip(*(each.tolist() for each in points.of("npsh_required")), strict=True))
    reading.only_with(place, section, ["npsh_required"], not npsh, "to a pump whose curve has no NPSH points")
    if section.npsh_required is not None:
        npsh = ((curves.best_flow, section.npsh_required),)
    supply = (unit, train, section.standby, frequency, section.motor.current)
    limits = (min_flow, max_flow, npsh, section.run_hours * HOUR)
    check, suter = (
        pump_check_valve(reading, place, section, curves.best_flow, bores),
        suter_curves(reading, place, section),
    )
    return Pump(
        section.name, start, end, *supply, *limits, suter, section.stages, section.submersible, check_valve=check
    ), fit


def _motor_for_input(reading: Reading, place: str, points: CurvePoints) -> float:
    power = max(float(points.of("electric_power")[1].max()), 1.0)
    return reading.assume(f"{place}.motor.power", power, f"{number(power / 1e3)} kW", "the largest input on the curve")


def _flow_range(
    reading: Reading, place: str, section: PumpSection, points: CurvePoints, curves: PumpCurves
) -> tuple[float, float]:
    least, most = section.min_flow, section.max_flow
    if least is None:
        least = USUAL_MIN_FLOW * curves.best_flow
        reading.assume(f"{place}.min_flow", least, reading.show("flow", least * HOUR), "25 % of the best flow")
    if most is None and points.has("head"):
        most = float(points.of("head")[0][-1])
    elif most is None:
        most = min(USUAL_MAX_FLOW * curves.best_flow, curves.head.runout)
        reading.assume(f"{place}.max_flow", most, reading.show("flow", most * HOUR), "where such a curve usually ends")
    if least >= most:
        raise reading.refuse(f"{place}.min_flow", f"is not below max_flow ({reading.show('flow', most * HOUR)}).")
    return least, most


def _inertia(reading: Reading, place: str, section: PumpSection, curves: PumpCurves) -> float:
    if section.inertia:
        return section.inertia
    # Thorley's fits to catalogue pumps and motors, in kW and thousands of rpm.
    power, speed = shaft_power(curves, 1.0, curves.best_flow) / 1e3, curves.rated_speed / RPM / 1e3
    inertia = 0.03768 * (power / speed**3) ** 0.9556 + 0.0043 * (power / speed) ** 1.48
    reason = "Thorley's estimate for pump and motor, which can be out by a factor of two"
    return reading.assume(f"{place}.inertia", inertia, f"{inertia:.3g} kg m2", reason)

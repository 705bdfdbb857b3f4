"""Pipes, from the [[pipes]] of a station file."""

import re
from collections.abc import Mapping, Sequence

from plant_models.components.friction import Friction, hazen_williams, local_resistance, rough_wall
from plant_models.handbook import fittings, hammer
from plant_models.network.plant import Contraction, Leak, Node, Pipe
from station.phrases import listing
from station.station_file.reading import Reading
from station.station_file.schema.network import LeakSection, PipeSection

USUAL_ROUGHNESS = 1e-4  # m
USUAL_WAVE_SPEED = 1000.0  # m/s
COVER = 3.0  # m by which a pipe may well lie under or over its node
_TRADE_NAMES = {
    "polyethylene": r"([hml]d ?)?pe( ?(hd|\d+( ?rc)?))?|polythene",
    "pvc": r"[umoc] ?pvc|pvc ?[umoc]",
    "steel": r"(carbon|mild|galvani[sz]ed) steel|[cm]s|gi",
    "stainless steel": r"stainless|ss|inox",
    "ductile iron": r"di(cl|p)?|ductile( cast iron)?|ggg",
    "cast iron": r"ci|gr[ae]y (cast )?iron",
    "asbestos cement": r"ac|fib(re|er) cement",
    "grp": r"frp|gfk|fib(re|er)glass",
    "polypropylene": r"pp( ?[rh])?",
    "copper": r"cu",
}


def build_pipe(reading: Reading, place: str, section: PipeSection, elevations: Mapping[str, float]) -> Pipe:
    contraction = None
    if section.contraction:
        reading.assume_defaults(f"{place}.contraction", section.contraction)
        given = section.contraction
        if given.from_diameter <= section.diameter:
            raise reading.refuse(f"{place}.contraction.from_diameter", "must be larger than the pipe's diameter.")
        contraction = Contraction(given.from_diameter, given.confuser, given.coefficient)
    local = _local_resistance(reading, place, section, contraction)
    return Pipe(
        section.name,
        section.start,
        section.end,
        section.length,
        section.diameter,
        _friction(reading, place, section, local),
        _wave_speed(reading, place, section),
        _profile(reading, place, section, elevations),
        section.rating,
        section.withdrawal or 0.0,
        build_leak(reading, place, section.leak),
        contraction,
        local,
    )


def build_leak(reading: Reading, place: str, section: LeakSection | None) -> Leak | None:
    if section is None:
        return None
    reading.assume_defaults(f"{place}.leak", section)
    return Leak(section.flow, section.pressure, section.exponent)


def _local_resistance(reading: Reading, place: str, section: PipeSection, contraction: Contraction | None) -> float:
    diameter, coefficient = section.diameter, section.loss_coefficient or 0.0
    for name in section.fittings:
        reading.known(f"{place}.fittings", name, fittings.FITTING_NAMES, "fitting")
        try:
            coefficient += fittings.fitting_coefficient(name, diameter)
        except ValueError as error:
            raise reading.refuse(f"{place}.fittings", f"{error} Give a loss_coefficient instead.") from None
    if contraction:
        ratio = (diameter / contraction.from_diameter) ** 2
        fitted = fittings.confuser(ratio, contraction.coefficient)
        coefficient += fitted if contraction.fitted else fittings.sudden_contraction(ratio)
    return local_resistance(coefficient, diameter, reading.fluid.gravity)


def _friction(reading: Reading, place: str, section: PipeSection, local: float) -> Friction:
    reading.one_of(place, section, "friction_factor", "roughness", "hazen_williams", "specific_resistance")
    diameter, gravity = section.diameter, reading.fluid.gravity
    length = section.length * (1 + (section.allowance or 0)) * (section.correction or 1.0)
    if section.friction_factor is not None:
        return Friction(local + local_resistance(section.friction_factor * length / diameter, diameter, gravity))
    if section.specific_resistance:
        return Friction(local + section.specific_resistance * length)
    if section.hazen_williams:
        return hazen_williams(length, diameter, section.hazen_williams, local)
    roughness = section.roughness
    if roughness is None:
        roughness = reading.assume(f"{place}.roughness", USUAL_ROUGHNESS, "0.1 mm", "a steel pipe in good condition")
    if roughness > 0.2 * diameter:
        raise reading.refuse(f"{place}.roughness", "is more than a fifth of the diameter. Check its unit.")
    return rough_wall(length, diameter, roughness, local, reading.fluid)


def _wave_speed(reading: Reading, place: str, section: PipeSection) -> float:
    reading.one_of(place, section, "wave_speed", "material")
    reading.only_with(place, section, ["wall"], bool(section.material), "with material")
    if section.material is None:
        why = f"a steel or iron main; plastic pipes have {reading.show.restated('200 to 500 m/s')}"
        return section.wave_speed or reading.assume(f"{place}.wave_speed", USUAL_WAVE_SPEED, "1000 m/s", why)
    typed = re.sub(r"[-_]", " ", section.material)
    material = next((name for name, names in _TRADE_NAMES.items() if re.fullmatch(names, typed)), typed)
    low, high = hammer.MODULUS_RATIOS[reading.known(f"{place}.material", material, hammer.MODULUS_RATIOS, "material")]
    if section.wall is None:
        raise reading.refuse(f"{place}.wall", "is missing. The wave speed of a material depends on the wall thickness.")
    try:
        speed = hammer.wave_speed(section.diameter, section.wall, (low + high) / 2)
    except ValueError as error:
        raise reading.refuse(f"{place}.wall", str(error)) from None
    warning = "A wave speed from material and wall is that for water. For this liquid, give the pipes' wave_speed."
    reading.warnings += [warning] * (abs(reading.fluid.density - 1000) > 100 and warning not in reading.warnings)
    why = f"from the wall and the usual modulus of {material}"
    return reading.assume(f"{place}.wave_speed", speed, reading.show("velocity", speed), why)


def _profile(
    reading: Reading, place: str, section: PipeSection, elevations: Mapping[str, float]
) -> tuple[tuple[float, float], ...]:
    """The given points, completed with the nodes' elevations at both ends."""
    points: list[tuple[float, float]] = []
    for index, point in enumerate(section.profile):
        key = f"{place}.profile[{index}].distance"
        if point.distance > section.length * (1 + 1e-6):
            raise reading.refuse(key, f"is beyond the pipe's length of {reading.show('length', section.length)}.")
        if points and point.distance <= points[-1][0]:
            raise reading.refuse(key, "must be greater than the distance before it.")
        points.append((point.distance, point.elevation))
    if not points or points[0][0] > 0:
        points.insert(0, (0.0, elevations[section.start]))
    if points[-1][0] < section.length * (1 - 1e-6):
        points.append((section.length, elevations[section.end]))
    return tuple(points)


def check_profiles(reading: Reading, pipes: Sequence[Pipe], nodes: Mapping[str, Node]) -> None:
    """A profile that does not meet its nodes is on another datum, or a node lacks its elevation."""
    steps = [
        f"pipes[{index}].profile is at {reading.show('head', height)} where {name} is at "
        f"{reading.show('head', nodes[name].elevation)}"
        for index, pipe in enumerate(pipes)
        for name, (_, height) in ((pipe.start, pipe.profile[0]), (pipe.end, pipe.profile[-1]))
        if nodes[name].head is None and abs(height - nodes[name].elevation) > COVER
    ]
    if steps:
        reading.warnings.append(
            f"{listing(steps, 2)}. Pressures are out by the difference unless both count from the same datum. Give "
            "the nodes their elevations."
        )

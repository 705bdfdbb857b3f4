"""The kinds of value that a station file holds, each with its unit and its limits."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from station.station_file.doubts import doubt
from station.units import (
    WATER_WEIGHT,
    Kind,
    is_us,
    parse_number,
    parse_quantity,
    split_quantity,
    unit_factor,
    usual_units,
)

_JOINERS = dict.fromkeys((0x200C, 0x200D))  # unprintable, but part of Persian words and of emoji
_WITH_UNIT = r"^\s*([-+−.,0-9].*[^.,0-9\s]|[DdPp][Nn] ?[0-9])"  # or a nominal size


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, defer_build=True)


@dataclass(frozen=True)
class Written(BeforeValidator):
    """A validator that says, as JSON Schema, how its value is written."""

    schema: dict[str, Any] = field(default_factory=dict, compare=False)


def _with_unit(description: str) -> dict[str, Any]:
    return {"type": "string", "pattern": _WITH_UNIT, "description": description}


def assumed(default: Any, reason: str) -> Any:
    """A default that the report lists as assumed."""
    return Field(default, description=reason)


def written(default: str) -> Any:
    """A default that is a choice of ours and no guess about the plant, as a file would give it."""
    return Field(default)


def quantity(kind: Kind, least: str, most: str, *, of_water: bool = False) -> BeforeValidator:
    """Reads a number with a unit into SI, and keeps it from `least` to `most`.

    A pressure `of_water` is from a pump's data sheet, and stands for the same head in any liquid.
    """

    def convert(value: object, info: ValidationInfo) -> float:
        context = info.context or {}
        weight = context.get("water_weight" if of_water else "weight", WATER_WEIGHT)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f'must be a number with a unit, in quotes, such as "{most}".')
        if isinstance(value, str):
            number, shown = _parse(value, kind, weight), f'"{value}"'
            if "doubts" in context and (reading := doubt(info.field_name or "", value)):
                context["doubts"][info.field_name, value] = reading
        elif kind == "fraction" and abs(value) < 1e9:
            number, shown = float(value), f"{value} (which is {value * 100:g} %)"
        elif abs(value) < 1e300:
            raise ValueError(f"{value} has no unit. Write it in quotes with one, such as {usual_units(kind)}.")
        else:
            raise ValueError(f"{value} is not a finite number.")
        low, high = _parse(least, kind, weight), _parse(most, kind, weight)
        if not low <= number <= high:
            cause = "is negative" if number < 0 <= low else "is out of range"
            raise ValueError(f"{shown} {cause}. It must be from {least} to {most}.")
        return number

    if kind == "fraction":
        share = f'A share from {least} to {most}, written as "50 %" or 0.5.'
        return Written(convert, schema={"type": ["string", "number"], "description": share})
    return Written(convert, schema=_with_unit(f"From {least} to {most}, with a unit such as {usual_units(kind)}."))


def controlled(least: str) -> BeforeValidator:
    """A pressure or a level. In a file that controls flow it is a flow, in m3/h."""
    pressure, flow = (
        quantity("pressure", f"{least} m", "10000 m").func,
        quantity("flow", f"{least} m3/h", "1000000 m3/h").func,
    )

    def convert(value: object, info: ValidationInfo) -> float:
        return 3600 * flow(value, info) if (info.context or {}).get("flow") else pressure(value, info)  # type: ignore[call-arg]

    return Written(convert, schema=_with_unit("What the sensor measures, with its unit: a pressure, level or flow."))


def _none_of_it(value: object, info: ValidationInfo) -> object:
    return "0 m3/h" if value == "0 m" and (info.context or {}).get("flow") else value


_parse = lru_cache(maxsize=4096)(parse_quantity)


def plain(least: float, most: float) -> BeforeValidator:
    """Reads a number that has no unit."""

    def convert(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError("must be a number.")
        number = parse_number(value) if isinstance(value, str) else value
        if not least <= number <= most:
            raise ValueError(f"{value} is out of range. It must be a number from {least:g} to {most:g}.")
        return float(number)

    limits = {"minimum": least, "maximum": most, "description": f"A number from {least:g} to {most:g}."}
    return Written(convert, schema={"type": ["number", "string"], "pattern": r"^[-+.,'0-9eE\s]+$"} | limits)


def flow_coefficient(*, us: bool) -> BeforeValidator:
    """Kv in m3/h, or with `us` Cv in gpm. Each has its own drop in pressure, so neither takes the other's unit."""
    number, flow = plain(1e-3, 1e8).func, quantity("flow", "0.001 m3/h", "1e8 m3/h").func
    unit, other = ("gpm", "kv, the flow in m3/h at 1 bar") if us else ("m3/h", "cv, the flow in gpm at 1 psi")

    def convert(value: object, info: ValidationInfo) -> float:
        if not isinstance(value, str) or not split_quantity(value, unit)[1]:
            return number(value)  # type: ignore[call-arg]
        found = flow(value, info) / unit_factor(unit, "flow")  # type: ignore[call-arg]
        if is_us(value) != us:
            raise ValueError(f'"{value}" has the unit of {other}. Use that key, or give this one in {unit}.')
        return found

    description = f"The flow in {unit} at a drop of 1 {'psi' if us else 'bar'}, with or without its unit."
    return Written(convert, schema={"type": ["number", "string"], "minimum": 1e-3, "description": description})


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("must be a name in quotes.")
    name = " ".join(str(value).split())
    if not 0 < len(name) <= 200 or not name.translate(_JOINERS).isprintable():
        raise ValueError("must be from 1 to 200 printable characters.")
    return name


def _word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Name = Annotated[str, Written(_name, schema={"type": ["string", "integer"], "minLength": 1})]
AnyCase = BeforeValidator(_word)
Length = Annotated[float, quantity("length", "1 mm", "2000 km")]
Diameter = Annotated[float, quantity("length", "1 mm", "20 m")]
Elevation = Annotated[float, quantity("length", "-5000 m", "10000 m")]
Head = Annotated[float, quantity("pressure", "-5000 m", "10000 m")]
Pressure = Annotated[float, quantity("pressure", "0 m", "10000 m")]
PositivePressure = Annotated[float, quantity("pressure", "0.01 m", "10000 m")]
Controlled = Annotated[float, controlled("0"), BeforeValidator(_none_of_it)]
PositiveControlled = Annotated[float, controlled("0.01")]
PumpHead = Annotated[float, quantity("pressure", "0 m", "10000 m", of_water=True)]
PositivePumpHead = Annotated[float, quantity("pressure", "0.01 m", "10000 m", of_water=True)]
Flow = Annotated[float, quantity("flow", "0 m3/h", "1000000 m3/h")]
PositiveFlow = Annotated[float, quantity("flow", "0.001 m3/h", "1000000 m3/h")]
Volume = Annotated[float, quantity("volume", "0.1 L", "1e11 m3")]
Power = Annotated[float, quantity("power", "1 W", "100000 kW")]
Frequency = Annotated[float, quantity("frequency", "0 Hz", "1000 Hz")]
Time = Annotated[float, quantity("time", "0 s", "31 d")]
Span = Annotated[float, quantity("time", "1 ms", "24 h")]
Share = Annotated[float, quantity("fraction", "0 %", "100 %")]
Coefficient = Annotated[float, plain(0, 1e9)]

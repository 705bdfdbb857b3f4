"""Quantities as people type them, converted once to SI."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, Literal

Kind = Literal[
    "length", "area", "volume", "flow", "velocity", "time", "pressure", "power", "voltage", "current", "frequency",
    "speed", "inertia", "density", "viscosity", "acceleration", "fraction", "resistance", "angle",
]  # fmt: skip

WATER_WEIGHT = 9810.0  # N/m3
BAR = 1e5  # Pa

# For each kind: the unit of the result, and examples for messages. A pressure comes out as a head of the liquid.
_KINDS: dict[Kind, tuple[str, str]] = {
    "length": ("m", "m, mm, km, ft or in"),
    "area": ("m**2", "m2 or ft2"),
    "volume": ("m**3", "m3, L or gal"),
    "flow": ("m**3/s", "m3/h, L/s or gpm"),
    "velocity": ("m/s", "m/s or ft/s"),
    "time": ("s", "s, ms, min or h"),
    "pressure": ("m", "m, bar, kPa, psi or ft"),
    "power": ("W", "kW or hp"),
    "voltage": ("V", "V or kV"),
    "current": ("A", "A"),
    "frequency": ("Hz", "Hz"),
    "speed": ("rad/s", "rpm"),
    "inertia": ("kg*m**2", "kg m2 or lb ft2"),
    "density": ("kg/m**3", "kg/m3 or lb/ft3"),
    "viscosity": ("m**2/s", "m2/s or cSt"),
    "acceleration": ("m/s**2", "m/s2 or ft/s2"),
    "fraction": ("dimensionless", "%"),
    "resistance": ("s**2/m**6", "s2/m6"),
    "angle": ("degree", "deg"),
}

# The usual metric units in SI, with pressures in Pa. Loading pint takes half a second, which most files can be spared.
USUAL: dict[Kind, dict[str, float]] = {
    "length": {"m": 1.0, "mm": 1e-3, "km": 1e3},
    "area": {"m2": 1.0},
    "volume": {"m3": 1.0, "L": 1e-3},
    "flow": {"m3/h": 1 / 3600, "L/s": 1e-3},
    "velocity": {"m/s": 1.0},
    "time": {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86_400.0},
    "pressure": {"bar": BAR, "kPa": 1e3},
    "power": {"W": 1.0, "kW": 1e3},
    "voltage": {"V": 1.0},
    "current": {"A": 1.0},
    "frequency": {"Hz": 1.0},
    "speed": {"rpm": math.pi / 30},
    "inertia": {"kg m2": 1.0},
    "density": {"kg/m3": 1.0},
    "viscosity": {"cSt": 1e-6},
    "acceleration": {"m/s2": 1.0},
    "fraction": {"%": 0.01},
}

# Spellings that pint does not know or reads as something else, keyed in lower case.
_WORDS = {
    word: meaning
    for meaning, words in {
        "m": "m м", "mm": "mm мм", "cm": "cm см", "km": "km км", "ft": "ft '",
        "inch": 'in "', "liter": "l л ltr", "gallon": "gal usgal", "s": "s с сек secs", "minute": "min mins мин хв",
        "hour": "h hr hrs std ч год", "day": "d сут доба", "gallon/minute": "gpm usgpm", "gallon/hour": "gph",
        "gallon/day": "gpd", "megagallon/day": "mgd", "megaliter/day": "mld", "ft**3/s": "cfs", "ft**3/minute": "cfm",
        "liter/s": "lps", "liter/minute": "lpm", "m**3/hour": "cmh m3h", "m**3/day": "cmd", "ft/s": "fps",
        "m**3": "cbm", "m**3/s": "cumec cumecs",
        "imperial_gallon/minute": "igpm", "bar": "bar barg бар", "psi": "psi psig", "Pa": "pa па",
        "kPa": "kpa kpag кпа", "MPa": "mpa мпа", "W": "w вт", "kW": "kw квт", "hp": "hp bhp", "V": "v в",
        "kV": "kv кв", "A": "a а amps", "Hz": "hz гц", "rpm": "rpm", "revolution": "r rev u tr giri об", "kg": "kg кг",
        "kg*m**2": "kgm2", "percent": "%", "degree": "deg °", "centistokes": "cst",
        "imperial_gallon": "impgal ukgal igal", "megagallon": "mgal", "megaimperial_gallon/day": "imgd",
        "oil_barrel": "bbl", "oil_barrel/day": "bpd", "force_kilogram": "kgf kp кгс", "acre_foot/day": "afd",
    }.items()
    for word in words.split()
}  # fmt: skip
_WORD = re.compile(r"([^\W\d_]+|[%°'\"])([1-6]?)")
_QUANTITY = re.compile(r"([-+]?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)[.,]?\d*|[\d.,]*\d[.]?)(?:[eE][-+]?\d+)?)\s*(.*)")
_US_WORDS = re.compile(r"gpm|gal|mgd|cfs|psi|ft|feet", re.IGNORECASE)
_WATER_COLUMN = re.compile(r"(?i)(mm|cm|m|in|ft|мм|м) ?\.?(h2o|h₂o|w\.?[cgs]\.?|c\.?[ea]\.?|aq|вод\.? ?ст\.?)")
_ABSOLUTE = re.compile(r"(?i)(m?bar|psi|[hk]pa) ?\(?a(bs)?\.?\)?$")


def usual_units(kind: Kind) -> str:
    return _KINDS[kind][1]


def parse_quantity(text: str, kind: Kind, weight: float = WATER_WEIGHT) -> float:
    """The SI value of `text`. A pressure is returned as a head of a liquid that weighs `weight` N/m3.

    Raises ValueError with the cause; the caller adds the file and the place.

    >>> round(parse_quantity("2,5 bar", "pressure"), 2)
    25.48
    >>> round(parse_quantity("36 m³/h", "flow"), 6)
    0.01
    """
    if nominal := re.fullmatch(r"(?i)(DN|PN) ?(\d{1,4}(?:[.,]\d)?)", text.strip()):
        text = f"{nominal[2]} {'bar' if nominal[1].upper() == 'PN' else 'mm'}"
        if kind != ("pressure" if text.endswith("bar") else "length"):
            raise ValueError(f'"{nominal[0]}" is not a {kind}. Use a unit such as {usual_units(kind)}.')
    number, unit = split_quantity(text, usual_units(kind))
    if not unit:
        raise ValueError(f'"{text}" has no unit. Add one, such as {usual_units(kind)}.')
    value = number * unit_factor(unit, kind, weight)
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is not a finite number.')
    return value


def split_quantity(text: str, examples: str = "m or bar") -> tuple[float, str]:
    """The number, and the unit as it is written, which may be empty. Raises ValueError with the cause."""
    plain = re.sub(r"\s+", " ", text).strip().replace("−", "-").replace("’", "'")
    match = _QUANTITY.fullmatch(plain) if len(plain) <= 80 else None
    if not match:
        raise ValueError(f'"{text[:80]}" is not a finite number followed by a unit, such as {examples}.')
    return parse_number(match[1]), match[2]


def parse_number(text: str) -> float:
    """A number with a decimal point or comma, and perhaps thousands marks. "1,200" could be either and is refused.

    >>> parse_number("1.234,5"), parse_number("760 000"), parse_number("0,125")
    (1234.5, 760000.0, 0.125)
    """
    digits = re.sub(r"[ ']", "", text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f'"{text}" may mean {whole} or {float(decimal):g}. Write "{whole}" or "{decimal}".')
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*|,\d{3})", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+(,\d*|\.\d{3})", digits):
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f'"{text}" is not a number.') from None


@lru_cache(maxsize=512)
def unit_factor(unit: str, kind: Kind, weight: float = WATER_WEIGHT) -> float:
    """What one `unit` is in SI. Raises ValueError if it is unknown or measures something else.

    >>> round(unit_factor("L/s", "flow"), 6)
    0.001
    """
    if kind == "pressure" and unit == "m":
        return 1.0
    if unit in USUAL.get(kind, ()):
        return USUAL[kind][unit] / (weight if kind == "pressure" else 1.0)
    return by_pint(unit, kind, weight)


def known_factor(unit: str | None, kind: Kind) -> float | None:
    """As `unit_factor`, but None unless `unit` is one of that kind.

    >>> known_factor("L", "volume"), known_factor("L", "flow"), known_factor(None, "flow")
    (0.001, None, None)
    """
    try:
        return unit_factor(unit, kind) if unit else None
    except ValueError:
        return None


def by_pint(unit: str, kind: Kind, weight: float) -> float:
    import pint

    target, examples = _KINDS[kind]
    if kind == "pressure" and _ABSOLUTE.fullmatch(unit):
        raise ValueError(f'"{unit}" is an absolute pressure. Give the gauge pressure.')
    if kind == "power" and re.fullmatch(r"(?i)[km]?va", unit):
        raise ValueError(f'"{unit}" is an apparent power. Give the active power, in {examples}.')
    if column := _WATER_COLUMN.fullmatch(unit):  # as a pressure, it is of water whatever the liquid
        return by_pint(column[1], kind, weight) * (WATER_WEIGHT / weight if kind == "pressure" else 1.0)
    try:
        one = _registry().Quantity(1.0, _spell(unit))
        if kind == "pressure" and one.check("[pressure]"):
            return float(one.m_as("Pa")) / weight
        turns = "radian" in str(one.to_root_units().units)
        if kind == "speed" and not turns:  # 1/min and Hz count revolutions, which pint would read as radians
            return 2 * math.pi * float(one.m_as("1/s"))
        if turns != (kind in ("speed", "angle")) or (kind == "frequency" and one.m_as("Hz") < 1):  # 1/min is a speed
            raise pint.DimensionalityError(unit, target)
        return float(one.m_as(target))
    except pint.DimensionalityError:
        raise ValueError(f'"{unit}" is not a unit of {kind}. Use one such as {examples}.') from None
    except (pint.PintError, ValueError):
        raise ValueError(f'"{unit}" is not a known unit. Use one such as {examples}.') from None


def without_absolute(text: object) -> object:
    """For a pressure that is absolute anyway.

    >>> without_absolute("14.7 psia")
    '14.7 psi'
    """
    return _ABSOLUTE.sub(r"\1", text.strip()) if isinstance(text, str) else text


def is_us(text: str) -> bool:
    """Whether a quantity is written in US customary units."""
    return bool(_US_WORDS.search(text))


def _spell(unit: str) -> str:
    """`unit` in pint's spelling. Only products and quotients of words get through, never arithmetic."""
    plain = unicodedata.normalize("NFKC", unit).replace("**", "").replace("^", "").replace("−", "-").strip()
    plain = re.sub(r"\s*\(g\)$| g$", "", plain)
    plain = re.sub(r"(?i)^(?:kg|кг)(?=/[cс][mм]2g?$)", "kgf", plain).replace("cm2g", "cm2")
    plain = re.sub(r"(?i)^(?:imp|imperial|uk)\.? ?(?=g)", "i", re.sub(r"(?i)^us\.? (?=g)", "", plain))
    plain = re.sub(r"(?i)^ml ?(/|per) ?d(ay)?$", "mld", plain)
    plain = re.sub(r"^Mm3", "hm3", plain)  # a million cubic metres
    terms = []
    for index, part in enumerate(re.split(r"/| per ", plain)):
        if not part.strip():
            raise ValueError(unit)
        for word in re.findall(r"[^\s*·⋅.]+", re.sub(r"-(?!\d)", " ", part)):
            if word == "1" and index == 0:
                continue
            inverse = (index > 0) != ("-" in word)
            word = word.replace("-", "")
            match = _WORD.fullmatch(word)
            if word.lower() in _WORDS:
                name, power = _WORDS[word.lower()], "1"
            elif match:
                name, power = _WORDS.get(match[1].lower(), match[1]), match[2] or "1"
            else:
                raise ValueError(unit)
            if word in ("ML", "Ml"):
                name = "megaliter"
            terms.append(f"({name})**{'-' if inverse else ''}{power}")
    if not terms:
        raise ValueError(unit)
    return "*".join(terms)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()

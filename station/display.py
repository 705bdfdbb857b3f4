"""Numbers for people, in the units that their station file uses. JSON and CSV are always metric."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from station.units import BAR, WATER_WEIGHT

Shown = Literal[
    "head", "pressure", "length", "bore", "flow", "velocity", "acceleration", "volume", "power", "electric", "torque",
    "energy", "specific energy", "inertia", "mass", "controlled",
]  # fmt: skip
HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365 * DAY
KWH = 3.6e6
RPM = math.pi / 30

# Each kind's unit in results, then its US unit and how many of those make one of the first.
_UNITS: dict[Shown, tuple[str, str, float]] = {
    "head": ("m", "ft", 1 / 0.3048),
    "pressure": ("m", "psi", WATER_WEIGHT / 6894.757),
    "length": ("m", "ft", 1 / 0.3048),
    "bore": ("mm", "in", 1 / 25.4),
    "flow": ("m³/h", "gpm", 1000 / 3.785411784 / 60),
    "velocity": ("m/s", "ft/s", 1 / 0.3048),
    "volume": ("m³", "gal", 1000 / 3.785411784),
    "acceleration": ("m/s²", "ft/s²", 1 / 0.3048),
    "power": ("kW", "hp", 1 / 0.7456998716),  # at a shaft
    "electric": ("kW", "kW", 1.0),
    "torque": ("N m", "lbf ft", 1 / 1.3558179483),
    "energy": ("kWh", "kWh", 1.0),
    "specific energy": ("kWh/m³", "kWh/kgal", 3.785411784),
    "inertia": ("kg m²", "lb ft²", 23.73036),
    "mass": ("kg", "lb", 1 / 0.45359237),
}
# The nominal size in inches of each standard bore in mm.
_NOMINAL = {15: 0.5, 20: 0.75, 32: 1.25, 40: 1.5, 65: 2.5, 80: 3.0} | {
    bore: bore / 25 for bore in (25, 50, 75, 100, 125, *range(150, 1250, 50))
}
_TYPED = str.maketrans("²³", "23")
_OTHER_USES = ("pressure", "electric")  # of m and kW, which by themselves are a head and a shaft's power
# For `restated`: a metric unit, its US unit, and how many of those make one of the first.
_RESTATED = {
    metric.translate(_TYPED): (us, factor) for kind, (metric, us, factor) in _UNITS.items() if kind not in _OTHER_USES
} | {"kg/m3": ("lb/ft³", 0.06242796), "kPa": ("psi", 1 / 6.894757), "bar": ("psi", 100 / 6.894757)}
_RESTATED["m³/h"] = _RESTATED["m3/h"]
_METRIC = re.compile(rf"(?:(-?[\d.]+) to )?(-?\d[\d ]*\.?\d*) ({'|'.join(_RESTATED)})")


@dataclass(frozen=True)
class Display:
    """Takes values in the units of results: m, mm for a bore, m3/h, m/s, m3, kW and kWh.

    >>> Display(us=True)("flow", 100.0), Display(bar=True)("pressure", 45.87), Display(bar=True)("head", 45.87)
    ('440.3 gpm', '4.5 bar', '45.87 m')
    """

    us: bool = False
    weight: float = WATER_WEIGHT
    bar: bool = False  # metric pressures, in place of m
    controlled: Shown = "pressure"  # the kind of what the loop controls

    def unit(self, kind: Shown) -> str:
        kind = self._own(kind)
        return _UNITS[kind][1] if self.us else "bar" if self._in_bar(kind) else _UNITS[kind][0]

    def factor(self, kind: Shown) -> float:
        kind = self._own(kind)
        if not self.us:
            return self.weight / BAR if self._in_bar(kind) else 1.0
        return _UNITS[kind][2] * (self.weight / WATER_WEIGHT if kind == "pressure" else 1.0)

    def __call__(self, kind: Shown, value: float, digits: int = 4) -> str:
        decimals = 6 if kind == "inertia" else 3 + self._in_bar(kind)
        return f"{number(self.scaled(kind, value), digits, decimals)} {self.unit(kind)}"

    def typed(self, kind: Shown, value: float) -> str:
        """As it goes into a station file, with no rounding that would matter.

        >>> Display().typed("volume", 0.73), Display(us=True).typed("bore", 76.2)
        ('0.73 m3', '3 in')
        """
        return f"{value * self.factor(kind):.7g} {self.unit(kind).translate(_TYPED)}"

    def scaled(self, kind: Shown, value: float) -> float:
        """In `unit`. In US units a standard bore becomes its nominal size.

        >>> Display(us=True)("bore", 250.0), Display(us=True)("bore", 240.0), Display(us=True)("power", 74.57)
        ('10 in', '9.449 in', '100 hp')
        """
        nominal = _NOMINAL.get(round(value, 6)) if self.us and kind == "bore" else None
        return nominal or value * self.factor(kind)

    def restated(self, text: str) -> str:
        """An assumed value, which may be a default in metric units, in these units. Other text stays as it is.

        >>> [Display(us=True).restated(text) for text in ("1000 m/s", "0.1 mm", "0.75 to 1.55 m/s", "20 s")]
        ['3281 ft/s', '0.003937 in', '2.461 to 5.085 ft/s', '20 s']
        """
        if not (self.us and (found := _METRIC.fullmatch(text))):
            return text
        unit, factor = _RESTATED[found[3]]
        values = (float(each.replace(" ", "")) * factor for each in found.groups()[:2] if each)
        return f"{' to '.join(number(value, 4, 6) for value in values)} {unit}"

    def _in_bar(self, kind: Shown) -> bool:
        return self.bar and self._own(kind) == "pressure"

    def _own(self, kind: Shown) -> Shown:
        return self.controlled if kind == "controlled" else kind


def number(value: float, digits: int = 4, decimals: int = 3) -> str:
    """About `digits` significant digits, with no exponent, at most `decimals`, and spaces between thousands.

    >>> number(876912.3), number(270.051), number(0.5), number(-1e-9)
    ('876 900', '270.1', '0.5', '0')
    """
    places = min(digits - 1 - math.floor(math.log10(abs(value))), decimals) if value else 0
    value = round(value, places) + 0.0
    text = f"{value:{',' if abs(value) >= 1e4 else ''}.{max(places, 0)}f}".replace(",", " ")
    return text.rstrip("0").rstrip(".") if "." in text else text


def three_digits(value: float | None) -> str:
    """Gains span many decades, so each keeps its own digits.

    >>> three_digits(0.0075912), three_digits(13175.0), three_digits(1.8), three_digits(None)
    ('0.00759', '13 200', '1.8', '-')
    """
    return "-" if value is None else f"{value:.3g}" if abs(value) < 1 else number(value, 3)

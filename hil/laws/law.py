"""A device's PID law: its form, scaling and parameters. docs/device-gains.md gives the format."""

import math
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hil.profiles.points import Data

DIGITS = 4  # of a parameter that has no step, such as a PLC's REAL
Held = Literal[
    "fixed", "direction", "feedback-range", "full-output", "setpoint", "filter", "sample-time", "lowest", "highest",
    "ramp-up", "ramp-down", "sleep-frequency", "sleep-delay", "wake-deviation", "boost", "boost-time",
]  # fmt: skip
_READING, _OUTPUT, _TIME = ("process", "%", "% of setpoint"), ("Hz", "%"), ("s", "ms")
UNITS: dict[Held, tuple[str, ...]] = {
    "fixed": ("",), "direction": ("",), "feedback-range": ("process",), "full-output": ("Hz",),
    "setpoint": _READING[:2], "filter": _TIME, "sample-time": _TIME, "lowest": _OUTPUT, "highest": _OUTPUT,
    "ramp-up": _TIME, "ramp-down": _TIME, "sleep-frequency": _OUTPUT, "sleep-delay": _TIME,
    "wake-deviation": _READING, "boost": _READING, "boost-time": _TIME,
}  # fmt: skip


def _one_line(text: str) -> str:
    if any(unicodedata.category(each) == "Cc" for each in "".join(text.split())):
        raise ValueError("holds a control character.")
    return " ".join(text.split())


def _filled(text: str) -> str:
    if not text:
        raise ValueError("is empty.")
    return text


Words = Annotated[str, Field(max_length=600), AfterValidator(_one_line)]
Label = Annotated[str, Field(max_length=80), AfterValidator(_one_line), AfterValidator(_filled)]
Amount = Annotated[float, Field(ge=0, le=1e9, strict=True)]


class LawParameter(Data):
    """`parameter` is the vendor's number or tag. Unless it is `confirmed`, no document was seen for it."""

    parameter: Label
    name: Label
    step: Annotated[float, Field(ge=1e-9, le=1e3, strict=True)] | None = None
    confirmed: bool = True

    def rounded(self, value: float) -> float:
        """
        >>> LawParameter(parameter="P", name="P", step=0.01).rounded(0.2863)
        0.29
        """
        return float(f"{round(value / self.step) * self.step:.12g}" if self.step else f"{value:.{DIGITS}g}")

    def text(self, value: float) -> str:
        """With the decimals that the keypad shows, and never an exponent."""
        places = len(f"{self.step or value:.12f}".rstrip("0").partition(".")[2])
        return f"{value:.{places}f}"


class LawTerm(LawParameter):
    """One of the three gains. The value `off` switches it off."""

    unit: Literal["", "s", "min", "1/s", "1/min"] = ""
    least: Amount = 0.0
    most: Amount = 1e9
    off: Amount = 0.0

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.working[0] <= self.working[1]:
            raise ValueError("least, most and step leave no value that works.")
        return self

    @property
    def working(self) -> tuple[float, float]:
        """The least and the greatest value that do not switch it off."""
        step = self.step or 1e-9
        low = math.ceil(max(self.least, step) / step - 1e-6)
        high = math.floor(self.most / step + 1e-6) - (self.most == self.off)
        return float(f"{low * step:.12g}"), float(f"{high * step:.12g}")

    def nearest(self, value: float) -> float:
        """The nearest value that the device takes and that leaves the term on."""
        low, high = self.working
        return min(max(self.rounded(min(value, high)), low), high)

    def takes(self, value: float) -> bool:
        return self.least <= value <= self.most or value == self.off


class LawSetting(LawParameter):
    """Another parameter that the gains rest on. A "fixed" one has a `value`, and "direction" a `reverse` too."""

    holds: Held
    unit: Literal["", "process", "%", "% of setpoint", "Hz", "s", "ms"] = ""
    value: Words = ""
    reverse: Words = ""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.unit not in UNITS[self.holds]:
            choices = " or ".join(f'"{each}"' if each else "left out" for each in UNITS[self.holds])
            raise ValueError(f'for "{self.holds}", unit must be {choices}.')
        if bool(self.value) != (not self.unit) or bool(self.reverse) != (self.holds == "direction"):
            raise ValueError('"fixed" needs a value, "direction" a value and a reverse, and the others take neither.')
        return self


class Law(Data):
    """With the error e, the gain K, and the integral and derivative parameters I and D, the output is

    standard     K (e + 1/I integral of e + D de/dt)
    series       K (1 + 1/(I s)) (1 + D s) e
    independent  K e + I integral of e + D de/dt

    Without a `sample_time` in s, the user chooses it, as in a PLC.
    """

    format: Literal[1]
    name: Label
    title: Label
    kind: Literal["drive", "plc"]
    verified: bool = False
    source: Words
    form: Literal["standard", "series", "independent"]
    error: Literal["%", "process"] = "%"
    full_output: Literal["rated", "full-scale", "highest"] = "rated"
    sample_time: Annotated[float, Field(ge=0.001, le=1, strict=True)] | None = None
    anti_windup: Literal["integral", "output"] = "integral"
    ramped: bool = True
    derivative_known: bool = False
    derivative_on: Literal["feedback", "error"] = "feedback"
    derivative_filter: Annotated[float, Field(ge=1, le=1000, strict=True)] | None = None
    gain: LawTerm
    integral: LawTerm
    derivative: LawTerm
    settings: list[LawSetting] = Field(default_factory=list, max_length=40)
    notes: list[Words] = Field(default_factory=list, max_length=10)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        rates = ("1/s", "1/min") if self.form == "independent" else ("s", "min")
        for key, allowed in {"gain": ("",), "integral": rates, "derivative": ("s", "min")}.items():
            if getattr(self, key).unit not in allowed:
                choices = " or ".join(f'"{each}"' if each else "left out" for each in allowed)
                raise ValueError(f"{key}.unit: in the {self.form} form it must be {choices}.")
        term = self.integral
        if self.gain.off or self.derivative.off or term.off not in (0, term.most * (self.form != "independent")):
            raise ValueError("off: must be 0, or for an integral time the same as its most.")
        names = [each.parameter.lower() for each in (*self.terms, *self.settings)]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f'the parameter "{twice}" is given twice.')
        return self

    @property
    def terms(self) -> tuple[LawTerm, LawTerm, LawTerm]:
        return self.gain, self.integral, self.derivative


@cache
def law_texts() -> dict[str, str]:
    found = {each.name[:-5]: each for each in files("hil.laws").iterdir() if each.name.endswith(".toml")}
    return {name: found[name].read_text(encoding="utf-8") for name in sorted(found)}


@cache
def shipped_law(name: str) -> Law:
    return Law.model_validate(tomllib.loads(law_texts()[name]))

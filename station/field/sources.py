"""Where a pressure or a flow is read, and how it is scaled."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from hil.errors import SettingError
from hil.master.onlooker import OWN_SIGNALS
from hil.master.remote_drive import RemoteDrive
from hil.profiles.points import Point
from hil.runtime.sensors import SensorSignal
from hil.transport.endpoint import OPC, Endpoint, choice, parse_url, split_options, whole
from hil.transport.link import BusLink
from hil.virtual import instruments
from station.display import HOUR, Shown
from station.field.settings import BusSetting
from station.model import Station
from station.units import BAR, parse_number, parse_quantity, split_quantity

MODEL, SERVED, DRIVE, NONE = "model", "served", "drive", "none"
MOST_FURTHER, LONGEST_NAME = 50, 60
_OWN_COLUMN = re.compile(r"(?i)clock|time_s|phase|note|(pressure|flow|suction|setpoint)|.*_(m|m3h|hz|a|kw)|.*\.run")
_SCALING = ("scale", "at4ma", "at20ma", "range", "zero")
_OPTIONS = ("register", "table", "type", "words", "node", *_SCALING)
_TYPES = ("uint16", "int16", "uint32", "int32", "float32")
_SCALES = {"flow": ("0.1m3/h", "1gpm"), "head": ("0.001m", "0.01ft"), "pressure": ("0.01bar", "0.1psi")}
MOST_FLOW, MOST_HEAD = 1e6, 1e4  # m3/h, and m
OVER_RANGE = 1.1  # of the sensor's range


def served_signals(station: Station, link: BusLink) -> dict[str, SensorSignal]:
    """The instruments of `pumpstation serve`."""
    per_bar = BAR / station.plant.fluid.weight
    scales = {"pressure": per_bar, "flow": 1.0, "suction": per_bar}
    found = {
        name: SensorSignal(link, instruments.UNIT, instruments.BY_NAME[name], scale) for name, scale in scales.items()
    }
    if station.control.measures == "flow":
        found["pressure"] = SensorSignal(link, instruments.UNIT, instruments.BY_NAME["controlled"], 1.0)
    return found


def shown_as(station: Station, name: str) -> Shown:
    """The kind of the signal `name`. The "pressure" and the setpoint are of whatever the loop measures."""
    return "flow" if name == "flow" else "pressure" if name == "suction" else station.display.controlled


def read_source(
    station: Station, name: str, given: BusSetting, first: RemoteDrive, link_to: Callable[[Endpoint], BusLink]
) -> SensorSignal:
    """`name` is pressure, flow, suction or setpoint. "drive?..." reads from the `first` drive, such as its AI1."""
    with given.blamed():
        if given.texts[0].strip().lower() == DRIVE and name in ("pressure", "setpoint"):
            return profile_signal(station, first, "feedback" if name == "pressure" else "setpoint")
        signal, options = _located(name, given, first, link_to)
        most = highest_reading(station, name) if name == "suction" else math.inf
        return _scaled(station, name, options, replace(signal, most=most))


def profile_signal(station: Station, drive: RemoteDrive, name: Literal["setpoint", "feedback"]) -> SensorSignal:
    """Of the drive's own PID."""
    if drive.profile.pid is None:
        raise SettingError(f'the profile "{drive.profile.name}" has no [pid] table. Give "{DRIVE}?register=N&...".')
    register, device = getattr(drive.profile.pid, name), station.control.device
    return SensorSignal(drive.link, drive.unit, register, register.step(device.feedback_range, device.process_unit))


def further_sources(given: BusSetting) -> dict[str, BusSetting]:
    """Each NAME=SOURCE by its name."""
    found: dict[str, BusSetting] = {}
    if len(given.texts) > MOST_FURTHER:
        raise given.refuse(f"names {len(given.texts)} values. The limit is {MOST_FURTHER}.")
    for text in given.texts:
        name, _, source = (part.strip() for part in text.partition("="))
        if not (name and source and name.isprintable()) or len(name) > LONGEST_NAME or re.search("[?]|://", name):
            raise given.refuse(f'needs a short name before each source, as in "Valve={DRIVE}?register=12&scale=0.1%".')
        if _OWN_COLUMN.fullmatch(name) or name.lower() in map(str.lower, found):
            option = f" That has an option of its own, --{name.lower()}." * (name.lower() in OWN_SIGNALS)
            raise given.refuse(f'"{name}" is given twice, or reads like a column of the log\'s own.{option}')
        found[name] = replace(given, texts=[source], place=f"{given.place}: {name}")
    return found


def further_signal(
    name: str, given: BusSetting, first: RemoteDrive, link_to: Callable[[Endpoint], BusLink]
) -> tuple[str, SensorSignal]:
    """Its heading and its signal. It is recorded in the unit of its scale or range, and without those in counts."""
    with given.blamed():
        signal, options = _located("value", given, first, link_to)
        try:
            sizes = {key: split_quantity(options[key]) for key in _SCALING if key in options}
        except ValueError as error:
            raise SettingError(str(error)) from None
        numbers, units = {key: each[0] for key, each in sizes.items()}, {each[1] for each in sizes.values()} - {""}
        if numbers.keys() <= {"scale"}:
            signal = replace(signal, scale=numbers.get("scale", 1.0))
        elif numbers.keys() - {"zero"} == {"at4ma", "at20ma", "range"} and numbers["at20ma"] > numbers["at4ma"]:
            loop = numbers["at4ma"], numbers["at20ma"]
            signal = replace(signal, scale=numbers["range"], loop=loop, zero=numbers.get("zero", 0.0))
        else:
            raise SettingError("needs either scale, or range with an at20ma that is above at4ma, or neither.")
        if len(units) > 1:
            raise SettingError("range and zero must be in one unit.")
        return f"{name} ({units.pop()})" if units else name, signal


def _located(
    name: str, given: BusSetting, first: RemoteDrive, link_to: Callable[[Endpoint], BusLink]
) -> tuple[SensorSignal, dict[str, str]]:
    """The signal in raw counts, and the options of its source."""
    text = given.texts[0].strip()
    base, _, query = text.partition("?")
    if base.lower() == DRIVE:
        link, unit, options = first.link, first.unit, split_options(query)
        for key in options.keys() - _OPTIONS:
            raise SettingError(f'"{key}" is not an option of a source. The options are {", ".join(_OPTIONS)}.')
    elif "://" in base:
        endpoint, options = parse_url(text, given.folder, _OPTIONS)
        link, unit = link_to(endpoint), 1 if endpoint.unit is None else endpoint.unit
    else:
        words = f'"{MODEL}", "{SERVED}", ' * (name == "pressure")
        raise SettingError(f'is not a source. Give {words}"{DRIVE}?register=N&scale=..." or a URL with the same.')
    return SensorSignal(link, unit, _point(name, options, link.endpoint.scheme), 1.0), options


def source_endpoint(given: BusSetting) -> Endpoint | None:
    """Of a source that is given by a URL."""
    text = "".join(given.texts).strip()
    return parse_url(text, given.folder, _OPTIONS)[0] if "://" in text.partition("?")[0] else None


def highest_reading(station: Station, name: str) -> float:
    """Above this, a reading is wrongly scaled or typed."""
    most = MOST_FLOW if shown_as(station, name) == "flow" else MOST_HEAD
    ranged = name != "flow" and (name != "suction" or station.control.measures == "pressure")
    return min(OVER_RANGE * station.control.sensor.span, most) if ranged else most


def _point(name: str, options: dict[str, str], scheme: str) -> Point:
    needed, barred = ("node", ("register", "table", "type", "words")) if scheme == OPC else ("register", ("node",))
    for key in options.keys() & barred:
        raise SettingError(f"{key} does not apply to {scheme}.")
    if needed not in options:
        raise SettingError(f"needs {needed}=..., to say where the {name} is read.")
    if scheme == OPC:
        from hil.transport.opcua_client import node_id

        node_id(options["node"])
        return Point(name=name, address=0, type="float32", node=options["node"])
    kind = choice(options, "type", _TYPES)
    keys = {"address": whole(options, "register", 0, 0xFFFF - kind.endswith("32")), "name": name, "type": kind}
    choices = {"table": ("holding", "input"), "words": ("high-first", "low-first")}
    return Point.model_validate(keys | {key: choice(options, key, each) for key, each in choices.items()})


def _scaled(station: Station, name: str, options: dict[str, str], signal: SensorSignal) -> SensorSignal:
    def number(key: str, plain: bool = False) -> float:
        try:
            if plain:
                return parse_number(options[key])
            if shown_as(station, name) == "flow":
                return parse_quantity(options[key], "flow") * HOUR
            return parse_quantity(options[key], "pressure", station.plant.fluid.weight)
        except ValueError as error:
            raise SettingError(f"{key}: {error}") from None

    given = options.keys() & _SCALING
    if given == {"scale"}:
        if not (scale := number("scale")) > 0:
            raise SettingError("scale must be above zero.")
        return replace(signal, scale=scale)
    if "scale" in given or not given >= {"at4ma", "at20ma"}:
        example = _SCALES.get(shown_as(station, name), _SCALES["pressure"])[station.display.us]
        raise SettingError(
            f"needs either scale, which is what one count stands for (scale={example}), or the raw values of a "
            "4-20 mA signal (at4ma=4000&at20ma=20000)."
        )
    stated = "sensor.range" not in station.guessed and math.isfinite(station.control.sensor.span)
    stated = stated and name in ("pressure", "setpoint")
    if "range" not in given and not stated:
        raise SettingError("needs range=..., the value at 20 mA.")
    loop = number("at4ma", True), number("at20ma", True)
    top = number("range") if "range" in given else station.control.sensor.span
    zero = number("zero") if "zero" in given else 0.0
    if not (loop[1] > loop[0] and top > zero):
        raise SettingError("at20ma must be above at4ma, and range above zero.")
    return replace(signal, scale=top, loop=loop, zero=zero)

"""A station's drives and sensors, joined to their links."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from hil.master.polling import Patience
from hil.master.remote_drive import RemoteDrive
from hil.runtime.clock import Clock, RealClock
from hil.runtime.sensors import BusSensors, Sensors, SensorSignal
from hil.transport.connect import open_link
from hil.transport.endpoint import Endpoint, parse_url
from hil.transport.link import BusLink
from station.errors import InputError
from station.field.measured import quantity_of
from station.field.served_plant import ModelSensors
from station.field.settings import Texts, motors_of, profiles_of, setting
from station.field.sources import (
    MODEL,
    NONE,
    SERVED,
    further_signal,
    further_sources,
    read_source,
    served_signals,
    source_endpoint,
)
from station.model import Station
from station.options import seconds
from station.phrases import suggestion
from station.site_settings import LONGEST_PATIENCE, LONGEST_RIDE_THROUGH, MOST_RETRIES

SIGNALS = ("pressure", "flow", "suction")


@dataclass(frozen=True, kw_only=True)
class Bus:
    """How to reach the drives and sensors. What is left out is taken from the file's [bus].

    `profile` and `drive` are one for all pumps, or one for each. `pressure` is "model", "served" or a source. `without`
    names pumps to leave out. `ride_through` and `stop_patience` are times, such as "2 s". `setpoint` is the source of a
    drive's or a PLC's own setpoint, or "none". `also` holds further values for a log, each as "NAME=SOURCE".
    """

    profile: Texts = None
    drive: Texts = None
    pressure: str | None = None
    flow: str | None = None
    suction: str | None = None
    without: Texts = None
    retries: int | None = None
    ride_through: str | float | None = None
    stop_patience: str | float | None = None
    setpoint: str | None = None
    also: Texts = None


@dataclass(frozen=True)
class Wiring:
    """`source` is where the pressure comes from: "model", "served", "sensor" or, with no `sensors`, nothing.

    What is put on `held` is let go with the links. A rehearsal has nothing to hold. `other_signals` are those that were
    given beside a pressure that was not. `further` holds a log's further signals by their headings.
    """

    drives: list[RemoteDrive]
    sensors: Sensors | None
    source: str
    clock: Clock
    patience: Patience = field(default_factory=Patience)
    held: ExitStack | None = None
    other_signals: dict[str, SensorSignal] = field(default_factory=dict)
    setpoint: SensorSignal | None = None
    no_setpoint: bool = False
    further: dict[str, SensorSignal] = field(default_factory=dict)

    @property
    def in_run(self) -> list[RemoteDrive]:
        return [drive for drive in self.drives if not drive.left_out]

    @property
    def readings(self) -> set[str]:
        if isinstance(self.sensors, BusSensors):
            return set(self.sensors.signals)
        return set(SIGNALS) if self.sensors else set()

    def span(self, name: str) -> tuple[float, float]:
        """The lowest and the highest value that the source of a reading can show."""
        signal = self.sensors.signals.get(name) if isinstance(self.sensors, BusSensors) else None
        return signal.span if signal else (-math.inf, math.inf)


@contextmanager
def wired(station: Station, bus: Bus, clock: Clock | None = None) -> Iterator[Wiring]:
    """Nothing is opened until it is first read."""
    links: dict[Endpoint, BusLink] = {}
    retries, patience = station.bus.retries if bus.retries is None else bus.retries, _patience(station, bus)
    if not 0 <= retries <= MOST_RETRIES:
        raise station.refuse("--retries", f"must be from 0 to {MOST_RETRIES}.")
    connections = _connections(station, bus)
    with ExitStack() as held:

        def link_to(endpoint: Endpoint) -> BusLink:
            if endpoint not in links:
                links[endpoint] = link = open_link(connections[endpoint])
                link.retries = retries
                held.callback(link.close)
            return links[endpoint]

        drives = _drives(station, bus, link_to)
        leave_out(station, bus, drives)
        sensors, source, others = _sensors(station, bus, drives[0], link_to)
        given, also = setting(station, "setpoint", bus.setpoint), further_sources(setting(station, "also", bus.also))
        none = "".join(given.texts).strip().lower() == NONE
        setpoint = read_source(station, "setpoint", given, drives[0], link_to) if given.texts and not none else None
        further = dict(further_signal(name, each, drives[0], link_to) for name, each in also.items())
        yield Wiring(drives, sensors, source, clock or RealClock(), patience, held, others, setpoint, none, further)


def no_sensor(station: Station) -> InputError:
    if station.control.measures == "flow":
        return InputError('--flow: is missing. Give a register or a node, or else --pressure "model" or "served".')
    what = f"for the {quantity_of(station.control)} " * (station.control.measures != "pressure")
    return InputError(f'--pressure: is missing. Give {what}a register or a node, "model", or "served".')


def _connections(station: Station, bus: Bus) -> dict[Endpoint, Endpoint]:
    """URLs to one endpoint share a connection, which has the options of them all."""
    found: dict[Endpoint, Endpoint] = {}
    simulated = "".join(setting(station, "pressure", bus.pressure).texts).strip().lower() in (MODEL, SERVED)
    keys = ("drive", *SIGNALS * (not simulated), "setpoint")
    places = [(key, setting(station, key, getattr(bus, key))) for key in keys]
    places += [("also", each) for each in further_sources(setting(station, "also", bus.also)).values()]
    for key, given in places:
        with given.blamed():
            urls = (parse_url(url, given.folder)[0] for url in given.texts)
            for endpoint in urls if key == "drive" else filter(None, [source_endpoint(given)]):
                found[endpoint] = found.get(endpoint, endpoint).joined(endpoint)
    return found


def _patience(station: Station, bus: Bus) -> Patience:
    times = []
    for key, most in (("ride_through", LONGEST_RIDE_THROUGH), ("stop_patience", LONGEST_PATIENCE)):
        option, given = f"--{key.replace('_', '-')}", getattr(bus, key)
        times.append(getattr(station.bus, key) if given is None else seconds(station.path, option, given))
        if (times[-1] or 0) > most:
            raise station.refuse(option, f"may be {most} s at most.")
    return Patience(*times)


def leave_out(station: Station, bus: Bus, drives: Sequence[RemoteDrive]) -> None:
    given, names = setting(station, "without", bus.without), [drive.name for drive in drives]
    for name in given.texts:
        if name not in names:
            raise given.refuse(f'there is no pump "{name}". {suggestion(name, names)}')
        drives[names.index(name)].leave_out()
    if all(drive.left_out for drive in drives):
        raise given.refuse("leaves no pump.")


def _drives(station: Station, bus: Bus, link_to: Callable[[Endpoint], BusLink]) -> list[RemoteDrive]:
    """With one URL for several pumps, their unit ids count up from the first."""
    profiles, urls = profiles_of(station, bus.profile), setting(station, "drive", bus.drive)
    if not urls.texts:
        raise urls.refuse("is missing. Give the drive's URL, such as modbus-tcp://192.168.0.10:502.")
    drives: list[RemoteDrive] = []
    for url, profile, motor in zip(urls.for_each(len(profiles)), profiles, motors_of(station), strict=True):
        with urls.blamed():
            endpoint = parse_url(url, urls.folder)[0]
            link = link_to(endpoint)
        unit = (1 if endpoint.unit is None else endpoint.unit) + len(drives) * (len(urls.texts) == 1)
        if unit > 255 or any((each.link, each.unit) == (link, unit) for each in drives):
            raise urls.refuse(f"{motor.name} would be unit {unit} at {endpoint}. Give each pump a ?unit=N of its own.")
        drives.append(RemoteDrive(link, unit, profile, motor))
    return drives


def _sensors(
    station: Station, bus: Bus, first: RemoteDrive, link_to: Callable[[Endpoint], BusLink]
) -> tuple[Sensors | None, str, dict[str, SensorSignal]]:
    given = {name: setting(station, name, getattr(bus, name)) for name in SIGNALS}
    word = "".join(given["pressure"].texts).strip().lower()
    if word in (MODEL, SERVED):
        for name in ("flow", "suction"):
            if getattr(bus, name):
                raise given[name].refuse(f'cannot be given with the pressure "{word}", which brings its own.')
        return ModelSensors(station) if word == MODEL else BusSensors(served_signals(station, first.link)), word, {}
    if station.control.measures == "flow":
        if word:
            raise given["pressure"].refuse("this loop measures the flow, and no pressure. Give its meter with --flow.")
        given["pressure"] = given.pop("flow")
    signals = {name: read_source(station, name, each, first, link_to) for name, each in given.items() if each.texts}
    return (BusSensors(signals), "sensor", {}) if "pressure" in signals else (None, "", signals)

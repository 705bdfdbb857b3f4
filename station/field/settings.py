"""Bus settings, from the command line or else from the file's [bus], with the place that each came from."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hil.errors import SettingError
from hil.profiles.nameplate import Nameplate
from hil.profiles.profile import Profile, shipped_texts
from station.display import RPM
from station.errors import InputError
from station.field.profiles import find_profile
from station.model import Station
from station.options import seconds
from station.phrases import listing

Texts = str | Sequence[str] | None
STARTER_RAMP = 0.1  # s; a pump direct on line has none


@dataclass(frozen=True)
class BusSetting:
    """Files that `texts` name are relative to `folder`."""

    texts: list[str]
    place: str
    folder: Path

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except SettingError as error:
            raise self.refuse(str(error)) from None

    def for_each(self, pumps: int) -> list[str]:
        if len(self.texts) not in (1, pumps):
            raise self.refuse(f"gives {len(self.texts)} for {pumps} pumps. Give one for all, or one for each.")
        return self.texts * (pumps // len(self.texts))


def setting(station: Station, key: str, given: Texts) -> BusSetting:
    value = given or getattr(station.bus, key) or []
    texts = [value] if isinstance(value, str) else list(map(str, value))
    if given or not texts:
        return BusSetting(texts, f"--{key}", Path())
    return BusSetting(texts, f"{station.path}: bus.{key}", station.path.parent)


def profiles_of(station: Station, given: Texts) -> list[Profile]:
    """One for each pump."""
    if not station.plant.pumps:
        raise station.refuse("pumps", "the file has none, so there is no drive.")
    chosen = setting(station, "profile", given)
    if not chosen.texts:
        raise chosen.refuse(
            "is missing. There is no default, because one vendor's stop word is another's start. The profiles are "
            f"{listing(list(shipped_texts()), 20)}."
        )
    return [find_profile(name, chosen.folder) for name in chosen.for_each(len(station.plant.pumps))]


def motors_of(station: Station) -> list[Nameplate]:
    motors = []
    for pump in station.plant.pumps:
        unit, drive, rated = pump.set, pump.set.drive, pump.set.motor.frequency
        limits = (drive.min_frequency * rated, drive.max_frequency * rated, drive.ramp_up, drive.ramp_down)
        limits = limits if unit.on_converter else (rated, rated, STARTER_RAMP, STARTER_RAMP)
        nameplate = (unit.motor.field_speed / RPM, unit.motor.power / 1e3)
        motors.append(
            Nameplate(pump.name, rated, *limits, station.bus.full_scale or rated, *nameplate, unit.on_converter)
        )
    return motors


def trains_of(station: Station) -> list[list[int]]:
    """The pumps of each train, by their places in the file."""
    return [[at for at, pump in enumerate(station.plant.pumps) if pump.train == train] for train in station.trains]


def run_time(station: Station, duration: str | float | None) -> float:
    """Without a `duration`, a run lasts until it is stopped."""
    if duration is None:
        return math.inf
    if not (found := seconds(station.path, "--duration", duration)):
        raise station.refuse("--duration", "must be above zero.")
    return found

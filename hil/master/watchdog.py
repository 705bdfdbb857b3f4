"""Read a drive's settings, and judge its watchdog."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

from hil.errors import BusError, RefusedError
from hil.master.drive_reader import DriveReader
from hil.profiles.tables import DriveSetting

Verdict = Literal["ok", "warning", "failed"]
Finding = tuple[str, Verdict, str]
LONGEST_WATCHDOG = 60.0  # s; the longest with which any of the profiles' drives is delivered
WAIVER = " Or give --no-watchdog."


class UnansweredError(BusError):
    """A drive neither gave a setting nor said that it has none."""


def read_settings(drive: DriveReader, *kinds: str) -> list[tuple[DriveSetting, float | None]]:
    """None is a setting that the drive says, again and again, that it does not have. Raises UnansweredError."""
    return [(each, _setting(drive, each)) for each in drive.profile.settings.values() if each.kind in kinds]


def _setting(drive: DriveReader, setting: DriveSetting) -> float | None:
    try:
        return drive.link.insist(partial(_number, drive, setting)) * setting.step(drive.motor)
    except BusError as error:
        if isinstance(error, RefusedError) and error.final:
            return None
        raise UnansweredError(
            f"its {setting.label or setting.name} got no answer in {drive.link.retries + 1} tries ({error}), so it may "
            "be set unsafely. Mend the link and try again, or raise --retries."
        ) from None


def _number(drive: DriveReader, setting: DriveSetting) -> float:
    if not math.isfinite(raw := drive.link.read(drive.unit, [setting])[0]):
        raise BusError(f"{drive.link.endpoint}: it is not a valid number")
    return raw


def reads(setting: DriveSetting, value: float) -> str:
    unit = {"": "", "s": " s"}.get(setting.unit, " Hz")
    doubt = "" if setting.confirmed else " (unconfirmed reading)"
    return f"{setting.label or setting.name} reads {value:g}{unit}{doubt}"


def check_watchdog(drive: DriveReader, cycle: float) -> Iterator[Finding]:
    """It also tells the `drive` its watchdog's time, and whether reads feed it."""
    try:
        modes = read_settings(drive, "watchdog-mode")
        settings, advice = read_settings(drive, "watchdog-action", "watchdog-time"), drive.profile.watchdog.advice
    except UnansweredError as error:
        yield "watchdog", "failed", f"{error}{WAIVER}"
        return
    read = [(setting, value) for setting, value in settings if value is not None]
    times = [(each, value) for each, value in read if not each.accept]
    off = [reads(each, value) for each, value in read if (not each.accepts(value) if each.accept else value <= 0)]
    long = [reads(each, value) for each, value in times if value > LONGEST_WATCHDOG]
    short = [reads(each, value) for each, value in times if each.confirmed and value < 2 * cycle]
    readings = ", ".join(reads(*each) for each in read)
    drive.watchdog = math.inf if off else min((value for _, value in times), default=None)
    if off:
        risk = "so it would run on if this computer failed"
        yield "watchdog", "failed", f"its watchdog is off, {risk}: {', '.join(off)}. {advice}{WAIVER}"
    elif long:
        risk = f"so it would run on for over {LONGEST_WATCHDOG:g} s if this computer failed"
        yield "watchdog", "failed", f"its watchdog is too long, {risk}: {', '.join(long)}. {advice}{WAIVER}"
    elif short:
        cure = "It would trip. Lengthen it to two cycles at the least, or shorten control.sample_time."
        yield "cycle", "failed", f"its watchdog is too short for a cycle of {cycle:g} s: {', '.join(short)}. {cure}"
    elif not read or len(read) < len(settings):
        yield "watchdog", "warning", f"its watchdog cannot be read over the bus, so check it by hand. {advice}"
    elif not all(each.confirmed for each, _ in read):
        yield "watchdog", "warning", f"its watchdog seems to be on, but check it by hand: {readings}. {advice}"
    else:
        yield "watchdog", "ok", f"its watchdog is on: {readings}."
    if modes:
        drive.fed_by_reads = any(value is None or not each.accepts(value) for each, value in modes)
    for each, value in modes:
        if value is None or not each.accepts(value):
            seen = f"{each.name} cannot be read" if value is None else reads(each, value)
            risk = "so anything that polls the drive may hide from its watchdog that the master has died"
            yield "watchdog-mode", "warning", f"{seen}, {risk}. {each.advice}"

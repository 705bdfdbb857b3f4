"""Why a drive or a sensor does not read as it should. Everything here only reads."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from hil.errors import BusError, RefusedError, UnreachableError
from hil.master.checks import Check, implausible, sensible
from hil.master.drive_reader import DriveReader
from hil.profiles.profile import Profile, shipped, shipped_texts
from hil.runtime.sensors import SensorSignal
from hil.transport.endpoint import OPC, RTU, TCP

USUAL_UNITS = (1, 2, 3, 4, 5, 31, 247)
TCP_UNITS = (0, 248, 255)
GATEWAY_ERRORS = (10, 11)


def diagnose(drive: DriveReader, drives: Sequence[DriveReader]) -> Iterator[Check]:
    """For one of a station's `drives` that does not answer, or does not fit its profile."""
    for topic, text in _causes(drive, [each for each in drives if each is not drive]):
        yield Check(drive.name, topic, "failed", text)


def _causes(drive: DriveReader, siblings: Sequence[DriveReader]) -> Iterator[tuple[str, str]]:
    endpoint = drive.link.endpoint
    without = f" To run without it, give --without {drive.name}." * any(each.answering for each in siblings)
    try:
        answers = _answers(drive, drive.unit)
    except UnreachableError:
        if without:
            yield "unit", f"check its power, its cable and its address.{without}"
        return
    if not answers and endpoint.scheme != OPC:
        neighbours = [each for each in siblings if each.link is drive.link]
        if working := [each.name for each in neighbours if each.answering]:
            sound = f"the link works for {', '.join(working)}"
            yield "unit", f"unit {drive.unit} is silent, but {sound}. Check its power, cable and unit id.{without}"
            return
        taken = {drive.unit, *(each.unit for each in neighbours)}
        units = [each for each in USUAL_UNITS + TCP_UNITS * (endpoint.scheme == TCP) if each not in taken]
        with suppress(UnreachableError):
            if found := [str(unit) for unit in units if _answers(drive, unit)]:
                yield "unit", f"unit {drive.unit} is silent, but unit {', '.join(found)} answers. Add ?unit={found[0]}."
                return
        line = f"{endpoint.baud} baud, parity {endpoint.parity}, the A and B wires, and echo=yes if the adapter echoes"
        also = f" Check {line}." if endpoint.scheme == RTU else ""
        yield (
            "unit",
            f"none of the usual unit ids answers. Look up the drive's own, and that its bus is on.{also}{without}",
        )
        return
    for shift in (-1, 1) if endpoint.scheme != OPC else ():
        if _fits(drive, _shifted(drive.profile, shift)):
            yield (
                "address",
                f"the profile fits if every address is one {'higher' if shift > 0 else 'lower'}. A profile takes the "
                "zero-based address on the wire, and many manuals count from 1.",
            )
    if others := [name for name in shipped_texts() if name != drive.profile.name and _fits(drive, shipped(name))]:
        doubt = "Go by its nameplate: a fit on reading proves nothing about its command words."
        yield "profile", f"it reads like {' or '.join(others)}. {doubt}"


def _answers(drive: DriveReader, unit: int) -> bool:
    try:
        drive.link.read(unit, [drive.profile.registers["status"]])
    except RefusedError as error:
        return error.code not in GATEWAY_ERRORS
    except UnreachableError:
        raise
    except BusError:
        return False
    return True


def _fits(drive: DriveReader, profile: Profile) -> bool:
    other = DriveReader(drive.link, drive.unit, profile, drive.motor)
    with suppress(BusError):
        other.read(0.0)
        return not implausible(other)
    return False


def _shifted(profile: Profile, shift: int) -> Profile:
    moved = {
        table: {
            name: point.model_copy(update={"address": min(max(point.address + shift, 0), 0x10000 - point.size)})
            for name, point in getattr(profile, table).items()
        }
        for table in ("registers", "settings")
    }
    return profile.model_copy(update=moved)


def signal_hint(signal: SensorSignal, most: float) -> str:
    """How a signal that is refused or absurd would give a value of up to `most`, if another way to read it does."""
    point = signal.point
    if signal.link.endpoint.scheme == OPC:
        return ""
    other = "low-first" if point.words == "high-first" else "high-first"
    changes: list[tuple[str, dict[str, object]]] = [(f"words={other}", {"words": other})] * (point.size == 2)
    changes += [
        (f"register={at}", {"address": at}) for at in (point.address - 1, point.address + 1) if 0 <= at < 0xFFFF
    ]
    for option, change in changes:
        with suppress(BusError):
            value = signal.convert(signal.link.read(signal.unit, [point.model_copy(update=change)])[0])[0]
            if value and sensible(value, most):
                return f" With {option} it reads a likely value."
    return ""

"""Before arming: is each pump a drive of its own, and is nobody else commanding it? Everything here only reads."""

from collections.abc import Iterator, Sequence
from functools import partial

from hil.errors import BusError, GarbledError, RefusedError
from hil.master.checks import Check
from hil.master.remote_drive import RemoteDrive
from hil.transport.endpoint import OPC

UNLIKELY_UNITS = (233, 211, 197, 181, 173)
BUSY = (5, 6)
STRANGERS = 3  # unit ids that are asked, so that no lost frame decides
LOOKS, BETWEEN_LOOKS = 4, 0.1  # at a running drive's commands, and s


def command_place(drive: RemoteDrive) -> str:
    """Where in its device the run command goes, whatever the unit id."""
    control = drive.profile.registers["control"]
    place = control.node_id(drive.unit) if drive.link.endpoint.scheme == OPC else control.place
    return place + f", bit {control.bit}" * (control.bit is not None)


def check_distinct(drives: Sequence[RemoteDrive]) -> Iterator[Check]:
    groups: dict[tuple[str, str], list[RemoteDrive]] = {}
    for drive in drives if drives[1:] else ():
        groups.setdefault((drive.link.endpoint.identity(), command_place(drive)), []).append(drive)
    for (_, place), group in groups.items():
        if group[1:] and (cause := _one_device(group, place)):
            yield Check(" and ".join(drive.name for drive in group), "distinct", "failed", cause)


def _one_device(group: Sequence[RemoteDrive], place: str) -> str:
    first, risk = group[0], "One motor would get the starts and stops of them all."
    endpoint, units = first.link.endpoint, {drive.unit for drive in group}
    if endpoint.scheme == OPC:
        return f"they have one node for their commands, {place}. {risk} Put {{unit}} into the profile's nodes."
    if len(units) < len(group):
        return f"their URLs lead to the same unit at {endpoint}. {risk} Give each pump a ?unit=N of its own."
    strangers = [unit for unit in UNLIKELY_UNITS if unit not in units][:STRANGERS]
    try:
        answering = [str(unit) for unit in strangers if first.link.insist(partial(_answers, first, unit))]
        first.link.insist(partial(first.read, 0.0))  # or their silence may have been the link's
    except BusError as error:
        return f"it is not known whether they are separate drives: {error}. {risk} Mend the link, and try again."
    if not answering:
        return ""
    return (
        f"{endpoint} also answers as unit {', '.join(answering)}, so it seems to be one device that ignores the unit "
        f"id. {risk} Give each pump the --drive URL of its own drive, or leave the others out with --without."
    )


def _answers(drive: RemoteDrive, unit: int) -> bool:
    """Silence counts as a no only between answers from a real unit."""
    status = [drive.profile.registers["status"]]
    try:
        drive.link.read(unit, status)
    except BusError as error:
        if isinstance(error, GarbledError) or (isinstance(error, RefusedError) and error.code in BUSY):
            raise
        drive.link.read(drive.unit, status)
        return False
    return True


def check_masterless(drives: Sequence[RemoteDrive]) -> Iterator[Check]:
    """The commands of a drive that is to be taken over must stand still. A steady master shows only during the run."""
    seen: dict[RemoteDrive, set[str]] = {d: set() for d in drives if d.state.running and d.read_back.registers}
    for look in range(LOOKS if seen else 0):
        drives[0].link.pause(BETWEEN_LOOKS * bool(look))
        for drive in list(seen):
            try:
                raws = drive.link.insist(partial(drive.link.read, drive.unit, drive.read_back.registers))
            except BusError as error:
                del seen[drive]
                yield Check(drive.name, "master", "failed", f"another master cannot be ruled out: {error}. Try again.")
            else:
                seen[drive].add(" and ".join(f"{raw:g}" for raw in raws))
    for drive, values in seen.items():
        if len(values) > 1:
            names = " and ".join(each.name for each in drive.read_back.registers)
            text = (
                f"another master is writing to it: its {names} read {', and '.join(sorted(values)[:2])} within a "
                "moment. Two masters would fight over the motor. End the other one first."
            )
            yield Check(drive.name, "master", "failed", text)

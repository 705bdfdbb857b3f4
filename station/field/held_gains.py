"""A record names the file's gains, so those must be what the drive holds, as far as its registers show."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from hil.errors import BusError
from hil.master.checks import Check
from hil.master.remote_drive import RemoteDrive
from hil.profiles.tables import PidRegister
from station.field.onlooking import SiteWatch
from station.phrases import listing
from station.station_file.laws import find_law

UNREAD = "they are not read from the device. Compare them with its keypad, since the record gives the file's."
ROUGH_UNDER = 10  # counts
ROUNDING = 0.02  # by which the nearest value that a drive takes may differ from a gain of the file's


def check_gains(watch: SiteWatch) -> Iterator[Check]:
    station = watch.notes.station
    control, law = station.control, station.control.device.law
    in_drive = watch.from_profile or (law and law.kind == "drive")
    drives = [(each, pid) for each in watch.running if (pid := each.profile.pid) and in_drive]
    if not drives:
        yield Check("gains", "gains", "warning", UNREAD)
    elif control.schedule:
        yield Check("gains", "gains", "warning", "those of control.schedule are not read. See the keypad.")
    for drive, pid in drives:
        own = law or find_law(pid.law, station.path.parent, f'the profile "{drive.profile.name}": pid.law')[0]
        device, gains = replace(control.device, law=own), (control.pid.kp, control.pid.ti, control.pid.td)
        exact, entries = (device.parameters.values() or each(*gains) for each in (device.entries, device.nearest))
        unfit = [
            f"{term.parameter} = {value:.3g}"
            for term, value, near in zip(own.terms, exact, entries, strict=True)
            if abs(near - value) > ROUNDING * value
        ]
        if unfit:
            cause = f"it cannot take the file's gains, which need {listing(unfit)}."
            cure = f"Run tune --for {own.name} --write, or give the keypad's as control.device.parameters."
            yield Check(drive.name, "gains", "failed", f"{cause} {cure}")
        else:
            registers = (pid.gain, pid.integral, pid.derivative)
            yield _held(drive, [(each, value) for each, value in zip(registers, entries, strict=True) if each])


def _held(drive: RemoteDrive, wanted: list[tuple[PidRegister, float]]) -> Check:
    try:
        raws = drive.link.insist(partial(drive.link.read, drive.unit, [each for each, _ in wanted]))
    except BusError:
        raws = []
    if not raws:
        return Check("gains", "gains", "warning", UNREAD)
    read = [(each, raw / each.counts, value) for (each, value), raw in zip(wanted, raws, strict=True)]
    if wrong := [(each, has, value) for each, has, value in read if not abs(has - value) * each.counts < 1 - 1e-6]:
        has, filed = (listing([f"{row[0].parameter} = {row[at]:g}" for row in wrong]) for at in (1, 2))
        doubt = " (an unconfirmed reading)" * (not all(each.confirmed for each, *_ in wrong))
        cure = "Enter the file's gains at the keypad, or put the drive's into the file, as tune --for --write does."
        return Check(drive.name, "gains", "failed", f"it has {has}{doubt}, and the file {filed}. {cure}")
    coarse = [each.parameter for each, _, value in read if each.counts == 1 and 0 < value < ROUGH_UNDER]
    rough = f" The bus gives {listing(coarse)} only in whole units: compare it with the keypad." * bool(coarse)
    return Check(drive.name, "gains", "warning" if coarse else "ok", f"its gains read as the file's.{rough}")

"""Keep two runs on this computer from one drive, or from one recording."""

import hashlib
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from hil.master.rivals import command_place
from station.errors import RunError
from station.field.beacon import runs_folder
from station.field.wiring import Wiring
from station.model import Station

STALE = 86_400.0  # s after which the file that a killed run left is cleared away

if sys.platform == "win32":
    import msvcrt

    def _lock(file: BinaryIO) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Claim:
    """A lock of the operating system's, so a killed run holds nothing. Where none can be had, the run goes on."""

    def __init__(self, subject: str) -> None:
        self.held_elsewhere = False
        self._file: BinaryIO | None = None
        with suppress(OSError, RuntimeError):
            runs_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            self._file = _take(place_of(subject, ".lock"))
            self.held_elsewhere = self._file is None
            for path in runs_folder().glob("*.lock"):
                if path.stat().st_mtime < time.time() - STALE and (left := _take(path)):
                    _let_go(left)

    def release(self) -> None:
        if self._file:
            _let_go(self._file)
        self._file = None


def place_of(subject: str, suffix: str) -> Path:
    """The file by which runs on this computer know of the `subject`."""
    return runs_folder() / (hashlib.sha256(subject.encode(errors="replace")).hexdigest()[:32] + suffix)


def _take(path: Path, tries: int = 3) -> BinaryIO | None:
    """None if another holds it. A file that its last holder has just removed locks nothing, so a new one is made."""
    with ExitStack() as opened:
        file = opened.enter_context(path.open("ab"))
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            return None
        with suppress(FileNotFoundError):
            if not tries or os.path.samestat(os.fstat(file.fileno()), path.stat()):
                opened.pop_all()
                return file
    return _take(path, tries - 1)


def _let_go(file: BinaryIO) -> None:
    """The file goes while it is still locked. Windows removes none that is open, so there it goes afterwards."""
    if sys.platform == "win32":
        file.close()
    with suppress(OSError):
        Path(file.name).unlink()
    file.close()


def claim_drives(station: Station, wiring: Wiring) -> None:
    if wiring.held is None:
        return
    places = {f"{drive.link.endpoint.identity()} {drive.unit} {command_place(drive)}": drive for drive in wiring.in_run}
    for place, drive in places.items():
        claim = Claim(f"drive {place}")
        wiring.held.callback(claim.release)
        if claim.held_elsewhere:
            raise RunError(
                f"{station.path}: The drives are not armed.\n- {drive.name}: another run on this "
                f"computer has armed unit {drive.unit} at {drive.link.endpoint}. Two masters would fight over the "
                "motor, so --take-over does not apply. End that run first: pumpstation ui shows it."
            )

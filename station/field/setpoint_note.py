"""The original of a setpoint, kept on disk from before it is first written until it is seen to be back."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hil.master.remote_setpoint import RemoteSetpoint
from station.errors import InputError
from station.field.claims import place_of
from station.files import write_text

BESIDE_RECORDING = "original-setpoint.txt"


def _pending(setpoint: RemoteSetpoint) -> Path:
    return place_of(f"{setpoint.signal.link.endpoint.identity()} {str(setpoint).rpartition(' at ')[0]}", ".setpoint")


def left_moved(setpoint: RemoteSetpoint) -> str:
    """What to do, if an earlier test never saw this setpoint come back, and it is still at one of that test's values.

    Otherwise the next test would take that value for the original.
    """
    with suppress(OSError, RuntimeError, ValueError, KeyError, TypeError):
        note = json.loads(_pending(setpoint).read_text(encoding="utf-8"))
        if any(abs(setpoint.original - raw) <= 1e-6 * abs(raw) for raw in note["steps"]):
            return (
                f"the test of {note['began']} did not restore it. {note['due_back']} If it is meant to stay as it is, "
                f"delete {_pending(setpoint)}."
            )
    return ""


class SetpointNote:
    """One note lies beside the recording, for people, and one in the folder of runs, for the next test.

    Raises InputError if neither can be written.
    """

    def __init__(
        self, setpoints: Sequence[RemoteSetpoint], offsets: Sequence[float], due_back: str, recording: Path | None
    ) -> None:
        began = f"{datetime.now():%Y-%m-%d %H:%M}"
        self._beside, self._pending = recording and recording.with_name(BESIDE_RECORDING), list[Path]()
        self._text, self.path = f"A test began to step the setpoint on {began}.\n{due_back}\n", None
        notes = []
        with suppress(RuntimeError):  # there may be no home folder
            for each in setpoints:
                steps = [each.raw_for(offset) for offset in offsets if offset]
                notes.append((_pending(each), json.dumps({"began": began, "due_back": due_back, "steps": steps})))
                self._pending.append(notes[-1][0])
        failure = "there is no folder for it."
        for path, text in notes + ([(self._beside, self._text)] if self._beside else []):
            try:
                _write_through(path, text)
                self.path = path
            except (InputError, OSError) as error:
                failure = str(error)
        if self.path is None:
            raise InputError(f"The original setpoint cannot be kept on disk, so nothing is written: {failure}")

    def settle(self, verdict: str) -> None:
        """The setpoint is back, or was never moved."""
        with suppress(InputError, OSError):
            for path in self._pending:
                path.unlink(missing_ok=True)
            if self._beside:
                write_text(self._beside, f"{verdict} There is nothing left to do.\n\n{self._text}")


def _write_through(path: Path, text: str) -> None:
    """So that it outlasts a flat battery."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_text(path, text)
    with path.open("r+b") as file:
        os.fsync(file.fileno())

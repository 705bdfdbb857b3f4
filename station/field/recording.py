"""Open the recording of a run, and keep any earlier one."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path

from hil.profiles.nameplate import Nameplate
from hil.runtime.recording import Recorder, RecordingForm
from station.errors import InputError
from station.field.claims import Claim
from station.field.measured import measured_column, setpoint_column
from station.model import Station

Place = str | os.PathLike[str] | None


class ClaimedRecorder(Recorder):
    """No other run can rename its file while it writes."""

    claim: Claim | None = None

    def close(self) -> None:
        super().close()
        if self.claim:
            self.claim.release()


def open_recording(
    station: Station, motors: Sequence[Nameplate], place: Place, form: RecordingForm, inputs: Sequence[Path] = ()
) -> Recorder:
    """A file that is there already is renamed after its time. Without a `place`, the rows stay in memory."""
    renamed = {"pressure_m": measured_column(station.control), "setpoint_m": setpoint_column(station.control)}
    twice = ["flow_m3h"] * (station.control.measures == "flow")
    form = replace(form, absent=[*form.absent, *twice], renamed=renamed)
    path = None if place is None else Path(place)
    claim = Claim(f"recording {os.path.normcase(path.resolve())}") if path else None
    if claim and claim.held_elsewhere:
        raise InputError(
            f"{path}: another run is recording there. End that run, or record in another place with --out."
        )
    try:
        if path and path.exists():
            if path.is_dir() or any(each.exists() and path.samefile(each) for each in (*station.inputs, *inputs)):
                raise InputError(f"{path}: is a folder or an input of this run. Record in another place.")
            stem = f"{path.stem}-{datetime.fromtimestamp(path.stat().st_mtime):%Y%m%d-%H%M%S}"
            names = (path.with_stem(stem + f"-{number}" * (number > 1)) for number in count(1))
            path.rename(next(name for name in names if not name.exists()))
        recorder = ClaimedRecorder([each.name for each in motors], [each.on_converter for each in motors], form, path)
        recorder.claim, claim = claim, None
        return recorder
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
    finally:
        if claim:
            claim.release()

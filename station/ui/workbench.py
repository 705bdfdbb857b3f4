"""What the page's sliders ask of the studies. Pressures and flows come and go in the file's display units."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from controllers.tuning import Gains, worst_sensitivity
from plant_models.compiled import Floats
from station.display import HOUR, Shown
from station.errors import InputError, RunError
from station.field.criteria import judged_ms
from station.field.measured import gain_unit, quantity_of
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.report.parts.thinning import thinned
from station.station_file.editing import edit
from station.station_file.load import load
from station.studies.tuning.comparison import robustness
from station.studies.tuning.forms import forms, gain_changes, in_words, scaling
from station.studies.tuning.operating_range import operating_range, point_at
from station.studies.tuning.points import LoopPoint, gains_in
from station.studies.tuning.study import tune
from station.studies.tuning.trials import DEMAND_MOVE, SETPOINT_MOVE, attempt, trial_of

Message = dict[str, Any]
_LIMITS = {"kp": (1e-6, 1e3), "ti": (1e-3, 86_400.0), "td": (0.0, 3600.0), "setpoint": (1e-3, 1e5), "flow": (0.0, 1e7)}


class Workbench:
    """A station with no PID gets no sliders, and `why_not` says so."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._load()

    def _load(self) -> None:
        self.station = load(self._path)
        self._point, self._range = lru_cache(32)(self._point_at), lru_cache(8)(self._range_at)
        try:
            self._usual, self._flows = point_at(self.station), self._range(self.station.control.setpoint)
            self.why_not = ""
        except (InputError, RunError) as error:
            self.why_not = str(error)

    def _at(self, setpoint: float | None) -> Station:
        return replace(self.station, control=replace(self.station.control, setpoint=setpoint))

    def _point_at(self, setpoint: float, flow: float | None) -> LoopPoint:
        return point_at(self._at(setpoint), flow)

    def _range_at(self, setpoint: float | None) -> list[LoopPoint]:
        return operating_range(self._at(setpoint), Notes(self.station))

    def describe(self) -> Message:
        """Reads the file again, so that reloading the page shows an edit."""
        self._load()
        station, show, control = self.station, self.station.display, self.station.control
        kinds: dict[str, Shown] = {"pressure": "controlled", "flow": "flow"}
        units = {key: {"name": show.unit(kind), "factor": show.factor(kind)} for key, kind in kinds.items()}
        found: Message = {"name": station.name, "file": self._path.name, "units": units, "why_not": self.why_not}
        if self.why_not:
            return found
        gains, setpoint = gains_in(control, 0), (control.setpoint or 0.0) * show.factor("controlled")
        flows = [point.flow * HOUR * show.factor("flow") for point in (self._usual, *self._flows)]
        highest = min(1.2 * setpoint, control.sensor.span * show.factor("controlled"))
        sliders = {
            "kp": (gains.kp, gains.kp / 30, gains.kp * 30),
            "ti": (gains.ti, gains.ti / 30, gains.ti * 30),
            "td": (gains.td, 0.0, max(gains.ti / 4, 2 * gains.td)),
            "setpoint": (setpoint, 0.7 * setpoint, highest),
            "flow": (flows[0], min(flows), max(flows)),
        }
        return found | {
            "sliders": sliders,
            "quantity": quantity_of(control).capitalize(),
            "gain_per": gain_unit(station),
            "ms_limit": station.tuning.max_sensitivity,
            "scheduled": sorted(control.schedule),
        }

    def _read(self, asked: Mapping[str, Any]) -> tuple[Gains, float, float | None]:
        if self.why_not:
            raise InputError(self.why_not)
        for key, (low, high) in _LIMITS.items():
            if type(asked.get(key)) not in (int, float) or not low <= asked[key] <= high:
                raise InputError(f"{key} must be a number from {low:g} to {high:g}.")
        show = self.station.display
        flow = asked["flow"] / show.factor("flow") / HOUR if self.station.plant.demand else None
        return Gains(asked["kp"], asked["ti"], asked["td"]), asked["setpoint"] / show.factor("controlled"), flow

    def respond(self, asked: Mapping[str, Any]) -> Message:
        """The margins at this flow, and a trial of `tune` in the full simulation."""
        gains, setpoint, flow = self._read(asked)
        point, show, control = self._point(setpoint, flow), self.station.display, self.station.control
        margins, by_demand = robustness(point, gains), asked.get("trial") != "setpoint" and flow is not None
        move = ("demand", 1 - DEMAND_MOVE) if by_demand else ("setpoint", 1 - SETPOINT_MOVE)
        paced = next(
            (each for each in (gains, gains_in(control, point.pumps)) if robustness(point, each).stable), gains
        )
        trial = trial_of(point, paced, *move)  # type: ignore[arg-type]
        outcome, scale = attempt(trial, gains), scaling(self.station)
        found = {
            "margins": asdict(margins),
            "hunts": outcome.hunts,
            "trial": trial.label,
            "iae_m_s": outcome.error_integral,
        }
        found |= {"forms": asdict(forms(gains, scale)), "output_unit": "Hz" if scale.rated_frequency_hz else "%"}
        if course := outcome.course:
            shown = course.time > -0.05 * trial.phase
            lines = dict.fromkeys(("pressure", "setpoint"), show.factor("controlled"))
            for name, factor in (lines | {"output": scale.rated_frequency_hz or 100}).items():
                found[name] = _line(course.time[shown], getattr(course, name)[shown] * factor)
        return found

    def across_range(self, asked: Mapping[str, Any]) -> Message:
        gains, setpoint, _ = self._read(asked)
        rows = [robustness(point, gains) for point in self._range(setpoint)]
        return {"points": [[row.flow_m3h * self.station.display.factor("flow"), row.ms, row.pumps] for row in rows]}

    def recommend(self, asked: Mapping[str, Any]) -> Message:
        gains, setpoint, _ = self._read(asked)
        result = tune(self._at(setpoint), "pid" if gains.td else "pi")
        said = " ".join([result.findings[0], *(each for each in result.warnings if "present gains" not in each)])
        return {"kp": result.forms.kp, "ti": result.forms.ti_s, "td": result.forms.td_s, "message": said}

    def save(self, asked: Mapping[str, Any]) -> Message:
        """Only the gains are saved, so they are judged at the file's own setpoint."""
        gains = self._read(asked)[0]
        self._load()
        device = self.station.control.device
        if device.parameters:
            keys = listing(list(device.parameters))
            raise InputError(f"The file gives its gains as {keys}, which need rounding and proof: use tune --write.")
        worst = worst_sensitivity((point.process for point in self._range(self.station.control.setpoint)), gains)
        if math.isinf(worst):
            raise InputError("These gains are unstable in part of the range of flow, so they are not saved.")
        before = gains_in(self.station.control, 0)
        edit(self._path, gain_changes("control", gains, bool(gains.td or before.td)))
        self._load()
        over = f" Their Ms of {worst:.2f} is over the limit." * (judged_ms(worst) > self.station.tuning.max_sensitivity)
        return {"message": f"Saved {in_words(gains)} to {self._path.name}. It had {in_words(before)}.{over}"}


def _line(time: Floats, values: Floats) -> list[list[float]]:
    return np.column_stack(thinned(time, values)).round(4).tolist()

"""The figures by which a sweep judges each run."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from station.errors import InputError
from station.model import Station
from station.notes import Notes
from station.phrases import suggestion
from station.studies.energy import energy
from station.studies.result import Result
from station.studies.simulate import simulate
from station.studies.steady import steady
from station.studies.tuning.operating_range import own_ms


@dataclass(frozen=True, kw_only=True)
class _Margins(Result):
    ms_worst: float


def _margins(station: Station) -> _Margins:
    notes = Notes(station)
    worst = own_ms(station, notes)
    return _Margins(**notes.fields(), ms_worst=worst)


_WITH_JSON: dict[str, Callable[[Station], Result]] = {
    "steady": steady,
    "simulate": partial(simulate, side_by_side=False),
    "energy": energy,
}
# By the end of a JSON key: those of which less is worse, and then those of which more is.
_LESS_IS_WORSE = re.compile(
    r"((head|pressure|level)_min_m|saving\w*|(saving\.\w+)|npv\w*|\w*margin\w*|efficiency_pct|npsh_available_m"
    r"|delivered_m3h|allowed_height_m|near_best_h|floor_pct|gas_min_m3)$"
)
_MORE_IS_WORSE = re.compile(
    r"(_max_\w+|_kwh?|kwh_per_m3|cost|co2_kg|payback\w*|loss_m|leak\w*|shortfall\w*|low_pressure_h|starts\w*"
    r"|current_a|vacuum_m|npsh_required_m|iae_m_s|above_m|below_m|overshoot_pct|(settling|limit|flow|valve|curve)_s)$"
)
_STUDIES = _WITH_JSON | {"margins": _margins}


@dataclass(frozen=True)
class Figure:
    """`read` takes it from the result of `study`. It may have no value. `bad` is None if either end may be."""

    label: str
    unit: str  # a kind that `Display` converts, perhaps times " s", or a fixed unit
    study: str
    read: Callable[[Any], float | None]
    no_value: str = "no value"
    bad: Literal["highest", "lowest"] | None = "highest"


def _pressures(result: Any) -> list[Any]:
    return list(result.pipes.values()) or list(result.nodes.values())


def _settling(result: Any) -> float | None:
    times = [response.settling_s for response in result.loop.responses]
    return None if None in times else max(times, default=0.0)


HEADLINES = {
    "ms_worst": Figure("Worst Ms", "", "margins", lambda result: result.ms_worst, "unstable"),
    "iae_m_s": Figure("Error integral", "controlled s", "simulate", lambda result: result.loop.iae_m_s),
    "settling_s": Figure("Settling time", "s", "simulate", _settling, "unsettled"),
    "pressure_max_m": Figure(
        "Highest pressure", "pressure", "simulate", lambda result: max(p.pressure_max_m for p in _pressures(result))
    ),
    "pressure_min_m": Figure(
        "Lowest pressure",
        "pressure",
        "simulate",
        lambda result: min(p.pressure_min_m for p in _pressures(result)),
        bad="lowest",
    ),
    "electric_kwh": Figure("Energy", "kWh", "simulate", lambda result: result.energy.electric_kwh),
}


def usual_figures(station: Station) -> list[str]:
    """The first one decides which run is the worst."""
    names, strategy = list(HEADLINES), station.control.strategy
    return names[0 if strategy in ("speed", "throttle") else 3 : None if station.plant.pumps else -1]


def figure(name: str) -> Figure:
    """A headline, or a study's JSON key such as "simulate.nodes.town.head_min_m"."""
    study, _, key = name.partition(".")
    if name in HEADLINES:
        return HEADLINES[name]
    if study not in _WITH_JSON or not key:
        others = f"Or give a JSON key of {', '.join(_WITH_JSON)}, as in steady.nodes.station.head_m."
        raise InputError(f'There is no figure "{name}". {suggestion(name, list(HEADLINES))} {others}')
    found = Figure(name, "", study, lambda result: _look_up(result.to_dict(), key, name))
    return replace(
        found, bad="lowest" if _LESS_IS_WORSE.search(key) else "highest" if _MORE_IS_WORSE.search(key) else None
    )


def measure(station: Station, names: Sequence[str]) -> tuple[dict[str, float | None], list[Result]]:
    """The named figures, and the results of the studies that they took."""
    wanted = {name: figure(name) for name in names}
    results = {study: _STUDIES[study](station) for study in dict.fromkeys(each.study for each in wanted.values())}
    found = {name: each.read(results[each.study]) for name, each in wanted.items()}
    finite = {
        name: None if value is None or not math.isfinite(value) else float(value) for name, value in found.items()
    }
    return finite, list(results.values())


def _look_up(part: Any, rest: str, name: str) -> float | None:
    while rest and isinstance(part, dict | list):
        entries = part if isinstance(part, dict) else {str(at): each for at, each in enumerate(part)}
        key = max((key for key in entries if f"{rest}.".startswith(f"{key}.")), key=len, default=None)
        if key is None:
            raise InputError(f'There is no figure "{name}". {suggestion(rest.split(".")[0], list(entries))}')
        part, rest = entries[key], rest[len(key) + 1 :]
    if part is not None and (rest or not isinstance(part, int | float)):
        keys = f" It holds {', '.join(list(part)[:12])}." if isinstance(part, dict) else ""
        raise InputError(f'The figure "{name}" is not a number.{keys}')
    return part

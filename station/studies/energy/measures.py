"""The separate things that save energy or money, each counted once."""

from dataclasses import dataclass, replace

from station.display import KWH
from station.model import Station
from station.studies.energy.comparison import SAME, Comparison
from station.studies.energy.saving import Saved, saved_between
from station.studies.energy.strategies import DESCRIBED, has_converters, on_converters, target_of

MEASURES = {
    "staging": "running only the pumps that are needed",
    "vfd": "a VFD",
    "setpoint": "a lower setpoint",
    "remote_sensor": "a remote sensor",
    "cheap_hours": "pumping in the cheap hours",
}
Pair = tuple[str, str]


@dataclass(frozen=True)
class Measure:
    """What the strategy `after` saves against `before`. One that is `in_place` is in the file already.

    A new setpoint or sensor holds `setpoint_m` at `node`, or from there to `reference`.
    """

    before: str
    after: str
    electric_kwh: float
    electric_pct: float
    cost: float | None
    in_place: bool
    setpoint_m: float | None = None
    node: str | None = None
    reference: str | None = None


def measures_of(found: Comparison) -> dict[str, Measure]:
    """By the keys of `MEASURES`. There is always a VFD, and the others only where they save something."""
    control, rows, fitted = found.station.control, found.operations, has_converters(found.station)
    slowed = control.strategy == "speed" or any(each.speed < 1 for each in control.periods)
    pairs = {"staging": (DESCRIBED, found.own), "vfd": _in_place(found) if slowed else _to_be_bought(found)}
    timed = control.strategy == "speed" and bool(control.periods[1:])
    eased = [name for name in ("speed", "speed_compensated", *[DESCRIBED] * timed) if name in rows]
    now = min(eased, key=found.taken, default="speed")  # a setback or a compensation is not saved again
    pairs |= {"setpoint": (now, "speed_lowest"), "remote_sensor": (now, "speed_remote")}
    if "cheap_hours" in rows:  # it is not credited with what plain start and stop levels would save
        starts = [(name, "cheap_hours") for name in (DESCRIBED, *["on_off"] * (not fitted)) if name in rows]
        pairs["cheap_hours"] = min(starts, key=lambda pair: _saved(found, pair, True).money)
    if _is_alone(found.station) or fitted != on_converters(found.own):  # the difference would then be the VFDs' own
        del pairs["staging"]
    measures = {}
    for key, pair in pairs.items():
        if set(pair) <= rows.keys():
            saved = _saved(found, pair, key != "vfd")
            cost = None if found.period.priced is None else saved.money
            worth = saved.pct > 100 * SAME and saved.money >= 0
            if key == "cheap_hours" and found.period.priced is not None:  # it saves money, and may take more energy
                worth = saved.money > SAME * abs(float(rows[pair[0]].electric @ found.period.priced)) / KWH
            if worth or key == "vfd":
                measures[key] = Measure(*pair, saved.kwh, saved.pct, cost, key == "vfd" and slowed)
            if worth and key in ("setpoint", "remote_sensor"):
                tapping, value = found.site.held[target_of(pair[1])]
                measures[key] = replace(measures[key], setpoint_m=value, node=tapping.node, reference=tapping.reference)
    return measures


def _in_place(found: Comparison) -> Pair:
    """VFDs that slow the pumps are set against the same pumps direct on line, staged or not as in the file."""
    rows = found.operations
    if found.period.by_day or found.station.control.strategy == "on-off":
        return "on_off" if "on_off" in rows else DESCRIBED, DESCRIBED
    return ("throttle_unstaged", DESCRIBED) if "throttle_unstaged" in rows else ("throttle", found.standing)


def _to_be_bought(found: Comparison) -> Pair:
    """A new VFD gets only what is left after staging, which costs nothing."""
    cheaper = found.taken(DESCRIBED) < (1 - SAME) * found.taken(found.own)
    unthrottled = found.station.control.strategy == "fixed" and _is_alone(found.station)
    before = DESCRIBED if cheaper else found.standing if unthrottled else found.own
    uses = [(before, name) for name in ("speed", "on_off_slow") if name in found.operations]
    return max(
        uses, key=lambda pair: (saved := _saved(found, pair, False)).money or saved.kwh, default=(before, before)
    )


def _is_alone(station: Station) -> bool:
    """Whether it has one duty train, and so nothing to stage."""
    return len({pump.train for pump in station.plant.pumps if not pump.standby}) == 1


def _saved(found: Comparison, pair: Pair, timed: bool) -> Saved:
    before, after = (found.operations[name] for name in pair)
    return saved_between(before, after, found.period, found.station.economics, timed)

"""Stop the pumps more gently: the lightest flywheel after a trip, and the shortest ramp of a VFD."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from plant_models.components.motor import rated_torque
from plant_models.components.rotor import PumpSet
from plant_models.network.plant import Pump
from station.display import number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.studies.result import not_in_json
from station.studies.simulate import SimulationResult
from station.studies.size.entries import FileEntry
from station.studies.size.search import rounded_up
from station.studies.size.series import DesignSeries
from station.studies.size.surge import Judge, note_default
from station.studies.size.verdict import Verdict, why_not

HEAVIEST = 100.0  # times the inertia in the file
QUICKEST_RAMP = 0.5  # s


@dataclass(frozen=True)
class FlywheelTrial(Verdict):
    inertia_kg_m2: float


@dataclass(frozen=True)
class Flywheel:
    """Inertias are those of the heaviest of `names`, and the others grow in proportion.

    `inertia_kg_m2` is the whole shaft's, and `flywheel_kg_m2` the part to be added: 0 if none is needed, and None if
    none is proven safe. `run_up_s` is the time in which the motor's rated torque alone would bring it to speed.
    """

    names: list[str]
    present_kg_m2: float
    inertia_kg_m2: float | None
    flywheel_kg_m2: float | None
    run_up_s: float | None
    limit: str
    trials: list[FlywheelTrial]
    entries: list[FileEntry]
    _run: SimulationResult | None = not_in_json()


@dataclass(frozen=True)
class RampTrial(Verdict):
    ramp_s: float


@dataclass(frozen=True)
class StopRamp:
    """One `ramp_down` for all of `names`. `present_s` is their shortest, and `shortest_s` None if none is safe."""

    names: list[str]
    present_s: float
    present_safe: bool
    shortest_s: float | None
    limit: str
    trials: list[RampTrial]
    entries: list[FileEntry]
    _run: SimulationResult | None = not_in_json()


def coasting_pumps(station: Station) -> list[Pump]:
    """Those that an event trips, or stops direct on line."""
    tripped, stopped = _named_by(station, "trip"), _named_by(station, "stop")
    return [pump for pump in station.plant.pumps if pump in tripped or (pump in stopped and not pump.set.on_converter)]


def ramping_pumps(station: Station) -> list[Pump]:
    return [pump for pump in _named_by(station, "stop") if pump.set.on_converter]


def flywheel(notes: Notes, judge: Judge) -> Flywheel:
    """It is sized for the suction side too, where one can cure that."""
    station, pumps = notes.station, coasting_pumps(notes.station)
    names, present = [pump.name for pump in pumps], max(pump.set.inertia for pump in pumps)
    show, per_unit = station.display, station.display.factor("inertia")

    def heavier(unit: PumpSet, inertia: float) -> PumpSet:
        grown = rounded_up(per_unit * unit.inertia * inertia / present) / per_unit
        return replace(unit, inertia=grown) if inertia > present else unit

    def design(inertia: float) -> Station:
        return _with_sets(station, pumps, lambda unit: heavier(unit, inertia))

    series, most = DesignSeries(judge, design, per_unit=per_unit), HEAVIEST * present
    least = present if series.proves(present) else series.least(present, most)
    if least and series.verdicts[least].suction:
        whole = DesignSeries(judge, design, both=True, per_unit=per_unit)
        if cure := whole.least(least, most):
            series, least = whole, cure
    judge.search_done()
    trials = [FlywheelTrial(**vars(each), inertia_kg_m2=value) for value, each in sorted(series.verdicts.items())]
    found, side = Flywheel(names, present, least, None, None, series.limit(least), trials, [], None), series.side(least)
    if least is None:
        heaviest = show("inertia", trials[-1].inertia_kg_m2)
        notes.findings.append(
            f"No flywheel on {listing(names)} up to {heaviest} makes the file safe: {why_not(found.limit)}."
        )
        return found
    if least == present:
        return replace(found, flywheel_kg_m2=0.0)
    sets = [heavier(pump.set, least) for pump in pumps]
    run_up = max(unit.inertia * unit.pump.rated_speed / rated_torque(unit.motor) for unit in sets)
    others = " The lighter pumps get theirs in proportion." * (len({unit.inertia for unit in sets}) > 1)
    added, total = show("inertia", least - present, 3), show("inertia", least)
    notes.findings.append(
        f"The lightest safe flywheel on {listing(names)}{side} adds {added}, for an inertia of {total}.{others} It is "
        f"set by {found.limit}. Rated torque takes {number(run_up, 2)} s to run that up, so check the motor's start."
    )
    typed = ({"inertia": show.typed("inertia", unit.inertia)} for unit in sets)
    entries = [FileEntry("pumps", name, keys) for name, keys in zip(names, typed, strict=True)]
    run = judge.adopt(notes, design(least), f"an inertia of {total}")
    return replace(found, flywheel_kg_m2=least - present, run_up_s=run_up, entries=entries, _run=run)


def stop_ramp(notes: Notes, judge: Judge) -> StopRamp:
    station, pumps = notes.station, ramping_pumps(notes.station)
    names, present = [pump.name for pump in pumps], min(pump.set.drive.ramp_down for pump in pumps)

    def design(ramp: float) -> Station:
        return _with_sets(station, pumps, lambda unit: replace(unit, drive=replace(unit.drive, ramp_down=ramp)))

    series, longest = DesignSeries(judge, design), max(station.sizing.longest_closing, present, QUICKEST_RAMP)
    least, as_filed = series.least(QUICKEST_RAMP, longest), judge.proof(station)
    judge.search_done()
    note_default(notes, "longest_closing")
    limit, entries, run = series.limit(least), [], None
    if least is None:
        other = " Another of the file's events may be the cause." * any(e.action != "stop" for e in station.events)
        notes.alarms.append(
            f"No stop ramp of {listing(names)} up to {number(longest)} s is safe: {why_not(limit)}.{other}"
        )
    else:
        if least > QUICKEST_RAMP:
            said = f"The shortest safe stop ramp of {listing(names)}{series.side(least)} is {number(least)} s, set by"
            notes.findings.append(f"{said} {limit}. It is the time from rated frequency to zero.")
        else:
            said = f"Even a stop ramp of {number(least)} s on {listing(names)} stays within the limits"
            notes.findings.append(f"{said}{series.side(least)}.")
        entries = [FileEntry("pumps", name, {"drive.ramp_down": f"{least:g} s"}) for name in names]
        run = judge.adopt(notes, design(least), f"a stop ramp of {number(least)} s")
        if not as_filed.safe:
            notes.alarms.append(f"The file's stop ramp of {number(present)} s is not safe: {why_not(as_filed.limit)}.")
    trials = [RampTrial(**vars(each), ramp_s=value) for value, each in sorted(series.verdicts.items())]
    return StopRamp(names, present, as_filed.safe, least, limit, trials, entries, run)


def _named_by(station: Station, action: str) -> list[Pump]:
    names = {event.target for event in station.events if event.action == action}
    return [pump for pump in station.plant.pumps if pump.name in names and station.plant.pipes]


def _with_sets(station: Station, pumps: list[Pump], change: Callable[[PumpSet], PumpSet]) -> Station:
    changed = tuple(replace(pump, set=change(pump.set)) if pump in pumps else pump for pump in station.plant.pumps)
    return replace(station, plant=replace(station.plant, pumps=changed))

"""The smallest vessel that keeps the envelope within its limits."""

from dataclasses import dataclass, replace

from plant_models.components.vessel import VesselLaw, fill
from plant_models.network.plant import HEADER, Vessel
from plant_models.network.steady import SteadyState
from station.assumption import Assumption
from station.display import Display
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.studies.result import not_in_json
from station.studies.simulate import SimulationResult
from station.studies.size.entries import FileEntry
from station.studies.size.series import DesignSeries
from station.studies.size.surge import Judge, note_default
from station.studies.size.verdict import Verdict, why_not

SMALLEST = 1e-3  # m3


@dataclass(frozen=True)
class VesselTrial(Verdict):
    volume_m3: float


@dataclass(frozen=True)
class VesselSize:
    """Volumes are the sums over `names`. `smallest_m3` is None if none is proven safe, and 0 if no vessel is needed."""

    names: list[str]
    present_m3: float
    present_safe: bool
    smallest_m3: float | None
    gas_m3: float | None
    limit: str
    trials: list[VesselTrial]
    entries: list[FileEntry]
    _run: SimulationResult | None = not_in_json()


def needs_search(station: Station) -> bool:
    plant = station.plant
    return bool(plant.pipes) and any(plant.vessels or event.action == "trip" for event in station.events)


def vessel_size(notes: Notes, judge: Judge, state: SteadyState) -> VesselSize:
    """The file's vessels grow or shrink together, and keep their share of gas, precharge and connection."""
    station, plant, show = notes.station, notes.station.plant, notes.station.display
    vessels = plant.vessels or (Vessel("an air vessel", HEADER, VesselLaw(1.0, 1.2, 0.0, 0.0, 0.5, 0.0)),)
    if not plant.vessels:
        why = "half full, with no throttle; add one to [[vessels]] to size another kind"
        notes.assumed.append(Assumption("vessels", f"an air vessel at {HEADER}", why))
    whole = sum(vessel.law.volume for vessel in vessels)

    def design(volume: float) -> Station:
        return replace(station, plant=replace(plant, vessels=_scaled(vessels, volume / whole)))

    sucking = {end for pipe in plant.pipes if pipe.name in judge.intake for end in (pipe.start, pipe.end)}
    series = DesignSeries(judge, design, any(vessel.node in sucking for vessel in vessels), show.factor("volume"))
    verdicts = series.verdicts
    present, names = whole if plant.vessels else 0.0, [vessel.name for vessel in vessels]
    water = sum(pipe.area * pipe.length for pipe in plant.pipes)
    largest = max(station.sizing.largest_vessel or water, present, SMALLEST)
    smallest = 0.0 if series.proves(0.0) else series.least(SMALLEST, largest)
    present_safe = series.proves(present)
    judge.search_done()
    label = f"{listing(names)} of {show('volume', smallest, 3)}" if smallest else "no vessel"
    found = VesselSize(
        names,
        present,
        present_safe,
        smallest,
        sum(_gas(state, vessel) for vessel in _scaled(vessels, smallest / whole)) if smallest else None,
        series.limit(smallest),
        [VesselTrial(**vars(verdicts[volume]), volume_m3=volume) for volume in sorted(verdicts)],
        [_entry(show, vessel) for vessel in _scaled(vessels, (smallest or 0.0) / whole)],
        None if smallest is None else judge.adopt(notes, design(smallest), label),
    )
    _conclude(notes, found, series.side(smallest))
    return found


def _scaled(vessels: tuple[Vessel, ...], factor: float) -> tuple[Vessel, ...]:
    return tuple(
        replace(each, law=replace(each.law, volume=factor * each.law.volume, gas_volume=factor * each.law.gas_volume))
        for each in (vessels if factor else ())
    )


def _entry(show: Display, vessel: Vessel) -> FileEntry:
    keys = {"node": vessel.node, "volume": show.typed("volume", vessel.law.volume)}
    gas = {"gas_volume": show.typed("volume", vessel.law.gas_volume)} if vessel.law.gas_volume else {}
    return FileEntry("vessels", vessel.name, {**keys, **gas})


def _gas(state: SteadyState, vessel: Vessel) -> float:
    return fill(vessel.law, state.pressure(vessel.node), state.layout.plant.fluid.atmospheric_head, 0, 1.0).gas


def _conclude(notes: Notes, found: VesselSize, side: str) -> None:
    show, names, smallest = notes.station.display, listing(found.names), found.smallest_m3
    if any(vessel.law.gas_volume for vessel in notes.station.plant.vessels) or not found.present_m3:
        note_default(notes, "vessel_reserve")
    if smallest is None:
        largest = show("volume", found.trials[-1].volume_m3, 3)
        notes.alarms.append(f"No size of {names} up to {largest} is safe: {why_not(found.limit)}.")
    elif smallest == 0:
        notes.findings.append(
            f"Through the file's events, the pressure{side} stays within its limits without a vessel."
        )
    else:
        notes.findings.append(
            f"The smallest safe size of {names}{side} is {show('volume', smallest, 3)}, with "
            f"{show('volume', found.gas_m3 or 0.0, 3)} of gas in steady flow. It is set by {found.limit}."
        )
    control = notes.station.control
    if control.strategy == "on-off" and not control.tank and smallest is not None and smallest < found.present_m3:
        caution = (
            f"Do not make {names} smaller than it is. The pressure switch needs its volume to limit the starts, and "
            "the smallest safe size is for surge alone."
        )
        notes.findings.append(caution)
        notes.warnings.append(caution)
    if not found.present_safe:
        present = f"With the file's {show('volume', found.present_m3, 3)}" if found.present_m3 else "Without a vessel"
        notes.alarms.append(f"{present}, the main is not safe.")

"""The high points that need an air valve, and the orifices that keep the pressure within its limits."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

from plant_models.components.air_valve import AirValveLaw
from plant_models.components.friction import bore_area
from plant_models.network.plant import AirValve
from station.display import Display
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.closed_loop import ClosedLoop
from station.studies.envelopes import envelopes
from station.studies.result import not_in_json
from station.studies.simulate import SimulationResult
from station.studies.size.entries import FileEntry
from station.studies.size.high_points import HighPoint, high_points, unused, with_nodes
from station.studies.size.surge import Judge
from station.studies.size.verdict import DIVERGES, UNFINISHED, why_not
from station.studies.surge_devices import STRAINED_INLET

# The sizes of orifice, widest first: those that an inlet can have too, and then smaller ones for outlets.
MILLIMETRES = (
    (600, 500, 400, 300, 250, 200, 150, 125, 100, 80, 65, 50, 40, 32, 25, 20, 15),
    (12, 10, 8, 6, 5, 4, 3, 2, 1.5, 1),
)
INCHES = (
    (24, 20, 16, 12, 10, 8, 6, 4, 3, 2, 1.5, 1, 3 / 4, 1 / 2),
    (3 / 8, 5 / 16, 1 / 4, 3 / 16, 1 / 8, 3 / 32, 1 / 16, 1 / 32),
)
LOOK_AHEAD = 600.0  # s after the last event, over which places and inlets are judged; trials and proofs go further
DISCHARGE = 0.6
MOST_POINTS, MOST_PROOFS = 8, 4  # new valves that are tried, and proofs for one set of inlets


@dataclass(frozen=True)
class SizedAirValve:
    """An `outlet_mm` of 0 is a vacuum breaker. An anti-slam valve switches above `anti_slam_pressure_m`."""

    name: str
    point: HighPoint
    inlet_mm: float
    outlet_mm: float = 0.0
    anti_slam_mm: float | None = None
    anti_slam_pressure_m: float | None = None


@dataclass(frozen=True)
class AirValveSizes:
    """`valves` is empty if none is needed, and None if no set is proven safe.

    `high_points` are those at which the pressure falls under its limit without air valves.
    """

    present_safe: bool
    high_points: list[HighPoint]
    valves: list[SizedAirValve] | None
    limit: str
    entries: list[FileEntry]
    _run: SimulationResult | None = not_in_json()


class _Search:
    """Places and inlets are found with the outlets shut, by the least pressure alone. The outlets come last."""

    def __init__(self, station: Station, judge: Judge) -> None:
        plant, self.judge, self.limit = station.plant, judge, DIVERGES
        delivery = {end for pipe in plant.pipes if pipe.name not in judge.intake for end in (pipe.start, pipe.end)}
        self.own = {valve.name: valve for valve in plant.air_valves if valve.node in delivery}
        kept = tuple(valve for valve in plant.air_valves if valve.name not in self.own)
        lists, unit = (INCHES, 25.4) if station.display.us else (MILLIMETRES, 1.0)
        self._large, self._small = ([round(unit * size, 6) for size in sizes] for sizes in lists)
        self._horizon = max(event.at + event.over for event in station.events) + LOOK_AHEAD
        self.station, self.bare = station, replace(station, plant=replace(plant, air_valves=kept))

    def design(self, valves: list[SizedAirValve]) -> tuple[Station, list[FileEntry]]:
        show = self.station.display
        plant, entries = with_nodes(self.bare.plant, show, [valve.point for valve in valves])
        for entry in entries:
            if entry.copy_of:
                self.judge.share_limits(entry.copy_of, entry.name)
        plant = replace(plant, air_valves=(*plant.air_valves, *map(_built, valves)))
        entries += [_entry(show, each, each.name in self.own) for each in valves]
        return replace(self.bare, plant=plant), entries

    def found(self, points: list[HighPoint]) -> list[SizedAirValve] | None:
        """The file's valves keep their places."""
        places = {valve.node for valve in self.own.values()}
        drawn = [
            each for each in points if each.pressure_min_m < 0 < each.steady_pressure_m and each.node not in places
        ]
        named = [(name, each) for name, own in self.own.items() for each in points if each.node == own.node]
        taken = [valve.name for valve in self.station.plant.air_valves]
        for point in drawn[:MOST_POINTS]:
            named.append((unused("air valve", [*taken, *dict(named)]), point))
        ample = [SizedAirValve(name, point, self._inlets(point)[-1]) for name, point in named]
        if not ample or not self._holds_up(ample):
            return None
        lean = ample
        for valve in reversed(ample):
            fewer = [each for each in lean if each != valve]
            lean = fewer if valve.name not in self.own and fewer and self._holds_up(fewer) else lean
        for at in range(len(lean)):
            sets = [
                [*lean[:at], replace(lean[at], inlet_mm=mm), *lean[at + 1 :]] for mm in self._inlets(lean[at].point)
            ]
            lean = sets[bisect_left(sets, True, hi=len(sets) - 1, key=self._holds_up)]
        found = self._with_outlets(lean)
        return found if found or ample == lean or self.limit == UNFINISHED else self._with_outlets(ample)

    def _inlets(self, point: HighPoint) -> list[float]:
        return [mm for mm in self._large[::-1] if mm <= point.bore_mm + 1e-6] or [math.floor(10 * point.bore_mm) / 10]

    def _holds_up(self, valves: list[SizedAirValve]) -> bool:
        def fails(run: ClosedLoop) -> bool:
            nodes, pipes, _ = envelopes(Notes(run.station), run)
            margins = [
                (nodes[v.point.node].pressure_min_m - STRAINED_INLET, f"the suction at {v.name}") for v in valves
            ]
            for name in pipes.keys() - self.judge.intake:
                margins.append((pipes[name].pressure_min_m - self.judge.least, f"the least pressure in {name}"))
            margin, self.limit = min(margins)
            return margin < -1e-6

        self.limit = DIVERGES
        run = self.judge.rough_run(self.design(valves)[0], lambda run: run.time > self._horizon or fails(run))
        return run is not None and not fails(run)

    def _with_outlets(self, valves: list[SizedAirValve]) -> list[SizedAirValve] | None:
        """A proof whose peaks do not pass ends the search, since a smaller outlet only holds the air longer."""
        for each in islice(self._likely(valves), MOST_PROOFS):
            verdict = self.judge.proof(self.design(each)[0])
            self.limit = verdict.limit
            if verdict.safe or verdict.limit == UNFINISHED:
                return each if verdict.safe else None
        return None

    def _likely(self, valves: list[SizedAirValve]) -> Iterator[list[SizedAirValve]]:
        """Widest outlet first. The shock does not fall steadily with it, so the next smaller one must pass too."""
        sizes = [mm for mm in self._large + self._small if mm <= max(valve.inlet_mm for valve in valves)]
        ladders = [[[replace(each, outlet_mm=min(mm, each.inlet_mm)) for each in valves] for mm in (*sizes, 0.0)]]
        if any(valve.law.small_outlet for valve in self.own.values()):
            ladders.insert(0, [[self._anti_slam(each, mm) for each in valves] for mm in sizes])
        for ladder in ladders:
            tried = ((each, self._passes(each)) for each in ladder)
            for (each, passes), (smaller, also) in pairwise(tried):
                if passes and also:
                    yield each
                if also and smaller is ladder[-1]:
                    yield smaller

    def _anti_slam(self, valve: SizedAirValve, mm: float) -> SizedAirValve:
        """The file's anti-slam valves keep their large outlet and their switching pressure."""
        law = self.own[valve.name].law if valve.name in self.own else None
        if not law or not law.small_outlet:
            return replace(valve, outlet_mm=min(mm, valve.inlet_mm))
        large = round(min(1e3 * math.sqrt(law.outlet / DISCHARGE / bore_area(1.0)), valve.point.bore_mm), 1)
        if mm >= large:
            return replace(valve, outlet_mm=large)
        return replace(valve, outlet_mm=large, anti_slam_mm=mm, anti_slam_pressure_m=law.switch_pressure)

    def _passes(self, valves: list[SizedAirValve]) -> bool:
        verdict = self.judge.trial(self.design(valves)[0])
        self.limit = self.limit if verdict.safe else verdict.limit
        return verdict.safe


def air_valve_sizes(notes: Notes, judge: Judge) -> AirValveSizes:
    search, present = _Search(notes.station, judge), judge.proof(notes.station)
    bare = judge.proof(search.bare)
    found = AirValveSizes(present.safe, [], [] if bare.safe else None, bare.limit, [], None)
    if bare.safe and search.own:
        side = " on the delivery side" * bool(bare.suction)
        notes.findings.append(f"The pressure{side} stays within its limits without {listing(list(search.own))} too.")
    if not bare.safe and (run := judge.rough_run(search.bare, lambda _: False)):
        points = high_points(run, judge.intake)
        found = replace(found, high_points=[each for each in points if each.pressure_min_m < judge.least])
        if found.high_points or search.own:
            valves = search.found(points)
            found = _concluded(notes, search, replace(found, valves=valves, limit=search.limit))
    judge.search_done()
    return found


def _concluded(notes: Notes, search: _Search, found: AirValveSizes) -> AirValveSizes:
    show, judge, valves = notes.station.display, search.judge, found.valves
    if valves is None:
        low = listing([point.node for point in found.high_points])
        said = f"Without air valves the pressure falls under its limit at {low}. " * bool(low)
        why = why_not(found.limit) if judge.least < 0 else "they open only under atmospheric pressure"
        if found.present_safe:
            notes.findings.append(f"{said}The file's air valves are safe, and no other orifices are proven so.")
        else:
            notes.findings.append(f"{said}No air valves are found that make the file safe: {why}.")
        return found
    design, entries = search.design(valves)
    sizes = []
    for valve in valves:
        out = f"outlet {show('bore', valve.outlet_mm)}" if valve.outlet_mm else "no outlet"
        out += f", switching to {show('bore', valve.anti_slam_mm)}" if valve.anti_slam_mm else ""
        sizes.append(f"{valve.point.node} (inlet {show('bore', valve.inlet_mm)}, {out})")
    side = " on the delivery side" * bool(judge.proof(design).suction)
    subject = "Air valves at {} keep" if valves[1:] else "An air valve at {} keeps"
    notes.findings.append(f"{subject.format(listing(sizes, len(sizes)))} the pressure{side} within its limits.")
    return replace(found, entries=entries, _run=judge.adopt(notes, design, "these air valves"))


def _built(valve: SizedAirValve) -> AirValve:
    sizes = valve.inlet_mm, valve.outlet_mm, valve.anti_slam_mm or 0.0
    inlet, outlet, small = (DISCHARGE * bore_area(mm / 1e3) for mm in sizes)
    law = AirValveLaw(inlet, outlet, small, valve.anti_slam_pressure_m or math.inf)
    return AirValve(valve.name, valve.point.node, law)


def _entry(show: Display, valve: SizedAirValve, replaces: bool) -> FileEntry:
    inlet, outlet = (show.typed("bore", mm) for mm in (valve.inlet_mm, valve.outlet_mm))
    keys: dict[str, Any] = {"node": valve.point.node, "inlet_diameter": inlet, "outlet_diameter": outlet}
    keys |= {"discharge_coefficient": DISCHARGE} | dict.fromkeys(("diameter", "anti_slam") if replaces else ())
    if valve.anti_slam_mm:
        pressure = show.typed("pressure", valve.anti_slam_pressure_m or 0.0)
        keys["anti_slam"] = {"diameter": show.typed("bore", valve.anti_slam_mm), "pressure": pressure}
    return FileEntry("air_valves", valve.name, keys)

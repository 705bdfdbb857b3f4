"""Which searches a file's events call for, and what is said of them together."""

from dataclasses import dataclass, field

from plant_models.network.steady import SteadyState
from station.notes import Notes
from station.phrases import listing
from station.studies.result import Progress
from station.studies.size.air_valves import AirValveSizes, air_valve_sizes
from station.studies.size.closing import ClosingTime, closing_times, sized_closures
from station.studies.size.rundown import Flywheel, StopRamp, coasting_pumps, flywheel, ramping_pumps, stop_ramp
from station.studies.size.surge import Judge
from station.studies.size.verdict import why_not
from station.studies.size.vessels import VesselSize, needs_search, vessel_size

DOWNSURGES = ("trip", "stop", "booster_trip", "valve")


@dataclass
class SurgeSizes:
    """Each is an answer by itself, with the rest of the file as it stands."""

    simulated: bool = False
    most_flow: float = 0.0  # from which they are proven
    closing: list[ClosingTime] = field(default_factory=list)
    vessel: VesselSize | None = None
    air_valves: AirValveSizes | None = None
    flywheel: Flywheel | None = None
    stop_ramp: StopRamp | None = None
    suction_fault: str | None = None


def surge_sizes(notes: Notes, state: SteadyState, progress: Progress | None) -> SurgeSizes:
    station, plant, sizes = notes.station, notes.station.plant, SurgeSizes()
    closures, vessel = sized_closures(notes), needs_search(station)
    coasts, ramps = bool(coasting_pumps(station)), bool(ramping_pumps(station))
    devices = plant.air_valves or plant.feed_tanks
    air = bool(plant.pipes) and any(devices or event.action in DOWNSURGES for event in station.events)
    if searches := len(closures) + vessel + air + coasts + ramps:
        judge, others, notes.findings = Judge(notes, state, searches, progress), notes.findings, []
        sizes.simulated, sizes.most_flow = True, judge.most_flow
        sizes.closing = closing_times(notes, judge, closures)
        sizes.stop_ramp = stop_ramp(notes, judge) if ramps else None
        sizes.vessel = vessel_size(notes, judge, state) if vessel else None
        sizes.air_valves = air_valve_sizes(notes, judge) if air else None
        sizes.flywheel = flywheel(notes, judge) if coasts else None
        _sum_up(notes, judge, sizes)
        notes.findings += others  # what can burst a main comes first
    if not closures:
        notes.findings.append("No closing time is sought, because no event closes a valve or an outlet.")
    if plant.pumps and not vessel:
        notes.findings.append(
            "No vessel is sized, because the file has neither a trip of the station's pumps nor a vessel with an event."
            + " For a booster's trip, add one to the file where it would stand." * bool(plant.boosters)
        )
    if plant.pipes and not ramps and any(pump.set.on_converter for pump in plant.pumps):
        notes.findings.append("No stop ramp is sought, because no event stops a pump on a VFD.")
    return sizes


def _sum_up(notes: Notes, judge: Judge, sizes: SurgeSizes) -> None:
    station, wheel, air = notes.station, sizes.flywheel, sizes.air_valves
    as_filed = judge.proof(station)
    if not as_filed.safe and not notes.alarms:
        notes.alarms.append(f"As it stands, the file is not safe: {why_not(as_filed.limit)}.")
    needless = ["air valve"] * bool(air and air.valves == [] and wheel and not station.plant.air_valves)
    needless += ["flywheel"] * bool(wheel and wheel.flywheel_kg_m2 == 0)
    if needless:
        side = " on the delivery side" * bool(as_filed.suction)
        notes.findings.append(f"As the file stands, no {' or '.join(needless)} is needed against surge{side}.")
    if sum(bool(each and each.entries) for each in (sizes.vessel, air, wheel, sizes.stop_ramp)) > 1:
        notes.findings.append(
            "Each of these sizes is proven by itself, with the rest of the file as it stands. Type in one, and size "
            "again before taking another."
        )
    cures = [label for label, limit in judge.suction.items() if not limit]
    faults = {
        label: limit for label, limit in ({"as the file stands": as_filed.suction} | judge.suction).items() if limit
    }
    if faults:
        sizes.suction_fault = next(iter(faults.values()))
        remedy = f"It is safe {listing(cures)}" if cures else "Try a shorter or wider intake, or a vessel on it"
        said = (
            f"The suction side needs its own remedy: {why_not(sizes.suction_fault)} {listing(list(faults))}. A size "
            f"for the delivery side does not cure that. {remedy}."
        )
        notes.lead(said)
        notes.alarms.append(said)

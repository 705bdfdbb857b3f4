"""The size study: each design figure that applies to the station."""

from dataclasses import dataclass, replace

from plant_models.compiled import Floats
from plant_models.handbook import sizing
from plant_models.network.steady import NoSolutionError, SteadyState
from station.assumption import Assumption
from station.display import HOUR
from station.model import Station
from station.notes import Notes
from station.simulation.operating_point import DutySolver, on_duty, operating_point, solving, while_cycling
from station.studies.conditions import head_ranges, ruled
from station.studies.fed_network import FedNetwork
from station.studies.named_flows import busiest_moments, named_flows, uneven_moments
from station.studies.result import Progress, Result, StudyKind
from station.studies.size.air_valves import AirValveSizes
from station.studies.size.closing import ClosingTime
from station.studies.size.design_head import design_head
from station.studies.size.motors import MotorSize, motor_sizes
from station.studies.size.pipes import PipeSize, design_cases, pipe_sizes
from station.studies.size.protection import surge_sizes
from station.studies.size.rundown import Flywheel, StopRamp
from station.studies.size.scouring import Scouring, scouring
from station.studies.size.towers import TowerHeight, tower_heights
from station.studies.size.vessels import VesselSize
from station.studies.size.wet_well import WetWell, wet_well
from station.studies.steady_checks import check_service
from station.studies.steady_limits import check_limits


@dataclass(frozen=True, kw_only=True)
class SizeResult(Result):
    """`design_head_m` is the least lift that serves every consumer at the design flow. None means: does not apply.

    `suction_fault` is a limit that the suction side passes, as the file stands or with one of the sizes.
    """

    kind = StudyKind.SIZE

    design_flow_m3h: float
    design_head_m: float | None
    motors: dict[str, MotorSize]
    pipes: dict[str, PipeSize]
    towers: dict[str, TowerHeight]
    closing: list[ClosingTime]
    vessel: VesselSize | None
    air_valves: AirValveSizes | None
    flywheel: Flywheel | None
    stop_ramp: StopRamp | None
    suction_fault: str | None
    wet_well: WetWell | None
    scouring: Scouring | None


def size(station: Station, *, progress: Progress | None = None) -> SizeResult:
    """Design flow, motors, pipe diameters and tower height, and each protection against surge."""
    notes = Notes(station)
    with solving(station):
        state = operating_point(station, notes)
        cycling = while_cycling(state, station)
        check_service(notes, cycling or state)
        usual = _usual_flow(state)
        flow = _design_flow(notes, usual)
        network = FedNetwork(station)
        moments = busiest_moments(station)
        head = design_head(notes, network, flow, moments)
        peak = _peak(notes, usual, flow)
        ends = [peak / usual, named_flows(replace(station, events=()), usual).least / usual] if usual > 0 else []
        check_limits(notes, head_ranges(station), ends)
        growth = max(flow / usual, 1.0) if usual > 0 else 1.0
        cases = design_cases(network, state, flow, growth) + ([cycling.section_flows] if cycling else [])
        uneven = uneven_moments(notes)
        for each in [*uneven, *ruled(notes)]:
            cases += _flows_at(each.of(station), growth if each.ruled else flow / usual)
        motors, pipes = motor_sizes(notes), pipe_sizes(notes, state.layout, cases, growth)
        towers, well, scoured = tower_heights(notes, growth, moments), wet_well(notes), scouring(notes)
    surge = surge_sizes(notes, state, progress)
    if surge.simulated and (station.control.tank or station.control.strategy == "on-off"):
        _check_all_pumps(notes, state, surge.most_flow)
    elif (
        surge.simulated
        and not uneven
        and peak > 1.05 * usual
        and (station.plant.demand or station.control.measures == "flow")
    ):
        flows = (station.display("flow", each * HOUR, 3) for each in (usual, peak))
        notes.warnings.append("The surge figures are proven from a flow of {}, and not from {}.".format(*flows))
    if progress:
        progress(1.0)
    return SizeResult(
        **notes.fields(),
        design_flow_m3h=flow * HOUR,
        design_head_m=head,
        motors=motors,
        pipes=pipes,
        towers=towers,
        closing=surge.closing,
        vessel=surge.vessel,
        air_valves=surge.air_valves,
        flywheel=surge.flywheel,
        stop_ramp=surge.stop_ramp,
        suction_fault=surge.suction_fault,
        wet_well=well,
        scouring=scoured,
    )


def _check_all_pumps(notes: Notes, state: SteadyState, tried: float) -> None:
    """Pumps that run on a level or a switch pass what they can, whatever the demand."""
    station, control = notes.station, notes.station.control
    with solving(station):
        most = DutySolver(station).state(on_duty(station), control.pid.high, state.demand).station_flow
    if most > 1.05 * tried:
        proven, full = (station.display("flow", each * HOUR, 3) for each in (tried, most))
        notes.lead(
            f"The surge figures are proven only from {proven}. All duty pumps at full speed give {full}, and need "
            'more. To size for that, set control.strategy = "fixed".'
        )


def _flows_at(moment: Station, growth: float) -> list[Floats]:
    """By section, if the pumps can meet that moment's demand."""
    try:
        state = DutySolver(moment).settled(on_duty(moment), 1.0)[1]
    except NoSolutionError:
        return []
    return [max(growth, 1.0) * state.section_flows]


def _usual_flow(state: SteadyState) -> float:
    """The file's demand, or where it has none, what passes from source to reservoir."""
    if demand := state.layout.plant.demand:
        return demand
    return state.station_flow if state.layout.plant.pumps else float(abs(state.section_flows).max(initial=0.0))


def _design_flow(notes: Notes, usual: float) -> float:
    wanted = notes.station.sizing
    if wanted.daily_volume is None and notes.station.plant.follows_inflow:
        notes.assumed.append(Assumption("sizing.daily_volume", "none", "the design flow is the greatest inflow"))
        return named_flows(notes.station, usual).most
    if wanted.daily_volume is None:
        why = "the design flow is the file's demand, or without one its steady flow"
        notes.assumed.append(Assumption("sizing.daily_volume", "none", why))
        control = notes.station.control
        return max([usual, *(each.setpoint / HOUR for each in control.periods if control.measures == "flow")])
    if wanted.own_use is None:
        notes.assumed.append(Assumption("sizing.own_use", "2 %", "as in Subotin et al."))
    return sizing.design_flow(wanted.daily_volume, 1 + (0.02 if wanted.own_use is None else wanted.own_use))


def _peak(notes: Notes, usual: float, flow: float) -> float:
    """The greatest flow that the file plans for. Its events are left out, since the surge runs hold those."""
    station = notes.station
    peak = named_flows(replace(station, events=()), usual).most if usual > 0 else 0.0
    if peak > 1.02 * max(flow, usual) and not station.plant.follows_inflow:
        notes.warnings.append(
            f"The demand peaks at {station.display('flow', peak * HOUR)}, above the design flow. Unless a tank evens "
            "that out, raise the nodes' demands to the peak and size again."
        )
    return max(peak, flow)

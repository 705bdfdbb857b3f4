"""The tables of the size study."""

from station.phrases import listing
from station.report.parts.content import Bullets
from station.report.parts.text_table import ColumnSpec, TextTable, tabulate
from station.studies.size import SizeResult
from station.studies.size.air_valves import DISCHARGE

_MOTORS: list[ColumnSpec] = [
    ("Shaft", "shaft_kw", "power"),
    ("Margin", "margin", ""),
    ("Required", "required_kw", "power"),
    ("Torque", "torque_n_m", "torque"),
    ("Standard", "standard_kw", "power"),
    ("Installed", "installed_kw", "power"),
    ("Most on curve", "curve_max_kw", "power"),
]
_PIPES: list[ColumnSpec] = [
    ("Flow", "flow_m3h", "flow"),
    ("Bore", "diameter_mm", "bore"),
    ("Velocity", "velocity_m_s", "velocity", 3),
    ("Loss", "loss_m", "head", 3),
    ("Bore by velocity", "by_velocity_mm", "bore"),
    ("Bore by loss", "by_loss_mm", "bore"),
    ("New velocity", "standard_velocity_m_s", "velocity", 3),
    ("New loss", "standard_loss_m", "head", 3),
]
_PIPES_NOTE = "The new velocity and loss are those of the larger standard bore, at the same flow."
_TOWERS: list[ColumnSpec] = [
    ("Height needed", "height_m", "head"),
    ("Height now", "present_height_m", "head"),
    ("Level needed", "head_m", "head"),
    ("Critical node", "dictating_node", ""),
]
_WELL: list[ColumnSpec] = [
    ("Pump's flow", "pump_flow_m3h", "flow"),
    ("Least cycle", "least_cycle_s", "s"),
    ("Q T / 4", "formula_m3", "volume", 3),
    ("Required", "required_m3", "volume", 3),
    ("In the file", "present_m3", "volume", 3),
    ("Its shortest cycle", "shortest_cycle_s", "s", 3),
]
_CLOSING: list[ColumnSpec] = [
    ("Pipe period", "phase_s", "s", 3),
    ("In the file", "present_s", "s", 3),
    ("Shortest safe", "shortest_s", "s", 3),
    ("Nearest limit", "limit", ""),
]
_VESSEL: list[ColumnSpec] = [
    ("In the file", "present_m3", "volume", 3),
    ("Smallest safe", "smallest_m3", "volume", 3),
    ("Gas", "gas_m3", "volume", 3),
    ("Nearest limit", "limit", ""),
]
_AIR_VALVES: list[ColumnSpec] = [
    ("At", "point.node", ""),
    ("Elevation", "point.elevation_m", "head"),
    ("Least pressure without", "point.pressure_min_m", "pressure", 3),
    ("Inlet", "inlet_mm", "bore"),
    ("Outlet", "outlet_mm", "bore"),
    ("Anti-slam", "anti_slam_mm", "bore"),
]
_AIR_NOTE = f"Orifices with a discharge coefficient of {DISCHARGE}. A wider outlet makes a harder shock."
_HIGH_POINTS: list[ColumnSpec] = [
    ("Elevation", "elevation_m", "head"),
    ("Steady", "steady_pressure_m", "pressure", 3),
    ("Least", "pressure_min_m", "pressure", 3),
]
_FLYWHEEL: list[ColumnSpec] = [
    ("In the file", "present_kg_m2", "inertia", 3),
    ("Least safe", "inertia_kg_m2", "inertia", 3),
    ("Flywheel", "flywheel_kg_m2", "inertia", 3),
    ("Run-up", "run_up_s", "s", 2),
    ("Nearest limit", "limit", ""),
]
_RAMP = _CLOSING[1:]


def to_type(result: SizeResult) -> dict[str, Bullets]:
    """By topic, the lines of the station file that each answer comes to."""
    answers = {
        "stop ramp": result.stop_ramp,
        "vessel": result.vessel,
        "air valves": result.air_valves,
        "flywheel": result.flywheel,
    }
    return {
        topic: Bullets(f"To type in, for the {topic}", [str(entry) for entry in answer.entries])
        for topic, answer in answers.items()
        if answer and answer.entries
    }


def tables(result: SizeResult) -> list[TextTable]:
    show, fastest = result.station.display, ("the highest velocity", lambda pipe: -pipe.velocity_m_s)
    closing = {listing(each.names): each for each in result.closing}
    vessel = {listing(result.vessel.names): result.vessel} if result.vessel else {}
    well = {result.station.plant.source: result.wet_well} if result.wet_well else {}
    air, wheel, ramp = result.air_valves, result.flywheel, result.stop_ramp
    valves = {each.name: each for each in air.valves or ()} if air else {}
    points = {each.node: each for each in air.high_points} if air and not valves else {}
    wheels = {listing(wheel.names): wheel} if wheel and wheel.entries else {}
    ramps = {listing(ramp.names): ramp} if ramp else {}
    return [
        *tabulate(show, "Wet well", "Well", well, _WELL, topic="hand"),
        *tabulate(show, "Motors", "Pump", result.motors, _MOTORS, topic="hand"),
        *tabulate(show, "Diameters", "Pipe", result.pipes, _PIPES, topic="hand", note=_PIPES_NOTE, keep=fastest),
        *tabulate(show, "Towers", "At", result.towers, _TOWERS, topic="hand"),
        *tabulate(show, "Closing times", "Closure of", closing, _CLOSING, topic="closing"),
        *tabulate(show, "Vessel", "Vessel", vessel, _VESSEL, topic="vessel"),
        *tabulate(show, "Stop ramp", "Pump", ramps, _RAMP, topic="stop ramp"),
        *tabulate(show, "Air valves", "Valve", valves, _AIR_VALVES, topic="air valves", note=_AIR_NOTE),
        *tabulate(show, "Pressure without air valves", "At", points, _HIGH_POINTS, topic="air valves"),
        *tabulate(show, "Inertia", "Pump", wheels, _FLYWHEEL, topic="flywheel"),
    ]

"""How the check valves shut in a run, and how far the pumps without one ran backwards."""

import math
from dataclasses import dataclass

from plant_models.compiled import editable
from plant_models.components.four_quadrant import RADIAL_SPECIFIC_SPEED, specific_speed
from plant_models.network.plant import Pump
from station.display import HOUR, RPM, number
from station.notes import Notes
from station.simulation.closed_loop import ClosedLoop

WORTH_ASKING = 1.0  # m/s2; a gentler deceleration is left to the table
SEVERE_SLAM = 0.3  # m/s of reverse velocity, a rule of thumb
FAR_FROM_RADIAL = 2.0  # a factor on the specific speed, either way


@dataclass(frozen=True)
class CheckValveRun:
    """Its hardest closure. Velocities are in `diameter_mm`. An ideal valve has no reverse velocity and no slam.

    `slam_m` is the rise a vR / g in the pipes beyond it. A vessel or a reservoir there takes that up, and leaves None.
    """

    diameter_mm: float
    closures: int
    shut_s: float
    deceleration_m_s2: float
    reverse_velocity_m_s: float | None
    slam_m: float | None


@dataclass(frozen=True)
class ReverseRun:
    """The greatest flow and speed backwards, as positive figures, and the times at which each first reversed."""

    reverse_flow_max_m3h: float
    reverse_speed_max_rpm: float
    flow_reverses_s: float | None
    rotation_reverses_s: float | None
    specific_speed: float


def check_valve_runs(notes: Notes, run: ClosedLoop) -> dict[str, CheckValveRun]:
    """By the name of the pump or the line valve. Those that never shut are left out."""
    plant, runs = notes.station.plant, {}
    names = [pump.name for pump in plant.pumps]
    names += [f"valve {valve.name}" if valve.name in names else valve.name for valve in plant.valves]
    discs = editable(run.plant.discs)
    for disc in discs[discs.closures > 0]:
        name, law = names[disc.link], disc.law
        velocity = float(disc.worst_reverse_flow / law.area) if law.points else None
        slam = _rise(run, disc.link, float(disc.worst_reverse_flow)) if law.points else None
        closure = int(disc.closures), float(disc.worst_time), float(disc.worst_deceleration)
        runs[name] = CheckValveRun(2e3 * math.sqrt(law.area / math.pi), *closure, velocity, slam)
        if law.points:
            _report_slam(notes, name, runs[name], float(law.decelerations[law.points - 1]))
    ideal = {name: each for name, each in runs.items() if each.reverse_velocity_m_s is None}
    name = max(ideal, key=lambda name: ideal[name].deceleration_m_s2, default="")
    if name and ideal[name].deceleration_m_s2 > WORTH_ASKING:
        notes.findings.append(
            f"The check valve of {name} is taken as ideal, with no slam. It shuts at {_slowing(notes, ideal[name])} "
            f"in a bore of {notes.station.display('bore', ideal[name].diameter_mm)}. Ask its maker for the reverse "
            "velocity at that deceleration, and give it as check_curve."
        )
    return runs


def _rise(run: ClosedLoop, link: int, flow: float) -> float | None:
    plant, end = run.station.plant, run.plant.circuit.links["end"][link]
    node = run.layout.names[end]
    admittance = sum(
        plant.fluid.gravity * pipe.area / pipe.wave_speed for pipe in plant.pipes if node in (pipe.start, pipe.end)
    )
    held = plant.nodes[end - 1].head is not None or any(vessel.node == node for vessel in plant.vessels)
    return flow / admittance if admittance and not held else None


def _slowing(notes: Notes, valve: CheckValveRun) -> str:
    return f"a deceleration of {notes.station.display('velocity', valve.deceleration_m_s2, 3)}²"


def _report_slam(notes: Notes, name: str, valve: CheckValveRun, last_point: float) -> None:
    show, velocity = notes.station.display, valve.reverse_velocity_m_s or 0.0
    severe = velocity > SEVERE_SLAM
    rise = f", which raises the pressure by {show('pressure', valve.slam_m, 3)}" if valve.slam_m else ""
    (notes.warnings if severe else notes.findings).append(
        f"The check valve of {name} {'slams' if severe else 'shuts'} at {number(valve.shut_s)} s, after "
        f"{_slowing(notes, valve)}, on a reverse velocity of {show('velocity', velocity, 2)}{rise}."
    )
    if valve.deceleration_m_s2 > 1.001 * last_point:
        notes.warnings.append(
            f"The check valve of {name} meets {_slowing(notes, valve)}, beyond the end of its check_curve. The curve "
            "is carried on in a straight line, so the slam is a guess."
        )


def reverse_runs(notes: Notes, run: ClosedLoop) -> dict[str, ReverseRun]:
    """For the pumps that have no check valve."""
    runs, states = {}, editable(run.plant.devices.laws.reversals) if run.plant.devices else []
    for at, (pump, state) in enumerate(zip(notes.station.plant.pumps, states, strict=False)):
        if pump.check_valve is None:
            times = [
                float(each) if each < math.inf else None for each in (state.flow_reverses, state.rotation_reverses)
            ]
            flow, speed = (
                abs(float(state.least_flow)) * HOUR,
                abs(float(state.least_speed)) * pump.set.pump.rated_speed / RPM,
            )
            runs[pump.name] = ReverseRun(flow, speed, times[0], times[1], specific_speed(pump.set.pump, pump.stages))
            _report_reversal(notes, pump, runs[pump.name])
            if not run.start.speeds[at]:
                notes.warnings.append(
                    f"{pump.name} has no check valve, and is taken as valved off until it first runs."
                )
            elif run.start.flows[at] <= 0:
                notes.warnings.append(
                    f"{pump.name} has no check valve and delivers nothing, so the start is not steady."
                )
    return runs


def _report_reversal(notes: Notes, pump: Pump, back: ReverseRun) -> None:
    if back.flow_reverses_s is None:
        return
    said = (
        f"The flow through {pump.name} reverses at {number(back.flow_reverses_s, 3)} s and reaches "
        f"{notes.station.display('flow', back.reverse_flow_max_m3h)}."
    )
    share = back.reverse_speed_max_rpm * RPM / pump.set.pump.rated_speed
    if back.rotation_reverses_s is not None:
        said += f" It turns backwards from {number(back.rotation_reverses_s, 3)} s."
    notes.findings.append(said)
    if share:
        notes.warnings.append(
            f"{pump.name} runs backwards at up to {number(back.reverse_speed_max_rpm)} rpm, {100 * share:.0f} % of its "
            "rated speed. Ask the makers of pump and motor what they allow."
        )
    if (
        not pump.suter.angles
        and not 1 / FAR_FROM_RADIAL <= back.specific_speed / RADIAL_SPECIFIC_SPEED <= FAR_FROM_RADIAL
    ):
        factor, units = (51.65, "gpm, ft") if notes.station.display.us else (1.0, "m³/s, m")
        own, radial = (number(factor * each, 3) for each in (back.specific_speed, RADIAL_SPECIFIC_SPEED))
        notes.warnings.append(
            f"{pump.name} has a specific speed of {own} (rpm, {units}), far from the "
            f"{radial} of the radial pump whose reverse curves are used, so its reverse flow and "
            "speed are rough. Give its own four_quadrant table, or its stages if it has several."
        )

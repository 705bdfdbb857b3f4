"""What holds the loop back, found by tuning it again with one thing changed at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from controllers.tuning import Gains, NoGainsError, Structure, error_integral, optimise, worst_sensitivity
from controllers.tuning.optimiser import kick
from plant_models.network.plant import HEADER
from station.display import number
from station.model import Station
from station.station_file.control import standard_range
from station.studies.tuning.design import LARGEST_KICK, NOISE_ROOM, Design, quiet_kick, sensor_noise
from station.studies.tuning.forms import in_bar, range_in_words
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.result import Alternative, Limit, SensorAdvice

LAGS = (0.02, 0.1, 0.5, 2.0)  # s; from a quick transmitter to a well damped one
AS_GOOD = 110.0  # % of the least error integral
TELLING = 1.25  # a change that allows this many times the integral gain has found a limit
WAVE_SPEED_DOUBT = 0.15
ROOM_FOR_PEAKS = 1.05
PSI_RANGES = (15, 30, 60, 100, 150, 200, 300, 500, 1000)
FINEST, COARSEST = 2e-5, 2e-3  # noise that a transmitter can be asked for, as a share of its range


@dataclass(frozen=True)
class Bottlenecks:
    limited_by: Limit
    alternatives: dict[str, Alternative]
    quiet_noise: float  # m; up to this, the sensor's noise costs nothing


def key_points(points: Sequence[LoopPoint], gains: Gains) -> list[LoopPoint]:
    """The least robust point and the slowest. They stand for the range where it would be tuned many times over."""
    weakest = max(points, key=lambda point: worst_sensitivity([point.process], gains))
    others = [point for point in points if point is not weakest] or points
    return list(dict.fromkeys([weakest, max(others, key=lambda point: (point.response_time(gains), point.flow))]))


def wave_speed_sensitivity(points: Sequence[LoopPoint], gains: Gains) -> float | None:
    changed = (replace(each, wave_speed=1 + sign * WAVE_SPEED_DOUBT) for each in points for sign in (-1, 1))
    worst = worst_sensitivity((point.process for point in changed), gains)
    return worst if math.isfinite(worst) else None


def find_limits(points: Sequence[LoopPoint], structure: Structure, made: Design) -> Bottlenecks:
    station, found, tuned = points[0].station, dict[str, Alternative](), dict[str, Gains]()
    present = math.nan
    for key, change, changed in _changes(points):
        processes = [point.process for point in changed]
        most = min(quiet_kick(changed[0]), LARGEST_KICK)
        try:
            gains = optimise(processes, structure, station.tuning.max_sensitivity, max_kick=most)
        except NoGainsError:
            continue
        if gains.kp > 0:
            cost = error_integral(processes, gains)
            present, tuned[key] = cost if key == "as_is" else present, gains
            comparable = changed[0].station.control.node == station.control.node and key != "rigid" and present > 0
            slowest = max(point.response_time(gains) for point in changed)
            found[key] = Alternative(change, gains.kp, gains.ki, slowest, 100 * cost / present if comparable else None)
    now = tuned.get("as_is", made.optimum)
    limited_by: Limit = "delay"
    freed = {key: tuned.get(key, now).ki / now.ki for key in ("rigid", "no_noise")}
    if max(freed.values()) > TELLING:
        limited_by = "resonance" if freed["rigid"] > freed["no_noise"] else "noise"
    free = kick(points[0].process, tuned.get("no_noise", now))
    quiet = NOISE_ROOM * station.tuning.max_jitter * station.control.sensor.span / free
    return Bottlenecks(made.setbacks[-1] if made.setbacks else limited_by, found, quiet)


def level_limits(point: LoopPoint, made: Design) -> Bottlenecks:
    station = point.station
    quiet = NOISE_ROOM * station.tuning.max_jitter * station.control.sensor.span / made.gains.kp
    return Bottlenecks(made.setbacks[-1] if made.setbacks else "swing", {}, quiet)


def advise_sensor(station: Station, limits: Bottlenecks, peak: float) -> SensorAdvice | None:
    """The least standard range that shows every pressure that matters, and the most lag and noise that cost little."""
    control = station.control
    if control.quantity != "pressure":
        return None
    trip = control.protections.high_pressure.limit
    needed = max(1.3 * (control.setpoint or 0.0), ROOM_FOR_PEAKS * peak, trip if math.isfinite(trip) else 0.0)
    span = _standard_span(station, needed)
    errors = {
        lag: each.error_pct or 0.0 for lag in LAGS if (each := limits.alternatives.get(f"lag_{1000 * lag:g}_ms"))
    } | {control.sensor.lag: 100.0}
    fair = max(lag for lag, error in errors.items() if error <= AS_GOOD / 100 * min(errors.values()))
    bar = round(in_bar(station, span), 6)
    return SensorAdvice(
        control.node, bar, max(fair, LAGS[0]), min(max(limits.quiet_noise, FINEST * span), COARSEST * span)
    )


def _standard_span(station: Station, head: float) -> float:
    """The least standard range of a transmitter that lies above this pressure."""
    per_head = replace(station.display, bar=True).factor("pressure")
    above = (size for size in PSI_RANGES if station.display.us and size > head * per_head)
    return (next(above, None) or standard_range(head * per_head)) / per_head


def nearest_node(station: Station) -> str:
    """Where the controller's own action first shows: the header, or just past the throttle."""
    control = station.control
    if control.strategy == "throttle":
        return next(valve.end for valve in station.plant.valves if valve.name == control.valve)
    return HEADER


def _changes(points: Sequence[LoopPoint]) -> Iterator[tuple[str, str, list[LoopPoint]]]:
    station, state = points[0].station, points[0].state
    control, sensor = station.control, station.control.sensor

    def sensing(**changes: float) -> list[LoopPoint]:
        return [point.under(replace(control, sensor=replace(sensor, **changes))) for point in points]  # type: ignore[arg-type]

    yield "as_is", "None", list(points)
    for lag in LAGS:
        if not math.isclose(lag, sensor.lag):
            yield f"lag_{1000 * lag:g}_ms", f"Sensor lag {lag:g} s", sensing(lag=lag)
    if sensor.delay:
        yield "no_delay", "No sensor delay", sensing(delay=0.0)
    if sensor_noise(points[0]):
        yield "no_noise", "No sensor noise", sensing(noise=0.0, resolution=0.0)
        span = _standard_span(station, 1.3 * (control.setpoint or 0.0))
        if control.quantity == "pressure" and (share := span / sensor.span) < 0.95:
            smaller = sensing(
                span=share * sensor.span, noise=share * sensor.noise, resolution=share * sensor.resolution
            )
            yield "range", f"Range {range_in_words(station, span)}, noise in proportion", smaller
    near = nearest_node(station)
    served = [node.name for node in station.plant.nodes if node.demand and node.head is None]
    needs = {node.name: node.min_pressure for node in station.plant.nodes if node.head is None}
    other = near if control.node != near else min(served, key=lambda at: state.pressure(at) - needs[at], default=None)
    if control.measures == "pressure" and other in needs and other and other != control.node:
        yield "position", f"Sensor at {other}", [point.under(replace(control, node=other)) for point in points]
    if control.sample_time > 0.05:
        half = replace(control, sample_time=control.sample_time / 2)
        yield "sample_time", f"Sample time {number(half.sample_time)} s", [point.under(half) for point in points]
    if station.plant.pipes and not station.plant.unsteady_friction:
        damped = replace(station.plant, unsteady_friction=True)
        yield "damping", "Unsteady friction counted", [point.in_plant(damped) for point in points]
    if station.plant.pipes:
        yield "rigid", "Rigid pipes (not real)", [replace(point, rigid=True) for point in points]

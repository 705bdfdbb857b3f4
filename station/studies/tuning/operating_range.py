"""The flows and sets of pumps at which gains must hold."""

from collections.abc import Collection, Iterator
from itertools import combinations, pairwise

import numpy as np

from controllers.tuning import worst_sensitivity
from station.errors import InputError
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.operating_point import (
    HELD,
    DutySolver,
    check_precharge,
    crossing,
    line_ups,
    on_duty,
    operating_point,
    solving,
)
from station.studies.conditions import corners, event_ranges, ruled, setpoints
from station.studies.named_flows import uneven_moments
from station.studies.tuning.flow_range import flow_range
from station.studies.tuning.points import LoopPoint, gains_in

LINGERING = 0.5  # a staged pump may run on down to this share of the flow that started it
INSIDE = 0.01  # of a range of flow that ends at a limit of the drive or the valve
OUT_OF_REACH = "The setpoint is out of reach above it."
FEEBLE = 1e-6  # a static gain below this is no control at all


def check_tunable(station: Station) -> None:
    if station.control.strategy not in ("speed", "throttle"):
        cause = f'"{station.control.strategy}" has no PID to tune. Use "speed" or "throttle", with a setpoint.'
        raise station.refuse("control.strategy", cause)


def own_ms(station: Station, notes: Notes) -> float:
    """The highest Ms of the file's gains over its whole range, or infinity if they are unstable anywhere in it."""
    points = operating_range(station, notes)
    return max(worst_sensitivity([point.process], gains_in(station.control, point.pumps)) for point in points)


def point_at(station: Station, flow: float | None = None, pumps: int | None = None) -> LoopPoint:
    """The loop at a demand of `flow` m3/s, by default the file's. Without `pumps`, those run that the station would."""
    check_tunable(station)
    demand, sets = station.plant.demand, line_ups(station, on_duty(station))
    if flow is not None and not (demand and 0 < flow < np.inf):
        why = "must be above zero." if demand else "cannot be chosen: no node has a demand, so the setpoint fixes it."
        raise station.refuse("flow", why)
    if pumps is not None and pumps not in range(1, len(sets) + 1):
        raise station.refuse("pumps", f"{pumps} cannot run: the station has {len(sets)} on duty in parallel.")
    with solving(station):
        solver, share = DutySolver(station), flow / demand if flow else 1.0
        running = sets[pumps - 1] if pumps else solver.settled(on_duty(station), share)[0]
        point = _settle(solver, running, share)
    if cause := _flaw(solver, point):
        remedy = "Change the setpoint or the demand."
        raise station.refuse("control.setpoint", f"at {point.label} there is no working loop: {cause}. {remedy}")
    return point


def operating_range(station: Station, notes: Notes) -> list[LoopPoint]:
    """For each setpoint, level and set of pumps in turn, rising flows from the least to the most that it serves."""
    check_tunable(station)
    points = _at_one_setpoint(station, notes)
    points += [
        point.named(each.words) for each in uneven_moments(notes) for point in _at_moment(each.of(station), points)
    ]
    others = [*setpoints(station, of_events=True), *corners(station, event_ranges(station))]
    for each in others + ruled(notes, of_events=True):
        own, words = Notes(other := each.of(station)), each.words
        try:
            points += [point.named(words) for point in _at_one_setpoint(other, own)]
        except InputError:
            notes.lead(f"The gains are not checked{words}, where the pumps cannot hold the setpoint.")
        if each.setpoint is None:
            gaps = (gap for gap in own.warnings if gap.startswith("The gains") and gap not in notes.warnings)
            notes.warnings += [f"W{words[2:]}: {gap}" for gap in gaps]
    for at, relief in enumerate(station.plant.reliefs):
        if any(point.state.flows[point.state.layout.relief_links][at] > 0 for point in points):
            notes.lead(
                f"{relief.name} stands open at the setpoint, and damps the loop. The gains may hunt once it shuts."
            )
    return points


def _at_one_setpoint(station: Station, notes: Notes) -> list[LoopPoint]:
    with solving(station):
        solver, sets = DutySolver(station), _sets(station)
        low, high = flow_range(notes, solver)
        count = 7 if len(sets) == 1 else 5 if len(sets) <= 4 else 3
        points, left_out, capacity = [], dict[str, list[str]](), {0: 0.0}
        usual = line_ups(station, on_duty(station)) if station.control.staging.enabled and station.plant.demand else []
        staged = {pumps: solver.capacity(*pair) for pumps, pair in enumerate(pairwise(usual), 1)}
        for pumps, running in sets:
            least, most = _served(solver, running, low, high)
            capacity[pumps] = min(most, capacity.get(pumps, most), staged.get(pumps, most))
            if station.control.staging.enabled:
                least = max(least, _lingers_to(solver, running, capacity.get(pumps - 1, 0.0)))
            for share in np.unique(np.geomspace(least, most, count)).tolist() if least <= most else ():
                point = _settle(solver, running, share)
                if cause := _flaw(solver, point):
                    left_out.setdefault(cause, []).append(point.label)
                else:
                    points.append(point)
        if not points:
            operating_point(station, notes, demand=low)  # it has the better message for a setpoint out of reach
            cause = next(iter(left_out), "the setpoint is not held")
            raise station.refuse("control.setpoint", f"there is no loop to tune at any flow in the range: {cause}.")
    for cause, labels in left_out.items():
        if station.plant.demand or "not held" not in cause:
            notes.warnings.append(f"The gains are not checked at {listing(labels, 3)}, where {cause}.")
    _warn_of_gaps(notes, points, low, high)
    check_precharge(notes, points[-1].state)
    return points


def _at_moment(moment: Station, usual: list[LoopPoint]) -> Iterator[LoopPoint]:
    """With each set of pumps that is not too large for its flow, going by the `usual` points."""
    with solving(moment):
        solver = DutySolver(moment)
        for pumps, running in _sets(moment):
            least = min((each.flow for each in usual if each.pumps == pumps), default=np.inf)
            if moment.plant.demand >= 0.98 * least and not _flaw(solver, point := _settle(solver, running, 1.0)):
                yield point


def _lingers_to(solver: DutySolver, running: Collection[str], started_at: float) -> float:
    """The least demand at which staging may still run these pumps."""
    control = solver.station.control
    least = min(LINGERING, 0.9 * (1 - control.hysteresis)) * started_at
    if control.stage_down is not None and solver.station.plant.demand:
        least = min(least, solver.demand_at(running, control.stage_down))
    return least


def _settle(solver: DutySolver, running: Collection[str], share: float) -> LoopPoint:
    return LoopPoint(solver.station, running, solver.state(running, solver.output(running, share), share))


def _flaw(solver: DutySolver, point: LoopPoint) -> str | None:
    if abs(solver.excess(point.state)) > HELD:
        return "the setpoint is not held"
    slow = point.from_input([1e-6j])[0, 0] if point.plant.controllable else 0j
    if slow.real - slow.imag < FEEBLE:
        control = point.station.control
        return f"the controller cannot {'raise' if control.sign > 0 else 'lower'} the {control.quantity} at the sensor"
    if point.plant.surges():
        return "a pump works on the rising part of its curve and surges by itself"
    return None


def _sets(station: Station) -> list[tuple[int, set[str]]]:
    """For each number of pumps: the usual set and, since pumps rotate and fail, the smallest and the largest."""
    trains = {name: [pump for pump in station.plant.pumps if pump.train == name] for name in station.trains}
    trains = {name: pumps for name, pumps in trains.items() if not pumps[0].jockey}
    kinds = {name: hash(tuple(pump.set for pump in pumps)) for name, pumps in trains.items()}
    driven = {name for name, pumps in trains.items() if any(pump.set.on_converter for pump in pumps)}
    found: dict[tuple[int, ...], set[str]] = {}
    for count, usual in enumerate(line_ups(station, on_duty(station)), 1):
        others = [each for each in combinations(trains, count) if not driven or driven.intersection(each)]
        others.sort(key=lambda names: sum(trains[name][0].set.pump.best_flow for name in names))
        for names in ([name for name in trains if trains[name][0].name in usual], others[0], others[-1]):
            pumps = {pump.name for name in names for pump in trains[name]}
            found.setdefault(tuple(sorted(kinds[name] for name in names)), pumps)
    return [(len(kind), pumps) for kind, pumps in found.items()] or [(0, set())]


def _served(solver: DutySolver, running: Collection[str], low: float, high: float) -> tuple[float, float]:
    """The part of the range in which these pumps can hold the setpoint. It is empty if the first is the greater."""
    if low == high:
        return low, high

    def limit(output: float) -> float:
        return crossing(lambda share: -solver.excess(solver.state(running, output, share)), low, high)

    most = limit(solver.high)
    least = limit(solver.low)
    if most == low or least == high:
        return high, most if most == low else low
    inside = INSIDE * (most - least)
    return least + inside * (least > low), most - inside * (most < high)


def _warn_of_gaps(notes: Notes, points: list[LoopPoint], low: float, high: float) -> None:
    lowest, highest = (pick(points, key=lambda point: point.state.demand) for pick in (min, max))
    if highest.state.demand < 0.98 * high:
        notes.warnings.append(f"The gains are checked only up to {highest.label}. {OUT_OF_REACH}")
    if lowest.state.demand > 1.02 * low:
        notes.warnings.append(f"The gains are checked only down to {lowest.label}.")

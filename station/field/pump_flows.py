"""Each real pump's time outside its range, worked out after the run from the curves and what was recorded."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from hil.master.remote_drive import RemoteDrive
from plant_models.compiled import Floats
from plant_models.components.rotor import applied_frequency
from plant_models.network.plant import Pump
from plant_models.network.steady import NoSolutionError, SteadySolver, SteadyState
from station.assumption import Assumption
from station.display import HOUR
from station.field.measured import measured_column, quantity_of
from station.field.settings import trains_of
from station.model import Station
from station.notes import Notes
from station.simulation.operating_point import crossing
from station.simulation.pump_duty import PumpDuty
from station.simulation.pump_point import pump_point
from station.studies.pump_times import PumpTimes, judge_pumps

SMOOTHING, MOST_ROWS = 1.0, 5000  # s over which readings are averaged, and the means that are judged at most
MOST_STATES = 150  # that the network is solved for
CURVE_POINTS, HALVINGS = 25, 22
NEARLY_NONE = 0.01  # of the flow at BEP; no estimate is finer


def pump_times(notes: Notes, drives: Sequence[RemoteDrive], trend: Mapping[str, Floats]) -> dict[str, PumpTimes]:
    """Of an armed run. It adds the warnings to `notes`."""
    station, pumps = notes.station, notes.station.plant.pumps
    duties = [PumpDuty.of(pump) for pump in pumps]
    if len(trend["time_s"]) > 1 and len((means := _means(station, trend))["seconds"]):
        rated = [pump.set.motor.frequency for pump in pumps]
        shares = np.nan_to_num(np.column_stack([means[f"{pump.name}.frequency_hz"] for pump in pumps])) / rated
        flows, basis = _flows(station, shares, means)
        notes.assumed.append(Assumption("each pump's flow", "from the curves", f"for the frequencies and the {basis}"))
        for at, (pump, duty) in enumerate(zip(pumps, duties, strict=True)):
            seconds = means["seconds"] * np.nan_to_num(means[f"{pump.name}.run"])
            similar = flows[:, at] / np.maximum(_speeds(pump, shares[:, at]), 1e-9)
            shut = similar <= NEARLY_NONE * pump.set.pump.best_flow
            duty.against_shut_valve = float(seconds[shut].sum())
            duty.under_min_flow = float(seconds[~shut & (similar < duty.min_flow)].sum())
            duty.past_curve = float(seconds[similar > min(duty.max_flow, 0.999 * pump.set.pump.head.runout)].sum())
    found = {
        drive.name: PumpTimes.of(duty, drive.starts, list(drive.start_times))
        for drive, duty in zip(drives, duties, strict=True)
    }
    judge_pumps(notes, found)
    return found


def _means(station: Station, trend: Mapping[str, Floats]) -> dict[str, Floats]:
    """Over blocks of time with a valid reading, each of which stands for so many "seconds"."""
    time, known = trend["time_s"], np.isfinite(trend[measured_column(station.control)])
    blocks = np.unique(time[known] // max(SMOOTHING, np.ptp(time) / MOST_ROWS), return_inverse=True)[1]

    def mean(values: Floats) -> Floats:
        counts = np.bincount(blocks, np.isfinite(values))
        return np.bincount(blocks, np.nan_to_num(values)) / np.where(counts > 0, counts, np.nan)

    seconds = np.bincount(blocks, np.diff(time, append=time[-1])[known]).astype(float)
    return {name: mean(values[known]) for name, values in trend.items()} | {"seconds": seconds}


def _flows(station: Station, shares: Floats, means: Mapping[str, Floats]) -> tuple[Floats, str]:
    """By row and pump in m3/s, and what they rest on. A flow meter is the best guide, and then a gauge at the pumps."""
    plant, control, trains = station.plant, station.control, trains_of(station)
    ends = {(plant.pumps[own[0]].start, plant.pumps[own[-1]].end) for own in trains}
    reading, metered = means[measured_column(control)], means.get("flow_m3h", np.array([np.nan])) / HOUR
    (inlet, outlet), nodes = next(iter(ends)), {node.name: node for node in plant.nodes}
    if len(ends) == 1 and np.isfinite(metered).all():
        curves = _Curves(plant.pumps, trains, shares)
        last = [own[-1] for own in trains]
        lift = _falls_to(lambda lift: curves.flows(lift)[:, last].sum(axis=1), metered, curves.highest)
        return curves.flows(lift), "flow that were read"
    if len(ends) == 1 and control.measures == "pressure" and outlet == control.node:
        source = nodes[plant.source].head or 0.0
        suction = means.get("suction_m", np.nan) + nodes[inlet].elevation
        lift = reading + nodes[outlet].elevation - np.where(np.isfinite(suction), suction, source)
        return _Curves(plant.pumps, trains, shares).flows(lift), "pressure that were read"
    return _solved(station, shares, reading), f"{quantity_of(control)} that were read, in the file's network"


class _Curves:
    """The trains' heads in every row. Each pump's curve is worked out at its usual frequency, with slip, and scaled."""

    def __init__(self, pumps: Sequence[Pump], trains: list[list[int]], shares: Floats) -> None:
        self._trains, self._shape, self._curves = trains, shares.shape, []
        for pump, own in zip(pumps, shares.T, strict=True):
            usual = float(np.median(own[own > 0.9 * own.max()])) if own.max() > 0.05 else 1.0
            self._curves.append((np.maximum(own, 1e-6) / usual, *_curve(pump, usual)))
        self.highest = np.sum([scale**2 * heads.max() for scale, _, heads in self._curves], axis=0)

    def flows(self, lift: Floats) -> Floats:
        found = np.zeros(self._shape)
        for train in self._trains:
            curves = [self._curves[at] for at in train]

            def head(flow: Floats, curves: list[tuple[Floats, Floats, Floats]] = curves) -> Floats:
                return np.sum([scale**2 * np.interp(flow / scale, x, y) for scale, x, y in curves], axis=0)

            most = np.max([scale * flows[-1] for scale, flows, _ in curves], axis=0)
            found[:, train] = _falls_to(head, lift, most)[:, None]
        return found


def _curve(pump: Pump, frequency: float) -> tuple[Floats, Floats]:
    """Flows and heads. Where the curve droops, the head is held at its peak."""
    points = []
    for similar in np.linspace(0.0, pump.set.pump.head.runout, CURVE_POINTS):
        speed = float(_speeds(pump, np.array(frequency)))
        driven = pump_point(pump, speed, similar * speed)
        speed *= frequency / applied_frequency(pump.set, speed, driven.torque)
        points.append(pump_point(pump, speed, similar * speed))
    heads = np.array([each.head for each in points])
    return np.array([each.flow for each in points]), np.maximum.accumulate(heads[::-1])[::-1]


def _speeds(pump: Pump, shares: Floats) -> Floats:
    """Relative to the curve's, with no slip."""
    return shares * pump.set.motor.field_speed / pump.set.pump.rated_speed


def _falls_to(function: Callable[[Floats], Floats], wanted: Floats, most: Floats) -> Floats:
    """Row by row, where between zero and `most` a falling function has the `wanted` value."""
    low, high = np.zeros(len(wanted)), most + np.zeros(len(wanted))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        above = function(middle) > wanted
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return (low + high) / 2


def _solved(station: Station, shares: Floats, reading: Floats) -> Floats:
    """Steady states for rows that are alike: with the tank at the level that was read, or the demand that gives it."""
    control, plant, solver = station.control, station.plant, SteadySolver(station.plant)
    features, step = np.column_stack([shares, reading / control.sensor.span]), 1e-3
    while (groups := np.unique(np.round(features / step), axis=0, return_inverse=True)[1].ravel()).max() >= MOST_STATES:
        step *= 1.5
    most = sum(pump.set.pump.head.runout * pump.set.top_frequency for pump in plant.pumps) / (plant.demand or 1.0)
    datum, flows = next(node.elevation for node in plant.nodes if node.name == control.node), np.zeros(shares.shape)

    def state(frequencies: list[float], value: float) -> SteadyState:
        def at(demand: float) -> SteadyState:
            return solver.at_frequencies(frequencies, demand=demand)

        if control.tank:
            solver.set_level(control.tank, datum + value)
        if control.tank or not plant.demand:
            return at(1.0)
        side = 1.0 if control.measures == "flow" else -control.sign
        return at(crossing(lambda demand: side * (control.reading(at(demand)) - value), 0.0, most))

    for rows in (groups == each for each in range(groups.max() + 1)):
        frequencies = [each * (each > 0.01) for each in shares[rows].mean(axis=0).tolist()]
        try:
            flows[rows] = state(frequencies, float(reading[rows].mean())).flows[: len(plant.pumps)]
        except NoSolutionError:
            flows[rows] = np.nan
    return flows

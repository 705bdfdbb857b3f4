"""Meet each duty under a strategy, with whichever combination of the duty pumps draws the least."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import permutations, product
from math import prod
from typing import Any

import numpy as np

from plant_models.compiled import Floats, Records, pack
from plant_models.components.pump import pump_head
from plant_models.components.rotor import settled_speed
from plant_models.network.plant import Pump
from plant_models.network.steady import SteadySolver, SteadyState
from station.simulation.operating_point import HELD, frequencies, line_ups, on_duty
from station.simulation.pump_point import pump_point
from station.studies.energy.alternatives import refitted
from station.studies.energy.cycles import ACROSS, Turn, cycle
from station.studies.energy.duties import Duties, Duty
from station.studies.energy.line_up import POINT, LineUp
from station.studies.energy.operation import Cheapest, Operation, Running
from station.studies.energy.strategies import DESCRIBED, Targets, on_converters, target_of
from station.studies.energy.vessels import awake_share

MOST_COMBINATIONS = 64  # beyond this, trains are only tried in the order of the file
PAST_CUT_OUT = 3.0  # as a harm: a switch would stop those pumps, however well they run
NO_CONVERTER = 1.5  # as a harm: speed control keeps a VFD running, even under its pump's minimum flow


class Fleet:
    """The station's pumps, either all direct on line or with their VFDs. If none has one, all get one.

    `converters` of None leaves them as they are. `choices` holds the only sets of them that may run, the largest last.
    """

    def __init__(
        self,
        duties: Duties,
        pumps: Sequence[Pump],
        converters: bool | None,
        extra_slow_loss: float = 0.0,
        choices: Sequence[Collection[str]] = (),
    ) -> None:
        self._duties, self._converters = duties, bool(converters)
        self.pumps = tuple(pumps) if converters is None else refitted(pumps, converters)
        chosen = [_combinations([pump for pump in self.pumps if pump.name in names])[-1] for names in choices]
        chosen = chosen or _combinations([pump for pump in self.pumps if not pump.standby])
        self.line_ups = [LineUp(groups, extra_slow_loss) for groups in chosen]

    def operate(self, strategy: str, targets: Targets, demands: Floats, target: str | None = None) -> Operation:
        duty: Any = targets.at(target or target_of(strategy), demands)
        awake, swing, met = np.ones(len(demands)), np.zeros(len(demands)), np.ones(len(demands), bool)
        if strategy == "on_off":
            best, duty, swing = self._cycling(targets, demands)
        else:
            if on_converters(strategy) and not self._duties.stores:
                awake = awake_share(targets.station, targets.header, np.maximum(duty["flow"], 1e-12))
            best = self.choose(duty["flow"] / awake, duty["lift"], strategy == "bypass")
        running = Running.stopped(len(demands), len(self.pumps)).mixed(best.running, awake)
        if len(short := np.flatnonzero(best.choice < 0)):
            everything, points = self.line_ups[-1], np.zeros((len(demands), len(self.line_ups[-1].pumps)), POINT)
            states = [self._flat_out(everything, demand) for demand in demands[short].tolist()]
            points[short] = [self._points(everything, state) for state in states]
            running = running.mixed(Running.of(self.pumps, everything.pumps, points), best.choice < 0)
            wanted, duty = duty, duty.copy()
            duty[short] = pack(Duty, map(self._duties.of, states))
            met = duty["lift"] >= wanted["lift"] - HELD
            met &= duty["flow"] >= (1 - 1e-6) * wanted["flow"]
        return Operation(duty, running, met, swing, np.zeros(len(demands)), np.ones(len(demands)))

    def choose(self, flows: Floats, lifts: Floats, bypass: bool = False) -> Cheapest:
        """The best of `line_ups` for each duty."""
        best = Cheapest(len(flows), len(self.pumps))
        for line_up in self.line_ups:
            heads, points = line_up.delivering(flows, lifts)
            running = Running.of(self.pumps, line_up.pumps, points)
            if bypass:  # it opens no further than the end of a pump's curve, and a valve takes the head that is left
                opened = self._against(line_up, np.maximum(lifts, max(map(_end_head, line_up.trains))))
                running = running.mixed(opened, opened.flow > flows)
            best.offer(running, ~np.isnan(heads), NO_CONVERTER * (self._converters and not line_up.controlled))
        return best

    def _cycling(self, targets: Targets, demands: Floats) -> tuple[Cheapest, Records[Duty], Floats]:
        """Two line-ups, or one and none, take turns so that their mean flow is the duty's.

        They run against the network if that holds a store, and else across the switch's band. A line-up that meets
        the duty inside the band is never switched off.
        """
        middle: Any = targets.at("mid_band", demands)
        best, swing, flow = Cheapest(len(demands), len(self.pumps)), np.zeros(len(demands)), middle["flow"]
        turns, offsets = [Turn(0, [best.running] * len(ACROSS))], targets.band * (ACROSS - 0.5)
        for line_up in self.line_ups:
            lifts = self._own_lifts(line_up, demands, middle["lift"])
            against = {offset: self._against(line_up, lifts + offset) for offset in set(offsets.tolist())}
            turns.append(Turn(len(line_up.trains), [against[offset] for offset in offsets.tolist()]))
        lingers = np.any([(each.running[-1].flow < flow) & (flow < each.running[0].flow) for each in turns], axis=0)
        lowest = targets.header + targets.station.plant.fluid.atmospheric_head
        for less, more in permutations(turns, 2):
            if more.trains == less.trains + 1 or self._duties.stores:
                mean, possible, step = cycle(less, more, flow, lowest, targets.band)
                swing = np.where(best.offer(mean, possible & ~lingers), step, swing)
        cycles, cut_in = best.choice >= 0, targets.at("header", demands)
        for line_up in self.line_ups:  # too weak to reach cut-out, they run without a stop
            heads, points = line_up.delivering(cut_in["flow"], cut_in["lift"])
            past = (heads > cut_in["lift"] + targets.band + HELD) & (not self._duties.stores)
            best.offer(Running.of(self.pumps, line_up.pumps, points), ~cycles & ~np.isnan(heads), PAST_CUT_OUT * past)
        duty = np.where(cycles, middle, cut_in)  # type: ignore[call-overload]
        duty["lift"] = cut_in["lift"]
        return best, duty, swing

    def _own_lifts(self, line_up: LineUp, demands: Floats, lifts: Floats) -> Floats:
        if not self._duties.stores:
            return lifts
        distinct = demands if self._duties.station.plant.demand else demands[:1]
        found = [self._duties.of(self._flat_out(line_up, demand)).lift for demand in distinct.tolist()]
        return np.broadcast_to(found, lifts.shape)

    def _against(self, line_up: LineUp, lifts: Floats) -> Running:
        return Running.of(self.pumps, line_up.pumps, line_up.against(lifts)[1])

    @cached_property
    def _network(self) -> SteadySolver:
        return SteadySolver(replace(self._duties.station.plant, pumps=self.pumps))

    def _flat_out(self, line_up: LineUp, demand: float) -> SteadyState:
        top = max(pump.set.top_frequency for pump in self.pumps)
        full = frequencies(self.pumps, {pump.name for pump in line_up.pumps}, top)
        return self._network.at_frequencies(
            full, demand=self._duties.scale(demand), openings=self._duties.network.openings
        )

    def _points(self, line_up: LineUp, state: SteadyState) -> list[tuple[float, ...]]:
        places = {pump.name: at for at, pump in enumerate(self.pumps)}
        found = (
            pump_point(pump, state.speeds[at], state.flows[at]) for pump in line_up.pumps for at in [places[pump.name]]
        )
        return [tuple(getattr(point, name) for name in POINT.names or ()) for point in found]


def operate(
    targets: Targets, pumps: Sequence[Pump], strategies: Sequence[str], demands: Floats, extra_slow_loss: float = 0.0
) -> dict[str, Operation]:
    station, found = targets.station, {}
    control, sets = station.control, line_ups(station, on_duty(station))
    fleet = cache(lambda converters, choices: Fleet(targets.duties, pumps, converters, extra_slow_loss, choices))
    for name in strategies:
        if name == DESCRIBED:  # only the pumps that its controller would run, and with no controller no setpoint
            fixed = control.strategy in ("fixed", "on-off")
            own = [_at_its_frequency(pump) if fixed else pump for pump in pumps]
            described = Fleet(
                targets.duties, own, None, extra_slow_loss, sets if control.staging.enabled else sets[-1:]
            )
            target = "least" if control.strategy == "fixed" else None
            found[name] = described.operate(targets.own_strategy, targets, demands, target)
        else:
            choices = (frozenset(sets[-1]),) * (name == "throttle_unstaged")
            found[name] = fleet(on_converters(name), choices).operate(name, targets, demands)
    return found


def with_all_pumps(targets: Targets, strategy: str, demands: Floats) -> Operation:
    station = targets.station
    fleet = Fleet(targets.duties, station.plant.pumps, on_converters(strategy), choices=[on_duty(station)])
    return fleet.operate(strategy, targets, demands)


def _at_its_frequency(pump: Pump) -> Pump:
    drive = replace(pump.set.drive, min_frequency=pump.frequency, max_frequency=pump.frequency)
    return replace(pump, set=replace(pump.set, drive=drive))


def _end_head(train: Sequence[Pump]) -> float:
    """The head of a train direct on line where the first of its curves ends."""
    flow = min(pump.max_flow * min(settled_speed(pump.set, 1.0, pump.max_flow), 1.0) for pump in train)
    return sum(pump_head(pump.set.pump.head, settled_speed(pump.set, 1.0, flow), flow) for pump in train)


def _combinations(pumps: Sequence[Pump]) -> list[list[list[list[Pump]]]]:
    """Each different choice of trains, as groups of alike ones. The last holds them all."""
    trains: dict[str, list[Pump]] = defaultdict(list)
    for pump in pumps:
        trains[pump.train].append(pump)

    def grouped(chosen: list[list[Pump]]) -> list[list[list[Pump]]]:
        alike: dict[object, list[list[Pump]]] = defaultdict(list)
        for train in chosen:
            alike[tuple(replace(pump.set, inertia=0.0) for pump in train)].append(train)
        return list(alike.values())

    in_order = list(trains.values())
    groups = grouped(in_order)
    if prod(len(group) + 1 for group in groups) > MOST_COMBINATIONS:
        return [grouped(in_order[: count + 1]) for count in range(len(in_order))]
    choices = sorted(
        product(*(range(len(group) + 1) for group in groups)), key=lambda counts: (sum(counts), counts[::-1])
    )
    return [[group[:count] for group, count in zip(groups, counts, strict=True) if count] for counts in choices[1:]]

"""The strategies that apply to a station, and the pressure that each of them holds."""

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np

from controllers.rules import PUMP
from plant_models.compiled import Floats, Integers, Records, pack
from plant_models.network.plant import HEADER
from station.assumption import Assumption
from station.model import Station
from station.phrases import listing
from station.simulation.operating_point import HELD, line_ups, on_duty
from station.studies.energy.duties import Duties, Duty, Excess, Tapping
from station.studies.energy.timeline import DemandTimeline

DESCRIBED = "as_described"
STRATEGIES = {
    DESCRIBED: "the station as described",
    "throttle": "throttling",
    "throttle_unstaged": "throttling with no staging",
    "bypass": "a bypass",
    "on_off": "on/off control",
    "on_off_slow": "on/off control at reduced speed",
    "cheap_hours": "pumping in the cheap hours",
    "speed": "speed control",
    "speed_header": "speed control at constant pressure",
    "speed_compensated": "speed control with flow compensation",
    "speed_lowest": "speed control at the lowest setpoint",
    "speed_remote": "speed control with a remote sensor",
}
SHORT_NAMES = STRATEGIES | {
    DESCRIBED: "as described",
    "throttle_unstaged": "throttling, unstaged",
    "bypass": "bypass",
    "on_off": "on/off",
    "on_off_slow": "on/off, slower",
    "cheap_hours": "cheap hours",
    "speed_header": "speed, at header",
    "speed_compensated": "speed, compensated",
    "speed_lowest": "speed, lowest setpoint",
    "speed_remote": "speed, remote",
}
USUAL_BAND = 0.1  # of the lift at cut-in: how much higher a pressure switch cuts out
WORTH_LOWERING = 0.5  # m
NIGHT = 0.05  # of the peak demand

# What each strategy holds, if not the setpoint. There are also "mid_band", of a pressure switch, and "least".
TARGETS = {
    "on_off": "header",
    "speed_header": "header",
    "speed_compensated": "compensated",
    "speed_lowest": "lowest",
    "speed_remote": "remote",
}


def target_of(strategy: str) -> str:
    return TARGETS.get(strategy, "setpoint")


def on_converters(strategy: str) -> bool:
    return strategy.startswith("speed") or strategy == "on_off_slow"


def has_converters(station: Station) -> bool:
    """Whether the file runs a duty pump on one."""
    return any(pump.set.on_converter for pump in station.plant.pumps if not pump.standby)


def is_timed(station: Station) -> bool:
    """Whether anything but the demand decides when the pumps run."""
    return bool(station.control.periods[1:] or station.operation.rules.rules)


def is_ruled(station: Station) -> bool:
    """Whether rules move valves or boosters, which the duration curve takes as filed."""
    book = station.operation.rules
    return any(book.targets[rule.target].kind != PUMP for rule in book.rules)


class Targets:
    """The duties that hold each strategy's pressure. `held` has the place and the value of each that is constant.

    At the `peak` demand they give the consumers the pressure that the file's setpoint does, so that none saves by
    serving them worse. The file's own compensation may differ, the lowest setpoint gives them just what they need,
    and the least lift is the physical floor. Where nodes have patterns of their own, the peak is whichever of the
    `moments` needs most.
    """

    def __init__(
        self, station: Station, peak: float, duties: Duties | None = None, moments: Sequence[Station] = ()
    ) -> None:
        self.station, self.duties = station, duties or Duties(station)
        self.strategies = [DESCRIBED, "throttle", "bypass", "on_off", "speed"]
        self.assumed: list[Assumption] = []
        self.header = self.band = 0.0  # the station's pressure at the peak, and how much higher a switch cuts out
        self.held: dict[str, tuple[Tapping, float]] = {}
        self._rules: dict[str, Excess] = {}
        self._known: dict[tuple[str, bytes], Records[Duty]] = {}
        self._moments: dict[tuple[float, ...], Duties] = {}
        self._rows: list[Duties] = []
        control, network = station.control, self.duties.network
        if network.loads and not network.solver.layout.outlets and control.strategy != "on-off":
            self.strategies.remove("on_off")  # a closed circuit has no water to put into a vessel
        if stores := self.duties.stores:
            why = f"so that {listing(stores)} neither fills nor empties; the network then dictates the head"
            why = why if self.duties.consumes else "it stops when it has delivered that; the network dictates the head"
            self.assumed.append(Assumption("demand", "the station's flow follows the demand", why))
        else:
            self._choose([(Duties(each), each.plant.demand) for each in moments] or [(self.duties, peak)])
        if control.strategy == "speed" and not control.staging.enabled and line_ups(station, on_duty(station))[1:]:
            self.strategies.insert(2, "throttle_unstaged")

    @property
    def own_strategy(self) -> str:
        """The strategy that is nearest to what the station file describes."""
        strategy = self.station.control.strategy
        if strategy == "speed":
            return "speed_compensated" if "speed_compensated" in self.strategies else "speed"
        return "on_off" if strategy == "on-off" or (strategy == "fixed" and self.duties.stores) else "throttle"

    def at(self, target: str, demands: Floats) -> Records[Duty]:
        target = target if self._rules else "least"
        key = (target, demands.tobytes())
        if key not in self._known:
            rows = zip(self._rows or [self.duties] * len(demands), demands.tolist(), strict=True)
            self._known[key] = pack(Duty, (own.holding(flow, self._rules.get(target, own.spare)) for own, flow in rows))
        return self._known[key]

    def at_samples(self, timeline: DemandTimeline, samples: Integers) -> "Targets":
        """The same for one demand at each of these samples, with the shares and the heads that the nodes then have."""
        other = copy(self)
        other._known, other._rows = {}, []
        for sample in samples.tolist():
            if (key := timeline.likeness(sample)) not in self._moments:
                self._moments[key] = Duties(timeline.moment(sample, self.station))
            other._rows.append(self._moments[key])
        return other

    def _choose(self, peaks: list[tuple[Duties, float]]) -> None:
        control, show = self.station.control, self.station.display
        sensor, setpoint = Tapping(control.node, control.reference), control.setpoint
        if control.quantity != "pressure" or control.sign < 0:  # its sensor shows nothing that the consumers get
            sensor, setpoint = Tapping(HEADER), None
        served = [(duties, peak, duties.state_holding(peak, duties.network.margin)) for duties, peak in peaks]
        duties, peak, least = max(served, key=lambda each: sensor.reading(each[2]))
        if setpoint is None:
            setpoint = sensor.reading(least)
            why = f"the least pressure at {sensor.node} that serves the peak demand; the energy study holds it"
            self.assumed.append(Assumption("control.setpoint", show("pressure", setpoint), why))
        self._hold("setpoint", sensor, setpoint)
        state = duties.state_holding(peak, self._rules["setpoint"])
        header = max(own.state_holding(flow, self._rules["setpoint"]).pressure(HEADER) for own, flow in peaks)
        self.header = max(header, 0.0)
        self.band = self._band(duties.of(state).lift) if "on_off" in self.strategies else 0.0
        self._hold("header", Tapping(HEADER), header)
        self._hold("mid_band", Tapping(HEADER), header + self.band / 2)
        self._rules["compensated"] = _following(sensor, control.setpoint_at)
        if abs(state.head(sensor.node) - state.head(HEADER)) > HELD or sensor.reference:
            self.strategies.append("speed_header")
        if control.compensation.reduction:
            self.strategies.append("speed_compensated")
        network = duties.network
        just_served = network.reached.any() and abs(network.margin(least)) < HELD and duties.spare(least) > -HELD
        reservoirs = sum(node.head is not None and not node.tower for node in self.station.plant.nodes)
        spills = network.receivers or (is_ruled(self.station) and reservoirs > 1)
        if spills or network.gaining(least, state) or not just_served:
            return  # less pressure would spill less, leave the work to another supply, or serve nobody
        node, reference, stated = network.critical(least)
        critical, night = Tapping(node, reference), self.duties.state_holding(NIGHT * peak, self.duties.network.margin)
        if stated and sensor.reading(least) < setpoint - WORTH_LOWERING:
            self._hold("lowest", sensor, max(sensor.reading(each) for each in (least, night)))
            self.strategies.append("speed_lowest")
        if critical != sensor and node in least.layout.index:
            value = max(critical.reading(each) for each in (state, night, *(each for *_, each in served)))
            self._hold("remote", critical, value)
            self.strategies.append("speed_remote")
            why = "what the setpoint gives it at the peak demand"
            self.assumed.append(Assumption("remote sensor", f"{show('pressure', value, 3)} at {critical.node}", why))

    def _hold(self, target: str, tapping: Tapping, value: float) -> None:
        self.held[target], self._rules[target] = (tapping, value), _following(tapping, lambda _: value)

    def _band(self, lift: float) -> float:
        """From cut-in to cut-out. One that is assumed ends well below the pumps' shut-off head."""
        station = self.station
        cut_in, cut_out = station.control.setpoint, station.control.cut_out
        if station.control.strategy == "on-off":
            cut_out = station.control.switch.cut_out
        if cut_in and cut_out and cut_out > cut_in and station.control.quantity == "pressure":
            return cut_out - cut_in
        pumps = [pump for pump in station.plant.pumps if not pump.standby]
        shutoff = max(sum(each.set.pump.head.shutoff for each in pumps if each.train == pump.train) for pump in pumps)
        band = float(np.clip((shutoff - lift) / 2, 0.0, USUAL_BAND * lift))
        value = f"{station.display('pressure', band, 3)} above cut-in"
        self.assumed.append(Assumption("control.cut_out", value, "for on/off control in the energy study"))
        return band


def _following(tapping: Tapping, setpoint: Callable[[float], float]) -> Excess:
    """`setpoint` may follow the station's flow."""
    return lambda state: tapping.reading(state) - setpoint(state.station_flow)

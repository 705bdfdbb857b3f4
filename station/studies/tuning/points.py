"""The station's loop at one operating point, as the tuner needs it."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controllers.tuning import Gains, Process
from controllers.tuning.process import Complexes, Reals, resolve, sampled
from plant_models.linear import LinearPlant
from plant_models.network.layout import Layout
from plant_models.network.plant import Plant
from plant_models.network.steady import SteadyState
from station.display import HOUR
from station.model import Control, Station

LOWEST_FREQUENCY = 1e-6  # rad/s
DEMAND_STEP = 0.1  # the cost's disturbances: a share of the demand,
SUPPLY_STEP = 0.01  # and a change in the pumps' head that would move the pressure by this share of the setpoint


@dataclass(frozen=True, eq=False)
class LoopPoint:
    """The `running` pumps hold the setpoint in `state`. `rigid` and `wave_speed` are as in `LinearPlant`."""

    station: Station
    running: Collection[str]
    state: SteadyState
    rigid: bool = False
    wave_speed: float = 1.0
    words: str = ""  # of the situation, where it is not the file's own

    @property
    def flow(self) -> float:
        """The demand in m3/s. Where there is none, as on a main to a tank, it is what the pumps deliver."""
        return self.station.plant.demand * self.state.demand or self.state.station_flow

    @property
    def pumps(self) -> int:
        """The trains that run, which is what a schedule counts."""
        return len({pump.train for pump in self.station.plant.pumps if pump.name in self.running})

    @property
    def label(self) -> str:
        pumps = f" with {self.pumps} pump{'s' * (self.pumps > 1)}" if len(self.station.trains) > 1 else ""
        return self.station.display("flow", self.flow * HOUR, 3) + pumps + "," * bool(pumps and self.words) + self.words

    @cached_property
    def plant(self) -> LinearPlant:
        control = self.station.control
        throttle = control.valve if control.strategy == "throttle" else None
        return LinearPlant(self.state, throttle, rigid=self.rigid, wave_speed=self.wave_speed)

    @cached_property
    def process(self) -> Process:
        """On a grid that resolves every resonance. With it, `margins` of any gains take about a millisecond."""
        control = self.station.control
        echo = self.plant.echo + control.sensor.delay
        return self._process(*resolve(self._measured, LOWEST_FREQUENCY, math.pi / control.sample_time, echo))

    def process_at(self, frequencies: Reals) -> Process:
        return self._process(frequencies, self._measured(frequencies))

    def under(self, control: Control) -> "LoopPoint":
        """The same flows and heads with another sensor or other gains."""
        return self._with_same_plant(station=replace(self.station, control=control))

    def named(self, words: str) -> "LoopPoint":
        return self._with_same_plant(words=words)

    def in_plant(self, plant: Plant) -> "LoopPoint":
        """The same flows and heads, in a plant that differs only in how it moves."""
        return replace(
            self, station=replace(self.station, plant=plant), state=replace(self.state, layout=Layout(plant))
        )

    def response_time(self, gains: Gains) -> float:
        """The mean time in which the loop removes an offset."""
        return gains.ti if self.station.control.tank else 1 / abs(gains.ki * self.process.static_gain)

    def from_input(self, s: ArrayLike) -> Complexes:
        """Two rows: what is controlled, with the sign that the controller gives it, and the station's flow."""
        return self._controlled(self.plant.from_input, s)

    def from_demand(self, s: ArrayLike) -> Complexes:
        return self._controlled(self.plant.from_demand, s)

    @cached_property
    def fill_rate(self) -> float:
        """Of a level: the share of the sensor's range by which a unit of output moves it in a second."""
        return _slope(self.from_input) / self.station.control.sensor.span

    @cached_property
    def area(self) -> float:
        """Of a level: the m2 of water that rise and fall with it, in all tanks together."""
        return self.flow / _slope(self.from_demand)

    def _with_same_plant(self, **changes: Any) -> "LoopPoint":
        other = replace(self, **changes)
        vars(other)["plant"] = self.plant  # with all that it has worked out
        return other

    def _controlled(self, answer: Callable[[ArrayLike, str], Complexes], s: ArrayLike) -> Complexes:
        control = self.station.control
        rows = answer(s, control.node)
        if control.measures == "flow":
            rows[0] = HOUR * rows[1]
        elif control.reference:
            rows[0] -= answer(s, control.reference)[0]
        rows[0] *= control.sign
        return rows

    def _measured(self, frequencies: Reals) -> Complexes:
        control, sensor = self.station.control, self.station.control.sensor

        def reading(s: Complexes) -> Complexes:
            return self.from_input(s)[0] / (1 + sensor.lag * s) / sensor.span

        return sampled(reading, frequencies, control.sample_time, sensor.delay)

    def _process(self, frequencies: Reals, response: Complexes) -> Process:
        """The loads are in the unit of what is controlled, so that for a pressure the cost is in m s."""
        control, s, to_setpoint = self.station.control, 1j * frequencies, None
        (head, flow), (load, drawn) = self.from_input(s), self.from_demand(s)
        rule, period = control.compensation, control.sample_time
        if rule.reduction and self.state.station_flow < rule.flow:
            slope = 2 * rule.reduction * self.state.station_flow / rule.flow**2
            follows = slope / (1 - rule.lag / period * np.expm1(-s * period))
            head, load = head - follows * flow, load - follows * drawn
            metered = sampled(lambda s: self.from_input(s)[1], frequencies, period)
            to_setpoint = follows * metered / control.sensor.span
        supply = SUPPLY_STEP * (control.setpoint or 0.0) * head / max(abs(head[0]), 1e-12)
        loads = np.array([DEMAND_STEP * load, supply] if self.plant.demand else [supply])
        pid = control.pid
        return Process(frequencies, response, period, loads, to_setpoint, pid.derivative_filter, pid.setpoint_weight)


def _slope(answer: Callable[[ArrayLike], Complexes]) -> float:
    """The k of an answer that is k / (s + a) at low frequencies."""
    return LOWEST_FREQUENCY / abs((1 / answer([1j * LOWEST_FREQUENCY])[0, 0]).imag)


def gains_in(control: Control, pumps: int) -> Gains:
    """The file's own gains for this number of running pumps."""
    return Gains(*control.schedule.get(pumps, (control.pid.kp, control.pid.ti, control.pid.td)))

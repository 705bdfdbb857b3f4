"""The simulated plant as the `hil` package needs it: behind virtual drives, or in place of the sensors."""

import math
from collections import deque
from collections.abc import Sequence

from hil.master.remote_drive import KEPT_STARTS
from hil.runtime.sensors import Sensed
from hil.virtual.instruments import ProcessValues
from hil.virtual.machines import Output
from hil.virtual.virtual_drive import Shaft
from station.display import HOUR
from station.model import Station
from station.simulation.live import LivePlant
from station.units import BAR

STANDSTILL = 0.01  # of rated frequency


class ServedPlant:
    """Unless `ramped`, a drive ramps only to start and to stop. `starts` holds the times of each pump's latest."""

    def __init__(self, station: Station, running: bool, *, ramped: bool = True) -> None:
        self._plant = LivePlant(station, running=running)
        self._rated = [pump.set.motor.frequency for pump in station.plant.pumps]
        self.span, self.head_per_bar = station.control.sensor.span, BAR / station.plant.fluid.weight
        self.advance_to, self.reset = self._plant.advance_to, self._plant.reset
        self.scale_demand, self.run = self._plant.scale_demand, self._plant.run
        self._ramped, self._of_flow = ramped, station.control.measures == "flow"
        self._lowest = [pump.set.drive.min_frequency for pump in station.plant.pumps]
        self._runs = [self._plant.reading(pump).frequency > 0 for pump in range(len(self._rated))]
        self.starts = [deque[float](maxlen=KEPT_STARTS) for _ in self._rated]

    def drive(self, pump: int, output: Output, frequency: float) -> None:
        runs = output in (Output.FOLLOW, Output.HOLD)
        if runs and not self._runs[pump]:
            self.starts[pump].append(self._plant.time)
        self._runs[pump] = runs
        if not self._ramped:
            self._plant.ramp(pump, not runs or self._plant.reading(pump).frequency < 0.99 * self._lowest[pump])
        if output is Output.COAST:
            self._plant.coast(pump)
        else:
            self._plant.command(pump, runs, frequency / self._rated[pump])

    def shaft(self, pump: int) -> Shaft:
        now = self._plant.reading(pump)
        current = math.nan if now.current is None else now.current
        return Shaft(now.frequency * self._rated[pump], current, now.electric_power / 1e3, now.tripped)

    def process(self) -> ProcessValues:
        now, (demand, scale) = self._plant.measure(), self._plant.demand()
        pressure = self._plant.pressure() if self._of_flow else now.pressure
        return ProcessValues(pressure, now.suction, now.flow * HOUR, demand * HOUR, scale, now.pressure)

    def feedback(self) -> float:
        return self._plant.measure().pressure


class ModelSensors:
    """The model, fed with the drives' actual frequencies. It begins in motion if a drive is running."""

    def __init__(self, station: Station) -> None:
        self._station, self._rated = station, [pump.set.motor.frequency for pump in station.plant.pumps]
        self._plant: LivePlant | None = None

    def read(self, time: float, frequencies: Sequence[float]) -> Sensed:
        shares = [frequency / rated for frequency, rated in zip(frequencies, self._rated, strict=True)]
        if self._plant is None:
            self._plant = LivePlant(self._station, own_ramps=False, running=max(shares) > STANDSTILL)
        for pump, share in enumerate(shares):
            self._plant.command(pump, share > STANDSTILL, share)
        self._plant.advance_to(time)
        now = self._plant.measure()
        return Sensed(now.pressure, now.flow * HOUR, now.suction, "the model's sensor has failed")

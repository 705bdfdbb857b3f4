"""Hold the loop's reading against what the pumps' curves allow at the drives' frequencies."""

import math
from collections.abc import Sequence

from hil.runtime.sensors import Sensed
from plant_models.components.pump import pump_head
from plant_models.network.layout import Layout
from plant_models.network.plant import Pump
from station.display import HOUR
from station.field.measured import quantity_of
from station.field.settings import trains_of
from station.field.wiring import Wiring
from station.model import Station
from station.simulation.measurement import suction_gauge

LEAST_OF_SHUTOFF, LEAST_OF_DUTY = 0.2, 0.35  # a pump that lifts less than both is at the very end of its curve
SLOWEST_JUDGED = 0.5  # of rated frequency
NEAR_RUNOUT = 0.6  # a measured flow above this share of the pumps' runout explains a low pressure
ABOVE_CURVE, SLACK = 1.25, 2.0  # a factor and m, for the error of the curve, of the levels and of the gauge


class CurveGuard:
    """Lifts are in m above the source. The bounds are wide, as they must hold for any demand and a roughly known curve.

    Only a reading that `is_lift` has any: one of a pressure that the pumps raise.
    """

    def __init__(self, station: Station, wiring: Wiring) -> None:
        plant, control = station.plant, station.control
        nodes = {node.name: node for node in plant.nodes}
        self._station, self._unseen = station, [drive.left_out for drive in wiring.drives]
        self._trains = [[(at, plant.pumps[at]) for at in train] for train in trains_of(station)]
        source, sensor = nodes[plant.source].head or 0.0, nodes.get(control.node)
        self._no_lift = source - (sensor.elevation if sensor else 0.0)  # the reading if the pumps gave nothing
        self._no_suction = source - suction_gauge(Layout(plant))[1]
        self._no_lift *= not control.reference
        self.is_lift = control.quantity == "pressure" and control.sign > 0
        outlets = all(any(pump.end == control.node for _, pump in train) for train in self._trains)
        self._at_outlet = outlets and self.is_lift and not control.reference
        others = [(node.head or 0.0) - source for node in plant.nodes if node.head is not None]
        fed = plant.boosters or any(node.inflow for node in plant.nodes)
        self._most = math.inf if fed else max([0.0, *others])  # the highest lift that is accounted for so far
        self._first = True

    def shutoff(self, frequencies: Sequence[float]) -> float:
        return max(self._shutoffs(frequencies))

    def push(self, pressure: float, frequencies: Sequence[float]) -> float:
        """The head that the pumps have to spare. A true reading moves when this does."""
        shutoff = self.shutoff(frequencies)
        return max(shutoff - (pressure - self._no_lift), 0.0) if self.is_lift else shutoff

    def _shutoffs(self, frequencies: Sequence[float]) -> list[float]:
        """Each train's highest head at these frequencies."""
        return [sum(_peak(pump, frequencies[at]) for at, pump in train) for train in self._trains]

    def _inlets(self, sensed: Sensed) -> list[float]:
        """The lift at the pumps' inlet, by the file and by its sensor. Each bound takes the more lenient."""
        read = math.isfinite(sensed.suction) and not self._station.control.reference
        return [0.0, sensed.suction - self._no_suction] if read else [0.0]

    def too_low(self, sensed: Sensed, frequencies: Sequence[float]) -> str:
        """Only at the pumps' outlet does the curve give a lower bound: beyond it, friction may take any head."""
        duty, least, runout = (self._station.control.setpoint or 0.0) - self._no_lift, -math.inf, 0.0
        for train, shutoff in zip(self._trains, self._shutoffs(frequencies), strict=True):
            share = min(frequencies[at] / pump.set.motor.frequency for at, pump in train)
            if share >= SLOWEST_JUDGED:
                least = max(least, min(LEAST_OF_SHUTOFF * shutoff, LEAST_OF_DUTY * duty * share**2))
                runout += min(_speed(pump, frequencies[at]) * pump.set.pump.head.runout for at, pump in train)
        least += self._no_lift + min(self._inlets(sensed)) - SLACK
        if not (self._at_outlet and duty > 0 and sensed.pressure < least) or sensed.flow / HOUR > NEAR_RUNOUT * runout:
            return ""
        return (
            f"{self._contrast(sensed, frequencies, 'at least', least)} The true pressure may be far higher: check the "
            "source's scale against a gauge. If that is right, look for a burst, or a pump that is dry or turns "
            "backwards. To fill an empty main, start from rest with a longer bus.off_curve_delay"
        )

    def too_high(self, sensed: Sensed, frequencies: Sequence[float]) -> str:
        """A check valve holds any earlier pressure, so only one that nothing has ever accounted for is too high."""
        pumps = self._station.plant.pumps
        fastest = [
            pump.set.top_frequency * pump.set.motor.frequency if unseen else frequency
            for pump, frequency, unseen in zip(pumps, frequencies, self._unseen, strict=True)
        ]
        lift = sensed.pressure - self._no_lift
        unpumped = self._first or not self.shutoff(frequencies)  # with the pumps at rest, it is not their doing
        found = lift if unpumped else 0.0
        self._most, self._first = max(self._most, found, self.shutoff(fastest) + max(self._inlets(sensed))), False
        if lift <= (most := ABOVE_CURVE * self._most + SLACK):
            return ""
        cure = "Check the source's scale against a gauge, bus.full_scale against the keypad, and the file's curve"
        return f"{self._contrast(sensed, frequencies, 'at most', most + self._no_lift)} {cure}"

    def _contrast(self, sensed: Sensed, frequencies: Sequence[float], side: str, bound: float) -> str:
        reading, allowed = (self._station.display("pressure", each, 3) for each in (sensed.pressure, bound))
        seen = f"the {quantity_of(self._station.control)} reads {reading}"
        return f"{seen}, but at {max(frequencies):.1f} Hz the pump curve gives {side} {allowed}."


def _speed(pump: Pump, frequency: float) -> float:
    """Relative to the curve's, with no slip."""
    return max(frequency, 0.0) / pump.set.motor.frequency * pump.set.motor.field_speed / pump.set.pump.rated_speed


def _peak(pump: Pump, frequency: float) -> float:
    curve = pump.set.pump.head
    return _speed(pump, frequency) ** 2 * pump_head(curve, 1.0, curve.peak_flow)

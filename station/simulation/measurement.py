"""The true value of what a loop controls, read off a circuit."""

from dataclasses import dataclass

from plant_models.compiled import Records, compiled
from plant_models.network.circuit import GROUND, Junction
from plant_models.network.layout import Layout
from plant_models.network.plant import Pump
from station.display import HOUR
from station.model import Control

HELD = 1e-3  # m; a value this near the setpoint counts as held
NEARLY_SHUT = 1e-4  # the least output at which a loop is sought to rest


@dataclass(frozen=True)
class Measurement:
    """The head at `junction` less that at `reference` and the `datum`, or else the station's flow in m3/h."""

    junction: int
    reference: int
    datum: float
    of_flow: bool
    inlet: int  # the pumps' suction
    inlet_elevation: float

    @classmethod
    def of(cls, control: Control, layout: Layout) -> "Measurement":
        junction, reference = layout.index.get(control.node, GROUND), layout.index.get(control.reference or "", GROUND)
        datum = 0.0 if control.reference else layout.elevations[junction]
        return cls(junction, reference, datum, control.measures == "flow", *suction_gauge(layout))


def pump_axis(layout: Layout, pump: Pump) -> float:
    """A pump with no suction pipe stands at its outlet's height."""
    drawn = layout.plant.nodes[layout.index[pump.start] - 1].head is not None
    return layout.elevations[layout.index[pump.end if drawn else pump.start]]


def suction_gauge(layout: Layout) -> tuple[int, float]:
    """The junction at the first pump's inlet, and its elevation. A submersible pump's is that of its tank or well."""
    if not layout.plant.pumps:
        return GROUND, 0.0
    pump = layout.plant.pumps[0]
    level = layout.elevations[layout.index[pump.start]] if pump.submersible else pump_axis(layout, pump)
    return layout.pump_ends[0][0], level


@compiled
def controlled(measurement: Measurement, junctions: Records[Junction], flow: float) -> float:
    if measurement.of_flow:
        return HOUR * flow
    return junctions[measurement.junction].head - junctions[measurement.reference].head - measurement.datum


@compiled
def suction(measurement: Measurement, junctions: Records[Junction]) -> float:
    return junctions[measurement.inlet].head - measurement.inlet_elevation

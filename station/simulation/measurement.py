"""The true value of what a loop controls, read off a circuit."""

from dataclasses import dataclass

from plant_models.compiled import Records, compiled
from plant_models.network.circuit import GROUND, Junction
from plant_models.network.layout import Layout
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
        inlet = layout.index[layout.plant.pumps[0].start] if layout.plant.pumps else GROUND
        datum = 0.0 if control.reference else layout.elevations[junction]
        return cls(junction, reference, datum, control.measures == "flow", inlet, layout.elevations[inlet])


@compiled
def controlled(measurement: Measurement, junctions: Records[Junction], flow: float) -> float:
    if measurement.of_flow:
        return HOUR * flow
    return junctions[measurement.junction].head - junctions[measurement.reference].head - measurement.datum


@compiled
def suction(measurement: Measurement, junctions: Records[Junction]) -> float:
    return junctions[measurement.inlet].head - measurement.inlet_elevation

"""The liquid of a station file."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plant_models.components.fluid import Fluid
from plant_models.constants import ATMOSPHERIC_PRESSURE
from plant_models.network.plant import HEADER, Plant
from station.display import number
from station.station_file.problems import explain
from station.station_file.reading import Reading
from station.station_file.schema.network import FluidSection
from station.units import WATER_WEIGHT

THICK = 20e-6  # m2/s; from about here a pump's curves leave those for water
HIGH, HIGHEST = 500.0, 7000.0  # m; from the first, thin air takes more than the reserve of NPSH


def build_fluid(document: dict[str, Any], path: Path) -> Fluid:
    """The liquid comes first, because its weight turns every other pressure into a head."""
    try:
        given = FluidSection.model_validate(document.get("fluid", {}))
    except ValidationError as error:
        raise explain(error, path, ("fluid",)) from None
    pressures = (given.vapour_pressure * WATER_WEIGHT, given.atmospheric_pressure * WATER_WEIGHT)
    return Fluid(given.density, given.gravity, given.viscosity, *pressures)


def check_fluid(reading: Reading, plant: Plant, given: FluidSection) -> None:
    """A liquid that boils at atmospheric pressure needs a closed circuit."""
    fluid = plant.fluid
    opens = plant.air_valves or plant.feed_tanks or any(node.tower or node.demand for node in plant.nodes)
    if fluid.vapour_head >= 0 and (opens or sum(node.head is not None for node in plant.nodes) > 1 or not plant.pumps):
        cause = "is not below the atmosphere's, so an open source would boil. That takes a closed circuit."
        raise reading.refuse("fluid.vapour_pressure", cause)
    if plant.pumps and fluid.viscosity > THICK:
        reading.warnings.append(
            f"The pump curves are not corrected for a viscosity of {number(1e6 * fluid.viscosity)} cSt. If they are "
            "for water, the real pump gives less and takes more power: give the maker's curves for this liquid."
        )
    height = next((node.elevation for node in plant.nodes if node.name == HEADER), 0.0)
    if plant.pumps and HIGH < height < HIGHEST and "atmospheric_pressure" not in given.model_fields_set:
        air = ATMOSPHERIC_PRESSURE * (1 - 2.25577e-5 * height) ** 5.25588  # the standard atmosphere
        lost = reading.show("head", (ATMOSPHERIC_PRESSURE - air) / fluid.weight, 2)
        reading.warnings.append(
            f"The air pressure is taken as at sea level. If the station is {reading.show('head', height)} above the "
            f"sea, NPSH and the margin against column separation are {lost} "
            f'less: give fluid.atmospheric_pressure = "{air / 1e3:.1f} kPa".'
        )

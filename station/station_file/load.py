"""Read a station file."""

import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plant_models.network.plant import SOURCE
from station.code_pages import guess_warning
from station.display import Display
from station.files import decode, read_bytes
from station.model import PaperInputs, Station
from station.site_settings import BusSettings, Commissioning
from station.station_file.closed_circuit import as_closed_circuit
from station.station_file.control import as_supplied, build_control
from station.station_file.doubts import Doubts, doubt_warnings, texts_in
from station.station_file.events import build_bus_faults, build_events
from station.station_file.fluid import build_fluid, check_fluid
from station.station_file.measurand import measures_flow
from station.station_file.network import build_plant
from station.station_file.operation import (
    build_demand,
    build_economics,
    build_operation,
    build_simulation,
    build_sizing,
    build_tuning,
    guessed_keys,
)
from station.station_file.problems import explain
from station.station_file.reading import Reading, defaults
from station.station_file.schema.file import FORMAT, StationFile
from station.station_file.toml_text import check_format, parse, read_toml
from station.units import is_us

LARGEST_FILE = 20_000_000  # bytes


def load(path: str | os.PathLike[str]) -> Station:
    """Read and check a station file. Raises InputError, whose message names the file, the key and the cause."""
    path = Path(path)
    data = read_bytes(path, LARGEST_FILE)
    text, encoding = decode(data, path)
    found = from_document(document := parse(text, path), path)
    guess = guess_warning(encoding, (text for _, _, text in texts_in(document)))
    return replace(found, warnings=(*found.warnings, *guess), digest=hashlib.sha256(data).hexdigest())


def read_document(path: Path) -> dict[str, Any]:
    """The parsed TOML of a station file, for studies that change it."""
    return read_toml(path, LARGEST_FILE)


def from_text(text: str, path: Path) -> Station:
    return from_document(parse(text, path), path)


def from_document(document: dict[str, Any], path: Path) -> Station:
    """The station that parsed TOML describes. `path` names it in messages, and locates the tables it refers to."""
    check_format(document, path, FORMAT)
    fluid = build_fluid(document, path)
    doubts: Doubts = {}
    context = {
        "weight": fluid.weight,
        "water_weight": fluid.water_weight,
        "doubts": doubts,
        "flow": measures_flow(document),
    }
    try:
        file = StationFile.model_validate(document, context=context)
    except ValidationError as error:
        raise explain(error, path) from None
    us = file.units == "us" if file.units else _written_in_us(document)
    bar = bool(re.search("(?i)bar|бар", str(document.get("control", {}).get("setpoint"))))
    reading = Reading(
        path,
        fluid,
        Display(us, fluid.weight, bar, "flow" if context["flow"] else "pressure"),
        doubt_warnings(document, doubts),
    )
    file = as_closed_circuit(reading, file)
    plant, fits = build_plant(reading, file)
    check_fluid(reading, plant, file.fluid)
    control = build_control(reading, file, plant)
    plant = as_supplied(plant, file, control)
    events = build_events(reading, file, plant, control)
    simulation = build_simulation(reading, file, plant, events)
    demand = build_demand(reading, file.demand)
    operation = build_operation(reading, file, plant, control)
    economics = build_economics(reading, file.energy)
    reading.assume_defaults("fluid", file.fluid)
    return Station(
        name=file.name or path.stem,
        path=path,
        plant=plant,
        control=control,
        simulation=simulation,
        tuning=build_tuning(reading, file.tuning),
        events=events,
        bus=BusSettings(**dict(file.bus)),
        bus_faults=build_bus_faults(reading, file, plant),
        commissioning=Commissioning(**dict(file.commissioning), defaults=defaults("commissioning", file.commissioning)),
        demand=demand,
        operation=operation,
        paper=PaperInputs(
            file.paper.rated_power, file.paper.max_flow, file.paper.booster_power or 0.0, "paper" in document
        ),
        sizing=build_sizing(reading, file.sizing, plant),
        fits=fits,
        display=reading.show,
        inputs=(path, *reading.inputs),
        assumed=reading.assumptions(),
        warnings=tuple(reading.warnings),
        economics=economics,
        guessed=guessed_keys(reading, file),
        title_block=file.report.model_dump(exclude_none=True),
        coordinates=_coordinates(file),
    )


def _coordinates(file: StationFile) -> dict[str, tuple[float, float]]:
    given = {SOURCE: file.source and file.source.coordinates} | {node.name: node.coordinates for node in file.nodes}
    return {name: (place[0], place[1]) for name, place in given.items() if place}


def _written_in_us(document: dict[str, Any]) -> bool:
    """Whether the first flow in the file, or failing that the first length, is in US units."""
    for section, key in (("pumps", "rated_flow"), ("nodes", "demand"), ("pipes", "length")):
        for part in document.get(section, ()):
            if key in part:
                return is_us(part[key])
    return False

"""What calibration may change, and how each change is written into the station file."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from plant_models.network.graph import reachable
from plant_models.network.plant import HEADER, SOURCE, Plant
from station.model import Station
from station.station_file.editing import Changes, put
from station.station_file.load import from_document, read_document
from station.station_file.schema.file import StationFile

# From the value that a file most often has right to the least. Where the log cannot tell two apart, the first is held.
FITTED = ("sensor_lag", "wave_speed", "static_head", "pipe_resistance", "pump_wear")
# These belong to the day or to the meters. They are fitted so that the others need not make up for them.
OF_THE_DAY = ("demand", "source_level", "flow_meter", "power_meter")
TIMELESS = ("wave_speed", "sensor_lag")  # steady states do not show these
POWER = "extra_power"  # fitted after the others, for each pump


@dataclass(frozen=True)
class Unknown:
    """A change from the file, which is 0 for none. `doubt` is its standard deviation before any log is seen.

    It counts as told if the log gives it within `tolerance` either way. One that is a `ratio` is a logarithm.
    """

    subject: str
    doubt: float
    tolerance: float
    low: float
    high: float
    ratio: bool = False


class Variants:
    """Stations made by changing the file itself, so that what is fitted is exactly what gets written."""

    def __init__(self, station: Station) -> None:
        self.station, self.beyond = station, _beyond_the_station(station.plant)
        self._document = read_document(station.path)
        context = {"weight": station.plant.fluid.weight, "flow": station.control.measures == "flow"}
        self.file = StationFile.model_validate(self._document, context=context)
        pumps, lag = self.file.pumps, station.control.sensor.lag
        lift = max(pump.set.highest_head for pump in station.plant.pumps)
        factors = [pipe.correction or 1.0 for pipe in self.file.pipes] or [1.0]
        speeds = [pipe.wave_speed for pipe in station.plant.pipes] or [1000.0]
        wear = -0.199 - min(pump.wear for pump in pumps), 0.499 - max(pump.wear for pump in pumps)
        rough = math.log(0.101 / min(factors)), math.log(9.9 / max(factors))
        wave = max(math.log(0.2), math.log(10.1 / min(speeds))), min(math.log(5), math.log(1990 / max(speeds)))
        level = 2.0 if "source.level" in station.guessed else 0.3
        self.unknowns = {
            "sensor_lag": Unknown("the sensor's lag", max(lag, 1.0), max(0.25 * lag, 0.15), -lag, 60.0),
            "wave_speed": Unknown("the wave speed", 0.5, 0.08, *wave, ratio=True),
            "static_head": Unknown("the static head", 0.1 * lift, max(0.02 * lift, 1.0), -0.5 * lift, 0.5 * lift),
            "pipe_resistance": Unknown("the pipes' resistance", 0.7, 0.25, *rough, ratio=True),
            "pump_wear": Unknown("the pumps' wear", 0.15, 0.02, *wear),
            "demand": Unknown("the demand", 0.7, 0.1, -4.0, 2.0, ratio=True),
            "source_level": Unknown("the source's level", level, level, -10.0, 10.0),
            "flow_meter": Unknown("the flow meter", 0.01, 0.02, -0.3, 0.3, ratio=True),
            "power_meter": Unknown("the power reading", 0.15, 0.05, -1.0, 1.0, ratio=True),
        }

    def at_limit(self, values: Mapping[str, float]) -> str | None:
        """A value that is pushed to its limit stands in for some other fault. No lag at all is a real answer."""
        for name, value in values.items():
            unknown, near = self.unknowns[name], 0.05 * self.unknowns[name].tolerance
            if value > unknown.high - near or (value < unknown.low + near and name != "sensor_lag"):
                return f"{unknown.subject} would have to lie beyond any likely value"
        return None

    def pump_values(self, values: Mapping[str, float]) -> list[tuple[float, float]]:
        """Each pump's wear and extra power. "wear.0" and "power.0" are changes of the first pump alone."""
        return [
            (
                min(max(pump.wear + values.get("pump_wear", 0.0) + values.get(f"wear.{at}", 0.0), -0.2), 0.5),
                min(max(pump.extra_power + values.get(f"power.{at}", 0.0), -0.5), 1.0),
            )
            for at, pump in enumerate(self.file.pumps)
        ]

    def as_new(self) -> Station:
        """With every pump as on its data sheet."""
        wear = {f"wear.{at}": -pump.wear for at, pump in enumerate(self.file.pumps)}
        return self.build(
            {"pump_wear": 0.0} | wear | {f"power.{at}": -pump.extra_power for at, pump in enumerate(self.file.pumps)}
        )

    def changes(self, values: Mapping[str, float], digits: int = 12) -> Changes:
        """For `editing`. Only the unknowns in `values` are touched."""
        file, made, source = self.file, dict[str, Any](), self.station.plant.source

        def text(value: float, unit: str) -> str:
            return f"{float(f'{value:.{digits}g}') + 0.0:.{digits}f}".rstrip("0").rstrip(".") + f" {unit}"

        def height(value: float) -> str:
            show = self.station.display
            return f"{value * show.factor('length'):.{digits - 2}f} {show.unit('length')}"

        for at, (wear, extra) in enumerate(self.pump_values(values)):
            made |= {f"pumps[{at}].wear": text(100 * wear, "%")} if "pump_wear" in values else {}
            made |= {f"pumps[{at}].{POWER}": text(100 * extra, "%")} if f"power.{at}" in values else {}
        for at, (pipe, built) in enumerate(zip(file.pipes, self.station.plant.pipes, strict=True)):
            if "pipe_resistance" in values:
                factor = (pipe.correction or 1.0) * math.exp(values["pipe_resistance"])
                made[f"pipes[{at}].correction"] = float(f"{factor:.{digits}g}")
            if "wave_speed" in values:
                speed = text(built.wave_speed * math.exp(values["wave_speed"]), "m/s")
                made |= {f"pipes[{at}].material": None, f"pipes[{at}].wall": None, f"pipes[{at}].wave_speed": speed}
        for at, node in enumerate(file.nodes if "static_head" in values else ()):
            heights = {"head": node.head, "elevation": node.elevation or (0.0 if node.head is None else node.elevation)}
            for key, value in heights.items() if node.name in self.beyond else ():
                made |= {} if value is None else {f"nodes[{at}].{key}": height(value + values["static_head"])}
        for at, tank in enumerate(file.feed_tanks if "static_head" in values else ()):
            if tank.node in self.beyond:
                made[f"feed_tanks[{at}].level"] = height(tank.level + values["static_head"])
        if "sensor_lag" in values:
            made["sensor.lag"] = text(max(file.sensor.lag + values["sensor_lag"], 0.0), "s")
        if "source_level" in values and source == SOURCE:
            made["source.level"] = height((file.source.level if file.source else 0.0) + values["source_level"])
        return made

    def build(self, values: Mapping[str, float]) -> Station:
        """Without the file's events, which a log does not share."""
        document = copy.deepcopy({key: each for key, each in self._document.items() if key != "events"})
        for key, value in self.changes(values).items():
            put(document, key, value, self.station.path)
        return from_document(document, self.station.path)


def _beyond_the_station(plant: Plant) -> set[str]:
    """The nodes whose height is the static head: not the pumps' own, and no well or pipe on their suction side."""
    outlets = {pump.end for pump in plant.pumps if pump.delivers}
    before = {plant.source, SOURCE, *(pump.start for pump in plant.pumps)} - outlets
    lines = [(line.start, line.end) for line in plant.pipes + plant.valves + plant.boosters]
    return reachable(outlets, [ends for ends in lines if before.isdisjoint(ends)]) - {HEADER}

"""The columns of a pump log in SI, by pump and for the station, without their fault codes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from plant_models.compiled import Floats
from station.display import HOUR
from station.notes import Notes
from station.phrases import counted, listing, quoted
from station.studies.logs import LARGEST, TimedTable
from station.studies.pump_log.measurements import CHANNELS, FEWEST_ROWS, RUNNING, STOPPED, Measurements
from station.studies.pump_log.roles import KINDS, Role
from station.studies.pump_log.states import file_level
from station.tables import Column
from station.tables.tags import Tags
from station.units import known_factor

FASTEST = 2.0  # of rated frequency
FAR_LEVEL = 5.0  # m between the file's level and the nearest that is logged
WILD = 10.0  # times the range of nearly all readings: beyond it lies a fault code
_ENERGY_UNITS = {"wh": HOUR, "kwh": 1e3 * HOUR, "mwh": 1e6 * HOUR}


class LogColumns:
    """`source` is None if the table has no times. `units` override the headings', and `said` gathers notes."""

    def __init__(self, notes: Notes, tags: Tags, source: TimedTable | None, units: Mapping[str, str]) -> None:
        self._notes, self._tags, self._timed, self._units = notes, tags, source, units
        self._station, self._pumps = notes.station, notes.station.plant.pumps
        self.said: list[str] = []

    def measurements(self, roles: dict[str, Role]) -> Measurements:
        source = self._timed
        count = len(source.time) if source else len(self._tags.table)
        frequencies = np.zeros((count, len(self._pumps)))
        for at, place in roles["frequency"].of_pumps.items():
            frequencies[:, at] = self._frequency(at, place)
        if np.nanmax(frequencies, initial=0.0) > FASTEST:
            raise self._tags.refuse("the frequency is more than twice the motor's. Check its column and unit.")
        channels, by_pump = dict[str, Floats](), dict[str, Floats]()
        for kind in (kind for kind in CHANNELS if kind in roles):
            channels[kind], own = self._channel(kind, roles[kind], frequencies)
            by_pump |= {} if own is None else {kind: own}
        level = self._level(roles["level"].places[0]) if "level" in roles else None
        if source is None:
            return Measurements(None, np.ones(count), frequencies, channels, by_pump, level)
        return Measurements(source.time, source.spans, frequencies, channels, by_pump, level, source.wall)

    def _frequency(self, at: int, place: int) -> Floats:
        """A drive may log the sign of its direction. A pump direct on line may have a run signal of 0 or 1."""
        column, unit = self._column(place), self._units.get("frequency")
        if not column.unit and not self._pumps[at].set.on_converter and np.nanmax(column.values, initial=0.0) <= 1:
            return np.abs(column.values)
        percent = (unit or column.unit) == "%"
        shares = column.values / 100 if percent else column.si("frequency", unit) / self._pumps[at].set.motor.frequency
        return np.abs(self._without_codes(column.name, shares, 1.0))

    def _channel(self, kind: str, role: Role, frequencies: Floats) -> tuple[Floats, Floats | None]:
        """The station's value, and each pump's if every one that runs has a column that is its own."""
        lacking = [
            pump.name
            for at, pump in enumerate(self._pumps)
            if at not in role.of_pumps and (frequencies[:, at] > RUNNING).any()
        ]
        if not role.of_pumps or (lacking and role.of_station):
            role.of_pumps = {}
            return np.sum([self._si(kind, place) for place in role.of_station], axis=0), None
        if lacking:
            raise self._tags.refuse(
                f"has no {kind} for {listing(lacking)}. Give --{kind} for each pump, or the station's."
            )
        role.of_station, own, strangers = [], np.zeros(frequencies.shape), []
        for at, place in role.of_pumps.items():
            values, off, on = self._si(kind, place), frequencies[:, at] < STOPPED, frequencies[:, at] > RUNNING
            own[:, at] = np.where(off & np.isnan(values), 0.0, values)
            read = np.nan_to_num(values)
            if kind == "flow" and on.sum() >= FEWEST_ROWS and not read[on].any():
                raise self._tags.refuse(
                    f"{quoted(self._tags.names[place])} shows no flow while {self._pumps[at].name} runs."
                )
            if on.any() and off.sum() >= FEWEST_ROWS and read[off].mean() > 0.25 * read[on].mean():
                strangers.append(f"{quoted(self._tags.names[place])} reads while {self._pumps[at].name} is stopped")
        total = own[:, [kind != "flow" or pump.delivers for pump in self._pumps]].sum(axis=1)
        if strangers:
            self._notes.warnings.append(
                f"{strangers[0]}, so only the sum of the {kind} columns is used. If each is one pump's, say whose, as "
                f'in --{kind} "{self._pumps[0].name}=NAME", and likewise with --frequency.'
            )
            role.of_pumps, role.of_station = {}, role.places
        return total, None if strangers else own

    def _level(self, place: int) -> Floats:
        level, show, filed = self._si("level", place), self._station.display, file_level(self._station)
        if np.isfinite(level).any() and not np.nanmin(level) - FAR_LEVEL < filed < np.nanmax(level) + FAR_LEVEL:
            low, high = (show("length", each, 3) for each in (np.nanmin(level), np.nanmax(level)))
            self._notes.warnings.append(
                f"The logged level is from {low} to {high}, and source.level is {show('length', filed, 3)}. Both must "
                "count from the pumps' axis: an offset would pass for wear."
            )
        return level

    def _si(self, kind: str, place: int) -> Floats:
        unit = self._units.get(kind) or self._tags.headings[place].unit or ""
        if self._timed and (amount := _amount(kind, unit)):
            self.said.append(f"{quoted(self._tags.names[place])} is read as a running total.")
            return amount * self._timed.column(place, total=True).values
        column = self._column(place)
        measure = "pressure" if kind == "level" else KINDS[kind]  # a level may be read as a pressure
        values = column.si(measure, self._units.get(kind), self._station.plant.fluid.weight)
        return self._without_codes(column.name, values, 0.0)

    def _without_codes(self, name: str, values: Floats, least: float) -> Floats:
        """A rare reading far outside all others, such as -9999, would outweigh days of the log."""
        moving = values[np.isfinite(values) & (values != 0)]
        if len(moving) < 20:
            return values
        wild = np.abs(values) > WILD * max(float(np.quantile(np.abs(moving), 0.9)), least)
        if wild.any():
            self._notes.warnings.append(
                f"{quoted(name)} has {counted(int(wild.sum()), 'reading')} far outside its others, taken as missing."
            )
        return np.where(wild, np.nan, values)

    def _column(self, place: int) -> Column:
        if self._timed:
            return self._timed.column(place)
        table, index = self._tags.pick(place)
        found = table.column_at(index)
        self._notes.warnings += found.warnings
        return replace(found, values=np.where(np.abs(found.values) > LARGEST, np.nan, found.values))


def _amount(kind: str, unit: str) -> float | None:
    """One `unit` in SI, if it is what a running total of flow or power counts."""
    if kind == "power":
        return _ENERGY_UNITS.get(unit.lower())
    return known_factor(unit, "volume") if kind == "flow" else None

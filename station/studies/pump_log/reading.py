"""From a table to the measurements of a station."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from station.errors import InputError
from station.notes import Notes
from station.phrases import counted, listing, quoted
from station.studies.logs import TimedTable, has_times, timed
from station.studies.pump_log.columns import LogColumns
from station.studies.pump_log.measurements import CHANNELS, FEWEST_ROWS, RUNNING, Measurements
from station.studies.pump_log.roles import KINDS, Named, Role, RoleFinder
from station.studies.recordings import drive_delay, is_recording, is_step_test, measured_in, plant_rows
from station.tables.series import SeriesReader

STATION = "station"  # among the owners of columns, beside the pumps


@dataclass(frozen=True, eq=False)
class PumpLog:
    """`columns` gives for each kind the headings that were used, under the name of a pump or "station"."""

    measurements: Measurements
    columns: dict[str, dict[str, list[str]]]
    notes: list[str]
    source: TimedTable | None  # None if the table has no times


def read_pump_log(
    notes: Notes,
    reader: SeriesReader,
    named: Mapping[str, Named],
    units: Mapping[str, str],
    start: str | float | None = None,
    end: str | float | None = None,
) -> PumpLog:
    """`named` holds each of `KINDS` that is wanted, with any names. `units` supply those that headings lack."""
    for kind in units.keys() - KINDS.keys():
        raise InputError(f'--unit: "{kind}" is not one of {", ".join(KINDS)}. Write it as flow=L/s.')
    return _LogReading(notes, reader, units).read(named, start, end)


class _LogReading:
    def __init__(self, notes: Notes, reader: SeriesReader, units: Mapping[str, str]) -> None:
        self._notes, self._reader, self._units = notes, reader, dict(units)
        self._station, self._tags, self._pumps = notes.station, reader.tags, notes.station.plant.pumps
        self._said: list[str] = []

    def read(self, named: Mapping[str, Named], start: str | float | None, end: str | float | None) -> PumpLog:
        ours = is_recording(self._tags) and not any(named.values())
        roles = self._of_recording() if ours else self._of_log(named)
        measured = [place for kind in CHANNELS if kind in roles for place in roles[kind].places]
        source = None
        if measured and (self._reader.time or has_times(self._tags) or start or end):
            inputs = [place for kind, role in roles.items() if kind not in CHANNELS for place in role.places]
            leading = roles["pressure"].places if "pressure" in roles else measured
            source = timed(self._reader, leading, measured + inputs, start, end, even=True)
        else:
            self._said.append("The table has no times, so its rows are taken as steady states of equal length.")
        values = LogColumns(self._notes, self._tags, source, self._units)
        found = values.measurements(roles)
        self._said += values.said
        if source:
            self._notes.warnings += source.warnings
            self._notes.assumed += source.assumed
        if source and ours:
            self._said.append("Of a recording, a step test's run-up and the final stop are left out.")
            delay = drive_delay(source, plant_rows(source)) if is_step_test(source) else 0.0
            if self._station.control.tank:
                found = replace(found, tank_level=source.column(measured_in(self._tags)).values)
            found = replace(found.rows(plant_rows(source)), drive_delay=delay)
        found = self._usable(found)
        columns = {
            kind: self._headings(role) for kind, role in roles.items() if kind not in CHANNELS or kind in found.channels
        }
        read = [note for note in self._tags.table.notes if note not in self._notes.warnings]
        return PumpLog(found, columns, [*map(_in_words, columns, columns.values()), *read, *self._said], source)

    def _of_recording(self) -> dict[str, Role]:
        names = self._tags.names
        if missing := [each.name for each in self._pumps if f"{each.name}.frequency_hz" not in names]:
            raise self._tags.refuse(
                f"is the recording of another station: it has no pump {listing(missing, quote=True)}."
            )
        self._units = {"frequency": "Hz", "pressure": "m", "flow": "m3/h", "power": "kW"}
        control, measured = self._station.control, measured_in(self._tags)
        if measured not in (f"{control.measures}_{control.unit}", "pressure_m"):
            raise self._tags.refuse(
                f"is the recording of another loop: it has {measured}, and the file holds {control.subject}."
            )
        roles = {"pressure": Role(of_station=[names.index(measured)])} if control.quantity == "pressure" else {}
        roles |= {"flow": Role(of_station=[names.index("flow_m3h")])} if "flow_m3h" in names else {}
        for kind, ending in (("frequency", "frequency_hz"), ("power", "electric_kw")):
            if set(own := [f"{each.name}.{ending}" for each in self._pumps]) <= set(names):
                roles[kind] = Role(dict(enumerate(map(names.index, own))))
        for at, place in list(roles["frequency"].of_pumps.items()):
            if not np.isfinite(self._tags.table.numbers(place)).any():
                self._notes.warnings.append(
                    f"{self._pumps[at].name} was never read, and is taken as stopped throughout."
                )
                for role in roles.values():
                    role.of_pumps.pop(at, None)
        return roles

    def _of_log(self, named: Mapping[str, Named]) -> dict[str, Role]:
        finder = RoleFinder(self._station, self._tags)
        roles = finder.find(named)
        self._notes.warnings += finder.warnings
        for kind in (kind for kind in self._units if kind not in roles):
            self._notes.warnings.append(f"A unit is given for the {kind}, but no column is. Name it with --{kind}.")
        role, duty = roles.get("frequency", Role()), [at for at, pump in enumerate(self._pumps) if not pump.standby]
        if not role.places or role.of_station[1:]:
            raise self._tags.refuse(
                "name the frequency's column with --frequency: one for all duty pumps, or one for each pump, as in "
                f'"{self._pumps[0].name}=NAME". The {self._tags.noun}s are {listing(self._tags.names, quote=True)}.'
            )
        if role.of_station and duty[1:] and self._station.control.staging.enabled:
            raise self._tags.refuse("one frequency does not say which pumps ran. Give --frequency for each pump.")
        if role.of_station:
            roles["frequency"] = Role(dict.fromkeys(duty if self._pumps[1:] else [0], role.of_station[0]))
        elif absent := [pump.name for at, pump in enumerate(self._pumps) if at not in role.of_pumps]:
            self._notes.warnings.append(f"The log has no frequency for {listing(absent)}, taken as stopped throughout.")
        return roles

    def _usable(self, found: Measurements) -> Measurements:
        known = np.isfinite(found.frequencies).all(axis=1) & (found.level is None or np.isfinite(found.level))
        known &= found.tank_level is None or np.isfinite(found.tank_level)
        if not known.all():
            self._said.append(f"Left out {counted(int((~known).sum()), 'row')} with no frequency or no level.")
        found = found.rows(known)
        running = found.frequencies.max(axis=1, initial=0.0) > RUNNING
        kept = {name: each for name, each in found.channels.items() if np.isfinite(each[running]).sum() >= FEWEST_ROWS}
        if not kept:
            raise self._tags.refuse(
                f"has fewer than {FEWEST_ROWS} rows with a pump running and a pressure, flow or power."
            )
        return replace(
            found, channels=kept, by_pump={name: each for name, each in found.by_pump.items() if name in kept}
        )

    def _headings(self, role: Role) -> dict[str, list[str]]:
        names = self._tags.names
        own = {self._pumps[at].name: [names[place]] for at, place in role.of_pumps.items()}
        return own or {STATION: [names[place] for place in role.of_station]}


def _in_words(kind: str, owners: dict[str, list[str]]) -> str:
    subject = "The suction level" if kind == "level" else f"The {kind}"
    if STATION in owners:
        return f"{subject} is {'the sum of ' * (len(owners[STATION]) > 1)}{listing(owners[STATION], quote=True)}."
    return f"{subject} is {listing([f'{quoted(names[0])} for {pump}' for pump, names in owners.items()], 20)}."

"""Turn an EPANET file into the text of a station file, and check that against EPANET's own solution."""

import math
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from plant_models.network.plant import HEADER, SOURCE
from station.epanet import engine
from station.epanet.check import InpAgreement, check_duration, check_time_zero, energy_warning
from station.epanet.dialect import restate
from station.epanet.draft import Losses, TomlTable, comment, printable, span
from station.epanet.network import FOOT, InpNetwork
from station.epanet.omissions import note_omissions
from station.epanet.parts import Parts
from station.epanet.patterns import Schedule
from station.epanet.prices import energy_table
from station.epanet.pumps import station_pumps
from station.epanet.rules import Translator
from station.epanet.site import Site, Survey
from station.epanet.text import Row, Text, read_text
from station.errors import InputError
from station.model import Station
from station.phrases import counted, listing
from station.station_file.load import LARGEST_FILE, from_document
from station.station_file.schema.file import FORMAT

WATER_VISCOSITY = 1.1e-5 * FOOT**2 * 1e6  # cSt, as EPANET has it
SPARE_HEAD = 0.1  # m by which an advised setpoint stays under what the pumps give

_PREFACES = (
    "Pumps outside the station.",
    "Pipes. For water hammer, give each a wave_speed, or a material and a wall, and its rating.",
    "Nodes. Give consumers a min_pressure, so that the critical node and the least head can be found.",
)


@dataclass(frozen=True)
class Imported:
    """`checks` say how the station compares with EPANET at time zero and over any duration, and whether closely."""

    text: str
    summary: str
    losses: Losses
    checks: dict[str, bool]
    agreement: InpAgreement | None
    energy_warning: str

    @property
    def check(self) -> str:
        return " ".join(self.checks)

    @property
    def agrees(self) -> bool:
        return all(self.checks.values())


def convert(path: Path, pumps: Sequence[str] = (), step: int | None = None) -> Imported:
    """`pumps` are the IDs of the station's pumps. `step` is EPANET's in s, where zero compares time zero only."""
    text, losses = read_text(path), Losses()
    restate(text)
    network, site, begins_off = _survey(text, pumps, step, losses)
    schedule = Schedule(path, network, losses)
    parts = Parts(text, network, site, schedule, losses)
    own = station_pumps(network, site, parts.pump_ends, losses) if site else []
    rules = Translator(network, parts, losses).tables(schedule)
    for preface, found in zip(_PREFACES, (parts.boosters, parts.pipes, parts.nodes), strict=True):
        for first in found[:1]:
            first.preface = preface
    operation = schedule.operation([parts.valves.names.get(name, name) for name in begins_off])
    tables = [*_opening(text, network, site, parts), *own, *parts.boosters, operation]
    tables += energy_table(network, [network.links[name] for name in parts.pump_ends], losses)
    tables += [*rules, *schedule.tables(), *parts.valves.tables, *parts.pipes, *parts.nodes]
    note_omissions(text, network, losses)
    station, agreement = _load(body := _body(tables), path), None
    checks = dict([check_time_zero(station, network, parts)])
    if network.course:
        sentence, agreement = check_duration(station, network, network.course, parts)
        checks[sentence] = bool(agreement and agreement.close)
        if agreement and agreement.step < station.operation.step:
            operation.keys["step"], operation.comments["step"] = span(agreement.step), "a longer one drifts from EPANET"
            body = _body(tables)
    elif not network.duration and (rules or any(node.tank for node in network.nodes.values())):
        losses.add("The file has no duration, so its tanks and controls are carried over but not held against EPANET")
    summary, energy = _summary(site, parts, rules), energy_warning(agreement, parts) if agreement else ""
    title = [" ".join(row.words) for row in text.sections["TITLE"][:20]]
    lines = [f"Imported from the EPANET file {path.name}.", *title, "", summary, *checks, *[energy] * bool(energy), ""]
    lines += ["Not carried over, or changed:", *(f"- {each}" for each in losses.sentences(len(body)) or ["Nothing."])]
    return Imported(comment("\n".join(lines)) + "\n" + body, summary, losses, checks, agreement, energy)


def _body(tables: list[TomlTable]) -> str:
    return "\n\n".join(table.text() for table in tables if any(table.keys.values())) + "\n"


def _survey(
    text: Text, pumps: Sequence[str], step: int | None, losses: Losses
) -> tuple[InpNetwork, Site | None, list[str]]:
    """The network with a train of the station on duty, and the links that are on only for that reason."""
    network = engine.solve(text, 0)
    site = Survey(network, text.path).site(pumps)  # a wrong choice of pumps is refused before the long run
    if network.duration and step != 0:
        network = engine.solve(text, step)
    if not site or any(train.open for train in site.trains):
        return network, site, []
    switched = network.switched
    train = max(site.trains, key=lambda train: all(each.open or each.name in switched for each in train.links))
    shut = {link.name: link for link in train.links if not link.open and link.kind != "CV"}
    controls = text.sections["CONTROLS"]
    controls[:] = [row for row in controls if row.words[1] not in shut]
    for name, link in shut.items():
        controls.append(Row(0, ["LINK", name, "1" if link.kind == "PUMP" else "OPEN", "AT", "TIME", "0"]))
    if switched & {link.name for each in site.trains for link in each.links}:
        losses.add("The station is off at time zero, as `operate` begins. The other studies begin by opening", *shut)
        network = replace(engine.solve(text, 0), controls=network.controls, course=network.course)
        return network, Survey(network, text.path).site(pumps), list(shut)
    losses.add("The station is off throughout. It is started, also in the comparison with EPANET, by opening", *shut)
    network = replace(engine.solve(text, step), controls=network.controls)
    return network, Survey(network, text.path).site(pumps), []


def _opening(text: Text, network: InpNetwork, site: Site | None, parts: Parts) -> list[TomlTable]:
    units = network.units
    name = printable(text.path.stem).strip()[:200] or None
    fluid = {"gravity": "32.2 ft/s2", "viscosity": f"{WATER_VISCOSITY * network.viscosity:.6g} cSt"}
    fluid["density"] = f"{1000 * network.specific_gravity:.7g} kg/m3"
    tables = [
        TomlTable("", {"format": FORMAT, "name": name, "units": "us" if units.us else "metric"}),
        TomlTable("[fluid]", fluid, {"gravity": "as in EPANET"}),
    ]
    if site and (merged := [name for name, new in parts.names.items() if new == SOURCE]):
        level = network.nodes[site.source].head - parts.axis
        source = {"level": f'{listing(merged)} in EPANET; above the pump axis, which is the elevation of "{HEADER}"'}
        keys = {"level": units.length(level), "coordinates": parts.places.get(site.source)}
        tables.append(TomlTable("[source]", keys, source))
    if site:
        tables.append(TomlTable("[control]", {"strategy": "fixed"}, preface=_advice(network, site, parts)))
    return tables


def _advice(network: InpNetwork, site: Site, parts: Parts) -> str:
    """A setpoint that the pumps reach. There is none where they deliver straight into a tank."""
    outlet, units = network.nodes[site.outlet], network.units
    pressure = math.floor(outlet.head - parts.axis - SPARE_HEAD / units.metres)
    if outlet.fixed or pressure < 1 or not any(train.pumps[0].flow > 0 for train in site.trains):
        return ""
    rules = " Delete the [[rules]] that name them." if network.switched & set(parts.pump_ends) else ""
    return (
        "To hold a pressure, give drive = {} to each pump that has none, and replace strategy by "
        f'setpoint = "{units.length(pressure)}".{rules}'
    )


def _summary(site: Site | None, parts: Parts, rules: list[TomlTable]) -> str:
    lists = {"node": parts.nodes, "pipe": parts.pipes, "valve": parts.valves.tables, "booster": parts.boosters}
    sizes = listing([counted(len(found), kind) for kind, found in (lists | {"rule": rules}).items() if found])
    if site is None:
        return f"The network has {sizes}, and no pumps."
    renamed = [f'{old} is "{new}"' for old, new in parts.names.items() if old != new and old in parts.comparable]
    summary = f"The station is pump {listing(list(parts.pump_ends), 16)}. The network has {sizes}."
    return summary + f" Node {listing(renamed)}." * bool(renamed)


def _load(body: str, path: Path) -> Station:
    """A refusal names the part as EPANET does, since the station file is never written."""
    if len(body.encode()) > 0.95 * LARGEST_FILE:
        raise InputError(f"{path}: would give a station file beyond the limit of {LARGEST_FILE / 1e6:g} MB.")
    document = tomllib.loads(body)
    try:
        return from_document(document, path)
    except InputError as error:

        def named(place: re.Match[str]) -> str:
            return f'{place[1]} "{document[place[1] + "s"][int(place[2])]["name"]}"' + ": " * bool(place[3])

        raise InputError(re.sub(r"\b(pump|pipe|node|valve|booster)s\[(\d+)\](\.?)", named, str(error))) from None

"""The whole plant of a station file: its nodes, and the check that everything is joined to a source."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from plant_models.network.graph import reachable
from plant_models.network.plant import HEADER, SOURCE, SUCTION, Node, Plant, Pump
from station.model import CurveFit
from station.phrases import listing
from station.station_file.devices import build_booster, build_relief, build_valve, build_vessel, with_regulation
from station.station_file.patterns import in_steady_flow, steady_multiples
from station.station_file.pipes import build_leak, build_pipe, check_profiles
from station.station_file.pumps import build_pumps, with_jockeys
from station.station_file.reading import Reading
from station.station_file.schema.file import StationFile
from station.station_file.schema.network import NodeSection, SourceSection
from station.station_file.storage import build_tank, drawdown, with_sources
from station.station_file.surge_devices import build_air_valve, build_feed_tank

_AT_NODES = ("vessels", "relief_valves", "air_valves", "feed_tanks")
_LISTS = ("pumps", "nodes", "pipes", "valves", "boosters", *_AT_NODES)


def build_plant(reading: Reading, file: StationFile) -> tuple[Plant, dict[str, CurveFit]]:
    for key in _LISTS:
        _check_unique(reading, key, [part.name for part in getattr(file, key)])
    lines = [(line.start, line.end) for line in (*file.pipes, *file.valves, *file.boosters)]
    has_suction = any(SUCTION in ends for ends in lines)
    bores: dict[str, list[float]] = defaultdict(list)  # of the pipes at each node
    for pipe in file.pipes:
        bores[pipe.start].append(pipe.diameter)
        bores[pipe.end].append(pipe.diameter)
    pumps, fits = build_pumps(reading, file.pumps, SUCTION if has_suction else SOURCE, bores[HEADER])
    pumps = with_jockeys(reading, file, pumps)
    nodes = _nodes(reading, file, pumps, lines)
    _check_references(reading, file, nodes)
    _check_supply(reading, file, nodes, lines, pumps)
    elevations = {name: node.elevation for name, node in nodes.items()}
    plant = Plant(
        reading.fluid,
        tuple(nodes.values()),
        tuple(build_pipe(reading, f"pipes[{i}]", pipe, elevations) for i, pipe in enumerate(file.pipes)),
        tuple(pumps),
        tuple(
            build_valve(reading, f"valves[{i}]", v, v.name == file.control.valve, bores[v.start] + bores[v.end])
            for i, v in enumerate(file.valves)
        ),
        tuple(build_vessel(reading, f"vessels[{i}]", vessel) for i, vessel in enumerate(file.vessels)),
        tuple(build_relief(reading, f"relief_valves[{i}]", valve) for i, valve in enumerate(file.relief_valves)),
        tuple(build_booster(reading, f"boosters[{i}]", booster) for i, booster in enumerate(file.boosters)),
        tuple(build_air_valve(reading, f"air_valves[{i}]", v, bores[v.node]) for i, v in enumerate(file.air_valves)),
        tuple(
            build_feed_tank(reading, f"feed_tanks[{i}]", t, elevations[t.node]) for i, t in enumerate(file.feed_tanks)
        ),
        file.simulation.friction == "unsteady",
    )
    check_profiles(reading, plant.pipes, nodes)
    valves = (with_regulation(reading, f"valves[{i}]", v, plant.valves[i], nodes) for i, v in enumerate(file.valves))
    return with_sources(replace(plant, valves=tuple(valves)), file), fits


def _check_unique(reading: Reading, key: str, names: Sequence[str]) -> None:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            raise reading.refuse(f"{key}[{index}].name", f'"{name}" is a duplicate: {key}[{first[name]}] has it too.')


def _nodes(
    reading: Reading, file: StationFile, pumps: Sequence[Pump], lines: Sequence[tuple[str, str]]
) -> dict[str, Node]:
    """The station's own nodes, which lie at the pump axis, and then those of the file."""
    axis = next((node.elevation or 0.0 for node in file.nodes if node.name == HEADER and pumps), 0.0)
    nodes: dict[str, Node] = {}
    used = {name for ends in (*lines, *((pump.start, pump.end) for pump in pumps)) for name in ends}
    if file.source or (pumps and (SOURCE in used or not any(each.start for each in file.pumps))):
        source = file.source or SourceSection()
        reading.assume_defaults("source", source)
        nodes[SOURCE] = Node(
            SOURCE, axis + min(source.level, 0.0), axis + source.level, drawdown=drawdown(source.drawdown)
        )
    inner = [name for pump in pumps for name in (pump.start, pump.end) if name not in (SOURCE, HEADER)]
    named = {name for each in file.pumps for name in (each.start, each.end)} - {SUCTION}
    inner = [name for name in inner if name not in named]
    nodes |= {name: Node(name, axis) for name in [*inner, *([HEADER] if pumps else [])]}
    steady = steady_multiples(file)
    for index, section in enumerate(file.nodes):
        place, own = f"nodes[{index}]", section.name in nodes
        if own and section.name not in (HEADER, SUCTION):
            raise reading.refuse(f"{place}.name", f'"{section.name}" is a duplicate of a node that the station has.')
        reading.only_with(place, section, ["head"], not own, "to a reservoir. Join one to the station with a pipe")
        node = _node(reading, place, section, axis if own else None)
        nodes[section.name] = in_steady_flow(node, steady.get(section.pattern or "", 1.0))
    beside: dict[str, list[float]] = defaultdict(list)
    for ends in lines:
        for name, other in (ends, ends[::-1]):
            if other in nodes and nodes[other].head is None:
                beside[name].append(nodes[other].elevation)
    for index, section in enumerate(file.nodes):
        if section.head is not None and section.elevation is None:
            floor = min(nodes[section.name].head or 0.0, min(beside[section.name], default=0.0))
            why = "the pipe runs level into the reservoir; the check on vapour pressure depends on it"
            reading.assume(f"nodes[{index}].elevation", floor, reading.show("head", floor), why)
            nodes[section.name] = replace(nodes[section.name], elevation=floor)
    return nodes


def _node(reading: Reading, place: str, section: NodeSection, axis: float | None) -> Node:
    fixed, elevation = section.head is not None, section.elevation
    reading.only_with(place, section, ["demand", "leak"], not fixed, "to a node without a head")
    reading.one_of(place, section, "tower", "tank", "drawdown")
    shape = section.tower or section.tank
    reading.only_with(place, section, ["inflow"], not fixed or bool(shape), "to a tank, or a node without a head")
    reading.only_with(place, section, ["drawdown"], fixed, "to a well, which has a head")
    reading.only_with(
        place, section, ["tower", "tank"], fixed and elevation is not None, "with a head and an elevation"
    )
    if elevation is None:
        elevation = 0.0 if fixed else axis
    if elevation is None:
        elevation = reading.assume(f"{place}.elevation", 0.0, "0 m", "none is given")
    if section.head is not None and section.elevation is not None and section.head < elevation:
        raise reading.refuse(f"{place}.head", "is below the node's elevation. It is the level of the water surface.")
    if section.demand and section.min_pressure is None:
        reading.assume(f"{place}.min_pressure", 0.0, "0 m", "the demand is taken in full at any positive pressure")
    tower = build_tank(reading, place, shape, (section.head or 0.0) - elevation) if shape else None
    demand, least, leak = section.demand or 0.0, section.min_pressure or 0.0, build_leak(reading, place, section.leak)
    imposed, inflow = section.outlet == "flow", section.inflow or 0.0
    return Node(
        section.name, elevation, section.head, tower, demand, least, imposed, leak, inflow, drawdown(section.drawdown)
    )


def _check_references(reading: Reading, file: StationFile, nodes: Mapping[str, Node]) -> None:
    for key in ("pipes", "valves", "boosters"):
        for index, line in enumerate(getattr(file, key)):
            reading.known(f"{key}[{index}].from", line.start, nodes, "node")
            if reading.known(f"{key}[{index}].to", line.end, nodes, "node") == line.start:
                raise reading.refuse(f"{key}[{index}].to", f'is the same node as from, "{line.start}".')
    for index, pump in enumerate(file.pumps):
        for key, name in (("from", pump.start), ("to", pump.end)):
            if name and reading.known(f"pumps[{index}].{key}", name, nodes, "node") == pump.start == pump.end:
                raise reading.refuse(f"pumps[{index}].to", f'is the same node as from, "{name}".')
    for key in _AT_NODES:
        for index, part in enumerate(getattr(file, key)):
            if nodes[reading.known(f"{key}[{index}].node", part.node, nodes, "node")].head is not None:
                raise reading.refuse(f"{key}[{index}].node", f'"{part.node}" has a fixed head, so this does nothing.')


def _check_supply(
    reading: Reading,
    file: StationFile,
    nodes: Mapping[str, Node],
    lines: Sequence[tuple[str, str]],
    pumps: Sequence[Pump],
) -> None:
    sources = [name for name, node in nodes.items() if node.head is not None]
    if not sources:
        raise reading.refuse("nodes", "the network has no source. Add a pump, or give a node a head.")
    joints = [*lines, *((pump.start, pump.end) for pump in pumps)]
    joined = {name for ends in joints for name in ends}
    if pumps and HEADER not in joined:
        raise reading.refuse(
            "pumps", f'no pipe meets "{HEADER}". Give that name to the node where the pumps\' mains meet.'
        )
    supplied = reachable(sources, joints) & joined
    if cut_off := [name for name in nodes if name not in supplied]:
        key = next((f"nodes[{i}]" for i, node in enumerate(file.nodes) if node.name not in supplied), "source")
        names = listing([f'"{name}"' for name in cut_off])
        verb = "is" if len(cut_off) == 1 else "are"
        raise reading.refuse(key, f"{names} {verb} disconnected: no pipe leads from there to a pump or a reservoir.")
    if pumps and pumps[0].start == SUCTION and SUCTION not in reachable(sources, lines):
        raise reading.refuse("pipes", f'"{SUCTION}" is disconnected. Add a pipe to it from "{SOURCE}".')
    if (
        pumps
        and not nodes[HEADER].demand
        and all(pump.end == HEADER for pump in pumps if pump.delivers)
        and not any(HEADER in ends for ends in lines)
    ):
        raise reading.refuse("pipes", f'the pumps are disconnected. Add a pipe with from = "{HEADER}".')

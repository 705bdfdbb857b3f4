"""The [[patterns]] of a station file, and the multiple at which steady flow takes the nodes that follow each."""

import math
from dataclasses import replace

import numpy as np

from plant_models.compiled import Floats
from plant_models.network.plant import Node
from station.display import DAY
from station.model import LogSource, Pattern
from station.phrases import listing
from station.station_file.reading import Reading
from station.station_file.schema.demand import LogSection
from station.station_file.schema.file import StationFile
from station.station_file.schema.operation import MOST_VALUES, PatternSection

_LOG_OPTIONS = ("column", "unit", "time", "date_order", "decimal", "sheet")
TRICKLE = 2e-9  # m3/s; what stands for no demand in steady flow, so that a pattern can still multiply it
MOST_MIXED = 20_000_000  # values in all mixes together


def steady_multiples(file: StationFile) -> dict[str, float]:
    """By pattern. That of a mix is the mix of its parts', unless it has its own."""
    own = {each.name: 1.0 if each.steady is None else each.steady for each in file.patterns}
    for each in file.patterns:
        if each.mix and each.steady is None:
            own[each.name] = sum(share * own.get(name, 1.0) for name, share in each.mix.items())
    for node in file.nodes:
        if node.pattern in own:
            own[node.pattern] = max(own[node.pattern], min(TRICKLE / (node.demand or node.inflow or 1.0), 1.0))
    return {name: multiple or 1.0 for name, multiple in own.items()}


def in_steady_flow(node: Node, multiple: float) -> Node:
    if multiple == 1.0:
        return node
    if node.head is not None and not node.tower:
        return replace(node, head=multiple * node.head, elevation=min(node.elevation, multiple * node.head))
    return replace(node, demand=multiple * node.demand, inflow=multiple * node.inflow)


def build_followers(reading: Reading, file: StationFile) -> dict[str, str]:
    """Each node's own pattern."""
    names, followers = {each.name for each in file.patterns}, {}
    for index, node in enumerate(file.nodes):
        if node.pattern:
            follows = bool(node.demand or node.inflow or (node.head is not None and not (node.tower or node.tank)))
            reading.only_with(f"nodes[{index}]", node, ["pattern"], follows, "to a demand, an inflow or a reservoir")
            followers[node.name] = reading.known(f"nodes[{index}].pattern", node.pattern, names, "pattern")
    return followers


def build_patterns(reading: Reading, file: StationFile) -> dict[str, Pattern]:
    """Their values multiply the nodes as these stand in steady flow."""
    listed = {each.name: (np.array(each.values), _interval(each)) for each in file.patterns if each.values}
    patterns, steady, mixed = dict[str, Pattern](), steady_multiples(file), 0
    for index, section in enumerate(file.patterns):
        place, name = f"patterns[{index}]", section.name
        if reading.one_of(place, section, "values", "log", "mix") is None or name in patterns:
            raise reading.refuse(place, "is given twice." if name in patterns else "needs values, a mix or a log.")
        reading.only_with(place, section, ["interval"], bool(section.values), "with values")
        if log := log_source(reading, place, section):
            usual = sum(node.demand or node.inflow or 0.0 for node in file.nodes if node.pattern == name)
            if not usual:
                raise reading.refuse(f"{place}.log", "is a flow, and no node with a demand or an inflow follows it.")
            patterns[name] = Pattern(name, (), DAY, log, usual * steady[name])
            continue
        values, interval = _mixed(reading, f"{place}.mix", section.mix, listed) if section.mix else listed[name]
        if (mixed := mixed + len(values) * bool(section.mix)) > MOST_MIXED:
            raise reading.refuse(f"{place}.mix", f"brings all mixes past the limit of {MOST_MIXED} values.")
        patterns[name] = Pattern(name, tuple((values / steady[name]).tolist()), interval, None, 1.0)
    _warn_of_idle(reading, file)
    return patterns


def log_source(reading: Reading, place: str, section: LogSection, *more: str) -> LogSource | None:
    """`more` are the section's further options for reading its table."""
    options = (*_LOG_OPTIONS, *more)
    reading.only_with(place, section, options, bool(section.log), "with log")
    return LogSource(reading.beside(section.log), *(getattr(section, key) for key in options)) if section.log else None


def _warn_of_idle(reading: Reading, file: StationFile) -> None:
    used = {node.pattern for node in file.nodes}
    used |= {name for each in file.patterns for name in each.mix or ()}
    if idle := [each.name for each in file.patterns if each.name not in used]:
        reading.warnings.append(
            f'No node follows the pattern {listing(idle, 5, quote=True)}. Give those that should pattern = "{idle[0]}".'
        )


def _interval(section: PatternSection) -> float:
    return section.interval or DAY / len(section.values)


def _mixed(
    reading: Reading, key: str, shares: dict[str, float], listed: dict[str, tuple[Floats, float]]
) -> tuple[Floats, float]:
    parts = [listed[reading.known(key, name, listed, "pattern with values called")] for name in shares]
    intervals = {interval for values, interval in parts if len(values) > 1} or {DAY}
    length = math.lcm(*(len(values) for values, _ in parts))
    if len(intervals) > 1 or length > MOST_VALUES:
        raise reading.refuse(key, f"needs patterns of one interval, which repeat together within {MOST_VALUES} values.")
    values = np.array(list(shares.values())) @ [np.tile(values, length // len(values)) for values, _ in parts]
    return values, intervals.pop()

"""The nodes and links of an EPANET network as tables of a station file."""

import math
from itertools import pairwise
from typing import Any

from plant_models.components.friction import bore_area
from plant_models.network.graph import reachable
from plant_models.network.plant import HEADER, SOURCE, SUCTION
from station.epanet.draft import Losses, TomlTable, fresh
from station.epanet.network import FOOT, InpLink, InpNetwork, InpNode, InpTank
from station.epanet.patterns import Schedule
from station.epanet.pumps import booster_keys, thinned
from station.epanet.site import PumpBranch, Site
from station.epanet.text import LINKS, NODES, Text
from station.epanet.valves import LEAST_LOSS, MOST_LOSS, LineValves, bore

PLACEHOLDER = 1e-3  # m; a pipe no wider than this only marks a place for one


class Parts:
    """`names` gives each node its name in the station file, where those that are `comparable` have EPANET's head.

    `pump_ends` holds the keys `from` and `to` of the station's pumps.
    """

    def __init__(self, text: Text, network: InpNetwork, site: Site | None, schedule: Schedule, losses: Losses) -> None:
        self._network, self._units, self._schedule, self._losses = network, network.units, schedule, losses
        self.nodes: list[TomlTable] = []
        self.pipes: list[TomlTable] = []
        self.valves = LineValves(text, network, losses)
        self.boosters: list[TomlTable] = []
        self.pump_ends: dict[str, dict[str, str | None]] = {}
        self.stop_valves: dict[str, str] = {}  # by pump
        self._taken = {HEADER, SOURCE, SUCTION, *(f"{pump.name} outlet" for pump in network.pumps)}
        self._taken_links, self._switched = set(network.links), network.switched
        self._node_notes = _comments(text, *NODES)
        self.places = {row.words[0]: _place(row.words[1:3]) for row in text.sections["COORDINATES"]}
        self._link_notes = _comments(text, *LINKS)
        links = _real_links(network, losses)
        joined = {name for link in links for name in (link.start, link.end)}
        if unused := [name for name in network.nodes if name not in joined]:
            losses.add("Reservoirs and tanks that no link leads to are left out", *unused)
        self.names = {name: fresh(name, self._taken) for name in network.nodes if name in joined}
        self.comparable, self._merged = set(self.names), set[str]()
        self.axis = network.nodes[site.outlet].elevation if site else 0.0
        if site:
            self._place(site)
        for name, new in self.names.items():
            if new != SOURCE and name not in self._merged:
                self._node(network.nodes[name])
        for link in links:
            if link.name not in self.pump_ends:
                self._link(link)

    def _place(self, site: Site) -> None:
        nodes, inlets = self._network.nodes, {train.nodes[0] for train in site.trains}
        if len(inlets) == 1 and not nodes[site.trains[0].nodes[0]].fixed:
            self.names |= dict.fromkeys(inlets, SUCTION)
        if self._is_steady(source := nodes[site.source]):
            alike = [name for name in inlets if self._is_steady(nodes[name]) and nodes[name].head == source.head]
            self.names |= dict.fromkeys([source.name, *alike], SOURCE)
        if nodes[site.outlet].fixed:
            self._outfall(site)
        else:
            self.names[site.outlet] = HEADER
        usual = SUCTION if SUCTION in self.names.values() else SOURCE
        for train in site.trains:
            first, *later = train.pumps
            for pump in later[::-1]:  # a train has nothing between its pumps, so what lay there now follows them
                self.names[pump.start] = self.names[pump.end]
                self._merged.add(pump.start)
            self.comparable -= set(train.trimmed().nodes[1:-1])
            if between := [link.name for link in train.trimmed().links if link.kind != "PUMP"]:
                self._losses.add("Pipes and valves between pumps in series are moved behind the last of them", *between)
            start, end = self.names[first.start], HEADER if nodes[site.outlet].fixed else self.names[first.end]
            if self._would_pass_water(site, train):
                end = self._stop_valve(first.name, end, first.name in site.standby)
            self.pump_ends |= {pump.name: {} for pump in train.pumps}
            self.pump_ends[first.name]["from"] = None if start == usual and self._is_steady(source) else start
            self.pump_ends[train.pumps[-1].name]["to"] = None if end == HEADER else end

    def _would_pass_water(self, site: Site, train: PumpBranch) -> bool:
        """Whether it ever stands still with more head before it than behind. With no run to tell, whether it might."""
        network, name = self._network, train.pumps[0].name
        start, end = network.nodes[train.pumps[0].start], network.nodes[train.pumps[-1].end]
        if name in site.standby and start.head > end.head:
            return True
        if network.course is None:
            lowest = min((node.elevation for node in network.nodes.values() if node.tank), default=math.inf)
            return name in self._switched and start.head > lowest
        before, behind = (list(network.nodes).index(node.name) for node in (start, end))
        return any(name in each.still and each.heads[before] > each.heads[behind] for each in network.course.samples)

    def _stop_valve(self, pump: str, end: str, shut: bool) -> str:
        """Water flows on through a real pump at rest, and not through EPANET's. Returns the pump's new outlet."""
        self._losses.add("To stop all flow when it is off, as in EPANET, a pump gets a valve that shuts with it", pump)
        self.stop_valves[pump] = name = fresh(f"{pump} valve", self._taken_links)
        joint = self._joint(f"{pump} discharge", self.axis)
        width = min(2 * self.valves.ample_bore(self._network.links[pump]), 19.0 / self._units.bore_metres)
        opening = "0 %" if shut else None  # EPANET has no valve here, so it is wide enough to lose nothing
        self.valves.add(name, (joint, end), width, LEAST_LOSS, f"it shuts when {pump} stops", opening=opening)
        return joint

    def _is_steady(self, node: InpNode) -> bool:
        return node.fixed and not node.tank and not self._network.patterns.varies(node.pattern)

    def _outfall(self, site: Site) -> None:
        self.axis = min(self.axis, self._network.nodes[site.trains[0].nodes[0]].elevation)
        self.nodes.append(TomlTable("[[nodes]]", {"name": HEADER, "elevation": self._units.length(self.axis)}))
        flow = sum(train.pumps[0].flow for train in site.trains) * self._units.cubic_metres_a_second
        width = max(round(math.sqrt(max(flow, 0.0)), 1), 0.3) / self._units.bore_metres
        name, why = fresh("outfall", self._taken_links), "the pumps deliver straight into a reservoir or a tank"
        self.valves.add(name, (HEADER, self.names[site.outlet]), width, LEAST_LOSS, why)

    def _node(self, node: InpNode) -> None:
        units, name, flows = self._units, self.names[node.name], self._schedule.flows(node)
        keys: dict[str, Any] = {"name": name, "elevation": units.length(node.elevation)}
        if node.tank:
            keys |= {"head": units.length(node.head), "tower": self._tank(node.name, node.tank)}
        elif self._is_steady(node):
            keys |= {"elevation": None, "head": units.length(node.head)}
        elif node.fixed:
            keys |= {"elevation": None, "head": keys["elevation"], "pattern": self._schedule.named(node.pattern)}
        keys |= flows[0] if flows else {}
        if "demand" in keys and (driven := self._network.pressure_demand):
            keys["min_pressure"] = units.length(driven[1] / self._network.per_head)
        if node.emitter or node.cracks:
            keys["leak"] = self._leak(node)
        keys["coordinates"] = self.places.get(node.name)
        was = "" if name == node.name else f"{node.name} in EPANET. "
        self.nodes.append(TomlTable("[[nodes]]", keys, {"name": (was + self._node_notes.get(node.name, "")).strip()}))
        for inflow in flows[1:]:
            joint, why = self._joint(f"{node.name} inflow", node.elevation), "at times the node takes water in"
            self.nodes[-1].keys |= inflow
            self.valves.add(fresh(joint, self._taken_links), (joint, name), 1 / units.bore_metres, LEAST_LOSS, why)

    def _joint(self, name: str, elevation: float) -> str:
        name = fresh(name, self._taken, self._network.nodes)
        self.nodes.append(TomlTable("[[nodes]]", {"name": name, "elevation": self._units.length(elevation)}))
        return name

    def _tank(self, name: str, tank: InpTank) -> dict[str, Any]:
        units, points = self._units, tank.volumes
        keys: dict[str, Any] = {"min_level": units.length(tank.min_level) if tank.min_level else None}
        keys["max_level"] = units.length(max(tank.max_level, tank.min_level + 0.011 / units.metres))
        keys["overflow"] = tank.overflows
        if points[1:] and min(points[0]) >= 0 and all(after[1] > before[1] for before, after in pairwise(points)):
            points = thinned(points, name, self._losses)
            return keys | {"volumes": [{"level": units.length(x), "volume": units.volume(y)} for x, y in points]}
        if points:
            self._losses.add("A tank whose volume curve does not rise becomes a cylinder", name)
        width = self._losses.within(tank.diameter * units.metres, 0.051, 3500, "The diameter", f"tank {name}")
        size = (
            {"diameter": units.length(width / units.metres)} if width < 999 else {"area": f"{bore_area(width):.7g} m2"}
        )
        return size | keys

    def _leak(self, node: InpNode) -> dict[str, Any]:
        """An emitter and cracks as one leak, with their flow and its slope at about the pressure of time zero."""
        units, exponent, head = self._units, self._network.emitter_exponent, max(round(node.head - node.elevation), 1)
        flow = node.emitter * (head * self._network.per_head) ** exponent
        if node.cracks:
            self._losses.add("[LEAKAGE] becomes a leak with one exponent, exact at time zero, at", node.name)
            fixed, growing = (each / units.cubic_metres_a_second for each in node.cracks.flows(head * units.metres))
            exponent = round((exponent * flow + 0.5 * fixed + 1.5 * growing) / (flow + fixed + growing), 4)
            flow += fixed + growing
        flow = max(flow, 3e-7 / units.cubic_metres_a_second)
        exponent = self._losses.within(exponent, 0.5, 2.5, "The emitter exponent", node.name)
        return {"flow": units.flow(flow), "pressure": units.length(head), "exponent": exponent}

    def _link(self, link: InpLink) -> None:
        start, end, note = self.names[link.start], self.names[link.end], self._link_notes.get(link.name, "")
        if start == end:
            self._losses.add("Links between the reservoirs that became the source are left out", link.name)
        elif link.kind == "PUMP":
            keys = {"name": link.name, "from": start, "to": end} | booster_keys(self._network, link, self._losses)
            self.boosters.append(TomlTable("[[boosters]]", keys, {"name": note}))
        elif link.kind in ("PIPE", "CV"):
            self._pipe(link, start, end, note)
        else:
            self.valves.add_own(link, (start, end), f"{link.kind} in EPANET. {note}".strip())

    def _pipe(self, link: InpLink, start: str, end: str, note: str) -> None:
        units = self._units
        if link.kind == "CV" or not link.open or link.name in self._switched:
            first, last = self._network.nodes[link.start], self._network.nodes[link.end]
            level = min(first.elevation, last.elevation) if first.fixed and not first.tank else first.elevation
            joint = self._joint(f"{link.name} inlet", level)
            self.valves.add_to_pipe(link, fresh(f"{link.name} valve", self._taken_links), (start, joint))
            start = joint
        length = self._losses.within(link.length * units.metres, 1.001e-3, 1.999e6, "The length", f"pipe {link.name}")
        keys: dict[str, Any] = {
            "name": link.name,
            "from": start,
            "to": end,
            "length": units.length(length / units.metres),
        }
        keys["diameter"] = bore(self._network, link.diameter, link.name, self._losses)
        keys |= self._friction(link) | {"loss_coefficient": min(link.minor_loss, MOST_LOSS) or None}
        self.pipes.append(TomlTable("[[pipes]]", keys, {"name": note}))

    def _friction(self, link: InpLink) -> dict[str, Any]:
        units, part, width = self._units, f"pipe {link.name}", link.diameter * self._units.bore_metres
        if self._network.headloss == "H-W":
            return {"hazen_williams": float(self._losses.within(link.setting, 10, 200, "The roughness", part))}
        if self._network.headloss == "D-W":
            most = 999 * min(0.2 * width, 0.1) / units.metres
            height = self._losses.within(link.setting, 0.0, most, "The roughness", part)
            return {"roughness": f"{height / 1000:.7g} ft" if units.us else f"{height:.7g} mm"}
        feet = width / FOOT  # Manning's formula, with EPANET's constants
        per_cfs = (link.setting / (1.49 * bore_area(feet))) ** 2 * (feet / 4) ** -1.333
        resistance = self._losses.within(per_cfs / FOOT**6, 1e-9, 1e15, "The roughness", part)
        return {"specific_resistance": f"{resistance:.7g} s2/m6"}


def _real_links(network: InpNetwork, losses: Losses) -> list[InpLink]:
    """Without the placeholders of a design study, which carry no water, unless a node hangs on one alone."""
    links, fixed = network.links.values(), [node.name for node in network.nodes.values() if node.fixed]
    narrow = PLACEHOLDER / network.units.bore_metres
    idle = {link.name: link for link in links if link.kind in ("PIPE", "CV") and link.diameter <= narrow}
    fed = reachable(fixed, [(link.start, link.end) for link in links if link.name not in idle]) if idle else set()
    idle = {name: link for name, link in idle.items() if {link.start, link.end} <= fed}
    if idle:
        losses.add("Placeholder pipes, of 1 mm or less, are left out", *idle)
    return [link for link in links if link.name not in idle]


def _comments(text: Text, *sections: str) -> dict[str, str]:
    return {row.words[0]: row.comment for section in sections for row in text.sections[section] if row.comment}


def _place(words: list[str]) -> tuple[float, float] | None:
    """A damaged row of the map is no reason to refuse a network."""
    try:
        x, y = map(float, words)
    except ValueError:
        return None
    return (x, y) if abs(x) + abs(y) < 1e11 else None

"""Where in an EPANET network the station stands: its pumps, its inlet and outlet, and its source."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from station.epanet.network import InpLink, InpNetwork
from station.errors import InputError
from station.phrases import listing, suggestion
from station.station_file.schema.pumps import MOST_PUMPS


@dataclass(frozen=True)
class PumpBranch:
    """Links in a row from `nodes[0]` to `nodes[-1]`, with nothing that joins or leaves between."""

    links: list[InpLink]
    nodes: list[str]

    @property
    def pumps(self) -> list[InpLink]:
        return [link for link in self.links if link.kind == "PUMP"]

    @property
    def open(self) -> bool:
        return all(link.open or link.kind == "CV" for link in self.links)

    def trimmed(self) -> "PumpBranch":
        """From the first pump to the last."""
        first, last = (self.links.index(self.pumps[at]) for at in (0, -1))
        return PumpBranch(self.links[first : last + 1], self.nodes[first : last + 2])


@dataclass(frozen=True)
class Site:
    """The trains stand side by side, and `source` feeds the first. Each keeps its own pipework.

    Their mains meet at `outlet`. If they meet only in a tank or a reservoir, it is the outlet of one of them.
    """

    trains: list[PumpBranch]
    outlet: str
    source: str
    standby: set[str]  # the first pumps of the trains that stand still at time zero


class Survey:
    def __init__(self, network: InpNetwork, path: Path) -> None:
        self._network, self._path = network, path
        self._at: dict[str, list[InpLink]] = defaultdict(list)
        for link in network.links.values():
            self._at[link.start].append(link)
            self._at[link.end].append(link)

    def site(self, names: Sequence[str]) -> Site | None:
        """The station that the pumps `names` form. With no names, all pumps must form one, if there are any."""
        every = [pump.name for pump in self._network.pumps]
        for name in names:
            if name not in every:
                raise InputError(f'{self._path}: --pump: there is no pump "{name}". {suggestion(name, every)}')
        if not every:
            return None
        groups = self._groups([name for name in every if name in names] or every)
        if len(groups) > 1:
            cause = "--pump: these pumps stand" if names else "its pumps stand"
            choices = "".join(f"\n  {self._choice(trains)}" for trains in self._groups(every)[:100])
            raise InputError(
                f"{self._path}: {cause} in {len(groups)} places. Pick those of one place as the station; the others "
                f"are kept as boosters.{choices}"
            )
        trains = groups[0] if len(groups[0]) > 1 else [groups[0][0].trimmed()]
        if sum(len(train.pumps) for train in trains) > MOST_PUMPS:
            raise InputError(f"{self._path}: a station has {MOST_PUMPS} pumps at most. Pick fewer with --pump.")
        ends = [trains[0].nodes[-1], *(train.pumps[-1].end for train in trains)]
        outlet = next((name for name in ends if not self._network.nodes[name].fixed), ends[0])
        switched = self._network.switched - set(every)  # a pump runs behind a shut valve only if that is to open
        idle = [
            train for train in trains if not all(x.open or x.kind == "CV" or x.name in switched for x in train.links)
        ]
        standby = {train.pumps[0].name for train in idle if len(idle) < len(trains)}
        return Site(trains, outlet, self._source(trains), standby)

    def _groups(self, names: list[str]) -> list[list[PumpBranch]]:
        """The branches of these pumps, by the node at which they meet."""
        groups: dict[str, list[PumpBranch]] = defaultdict(list)
        placed, chosen = set[str](), set(names)
        for name in names:
            if name not in placed:
                branch = self._branch(self._network.links[name], chosen)
                placed.update(pump.name for pump in branch.pumps)
                groups[branch.nodes[-1]].append(branch)
        return list(groups.values())

    def _branch(self, pump: InpLink, chosen: set[str]) -> PumpBranch:
        links, nodes, seen = [pump], [pump.start, pump.end], {pump.start, pump.end}
        for downstream in (False, True):
            links.reverse()
            nodes.reverse()
            while len(self._at[nodes[-1]]) == 2:
                node = self._network.nodes[nodes[-1]]
                link = next(each for each in self._at[node.name] if each is not links[-1])
                beyond, along = link.end if link.start == node.name else link.start, link.start == node.name
                foreign = link.kind == "PUMP" and (link.name not in chosen or along != downstream)
                if node.fixed or node.demands or node.emitter or node.cracks or foreign or beyond in seen:
                    break
                links.append(link)
                nodes.append(beyond)
                seen.add(beyond)
        return PumpBranch(links, nodes)

    def _choice(self, trains: list[PumpBranch]) -> str:
        names = [pump.name for train in trains for pump in train.pumps]
        options = " ".join(f'--pump "{name}"' if " " in name else f"--pump {name}" for name in names)
        shown = trains[0] if len(trains) > 1 else trains[0].trimmed()
        state = "" if any(train.open for train in trains) else ", off at time zero"
        return f"{options}   (from {shown.nodes[0]} to {shown.nodes[-1]}{state})"

    def _source(self, trains: list[PumpBranch]) -> str:
        """The reservoir or tank nearest to the inlet, by open links if there is such a way."""
        own, outlet = {link.name for train in trains for link in train.links}, trains[0].nodes[-1]
        for open_only in (True, False):
            queue = [trains[0].nodes[0]]
            seen = {*queue, outlet}
            for name in queue:
                if self._network.nodes[name].fixed:
                    return name
                for link in self._at[name]:
                    other = link.end if link.start == name else link.start
                    if other not in seen and link.name not in own and (link.passes or not open_only):
                        seen.add(other)
                        queue.append(other)
        names = listing([pump.name for train in trains for pump in train.pumps])
        raise InputError(f"{self._path}: pump {names} has no source: no reservoir or tank lies on its suction side.")

"""The drawing of the station, with its duty figures."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby

from plant_models.components.regulator import FLOW_CONTROL, LOAD, REDUCING, SUSTAINING
from plant_models.network.plant import HEADER, Booster, Node, Pipe, Pump, Valve
from station.display import number
from station.phrases import counted, listing
from station.report.parts.schematic import MOST_ACROSS, Schematic, Stop, Symbol
from station.report.parts.wording import those_that_apply
from station.report.steady.route import Line, Passage, StationRoute, Way
from station.studies.steady import SteadyResult

MOST_LANES, MOST_STOPS = 4, 16
_REGULATORS = {REDUCING: "PRV", SUSTAINING: "PSV", FLOW_CONTROL: "flow control", LOAD: "load"}
_SENSORS: dict[str, Symbol] = {"pressure": "PT", "differential": "DP", "level": "LT", "flow": "FT"}


def station_drawing(result: SteadyResult, route: StationRoute) -> Schematic:
    plant, lanes = result.station.plant, route.lanes[:MOST_LANES]
    steps = replace(route, lanes=lanes).steps
    links = {(type(step.link), step.link.name) for step in steps if isinstance(step, Passage)}
    kinds: dict[str, tuple[Line, ...]] = {
        "pump": plant.pumps,
        "pipe": plant.pipes,
        "valve": plant.valves,
        "booster": plant.boosters,
    }
    left = {noun: [each for each in parts if (type(each), each.name) not in links] for noun, parts in kinds.items()}
    branches = Counter(end for parts in left.values() for each in parts for end in (each.start, each.end))
    drawn = _Stops(result, branches, route.closed)
    for brief in (False, True):
        before, after = (drawn.along(way, brief) for way in (route.before, route.after))
        own = [drawn.along(lane, brief) for lane in lanes]
        if len(before) + max(map(len, own), default=0) + len(after) <= MOST_ACROSS:
            break
    nodes = {step for step in steps if isinstance(step, str)}
    absent = [counted(len(parts), noun) for noun, parts in left.items() if parts]
    absent += [each for node, fitted in drawn.fittings.items() if node not in nodes for _, each in fitted]
    stores = [step for step in steps if step in drawn.stores]
    when = "while the pumps run" if result.station.control.strategy == "on-off" else "in the steady state"
    remarks = {
        f"Not to scale. The figures in blue hold {when}, and pressures are gauge.": True,
        "Each pump has a check valve.": bool(plant.pumps) and all(pump.check_valve for pump in plant.pumps),
        "A name that stands twice is the same place.": len(stores) > len(set(stores)),
        f"Off this route, and not drawn: {listing(absent, 6)}.": bool(absent),
    }
    caption = those_that_apply(remarks)
    return Schematic("The station" if plant.pumps else "The pipeline", caption, before, own, after)


class _Stops:
    def __init__(self, result: SteadyResult, branches: Counter[str], closed: bool) -> None:
        self._branches, self._closed = branches, closed
        self._result, self._show, plant = result, result.station.display, result.station.plant
        self._nodes = {node.name: node for node in plant.nodes}
        self.stores = [node.name for node in plant.nodes if node.head is not None]
        self.fittings: dict[str, list[tuple[Symbol, str]]] = defaultdict(list)
        for vessel in plant.vessels:
            self.fittings[vessel.node].append(
                ("vessel", f"{vessel.name}, {self._show('volume', vessel.law.volume, 3)}")
            )
        for symbol, parts in (("air", plant.air_valves), ("relief", plant.reliefs), ("feed", plant.feed_tanks)):
            for part in parts:
                self.fittings[part.node].append((symbol, part.name))  # type: ignore[arg-type]
        self._add_sensor()

    def _add_sensor(self) -> None:
        control = self._result.station.control
        if control.strategy == "fixed":
            return
        text = f"{control.quantity} sensor"
        if control.strategy != "on-off" and control.setpoint is not None:
            wanted = self._show("controlled", control.setpoint_at(self._result._state.station_flow))
            text = f"setpoint {wanted}" + f" above {control.reference}" * bool(control.reference)
        self.fittings[HEADER if control.measures == "flow" else control.node].append((_SENSORS[control.measures], text))

    def along(self, way: Way, brief: bool) -> list[Stop]:
        """`brief` joins the pipes that meet at a plain node."""

        def plain(step: str | Passage) -> bool:
            if isinstance(step, Passage):
                return isinstance(step.link, Pipe)
            marked = step in (HEADER, self._result.dictating_node, way[0], way[-1]) or step in self.fittings
            return not marked and self._nodes[step].head is None

        stops = []
        for is_plain, group in groupby(way, plain):
            steps = list(group)
            pipes = [step for step in steps if isinstance(step, Passage)]
            if not is_plain or (pipes and not brief):
                stops += [
                    self._node(self._nodes[step]) if isinstance(step, str) else self._link(step) for step in steps
                ]
            elif pipes:
                stops.append(self._pipes(pipes))
                stops[-1].facts.extend(["with branches"] * any(step in self._branches for step in steps))
        if len(stops) > MOST_STOPS:
            half = MOST_STOPS // 2
            stops[half:-half] = [Stop(["pipe"], "…", facts=[f"{len(stops) - 2 * half} more parts"])]
        return stops

    def _node(self, node: Node) -> Stop:
        show, found, fitted = self._show, self._result.nodes[node.name], self.fittings.get(node.name, [])
        symbols: list[Symbol] = []
        if node.head is None:
            figures, facts = [show("pressure", found.pressure_m, 3)], [f"elev. {show('head', node.elevation)}"]
            if node.demand:
                symbols.append("outlet")
                figures.append(f"takes {show('flow', found.delivered_m3h, 3)}")
            facts += [f"needs {show('pressure', node.min_pressure, 3)}"] * bool(node.min_pressure)
        elif self._closed and not node.tower:
            figures, facts = [show("pressure", found.pressure_m, 3)], ["held constant"]
        else:
            symbols.append("tank" if node.tower else "well" if node.drawdown else "reservoir")
            figures, facts = [f"water at {show('head', found.head_m)}"], []
            if node.tower:
                figures.append(f"level {show('head', found.pressure_m, 3)}")
            pumps = self._result.station.plant.pumps
            if node.drawdown and (drawing := [at for at, pump in enumerate(pumps) if pump.start == node.name]):
                figures.append(f"drawn down to {show('head', self._result._state.inlet_head(drawing[0]))}")
        if count := self._branches[node.name]:
            facts.append(f"{count} branch{'es' * (count > 1)}")
        symbols += dict.fromkeys(symbol for symbol, _ in fitted)
        return Stop(symbols or ["node"], node.name, figures, facts + [text for _, text in fitted[:4]])

    def _link(self, step: Passage) -> Stop:
        link = step.link
        if isinstance(link, Pump):
            return self._pump(link)
        if isinstance(link, Valve):
            return self._valve(link, step.forward)
        if isinstance(link, Booster):
            found = self._result.boosters[link.name]
            figures = [self._show("flow", found.flow_m3h, 3), self._show("head", found.head_m, 3)]
            return Stop(["pump"], link.name, figures, ["booster"], not found.flow_m3h, not step.forward)
        return self._pipes([step])

    def _pump(self, pump: Pump) -> Stop:
        show, found = self._show, self._result.pumps[pump.name]
        supply = "VFD" if pump.set.on_converter else "direct on line"
        facts = [supply, *["no check valve"] * (pump.check_valve is None)]
        if not found.speed_rpm:
            return Stop(["pump"], pump.name, ["standby" if pump.standby else "stopped"], facts, idle=True)
        facts[0] += f", {number(found.frequency_hz, 3)} Hz" * pump.set.on_converter
        figures = [show("flow", found.flow_m3h, 3), f"{show('head', found.head_m, 3)} head"]
        return Stop(["pump"], pump.name, [*figures, f"{show('power', found.shaft_kw, 3)} shaft"], facts)

    def _valve(self, valve: Valve, forward: bool) -> Stop:
        show, found = self._show, self._result.valves[valve.name]
        controlled = valve.name == self._result.station.control.valve
        facts = [_REGULATORS[valve.regulation.kind]] if valve.regulation else ["control valve"] * controlled
        symbol: Symbol = "regulator" if facts else "check" if valve.check else "valve"
        figures = ["no flow" if found.opening_pct else "shut"]
        if found.flow_m3h:
            figures = [show("flow", abs(found.flow_m3h), 3), f"loses {show('head', abs(found.loss_m), 3)}"]
            figures += [f"{number(found.opening_pct, 2)} % open"] * (found.opening_pct < 99.5)
        return Stop([symbol], valve.name, figures, facts, not found.flow_m3h, not forward)

    def _pipes(self, steps: list[Passage]) -> Stop:
        """One pipe, or several in a row. A flow is negative where it runs against the drawing."""
        show, pipes = self._show, [step.link for step in steps if isinstance(step.link, Pipe)]
        found = [(self._result.pipes[step.link.name], 1 if step.forward else -1) for step in steps]
        flows = [show("flow", each.flow_m3h * sign, 3) for each, sign in (found[0], found[-1])]
        bores = [show("bore", 1e3 * pick(pipe.diameter for pipe in pipes)) for pick in (min, max)]
        loss = sum(each.loss_m * sign for each, sign in found)
        figures = [_from_to(*flows), f"{'gains' if loss < -1e-3 else 'loses'} {show('head', abs(loss), 3)}"]
        facts = [show("length", sum(pipe.length for pipe in pipes)), f"Ø {_from_to(*bores)}"]
        return Stop(["pipe"], counted(len(pipes), "pipe") if pipes[1:] else pipes[0].name, figures, facts)


def _from_to(first: str, last: str) -> str:
    """
    >>> _from_to("8 in", "10 in"), _from_to("8 in", "8 in")
    ('8 to 10 in', '8 in')
    """
    return first if first == last else f"{first.rpartition(' ')[0]} to {last}"

"""The least lift that serves every consumer at the design flow."""

import numpy as np

from plant_models.compiled import Floats, editable
from plant_models.components.regulator import LOAD
from plant_models.network.plant import HEADER
from plant_models.network.steady import SteadySolver, SteadyState
from station.display import HOUR
from station.notes import Notes
from station.simulation.operating_point import crossing, on_duty

MOVED = 1e-6  # m or m3/s; what a higher lift changes by less is not the pumps' concern
ENOUGH = 0.999


def design_head(notes: Notes, flow: float) -> float | None:
    """Also says whether the duty pumps give it. A tank that they feed must neither fill nor empty."""
    station, plant, show = notes.station, notes.station.plant, notes.station.display
    said = f"The design flow is {show('flow', flow * HOUR)}"
    if not plant.pumps or flow <= 0:
        notes.findings.append(f"{said}.")
        return None
    solver, openings = SteadySolver(plant), {station.control.valve: 1.0} if station.control.valve else {}
    share = flow / plant.demand if plant.demand else 0.0
    top = [pump.set.top_frequency * (pump.name in on_duty(station)) for pump in plant.pumps]
    idle, full = (solver.at_frequencies(each, demand=share, openings=openings) for each in ([0.0] * len(top), top))
    ceiling = 3 * sum(pump.set.highest_head for pump in plant.pumps)

    def lifted(lift: float) -> SteadyState:
        return solver.with_lift(lift, demand=share, openings=openings)

    most = lifted(ceiling) if plant.common_header else full
    stores, reached = _into_stores(most) > _into_stores(idle) + MOVED, _spare(most) > _spare(idle) + MOVED

    def delivered(state: SteadyState) -> float:
        return _taken(state) + float(_into_stores(state)[stores].sum())

    def excess(lift: float) -> float:
        state = lifted(lift)
        return delivered(state) - flow if stores.any() else float(_spare(state)[reached].min())

    lift = None
    if plant.common_header and (stores.any() or reached.any()):
        state = lifted(crossing(excess, 0.0, ceiling))
        if delivered(state) < ENOUGH * flow or (
            not plant.follows_inflow and _taken(state) < ENOUGH * share * plant.demand
        ):
            notes.warnings.append(f"No head within reach delivers the design flow of {show('flow', flow * HOUR)}.")
            return None
        lift = max(state.head(HEADER) - state.inlet_head(0), 0.0)
    notes.findings.append(f"{said}." if lift is None else f"{said}, and needs {show('head', lift)} of head.")
    if (stores.any() or reached.any()) and delivered(full) < ENOUGH * flow:
        short = show("flow", max(delivered(full), 0.0) * HOUR)
        notes.warnings.append(f"At full speed the duty pumps deliver {short}, which is less than the design flow.")
    return lift


def _loads(state: SteadyState) -> list[int]:
    return [at for at, each in enumerate(state.layout.plant.valves) if each.regulation and each.regulation.kind == LOAD]


def _taken(state: SteadyState) -> float:
    layout = state.layout
    return float(state.flows[layout.outlet_links].sum() + state.flows[layout.valve_links][_loads(state)].sum())


def _spare(state: SteadyState) -> Floats:
    """The head that each consumer, and each valve that is a load, has beyond its need."""
    layout = state.layout
    spare = [
        state.heads[each.junction] - layout.elevations[each.junction] - each.min_pressure for each in layout.outlets
    ]
    for valve in (layout.plant.valves[at] for at in _loads(state)):
        wanted = state.demand * valve.regulation.setting if valve.regulation else 0.0
        spare.append(state.head(valve.start) - state.head(valve.end) - valve.law.resistance * wanted**2)
    return np.array(spare)


def _into_stores(state: SteadyState) -> Floats:
    """By junction, what stays in each reservoir and tank."""
    layout, net = state.layout, np.zeros(len(state.heads))
    ends = [(each.start, each.end) for each in editable(layout.shared_links(0))]
    ends += [(each.start, each.end) for each in layout.sections]
    ends.append((layout.pump_ends[0][0], layout.index.get(HEADER, 0)))
    for (start, end), flow in zip(ends, [*state.flows, *state.section_flows, state.ideal_flow], strict=True):
        net[start] -= flow
        net[end] += flow
    stores = [at for at, node in enumerate(layout.plant.nodes, 1) if node.head is not None]
    return np.where(np.isin(np.arange(len(net)), stores), net, 0.0)

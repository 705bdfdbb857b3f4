"""The least lift that serves every consumer at the design flow."""

import math

from plant_models.network.plant import HEADER
from plant_models.network.steady import SteadyState
from station.display import HOUR
from station.notes import Notes
from station.simulation.operating_point import HELD, crossing
from station.studies.fed_network import FedNetwork

MOVED = 1e-6  # m; a pressure that the lift changes by less is not the pumps' concern
ENOUGH = 0.999


def design_head(notes: Notes, network: FedNetwork, flow: float) -> float | None:
    """Also says whether the duty pumps give it. A tank that they feed must neither fill nor empty."""
    plant, show = notes.station.plant, notes.station.display
    said = f"The design flow is {show('flow', flow * HOUR)}"
    if not plant.pumps or flow <= 0:
        notes.findings.append(f"{said}.")
        return None
    share = flow / plant.demand if plant.demand else 0.0
    idle = network.solver.at_frequencies([0.0] * len(plant.pumps), demand=share, openings=network.openings)
    full = network.flat_out(share)
    most = network.lifted(network.ceiling, share) if plant.common_header else full
    stores = list(dict.fromkeys(network.gaining(idle, most) + network.boosted))
    reached = bool((network.spares(most) > network.spares(idle) + MOVED).any())
    serves = reached and set(stores) <= set(network.boosted)  # otherwise a store's level sets the pressure

    def delivered(state: SteadyState) -> float:
        return network.taken(state) + network.gain(state, stores)

    def excess(lift: float) -> float:
        state = network.lifted(lift, share)
        return min(delivered(state) - flow if stores else math.inf, network.margin(state) if serves else math.inf)

    lift, why = None, ""
    if plant.common_header and (stores or serves):
        state = network.lifted(crossing(excess, 0.0, network.ceiling), share)
        asked = 0.0 if plant.follows_inflow else share * plant.demand
        if delivered(state) < ENOUGH * flow or network.taken(state) < ENOUGH * asked:
            notes.warnings.append(f"No head within reach delivers the design flow of {show('flow', flow * HOUR)}.")
            return None
        lift = max(state.head(HEADER) - state.inlet_head(0), 0.0)
        why = " With less, a high point would be under vacuum." * (serves and abs(network.above_vacuum(state)) < HELD)
    notes.findings.append(f"{said}." if lift is None else f"{said}, and needs {show('head', lift)} of head.{why}")
    if (stores or serves) and delivered(full) < ENOUGH * flow:
        short = show("flow", max(delivered(full), 0.0) * HOUR)
        notes.warnings.append(f"At full speed the duty pumps deliver {short}, which is less than the design flow.")
    return lift

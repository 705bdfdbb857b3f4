"""The least lift that serves every consumer at the design flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from plant_models.network.plant import HEADER
from plant_models.network.steady import SteadyState
from station.display import HOUR
from station.model import Station
from station.notes import Notes
from station.simulation.operating_point import HELD, crossing
from station.studies.conditions import corners, reservoir_ranges
from station.studies.fed_network import FedNetwork

MOVED = 1e-6  # m; a pressure that the lift changes by less is not the pumps' concern
ENOUGH = 0.999


@dataclass(frozen=True)
class _Need:
    """`lift` is None where no single one applies, and infinite where none will do. `most` is what full speed gives."""

    flow: float
    lift: float | None
    most: float
    serves: bool  # the lift sets the consumers' pressure, which no store's level does
    summit: bool  # a high point sets it


def design_head(notes: Notes, network: FedNetwork, flow: float, moments: Sequence[Station]) -> float | None:
    """The most that is needed at any head of the reservoirs, and at any of the `moments`.

    Also says whether the duty pumps give it. A tank that they feed must neither fill nor empty.
    """
    station, show = notes.station, notes.station.display
    said = f"The design flow is {show('flow', flow * HOUR)}"
    if not station.plant.pumps or flow <= 0:
        notes.findings.append(f"{said}.")
        return None
    needs = [(_need(network, flow), "")]
    needs += [
        (_need(FedNetwork(each.of(station)), flow), each.words) for each in corners(station, reservoir_ranges(station))
    ]
    if needs[0][0].serves:
        needs += [
            (_need(FedNetwork(each), each.plant.demand), " at the worst hour of the patterns") for each in moments
        ]
    need, when = max(needs, key=lambda each: round(each[0].lift or 0.0, 3))
    if need.lift == math.inf:
        notes.warnings.append(f"No head within reach delivers the design flow of {show('flow', flow * HOUR)}{when}.")
        return None
    if need.lift is not None:
        said += f", and needs {show('head', need.lift)} of head{when}"
    notes.findings.append(f"{said}." + " With less, a high point would be under vacuum." * need.summit)
    for short, when in [each for each in needs if each[0].most < ENOUGH * each[0].flow][:1]:
        wanted = "the design flow" if short.flow == flow else "the demand"
        most = show("flow", max(short.most, 0.0) * HOUR)
        notes.warnings.append(f"At full speed the duty pumps deliver {most}{when}, which is less than {wanted}.")
    return need.lift


def _need(network: FedNetwork, flow: float) -> _Need:
    plant = network.plant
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

    lift, summit = None, False
    if plant.common_header and (stores or serves):
        state = network.lifted(crossing(excess, 0.0, network.ceiling), share)
        asked = 0.0 if plant.follows_inflow else share * plant.demand
        enough = delivered(state) >= ENOUGH * flow and network.taken(state) >= ENOUGH * asked
        lift = max(state.head(HEADER) - state.inlet_head(0), 0.0) if enough else math.inf
        summit = serves and abs(network.above_vacuum(state)) < HELD
    return _Need(flow, lift, delivered(full) if stores or serves else math.inf, serves, summit)

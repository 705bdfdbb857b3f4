"""The standard diameter of each pipe, by economic velocity and by allowed loss."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

from plant_models.compiled import Floats
from plant_models.components.friction import Friction, bore_area, head_loss
from plant_models.handbook import sizing
from plant_models.network.layout import Layout
from plant_models.network.plant import Pipe
from plant_models.network.steady import NoSolutionError, SteadyState
from station.assumption import Assumption
from station.display import HOUR, number
from station.notes import Notes
from station.phrases import listing
from station.studies.fed_network import FedNetwork

STILL = 1e-7  # m3/s


@dataclass(frozen=True)
class PipeSize:
    """`standard_mm` is the larger of the two choices; the velocity and loss after it are those that it would have."""

    flow_m3h: float
    diameter_mm: float
    velocity_m_s: float
    loss_m: float
    by_velocity_mm: float | None
    allowed_loss_m: float | None
    by_loss_mm: float | None
    standard_mm: float | None
    standard_velocity_m_s: float | None
    standard_loss_m: float | None


def pipe_sizes(notes: Notes, layout: Layout, cases: list[Floats], growth: float) -> dict[str, PipeSize]:
    """Each for the most that it carries in any of the `cases`, in which the demand is `growth` times the file's."""
    station, flows = notes.station, dict[str, list[float]]()
    for case in cases:
        own: dict[str, list[float]] = defaultdict(list)
        for section, each in zip(layout.sections, case.tolist(), strict=True):
            own[section.pipe.name].append(each)
        flows = {
            name: max(each, flows.get(name, each), key=lambda row: max(map(abs, row))) for name, each in own.items()
        }
    sizes = {pipe.name: _pipe(notes, pipe, flows[pipe.name], growth) for pipe in station.plant.pipes}
    if not sizes:
        return sizes
    if station.sizing.velocity is None:
        why = "the lecture's economic limit for each standard diameter"
        notes.assumed.append(Assumption("sizing.velocity", "0.75 to 1.55 m/s", why))
    if growth > 1:
        usual = "the file's demand" if station.plant.demand else "the steady flows"
        notes.findings.append(f"Pipes and towers are sized for {number(growth, 3)} times {usual}.")
    if beyond := [name for name, each in sizes.items() if each.flow_m3h > STILL * HOUR and not each.standard_mm]:
        largest = station.display("bore", 1e3 * sizing.STANDARD_DIAMETERS[-1])
        notes.warnings.append(f"No standard diameter up to {largest} is enough for {listing(beyond)}.")
    wanted = {name: each.standard_mm for name, each in sizes.items() if each.standard_mm}
    if narrow := [name for name, bore in wanted.items() if sizes[name].diameter_mm < 0.97 * bore]:
        larger = listing([f"{name} ({station.display('bore', wanted[name])})" for name in narrow])
        notes.findings.append(f"A larger standard diameter is called for in {larger}.")
    elif not beyond:
        notes.findings.append("Every pipe is as wide as its standard diameter, or wider.")
    return sizes


def design_cases(network: FedNetwork, state: SteadyState, flow: float, growth: float) -> list[Floats]:
    """The flows by section at the design `flow`.

    A tank parts the pumps' flow from the demand, and a tower has to meet that alone too. Each case is solved at the
    file's demand and scaled by `growth`, so that a pipe that is too narrow does not hold its own flow down.
    """
    plant, pumped = network.plant, max(flow, state.station_flow)
    towers, fed = {node.name for node in plant.nodes if node.tower}, set(network.own_receivers)
    if not (plant.demand and fed and fed <= towers):  # what a reservoir takes is no part of the demand
        by_level = network.station.control.tank and state.station_flow > 0
        return [(pumped / state.station_flow if by_level else growth) * state.section_flows]
    cases = [network.passing(pumped / growth, 1.0) if plant.common_header else state]
    with suppress(NoSolutionError):
        cases.append(network.passing(0.0, 1.0))
    return [growth * each.section_flows for each in cases]


def _pipe(notes: Notes, pipe: Pipe, flows: list[float], growth: float) -> PipeSize:
    """`flows` are those of its sections. Velocity counts at the end where it is highest."""
    wanted, mean = notes.station.sizing, sum(flows) / len(flows)
    flow = max(abs(mean) + growth * pipe.withdrawal / 2, *map(abs, flows))

    def loss(diameter: float) -> float:
        return abs(sum(head_loss(_with_bore(pipe, diameter), each) for each in flows)) / len(flows)

    allowed = wanted.allowed_loss.get(pipe.name, wanted.allowed_gradient and wanted.allowed_gradient * pipe.length)
    limits = sizing.PIPE_LIMITS if flow > STILL else ()
    fitting = (
        each.diameter
        for each in limits
        if flow <= (1 + 1e-9) * (wanted.velocity * bore_area(each.diameter) if wanted.velocity else each.flow)
    )
    by_velocity = next(fitting, math.inf)
    by_loss = next((each.diameter for each in limits if loss(each.diameter) <= allowed), math.inf) if allowed else 0.0
    chosen = max(by_velocity, by_loss)
    return PipeSize(
        flow_m3h=flow * HOUR,
        diameter_mm=1e3 * pipe.diameter,
        velocity_m_s=flow / pipe.area,
        loss_m=loss(pipe.diameter),
        by_velocity_mm=_in_mm(by_velocity),
        allowed_loss_m=allowed,
        by_loss_mm=_in_mm(by_loss),
        standard_mm=_in_mm(chosen),
        standard_velocity_m_s=flow / bore_area(chosen) if _in_mm(chosen) else None,
        standard_loss_m=loss(chosen) if _in_mm(chosen) else None,
    )


def _in_mm(diameter: float) -> float | None:
    return float(round(1e3 * diameter)) if 0 < diameter < math.inf else None


def _with_bore(pipe: Pipe, diameter: float) -> Friction:
    """The pipe's own law at another diameter. Its friction factor or roughness and its fittings' coefficients stay."""
    law, ratio, local = pipe.friction, pipe.diameter / diameter, pipe.local_resistance
    return Friction(
        local * ratio**4 + (law.square - local) * ratio**5,
        law.hazen * ratio**4.871,
        law.darcy * ratio**5,
        law.reynolds_per_flow * ratio,
        min(law.relative_roughness * ratio, 0.2),
    )

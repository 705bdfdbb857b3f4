"""Whether the pumps can draw their water: vacuum, allowed suction height and NPSH."""

from dataclasses import dataclass

from plant_models.handbook.suction import RELIABLE_VACUUM, allowed_suction_height, inlet_vacuum
from plant_models.network.layout import Layout
from plant_models.network.plant import SUCTION, Pump
from plant_models.network.steady import SteadyState
from station.notes import Notes
from station.simulation.measurement import pump_axis
from station.simulation.pump_point import PumpPoint

NPSH_RESERVE = 0.5  # m
SUBMERSIBLE = " If the pump stands in the water, give it submersible = true."


@dataclass(frozen=True)
class SuctionResult:
    """`height_m` is that of the pump axis above the water, and is negative for a flooded suction."""

    height_m: float
    loss_m: float
    velocity_m_s: float
    vacuum_m: float
    allowed_height_m: float


def npsh_available(state: SteadyState, point: PumpPoint) -> float:
    """The solver's heads include the velocity head, so this is the inlet's pressure above vapour pressure."""
    return _inlet_head(state, point.pump) - _inlet_level(state, point.pump) - state.layout.plant.fluid.vapour_head


def _inlet_head(state: SteadyState, pump: Pump) -> float:
    return state.inlet_head([each.name for each in state.layout.plant.pumps].index(pump.name))


def _inlet_level(state: SteadyState, pump: Pump) -> float:
    """A submersible pump is taken as only just covered."""
    axis = pump_axis(state.layout, pump)
    return min(axis, _inlet_head(state, pump)) if pump.submersible else axis


def check_suction(notes: Notes, state: SteadyState, points: list[PumpPoint]) -> SuctionResult:
    plant, show, layout = notes.station.plant, notes.station.display, state.layout
    inlet, gravity = plant.pumps[0].start, plant.fluid.gravity
    height = max(_inlet_level(state, pump) for pump in plant.pumps if pump.start == inlet) - state.head(plant.source)
    loss, hint = state.head(plant.source) - state.inlet_head(0), SUBMERSIBLE * (inlet == plant.source and height > 0)
    feeding = zip(layout.sections, state.section_flows, strict=True)
    at = layout.index.get(SUCTION)
    velocity = max((abs(flow) / part.pipe.area for part, flow in feeding if at in (part.start, part.end)), default=0.0)
    # The handbook's limit holds for cold water at sea level. Warm water and thin air take from it.
    limit = RELIABLE_VACUUM[0] + min(-plant.fluid.vapour_head - 10.09, 0.0)
    vacuum = inlet_vacuum(height + min(loss, 0.0), velocity, max(loss, 0.0), gravity=gravity)
    allowed = allowed_suction_height(RELIABLE_VACUUM[0], velocity, max(loss, 0.0), gravity=gravity)
    allowed += limit - RELIABLE_VACUUM[0]
    if vacuum > limit and limit < 0:
        notes.warnings.append(
            f"The pump inlet has {show('head', -vacuum, 3)} above the atmosphere. So near its boiling point, the "
            f"liquid needs {show('head', -limit, 3)} to be drawn reliably."
        )
    elif vacuum > limit:
        notes.warnings.append(
            f"The vacuum at the pump inlet is {show('head', vacuum, 3)}. Beyond {show('head', limit, 2)} a pump does "
            f"not draw reliably.{hint}"
        )
    for point in points:
        check_well(notes, layout, point.pump, _inlet_head(state, point.pump))
        if (required := point.npsh_required) is not None:
            available = npsh_available(state, point)
            if point.pump.start == inlet:
                allowed = min(allowed, height + available - required - NPSH_RESERVE)
            figures = f"NPSH available is {show('head', available, 3)} and required {show('head', required, 3)}."
            if available < required:
                notes.alarms.append(f"{point.pump.name} cavitates: {figures}{hint}")
            elif available < required + NPSH_RESERVE:
                notes.warnings.append(f"{point.pump.name} is close to cavitation: {figures}")
    return SuctionResult(height, loss, float(velocity), vacuum, allowed)


def check_well(notes: Notes, layout: Layout, pump: Pump, level: float) -> None:
    """`level` is the head at its inlet. A well that is a node of its own has the depth of its pump as its elevation."""
    well, show = layout.plant.nodes[layout.index[pump.start] - 1], notes.station.display
    told = any(each.startswith(f"{pump.name} runs dry: ") for each in notes.alarms)
    if well.drawdown and level < well.elevation < (well.head or 0.0) and not told:
        notes.alarms.append(
            f"{pump.name} runs dry: it draws {well.name} down to {show('head', level, 3)}, and hangs at "
            f"{show('head', well.elevation, 3)}. The figures take the well as deep enough."
        )

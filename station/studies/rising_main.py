"""The velocity that keeps solids moving in a main."""

from plant_models.network.graph import routes_from
from plant_models.network.steady import SteadyState

PART_OF_MAIN = 0.25  # of the pumps' flow; a pipe that carries less is a branch


def slowest_in_main(state: SteadyState, outlet: str) -> tuple[float, str]:
    """The least velocity in the main beyond the node `outlet`, and its pipe. With no main the name is empty."""
    side = routes_from(state.layout.plant, outlet).distance.keys()
    velocities = (
        (abs(flow) / each.pipe.area, each.pipe.name)
        for each, flow in zip(state.layout.sections, state.section_flows.tolist(), strict=True)
        if {each.pipe.start, each.pipe.end} <= side and abs(flow) > PART_OF_MAIN * state.station_flow
    )
    return min(velocities, default=(0.0, ""))

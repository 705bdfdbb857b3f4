"""The network at one instant of an extended-period run, with any fast loop at rest."""

import math

from controllers.journal import BOOST, REGULATING
from controllers.reference import compensated
from controllers.state import Controller, Core, aim
from controllers.supervisor import setpoint_now
from plant_models.compiled import compiled
from plant_models.network.balance import BALANCED
from plant_models.network.regulation import regulate
from station.simulation.extended import storage
from station.simulation.extended.series import DEMAND, value_of
from station.simulation.extended.state import ExtendedState, Pace
from station.simulation.extended.switching import drive_pumps
from station.simulation.measurement import HELD, NEARLY_SHUT, controlled

HEAD_TOLERANCE = 1e-5  # m


@compiled
def holds_setpoint(pace: Pace, core: Core) -> bool:
    return pace.closed and core.settled and (core.mode == REGULATING or core.mode == BOOST)


@compiled
def settle(state: ExtendedState, controller: Controller) -> int:
    """Solve the network. A fast loop is at rest, at the output that the secant method finds within its limits."""
    pace, core, circuit = state.pace[0], controller.cores[0], state.circuit
    seeking = holds_setpoint(pace, core)
    storage.place_tanks(state.tanks, circuit.junctions, circuit.links)
    storage.place_vessels(circuit.vessels, circuit.links, pace, not (seeking or pace.vessels_rest))
    low, high, tried_low, tried_high = max(core.pid.low, NEARLY_SHUT), core.pid.high, False, False
    before, gap_before = math.nan, math.nan
    for attempt in range(60):
        drive_pumps(state, controller)
        culprit = regulate(circuit, state.regulators, value_of(state.series, DEMAND), HEAD_TOLERANCE)
        pace.flow = 0.0
        for at in range(len(circuit.rotors)):
            pace.flow += circuit.links[at].flow * state.meters[at].delivers
        if culprit != BALANCED or not seeking:
            return culprit
        core.setpoint = compensated(core.compensation, setpoint_now(controller, pace.setpoint), max(pace.flow, 0.0))
        output, gap = core.output, core.sign * (controlled(pace.measurement, circuit.junctions, pace.flow) - aim(core))
        if gap < 0.0:
            low, tried_low = output, True
        else:
            high, tried_high = output, True
        if abs(gap) < HELD or high - low < 1e-7:
            break
        if attempt > 0:
            pace.slope = max((gap - gap_before) / (output - before), 0.25 * pace.slope, 1e-3)
        before, gap_before, output = output, gap, min(max(output - gap / pace.slope, low), high)
        stuck = (output == low and tried_low) or (output == high and tried_high)
        core.output = 0.5 * (low + high) if stuck or (tried_low and tried_high and attempt % 4 == 3) else output
    return BALANCED

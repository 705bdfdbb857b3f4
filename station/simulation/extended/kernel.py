"""The extended-period run, compiled: solve, switch, and step to the next instant at which anything changes."""

import math
from pathlib import Path

import controllers
from controllers.journal import REGULATING
from controllers.rules import BELOW, begin_operation, until_next_rule
from controllers.staging import AT_LIMIT
from controllers.state import ON_OFF, Controller, Core, flat_out, shortfall
from controllers.timetable import ON_TIME
from plant_models.compiled import compiled, kernel
from plant_models.network.balance import BALANCED
from plant_models.network.circuit import LEAST_SLOPE
from plant_models.network.steady import LEAST_DEMAND
from station.simulation.extended import storage
from station.simulation.extended.meters import count_step, read_meters, record, refill
from station.simulation.extended.series import PRICE, catch_up, value_of
from station.simulation.extended.settling import holds_setpoint, settle
from station.simulation.extended.state import DRAW, HEAD, ExtendedState, ExtendedTrend
from station.simulation.extended.switching import control, follow_rules, until_controller_acts
from station.simulation.measurement import NEARLY_SHUT, controlled

ARRIVED, UNDER_WAY, CHATTERS = -1, -2, -3  # otherwise the kernel returns the link at which a solution failed
PROBE = 2.0  # s; a step that only shows how fast a pressure moves
SHORTEST = 1e-3  # s


def _run(state: ExtendedState, controller: Controller, trend: ExtendedTrend, until: float, rounds: int) -> int:
    """Go on to the time `until`, but for at most so many `rounds`."""
    pace = state.pace[0]
    if pace.due == 0.0:
        begin_operation(state.book)
        _follow_patterns(state)  # the outlets have no law until then
    for _ in range(rounds):
        if pace.stale:
            culprit = settle(state, controller)
            if culprit != BALANCED:
                return culprit
            _observe(state, controller.cores[0])
        switched, moved = control(state, controller, pace.owed) if pace.closed else (False, False)
        if pace.owed > 0.0 or pace.due == 0.0:  # the controller has now lived through the last step
            changed, pace.due = catch_up(state.series, pace.time)
            if changed or pace.owed == 0.0:
                _follow_patterns(state)
                switched = True
            moved, pace.owed = True, 0.0
        elif not switched:
            switched = follow_rules(state, controller)
        if pace.culprit > 0:
            return CHATTERS
        pace.stale = switched or moved
        if switched:
            pace.jumped, pace.vessels_rest = True, False
        if not pace.stale:
            arrived = pace.time >= until - ON_TIME
            record(state, trend, arrived)
            if arrived:
                return ARRIVED
            _advance(state, controller, min(until, pace.due) - pace.time)
    return UNDER_WAY


@compiled
def _follow_patterns(state: ExtendedState) -> None:
    for follower in state.followers:
        size = follower.size * value_of(state.series, follower.series)
        if follower.kind == HEAD:
            state.circuit.junctions[follower.at].head = size
            continue
        link = state.circuit.links[follower.at]
        if follower.kind == DRAW:
            wanted = max(size, LEAST_DEMAND * follower.size)
            link.resistance, link.least_slope = (
                follower.need / wanted**2,
                max(0.02 * follower.need / wanted, LEAST_SLOPE),
            )
            link.most = link.flow = size
        else:
            link.least = link.most = -size


@compiled
def _observe(state: ExtendedState, core: Core) -> None:
    """A tank's rate of change is known. Any other is that over the last step, unless something has switched since."""
    pace, junctions, links = state.pace[0], state.circuit.junctions, state.circuit.links
    storage.read_tanks(state.tanks, links, pace.jumped)
    read_meters(state)
    reading, rate = controlled(pace.measurement, junctions, pace.flow), pace.rate
    if pace.tank >= 0:
        pace.rate = state.tanks[pace.tank].rate
    else:
        pace.rate = 0.0 if pace.jumped or holds_setpoint(pace, core) else (reading - pace.reading) / pace.last
        pace.vessels_rest = pace.vessels_rest or (rate * pace.rate < 0.0 and len(state.circuit.vessels) == 1)
    pace.reading = reading
    for clause in state.book.clauses:
        if clause.kind <= BELOW:
            head = junctions[clause.junction].head
            clause.head, clause.rate = head, 0.0 if pace.jumped else (head - clause.head) / pace.last
            for store in state.tanks:
                clause.rate = store.rate if store.junction == clause.junction else clause.rate


@compiled
def _advance(state: ExtendedState, controller: Controller, longest: float) -> None:
    pace, core, circuit = state.pace[0], controller.cores[0], state.circuit
    refill(
        state.meters,
        storage.follow_pressure(circuit.vessels, circuit.junctions, circuit.links),
        value_of(state.series, PRICE),
    )
    step = min(storage.tank_step(state.tanks, pace), storage.vessel_step(circuit.vessels, circuit.links, pace))
    if step < math.inf and pace.jumped and pace.watches_pressure:
        step = min(step, PROBE)
    step = min(step, until_next_rule(state.book, pace.time, core.clock + pace.time))
    if pace.closed:
        step = min(step, until_controller_acts(pace, controller))
        step = min(step, pace.loop_step) if not core.settled and core.strategy != ON_OFF else step
    step = min(max(step, SHORTEST), longest)
    count_step(state, step)
    if pace.closed and core.strategy != ON_OFF and core.mode == REGULATING:
        short, allowed = shortfall(core, pace.reading), 0.01 * core.setpoint
        pace.off_setpoint += step * (flat_out(core) and short > allowed)
        pace.past_setpoint += step * (core.output <= max(core.pid.low, NEARLY_SHUT) + AT_LIMIT and -short > allowed)
    storage.fill_tanks(state.tanks, pace.time, step)
    storage.fill_vessels(circuit.vessels, circuit.links, step)
    pace.time, pace.owed, pace.last, pace.steps, pace.jumped = pace.time + step, step, step, pace.steps + 1, False


_HERE = Path(__file__).parent
run = kernel(
    _run,
    *Path(controllers.__file__).parent.glob("*.py"),
    *(_HERE / f"{name}.py" for name in ("meters", "series", "settling", "state", "storage", "switching")),
    *(_HERE.parent / f"{name}.py" for name in ("measurement", "pump_duty")),
)

"""The balance of a network with regulating valves.

Flow control is a bound on a link's flow. A pressure valve is a one-way link with an extra loss, which is sought between
balances. Each balance is thus the usual convex problem, and open, active and shut need no states of their own.
"""

import math

from plant_models.compiled import Records, compiled
from plant_models.components.regulator import FLOW_CONTROL, Regulator, head_excess, set_flow
from plant_models.network.balance import BALANCED, balance
from plant_models.network.circuit import Circuit, Link

ROUNDS = 300
FINEST, EASED_AFTER = 1e-6, 25  # m; each time that this many rounds have passed, the tolerance is ten times wider
COARSEST = 0.01
MOST_GAIN = 1000.0
CAREFUL_AFTER = 12  # rounds; then each overshoot halves the longest step


@compiled
def regulate(circuit: Circuit, regulators: Records[Regulator], demand: float, tolerance: float) -> int:
    """Like `balance`, with every valve holding its setting as far as it can. `demand` scales the loads."""
    junctions, links, culprit = circuit.junctions, circuit.links, BALANCED
    for regulator in regulators:
        regulator.excess, regulator.gain, regulator.reach = 0.0, 1.0, math.inf
        if regulator.kind >= FLOW_CONTROL and not regulator.shut:
            links[regulator.link].most = set_flow(regulator, demand)
    for attempt in range(ROUNDS):
        culprit = balance(circuit, tolerance, len(links))
        if culprit != BALANCED:
            break
        near = max(min(FINEST * 10.0 ** (attempt // EASED_AFTER), COARSEST), 10 * tolerance)
        for regulator in regulators:
            link = links[regulator.link]
            regulator.careful = attempt > CAREFUL_AFTER
            if (
                regulator.kind < FLOW_CONTROL
                and not regulator.shut
                and _adjust(regulator, link, junctions[link.start].head, junctions[link.end].head, near)
            ):
                culprit = regulator.link
        if culprit == BALANCED:
            break
    return culprit


@compiled
def _adjust(regulator: Regulator, link: Link, upstream: float, downstream: float, near: float) -> bool:
    """One secant step on the valve's extra loss. False if it needs none.

    Where only demands lie behind a sustaining valve, its pressure answers almost in a step, and bisection takes over.
    """
    excess, before = head_excess(regulator, upstream, downstream), regulator.excess
    holds_back = link.flow <= 0.0 and upstream - downstream < link.offset - near
    if abs(excess) < near or (excess > 0.0 and holds_back) or (excess < 0.0 and link.offset == 0.0):
        regulator.excess = 0.0
        return False
    if before != 0.0:
        regulator.gain = min(max(regulator.gain / max(1.0 - excess / before, 0.25), 0.5), MOST_GAIN)
    if before != 0.0 and regulator.careful:
        regulator.reach = 0.5 * abs(regulator.move) if excess * before < 0.0 else 1.2 * regulator.reach
    if holds_back:
        link.offset, regulator.gain = upstream - downstream, 1.0
    regulator.move = min(max(regulator.gain * excess, -regulator.reach, -link.offset), regulator.reach)
    link.offset, regulator.excess = link.offset + regulator.move, excess
    return True

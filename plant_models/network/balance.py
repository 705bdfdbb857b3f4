"""Find the heads and flows at which every junction balances and every link obeys its law.

This is Todini and Pilati's gradient method with bounded flows. Each round linearises the links. With the bounds, that
leaves a convex, piecewise-linear problem in the heads, which Newton steps with a line search solve without cycling.
"""

import math

from plant_models.compiled import Records, compiled
from plant_models.network.circuit import LEAST_SLOPE, Circuit, Junction, Link, loss_and_slope
from plant_models.network.star_mesh import Mesh, solve

BALANCED = -1
ROUNDS = 400
WATCHFUL_AFTER = 6  # rounds; then a flow that swings to and fro is damped, and the others less and less
EASED_AFTER = 60  # rounds; then the tolerance is eased, because Newton's method nears a double root only slowly
EASED = 100.0
LONGEST_MOVE = 500.0  # m; keeps a part that is cut off from being flung away while the rest is found
FLOAT_ANCHOR = 1e-12  # m2/s; holds a part that is cut off from every fixed head where it is
FLOW_TOLERANCE = 1e-12  # m3/s


@compiled
def balance(circuit: Circuit, tolerance: float, awake: int) -> int:
    """Solve in place to `tolerance` in m. Returns BALANCED, or the index of the link that is furthest from its law.

    The links after the first `awake` are cavities that are shut. They are left out until a head falls to one of them.
    """
    junctions, continuous, culprit = circuit.junctions, False, 0
    for attempt in range(ROUNDS):
        links, worst = circuit.links[:awake], 0.0
        for index in range(len(links)):
            link = links[index]
            link.flow = _bounded(link, link.flow)
            loss, slope = loss_and_slope(circuit, link)
            gap = junctions[link.start].head - junctions[link.end].head - loss
            if not math.isfinite(gap):
                return index
            link.conductance = 1.0 / max(abs(slope), link.damping if attempt > WATCHFUL_AFTER else link.least_slope)
            link.wish = link.flow + gap * link.conductance
            held = link.flow <= link.least if gap < 0.0 else link.flow >= link.most
            if not held and abs(gap) > worst:
                worst, culprit = abs(gap), index
        if continuous and worst < (tolerance if attempt < EASED_AFTER else EASED * tolerance):
            return BALANCED
        for _ in range(50):
            _find_changes(junctions, links, circuit.mesh)
            if _falls_to(junctions, circuit.links[awake:]):
                awake, continuous, links = len(circuit.links), False, links[:0]  # the round is taken again
                break
            continuous = _move_heads(junctions, links)
            if continuous:
                break
        for link in links:
            if attempt >= WATCHFUL_AFTER:
                move = _bounded(link, link.wish) - link.flow
                swings = attempt > WATCHFUL_AFTER and move * link.move < -0.5 * link.move**2
                link.damping, link.move = max((4.0 if swings else 0.7) / link.conductance, LEAST_SLOPE), move
            link.flow = link.wish
    return culprit


@compiled
def _bounded(link: Link, flow: float) -> float:
    return min(max(flow, link.least), link.most)


@compiled
def _falls_to(junctions: Records[Junction], cavities: Records[Link]) -> bool:
    reached = False
    for link in cavities:
        reached |= junctions[link.start].head + junctions[link.start].change < link.offset
    return reached


@compiled
def _move_heads(junctions: Records[Junction], links: Records[Link]) -> bool:
    """Take the Newton step. True if no link met or left a bound, so that the step was exact."""
    exact = True
    for link in links:
        more = link.conductance * (junctions[link.start].change - junctions[link.end].change)
        expected = link.wish + more if link.least <= link.wish <= link.most else _bounded(link, link.wish)
        if link.least < link.most and abs(_bounded(link, link.wish + more) - expected) > FLOW_TOLERANCE:
            exact = False
    share = 1.0 if exact else _best_share(junctions, links)
    for link in links:
        link.wish += share * link.conductance * (junctions[link.start].change - junctions[link.end].change)
    anchored = 0.0  # flow that only the anchors took up
    for junction in junctions:
        junction.head += share * junction.change
        anchored += abs(junction.change) * FLOAT_ANCHOR
    return exact and anchored < 10 * FLOW_TOLERANCE


@compiled
def _find_changes(junctions: Records[Junction], links: Records[Link], mesh: Mesh) -> None:
    """Each junction's `change` in one Newton step on the linearised links."""
    for place in range(len(mesh.coupling)):
        mesh.coupling[place] = 0.0
    for junction in junctions:
        if not junction.fixed:
            mesh.anchor[junction.row] = junction.conductance + FLOAT_ANCHOR
            mesh.value[junction.row] = junction.feed - junction.conductance * junction.head
    for link in links:
        flow = _bounded(link, link.wish)
        conductance = link.conductance if flow == link.wish and link.least < link.most else 0.0
        if link.place >= 0:
            mesh.coupling[link.place] += conductance
            conductance = 0.0
        start, end = junctions[link.start].row, junctions[link.end].row
        if start >= 0:
            mesh.value[start] -= flow
            mesh.anchor[start] += conductance
        if end >= 0:
            mesh.value[end] += flow
            mesh.anchor[end] += conductance
    solve(mesh)
    for junction in junctions:
        junction.change = 0.0 if junction.fixed else min(max(mesh.value[junction.row], -LONGEST_MOVE), LONGEST_MOVE)


@compiled
def _best_share(junctions: Records[Junction], links: Records[Link]) -> float:
    """How much of the Newton step to take: by bisection, as far as the imbalance still pulls that way."""
    low, share, high = 0.0, 1.0, 1.0
    for _ in range(120):
        pull = 0.0
        for junction in junctions:
            pull += junction.change * (junction.feed - junction.conductance * (junction.head + share * junction.change))
        for link in links:
            across = junctions[link.start].change - junctions[link.end].change
            pull -= across * _bounded(link, link.wish + share * link.conductance * across)
        if pull > 0.0:
            low = share
        else:
            high = share
        if high - low <= 1e-9 * high:
            break
        share = 0.5 * (low + high)
    return high

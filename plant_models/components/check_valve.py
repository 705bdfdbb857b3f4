"""A check valve. An ideal one shuts at zero flow. A real one lets the flow reverse first, and then stops it at once.

How fast the water runs back by then is the maker's dynamic characteristic: reverse velocity against deceleration.
"""

import math
from dataclasses import dataclass

from plant_models.compiled import TABLE_LENGTH, compiled
from plant_models.components.straight_lines import along

# The disc is on its seat after reverse velocity / deceleration. Where the reverse flow is slower to build up than
# the forward flow was to fall, it is given this many times as long.
LATEST_CLOSURE = 3.0


@dataclass(frozen=True)
class CheckValveLaw:
    """The bore's `area`, and `points` of the characteristic, from the origin on. An ideal valve has none."""

    area: float
    points: int = 0
    decelerations: tuple[float, ...] = (0.0,) * TABLE_LENGTH  # m/s2
    reverse_velocities: tuple[float, ...] = (0.0,) * TABLE_LENGTH  # m/s


@dataclass
class Disc:
    """A check valve at work. Flows are in m3/s. Of its closures, the hardest is kept."""

    law: CheckValveLaw
    link: int
    flow: float  # at the last step
    peak: float  # the greatest flow since it opened
    fall: float = 0.0  # of the flow, in the last step
    deceleration: float = 0.0  # m/s2, as the flow last reached zero
    allowed: float = 0.0  # the reverse flow at which it shuts
    deadline: float = math.inf
    closures: int = 0
    worst: float = -1.0  # what ranks the closures
    worst_time: float = 0.0
    worst_deceleration: float = 0.0
    worst_reverse_flow: float = 0.0


@compiled
def reverse_velocity(law: CheckValveLaw, deceleration: float) -> float:
    """In straight lines through the points, and on beyond the last."""
    return along(law.decelerations, law.reverse_velocities, law.points, deceleration)


@compiled
def follow(disc: Disc, flow: float, time: float, step: float) -> None:
    """Note the flow of a step, and the deceleration if it has just reached zero."""
    fall = disc.flow - flow
    if flow <= 0.0 < disc.flow:  # an ideal valve cuts the last step's fall short
        disc.deceleration = max(fall, disc.fall) / (step * disc.law.area)
        if disc.law.points == 0:
            # A valve that a passing wave barely lifts cannot slam, however steep the wave.
            _shut(disc, disc.peak * math.sqrt(disc.deceleration), 0.0, time)
    disc.flow, disc.fall, disc.peak = flow, fall, max(disc.peak, flow)


@compiled
def swing(disc: Disc, time: float) -> None:
    """After `follow`, for a valve with a characteristic: set the reverse flow that the next step may reach."""
    if disc.flow > 0.0:
        # One that opened during the run may be only ajar, and lets back no more than it has let through.
        disc.allowed, disc.deadline = disc.peak, math.inf
    elif disc.allowed > 0.0:
        if disc.deadline == math.inf:
            velocity = reverse_velocity(disc.law, disc.deceleration)
            disc.allowed = min(disc.allowed, velocity * disc.law.area)
            disc.deadline = time + LATEST_CLOSURE * velocity / disc.deceleration
        if -disc.flow >= disc.allowed or time >= disc.deadline:
            _shut(disc, -disc.flow, -disc.flow, time)


@compiled
def _shut(disc: Disc, rank: float, reverse_flow: float, time: float) -> None:
    disc.closures += 1
    disc.allowed = disc.peak = 0.0
    if rank > disc.worst:
        disc.worst, disc.worst_time = rank, time
        disc.worst_deceleration, disc.worst_reverse_flow = disc.deceleration, reverse_flow

"""A table that is read along straight lines."""

from collections.abc import Sequence

from plant_models.compiled import compiled


@compiled
def along(xs: Sequence[float], ys: Sequence[float], points: int, x: float) -> float:
    """Through the first so many `points`, and on beyond either end.

    >>> along((0.0, 1.0, 3.0), (0.0, 10.0, 20.0), 3, 4.0)
    25.0
    """
    at = 1
    while at < points - 1 and xs[at] < x:
        at += 1
    return ys[at - 1] + (ys[at] - ys[at - 1]) * (x - xs[at - 1]) / (xs[at] - xs[at - 1])

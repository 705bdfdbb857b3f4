"""Find the least value above which a design is safe, when safety need not grow steadily with the value."""

import math
from collections.abc import Callable, Iterable

RUNG = 2.0  # the ratio of one value to the next on the way down
PRECISION = 0.01
LEAP = 10.0  # the stride past a proof that was left open


def rounded_up(value: float) -> float:
    """To three significant digits, so that the value that is reported is one that was tried.

    >>> rounded_up(12.301), rounded_up(0.5)
    (12.4, 0.5)
    """
    places = 2 - math.floor(math.log10(value))
    return round(math.ceil(value * 10**places - 1e-9) / 10**places, places)


def least_safe(
    is_safe: Callable[[float], bool], low: float, high: float, probes: Callable[[float], Iterable[float]]
) -> float | None:
    """Come down from `high` to the first unsafe value, and narrow the edge above it. None if no value is safe.

    The `probes` of that edge are the values just above it that must be safe too. If one is not, the edge moves up.

    >>> least_safe(lambda x: x > 3 and not 3.2 < x < 3.3, 0.1, 100, lambda x: [x + 0.05 * k for k in range(9)])
    3.31
    """
    rungs = [rounded_up(high / RUNG**step) for step in range(1 + max(math.ceil(math.log(high / low, RUNG)), 0))]
    tried: dict[float, bool] = {}

    def safe(value: float) -> bool:
        if value not in tried:
            tried[value] = is_safe(value)
        return tried[value]

    top = next(filter(safe, rungs), None)
    if top is None:
        return None
    unsafe = next((value for value in rungs if value < top and not safe(value)), None)
    if unsafe is None:
        return rungs[-1]
    while True:
        edge = min(value for value, passed in tried.items() if passed and value > unsafe)
        while edge > (1 + PRECISION) * unsafe and (middle := rounded_up(math.sqrt(edge * unsafe))) < edge:
            unsafe, edge = (unsafe, middle) if safe(middle) else (middle, edge)
        above = sorted({rounded_up(value) for value in probes(edge)}, reverse=True)
        unsafe = next((value for value in above if edge < value < top and not safe(value)), None)
        if unsafe is None:
            return edge


def least_proven(
    is_proven: Callable[[float], bool],
    found: float,
    low: float,
    high: float,
    left_open: Callable[[float], bool] = lambda _: False,
) -> float | None:
    """`found` if it is proven. Otherwise go up in ever longer strides, and narrow the last. None if `high` fails too.

    A proof that was `left_open` has passed no limit, so no edge is near. It is also the slowest kind to run.

    >>> least_proven(lambda x: x > 3.1, 3.0, 0.1, 100), least_proven(lambda x: x > 300, 0.0, 0.1, 100)
    (3.13, None)
    """
    failed, value, stride = found, found, 1 + 2 * PRECISION
    while not is_proven(value):
        if value >= high:
            return None
        stride = max(stride, LEAP) if left_open(value) else stride
        failed, value, stride = value, min(rounded_up(max(value * stride, low)), high), stride**2
    while failed and value > (1 + 2 * PRECISION) * failed and (middle := rounded_up(math.sqrt(value * failed))) < value:
        failed, value = (failed, middle) if is_proven(middle) else (middle, value)
    return value

"""A week of a tariff as the windows of time that a controller can follow."""

from collections import defaultdict

import numpy as np

from controllers.timetable import Window
from station.display import DAY
from station.simulation.extended.series import Steps

MOST_RATES = 3  # prices beyond these are grouped
MOST_PERIODS = 48  # that a station file takes


def has_cheap_hours(week: Steps) -> bool:
    return bool(np.ptp(week.values)) and sum(map(len, rate_windows(week)[1:])) <= MOST_PERIODS


def rate_windows(week: Steps) -> list[list[Window]]:
    """For each rate from the dearest on, the times at which it holds.

    A time that leads into a cheaper one counts with the dearest, since there is nothing to store water for.
    """
    prices = np.unique(week.values)
    splits = np.sort(prices[1:][np.argsort(np.diff(prices))[::-1][: MOST_RATES - 1]])  # at the widest gaps
    slots = (len(splits) - np.searchsorted(splits, week.values, side="right")).tolist()
    following = [next((each for each in slots[at:] + slots if each != own), own) for at, own in enumerate(slots)]
    rates = np.where(np.greater(following, slots), 0, slots).reshape(7, -1)
    edges = np.append(0.0, np.cumsum(week.durations[: rates.shape[1]])).round()
    found: list[dict[tuple[float, float], int]] = [defaultdict(int) for _ in range(len(splits) + 1)]
    for day, own in enumerate(rates):
        begins = np.flatnonzero(np.append(True, np.diff(own) != 0))
        spans = [[own[at], edges[at], end] for at, end in zip(begins, [*edges[begins[1:]], DAY], strict=True)]
        if len(spans) > 2 and spans[0][0] == spans[-1][0]:  # a period that passes midnight is both ends of its days
            spans = [*spans[1:-1], [*spans[-1][:2], spans[0][2]]]
        for rate, start, end in spans:
            found[int(rate)][float(start), float(end)] |= 1 << day
    return [[Window(*ends, days) for ends, days in each.items()] for each in found if each]

import threading

import pytest

from plant_models.threads import MOST_THREADS, across_cores


def test_results_come_in_the_order_of_the_items():
    assert list(across_cores(lambda each: sum(range(each)) and each, range(20_000, 1, -500))) == [
        *range(20_000, 1, -500)
    ]


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(across_cores(lambda each: 1 / each, [2, 1, 0, 3]))


def test_work_that_has_not_begun_is_dropped_when_the_caller_stops():
    begun, never = [], threading.Event()
    results = across_cores(lambda each: begun.append(each) or never.wait(0.01), range(1000))
    next(results)
    results.close()
    assert len(begun) < 50 * MOST_THREADS

"""Work that is shared among the processor's cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any, TypeVar, cast

S = TypeVar("S")
T = TypeVar("T")
MOST_THREADS = 8


def across_cores(work: Callable[[S], T], items: Sequence[S]) -> Iterator[T]:
    """Like `map`, in threads. That pays for work that is mostly in kernels, which leave the interpreter free.

    When the caller stops taking results, what has not begun is dropped.
    """
    workers = min(len(items), os.cpu_count() or 1, MOST_THREADS)
    if workers < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(workers) as pool, closing(cast(Any, pool.map(work, items))) as results:
        yield from results

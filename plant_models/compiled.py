"""How plain functions and dataclasses become compiled code.

A component is a dataclass and a few `@compiled` functions. Called from Python, they are ordinary functions of the
dataclass. Called from a `kernel`, they are compiled, and see a record with the same field names.
"""

import dataclasses
import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike, NDArray

from plant_models.linking import PIPELINE, WholeKernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

TABLE_LENGTH = 32  # of every tuple in a record

# Kernels allocate nothing, so they need no reference counting, which would cost more than a time step.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


class Records(Protocol[T_co]):
    """A structured array: a number picks one record, a slice some, and a field's name that column."""

    @overload
    def __getitem__(self, key: int, /) -> T_co: ...
    @overload
    def __getitem__(self, key: str | slice, /) -> Any: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T_co]: ...


def compiled(function: F) -> F:
    """Let kernels call `function`."""
    return cast(F, register_jitable(forceinline=PIPELINE is not WholeKernel, fastmath=False, **_OPTIONS)(function))


def vectorised(function: F) -> F:
    """Like `compiled`, for a loop over finite numbers whose sums may be taken in any order."""
    return cast(F, register_jitable(fastmath=True, **_OPTIONS)(function))


def kernel(function: F, *sources: Path) -> F:
    """Compile `function` on its first call, and keep the result on disk.

    numba notices changes only in the file that defines `function`. So the cache's name carries a digest of that file,
    of this package and of the files and folders in `sources`, subfolders included.
    """
    digest = hashlib.sha256(Path(inspect.getfile(function)).read_bytes())
    for source in (Path(__file__).parent, *sorted(sources)):
        for path in sorted(source.rglob("*.py")) if source.is_dir() else [source]:
            digest.update(path.read_bytes())
    function.__qualname__ += f"_{digest.hexdigest()[:12]}"
    options = {"nogil": True, "no_cfunc_wrapper": True, "pipeline_class": PIPELINE, **_OPTIONS}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(F, numba.njit(**options)(function))


def pack(kind: type[T], items: Iterable[T]) -> Records[T]:
    """Copy dataclasses of floats, ints, bools, tables and other such dataclasses into a structured array."""
    dtype, paths = _layout(cast(type, kind))
    rows = list(items)
    records = np.zeros(len(rows), dtype)
    for path in paths if rows else ():
        column = records
        for name in path:
            column = column[name]
        column[:] = list(map(attrgetter(".".join(path)), rows))
    return cast(Records[T], records)


def tabulate(kind: type[T], count: int, /, **columns: ArrayLike) -> Records[T]:
    """Records with these columns and the dataclass's defaults. For thousands it is much quicker than `pack`."""
    records = np.zeros(count, _layout(cast(type, kind))[0])
    for field in dataclasses.fields(cast(Any, kind)):
        records[field.name] = columns.get(field.name, field.default)
    return cast(Records[T], records)


def end_to_end(*parts: Records[T]) -> Records[T]:
    dtype = cast(Any, parts[0]).dtype
    return cast(Records[T], np.concatenate([np.asarray(part).view(np.uint8) for part in parts]).view(dtype))


def editable(records: Any) -> Any:
    """The same memory with its fields as attributes, so that `compiled` functions run on it as plain Python."""
    return records.view(np.recarray)


@cache
def _layout(kind: type) -> tuple[np.dtype[Any], Sequence[tuple[str, ...]]]:
    fields: list[tuple[str, Any]] = []
    paths: list[tuple[str, ...]] = []
    for name, hint in get_type_hints(kind).items():
        if dataclasses.is_dataclass(hint):
            dtype, inner = _layout(cast(type, hint))
            paths += [(name, *path) for path in inner]
        else:
            dtype = np.dtype({float: "f8", int: "i8", bool: "?", tuple[float, ...]: f"({TABLE_LENGTH},)f8"}[hint])
            paths.append((name,))
        fields.append((name, dtype))
    return np.dtype(fields, align=True), paths

"""MATLAB's files, as a table of the vectors in them."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from station.errors import InputError
from station.phrases import listing, quoted
from station.tables.grid import CellGrid, Floats, blocks, check_size, pack
from station.tables.workbook import cell_text
from station.tables.workbook_extent import MAX_UNPACKED_BYTES

_HEADER, _COMPRESSED = 128, 15  # its length in bytes, and the type of a zipped element


def is_matlab(data: bytes, path: Path) -> bool:
    """A file of version 4 has no mark, and is known by its name."""
    marked = data.startswith(b"MATLAB") and b"MAT-file" in data[:30]
    return marked or (path.suffix.lower() == ".mat" and b"\0" in data[:20])


def read_matlab(data: bytes, path: Path, variable: str | None, notes: list[str]) -> CellGrid:
    """The longest vectors of the file, or of one `variable`. A matrix gives "name.1", "name.2" and so on."""
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: is a MATLAB file of version 7.3, which is HDF5. Save it with save(..., '-v7').")
    try:
        _check_unpacked(data, path)
        found = loadmat(io.BytesIO(data), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # scipy raises a dozen kinds
        raise InputError(f"{path}: is a damaged MATLAB file. Save it again, or as CSV.") from error
    names = [name for name in found if not name.startswith("__")]
    if variable is not None and variable not in names:
        raise InputError(f"{path}: has no variable {quoted(variable)}. Give --sheet one of {listing(names)}.")
    vectors = dict(each for name in ([variable] if variable else names) for each in _vectors(name, found[name], path))
    if not vectors:
        raise InputError(
            f"{path}: holds no vector of numbers. MATLAB's table and timeseries objects cannot be read: save their "
            "columns as vectors, or use writetable."
        )
    length = max(map(len, vectors.values()))
    columns = {name: values for name, values in vectors.items() if len(values) == length}
    check_size(str(path), length, len(columns))
    notes.append(f"Read as a MATLAB file, with vectors of {length} values.")
    if shorter := [name for name in vectors if name not in columns]:
        notes.append(f"Left out as shorter: {listing(shorter, quote=True)}. Pick a variable with --sheet.")
    rows = ([cell_text(value) for value in row.tolist()] for row in np.column_stack(list(columns.values())))
    source = f"{path}, its longest vectors ({length} values)" if shorter else str(path)
    return pack(source, None, [*blocks(str(path), [(0, list(columns))]), *blocks(str(path), enumerate(rows, 1))])


def _vectors(name: str, value: object, path: Path) -> Iterator[tuple[str, Floats]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _vectors(f"{name}.{key}", inner, path)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1:
        check_size(f"{path}: {quoted(name)}", max(value.shape), min(value.shape) if value.ndim == 2 else 1)
        if value.ndim == 1:
            yield name, value.astype(float)
        elif value.ndim == 2:
            for number, column in enumerate(value.T if len(value) >= value.shape[1] else value, 1):
                yield f"{name}.{number}", column.astype(float)


def _check_unpacked(data: bytes, path: Path) -> None:
    at, room, order = _HEADER, MAX_UNPACKED_BYTES, "<" if data[126:128] == b"IM" else ">"
    while data.startswith(b"MATLAB") and at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind == _COMPRESSED:
            room -= len(zlib.decompressobj().decompress(data[at + 8 : at + 8 + size], room + 1))
        if room < 0:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB.")
        at += 8 + size

"""A long export with millions of rows. pandas cuts it up, and only the tags that are asked for are parsed."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from station.code_pages import guess_warning
from station.errors import InputError
from station.files import STRAY_BYTES, decode
from station.tables.delimited import read_delimited
from station.tables.grid import Indices
from station.tables.headings import tidied
from station.tables.long_form import LongForm
from station.tables.structure import find_layout
from station.tables.table import DecimalMark, Table

LARGE_BYTES = 4_000_000  # from here on this way is taken
MAX_LONG_BYTES = 2_000_000_000
MAX_LONG_ROWS = 25_000_000
MAX_TAGS = 10_000
_START = 1 << 18  # bytes from which the layout is told
_CHUNK = 500_000  # rows
_SPARE = 24  # bytes by which a number or a time may be longer than any at the start
_WIDEST = 60  # bytes; a longer cell is neither


@dataclass(frozen=True)
class TagRows:
    """The rows of one tag. `packed` gives a column as `CellGrid` holds it, for all rows or for the first few."""

    lines: Indices
    packed: Callable[[int, int | None], str]

    def first(self, column: int, count: int) -> list[str]:
        return [cell.strip() for cell in self.packed(column, count).split("\0")[:-1]]


def read_start(path: Path, decimal: DecimalMark | None) -> tuple[Table, str] | None:
    """The first rows of a large text file, and its encoding. None for any other file."""
    try:
        if not path.is_file() or path.stat().st_size < LARGE_BYTES:
            return None
        with path.open("rb") as stream:
            data = stream.read(_START)
        wide = data[:4000].count(0) > 800  # UTF-16, which may be cut at any even place
        text, encoding = decode(data if wide else data[: data.rfind(b"\n") + 1], path)
        grid = read_delimited(text[: text.rfind("\n") + 1].encode(), path, decimal, [])
        notes = [f"Read as {encoding.removesuffix('-sig')} text.", *guess_warning(encoding, text.split("\n"))]
        table = Table(path, notes, grid, find_layout(grid, notes), decimal)
    except (InputError, OSError):
        return None
    return (table, encoding) if (grid.separator or " ").strip(" ") else None


def split_by_tag(start: Table, encoding: str, form: LongForm) -> dict[tuple[str, ...], TagRows]:
    """The rows of the whole file under the cells that name their tag."""
    path, places = start.path, start.layout.columns
    if path.stat().st_size > MAX_LONG_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_LONG_BYTES / 1e6:g} MB. Export fewer tags.")
    first = int(start.grid.lines[start.layout.rows[0]])
    widths = {places[at]: max(len(cell.encode()) for cell in start.cells(at)) for at in form.kept}
    kinds = {place: f"S{min(width, _WIDEST) + _SPARE}" for place, width in widths.items()}
    labels, every = [places[at] for at in form.labels], range(len(start.grid.packed) + 1)
    pieces: dict[tuple[str, ...], list[dict[int, np.ndarray]]] = defaultdict(list)
    try:
        with pd.read_csv(
            path, sep=start.grid.separator, header=None, names=every, skiprows=first - 1,
            dtype=dict.fromkeys(every, "S1") | kinds | dict.fromkeys(labels, object), encoding=encoding,
            encoding_errors=STRAY_BYTES, na_filter=False, skip_blank_lines=False, skipinitialspace=True,
            chunksize=_CHUNK, low_memory=False, index_col=False,
        ) as chunks:  # fmt: skip
            for chunk in chunks:
                lines = chunk.index.to_numpy().astype(np.int32) + first
                columns = {at: _narrowed(chunk[places[at]].to_numpy(kinds[places[at]])) for at in form.kept}
                _check_last(chunk[chunk.columns[-1]].to_numpy("S1"), lines, path)
                for key, rows in chunk.groupby(labels, sort=False).indices.items():
                    tag = tuple(map(tidied, key if isinstance(key, tuple) else (key,)))
                    pieces[tag].append({-1: lines[rows]} | {at: cells[rows] for at, cells in columns.items()})
                for count, limit, what in ((lines[-1], MAX_LONG_ROWS, "rows"), (len(pieces), MAX_TAGS, "tags")):
                    if count > limit:
                        raise InputError(f"{path}: has more than the limit of {limit:,} {what}. Export fewer.")
    except (pd.errors.ParserError, UnicodeError, OSError) as error:
        cause = str(error).strip().rpartition("error: ")[2]
        raise InputError(f"{path}: cannot be read as a table: {cause}. Check its separators and quotes.") from None
    return {
        tag: TagRows(np.concatenate([piece[-1] for piece in own]), partial(_packed, own)) for tag, own in pieces.items()
    }


def _narrowed(cells: np.ndarray) -> np.ndarray:
    """In the least memory. A cell that fills its room may have been cut, and is marked so that it is no number."""
    lengths = np.strings.str_len(cells)
    narrow = cells.astype(f"S{max(lengths.max(), 1)}")
    narrow.view(np.uint8).reshape(len(cells), -1)[lengths == cells.itemsize, -1] = ord("~")
    return narrow


def _check_last(beyond: np.ndarray, lines: Indices, path: Path) -> None:
    """A digit beyond the last column means that a separator has split a number."""
    if (split := np.strings.isdigit(beyond)).any():
        raise InputError(f"{path}: line {lines[split.argmax()]}: has more cells than the header.")


def _packed(pieces: list[dict[int, np.ndarray]], column: int, most: int | None) -> str:
    cells = np.concatenate([piece[column][:most] for piece in pieces])[:most]
    padded = cells.astype(f"S{cells.itemsize + 1}").view(np.uint8).reshape(len(cells), -1)
    lengths = np.strings.str_len(cells)
    if lengths.min() < cells.itemsize:
        padded = padded[np.arange(padded.shape[1]) <= lengths[:, None]]
    return padded.tobytes().decode(errors="replace")

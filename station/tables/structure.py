"""Which rows of a grid are titles, headings, units, data and totals."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from station.errors import InputError
from station.phrases import counted, quoted
from station.tables.grid import CellGrid, Indices
from station.tables.headings import (
    Heading,
    is_bare_format,
    is_format,
    is_unit,
    names_time,
    spell_unit,
    split_cell,
    split_heading,
    unbracketed,
)
from station.tables.numerals import is_missing, is_number, marks_shown
from station.tables.stamps import is_stamp

Content = Literal["number", "stamp", "text", "nothing"]

_HEADING_WORD = re.compile(r"(?i)tag ?(name)?s?|name|q|h|flow|head")
_UNITS_LABEL = re.compile(r"(?i)(eng\.? ?)?units?:?|uom|einheit|ед\.? ?изм\.?")
_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|min(imum)?|max(imum)?|итого|всего|разом):?"
)


@dataclass(frozen=True)
class Structure:
    columns: list[int]  # where each of the table's columns is in the grid
    headings: list[Heading]
    contents: list[Content]  # what each column holds in the first rows
    rows: Indices
    titles: str  # all the text above the data
    marks: set[str]  # the decimal marks seen in the first rows


def find_layout(grid: CellGrid, notes: list[str]) -> Structure:
    """Tell the data from what surrounds it, by what most of the first rows hold."""
    kinds = [[content(cell) for cell in row] for row in grid.head]
    usual = _usual_contents(kinds)
    if "number" not in usual and "stamp" not in usual:
        raise InputError(f"{grid.source}: has no rows of numbers. It starts with {quoted(' '.join(grid.head[0]))}.")
    start, header, units = _top_rows(grid.head, kinds, usual)
    if header is None:
        notes.append("There is no header, so the columns are numbered from 1.")
    if units is not None:
        notes.append(f"Units are taken from {grid.line(units)}.")
    if skipped := [row for row in range(start) if row not in (header, units)]:
        notes.append(f"Skipped {counted(len(skipped), 'row')} of titles above the data, from {grid.line(skipped[0])}.")
    rows = _data_rows(grid, start, header, usual, notes)
    _check_widths(grid, rows, header)
    columns = [
        column
        for column, packed in enumerate(grid.packed)
        if (header is not None and grid.head[header][column])
        or any(row[column] for row in grid.head[start:])
        or (packed.strip("\0 ") and any(grid.cells(column, rows)))
    ]
    headings = [_heading(grid.head[:start], column, place, header, units) for place, column in enumerate(columns, 1)]
    headings = [
        replace(heading, unit=_unit_in_cells([row[column] for row in grid.head[start:]]) or heading.unit)
        for heading, column in zip(headings, columns, strict=True)
    ]
    titles = " ".join(cell for row in grid.head[:start] for cell in row)
    marks = marks_shown(row[column] for row in grid.head[start:] for column in columns if usual[column] == "number")
    return Structure(columns, headings, [usual[column] for column in columns], rows, titles, marks)


def content(cell: str) -> Content:
    """
    >>> [content(cell) for cell in ("1,5", "2024-03-01", "Bad", "Flow")]
    ['number', 'stamp', 'nothing', 'text']
    """
    if is_missing(cell):
        return "nothing"
    return "number" if is_number(cell) or split_cell(cell) else "stamp" if is_stamp(cell) else "text"


def _usual_contents(kinds: list[list[Content]]) -> list[Content]:
    with_values = [row for row in kinds if "number" in row or "stamp" in row]
    body = with_values[len(with_values) // 4 :]
    body += [row for row in with_values[: len(with_values) // 4] if _is_fuller(row, body[-1])]
    counts = [Counter(kind for kind in column if kind != "nothing") for column in zip(*body, strict=True)]
    order: tuple[Content, ...] = ("stamp", "number", "text")
    return [max(order, key=count.__getitem__) if count else "nothing" for count in counts]


def _is_fuller(row: list[Content], other: list[Content]) -> bool:
    """Whether `row` holds all that `other` does, as a row of data would and a title would not."""
    return all(theirs in (ours, "nothing") for ours, theirs in zip(row, other, strict=True))


def _top_rows(
    head: list[list[str]], kinds: list[list[Content]], usual: list[Content]
) -> tuple[int, int | None, int | None]:
    """The first row of data, the header and the units row."""
    valued = [column for column, kind in enumerate(usual) if kind in ("number", "stamp")]
    stamps = [column for column in valued if usual[column] == "stamp"]

    def agrees(row: int) -> bool:
        return any(kinds[row][column] == usual[column] for column in valued)

    def is_data(row: int) -> bool:
        if stamps:
            return any(kinds[row][column] == "stamp" for column in stamps)
        return agrees(row) and all(kinds[row][column] in (usual[column], "nothing") for column in valued)

    def cover(row: int) -> int:
        return sum(bool(head[row][column]) and "=" not in head[row][column] for column in valued)

    def is_words(row: int) -> bool:
        return all(kinds[row][column] == "text" for column in valued)

    def is_telling(row: int) -> bool:
        cells = [cell for cell in head[row] if cell]
        return any(names_time(cell) or split_heading(cell)[1] or _HEADING_WORD.fullmatch(cell) for cell in cells)

    every = range(len(head))
    start = next(filter(is_data, every), None)
    start = next(filter(agrees, every)) if start is None else start
    words = next(filter(is_words, every[:40]), -1)
    if (
        words > start
        and is_telling(words)
        and all(cover(row) < len(valued) or not is_data(row) for row in every[:words])
    ):
        start = next(filter(is_data, every[words:]), start)  # what looked like data was a date or number in a title
    units = next(
        (
            row
            for row in range(start - 1, -1, -1)
            if _is_units_row(head[row])
            and (any(map(_UNITS_LABEL.fullmatch, head[row])) or (row and cover(row - 1) >= max(1, cover(row) - 1)))
        ),
        None,
    )
    candidates = [row for row in range(start) if row != units and 2 * cover(row) > len(valued) - (cover(row) > 1)]
    candidates = candidates or [row for row in range(start)[-1:] if cover(row) and not head[row][0]]
    header = max(candidates, key=lambda row: (is_telling(row), cover(row), not agrees(row), row), default=None)
    if (
        header is not None
        and agrees(header)
        and all(cell[:1].isdigit() for cell in head[header])
        and not is_telling(header)
    ):
        return header, None, None  # numbers, one of them mistyped
    while header is not None and start - 1 not in (header, units) and agrees(start - 1):
        start -= 1  # a first row with a mistyped cell is still data
    return start, header, units


def _is_units_row(row: list[str]) -> bool:
    cells = [cell for cell in row if not is_missing(cell) and not _UNITS_LABEL.fullmatch(cell)]
    units = sum(is_unit(cell) or unbracketed(cell) != cell or is_bare_format(cell) for cell in cells)
    if any(not is_unit(cell) and is_unit(split_heading(cell)[1] or "") for cell in cells if unbracketed(cell) == cell):
        return False  # a header such as "Flow (m3/h), Hours"
    one_letter_names = all(len(cell) == 1 for cell in cells) and any(cell in "QHPt" for cell in cells)
    return (
        2 * units >= max(1, len(cells))
        and not one_letter_names
        and not any(names_time(cell) and not is_unit(cell) and not is_bare_format(cell) for cell in cells)
    )


def _heading(top: list[list[str]], column: int, place: int, header: int | None, units: int | None) -> Heading:
    name = top[header][column].removeprefix("# ").strip("'\ufeff\u200b") if header is not None else ""
    bare, unit = split_heading(name or str(place))
    below = top[units][column] if units is not None else ""
    if not (is_missing(unbracketed(below)) or is_format(below) or _UNITS_LABEL.fullmatch(below)):
        bare, unit = bare if unit and is_unit(unit) else name or bare, spell_unit(below)
    others = tuple(row[column] for row in top[header + 1 :] if row[column]) if header is not None else ()
    return Heading(name or str(place), bare, unit, others)


def _unit_in_cells(cells: list[str]) -> str | None:
    """The unit that most cells have after their number."""
    units = Counter(parts[1] for parts in map(split_cell, cells) if parts)
    unit, count = units.most_common(1)[0] if units else (None, 0)
    return unit if count > sum(map(is_number, cells)) else None


def _data_rows(grid: CellGrid, start: int, header: int | None, usual: list[Content], notes: list[str]) -> Indices:
    """The rows from `start`, without comments, repeats of the top rows, totals and closing remarks."""
    lead = next(column for column, kind in enumerate(usual) if kind != "nothing")
    valued = [column for column, kind in enumerate(usual) if kind in ("number", "stamp")]
    first = grid.cells(lead)
    repeats = {first[row] for row in range(start) if content(first[row]) == "text"} if usual[lead] != "text" else set()
    if header is not None and content(first[header]) == "text":
        repeats.add(first[header])
    words = {cell for cell in first[start:] if not cell[:1].isdigit()}
    unwanted = {
        cell
        for cell in words
        if cell in repeats or _SUMMARY.fullmatch(cell) or (cell.startswith(("# ", "//")) and usual[lead] != "text")
    }
    if usual[lead] == "text":  # "min" and "max" may name points of a curve
        unwanted = {cell for cell in unwanted if not cell.lower().startswith(("min", "max"))}
    keep = np.array([cell not in unwanted for cell in first]) if unwanted else np.ones(len(first), dtype=bool)
    keep[:start] = False
    last = min(30, len(first) - start)
    ends = [grid.packed[column].rsplit("\0", last + 1)[-last - 1 : -1] for column in valued]
    for back in range(1, last + 1):
        cells = [column[-back].strip() for column in ends]
        if keep[-back] and (any(content(cell) in ("number", "stamp") for cell in cells) or is_missing(first[-back])):
            break
        keep[-back] = False
    if (dropped := np.flatnonzero(~keep[start:]) + start).size:
        notes.append(
            f"Skipped {counted(dropped.size, 'row')} of totals, remarks or repeated headings, "
            f"the first on {grid.line(dropped[0])}: {quoted(first[dropped[0]])}."
        )
    if not keep.any():
        raise InputError(f"{grid.source}: has no rows of data.")
    return np.flatnonzero(keep)


def _check_widths(grid: CellGrid, rows: Indices, header: int | None) -> None:
    """A number beyond the last column means that a separator has split a cell and moved the others along."""
    width = int(np.median(grid.widths[rows]) if header is None else grid.widths[header])
    if header is not None and not grid.head[header][width - 1] and np.median(grid.widths[rows]) > width:
        width -= 1  # every line ends with a separator
    wide = rows[grid.widths[rows] > width]
    for column in range(width, len(grid.packed) if wide.size else 0):
        for row, cell in zip(wide, grid.cells(column, wide), strict=True):
            if cell and is_number(cell):
                cause = " If numbers have commas in them, quote them or save with semicolons." * (grid.separator == ",")
                raise InputError(
                    f"{grid.source}: {grid.line(row)}: has {grid.widths[row]} cells, but "
                    f"{'most rows have' if header is None else 'the header has'} {width}.{cause}"
                )

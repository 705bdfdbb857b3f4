"""Text files whose cells are set apart by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from station.code_pages import guess_warning
from station.errors import InputError
from station.files import decode
from station.tables.grid import SAMPLE_ROWS, Block, CellGrid, blocks, check_size, pack
from station.tables.headings import is_period, is_unit, names_time, split_cell, split_heading
from station.tables.numerals import is_number
from station.tables.stamps import is_stamp

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}  # a comma may also be part of a number
_LONGEST_LINE = 100_000
_BATCH = 1000  # lines


def read_delimited(data: bytes, path: Path, decimal: str | None, notes: list[str]) -> CellGrid:
    """The cells of a text file, whose encoding and separator are told from its content."""
    text, encoding = decode(data, path)
    if re.match(r"\s*(<[?!a-zA-Z]|%PDF|\{\s*\"|\[\s*[\[{])", text):
        raise InputError(f"{path}: holds HTML, XML, JSON or PDF, not a table. Save it as CSV or XLSX.")
    check_size(str(path), text.count("\n"), 1)
    lines, quoted = text.split("\n"), '"' in text
    del text
    if max(map(len, lines)) > _LONGEST_LINE:
        number = next(number for number, line in enumerate(lines, 1) if len(line) > _LONGEST_LINE)
        raise InputError(f"{path}: line {number}: is longer than the limit of {_LONGEST_LINE:,} characters.")
    if declared := re.fullmatch(r'"?sep=([\t;|,])"?[\t;, ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(list(islice(filter(str.strip, lines), SAMPLE_ROWS)), decimal)
    parts = "in one column" if not separator else f"separated by {_SEPARATORS.get(separator, 'spaces')}"
    notes.append(f"Read as {encoding.replace('_', '-').removesuffix('-sig')} text, {parts}.")
    notes += guess_warning(encoding, lines[:SAMPLE_ROWS])
    if separator.startswith(" "):
        spaces = re.compile(r" {2,}" if separator == "  " else r" +(?![ (\[])")
        lines = [spaces.sub("\t", line.strip()) for line in lines]
    mark = separator if separator in _SEPARATORS else "\t"
    return pack(
        str(path), separator, blocks(str(path), _rows(lines, mark, path)) if quoted else _cut(lines, mark, path)
    )


def _cut(lines: list[str], separator: str, path: Path) -> Iterator[Block]:
    """The rows of a file without quotes. Where many have the same length they are split in one go, for speed."""
    for start in range(0, len(lines), _BATCH):
        batch = lines[start : start + _BATCH]
        counts = {line.count(separator) for line in batch}
        width = max(counts) + 1
        check_size(str(path), 1, width)
        cells = separator.join(batch).split(separator)
        if len(counts) == 1 and all(map(str.strip, cells[::width])):
            numbers = range(start + 1, start + 1 + len(batch))
            yield Block(numbers, [width] * len(batch), [cells[column::width] for column in range(width)])
        else:
            yield from blocks(str(path), enumerate((line.split(separator) for line in batch), start + 1))


def _rows(lines: list[str], separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader([*lines, ""], delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            end = reader.line_num
            if end > start and (end > len(lines) or _swallows_rows(row, separator)):
                raise csv.Error
            yield start, row
            start = end + 1
    except csv.Error:
        raise InputError(f"{path}: line {start}: a quotation mark is opened and not closed. Remove it.") from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell that runs over several lines holds rows of data, as it does between two stray quotes."""
    return any(_is_value(part) for cell in row if separator in cell for part in cell.split(separator)[1:-1])


def _separator(sample: list[str], decimal: str | None) -> str:
    """The separator of most rows of values: "" for one column, and two spaces for aligned columns."""
    sample = [line[:2000] for line in sample]
    body = [line for line in sample[len(sample) // 2 :] if re.search(r"\d", line)] or sample
    for separator in _SEPARATORS:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in body]
        split = sum(len(row) > 1 and any(map(_is_value, row)) for row in rows)
        if split >= max(1, len(body) / 2) and not (separator == "," and _is_decimal_comma(sample, body, decimal)):
            return separator
    if not any(_is_value(line) for line in body):
        for spaces in ("  ", " "):
            parts = [[part for part in line.strip().split(spaces) if part] for line in body]
            if sum(len(row) > 1 and all(map(_is_value, row)) for row in parts) >= max(1, len(body) / 2):
                return spaces
    return ""


def _is_decimal_comma(sample: list[str], body: list[str], decimal: str | None) -> bool:
    """Whether lines such as "12,5" are numbers and not pairs of cells."""
    if all(len(line.split()) > 1 and all(map(_is_value, line.split())) for line in body):
        return not any(", " in line or " ," in line or re.search(r":\d\d,", line) for line in body)
    if not all(is_number(line.strip()) for line in body):
        return False
    headings = [line.split(",") for line in sample if re.search(r"[^\W\d_]{2}|^[A-Za-z]", line)]
    if not headings or decimal == ",":
        return decimal == ","
    return all(len(cells) == 1 or _is_name_and_unit(cells) for cells in headings)


def _is_name_and_unit(cells: list[str]) -> bool:
    """Whether a line is one heading such as "Flow, m3/h", and not two such as "Q, H" or "Hour, m3/h"."""
    name, unit = cells[0], cells[1].strip()
    unnamed = not (names_time(name) or split_heading(name)[1])
    return cells[1].startswith(" ") and is_unit(unit) and not is_period(unit) and unnamed


def _is_value(cell: str) -> bool:
    cell = cell.strip()
    return is_number(cell) or is_stamp(cell) or bool(split_cell(cell))

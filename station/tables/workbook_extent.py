"""Refuse a workbook that is too large, before it is loaded."""

import io
import re
import struct
import zipfile
from contextlib import suppress
from pathlib import Path

from station.errors import InputError
from station.tables.grid import check_size

MAX_UNPACKED_BYTES = 250_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(?:-(row|cell))?(?=[\s/>])([^>]*)")
_REPEATED = re.compile(rb'-repeated="(\d{1,18})')
_RECORD = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])")  # of XLSB: its kind and its size
_ROW, _FILLED, _RANGE = 0, range(2, 12), 148  # kinds of record


def check_extent(data: bytes, path: Path) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far from the table could use up all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. Save the sheet as CSV."
            )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                _check_xlsx_sheet(archive.read(name), path)
            elif "worksheets/" in name and name.endswith(".bin") and "binaryIndex" not in name:
                _check_xlsb_sheet(archive.read(name), path)
            elif name == "content.xml":
                _check_ods_sheets(archive.read(name), path)


def _check_xlsx_sheet(xml: bytes, path: Path) -> None:
    letters, row = set(), b"0"
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        row = cell[2]
    last = max(letters, key=lambda column: (len(column), column), default=b"A")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    check_size(f"{path}: the range A1:{last.decode()}{int(row)}", int(row), width)


def _check_ods_sheets(xml: bytes, path: Path) -> None:
    """Like rows and cells are written once, with a count."""
    source, row, column, width = f"{path}: the range of its filled cells", 0, 0, 0
    for tag in _ODS_TAG.finditer(xml):
        count = int(found[1]) if (found := _REPEATED.search(tag[2])) else 1
        if tag[1] is None:
            row = width = 0
        elif tag[1] == b"row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in tag[2]:
                width = max(width, column)
                check_size(source, row, width)


def _check_xlsb_sheet(data: bytes, path: Path) -> None:
    """Its stated range includes cells that are only formatted, so where that is too large the cells are counted."""
    at, row, width, source = 0, 0, 0, f"{path}: the range of its filled cells"
    while head := _RECORD.match(data, at):
        kind, at = _septets(head[1]), head.end() + _septets(head[2])
        if kind == _RANGE:
            _, last_row, _, last_column = struct.unpack_from("<4I", data, head.end())
            with suppress(InputError):
                return check_size(source, last_row + 1, last_column + 1)
        elif kind == _ROW:
            row = struct.unpack_from("<I", data, head.end())[0] + 1
        elif kind in _FILLED:
            width = max(width, struct.unpack_from("<I", data, head.end())[0] + 1)
            check_size(source, row, width)


def _septets(digits: bytes) -> int:
    return sum((digit & 0x7F) << 7 * place for place, digit in enumerate(digits))

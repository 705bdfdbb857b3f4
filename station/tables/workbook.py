"""Sheets of Excel and OpenDocument workbooks."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from station.errors import InputError
from station.phrases import listing, quoted
from station.tables.grid import SAMPLE_ROWS, CellGrid, blocks, check_size, pack
from station.tables.headings import fold
from station.tables.numerals import is_number
from station.tables.workbook_extent import check_extent


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, path: Path, sheet: str | None, notes: list[str]) -> CellGrid:
    """The cells of the named sheet, or of the only visible sheet with rows of numbers."""
    with _damage_reported(path):
        if data.startswith(b"PK"):
            check_extent(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = _only_table(book, path) if sheet is None else _named(book, sheet, path)
        source = f"{path}, sheet {quoted(found.name)}"
        if found.start is None:
            raise InputError(f"{source}: is empty.")
        check_size(source, found.height, found.width)
        notes.append(f"Read sheet {quoted(found.name)}.")
        rows = ([cell_text(value) for value in row] for row in found.iter_rows())
        return pack(source, None, blocks(source, enumerate(rows, 1)))


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the compiled reader is not an Exception
        raise InputError(
            f"{path}: is not a workbook that can be read: it is damaged, locked by a password or another kind of "
            "file. Save it again as XLSX or CSV."
        ) from error


def _named(book: CalamineWorkbook, sheet: str, path: Path) -> CalamineSheet:
    names = book.sheet_names
    matches = [name for name in names if name == sheet] or [name for name in names if fold(name) == fold(sheet)]
    matches = matches or [name for number, name in enumerate(names, 1) if str(number) == sheet.strip()]
    if len(matches) != 1:
        raise InputError(f"{path}: has no sheet {quoted(sheet)}. Give --sheet one of {listing(names, quote=True)}.")
    return book.get_sheet_by_name(matches[0])


def _only_table(book: CalamineWorkbook, path: Path) -> CalamineSheet:
    names = []
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet and entry.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(entry.name)
            rows = islice(sheet.iter_rows(), SAMPLE_ROWS) if sheet.start is not None else iter(())
            if sum(any(is_number(cell_text(value).strip()) for value in row) for row in rows) > 1:
                names.append(entry.name)
                table = sheet
    if len(names) > 1:
        raise InputError(
            f"{path}: has several sheets with numbers: {listing(names, quote=True)}. Choose one with --sheet."
        )
    return table if names else book.get_sheet_by_index(0)


def cell_text(value: object) -> str:
    """A cell as text that can be read back in only one way."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be taken for 1234
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).replace("\0", "")

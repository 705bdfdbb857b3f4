"""Reading users' files whatever their encoding, and writing ours without losing anything."""

import codecs
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from station.code_pages import likeliest_page
from station.errors import InputError

STRAY_BYTES = "pumpstation.stray-bytes"  # for `bytes.decode`: what is not UTF-8 is read as Windows 1252
_NOT_ALONE = re.compile(r"[\udc80-\udcff][^\0-\x7f]|[^\0-\x7f][\udc80-\udcff]")  # such a byte, escaped
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a file.")
    try:
        with path.open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limit
            data = b"" if too_large else stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB.")
    return data


def decode(data: bytes, path: Path) -> tuple[str, str]:
    """The text in `data` with plain line ends, and the name of its encoding."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_encoding(data)
    try:
        text = data.decode(encoding, STRAY_BYTES if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not valid {encoding}. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a"), encoding


def _unmarked_encoding(data: bytes) -> str:
    start = data[:4000]
    if start.count(0) > len(start) // 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if _is_mostly_utf8(data) else likeliest_page(data)
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether all but a few lone letters are UTF-8, as after an edit in an old editor."""
    valid = data.decode("utf-8", "ignore")
    letters, strays = len(valid) - len(valid.encode("ascii", "ignore")), len(data) - len(valid.encode())
    return letters >= strays and not _NOT_ALONE.search(data.decode("utf-8", "surrogateescape"))


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def refuse_existing(path: Path) -> None:
    """For a file that the user goes on to edit."""
    if path.exists():
        raise InputError(f"{path}: exists already, and is left as it is. Name another file with --out.")


def write_text(path: Path, text: str, *, inputs: Iterable[Path] = ()) -> None:
    """Write `text` as UTF-8, in the manner of `write_bytes`."""
    write_bytes(path, text.encode("utf-8"), inputs=inputs)


def write_bytes(path: Path, data: bytes, *, inputs: Iterable[Path] = ()) -> None:
    """Write in one step, so that a crash leaves the old file whole. Refuses to replace `inputs`."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: is an input of this run and would be overwritten. Choose another place.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(data)
            if path.is_file():
                shutil.copymode(path, scratch)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None

"""Change some keys of a station file and keep the rest: comments, order, encoding and line ends."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from station.errors import InputError
from station.files import STRAY_BYTES, decode, read_bytes, write_bytes
from station.model import Station
from station.station_file.data_files import is_file
from station.station_file.load import LARGEST_FILE, from_text
from station.station_file.toml_text import TYPOGRAPHY, parse

# Keys are named as in messages: "control.kp", "pumps[0].motor.power". None removes a key. Missing tables are made, and
# the index just past the end of a list adds an entry.
Changes = Mapping[str, Any]

_BYTE_ORDERS = {
    "utf-8-sig": ["utf-8"],
    "utf-16": ["utf-16-le", "utf-16-be"],
    "utf-32": ["utf-32-le", "utf-32-be"],
}


def edit(path: Path, changes: Changes, *, to: Path | None = None) -> Station:
    """Write the changed file in its own place, or as a copy `to` another, and return the station that it describes.

    A copy names its tables so that they are still found. Nothing is written unless the result is a valid station.
    """
    data, target = read_bytes(path, LARGEST_FILE), to or path
    text, encoding = decode(data, path)
    changed = edited_text(text, changes, path)
    station = from_text(changed, path)
    if moved := dict(_moved_tables(parse(changed, path), path.parent, target.parent)):
        changed = edited_text(changed, moved, path)
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{target}: is read-only, and is left as it is.")
    kept = station.inputs if to else ()
    write_bytes(target.resolve() if target.is_symlink() else target, _saved_like(data, encoding, changed), inputs=kept)
    return from_text(changed, target) if to else station


def edited_text(text: str, changes: Changes, path: Path) -> str:
    """`text`, which has plain line ends, with the changes made. `path` names it in messages.

    >>> print(edited_text("[control]\\nkp = 0.3  # a guess\\n", {"control.kp": 0.5, "control.ti": "2 s"}, Path()))
    [control]
    kp = 0.5  # a guess
    ti = "2 s"
    <BLANKLINE>
    """
    wanted = parse(text, path)
    for key, value in changes.items():
        put(wanted, key, value, path)
    for version in (text, text.translate(TYPOGRAPHY)):
        with suppress(TOMLKitError, ValueError):
            document = tomlkit.parse(version)
            for key, value in changes.items():
                _put(document, key, value)
            if tomllib.loads(changed := document.as_string()) == wanted:
                return changed
    lines = ", ".join(f"{key} = {value!r}" for key, value in changes.items() if value is not None)
    raise InputError(f"{path}: is laid out in a way that cannot be edited safely, and is left as it is. Set {lines}.")


def put(document: dict[str, Any], key: str, value: Any, path: Path) -> None:
    """Make one change in parsed TOML."""
    try:
        _put(document, key, value)
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"{path}: {key}: the file has no such place.") from None


def _put(document: Any, key: str, value: Any) -> None:
    steps = [int(index) if index else name for index, name in re.findall(r"\[(\d+)\]|([^.\[\]]+)", key)]
    place = document
    for depth, step in enumerate(steps):
        absent = step == len(place) if isinstance(step, int) else step not in place
        if absent and value is not None:
            for inner in steps[:depth:-1]:
                value = [value][inner:] if isinstance(inner, int) else {inner: value}
                if not value:
                    raise IndexError(inner)
            _add(place, step, value)
        if absent:
            return
        if depth < len(steps) - 1:
            place = place[step]
    if value is None:
        del place[steps[-1]]
    elif place[steps[-1]] != value:
        place[steps[-1]] = _inline(value) if isinstance(place, InlineTable) else value


def _add(place: Any, step: str | int, value: Any) -> None:
    if isinstance(step, int):
        place.append(value)
    else:
        place[step] = _inline(value) if isinstance(place, InlineTable) else value


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value


def _moved_tables(document: dict[str, Any], old: Path, new: Path) -> Iterator[tuple[str, str]]:
    """The keys that name another file relative to the folder `old`, with the names that find it from `new`."""
    names = {"demand.log": document.get("demand", {}).get("log")}
    profiles = document.get("bus", {}).get("profile", [])
    shipped_or_own = {"control.device.law": document.get("control", {}).get("device", {}).get("law")}
    shipped_or_own |= (
        {f"bus.profile[{index}]": each for index, each in enumerate(profiles)}
        if isinstance(profiles, list)
        else {"bus.profile": profiles}
    )
    names |= {key: name for key, name in shipped_or_own.items() if is_file(str(name))}
    for index, pattern in enumerate(document.get("patterns", ())):
        names[f"patterns[{index}].log"] = pattern.get("log")
    for index, pump in enumerate(document.get("pumps", ())):
        names[f"pumps[{index}].curve_table.file"] = pump.get("curve_table", {}).get("file")
    for key, name in names.items():
        if isinstance(name, str) and not Path(name).is_absolute() and old.resolve() != new.resolve():
            table = (old / name.replace("\\", "/")).resolve()
            with suppress(ValueError):  # on another drive it stays absolute
                table = Path(os.path.relpath(table, new.resolve()))
            yield key, table.as_posix()


def _saved_like(original: bytes, encoding: str, text: str) -> bytes:
    """`text` in the original's encoding, with its byte-order mark. Lines that have not changed keep their own ends."""
    orders = _BYTE_ORDERS.get(encoding, [encoding])
    codec = next((each for each in orders[1:] if original.startswith("\ufeff".encode(each))), orders[0])
    before = original.decode(codec, STRAY_BYTES)
    mark = "\ufeff" * before.startswith("\ufeff")
    old = re.findall(r"[^\r\n]*(?:\r\n?|\n)", before.lstrip("\ufeff"))
    ends = [line[len(line.rstrip("\r\n")) :] for line in old]
    usual = max(("\n", "\r\n", "\r"), key=ends.count)
    *new, last = text.split("\n")
    lines = [line + usual for line in new]
    if len(set(ends)) > 1:
        for at, to, size in SequenceMatcher(None, [line.rstrip("\r\n") for line in old], new).get_matching_blocks():
            lines[to : to + size] = old[at : at + size]
    saved = mark + "".join(lines) + last
    try:
        return saved.encode(codec)
    except UnicodeEncodeError:  # a new value has a letter that the code page lacks
        return codecs.BOM_UTF8 + saved.encode("utf-8")

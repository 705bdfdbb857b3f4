"""Parse a TOML file as people save it, and check its format number."""

import re
import tomllib
from pathlib import Path
from typing import Any

from station.errors import InputError
from station.files import decode, read_bytes

# What word processors and web pages make of quotes and spaces. Tried only on a file that is not valid as it stands.
TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "\u00a0": " ", "\u202f": " ", "\u200b": None})
_TOO_DEEP = re.compile(r"(?m)^\[{0,2}(?:[\w\"' -]++\.){100}")  # tomllib's memory grows with the square of that


def read_toml(path: Path, limit: int) -> dict[str, Any]:
    return parse(decode(read_bytes(path, limit), path)[0], path)


def parse(text: str, path: Path) -> dict[str, Any]:
    if deep := _TOO_DEEP.search(text):
        number = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}: line {number}: has a key of more than the limit of 100 parts.")
    complaint = ""
    for version in dict.fromkeys((text, text.translate(TYPOGRAPHY))):
        try:
            return tomllib.loads(version)
        except (ValueError, RecursionError) as error:
            complaint = "Brackets are nested too deeply" if isinstance(error, RecursionError) else str(error)
    found = re.search(r"\(at line (\d+)", complaint)
    if not found:
        raise InputError(f"{path}: is not valid TOML: {complaint}.")
    line, hint = text.split("\n")[int(found[1]) - 1].strip(), ""
    if "\\" in line:
        hint = " Write a path with forward slashes, or in single quotes."
    elif re.search(r"=\s*[-+]?[\d.,]+\s*[^\W\d]|=\s*[\d.,]+\s*%", line):
        hint = ' A quantity goes in quotes, as in "3 km".'
    elif re.search(r"=\s*\d+,\d", line):
        hint = " A number without quotes takes a decimal point."
    if not line.isascii():
        hint += " If its letters look wrong here, save the file as UTF-8."
    cause = complaint[: found.start()].strip()
    raise InputError(f"{path}: line {found[1]}: `{line[:100]}` is not valid TOML ({cause}).{hint}")


def check_format(document: dict[str, Any], path: Path, newest: int) -> None:
    found = document.get("format")
    if found is None:
        raise InputError(f"{path}: format: is missing. The file begins with the line `format = {newest}`.")
    if type(found) is not int or found < 1:
        raise InputError(f"{path}: format: {found!r} is not a format number. Write `format = {newest}`.")
    if found > newest:
        raise InputError(f"{path}: format: {found} is newer than this release reads ({newest}). Upgrade pumpstation.")

"""Read a small file of data that a user may add, such as a drive's profile or a device's law."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from station.station_file.problems import explain
from station.station_file.toml_text import check_format, read_toml

LARGEST_FILE = 200_000  # bytes
Kind = TypeVar("Kind", bound=BaseModel)


def is_file(name: str) -> bool:
    """Otherwise it names one that is shipped."""
    return name.strip().lower().endswith(".toml") or "/" in name or "\\" in name


def read_data(path: Path, kind: type[Kind], newest_format: int) -> Kind:
    document = read_toml(path, LARGEST_FILE)
    check_format(document, path, newest_format)
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        raise explain(error, path, root=kind) from None

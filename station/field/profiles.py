"""Find a drive profile by its name or its file."""

from pathlib import Path

from hil.profiles.profile import Profile, shipped, shipped_texts
from station.errors import InputError
from station.phrases import listing, suggestion
from station.station_file.data_files import is_file, read_data

FORMAT = 1


def known_name(name: str) -> str:
    if name.strip().lower() not in shipped_texts():
        hint = f"{suggestion(name, list(shipped_texts()))} A file of your own ends in .toml."
        raise InputError(f'There is no profile "{name}". {hint}')
    return name.strip().lower()


def read_profile(path: Path) -> Profile:
    return read_data(path, Profile, FORMAT)


def find_profile(name: str, folder: Path) -> Profile:
    return read_profile(folder / name.replace("\\", "/")) if is_file(name) else shipped(known_name(name))


def with_own_pid() -> str:
    return listing([name for name in shipped_texts() if shipped(name).pid])

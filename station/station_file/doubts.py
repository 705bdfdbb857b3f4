"""Quantities that may be meant in another way than they are read. They load, and a warning names the other reading."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from station.phrases import listing

# Keys whose values often run into thousands, and the units in which they do.
_LARGE = re.compile(r"length|distance|diameter|.*volume|demand|inflow|withdrawal|.*flow|.*power|.*speed|density|[kc]v")
_THOUSANDS = re.compile(r"([1-9]\d{0,2})\.(\d{3}) ?(m|mm|ft|m[3³](?:/[hd])?|[lL](?:/.*)?|gal|gp.|k?W|rpm|m/s|kg/m.)")
_UNITS = (
    (r"[mM]l ?(/|per) ?d(ay)?", "megalitres a day, not millilitres"),
    (r"(?i)mgal.*", "millions of US gallons, not thousandths. Imperial ones are 20 % larger"),
    (r"(?i)bbl.*|bpd", "oil barrels of 42 gal, not barrels of 31.5 gal"),
)

Doubts = dict[tuple[str, str], str]  # how it is read, by key and text


@lru_cache(maxsize=4096)
def doubt(key: str, text: str) -> str:
    """How `text` is read and what else it may mean, or nothing.

    >>> doubt("length", "1.200 m"), doubt("elevation", "1.200 m")
    ('1.2 m. If the point marks thousands, write "1200 m"', '')
    """
    text = text.strip()
    if found := _THOUSANDS.fullmatch(text):
        whole, rest, unit = found.groups()
        if _LARGE.fullmatch(key) and (rest.endswith("0") or (key == "length" and len(whole) == 1)):
            return f'{float(f"{whole}.{rest}"):g} {unit}. If the point marks thousands, write "{whole}{rest} {unit}"'
    if text[:2].upper() == "DN":
        return "the bore. The real one may differ: plastic pipe is named by its outer diameter"
    unit = text.lstrip("0123456789+-., ")
    return next((reading for pattern, reading in _UNITS if re.fullmatch(pattern, unit)), "")


def doubt_warnings(document: Mapping[str, Any], doubts: Doubts) -> list[str]:
    """One for each reading, with the places that it concerns."""
    places: dict[str, list[str]] = {}
    for place, key, text in texts_in(document) if doubts else ():
        if reading := doubts.get((key, text)):
            places.setdefault(reading, []).append(f'{place} = "{text}"')
    return [
        f"{listing(where, 3)} {'are' if where[1:] else 'is'} read as {reading}." for reading, where in places.items()
    ]


def texts_in(part: Any, place: str = "") -> Iterator[tuple[str, str, str]]:
    """Each text of parsed TOML, after its place and its key."""
    if isinstance(part, str):
        yield place.lstrip("."), place.rpartition(".")[2], part
    elif isinstance(part, Mapping):
        for key, each in part.items():
            yield from texts_in(each, f"{place}.{key}")
    elif isinstance(part, list):
        for at, each in enumerate(part):
            yield from texts_in(each, f"{place}[{at}]")

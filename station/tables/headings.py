"""Column headings: the unit in them, and the names that they answer to."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from station.errors import InputError
from station.phrases import quoted, suggestion
from station.tables.numerals import is_number

# A closed list: a units library would also find a unit in "point", "count" or "t".
_PERIOD = r"s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|с|сек|мин|хв|ч|час|год|сут|доба"
_AMOUNT = r"[dch]?m\^?3|cbm|ft\^?3|м\^?3|m?l|ltr|lit(?:re|er)s?|л|(?:us ?)?gal(?:lons?)?|m|ft|kg|t|1|r|rev|об"
_SINGLE = (
    r"m3h|cm[hd]|lp[sm]|(?:us|i)?gp[mhd]|m[gl]d|cf[sm]|[mc]?m|km|ft|feet|m ?(?:wc|wg|ws|ce|ca|h2o)|m?bar ?\(?[ag]\)|"
    r"m?bar[ag]?|psi[ag]?|[kmh]?pa|[km]?wh?|b?hp|rpm|hz|k?v|m?a|ms|milliseconds?|%|pct|percent|°[cf]|deg[cf]|m\^?3|"
    r"м|м3|бар|[км]?па|к?вт|гц"
)
_RATE = rf"(?:{_AMOUNT})(?: ?/ ?|[_ ]per[_ ]|_)(?:{_PERIOD})|(?:{_AMOUNT})[ .·]?(?:{_PERIOD})\^?[-−]1"
_UNIT = re.compile(rf"{_RATE}|{_SINGLE}|{_PERIOD}", re.IGNORECASE)
_SUFFIX = re.compile(rf"(.*?\S)(?:\s*[,;:_]\s*|\s+in\s+|\s+[-/]\s+|\s+|/)({_UNIT.pattern})", re.IGNORECASE)
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")
_FORMAT = re.compile(r"(?<![a-z])(dd|mm|yy|yyyy|hh|tt|jj|дд|чч)[-/.:_](mm|dd|мм)|^[dm]/[dm]/y", re.IGNORECASE)
_TIME_WORDS = re.compile(
    r"(?<![^\W\d_])(t|ts|time|date|datetime|timestamp|stamp|elapsed|epoch|unix|utc|hours?|minutes?|seconds?|days?|"
    r"zeit|uhrzeit|zeitstempel|datum|fecha|hora|tiempo|heure|temps|tijd|czas|дата|время|час)(?![^\W\d_])"
    r"|時刻|時間|日時|日付|时间|日期|시간|시각|일시|날짜",
    re.IGNORECASE,
)
_SPANS = re.compile(
    r"(?i)^(?!elapsed).*(hours|hrs|days|duration|dauer|stunden|heures|horas|часы|часов|години|годин\b|\bh ?/ ?[ay])"
)
_QUANTITY = re.compile(r"([-+−]?[\d.,'’\s]*\d)\s*((?:[^\W\d_]|[%°]).*)")
_SCALED = re.compile(  # the unit that follows is not the whole truth
    r"(?i)(?<![^\W_])(?:[x×*] ?(?:10+|0[.,]0*1)|10(?:\^-?\d|[²³⁶])|1e-?\d|thousands?|millions?|тыс|тис|млн|tsd|mio"
    r"|1[ ,.]?000(?= ?(?:m[3³]|l|gal))|(?:uk|imp|imperial)(?=\W*g))(?![^\W_])"
)
_LABELS = ("A", "D", "H", "S", "V")  # as in Pump A, Zone D, or H for head
_SPELLINGS = {"pct": "%", "час": "h"}


@dataclass(frozen=True)
class Heading:
    name: str  # as written
    bare: str  # without the unit
    unit: str | None
    others: tuple[str, ...] = ()  # what other header rows say of this column


def fold(text: str) -> str:
    """`text` without its case, spacing and brackets.

    >>> fold("Flow_Rate [m³/h]") == fold("flow rate (m3/h)")
    True
    """
    return re.sub(r"[\s_()\[\]{}\u200b\ufeff]", "", unicodedata.normalize("NFKC", text).casefold())


def tidied(label: str) -> str:
    """`label` without the differences that do not show: kinds of space, and accents that are stored apart."""
    return " ".join(unicodedata.normalize("NFC", label).split())


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", unbracketed(cell))))


def is_format(cell: str) -> bool:
    """Whether a cell spells out a date or time format, such as DD/MM/YYYY."""
    return bool(_FORMAT.search(cell))


def is_bare_format(cell: str) -> bool:
    """Whether a cell holds such a format and no name beside it.

    >>> is_bare_format("dd.mm.yyyy hh:mm"), is_bare_format("Date (DD/MM/YYYY)")
    (True, False)
    """
    return is_format(cell) and bool(re.fullmatch(r"(?i)(?:[dmyhstjfzдмгчс\W\d_]|am/pm|utc)+", cell))


def names_time(heading: str) -> bool:
    """Whether a heading has a word for time or date in it."""
    return bool(_TIME_WORDS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def names_spans(heading: str) -> bool:
    """Whether a heading may be that of the time spent at each flow."""
    return bool(_SPANS.search(heading))


def unbracketed(cell: str) -> str:
    """A cell without the brackets around it."""
    return cell[1:-1].strip() if _BRACKETS.fullmatch(cell) else cell


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit in a heading.

    >>> split_heading("Flow [m³/h]"), split_heading("flow_m3_per_h"), split_heading("DMA 5")
    (('Flow', 'm³/h'), ('flow', 'm3/h'), ('DMA 5', None))
    """
    heading = heading[:300].translate(str.maketrans("（）［］，／", "()[],/"))
    if _SCALED.search(heading):
        return heading, None
    groups = list(_BRACKETS.finditer(heading))
    for group in reversed(groups):
        if is_unit(group[0]):
            bare = f"{heading[: group.start()].strip()} {heading[group.end() :].strip()}".strip(" ,_")
            return bare or heading, spell_unit(group[0])
    if is_unit(heading) and heading not in _LABELS:
        return heading, spell_unit(heading)
    if suffix := _SUFFIX.fullmatch(unicodedata.normalize("NFKC", heading)):
        joint = suffix.string[suffix.end(1) : suffix.start(2)]
        label = joint == " " and suffix[2] in _LABELS
        part_of_rate = (
            is_period(suffix[2])
            and not names_time(suffix[1])
            and (joint == "/" or suffix[1].lower().endswith(("_per", " per")))
        )
        if not label and not part_of_rate:
            return suffix[1], spell_unit(suffix[2])
    if groups and groups[-1].end() == len(heading) and groups[-1].start():
        inside = unbracketed(groups[-1][0])
        return heading[: groups[-1].start()].strip(), None if is_format(inside) else inside or None
    return heading, None


def split_cell(cell: str) -> tuple[str, str] | None:
    """The number and the unit in a cell that has both.

    >>> split_cell("12,5 m³/h"), split_cell("12 pumps")
    (('12,5', 'm³/h'), None)
    """
    found = _QUANTITY.fullmatch(cell) if len(cell) <= 60 else None
    return (found[1], found[2]) if found and is_unit(found[2]) and is_number(found[1]) else None


def is_period(unit: str) -> bool:
    """Whether `unit` is one of time."""
    return bool(re.fullmatch(rf"{_PERIOD}|ms|milliseconds?", unit, re.IGNORECASE))


def spell_unit(text: str) -> str:
    """A unit from a heading, as it would be typed in a station file."""
    unit = re.sub(r"(?i)_per_| per |_", "/", unbracketed(text))
    unit = re.sub(r"(?i)^ml(?=/d)", "ML", unit)  # no water is metered in millilitres a day
    return "/".join(_SPELLINGS.get(part.lower(), part) for part in unit.split("/"))


def find_heading(headings: Sequence[Heading], name: str, source: str, noun: str = "column") -> int:
    """The index of the one column or tag that answers to `name`. A column also answers to its number."""
    wanted = fold(name)
    bare, unit = split_heading(name.strip())
    for matches in (
        [heading.name == name for heading in headings],
        [fold(heading.name) == wanted for heading in headings],
        [fold(heading.bare) == wanted for heading in headings],
        [(fold(heading.bare), fold(heading.unit or "")) == (fold(bare), fold(unit or "")) for heading in headings],
        [noun == "column" and str(number) == wanted for number in range(1, len(headings) + 1)],
        [bool(wanted) and wanted in map(fold, heading.others) for heading in headings],
        [fold(heading.bare).endswith(f".{wanted}") for heading in headings],  # PV for FIC101.PV
    ):
        found = [index for index, fits in enumerate(matches) if fits]
        if len(found) == 1:
            return found[0]
        if found:
            choices = ", ".join(f"{index + 1} ({quoted(headings[index].name)})" for index in found[:24])
            remedy = "Give the full heading or the number." if noun == "column" else "Give the full name."
            raise InputError(f"{source}: {quoted(name)} fits {noun}s {choices}. {remedy}")
    hint = suggestion(name, [heading.name for heading in headings], f"{noun}s")
    raise InputError(f"{source}: has no {noun} {quoted(name)}. {hint}")

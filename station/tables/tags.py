"""A log as a set of tags, whether they share a time column, have one each, or take turns in the long form."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path

import numpy as np

from station.errors import InputError
from station.phrases import counted, listing, quoted
from station.tables.grid import SAMPLE_ROWS, CellGrid, check_size
from station.tables.headings import Heading, find_heading, fold, names_time, split_heading, tidied
from station.tables.large_export import TagRows, read_start, split_by_tag
from station.tables.long_form import LongForm, long_form
from station.tables.numerals import is_missing, marks_shown
from station.tables.quality import names_quality
from station.tables.structure import Structure, content
from station.tables.table import DecimalMark, Table, read_table
from station.tables.time_columns import row_interval

_WINCC_EVENT = re.compile(r"\$RT_\w+\$")  # rows that say when the runtime stopped, and how many rows there are
_OF_A_TREND = re.compile(r"(?i)[ ._]?value ?y?$")


@dataclass(frozen=True, eq=False)
class Tags:
    """`pick` gives the table that holds one of the `headings` against its times, and the column in that table.

    Unless the tags have their `own_times`, that is always `table`. Otherwise `table` may be only the file's start.
    """

    table: Table
    headings: Sequence[Heading]
    pick: Callable[[int], tuple[Table, int]]
    own_times: bool = False
    long: bool = False

    @property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings]

    @property
    def noun(self) -> str:
        return "tag" if self.long else "column"

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.table.path}: {cause}")

    def index(self, name: str) -> int:
        """The place in `names` of the one tag that answers to `name`."""
        columns = [fold(each) for heading in self.table.layout.headings for each in (heading.name, heading.bare)]
        if (
            self.long
            and fold(name) not in [*map(fold, self.names), *(fold(each.bare) for each in self.headings)]
            and fold(name) in columns
        ):
            if len(self.headings) == 1:
                return 0
            raise InputError(
                f"{self.table.grid.source}: column {quoted(name)} holds {counted(len(self.names), 'tag')}, which are "
                f"never mixed. Name one of {listing(self.names, quote=True)} in its place."
            )
        return find_heading(self.headings, name, self.table.grid.source, self.noun)


def read_tags(
    path: Path, *, sheet: str | None = None, decimal: DecimalMark | None = None, time: str | None = None
) -> Tags:
    """`time` is the time column, if the user has named it."""
    start = read_start(path, decimal) if sheet is None and decimal in (None, ".", ",") else None
    if start and (form := long_form(start[0], time)) and _are_tags(form, groups := split_by_tag(*start, form)):
        return _long(start[0], form, groups)
    table = read_table(path, sheet=sheet, decimal=decimal)
    form = long_form(table, time) if row_interval(path, time) is None else None
    if form and _are_tags(form, groups := _grouped(table, form)):
        return _long(table, form, groups)
    if time is None and (owners := _time_for_each(table)):
        return _side_by_side(table, owners)
    return Tags(table, table.layout.headings, lambda index: (table, index))


def _are_tags(form: LongForm, groups: dict[tuple[str, ...], TagRows]) -> bool:
    """One name in every row is the site's, and another in each row is a remark, if the columns say what they hold."""
    return form.one_value or sum(len(rows.lines) > 1 for rows in groups.values()) > 1


def _grouped(table: Table, form: LongForm) -> dict[tuple[str, ...], TagRows]:
    rows, columns = defaultdict(list), {at: table.cells(at) for at in form.kept}
    tidy = cache(lambda key: tuple(map(tidied, key)))
    for row, key in enumerate(zip(*map(table.cells, form.labels), strict=True)):
        rows[tidy(key)].append(row)

    def packed(own: list[int], column: int, most: int | None) -> str:
        return "".join(f"{columns[column][row]}\0" for row in own[:most])

    return {key: TagRows(table.grid.lines[table.layout.rows[own]], partial(packed, own)) for key, own in rows.items()}


def _long(table: Table, form: LongForm, groups: dict[tuple[str, ...], TagRows]) -> Tags:
    groups = {
        key: rows
        for key, rows in groups.items()
        if not _WINCC_EVENT.fullmatch(key[0])
        and any(content(cell) in ("stamp", "number") for at in form.times for cell in rows.first(at, 3))
    }
    if not groups:
        raise InputError(f"{table.grid.source}: has no rows with a tag and a time that can be read.")
    parts = [0]  # of the key; the others join in only if they set tags apart
    for part in range(1, len(form.labels)):
        if len({(key[part], *(key[at] for at in parts)) for key in groups}) > len(_names(groups, parts)):
            parts.insert(0, part)
    series, headings = [], []
    for key, rows in groups.items():
        tag = ".".join(key[at] for at in parts) or "(no tag)"
        filled = max(form.values, key=lambda at: sum(content(cell) == "number" for cell in rows.first(at, 20)))
        for value in [filled] if form.one_value else form.values:
            own = table.layout.headings[value]
            name = tag if form.one_value or len(form.values) == 1 else f"{tag} {own.name}"
            bare, unit = split_heading(name)
            written = Counter(cell for at in form.unit for cell in rows.first(at, 20) if not is_missing(cell))
            unit = next(iter(written), None) or unit or own.unit
            headings.append(Heading(name, bare, unit, (*key, tag.rpartition("/")[2])))
            series.append((rows, value))
    table.note(f"It is in the long form, with {counted(len(groups), 'tag')} in {quoted(table.names[form.labels[0]])}.")

    def pick(index: int) -> tuple[Table, int]:
        rows, value = series[index]
        own = replace(table, left_out=_lookalikes(headings, index))
        return _own_table(own, rows, form.times, value, headings[index], form.quality)

    return Tags(table, headings, pick, own_times=True, long=True)


def _lookalikes(headings: Sequence[Heading], index: int) -> tuple[str, ...]:
    """A warning of tags that may be the one at `index`, spelt in another way."""
    name = headings[index].name
    wanted = fold(name).strip(".")
    twins = [each.name for each in headings if each.name != name and fold(each.name).strip(".") == wanted]
    said = f"The rows of {listing(twins, quote=True)} are left out, although they may be meant as {quoted(name)}."
    return (said,) if twins else ()


def _names(groups: dict[tuple[str, ...], TagRows], parts: list[int]) -> set[tuple[str, ...]]:
    return {tuple(key[at] for at in parts) for key in groups}


def _time_for_each(table: Table) -> dict[int, list[int]]:
    """For each column of values its time columns, if there are several sets of those."""
    headings, contents = table.layout.headings, table.layout.contents
    timely = [each == "stamp" for each in contents]
    if not any(timely):
        timely = [names_time(each.bare) for each in headings]
        stride = timely[1:].index(True) + 1 if any(timely[1:]) else 0
        if not stride or timely != [True, *[False] * (stride - 1)] * (len(timely) // stride):
            return {}
    runs = [list(run) for _, run in groupby(range(len(timely)), key=timely.__getitem__)]
    if not timely[0]:
        runs = runs[::-1] if timely[-1] else runs[1:]
    pairs = [
        (times, own)
        for times, values in zip(runs[::2], runs[1::2], strict=False)
        if (own := [at for at in values if contents[at] == "number" and not names_quality(headings[at].name)])
    ]
    return dict(sorted((at, times) for times, own in pairs for at in own)) if len(pairs) > 1 else {}


def _side_by_side(table: Table, owners: dict[int, list[int]]) -> Tags:
    places, every = list(owners), table.layout.headings
    headings = [replace(every[at], others=(*every[at].others, _OF_A_TREND.sub("", every[at].bare))) for at in places]
    table.note("Each tag has its own time column.")

    def pick(index: int) -> tuple[Table, int]:
        value = places[index]
        own = np.flatnonzero([bool(cell) for cell in table.cells(owners[value][-1])])
        part = replace(table, layout=replace(table.layout, rows=table.layout.rows[own]))
        rows = TagRows(table.grid.lines[part.layout.rows], lambda at, most: "\0".join([*part.cells(at)[:most], ""]))
        quality = [value + 1] if any(map(names_quality, table.names[value + 1 : value + 2])) else []
        return _own_table(table, rows, owners[value], value, headings[index], quality)

    return Tags(table, headings, pick, own_times=True)


def _own_table(
    table: Table, rows: TagRows, times: list[int], value: int, heading: Heading, quality: list[int]
) -> tuple[Table, int]:
    """One tag as a table of its times, its values and their quality, with the file's line numbers."""
    places, count, old = [*times, value, *quality], len(rows.lines), table.layout
    check_size(f"{table.grid.source}: {quoted(heading.name)}", count, 1)
    head = [list(row) for row in zip(*(rows.first(at, SAMPLE_ROWS) for at in places), strict=True)]
    packed = [rows.packed(at, None) for at in places]
    grid = CellGrid(table.grid.source, table.grid.separator, packed, head, rows.lines, np.full(count, len(places)))
    layout = Structure(
        list(range(len(places))),
        [heading if at == value else old.headings[at] for at in places],
        ["number" if at == value else old.contents[at] for at in places],
        np.arange(count),
        old.titles,
        old.marks or marks_shown(row[len(times)] for row in head),
    )
    return replace(table, grid=grid, layout=layout, judged=bool(quality)), len(times)

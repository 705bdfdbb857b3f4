"""What a study puts on the page. All text here is plain text: the template escapes it."""

from dataclasses import dataclass, field

from station.display import Display, Shown, number
from station.report.parts.bars import Bars
from station.report.parts.chart import Drawing
from station.report.parts.schematic import Schematic
from station.report.parts.text_table import TextTable


@dataclass(frozen=True)
class KeyFigure:
    """One of the few large numbers that open the report. Its `topic` is as a chapter's."""

    label: str
    value: str
    unit: str
    note: str = ""
    topic: str = ""

    @classmethod
    def of(
        cls, show: Display, label: str, kind: Shown, value: float, note: str = "", digits: int = 4, topic: str = ""
    ) -> "KeyFigure":
        return cls(label, number(value * show.factor(kind), digits), show.unit(kind), note, topic)


@dataclass(frozen=True)
class Bullets:
    """A titled list of sentences."""

    title: str
    lines: list[str]


Block = str | Bullets | TextTable | Drawing | Schematic | Bars  # a string is a paragraph


@dataclass(frozen=True)
class Chapter:
    """A section without blocks is left out. A page of several studies puts them in order by their `topic`."""

    title: str
    blocks: list[Block]
    topic: str = ""


@dataclass(frozen=True)
class Content:
    """The page adds the findings, warnings and assumed values, and those of the result's tables that no section holds.

    `method` holds a paragraph on the method and its limits under each heading.
    """

    study: str = "Study"
    key_figures: list[KeyFigure] = field(default_factory=list)
    sections: list[Chapter] = field(default_factory=list)
    method: dict[str, str] = field(default_factory=dict)
    signers: list[str] = field(default_factory=list)  # each gets lines to sign, below the first two key figures

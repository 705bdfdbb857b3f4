"""What happens over days: [operation], [[patterns]] and [[rules]]. docs/operation.md has the keys."""

from typing import Annotated, Literal

from pydantic import Field

from station.station_file.schema.demand import LogSection
from station.station_file.schema.energy import TimeOfDay, WindowSection
from station.station_file.schema.values import AnyCase, Frequency, Head, Name, Section, Share, plain, quantity, written

LONGEST = "3660 d"
MOST_VALUES, MOST_RULES, MOST_CLAUSES = 100_000, 10_000, 32
Multiple = Annotated[float, plain(0, 1e6)]
Elapsed = Annotated[float, quantity("time", "0 s", LONGEST)]
RelativeSpeed = Annotated[float, quantity("fraction", "0 %", "200 %")]


class OperationSection(Section):
    duration: Annotated[float, quantity("time", "1 s", LONGEST)] | None = None
    step: Annotated[float, quantity("time", "1 s", "24 h")] = written("5 min")
    start: TimeOfDay = written("00:00")
    begins_off: list[Name] = Field(default_factory=list, max_length=1000)


class PatternSection(LogSection):
    name: Name
    values: list[Multiple] = Field(default_factory=list, max_length=MOST_VALUES)
    mix: dict[Name, Multiple] | None = Field(default=None, min_length=1, max_length=100)
    steady: Multiple | None = None
    interval: Annotated[float, quantity("time", "1 s", "366 d")] | None = None


class ClauseSection(WindowSection):
    node: Name | None = None
    above: Head | None = None
    below: Head | None = None
    daily: TimeOfDay | None = None
    at: Elapsed | None = None
    after: Elapsed | None = None
    before: Elapsed | None = None
    every: Annotated[float, quantity("time", "1 s", LONGEST)] | None = None
    pump: Name | None = None
    booster: Name | None = None
    valve: Name | None = None
    status: Annotated[Literal["on", "off"], AnyCase] | None = None


class RuleSection(Section):
    when: list[ClauseSection] = Field(min_length=1, max_length=MOST_CLAUSES)
    pump: Name | None = None
    booster: Name | None = None
    valve: Name | None = None
    start: Literal[True] | None = None
    stop: Literal[True] | None = None
    speed: RelativeSpeed | None = None
    frequency: Frequency | None = None
    opening: Share | None = None
    setting: str | None = None

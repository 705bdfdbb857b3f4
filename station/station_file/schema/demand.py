"""The [demand] over time, and the inputs of the [paper]."""

from typing import Annotated, Literal

from pydantic import Field

from station.station_file.schema.energy import HoursRow
from station.station_file.schema.values import (
    AnyCase,
    Name,
    PositiveFlow,
    Power,
    Section,
    Volume,
    quantity,
)

MOST_STEPS = 1440  # of the daily pattern


class LogSection(Section):
    """A table of flows, and how to read it."""

    log: str | None = None
    column: Name | None = None
    unit: str | None = None
    time: Name | None = None
    date_order: Annotated[Literal["day-first", "month-first"], AnyCase] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None


class DemandSection(LogSection):
    pattern: list[Annotated[float, quantity("fraction", "0 %", "1000 %")]] = Field(
        default_factory=list, max_length=MOST_STEPS
    )
    seasonal: list[Annotated[float, quantity("fraction", "0 %", "1000 %")]] = Field(default_factory=list)
    hours: list[HoursRow] = Field(default_factory=list, max_length=10_000)
    volume: Volume | None = None
    hours_column: Name | None = None


class PaperSection(Section):
    rated_power: Power | None = None
    max_flow: PositiveFlow | None = None
    booster_power: Power | None = None

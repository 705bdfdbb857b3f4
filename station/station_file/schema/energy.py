"""The [energy] section: prices, CO2 and the investment. docs/energy.md describes its keys."""

import datetime
import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from station.display import DAY, HOUR
from station.station_file.schema.values import AnyCase, Flow, Name, PositivePressure, Section, plain, quantity

MOST_TARIFFS = 100  # periods
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Bought = Literal["vfd", "staging", "setpoint", "remote_sensor", "cheap_hours"]
Price = Annotated[float, plain(-1e9, 1e9)]  # a spot price may be negative
Money = Annotated[float, plain(0, 1e15)]


def _time_of_day(value: object) -> float:
    text = value.isoformat() if isinstance(value, datetime.time) else value
    found = re.fullmatch(r"(\d\d?)[:.]([0-5]\d)(?::00)?", text.strip()) if isinstance(text, str) else None
    if not found or (seconds := int(found[1]) * HOUR + int(found[2]) * 60) > DAY:
        raise ValueError('must be a time of day from "00:00" to "24:00", in quotes.')
    return seconds


def _day(value: object) -> object:
    return value.strip().lower()[:3] if isinstance(value, str) else value


def _month(value: object) -> object:
    if isinstance(value, str) and _day(value) not in MONTHS:
        raise ValueError('must be a number from 1 to 12, or a name such as "jan".')
    return MONTHS.index(str(_day(value))) + 1 if isinstance(value, str) else value


Month = Annotated[int, Field(ge=1, le=12), BeforeValidator(_month, json_schema_input_type=int | str)]
TimeOfDay = Annotated[float, BeforeValidator(_time_of_day)]
Days = Annotated[list[Annotated[Day, BeforeValidator(_day)]], Field(max_length=7)]


class HoursRow(Section):
    flow: Flow
    hours: Annotated[float, plain(0, 1e6)]


class WindowSection(Section):
    start: TimeOfDay | None = Field(default=None, alias="from")
    end: TimeOfDay | None = Field(default=None, alias="to")
    days: Days = Field(default_factory=list)


class TariffSection(WindowSection):
    price_per_kwh: Price
    months: list[Month] = Field(default_factory=list, max_length=12)


class EnergySection(Section):
    currency: Name | None = None
    price_per_kwh: Annotated[float, plain(0, 1e9)] | None = None
    tariff: list[TariffSection] = Field(default_factory=list, max_length=MOST_TARIFFS)
    reserve: PositivePressure | None = None
    water_price_per_m3: Money | None = None
    co2_kg_per_kwh: Annotated[float, plain(0, 2)] | None = None
    investment: Money | None = None
    investment_for: Annotated[Bought, AnyCase] | None = None
    upkeep_per_year: Annotated[float, plain(-1e15, 1e15)] | None = None
    discount_rate: Annotated[float, quantity("fraction", "0 %", "99 %")] | None = None
    lifetime_years: int | None = Field(default=None, ge=1, le=100)

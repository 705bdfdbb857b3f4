"""Boosters, line valves, and the devices against surge."""

from typing import Annotated, Literal

from pydantic import Field

from plant_models.compiled import TABLE_LENGTH
from station.station_file.schema.network import Between
from station.station_file.schema.values import (
    AnyCase,
    Coefficient,
    Diameter,
    Flow,
    Head,
    Name,
    PositiveFlow,
    PositivePressure,
    Power,
    Pressure,
    Section,
    Share,
    Span,
    Volume,
    assumed,
    flow_coefficient,
    plain,
    quantity,
)


class HeadPoint(Section):
    flow: Flow
    head: Pressure


class EfficiencyPoint(Section):
    flow: Flow
    efficiency: Share


class BoosterSection(Between):
    curve: list[HeadPoint] = Field(default_factory=list, max_length=1000)
    power: Power | None = None
    efficiency: Annotated[float, quantity("fraction", "1 %", "100 %")] | None = None
    efficiency_curve: list[EfficiencyPoint] = Field(default_factory=list, max_length=TABLE_LENGTH)
    motor_efficiency: Annotated[float, quantity("fraction", "30 %", "100 %")] = assumed("92 %", "a middling motor")
    rundown: Span = assumed("1 s", "the time in which it loses half its speed after a trip")
    speed: Annotated[float, quantity("fraction", "0 %", "200 %")] = assumed("100 %", "the speed of its curve")


class ClosurePoint(Section):
    deceleration: Annotated[float, quantity("acceleration", "0 m/s2", "1000 m/s2")]
    reverse_velocity: Annotated[float, quantity("velocity", "0 m/s", "20 m/s")]


MOST_CLOSURE_POINTS = TABLE_LENGTH - 1  # the origin is added


class ValveSection(Between):
    diameter: Diameter | None = None
    loss_coefficient: Annotated[float, plain(1e-3, 1e9)] | None = None
    kv: Annotated[float, flow_coefficient(us=False)] | None = None
    cv: Annotated[float, flow_coefficient(us=True)] | None = None
    characteristic: Annotated[Literal["linear", "equal-percentage", "quick-opening", "gate"], AnyCase] = assumed(
        "linear", "the flow coefficient follows the opening"
    )
    opening: Share | None = None
    check: bool = False
    check_curve: list[ClosurePoint] = Field(default_factory=list, max_length=MOST_CLOSURE_POINTS)
    stroke_time: Span | None = None
    regulates: Annotated[Literal["downstream", "upstream", "flow"], AnyCase] | None = None
    setting: str | None = None
    demand: PositiveFlow | None = None


class VesselSection(Section):
    name: Name
    node: Name
    volume: Volume
    gas_volume: Volume | None = None
    precharge: Pressure | None = None
    exponent: Annotated[float, plain(1, 1.67)] = assumed(1.2, "between isothermal and adiabatic air")
    diameter: Diameter | None = None
    inflow_loss: Coefficient | None = None
    outflow_loss: Coefficient | None = None


class ReliefSection(Section):
    name: Name
    node: Name
    set_pressure: PositivePressure
    diameter: Diameter
    discharge_coefficient: Annotated[float, plain(0.01, 1)] = assumed(0.6, "a plain orifice")


class AntiSlamSection(Section):
    diameter: Annotated[float, quantity("length", "0.1 mm", "20 m")]
    pressure: PositivePressure = assumed("5 kPa", "a usual switching pressure; ask the maker")


class AirValveSection(Section):
    name: Name
    node: Name
    diameter: Diameter | None = None
    inlet_diameter: Diameter | None = None
    outlet_diameter: Annotated[float, quantity("length", "0 mm", "20 m")] | None = None
    discharge_coefficient: Annotated[float, plain(0.01, 1)] = assumed(0.6, "a plain orifice")
    anti_slam: AntiSlamSection | None = None


class FeedTankSection(Section):
    name: Name
    node: Name
    level: Head
    diameter: Annotated[float, quantity("length", "0.05 m", "1000 m")]
    depth: PositivePressure | None = None
    connection_diameter: Diameter
    loss_coefficient: Annotated[float, plain(0.1, 1e6)] = assumed(3.5, "an entrance, a check valve and a tee")

"""The [[pumps]], with their motors, drives and curves."""

from typing import Annotated, Literal

from pydantic import Field

from station.station_file.schema.devices import MOST_CLOSURE_POINTS, ClosurePoint
from station.station_file.schema.values import (
    AnyCase,
    Diameter,
    Flow,
    Frequency,
    Name,
    PositiveFlow,
    PositivePumpHead,
    Power,
    PumpHead,
    Section,
    Share,
    Span,
    assumed,
    plain,
    quantity,
)

MOST_PUMPS, MOST_POINTS = 16, 1000

Efficiency = Annotated[float, quantity("fraction", "5 %", "95 %")]
HighEfficiency = Annotated[float, quantity("fraction", "30 %", "100 %")]
Speed = Annotated[float, quantity("speed", "50 rpm", "30000 rpm")]


class MotorSection(Section):
    power: Power | None = None
    voltage: Annotated[float, quantity("voltage", "12 V", "40000 V")] | None = None
    current: Annotated[float, quantity("current", "0.01 A", "20000 A")] | None = None
    frequency: Annotated[float, quantity("frequency", "10 Hz", "1000 Hz")] | None = None
    speed: Speed | None = None
    slip: Annotated[float, quantity("fraction", "0 %", "8 %")] | None = None
    efficiency: HighEfficiency | None = None
    efficiency_class: Annotated[Literal["ie2", "ie3", "ie4"], AnyCase] | None = None
    half_load_efficiency: HighEfficiency | None = None
    harmonic_loss: Share | None = None
    torque_limit: Annotated[float, quantity("fraction", "50 %", "1000 %")] = assumed("200 %", "a usual cage motor")


class DriveSection(Section):
    min_frequency: Frequency | None = None
    max_frequency: Frequency | None = None
    frequency: Frequency | None = None
    ramp_up: Span = assumed("20 s", "from zero to rated frequency")
    ramp_down: Span = assumed("20 s", "from rated frequency to zero")
    current_limit: str = assumed("110 %", "the usual overload rating of a pump drive")
    efficiency: HighEfficiency | None = None
    efficiency_class: Annotated[Literal["ie1", "ie2"], AnyCase] | None = None


class CurvePoint(Section):
    flow: Flow
    head: PumpHead | None = None
    shaft_power: Power | None = None
    electric_power: Power | None = None
    efficiency: Share | None = None
    npsh_required: PumpHead | None = None


class CurveTable(Section):
    file: str
    flow: Name
    head: Name
    shaft_power: Name | None = None
    electric_power: Name | None = None
    efficiency: Name | None = None
    npsh_required: Name | None = None
    where: dict[str, str | float] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None


class SuterPoint(Section):
    angle: Annotated[float, quantity("angle", "0 deg", "360 deg")]
    head: Annotated[float, plain(-20, 20)]
    torque: Annotated[float, plain(-20, 20)]


class PumpSection(Section):
    name: Name
    shutoff_head: PositivePumpHead | None = None
    rated_flow: PositiveFlow | None = None
    rated_head: PositivePumpHead | None = None
    rated_speed: Speed
    efficiency: Efficiency | None = None
    shutoff_power: Power | None = None
    wear: Annotated[float, quantity("fraction", "-20 %", "50 %")] = 0.0
    extra_power: Annotated[float, quantity("fraction", "-50 %", "100 %")] = 0.0
    curve: list[CurvePoint] = Field(default_factory=list, max_length=MOST_POINTS)
    curve_table: CurveTable | None = None
    interpolation: Annotated[Literal["smooth", "linear"], AnyCase] = "smooth"
    npsh_required: PumpHead | None = None
    min_flow: Flow | None = None
    max_flow: PositiveFlow | None = None
    inertia: Annotated[float, quantity("inertia", "1e-6 kg m2", "1e6 kg m2")] | None = None
    check_valve: bool = True
    check_diameter: Diameter | None = None
    check_curve: list[ClosurePoint] = Field(default_factory=list, max_length=MOST_CLOSURE_POINTS)
    four_quadrant: list[SuterPoint] = Field(default_factory=list, max_length=MOST_POINTS)
    stages: int = Field(1, ge=1, le=1000)
    train: Name | None = None
    start: Name | None = Field(default=None, alias="from")
    end: Name | None = Field(default=None, alias="to")
    jockey: bool | None = None
    standby: bool = False
    submersible: bool = False
    run_hours: Annotated[float, plain(0, 1e5)] = 0.0
    motor: MotorSection = Field(default_factory=MotorSection)
    drive: DriveSection | None = None

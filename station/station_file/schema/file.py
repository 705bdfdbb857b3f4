"""The sections of the station file. docs/station-file.md describes their keys for users."""

from typing import Annotated, Literal

from pydantic import Field

from station.station_file.schema.control import (
    ControlSection,
    ProtectionSection,
    SensorSection,
)
from station.station_file.schema.demand import DemandSection, PaperSection
from station.station_file.schema.devices import (
    AirValveSection,
    BoosterSection,
    FeedTankSection,
    ReliefSection,
    ValveSection,
    VesselSection,
)
from station.station_file.schema.energy import EnergySection
from station.station_file.schema.network import (
    FluidSection,
    NodeSection,
    PipeSection,
    SourceSection,
)
from station.station_file.schema.operation import MOST_RULES, OperationSection, PatternSection, RuleSection
from station.station_file.schema.pumps import (
    MOST_PUMPS,
    PumpSection,
)
from station.station_file.schema.report import ReportSection
from station.station_file.schema.simulation import EventSection, SimulationSection
from station.station_file.schema.site import BusSection, CommissioningSection
from station.station_file.schema.sizing import SizingSection
from station.station_file.schema.tuning import TuningSection
from station.station_file.schema.values import (
    AnyCase,
    Name,
    Section,
)

FORMAT = 1
MOST_PARTS = 100_000


class StationFile(Section):
    format: int
    name: Name | None = None
    units: Annotated[Literal["metric", "us"], AnyCase] | None = None
    report: ReportSection = Field(default_factory=ReportSection)
    fluid: FluidSection = Field(default_factory=FluidSection)
    source: SourceSection | None = None
    pumps: list[PumpSection] = Field(default_factory=list, max_length=MOST_PUMPS)
    pipes: list[PipeSection] = Field(default_factory=list, max_length=MOST_PARTS)
    nodes: list[NodeSection] = Field(default_factory=list, max_length=MOST_PARTS)
    valves: list[ValveSection] = Field(default_factory=list, max_length=MOST_PARTS)
    boosters: list[BoosterSection] = Field(default_factory=list, max_length=1000)
    vessels: list[VesselSection] = Field(default_factory=list, max_length=1000)
    relief_valves: list[ReliefSection] = Field(default_factory=list, max_length=1000)
    air_valves: list[AirValveSection] = Field(default_factory=list, max_length=1000)
    feed_tanks: list[FeedTankSection] = Field(default_factory=list, max_length=1000)
    sensor: SensorSection = Field(default_factory=SensorSection)
    control: ControlSection = Field(default_factory=ControlSection)
    protection: ProtectionSection = Field(default_factory=ProtectionSection)
    tuning: TuningSection = Field(default_factory=TuningSection)
    simulation: SimulationSection = Field(default_factory=SimulationSection)
    demand: DemandSection = Field(default_factory=DemandSection)
    energy: EnergySection = Field(default_factory=EnergySection)
    paper: PaperSection = Field(default_factory=PaperSection)
    sizing: SizingSection = Field(default_factory=SizingSection)
    bus: BusSection = Field(default_factory=BusSection)
    commissioning: CommissioningSection = Field(default_factory=CommissioningSection)
    operation: OperationSection = Field(default_factory=OperationSection)
    patterns: list[PatternSection] = Field(default_factory=list, max_length=MOST_PARTS)
    rules: list[RuleSection] = Field(default_factory=list, max_length=MOST_RULES)
    events: list[EventSection] = Field(default_factory=list, max_length=10_000)

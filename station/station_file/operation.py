"""The simulation's length, the demand over time, the prices, and the goals of tuning and sizing."""

from plant_models.network.plant import Plant
from station.display import HOUR, number
from station.economics import Economics, TariffPeriod
from station.model import Control, Demand, Event, OperationPlan, Simulation, Sizing, Tuning
from station.station_file.patterns import build_followers, build_patterns, log_source
from station.station_file.periods import window
from station.station_file.reading import Reading, defaults
from station.station_file.rules import build_rules
from station.station_file.schema.demand import DemandSection
from station.station_file.schema.energy import EnergySection, TariffSection
from station.station_file.schema.file import StationFile
from station.station_file.schema.sizing import SizingSection
from station.station_file.schema.tuning import TuningSection

SETTLING_ALLOWANCE = 60.0  # s


def build_simulation(reading: Reading, file: StationFile, plant: Plant, events: tuple[Event, ...]) -> Simulation:
    section, duration = file.simulation, file.simulation.duration
    if duration is None:
        duration = SETTLING_ALLOWANCE + max((event.at + event.over for event in events), default=0.0)
        reading.assume(
            "simulation.duration",
            duration,
            f"{number(duration)} s or more",
            "a minute past the last event, and until the peaks have passed",
        )
    for index, event in enumerate(file.events):
        if event.at >= duration:
            reading.warnings.append(f"events[{index}] comes after the end of the simulation, and has no effect.")
    patterned = bool(file.demand.pattern and plant.demand)
    reading.only_with(
        "simulation", section, ["follow_pattern"], patterned, "with a demand.pattern, and nodes that have a demand"
    )
    if section.follow_pattern and any(node.pattern for node in file.nodes):
        reading.warnings.append(
            "In simulate every node follows demand.pattern. Their own [[patterns]] are for operate."
        )
    return Simulation(
        duration, section.time_step, section.trend_interval, section.follow_pattern, bool(section.duration)
    )


def build_operation(reading: Reading, file: StationFile, plant: Plant, control: Control) -> OperationPlan:
    own, followers, patterns = file.operation, build_followers(reading, file), build_patterns(reading, file)
    rules = build_rules(reading, file, plant, control)
    return OperationPlan(own.duration, own.step, own.start, patterns, followers, rules)


def build_tuning(reading: Reading, section: TuningSection) -> Tuning:
    if section.max_flow and (section.min_flow or 0.0) > section.max_flow:
        raise reading.refuse("tuning.min_flow", "is above max_flow.")
    return Tuning(**dict(section))


def build_demand(reading: Reading, section: DemandSection) -> Demand:
    reading.one_of("demand", section, "pattern", "log", "hours")
    reading.one_of("demand", section, "log", "hours", "seasonal")
    log = log_source(reading, "demand", section, "hours_column")
    if section.pattern and not any(section.pattern):
        raise reading.refuse("demand.pattern", "is zero all day.")
    if section.seasonal and (len(section.seasonal) != 12 or not any(section.seasonal)):
        raise reading.refuse("demand.seasonal", "must hold 12 multiples, from January, and not all zero.")
    if section.hours and not any(row.flow * row.hours for row in section.hours):
        raise reading.refuse("demand.hours", "no row has both a flow and hours above zero.")
    hours = tuple((row.flow, row.hours * HOUR) for row in section.hours)
    return Demand(tuple(section.pattern), log, section.volume, tuple(section.seasonal), hours)


def build_economics(reading: Reading, section: EnergySection) -> Economics:
    priced, invested = section.price_per_kwh is not None, section.investment is not None
    reading.only_with("energy", section, ["tariff", "water_price_per_m3", "investment"], priced, "with price_per_kwh")
    reading.only_with("energy", section, ["reserve"], bool(section.tariff), "with tariff")
    terms = ["investment_for", "upkeep_per_year", "discount_rate", "lifetime_years"]
    reading.only_with("energy", section, terms, invested, "with investment")
    rate, years = section.discount_rate, section.lifetime_years
    if invested and rate is None:
        rate = reading.assume("energy.discount_rate", 0.08, "8 %", "above inflation, since prices are held")
    if invested and years is None:
        years = reading.assume("energy.lifetime_years", 15, "15", "a usual life for a pump or a VFD")
    return Economics(
        currency=section.currency or "",
        price=section.price_per_kwh,
        tariff=tuple(_period(reading, f"energy.tariff[{at}]", each) for at, each in enumerate(section.tariff)),
        water_price=section.water_price_per_m3 or 0.0,
        co2=section.co2_kg_per_kwh,
        investment=section.investment,
        upkeep=section.upkeep_per_year or 0.0,
        discount_rate=rate or 0.0,
        lifetime=years or 0,
        buys=section.investment_for,
        reserve=section.reserve,
    )


def _period(reading: Reading, place: str, section: TariffSection) -> TariffPeriod:
    hours = window(reading, place, section)
    days = [day for day in range(7) if hours.days >> day & 1]
    months = [month - 1 for month in section.months] or range(12)
    return TariffPeriod(section.price_per_kwh, hours.start, hours.end, tuple(days), tuple(months))


def guessed_keys(reading: Reading, file: StationFile) -> frozenset[str]:
    """The keys that were assumed, and those of the VFD that an energy study would add to a pump with none."""
    keys = reading.assumed_keys()
    for at, pump in enumerate(file.pumps):
        if pump.drive is None:
            keys |= {f"pumps[{at}].{key}" for key in ("drive", "drive.efficiency", "drive.min_frequency")}
        if pump.motor.harmonic_loss is None:
            keys.add(f"pumps[{at}].motor.harmonic_loss")
    return frozenset(keys)


def build_sizing(reading: Reading, section: SizingSection, plant: Plant) -> Sizing:
    reading.only_with("sizing", section, ["own_use"], bool(section.daily_volume), "with daily_volume")
    pipes = {pipe.name: pipe for pipe in plant.pipes}
    for name in section.allowed_loss:
        reading.known("sizing.allowed_loss", name, pipes, "pipe")
    if section.tower:
        reading.known("sizing.tower", section.tower, [node.name for node in plant.nodes], "node")
    if section.max_pressure and (section.min_pressure or 0.0) >= section.max_pressure:
        raise reading.refuse("sizing.min_pressure", "is not below max_pressure.")
    return Sizing(**dict(section), defaults=defaults("sizing", section))

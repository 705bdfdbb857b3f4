"""The assumed values that a saving depends on, each with the range over which it is varied."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from plant_models.components.rotor import PumpSet
from plant_models.network.plant import SOURCE, Leak, Plant, Pump
from station.model import Station

USUAL_LEAK_EXPONENT = 0.5


@dataclass(frozen=True)
class Case:
    """A station under one strategy. Its pumps are kept apart, so that varying them leaves the network solved."""

    station: Station
    strategy: str
    pumps: tuple[Pump, ...]
    extra_slow_loss: float = 0.0


@dataclass(frozen=True)
class Variation:
    """`change` is applied with each of the `ends`. One of the `site` holds for a baseline's station too."""

    key: str
    subject: str
    span: str
    ends: tuple[float, float]
    change: Callable[[Case, float], Case]
    site: bool = False


def variations(station: Station) -> Iterator[Variation]:
    """Only what the file leaves open is varied."""
    show = station.display
    for key, subject, span, ends, change in _OF_PUMPS:
        guessed = {at for at in range(len(station.plant.pumps)) if f"pumps[{at}].{key}" in station.guessed}
        if guessed:
            yield Variation(f"pumps.{key}", subject, span, ends, partial(_in_pumps, guessed, change))
    subject = "the pump's efficiency at low speed"
    yield Variation("slow_running", subject, "no fall to twice the fall", (-1.0, 1.0), _slow_loss)
    if "source.level" in station.guessed:
        span = "{0} lower to {0} higher".format(show("head", 2.0, 2))
        yield Variation("source.level", "the source's level", span, (-2, 2), _source_level, True)
    if any(f"pipes[{at}].roughness" in station.guessed for at in range(len(station.plant.pipes))):
        span = show.restated("0.01 to 1 mm")
        yield Variation("pipes.roughness", "the pipes' roughness", span, (0.1, 10), _roughness, True)
    if any(key.endswith("leak.exponent") for key in station.guessed):
        yield Variation("leak.exponent", "how leaks follow pressure", "exponent 0.5 to 1.5", (0.5, 1.5), _leaks, True)


def _in_pumps(which: set[int], change: Callable[[PumpSet, float], PumpSet], case: Case, end: float) -> Case:
    pumps = (replace(pump, set=change(pump.set, end)) if at in which else pump for at, pump in enumerate(case.pumps))
    return replace(case, pumps=tuple(pumps))


def _pump_efficiency(unit: PumpSet, times: float) -> PumpSet:
    power = unit.pump.power
    scaled = {key: getattr(power, key) / times for key in ("shutoff", "linear", "square", "cubic", "least")}
    curves = replace(unit.pump, power=replace(power, **scaled), best_efficiency=times * unit.pump.best_efficiency)
    return replace(unit, pump=curves)


def _shutoff_power(unit: PumpSet, times: float) -> PumpSet:
    """Adds a multiple of (1 - Q / best flow)^2, which leaves the BEP as it is."""
    power, best = unit.pump.power, unit.pump.best_flow
    more = (times - 1) * power.shutoff
    linear, square = power.linear - 2 * more / best, power.square + more / best**2
    power = replace(power, shutoff=power.shutoff + more, linear=linear, square=square)
    return replace(unit, pump=replace(unit.pump, power=power))


def _motor_loss(unit: PumpSet, times: float) -> PumpSet:
    return replace(unit, motor=replace(unit.motor, full_load_loss=times * unit.motor.full_load_loss))


def _harmonic_loss(unit: PumpSet, share: float) -> PumpSet:
    return replace(unit, motor=replace(unit.motor, harmonic_loss=share))


def _drive_loss(unit: PumpSet, times: float) -> PumpSet:
    return replace(unit, drive=replace(unit.drive, full_load_loss=times * unit.drive.full_load_loss))


def _lowest_speed(unit: PumpSet, times: float) -> PumpSet:
    return replace(unit, drive=replace(unit.drive, min_frequency=times * unit.drive.min_frequency))


_OF_PUMPS = (
    ("efficiency", "the pump's efficiency", "60 to 80 %", (6 / 7, 8 / 7), _pump_efficiency),
    ("shutoff_power", "the pump's power at shut-off", "30 to 60 % of rated", (0.75, 1.5), _shutoff_power),
    ("motor.efficiency", "the motor's loss", "80 to 125 % of its class", (0.8, 1.25), _motor_loss),
    ("motor.harmonic_loss", "the motor's extra loss on a VFD", "5 to 25 %", (0.05, 0.25), _harmonic_loss),
    ("drive.efficiency", "the VFD's loss", "50 to 100 % of its class", (0.5, 1.0), _drive_loss),
    ("drive.min_frequency", "the lowest speed", "30 to 60 % of full", (0.6, 1.2), _lowest_speed),
)


def _slow_loss(case: Case, extra: float) -> Case:
    return replace(case, extra_slow_loss=extra)


def _with_plant(case: Case, plant: Plant) -> Case:
    return replace(case, station=replace(case.station, plant=plant))


def _source_level(case: Case, rise: float) -> Case:
    plant = case.station.plant
    nodes = (replace(node, head=(node.head or 0.0) + rise) if node.name == SOURCE else node for node in plant.nodes)
    return _with_plant(case, replace(plant, nodes=tuple(nodes)))


def _roughness(case: Case, times: float) -> Case:
    pipes = list(case.station.plant.pipes)
    for at, pipe in enumerate(pipes):
        if f"pipes[{at}].roughness" in case.station.guessed:
            rough = min(times * pipe.friction.relative_roughness, 0.2)
            pipes[at] = replace(pipe, friction=replace(pipe.friction, relative_roughness=rough))
    return _with_plant(case, replace(case.station.plant, pipes=tuple(pipes)))


def _leaks(case: Case, exponent: float) -> Case:
    def changed(leak: Leak | None) -> Leak | None:
        return replace(leak, exponent=exponent) if leak and leak.exponent == USUAL_LEAK_EXPONENT else leak

    plant = case.station.plant
    nodes = tuple(replace(node, leak=changed(node.leak)) for node in plant.nodes)
    pipes = tuple(replace(pipe, leak=changed(pipe.leak)) for pipe in plant.pipes)
    return _with_plant(case, replace(plant, nodes=nodes, pipes=pipes))

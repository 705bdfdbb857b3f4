"""The steady state in which the station's controller comes to rest."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest

from controllers.timetable import period_at
from plant_models.compiled import Floats
from plant_models.network.plant import HEADER, Pump
from plant_models.network.steady import NoSolutionError, SteadySolver, SteadyState
from station.display import HOUR
from station.errors import RunError
from station.model import Control, Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.measurement import HELD, NEARLY_SHUT
from station.simulation.open_devices import check_open_devices
from station.simulation.pump_point import pump_points


@contextmanager
def solving(station: Station) -> Iterator[None]:
    """Report a steady solver's failure as the failure of the run."""
    try:
        yield
    except NoSolutionError as error:
        raise RunError(f"{station.path}: {error}. There is no result.") from None


def crossing(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where the rising function `excess` passes zero, or the nearer end if it does not between `low` and `high`."""
    from scipy.optimize import brentq

    ends = {high: excess(high)}
    if ends[high] <= 0:
        return high
    ends[low] = excess(low)
    if ends[low] >= 0:
        return low
    return float(brentq(lambda x: ends[x] if x in ends else excess(x), low, high, xtol=1e-11, maxiter=200, disp=False))


def frequencies(pumps: Sequence[Pump], running: Collection[str], output: float | None) -> list[float]:
    """Each pump's frequency when the controller asks for `output`, or when nothing controls the speed."""

    def frequency(pump: Pump) -> float:
        if output is None or not pump.set.on_converter:
            return pump.frequency
        return min(max(output, pump.set.drive.min_frequency), pump.set.drive.max_frequency)

    return [frequency(pump) if pump.name in running else 0.0 for pump in pumps]


def on_duty(station: Station) -> set[str]:
    return {pump.name for pump in station.plant.pumps if not (pump.standby or pump.jockey)}


def line_ups(station: Station, among: Collection[str]) -> list[set[str]]:
    """The pumps that run with one train, with two, and so on, in the order in which staging first starts them."""
    pumps = sorted((pump for pump in station.plant.pumps if pump.name in among), key=lambda pump: pump.run_time)
    lead = [pump for pump in pumps if pump.set.on_converter][:1]
    order = list(dict.fromkeys(pump.train for pump in lead + pumps))
    return [{pump.name for pump in pumps if pump.train in order[: count + 1]} for count in range(len(order))]


class DutySolver:
    """Steady states of a station under its own controller, for any set of running pumps and multiple of the demand."""

    def __init__(self, station: Station, orifices: Floats | None = None) -> None:
        self.station, self._orifices = station, orifices
        self._solver = SteadySolver(station.plant)
        self.low, self.high = max(station.control.pid.low, NEARLY_SHUT), station.control.pid.high
        if station.control.tank and station.control.strategy in ("speed", "throttle"):
            sensor = next(node for node in station.plant.nodes if node.name == station.control.node)
            self._level = sensor.elevation + (station.control.setpoint or 0.0)
            self._solver.set_level(station.control.tank, self._level)

    def state(self, running: Collection[str], output: float | None, demand: float = 1.0) -> SteadyState:
        """With the controller's `output` held."""
        control = self.station.control
        openings = {control.valve: output} if control.strategy == "throttle" and control.valve and output else {}
        speeds = frequencies(self.station.plant.pumps, running, output if control.strategy == "speed" else None)
        return self._solver.at_frequencies(speeds, demand=demand, openings=openings, orifices=self._orifices)

    def excess(self, state: SteadyState) -> float:
        """How much more is pumped than the setpoint needs. For a level, the m3/h that its tank gains or loses."""
        control = self.station.control
        if control.tank:
            return control.sign * state.into(control.tank) * HOUR
        return control.sign * (control.reading(state) - control.setpoint_at(state.station_flow))

    def output(self, running: Collection[str], demand: float = 1.0) -> float | None:
        """The output that holds the setpoint, or comes nearest to it. None where no PID acts."""
        if self.station.control.strategy not in ("speed", "throttle") or (self.station.plant.pumps and not running):
            return None
        control = self.station.control
        for _ in range(3):  # a sensor beside its tank reads a little off that level, by a loss that depends on the flow
            output = crossing(lambda output: self.excess(self.state(running, output, demand)), self.low, self.high)
            if not control.tank or control.tank == control.node:
                break
            self._level += (control.setpoint or 0.0) - control.reading(self.state(running, output, demand))
            self._solver.set_level(control.tank, self._level)
        return output

    def demand_at(self, running: Collection[str], output: float) -> float:
        """The multiple of the file's demand at which `output` just holds the setpoint."""
        plant = self.station.plant
        most = sum(pump.set.pump.head.runout * pump.set.top_frequency for pump in plant.pumps) / plant.demand
        return crossing(lambda demand: -self.excess(self.state(running, output, demand)), 0.0, most)

    def capacity(self, fewer: Collection[str], more: Collection[str]) -> float:
        """The multiple of the file's demand above which staging goes from `fewer` pumps to `more`."""
        most = self.demand_at(fewer, self.station.control.staging.up)
        if not self._relieves(fewer, more, most):
            return most
        return crossing(lambda demand: min(self._past_curve(fewer, demand), self._room(more, demand)), 0.0, most)

    def _relieves(self, fewer: Collection[str], more: Collection[str] | None, demand: float) -> bool:
        """Whether a pump is past the end of its curve, and `more` can take over."""
        if more is None or self.station.control.strategy != "speed" or not self.station.plant.demand:
            return False
        return self._past_curve(fewer, demand) > 0 and self._room(more, demand) > 0

    def _past_curve(self, running: Collection[str], demand: float) -> float:
        """By what share a pump on a VFD is. No further pump helps one direct on line, whose head the setpoint fixes."""
        points = pump_points(self.state(running, self.output(running, demand), demand))
        driven = (each for each in points if each.speed and each.pump.set.on_converter)
        return max((each.flow / (each.speed * each.pump.max_flow) - 1 for each in driven), default=-1.0)

    def _room(self, running: Collection[str], demand: float) -> float:
        """Above zero if these pumps can slow down far enough, even when the demand has fallen by the hysteresis."""
        return -self.excess(self.state(running, self.low, (1 - self.station.control.hysteresis) * demand))

    def _called_by_level(self) -> int:
        """How many pumps the file's own level starts, whatever the demand. The lead counts always."""
        control, nodes = self.station.control, self.station.plant.nodes
        if not control.tank or control.strategy != "on-off":
            return 1
        tank, sensor = (next(node for node in nodes if node.name == name) for name in (control.tank, control.node))
        level = (tank.head or 0.0) - sensor.elevation
        period = control.periods[period_at(control.periods, self.station.operation.start)]
        return max(sum(control.sign * (level - start) <= 0 for start in period.cut_in), 1)

    def settled(self, among: Collection[str], demand: float = 1.0) -> tuple[Collection[str], SteadyState]:
        """The pumps that run, and their state. Staging runs the fewest that will do within their curves."""
        staging, running = self.station.control.staging, among
        sets = line_ups(self.station, among) if staging.enabled else []
        sets = sets[min(self._called_by_level(), len(sets)) - 1 :]
        for running, more in zip_longest(sets, sets[1:]):
            if self.excess(self.state(running, staging.up, demand)) >= 0 and not self._relieves(running, more, demand):
                break
        return running, self.state(running, self.output(running, demand), demand)


def operating_point(station: Station, notes: Notes, stopped: Collection[str] = (), demand: float = 1.0) -> SteadyState:
    """The duty pumps serve `demand` times the file's demand. Refuses a setpoint that they cannot reach.

    With some of them `stopped`, the outlets stay as wide open as they were with all running.
    """
    solver, duty = DutySolver(station), on_duty(station)
    running, state = solver.settled(duty, demand)
    if station.control.strategy != "fixed" and abs(solver.excess(state)) > HELD:
        _explain_miss(notes, solver, running, state)
    for band in station.control.skip_bands:
        if any(band.low < frequency < band.high for frequency in state.frequencies):
            notes.warnings.append("The steady speed lies in a skip band. The drive will swing between its edges.")
    check_precharge(notes, state)
    if duty & set(stopped):
        state = DutySolver(station, state.outlet_resistances).settled(duty - set(stopped), demand)[1]
    check_open_devices(notes, state)
    return state


def check_precharge(notes: Notes, state: SteadyState) -> None:
    for vessel in notes.station.plant.vessels:
        if not vessel.law.gas_volume and vessel.law.precharge >= state.pressure(vessel.node):
            notes.warnings.append(
                f"{vessel.name} stays empty in steady flow, and does nothing: its precharge of "
                f"{notes.station.display('pressure', vessel.law.precharge)} is above the pressure at {vessel.node}."
            )


def starting_point(station: Station, notes: Notes, stopped: Collection[str] | None = None) -> SteadyState:
    """The state from which a simulation starts: at the pattern's first demand if it follows one.

    Pumps on a pressure switch that would run steadily past cut-out never get there. They begin at cut-in, running up.
    """
    demand = station.demand.shares(station.plant.demand)[0] if station.simulation.follow_pattern else 1.0
    state, control = operating_point(station, notes, stopped or (), demand), station.control
    if (
        control.strategy != "on-off"
        or not _on_pressure(control)
        or stopped
        or state.pressure(control.node) <= control.switch.cut_out
    ):
        return state
    solver, full = SteadySolver(station.plant), state.frequencies

    def slowed(share: float) -> SteadyState:
        return solver.at_frequencies((share * full).tolist(), demand=demand)

    return slowed(
        crossing(lambda share: slowed(share).pressure(control.node) - control.switch.cut_in, NEARLY_SHUT, 1.0)
    )


def while_cycling(state: SteadyState, station: Station) -> SteadyState | None:
    """For pumps that would run steadily past cut-out: as they pass the middle of the switch's band.

    What the consumers do not take then goes into the vessel, or raises the pressure in the pipes.
    """
    control, plant = station.control, station.plant
    if (
        control.strategy != "on-off"
        or not _on_pressure(control)
        or state.pressure(control.node) <= control.switch.cut_out
    ):
        return None
    store, middle = (
        next((each.node for each in plant.vessels), HEADER),
        (control.switch.cut_in + control.switch.cut_out) / 2,
    )

    def storing(flow: float) -> SteadyState:
        nodes = tuple(replace(node, inflow=node.inflow - flow) if node.name == store else node for node in plant.nodes)
        return SteadySolver(replace(plant, nodes=nodes)).at_frequencies(state.frequencies.tolist(), demand=state.demand)

    most = sum(pump.set.pump.head.runout for pump in plant.pumps)
    return storing(crossing(lambda flow: middle - storing(flow).pressure(control.node), 0.0, most))


def _on_pressure(control: Control) -> bool:
    return control.measures == "pressure" and control.sign > 0


def _explain_miss(notes: Notes, solver: DutySolver, running: Collection[str], state: SteadyState) -> None:
    station, show = notes.station, notes.station.display
    control, setpoint = station.control, show("controlled", station.control.setpoint_at(state.station_flow))
    fast, slow = (solver.state(running, end, state.demand) for end in (solver.high, solver.low))
    if control.strategy == "throttle" and solver.excess(fast) < solver.excess(slow) - HELD:
        cause = f'opening "{control.valve}" lowers the pressure there. Put the sensor downstream of it.'
        raise station.refuse("sensor.node", cause)
    if control.tank:
        if solver.excess(fast) < 0 or control.strategy != "on-off":
            rate = show("flow", abs(solver.excess(state)), 3)
            moves = f"{'rises' if state.into(control.tank) > 0 else 'falls'} by {rate}"
            why = "cannot keep up" if solver.excess(fast) < 0 else "cannot slow down enough"
            notes.warnings.append(f"At this demand the pumps {why}: the water in {control.tank} {moves}.")
        return
    if solver.excess(fast) < 0:
        limit = "With the valve wide open" if control.strategy == "throttle" else "At full speed"
        demand = "the file's demand" if state.demand == 1 else "the pattern's first demand"
        cause = f"{limit} and {demand}, {control.subject} is {show('controlled', control.reading(fast))}."
        if limited := [each.pump.name for each in pump_points(fast) if "limited" in each.faults()]:
            cause += f" The current or torque limit holds back {listing(limited)}: check motor.power."
        raise station.refuse("control.setpoint", f"the pumps cannot reach {setpoint}. {cause}")
    if control.strategy != "on-off":
        why = "the controller is at its lower limit" if solver.excess(slow) > 0 else "the pump's curve is unstable"
        reached = f"{control.subject[0].upper()}{control.subject[1:]} is {show('controlled', control.reading(state))}"
        notes.warnings.append(f"The setpoint of {setpoint} is not held, because {why}. {reached}.")

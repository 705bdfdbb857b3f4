"""The loop of a station file: its strategy, sensor and gains."""

import math
from dataclasses import replace
from itertools import count

from controllers.pid import Pid
from plant_models.components.sensor import Sensor
from plant_models.network.plant import Plant
from station.model import Control, Strategy
from station.phrases import listing
from station.station_file.measurand import with_response
from station.station_file.periods import build_periods
from station.station_file.pid_device import present_pid, under_law, with_device
from station.station_file.reading import Reading
from station.station_file.schema.file import StationFile
from station.station_file.sequencing import with_sequencing
from station.units import BAR

STANDARD_RANGES = (1.0, 1.6, 2.5, 4.0, 6.0)  # bar, in each decade
_OF_THE_LOOP = ("kp", "ti", "td", "schedule", "cut_out", "staging", "sleep", "compensation", "soft_start", "skip_bands")
NO_GAINS = "The file gives no kp. The simulated gains are a guess: do not type them into a drive."


def build_control(reading: Reading, file: StationFile, plant: Plant) -> Control:
    """Keys for another strategy are checked but idle, so that one word switches between the strategies."""
    section, sensor = file.control, file.sensor
    by_keys: Strategy = (
        "on-off" if section.levels else "fixed" if not section.setpoint else "throttle" if section.valve else "speed"
    )
    strategy = section.strategy or by_keys
    setpoint = section.levels[0].start if section.levels and strategy == "on-off" else section.setpoint
    if section.valve:
        reading.known(
            "control.valve", section.valve, [each.name for each in plant.valves if not each.regulation], "valve"
        )
    transmitter = Sensor(
        sensor.range or math.inf, sensor.lag, sensor.delay, sensor.noise, sensor.resolution, sensor.seed
    )
    control = Control(strategy, sensor.node, setpoint, transmitter, Pid(0.0), section.sample_time, section.valve)
    control = replace(control, cut_out=section.cut_out)
    if sensor.model_fields_set or setpoint:
        control = _with_sensor(reading, file, plant, control)
    if strategy == "fixed":
        _warn_of_no_controller(reading, file)
        return control
    if setpoint is None:
        raise reading.refuse("control.setpoint", f'is missing. Strategy "{strategy}" holds a pressure.')
    drives = [pump.set.drive for pump in plant.pumps if pump.set.on_converter and not (pump.standby or pump.jockey)]
    if strategy == "speed" and not drives:
        raise reading.refuse("control.strategy", '"speed" needs a duty pump with a drive. Add one, or use "fixed".')
    if strategy == "throttle" and not section.valve:
        raise reading.refuse("control.valve", 'is missing. Strategy "throttle" moves one of the [[valves]].')
    if strategy == "on-off" and not plant.pumps:
        raise reading.refuse("control.strategy", '"on-off" switches pumps, and the file has none.')
    control = with_response(reading, plant, control)
    reading.assume_defaults("sensor", sensor)
    reading.assume_defaults("control", section)
    span = sensor.range or _usual_range(reading, file, setpoint)
    reading.readable("control.setpoint", setpoint, span)
    control = replace(control, sensor=replace(transmitter, span=span, seed=sensor.seed % 2**63))
    control = with_device(reading, file, plant, control)
    pid = Pid(0.0) if strategy == "on-off" else _pid(reading, file, plant, control)
    if strategy == "speed":
        pid.low, pid.high = min(each.min_frequency for each in drives), max(each.max_frequency for each in drives)
    control = replace(control, pid=pid, schedule=_schedule(reading, file, plant, pid))
    return with_sequencing(
        reading, file, plant, replace(control, periods=build_periods(reading, section, plant, control))
    )


def as_supplied(plant: Plant, file: StationFile, control: Control) -> Plant:
    """Throttling runs even pumps with drives direct on line. So does on/off without levels or a frequency."""
    slowed = any(each.frequency or each.levels for each in (file.control, *file.control.periods))
    if control.strategy in ("speed", "fixed") or (control.strategy == "on-off" and slowed):
        speed = control.periods[0].speed if control.strategy == "on-off" else None
        return replace(
            plant,
            pumps=tuple(
                replace(pump, frequency=speed) if speed and pump.set.on_converter else pump for pump in plant.pumps
            ),
        )
    direct = (replace(pump, frequency=1.0, set=replace(pump.set, on_converter=False)) for pump in plant.pumps)
    return replace(plant, pumps=tuple(direct))


def _warn_of_no_controller(reading: Reading, file: StationFile) -> None:
    """Where "fixed" is asked for by name, the keys of the loop are kept on purpose."""
    section = file.control
    idle = ["[[control.periods]]"] * bool(section.periods) + ["[protection]"] * bool(file.protection.model_fields_set)
    idle += [f"control.{key}" for key in _OF_THE_LOOP if key in section.model_fields_set and not section.strategy]
    if idle:
        cause = 'Under strategy "fixed"' if section.strategy else "Without control.setpoint"
        effect = f"{listing(idle)} {'have' if idle[1:] else 'has'} no effect"
        reading.warnings.append(f"{cause} there is no controller, so {effect}.")
    if section.frequency is not None:
        reading.warnings.append(
            'control.frequency has no effect, as it is for "on-off". A fixed speed is the frequency of a pump\'s drive.'
        )


def _with_sensor(reading: Reading, file: StationFile, plant: Plant, control: Control) -> Control:
    sensor, nodes = file.sensor, {node.name: node for node in plant.nodes}
    node = nodes[reading.known("sensor.node", sensor.node, nodes, "node")]
    if reading.show.controlled == "flow":
        reading.only_with("sensor", sensor, ["reference"], False, "to a differential pressure")
        reading.only_with(
            "protection", file.protection, ["high_pressure"], False, "where a pressure or a level is measured"
        )
        reading.only_with(
            "control", file.control, ["setpoint"], bool(plant.pumps), "to a station with pumps, whose flow it is"
        )
        return replace(control, measures="flow")
    if sensor.reference and sensor.measures in ("pressure", "level"):
        reading.warnings.append(
            f'sensor.reference makes this a differential pressure, although measures is "{sensor.measures}". Remove '
            "one of them."
        )
    if sensor.reference or sensor.measures == "differential":
        if reading.known("sensor.reference", sensor.reference or "", nodes, "node") == node.name:
            raise reading.refuse("sensor.reference", "is the sensor's own node. Name the node on the low side.")
        return replace(control, measures="differential", reference=sensor.reference)
    if node.head is not None and not node.tower:
        raise reading.refuse("sensor.node", f'"{sensor.node}" has a fixed head, which no pump can control.')
    if sensor.measures == "level" and not node.tower:
        raise reading.refuse("sensor.node", f'"{sensor.node}" is no tank, and so has no level.')
    return control


def standard_range(bar: float) -> float:
    """The least standard range of a transmitter that is above `bar`."""
    return next(size * 10**power for power in count() for size in STANDARD_RANGES if size * 10**power > bar)


def _usual_range(reading: Reading, file: StationFile, setpoint: float) -> float:
    """It shows every value that the controller acts on."""
    control, others = file.control, [file.protection.high_pressure, *(event.setpoint for event in file.events)]
    for each in (control, *control.periods):
        switched = [each.cut_out, *(level for row in each.levels for level in (row.start, row.stop))]
        others += [each.setpoint, *switched * (control.strategy == "on-off" or bool(control.levels))]
    others += [setpoint + (control.sleep.boost or 0.0)] if control.sleep else []
    most, why = max([1.3 * setpoint, *filter(None, others)]) * (1 + 1e-12), "a standard range; kp is scaled by it"
    if reading.show.controlled != "pressure":
        return reading.assume(
            "sensor.range", standard_range(most), reading.show("controlled", standard_range(most)), why
        )
    per_bar = BAR / reading.fluid.weight
    bar = standard_range(most / per_bar)
    return reading.assume("sensor.range", bar * per_bar, f"{bar:g} bar", why)


def _pid(reading: Reading, file: StationFile, plant: Plant, control: Control) -> Pid:
    if not (law := control.device.law):
        return _own_pid(reading, file, plant, control)
    keys = ["setpoint_weight", "derivative_filter"]
    reading.only_with("control", file.control, keys, False, "without control.device.law, whose own law holds")
    if law.kind == "drive" and control.strategy == "throttle":
        raise reading.refuse("control.device.law", f"the {law.title} sets a speed, and cannot move a valve.")
    given = control.device.parameters
    return under_law(present_pid(reading, control.device) if given else _own_pid(reading, file, plant, control), law)


def _own_pid(reading: Reading, file: StationFile, plant: Plant, control: Control) -> Pid:
    section, guess, kp, ti = file.control, "a guess, not a tuning", 0.1, 5.0
    if tank := next((node.tower for node in plant.nodes if node.name == control.tank), None):
        flow = min((pump.set.pump.best_flow for pump in plant.pumps), default=plant.demand or 1.0)
        kp = section.kp or 2.0
        ti = round(4 * tank.area * control.sensor.span / (2 * flow * kp))  # about critically damped
    if section.kp is None:
        reading.warnings.append(NO_GAINS)
    kp = section.kp or reading.assume("control.kp", kp, f"{kp:g}", guess)
    ti = section.ti or reading.assume("control.ti", float(max(ti, 5.0)), f"{max(ti, 5.0):g} s", guess)
    return Pid(kp, ti, section.td or 0.0, section.setpoint_weight, section.derivative_filter)


def _schedule(reading: Reading, file: StationFile, plant: Plant, pid: Pid) -> dict[int, tuple[float, float, float]]:
    schedule, trains = {}, len({pump.train for pump in plant.pumps})
    for index, row in enumerate(file.control.schedule):
        if row.pumps in schedule or row.pumps > trains:
            cause = "is given twice" if row.pumps in schedule else f"is more than the station's {trains} in parallel"
            raise reading.refuse(f"control.schedule[{index}].pumps", f"{row.pumps} {cause}.")
        schedule[row.pumps] = (row.kp or pid.kp, row.ti or pid.ti, pid.td if row.td is None else row.td)
    return schedule

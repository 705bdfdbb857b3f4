"""What the tuning study has to say, in words."""

from controllers.tuning import Gains
from controllers.tuning.time_domain import setpoint_overshoot
from station.display import number
from station.errors import InputError
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.studies.tuning.design import Design
from station.studies.tuning.forms import in_words, range_in_words
from station.studies.tuning.level import LevelSwing
from station.studies.tuning.limits import WAVE_SPEED_DOUBT, Bottlenecks, nearest_node
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.result import TUNINGS, Compared, TuningResult

SLOW = 300.0  # s of response time
BUS_DELAY = 0.3  # s; a drive, a PLC and the bus between them may well add this much
USUAL_NOISE = 5e-4  # of a transmitter's range
FRAGILE = 1.25  # times the limit on Ms
WORTH_IT = 0.8  # of the response time


def refusal(
    worst: LoopPoint, made: Design, limits: Bottlenecks, resonances: list[float], response_time: float
) -> InputError:
    station, goals = worst.station, worst.station.tuning
    if response_time > goals.max_response_time:
        cause = (
            f"no gains keep Ms within {goals.max_sensitivity:g} and respond within max_response_time "
            f"({number(goals.max_response_time)} s). The best need about {number(response_time, 2)} s."
        )
    else:
        cause = f"all gains that were tried, down to {in_words(made.gains)}, hunt or jitter in the full simulation."
    return station.refuse("tuning", f"{cause} {what_limits(worst, limits, resonances)}")


def no_room(result: TuningResult, limits: Bottlenecks) -> InputError:
    station, control = result.station, result.station.control
    cause = f"all gains that keep the level within {control.tank} hunt, jitter or pass the limit on Ms."
    if control.node != control.tank:
        remedy = (
            f"A sensor at {control.node} sees the pumps' surges: put it in {control.tank}, or give it a sensor.lag."
        )
    else:
        remedy = what_limits(result._worst, limits, result.resonances_hz)
    return station.refuse("tuning", f"{cause} {remedy}")


def what_limits(worst: LoopPoint, limits: Bottlenecks, resonances: list[float]) -> str:
    """The cause and what would help. Changes are named only where tuning with them did help."""
    station, control = worst.station, worst.station.control
    sensor, throttled = control.sensor, control.strategy == "throttle"
    period = f", with a period of {number(1 / resonances[0], 3)} s" if resonances else ""
    times = {"sensor lag": sensor.lag, "sensor delay": sensor.delay, "sample time": control.sample_time}
    delays = [f"{name} {number(value, 3)} s" for name, value in times.items() if value]
    delays += [f"the wave's travel to {control.node}"] * (control.node != nearest_node(station))
    delays += ["the inertia of the water"] * (control.quantity != "pressure")
    cause, general = {
        "resonance": (
            f"the pipe's resonance{period}, least damped near {worst.label}",
            "a higher tuning.min_flow if the demand allows it, or damping such as a vessel with a throttled inlet",
        ),
        "delay": (f"delay ({listing(delays)})", "a higher tuning.max_sensitivity, at the cost of robustness"),
        "noise": (
            f"the sensor's noise, which higher gains would pass on to the output and the {control.quantity}",
            "a quieter sensor, or a higher tuning.max_jitter",
        ),
        "ramp": (
            f"the {'valve' if throttled else 'drive'}'s ramp, behind which higher gains hunt or gain nothing",
            "a shorter stroke_time" if throttled else "shorter ramp_up and ramp_down, if the surge allows",
        ),
        "limits": (
            "a check valve, staging, or a limit of speed, torque or pressure, against which higher gains hunt",
            "a higher tuning.min_flow with sleep below it, or more room between the setpoint and the limits",
        ),
    }[limits.limited_by]
    return f"The limit is {cause}. What would help: {'; '.join([*_remedies(limits), general])}."


def _remedies(limits: Bottlenecks) -> list[str]:
    now = limits.alternatives.get("as_is")
    if now is None or limits.limited_by in ("ramp", "limits"):
        return []
    real = {key: each for key, each in limits.alternatives.items() if key not in ("rigid", "damping")}
    lags = sorted((key for key in real if key.startswith("lag")), key=lambda key: real[key].response_time_s)
    better = [each for key, each in real.items() if key not in lags[1:] and (each.error_pct or 0.0) < 100]
    return [
        f"{each.change[0].lower()}{each.change[1:]} "
        f"({number(now.response_time_s / each.response_time_s, 2)} times as quick)"
        for each in sorted(better, key=lambda each: each.response_time_s)[:3]
        if each.response_time_s < WORTH_IT * now.response_time_s
    ]


def describe(notes: Notes, result: TuningResult, made: Design, limits: Bottlenecks) -> None:
    station, show, say = notes.station, notes.station.display, notes.findings.append
    rows = result.tunings["recommended"].points
    low, high = (show("flow", pick(row.flow_m3h for row in rows), 3) for pick in (min, max))
    counts = sorted({row.pumps for row in rows})
    where = f"at {low}" if low == high else f"from {low} to {high}"
    where += f" with {counts[0]} to {counts[-1]} pumps" if counts[1:] else ""
    rested = f"{made.trials} of {made.trials + len(made.unrest)}" if made.unrest else f"all {made.trials}"
    rested = "its trial" if rested == "all 1" else f"{rested} trials"
    say(
        f"Use {in_words(made.gains)} in standard form. The loop is stable {where}, with Ms at most "
        f"{result.ms_worst:.2f}, and came to rest in {rested} in the full simulation."
    )
    if result.scaling.inverted:
        say(f"The output must rise with the {station.control.quantity}: invert the controller's action.")
    if result.level:
        _describe_level(notes, result.level)
    if result.structure == "pid" and not made.gains.td:
        why = "would only pass on the waves of a level" if result.level else "would gain less than 3 % here"
        say(f"A derivative {why}, so it is left off.")
    if result.backed_off and not result.level:
        say(f"The linear optimum is {in_words(made.optimum)}. The full simulation called for less.")
    if not result.level and station.control.strategy == "speed":
        _foretell_overshoot(notes, result, made.gains)
    if present := result.tunings.get("present"):
        _judge_present(notes, present, result.tunings["recommended"], result._points)
    rules = {name: each for name, each in result.tunings.items() if name not in ("present", "recommended")}
    if unstable := [TUNINGS[name] for name, each in rules.items() if not each.stable]:
        say(f"Gains by {listing(unstable)} would be unstable in part or all of that range.")
    if limits.limited_by != "swing":
        say(what_limits(result._worst, limits, result.resonances_hz))
    if limits.limited_by == "resonance" and {"as_is", "damping"} <= set(limits.alternatives):
        say(_damping(limits.alternatives["as_is"].response_time_s / limits.alternatives["damping"].response_time_s))
    if swing := result.oscillation:
        whose = {"raised": "twice the gain at which it turns unstable", "present": "the present gains"}
        extra = f"{abs(swing.extra_pct):.1f} % {'more' if swing.extra_pct > 0 else 'less'}"
        extra = f"{extra} electricity ({number(abs(swing.extra_kwh_per_year), 2)} kWh a year)"
        say(
            f"With {whose.get(swing.tuning) or 'gains by ' + TUNINGS[swing.tuning]}, the loop swings by "
            f"{show('controlled', swing.pressure_swing_m, 3)} at {show('flow', swing.flow_m3h, 3)} and takes "
            f"{extra if abs(swing.extra_pct) >= 0.05 else 'no more electricity'} for the same water."
        )
    notes.warnings += made.unrest
    _warn(notes, station, result, limits)


def _foretell_overshoot(notes: Notes, result: TuningResult, gains: Gains) -> None:
    share, label = max((setpoint_overshoot(point.process, gains), point.label) for point in result._points)
    if share > (allowed := notes.station.commissioning.max_overshoot):
        notes.findings.append(
            f"The gains are set for changes of demand. In the linear model at {label}, they overshoot a step of the "
            f"setpoint by {100 * share:.0f} %, and accept allows {100 * allowed:g} %. A lower tuning.max_sensitivity "
            "gives less."
        )


def _damping(times: float) -> str:
    if times < 1.1:
        return "The further damping of unsteady friction would allow no quicker loop."
    return (
        f"Unsteady friction damps the resonance, and would allow a loop {number(times, 2)} times as quick. Set "
        'simulation.friction = "unsteady" to count on it, once a step test has shown that damping.'
    )


def _describe_level(notes: Notes, level: LevelSwing) -> None:
    show, tank = notes.station.display, notes.station.control.tank
    if level.swing_m is None:
        notes.lead("The level's answer to a step of flow could not be simulated. Check it with operate.")
        return
    swing, allowed, room = (show("head", each, 2) for each in (level.swing_m, level.allowed_m, level.room_m))
    said = f"When the flow steps by {show('flow', level.step_m3h, 3)} and back, the level strays by up to {swing}"
    notes.findings.append(f"This is {level.aim} control. {said}.")
    if level.swing_m > 0.97 * level.room_m:
        notes.lead(
            f"{said}, but there is room for only {room}: {tank} would overflow, run dry or leave the sensor's range."
        )
    elif level.swing_m > 1.05 * level.allowed_m:
        notes.warnings.append(f"{said}, which is more than the {allowed} of tuning.level_swing.")


def _judge_present(notes: Notes, present: Compared, ours: Compared, points: list[LoopPoint]) -> None:
    if not present.stable:
        flows = [row.flow_m3h for row in present.points if not row.stable]
        low, high = (notes.station.display("flow", pick(flows), 3) for pick in (min, max))
        where = "every flow" if len(flows) == len(present.points) else low if low == high else f"{low} to {high}"
        situations = [point.words for point, row in zip(points, present.points, strict=True) if not row.stable]
        where += min(situations, key=bool) * (where != "every flow")  # none, if the file's own is among them
        notes.warnings.append(f"The file's present gains are unstable at {where}. Do not use them on a drive.")
    elif present.hunts:
        notes.warnings.append("The file's present gains hunt in the full simulation. Do not use them on a drive.")
    elif present.iae_m_s and ours.iae_m_s:
        change = 100 * (ours.iae_m_s / present.iae_m_s - 1)
        notes.findings.append(
            f"The present gains have an Ms of {present.ms_worst:.2f}. With the new ones, the error integral in the "
            f"trials is {abs(change):.0f} % {'higher' if change > 0 else 'lower'}."
        )


def _warn(notes: Notes, station: Station, result: TuningResult, limits: Bottlenecks) -> None:
    assumed, warn, control = {each.key for each in station.assumed}, notes.warnings.append, station.control
    if "sensor.range" in assumed:
        warn(f"kp holds only for a sensor range of {range_in_words(station)}, which is assumed. Give sensor.range.")
    if moving := [valve.name for valve in station.plant.valves if valve.regulation]:
        warn(
            f"The margins take {listing(moving)} as standing still. Only the trials let the valves regulate, at the "
            "file's stroke_time. A real valve of another speed can hunt with the pumps: watch for that on site."
        )
    margin = result.tunings["recommended"].delay_margin_s
    if "sensor.delay" in assumed and margin is not None and margin < 3 * BUS_DELAY:
        warn(
            f"These gains are quick: {number(margin, 2)} s of further delay would make them unstable, and the file "
            "gives none. Put the delay of the real drive, PLC and bus into sensor.delay, and tune again."
        )
    quiet = result.sensor.max_noise_m if result.sensor else limits.quiet_noise
    if "sensor.noise" in assumed and quiet < USUAL_NOISE * control.sensor.span:
        noise = station.display("controlled", quiet, 2)
        warn(f"The sensor is taken to have no noise. Above {noise}, the output would jitter: give sensor.noise.")
    if result.ms_wave_speed is None or result.ms_wave_speed > FRAGILE * result.ms_limit:
        then = "the loop is unstable" if result.ms_wave_speed is None else f"Ms rises to {result.ms_wave_speed:.2f}"
        warn(f"If the wave speeds are {100 * WAVE_SPEED_DOUBT:g} % off, {then}. Measure the pipe's period first.")
    if result.response_time_s > SLOW and not result.level:
        warn(f"The loop is slow: it takes about {number(result.response_time_s, 2)} s to remove an offset.")

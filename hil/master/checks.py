"""What is read and judged before anything is written. `probe` shows these checks, and arming obeys them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from hil.errors import BusError, RefusedError
from hil.master.drive_reader import DriveReader
from hil.master.liveness import ALIVE_TIME
from hil.master.watchdog import Finding, UnansweredError, Verdict, check_watchdog, read_settings, reads
from hil.profiles.profile import WRITTEN
from hil.runtime.sensors import Sensed

VACUUM = -12.0  # m; no gauge reads lower
READINGS = 3  # that a drive must give before it is judged
ALIVE_LOOKS = 30


@dataclass(frozen=True)
class Check:
    """`subject` is a pump or an instrument. A check that has "failed" bars arming."""

    subject: str
    topic: str
    verdict: Verdict
    text: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"


def merged(checks: Iterable[Check]) -> list[Check]:
    """What is found alike of several subjects is said once."""
    subjects: dict[Check, dict[str, None]] = {}
    for each in checks:
        subjects.setdefault(replace(each, subject=""), {})[each.subject] = None
    return [replace(each, subject=", ".join(names)) for each, names in subjects.items()]


def check_drive(drive: DriveReader, now: float, cycle: float) -> list[Check]:
    """Reads only. If the drive does not answer or is not what its profile says, that is the only check returned."""
    try:
        found = list(_identity(drive, now))
        if found[-1][1] != "failed":
            found += [*_state(drive), *_preconditions(drive), *check_watchdog(drive, cycle), *_full_scale(drive)]
            found += [*_types(drive), *_alive(drive), *_readings(drive, now)]
    except UnansweredError as error:
        found = [("setting", "failed", str(error))]
    except BusError as error:
        found = [("reply", "failed", f"{error}.")]
    return [Check(drive.name, *each) for each in found]


def check_watched(drive: DriveReader, now: float) -> list[Check]:
    """For a drive that is read and never commanded, so that its settings and its state bar nothing."""
    try:
        found = [next(_identity(drive, now))]
        if found[0][1] != "failed":
            drive.find_extras()
            drive.link.insist(partial(drive.read, now))
            list(check_watchdog(drive, 0.0))  # which tells the drive whether our reads feed it
            found += [*_full_scale(drive), *_readings(drive, now)]
    except BusError as error:
        found = [("reply", "failed", f"{str(error).rstrip('.')}.")]
    return [Check(drive.name, *each) for each in found]


def implausible(drive: DriveReader) -> str:
    """Why what was last read cannot be a drive of this profile, if so."""
    state, motor = drive.state, drive.motor
    remote = drive.profile.status.remote
    if state.status == 0xFFFF or (state.status == 0 and remote and remote.of == "status"):
        return f"its status word is 0x{state.status:04X}, which no such drive shows under bus control"
    if abs(state.frequency) > 1.5 * max(motor.highest, motor.full_scale):
        return f"its frequency reads {state.frequency:.4g} Hz"
    for setting, value in read_settings(drive, "profile"):
        if value is None and setting.confidence == "defined here":
            return f"it has no {setting.name} at register {setting.address}"
        if value is not None and not setting.accepts(value):
            wanted = " or ".join(map(str, setting.accept))
            return f"{reads(setting, value)}, not {wanted}. {setting.advice}".strip(" .")
    return ""


def _identity(drive: DriveReader, now: float) -> Iterator[Finding]:
    for _ in range(READINGS):
        drive.link.insist(partial(drive.read, now))
    if cause := implausible(drive):
        yield "profile", "failed", f'it does not fit the profile "{drive.profile.name}": {cause}.'
        return
    yield "reply", "ok", f"unit {drive.unit} at {drive.link.endpoint} answers, with status 0x{drive.state.status:04X}."
    doubtful = [name for name, each in drive.profile.registers.items() if name in WRITTEN and not each.confirmed]
    if doubtful := doubtful + ["commands"] * (not drive.profile.commands.confirmed):
        yield "profile", "failed", f"its profile marks {' and '.join(doubtful)} as unconfirmed, so nothing is written."


def _state(drive: DriveReader) -> Iterator[Finding]:
    drive.find_extras()
    state, motor = drive.link.insist(partial(drive.read, 0.0)), drive.motor
    if state.faulted:
        yield "fault", "failed", f"it shows {drive.fault}. Find the cause, then reset it at the drive or with --reset."
    if state.warning:
        yield "fault", "warning", "it shows a warning. See its keypad."
    if not state.remote:
        yield "local", "failed", "it is in local (hand) mode, and takes no commands from the bus. Switch it to remote."
    if not drive.within_limits:
        yield "state", "failed", f"it runs at {state.frequency:.1f} Hz, outside the file's 0 to {motor.highest:g} Hz."
    elif state.running:
        cure = "Stop it, or give --take-over. A probe or a test with --keep-running leaves it to its own controller."
        yield "running", "failed", f"it is running at {state.frequency:.1f} Hz. {cure}"
    elif not drive.at_rest:
        yield "state", "failed", f"it says that it is stopped, yet shows {state.frequency:.1f} Hz. Wait, or see why."
    elif state.remote and not state.faulted:
        yield "state", "ok", "it is stopped, with no fault."


def _preconditions(drive: DriveReader) -> Iterator[Finding]:
    for setting, value in read_settings(drive, "profile", "precondition"):
        name, advice = setting.label or setting.name, setting.advice
        topic = "profile" if setting.kind == "profile" and not setting.required else "precondition"
        if value is None and setting.required:
            cure = "Make it readable, or check it by hand and take `required` out of a copy of the profile."
            yield topic, "failed", f"it refuses to give {name}, without which no word is safe. {advice} {cure}"
        elif value is None:
            yield topic, "warning", f"{name} cannot be read, so check it by hand. If it is wrong: {advice}"
        elif not setting.accepts(value):
            yield topic, "failed", f"{reads(setting, value)}. {advice}"


def unfit_word(drive: DriveReader, *, with_reset: bool) -> str:
    """Which command would reach the device as another, if any: a Boolean takes every word but zero for True."""
    for name, word in drive.profile.words(with_reset=with_reset):
        if cause := drive.link.insist(partial(drive.link.misfit, drive.unit, drive.profile.registers[name], word)):
            return (
                f"{cause}, so that command could arrive as a start. In a copy of the profile, give words that fit, "
                'and a reset a node of its own with to = "auxiliary".'
            )
    return ""


def _types(drive: DriveReader) -> Iterator[Finding]:
    try:
        cause = unfit_word(drive, with_reset=False)
    except RefusedError as error:  # which need not keep a user with the right to read from watching
        cause = f"{error}, so a command might be taken for another. Check the node, and this user's rights."
    if cause:
        yield "type", "failed", cause


def _alive(drive: DriveReader) -> Iterator[Finding]:
    if (first := drive.raw.get("alive")) is None:
        return
    for _ in range(ALIVE_LOOKS):
        drive.link.insist(partial(drive.read, 0.0))
        if drive.raw["alive"] != first:
            yield "alive", "ok", "its alive counter is moving."
            return
        drive.link.pause(ALIVE_TIME / ALIVE_LOOKS)
    risk = "so its readings may be frozen, and a start would wait in it. Put the PLC into RUN."
    yield "alive", "failed", f"its alive counter has stood at {first:g} for {ALIVE_TIME:g} s, {risk}"


def _full_scale(drive: DriveReader) -> Iterator[Finding]:
    reference, motor = drive.profile.registers["reference"], drive.motor
    if not reference.holds(motor.highest / reference.step(motor)):
        yield "full-scale", "failed", f"its reference register cannot hold {motor.highest:g} Hz."
    if reference.unit != "full-scale":
        return
    taken, verified = f"100 % is taken to be {motor.full_scale:g} Hz", False
    for setting, value in read_settings(drive, "full-scale"):
        if value is not None and abs(value / motor.full_scale - 1) > 0.01:
            verdict: Verdict = "failed" if setting.confirmed else "warning"
            yield "full-scale", verdict, f"{taken}, but {reads(setting, value)}. Set bus.full_scale to the drive's."
            return
        verified = verified or (value is not None and setting.confirmed)
    if drive.scale_is_off and drive.profile.registers["hertz"].confirmed:
        yield "full-scale", "failed", f"{taken}, but its reading in Hz disagrees. Set bus.full_scale to the drive's."
    elif verified:
        yield "full-scale", "ok", f"{taken}, as the drive confirms."
    else:
        risk = "If the drive is set otherwise, every speed is wrong: see bus.full_scale."
        yield "full-scale", "warning", f"{taken}. {risk}"


def _readings(drive: DriveReader, now: float) -> Iterator[Finding]:
    registers, motor = drive.profile.registers, drive.motor
    if refused := [name for name in registers if name not in WRITTEN and name not in drive.raw]:
        yield "readings", "warning", f"it refuses to give its {' and '.join(refused)}."
    doubtful = [name for name in drive.raw if not registers[name].confirmed]
    if doubtful := doubtful + ["status bits"] * (not drive.profile.status.confirmed):
        yield "readings", "warning", f"compare these unconfirmed readings with its keypad: {', '.join(doubtful)}."
    for name, most in (("frequency", 2 * motor.highest), ("power", 3 * motor.power), ("current", 15 * motor.power)):
        register, raw = registers.get(name), drive.raw.get(name, 0.0)
        if register and register.size == 2 and math.isfinite(raw) and not sensible(raw * register.step(motor), most):
            swapped = register.other_word_order(raw) * register.step(motor)
            hint = f" With the other word order it is {swapped:.4g}: change `words`." * sensible(swapped, most)
            yield "word-order", "warning", f"its {name} reads {raw * register.step(motor):.4g}.{hint}"


def sensible(value: float, most: float) -> bool:
    """Swapped words give a number that is huge, or as a float tiny."""
    return value == 0 or 1e-6 < abs(value) <= most


def pressure_trouble(sensed: Sensed, lowest: float) -> str:
    if sensed.pressure >= lowest:
        return ""
    below = "it reads below a vacuum" if lowest == VACUUM else "it reads far below zero"
    return sensed.trouble or (below if sensed.pressure < lowest else "it gives no valid number")

"""A drive at the far end of a link. This is the last step before the wire, so the limits on the reference are here."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from hil.master.drive_reader import DriveReader, DriveState
from hil.master.following import FOLLOWING, Following
from hil.master.read_back import ReadBack
from hil.profiles.nameplate import Nameplate
from hil.profiles.profile import Profile
from hil.profiles.tables import Step
from hil.runtime.clock import Clock
from hil.runtime.monitor import DriveSnapshot, State, known
from hil.transport.link import BusLink, Proviso

START_TIME = 10.0  # s in which a drive must show that it runs
TOO_FAST_FOR, TOO_SLOW_FOR = 5.0, 10.0  # s for which a drive may stay above its reference, and below it
FULL_LOAD = 0.8  # of the motor's rated torque, from which a drive may be at its current limit
KEPT_STARTS = 10_000


class RemoteDrive(DriveReader):
    """`out` says why it is out of service. That is never cleared, so nothing restarts by itself."""

    def __init__(self, link: BusLink, unit: int, profile: Profile, motor: Nameplate) -> None:
        super().__init__(link, unit, profile, motor)
        self.run: bool | None = None
        self.reference, self.out, self.left_out = 0.0, "", False
        self.starts, self.start_times = 0, deque[float](maxlen=KEPT_STARTS)
        self.read_back, self._following = ReadBack(profile, motor), Following(motor.rated)
        self._commanded = self._step_began = self._last_read = self._stuck = 0.0
        self._step, self._beats, self._ramped_at = 0, 0, math.nan
        self._ran = self._ramping = False

    def leave_out(self) -> None:
        """It is neither read nor written, so nothing is known of it."""
        self.left_out, self.out = True, f"{self.name} is left out"
        self.state = replace(self.state, frequency=0.0)

    def find_extras(self) -> None:
        super().find_extras()
        commands = [self.profile.registers[name] for name in ("control", "reference")]
        self.read_back.registers = [each for each in commands if self._optional(each) is not None]

    def read(self, now: float) -> DriveState:
        before, motor = self.state.frequency, self.motor
        commands = self._read_with(self.read_back.due(now), now)
        state, seconds, self._last_read = self.state, now - self._last_read, now
        change = state.frequency - before
        self._ramping = abs(change) > 0.5 * motor.rated * seconds / (motor.ramp_up if change > 0 else motor.ramp_down)
        if state.remote and not state.faulted:
            self.read_back.judge(commands, now)
        driven = self.run and state.running and motor.on_converter
        self._stuck = self._following.stuck_for(now, self.reference, state.frequency) if driven else 0.0
        return state

    @property
    def applied(self) -> float:
        """The frequency for the controller's anti-windup.

        A drive that has come to rest near its reference counts as on it. Otherwise slip compensation or a coarse
        register would pull at the integral, and leave the pressure off its setpoint for good.
        """
        near = abs(self.state.frequency - self.reference) < FOLLOWING * self.motor.rated
        return self.reference if self.run and near and not self._ramping else self.state.frequency

    @property
    def idle(self) -> bool:
        """Whether it was at rest when last read, and has had no start since."""
        return self.still and not self.run and not self.liveness.doubt

    @property
    def limited(self) -> bool:
        """Whether it stays below its reference at full load, as at its current limit. That is no disobedience."""
        state, motor = self.state, self.motor
        loaded = state.warning or state.power > FULL_LOAD * motor.power * state.frequency / motor.rated > 0
        return self._stuck > TOO_SLOW_FOR and state.frequency < self.reference and loaded

    def dropout(self, now: float) -> str:
        """Why the drive has just gone out of service, if it has."""
        state = self.state
        if self.out:
            return ""
        if state.faulted:
            self.out = f"{self.name} has tripped with {self.fault}"
        elif self.run and self._ran and not state.running:
            self.out = f"{self.name} has stopped without being told to"
        elif self.run and not state.running and now - self._commanded > START_TIME:
            self.out = f"{self.name} has not started within {START_TIME:g} s (status 0x{state.status:04X})"
        self._ran = self._ran or (bool(self.run) and state.running and self._step == len(self.profile.commands.start))
        return self.out

    def disobedience(self, now: float) -> str:
        """Why the drive can no longer be trusted to do as it is told, if so."""
        state, motor = self.state, self.motor
        if self.liveness.frozen:
            return f"{self.name} is frozen: {self.liveness.frozen}"
        if self.read_back.foreign:
            cause = "Another master is writing to it, two pumps share one drive, or its values are frozen"
            return f"{self.name} does not keep our commands: {self.read_back.foreign}. {cause}"
        if self._stuck > (TOO_FAST_FOR if state.frequency > self.reference else TOO_SLOW_FOR) and not self.limited:
            return (
                f"{self.name} has stayed at {state.frequency:.1f} Hz for {self._stuck:.0f} s against a reference of "
                f"{self.reference:.1f} Hz. See that its reference comes from the bus and not the keypad, that its "
                "limits and skip bands are the file's, and that no PLC on the way is in STOP"
            )
        if not state.remote and not state.faulted:
            return f"{self.name} has been switched to local control"
        if not self.within_limits:
            return f"{self.name} runs at {state.frequency:.1f} Hz, outside its limit of 0 to {motor.highest:g} Hz"
        if self.wrong_scale:
            return f"{self.name} reports {self.wrong_scale}"
        if self.run is False and state.running and now - self._commanded > motor.stop_time:
            return f"{self.name} runs although it is told to stop"
        return ""

    def take_over(self) -> None:
        """Carry on from a drive that is running, without its start sequence."""
        self.run, self._ran, self._step = True, True, len(self.profile.commands.start)
        self.reference = min(max(self.state.frequency, self.motor.lowest), self.motor.highest)

    def command(self, run: bool, frequency: float, now: float, seconds: float, proviso: Proviso = None) -> None:
        """Write this cycle's word and reference. The reference moves by no more than the ramps allow in `seconds`.

        A retry, with the same `now`, does not move it again. No `proviso` holds back a stop.
        """
        if not run or self.out:
            self.stop(now)
            return
        if not math.isfinite(frequency):
            raise ValueError(f"the reference for {self.name} is not a number")
        motor = self.motor
        if not self.run:
            self.run, self._ran, self._step, self._commanded = True, False, 0, now
            self.starts += 1
            self.start_times.append(now)
            self.reference, self._following = max(self.state.frequency, motor.lowest), Following(motor.rated)
        seconds, self._ramped_at = seconds * (now != self._ramped_at), now
        down, up = motor.rated * seconds / motor.ramp_down, motor.rated * seconds / motor.ramp_up
        frequency = min(max(frequency, self.reference - down), self.reference + up)
        self.reference = min(max(frequency, motor.lowest), motor.highest)
        register = self.profile.registers["reference"]
        step = register.step(motor)
        raw = register.nearest(self.reference / step)
        if register.type != "float32":  # rounding must not carry it past a limit
            raw = min(max(raw, math.ceil(motor.lowest / step - 1e-6)), math.floor(motor.highest / step + 1e-6))
        step_number = self._next_step(now)
        self._write({"reference": raw, "control": self.profile.commands.start[step_number].word}, now, proviso)
        if self._step == step_number == len(self.profile.commands.start) - 1 and not self.state.running:
            self.liveness.started(self.state.status)
        if self._step != step_number + 1:
            self._step, self._step_began = step_number + 1, now

    def _next_step(self, now: float) -> int:
        """`_step` counts the start words that have been sent."""
        steps = self.profile.commands.start
        if self._step in (0, len(steps)):
            return max(self._step - 1, 0)
        last = steps[self._step - 1]
        done = now - self._step_began >= last.pause - 1e-9 and (last.until is None or last.until.holds(self._raw))
        return self._step if done else self._step - 1

    def stop(self, now: float) -> None:
        if self.run is not False:
            self.run, self._commanded = False, now
        self.reference = 0.0
        self._write({"control": self.profile.commands.stop}, now)

    def reset(self, clock: Clock) -> None:
        """A run command that still stood would start the motor as the fault clears, so the control word goes first."""
        commands = self.profile.commands
        for step in [Step(word=commands.stop)] * (commands.reset[0].to != "control") + commands.reset:
            self.link.insist(partial(self._write, {step.to: step.word}))
            clock.sleep_until(clock.now() + max(step.pause, 0.1))

    def _write(self, values: Mapping[str, float], now: float | None = None, proviso: Proviso = None) -> None:
        """A write in the loop has a time, and carries the heartbeat."""
        if now is not None and (heartbeat := self.profile.registers.get("heartbeat")):
            self._beats += 1
            values = {**values, "heartbeat": self._beats % min(heartbeat.limits[1] + 1, 0x8000)}
        registers = [self.profile.registers[name] for name in values]
        if not self.profile.commands.confirmed or not all(each.confirmed for each in registers):
            raise PermissionError(f"the profile of {self.name} marks a command or its register as unconfirmed")
        if now is not None:
            self.read_back.sent(values, now, taken=False)
        pairs = list(zip(registers, values.values(), strict=True))
        self.link.write(self.unit, pairs, self.profile.modbus.functions, proviso)
        if now is not None:
            self.read_back.sent(values, now, taken=True)

    def snapshot(self) -> DriveSnapshot:
        state, told = self.state, None if self.run is None else self.reference
        if not self.answering:
            return DriveSnapshot(self.name, "left out" if self.left_out else "no reply", self.run, told)
        moving: State = "stopping" if self.run is False or not state.running else "running"
        moving = ("starting" if self.run else "stopped") if self.at_rest else moving
        return DriveSnapshot(
            name=self.name,
            state="fault" if state.faulted else moving if state.remote else "local",
            run=self.run,
            reference_hz=told,
            frequency_hz=state.frequency,
            current_a=known(state.current),
            electric_kw=known(state.power),
            fault=self.fault or self.out or None,
        )

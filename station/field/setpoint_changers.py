"""The three ways in which a test's setpoint moves, and comes back: written, keyed in and read, or keyed in unseen."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, pstdev

from hil.master.remote_setpoint import RemoteSetpoint
from hil.runtime.reporter import Reporter
from station.field.setpoint_steps import ARRIVED, CHANCE, LoopSample, SetpointPlan, smoothed

TYPING = 1.5  # s for which a setpoint must stand; on a keypad it passes through other values
NOTICED = 0.3  # of the step, by which an answer shows
AT_REST = 2.0  # standard deviations


@dataclass(frozen=True)
class KeypadUnit:
    """`parameter` is what the device calls its setpoint, which it shows in `name`, each of which is `size`."""

    parameter: str
    name: str
    size: float

    def __call__(self, value: float) -> str:
        return f"{float(f'{value / self.size:.6g}'):g} {self.name}"


class Changer(ABC):
    """`due_back` is the sentence that says how to put the setpoint back by hand. `asked` is set by the first step."""

    way: str
    asked, waits = False, True  # it `waits` for the setpoint to come back

    def __init__(self, plan: SetpointPlan, keypad: KeypadUnit, reporter: Reporter) -> None:
        self._plan, self._keypad, self._reporter, self._wanted, self.why = plan, keypad, reporter, 0.0, ""

    def _both(self, value: float) -> str:
        keyed, shown = self._keypad(value), self._plan.words(value)
        return keyed if shown.replace("³", "3").endswith(f" {self._keypad.name}") else f"{keyed} ({shown})"

    @property
    def due_back(self) -> str:
        return f"Set {self._keypad.parameter} back to {self._both(self._plan.original)}."

    @property
    def verdict(self) -> str:
        """Once it is `back`."""
        return "The setpoint is as it was." if self.asked else "The setpoint was not stepped."

    def _prompt(self, time: float, text: str) -> None:
        self._reporter.prompt = text
        self._reporter.note(time, text)

    @abstractmethod
    def ask(self, offset: float, recent: list[LoopSample]) -> None: ...

    @abstractmethod
    def seen(self, now: LoopSample) -> tuple[float, float] | None: ...

    def finish(self, recent: list[LoopSample]) -> None:  # noqa: B027
        """A setpoint that is read needs no other evidence."""

    @abstractmethod
    def back(self, time: float, setpoint: float) -> bool:
        """After the test, again and again: whether the setpoint is known to be the original. If not, see `why`."""


class WrittenSetpoint(Changer):
    way = "written"

    def __init__(
        self, plan: SetpointPlan, keypad: KeypadUnit, reporter: Reporter, setpoints: Sequence[RemoteSetpoint]
    ) -> None:
        super().__init__(plan, keypad, reporter)
        self._setpoints = self._away = list(setpoints)

    @property
    def due_back(self) -> str:
        raws = "; ".join(f"{each.original:.9g} in {each}" for each in self._away or self._setpoints)
        return f"{super().due_back} That is {raws}."

    def ask(self, offset: float, recent: list[LoopSample]) -> None:
        self._wanted, self.asked = offset, True
        self._reporter.note(recent[-1].time, f"the setpoint goes to {self._both(self._plan.original + offset)}")
        for each in self._setpoints:
            each.move(offset)

    def seen(self, now: LoopSample) -> tuple[float, float]:
        return now.time, self._wanted

    def back(self, time: float, setpoint: float) -> bool:
        self._away = [each for each in self._away if not each.restore(time)]
        self.why = next((each.why for each in self._away), "")
        return not self._away


class KeyedAndRead(Changer):
    """Whatever is keyed in counts as the step, if it is large enough. Only the original will do for the way back."""

    way, _home_since = "keyed in and read", math.inf

    def ask(self, offset: float, recent: list[LoopSample]) -> None:
        self._wanted, self._from, self._standing, self.asked = offset, recent[-1].setpoint, recent[-1], True
        value = self._both(self._plan.original + offset)
        self._prompt(recent[-1].time, f"Set {self._keypad.parameter} to {value}." if offset else self.due_back)

    def seen(self, now: LoopSample) -> tuple[float, float] | None:
        plan = self._plan
        if not abs(now.setpoint - self._standing.setpoint) <= plan.slack / 10:
            self._standing = now
        offset, stood = now.setpoint - plan.original, now.time - self._standing.time
        right = abs(offset) > abs(self._wanted) / 2 if self._wanted else abs(offset) <= plan.slack / 10
        if not (right and stood >= TYPING and abs(now.setpoint - self._from) > plan.slack):
            return None
        self._reporter.prompt = ""
        self._reporter.note(now.time, f"the setpoint reads {self._both(now.setpoint)}; leave it there")
        return self._standing.time, offset if self._wanted else 0.0

    def back(self, time: float, setpoint: float) -> bool:
        if abs(setpoint - self._plan.original) <= self._plan.slack / 10:
            self._home_since, self.why = min(self._home_since, time), "it has not stood at the original yet"
            return time - self._home_since >= TYPING
        self._home_since = math.inf
        self.why = f"it reads {self._both(setpoint)}" if math.isfinite(setpoint) else "it cannot be read"
        if self._reporter.prompt != self.due_back:
            self._prompt(time, self.due_back)
        return False


class KeyedUnseen(Changer):
    """The step shows in the loop's answer: the reading and the frequency both go its way, as no change of demand does.

    It is dated from when the frequency left its rest. `sign` is -1 where pumping lowers the reading.
    """

    way, waits = "keyed in", False

    def __init__(self, plan: SetpointPlan, keypad: KeypadUnit, reporter: Reporter, sign: float) -> None:
        super().__init__(plan, keypad, reporter)
        self._sign, self._home, self._offset, self._baseline, self._last_step = sign, False, 0.0, math.nan, 0.0
        self.why = "it cannot be read, and the loop was not seen to come back"

    @property
    def verdict(self) -> str:
        back = f"The {self._plan.quantity} is back where it was. The setpoint was not read: check it at the keypad."
        return back if self.asked else super().verdict

    @property
    def due_back(self) -> str:
        return (
            f"Set {self._keypad.parameter} back to the value that you noted, about {self._both(self._plan.original)}."
        )

    def ask(self, offset: float, recent: list[LoopSample]) -> None:
        self._wanted, self._samples, self._onset = offset, recent[-1:], recent[-1].time
        readings, frequencies = ([getattr(each, key) for each in recent] for key in ("reading", "frequency"))
        self._rest, self._noise = (fmean(readings), fmean(frequencies)), (pstdev(readings), pstdev(frequencies))
        self._baseline, self.asked = self._baseline if self.asked else self._rest[0], True
        move = f"{'raise' if offset > 0 else 'lower'} it by {self._both(abs(offset))}"
        self._prompt(recent[-1].time, f"Note {self._keypad.parameter}, and {move}." if offset else self.due_back)

    def seen(self, now: LoopSample) -> tuple[float, float] | None:
        self._samples.append(now)
        step, smooth = self._wanted - self._offset, smoothed(self._samples)
        side, averaged = math.copysign(1.0, step), math.sqrt(sum(each.time >= smooth.time for each in self._samples))
        if side * self._sign * (now.frequency - self._rest[1]) <= AT_REST * self._noise[1] + 1e-9:
            self._onset = now.time
            return None
        if side * (smooth.reading - self._rest[0]) < max(NOTICED * abs(step), CHANCE * self._noise[0] / averaged):
            return None
        self._offset, self._last_step, self._reporter.prompt = self._wanted, step, ""
        self._reporter.note(now.time, "the loop answers a step; leave the setpoint there")
        return self._onset, self._wanted

    def finish(self, recent: list[LoopSample]) -> None:
        """A step the right way may have been keyed to any value. Only the reading shows that it was the original."""
        reading, chance = fmean(each.reading for each in recent), CHANCE * self._noise[0] * math.sqrt(2 / len(recent))
        self._home = abs(reading - self._baseline) <= ARRIVED * abs(self._last_step) + chance
        now, before = map(self._plan.words, (reading, self._baseline))
        self.why = f"it cannot be read, and the {self._plan.quantity} is {now} where it was {before}"

    def back(self, time: float, setpoint: float) -> bool:
        return self._home

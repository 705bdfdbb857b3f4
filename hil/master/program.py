"""What the scan is given: a program to run, and the limits to run it within."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from hil.master.cycling import Ending
from hil.runtime.sensors import Sensed


@dataclass(frozen=True)
class Orders:
    """`commands` holds each drive's run command and frequency. With an `ending` they are not sent."""

    commands: Sequence[tuple[bool, float]] = ()
    mode: str = ""
    setpoint: float | None = None
    lines: Sequence[str] = ()
    ending: Ending | None = None


class Program(Protocol):
    """A controller or a test. It sees only fresh, valid readings, and never reads a clock."""

    def begin(self, sensed: Sensed, frequencies: Sequence[float], running: Sequence[bool]) -> None: ...

    def step(
        self, time: float, seconds: float, sensed: Sensed, frequencies: Sequence[float], out: Sequence[bool]
    ) -> Orders:
        """`seconds` have passed since the last step. Drives that are `out` of service will not run."""


@dataclass(frozen=True, kw_only=True)
class ScanLimits:
    """In m. Each may be passed for its delay in s. `words` and `suction_words` put them into the user's units.

    The "pressure" is whatever the loop measures, which is called `quantity` and cannot read under `lowest`.
    `guard` is for what takes knowledge of the pumps. It is given the time, the readings and the drives' frequencies.
    """

    quantity: str
    lowest: float
    high_pressure: float
    high_pressure_delay: float
    low_suction: float
    low_suction_delay: float
    words: Callable[[float], str]
    suction_words: Callable[[float], str]
    guard: Callable[[float, Sensed, Sequence[float]], Ending | None]

    def overpressure(self, pressure: float) -> Ending:
        over = f"{self.words(pressure)} is over the limit of {self.words(self.high_pressure)}"
        return Ending("pressure", f"the {self.quantity} of {over}")

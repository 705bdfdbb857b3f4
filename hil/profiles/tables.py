"""The tables of a drive profile, each for itself. `profile` holds them against each other."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from hil.profiles.nameplate import Nameplate
from hil.profiles.points import Data, Point

Word = Annotated[int, Field(ge=0, le=0xFFFF)]
Confidence = Literal["defined here", "two sources", "one source", "checked on site", "unconfirmed"]


class Sourced(Data):
    confidence: Confidence
    source: str

    @property
    def confirmed(self) -> bool:
        return self.confidence != "unconfirmed"


class Register(Point, Sourced):
    """`counts` in the register stand for one `unit`."""

    counts: float = Field(default=1.0, ge=1e-6, le=1e9)
    unit: Literal["", "Hz", "full-scale", "rpm", "A", "kW", "rated-power", "s"] = ""

    def step(self, motor: Nameplate) -> float:
        """What one count is in Hz, A, kW or s."""
        sizes = {"full-scale": motor.full_scale, "rpm": motor.rated / motor.field_rpm, "rated-power": motor.power}
        return sizes.get(self.unit, 1.0) / self.counts


class DriveSetting(Register):
    """A parameter that is read before arming, and never written. `advice` says how to put it right.

    A "watchdog-mode" lists under `accept` the codes with which reads do not feed the watchdog. One that is `required`
    bars arming if the drive says that it has no such register. `label` is for a name that would mislead.
    """

    kind: Literal["profile", "precondition", "watchdog-action", "watchdog-time", "watchdog-mode", "full-scale"]
    accept: list[int] = Field(default_factory=list)
    mask: Word | None = None
    required: bool = False
    label: str = ""
    advice: str = ""

    def accepts(self, value: float) -> bool:
        return (value if self.mask is None else int(value) & self.mask) in self.accept


class PidRegister(Point, Sourced):
    """`counts` stand for one `unit`: "%" of the PID's feedback range, or the "process" unit that the drive shows.

    A gain has no unit: `counts` stand for 1 on the keypad. `parameter` is the vendor's name for it.
    """

    parameter: str = Field(min_length=1, max_length=40)
    counts: float = Field(default=1.0, ge=1e-6, le=1e9)
    unit: Literal["", "%", "process"] = ""

    def step(self, feedback_range: float, process_unit: float) -> float:
        """What one count is, given the size of 100 % and of the drive's process unit."""
        return {"%": feedback_range / 100, "process": process_unit, "": 1.0}[self.unit] / self.counts


class PidMap(Data):
    """Where the drive's own PID is on the bus. `law` names the law that it follows."""

    law: str = Field(min_length=1, max_length=200)
    setpoint: PidRegister
    feedback: PidRegister
    gain: PidRegister | None = None
    integral: PidRegister | None = None
    derivative: PidRegister | None = None

    @model_validator(mode="before")
    @classmethod
    def _named(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        return {key: each | {"name": f"pid_{key}"} if isinstance(each, dict) else each for key, each in tables.items()}

    @property
    def points(self) -> list[PidRegister]:
        return list(filter(None, (self.setpoint, self.feedback, self.gain, self.integral, self.derivative)))


class Condition(Data):
    """It holds if the bits of `mask` equal one of `equals`, or without `equals` if any of them is set."""

    of: Literal["status", "fault", "remote"] = "status"
    mask: Word
    equals: list[Word] = Field(default_factory=list)

    def holds(self, raw: Mapping[str, float]) -> bool:
        bits = int(raw[self.of]) & self.mask
        return bits in self.equals if self.equals else bits != 0


class Step(Data):
    """`word` is repeated for at least `pause` seconds, and `until` the drive shows the state that the next needs."""

    word: Word
    to: Literal["control", "auxiliary"] = "control"
    pause: float = Field(default=0.0, ge=0, le=5)
    until: Condition | None = None


class Commands(Sourced):
    start: list[Step] = Field(min_length=1, max_length=8)
    stop: Word
    reset: list[Step] = Field(default_factory=list, max_length=8)


class Status(Sourced):
    running: Condition
    fault: Condition
    remote: Condition | None = None
    warning: Condition | None = None


class Modbus(Data):
    """`gap` is the silence in s that the drive needs before a serial frame."""

    functions: list[Literal[1, 2, 3, 4, 5, 6, 15, 16, 22, 23]] = Field(default=[3, 6])
    gap: float = Field(default=0.0, ge=0, le=1)


class Watchdog(Data):
    advice: str
    fed_by: Literal["control", "write", "any"] = "write"


class Virtual(Data):
    """How `serve` imitates the drive. Addresses in the `spare` ranges read as zero and swallow writes."""

    machine: Literal["generic", "abb-drives", "profidrive", "danfoss-fc", "cia402", "delta"]
    spare: list[tuple[Word, Word]] = Field(default_factory=list, max_length=20)
    read_only_exception: int = Field(default=2, ge=1, le=11)
    trip_code: Word = 1
    watchdog_code: Word = 2
    keeps_last_fault: bool = False

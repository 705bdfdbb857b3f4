"""What another thread may see of a running loop, and what it may ask of it."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from hil.runtime.windows import awake_until_stopped

Phase = Literal["watching", "running", "stopping", "serving", "logging", "testing", "ended"]
State = Literal[
    "stopped", "starting", "running", "stopping", "fault", "local", "no reply", "unknown", "left out", "not polled"
]


def known(value: float) -> float | None:
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class DriveSnapshot:
    """`run` and `reference_hz` are what the drive was last told. None is a value that is not known."""

    name: str
    state: State
    run: bool | None = None
    reference_hz: float | None = None
    frequency_hz: float | None = None
    current_a: float | None = None
    electric_kw: float | None = None
    fault: str | None = None


@dataclass(frozen=True)
class Message:
    """`number` counts from 1, so that a reader can tell which lines it has seen."""

    number: int
    time_s: float
    text: str


@dataclass(frozen=True)
class Snapshot:
    """One cycle. `mode` is what the controller or the test is doing, and `log` holds the latest lines.

    `pressure_m` and `setpoint_m` are of whatever the loop measures, so on a flow loop they are in m3/h. `prompt` is
    what the engineer is to do now, and `further` holds the values that a log was asked to add, by their headings.
    """

    time_s: float
    phase: Phase
    mode: str
    pressure_m: float | None
    setpoint_m: float | None
    flow_m3h: float | None
    suction_m: float | None
    drives: tuple[DriveSnapshot, ...]
    alarms: tuple[str, ...]
    log: tuple[Message, ...]
    overruns: int
    prompt: str = ""
    further: tuple[tuple[str, float | None], ...] = ()


class Monitor:
    """Pass one to a single run. There is no lock in it, so no reader can hold up the loop.

    `snapshot` is None until the first cycle, and is then replaced each cycle by a new immutable one.
    """

    def __init__(self) -> None:
        self.snapshot: Snapshot | None = None
        self.stop_reason: str | None = None
        self.given_up = False

    def request_stop(self, reason: str = "a stop was requested") -> None:
        """End the run in its normal safe stop. Returns at once; safe from any thread and from a signal handler."""
        self.stop_reason = self.stop_reason or reason

    def give_up(self) -> None:
        """Cease to repeat a stop that does not get through. Before the run has raised that alarm, this does nothing."""
        self.given_up = True


@contextmanager
def stopping_on_signals(monitor: Monitor) -> Iterator[None]:
    """Make Ctrl-C, a kill and a closed terminal into stop requests. None cuts short a stop that gets through."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
    main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in names if main and hasattr(signal, name)]

    def handle(number: int, _: object) -> None:
        name = signal.Signals(number).name
        monitor.request_stop("Ctrl-C was pressed" if name == "SIGINT" else f"{name} was received")
        if name == "SIGINT":
            monitor.give_up()

    kept = [
        each for each in numbers if signal.Signals(each).name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN
    ]
    before = {number: signal.signal(number, handle) for number in kept}  # nohup is respected
    try:
        with awake_until_stopped(monitor.request_stop):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)

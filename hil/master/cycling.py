"""Pace a run's cycles until something ends it, and say how it ended."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from hil.runtime.clock import Pacer, Timing
from hil.runtime.reporter import Reporter

LONGEST_DOZE = 0.1  # s between looks at the stop request

Cause = Literal["finished", "requested", "pressure", "sensor", "link", "drive", "protection", "test", "error"]


@dataclass(frozen=True)
class Ending:
    cause: Cause
    reason: str

    @property
    def normal(self) -> bool:
        return self.cause in ("finished", "requested")


INTERRUPTED = Ending("error", "the program was interrupted")


@dataclass(frozen=True)
class RunOutcome:
    """Of the drives that were told to stop, those that are `unconfirmed` may still be running."""

    ending: Ending
    duration: float
    timing: Timing
    stopped: Sequence[str] = ()
    unconfirmed: Sequence[str] = ()


def run_cycles(cycle: Callable[[], Ending | None], pacer: Pacer, reporter: Reporter, duration: float) -> Ending:
    """Until a cycle, the time or a request ends it. A failure of the program is an ending too."""
    monitor, due = reporter.monitor, True
    try:
        while not monitor.stop_reason:
            if pacer.elapsed() >= duration - 1e-6:
                return Ending("finished", "its time is up")
            if due:
                ending = cycle()
                pacer.finish_cycle()
                reporter.overruns = pacer.overruns
                if ending:
                    return ending
            due = pacer.doze(LONGEST_DOZE)
    except Exception as error:
        return Ending("error", f"the program failed with {type(error).__name__}: {error}")
    return Ending("requested", monitor.stop_reason)

"""Signs of life on standard error while a study runs."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import Progress as Bar

from station.studies.result import Progress

PATIENCE = 0.5  # s of work before a bar appears


class _CompileNotice(event.Listener):
    def __init__(self, console: Console) -> None:
        self._console, self._told = console, False

    def on_start(self, _: Any) -> None:
        if not self._told:
            self._told = True
            self._console.print("Compiling a part of the solver. Each part compiles once, in under a minute.")

    def on_end(self, _: Any) -> None:
        pass


def announcing_compilation(console: Console) -> Any:
    return event.install_listener("numba:compile", _CompileNotice(console))


@contextmanager
def working() -> Iterator[Progress]:
    """Announces any compilation, and gives the study a callback that draws a bar on a terminal."""
    console = Console(stderr=True)
    bar, began = Bar(console=console, transient=True), time.monotonic()
    task = bar.add_task("Working", total=1.0)

    def report(done: float) -> None:
        bar.update(task, completed=done)
        if console.is_terminal and done < 1 and time.monotonic() - began > PATIENCE:
            bar.start()

    try:
        with announcing_compilation(console):
            yield report
    finally:
        if bar.live.is_started:
            bar.stop()

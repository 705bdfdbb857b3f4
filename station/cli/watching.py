"""A run's log and live values on standard error, from a thread of its own so that a stuck terminal cannot stall it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.live import Live
from rich.text import Text

from hil.runtime.monitor import DriveSnapshot, Monitor, Snapshot
from station.cli.progress import announcing_compilation
from station.display import number
from station.field.beacon import Measurand, announced
from station.field.measured import quantity_of
from station.model import Station
from station.phrases import counted

REFRESH, PIPED_EVERY, PIPED_LOG_EVERY = 0.25, 5.0, 60.0  # s


@contextmanager
def watching(station: Station, command: str) -> Iterator[Monitor]:
    """The monitor to give to the run. `pumpstation ui` finds it too."""
    monitor, done = Monitor(), threading.Event()
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    thread = threading.Thread(target=_show, args=(console, station, monitor, done), name="display", daemon=True)
    thread.start()
    show = station.display
    shown = Measurand(quantity_of(station.control), show.unit("controlled"), show.factor("controlled"))
    try:
        with announcing_compilation(console), announced(monitor, command, station.name, shown):
            yield monitor
    finally:
        done.set()
        thread.join(2.0)


def _show(console: Console, station: Station, monitor: Monitor, done: threading.Event) -> None:
    seen, due, last = 0, 0.0, False
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False)
    with suppress(OSError):
        while not last:
            last = done.wait(REFRESH)
            if (now := monitor.snapshot) is None:
                continue
            for line in (each for each in now.log if each.number > seen):
                style, seen = "bold red" if line.text in now.alarms else "", line.number
                if line.text == now.prompt:
                    style = "bold reverse"
                    console.bell()
                console.print(f"{line.time_s:7.1f} s  {line.text}", style=style, soft_wrap=True)
            if console.is_terminal:
                live.start()
                live.update(Text(_values(station, now, "\n  ")), refresh=True)
            elif time.monotonic() > due:
                due = time.monotonic() + (PIPED_LOG_EVERY if now.phase == "logging" else PIPED_EVERY)
                console.print(_values(station, now, "; "), soft_wrap=True)
        if live.is_started:
            live.stop()


def _values(station: Station, now: Snapshot, between: str) -> str:
    show, quantity = station.display, quantity_of(station.control)
    parts = [] if now.pressure_m is None else [f"{quantity} {show('controlled', now.pressure_m)}"]
    parts += [] if now.setpoint_m is None else [f"setpoint {show('controlled', now.setpoint_m)}"]
    parts += [] if now.flow_m3h is None or quantity == "flow" else [f"flow {show('flow', now.flow_m3h, 3)}"]
    parts += [f"{name} {number(value)}" for name, value in now.further if value is not None]
    parts += [counted(now.overruns, "overrun")] * bool(now.overruns)
    first = f"{now.time_s:7.1f} s  {now.mode or now.phase}: {', '.join(parts)}"
    return between.join([first, *map(_drive, now.drives), *filter(None, [now.prompt])])


def _drive(drive: DriveSnapshot) -> str:
    values = ((drive.frequency_hz, "{:.2f} Hz"), (drive.current_a, "{:.1f} A"), (drive.electric_kw, "{:.1f} kW"))
    parts = [form.format(value) for value, form in values if value is not None]
    return ", ".join([f"{drive.name} {drive.state}", *parts, *filter(None, [drive.fault])])

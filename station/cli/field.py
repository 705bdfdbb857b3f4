"""The commands that talk to drives and PLCs."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import station
from station.cli.bus_options import Also, KeepRunning, Profile, Setpoint, flag, with_bus_options
from station.cli.study import File, Json, Out, check_folder, deliver, present
from station.errors import InputError
from station.examples import DEFAULT, example
from station.files import refuse_existing, write_text

if TYPE_CHECKING:
    from station.field.live_result import LiveResult
    from station.field.serving import Served
    from station.model import Station

RECORDING = "recording.csv"


DryRun = Annotated[bool, flag("--dry-run", "Rehearse on the model. No drive is touched.")]
Duration = Annotated[str | None, typer.Option(metavar="TIME", help='Such as "10 min". [default: until Ctrl-C]')]
Folder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where the recording and the report go. [default: FILE-COMMAND]"),
]


def _conduct(
    plant: "Station", command: str, as_json: bool, out: Path | None, study: Callable[..., "LiveResult"]
) -> None:
    """`study` takes the keywords `record` and `monitor`. A run that went wrong, or failed its test, exits with 1."""
    from station.cli.watching import watching

    check_folder(folder := out or Path(f"{plant.path.stem}-{command}"))
    with watching(plant, command) as monitor:
        result = study(record=folder / RECORDING, monitor=monitor)
    try:
        deliver(result, as_json, folder)
    except InputError as error:  # a full disk must not hide how the run ended
        deliver(result, as_json, None)
        raise station.RunError(str(error)) from None
    if not result.ok or not getattr(result, "passed", True):
        raise typer.Exit(1)


@with_bus_options
def probe(
    file: File,
    *,
    bus: "station.Bus",
    keep_running: Annotated[
        bool, flag("--keep-running", "Check for a test of the loop in the drive or PLC, and show its PID's values.")
    ] = False,
    setpoint: Setpoint = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Read the drives and sensors, and diagnose the usual mistakes. It writes nothing."""
    plant, bus = station.load(file), replace(bus, setpoint=setpoint)
    if not present(as_json, out, lambda _: station.probe(plant, bus, keep_running=keep_running)).ok:
        raise typer.Exit(1)


@with_bus_options
def log(
    file: File,
    *,
    bus: "station.Bus",
    setpoint: Setpoint = None,
    also: Also = None,
    interval: Annotated[str | None, typer.Option(metavar="TIME", help="Between rows. [default: 1 s]")] = None,
    duration: Duration = None,
    as_json: Json = False,
    out: Folder = None,
) -> None:
    """Record a station under its own controller, for minutes or for days. It never writes."""
    plant, bus = station.load(file), replace(bus, setpoint=setpoint, also=also)
    _conduct(plant, "log", as_json, out, partial(station.log, plant, bus, interval=interval, duration=duration))


@with_bus_options
def hil(
    file: File,
    *,
    bus: "station.Bus",
    consent: "station.Consent",
    duration: Duration = None,
    as_json: Json = False,
    out: Folder = None,
) -> None:
    """Run the controller on the drives, then stop them. Without --arm it only watches."""
    plant = station.load(file)
    _conduct(plant, "hil", as_json, out, partial(station.hil, plant, bus, consent, duration=duration))


@with_bus_options
def step_test(
    file: File,
    *,
    bus: "station.Bus",
    consent: "station.Consent",
    keep_running: KeepRunning = False,
    setpoint: Setpoint = None,
    dry_run: DryRun = False,
    as_json: Json = False,
    out: Folder = None,
) -> None:
    """Record small steps for identify and calibrate. Without --keep-running the pumps are stopped at the end."""
    plant, bus = station.load(file), replace(bus, setpoint=setpoint)
    study = partial(station.step_test, plant, bus, consent, dry_run=dry_run, keep_running=keep_running)
    _conduct(plant, "step-test" + "-rehearsal" * dry_run, as_json, out, study)


@with_bus_options
def accept(
    file: File,
    before: Annotated[Path | None, typer.Option(metavar="FILE", help="The station file with the old gains.")] = None,
    step_test: Annotated[Path | None, typer.Option(metavar="TABLE", help="A step test's recording, to show.")] = None,
    *,
    bus: "station.Bus",
    consent: "station.Consent",
    keep_running: KeepRunning = False,
    setpoint: Setpoint = None,
    dry_run: DryRun = False,
    as_json: Json = False,
    out: Folder = None,
) -> None:
    """Try the file's gains on the plant against stated limits, and write the record to sign."""
    plant, bus = station.load(file), replace(bus, setpoint=setpoint)
    options: dict[str, Any] = {"before": before and station.load(before), "step_test": step_test, "dry_run": dry_run}
    study = partial(station.accept, plant, bus, consent, **options, keep_running=keep_running)
    _conduct(plant, "accept" + "-rehearsal" * dry_run, as_json, out, study)


def serve(
    file: File,
    profile: Profile = None,
    listen: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="Repeat it for more. [default: modbus-tcp://127.0.0.1:5020]")
    ] = None,
    running: Annotated[bool, flag("--running", "Begin in the steady state, not at rest.")] = False,
    pid: Annotated[bool, flag("--pid", "The drives hold the setpoint by their own PID, and begin running.")] = False,
    watchdog: Annotated[str | None, typer.Option(metavar="TIME", help="0 turns it off. [default: 3 s]")] = None,
    duration: Duration = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a recording, the map and a report here.")
    ] = None,
) -> None:
    """Be the drives and the plant for a real PLC, in real time. The first drive is unit 1."""
    from station.cli.watching import watching
    from station.report.terminal import show

    def ready(served: "Served") -> None:
        show(served, [], stderr=as_json)
        sys.stdout.flush()

    check_folder(out)
    plant, options = station.load(file), dict[str, Any](duration=duration, watchdog=watchdog, running=running, pid=pid)
    with watching(plant, "serve") as monitor:
        record = out and out / RECORDING
        result = station.serve(plant, profile, listen, **options, record=record, monitor=monitor, ready=ready)
    deliver(result, as_json, out)


def demo(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="[default: the paper's station]")] = None,
    profile: Annotated[str, typer.Option(metavar="NAME", help="The virtual drive's profile.")] = "abb-acs580",
    listen: Annotated[str, typer.Option(metavar="URL", help="Or opc.tcp://127.0.0.1:0.")] = "modbus-tcp://127.0.0.1:0",
    duration: Annotated[str, typer.Option(metavar="TIME")] = "30 s",
    as_json: Json = False,
    out: Folder = None,
) -> None:
    """The controller on a virtual drive, over a real socket of this computer. No hardware is needed."""
    from station.field import bench
    from station.station_file.load import from_text

    plant = station.load(file) if file else from_text(example(DEFAULT), Path(f"{DEFAULT}.toml"))
    _conduct(plant, "demo", as_json, out, partial(bench.demo, plant, profile, listen, duration))


def profile(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Without one, they are listed.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write it. [default: NAME.toml]")] = None,
) -> None:
    """List the drive profiles, or write a copy of one to edit."""
    from hil.profiles.profile import shipped_texts
    from station.field.profiles import known_name

    if name is None:
        for each, text in shipped_texts().items():
            print(f"{each:18}{text.splitlines()[0].lstrip('# ')}")
        return
    name, path = known_name(name), out or Path()
    if path.is_dir():
        path /= f"{name}.toml"
    refuse_existing(path)
    write_text(path, shipped_texts()[name])
    print(f'Wrote {path}. Edit it, then give --profile "{path}"')


def ui(
    file: File,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="[default: any free one]", show_default=False)
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
) -> None:
    """Tune with sliders, and watch or end a run on drives, in a browser."""
    import webbrowser
    from contextlib import suppress

    from station.cli.progress import working
    from station.ui.server import PageServer

    with working():
        server = PageServer(file, port)
    print(f"The page is at {server.url}\nCtrl-C ends it. A run that it shows carries on.", flush=True)
    with suppress(KeyboardInterrupt), server:
        if browser:
            webbrowser.open(server.url)
        server.serve_forever()

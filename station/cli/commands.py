"""Each command parses its arguments, calls one study and shows the result."""

from pathlib import Path
from typing import Annotated

import typer

import station
from station.cli import field
from station.cli.energy import energy
from station.cli.fitting import calibrate, identify
from station.cli.importing import import_network
from station.cli.schema import schema
from station.cli.study import File, Json, Out, run_study
from station.cli.sweeping import sweep
from station.cli.tuning import law, tune
from station.examples import DEFAULT, example, examples
from station.files import refuse_existing, write_text

app = typer.Typer(
    help="Simulate a pump station's pressure loop, water hammer and energy from one station file.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pumpstation {version('pumpstation')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def init(
    name: Annotated[str, typer.Argument(metavar="[EXAMPLE]", help="Which example to copy.")] = DEFAULT,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write it. [default: EXAMPLE.toml]")] = None,
    show: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
) -> None:
    """Write a commented station file to start from."""
    if show:
        for each, text in examples().items():
            print(f"{each:18}{text.splitlines()[0].lstrip('# ')}")
        return
    text, path = example(name), out or Path()
    if path.is_dir():
        path /= f"{name.lower().removesuffix('.toml')}.toml"
    refuse_existing(path)
    write_text(path, text)
    print(f'Wrote {path}. Edit it, then: pumpstation run "{path}"')


def run(
    file: File,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the report goes. [default: FILE-report]")
    ] = None,
) -> None:
    """The main job: steady state, closed-loop simulation, energy comparison and one report."""
    folder = out or (None if as_json else Path(f"{file.stem}-report"))
    run_study(file, as_json, folder, lambda plant, progress: station.run(plant, progress=progress))


def steady(file: File, as_json: Json = False, out: Out = None) -> None:
    """Heads, flows and powers at the file's demand."""
    run_study(file, as_json, out, lambda plant, _: station.steady(plant))


def simulate(file: File, as_json: Json = False, out: Out = None) -> None:
    """The pressure loop and water hammer through the file's events."""
    run_study(file, as_json, out, lambda plant, progress: station.simulate(plant, progress=progress))


def operate(
    file: File,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help='Such as "24 h". [default: the file\'s, or 7 d]')
    ] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Days of operation: levels, flows, starts, energy and cost."""
    run_study(file, as_json, out, lambda plant, progress: station.operate(plant, duration, progress=progress))


def size(file: File, as_json: Json = False, out: Out = None) -> None:
    """Motors, pipes, towers, wet wells, and each protection against surge."""
    run_study(file, as_json, out, lambda plant, progress: station.size(plant, progress=progress))


_OFFLINE = (init, schema, run, steady, simulate, operate, energy, tune, size, sweep, import_network)
_ON_SITE = (field.demo, field.serve, field.profile, law, field.probe, field.log, field.hil, field.step_test)
for _command in (*_OFFLINE, *_ON_SITE, identify, calibrate, field.accept, field.ui):
    app.command("import" if _command is import_network else None)(_command)

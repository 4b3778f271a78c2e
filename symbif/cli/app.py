"""The `symbif` command. Command modules import the mathematics only when they run."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from symbif.cli import analysis, console, orbits, verify
from symbif.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"symbif {version('symbif')}")
        raise typer.Exit


@app.callback()
def _symbif(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Stability and bifurcations of discrete-time models, in closed form.

    \b
    symbif analyze parasite --example 6.2
    symbif locate "x' = r*x*(1 - x)" --vary r --range 0.5 3.5
    """


app.command()(analysis.analyze)
app.command()(analysis.derive)
app.command()(analysis.classify)
app.command()(analysis.locate)
app.command()(analysis.control)
app.command()(orbits.lyapunov)
app.command()(orbits.plot)
app.command()(verify.verify)
app.command()(analysis.models)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2, with one message, for bad input."""
    try:
        # Python's own handler would wait for FLINT or a compiled loop to return.
        with console.on_interrupt(signal.SIG_DFL), console.reporting():
            try:
                app(arguments, prog_name="symbif")
            finally:
                sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        # A message of several lines points at a column of the first, so nothing may precede it.
        console.tell(f"error:\n{error}" if "^ " in str(error) else f"error: {error}")
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + 13
    return 0

"""The `symbif` command. Command modules import the mathematics only when they run."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from symbif import __version__
from symbif.cli import analysis, console, orbits, process, verify
from symbif.errors import InputError
from symbif.notation.source import TextError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"symbif {__version__}")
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


for command in (
    analysis.analyze, analysis.derive, analysis.classify, analysis.locate, analysis.control,
    orbits.lyapunov, orbits.plot, verify.verify, analysis.models,
):  # fmt: skip
    app.command()(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2, with one message, for bad input."""
    if arguments is None:  # The command line is this process's own.
        process.dedicate()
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
        # A caret points at a column of the line above it, so nothing may precede that line.
        console.tell(f"error:\n{error}" if isinstance(error, TextError) else f"error: {error}")
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + 13
    return 0

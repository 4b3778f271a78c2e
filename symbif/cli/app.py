"""The `symbif` command. Command modules import the mathematics only when they run."""

import errno
import os
import signal
import sys
from collections.abc import Sequence
from enum import IntEnum
from typing import Annotated

import typer

from symbif import __version__
from symbif.cli import analysis, console, orbits, process, verify
from symbif.errors import InputError
from symbif.notation.source import TextError


class Exit(IntEnum):
    """The statuses that no command chooses. Status 1 is `verify`'s verdict, and nothing else."""

    BAD_INPUT = 2
    FAULT = 3
    CLOSED_PIPE = 128 + 13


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
    traceback: Annotated[
        bool, typer.Option("--traceback", help="With any command: show where a fault arose.")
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
        process.open_streams()
    given = list(sys.argv[1:] if arguments is None else arguments)
    # Python's own handler would wait for FLINT or a compiled loop to return.
    with console.on_interrupt(signal.SIG_DFL), console.reporting() as faults:
        try:
            status = _run([argument for argument in given if argument != "--traceback"])
        except Exception as error:
            status = _stopped(error)
            faults += [error] if status == Exit.FAULT else []
    if faults:
        console.tell_faults(faults, traceback="--traceback" in given)
    return Exit.FAULT if faults else status


def _run(arguments: Sequence[str]) -> int:
    try:
        app(arguments, prog_name="symbif")
    except SystemExit as stop:
        # Click turns a closed pipe and an EOFError into status 1.
        cause = stop.__context__
        if isinstance(cause, typer.Abort):
            cause = cause.__context__
        if isinstance(cause, (BrokenPipeError, EOFError)):
            raise cause from None
        return int(stop.code or 0)
    finally:
        sys.stdout.flush()
    return 0


def _stopped(error: Exception) -> Exit:
    """Say why a command stopped, unless the fault is symbif's own."""
    if isinstance(error, BrokenPipeError):
        _discard_output()
        return Exit.CLOSED_PIPE
    if isinstance(error, InputError):
        # A caret points at a column of the line above it, so nothing may precede that line.
        console.tell(f"error:\n{error}" if isinstance(error, TextError) else f"error: {error}")
    elif isinstance(error, MemoryError):
        console.tell("error: out of memory; ask for fewer samples or steps, or give more values")
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        _discard_output()
        console.tell(f"error: cannot write the output: {error.strerror}")
    else:
        return Exit.FAULT
    return Exit.BAD_INPUT


def _discard_output() -> None:
    """Keep Python from failing again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

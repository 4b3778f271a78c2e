"""The one step by which every command prints its result."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from symbif.cli.console import clear_progress
from symbif.errors import InputError
from symbif.export.typeset.spelling import encodable

if TYPE_CHECKING:
    from symbif.model.system import Model


def show(result: object, model: "Model | None", *, json: bool = False, latex: bool = False) -> None:
    """Print a result, or a list of blocks. Text and LaTeX start with `model`, if one is given."""
    from symbif.export import render
    from symbif.export.describe import describe
    from symbif.export.typeset.tex import LatexWriter
    from symbif.export.typeset.text import TextWriter

    if json and latex:
        raise InputError("give --json or --latex, not both")
    if json:
        text = render.to_json(result)
    else:
        writer = LatexWriter() if latex else TextWriter(_encoding())
        blocks = result if isinstance(result, list) else describe(result)
        text = writer.write([*(describe(model) if model else ()), *blocks])
    write(text)


def write(text: str) -> None:
    """Print text, in characters that standard output can take."""
    clear_progress()
    print(encodable(text, _encoding()))


def file_name(path: Path) -> str:
    r"""Show α.csv as \u03b1.csv if need be: alpha.csv would be another file."""
    return str(path).encode(_encoding(), "backslashreplace").decode(_encoding())


def _encoding() -> str:
    return sys.stdout.encoding or "utf-8"

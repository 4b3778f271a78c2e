"""The one step by which every command prints its result."""

import sys
from typing import TYPE_CHECKING

from symbif.cli.console import clear_progress
from symbif.errors import InputError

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
        writer = LatexWriter() if latex else TextWriter(sys.stdout.encoding or "utf-8")
        blocks = result if isinstance(result, list) else describe(result)
        text = writer.write([*(describe(model) if model else ()), *blocks])
    clear_progress()
    print(text)

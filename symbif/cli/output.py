"""The one step by which every command prints its result."""

import sys
from typing import TYPE_CHECKING, Any

from symbif.cli.console import clear_progress
from symbif.errors import InputError

if TYPE_CHECKING:
    from symbif.model.system import Model


def show(result: Any, model: "Model | None", *, json: bool = False, latex: bool = False) -> None:
    """Print a result. Text and LaTeX start with `model` as it was read, unless that is None."""
    from symbif.export import render
    from symbif.export.describe import describe
    from symbif.export.typeset.tex import LatexWriter
    from symbif.export.typeset.text import TextWriter

    if json and latex:
        raise InputError("give --json or --latex, not both")
    clear_progress()
    if json:
        print(render.to_json(result))
        return
    writer = LatexWriter() if latex else TextWriter(sys.stdout.encoding or "utf-8")
    print(writer.write([*(describe(model) if model else ()), *describe(result)]))

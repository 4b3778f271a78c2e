"""The `verify` command."""

from typing import Annotated

import typer

import symbif
from symbif.cli.options import Json, Latex, ModelText, Positive, load
from symbif.cli.output import show, write
from symbif.errors import InputError


def verify(
    model: ModelText,
    positive: Positive = False,
    json: Json = False,
    latex: Latex = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown.")] = False,
    template: Annotated[
        bool, typer.Option("--template", help="Print a claims file for the model, to fill in.")
    ] = False,
) -> None:
    """Judge what a paper prints: the [[claim]] tables of a model file.

    The exit status is 1 if a claim differs, and otherwise 2 if a claim cannot be read.
    """
    if json + latex + markdown + template > 1:
        raise InputError("give one of --json, --latex, --markdown and --template")
    system = load(model, positive)
    if template:
        from symbif.audit.template import template as blank_file

        write(blank_file(system).rstrip())
        return
    audit = symbif.verify(system)
    if markdown:
        write(symbif.markdown(audit))
    else:
        show(audit, None, json=json, latex=latex)
    if audit.counts["differs"] or any(claim.malformed for claim in audit):
        raise typer.Exit(1 if audit.counts["differs"] else 2)

"""The commands that derive, classify and locate: arguments in, one call, output out."""

from typing import Annotated

from typer import Argument, Option

import symbif
from symbif.cli.options import (
    At,
    Box,
    Digits,
    Example,
    Json,
    Latex,
    ModelText,
    Positive,
    Range,
    Vary,
    assignments,
    load,
    sides,
)
from symbif.cli.output import show
from symbif.limits import DEFAULT_DIGITS


def analyze(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    vary: Vary = None,
    range: Range = None,
    digits: Digits = DEFAULT_DIGITS,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The whole study, on the terminal or as a report."""
    system = load(model, positive)
    study = symbif.analyze(system, vary, range, at=assignments(at), example=example, digits=digits)
    show(study, system, json=json, latex=latex)


def derive(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    vary: Vary = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Fixed points, stability and criteria, in closed form."""
    system = load(model, positive)
    result = symbif.derive(system, vary, at=assignments(at), example=example)
    show(result, system, json=json, latex=latex)


def classify(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    box: Box = None,
    digits: Digits = DEFAULT_DIGITS,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Every fixed point at given values, with its type."""
    system = load(model, positive)
    result = symbif.classify(
        system, assignments(at), example=example, digits=digits, box=sides(box, system)
    )
    show(result, system, json=json, latex=latex)


def locate(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    vary: Vary = None,
    range: Range = None,
    period: Annotated[
        int, Option("--period", metavar="K", help="Follow the cycles of this period.")
    ] = 1,
    box: Box = None,
    digits: Digits = DEFAULT_DIGITS,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Every bifurcation in a range, and where points are stable."""
    system = load(model, positive)
    result = symbif.locate(
        system, vary, range, at=assignments(at), example=example,
        digits=digits, period=period, box=sides(box, system),
    )  # fmt: skip
    show(result, system, json=json, latex=latex)


def control(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    digits: Digits = DEFAULT_DIGITS,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The strengths of hybrid control that stabilise each point."""
    system = load(model, positive)
    result = symbif.control(system, assignments(at), example=example, digits=digits)
    show(result, system, json=json, latex=latex)


def models(
    model: Annotated[
        str | None, Argument(metavar="[MODEL]", help="Show this model and its examples' values.")
    ] = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The gallery, with its examples."""
    from symbif.export.describe.model import Gallery
    from symbif.model.files import gallery

    listed = Gallery(gallery()) if model is None else Gallery({model: load(model, False)}, True)
    show(listed, None, json=json, latex=latex)

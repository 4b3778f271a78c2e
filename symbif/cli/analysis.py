"""The commands that derive, classify and locate: arguments in, one call, output out."""

import signal
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import symbif
from symbif.cli.console import on_interrupt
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
    Start,
    Vary,
    assignments,
    coordinates,
    load,
    sides,
)
from symbif.cli.output import file_name, show
from symbif.errors import InputError
from symbif.limits import DEFAULT_DIGITS


def analyze(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    vary: Vary = None,
    range: Range = None,
    box: Box = None,
    digits: Digits = DEFAULT_DIGITS,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write a report: .tex, .pdf or .md."),
    ] = None,
    section: Annotated[
        str | None, Option(metavar="NAME", help="Only this section, such as stability.")
    ] = None,
    start: Start = None,
    no_figures: Annotated[bool, Option("--no-figures", help="Draw none for the report.")] = False,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The whole study, on the terminal or as a report."""
    from symbif.export.describe.study import answer, checked_section, paper
    from symbif.export.document import Code, Paragraph, joined
    from symbif.export.report import checked_target

    system = load(model, positive)
    # Mistakes in the flags are reported before the work starts.
    first = system.setting(start=coordinates(start)).start
    if output is not None:
        checked_target(output)
    if section is not None and checked_section(section) and json:
        raise InputError("--json prints the whole study; leave out --section")
    study = symbif.analyze(
        system, vary, range, at=assignments(at), example=example,
        digits=digits, box=sides(box, system),
    )  # fmt: skip
    if output is not None:
        # Stop through Python, so that drafts and TeX's folder are removed.
        with on_interrupt(signal.default_int_handler):
            files = symbif.report(
                study, output, section=section, figures=not no_figures, start=first
            )
        wrote = Paragraph("Wrote ", joined((Code(file_name(file)) for file in files), " and "), ".")
        show(study if json or latex else [*answer(study), wrote], system, json=json, latex=latex)
    elif section is not None:
        show(list(paper(study, section).values()), None, latex=latex)
    else:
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
    box: Box = None,
    digits: Digits = DEFAULT_DIGITS,
    through: Annotated[
        str | None,
        Option(metavar="NAME", help="Use feedback instead: on a state variable, or a parameter."),
    ] = None,
    point: Annotated[str | None, Option(metavar="LABEL", help="Only this fixed point.")] = None,
    poles: Annotated[
        str | None, Option(metavar="0,0.5", help="The eigenvalues that feedback places (all 0).")
    ] = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The hybrid control, or the feedback, that stabilises a point."""
    system = load(model, positive)
    if through is None and poles is not None:
        raise InputError("--poles is for feedback; add --through NAME")
    values = system.setting(example, at=assignments(at)).at
    result: object
    if through is None or values.keys() >= set(system.parameters):
        found = symbif.control(
            system, values, digits=digits, box=sides(box, system),
            through=through, poles=coordinates(poles),
        )  # fmt: skip
        result = found if point is None else replace(found, points=(found[point],))
    else:
        kept = {name: value for name, value in values.items() if name.name != through}
        points = symbif.fixed_points(system, at=kept)
        result = symbif.feedback(points[point or "interior"], through, coordinates(poles))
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

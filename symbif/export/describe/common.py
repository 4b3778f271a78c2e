"""Phrases and JSON values that several topics share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symbif.algebra.named import definitions
from symbif.export.document import Block, Glyph, Inline, Math, Paragraph, joined
from symbif.export.numbers import SHORT, complex_number, number, typed
from symbif.export.typeset.spelling import latex_name


def point_name(label: str) -> Inline:
    """Show a label as it is typed; in LaTeX E_xz has a subscript."""
    if not label.startswith("E_"):
        return label
    support, _, count = label[2:].rpartition("_")
    if not (support and count.isdigit()):
        support, count = label[2:], ""
    names = support.split(",") if "," in support or not support.isalpha() else list(support)
    index = " ".join(map(latex_name, names))
    return Glyph(label, f"E_{{{index}}}" + (f"^{{({count})}}" if count else ""))


def values(at: Mapping[sp.Symbol, sp.Expr]) -> list[Inline]:
    """Show parameter values as they were typed: a = 0.4, b = 1/3."""
    return joined(Math(name, "=", typed(value)) for name, value in at.items())


def setting(at: Mapping[sp.Symbol, sp.Expr], but: Iterable[sp.Symbol] = ()) -> list[Block]:
    """State the values at which a result was found, if there are any."""
    fixed = {name: value for name, value in at.items() if name not in set(but)}
    return [Paragraph("At ", values(fixed), ".")] if fixed else []


def state(coordinates: Iterable[Any], digits: int = SHORT) -> Math:
    """Show numerical coordinates as a point."""
    shown = tuple(number(value, digits) for value in coordinates)
    return Math(shown if len(shown) > 1 else shown[0])


def spectrum(eigenvalues: Sequence[Any], digits: int = SHORT) -> list[Inline]:
    """Show eigenvalues, each conjugate pair as a ± bi."""
    return joined(
        complex_number(value, digits) if value.imag else number(value.real, digits)
        for value in eigenvalues
        if value.imag >= 0
    )


def source(expression: Any) -> Any:
    """Write an expression or a condition in SymPy's syntax; a matrix is a list of rows."""
    if isinstance(expression, sp.MatrixBase):
        expression = expression.tolist()
    if isinstance(expression, (list, tuple)):
        return [source(part) for part in expression]
    if isinstance(expression, Mapping):
        return {str(name): source(value) for name, value in expression.items()}
    return None if expression is None else str(expression)


def definitions_data(expressions: Iterable[Any]) -> dict[str, str]:
    """Map each name that the expressions rest on to its definition, after those it uses."""
    found = definitions(e for e in expressions if isinstance(e, (sp.Basic, sp.MatrixBase)))
    return {name.name: str(name.definition) for name in found}

"""Any result, or a bare SymPy object with its definitions, as text, LaTeX, Markdown or JSON."""

import json
import math
from collections.abc import Mapping
from numbers import Number
from textwrap import dedent

import sympy as sp

from symbif.algebra.numbers.precision import in_turn
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import layered, leaves
from symbif.export.document import Block, Equations, Formula, Math
from symbif.export.syntax import Written, taken_constants
from symbif.export.typeset.markdown import MarkdownWriter
from symbif.export.typeset.tex import LatexWriter
from symbif.export.typeset.text import TextWriter


@in_turn
def text(result: object) -> str:
    """Return plain text in at most 100 columns.

    >>> print(sb.text(sp.sympify("r*x*(1 - x)")))
    r x (1 - x)
    """
    return dedent(TextWriter().write(_blocks(result)))


@in_turn
def latex(result: object) -> str:
    r"""Return LaTeX that needs only amsmath, with long formulas broken to fit the page.

    A result gives paragraphs and displays, to paste into a paper. A bare expression, condition,
    matrix or tuple gives math-mode code, with the definitions of its names on further lines.

    >>> print(sb.latex(sp.sympify("alpha/(1 + x)")))
    \frac{\alpha}{1 + x}
    """
    if not _is_bare(result):
        return LatexWriter().write(describe(result))
    writer = MarkdownWriter()
    rows = [writer.row(row) for row in _rows(result)]
    return writer.formula(rows + writer.pending_definitions())


@in_turn
def markdown(result: object) -> str:
    """Return Markdown with LaTeX mathematics, which is what a notebook shows.

    >>> print(sb.markdown(sp.sympify("x**2")))
    $$ x^2. $$
    """
    return MarkdownWriter().write(_blocks(result))


@in_turn
def to_json(result: object) -> str:
    """Return JSON. Expressions are in SymPy's syntax; exact and precise numbers are strings.

    >>> print(sb.to_json(sp.Rational(1, 3)))
    { "value": "1/3", "definitions": {} }
    """
    if _is_bare(result):
        return dumps(layered({"value": result}))
    return dumps(data(result))


def dumps(content: Json) -> str:
    """Write data as strict JSON, in which a float that is not finite is null."""
    taken = taken_constants(leaves(content))
    return json.dumps(_strict(content, taken), indent=2, allow_nan=False)


def _strict(content: Json, taken: set[str]) -> Json:
    if isinstance(content, Mapping):
        return {key: _strict(value, taken) for key, value in content.items()}
    if isinstance(content, (list, tuple)):
        return [_strict(value, taken) for value in content]
    if isinstance(content, Written):
        return content.beside(taken)
    return None if isinstance(content, float) and not math.isfinite(content) else content


def _is_bare(item: object) -> bool:
    return all(isinstance(leaf, (sp.Basic, sp.MatrixBase, Number)) for leaf in leaves(item))


def _rows(item: object) -> list[Formula]:
    if isinstance(item, Mapping):
        return [Math(name, "=", value) for name, value in item.items()]
    return [item]


def _blocks(result: object) -> list[Block]:
    return [Equations(*_rows(result))] if _is_bare(result) else describe(result)

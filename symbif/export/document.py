"""The document model: what a result says, apart from how text, LaTeX or Markdown lay it out.

Running text is a sequence of inlines. A `str` is always text, and is escaped; a SymPy object, a
`Glyph` or a `Math` is mathematics. The writers break long lines, display inline mathematics that
is too long, and define each `Named` symbol once, after the block that first uses it.
"""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, is_dataclass
from typing import TypeAlias, TypeVar

import sympy as sp

Part = TypeVar("Part")


@dataclass(frozen=True)
class Glyph:
    """Notation that SymPy has no object for, spelt both ways. It must never hold users' text."""

    text: str
    latex: str


@dataclass(frozen=True, init=False)
class Math:
    """A formula: `Math(x, "=", value, ">", 0)`.

    A part is a SymPy expression, condition or matrix, an integer, a `Glyph`, a `Polynomial`, a
    `Math`, a tuple of these (a point), a list of these (separated by commas), or a string: one of
    = != < <= > >= ~ (about) -> in + - ± or else a word.
    """

    parts: tuple["Formula | str", ...]

    def __init__(self, *parts: "Formula | str") -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Polynomial:
    """Pairs (coefficient, monomial), written in this order with each coefficient first."""

    terms: Sequence[tuple[sp.Expr, sp.Expr]]


@dataclass(frozen=True)
class Strong:
    """Text that stands out."""

    text: str


@dataclass(frozen=True)
class Code:
    """Text to be typed, or quoted as it was typed."""

    text: str


Formula: TypeAlias = (
    sp.Basic | sp.MatrixBase | int | Glyph | Math | Polynomial | Sequence["Formula"]
)
# A list of inlines stands in a row.
Inline: TypeAlias = str | Strong | Code | Formula | Sequence["Inline"]


@dataclass(frozen=True, init=False)
class Paragraph:
    """Running text: `Paragraph("It exists if ", condition, ".")`."""

    inlines: tuple[Inline, ...]

    def __init__(self, *inlines: Inline) -> None:
        object.__setattr__(self, "inlines", inlines)


@dataclass(frozen=True, init=False)
class Equations:
    """Displayed formulas, one a row. A row `Math(name, "=", name.definition)` defines `name`.

    `defines` lists `Named` symbols that the text has explained in some other way.
    """

    rows: tuple[Formula, ...]
    defines: tuple[sp.Symbol, ...]

    def __init__(self, *rows: Formula, defines: Iterable[sp.Symbol] = ()) -> None:
        vars(self).update(rows=rows, defines=tuple(defines))


@dataclass(frozen=True)
class Items:
    """A list; each item is an inline."""

    items: Sequence[Inline]


@dataclass(frozen=True)
class Table:
    """Rows of inlines. One that is too wide for the page is written as a list, a row an item."""

    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]


@dataclass(frozen=True)
class Figure:
    """A picture at `path`, which is relative to the document and has forward slashes."""

    path: str
    caption: Inline


@dataclass(frozen=True)
class Theorem:
    """A statement that begins with its `hypotheses`."""

    title: Inline
    hypotheses: Inline
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it; its level is how deeply it is nested."""

    title: Inline
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Scope:
    """Blocks about one fixed point. Scopes with the same `key` share their names, such as c1."""

    key: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Ragged:
    """Blocks so full of quoted text and long numbers that their lines cannot be justified."""

    blocks: Sequence["Block"]


Block: TypeAlias = (
    Paragraph | Equations | Items | Table | Figure | Theorem | Section | Scope | Ragged
)


def joined(inlines: Iterable[Inline], last: str = ", ", separator: str = ", ") -> list[Inline]:
    """Put separators between inlines: `joined([a, b, c], " and ")` reads a, b and c."""
    row = [piece for inline in inlines for piece in (separator, inline)][1:]
    if len(row) > 1:
        row[-2] = last
    return row


def with_formulas(item: Part, change: Callable[[sp.Basic], sp.Basic]) -> Part:
    """Return a copy of blocks or inlines with each SymPy object changed."""
    if isinstance(item, sp.MatrixBase):
        return item.applyfunc(change)
    if isinstance(item, sp.Basic):
        return change(item)
    if isinstance(item, (list, tuple)):
        return type(item)(with_formulas(part, change) for part in item)
    if not is_dataclass(item):
        return item
    changed = copy(item)
    vars(changed).update({key: with_formulas(part, change) for key, part in vars(item).items()})
    return changed

"""Look for the one change that repairs a formula."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import sympy as sp

from symbif.algebra.named import Named
from symbif.algebra.shorten import size
from symbif.algebra.signs.samples import COUNT
from symbif.audit.results import Slip
from symbif.audit.sampling import Draw

_KINDS = ("sign", "power", "symbol", "factor", "extra term", "number")
_NUMBERS = [sp.Rational(k) ** e for k in (2, 3, 4) for e in (1, -1)]
_MOST_SPOTS = 600  # Each costs an evaluation of the whole formula.
# A sum of this size is shown whole, since "-2 in place of 2" would not say where.
_SHORT_SUM = 3

Rebuild = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True)
class _Spot:
    """A part of a formula; `whole` and `term` put another in its place, in the formula or in the
    innermost term of a sum."""

    node: sp.Expr
    whole: Rebuild
    term: Rebuild
    is_term: bool


def find_slip(
    printed: sp.Expr,
    residual: Rebuild,
    symbols: Sequence[sp.Expr],
    draw: Draw,
    is_right: Callable[[sp.Expr], bool],
) -> tuple[Slip, sp.Expr] | None:
    """Return the slip and the repaired formula, which makes `residual` zero and `is_right`.

    `draw` holds one general sample in all its slots. Each part of the formula is made a hole, and
    the slots try every replacement for it at once.
    """
    scale = abs(draw.of(residual(printed))[0])
    found = []
    for spot in islice(_spots(printed, _same, _same, True), _MOST_SPOTS):
        changes = list(_changes(spot, symbols))[:COUNT]
        if not changes:
            continue
        hole = sp.Dummy()
        with np.errstate(all="ignore"):
            values = [draw.of(a)[0] * draw.of(b)[0] ** k for _, a, b, k in changes]
        draw.columns[hole] = np.resize(values, COUNT)
        misses = np.abs(draw.of(residual(spot.whole(hole))))
        hits = np.flatnonzero(misses[: len(changes)] < 1e-7 * scale)
        found += [(changes[i], spot) for i in hits]
    for (kind, a, b, k), spot in sorted(found, key=lambda hit: _KINDS.index(hit[0][0])):
        if is_right(repaired := spot.whole(a * b**k)):
            return Slip(kind, spot.term(spot.node), spot.term(a * b**k)), repaired
    return None


def _same(expression: sp.Expr) -> sp.Expr:
    return expression


def _spots(node: sp.Expr, whole: Rebuild, term: Rebuild, is_term: bool) -> Iterator[_Spot]:
    yield _Spot(node, whole, term, is_term)
    for i, operand in enumerate(node.args):

        def put(new: sp.Expr, i: int = i) -> sp.Expr:
            return node.func(*node.args[:i], new, *node.args[i + 1 :])

        starts = bool(node.is_Add or node.is_Function)
        shown = put if size(node) <= _SHORT_SUM else _same
        inner = shown if node.is_Add else _after(term, put)
        if not (node.is_Pow and i == 1 and operand.is_Integer):
            yield from _spots(operand, _after(whole, put), inner, starts)


def _after(outer: Rebuild, inner: Rebuild) -> Rebuild:
    return lambda expression: outer(inner(expression))


def _changes(
    spot: _Spot, symbols: Sequence[sp.Expr]
) -> Iterator[tuple[str, sp.Expr, sp.Expr, int]]:
    """Yield (kind, a, b, k): the part is to become a·b^k."""
    node, one = spot.node, sp.S.One
    if node.is_Symbol and (node in symbols or not isinstance(node, Named)):
        yield from (("symbol", other, one, 1) for other in symbols)
    if not spot.is_term:
        return
    yield "sign", node, -one, 1
    bases = [base for base in node.as_powers_dict() if not base.is_number]
    yield from (("power", node, base, k) for base in bases for k in (1, -1, 2, -2))
    yield from (("factor", node, other, k) for other in symbols for k in (1, -1))
    yield "extra term", sp.S.Zero, one, 1
    yield from (("number", node, number, 1) for number in _NUMBERS)

"""Solve a polynomial condition in one symbol exactly, as a union of intervals."""

from collections.abc import Mapping
from itertools import groupby, pairwise
from math import prod

import sympy as sp
from flint import fmpz_poly
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import between, closed_form, real_roots, univariate
from symbif.algebra.polynomials import variables
from symbif.algebra.signs.facts import ALLOWED, Facts
from symbif.errors import Pole, TooLarge

# Real roots up to this degree are isolated in milliseconds.
_MOST_INTERVAL_DEGREE = 60


def truth(condition: Boolean, values: Mapping[sp.Expr, Real]) -> bool | None:
    """Decide a condition at given values; None if a sign is undecided. A pole makes it false."""
    if condition.is_Relational:
        try:
            sign = evaluate(condition.lhs - condition.rhs, dict(values)).sign()
        except Pole:
            return False
        return None if sign is None else sign in ALLOWED[condition.rel_op]
    if isinstance(condition, (sp.And, sp.Or)):
        decisive, found = isinstance(condition, sp.Or), {truth(p, values) for p in condition.args}
        return decisive if decisive in found else None if None in found else not decisive
    return bool(condition)


def as_intervals(condition: Boolean, facts: Facts) -> Boolean | None:
    """Return the condition as intervals with rational or quadratic ends, where that is possible."""
    if len(condition.free_symbols) != 1 or condition.has(Named):
        return None
    (x,) = condition.free_symbols
    domain = sp.And(*(known for known in facts.relations if known.free_symbols == {x}))
    if facts.is_declared_positive(x):
        domain &= sp.Gt(x, 0, evaluate=False)
    try:
        sides = [facts.field.fraction(r.lhs - r.rhs) for r in (condition & domain).atoms(sp.Rel)]
    except TooLarge:
        return None
    parts = [p for side in sides for p in (side.top, side.bottom)]
    if not parts or any(variables(p) - {facts.field.index(x)} for p in parts):
        return None
    product = prod(map(univariate, parts), start=fmpz_poly([1]))
    if product.degree() > _MOST_INTERVAL_DEGREE:
        return None
    with precision(300):
        return _union(x, real_roots(product), condition, domain)


def _union(x: sp.Symbol, roots: list[Real], condition: Boolean, domain: Boolean) -> Boolean | None:
    """Join the cells in which the condition holds. Cells are gaps and roots in turn."""
    ends = [None, *roots, None]
    cells: list[tuple[Real, Real | None, Real | None, bool]] = []
    for low, high in pairwise(ends):
        cells.append((Real.of(between(low, high)), low, high, False))
        if high is not None:
            cells.append((high, high, high, True))
    cells = [cell for cell in cells if truth(domain, {x: cell[0]})]
    pieces = []
    for holds, group in groupby(cells, key=lambda cell: truth(condition, {x: cell[0]})):
        run = list(group)
        if not holds:
            continue
        bounds = []
        if run[0] is not cells[0]:
            bounds.append((">=" if run[0][3] else ">", run[0][1]))
        if run[-1] is not cells[-1]:
            bounds.append(("<=" if run[-1][3] else "<", run[-1][2]))
        if len(run) == 1 and run[0][3]:
            bounds = [("==", run[0][0])]
        exact = [None if end is None else closed_form(end) for _, end in bounds]
        if None in exact:
            return None
        pairs = zip(bounds, exact, strict=True)
        pieces.append(sp.And(*(sp.Rel(x, end, op, evaluate=False) for (op, _), end in pairs)))
    return sp.Or(*pieces)

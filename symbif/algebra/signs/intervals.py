"""Decide a condition at given values, and solve one in a single symbol exactly."""

from collections.abc import Callable, Iterator, Mapping
from itertools import compress, groupby, pairwise
from math import prod
from typing import NamedTuple

import sympy as sp
from flint import fmpz_poly
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named, base_symbols, unfold
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import between, closed_form, exact_form, real_roots, univariate
from symbif.algebra.polynomials import coefficients, degree, variables
from symbif.algebra.rational import Field, RationalFunction, is_square_root, whole
from symbif.algebra.signs.facts import ALLOWED, Facts
from symbif.errors import Pole, TooLarge

# Real roots up to this degree are isolated in milliseconds.
_MOST_INTERVAL_DEGREE = 60


BITS = 300


def truth(
    condition: Boolean,
    values: Mapping[sp.Expr, Real],
    is_zero: Callable[[sp.Expr, Mapping[sp.Expr, Real]], bool] = lambda *_: False,
) -> bool | None:
    """Decide a condition at given values; None if a sign is undecided.

    A relation is false where it is undefined. `is_zero` may prove that a ball round zero is zero.
    """
    known = dict(values)

    def holds(part: Boolean) -> bool | None:
        if isinstance(part, (sp.And, sp.Or)):
            decisive, found = isinstance(part, sp.Or), set()
            for argument in part.args:
                found.add(holds(argument))
                if decisive in found:
                    return decisive
            return None if None in found else not decisive
        if not part.is_Relational:
            return bool(part)
        try:
            value = evaluate(side := part.lhs - part.rhs, known)
        except Pole:
            return False
        if not value.ball.is_finite():
            return False if _is_outside(side, known) else None
        sign = value.sign()
        sign = 0 if sign is None and is_zero(side, values) else sign
        return None if sign is None else sign in ALLOWED[part.rel_op]

    return holds(condition)


def _is_outside(side: sp.Expr, known: dict[sp.Expr, Real]) -> bool:
    """Whether an expression takes a root of a negative number."""
    powers = unfold(side).atoms(sp.Pow)
    roots = (power for power in powers if power.exp.is_Rational and power.exp.q > 1)
    return any(evaluate(root.base, known).sign() == -1 for root in roots)


class Span(NamedTuple):
    """An interval. An end is None where only the assumptions bound it."""

    low: Real | None
    high: Real | None
    closed: tuple[bool, bool]

    def condition(self, x: sp.Symbol) -> Boolean:
        ends = zip((self.low, self.high), "><", self.closed, strict=True)
        bounds = [(end, f"{side}=" if closed else side) for end, side, closed in ends if end]
        if self.low and self.low is self.high:
            bounds = [(self.low, "==")]
        return sp.And(*(sp.Rel(x, exact_form(end), op, evaluate=False) for end, op in bounds))


def as_intervals(condition: Boolean, facts: Facts, algebraic: bool = False) -> Boolean | None:
    """Return the condition as intervals: with rational or quadratic ends, unless `algebraic`."""
    symbols = base_symbols(condition)
    if len(symbols) != 1 or (not algebraic and not _is_plain(condition)):
        return None
    (x,) = symbols
    assumed = [known for known in facts.relations if known.free_symbols == {x}]
    if facts.is_declared_positive(x):
        assumed.append(sp.Gt(x, 0, evaluate=False))
    if (found := spans(condition, x, sp.And(*assumed), facts.unfolding())) is None:
        return None
    with precision(BITS):
        ends = (end for span in found for end in (span.low, span.high) if end)
        if not algebraic and any(closed_form(end) is None for end in ends):
            return None
        return sp.Or(*(span.condition(x) for span in found))


def _is_plain(condition: Boolean) -> bool:
    roots = (power for power in condition.atoms(sp.Pow) if not power.exp.is_Integer)
    return not condition.has(Named) and not any(roots)


def spans(condition: Boolean, x: sp.Symbol, assumed: Boolean, field: Field) -> list[Span] | None:
    """Solve a condition that is algebraic in x, with square roots at most."""
    try:
        sides = (r.lhs - r.rhs for r in sp.Tuple(condition, assumed).atoms(sp.Rel))
        cuts = [p for side in sides for p in _cuts(field.fraction(side), x, field)]
    except (TooLarge, Pole):
        return None
    distinct = {str(f): f for p in cuts for f, _ in p.factor()[1]}
    product = prod(distinct.values(), start=fmpz_poly([1]))
    if not cuts or product.degree() > _MOST_INTERVAL_DEGREE:
        return None
    with precision(BITS):
        return _union(x, real_roots(product), condition, assumed)


def _cuts(value: RationalFunction, x: sp.Symbol, field: Field) -> Iterator[fmpz_poly]:
    """Yield polynomials in x that are zero wherever a value is zero, infinite or begins to be."""
    value = field.without_squares(value)
    for p in (value.top, value.bottom):
        others = variables(p) - {field.index(x)}
        if p.total_degree() > _MOST_INTERVAL_DEGREE:
            raise TooLarge
        if not others:
            yield univariate(p)
        elif is_square_root(root := field.generators[v := max(others)]) and degree(p, v) == 1:
            a, b = map(whole, coefficients(p, v))
            yield from _cuts(radicand := field.fraction(root.base), x, field)
            yield from _cuts(a * a - b * b * radicand, x, field)
        else:
            raise TooLarge


def _union(
    x: sp.Symbol, roots: list[Real], condition: Boolean, assumed: Boolean
) -> list[Span] | None:
    """Join the cells in which the condition holds. Cells are gaps and roots in turn."""
    cells: list[tuple[Real, Real | None, Real | None, bool]] = []
    for low, high in pairwise([None, *roots, None]):
        cells.append((Real.of(between(low, high)), low, high, False))
        if high is not None:
            cells.append((high, high, high, True))
    allowed = [truth(assumed, {x: cell[0]}, _is_zero_by_conjugate) for cell in cells]
    cells = list(compress(cells, allowed))
    truths = [truth(condition, {x: cell[0]}, _is_zero_by_conjugate) for cell in cells]
    if None in (*allowed, *truths):
        return None
    found = []
    for holds, group in groupby(zip(truths, cells, strict=True), key=lambda pair: pair[0]):
        first, *_, last = [cell for _, cell in group] * 2
        if holds:
            point = first is last and first[3]
            low = None if first is cells[0] and not point else first[1]
            high = None if last is cells[-1] and not point else last[2]
            found.append(Span(low, high, (first[3], last[3])))
    return found


def _is_zero_by_conjugate(side: sp.Expr, values: Mapping[sp.Expr, Real]) -> bool:
    """a + b·√D is zero if a² = b²·D exactly, and a·b is not positive."""
    field = Field(keep=frozenset())
    for a, b, root in field.linear_forms(field.without_squares(field.fraction(side)).top):
        if is_square_root(root):
            norm, sides = (
                evaluate(e, dict(values)).sign() for e in (a**2 - b**2 * root.base, a * b)
            )
            return norm == 0 and sides in (-1, 0)
    return False

"""When a fixed point is a sink, a source or a saddle, from each factor of P in turn."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import negation, reduced, relation, stated
from symbif.kinds import Delta, Hurwitz
from symbif.model.system import Name
from symbif.symbolic.characteristic import READABLE, Linearisation
from symbif.symbolic.context import varied
from symbif.symbolic.results import FixedPoint, Stability
from symbif.theory.determinants import Monic, stability_tests

# A condition for existence up to this size is repeated in each region, as in 1 < r < 3.
_SHORT_EXISTENCE = 8
# A longer region does not reduce to anything printable.
_LONGEST_REDUCED = 200


class Regions(NamedTuple):
    """Where the roots of one factor are all stable, all unstable, mixed, critical, or all real."""

    sink: Boolean
    source: Boolean
    saddle: Boolean | None
    critical: Boolean | None
    real: Boolean | None


def stability(point: FixedPoint | int, vary: Name | None = None) -> Stability:
    """Return the stability conditions, solved for `vary` where that is safe.

    For a number n they are those of the generic polynomial of degree n.

    >>> point = sb.fixed_points(sb.load("delayed_logistic")).interior
    >>> sb.stability(point).sink
    (r > 1) & (r < 2)
    """
    linear = Linearisation(point)
    return stability_of(linear, varied(linear.point, vary))


def stability_of(linear: Linearisation, vary: sp.Symbol | None) -> Stability:
    p = linear.characteristic
    tests = stability_tests(p.degree, linear.discrete)
    regions = [_regions(factor, linear) for factor in p.factors]
    sink, source = sp.And(*(r.sink for r in regions)), sp.And(*(r.source for r in regions))
    critical = _joined(sp.Or, (r.critical for r in regions))
    real = _joined(sp.And, (r.real for r in regions))

    saddle = _saddle(regions, linear) if linear.point else _otherwise(regions)

    def state(condition: Boolean | None) -> Boolean | None:
        if condition is None or linear.point is None or size(condition) > _LONGEST_REDUCED:
            return condition
        condition, exists = stated(condition, linear.facts, vary), linear.point.exists
        if size(exists) > _SHORT_EXISTENCE or exists.has(Named, *linear.point.unknowns):
            return condition
        both = sp.And(exists, condition)
        return stated(both, linear.model_facts, vary) if len(both.free_symbols) == 1 else both

    return Stability(
        p,
        tuple(linear.condition(test, ">", vary) for test in tests),
        _jury(*p.names) if p.degree == 3 and linear.discrete else (),
        state(sink),
        state(source),
        state(saddle) if saddle is None or size(saddle) <= READABLE else saddle,
        state(critical),
        state(real),
        state(None if real is None else negation(real)),
    )


def _jury(c1: sp.Expr, c2: sp.Expr, c3: sp.Expr) -> tuple[sp.Rel, ...]:
    return (
        relation(sp.Abs(c1 + c3, evaluate=False), "<", 1 + c2),
        relation(sp.Abs(c1 - 3 * c3, evaluate=False), "<", 3 - c2),
        relation(c3**2 + c2 - c1 * c3, "<", sp.S.One),
    )


def _joined(joiner: type, parts: Iterable[Boolean | None]) -> Boolean | None:
    listed = list(parts)
    return None if None in listed else joiner(*listed)


def signed(linear: Linearisation, expression: sp.Expr, operator: str = ">") -> Boolean:
    """Return a relation in its short form where it has one."""
    if linear.point is None:
        return relation(expression, operator)
    return reduced(relation(linear.brief(expression), operator), linear.model_facts)


def all_stable(factor: Monic, linear: Linearisation) -> Boolean:
    """Return the condition for every root of a factor to be stable."""
    tests = stability_tests(factor.degree, linear.discrete)
    if factor.degree == 2 and linear.discrete:
        tests.remove(Delta(1, +1))  # it is half the sum of P(1) and P(-1)
    return sp.And(*(signed(linear, linear.quantity(test, factor)) for test in tests))


def _regions(f: Monic, linear: Linearisation) -> Regions:
    n, c = f.degree, f.c

    def holds(expression: sp.Expr, operator: str = ">") -> Boolean:
        return signed(linear, expression, operator)

    sink = all_stable(f, linear)
    if linear.discrete:
        ends = [linear.quantity(test, f) for test in stability_tests(n)[:2]]
        source = _all_outside(f, ends, linear)
        pair = [linear.quantity(Delta(n - 1, -1), f), 2 + c(1) - c(3), 2 - c(1) + c(3)]
        saddle = holds(ends[0] * ends[1], "<") if n == 2 else None
    else:
        ends = [c(n)]
        source = all_stable(Monic([(-1) ** k * c(k) for k in range(1, n + 1)]), linear)
        pair = [linear.quantity(Hurwitz(n - 1), f), c(2)]
        saddle = holds(c(2), "<") if n == 2 else None
    if n > 3:
        return Regions(sink, source, None, None, None)
    critical = sp.Or(*(holds(end, "==") for end in ends))
    if n == 1:
        return Regions(sink, source, sp.false, critical, sp.true)
    critical |= sp.And(holds(pair[0], "=="), *map(holds, pair[1:]))
    return Regions(sink, source, saddle, critical, holds(_discriminant(f), ">="))


def _all_outside(f: Monic, ends: list[sp.Expr], linear: Linearisation) -> Boolean:
    """Every root is outside the circle when the reversed polynomial is stable."""
    last = f.c(f.degree)
    if f.degree == 1:
        return signed(linear, ends[0], "<") | signed(linear, ends[1], "<")
    if f.degree == 2:
        both = [
            (signed(linear, s * last - 1), *(signed(linear, s * e) for e in ends)) for s in (1, -1)
        ]
        return sp.Or(*(sp.And(*side) for side in both))
    # Reversing P changes each determinant by a sign and a power of cn.
    sides = [last * ends[0], (-1) ** f.degree * last * ends[1]]
    for test in stability_tests(f.degree)[2:]:
        order, sign = test.order, test.sign
        sides.append((-1) ** (order // 2) * (sign * last) ** (order % 2) * linear.quantity(test, f))
    return sp.And(*(signed(linear, side) for side in sides))


def _discriminant(f: Monic) -> sp.Expr:
    b, c, d = f.c(1), f.c(2), f.c(3)
    if f.degree == 2:
        return b**2 - 4 * c
    return b**2 * c**2 - 4 * c**3 - 4 * b**3 * d - 27 * d**2 + 18 * b * c * d


def _otherwise(regions: list[Regions]) -> Boolean | None:
    """A saddle is hyperbolic, and neither a sink nor a source."""
    if any(r.critical is None for r in regions):
        return None
    kinds = (sp.And(*(r.sink for r in regions)), sp.And(*(r.source for r in regions)))
    return sp.And(*map(negation, (*kinds, *(r.critical for r in regions))))


def _saddle(regions: list[Regions], linear: Linearisation) -> Boolean | None:
    """List the mixed cases, where that is shorter than saying what a saddle is not."""
    rest = _otherwise(regions)
    if (
        rest is None
        or len(regions) > 3
        or size(rest) > _LONGEST_REDUCED
        or any(r.saddle is None for r in regions)
    ):
        return rest
    options = [list(enumerate(reduced(kind, linear.facts) for kind in r[:3])) for r in regions]
    mixed = [case for case in product(*options) if {kind for kind, _ in case} not in ({0}, {1})]
    listed = sp.Or(*(sp.And(*(condition for _, condition in case)) for case in mixed))
    if all(r.saddle is sp.false for r in regions):
        rest = reduced(rest, linear.facts)
    return min(listed, rest, key=size)

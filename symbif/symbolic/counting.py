"""How many feasible interior points there are, by cases on the parameters.

The exact count is written down first: from each point's own condition, or for a cubic by
Descartes' rule of signs, which is exact where all roots are real. Only then is it shortened.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.simplest import simplest
from symbif.algebra.named import Named, definitions, series, unfold
from symbif.algebra.polynomials import coefficients, degree
from symbif.algebra.rational import RationalFunction
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import (
    each_relation,
    negation,
    reduced,
    relation,
    relations,
    stated,
)
from symbif.algebra.signs.facts import ALLOWED, Facts
from symbif.algebra.solving.functions import is_opaque
from symbif.algebra.solving.quadratics import powers_of
from symbif.errors import Pole, TooLarge
from symbif.model.system import Model
from symbif.symbolic.domains import assumptions
from symbif.symbolic.existence import is_rational, rational_form
from symbif.symbolic.results import FixedPoint

Counts = Mapping[int, Boolean]

# The cases of more points multiply past reading.
_MOST_COUNTED = 3
# Sizes of a case that fits in a sentence, and of the cubic for which one might.
_LONGEST_CASE, _LONGEST_CUBIC = 40, 70
# A longer discriminant gets a name, and a far longer one is written in the coefficients.
_LONGEST_UNNAMED, _LONGEST_DISCRIMINANT = 14, 60


def interior_counts(points: Sequence[FixedPoint], facts: Facts) -> Counts | None:
    """Return the condition for each count that occurs, the largest first, if all are short.

    They hold for generic parameter values: on an edge between two cases nothing is claimed.
    """
    inner = [point for point in points if 0 not in point.stars.values()]
    if not inner or not inner[0].model.parameters or len(inner) > _MOST_COUNTED:
        return None
    if len(inner) == 1 and inner[0].explicit:
        exists = inner[0].exists
        cases = {1: _strict(exists), 0: _strict(negation(exists))} if is_rational(exists) else {}
        return {k: case for k, case in cases.items() if case is not sp.false} or None
    try:
        if all(point.explicit for point in inner):
            exact = _by_conditions([rational_form(point.exists, facts) for point in inner])
        else:
            exact = _of_cubic(inner[0], facts) if len(inner) == 1 else None
    except (TooLarge, Pole):
        return None
    return exact and _shortened(exact, inner[0].model, facts)


def _by_conditions(conditions: Sequence[Boolean | None]) -> Counts | None:
    if None in conditions:
        return None
    indices = range(len(conditions))

    def only(chosen: Sequence[int]) -> Boolean:
        return sp.And(*(c if i in chosen else negation(c) for i, c in enumerate(conditions)))

    return {k: sp.Or(*map(only, combinations(indices, k))) for k in range(len(conditions), -1, -1)}


def _of_cubic(point: FixedPoint, facts: Facts) -> Counts | None:
    """Count the roots in the interval on which the point is feasible, if it is one."""
    if len(point.unknowns) != 1 or len(point.constraints) != 1:
        return None
    (u,), cubic = point.unknowns, unfold(point.constraints[0])
    moving = (node for node in sp.preorder_traversal(cubic) if is_opaque(node) and node.has(u))
    if size(cubic) > _LONGEST_CUBIC or any(moving) or len(powers_of(cubic, u, facts)) != 4:
        return None
    if (interval := _feasible_interval(point, facts)) is None:
        return None
    low, high, steady = interval
    all_real = relation(_discriminant(point, facts), ">")
    if low is None and high is None:
        counts = {3: all_real, 1: negation(all_real)}
    else:
        # t > 0 runs over the interval.
        t = sp.Dummy("t")
        along = high - t if low is None else low + t if high is None else (low + high * t) / (1 + t)
        moved = powers_of(cubic.xreplace({u: along}), t, facts)
        if len(moved) != 4 or moved[0] == 0:
            return None
        counts = positive_roots(moved, all_real)
    counts = {k: sp.And(steady, case) for k, case in counts.items() if k}
    return counts | {0: negation(sp.Or(*counts.values()))}


def positive_roots(cubic: Sequence[sp.Expr], all_real: Boolean) -> dict[int, Boolean]:
    """Return the conditions for three, two and one, from nonzero coefficients, lowest first."""
    odd, second, third = (relation(c * cubic[3], "<") for c in cubic[:3])
    three = sp.And(odd, negation(second), third, all_real)
    two = sp.And(negation(odd), sp.Or(second, third), all_real)
    one = sp.And(odd, sp.Or(second, negation(third), negation(all_real)))
    return {3: three, 2: two, 1: one}


def _feasible_interval(
    point: FixedPoint, facts: Facts
) -> tuple[sp.Expr | None, sp.Expr | None, Boolean] | None:
    """Read `exists` as low < u < high, and a condition on the parameters that has low < high."""
    (u,), field = point.unknowns, facts.field
    ends: dict[bool, sp.Expr] = {}
    steady = []
    for part in conjuncts(reduced(unfold(point.exists), facts)):
        if not part.has(u):
            steady.append(part)
            continue
        if not part.is_Relational or part.rel_op in ("==", "!="):
            return None
        value, v = field.fraction(part.lhs - part.rhs), field.index(u)
        if not value.bottom.is_constant() or degree(value.top, v) != 1:
            return None
        constant, slope = coefficients(value.top, v)
        rising = facts.sign(field.expanded(slope) / field.expanded(value.bottom))
        end = facts.written(field.lifted(RationalFunction(-constant, slope)))
        if not rising or end.has(u) or (is_low := rising in ALLOWED[part.rel_op]) in ends:
            return None
        ends[is_low] = end
    if len(ends) == 2:
        steady.append(relation(ends[False] - ends[True], ">"))
    return ends.get(True), ends.get(False), sp.And(*steady)


def _discriminant(point: FixedPoint, facts: Facts) -> sp.Expr:
    """Return something with the sign of the cubic's discriminant."""
    d, c, b, a = powers_of(point.constraints[0], point.unknowns[0], facts)
    general = b**2 * c**2 - 4 * a * c**3 - 4 * b**3 * d - 27 * a**2 * d**2 + 18 * a * b * c * d
    forms = (facts.collapsed(general, _LONGEST_DISCRIMINANT), sp.factor_terms(general))
    factors = sp.Mul.make_args(shortest(forms))
    value = sp.Mul(*((size(f) < _LONGEST_UNNAMED and facts.sign(f)) or f for f in factors))
    taken = [*point.model.state, *point.model.parameters]
    taken += definitions([*point.constraints, *point.stars.values()])
    return Named(series("DRQ", [""], taken)[0], value) if size(value) > _LONGEST_UNNAMED else value


def _shortened(exact: Counts, model: Model, facts: Facts) -> Counts | None:
    """Shorten each case off its edges. One that is neither seen nor ruled out ends the attempt."""
    cases = {k: _strict(reduced(case, facts)) for k, case in exact.items()}
    if not all(map(is_rational, cases.values())):
        return None
    sides = dict.fromkeys(r.lhs - r.rhs for case in cases.values() for r in relations(case))
    generic = Domain(
        model.parameters,
        [*assumptions(model), *(relation(side, "!=") for side in sides)],
        familiar=frozenset(definitions(cases.values())),
    )
    counts = {}
    for k, case in cases.items():
        if not (finding := generic.find(case)).impossible:
            counts[k] = _strict(stated(simplest(case, generic, facts, list(sides)), facts))
            if finding.witness is None or (k and size(counts[k]) > _LONGEST_CASE):
                return None
    return counts


def _strict(condition: Boolean) -> Boolean:
    """Leave out the edges."""

    def opened(given: sp.Rel) -> Boolean:
        if given.rel_op in ("==", "!="):
            return sp.S(given.rel_op == "!=")
        return relation(given.lhs, given.rel_op[0], given.rhs)

    return each_relation(condition, opened)

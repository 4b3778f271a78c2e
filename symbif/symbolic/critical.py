"""Solve a test function for the varied parameter."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named, base_symbols, unfold
from symbif.algebra.polynomials import coefficients, degree, factors, variables
from symbif.algebra.rational import RationalFunction, is_square_root, whole
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_undefined, tidy
from symbif.algebra.solving.quadratics import explicit, radical_form
from symbif.algebra.solving.solution import system
from symbif.algebra.solving.systems import Solver
from symbif.errors import TooLarge
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE, SHORT

# A longer critical value is given by its equation.
_LONGEST_VALUE = 200
# The roots of a longer equation would pass that size; squaring out a radical gets there sooner.
_MOST_SOLVED_TERMS = 100
_MOST_TERMS_WITH_RADICAL = 4


def critical_values(test: sp.Expr, branch: Branch) -> list[tuple[sp.Expr, Boolean] | None]:
    """Return each root in the parameter with its condition, and None for each with no formula.

    Coordinates that the parameter does not move keep their names if that is shorter. At an interior
    point, which a paper treats in full, long roots are written in named coefficients.
    """
    if not branch.depends(test) or branch.linear.is_hopeless(test):
        return [None] if branch.depends(test) else []
    steady = frozenset(
        n for n in branch.linear.kept if isinstance(n, Named) and not branch.depends(n)
    )

    def length(roots: list[tuple[sp.Expr, Boolean] | None]) -> tuple[int, int]:
        return roots.count(None), sum(size(root[0]) for root in roots if root)

    best = list(_solved_for(test, branch, frozenset()))
    if steady and length(best) > (0, READABLE):
        named = list(_solved_for(test, branch, steady))
        best = named if (length(named)[0], 2 * length(named)[1]) < length(best) else best
    interior = branch.linear.point is not None and 0 not in branch.linear.point.stars.values()
    if interior and any(root is None or size(root[0]) > READABLE for root in best):
        equation = _in_named_coefficients(test, branch, steady)
        if equation is not None:
            return list(roots_in(equation, branch.vary, branch.linear.model_facts))
    return best


def _in_named_coefficients(
    test: sp.Expr, branch: Branch, steady: frozenset[sp.Symbol]
) -> sp.Expr | None:
    """Write a test that is linear or quadratic in the parameter as A1 + A2·p + A3·p²."""
    linear, vary = branch.linear, sp.S(branch.vary)
    field = linear.facts.unfolding(steady)
    try:
        value, v = field.without_squares(field.fraction(test)), field.index(vary)
        value = field.lifted(value)
        held = (field.generators[w] for w in variables(value.top) | variables(value.bottom))
        if any(g != vary and branch.depends(g) for g in held):
            return None
        moving = [f for f in factors(value.top) if degree(f, v) > 0]
        doubtful = [f for f in moving if 0 in linear.closed_facts.signs(field.expanded(f))]
        if len(doubtful) != 1 or degree(doubtful[0], v) > 2 or degree(value.bottom, v) > 0:
            return None
        # Scale as the test is scaled, as in P(-1) = 4 + 2·A1·h + A2·h², if that gives a number.
        lowest, *_ = parts = [whole(c) for c in coefficients(doubtful[0], v)]
        constant = RationalFunction(coefficients(value.top, v)[0], value.bottom)
        if constant and constant.top.is_constant() and constant.bottom.is_constant():
            parts = [c * constant / lowest for c in parts]
        written = [linear.facts.written(c, READABLE, field) for c in parts]
    except TooLarge:
        return None
    return sp.Add(*(linear.abbreviated(c) * vary**k for k, c in enumerate(written)))


def _solved_for(
    test: sp.Expr, branch: Branch, keep: frozenset[sp.Symbol]
) -> Iterator[tuple[sp.Expr, Boolean] | None]:
    linear, vary = branch.linear, branch.vary
    assert linear.point is not None
    facts = linear.model_facts
    field = linear.facts.unfolding(keep)
    try:
        top = field.without_squares(field.fraction(test)).top
        found = factors(top) if not top.is_zero() else []
    except TooLarge:
        yield None
        return
    for factor in found:
        held = [field.generators[v] for v in variables(factor)]
        if not any(map(branch.depends, held)):
            continue
        radical = any(
            is_square_root(g) and size(g) > SHORT // 2 and branch.depends(g) for g in held
        )
        if len(factor) > (_MOST_TERMS_WITH_RADICAL if radical else _MOST_SOLVED_TERMS) or any(
            base_symbols(g) & set(branch.moving[1:]) for g in held
        ):
            yield None
            continue
        equation = field.expanded(factor)
        equation = equation.xreplace({g: unfold(g) for g in held if not g.is_Symbol})
        if 0 in linear.closed_facts.signs(equation):
            yield from roots_in(equation, vary, facts)


def roots_in(
    equation: sp.Expr, vary: sp.Symbol, facts: Facts
) -> Iterator[tuple[sp.Expr, Boolean] | None]:
    try:
        cases = [
            s
            for whole in Solver(facts).solutions(system([equation], [vary]))
            for s in explicit(whole, facts)
        ]
    except TooLarge:
        yield None
        return
    for case in cases:
        value = tidy(case.value(vary), facts)
        if case.unknowns or (
            not is_undefined(value) and (form := radical_form(value, facts, _LONGEST_VALUE)) is None
        ):
            yield None
        elif not is_undefined(value):
            yield _with_root_below(form, facts), sp.And(*case.conditions)


def _with_root_below(value: sp.Expr, facts: Facts) -> sp.Expr:
    """Prefer 4/(T + √D) to (T - √D)/E, where the top is a number and that is shorter."""
    if not any(is_square_root(root) and not root.is_number for root in value.atoms(sp.Pow)):
        return value
    inverse = radical_form(1 / value, facts, size(value)) if value.is_Mul else None
    if inverse is None or not sp.denom(sp.together(inverse)).is_number:
        return value
    top, bottom = sp.together(inverse).as_numer_denom()
    return shortest([value, bottom / top])

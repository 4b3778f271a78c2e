"""Polynomials in one symbol whose coefficients are expressions, solved up to degree 2."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.polynomials import coefficients, degree, variables
from symbif.algebra.rational import is_square_root, whole
from symbif.algebra.shorten import shortest
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import square_root
from symbif.algebra.solving.solution import Solution
from symbif.errors import Pole, TooLarge


def powers_of(polynomial: sp.Expr, x: sp.Symbol, facts: Facts) -> list[sp.Expr]:
    """Return the factored coefficients of the numerator's powers of x, lowest first."""
    index = facts.field.index(x)
    return [
        facts.written(whole(p)) for p in coefficients(facts.field.fraction(polynomial).top, index)
    ]


def low_roots(parts: list[sp.Expr], facts: Facts) -> list[tuple[sp.Expr, Boolean]]:
    """Return the roots of a polynomial of degree 1 or 2, each with the condition to be real.

    The smaller root comes first where the order is known.
    """
    if len(parts) == 2:
        return [(-parts[0] / parts[1], sp.true)]
    c, b, a = parts
    outside, inside = square_root(b * b - 4 * a * c, facts)
    if facts.sign(inside) == -1:
        return []
    spread = (facts.sign(outside / a) or 1) * outside * sp.sqrt(inside)
    return [((-b + sign * spread) / (2 * a), relation(inside, ">=")) for sign in (-1, 1)]


def explicit(solution: Solution, facts: Facts) -> Iterator[Solution]:
    """Solve the constraints of an isolated solution, innermost first, if all are quadratic."""
    pairs = zip(solution.equations, solution.leaders or (), strict=False)
    orders = (degree(facts.field.fraction(e).top, facts.field.index(x)) for e, x in pairs)
    if not solution.leaders or solution.dimension > 0 or max(orders) > 2:
        yield solution
        return
    rest = replace(solution, equations=solution.equations[:-1], leaders=solution.leaders[:-1])
    for root, real in low_roots(
        powers_of(solution.equations[-1], solution.leaders[-1], facts), facts
    ):
        case = replace(rest, conditions=(*rest.conditions, real))
        yield from explicit(case.put(solution.leaders[-1], root), facts)


def radical_form(expression: sp.Expr, facts: Facts, limit: int) -> sp.Expr | None:
    """Return the factored form, with the square root out of the denominator if that is shorter."""
    forms = [facts.factored(expression, limit)]
    try:
        value = facts.field.without_squares(facts.field.fraction(expression))
        for v in variables(value.bottom):
            if is_square_root(facts.field.generators[v]) and degree(value.bottom, v) == 1:
                conjugate = whole(2 * value.bottom.subs({v: 0}) - value.bottom)
                top, bottom = (
                    facts.field.without_squares(whole(p) * conjugate)
                    for p in (value.top, value.bottom)
                )
                forms.insert(0, facts.written(top / bottom, limit))
    except (TooLarge, Pole):
        pass
    return shortest(forms) if any(form is not None for form in forms) else None

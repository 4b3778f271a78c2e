"""Real powers in equations: the zeros that factoring cannot see, and equations of two terms."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import eq
from typing import NamedTuple

import sympy as sp

from symbif.algebra.exponents import as_fractions, power
from symbif.algebra.polynomials import coefficients
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_opaque, tidy
from symbif.algebra.solving.solution import Solution
from symbif.errors import Pole, TooLarge


def split_at_zero(case: Solution, free: Sequence[sp.Symbol], facts: Facts) -> list[Solution] | None:
    """Split off x = 0, for one of the `free` unknowns, where that solves an equation."""
    held = [x for x in case.unknowns if sp.Tuple(*case.equations).has(x)]
    free = [x for x in held if x in free]

    def solved(zeros: Sequence[sp.Symbol]) -> Iterator[bool]:
        at = dict.fromkeys(zeros, sp.S.Zero)
        return (_vanishes(e.xreplace(at), facts) for e in case.equations)

    at_origin = free == held and all(solved(held))
    return next((case.zero_or_not(x) for x in free if at_origin or any(solved([x]))), None)


def _vanishes(expression: sp.Expr, facts: Facts) -> bool:
    with suppress(TooLarge, Pole):
        return not facts.field.fraction(expression.xreplace(_powers_of_zero(expression)))
    return False


def _powers_of_zero(expression: sp.Basic) -> dict[sp.Expr, sp.Expr]:
    return {node: sp.S.Zero for node in expression.atoms(sp.Pow) if node.base == 0}


def without_powers_of_zero(case: Solution) -> Solution:
    """Read 0^g as 0, on the condition that g > 0: for generic g it is otherwise undefined."""
    found = _powers_of_zero(sp.Tuple(*case.equations, *case.nonzero, *case.values.values()))
    zeros = {node: zero for node, zero in found.items() if not node.has(*case.unknowns)}
    if not zeros:
        return case
    positive = (relation(node.exp, ">") for node in sorted(zeros, key=str))
    case = case.substituted(zeros)
    return replace(case, conditions=(*case.conditions, *positive))


class Balance(NamedTuple):
    """The equation Π base^exponent = level, whose bases are positive."""

    exponents: Mapping[sp.Expr, sp.Expr]
    level: sp.Expr

    def solved(self, facts: Facts) -> tuple[sp.Expr, sp.Expr] | None:
        """Return a base and its value, for generic exponents."""
        moving = {b: e for b, e in self.exponents.items() if facts.factored(as_fractions(e)) != 0}
        if not moving or (len(moving) > 1 and not all(b.is_Symbol for b in moving)):
            return None
        # An exponent such as α - 1 belongs to the unknown that the equation is about.
        base = min(moving, key=lambda b: (not moving[b].is_Add, str(b)))
        exponent = moving.pop(base)
        # (s/d)^(1/(1 - α)) reads better than (d/s)^(1/(α - 1)).
        turn = facts.sign(exponent) or (-1 if exponent.as_coeff_Add()[0] < 0 else 1)
        rest = sp.Mul(*(power(b, -e / exponent) for b, e in moving.items()))
        return base, tidy(power(self.level**turn, 1 / (turn * exponent)) * rest, facts)


def ratio_of_terms(equation: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Expr | None:
    """Write an equation with two terms in the unknowns as a product that equals 1."""
    weights: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(equation):
        weight, product = term.as_independent(*unknowns, as_Add=False)
        weights[product] += weight
    if len(weights) != 2:
        return None
    upper, lower = sorted(weights, key=sp.default_sort_key)
    return upper / lower * (-weights[upper] / weights[lower])


def balanced(
    ratio: sp.Expr | None, unknowns: Sequence[sp.Symbol], is_positive: Callable[[sp.Expr], bool]
) -> Balance | None:
    """Read ratio = 1, if the unknowns are only in positive bases."""
    if ratio is None:
        return None
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    level = sp.S.One
    for base, exponent in _factors(ratio, sp.S.One, unknowns):
        if exponent.has(*unknowns) or (base.has(*unknowns) and not is_positive(base)):
            return None
        if base.has(*unknowns):
            exponents[base] += exponent
        else:
            level /= power(base, exponent)
    return Balance(exponents, level)


def _factors(
    product: sp.Expr, exponent: sp.Expr, unknowns: Sequence[sp.Symbol]
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield the bases and exponents of product^exponent; (c·u)^e = c^e·u^e if u is positive."""
    constant, rest = product.as_independent(*unknowns, as_Add=False)
    yield constant, exponent
    for factor in sp.Mul.make_args(rest):
        if factor.is_Pow:
            yield from _factors(factor.base, factor.exp * exponent, unknowns)
        else:
            yield factor, exponent


def positive_root(solution: Solution, positive: Collection[sp.Symbol], facts: Facts) -> Solution:
    """Solve a·xᵐ = b·xⁿ, of any degree, for an unknown of which only positive values count."""
    for equation in solution.equations:
        x, *others = [u for u in solution.unknowns if equation.has(u)] or [None]
        if others or x not in positive or (solution.leaders is None and x not in solution.nonzero):
            continue
        with suppress(TooLarge):
            p = facts.field.fraction(equation).top
            if sum(not c.is_zero() for c in coefficients(p, facts.field.index(x))) != 2:
                continue
            top = facts.field.expanded(p)
            balance = balanced(ratio_of_terms(top, [x]), [x], partial(eq, x))
            if balance and not _is_low(balance.exponents[x]) and (solved := balance.solved(facts)):
                rest = replace(
                    solution,
                    equations=tuple(e for e in solution.equations if e != equation),
                    conditions=(*solution.conditions, relation(balance.level, ">")),
                    leaders=solution.leaders and tuple(u for u in solution.leaders if u != x),
                )
                return positive_root(rest.put(*solved), positive, facts)
    return solution


def _is_low(order: sp.Expr) -> bool:
    """Whether the quadratic formula applies; it gives the negative root too."""
    return bool(order.is_Integer and abs(order) <= 2)


def gathered(value: sp.Expr, facts: Facts) -> sp.Expr | None:
    """Write nested powers of positive factors under one exponent: (s^(1 - b)·t^b/d)^(1/c)."""
    if not any(is_opaque(inner) for p in value.atoms(sp.Pow) for inner in p.base.atoms(sp.Pow)):
        return None
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    pending = [(value, sp.S.One)]
    while pending:
        node, exponent = pending.pop()
        if node.is_Mul or node.is_Pow:
            inner = [(node.base, node.exp)] if node.is_Pow else [(f, 1) for f in node.args]
            pending += ((base, exponent * k) for base, k in inner)
        elif facts.sign(node) == 1:
            exponents[node] += exponent
        else:
            return None
    factored = {base: facts.factored(as_fractions(e)) for base, e in exponents.items()}
    if None in factored.values():
        return None
    common = max(map(sp.denom, factored.values()), key=size)
    inside = (power(base, facts.factored(e * common) or e * common) for base, e in factored.items())
    return power(sp.Mul(*inside), 1 / common)

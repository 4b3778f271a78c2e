"""Exponentials, logarithms and real powers: their domains, plain forms and inverses."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.polynomials import factorise
from symbif.algebra.rational import whole
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.positivity import NONNEGATIVE
from symbif.errors import Pole, TooLarge


def is_opaque(node: sp.Basic) -> bool:
    """Whether polynomial arithmetic cannot look inside this node."""
    return isinstance(node, sp.Function) or bool(node.is_Pow and not node.exp.is_Integer)


def is_undefined(expression: sp.Expr) -> bool:
    return bool(expression.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I))


def domain(expressions: Iterable[sp.Expr]) -> tuple[list[sp.Expr], list[Boolean]]:
    """Return the denominators, and the conditions for logarithms and powers to be real."""
    denominators: dict[sp.Expr, None] = {}
    conditions: dict[Boolean, None] = {}
    for node in (n for e in expressions for n in sp.preorder_traversal(e) if not n.is_number):
        if node.is_Pow and node.exp.is_negative:
            denominators[node.base] = None
        if node.is_Pow and not node.exp.is_Integer:
            conditions[relation(node.base, ">=")] = None
        if isinstance(node, sp.log):
            conditions[relation(node.args[0], ">")] = None
    return list(denominators), list(conditions)


def tidy(expression: sp.Expr, facts: Facts) -> sp.Expr:
    """Cancel within the arguments of functions, and undo a function of its own inverse."""
    done = facts.tidied

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            arguments = tuple(map(visit, node.args))
            rebuilt = node if arguments == node.args else node.func(*arguments)
            done[node] = _plain(rebuilt, facts) if is_opaque(rebuilt) else rebuilt
        return done[node]

    return visit(sp.S(expression))


def _plain(node: sp.Expr, facts: Facts) -> sp.Expr:
    if is_undefined(node):
        return node
    try:
        first, *rest = (shortest([a, facts.factored(a, size(a))]) for a in node.args)
    except Pole:
        return sp.nan
    if node.is_Pow:
        return _plain_power(first, rest[0], facts)
    if isinstance(node, sp.log) and isinstance(first, sp.exp):
        return first.args[0]
    if isinstance(node, sp.log) and sp.numer(first) == 1 != first:
        return -sp.log(1 / first)
    return node.func(first, *rest)


def _plain_power(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> sp.Expr:
    if base == 0 and facts.sign(exponent) == 1:
        return base
    if isinstance(base, sp.exp):
        return sp.exp(base.args[0] * exponent)
    if base.is_Pow and (not base.exp.is_Integer or facts.signs(base.base) <= NONNEGATIVE):
        return base.base ** (base.exp * exponent)
    if exponent.is_Rational and exponent.q == 2 and not base.is_number:
        outside, inside = square_root(base, facts)
        if outside != 1 and (sign := facts.sign(outside)):
            return (sign * outside) ** exponent.p * inside**exponent
    return base**exponent


def square_root(square: sp.Expr, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """Return (a, D) with square = a²·D, and D a polynomial without repeated factors."""
    try:
        value = facts.field.fraction(square)
        content, parts = factorise(value.top * value.bottom)
    except TooLarge:
        return sp.S.One, square
    if content == 0:
        return sp.S.Zero, sp.S.One
    whole_part = sp.sqrt(abs(content)).as_coeff_Mul()[0]
    outside = whole(value.top**0) * whole_part / whole(value.bottom)
    for factor, k in parts:
        outside *= whole(factor ** (k // 2))
    return facts.written(outside), facts.written(value / outside**2)


class Inverse(NamedTuple):
    """f(argument) = level holds exactly when `argument` = `value`, provided `valid` holds."""

    argument: sp.Expr
    value: sp.Expr
    valid: Boolean


def inverse(function: sp.Expr, level: sp.Expr, unknowns: Iterable[sp.Symbol]) -> Inverse | None:
    """Undo a one-to-one function of the unknowns; None for other functions."""
    positive = relation(level, ">")
    if isinstance(function, sp.exp):
        # exp(-x) = b/a reads better as x = log(a/b) than as x = -log(b/a).
        sign = -1 if level != 0 and function.args[0].could_extract_minus_sign() else 1
        return Inverse(sign * function.args[0], sp.log(level**sign), positive)
    if isinstance(function, sp.log):
        return Inverse(function.args[0], sp.exp(level), sp.true)
    if isinstance(function, sp.LambertW):
        on_branch = relation(level + 1, "<=" if len(function.args) > 1 else ">=")
        return Inverse(function.args[0], level * sp.exp(level), on_branch)
    if function.is_Pow and not function.exp.has(*unknowns):
        if level == 0:
            return Inverse(function.base, level, relation(function.exp, ">"))
        return Inverse(function.base, level ** (1 / function.exp), positive)
    if function.is_Pow and not function.base.has(*unknowns):
        return Inverse(function.exp, sp.log(level) / sp.log(function.base), positive)
    return None


def lambert_solutions(
    function: sp.Expr, level: sp.Expr, x: sp.Symbol, facts: Facts
) -> list[tuple[sp.Expr, Boolean]] | None:
    """Solve exp(kx + m) = C·(x + d)^±1, or its logarithm, on both real branches of W."""
    if isinstance(function, sp.log):
        function, level = sp.exp(level), function.args[0]
    if not isinstance(function, sp.exp) or (exponent := _line(function.args[0], x, facts)) is None:
        return None
    for n in (1, -1):
        if line := _line(level**n, x, facts):
            (k, m), (slope, intercept) = exponent, line
            shift = intercept / slope
            z = tidy(-n * k / slope * sp.exp(n * (m - k * shift)), facts)
            z, edge = shortest([z, facts.factored(z)]), z + sp.exp(-1)
            lower = sp.And(relation(edge, ">"), relation(z, "<"))
            return [
                (-n * sp.LambertW(z) / k - shift, relation(edge, ">=")),
                (-n * sp.LambertW(z, -1) / k - shift, lower),
            ]
    return None


def _line(expression: sp.Expr, x: sp.Symbol, facts: Facts) -> tuple[sp.Expr, sp.Expr] | None:
    """Return the slope and intercept of an expression that is linear in x and not constant."""
    slope = facts.factored(expression.diff(x), 200)
    if slope is None or slope == 0 or slope.has(x):
        return None
    intercept = facts.factored(expression - slope * x)
    return None if intercept is None or intercept.has(x) else (slope, intercept)

"""Exponentials, logarithms and real powers: their domains, plain forms and inverses."""

from collections.abc import Iterable, Iterator
from math import isfinite
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.elementary import ELEMENTARY, Elementary, Shape, lambert_branch
from symbif.algebra.exponents import FineExponent, as_fractions, power
from symbif.algebra.polynomials import factorise
from symbif.algebra.rational import whole
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.positivity import NONNEGATIVE, NONPOSITIVE
from symbif.errors import Pole, TooLarge


def is_opaque(node: sp.Basic) -> bool:
    """Whether polynomial arithmetic cannot look inside this node."""
    return isinstance(node, sp.Function) or bool(node.is_Pow and not node.exp.is_Integer)


def is_undefined(expression: sp.Expr) -> bool:
    return bool(expression.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I))


def domain(expressions: Iterable[sp.Expr]) -> tuple[list[sp.Expr], list[Boolean]]:
    """Return the denominators, and the conditions for functions and powers to be real."""
    denominators: dict[sp.Expr, None] = {}
    conditions: dict[Boolean, None] = {}
    nodes = (n for e in expressions for n in sp.preorder_traversal(e))
    for node in (n for n in nodes if is_opaque(n) or n.is_Pow if not n.is_number):
        if node.is_Pow and node.exp.is_negative:
            denominators[node.base] = None
        if node.is_Pow and not node.exp.is_Integer:
            conditions[relation(node.base, ">=")] = None
        if (entry := ELEMENTARY.get(node.func)) is not None:
            denominators |= {cosine(*node.args): None for cosine in entry.quotient[1:]}
            conditions |= dict.fromkeys(_within_domain(entry, node.args[0]))
    return list(denominators), list(conditions)


def _within_domain(entry: Elementary, argument: sp.Expr) -> Iterator[Boolean]:
    for end, operator in zip(entry.domain, "><", strict=True):
        if isfinite(end):
            yield relation(argument - sp.Rational(end), operator + "=" * entry.includes(end))


def tidy(expression: sp.Expr, facts: Facts) -> sp.Expr:
    """Cancel within the arguments of functions, and undo a function of its own inverse."""
    done = facts.tidied

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            arguments = tuple(map(visit, node.args))
            rebuilt = node if arguments == node.args else node.func(*arguments)
            done[node] = _plain(rebuilt, facts) if is_opaque(rebuilt) else _absorbed(rebuilt)
        return done[node]

    return visit(sp.S(expression))


def _absorbed(product: sp.Expr) -> sp.Expr:
    """Multiply a factor into a bracket that divides by it: a·(1 + u/a) is a + u."""
    for bracket in (f for f in product.args if f.is_Add) if product.is_Mul else ():
        inside = (f for term in bracket.args for f in sp.Mul.make_args(term))
        for divisor in (f.base for f in inside if f.is_Pow and f.exp == -1):
            if divisor in product.args:
                spread = sp.Add(*(divisor * term for term in bracket.args))
                if size(spread) < size(bracket) + size(divisor):
                    return sp.Mul(spread, *(f for f in product.args if f not in (bracket, divisor)))
    return product


def _plain(node: sp.Expr, facts: Facts) -> sp.Expr:
    if is_undefined(node):
        return node
    try:
        first, *rest = (_cancelled(a, facts) for a in node.args)
    except Pole:
        return sp.nan
    if node.is_Pow:
        return _plain_power(first, rest[0], facts)
    if isinstance(node, sp.log) and isinstance(first, sp.exp):
        return first.args[0]
    if isinstance(node, sp.log) and sp.numer(first) == 1 != first:
        return -sp.log(1 / first)
    if isinstance(node, sp.LambertW):
        side = NONPOSITIVE if lambert_branch(node) else NONNEGATIVE
        for u in _lambert_values(first, facts):
            if facts.signs(u + 1) <= side:
                return u
    return node.func(first, *rest)


def _cancelled(argument: sp.Expr, facts: Facts) -> sp.Expr:
    if argument.is_Atom:
        return argument
    if argument.is_number and argument.has(FineExponent) and as_fractions(argument).is_Rational:
        # A whole number stays apart, so that x^(b - 1) is still seen to be x^b / x.
        shifted = argument.as_coeff_Add()[1].as_coeff_Mul()[1].is_Atom and argument.is_Add
        return argument if shifted else as_fractions(argument)
    return shortest([argument, facts.factored(argument, size(argument))])


def _lambert_values(z: sp.Expr, facts: Facts) -> Iterator[sp.Expr]:
    """Yield each u for which z shows itself to be u·exp(u), as in 2·exp(2) and in a·log(a)."""
    factors = sp.Mul.make_args(z)
    growing = [f.as_base_exp()[1] for f in factors if f.as_base_exp()[0] is sp.E]
    logarithms = [sign * f for f in factors if isinstance(f, sp.log) for sign in (1, -1)]
    for u in ([sp.Add(*growing)] if growing else []) + logarithms:
        if facts.factored(u * sp.exp(u) - z, 1) == 0:
            yield _cancelled(u, facts)


def _plain_power(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> sp.Expr:
    if base == 0 and (sign := facts.sign(exponent)):
        return base if sign > 0 else sp.nan
    if isinstance(base, sp.exp):
        return sp.exp(base.args[0] * as_fractions(exponent))
    if base.is_Pow and (not base.exp.is_Integer or facts.signs(base.base) <= NONNEGATIVE):
        return _plain_power(base.base, _cancelled(base.exp * exponent, facts), facts)
    if exponent.is_Rational and exponent.q == 2 and not base.is_number:
        outside, inside = square_root(base, facts)
        if outside != 1 and (sign := facts.sign(outside)):
            return (sign * outside) ** exponent.p * inside**exponent
    undone = [f for f in base.args if base.is_Mul and _is_undone(f, exponent, facts)]
    outside = sp.Mul(*(f.base ** _cancelled(f.exp * exponent, facts) for f in undone))
    return outside * power(base / sp.Mul(*undone), exponent)


def _is_undone(factor: sp.Expr, exponent: sp.Expr, facts: Facts) -> bool:
    """Whether a power of something positive becomes a whole one, as K³ does under a cube root."""
    whole_power = factor.is_Pow and _cancelled(factor.exp * exponent, facts).is_Integer
    return bool(whole_power and facts.sign(factor.base) == 1)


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
    if (entry := ELEMENTARY.get(function.func)) and entry.is_monotone:
        return Inverse(function.args[0], _inverse_value(function, level), _in_range(entry, level))
    if function.is_Pow and not function.exp.has(*unknowns):
        if level == 0:
            return Inverse(function.base, level, relation(function.exp, ">"))
        return Inverse(function.base, power(level, 1 / function.exp), positive)
    if function.is_Pow and not function.base.has(*unknowns):
        return Inverse(function.exp, sp.log(level) / sp.log(function.base), positive)
    return None


def _inverse_value(function: sp.Expr, level: sp.Expr) -> sp.Expr:
    undone = function.inverse()
    return undone(level) if undone in ELEMENTARY else undone(level).rewrite(sp.log)


def _in_range(entry: Elementary, level: sp.Expr) -> Boolean:
    """Say that a monotone function takes this value."""
    operators = "><" if entry.shape is Shape.INCREASING else "<>"
    bounds = (entry.function(sp.Rational(e) if isfinite(e) else sp.S(e)) for e in entry.domain)
    sides = zip(bounds, operators, map(entry.includes, entry.domain), strict=True)
    return sp.And(
        *(relation(level - b, op + "=" * closed) for b, op, closed in sides if b.is_finite)
    )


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

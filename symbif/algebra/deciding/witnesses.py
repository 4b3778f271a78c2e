"""Confirm a sample, exactly or in balls, and so turn it into a witness."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.clouds import Cloud
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.named import Named
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import closed_form
from symbif.algebra.signs.intervals import truth
from symbif.errors import Pole, TooLarge

#: A value for each parameter: a rational, or a decimal of `DIGITS` digits for an irrational one.
Witness: TypeAlias = Mapping[sp.Symbol, sp.Expr]
Values: TypeAlias = dict[sp.Expr, Real]

DIGITS = 21
BITS = 256
# From the accuracy of floats, this many secant steps pass 2^-100.
_REFINING_STEPS = 4


def confirmed(cloud: Cloud, row: int, conditions: Sequence[Boolean]) -> Values | None:
    """Return the values at one sample, if the conditions provably hold there.

    Call it within `precision(BITS)`.
    """
    given = {s: Real.of(Fraction(f"{column[row]:.12g}")) for s, column in cloud.values.items()}
    with suppress(Pole):
        if cloud.root is not None:
            x, equation = cloud.root
            root = _root(cloud.system, given, x, float(cloud.values[x][row]), equation)
            if root is None:
                return None
            given[x] = root
        return confirmed_at(cloud.system, given, conditions, cloud.root and cloud.root[1])
    return None


def confirmed_at(
    system: Parametrisation,
    given: Mapping[sp.Symbol, Real],
    conditions: Sequence[Boolean],
    zero: sp.Expr | None = None,
) -> Values | None:
    """Complete the values of the free variables, at which `zero` is known to vanish."""
    try:
        values = _completed(system, given)
        names = (name for name in system.freed if isinstance(name, Named))
        own = all(evaluate(n.definition, values).ball.overlaps(values[n].ball) for n in names)
    except Pole:
        return None

    def holds(condition: Boolean) -> bool | None:
        if condition in system.satisfied:
            return truth(condition, values) is not False
        return truth(condition, values, lambda side, _: _vanishes(system, side, zero))

    finite = all(value.ball.is_finite() for value in values.values())
    return values if own and finite and all(map(holds, (*system.conditions, *conditions))) else None


def written(values: Values, symbols: Sequence[sp.Symbol]) -> Witness:
    def number(value: Real) -> sp.Expr:
        exact = closed_form(value)
        return sp.Float(value.to_mpf(), DIGITS) if exact is None else exact

    return {symbol: number(values[symbol]) for symbol in sorted(symbols, key=lambda s: s.name)}


def _completed(system: Parametrisation, given: Mapping[sp.Symbol, Real]) -> Values:
    values = dict(given)
    for symbol, value in system.bound.items():
        values[symbol] = evaluate(value, values)
    return values


def _vanishes(system: Parametrisation, expression: sp.Expr, zero: sp.Expr | None) -> bool:
    """Whether an expression is zero in these coordinates, or wherever `zero` is."""
    if zero is not None and expression in (zero, -zero):
        return True
    with suppress(TooLarge, Pole):
        top = system.value(expression).top
        divisors = [] if zero is None else [f for f, k in system.factors(zero) if k > 0]
        top = system.lift(top)
        return top.is_zero() or bool(divisors and all(top % system.lift(f) == 0 for f in divisors))
    return False


def _root(
    system: Parametrisation, given: Values, x: sp.Symbol, guess: float, equation: sp.Expr
) -> Real | None:
    """Return a rational root near the guess, or a ball across which the equation changes sign."""

    def at(value: Real) -> Real:
        return evaluate(equation, _completed(system, given | {x: value}))

    plain = Fraction(guess).limit_denominator(1000)
    if abs(plain - guess) <= 1e-9 * abs(guess) and at(Real.of(plain)).sign() == 0:
        return Real.of(plain)
    a, b = arb(guess * (1 + 1e-9)), arb(guess)
    at_a = at(Real(a)).ball.mid()
    for _ in range(_REFINING_STEPS):
        at_b = at(Real(b)).ball.mid()
        if at_a == at_b:
            break
        a, b, at_a = b, (b - at_b * (b - a) / (at_b - at_a)).mid(), at_b
    radius = abs(b) / 2**90
    low, high = (at(Real(end.mid())).sign() for end in (b - radius, b + radius))
    root = Real(b + arb(0, 2 * radius.upper()))
    # A finite ball shows that no pole lies between the two signs.
    return root if low and high == -low and at(root).ball.is_finite() else None

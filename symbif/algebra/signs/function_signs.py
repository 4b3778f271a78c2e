"""Signs that follow from what a generator stands for: a constant, a root or a monotone function."""

from collections.abc import Callable, Iterable
from typing import Protocol

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY, Shape, lambert_branch
from symbif.algebra.exponents import as_fractions, power
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import evaluate
from symbif.algebra.polynomials import Polynomial
from symbif.algebra.rational import Field, is_square_root
from symbif.algebra.signs.positivity import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Signs,
    product_signs,
)
from symbif.errors import Pole


class Oracle(Protocol):
    """Decides the signs of the simpler expressions that these rules lead to."""

    field: Field

    def signs(self, expression: sp.Expr) -> Signs: ...

    def sign(self, expression: sp.Expr) -> int | None: ...


def constant_signs(number: sp.Expr) -> Signs:
    """Return the sign of a real constant, unless its ball holds zero."""
    if number.has(sp.zoo, sp.nan, sp.I):
        return ANY
    with precision(300):
        try:
            sign = evaluate(number, {}).sign()
        except Pole:
            return ANY
    return ANY if sign is None else frozenset({sign})


def own_signs(function: sp.Expr, signs: Callable[[sp.Expr], Signs]) -> Signs:
    """Return the signs of a function, from those of its argument."""
    argument = function.args[0]
    if function.is_Pow:
        # A power that is not whole is real only where its base is not negative.
        return POSITIVE if 0 not in signs(argument) else NONNEGATIVE
    if isinstance(function, sp.LambertW):
        return NEGATIVE if lambert_branch(function) else signs(argument)
    if (entry := ELEMENTARY.get(function.func)) is None:
        return ANY
    if entry.positive:
        return POSITIVE
    zero, level = entry.rational_point
    return signs(argument - zero) if entry.shape is Shape.INCREASING and level == 0 else ANY


def linear_signs(p: Polynomial, oracle: Oracle) -> Signs:
    """Return the signs of a polynomial that is linear in a square root or a monotone function."""
    possible = ANY
    for a, b, function in oracle.field.linear_forms(p):
        if is_square_root(function):
            possible &= _with_root(a, b, function, oracle)
        elif isinstance(function, sp.log):
            possible &= _with_logarithm(a, b, function.args[0], oracle)
    if len(possible) > 1 and (equivalent := monotone_equivalent(p, oracle)) is not None:
        possible &= oracle.signs(equivalent)
    return possible


def _with_root(a: sp.Expr, b: sp.Expr, root: sp.Expr, oracle: Oracle) -> Signs:
    """a + b·sqrt(D) has the sign of both its terms, or else of the larger."""
    plain, radical = oracle.signs(a), product_signs([oracle.signs(b), oracle.signs(root)])
    both = plain | radical
    if both <= NONNEGATIVE or both <= NONPOSITIVE:
        return both if 0 in plain & radical else both - ZERO
    larger = oracle.sign(a**2 - b**2 * root.base)
    return (plain if larger > 0 else radical) - ZERO if larger else ANY


def _with_logarithm(a: sp.Expr, b: sp.Expr, u: sp.Expr, oracle: Oracle) -> Signs:
    """Bound a + b·log(u) by 1 - 1/u <= log(u) <= u - 1, which are strict unless u = 1."""
    if slope := oracle.sign(b):
        for side, bound in ((slope, 1 - 1 / u), (-slope, u - 1)):
            if oracle.signs(side * (a + b * bound)) <= NONNEGATIVE:
                return frozenset({side}) | (oracle.signs(u - 1) & ZERO)
    return ANY


def signs_by_constants(value: sp.Expr, nonnegative: Iterable[sp.Expr]) -> Signs:
    """Compare a line in one symbol with known ones: x > exp(2) gives x > 1."""
    if len(value.free_symbols) != 1:
        return ANY
    (x,) = value.free_symbols
    for fact in (fact for fact in nonnegative if fact.free_symbols == {x}):
        rate, own = fact.diff(x), value.diff(x)
        if rate.is_number and own.is_number and rate != 0:
            side = constant_signs(own / rate)
            gap = (value - own / rate * fact).xreplace({x: sp.S.Zero})
            if len(side) == 1 and side == constant_signs(sp.expand(gap)):
                return side
    return ANY


def monotone_equivalent(p: Polynomial, oracle: Oracle) -> sp.Expr | None:
    """For p = a + b·f(u) with f monotone, return an expression in u with the sign of p."""
    for a, b, function in oracle.field.linear_forms(p):
        slope = oracle.sign(b)
        if slope and (above := _exceeds(function, -a / b, oracle)) is not None:
            return slope * above
    return None


def _exceeds(function: sp.Expr, level: sp.Expr, oracle: Oracle) -> sp.Expr | None:
    """Return an expression with the sign of function - level."""
    argument = function.args[0]
    if isinstance(function, sp.log) and level.is_number:
        return argument - sp.exp(level)
    if isinstance(function, sp.LambertW) and level.is_Rational:
        branch = lambert_branch(function) or 1
        if branch * (level + 1) < 0:
            return sp.Integer(branch)
        return branch * (argument - level * sp.exp(level))
    if isinstance(function, sp.exp) and level.is_number and level.is_positive:
        return argument - sp.log(level)
    if function.is_Pow and level == 1 and (direction := oracle.sign(function.exp)):
        return direction * (argument - 1)
    if (
        function.is_Pow
        and as_fractions(function.exp).is_Rational
        and level.is_Rational
        and level > 0
    ):
        return sp.sign(as_fractions(function.exp)) * (argument - power(level, 1 / function.exp))
    if is_square_root(function) and oracle.signs(level) <= NONNEGATIVE:
        return argument - level**2
    return None

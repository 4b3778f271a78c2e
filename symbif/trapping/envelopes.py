"""Bounds on an expression over a box in the positive orthant, as formulas in the box's corners."""

import math

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY, Shape
from symbif.algebra.named import fresh_name
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.positivity import NONNEGATIVE, NONPOSITIVE
from symbif.errors import MethodError
from symbif.model.derivatives import gradients
from symbif.model.system import Model

_WAVES, _WITH_POLES, _RISING = (
    tuple(function for function, entry in ELEMENTARY.items() if entry.shape is shape)
    for shape in (Shape.WAVE, Shape.QUOTIENT, Shape.INCREASING)
)
# An upper bound on the argument may be any size, so the domain must have no upper end.
INCREASING = tuple(f for f in _RISING if ELEMENTARY[f].domain[1] == math.inf)

Envelope = tuple[sp.Expr, sp.Expr]


class Envelopes:
    """Interval arithmetic on symbols: each state x lies between `lower[x]` and `upper[x]`."""

    def __init__(self, model: Model) -> None:
        self.state = model.state
        taken = (*model.state, *model.parameters)
        self.lower, self.upper = (
            {x: sp.Symbol(fresh_name(f"{letter}_{x.name}", taken)) for x in model.state}
            for letter in "LU"
        )
        corners = (*self.lower.values(), *self.upper.values())
        self.facts = Facts({*model.positives, *model.state, *corners}, model.assume)

    def direction(self, expression: sp.Expr) -> int | None:
        """Return 1 if the expression is never negative, -1 if never positive, else None."""
        signs = self.facts.signs(expression)
        return 1 if signs <= NONNEGATIVE else -1 if signs <= NONPOSITIVE else None

    def terms(self, expression: sp.Expr) -> list[sp.Expr]:
        """Write as a sum, but keep a response such as (x + y)/(1 + x) as one term."""
        if expression.is_Add:
            return [term for argument in expression.args for term in self.terms(argument)]
        varying = [f for f in sp.Mul.make_args(expression) if f.has(*self.state)]
        for bracket in (factor for factor in varying if factor.is_Add):
            if (
                len(varying) == 1
                or expression.is_polynomial(*self.state)
                or not self.direction(bracket)
            ):
                rest = sp.Mul(*(f for f in expression.args if f != bracket))
                return [term for part in bracket.args for term in self.terms(rest * part)]
        return [expression]

    def of(self, expression: sp.Expr) -> Envelope:
        """Return a lower and an upper bound."""
        lows, highs = zip(*map(self._of_term, self.terms(expression)), strict=True)
        return sp.Add(*lows), sp.Add(*highs)

    def _of_term(self, term: sp.Expr) -> Envelope:
        if not term.has(*self.state):
            return term, term
        if term.is_Symbol:
            return self.lower[term], self.upper[term]
        if term.is_Mul:
            return self._at_corners(term) or self._of_product(term)
        if isinstance(term, INCREASING):
            low, high = self.of(term.args[0])
            return term.func(low), term.func(high)
        if isinstance(term, _WAVES):
            return sp.S.NegativeOne, sp.S.One
        if term.is_Pow and not term.exp.has(*self.state):
            low, high = (end**term.exp for end in self._of_nonnegative(term.base))
            return (low, high) if self._sign(term.exp, term) > 0 else (high, low)
        raise MethodError(f"the bounds need terms that are monotone, and {term} may not be")

    def _at_corners(self, term: sp.Expr) -> Envelope | None:
        """Bound a response such as y/(1 + h·y) exactly, if it is monotone in every state."""
        present = [x for x in self.state if term.has(x)]
        # A shared response is bounded as the literature does, numerator and denominator apart.
        if any(factor.is_Add and len(factor.free_symbols & {*present}) > 1 for factor in term.args):
            return None
        divisors = (power.base for power in term.atoms(sp.Pow) if power.has(*present))
        if not all(self.facts.sign(divisor) for divisor in divisors) or term.has(*_WITH_POLES):
            return None
        directions = [self.direction(slope) for slope in gradients([term], present)]
        if None in directions:
            return None
        ends = {
            x: (self.lower[x], self.upper[x])[::d] for x, d in zip(present, directions, strict=True)
        }
        low, high = (term.xreplace({x: pair[i] for x, pair in ends.items()}) for i in (0, 1))
        return low, high

    def _of_product(self, term: sp.Expr) -> Envelope:
        constant, varying = term.as_independent(*self.state)
        factors = sp.Mul.make_args(varying)
        if len(factors) == 1:
            low, high = self.of(varying)
        else:
            signs = [self._sign(factor, term) for factor in factors]
            ends = [self._of_nonnegative(s * f) for s, f in zip(signs, factors, strict=True)]
            low, high = (sp.Mul(*side) for side in zip(*ends, strict=True))
            constant *= sp.Mul(*signs)
        bounds = constant * low, constant * high
        return bounds if self._sign(constant, term) > 0 else bounds[::-1]

    def _of_nonnegative(self, factor: sp.Expr) -> Envelope:
        """Bound a factor whose lower bound is itself not negative, so that bounds multiply."""
        low, high = self.of(factor)
        if self.direction(low) != 1:
            raise MethodError(
                f"the bounds need {factor} >= 0 for positive states, which is not proved"
            )
        return low, high

    def _sign(self, factor: sp.Expr, term: sp.Expr) -> int:
        if direction := self.direction(factor):
            return direction
        raise MethodError(
            f"the bounds need the sign of {factor} in the term {term}; "
            "declare the model positive, add an assumption, or give values"
        )

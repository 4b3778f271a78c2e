"""Samples: many at once in floating point to suggest, and one exactly to confirm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np
import sympy as sp

from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.root_counts import RootCount, count_roots
from symbif.algebra.signs.facts import ALLOWED
from symbif.algebra.signs.intervals import truth
from symbif.algebra.signs.samples import COUNT, Samples
from symbif.audit.eigenvalue_events import EVENTS, float_counts, holds
from symbif.audit.parametrisations import SolutionSet
from symbif.errors import Pole
from symbif.theory.determinants import Monic

_DENOMINATORS = np.array([1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 20, 60, 100, 720, 1000])
_MOST_CONFIRMED = 12  # An exact sample costs about as much as a whole draw.
_LARGEST_DENOMINATOR = 10**6  # Recovers the short fraction that a float was drawn as.
_ZERO = 1e-10

Columns = Mapping[sp.Symbol, np.ndarray]


@dataclass(frozen=True)
class Space:
    """A parametrisation, with the polynomial to which the symbols of `EVENTS` refer."""

    solutions: SolutionSet
    polynomial: Monic | None = None
    discrete: bool = True

    def free(self, expressions: Sequence[sp.Basic]) -> list[sp.Symbol]:
        coefficients = self.polynomial.coefficients if self.polynomial else ()
        needed = [*expressions, *coefficients, *self.solutions.shown, self.solutions.conditions]
        return [symbol for symbol in self.solutions.free(needed) if symbol not in EVENTS.values()]


class Draw(Samples):
    """Expressions and conditions at `COUNT` values of the free symbols."""

    def __init__(self, space: Space, columns: Columns) -> None:
        super().__init__(frozenset())
        self.space, self.columns = space, dict(columns)
        self._counts: RootCount | None = None

    def compute(self, node: sp.Expr, known: dict[sp.Expr, np.ndarray]) -> np.ndarray:
        if node in self.columns:
            return self.columns[node]
        if node.is_Symbol and node in self.space.solutions.solved:
            return self.evaluate(self.space.solutions.solved[node], known)
        return super().compute(node, known)

    def holds(self, condition: sp.Basic) -> np.ndarray:
        if condition.is_Relational:
            gap = self._gap(condition)
            sign = np.where(np.abs(gap) < _ZERO, 0, np.sign(gap))
            return np.isin(sign, list(ALLOWED[condition.rel_op]))
        if condition.is_Symbol:
            return np.asarray(holds(condition, self._root_counts()))
        if not condition.args:
            return np.full(COUNT, bool(condition))
        parts = [self.holds(part) for part in condition.args]
        if isinstance(condition, sp.Not):
            return ~parts[0]
        return (np.all if isinstance(condition, sp.And) else np.any)(parts, axis=0)

    def shortfall(self, condition: sp.Basic) -> np.ndarray:
        """Return 0 where the condition holds, and up to 1 by how far it is from holding."""
        distance = (
            np.nan_to_num(np.abs(self._gap(condition)), nan=1) if condition.is_Relational else 1
        )
        return np.where(self.holds(condition), 0, distance + _ZERO)

    def _gap(self, relation: sp.Rel) -> np.ndarray:
        left, right = self.of(relation.lhs), self.of(relation.rhs)
        with np.errstate(all="ignore"):
            scale = np.abs(left) + np.abs(right) + (1 if relation.rhs == 0 else 1e-3)
            return (left - right) / scale

    def _root_counts(self) -> RootCount:
        if self._counts is None:
            assert self.space.polynomial
            coefficients = [self.of(c) for c in self.space.polynomial.coefficients]
            self._counts = float_counts(coefficients, self.space.discrete)
        return self._counts

    def simplest(self, mask: np.ndarray) -> Iterator["ExactSample"]:
        """Yield a few of the marked samples, those with the shortest fractions first."""
        rows = np.flatnonzero(mask)
        listed = dict.fromkeys([*self.columns, *self.space.solutions.shown]) if len(rows) else ()
        costs = sum((_cost(self.of(symbol)[rows]) for symbol in listed), np.zeros(len(rows)))
        ordered = rows[np.argsort(costs.round(6), kind="stable")]
        distinct = dict.fromkeys(tuple(c[row] for c in self.columns.values()) for row in ordered)
        for values in islice(distinct, _MOST_CONFIRMED):
            yield ExactSample(
                self.space, dict(zip(self.columns, map(_rational, values), strict=True))
            )


class ExactSample:
    """Exact rational values of the free symbols. Use it inside `precision`."""

    def __init__(self, space: Space, free: Mapping[sp.Symbol, sp.Rational]) -> None:
        self.space, self.free = space, free
        self.values = {symbol: Real.of(value) for symbol, value in free.items()}

    def of(self, expression: sp.Expr) -> Real:
        """Evaluate; a pole raises Pole."""
        self._prepare(expression)
        return evaluate(expression, self.values)

    def _prepare(self, expression: sp.Basic) -> None:
        for symbol in expression.free_symbols - set(self.values):
            definition = getattr(symbol, "definition", self.space.solutions.solved.get(symbol))
            if definition is not None:
                self.values[symbol] = self.of(definition)

    def counts(self) -> RootCount:
        assert self.space.polynomial
        coefficients = [self.of(c) for c in self.space.polynomial.coefficients]
        if not all(c.ball.is_finite() for c in coefficients):
            raise Pole
        return count_roots(coefficients, self.space.discrete)

    def confirms(self, condition: sp.Basic) -> bool:
        """Say whether the condition is proved to hold here, inside the domain."""
        condition &= self.space.solutions.conditions
        try:
            if kinds := condition.free_symbols & set(EVENTS.values()):
                if not (count := self.counts()).proved:
                    return False
                with sp.evaluate(False):
                    condition = condition.xreplace({k: sp.S(bool(holds(k, count))) for k in kinds})
                condition = _decided(condition)
            self._prepare(condition)
            finite = all(self.of(s).ball.is_finite() for s in self.space.solutions.shown)
        except Pole:
            return False
        return finite and truth(condition, self.values) is True

    def exact(self, expression: sp.Expr) -> sp.Expr:
        return self.space.solutions.inlined(expression).xreplace(self.free)

    def counterexample(self) -> dict[sp.Symbol, sp.Expr]:
        listed = dict.fromkeys([*self.space.solutions.shown, *self.free])
        return {undummied(symbol): self.exact(symbol) for symbol in listed}


def undummied(expression: sp.Basic) -> sp.Basic:
    """Give the symbols of `Quantities` their plain names."""
    return expression.xreplace({s: sp.Symbol(s.name) for s in expression.atoms(sp.Dummy)})


def _decided(condition: sp.Basic) -> sp.Basic:
    if condition.is_Relational or not condition.args:
        return condition
    return condition.func(*map(_decided, condition.args))


def _cost(values: np.ndarray) -> np.ndarray:
    """Return about the number of digits that each value takes as a fraction."""
    tops = np.abs(np.nan_to_num(values, posinf=0, neginf=0)).clip(max=1e9)[:, None] * _DENOMINATORS
    digits = np.log10((tops + (tops == 0)) * _DENOMINATORS)
    return np.where(np.abs(tops - np.round(tops)) < 1e-9, np.abs(digits), 12).min(axis=1)


def _rational(value: float) -> sp.Rational:
    return sp.Rational(Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) or Fraction(value))

"""Values at a point where the base of a real power is zero, such as that of x·x^(g - 1) at 0."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.exponents import power
from symbif.algebra.signs.conditions import reduced, relation
from symbif.algebra.signs.facts import Facts

#: Bases that vanish at the point, with their exponents.
Monomial: TypeAlias = frozenset[tuple[sp.Expr, sp.Expr]]
#: A sum of monomials, each times a continuous function with this value at the point.
Terms: TypeAlias = dict[Monomial, sp.Expr]

_ONE: Monomial = frozenset()


class Limit(NamedTuple):
    """An expression is continuous at the point, with this `value`, `provided` this holds."""

    value: sp.Expr
    provided: Boolean


def limit(
    expression: sp.Expr,
    point: Mapping[sp.Symbol, sp.Expr],
    nonnegative: frozenset[sp.Symbol],
    facts: Facts,
) -> Limit:
    walk = _NearPoint(point, nonnegative)
    value = walk.continuous(walk.evaluate(expression, {}))
    positive = (relation(exponent.xreplace(point), ">") for exponent in walk.exponents)
    return Limit(value, reduced(sp.And(*positive), facts))


class _NearPoint(Arithmetic[Terms]):
    def __init__(
        self, point: Mapping[sp.Symbol, sp.Expr], nonnegative: frozenset[sp.Symbol]
    ) -> None:
        self._point, self._nonnegative = point, nonnegative
        #: Those that must be positive for the values taken so far to be limits.
        self.exponents: set[sp.Expr] = set()

    def continuous(self, terms: Terms) -> sp.Expr:
        self.exponents.update(exponent for monomial in terms for _, exponent in monomial)
        return terms.get(_ONE, sp.S.Zero)

    def compute(self, node: sp.Expr, known: dict[sp.Expr, Terms]) -> Terms:
        return super().compute(node, known) if node.has(*self._point) else {_ONE: node}

    def atom(self, node: sp.Expr) -> Terms:
        value = self._point[node]
        return {frozenset({(node, sp.S.One)}): sp.S.One} if value == 0 else {_ONE: value}

    def add(self, node: sp.Add | None, terms: Sequence[Terms]) -> Terms:
        total: Terms = defaultdict(lambda: sp.S.Zero)
        for monomial, value in (item for term in terms for item in term.items()):
            total[monomial] += value
        return dict(total)

    def multiply(self, node: sp.Mul, factors: Sequence[Terms]) -> Terms:
        def times(left: Terms, right: Terms) -> Terms:
            pairs = [{_product(m, n): a * b} for m, a in left.items() for n, b in right.items()]
            return self.add(None, pairs)

        return reduce(times, factors)

    def power(self, node: sp.Pow, base: Terms, exponent: Terms) -> Terms:
        level = self.continuous(exponent)
        (monomial, value), *others = base.items()
        signed = node.exp.is_Integer or all(b in self._nonnegative for b, _ in monomial)
        if signed and value != 0 and not others:
            return {frozenset((b, e * node.exp) for b, e in monomial): power(value, level)}
        if (value := self.continuous(base)) != 0:
            return {_ONE: power(value, level)}
        return {frozenset({(node.base, node.exp)}): sp.S.One}

    def function(self, node: sp.Expr, argument: Terms, *rest: Terms) -> Terms:
        return {_ONE: node.func(*map(self.continuous, (argument, *rest)))}


def _product(left: Monomial, right: Monomial) -> Monomial:
    exponents = dict(left)
    for base, exponent in right:
        exponents[base] = exponents.get(base, 0) + exponent
    return frozenset((base, exponent) for base, exponent in exponents.items() if exponent != 0)

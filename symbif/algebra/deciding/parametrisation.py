"""Coordinates on a set of parameter values, in which its conditions may be far shorter."""

from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from math import comb, prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named
from symbif.algebra.polynomials import Polynomial, factorise
from symbif.algebra.rational import Field, RationalFunction
from symbif.errors import TooLarge

# An estimate of the terms before anything cancels; past it, what is left is too long to decide.
_MOST_ESTIMATED_TERMS = 4000


class Parametrisation(Field):
    """Reads each symbol of `bound` as its value, and the `freed` names as independent variables.

    `conditions` hold in these coordinates beside a domain's own, and the equations in `satisfied`
    hold identically. Only coordinates that are `covering` reach every point, and so serve proofs.
    """

    def __init__(
        self,
        bound: Mapping[sp.Symbol, sp.Expr] | None = None,
        freed: Iterable[sp.Symbol] = (),
        conditions: Iterable[Boolean] = (),
        satisfied: Iterable[Boolean] = (),
        covering: bool = True,
    ) -> None:
        self.freed = frozenset(freed)
        super().__init__(keep=self.freed)
        given = dict(bound or {})
        order = TopologicalSorter({s: self.leaves(value) for s, value in given.items()})
        #: Each value holds only the symbols that come before it, and free ones.
        self.bound = {s: given[s] for s in order.static_order() if s in given}
        self.conditions, self.satisfied = tuple(conditions), frozenset(satisfied)
        self.covering = covering
        self._estimates: dict[sp.Expr, int] = {}

    def binding(self, symbol: sp.Symbol, value: sp.Expr) -> "Parametrisation":
        """Return these coordinates on the surface `symbol = value`."""
        bound = {**self.bound, symbol: value}
        return Parametrisation(bound, self.freed, self.conditions, self.satisfied, self.covering)

    def leaves(self, expression: sp.Basic) -> set[sp.Symbol]:
        """Return the plain symbols and the freed names on which an expression rests."""
        found, seen, pending = set(), set(), list(expression.free_symbols)
        while pending:
            symbol = pending.pop()
            if not isinstance(symbol, Named) or symbol in self.freed:
                found.add(symbol)
            elif symbol not in seen:
                seen.add(symbol)
                pending += symbol.definition.free_symbols
        return found

    def value(self, expression: sp.Expr) -> RationalFunction:
        """Convert an expression, unless a glance shows that it is too large."""
        if self._estimate(expression) > _MOST_ESTIMATED_TERMS:
            raise TooLarge
        return self.without_squares(self.fraction(expression))

    def factors(self, expression: sp.Expr) -> list[tuple[Polynomial, int]]:
        """Return the irreducible factors with their powers, negative in the denominator."""
        value = self.value(expression)
        return [*factorise(value.top)[1], *((f, -k) for f, k in factorise(value.bottom)[1])]

    def _convert(self, node: sp.Expr) -> RationalFunction:
        return self.fraction(self.bound[node]) if node in self.bound else super()._convert(node)

    def _meaning(self, node: sp.Expr) -> sp.Expr | None:
        unfolded = isinstance(node, Named) and node not in self.freed
        return self.bound.get(node, node.definition if unfolded else None)

    def _estimate(self, node: sp.Expr) -> int:
        if node not in self._estimates:
            if (meaning := self._meaning(node)) is not None:
                try:
                    terms = len(self.value(meaning).top)
                except TooLarge:
                    terms = _MOST_ESTIMATED_TERMS + 1
            elif node.is_Add or node.is_Mul:
                terms = (sum if node.is_Add else prod)(map(self._estimate, node.args))
            elif node.is_Pow and node.exp.is_Integer and node.exp.p > 0:
                terms = comb(self._estimate(node.base) + node.exp.p - 1, node.exp.p)
            else:
                terms = 1
            self._estimates[node] = min(terms, _MOST_ESTIMATED_TERMS + 1)
        return self._estimates[node]

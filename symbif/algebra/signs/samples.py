"""Expressions at many points, in floats. They suggest what to prove, and prove nothing."""

from collections.abc import Mapping, Sequence
from functools import reduce
from zlib import crc32

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbif.algebra.elementary import ELEMENTARY, lambert_branch
from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.polynomials import Polynomial, sparse_terms, variables

# Enough to meet a region of a thousandth, in a few microseconds an operation.
COUNT = 1000
Floats = NDArray[np.float64]


# A sum that cancels to this share of its terms is taken for zero.
_CANCELLED = 1e-11


class Samples(Arithmetic[Floats]):
    """The values of expressions at the same points; NaN where they are not real.

    A symbol has the values `given` for it, or those of what it is `bound` to, or random ones.
    """

    def __init__(
        self,
        positive: frozenset[sp.Symbol],
        count: int = COUNT,
        given: Mapping[sp.Symbol, Floats] | None = None,
        bound: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        self._positive, self._count = positive, count
        self._values: dict[sp.Expr, Floats] = dict(given or {})
        for symbol, value in (bound or {}).items():
            self._values[symbol] = self.of(value)

    def of(self, expression: sp.Expr) -> Floats:
        if expression not in self._values:
            with np.errstate(all="ignore"):
                self.evaluate(expression, self._values)
        return self._values[expression]

    def satisfy(self, expression: sp.Expr, signs: frozenset[int]) -> NDArray[np.bool_]:
        """Mark the points at which an expression has one of these signs."""
        values = self.of(expression)
        return ((values > 0) & (1 in signs)) | ((values < 0) & (-1 in signs))

    def of_polynomial(self, p: Polynomial, generators: Sequence[sp.Expr]) -> Floats:
        """Evaluate a polynomial, up to a positive factor."""
        columns = {v: self.of(generators[v]) for v in variables(p)}
        terms: list[Floats] = []
        largest = max(abs(int(c)) for c in p.coeffs())
        with np.errstate(all="ignore"):
            for c, monomial in sparse_terms(p):
                powers = [columns[v] ** k if k > 1 else columns[v] for v, k in monomial]
                terms.append(c / largest * reduce(np.multiply, powers or [np.ones(self._count)]))
            return self.add(None, terms)

    def atom(self, node: sp.Expr) -> Floats:
        if not node.is_Symbol:
            return np.full(self._count, float(node) if node.is_real else np.nan)
        random = np.random.default_rng(crc32(node.name.encode()))
        sizes = np.exp(random.normal(0, 1.5, self._count))
        return sizes if node in self._positive else sizes * random.choice([-1, 1], self._count)

    def add(self, node: sp.Add | None, terms: Sequence[Floats]) -> Floats:
        total, magnitude = sum(terms[1:], terms[0]), sum(map(abs, terms))
        return np.where(abs(total) < _CANCELLED * magnitude, 0, total)

    def power(self, node: sp.Pow, base: Floats, exponent: Floats) -> Floats:
        return base ** (node.exp.p if node.exp.is_Integer else exponent)

    def function(self, node: sp.Expr, argument: Floats, *rest: Floats) -> Floats:
        if node.func in ELEMENTARY:
            return getattr(np, ELEMENTARY[node.func].printed_name)(argument)
        if isinstance(node, sp.LambertW):
            return lambert(argument, lambert_branch(node))
        if isinstance(node, (sp.Min, sp.Max)):
            return (np.min if isinstance(node, sp.Min) else np.max)([argument, *rest], axis=0)
        return abs(argument) if isinstance(node, sp.Abs) else np.full(self._count, np.nan)


def lambert(argument: NDArray[np.generic], branch: int) -> Floats:
    """Return Lambert's W; for real arguments it is NaN where it is not real."""
    from scipy.special import lambertw  # slow to import, and seldom needed

    value = np.where(argument == -np.exp(-1), -1, lambertw(argument, branch))
    return value if np.iscomplexobj(argument) else np.where(value.imag == 0, value.real, np.nan)

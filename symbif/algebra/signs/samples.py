"""Seeded floating-point samples. They only ever show that a proof is not worth looking for."""

from collections.abc import Mapping
from zlib import crc32

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.evaluation import Arithmetic

# Enough to meet a region of a thousandth, in a few microseconds an operation.
COUNT = 1000
Floats = NDArray[np.float64]


class Samples(Arithmetic[Floats]):
    """The values of expressions at the same random points; NaN where they are not real."""

    def __init__(self, positive: frozenset[sp.Symbol]) -> None:
        self._positive = positive
        self._values: dict[sp.Expr, Floats] = {}

    def of(self, expression: sp.Expr) -> Floats:
        if expression not in self._values:
            with np.errstate(all="ignore"):
                self.evaluate(expression, self._values)
        return self._values[expression]

    def satisfy(self, expression: sp.Expr, signs: frozenset[int]) -> NDArray[np.bool_]:
        """Mark the points at which an expression has one of these signs."""
        values = self.of(expression)
        return ((values > 0) & (1 in signs)) | ((values < 0) & (-1 in signs))

    def of_terms(self, terms: Mapping[tuple[int, ...], int], generators: list[sp.Expr]) -> Floats:
        """Evaluate a polynomial; values lost to cancellation become NaN."""
        total, magnitude = np.zeros(COUNT), np.zeros(COUNT)
        largest = max(abs(int(c)) for c in terms.values())
        with np.errstate(all="ignore"):
            for exponents, c in terms.items():
                term = np.full(COUNT, int(c) / largest)
                for generator, k in zip(generators, exponents, strict=False):
                    if k:
                        term *= self.of(generator) ** int(k)
                total += term
                magnitude += np.abs(term)
            return np.where(np.abs(total) > 1e-9 * magnitude, total, np.nan)

    def atom(self, node: sp.Expr) -> Floats:
        if not node.is_Symbol:
            return np.full(COUNT, float(node) if node.is_real else np.nan)
        random = np.random.default_rng(crc32(node.name.encode()))
        sizes = np.exp(random.normal(0, 1.5, COUNT))
        return sizes if node in self._positive else sizes * random.choice([-1, 1], COUNT)

    def power(self, node: sp.Pow, base: Floats, exponent: Floats) -> Floats:
        return np.power(base, exponent)

    def function(self, node: sp.Expr, argument: Floats, *rest: Floats) -> Floats:
        if node.func in ELEMENTARY:
            return getattr(np, ELEMENTARY[node.func].printed_name)(argument)
        return abs(argument) if isinstance(node, sp.Abs) else np.full(COUNT, np.nan)

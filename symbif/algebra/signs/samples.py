"""Seeded floating-point samples. They only ever show that a proof is not worth looking for."""

from collections.abc import Mapping
from zlib import crc32

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbif.algebra.named import Named

COUNT = 1000
_NUMPY_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "Abs": "abs"}


class Samples:
    """The values of expressions at the same random points; NaN where they are not real."""

    def __init__(self, positive: frozenset[sp.Symbol]) -> None:
        self._positive = positive
        self._values: dict[sp.Expr, NDArray[np.float64]] = {}

    def of(self, expression: sp.Expr) -> NDArray[np.float64]:
        if expression not in self._values:
            with np.errstate(all="ignore"):
                self._values[expression] = self._evaluate(expression)
        return self._values[expression]

    def satisfy(self, expression: sp.Expr, signs: frozenset[int]) -> NDArray[np.bool_]:
        """Mark the points at which an expression has one of these signs."""
        values = self.of(expression)
        return ((values > 0) & (1 in signs)) | ((values < 0) & (-1 in signs))

    def of_terms(
        self, terms: Mapping[tuple[int, ...], int], generators: list[sp.Expr]
    ) -> NDArray[np.float64]:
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

    def _evaluate(self, node: sp.Expr) -> NDArray[np.float64]:
        if isinstance(node, Named):
            return self.of(node.definition)
        if node.is_Symbol:
            random = np.random.default_rng(crc32(node.name.encode()))
            sizes = np.exp(random.normal(0, 1.5, COUNT))
            return sizes if node in self._positive else sizes * random.choice([-1, 1], COUNT)
        if node.is_Atom:
            return np.full(COUNT, float(node) if node.is_real else np.nan)
        arguments = [self.of(argument) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return (np.sum if node.is_Add else np.prod)(arguments, axis=0)
        name = "power" if node.is_Pow else _NUMPY_NAMES.get(node.func.__name__, node.func.__name__)
        return getattr(np, name)(*arguments) if hasattr(np, name) else np.full(COUNT, np.nan)

"""Characteristic coefficients of a dense matrix, from the traces of its powers."""

from collections.abc import Callable, Sequence
from functools import cache

import sympy as sp

from symbif.algebra.matrices import dot
from symbif.algebra.named import Named

Entries = Sequence[Sequence[sp.Expr]]
# A full 4 × 4 determinant has 24 products, and a 5 × 5 one 120.
_MOST_WRITTEN_PRODUCTS = 60


def is_dense(matrix: Entries) -> bool:
    """Whether det(λI - matrix) has too many products of entries to be written out."""

    @cache
    def products(free: frozenset[int]) -> int:
        i = len(matrix) - len(free)
        return sum(products(free - {j}) for j in free if i == j or matrix[i][j] != 0) if free else 1

    return products(frozenset(range(len(matrix)))) > _MOST_WRITTEN_PRODUCTS


def coefficients_by_traces(
    matrix: Entries, names: Callable[[str, Sequence[object]], list[str]], letters: Sequence[str]
) -> list[sp.Expr]:
    """Use Newton's identities, k·ck = -(tk + c1·tk₋₁ + ...), where tk is the trace of Jᵏ.

    Only the powers up to half the dimension are formed. `letters` name the coefficients.
    """
    n = len(matrix)
    cells = [(i, j) for i in range(n) for j in range(n)]
    powers = [sp.eye(n).tolist(), matrix]
    for choices in ("uU", "vV", "wW")[: (n - 1) // 2]:
        labels = iter(names(choices, [f"{i + 1}{j + 1}" for i, j in cells]))
        rows = ([dot(row, column) for column in zip(*matrix, strict=True)] for row in powers[-1])
        powers.append([[_named(next(labels), e) for e in row] for row in rows])
    traces: list[sp.Expr] = []
    values: list[sp.Expr] = []
    for k, label in enumerate(names("tT", range(1, n + 1)), 1):
        left, right = powers[k // 2], powers[k - k // 2]
        traces.insert(0, _named(label, sp.Add(*(left[i][j] * right[j][i] for i, j in cells))))
        earlier = map(Named, letters, values)
        values.append(-dot((1, *earlier), traces) / k)
    return values


def _named(name: str, value: sp.Expr) -> sp.Expr:
    return Named(name, value) if sp.S(value).args else sp.S(value)

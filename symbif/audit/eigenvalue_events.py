"""What can be said of a fixed point's eigenvalues, as symbols to use in conditions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symbif.algebra.numbers.root_counts import RootCount

_NEAR = 1e-7

# Each works on the counts of one polynomial or of an array of them.
_TESTS: dict[str, Callable[[Any], Any]] = {
    "sink": lambda n: n.unstable + n.critical == 0,
    "source": lambda n: n.stable + n.critical == 0,
    "saddle": lambda n: (n.stable > 0) & (n.unstable > 0) & (n.critical == 0),
    "non-hyperbolic": lambda n: n.critical > 0,
    "unstable": lambda n: n.unstable > 0,
    "flip": lambda n: n.flipping > 0,
    "fold": lambda n: n.neutral > 0,
    "neimark-sacker": lambda n: n.pairs > 0,
    "hopf": lambda n: n.pairs > 0,
    "others inside": lambda n: (n.unstable == 0) & (n.neutral + n.flipping + n.pairs == 1),
}
KINDS = {name: sp.Dummy(name) for name in _TESTS}


def holds(kind: sp.Symbol, count: RootCount) -> Any:
    return _TESTS[kind.name](count)


def type_of(count: RootCount) -> str:
    return next(name for name, test in _TESTS.items() if test(count))


def float_counts(coefficients: Sequence[np.ndarray], discrete: bool) -> RootCount:
    """Count the roots of many polynomials in floating point; this only picks what to check."""
    n = len(coefficients)
    companion = np.tile(np.eye(n, k=-1), (len(coefficients[0]), 1, 1))
    companion[:, 0, :] = -np.nan_to_num(np.transpose(coefficients), posinf=0, neginf=0)
    roots = np.linalg.eigvals(companion)
    distance = np.abs(roots) - 1 if discrete else roots.real
    critical, real = np.abs(distance) <= _NEAR, np.abs(roots.imag) <= _NEAR
    flipping = critical & real & (roots.real < -0.5)
    found = (distance < -_NEAR, distance > _NEAR, critical & real & ~flipping, flipping)
    pairs = (critical & ~real).sum(axis=1) // 2
    return RootCount(*(mask.sum(axis=1) for mask in found), pairs)  # type: ignore[call-arg]

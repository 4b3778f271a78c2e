"""What can be said of a fixed point's eigenvalues, as symbols to use in conditions."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbif.algebra.numbers.root_counts import RootCount, count_approximately
from symbif.kinds import PointType
from symbif.theory.bifurcations import MODES

# The type, by whether any eigenvalue is stable, unstable and critical.
_TYPES = np.vectorize(PointType.of, otypes=["U16"])(*np.indices((2, 2, 2)))
HYPERBOLIC = (PointType.SINK, PointType.SOURCE, PointType.SADDLE)
POINT_TYPES = (*HYPERBOLIC, PointType.NON_HYPERBOLIC)
EVENTS = {name: sp.Dummy(str(name)) for name in (*POINT_TYPES, "unstable", *MODES, "others inside")}


def holds(event: sp.Symbol, n: RootCount) -> np.ndarray | bool:
    """Test the counts of one polynomial, or of an array of them."""
    if event.name in POINT_TYPES:
        return _TYPES[np.sign(n.stable), np.sign(n.unstable), np.sign(n.critical)] == event.name
    if event.name in MODES:
        return MODES[MODES.index(event.name)].counted(n) > 0
    if event.name == "unstable":
        return n.unstable > 0
    return (n.unstable == 0) & (n.neutral + n.flipping + n.pairs == 1)


def float_counts(coefficients: Sequence[np.ndarray], discrete: bool) -> RootCount:
    """Count the roots of many polynomials in floating point; this only picks what to check."""
    n = len(coefficients)
    companion = np.tile(np.eye(n, k=-1), (len(coefficients[0]), 1, 1))
    companion[:, 0, :] = -np.nan_to_num(np.transpose(coefficients), posinf=0, neginf=0)
    return count_approximately(np.linalg.eigvals(companion), discrete)

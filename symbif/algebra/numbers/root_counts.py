"""Where the roots of a polynomial lie about the unit circle, or about the imaginary axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from symbif.algebra.numbers.reals import Real
from symbif.kinds import FLOAT_TOLERANCE, PointType


@dataclass(frozen=True)
class RootCount:
    """How many roots are stable, unstable and critical, with multiplicity.

    `neutral` counts the root 1 (0 for a flow), `flipping` the root -1, and `pairs` the critical
    conjugate pairs. `proved` is False if a ball that holds zero had to be taken for zero.
    """

    stable: int = 0
    unstable: int = 0
    neutral: int = 0
    flipping: int = 0
    pairs: int = 0
    proved: bool = True

    def __add__(self, other: "RootCount") -> "RootCount":
        counts = {name: n + getattr(other, name) for name, n in vars(self).items()}
        return RootCount(**counts | {"proved": self.proved and other.proved})

    @property
    def critical(self) -> int:
        return self.neutral + self.flipping + 2 * self.pairs

    @property
    def type(self) -> PointType:
        return PointType.of(self.stable, self.unstable, self.critical)


def count_roots(monic: Sequence[Real], discrete: bool) -> RootCount:
    """Count the roots of λⁿ + c1 λⁿ⁻¹ + ... + cn on each side of the stability boundary.

    λ = (1 + w)/(1 - w) takes the circle to the imaginary axis, where the Cauchy index of the odd
    part over the even part counts the roots on each side (Gantmacher, Theory of Matrices, XV).
    """
    chains = _Chains()
    q = [Real.of(c) for c in (1, *monic)]
    q = chains.trimmed(_to_half_plane(q) if discrete else q)
    flipping = len(monic) + 1 - len(q)
    q = chains.trimmed(q[::-1])[::-1]
    neutral = len(monic) + 1 - flipping - len(q)
    turned = [c if k % 4 < 2 else -c for k, c in enumerate(q)]
    leading = [c if k % 2 == 0 else Real.of(0) for k, c in enumerate(turned)]
    following = [c if k % 2 else Real.of(0) for k, c in enumerate(turned)]
    index, shared = chains.cauchy_index(leading, following)
    on_axis = 0
    while len(shared) > 1:
        slope = [c * (len(shared) - 1 - k) for k, c in enumerate(shared[:-1])]
        distinct, shared = chains.cauchy_index(shared, slope)
        on_axis += distinct
    unstable = (len(q) - 1 - on_axis - index) // 2
    stable = len(q) - 1 - on_axis - unstable
    return RootCount(stable, unstable, neutral, flipping, on_axis // 2, chains.proved)


def _to_half_plane(p: list[Real]) -> list[Real]:
    n = len(p) - 1
    images = [fmpz_poly([1, 1]) ** (n - k) * fmpz_poly([1, -1]) ** k for k in range(n + 1)]
    return [
        sum((c * image[n - j] for c, image in zip(p, images, strict=True)), Real.of(0))
        for j in range(n + 1)
    ]


class _Chains:
    """Sturm chains of polynomials given highest coefficient first; notes any undecided zero."""

    proved = True

    def trimmed(self, p: list[Real]) -> list[Real]:
        for k, coefficient in enumerate(p):
            if decided := coefficient.sign():
                return p[k:]
            self.proved = self.proved and decided == 0
        return []

    def cauchy_index(self, bottom: list[Real], top: list[Real]) -> tuple[int, list[Real]]:
        """Return the index of top/bottom over the real line, and their common divisor."""
        chain = [bottom]
        while top := self.trimmed(top):
            chain.append(top)
            rest = chain[-2]
            while len(rest) >= len(top):
                ratio = rest[0] / top[0]
                changed = [a - ratio * b for a, b in zip(rest[1:], top[1:], strict=False)]
                rest = changed + rest[len(top) :]
            top = [-c for c in rest]
        jumps = [(p[0] * q[0]).sign() or 0 for p, q in pairwise(chain) if (len(p) - len(q)) % 2]
        return sum(jumps), chain[-1]


def count_approximately(
    roots: NDArray[np.generic], discrete: bool, tolerance: float = FLOAT_TOLERANCE
) -> RootCount:
    """Count along the last axis, in floats or in mpmath's numbers. Many rows give arrays."""
    real, imaginary = (
        np.frompyfunc(attrgetter(part), 1, 1)(roots)
        if roots.dtype == object
        else getattr(roots, part)
        for part in ("real", "imag")
    )
    excess = np.abs(roots) - 1 if discrete else real
    critical, on_axis = np.abs(excess) <= tolerance, np.abs(imaginary) <= tolerance
    flipping = critical & on_axis & (real < -0.5)
    neutral, upper = critical & on_axis & ~flipping, critical & (imaginary > tolerance)
    sorts = (excess < -tolerance, excess > tolerance, neutral, flipping, upper)
    stable, unstable, ones, minus_ones, pairs = (sort.sum(axis=-1) for sort in sorts)
    return RootCount(stable, unstable, ones, minus_ones, pairs, proved=False)

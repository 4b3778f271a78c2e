"""Real roots of integer polynomials, and where a polynomial's roots lie about the unit circle."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from symbif.algebra.polynomials import Polynomial, TooLarge, coefficients, variables
from symbif.algebra.reals import Real, Root, sign


def univariate(p: Polynomial) -> fmpz_poly:
    """Convert a polynomial in which at most one variable occurs."""
    parts = coefficients(p, min(variables(p), default=0))
    return fmpz_poly([0 if part.is_zero() else part.leading_coefficient() for part in parts])


def real_roots(p: fmpz_poly, near: tuple[arb, arb] | None = None) -> list[Real]:
    """Return the distinct real roots, ascending, each as the generator of its own field.

    Roots that are plainly outside the interval `near` are left out.
    """
    roots = [
        Real.generator(Root(fmpq_poly(factor), _Refiner(factor, ball)))
        for factor, ball in _isolated(tuple(map(int, p.coeffs())))
        if near is None or not (ball < near[0] or ball > near[1])
    ]
    return sorted(roots, key=lambda root: root.ball.mid())


@lru_cache(maxsize=512)
def _isolated(coefficients: tuple[int, ...]) -> list[tuple[fmpz_poly, arb]]:
    """Return each real root as an irreducible factor and a ball that holds no other root of it."""
    with ctx.workprec(53):
        found = (
            (f, z)
            for f, _ in fmpz_poly(list(coefficients)).factor()[1]
            for z, _ in f.complex_roots()
        )
        return [(factor, z.real) for factor, z in found if z.imag == 0]


class _Refiner:
    """Narrows a ball that isolates a simple root, by the interval Newton step or by bisection."""

    def __init__(self, p: fmpz_poly, ball: arb) -> None:
        self.p, self.ball = p, ball

    def __call__(self) -> arb:
        wanted, guard = ctx.prec, 64
        while self.ball.rel_accuracy_bits() < wanted:
            before = self.ball.rel_accuracy_bits()
            with ctx.workprec(2 * max(before, 64) + guard):
                self._narrow()
            if self.ball.rel_accuracy_bits() <= before:
                guard *= 2
        return self.ball

    def _narrow(self) -> None:
        p, middle = arb_poly(self.p), self.ball.mid()
        value, slope = p(middle), p.derivative()(self.ball)
        if slope > 0 or slope < 0:
            self.ball = self.ball.intersection(middle - value / slope)
            return
        for end in (self.ball.lower(), self.ball.upper()):
            if value * p(end) < 0:
                self.ball = middle.union(end)
                return


def between(low: Real | None, high: Real | None) -> fmpq:
    """Return a rational with few digits strictly between two numbers; None is no bound."""
    if low is None or high is None:
        end = low or high or Real.of(0)
        return fmpq(end.ball.mid().floor().unique_fmpz() + (2 if high is None else -2))
    middle = (low.ball.mid() + high.ball.mid()) / 2
    for bits in range(ctx.prec):
        candidate = fmpq((middle * 2**bits).mid().floor().unique_fmpz(), 2**bits)
        if low.ball < arb(candidate) < high.ball:
            return candidate
    raise TooLarge


def closed_form(number: Real) -> sp.Expr | None:
    """Return an algebraic number exactly if it is rational or quadratic."""
    if not number.is_algebraic:
        return None
    field, element = number.root, number.element()
    if field is None or element.degree() < 1:
        return _rational(element[0])
    square, top = element * element % field.polynomial, element.degree()
    trace = square[top] / element[top]
    rest = square - trace * element
    if rest.degree() > 0:
        return None
    middle = _rational(trace) / 2
    offset = sp.sqrt(middle**2 + _rational(rest[0]))
    return middle + sign(number - middle) * offset


def _rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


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


def written_real(value: Real, digits: int) -> sp.Expr:
    """Return a short rational exactly, and any other number as a decimal."""
    exact = closed_form(value) if value.root is None else None
    if exact is not None and exact.q < 10**6:
        return exact
    return sp.Float(value.to_mpf(), digits) if value.sign() else sp.S.Zero

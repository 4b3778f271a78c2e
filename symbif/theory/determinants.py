"""The test functions of a characteristic polynomial, written once for any ring's elements.

The criteria are those of G. Wen, Phys. Rev. E 72, 026201 (2005) and of G. Wen, S. Chen and Q. Jin,
J. Sound Vib. 311, 212-223 (2008), and for flows those of Routh and Hurwitz.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from symbif.algebra.matrices import Scalar, determinant
from symbif.algebra.rational import Field
from symbif.kinds import Coefficient, Delta, Hurwitz, Test, ValueAt


@dataclass(frozen=True)
class Monic:
    """P(λ) = λⁿ + c1 λⁿ⁻¹ + ... + cn, given by c1..cn."""

    coefficients: Sequence[Scalar]

    @property
    def degree(self) -> int:
        return len(self.coefficients)

    def c(self, index: int) -> Scalar:
        """Return a coefficient: c0 is 1, and those outside 0..n are 0."""
        return self.coefficients[index - 1] if 1 <= index <= self.degree else int(index == 0)

    def __call__(self, value: Scalar) -> Scalar:
        total: Scalar = 1
        for coefficient in self.coefficients:
            total = total * value + coefficient
        return total

    def slope(self, value: Scalar) -> Scalar:
        """Return P'(value)."""
        total: Scalar = 0
        for i in range(self.degree):
            total = total * value + (self.degree - i) * self.c(i)
        return total

    def without_pair(self, trace: Scalar, norm: Scalar) -> "Monic":
        """Return the quotient by λ² - trace·λ + norm."""
        quotient: list[Scalar] = [0, 1]
        for coefficient in self.coefficients[:-2]:
            quotient.append(coefficient + trace * quotient[-1] - norm * quotient[-2])
        return Monic(quotient[2:])

    def delta(self, order: int, sign: int) -> Scalar:
        """Return Δ± of this order. Δ⁻ of order n - 1 is the product of all 1 - λᵢλⱼ, i < j."""
        shift, rows = self.degree - order + 1, range(order)
        return determinant(
            [[self.c(k - j) + sign * self.c(shift + j + k) for k in rows] for j in rows]
        )

    def hurwitz(self, order: int) -> Scalar:
        """Return a Hurwitz minor. That of order n - 1 is ± the product of all λᵢ + λⱼ, i < j."""
        return determinant([[self.c(2 * k - j + 1) for k in range(order)] for j in range(order)])


class WrittenOut(Monic):
    """A polynomial with SymPy coefficients, whose determinants come multiplied out."""

    def _expanded(self, formula: Callable[[Monic], Scalar]) -> sp.Expr:
        field = Field()
        letters = [c if c.is_Rational else sp.Dummy() for c in self.coefficients]
        value = field.fraction(sp.S.One) * formula(Monic([field.fraction(c) for c in letters]))
        plain = field.expanded(value.top) / field.expanded(value.bottom)
        return plain.xreplace(
            {d: c for d, c in zip(letters, self.coefficients, strict=True) if d.is_Dummy}
        )

    def delta(self, order: int, sign: int) -> sp.Expr:
        return self._expanded(lambda p: p.delta(order, sign))

    def hurwitz(self, order: int) -> sp.Expr:
        return self._expanded(lambda p: p.hurwitz(order))


def resonance_cosine(p: Monic) -> Scalar:
    """Return ψ = cos θ of the pair exp(±iθ) on the unit circle (Wen 2005)."""
    return 1 - p(1) * p.delta(p.degree - 3, -1) / (2 * p.delta(p.degree - 2, +1))


def squared_frequency(p: Monic) -> Scalar:
    """Return ω² of the pair ±iω on the imaginary axis."""
    n = p.degree
    return p.c(n) if n == 2 else p.c(n) * p.hurwitz(n - 3) / p.hurwitz(n - 2)


def stability_tests(degree: int, discrete: bool = True) -> list[Test]:
    """List the quantities that are all positive exactly when every root is stable."""
    if not discrete:
        return [*hurwitz_minors(degree - 1), Coefficient(degree)]
    return [ValueAt(1), signed_at_minus_one(degree), *deltas(degree - 1)]


def deltas(top: int) -> list[Test]:
    """List Δ∓ of the orders top, top - 2 and so on."""
    return [Delta(order, sign) for order in range(top, 0, -2) for sign in (-1, +1)]


def beside_real_root(degree: int) -> list[Test]:
    """List the determinants that keep the other roots inside the circle when one is ±1."""
    return [*deltas(degree - 1)[:2], *deltas(degree - 2)]


def hurwitz_minors(top: int) -> list[Test]:
    return [Hurwitz(order) for order in range(1, top + 1)]


def signed_at_minus_one(degree: int) -> Test:
    return ValueAt(-1, (-1) ** degree)

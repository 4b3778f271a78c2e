"""Complex numbers in real terms: u + vλ, where λ² = trace·λ - norm, over any field."""

from dataclasses import dataclass

from symbif.algebra.matrices import Scalar


@dataclass(frozen=True, eq=False)
class Pair:
    """u + vλ for one of the two conjugate roots λ of z² - trace·z + norm. No radical is needed."""

    u: Scalar
    v: Scalar
    trace: Scalar
    norm: Scalar

    __array_ufunc__ = None  # An array times a pair is a pair of arrays.

    def like(self, u: Scalar, v: Scalar) -> "Pair":
        return Pair(u, v, self.trace, self.norm)

    def __add__(self, other: Scalar) -> "Pair":
        if isinstance(other, Pair):
            return self.like(self.u + other.u, self.v + other.v)
        return self.like(self.u + other, self.v)

    def __mul__(self, other: Scalar) -> "Pair":
        if not isinstance(other, Pair):
            return self.like(self.u * other, self.v * other)
        square = self.v * other.v
        mixed = self.u * other.v + self.v * other.u
        return self.like(self.u * other.u - square * self.norm, mixed + square * self.trace)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Pair":
        return self * -1

    def __sub__(self, other: Scalar) -> "Pair":
        return self + -other

    def __rsub__(self, other: Scalar) -> "Pair":
        return -self + other

    def __truediv__(self, other: Scalar) -> "Pair":
        if isinstance(other, Pair):
            return self * conjugate(other) / squared_modulus(other)
        return self.like(self.u / other, self.v / other)

    def __rtruediv__(self, other: Scalar) -> "Pair":
        return conjugate(self) * other / squared_modulus(self)


def conjugate(z: Scalar) -> Scalar:
    return z.like(z.u + z.v * z.trace, -z.v) if isinstance(z, Pair) else z


def real_part(z: Scalar) -> Scalar:
    return z.u + z.v * z.trace / 2 if isinstance(z, Pair) else z


def squared_modulus(z: Scalar) -> Scalar:
    return z.u * (z.u + z.v * z.trace) + z.v * z.v * z.norm if isinstance(z, Pair) else z * z

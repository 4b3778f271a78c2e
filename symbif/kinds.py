"""The vocabulary of the theory, as types. Each value is also the string that JSON shows."""

import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, ClassVar, Protocol, Self

# Rings mix freely with the integers and with each other's elements, which no static type can say.
Scalar = Any

# In floats, an eigenvalue this near the boundary is critical: a double root has half the digits.
FLOAT_TOLERANCE = 1e-7


class Word(StrEnum):
    """An enumeration that prints as its plain string, inside lists too."""

    __repr__ = str.__repr__


class PointType(Word):
    SINK = "sink"
    SOURCE = "source"
    SADDLE = "saddle"
    NON_HYPERBOLIC = "non-hyperbolic"
    NOT_DIFFERENTIABLE = "not differentiable"

    @classmethod
    def of(cls, stable: int, unstable: int, critical: int) -> "PointType":
        """Return the type of a point with so many eigenvalues of each sort."""
        if critical:
            return cls.NON_HYPERBOLIC
        return cls.SINK if not unstable else cls.SADDLE if stable else cls.SOURCE


class Criticality(Word):
    SUPERCRITICAL = "supercritical"
    SUBCRITICAL = "subcritical"


class Side(Word):
    ABOVE = "above"
    BELOW = "below"


class Degeneracy(str):
    """What keeps a bifurcation from being generic. Each kind names its own; these are shared."""

    @classmethod
    def double(cls, eigenvalue: int) -> Self:
        return cls(f"double eigenvalue {eigenvalue}")

    @classmethod
    def resonance(cls, order: int) -> Self:
        return cls(f"1:{order} resonance")

    @classmethod
    def several(cls, count: int) -> Self:
        return cls(f"{count} critical eigenvalues")


NOT_TRANSVERSAL = Degeneracy("failed transversality")
NOT_SMOOTH = Degeneracy("the model is not smooth enough here")


class _Polynomial(Protocol):
    """What a test function needs of a polynomial."""

    def __call__(self, value: int, /) -> Scalar: ...
    def c(self, index: int, /) -> Scalar: ...
    def delta(self, order: int, sign: int, /) -> Scalar: ...
    def hurwitz(self, order: int, /) -> Scalar: ...


class Test(str):
    """A function of the characteristic coefficients whose sign places the eigenvalues."""

    __test__ = False
    order: int
    sign: int
    _key: ClassVar[str]

    def __new__(cls, order: int, sign: int = 1) -> Self:
        key = cls._key.format(order, after="+" if sign > 0 else "-", before="" if sign > 0 else "-")
        test = super().__new__(cls, key)
        test.order, test.sign = order, sign
        return test

    def __getnewargs__(self) -> tuple[int, int]:  # type: ignore[override]
        return self.order, self.sign

    @staticmethod
    def named(key: str) -> "Test | None":
        """Return the test function that a user names by its key, if there is one."""
        for number in re.findall(r"-?\d{1,2}", key)[:1]:
            families = (ValueAt, Delta, Hurwitz, Coefficient)
            candidates = (family(int(number), sign) for family in families for sign in (1, -1))
            return next((test for test in candidates if test == key and test._is_valid()), None)
        return None

    def _is_valid(self) -> bool:
        return self.order >= 0

    @property
    def unsigned(self) -> "Test":
        """The same function without a minus in front."""
        return self

    def of(self, p: _Polynomial) -> Scalar:
        raise NotImplementedError


class ValueAt(Test):
    """±P(x), with x as the `order`."""

    _key = "{before}P({})"

    def _is_valid(self) -> bool:
        return self.order == -1 or self.order == self.sign == 1

    @property
    def unsigned(self) -> Test:
        return ValueAt(self.order)

    def of(self, p: _Polynomial) -> Scalar:
        return self.sign * p(self.order)


class Delta(Test):
    """Wen's determinant Δ±."""

    _key = "delta{}{after}"

    def of(self, p: _Polynomial) -> Scalar:
        return p.delta(self.order, self.sign)


class Hurwitz(Test):
    _key = "hurwitz{}"

    def of(self, p: _Polynomial) -> Scalar:
        return p.hurwitz(self.order)


class Coefficient(Test):
    _key = "c{}"

    def of(self, p: _Polynomial) -> Scalar:
        return p.c(self.order)


class Resonance(Test):
    """The strong resonance 1:`order`. Its test is in ψ = cos θ of the critical pair, not in P."""

    _key = "1:{}"

    @property
    def twice_cosine(self) -> int:
        return {3: -1, 4: 0}[self.order]

    def at(self, cosine: Scalar) -> Scalar:
        """Return what is zero at this resonance."""
        return 2 * cosine - self.twice_cosine if self.twice_cosine else cosine


class Kind(str):
    """A kind of bifurcation. `symbif.theory.bifurcations` has a module for each.

    A kind whose `eigenvalue` is critical in a way of its own has a criterion; the others, such as
    the pitchfork, are `variants` of one that has.
    """

    #: Other names that papers use.
    aliases: ClassVar[Sequence[str]] = ()
    #: What appears, as a noun and in a sentence with {quality}, {orbits}, {doubled} and {one}.
    born: ClassVar[str] = ""
    outcome: ClassVar[str] = ""
    #: The sign of the normal-form coefficient where what is born attracts; 0 if it has no say.
    supercritical_sign: ClassVar[int] = 0
    #: The degeneracy at which that coefficient is zero.
    vanishing: ClassVar[Degeneracy] = Degeneracy("zero coefficient")
    #: Whether the transversality is minus the derivative of a real eigenvalue.
    follows_eigenvalue: ClassVar[bool] = False
    #: Matplotlib's marker for such a point, and its dashes for a curve of them.
    marker: ClassVar[str] = "X"
    dashes: ClassVar[tuple[float, ...]] = ()

    @property
    def spelt(self) -> str:
        """The name as it is written inside a sentence."""
        return str(self)

    def is_supercritical(self, sign: int) -> bool:
        """Whether a coefficient of this sign makes what is born attract."""
        return sign == self.supercritical_sign

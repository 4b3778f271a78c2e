"""What every criterion has to say: how an eigenvalue becomes critical, and how to test for it."""

from collections.abc import Sequence
from typing import ClassVar

from symbif.algebra.matrices import Scalar
from symbif.algebra.numbers.root_counts import RootCount
from symbif.kinds import Kind, Resonance, Test
from symbif.theory.determinants import Monic
from symbif.theory.projection import Projection


class CriticalMode(Kind):
    """A kind of bifurcation with a criterion of its own."""

    #: Whether it happens in maps (True), in flows (False), or in both.
    discrete: ClassVar[Sequence[bool]] = (True,)
    #: Whether the critical eigenvalues are a complex pair.
    is_pair: ClassVar[bool] = False
    #: Whether the point meets another there, and so may be on the edge of its existence.
    on_edge: ClassVar[bool] = False
    #: A sentence for the critical eigenvalues; a real one's value follows it.
    statement: ClassVar[str] = "An eigenvalue is "
    resonances: ClassVar[Sequence[Resonance]] = ()

    @property
    def variants(self) -> tuple[Kind, ...]:
        """The kinds that have this criterion."""
        return (self,)

    @property
    def size(self) -> int:
        """The number of critical eigenvalues."""
        return 2 if self.is_pair else 1

    def eigenvalue(self, discrete: bool) -> int:
        """Return the critical eigenvalue, if it is real."""
        raise NotImplementedError

    def equation(self, degree: int, discrete: bool) -> Test:
        """Return the test function that is zero at the bifurcation."""
        raise NotImplementedError

    def inequalities(self, degree: int, discrete: bool) -> list[Test]:
        """Return those that are then all positive exactly when the other eigenvalues are stable."""
        raise NotImplementedError

    def counted(self, count: RootCount) -> int:
        """Return how many of the roots, or pairs of them, are critical in this way."""
        raise NotImplementedError

    def coefficient(self, projection: Projection) -> Scalar:
        """Return the cubic coefficient of the normal form, with |q| = 1."""
        raise NotImplementedError

    def angle(self, p: Monic) -> Scalar:
        """Return the number that fixes a critical pair: ψ = cos θ, or ω² for a flow."""
        raise NotImplementedError

    def pair_sides(self, angle: Scalar) -> list[Scalar]:
        """Return what is positive exactly when the pair is complex, and no neutral saddle."""
        raise NotImplementedError

    def trace_and_norm(self, angle: Scalar, one: Scalar) -> tuple[Scalar, Scalar]:
        """Return the sum and the product of the pair."""
        raise NotImplementedError

    def pair_factor(self, a: Scalar, b: Scalar) -> Scalar:
        """Return the factor of the `equation` that two eigenvalues give."""
        raise NotImplementedError

"""A complex pair of a flow passes the imaginary axis, by Liu's form of the Hurwitz test."""

from symbif.algebra.matrices import Scalar
from symbif.algebra.numbers.root_counts import RootCount
from symbif.kinds import Coefficient, Degeneracy, Hurwitz, Test
from symbif.theory.bifurcations.base import CriticalMode
from symbif.theory.determinants import Monic, hurwitz_minors, squared_frequency
from symbif.theory.projection import Projection


class Hopf(CriticalMode):
    spelt = "Hopf"
    discrete, is_pair = (False,), True
    statement = "A pair of eigenvalues lies on the imaginary axis"
    born, outcome = "limit cycle", "An {quality} limit cycle exists"
    supercritical_sign, vanishing = -1, Degeneracy("Bautin")
    marker, dashes = "o", (6, 1.5, 1, 1.5)

    def equation(self, degree: int, discrete: bool) -> Test:
        return Hurwitz(degree - 1)

    def inequalities(self, degree: int, discrete: bool) -> list[Test]:
        return [*hurwitz_minors(degree - 2), Coefficient(degree)]

    def counted(self, count: RootCount) -> int:
        return count.pairs

    def coefficient(self, projection: Projection) -> Scalar:
        return projection.lyapunov

    def angle(self, p: Monic) -> Scalar:
        return squared_frequency(p)

    def pair_sides(self, angle: Scalar) -> list[Scalar]:
        return [angle]

    def trace_and_norm(self, angle: Scalar, one: Scalar) -> tuple[Scalar, Scalar]:
        return 0 * one, angle

    def pair_factor(self, a: Scalar, b: Scalar) -> Scalar:
        return a + b


HOPF = Hopf("hopf")

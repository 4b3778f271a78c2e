"""The flip: an eigenvalue passes -1 (G. Wen, S. Chen and Q. Jin, J. Sound Vib. 311, 2008)."""

from symbif.algebra.matrices import Scalar
from symbif.algebra.numbers.root_counts import RootCount
from symbif.kinds import Degeneracy, Test, ValueAt
from symbif.theory.bifurcations.base import CriticalMode
from symbif.theory.determinants import beside_real_root
from symbif.theory.projection import Projection


class Flip(CriticalMode):
    aliases = ("period-doubling",)
    born, outcome = "2-cycle", "An {quality} {doubled}-cycle exists"
    supercritical_sign, vanishing = 1, Degeneracy("generalised flip")
    follows_eigenvalue = True
    marker, dashes = "^", (5, 2)

    def eigenvalue(self, discrete: bool) -> int:
        return -1

    def equation(self, degree: int, discrete: bool) -> Test:
        return ValueAt(-1)

    def inequalities(self, degree: int, discrete: bool) -> list[Test]:
        return [ValueAt(1), *beside_real_root(degree)]

    def counted(self, count: RootCount) -> int:
        return count.flipping

    def coefficient(self, projection: Projection) -> Scalar:
        return projection.flip


FLIP = Flip("flip")

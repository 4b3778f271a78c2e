"""A complex pair passes the unit circle (G. Wen, Phys. Rev. E 72, 026201, 2005)."""

from symbif.algebra.matrices import Scalar
from symbif.algebra.numbers.root_counts import RootCount
from symbif.kinds import Degeneracy, Delta, Resonance, Test, ValueAt
from symbif.theory.bifurcations.base import CriticalMode
from symbif.theory.determinants import Monic, deltas, resonance_cosine, signed_at_minus_one
from symbif.theory.projection import Projection


class NeimarkSacker(CriticalMode):
    aliases, spelt = ("ns",), "Neimark–Sacker"
    is_pair, resonances = True, (Resonance(3), Resonance(4))
    statement = "A complex pair of eigenvalues lies on the unit circle"
    born, outcome = "invariant curve", "An {quality} invariant curve exists"
    supercritical_sign, vanishing = -1, Degeneracy("Chenciner")
    marker, dashes = "o", (6, 1.5, 1, 1.5)

    def equation(self, degree: int, discrete: bool) -> Test:
        return Delta(degree - 1, -1)

    def inequalities(self, degree: int, discrete: bool) -> list[Test]:
        return [Delta(degree - 1, +1), ValueAt(1), signed_at_minus_one(degree), *deltas(degree - 3)]

    def counted(self, count: RootCount) -> int:
        return count.pairs

    def coefficient(self, projection: Projection) -> Scalar:
        return projection.lyapunov

    def angle(self, p: Monic) -> Scalar:
        return -p.c(1) / 2 if p.degree == 2 else resonance_cosine(p)

    def pair_sides(self, angle: Scalar) -> list[Scalar]:
        return [1 - angle, 1 + angle]

    def trace_and_norm(self, angle: Scalar, one: Scalar) -> tuple[Scalar, Scalar]:
        return 2 * angle, one

    def pair_factor(self, a: Scalar, b: Scalar) -> Scalar:
        return 1 - a * b


NEIMARK_SACKER = NeimarkSacker("neimark-sacker")

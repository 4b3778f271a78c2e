"""An eigenvalue 1, or 0 in a flow: the fold, and the two kinds in which branches cross."""

from symbif.algebra.matrices import Scalar
from symbif.algebra.numbers.root_counts import RootCount
from symbif.kinds import Coefficient, Degeneracy, Kind, Test, ValueAt
from symbif.theory.bifurcations.base import CriticalMode
from symbif.theory.determinants import beside_real_root, hurwitz_minors, signed_at_minus_one
from symbif.theory.projection import Projection


class Transcritical(Kind):
    follows_eigenvalue = True
    marker, dashes = "D", (1, 1.2)


class Pitchfork(Kind):
    born, outcome = "pair of fixed points", "Two further {quality} {orbits} exist"
    supercritical_sign, follows_eigenvalue = -1, True
    marker, dashes = "v", (1, 1.2)


class Fold(CriticalMode):
    aliases = ("saddle-node",)
    discrete, on_edge = (True, False), True
    outcome, vanishing = "Two {orbits}{one} exist", Degeneracy("cusp")
    marker = "s"

    @property
    def variants(self) -> tuple[Kind, ...]:
        return self, TRANSCRITICAL, PITCHFORK

    def eigenvalue(self, discrete: bool) -> int:
        return int(discrete)

    def equation(self, degree: int, discrete: bool) -> Test:
        return ValueAt(1) if discrete else Coefficient(degree)

    def inequalities(self, degree: int, discrete: bool) -> list[Test]:
        if discrete:
            return [signed_at_minus_one(degree), *beside_real_root(degree)]
        return hurwitz_minors(degree - 1)

    def counted(self, count: RootCount) -> int:
        return count.neutral

    def coefficient(self, projection: Projection) -> Scalar:
        return projection.pitchfork


FOLD, TRANSCRITICAL, PITCHFORK = (
    Fold("fold"),
    Transcritical("transcritical"),
    Pitchfork("pitchfork"),
)

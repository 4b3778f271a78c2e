"""What can be said of a fixed point's eigenvalues, as conditions on its polynomial's factors."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.signs.conditions import negation, relation
from symbif.kinds import PointType, Test
from symbif.theory.bifurcations import MODES, CriticalMode, modes
from symbif.theory.determinants import Monic, stability_tests

POINT_TYPES = (PointType.SINK, PointType.SOURCE, PointType.SADDLE, PointType.NON_HYPERBOLIC)
EVENTS = (*POINT_TYPES, "unstable", *MODES)
# Up to this degree only one pair of eigenvalues can be critical, and its angle is a polynomial.
_MOST_WITH_ONE_PAIR = 3


@dataclass(frozen=True)
class Occurrence:
    """Something that happens where `surely` holds, and only where `possibly` does."""

    surely: Boolean
    possibly: Boolean

    @staticmethod
    def exactly(condition: Boolean) -> "Occurrence":
        return Occurrence(condition, condition)

    def __invert__(self) -> "Occurrence":
        return Occurrence(negation(self.possibly), negation(self.surely))


def any_of(events: Iterable[Occurrence]) -> Occurrence:
    listed = list(events)
    return Occurrence(sp.Or(*(e.surely for e in listed)), sp.Or(*(e.possibly for e in listed)))


def pair_is_complex(mode: CriticalMode, p: Monic) -> Boolean:
    """Tell a critical pair from a neutral saddle, where the test function is zero."""
    if not mode.is_pair:
        return sp.true
    # A product has the sign of the quotient, and no pole at which its opposite would fail too.
    sides = (sp.fraction(sp.together(side)) for side in mode.pair_sides(angle(mode, p)))
    return sp.And(*(relation(top * bottom, ">") for top, bottom in sides))


def has_pair(p: Monic) -> Boolean:
    """Return where a quadratic or a cubic has a complex pair; of a higher degree, ask nothing."""
    if p.degree > _MOST_WITH_ONE_PAIR:
        return sp.true
    z = sp.Dummy()
    return relation(sp.discriminant(p(z), z), "<")


def angle(mode: CriticalMode, p: Monic) -> sp.Expr:
    """Return ψ, or ω² for a flow, where the test function is zero: for a cubic, with no pole."""
    if p.degree == _MOST_WITH_ONE_PAIR:
        return (p.c(3) - p.c(1)) / 2 if True in mode.discrete else p.c(2)
    return mode.angle(p)


@dataclass(frozen=True)
class Eigenvalues:
    """The roots of some `factors`, about the unit circle or, in a flow, the imaginary axis."""

    factors: Sequence[Monic]
    discrete: bool

    def event(self, name: str) -> Occurrence:
        if name == PointType.SINK:
            return Occurrence.exactly(sp.And(*map(self._stable, self.factors)))
        if name == PointType.SOURCE:
            return Occurrence.exactly(sp.And(*map(self._all_outside, self.factors)))
        if name == PointType.SADDLE and [f.degree for f in self.factors] == [2]:
            return Occurrence.exactly(self._one_each_side(self.factors[0]))
        if name == PointType.SADDLE:
            return ~any_of(self.event(other) for other in POINT_TYPES if other != name)
        if name == PointType.NON_HYPERBOLIC:
            return any_of(map(self.critical, modes(2, self.discrete)))
        if name == "unstable":
            # No test is negative in the closure of the stable polynomials.
            negative = (sign for f in self.factors for sign in self._signs(self._tests(f), f, "<"))
            return Occurrence(sp.Or(*negative), negation(self.event(PointType.SINK).surely))
        return self.critical(MODES[MODES.index(name)])

    def critical(self, mode: CriticalMode) -> Occurrence:
        """An eigenvalue or a pair is critical, whatever the others are."""
        return any_of(self._critical(mode, f) for f in self.factors if f.degree >= mode.size)

    def losing_stability(self, mode: CriticalMode) -> Boolean:
        """One eigenvalue or pair is critical, and all the others are stable: Wen's criterion."""
        cases = []
        for i, f in enumerate(self.factors):
            if f.degree >= mode.size:
                own = self._signs(mode.inequalities(f.degree, self.discrete), f, ">")
                others = (self._stable(g) for j, g in enumerate(self.factors) if j != i)
                cases.append(sp.And(self.on_surface(mode, f), *own, *others))
        return sp.Or(*cases)

    def on_surface(self, mode: CriticalMode, f: Monic) -> Boolean:
        return relation(sp.S(mode.equation(f.degree, self.discrete).of(f)), "==")

    def _critical(self, mode: CriticalMode, f: Monic) -> Occurrence:
        zero = self.on_surface(mode, f)
        surely = sp.And(zero, pair_is_complex(mode, f))
        return Occurrence(surely, surely if f.degree <= _MOST_WITH_ONE_PAIR else zero)

    def _tests(self, f: Monic) -> list[Test]:
        return stability_tests(f.degree, self.discrete)

    def _signs(self, tests: Iterable[Test], f: Monic, operator: str) -> list[Boolean]:
        return [relation(sp.S(test.of(f)), operator) for test in tests]

    def _stable(self, f: Monic) -> Boolean:
        return sp.And(*self._signs(self._tests(f), f, ">"))

    def _one_each_side(self, f: Monic) -> Boolean:
        """A quadratic changes sign between -1 and 1, or in a flow has roots of opposite signs."""
        if not self.discrete:
            return relation(f.c(2), "<")
        return sp.Or(*(relation(f(end), ">") & relation(f(-end), "<") for end in (1, -1)))

    def _all_outside(self, f: Monic) -> Boolean:
        """The inverses of the roots are stable, or in a flow their negatives."""
        n, last = f.degree, f.c(f.degree)
        if not self.discrete:
            return self._stable(Monic([(-1) ** k * f.c(k) for k in range(1, n + 1)]))
        if n == 2:
            above, below = (relation(f(1), sign) & relation(f(-1), sign) for sign in "><")
            return below | (above & relation(last, ">", sp.S.One))
        if last == 0:
            return sp.false
        inverted = Monic([f.c(n - k) / last for k in range(1, n + 1)])
        return sp.And(relation(last**2, ">", sp.S.One), self._stable(inverted))

"""Global stability at given values: the upper/lower iteration, and a contraction to finish it.

docs/global-stability.md has the proof. Every bound is rounded outwards to a decimal.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb, fmpq
from mpmath import mpf

from symbif import limits
from symbif.algebra.numbers.precision import in_turn, precision, working_bits
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.errors import Pole
from symbif.evaluate.intervals import Interval
from symbif.evaluate.tape import Tape
from symbif.model.derivatives import jacobian
from symbif.model.system import Model, Values
from symbif.numeric.local import label_of
from symbif.numeric.results import Box
from symbif.numeric.search.fixed_points import search_box
from symbif.result import Result
from symbif.trapping.bounds import Bounds, bounds

# Short bounds keep the exact arithmetic of each round cheap.
_BOUND_DIGITS = 15
# Near the edge of stability the bounds close in ever more slowly.
_MOST_TRAPPING_ROUNDS = 600
# A round that moves no bound by this share of its size is the last.
_SETTLED = 1e-10
_TINY, _HUGE = 1e-100, 1e100


@dataclass(frozen=True)
class GlobalStability(Result):
    """Every positive orbit approaches `box`, whose ends are exact decimals; oo is past 1e100.

    If `proved`, every one converges to `point`, and `contraction` bounds the map's Lipschitz
    constant there. Otherwise nothing more follows. `rates` are the growth rates that the
    hypotheses of the iteration bound by 1, and `failing` the states for which they do not hold.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    digits: int
    proved: bool
    box: Box
    rounds: int
    rates: Mapping[sp.Symbol, mpf]
    failing: tuple[sp.Symbol, ...]
    label: str | None = None
    point: Mapping[sp.Symbol, mpf] | None = None
    contraction: float | None = None

    @property
    def permanent(self) -> bool:
        """Whether it is proved that every state stays bounded, and away from zero."""
        return all(low > 0 and high.is_finite for low, high in self.box)


@in_turn
def global_stability(
    model: Model,
    at: Values | None = None,
    *,
    example: str | None = None,
    digits: int = limits.DEFAULT_DIGITS,
) -> GlobalStability:
    """Trap the positive orbits of a map x_i·exp(g_i) in a box, and prove convergence if it can.

    >>> sb.global_stability(sb.load("ricker"), {"r": 0.5}).proved
    True
    """
    limits.checked("digits", digits, limits.DIGITS)
    values = model.setting(example, at=at).at
    fixed = model.fix_all(values)
    derived = bounds(fixed)
    with np.errstate(all="ignore"), precision(working_bits(digits)):
        trap, rounds = _Trap(derived), 1
        while trap.shrink() and rounds < _MOST_TRAPPING_ROUNDS:
            rounds += 1
        box = tuple(
            (_exact(trap.corners[derived.lower[x]]), _exact(trap.corners[derived.upper[x]]))
            for x in model.state
        )
        rates = {x: evaluate(rate, {}) for x, rate in derived.rates.items()}
        failing = tuple(x for x, rate in rates.items() if (rate - 1).sign() not in (-1, 0))
        shown = {x: rate.to_mpf() for x, rate in rates.items()}
        # Orbits enter every neighbourhood of the box, but perhaps never the box itself.
        margin = sp.Rational(1, 10**9)
        around = tuple((low * (1 - margin), (high or margin) * (1 + margin)) for low, high in box)
        contraction = _contraction(fixed, around)
        found = search_box(fixed, around).points if contraction < 1 else ()
        if len(found) != 1:
            return GlobalStability(model, values, digits, False, box, rounds, shown, failing)
        label = label_of(model, found[0])
        point = {x: value.to_mpf() for x, value in zip(model.state, found[0], strict=True)}
    return GlobalStability(
        model, values, digits, True, box, rounds, shown, failing, label, point, contraction
    )


class _Trap:
    """The corners of a box that attracts every positive orbit."""

    def __init__(self, derived: Bounds) -> None:
        self.derived = derived
        self.corners = dict.fromkeys(derived.lower.values(), Real.of(0))
        for x, bound in derived.ultimate.items():
            self.corners[derived.upper[x]] = _rounded(evaluate(bound, {}), 1)
        self._known: dict[sp.Expr, Real] = {}

    def shrink(self) -> bool:
        """Renew each upper bound and then each lower one; say whether any moved."""
        moved = False
        for names, side, candidate in (
            (self.derived.upper, 1, self._upper),
            (self.derived.lower, -1, self._lower),
        ):
            for x in self.derived.ultimate:
                self._known = dict(self.corners)
                try:
                    old, new = self.corners[names[x]], _rounded(candidate(x), side)
                except Pole:
                    continue  # unbounded on this box, which says nothing
                if not old.ball.is_finite() or (old - new).sign() == side:
                    self.corners[names[x]] = new
                    moved |= not abs(old.ball - new.ball) < _SETTLED * new.ball
        return moved

    def _value(self, expression: sp.Expr) -> Real:
        """Evaluate at the corners. A formula that is singular there is not continuous either."""
        seen = len(self._known)
        value = evaluate(expression, self._known)
        if not all(part.ball.is_finite() for part in (value, *[*self._known.values()][seen:])):
            raise Pole
        return value

    def _upper(self, x: sp.Symbol) -> Real:
        """Bound the limit superior by the Ricker map that lies above the rule."""
        comparison = self.derived.comparisons[x]
        low, high = self.derived.lower[x], self.derived.upper[x]
        top = (comparison.power * comparison.crowding[0]) ** (-1 / comparison.power)
        peak, rate = self._value(top), self._value(comparison.rate[1])
        if rate.sign() in (-1, 0):
            return Real.of(0)
        if rate.sign() and (rate * self._value(comparison.power) - 1).sign() in (-1, 0):
            return self._value(comparison.capacity(1))
        beyond = (self.corners[low] - peak).sign() == 1
        before = (self.corners[high] - peak).sign() == -1
        return self._value(comparison.image(low if beyond else high if before else top, 1))

    def _lower(self, x: sp.Symbol) -> Real:
        """Bound the limit inferior by the Ricker map that lies below the rule."""
        comparison = self.derived.comparisons[x]
        ends = (self.derived.lower[x], self.derived.upper[x])
        left, right = (_rounded(self._value(comparison.image(end, 0)), -1) for end in ends)
        if self._value(comparison.rate[0]).sign() == 1:
            capacity = _rounded(self._value(comparison.capacity(0)), -1)
            left = capacity if (capacity - left).sign() == 1 else left
        return left if (right - left).sign() == 1 else right


def _rounded(value: Real, side: int) -> Real:
    """Round a value that is not negative up (`side` 1) or down (-1), to a short decimal."""
    edge = value.ball.upper() if side > 0 else value.ball.lower()
    if value.sign() == 0 or (side < 0 and not edge > _TINY):
        return Real.of(0)
    if not edge < _HUGE:
        return Real(edge) if side > 0 else Real.of(0)
    size = max(float(edge), _TINY)
    unit = fmpq(10) ** (math.floor(math.log10(size)) + 1 - _BOUND_DIGITS)
    count = (max(edge, arb(_TINY)) / unit + 0.5).mid().floor().unique_fmpz()
    on_the_right_side = (Real.of(count * unit) - value).sign() in (0, side)
    return Real.of((count if on_the_right_side else count + side) * unit)


def _exact(corner: Real) -> sp.Expr:
    return sp.Rational(str(corner.element()[0])) if corner.is_algebraic else sp.oo


def _contraction(model: Model, box: Box) -> float:
    """Bound the map's Lipschitz constant on the box, in the best weighted maximum norm found."""
    if not all(high.is_finite for _, high in box):
        return math.inf
    n = model.dimension
    low, high = np.array(box, dtype=float).T[:, None]
    region = Interval(np.nextafter(low, 0), np.nextafter(high, np.inf))
    slopes, smooth = Tape(list(jacobian(model)), model.state).ranges(region)
    sizes = slopes.magnitude.reshape(n, n)
    if not smooth.all() or not np.isfinite(sizes).all():
        return math.inf
    radius = abs(np.linalg.eigvals(sizes)).max()
    if radius >= 1:
        return math.inf
    # Near the Perron vector of |J|, but positive even where that has zeros.
    weights = np.linalg.solve((radius + (1 - radius) / 100) * np.eye(n) - sizes, np.ones(n))
    if not (weights > 0).all():
        return math.inf
    return float((sizes @ weights / weights).max() * (1 + 1e-12))

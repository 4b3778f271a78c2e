"""The critical values of a criterion, with what holds at each, one factor of P at a time."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import substituted
from symbif.algebra.rational import is_square_root
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, reduced, relation, stated, weakened
from symbif.algebra.solving.functions import is_undefined, tidy
from symbif.errors import Pole
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE, SHORT, Linearisation
from symbif.symbolic.critical import critical_values
from symbif.symbolic.results import Crossing
from symbif.symbolic.stability import all_stable, signed
from symbif.theory.bifurcations import CriticalMode, modes
from symbif.theory.determinants import (
    Monic,
    WrittenOut,
)


def pair_angle(kind: CriticalMode, p: Monic, linear: Linearisation) -> sp.Expr | None:
    """Return ψ of a critical pair, or ω² for a flow; None for a real eigenvalue."""
    return kind.angle(WrittenOut(p.coefficients)) if kind.is_pair else None


def pair_exists(kind: CriticalMode, factor: Monic, linear: Linearisation) -> Boolean:
    """Say that the critical pair is complex, which rules out a neutral saddle."""
    angle = pair_angle(kind, factor, linear)
    if angle is None:
        return sp.true
    return sp.And(*(signed(linear, side) for side in kind.pair_sides(angle)))


def transversality(kind: CriticalMode, factor: Monic, branch: Branch) -> sp.Expr | None:
    """Return the derivative of P's test function; for a real root of a factor, minus its own."""
    linear = branch.linear
    if branch.vary is None and linear.point is not None:
        return None
    if kind.is_pair:
        return branch.derivative(linear.quantity(kind.equation(linear.degree, linear.discrete)))
    root = kind.eigenvalue(linear.discrete)
    return branch.derivative(factor(root)) / factor.slope(root)


def crossings(kind: CriticalMode, branch: Branch) -> tuple[tuple[Crossing, ...], bool]:
    """Return the critical values in closed form, and whether they are all that there are."""
    linear, found, solved = branch.linear, {}, True
    for i, factor in enumerate(linear.characteristic.factors):
        if kind not in modes(factor.degree, linear.discrete):
            continue
        zero = kind.equation(factor.degree, linear.discrete)
        others = [f for j, f in enumerate(linear.characteristic.factors) if j != i]
        for solution in critical_values(linear.quantity(zero, factor), branch):
            if solution is None:
                solved = False
                continue
            at_value = _AtValue(branch, *solution, closed=kind.on_edge)
            when = at_value.when(pair_exists(kind, factor, linear))
            if when is sp.false or at_value.value in found:
                continue
            own = (
                kind.inequalities(factor.degree, linear.discrete)
                if factor.degree > kind.size
                else []
            )
            inside = [signed(linear, linear.quantity(test, factor)) for test in own]
            stable = sp.And(*inside, *(all_stable(f, linear) for f in others))
            found[at_value.value] = Crossing(
                branch.vary,
                at_value.value,
                when,
                at_value.condition(reduced(stable, linear.model_facts), when),
                at_value.quantity(transversality(kind, factor, branch), when),
                at_value.quantity(pair_angle(kind, factor, linear), when),
            )
    return tuple(found.values()), solved


class _AtValue:
    """Evaluates at a critical value. What would get long is left in terms of the parameter."""

    def __init__(self, branch: Branch, value: sp.Expr, valid: Boolean, closed: bool) -> None:
        self._branch, self.value, self._valid = branch, value, valid
        self._point = point = branch.linear.point
        assert point is not None
        self._closed = closed
        self._unwieldy = size(value) > (
            SHORT if any(map(is_square_root, value.atoms(sp.Pow))) else 2 * READABLE
        )
        steady = [s for x, s in point.stars.items() if x in point.model.positives and s != 0]
        self._facts = branch.linear.model_facts.given(
            *(relation(s, ">") for s in steady if not branch.depends(s))
        )

    def quantity(self, expression: sp.Expr | None, *known: Boolean) -> sp.Expr | None:
        """Return the value, or None where it is infinite."""
        if expression is None or not self._branch.depends(expression) or self._unwieldy:
            return None if expression is None else self._branch.linear.brief(expression)
        try:
            moved = substituted(
                self._branch.linear.brief(expression), {self._branch.vary: self.value}
            )
            if is_undefined(moved):
                return None
            short = self._branch.linear.short(tidy(moved, self._facts.given(*known)))
        except Pole:
            return None
        if short is None and size(moved) <= SHORT:
            return moved
        return self._branch.linear.brief(expression) if short is None else short

    def _relation(self, given: sp.Rel) -> Boolean:
        side = self.quantity(given.lhs - given.rhs)
        return sp.false if side is None else relation(side, given.rel_op)

    def condition(self, condition: Boolean, *known: Boolean) -> Boolean:
        if self._unwieldy and size(condition) > 2 * READABLE:
            return condition
        return stated(each_relation(condition, self._relation), self._facts.given(*known))

    def when(self, critical: Boolean) -> Boolean:
        """Return the condition for the value to be allowed, and the point to exist there."""
        point, vary = self._point, self._branch.vary
        assert point is not None
        if any(self.quantity(star) is None for star in point.stars.values()):
            return sp.false
        allowed = [a for a in point.model.assume if a.has(vary)]
        allowed += [relation(vary, ">")] if vary in point.model.positives else []
        exists = each_relation(
            point.exists, lambda r: weakened(r) if self._closed and self._branch.depends(r) else r
        )
        return self.condition(sp.And(self._valid, *allowed, exists, critical))

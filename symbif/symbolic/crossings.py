"""The critical values of a criterion, with what holds at each, one factor of P at a time."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.named import substituted
from symbif.algebra.rational import is_square_root
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, reduced, relation, stated, weakened
from symbif.algebra.solving.functions import is_undefined, tidy
from symbif.deferred import later
from symbif.errors import Pole
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE, SHORT
from symbif.symbolic.concluding import concluded, with_algebraic_ends
from symbif.symbolic.critical import critical_values
from symbif.symbolic.domains import assumptions, existence, realness
from symbif.symbolic.factor_tests import others_stable, pair_angle, pair_exists
from symbif.symbolic.results import Crossing
from symbif.theory.bifurcations import CriticalMode, modes
from symbif.theory.determinants import (
    Monic,
)


def transversality(kind: CriticalMode, factor: Monic, branch: Branch) -> sp.Expr | None:
    """Return the derivative of P's test function; for a real root of a factor, minus its own."""
    linear = branch.linear
    if branch.vary is None and linear.point is not None:
        return None
    if kind.is_pair:
        return branch.derivative(linear.quantity(kind.equation(linear.degree, linear.discrete)))
    root = kind.eigenvalue(linear.discrete)
    return branch.derivative(factor(root)) / sp.S(factor.slope(root))


def crossings(
    kind: CriticalMode, branch: Branch, factors: Iterable[int] | None = None
) -> tuple[tuple[Crossing, ...], bool]:
    """Return the critical values in closed form, and whether they are all that there are.

    `factors` are the indices of those factors of P that can be critical, if that is known.
    """
    linear, solved = branch.linear, True
    found: dict[sp.Expr, Crossing] = {}
    for i in range(len(linear.characteristic.factors)) if factors is None else factors:
        factor = linear.characteristic.factors[i]
        if kind not in modes(factor.degree, linear.discrete):
            continue
        test = linear.quantity(kind.equation(factor.degree, linear.discrete), factor)
        for solution in critical_values(test, branch):
            if solution is None:
                solved = False
            elif solution[0] not in found and (crossing := _crossing(kind, i, branch, *solution)):
                found[crossing.value] = crossing
    return tuple(found.values()), solved


def _crossing(
    kind: CriticalMode, index: int, branch: Branch, value: sp.Expr, valid: Boolean
) -> Crossing | None:
    """Decide what holds at one root of a test function; None if it is never critical."""
    linear, at_value = branch.linear, _AtValue(branch, value)
    factor, facts = linear.characteristic.factors[index], at_value.facts
    surface = branch.steady_domain.at(branch.vary, value)
    when = at_value.when(sp.And(valid, pair_exists(kind, factor, linear)), closed=kind.on_edge)
    when = concluded(when, surface, facts)
    if when is sp.false or (finding := surface.find(when)).impossible:
        return None
    there = surface.given(when)
    known = facts.given(when, *existence(at_value.point, closed=kind.on_edge))
    inside = concluded(at_value.condition(others_stable(kind, index, linear), when), there, known)
    loss = there.find(inside)
    whole = sp.And(when, *branch.steady_existence)
    if whole != when and len(whole.free_symbols) == 1:
        whole = stated(whole, linear.model_facts)
    return Crossing(
        branch.vary,
        value,
        with_algebraic_ends(whole, at_value.assumed, surface),
        sp.false if loss.impossible else with_algebraic_ends(inside, known, surface),
        later(lambda: at_value.quantity(transversality(kind, factor, branch), when)),
        later(lambda: at_value.quantity(pair_angle(kind, factor), when)),
        loss.witness or finding.witness,
        loss.witness is not None,
    )


class _AtValue:
    """Evaluates at a critical value. What would get long is left in terms of the parameter."""

    def __init__(self, branch: Branch, value: sp.Expr) -> None:
        self._branch, self.value, self.point = branch, value, branch.linear.at_point.point
        radical = any(map(is_square_root, value.atoms(sp.Pow)))
        self._unwieldy = size(value) > (SHORT if radical else 2 * READABLE)
        # What is assumed of the parameter must not be taken as known of its critical value.
        self.assumed = branch.other_facts
        self.facts = self.assumed.given(
            *(h for h in existence(self.point) if not branch.depends(h))
        )

    def quantity(self, expression: sp.Expr | None, *known: Boolean) -> sp.Expr | None:
        """Return the value, or None where it is infinite."""
        if expression is None or is_undefined(expression):
            return None
        try:
            if not self._branch.depends(expression) or self._unwieldy:
                return self._branch.linear.brief(expression)
            moved = substituted(
                self._branch.linear.brief(expression), {self._branch.vary: self.value}
            )
            if is_undefined(moved):
                return None
            short = self._branch.linear.short(tidy(moved, self.facts.given(*known)))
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
        there, facts = each_relation(condition, self._relation), self.facts.given(*known)
        return each_relation(there, lambda part: reduced(part, facts))

    def when(self, critical: Boolean, closed: bool) -> Boolean:
        """Return the condition for the value to be allowed, and the point to exist there."""
        point, depends = self.point, self._branch.depends
        if any(self.quantity(star) is None for star in point.stars.values()):
            return sp.false
        allowed = filter(depends, assumptions(point.model))
        moving = sp.And(*filter(depends, conjuncts(point.exists)))
        exists = each_relation(moving, lambda r: weakened(r) if closed and depends(r) else r)
        return self.condition(sp.And(*allowed, *filter(depends, realness(point)), exists, critical))

"""Solve a criterion's equation for the varied parameter, one factor of P at a time."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.functions import is_undefined, tidy
from symbif.algebra.inequalities import each_relation, reduced, relation, stated, weakened
from symbif.algebra.named import Named, base_symbols, substituted, unfold
from symbif.algebra.polynomials import TooLarge, factors, variables
from symbif.algebra.quadratics import explicit, radical_form
from symbif.algebra.rational import is_square_root
from symbif.algebra.shorten import size
from symbif.algebra.signs import Facts
from symbif.algebra.solution import system
from symbif.algebra.systems import Solver
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE, SHORT, Linearisation
from symbif.symbolic.determinants import (
    Monic,
    WrittenOut,
    crossing_kinds,
    crossing_tests,
    resonance_cosine,
    squared_frequency,
)
from symbif.symbolic.results import Crossing
from symbif.symbolic.stability import all_stable, signed

_LONGEST_VALUE = 200
_MOST_TERMS = 100
_MOST_TERMS_WITH_RADICAL = 4


def pair_angle(kind: str, p: Monic, linear: Linearisation) -> sp.Expr | None:
    """Return ψ of a critical pair, or ω² for a flow; None for a real eigenvalue."""
    if kind not in ("neimark-sacker", "hopf"):
        return None
    if kind == "neimark-sacker" and p.degree == 2:
        return -p.c(1) / 2
    return (resonance_cosine if linear.discrete else squared_frequency)(WrittenOut(p.coefficients))


def pair_exists(kind: str, factor: Monic, linear: Linearisation) -> Boolean:
    """Say that the critical pair is complex, which rules out a neutral saddle."""
    angle = pair_angle(kind, factor, linear)
    if angle is None:
        return sp.true
    sides = [1 - angle, 1 + angle] if linear.discrete else [angle]
    return sp.And(*(signed(linear, side) for side in sides))


def transversality(kind: str, factor: Monic, branch: Branch) -> sp.Expr | None:
    """Return the derivative of P's test function; for a real root of a factor, minus its own."""
    linear = branch.linear
    if branch.vary is None and linear.point is not None:
        return None
    if kind in ("neimark-sacker", "hopf"):
        return branch.derivative(
            linear.quantity(crossing_tests(kind, linear.degree, linear.discrete)[0])
        )
    root = -1 if kind == "flip" else int(linear.discrete)
    return branch.derivative(factor(root)) / factor.slope(root)


def crossings(kind: str, branch: Branch) -> tuple[tuple[Crossing, ...], bool]:
    """Return the critical values in closed form, and whether they are all that there are."""
    linear, found, solved = branch.linear, {}, True
    for i, factor in enumerate(linear.characteristic.factors):
        if kind not in crossing_kinds(factor.degree, linear.discrete):
            continue
        zero, positive = crossing_tests(kind, factor.degree, linear.discrete)
        others = [f for j, f in enumerate(linear.characteristic.factors) if j != i]
        for solution in critical_values(linear.quantity(zero, factor), branch):
            if solution is None:
                solved = False
                continue
            at_value = _AtValue(branch, *solution, closed=kind == "fold")
            when = at_value.when(pair_exists(kind, factor, linear))
            if when is sp.false or at_value.value in found:
                continue
            own = positive if factor.degree > 2 or kind in ("flip", "fold") else []
            inside = [
                signed(linear, linear.quantity(name, factor)) for name in own if factor.degree > 1
            ]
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


def critical_values(test: sp.Expr, branch: Branch) -> list[tuple[sp.Expr, Boolean] | None]:
    """Return each root in the parameter with its condition, and None for each with no formula.

    Coordinates that the parameter does not move keep their names if that is shorter.
    """
    if not branch.depends(test) or branch.linear.is_hopeless(test):
        return [None] * branch.depends(test)
    steady = frozenset(
        n for n in branch.linear.kept if isinstance(n, Named) and not branch.depends(n)
    )

    def length(roots: list[tuple[sp.Expr, Boolean] | None]) -> tuple[int, int]:
        return roots.count(None), sum(size(root[0]) for root in roots if root)

    flat = list(_solved_for(test, branch, frozenset()))
    if not steady or length(flat) <= (0, READABLE):
        return flat
    named = list(_solved_for(test, branch, steady))
    return named if (length(named)[0], 2 * length(named)[1]) < length(flat) else flat


def _solved_for(
    test: sp.Expr, branch: Branch, keep: frozenset[sp.Symbol]
) -> Iterator[tuple[sp.Expr, Boolean] | None]:
    linear, vary = branch.linear, branch.vary
    assert linear.point is not None
    facts = linear.model_facts
    field = linear.facts.unfolding(keep)
    try:
        top = field.without_squares(field.fraction(test)).top
        found = factors(top) if not top.is_zero() else []
    except TooLarge:
        yield None
        return
    for factor in found:
        held = [field.generators[v] for v in variables(factor)]
        if not any(map(branch.depends, held)):
            continue
        radical = any(
            is_square_root(g) and size(g) > SHORT // 2 and branch.depends(g) for g in held
        )
        if len(factor) > (_MOST_TERMS_WITH_RADICAL if radical else _MOST_TERMS) or any(
            base_symbols(g) & set(branch.moving[1:]) for g in held
        ):
            yield None
            continue
        equation = field.expanded(factor)
        equation = equation.xreplace({g: unfold(g) for g in held if not g.is_Symbol})
        if 0 in linear.closed_facts.signs(equation):
            yield from _roots(equation, vary, facts)


def _roots(
    equation: sp.Expr, vary: sp.Symbol, facts: Facts
) -> Iterator[tuple[sp.Expr, Boolean] | None]:
    try:
        cases = [
            s
            for whole in Solver(facts).solutions(system([equation], [vary]))
            for s in explicit(whole, facts)
        ]
    except TooLarge:
        yield None
        return
    for case in cases:
        value = tidy(case.value(vary), facts)
        if case.unknowns or (
            not is_undefined(value) and (form := radical_form(value, facts, _LONGEST_VALUE)) is None
        ):
            yield None
        elif not is_undefined(value):
            yield form, sp.And(*case.conditions)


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
        except ZeroDivisionError:
            return None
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

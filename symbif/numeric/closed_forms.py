"""Closed forms, such as exp(2), for bifurcations that were found in numbers."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import mpmath
import sympy as sp
from flint import arb

from symbif.algebra.named import unfold
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.signs.intervals import truth
from symbif.algebra.solving.functions import tidy
from symbif.errors import InputError, Pole, TooLarge
from symbif.model.system import Model
from symbif.numeric.borders import is_defined
from symbif.numeric.diagnose import diagnose
from symbif.numeric.local import Local, State
from symbif.numeric.results import Bifurcation
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import Linearisation
from symbif.symbolic.context import model_facts
from symbif.symbolic.critical import critical_values
from symbif.symbolic.fixed_points import fixed_points
from symbif.symbolic.results import FixedPoint
from symbif.theory.bifurcations import CriticalMode, critical_modes, modes

# Closed forms are derived only up to this dimension, where that is quick. There, too, a pair that
# is not real lies on the boundary whenever its test function is zero.
_LARGEST_RECOGNISED = 3


def with_closed_forms(
    model: Model, vary: sp.Symbol, points: list[Bifurcation]
) -> list[Bifurcation]:
    """Replace each point by a derived bifurcation that it matches, where there is one.

    Digits only pick the candidate. What is listed is the derived point at an exact root of its
    test function, diagnosed afresh, so `exact` holds of it whatever the numeric point was.
    """
    if model.dimension > _LARGEST_RECOGNISED or all(point.exact is not None for point in points):
        return points
    points = list(points)
    with suppress(InputError, TooLarge):
        for fixed in (p for p in fixed_points(model) if p.explicit):
            near = [i for i, p in enumerate(points) if p.exact is None and _passes(fixed, p)]
            for mode, root in _roots(fixed, vary) if near else ():
                for i in near:
                    if derived := _derived(fixed, mode, root, points[i]):
                        points[i] = derived
                        near.remove(i)
                        break
    return points


def _state(fixed: FixedPoint, at: Mapping[sp.Expr, Real]) -> State | None:
    try:
        state = [evaluate(fixed.coordinates[x], dict(at)) for x in fixed.model.state]
    except Pole:
        return None
    return state if all(x.ball.is_finite() for x in state) else None


def _passes(fixed: FixedPoint, point: Bifurcation) -> bool:
    """Whether the derived branch may hold the point. At a fold its formula may have no value."""
    state = _state(fixed, {point.vary: Real(arb(point.value))})
    return state is None or _agrees(state, point)


def _agrees(state: State, point: Bifurcation) -> bool:
    pairs = zip(state, point.state.values(), strict=True)
    allowed = mpmath.mpf(10) ** -point.digits
    return all(abs(x.to_mpf() - y) <= allowed * (1 + abs(y)) for x, y in pairs)


def _roots(fixed: FixedPoint, vary: sp.Symbol) -> Iterator[tuple[CriticalMode, sp.Expr]]:
    """Yield the roots of each test function whose conditions are proved."""
    linear = Linearisation(fixed)
    branch = Branch(linear, vary)
    for factor in linear.characteristic.factors:
        for mode in modes(factor.degree, linear.discrete):
            test = linear.quantity(mode.equation(factor.degree, linear.discrete), factor)
            for root, condition in filter(None, critical_values(test, branch)):
                with suppress(Pole):
                    if truth(condition, {vary: evaluate(root, {})}):
                        yield mode, unfold(root)


def _derived(
    fixed: FixedPoint, mode: CriticalMode, root: sp.Expr, point: Bifurcation
) -> Bifurcation | None:
    """Return the bifurcation of `fixed` at this root of the mode's test, if it matches `point`."""
    model, value = fixed.model, evaluate(root, {})
    tolerance = abs(point.value) * mpmath.mpf(10) ** (-point.digits - 15)
    if not abs(value.to_mpf() - point.value) <= tolerance:
        return None
    at = {point.vary: value}
    # Substituted first, so that SymPy takes a discriminant that vanishes at a fold for zero.
    state = _state(replace(fixed, coordinates=_at_root(fixed, point.vary, root)), at)
    if state is None or not _agrees(state, point):
        return None
    state = [x if x.sign() else Real.of(0) for x in state]
    if not is_defined(model, at | dict(zip(model.state, state, strict=True))):
        return None
    found = diagnose(model, point.vary, [state], value, point.label, point.digits)
    if found is None:
        return None
    count = Local(model, [state], at, point.digits).count
    return replace(found, exact=root) if mode in critical_modes(count, model.discrete) else None


def _at_root(fixed: FixedPoint, vary: sp.Symbol, root: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    facts = model_facts(fixed.model)
    return {x: tidy(unfold(e).xreplace({vary: root}), facts) for x, e in fixed.coordinates.items()}

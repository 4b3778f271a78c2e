"""Every bifurcation in a range of one parameter."""

import logging
from contextlib import suppress
from dataclasses import replace

import mpmath
import sympy as sp

from symbif import limits
from symbif.algebra.named import unfold
from symbif.algebra.numbers.precision import (
    decimal_precision,
    in_turn,
    precision,
    working_bits,
)
from symbif.algebra.numbers.reals import evaluate
from symbif.algebra.signs.conditions import weakened
from symbif.algebra.signs.intervals import truth
from symbif.errors import InputError, Pole, TooLarge, warn
from symbif.model.system import Model, Name, Numbers, Values
from symbif.numeric.algebraic.bifurcations import locate_exactly
from symbif.numeric.algebraic.points import NotAlgebraic, why_not_exact
from symbif.numeric.classify import BOX_UNUSED, Sides, checked_box
from symbif.numeric.continuation.bifurcations import locate_numerically
from symbif.numeric.results import Bifurcation, Bifurcations
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import Linearisation
from symbif.symbolic.crossings import crossings
from symbif.symbolic.fixed_points import fixed_points
from symbif.theory.bifurcations import modes

# Closed forms are derived to name a value only up to this dimension, where that is quick.
_LARGEST_RECOGNISED = 3
_NOT_PROVED = "Branches were followed by continuation, which can miss one."


@in_turn
def locate(
    model: Model,
    vary: Name | None = None,
    range: Numbers | None = None,
    *,
    at: Values | None = None,
    example: str | None = None,
    digits: int = limits.DEFAULT_DIGITS,
    period: int = 1,
    box: Sides | None = None,
) -> Bifurcations:
    """Return the bifurcations of feasible fixed points, or of cycles of least period `period`.

    The range includes its ends. The list is proved complete where exact elimination applies;
    otherwise branches that meet `box` are followed numerically, and `notes` says so.

    >>> [(p.kind, p.exact) for p in sb.locate(sb.load("logistic"), "r", (0.5, 4))]
    [('transcritical', 1), ('flip', 3)]
    """
    digits = limits.checked("digits", digits, limits.DIGITS)
    period = limits.checked("period", period, limits.PERIOD)
    setting = model.setting(example, at=at, vary=vary, range=range)
    varied, ends = model.swept(setting)
    if period > 1 and not model.discrete:
        raise InputError("a period counts the steps of a map; this model is a flow")
    values = {p: value for p, value in setting.at.items() if p != varied}
    region, fixed = checked_box(model, box), model.fix_all(values, but=[varied])
    if varied not in fixed.parameters:
        raise InputError(f"at these values the model does not depend on {varied}")
    with precision(working_bits(digits)):
        _warn_if_outside(fixed, varied, ends)
        logging.getLogger("symbif").info("locating bifurcations in %s", varied)
        try:
            exact = locate_exactly(fixed, varied, ends, digits) if period == 1 else None
        except (TooLarge, NotAlgebraic, Pole):
            exact = None
        if exact is not None:
            points, stable, notes, complete = exact
            notes += [BOX_UNUSED] if region else []
        else:
            points, stable, notes = locate_numerically(fixed, varied, ends, digits, period, region)
            complete, notes = False, [_NOT_PROVED, *notes]
            if period == 1:
                points = _with_closed_forms(fixed, varied, points)
                notes.insert(0, why_not_exact(fixed))
    with decimal_precision(digits + 5):
        points.sort(key=lambda point: (+point.value, *point.state.values()))
    stable.sort(key=lambda interval: (interval.low, interval.label))
    found = tuple(points), tuple(stable), complete, tuple(notes)
    return Bifurcations(model, values, varied, ends, digits, period, *found)


def _warn_if_outside(model: Model, vary: sp.Symbol, ends: tuple[sp.Expr, sp.Expr]) -> None:
    assumed = list(model.assume)
    if vary in model.positives:
        assumed.append(sp.Gt(vary, 0, evaluate=False))
    for assumption in assumed:
        if any(truth(weakened(assumption), {vary: evaluate(end, {})}) is False for end in ends):
            warn(
                f"part of the range breaks the assumption {assumption}; the answer does not use it"
            )


def _with_closed_forms(
    model: Model, vary: sp.Symbol, points: list[Bifurcation]
) -> list[Bifurcation]:
    """Give each point the derived critical value, such as exp(2), that it equals to all digits."""
    if model.dimension > _LARGEST_RECOGNISED or all(point.exact is not None for point in points):
        return points
    derived = []
    with suppress(InputError):
        for point in (p for p in fixed_points(model) if p.explicit):
            branch = Branch(Linearisation(point), vary)
            for kind in modes(model.dimension, model.discrete):
                derived += [unfold(c.value) for c in crossings(kind, branch)[0]]
    known = {value: evaluate(value, {}).to_mpf() for value in derived}

    def recognised(point: Bifurcation) -> Bifurcation:
        tolerance = abs(point.value) * mpmath.mpf(10) ** (-point.digits - 15)
        equal = [form for form, value in known.items() if abs(value - point.value) <= tolerance]
        return replace(point, exact=equal[0]) if equal and point.exact is None else point

    return [recognised(point) for point in points]

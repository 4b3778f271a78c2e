"""Every bifurcation in a range of one parameter."""

import logging

import sympy as sp

from symbif import limits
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
from symbif.numeric.closed_forms import with_closed_forms
from symbif.numeric.continuation.bifurcations import locate_numerically
from symbif.numeric.results import Bifurcations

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
                points = with_closed_forms(fixed, varied, points)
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

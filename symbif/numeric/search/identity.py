"""The proof that two overlapping enclosures are of one fixed point."""

from collections.abc import Sequence

import sympy as sp
from flint import arb_mat

from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import closed_form
from symbif.algebra.solving.functions import is_undefined
from symbif.errors import Pole
from symbif.model.derivatives import gradients
from symbif.model.system import Model


def is_one_point(model: Model, left: Sequence[Real], right: Sequence[Real]) -> bool:
    """Prove that two fixed points are equal; False says only that no proof was found.

    Set the coordinates that are exactly equal. If the residuals' Jacobian in the others has full
    rank throughout the hull, the mean value theorem leaves room for one root only.
    """
    equal, hull = {}, {}
    for x, a, b in zip(model.state, left, right, strict=True):
        if (a - b).sign() == 0 and (exact := closed_form(a)) is not None:
            equal[x] = exact
        else:
            hull[x] = Real(a.ball.union(b.ball))
    if not hull:
        return True
    residuals = [residual.xreplace(equal) for residual in model.residuals]
    if is_undefined(sp.Tuple(*residuals)):
        return False
    try:
        rows = gradients(residuals, list(hull)).tolist()
        slopes = arb_mat([[evaluate(entry, hull).ball for entry in row] for row in rows])
    except Pole:
        return False
    return bool(abs((slopes.mid().transpose() * slopes).det()) > 0)

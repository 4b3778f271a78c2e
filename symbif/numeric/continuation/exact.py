"""A refined bifurcation as exact numbers, where they can be guessed and the guess proved."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb, ctx

from symbif.algebra.matrices import characteristic_coefficients, diagonal_blocks, dot, submatrix
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real, evaluate, sign
from symbif.algebra.numbers.root_counts import count_roots
from symbif.errors import Pole
from symbif.model.derivatives import jacobian
from symbif.model.system import Model
from symbif.numeric.recognise import MOST_BITS, recognise

_MOST_DEGREE = 12
_MOST_ENTRIES = 25


def exact_point(
    model: Model, vary: sp.Symbol, point: Sequence[arb], refined: Callable[[], list[arb] | None]
) -> list[Real] | None:
    """Return the states and the parameter exactly, if that is rational or quadratic.

    `refined` gives the point again at the current precision. A guess is kept only if exact
    arithmetic shows that it is a cycle with an eigenvalue on the boundary of stability.
    """
    if len(point) > _MOST_ENTRIES or not recognise(point[-1:], 2):
        return None
    with precision(max(ctx.prec, MOST_BITS)):
        guess = recognise(point, 2) or recognise(refined() or point, _MOST_DEGREE)
        try:
            return guess if guess and _is_critical(model, vary, guess) else None
        except Pole:
            return None


def _is_critical(model: Model, vary: sp.Symbol, point: Sequence[Real]) -> bool:
    n, slopes = model.dimension, jacobian(model).tolist()
    states = [point[k : k + n] for k in range(0, len(point) - 1, n)]
    columns = [[int(i == j) for i in range(n)] for j in range(n)]
    for state, following in zip(states, states[1:] + states[:1], strict=True):
        values = dict(zip((*model.state, vary), (*state, point[-1]), strict=True))
        for rule, x in zip(model.rules, following, strict=True):
            if (evaluate(rule, values) - x * int(model.discrete)).sign() != 0:
                return False
        rows = [[evaluate(entry, values) if entry else 0 for entry in row] for row in slopes]
        columns = [[dot(row, column) for row in rows] for column in columns]
    # Block by block, since an invader's growth rate is often transcendental.
    blocks = (submatrix(columns, b) for b in diagonal_blocks(columns, lambda x: sign(x) == 0))
    counts = (count_roots(characteristic_coefficients(block), model.discrete) for block in blocks)
    return any(count.proved and count.critical for count in counts)

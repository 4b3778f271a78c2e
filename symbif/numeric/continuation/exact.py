"""A refined bifurcation as exact numbers, where they can be guessed and the guess proved."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb, ctx

from symbif import limits
from symbif.algebra.matrices import characteristic_coefficients, diagonal_blocks, submatrix
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real, sign
from symbif.algebra.numbers.root_counts import count_roots
from symbif.model.system import Model
from symbif.numeric.local import Local, NotSmooth
from symbif.numeric.recognise import LATTICE_BITS, recognise

# Each entry costs a lattice reduction, in as many dimensions as the degree of the field.
_MOST_GUESSED_DEGREE, _MOST_GUESSED_ENTRIES = 12, 25


def exact_point(
    model: Model, vary: sp.Symbol, point: Sequence[arb], refined: Callable[[], list[arb] | None]
) -> list[Real] | None:
    """Return the states and the parameter exactly, if that is rational or quadratic.

    `refined` gives the point again at the current precision. A guess is kept only if exact
    arithmetic shows that it is a cycle with an eigenvalue on the boundary of stability.
    """
    if len(point) > _MOST_GUESSED_ENTRIES or not recognise(point[-1:], 2):
        return None
    with precision(max(ctx.prec, LATTICE_BITS)):
        guess = recognise(point, 2) or recognise(refined() or point, _MOST_GUESSED_DEGREE)
        try:
            return guess if guess and _is_critical(model, vary, guess) else None
        except NotSmooth:
            return None


def _is_critical(model: Model, vary: sp.Symbol, point: Sequence[Real]) -> bool:
    n = model.dimension
    states = [point[k : k + n] for k in range(0, len(point) - 1, n)]
    local = Local(model, states, {vary: point[-1]}, limits.DEFAULT_DIGITS)
    for step, following in enumerate(states[1:] + states[:1]):
        for rule, x in zip(model.rules, following, strict=True):
            if (local.value(rule, step) - (x if model.discrete else 0)).sign() != 0:
                return False
    # Block by block, since an invader's growth rate is often transcendental.
    turn = local.matrix
    blocks = (submatrix(turn, b) for b in diagonal_blocks(turn, lambda x: sign(x) == 0))
    counts = (count_roots(characteristic_coefficients(block), model.discrete) for block in blocks)
    return any(count.proved and count.critical for count in counts)

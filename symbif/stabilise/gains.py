"""Feedback gains that place the eigenvalues of a fixed point, at given parameter values."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from mpmath import mpf

from symbif.algebra.matrices import determinant
from symbif.algebra.named import series
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import written_real
from symbif.errors import InputError
from symbif.model.system import Model, Name
from symbif.notation.sizes import substitute
from symbif.numeric.local import Local, NotSmooth
from symbif.stabilise.feedback import (
    Poles,
    checked_poles,
    control_input,
    gain_rows,
    placing_numerators,
    pole_coefficients,
)


@dataclass(frozen=True)
class Gains:
    """`Feedback` in numbers, with the same fields. `placed` is None unless the point is
    `controllable`, which is None where that could not be decided."""

    through: sp.Symbol
    direction: tuple[mpf, ...]
    controllable: bool | None
    gains: tuple[sp.Symbol, ...]
    coefficients: tuple[sp.Expr, ...]
    poles: tuple[sp.Expr, ...]
    placed: tuple[mpf, ...] | None


class Placement:
    """One request for feedback, checked once and then answered at each point."""

    def __init__(
        self, model: Model, at: Mapping[sp.Symbol, sp.Expr], through: Name, poles: Poles | None
    ) -> None:
        self._through, slopes = control_input(model, through)
        self._slopes = [substitute(slope, at) for slope in slopes]
        self._poles = checked_poles(poles, model.dimension)
        if not all(pole.is_number for pole in self._poles):
            raise InputError("at given values the poles must be numbers; feedback() takes symbols")
        self._target = pole_coefficients(self._poles)
        names = series("kKg", range(1, model.dimension + 1), (*model.state, *model.parameters))
        self._gains = tuple(map(sp.Symbol, names))

    def at(self, local: Local) -> Gains | None:
        """Return the gains; None where the rules have no derivative in the parameter."""
        try:
            column = [local.value(slope) for slope in self._slopes]
        except NotSmooth:
            return None
        rows = gain_rows(local.matrix, column)
        free = [Real.of(c) for c in local.polynomial.coefficients]
        divisor = Real.of(determinant(rows))
        sign, placed = divisor.sign(), None
        if sign:
            change = [evaluate(t, {}) - c for t, c in zip(self._target, free, strict=True)]
            placed = tuple((top / divisor).to_mpf() for top in placing_numerators(rows, change))
        coefficients = (
            sum(
                k * written_real(Real.of(e), local.digits)
                for k, e in zip((1, *self._gains), (c, *row), strict=True)
            )
            for c, row in zip(free, rows, strict=True)
        )
        return Gains(
            self._through,
            tuple(entry.to_mpf() for entry in column),
            None if sign is None else bool(sign),
            self._gains,
            tuple(coefficients),
            self._poles,
            placed,
        )

"""Run the projection formulas at points of a surface: on samples in floats, and at one in balls."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
import sympy as sp

from symbif.algebra.deciding.clouds import Cloud
from symbif.algebra.deciding.witnesses import Values
from symbif.algebra.matrices import Scalar, characteristic_coefficients, dot
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.pairs import Pair
from symbif.algebra.signs.samples import Floats, Samples
from symbif.errors import Pole, RepeatedEigenvalue
from symbif.model.derivatives import gradients, partials
from symbif.symbolic.surfaces import Surface
from symbif.theory.determinants import Monic
from symbif.theory.projection import Projection, multilinear

# In floats, a smaller test function, pivot or coefficient is taken for zero.
_NEGLIGIBLE = 1e-9


class _Probe:
    """The model's expansion at its fixed point, in the numbers that `number` gives."""

    def __init__(
        self,
        surface: Surface,
        number: Callable[[sp.Expr], Scalar],
        is_zero: Callable[[Scalar], bool],
    ) -> None:
        linear = surface.branch.linear
        self.kind, self._model = surface.criterion.kind, linear.at_point.point.model
        self._number, self._is_zero, self._one = number, is_zero, number(sp.S.One)
        self._matrix = [[number(e) if e != 0 else 0 for e in row] for row in linear.entries]
        self._p = Monic([self._one * c for c in characteristic_coefficients(self._matrix)])

    @cached_property
    def _angle(self) -> Scalar:
        return self.kind.angle(self._p)

    @cached_property
    def _derivatives(self) -> list[dict[tuple[int, ...], Scalar]]:
        rows = (partials(rule, self._model.state, 3) for rule in self._model.rules)
        return [{key: self._number(e) for key, e in row.items() if key[1:]} for row in rows]

    @cached_property
    def projection(self) -> Projection:
        one, discrete = self._one, self._model.discrete
        eigenvalue = (
            Pair(0 * one, one, *self.kind.trace_and_norm(self._angle, one))
            if self.kind.is_pair
            else self.kind.eigenvalue(discrete)
        )
        return Projection(
            self._matrix,
            self._p,
            lambda *vectors: multilinear(self._derivatives, *vectors),
            eigenvalue,
            discrete,
            self._is_zero,
            range(self._p.degree),
        )

    def _stability_tests(self) -> Iterator[Scalar]:
        """Yield what is positive exactly when the other eigenvalues are stable."""
        tests = self.kind.inequalities(self._p.degree, self._model.discrete)
        return (self._one * test.of(self._p) for test in tests)

    def _resonance_tests(self) -> Iterator[Scalar]:
        return (test.at(self._angle) for test in self.kind.resonances)

    def _coefficient(self) -> Scalar:
        return self._one * self.kind.coefficient(self.projection)


class FloatProbe(_Probe):
    """Suggests where to look, and proves nothing."""

    def __init__(self, surface: Surface, cloud: Cloud) -> None:
        bound = {**cloud.system.bound, **surface.branch.linear.at_point.point.stars}
        number = Samples(frozenset(), len(cloud), cloud.values, bound).of
        with np.errstate(all="ignore"):
            super().__init__(
                surface, number, lambda v: 2 * np.sum(abs(v) > _NEGLIGIBLE) <= len(cloud)
            )

    def signs(self, stable: bool) -> Floats:
        """Return the coefficient's sign; 0 at a resonance or, if `stable`, an unstable sample."""
        with np.errstate(all="ignore"), suppress(RepeatedEigenvalue):
            tests = [
                *map(abs, self._resonance_tests()),
                *(self._stability_tests() if stable else ()),
            ]
            valid = np.logical_and.reduce([self._one, *(test > _NEGLIGIBLE for test in tests)])
            if valid.any():
                value = self._coefficient()
                return np.where(valid & (abs(value) > _NEGLIGIBLE), np.sign(value), 0)
        return 0 * self._one


class BallProbe(_Probe):
    """Proves signs at one confirmed point. Use it within `precision`; it may raise `Pole`."""

    def __init__(self, surface: Surface, values: Values) -> None:
        known = dict(values)
        stars = surface.branch.linear.at_point.point.stars
        known |= {x: evaluate(star, known) for x, star in stars.items()}
        super().__init__(surface, lambda e: evaluate(e, known), lambda v: not Real.of(v).sign())

    def is_stable(self) -> bool:
        return all(test.sign() == 1 for test in self._stability_tests())

    def sign(self) -> int | None:
        """Return the coefficient's sign; None if it is not proved, or says nothing here."""
        with suppress(Pole, RepeatedEigenvalue):
            smooth = all(d.ball.is_finite() for row in self._derivatives for d in row.values())
            if smooth and all(test.sign() for test in self._resonance_tests()):
                return self._coefficient().sign()
        return None

    def quadratic_sign(self) -> int | None:
        return Real.of(self.projection.quadratic).sign()

    def unfolding_sign(self, parameter: sp.Symbol) -> int | None:
        """Return the sign of <p, ∂F/∂parameter>."""
        forcing = map(self._number, gradients(self._model.rules, [parameter]))
        return Real.of(dot(self.projection.p, forcing)).sign()

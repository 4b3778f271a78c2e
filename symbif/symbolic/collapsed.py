"""The projection on fractions, for a coefficient that collapses to one expression."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.matrices import (
    Scalar,
    characteristic_coefficients,
)
from symbif.algebra.named import Named, substituted
from symbif.algebra.polynomials import coefficients, degree
from symbif.algebra.rational import Field, RationalFunction, is_square_root, whole
from symbif.algebra.shorten import size
from symbif.algebra.solving.functions import is_opaque, is_undefined, square_root, tidy
from symbif.errors import Pole, TooLarge
from symbif.kinds import Degeneracy
from symbif.symbolic.centre import LONGEST_STEP, Centre
from symbif.symbolic.characteristic import READABLE
from symbif.symbolic.surfaces import Surface
from symbif.theory.bifurcations import modes, together
from symbif.theory.determinants import Monic
from symbif.theory.projection import Vector, parts

# Terms in one step on the way to a coefficient; after a longer one it is seldom short.
_MOST_STEP_TERMS = 400


class Collapsed(Centre):
    """Works on fractions, with the critical value put in; raises `TooLarge` if they grow."""

    _unnamed = READABLE

    def __init__(self, surface: Surface) -> None:
        super().__init__(surface)
        linear = self._linear
        # Coordinates keep their names where the critical value is written in them, or is unknown.
        self.kept = linear.kept if surface.value is None else frozenset(surface.value.atoms(Named))
        system = surface.system
        self._field = (
            Parametrisation(system.bound, system.freed) if system else Field(keep=self.kept)
        )
        self._is_short = False
        alone = linear.degree == 1 and surface.value is None and system is None
        entries = [[self.eigenvalue]] if alone else linear.entries
        self._matrix = [[self._scalar(entry) for entry in row] for row in entries]
        one = self._scalar(sp.S.One)
        self._polynomial = Monic([one * c for c in characteristic_coefficients(self._matrix)])
        if any(map(self.plain, parts(self._polynomial(self._root)))):
            raise TooLarge  # the eigenvalue is critical by a relation that the field does not know

    def _scalar(self, expression: sp.Expr) -> Scalar:
        if self.surface.parameter is not None:
            expression = substituted(expression, {self.surface.parameter: self.surface.value})
        if is_undefined(expression):
            raise Pole
        if any(map(is_opaque, sp.preorder_traversal(expression))):
            expression = tidy(expression, self.facts)
        return self.plain(self._field.fraction(expression)) or 0

    def plain(self, value: Scalar) -> Scalar:
        return self._field.without_squares(value) if isinstance(value, RationalFunction) else value

    def _written(self, value: Scalar, limit: int) -> sp.Expr:
        if not isinstance(value, RationalFunction):
            return sp.S(value)
        return self.facts.written(self._rationalised(self.plain(value)), limit, self._field)

    def _rationalised(self, value: RationalFunction) -> RationalFunction:
        """Clear the denominator of each square root of a number."""
        for v, g in enumerate(self._field.generators):
            if is_square_root(g) and g.is_number and degree(value.bottom, v) == 1:
                twin = whole(2 * coefficients(value.bottom, v)[0] - value.bottom)
                top, bottom = (self.plain(whole(p) * twin) for p in (value.top, value.bottom))
                value = top / bottom if bottom else value
        return value

    @property
    def has_related_generators(self) -> bool:
        """Whether a fraction that is not zero may stand for zero."""
        free = set(self._model.parameters)
        return not free.issuperset(self._field.generators)

    def _step(self, letter: str, vector: Vector) -> Vector:
        values = (part for entry in vector for part in parts(entry))
        terms = max(len(v) if isinstance(v, RationalFunction) else 0 for v in values)
        if terms > _MOST_STEP_TERMS and not self._is_short:
            raise TooLarge
        return vector

    def _pivots(self) -> Sequence[int]:
        return range(self._linear.degree)

    @cached_property
    def _angle(self) -> Scalar:
        return self.kind.angle(self._polynomial)

    @cached_property
    def angle(self) -> sp.Expr:
        return self._named_angle(self._written(self._angle, LONGEST_STEP))

    def _lasting_tests(self) -> Iterator[tuple[Degeneracy, Scalar]]:
        yield from super()._lasting_tests()
        p, discrete = self._polynomial, self._model.discrete
        for other in modes(1, discrete)[::-1]:
            root = other.eigenvalue(discrete)
            if other == self.kind:
                yield Degeneracy.double(root), p.slope(root)
            else:
                yield together(other, self.kind), p(root)

    def _short(self, values: Iterable[Scalar]) -> Iterator[sp.Expr]:
        for value in values:
            with suppress(TooLarge):
                yield self._written(value, 2 * READABLE)

    def positive_on_the_surface(self) -> list[sp.Expr]:
        """List the values of the positive parameters that coordinates have replaced."""
        system = self.surface.system
        bound = system.bound if system and system.covering else ()
        return list(self._short(self._scalar(p) for p in bound if p in self._model.positives))

    def positive_if_stable(self) -> list[sp.Expr]:
        """List the projection's divisors, with the signs that they have if the others are stable.

        A product of s - λ over m stable eigenvalues has the sign of s^m, for s = ±1 or 0.
        """
        p, discrete, values = self._polynomial, self._model.discrete, []
        for mode in modes(1, discrete):
            s, own = mode.eigenvalue(discrete), mode == self.kind
            values.append((s or 1) ** (p.degree - own) * (p.slope(s) if own else p(s)))
        return list(self._short(values))

    def coefficient(self) -> sp.Expr:
        return self._coefficient

    @cached_property
    def _coefficient(self) -> sp.Expr:
        coefficient = super().coefficient()
        self._is_short = True
        return coefficient

    @cached_property
    def _length(self) -> tuple[sp.Expr, sp.Expr]:
        """(a, D) with |q|² = a²·D, so that D is not negative."""
        squared = self._written(self.projection.squared_length, LONGEST_STEP)
        return square_root(squared, self.facts)

    def length(self) -> sp.Expr:
        outside, inside = self._length
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(outside))
        sizes = (self._absolute(base) ** k if k.is_odd else base**k for base, k in powers)
        return sp.Mul(*sizes) * sp.sqrt(inside)

    def _absolute(self, factor: sp.Expr) -> sp.Expr:
        sign = self.facts.sign(factor)
        return sign * factor if sign else sp.Abs(factor, evaluate=False)

    def scaled(self, value: Scalar, length: sp.Expr) -> sp.Expr:
        """Multiply by a power of the `length`, and cancel what is outside its root."""
        root = sp.Mul(*(f for f in sp.Mul.make_args(length) if is_opaque(f) or f.has(sp.Abs)))
        product = self._field.fraction(length / root) * value
        self._is_short = True
        return self.shown("a", product, strict=True) * root

    def without_length(self, coefficient: sp.Expr) -> sp.Expr:
        """Return something shorter with the same sign: the length's own factor is left out."""
        inside = self._length[1]
        if self.kind.on_edge:
            powers = (f for f in sp.Mul.make_args(coefficient) if f.is_Pow and f.base == inside)
            return (coefficient / sp.Mul(*powers)).replace(sp.Abs, lambda factor: factor**2)
        product = self.facts.factored(coefficient * inside, size(coefficient))
        return coefficient if product is None else product

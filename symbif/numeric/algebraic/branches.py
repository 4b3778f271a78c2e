"""The exact route of `locate`: branches as algebraic curves, and every zero of their tests.

With the parameter as one more unknown, elimination splits the fixed points into curves and isolated
points. An eigenvalue is critical only where a test function is zero, so adding each test in turn
to each curve's equation gives a finite set that holds every bifurcation.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

import sympy as sp
from flint import fmpq, fmpz_poly

from symbif.algebra.matrices import Scalar, characteristic_coefficients, diagonal_blocks, submatrix
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import real_roots, univariate
from symbif.algebra.polynomials import (
    Polynomial,
    coefficients,
    distinct,
    factors,
    pseudo_remainder,
    resultant,
    substitute,
    variables,
)
from symbif.algebra.rational import RationalFunction
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.function_signs import monotone_equivalent
from symbif.algebra.solving.functions import is_opaque
from symbif.algebra.solving.solution import Solution, system
from symbif.algebra.solving.systems import Solver
from symbif.errors import Pole, TooLarge
from symbif.model.derivatives import jacobian
from symbif.model.system import Model
from symbif.numeric.algebraic.points import NotAlgebraic, completed, has_real_root, real_points
from symbif.numeric.borders import borders
from symbif.numeric.local import State
from symbif.theory.bifurcations import modes
from symbif.theory.determinants import Monic

# Past this, arithmetic in the field of a root is slower than continuation.
_MOST_ELIMINANT_DEGREE = 260


class ParametricSystem:
    """A model with one parameter, the range of that, and the solutions of its equations."""

    def __init__(self, model: Model, vary: sp.Symbol, ends: tuple[sp.Expr, sp.Expr]) -> None:
        self.model, self.vary = model, vary
        self.low, self.high = (evaluate(end, {}) for end in ends)
        self.facts = Facts()
        self.in_range = self.facts.given(
            relation(vary, ">=", ends[0]), relation(vary, "<=", ends[1])
        )
        self.jacobian = jacobian(model)
        self.solutions = []
        for solution in self.solve(system(model.residuals, (*model.state, vary))):
            parts = (*solution.equations, *solution.values.values())
            if solution.leaders is None or any(map(_is_irrational, parts)):
                raise NotAlgebraic
            self.solutions.append(solution)

    def solve(self, case: Solution) -> Iterator[Solution]:
        solver = Solver(self.facts, single=True, last=self.vary, has_root=self._has_root)
        return solver.solutions(case)

    def _has_root(self, p: fmpz_poly, x: sp.Symbol) -> bool:
        return bool(self.roots(p)) if x == self.vary else has_real_root(p, x)

    def holds(self, value: Real) -> bool:
        """Whether a value lies in the range, ends included."""
        return (value - self.low).sign() != -1 and (value - self.high).sign() != 1

    def roots(self, p: fmpz_poly) -> list[Real]:
        return [root for root in real_roots(p, (self.low.ball, self.high.ball)) if self.holds(root)]

    def points(self, solution: Solution) -> Iterator[tuple[Real, State]]:
        """Yield the parameter and the state at each point of a finite solution, in the range."""

        def wanted(values: dict[sp.Expr, Real]) -> bool:
            return self.holds(evaluate(solution.value(self.vary), values))

        for values in real_points(solution, self.facts, wanted):
            yield values[self.vary], [values[x] for x in self.model.state]

    def is_curve(self, solution: Solution) -> bool:
        """Whether a solution is a branch along which the parameter changes."""
        free = set(solution.unknowns) - set(solution.leaders or ())
        return free == {self.vary}


def _is_irrational(expression: sp.Expr) -> bool:
    return any(is_opaque(n) or n.is_NumberSymbol for n in sp.preorder_traversal(expression))


class AlgebraicBranch:
    """One branch: the state is rational in the parameter and in at most one root t of m(t, r)."""

    def __init__(self, parametric: ParametricSystem, solution: Solution) -> None:
        self.system, self.solution = parametric, solution
        self._field = field = parametric.facts.field
        self._t = field.index(solution.leaders[0]) if solution.leaders else None
        self._r = field.index(parametric.vary)
        self.always_critical = False
        self._function = cache(self._determined)

    @property
    def _modulus(self) -> Polynomial:
        return self._field.fraction(self.solution.equations[0]).top

    def _reduced(self, p: Polynomial) -> Polynomial:
        """Return a polynomial that is zero on the curve wherever p is."""
        p = self._field.lift(p)
        return p if self._t is None else pseudo_remainder(p, self._modulus, self._t)

    def _vanishes(self, expression: sp.Expr) -> bool:
        value = self._field.fraction(expression.xreplace(self.solution.values))
        return bool(self._reduced(value.top).is_zero())

    def _on_curve(self, expression: sp.Expr) -> RationalFunction:
        """Evaluate on the curve, removing the functions that the equations determine."""
        functions = filter(is_opaque, sp.preorder_traversal(expression))
        plain = expression.xreplace({f: v for f in functions if (v := self._function(f)) != f})
        return self._field.fraction(plain.xreplace(self.solution.values))

    def _determined(self, f: sp.Expr) -> sp.Expr:
        if not f.is_Pow:
            for argument in (0, 1):
                if f.func(argument).is_Rational and self._vanishes(f.args[0] - argument):
                    return f.func(argument)
            return f
        for known, value in self.solution.identities.items():
            times = f.exp / known.exp if known.is_Pow else sp.nan
            if times.is_Integer and self._vanishes(f.base - known.base):
                return value**times
        return f

    @cached_property
    def blocks(self) -> list[list[list[Scalar]]]:
        """The diagonal blocks of the Jacobian; none where the model has no derivative."""
        try:
            rows = self.system.jacobian.tolist()
            matrix = [[0 if e == 0 else self._on_curve(e) or 0 for e in row] for row in rows]
        except Pole:
            return []
        return [submatrix(matrix, block) for block in diagonal_blocks(matrix, lambda e: not e)]

    def tests(self) -> list[Polynomial]:
        """Return polynomials of which one is zero wherever an eigenvalue is critical."""
        discrete = self.system.model.discrete
        found: list[Polynomial] = []
        for block in self.blocks:
            p = Monic(characteristic_coefficients(block))
            for mode in modes(p.degree, discrete):
                test = self._field.fraction(sp.S.One) * mode.equation(p.degree, discrete).of(p)
                if self._reduced(test.top).is_zero():
                    self.always_critical = True
                else:
                    for factor in factors(test.top):
                        found += self._algebraic(self._field.lift(factor))
        return distinct(map(self._field.lift, found))

    @cached_property
    def borders(self) -> dict[sp.Expr, list[Polynomial]]:
        """Each border of the model that the curve does not lie in, with where it may cross it."""
        found = {}
        for border in borders(self.system.model):
            with suppress(Pole):
                top = self._on_curve(border).top
                if not self._reduced(top).is_zero():
                    parts = (self._algebraic(self._field.lift(f)) for f in factors(top))
                    found[border] = [p for part in parts for p in part]
        return found

    def singularities(self) -> list[Polynomial]:
        """Return polynomials of which one is zero wherever the model stops being smooth."""
        return distinct([self._field.lift(p) for part in self.borders.values() for p in part])

    def _algebraic(self, factor: Polynomial) -> list[Polynomial]:
        """Return polynomials in t and r with the zeros of a factor, such as g for exp(g) - 1."""
        if variables(factor) <= {self._t, self._r}:
            return [factor]
        if 0 not in self.system.in_range.factor_signs(factor):
            return []
        equivalent = monotone_equivalent(factor, self.system.in_range)
        if equivalent is None or _is_irrational(equivalent):
            raise NotAlgebraic
        return factors(self._field.fraction(equivalent).top)

    def zeros(self, test: Polynomial) -> Iterator[tuple[Real, State]]:
        """Yield the points of the curve, in the range, at which a polynomial is zero."""
        if not self.system.roots(self._projected(test)):
            return
        equations = (*self.solution.equations, self._field.expanded(self._reduced(test)))
        for solution in self.system.solve(
            replace(self.solution, equations=equations, leaders=None)
        ):
            yield from self.system.points(solution)

    def _projected(self, p: Polynomial) -> fmpz_poly:
        """Return a polynomial in the parameter that is zero wherever p is zero on the curve."""
        p = self._field.lift(p)
        projected = univariate(p if self._t is None else resultant(p, self._modulus, self._t))
        if projected.degree() > _MOST_ELIMINANT_DEGREE:
            raise TooLarge
        return projected

    def edges(self) -> list[Real]:
        """Return the values at which a branch may turn, end, escape, or stop being feasible."""
        model, solution = self.system.model, self.solution
        sides = [solution.value(x) for x in model.state]
        sides += [c.lhs - c.rhs for c in sp.And(*solution.conditions).atoms(sp.Rel)]
        fractions = [
            self._field.fraction(e) for e in (*sides, *solution.nonzero) if not _is_irrational(e)
        ]
        parts = [p for value in fractions for p in (value.top, value.bottom) if not p.is_zero()]
        parts += self.singularities()
        if self._t is not None:
            parts += [self._modulus.derivative(self._t), coefficients(self._modulus, self._t)[-1]]
        irreducible = distinct(self._field.lift(f) for p in parts for f in factors(p))
        projections = map(self._projected, irreducible)
        return [root for p in projections if not p.is_zero() for root in self.system.roots(p)]

    def states(self, value: fmpq) -> list[State | None]:
        """Return the state at each real root t, ascending; None where it is no fixed point."""
        starts: list[dict[sp.Expr, Real]] = [{}]
        if self._t is not None:
            constant = self._modulus.context().constant
            section = substitute(self._modulus, self._r, constant(value.p), constant(value.q))
            starts = [{self._field.generators[self._t]: t} for t in real_roots(univariate(section))]
        for values in starts:
            values[self.system.vary] = Real.of(value)
        return [
            [v[x] for x in self.system.model.state] if completed(self.solution, v) else None
            for v in starts
        ]

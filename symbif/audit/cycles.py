"""The analyses of an iterate, with the orbits of a shorter period set aside."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.rational import is_square_root
from symbif.algebra.signs.conditions import relation, stated
from symbif.audit.analyses import DIGITS, Analyses
from symbif.audit.claims import Claim
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.tolerance import evaluated
from symbif.errors import MethodError, Pole
from symbif.model.system import Model
from symbif.numeric.results import Bifurcation, Bifurcations, Classification, ClassifiedPoint
from symbif.symbolic.results import FixedPoint, FixedPoints

_NO_CYCLE = "shorter"  # A label that no claim can name.
_LONGEST_MOVE = 100  # Of a point's step, for it to be searched for a root.
Found = TypeVar("Found", ClassifiedPoint, Bifurcation)


class CycleAnalyses(Analyses):
    """Serves the claims with one `period` and one set of values."""

    def __init__(self, claim: Claim) -> None:
        super().__init__()
        self.step, self.period, self.at = claim.step, claim.period, claim.setting.at
        self._of_iterate = self.fixed_points
        self.fixed_points = cache(self._cycles)

    def classify(
        self, model: Model, at: Mapping[sp.Symbol, sp.Expr], digits: int = DIGITS
    ) -> Classification:
        found = super().classify(model, at, digits)
        return replace(found, points=tuple(self._marked(point, at) for point in found))

    def locate(self, claim: Claim, ends: tuple[sp.Expr, sp.Expr] | None = None) -> Bifurcations:
        """A cycle's birth stays in the list under another label, since it ends a range."""
        found = super().locate(claim, ends)
        values = ({**found.at, found.vary: sp.Float(p.value, p.digits)} for p in found)
        return replace(found, points=tuple(map(self._marked, found, values)))

    def _marked(self, point: Found, at: Mapping[sp.Symbol, sp.Expr]) -> Found:
        """Relabel a point that returns too early, or whose orbit leaves the state space."""
        digits, tolerance = point.digits, 10.0 ** (-point.digits * 2 // 3)
        state = first = {x: sp.Float(value, digits) for x, value in point.state.items()}
        for _ in range(self.period - 1):
            known = {**at, **state}
            try:
                state = {x: evaluated(f, known, digits) for x, f in self.step.equations.items()}
            except Pole:
                return replace(point, label=_NO_CYCLE)
            if not all(value.is_real for value in state.values()):
                return replace(point, label=_NO_CYCLE)
            returns = all(abs(state[x] - v) <= tolerance * (1 + abs(v)) for x, v in first.items())
            if returns or any(state[x] < -tolerance for x in state if x in self.step.positives):
                return replace(point, label=_NO_CYCLE)
        return point

    def _cycles(self, model: Model) -> FixedPoints:
        found = self._of_iterate(model)
        step = self.step.fix({p: v for p, v in self.at.items() if p not in model.parameters})
        points: list[FixedPoint] = []
        infeasible: list[FixedPoint] = []
        for point in (*found.points, *found.infeasible):
            if (orbit := self._orbit(step, point, found)) is not None:
                exists = _unless_fixed(sp.And(*(member.exists for member in orbit)), step, point)
                (infeasible if exists is sp.false else points).append(replace(point, exists=exists))
        return replace(found, points=tuple(points), infeasible=tuple(infeasible))

    def _orbit(self, step: Model, point: FixedPoint, found: FixedPoints) -> list[FixedPoint] | None:
        """Return the cycle's points that have closed forms; None if its period is shorter."""
        if not all(constraint.is_polynomial(*point.unknowns) for constraint in point.constraints):
            raise MethodError(
                f"the {self.period}-cycles have no closed form; give values with `at`"
            )
        leaders = (
            max(constraint.free_symbols & set(point.unknowns), key=point.unknowns.index)
            for constraint in point.constraints
        )
        equations = tuple(zip(leaders, point.constraints, strict=True))
        at_point = SolutionSet(positive=step.positives - set(step.state), equations=equations)

        def is_at(state: Mapping[sp.Symbol, sp.Expr], other: FixedPoint) -> bool:
            return all(at_point.is_zero(state[x] - v) for x, v in other.coordinates.items())

        orbit, state = [point], point.coordinates
        for _ in range(self.period - 1):
            state = {x: rule.xreplace(state) for x, rule in step.equations.items()}
            if is_at(state, point):
                return None
            orbit += [
                p for p in (*found.points, *found.infeasible) if p.explicit and is_at(state, p)
            ]
        return orbit


def _unless_fixed(exists: Boolean, step: Model, point: FixedPoint) -> Boolean:
    """Leave out the birth of a cycle, where a root vanishes and with it the point's step."""
    free = SolutionSet(positive=step.positives - set(step.state))
    moves = (residual.xreplace(point.coordinates) for residual in step.residuals)
    forms = [free.written(move, _LONGEST_MOVE) for move in moves] if point.explicit else []
    if None in forms:
        return exists
    whole = sp.Tuple(*forms)
    roots = filter(is_square_root, whole.atoms(sp.Pow))
    births = [root.base for root in roots if set(whole.xreplace({root: sp.S.Zero})) == {0}]
    apart = sp.And(exists, *(relation(radicand, ">") for radicand in births))
    return stated(apart, free.facts) if births else exists

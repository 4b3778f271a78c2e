"""Total derivatives in a parameter, along the branch of a fixed point."""

from functools import cached_property
from itertools import chain

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.matrices import determinant
from symbif.algebra.named import Named, base_symbols, unfold
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import negation, relation, relations, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import domain as where_defined
from symbif.errors import MethodError
from symbif.model.derivatives import partials
from symbif.symbolic.characteristic import SHORT, Linearisation
from symbif.symbolic.context import model_facts
from symbif.symbolic.domains import existence, model_domain, point_domain, realness


class Branch:
    """Differentiates layered expressions; the derivative of a name such as c1 is named c1_prime."""

    def __init__(self, linear: Linearisation, vary: sp.Symbol | None) -> None:
        self.linear, self.vary = linear, vary
        self._slopes: dict[sp.Symbol, sp.Expr] = {} if vary is None else {vary: sp.S.One}
        point = linear.point
        moved = point is not None and any(vary in base_symbols(c) for c in point.constraints)
        self.moving = (vary, *point.unknowns) if point and moved else (vary,)

    @cached_property
    def domain(self) -> Domain:
        """Where the point exists."""
        point = self.linear.at_point.point
        # A sign-free coordinate can be zero, and the Jacobian may have been divided by it.
        signless = [star for x, star in point.stars.items() if x not in point.model.positives]
        divisors = where_defined(chain(*self.linear.in_coordinates))[0]
        nonzero = [relation(d, "!=") for d in divisors if d in signless]
        return point_domain(point, self.linear.facts, self.vary).given(*nonzero)

    @cached_property
    def closed_domain(self) -> Domain:
        """That, with the edge on which it may meet another point."""
        point, facts = self.linear.at_point.point, self.linear.closed_facts
        if not any(r.rel_op in "<>" for h in existence(point) for r in relations(h)):
            return self.domain
        return point_domain(point, facts, self.vary, closed=True)

    @cached_property
    def steady_domain(self) -> Domain:
        """The hypotheses that the varied parameter does not touch, and the point's equations."""
        whole = self.domain
        kept = [h for h in whole.hypotheses if isinstance(h, sp.Eq) or not self.depends(h)]
        steady = not any(map(self.depends, self.linear.at_point.point.stars.values()))
        systems = [system for system in whole.systems if steady or not system.bound]
        return Domain(whole.parameters, kept, systems, whole.unknowns, whole.familiar)

    @cached_property
    def steady_existence(self) -> list[Boolean]:
        """The part of the point's existence that the varied parameter does not touch."""
        point = self.linear.at_point.point
        said = [part for part in conjuncts(point.exists) if not self.depends(part)]
        # `exists` leaves out what its moving part implies, such as the sign of a steady coordinate.
        stars = (star for x, star in point.stars.items() if x in point.model.positives)
        signs = (relation(unfold(s), ">") for s in stars if not s.is_number and not self.depends(s))
        for need in (*realness(point), *signs):
            if self.depends(need) or need.has(*point.unknowns):
                continue
            if not self.model_domain.given(*said).never(negation(need)):
                said.append(stated(need, self.other_facts.given(*said)))
        return said

    @cached_property
    def model_domain(self) -> Domain:
        """Where the assumptions hold, whether or not the point exists."""
        return model_domain(self.linear.at_point.point.model)

    @cached_property
    def other_facts(self) -> Facts:
        """The assumptions on the other parameters."""
        return model_facts(self.linear.at_point.point.model, but=self.vary)

    def depends(self, expression: sp.Basic) -> bool:
        """Whether an expression changes along the branch."""
        return not base_symbols(expression).isdisjoint(self.moving)

    def derivative(self, expression: sp.Expr) -> sp.Expr:
        symbols = sorted(expression.free_symbols, key=str)
        if self.linear.point is not None:
            symbols = [s for s in symbols if self.depends(s)]
        found = partials(expression, symbols, 1)
        return sp.Add(*(slope * self._slope(symbols[i]) for (i,), slope in found.items()))

    def _slope(self, symbol: sp.Symbol) -> sp.Expr:
        if self.linear.point is None:
            return sp.Symbol(f"{symbol.name}_prime")
        if symbol not in self._slopes:
            named = isinstance(symbol, Named)
            slope = self.derivative(symbol.definition) if named else self._implicit(symbol)
            slope = shortest([self.linear.short(slope, min(SHORT, 2 * size(slope))), slope])
            self._slopes[symbol] = (
                slope
                if size(slope) <= 2 and not slope.is_Add
                else Named(f"{symbol.name}_prime", slope)
            )
        return self._slopes[symbol]

    def _implicit(self, unknown: sp.Symbol) -> sp.Expr:
        """Differentiate the constraints, and solve by Cramer's rule."""
        point = self.linear.point
        assert point is not None
        if point.dimension > 0:
            raise MethodError("a family of fixed points that moves has no single branch to follow")
        columns = [[self._partial(c, s) for c in point.constraints] for s in point.unknowns]
        forcing = [-self._partial(c, self.vary) for c in point.constraints]
        swapped = [
            forcing if s == unknown else c for s, c in zip(point.unknowns, columns, strict=True)
        ]
        return determinant(swapped) / determinant(columns)

    def _partial(self, constraint: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        names = [name for name in sorted(constraint.atoms(Named), key=str) if symbol == self.vary]
        symbols = [symbol, *(name for name in names if self.depends(name))]
        found = partials(constraint, symbols, 1)
        return sp.Add(*(d * (self._slope(symbols[i]) if i else 1) for (i,), d in found.items()))

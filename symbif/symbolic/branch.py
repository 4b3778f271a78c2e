"""Total derivatives in a parameter, along the branch of a fixed point."""

import sympy as sp

from symbif.algebra.matrices import determinant
from symbif.algebra.named import Named, base_symbols
from symbif.algebra.shorten import shortest, size
from symbif.errors import MethodError
from symbif.model.derivatives import partials
from symbif.symbolic.characteristic import SHORT, Linearisation


class Branch:
    """Differentiates layered expressions; the derivative of a name such as c1 is named c1_prime."""

    def __init__(self, linear: Linearisation, vary: sp.Symbol | None) -> None:
        self.linear, self.vary = linear, vary
        self._slopes: dict[sp.Symbol, sp.Expr] = {} if vary is None else {vary: sp.S.One}
        point = linear.point
        moved = point is not None and any(vary in base_symbols(c) for c in point.constraints)
        self.moving = (vary, *point.unknowns) if point and moved else (vary,)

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

"""The Jacobian at a fixed point, shortened through the fixed-point equations."""

from collections.abc import Iterable

import sympy as sp

from symbif.algebra.named import Named, series, unfold
from symbif.algebra.polynomials import Polynomial, coefficients, factors, variables
from symbif.algebra.rational import RationalFunction
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_opaque, is_undefined, tidy
from symbif.errors import MethodError, Pole, TooLarge
from symbif.model.derivatives import gradients, jacobian
from symbif.model.growth import divided
from symbif.symbolic.results import FixedPoint

# A function of a longer argument stays in the coordinates.
_LONGEST_ARGUMENT = 25
# A shorter denominator is not worth a name.
_SHORTEST_SHARED = 5


class AtPoint:
    """Evaluates expressions in the state at a fixed point, in its starred coordinates.

    A function of the state that a fixed-point equation determines, such as exp(g) = 1, is replaced
    by its value, and a long denominator of the model by a name.
    """

    def __init__(self, point: FixedPoint, facts: Facts) -> None:
        self.point, self._facts = point, facts
        self._moving = [
            s for star in point.stars.values() for s in star.free_symbols if _is_star(s, point)
        ]
        self._functions: dict[sp.Expr, sp.Expr] = {}
        self._levels: dict[int, RationalFunction] = {}
        for residual in point.model.residuals:
            try:
                self._learn(residual.xreplace(point.stars))
            except (TooLarge, Pole):
                continue
        self.shared = self._shared_denominators()

    def _learn(self, residual: sp.Expr) -> None:
        field = self._facts.field
        if not any(map(self._is_moving_function, sp.preorder_traversal(residual))):
            return
        top = field.put(field.fraction(residual), self._levels).top
        vanishing = [f for f in factors(top) if self._may_vanish(f)] if not top.is_zero() else []
        if len(vanishing) != 1:
            return
        held = [v for v in variables(vanishing[0]) if self._is_moving_function(field.generators[v])]
        parts = coefficients(vanishing[0], held[0]) if len(held) == 1 else []
        if len(parts) == 2 and parts[0] and not any(map(self._may_vanish, factors(parts[1]))):
            self._levels[held[0]] = RationalFunction(-parts[0], parts[1])

    def _is_moving_function(self, node: sp.Expr) -> bool:
        return is_opaque(node) and bool(node.has(*self._moving))

    def _may_vanish(self, p: Polynomial) -> bool:
        held = [self._facts.field.generators[v] for v in variables(p)]
        if not any(g.has(*self._moving) for g in held) or (len(p) == 1 and held[0].is_Symbol):
            return False
        return 0 in self._facts.factor_signs(p, deep=False)

    def _shared_denominators(self) -> dict[sp.Expr, Named]:
        model = self.point.model
        denominators = {
            node.base.xreplace(self.point.stars)
            for rule in model.rules
            for node in set(sp.preorder_traversal(rule))
            if node.is_Pow and node.exp.is_negative and node.base.is_Add
        }
        long = sorted(
            (d for d in denominators if size(d) >= _SHORTEST_SHARED and d.has(*self._moving)),
            key=str,
        )
        own = {e.xreplace(self.point.stars): str(name) for name, e in model.abbreviations.items()}
        taken = [*model.state, *model.parameters, *model.abbreviations]
        names = series("MNW", [""] if len(long) == 1 else range(1, len(long) + 1), taken)
        return {d: Named(own.get(d, name), d) for d, name in zip(long, names, strict=True)}

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        """Return the value at the point; it is undefined where the model is not smooth there."""
        value = expression.xreplace(self.point.stars)
        if is_undefined(value):
            return sp.nan
        functions = filter(is_opaque, sp.preorder_traversal(value))
        value = value.xreplace({f: self._known_function(f) for f in functions})
        return value.xreplace(self.shared)

    def _known_function(self, node: sp.Expr) -> sp.Expr:
        if node not in self._functions:
            self._functions[node] = self._function(node)
        return self._functions[node]

    def _function(self, node: sp.Expr) -> sp.Expr:
        field = self._facts.field
        try:
            value = field.fraction(node)
            if (variables(value.top) | variables(value.bottom)) & set(self._levels):
                node = self._facts.written(field.put(value, self._levels))
                if not any(map(is_opaque, sp.preorder_traversal(node))):
                    return node
        except TooLarge:
            return node
        if size(unfold(node)) > 4 * _LONGEST_ARGUMENT:
            return node
        plain = tidy(unfold(node), self._facts)
        return plain if size(plain) <= max(size(node), _LONGEST_ARGUMENT) else node


def _is_star(symbol: sp.Symbol, point: FixedPoint) -> bool:
    return isinstance(symbol, Named) or symbol in point.unknowns


def jacobian_at(at_point: AtPoint, facts: Facts) -> list[list[sp.Expr]]:
    """Return each entry in its shortest form in the starred coordinates."""
    point = at_point.point
    model, plain = point.model, jacobian(point.model)
    rows = []
    for i, (x, residual) in enumerate(zip(model.state, model.residuals, strict=True)):
        forms = [[entry] for entry in plain.row(i)]
        if point.stars[x] != 0:
            # Where x is not zero, the growth rate residual/x is, so its term can be left out.
            for j, slope in enumerate(gradients([divided(residual, x)], model.state)):
                forms[j].insert(i != j, int(model.discrete and i == j) + x * slope)
        rows.append([_entry(map(at_point, entry), point, facts) for entry in forms])
    return rows


def _entry(candidates: Iterable[sp.Expr], point: FixedPoint, facts: Facts) -> sp.Expr:
    forms = []
    for form in candidates:
        try:
            if not is_undefined(form):
                forms += [facts.termwise(form), form, facts.factored(form, size(form))]
        except Pole:
            continue
    if not forms:
        raise MethodError(f"the model has no derivative at the fixed point {point.label}")
    return shortest(forms)

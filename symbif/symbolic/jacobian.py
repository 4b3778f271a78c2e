"""The Jacobian at a fixed point, shortened through the fixed-point equations."""

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp

from symbif.algebra.named import Named, series, unfold
from symbif.algebra.polynomials import Polynomial, coefficients, factors, variables
from symbif.algebra.rational import RationalFunction
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import relations, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_opaque, is_undefined, tidy
from symbif.errors import MethodError, Pole, TooLarge
from symbif.model.derivatives import gradients, jacobian
from symbif.model.growth import divided, multiplicity
from symbif.symbolic.edges import Limit, limit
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
        self._roots = [star for star in point.stars.values() if _is_high_root(star)]
        self._functions: dict[sp.Expr, sp.Expr] = {}
        self._levels: dict[int, RationalFunction] = {}
        self._own_levels: dict[int, dict[int, RationalFunction]] = {}
        powers = (p for rule in point.model.rules for p in rule.atoms(sp.Pow) if is_opaque(p))
        self._on_edge = any(p.base.xreplace(point.stars) == 0 for p in powers)
        # The shortest equation that determines a function gives its shortest value.
        for row, residual in sorted(enumerate(point.model.residuals), key=lambda r: size(r[1])):
            try:
                self._learn(row, self.limit(residual).value)
            except (TooLarge, Pole):
                continue
        self.shared = self._shared_denominators()

    def _learn(self, row: int, residual: sp.Expr) -> None:
        field = self._facts.field
        if not any(map(self._is_moving_function, sp.preorder_traversal(residual))):
            return
        value = field.fraction(residual)
        level, alone = self._level(field.put(value, self._levels).top)
        if alone:
            self._levels |= level
        elif own := level or self._level(value.top)[0]:
            self._own_levels[row] = own

    def _level(self, p: Polynomial) -> tuple[dict[int, RationalFunction], bool]:
        """Solve p = 0 for a function of the state; say also whether it is the only one in p."""
        generators = self._facts.field.generators
        vanishing = [f for f in factors(p) if self._may_vanish(f)] if not p.is_zero() else []
        if len(vanishing) != 1:
            return {}, False
        held = [v for v in variables(vanishing[0]) if self._is_moving_function(generators[v])]
        parts = coefficients(vanishing[0], held[0]) if held else []
        if len(parts) != 2 or not parts[0] or any(map(self._may_vanish, factors(parts[1]))):
            return {}, False
        if not variables(parts[0]).isdisjoint(held):
            return {}, False
        return {held[0]: RationalFunction(-parts[0], parts[1])}, len(held) == 1

    def by_own_equation(self, row: int, expression: sp.Expr) -> sp.Expr:
        """Use the value that a row's own equation gives a function, or a product such as k^a·h^b;
        NaN if it gives none that is new."""
        if row in self._own_levels:
            value, provided = self.limit(expression)
            field = self._facts.field
            with suppress(TooLarge, Pole):
                if provided is sp.true:
                    own = field.put(field.fraction(value), self._own_levels[row])
                    return self._facts.written(field.put(own, self._levels))
        return sp.nan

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
            self._in_stars(node.base)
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
        value, provided = self.limit(expression)
        if provided is not sp.true or is_undefined(value):
            return sp.nan
        value = value.xreplace(self._whole_powers(value))
        functions = filter(is_opaque, sp.preorder_traversal(value))
        value = value.xreplace({f: self._known_function(f) for f in functions})
        return value.xreplace(self.shared)

    def limit(self, expression: sp.Expr) -> Limit:
        """Put in the coordinates, taking a limit where a real power has the base zero."""
        stars = self.point.stars
        if not self._on_edge:
            return Limit(expression.xreplace(stars), sp.true)
        return limit(expression, stars, self.point.model.positives, self._facts)

    def _in_stars(self, expression: sp.Expr) -> sp.Expr:
        value = self.limit(expression).value
        return value.xreplace(self._whole_powers(value))

    def _whole_powers(self, value: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Give x*³ its value where x* is a cube root, whose powers the field cannot relate."""
        powers = (p for p in value.atoms(sp.Pow) if p.base in self._roots) if self._roots else ()
        plain = {p: tidy(p.base.definition**p.exp, self._facts) for p in powers}
        return {p: e for p, e in plain.items() if not any(map(is_opaque, sp.preorder_traversal(e)))}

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


def _is_high_root(star: sp.Expr) -> bool:
    factors = sp.Mul.make_args(star.definition) if isinstance(star, Named) else ()
    return any(f.is_Pow and f.exp.is_number and not (2 * f.exp).is_Integer for f in factors)


def _is_star(symbol: sp.Symbol, point: FixedPoint) -> bool:
    return isinstance(symbol, Named) or symbol in point.unknowns


def jacobian_at(at_point: AtPoint, facts: Facts) -> list[list[sp.Expr]]:
    """Return each entry in its shortest form in the starred coordinates."""
    point = at_point.point
    model, plain = point.model, jacobian(point.model)
    rows = []
    for i, (x, residual) in enumerate(zip(model.state, model.residuals, strict=True)):
        forms = [[entry] for entry in plain.row(i)]
        # A sign-free coordinate can pass through zero, where a quotient by it would be wrong.
        divisible = x in model.positives or multiplicity(residual, x) >= 1
        if point.stars[x] != 0 and divisible:
            # Where x is not zero, the growth rate residual/x is, so its term can be left out.
            for j, slope in enumerate(gradients([divided(residual, x)], model.state)):
                forms[j].insert(i != j, int(model.discrete and i == j) + x * slope)
        values = ([*map(at_point, f), at_point.by_own_equation(i, f[0])] for f in forms)
        rows.append([_entry(candidates, facts) for candidates in values])
    if any(entry is sp.nan for row in rows for entry in row):
        raise MethodError(_why_no_derivative(at_point, plain, facts))
    return rows


def _why_no_derivative(at_point: AtPoint, general: sp.ImmutableMatrix, facts: Facts) -> str:
    limits, label = [at_point.limit(entry) for entry in general], at_point.point.label
    needed = stated(sp.And(*(provided for _, provided in limits)), facts)
    if needed in (sp.true, sp.false) or any(is_undefined(value) for value, _ in limits):
        return f"the model has no derivative at the fixed point {label}"
    listed = " and ".join(map(str, relations(needed)))
    return f"the derivative at the fixed point {label} needs {listed}, which is not assumed"


def _entry(candidates: Iterable[sp.Expr], facts: Facts) -> sp.Expr:
    forms = []
    for form in candidates:
        try:
            if not is_undefined(form):
                forms += [facts.termwise(form), form, facts.factored(form, size(form))]
        except Pole:
            continue
    known = [form for form in forms if form is not None]
    return shortest(sorted(known, key=_divisions)) if known else sp.nan


def _divisions(entry: sp.Expr) -> int:
    """Count those by a coordinate: of two forms as long, 2·x·y - 1 is plainer than x·y - a/x."""
    return sum(isinstance(p.base, Named) and p.exp.is_negative is True for p in entry.atoms(sp.Pow))

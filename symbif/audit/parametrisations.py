"""The solutions of some equations, with some symbols given in terms of the others."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.named import Named, base_symbols, substituted
from symbif.algebra.polynomials import (
    Polynomial,
    coefficients,
    degree,
    factorise,
    factors,
    pseudo_remainder,
    variables,
)
from symbif.algebra.rational import Field, RationalFunction, whole
from symbif.algebra.shorten import written
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_opaque
from symbif.errors import Pole, TooLarge

# Stands for -1 under a root, so that i² = -1 is used as sqrt(D)² = D is.
_MINUS_ONE = sp.Dummy("minus_one")
_IMAGINARY = sp.sqrt(_MINUS_ONE)
_LONGEST_FUNCTION = 60  # A longer value is no simpler than the function that it would replace.


@dataclass(frozen=True, eq=False)
class SolutionSet:
    """Where a claim is made. Each symbol in `solved` is an expression in others; the rest are free.

    The symbols in `positive` are positive and the conditions in `domain` hold. A counterexample
    lists the symbols in `shown`. `equations` could not be solved; each comes with its unknown.
    """

    solved: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    positive: frozenset[sp.Symbol] = frozenset()
    domain: tuple[sp.Basic, ...] = ()
    shown: tuple[sp.Symbol, ...] = ()
    equations: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @cached_property
    def conditions(self) -> sp.Basic:
        """The domain, with the signs of the symbols that were solved for."""
        signs = [relation(symbol, ">") for symbol in self.solved if symbol in self.positive]
        return sp.And(*self.domain, *signs)

    def also(self, values: Mapping[sp.Symbol, sp.Expr]) -> Mapping[sp.Symbol, sp.Expr]:
        """Return `solved` with more, as a view: quantities may be defined later."""
        return ChainMap(dict(values), self.solved)  # type: ignore[arg-type]

    def defining(self, definitions: Mapping[sp.Symbol, sp.Expr]) -> "SolutionSet":
        """Return the same solutions, with names for some quantities."""
        return replace(self, solved=ChainMap(self.solved, definitions))  # type: ignore[arg-type]

    def where(self, condition: sp.Basic) -> "SolutionSet":
        """Return the part on which a condition holds."""
        return self if condition is sp.true else replace(self, domain=(*self.domain, condition))

    def free(self, expressions: Iterable[sp.Basic]) -> list[sp.Symbol]:
        """Return the free symbols on which the expressions depend."""
        return [symbol for symbol in self._reached(expressions) if symbol not in self.solved]

    def _reached(self, expressions: Iterable[sp.Basic]) -> list[sp.Symbol]:
        seen: set[sp.Symbol] = set()
        pending = list(expressions)
        while pending:
            new = base_symbols(pending.pop()) - seen
            seen |= new
            pending += [self.solved[symbol] for symbol in new if symbol in self.solved]
        return sorted(seen, key=lambda symbol: symbol.name)

    def region(self, *expressions: sp.Basic) -> Domain:
        """Return the solutions at which the expressions are defined, to sample and to decide on."""
        equations = [relation(equation, "==") for _, equation in self.equations]
        reached = tuple(self._reached([*expressions, *self.shown, self.conditions, *equations]))
        if reached not in self._regions:
            bound = {s: self._named(s) for s in reached if s in self.solved}
            free = [s for s in reached if s not in bound]
            signs = [relation(s, ">") for s in free if s in self.positive]
            hypotheses = [*signs, self.conditions, *equations]
            self._regions[reached] = Domain(free, hypotheses, [Parametrisation(bound)])
        return self._regions[reached]

    @cached_property
    def _regions(self) -> dict[tuple[sp.Symbol, ...], Domain]:
        return {}

    def _named(self, symbol: sp.Symbol) -> sp.Expr:
        """Return a solved symbol as layers of names, which rest on the free symbols alone."""
        if symbol not in self._names:
            value = self._plainer(self.solved[symbol])
            inner = {s: self._named(s) for s in base_symbols(value) if s in self.solved}
            value = substituted(value, inner)
            self._names[symbol] = value if value.is_Atom else Named(symbol.name, value)
        return self._names[symbol]

    @cached_property
    def _names(self) -> dict[sp.Symbol, sp.Expr]:
        return {}

    def _plainer(self, expression: sp.Expr) -> sp.Expr:
        """Put in each function of solved symbols its value here, as 1 for exp(g) where g = 0."""
        if is_opaque(expression) and any(s in self.solved for s in base_symbols(expression)):
            value = self.written(expression, _LONGEST_FUNCTION)
            return expression if value is None else value
        operands = tuple(map(self._plainer, expression.args))
        return expression if operands == expression.args else expression.func(*operands)

    def inlined(self, expression: sp.Basic) -> sp.Basic:
        """Substitute all that is solved, and every abbreviation."""
        values = {
            s: self.inlined(s.definition if isinstance(s, Named) else self.solved[s])
            for s in expression.free_symbols
            if isinstance(s, Named) or s in self.solved
        }
        return expression.xreplace(values)

    def is_zero(self, expression: sp.Expr) -> bool:
        """Say whether the expression is proved to vanish at every solution."""
        try:
            top = self.fraction(expression).top
            for unknown, equation in self.equations:
                divisor, v = self.fraction(equation).top, self.field.index(unknown)
                if degree(divisor, v) > 0:
                    top = pseudo_remainder(self.field.lift(top), self.field.lift(divisor), v)
        except (TooLarge, Pole):
            return False
        return bool(top.is_zero())

    def written(self, expression: sp.Expr, limit: int | None = None) -> sp.Expr | None:
        """Return the factored form in the free symbols; None if that is too large."""
        try:
            form = written(self.field, self.fraction(expression), limit)
        except (TooLarge, Pole):
            return None
        return form.xreplace({_MINUS_ONE: sp.S.NegativeOne})

    def pieces(self, equation: sp.Expr) -> list[Polynomial]:
        """Return the irreducible factors of an equation that can vanish."""
        found = factors(self.fraction(equation).top)
        return [p for p in found if not self._sign(p)]

    def restricted(self, equation: sp.Expr, prefer: sp.Symbol | None = None) -> list["SolutionSet"]:
        """Return parts that together are dense in the part where the equation holds.

        The case splitter of `algebra.solving` has fixed unknowns; here any symbol may be one.
        """
        if self.is_zero(equation):
            return [self]
        return [solutions for p in self.pieces(equation) for solutions in self._solving(p, prefer)]

    def solved_safely(self, equation: sp.Expr, generic: Set[sp.Symbol]) -> "SolutionSet | None":
        """Return all solutions as one part, for generic values of some symbols.

        Solving a·v + b = 0 for v loses the solutions with a = b = 0, so one must never be zero.
        """
        facts = self.facts.given(*self.domain)

        def vanishing(p: Polynomial) -> list[Polynomial]:
            forms = ((f, self.field.expanded(f)) for f in factors(p))
            return [f for f, e in forms if not e.free_symbols <= generic and 0 in facts.signs(e)]

        def weight(pivot: tuple[sp.Symbol, list[Polynomial]]) -> int:
            slope = value * whole(pivot[1][1]) / whole(pieces[0])
            return int(slope.top.total_degree() + slope.bottom.total_degree())

        value = self.fraction(equation)
        if len(pieces := vanishing(value.top)) != 1:
            return None
        for v, (b, a) in sorted(self._pivots(pieces[0], 1), key=weight):
            if not vanishing(a) or not (b.is_zero() or vanishing(b)):
                return self._with(v, -whole(b) / whole(a))
        return None

    def _solving(self, p: Polynomial, prefer: sp.Symbol | None) -> list["SolutionSet"]:
        linear = sorted(self._pivots(p, 1), key=lambda pivot: pivot[0] != prefer)
        for v, (b, a) in linear[:1]:
            return [self._with(v, -whole(b) / whole(a))]
        for v, parts in self._pivots(p, 2)[:1]:
            c, b, a = map(self.field.expanded, parts)
            roots = [(sign * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a) for sign in (1, -1)]
            return [replace(self, solved=self.also({v: root})) for root in roots]
        unknown = self.field.generators[min(variables(p))]
        return [replace(self, equations=(*self.equations, (unknown, self.field.expanded(p))))]

    def _pivots(self, p: Polynomial, order: int) -> list[tuple[sp.Symbol, list[Polynomial]]]:
        """List the symbols in which p has this degree, by the size of the leading coefficient."""
        held = {v: self.field.generators[v] for v in sorted(variables(p))}
        hidden = {s for g in held.values() if not g.is_Symbol for s in g.free_symbols}
        found = [
            (g, coefficients(p, v))
            for v, g in held.items()
            if g.is_Symbol and g not in hidden and degree(p, v) == order
        ]
        ranks = {symbol: i for i, symbol in enumerate(self.shown)}
        return sorted(found, key=lambda pivot: (len(pivot[1][-1]), ranks.get(pivot[0], 0)))

    def _with(self, symbol: sp.Symbol, value: RationalFunction) -> "SolutionSet":
        form = written(self.field, self.field.lifted(value))
        return replace(self, solved=self.also({symbol: form}))

    def _sign(self, p: Polynomial) -> int | None:
        return self.facts.sign(self.field.expanded(p))

    @cached_property
    def facts(self) -> Facts:
        return Facts(self.positive)

    @cached_property
    def field(self) -> Field:
        made = Field()
        made.bind(_MINUS_ONE, made.fraction(sp.S.NegativeOne))
        return made

    @cached_property
    def _bound(self) -> set[sp.Expr]:
        return set()

    def fraction(self, expression: sp.Expr) -> RationalFunction:
        """Convert to a rational function of the free symbols and of functions of them."""
        for leaf in _leaves(sp.S(expression)):
            if leaf not in self._bound:
                self.field.bind(leaf, self._leaf(leaf))
                self._bound.add(leaf)
        return self.field.without_squares(self.field.fraction(sp.S(expression)))

    def _leaf(self, leaf: sp.Expr) -> RationalFunction:
        if isinstance(leaf, Named) or leaf in self.solved:
            return self.fraction(leaf.definition if isinstance(leaf, Named) else self.solved[leaf])
        if leaf.is_Atom:
            return self.field.fraction(_IMAGINARY if leaf is sp.I else leaf)
        operands = [form for part in leaf.args if (form := self.written(part)) is not None]
        if len(operands) < len(leaf.args):
            raise TooLarge
        if leaf.is_Pow and operands[1].is_Rational and operands[1].q == 2:
            return self._root(leaf.base) ** int(2 * operands[1])
        return self.field.fraction(self._elementary(leaf.func, operands))

    def _root(self, radicand: sp.Expr) -> RationalFunction:
        """Take out of a square root every factor whose sign is known, so that equal roots meet."""
        value = self.fraction(radicand)
        if not value:
            return value
        (top, upper), (bottom, lower) = factorise(value.top), factorise(value.bottom)
        outside, inside = sp.sqrt(sp.Rational(abs(top), bottom)), sp.sign(top)
        for p, k in (*upper, *((p, -k) for p, k in lower)):
            factor, sign = self.field.expanded(p), self._sign(p)
            if sign:
                outside *= (sign * factor) ** sp.Rational(k, 2)
            inside *= sp.S(sign or factor) ** k
        return self.field.fraction(outside * (_IMAGINARY if inside == -1 else sp.sqrt(inside)))

    def _elementary(self, function: type, operands: list[sp.Expr]) -> sp.Expr:
        """Apply a function, with the laws of logarithms and powers that the signs allow."""
        symbols = set().union(*(operand.free_symbols for operand in operands))
        signed = {s: sp.Dummy(real=True, positive=s in self.positive or None) for s in symbols}
        plain = {twin: symbol for symbol, twin in signed.items()}
        value = function(*(operand.xreplace(signed) for operand in operands))
        if isinstance(value, sp.exp) and value.has(sp.LambertW, sp.log):
            terms = sp.Add.make_args(sp.expand_mul(value.args[0]))
            value = sp.Mul(*map(_exponential, terms))
        elif isinstance(value, sp.log):
            value = sp.expand_log(value, deep=False)
        elif value.is_Pow:
            value = sp.expand_power_base(value, deep=False)
        return value.xreplace(plain)


def _exponential(term: sp.Expr) -> sp.Expr:
    times, rest = term.as_coeff_Mul()
    return (rest.args[0] / rest) ** times if isinstance(rest, sp.LambertW) else sp.exp(term)


def _leaves(expression: sp.Expr) -> Iterator[sp.Expr]:
    """Yield the symbols and function values of which an expression is a rational function."""
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        for operand in expression.args:
            yield from _leaves(operand)
    elif not expression.is_Rational:
        yield expression

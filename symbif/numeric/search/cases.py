"""Splitting a system of equations into smaller ones, by factoring and by substitution.

This is what makes a zero coordinate exactly zero, and keeps the roots of each case regular where
two branches cross. The cases may overlap, and may hold points at which the system is undefined.
`Solver` will not do: it multiplies out and adds unknowns, where intervals need the typed form.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symbif.algebra.numbers.reals import evaluate
from symbif.algebra.polynomials import factorise
from symbif.algebra.rational import Field
from symbif.algebra.solving.functions import is_undefined
from symbif.errors import Pole, TooLarge
from symbif.model.growth import divided, multiplicity

# Substitution can double an expression at each step, and a long one encloses badly.
_MOST_SUBSTITUTED_NODES = 600


@dataclass(frozen=True)
class Case:
    """`equations` in `unknowns`, and every coordinate in terms of those.

    An equation with no unknown is a constant that could not be told from zero.
    """

    equations: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    coordinates: tuple[sp.Expr, ...]


class Splitter:
    """Lists the cases of a system. Symbols in `nonnegative` are known to be so."""

    def __init__(self, nonnegative: Sequence[sp.Symbol]) -> None:
        self._signs = {x: sp.Dummy(nonnegative=True) for x in nonnegative}
        self._known: dict[sp.Expr, list[sp.Expr]] = {}

    def cases(self, case: Case) -> Iterator[Case | None]:
        """Yield cases that hold every root between them; None stands for one that has no root."""
        parts = sp.Tuple(*case.equations, *case.coordinates)
        if is_undefined(parts) or parts.has(sp.AccumBounds):
            yield None
            return
        for i, equation in enumerate(case.equations):
            before, after = case.equations[:i], case.equations[i + 1 :]
            alternatives = self._alternatives(equation)
            if alternatives == [0] or equation in before:
                yield from self.cases(Case(before + after, case.unknowns, case.coordinates))
            elif not alternatives:
                yield None
            elif alternatives != [equation]:
                for factor in alternatives:
                    equations = (factor, *before, *after)
                    yield from self.cases(Case(equations, case.unknowns, case.coordinates))
            elif solved := _solved(equation, case.unknowns, before + after):
                yield from self.cases(_substituted(case, before + after, solved))
            else:
                continue
            return
        yield case

    def _alternatives(self, equation: sp.Expr) -> list[sp.Expr]:
        """Return expressions of which one is zero wherever the equation holds."""
        if equation not in self._known:
            found = _visible(equation)
            for _ in range(2):  # an exponent that comes down may have factors of its own
                found = [part for factor in found for part in self._hidden(factor)]
                found = [part for factor in found for part in _visible(_without_exp(factor))]
            found = [sp.S.Zero] if 0 in found else list(dict.fromkeys(found))
            self._known |= {factor: [factor] for factor in found} | {equation: found}
        return self._known[equation]

    def _hidden(self, factor: sp.Expr) -> list[sp.Expr]:
        """Factor the numerator, if that splits it or removes a pole: else its form is tighter."""
        powers = factor.atoms(sp.Pow)
        if not factor.is_Add or any(p.base.is_Symbol and not p.exp.is_Integer for p in powers):
            return [factor]
        try:
            field = Field()
            top = field.fraction(factor).top
            found = factorise(top)[1]
        except TooLarge:
            return [factor]
        if top.is_zero():
            return [sp.S.Zero]
        divisors = (p.base.xreplace(self._signs) for p in powers if p.exp.is_negative)
        parts, splits = [field.expanded(p) for p, _ in found], sum(k for _, k in found) != 1
        return parts if splits or not all(d.is_positive for d in divisors) else [factor]


def _visible(expression: sp.Expr) -> list[sp.Expr]:
    """Return the factors that show without expanding, but for those that are never zero."""
    if expression.is_number:
        try:
            value = evaluate(expression, {})
        except Pole:
            return []
        if value.ball.is_finite() and value.sign() is None:
            return [expression]
        return [sp.S.Zero] if value.sign() == 0 else []
    if expression.is_Mul:
        return [factor for argument in expression.args for factor in _visible(argument)]
    if expression.is_Pow:
        return [] if expression.exp.is_negative else _visible(expression.base)
    if isinstance(expression, sp.exp):
        return []
    if expression.is_Add:
        for x in sp.ordered(expression.free_symbols):
            if order := multiplicity(expression, x):
                return [*_visible(divided(expression, x, order)), x]
    return [expression]


def _without_exp(factor: sp.Expr) -> sp.Expr:
    """Read a·exp(g) = b as g = log(b/a)."""
    if factor.is_number:
        return factor
    constant, term = factor.as_independent(*factor.free_symbols, as_Add=True)
    weight, term = term.as_independent(*factor.free_symbols, as_Add=False)
    if isinstance(term, sp.exp) and (level := -constant / weight).is_positive:
        return term.args[0] - sp.log(level)
    return factor


def _solved(
    equation: sp.Expr, unknowns: Sequence[sp.Symbol], others: Sequence[sp.Expr]
) -> dict[sp.Symbol, sp.Expr]:
    """Solve for an unknown with a constant coefficient, in terms of at most one other."""
    if not 0 < len(equation.free_symbols) <= 2:
        return {}
    for x in reversed(unknowns):
        rest, term = equation.as_independent(x, as_Add=True)
        weight = sp.Add(*(part / x for part in sp.Add.make_args(term)))
        if weight.is_number and weight.is_nonzero:
            solved = {x: -rest / weight}
            sizes = (len([*sp.preorder_traversal(e.xreplace(solved))]) for e in others)
            if rest.is_number or all(size < _MOST_SUBSTITUTED_NODES for size in sizes):
                return solved
    return {}


def _substituted(
    case: Case, equations: Sequence[sp.Expr], solved: Mapping[sp.Symbol, sp.Expr]
) -> Case:
    return Case(
        tuple(equation.xreplace(solved) for equation in equations),
        tuple(x for x in case.unknowns if x not in solved),
        tuple(coordinate.xreplace(solved) for coordinate in case.coordinates),
    )

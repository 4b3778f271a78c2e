"""Rules that take exponentials, logarithms and real powers out of a system of equations.

Each rule returns disjoint cases that together equal the one given, or None if it does not apply.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import prod

import sympy as sp

from symbif.algebra.polynomials import Polynomial, coefficients, factors, variables
from symbif.algebra.signs.conditions import reduced, relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import inverse, is_opaque, lambert_solutions, tidy
from symbif.algebra.solving.powers import balanced, ratio_of_terms, split_at_zero
from symbif.algebra.solving.solution import Solution
from symbif.errors import TooLarge

# Eight species give 256 faces and nine 512, each solved in turn.
MOST_CASES = 700
# Naming a q-th root multiplies the degree of the system by q.
_MOST_ROOT_ORDER = 4


class TooManyCases(TooLarge):
    """The system as a whole, not just one of its cases, is too large."""


class Stage:
    """One case, as polynomials in the unknowns and in functions of them."""

    def __init__(self, case: Solution, facts: Facts, last: sp.Symbol | None) -> None:
        self.case, self._facts, self._field, self._last = case, facts, facts.field, last
        tops = self._tops([*case.equations, *case.nonzero])
        self.equations = tops[: len(case.equations)]
        self.nonzero = [f for p in tops[len(case.equations) :] for f in self._factors(p)]

    def _tops(self, expressions: Sequence[sp.Expr]) -> list[Polynomial]:
        fractions = [self._field.fraction(tidy(e, self._facts)) for e in expressions]
        return [self._field.lift(self._field.without_squares(f).top) for f in fractions]

    def functions(self, p: Polynomial) -> list[sp.Expr]:
        """Return the generators that are functions of the unknowns."""
        held = (self._field.generators[v] for v in sorted(variables(p)))
        return [g for g in held if not g.is_Symbol and g.has(*self.case.unknowns)]

    def require_nonzero(self, p: Polynomial) -> None:
        """Numbers such as log(4) and log(2) count as independent, which could hide a zero."""
        constant = all(self._field.generators[v].is_number for v in variables(p))
        if constant and 0 in self._facts.factor_signs(p):
            raise TooLarge

    def _factors(self, p: Polynomial) -> list[Polynomial]:
        """Return the factors that depend on the unknowns and may be zero, the plainest first."""
        found = []
        for factor in factors(p):
            self.require_nonzero(factor)
            held = (self._field.generators[v] for v in variables(factor))
            never_zero = self.functions(factor) and 0 not in self._facts.factor_signs(factor, False)
            if any(g.has(*self.case.unknowns) for g in held) and not never_zero:
                found.append(factor)
        return sorted(found, key=lambda factor: len(self.functions(factor)))

    def _doubtful(self, p: Polynomial) -> list[Polynomial]:
        known = [self._field.lift(q) for q in self.nonzero]
        return [f for f in self._factors(self._field.lift(p)) if self._field.lift(f) not in known]

    @cached_property
    def _choices(self) -> list[list[Polynomial]]:
        return [self._doubtful(p) for p in self.equations]

    def split(self) -> list[Solution]:
        """Split off x = 0 where x divides an equation, so that a large case spoils no other."""
        choices = self._choices
        if prod(map(len, choices)) > MOST_CASES:
            raise TooManyCases
        for found in (found for found in choices if len(found) > 1 and len(found[0]) == 1):
            if (x := self._field.expanded(found[0])) in self.case.unknowns and x != self._last:
                return self.case.zero_or_not(x)
        return []

    def _split_at_base(self) -> list[Solution]:
        """Split off the zeros of a real power's base: the field reads x^(g - 1) as x^g / x."""
        case = self.case
        powers = {g for e in case.equations for g in e.atoms(sp.Pow) if is_opaque(g)}
        for base in sorted({g.base for g in powers}, key=sp.default_sort_key):
            for factor in self._doubtful(self._field.fraction(base).top):
                zero = self._field.expanded(factor)
                if zero in case.unknowns and zero != self._last:
                    return case.zero_or_not(zero)
                vanishing = {g: 0**g.exp for g in powers if g.base == base}
                on = (e.xreplace(vanishing) for e in case.equations)
                return [
                    replace(case, equations=(*on, zero)),
                    replace(case, nonzero=(*case.nonzero, zero)),
                ]
        return []

    def simpler(self) -> list[Solution] | None:
        """Split by factors, and when there are none apply the first rule that fits."""
        if halves := self.split() or self._split_at_base():
            return halves
        choices = self._choices
        if not all(choices):
            return []
        written = [[self._field.expanded(f) for f in found] for found in choices]
        self.case = replace(self.case, equations=tuple(dict.fromkeys(map(prod, written))))
        for found in written:
            if len(found) > 1:
                return [self._on_factor(found, i) for i in range(len(found))]
        self.equations = [self._field.lift(found[0]) for found in choices]
        rules = (
            self._invert, self._split_at_zero, self._name_root, self._balance_powers,
            self._lambert, self._isolate,
        )  # fmt: skip
        return next((cases for rule in rules if (cases := rule()) is not None), None)

    def _on_factor(self, found: list[sp.Expr], i: int) -> Solution:
        rest = tuple(e for e in self.case.equations if e != prod(found))
        nonzero = (*self.case.nonzero, *found[:i])
        case = replace(self.case, equations=(*rest, found[i]), nonzero=nonzero)
        return case.put(found[i], sp.S.Zero) if found[i] in case.unknowns else case

    def _without(self, p: Polynomial) -> tuple[sp.Expr, ...]:
        return tuple(self._field.expanded(q) for q in self.equations if q != p)

    def _levels(self) -> Iterator[tuple[Polynomial, sp.Expr, sp.Expr]]:
        """Read each equation as function = level, for each function in which it is linear."""
        for p in self.equations:
            for constant, slope, function in self._field.linear_forms(p):
                if function.has(*self.case.unknowns):
                    yield p, function, -constant / slope

    def _invert(self) -> list[Solution] | None:
        """Undo a one-to-one function that equals a constant: exp(g) = 1 is g = 0."""
        case = self.case
        for p, function, level in self._levels():
            if level.has(*case.unknowns) or not (undone := inverse(function, level, case.unknowns)):
                continue
            if reduced(undone.valid, self._facts) is sp.false:
                return []
            rest = (e.subs(function, level) for e in self._without(p))
            solved = replace(
                case,
                equations=(*rest, undone.argument - undone.value),
                conditions=(*case.conditions, undone.valid),
                identities={**case.identities, function: level},
            )
            return [solved]
        return None

    def _split_at_zero(self) -> list[Solution] | None:
        """Split off x = 0 where it solves an equation unseen by factoring, as in 1 - exp(-x)."""
        case = self.case
        free = [x for x in case.unknowns if x != self._last and not self._is_nonzero(x)]
        return split_at_zero(case, free, self._facts)

    def _is_nonzero(self, expression: sp.Expr) -> bool:
        return not self._doubtful(self._field.fraction(expression).top)

    def _name_root(self) -> list[Solution] | None:
        """Name a low root as a new unknown, where that leads to a polynomial system."""
        case, roots = self.case, [g for p in self.equations for g in self.functions(p)]
        low = (g.is_Pow and g.exp.is_Rational and g.exp.q <= _MOST_ROOT_ORDER for g in roots)
        if not roots or not all(low):
            return None
        base, order, u = roots[0].base, roots[0].exp.q, sp.Dummy("u")
        alike = (g for e in case.equations for g in e.atoms(sp.Pow) if g.base == base)
        steps = {g: g.exp * order for g in alike if not g.exp.is_Integer}
        powers = {g: u**k for g, k in steps.items() if k.is_Integer}
        named = replace(
            case,
            unknowns=(*case.unknowns, u),
            equations=(*(e.xreplace(powers) for e in case.equations), u**order - base),
            conditions=(*case.conditions, relation(u, ">=")),
            identities={**case.identities, **powers},
        )
        return [named]

    def _balance_powers(self) -> list[Solution] | None:
        """Solve a·u^α = b·u^β, where u is positive, and so are the other bases if there are any."""
        case = self.case
        if not any(g.is_Pow for p in self.equations for g in self.functions(p)):
            return None
        real = self._facts.given(*case.conditions)

        def is_positive(base: sp.Expr) -> bool:
            return self._is_nonzero(base) and -1 not in real.signs(base)

        for p, ratio in self._ratios(real):
            balance = balanced(ratio, case.unknowns, is_positive)
            if balance is None or (self._last and sp.Tuple(*balance.exponents).has(self._last)):
                continue
            if (solved := balance.solved(self._facts)) is not None:
                base, value = solved
                conditions = (*case.conditions, relation(balance.level, ">"))
                rest = replace(case, equations=self._without(p), conditions=conditions)
                if base in case.unknowns:
                    return [rest.put(base, value)]
                return [replace(rest, equations=(*rest.equations, base - value))]
        return None

    def _ratios(self, facts: Facts) -> Iterator[tuple[Polynomial, sp.Expr | None]]:
        """Read equations with real powers as product = 1: by their terms, or by their factors."""
        for p in (p for p in self.equations if any(g.is_Pow for g in self.functions(p))):
            yield p, ratio_of_terms(self._field.expanded(p), self.case.unknowns)
        for p, function, level in self._levels():
            if function.is_Pow and (factored := facts.factored(level)):
                yield p, function / factored

    def _lambert(self) -> list[Solution] | None:
        for p, function, level in self._levels():
            x, *others = (u for u in self.case.unknowns if function.has(u) or level.has(u))
            if not others and (branches := lambert_solutions(function, level, x, self._facts)):
                rest = replace(self.case, equations=self._without(p))
                return [
                    replace(rest, conditions=(*rest.conditions, valid)).put(x, value)
                    for value, valid in branches
                ]
        return None

    def _isolate(self) -> list[Solution] | None:
        """Solve an equation for an unknown in which it is linear, without nesting functions."""
        case, options = self.case, []
        inside = sp.Tuple(*(g for p in self.equations for g in self.functions(p)))
        for p in self.equations:
            for v in sorted(variables(p)):
                x, parts = self._field.generators[v], coefficients(p, v)
                nests = inside.has(x) and self.functions(p)
                if x in case.unknowns and x != self._last and len(parts) == 2 and not nests:
                    doubts = len(self._doubtful(parts[1]))
                    cost = doubts, len(self.functions(p)), inside.has(x), len(parts[1])
                    options.append((cost, x, p, parts))
        if not options:
            return None
        (doubts, *_), x, p, parts = min(options, key=lambda option: option[0])
        (constant, slope), rest = map(self._field.expanded, parts), self._without(p)
        solved = replace(case, equations=rest, nonzero=(*case.nonzero, slope))
        flat = [replace(case, equations=(*rest, slope, constant))] if doubts else []
        return [*flat, solved.put(x, -constant / slope)]

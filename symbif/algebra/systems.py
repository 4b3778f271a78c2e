"""Solve equations that may hold exponentials, logarithms and real powers.

Functions are undone or split off case by case until a polynomial system is left for
`elimination`. What cannot be undone stays as a constraint, so no solution is lost.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod

import sympy as sp
from flint import fmpz_poly
from sympy.logic.boolalg import Boolean

from symbif.algebra.elimination import SPARES, Component, Eliminator
from symbif.algebra.functions import domain, inverse, is_undefined, lambert_solutions, tidy
from symbif.algebra.inequalities import each_relation, relation
from symbif.algebra.polynomials import Polynomial, TooLarge, coefficients, factors, variables
from symbif.algebra.positivity import NONPOSITIVE
from symbif.algebra.roots import univariate
from symbif.algebra.signs import Facts

_MOST_CASES = 700
_MOST_ROOT_ORDER = 4


@dataclass(frozen=True)
class Solution:
    """The values of the `unknowns` at which all `equations` are zero, nothing in `nonzero` is,
    and the `conditions` hold; `values` gives what has been solved for, in those unknowns.

    `leaders` is set when the equations are polynomial and triangular (see `Component`).
    `identities` records the functions that were given a value.
    """

    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    identities: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    leaders: tuple[sp.Symbol, ...] | None = None

    @property
    def dimension(self) -> int:
        return len(self.unknowns) - len(self.equations)

    def value(self, symbol: sp.Symbol) -> sp.Expr:
        return self.values.get(symbol, symbol)

    def put(self, x: sp.Symbol, value: sp.Expr) -> "Solution":
        """Return the case in which an unknown has this value."""
        known = {x: value}
        return replace(
            self,
            unknowns=tuple(u for u in self.unknowns if u != x),
            equations=tuple(e.xreplace(known) for e in self.equations),
            nonzero=tuple(e.xreplace(known) for e in self.nonzero),
            conditions=tuple(
                each_relation(c, lambda r: _substituted(r, known)) for c in self.conditions
            ),
            values={u: e.xreplace(known) for u, e in self.values.items()} | known,
            identities={f: e.xreplace(known) for f, e in self.identities.items()},
        )


def _substituted(condition: sp.Rel, known: Mapping[sp.Symbol, sp.Expr]) -> Boolean:
    difference = (condition.lhs - condition.rhs).xreplace(known)
    return sp.false if is_undefined(difference) else relation(difference, condition.rel_op)


def system(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> Solution:
    """Pose the equations on the set where they are defined and real."""
    denominators, conditions = domain(equations)
    return Solution(tuple(unknowns), tuple(equations), tuple(denominators), tuple(conditions))


class Solver:
    """Splits a system into disjoint solutions. Symbols that are not unknowns are generic.

    `single` and `last` are as for `Eliminator`. `has_root` may rule out polynomials in one unknown.
    """

    def __init__(
        self,
        facts: Facts,
        *,
        single: bool = False,
        last: sp.Symbol | None = None,
        has_root: Callable[[fmpz_poly, sp.Symbol], bool] = lambda p, x: True,
    ) -> None:
        self._facts, self._field = facts, facts.field
        self._single, self._last, self._has_root = single, last, has_root
        self._cases = 0

    def solutions(self, case: Solution) -> Iterator[Solution]:
        """Yield the solutions. A case that is too large comes back with its equations unsolved."""
        self._cases += 1
        if self._cases > _MOST_CASES:
            raise TooLarge
        try:
            cleaned = self._cleaned(case)
            following = [] if cleaned is None else self._step(cleaned)
        except TooLarge:
            yield case
            return
        except ZeroDivisionError:
            return
        if following is None:
            assert cleaned is not None
            yield cleaned
        for part in following or ():
            if part.leaders is None:
                yield from self.solutions(part)
            elif self._is_possible(part):
                yield part

    def _cleaned(self, case: Solution) -> Solution | None:
        if not self._is_possible(case):
            return None
        equations = [tidy(e, self._facts) for e in case.equations]
        if any(map(is_undefined, equations)):
            return None
        return replace(case, equations=tuple(e for e in equations if self._field.fraction(e)))

    def _is_possible(self, case: Solution) -> bool:
        for expression in case.nonzero:
            plain = tidy(expression, self._facts)
            try:
                if is_undefined(plain) or not self._field.fraction(plain):
                    return False
            except TooLarge:
                continue
            except ZeroDivisionError:
                return False
        return sp.false not in case.conditions

    def _opaque(self, p: Polynomial, case: Solution) -> list[int]:
        """Return the generators that are functions of the unknowns."""
        held = ((v, self._field.generators[v]) for v in sorted(variables(p)))
        return [v for v, g in held if not g.is_Symbol and g.has(*case.unknowns)]

    def _factors(self, p: Polynomial, case: Solution) -> list[Polynomial]:
        """Return the factors that depend on the unknowns and may be zero."""
        generators = self._field.generators
        for factor in factors(p):
            self._require_nonzero(factor)
        found = [
            f for f in factors(p) if any(generators[v].has(*case.unknowns) for v in variables(f))
        ]
        found = [
            f for f in found if not self._opaque(f, case) or 0 in self._facts.factor_signs(f, False)
        ]
        return sorted(found, key=lambda f: len(self._opaque(f, case)))

    def _require_nonzero(self, p: Polynomial) -> None:
        """Numbers such as log(4) and log(2) count as independent, which could hide a zero."""
        if all(
            self._field.generators[v].is_number for v in variables(p)
        ) and 0 in self._facts.factor_signs(p):
            raise TooLarge

    def _tops(self, expressions: Sequence[sp.Expr]) -> list[Polynomial]:
        fractions = [self._field.fraction(tidy(e, self._facts)) for e in expressions]
        return [self._field.lift(self._field.without_squares(f).top) for f in fractions]

    def _step(self, case: Solution) -> list[Solution] | None:
        """Return simpler cases that together equal this one, or None if there are none."""
        tops = self._tops([*case.equations, *case.nonzero])
        equations, others = tops[: len(case.equations)], tops[len(case.equations) :]
        nonzero = [f for p in others for f in self._factors(p, case)]
        if not any(self._opaque(p, case) for p in equations):
            return self._eliminated(case, equations, nonzero)
        choices = [[f for f in self._factors(p, case) if f not in nonzero] for p in equations]
        if not all(choices):
            return []
        written = [[self._field.expanded(f) for f in found] for found in choices]
        case = replace(case, equations=tuple(dict.fromkeys(prod(found) for found in written)))
        for found in written:
            if len(found) > 1:
                return [self._on_factor(case, found, i) for i in range(len(found))]
        single = [self._field.lift(found[0]) for found in choices]
        for rule in (
            self._invert,
            self._split_at_zero,
            self._take_roots,
            self._lambert,
            self._isolate,
        ):
            if (following := rule(case, single, nonzero)) is not None:
                return following
        return None

    def _on_factor(self, case: Solution, found: list[sp.Expr], i: int) -> Solution:
        rest = tuple(e for e in case.equations if e != prod(found))
        case = replace(case, equations=(*rest, found[i]), nonzero=(*case.nonzero, *found[:i]))
        return case.put(found[i], sp.S.Zero) if found[i] in case.unknowns else case

    def _levels(self, p: Polynomial, case: Solution) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Read p = 0 as function = level, for each function in which p is linear."""
        for constant, slope, function in self._field.linear_forms(p):
            if function.has(*case.unknowns):
                yield function, -constant / slope

    def _invert(
        self, case: Solution, equations: list[Polynomial], _: object
    ) -> list[Solution] | None:
        for p in equations:
            for function, level in self._levels(p, case):
                if level.has(*case.unknowns) or not (
                    undone := inverse(function, level, case.unknowns)
                ):
                    continue
                if undone.valid.is_Relational and level != 0 and undone.valid.lhs == level:
                    if self._facts.signs(level) <= NONPOSITIVE:
                        return []
                rest = (self._field.expanded(q).subs(function, level) for q in equations if q != p)
                return [
                    replace(
                        case,
                        equations=(*rest, undone.argument - undone.value),
                        conditions=(*case.conditions, undone.valid),
                        identities={**case.identities, function: level},
                    )
                ]
        return None

    def _split_at_zero(
        self, case: Solution, equations: list[Polynomial], nonzero: list[Polynomial]
    ) -> list[Solution] | None:
        """Split off x = 0 where it solves an equation unseen by factoring, as in 1 - exp(-x)."""
        held = [
            x for x in case.unknowns if x != self._last and any(e.has(x) for e in case.equations)
        ]
        free = [x for x in held if self._tops([x])[0] not in map(self._field.lift, nonzero)]
        at_origin = free == held and all(
            e.xreplace(dict.fromkeys(held, sp.S.Zero)) == 0 for e in case.equations
        )
        for x in free:
            if at_origin or any(e.xreplace({x: sp.S.Zero}) == 0 for e in case.equations):
                return [case.put(x, sp.S.Zero), replace(case, nonzero=(*case.nonzero, x))]
        return None

    def _take_roots(
        self, case: Solution, equations: list[Polynomial], _: object
    ) -> list[Solution] | None:
        """Name a low root as a new unknown, where that leaves a polynomial system."""
        roots = [self._field.generators[v] for p in equations for v in self._opaque(p, case)]
        if not roots or not all(
            g.is_Pow and g.exp.is_Rational and g.exp.q <= _MOST_ROOT_ORDER for g in roots
        ):
            return None
        base, order = roots[0].base, roots[0].exp.q
        u = sp.Dummy("u")
        powers = {g: u ** (g.exp * order) for e in case.equations for g in e.atoms(sp.Pow)
                  if g.base == base and not g.exp.is_Integer and (g.exp * order).is_Integer}  # fmt: skip
        return [
            replace(
                case,
                unknowns=(*case.unknowns, u),
                equations=(*(e.xreplace(powers) for e in case.equations), u**order - base),
                conditions=(*case.conditions, relation(u, ">=")),
                identities={**case.identities, **powers},
            )
        ]

    def _lambert(
        self, case: Solution, equations: list[Polynomial], _: object
    ) -> list[Solution] | None:
        for p in equations:
            held = [x for x in case.unknowns if self._field.expanded(p).has(x)]
            for function, level in self._levels(p, case) if len(held) == 1 else ():
                if branches := lambert_solutions(function, level, held[0], self._facts):
                    rest = replace(
                        case, equations=tuple(self._field.expanded(q) for q in equations if q != p)
                    )
                    return [
                        replace(rest, conditions=(*case.conditions, valid)).put(held[0], value)
                        for value, valid in branches
                    ]
        return None

    def _isolate(
        self, case: Solution, equations: list[Polynomial], nonzero: list[Polynomial]
    ) -> list[Solution] | None:
        """Solve an equation for an unknown in which it is linear, without nesting functions."""
        generators, options = self._field.generators, []
        inside = [generators[v] for p in equations for v in self._opaque(p, case)]
        for p in equations:
            for v in sorted(variables(p)):
                x, parts = generators[v], coefficients(p, v)
                nested = any(g.has(x) for g in inside)
                if x in case.unknowns and x != self._last and len(parts) == 2:
                    if not (nested and self._opaque(p, case)):
                        doubtful = [f for f in self._factors(parts[1], case) if f not in nonzero]
                        cost = len(doubtful), len(self._opaque(p, case)), nested, len(parts[1])
                        options.append((cost, x, p, parts))
        if not options:
            return None
        (doubts, *_), x, p, parts = min(options, key=lambda option: option[0])
        constant, slope = map(self._field.expanded, parts)
        rest = tuple(self._field.expanded(q) for q in equations if q != p)
        solved = replace(case, equations=rest, nonzero=(*case.nonzero, slope))
        flat = [replace(case, equations=(*rest, slope, constant))] if doubts else []
        return [*flat, solved.put(x, -constant / slope)]

    def _eliminated(
        self, case: Solution, equations: list[Polynomial], nonzero: list[Polynomial]
    ) -> list[Solution]:
        spares = [sp.Dummy("t") for _ in range(SPARES)]
        indices = {self._field.index(x): x for x in (*case.unknowns, *spares)}

        def never_zero(p: Polynomial) -> bool:
            v, *others = variables(p)
            return not others and not self._has_root(univariate(p), indices[v])

        eliminator = Eliminator(
            list(indices)[:-SPARES],
            list(indices)[-SPARES:],
            single=self._single,
            last=self._field.index(self._last) if self._last in case.unknowns else None,
            never_zero=never_zero,
            constants=[v for v, g in enumerate(self._field.generators) if g.is_number],
            require_nonzero=self._require_nonzero,
        )
        plain = [self._field.lift(p) for p in nonzero if not self._opaque(p, case)]
        components = eliminator.components([self._field.lift(p) for p in equations], plain)
        rest = tuple(self._field.expanded(p) for p in nonzero if self._opaque(p, case))
        return [self._solution(replace(case, nonzero=rest), c, indices) for c in components]

    def _solution(
        self, case: Solution, component: Component, symbols: Mapping[int, sp.Symbol]
    ) -> Solution:
        write = self._field.expanded
        used = set().union(*(variables(p) for _, p in component.solved))
        added = [x for v, x in symbols.items() if v in used and x not in case.unknowns]
        case = replace(case, unknowns=(*case.unknowns, *added), equations=())
        for v, p in component.solved:
            constant, slope = coefficients(p, v)
            case = case.put(symbols[v], -write(constant) / write(slope))
        return replace(
            case,
            equations=tuple(map(write, component.equations)),
            nonzero=(*case.nonzero, *map(write, component.nonzero)),
            leaders=tuple(symbols[v] for v in component.leaders),
        )

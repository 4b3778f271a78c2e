"""Solve polynomial systems by factoring, splitting into cases and eliminating.

The cases are disjoint and nothing is divided out unless it is known to be nonzero, so the
components hold every solution (D. Wang, Elimination Methods, Springer 2001). Variables that are
not unknowns are parameters: a factor in them alone is taken to be nonzero.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations
from math import prod

from symbif.algebra.polynomials import (
    Keyed,
    Polynomial,
    coefficients,
    degree,
    distinct,
    factors,
    pseudo_remainder,
    resultant,
    substitute,
    variables,
)
from symbif.errors import TooLarge

# A random primitive element almost never fails, so three tries suffice.
SPARES = 3
# Eight species split into 256 faces, with a case or so beside each.
_MOST_COMPONENT_SPLITS = 600
# Machine words factored in one system: a second or two.
_MOST_FACTORED_WORDS = 400_000

Step = tuple[int, Polynomial]


@dataclass(frozen=True)
class Component:
    """The solutions of `equations` at which nothing in `nonzero` vanishes.

    Each step of `solved` is linear in its unknown, with a nonzero coefficient, and holds no
    unknown of an earlier step. In a finished component `equations` is a triangular set in the other
    unknowns: `leaders` gives each one's own unknown, which no later equation holds.
    """

    equations: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...] = ()
    solved: tuple[Step, ...] = ()
    leaders: tuple[int, ...] = ()


class Eliminator:
    """Decomposes systems in `unknowns`.

    `spares` are variables that occur nowhere; they become primitive elements where needed. With
    `single`, each component is brought to at most one equation. `last` is solved for only when
    nothing else can be. `never_zero` may recognise factors with no real zero of interest.
    `constants` are parameters that stand for numbers; `require_nonzero` must raise `TooLarge` for a
    polynomial in them that it cannot prove nonzero.
    """

    def __init__(
        self,
        unknowns: Sequence[int],
        spares: Sequence[int],
        *,
        single: bool = False,
        last: int | None = None,
        never_zero: Callable[[Polynomial], bool] = lambda _: False,
        constants: Collection[int] = (),
        require_nonzero: Callable[[Polynomial], None] = lambda _: None,
    ) -> None:
        self._delay = dict.fromkeys(unknowns, 0) | {v: i + 1 for i, v in enumerate(spares)}
        if last is not None:
            self._delay[last] = len(spares) + 1
        self._unknowns = set(self._delay)
        self._spares, self._single, self._never_zero = spares, single, never_zero
        self._constants, self._require_nonzero = set(constants), require_nonzero
        self._cases = self._words = 0
        self._factors: dict[Keyed, list[Polynomial]] = {}

    def components(
        self, equations: Sequence[Polynomial], nonzero: Sequence[Polynomial] = ()
    ) -> list[Component]:
        """Return disjoint components that together hold all solutions."""
        return list(self._solve(Component(tuple(equations), tuple(nonzero))))

    def _proper_factors(self, p: Polynomial) -> list[Polynomial]:
        """Return the factors that hold an unknown."""
        key = Keyed(p)
        if key not in self._factors:
            self._words += len(p) * (1 + p.leading_coefficient().bit_length() // 64)
            if self._words > _MOST_FACTORED_WORDS:
                raise TooLarge
            for factor in factors(p):
                if variables(factor) <= self._constants:
                    self._require_nonzero(factor)
            self._factors[key] = [f for f in factors(p) if variables(f) & self._unknowns]
        return self._factors[key]

    def _solve(self, case: Component) -> Iterator[Component]:
        self._cases += 1
        if self._cases > _MOST_COMPONENT_SPLITS:
            raise TooLarge
        if any(p.is_zero() for p in case.nonzero):
            return
        nonzero = tuple(distinct(f for p in case.nonzero for f in self._proper_factors(p)))
        choices = []
        for p in sorted((p for p in case.equations if not p.is_zero()), key=len):
            found = self._proper_factors(p)
            choices.append([f for f in found if f not in nonzero and not self._never_zero(f)])
            if not choices[-1]:
                return
        certain = distinct(found[0] for found in choices if len(found) == 1)
        open_choices = [found for found in choices if not any(f in certain for f in found)]
        if not open_choices:
            yield from self._eliminate(Component(tuple(certain), nonzero, case.solved))
            return
        first, *others = open_choices
        rest = (*certain, *(prod(found) for found in others))
        for i, factor in enumerate(first):
            yield from self._solve(Component((factor, *rest), (*nonzero, *first[:i]), case.solved))

    def _eliminate(self, case: Component) -> Iterator[Component]:
        """Take one step on a case whose equations are irreducible and distinct."""
        held = [variables(p) & self._unknowns for p in case.equations]
        for (p, own), (q, other) in combinations(zip(case.equations, held, strict=True), 2):
            if len(own) == 1 and own == other:
                # Two irreducible polynomials in one unknown have no common root.
                if set() < (variables(p) | variables(q)) - own <= self._constants:
                    self._proper_factors(resultant(p, q, min(own)))
                return
        pivots = [
            (p, v)
            for p, unknowns in zip(case.equations, held, strict=True)
            for v in self._led(unknowns)
        ]
        if linear := [(p, v) for p, v in pivots if degree(p, v) == 1]:
            p, v = min(linear, key=lambda pivot: self._cost(case, *pivot))
            yield from self._pivot(case, p, v)
            return
        leaders, tangled = self._peel(case.equations)
        if (lowered := _over_number_field(case.equations)) != case.equations:
            yield from self._solve(replace(case, equations=lowered))
        elif tangled:
            shared = [(p, v) for p, v in pivots if p in tangled and _holders(tangled, v) > 1]
            top = min(shared, key=lambda pivot: self._rank(tangled, pivot[1]))[1]
            p = min((p for p, v in shared if v == top), key=lambda p: (degree(p, top), len(p)))
            yield from self._pivot(case, p, top, tangled)
        else:
            yield from self._finish(case, leaders)

    def _led(self, unknowns: set[int]) -> list[int]:
        """Return the unknowns for which an equation in these may be solved."""
        soonest = min(self._delay[v] for v in unknowns)
        return sorted(v for v in unknowns if self._delay[v] == soonest)

    def _cost(self, case: Component, p: Polynomial, v: int) -> tuple[int, ...]:
        leading = coefficients(p, v)[-1]
        doubtful = [f for f in self._proper_factors(leading) if f not in case.nonzero]
        size = len(variables(p) & self._unknowns)
        growth = max(degree(q, v) for q in case.equations)
        return len(doubtful), size > 1, len(leading), growth, size, len(p), -v

    def _rank(self, equations: Sequence[Polynomial], v: int) -> tuple[int, ...]:
        degrees = sorted(degree(p, v) for p in equations if degree(p, v) > 0)
        return self._delay[v], degrees[0], degrees[-1], v

    def _pivot(
        self, case: Component, p: Polynomial, v: int, among: Sequence[Polynomial] = ()
    ) -> Iterator[Component]:
        """Remove v with p from the other equations: wholly if p is linear, else in part."""
        parts = coefficients(p, v)
        others = tuple(q for q in case.equations if q != p)
        nonzero = case.nonzero
        for factor in self._proper_factors(parts[-1]):
            if factor not in nonzero and not self._never_zero(factor):
                shortened = p - parts[-1] * p.context().gen(v) ** (len(parts) - 1)
                equations = (factor, shortened, *others, *self._consequences(p, among, v))
                yield from self._solve(Component(equations, nonzero, case.solved))
            nonzero = (*nonzero, factor)
        if len(parts) == 2:
            reduced = tuple(substitute(q, v, -parts[0], parts[1]) for q in others)
            nonzero = tuple(substitute(q, v, -parts[0], parts[1]) for q in nonzero)
            yield from self._solve(Component(reduced, nonzero, (*case.solved, (v, p))))
        else:
            reduced = tuple(pseudo_remainder(q, p, v) if q in among else q for q in others)
            yield from self._solve(Component((p, *reduced), nonzero, case.solved))

    def _consequences(self, p: Polynomial, among: Sequence[Polynomial], v: int) -> list[Polynomial]:
        """Return a resultant that ends most degenerate cases at once, where it is univariate."""
        for q in among:
            if q != p and degree(q, v) > 0 and len((variables(p) | variables(q)) - {v}) == 1:
                return [resultant(p, q, v)]
        return []

    def _peel(self, equations: Sequence[Polynomial]) -> tuple[list[Step], list[Polynomial]]:
        """Take off equations that have an unknown to themselves; return them and those left."""
        left, peeled = list(equations), []
        while own := [
            (v, p)
            for p in left
            for v in self._led(variables(p) & self._unknowns)
            if _holders(left, v) == 1
        ]:
            peeled.append(min(own, key=lambda step: degree(step[1], step[0])))
            left.remove(peeled[-1][1])
        return peeled, left

    def _finish(self, case: Component, tower: list[Step]) -> Iterator[Component]:
        if len(tower) < 2 or (not self._single and self._is_regular(tower, case.nonzero)):
            equations, leaders = tuple(p for _, p in tower), tuple(v for v, _ in tower)
            yield replace(case, equations=equations, leaders=leaders)
        else:
            yield from self._with_primitive_element(case, tower)

    def _is_regular(self, tower: list[Step], nonzero: Sequence[Polynomial]) -> bool:
        """Whether a triangular set has simple roots only, at none of which a condition fails."""
        initials = [coefficients(p, v)[-1] for v, p in tower]
        for q in (*nonzero, *initials, *(p.derivative(v) for v, p in tower)):
            for v, p in tower:
                q = resultant(q, p, v) if degree(q, v) > 0 else q
            if q.is_zero() or variables(q) & self._unknowns:
                return False
        return True

    def _with_primitive_element(self, case: Component, tower: list[Step]) -> Iterator[Component]:
        used = set().union(*(variables(p) for _, p in (*case.solved, *tower)))
        spare = next((v for v in self._spares if v not in used), None)
        if spare is None:
            raise TooLarge
        gens, weight = case.equations[0].context().gens(), 2 + 3 * self._delay[spare]
        mixed = gens[spare] - sum(weight**i * gens[v] for i, (v, _) in enumerate(tower))
        # A leader must give way to the new element, even if it was to be kept for last.
        inner = copy(self)
        inner._delay = self._delay | {v: 0 for v, _ in tower}
        yield from inner._solve(replace(case, equations=(*case.equations, mixed)))
        self._cases, self._words = inner._cases, inner._words


def _over_number_field(equations: tuple[Polynomial, ...]) -> tuple[Polynomial, ...]:
    """Reduce by an equation in one variable, if there is one, so that degrees do not climb."""
    for modulus in equations:
        if len(held := variables(modulus)) == 1:
            (v,) = held
            return tuple(p if p == modulus else pseudo_remainder(p, modulus, v) for p in equations)
    return equations


def _holders(equations: Sequence[Polynomial], v: int) -> int:
    return sum(degree(p, v) > 0 for p in equations)

"""Solve equations that may hold exponentials, logarithms and real powers.

Functions are undone or split off case by case (`inversion`) until a polynomial system is left for
`elimination`. What cannot be undone stays as a constraint, so no solution is lost.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import sympy as sp
from flint import fmpz_poly

from symbif.algebra.numbers.roots import univariate
from symbif.algebra.polynomials import Polynomial, coefficients, variables
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.elimination import SPARES, Component, Eliminator
from symbif.algebra.solving.functions import is_undefined, tidy
from symbif.algebra.solving.inversion import MOST_CASES, Stage, TooManyCases
from symbif.algebra.solving.powers import split_at_zero, without_powers_of_zero
from symbif.algebra.solving.solution import Solution
from symbif.errors import Pole, TooLarge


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
        if self._cases > 2 * MOST_CASES:
            raise TooManyCases
        try:
            cleaned = self._cleaned(case)
            following = [] if cleaned is None else self._step(cleaned)
        except TooManyCases:
            raise
        except TooLarge:
            free = [x for x in case.unknowns if x != self._last and x not in case.nonzero]
            cleaned, following = case, split_at_zero(case, free, self._facts)
        except Pole:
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
        case = without_powers_of_zero(case)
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
            except Pole:
                return False
        return sp.false not in case.conditions

    def _step(self, case: Solution) -> list[Solution] | None:
        """Return simpler cases that together equal this one, or None if there are none."""
        stage = Stage(case, self._facts, self._last)
        if any(map(stage.functions, stage.equations)):
            return stage.simpler()
        return stage.split() or self._eliminated(stage)

    def _eliminated(self, stage: Stage) -> list[Solution]:
        case = stage.case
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
            require_nonzero=stage.require_nonzero,
        )
        plain = [self._field.lift(p) for p in stage.nonzero if not stage.functions(p)]
        components = eliminator.components([self._field.lift(p) for p in stage.equations], plain)
        rest = tuple(self._field.expanded(p) for p in stage.nonzero if stage.functions(p))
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

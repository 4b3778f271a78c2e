"""The shortest equivalent condition: samples choose among the factors at hand, and Z3 proves it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.deciding.clouds import Cloud, Mask
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.guessing import Guess, Literal, cheapest
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.named import Named, base_symbols
from symbif.algebra.polynomials import Keyed, Polynomial, coefficients, degree, factors, variables
from symbif.algebra.rational import is_square_root, whole
from symbif.algebra.shorten import planned_size, size
from symbif.algebra.signs.conditions import each_relation, relation, relations
from symbif.algebra.signs.facts import ALLOWED, Facts
from symbif.algebra.signs.samples import Floats
from symbif.errors import Pole, TooLarge

# A longer factor is no candidate, and a relation in names such as c1 counts as this much longer.
_LONGEST_FACTOR = 36
# A relation in the coordinates must be this much shorter than one in the parameters.
_COST_OF_NAMES = 1.5
# One boundary should have one spelling in a lemma, even if that is somewhat longer.
_FAVOUR = 0.6
# Each wrong guess brings one more sample, mostly on a boundary; a few are enough.
MOST_GUESSES = 8
# Where Z3 cannot drop the longest parts, it is slow to fail on the others too.
_MOST_FAILED_PARTS = 2
# The clouds that a guess must fit. Further ones cost more than Z3's samples do.
FITTED_CLOUDS = 3


@dataclass(frozen=True)
class _Candidate:
    """Something whose sign a formula may use."""

    cost: float
    signs: Callable[[Cloud], Floats]
    written: Callable[[Sequence[str]], Boolean]


class Vocabulary:
    """The factors of some expressions in each of a domain's coordinates, and given relations.

    None of them holds the symbol `without`.
    """

    def __init__(self, domain: Domain, facts: Facts, without: sp.Symbol | None = None) -> None:
        self._domain, self._facts, self._without = domain, facts, without
        self._candidates: dict[object, _Candidate] = {}
        self._signs: dict[tuple[object, int], Floats] = {}

    def cost(self, given: sp.Rel) -> float:
        """Count what a reader takes in. A parameter that has been given a value costs dearly."""
        names = given.atoms(Named)
        layered = not names <= self._domain.familiar
        unsolved = all(base_symbols(given) & system.bound.keys() for system in self._domain.systems)
        length = size(side := given.lhs - given.rhs) + 1 + _cost_of_names(names, size(side))
        return length + (_LONGEST_FACTOR if layered else _LONGEST_FACTOR / 2 if unsolved else 0)

    def add_favoured(self, condition: Boolean) -> None:
        """Offer the relations of a condition that the reader has just seen."""
        for given in relations(condition):
            side = given.lhs - given.rhs
            signs, write = partial(Cloud.signs, expression=side), partial(_as_given, given)
            self._candidates[side] = _Candidate(_FAVOUR * self.cost(given), signs, write)

    def add_relations(self, condition: Boolean) -> None:
        for given in relations(condition):
            side = given.lhs - given.rhs
            if -side not in self._candidates and self._without not in base_symbols(side):
                write = partial(_as_given, given)
                signs = partial(Cloud.signs, expression=side)
                # At equal cost the form that is already there stays.
                self._candidates.setdefault(side, _Candidate(self.cost(given) - 0.1, signs, write))
            self.add_factors([side])

    def add_factors(self, expressions: Iterable[sp.Expr]) -> None:
        for expression in expressions:
            for system in self._domain.systems:
                with suppress(TooLarge, Pole):
                    for factor, _ in system.factors(expression):
                        self._add_factor(system, factor)

    def _add_factor(self, system: Parametrisation, p: Polynomial) -> None:
        if (id(system), Keyed(p)) in self._candidates:
            return
        held = {v: system.generators[v] for v in variables(p)}
        functions = [g for g in held.values() if not g.is_Symbol]
        for v, root in held.items() if len(p) <= _LONGEST_FACTOR else ():
            if is_square_root(root) and not root.is_number and degree(p, v) == 1:
                # The sign of a + b·√D follows from those of a, b and a² - b²·D.
                a, b = map(whole, coefficients(p, v))
                for part in (a, b, a * a - b * b * system.value(root.base)):
                    for factor in (f for f in factors(part.top) if degree(f, v) == 0):
                        self._add_factor(system, factor)
                break
        if len(p) > _LONGEST_FACTOR // 2 or any(
            system.leaves(g) & system.bound.keys() for g in functions
        ):
            return
        if any(self._without in base_symbols(g) for g in held.values()):
            return
        length = planned_size(p) + sum(size(g) - 1 for g in functions)
        names = set().union(*(g.atoms(Named) for g in held.values()))
        if length > _LONGEST_FACTOR or not names <= self._domain.familiar:
            return

        def signs(cloud: Cloud) -> Floats:
            return np.sign(cloud.samples.of_polynomial(p, system.generators))

        def write(operators: Sequence[str]) -> Boolean:
            return relation(self._facts.written(whole(system.lift(p)), field=system), *operators)

        cost = length + 1 + _cost_of_names(names, length) + len(held) / 100
        self._candidates.setdefault((id(system), Keyed(p)), _Candidate(cost, signs, write))

    def equations(self, surface: Domain, most: float) -> list[Boolean]:
        """Return the cheapest candidate that is zero on the samples of a surface, if any is."""
        clouds = list(islice(surface.clouds(), FITTED_CLOUDS))
        cheap = (c for c in self._candidates.values() if clouds and c.cost < most)
        zero = (c for c in cheap if all((c.signs(cloud) == 0).mean() > 0.9 for cloud in clouds))
        return [c.written(["=="]) for c in sorted(zero, key=lambda c: c.cost)[:1]]

    def guess(
        self,
        clouds: Sequence[Cloud],
        inside: Sequence[Mask],
        outside: Sequence[Mask],
        most: float = np.inf,
        closed: bool = False,
    ) -> Boolean | None:
        """Return a condition that separates these samples; on its edge it holds if `closed`."""
        literals: list[Literal] = []
        meanings: list[Callable[[], Boolean]] = []
        for key, candidate in self._candidates.items():
            for cloud in clouds:
                if (key, id(cloud)) not in self._signs:
                    self._signs[key, id(cloud)] = candidate.signs(cloud)
            signs = np.concatenate(
                [self._signs[key, id(cloud)] for cloud in clouds] or [np.zeros(0)]
            )
            bits = {sign: _bits([signs == sign]) for sign in (-1, 0, 1)}
            for operator, allowed in ALLOWED.items():
                unusual = ((0 in allowed) != closed) / 50 + (operator in ("==", "!=")) / 25
                holds = sum(bits[sign] for sign in allowed)
                literals.append(Literal(candidate.cost + unusual, holds, len(meanings)))
                meanings.append(partial(candidate.written, [operator]))
        found = cheapest(literals, _bits(inside), _bits(outside), most)
        return None if found is None else _formula(found, meanings)


def _cost_of_names(names: Collection[Named], length: int) -> float:
    """The sign of a coordinate alone only hides a condition on the parameters."""
    return 0 if not names else _COST_OF_NAMES if length > 1 else 5 * _COST_OF_NAMES


def _as_given(given: sp.Rel, operators: Sequence[str]) -> Boolean:
    return relation(given.lhs, operators[0], given.rhs)


def _bits(masks: Sequence[Mask]) -> int:
    return int.from_bytes(np.packbits(np.concatenate(masks)).tobytes()) if masks else 0


def _formula(guess: Guess, meanings: Sequence[Callable[[], Boolean]]) -> Boolean:
    cases = (sp.And(*(meanings[literal.key]() for literal in case)) for case in guess.cases)
    return sp.And(*(meanings[literal.key]() for literal in guess.common), sp.Or(*cases))


def simplest(
    condition: Boolean,
    domain: Domain,
    facts: Facts,
    hints: Sequence[sp.Expr] = (),
    favoured: Boolean = sp.true,
) -> Boolean:
    """Return a condition that is proved equivalent on the domain: the shortest found, or this one.

    The factors of the `hints` may take the place of its own, and the relations of `favoured`
    are preferred.
    """
    if condition in (sp.true, sp.false):
        return condition
    if condition not in domain.shortened:
        parted = _by_equations(condition, domain, facts, hints)
        found = _guessed(condition, domain, facts, hints, favoured) if parted is None else parted
        domain.shortened[condition] = domain.shortened[found] = found
    return domain.shortened[condition]


def _guessed(
    condition: Boolean, domain: Domain, facts: Facts, hints: Sequence[sp.Expr], favoured: Boolean
) -> Boolean:
    vocabulary = Vocabulary(domain, facts)
    vocabulary.add_favoured(favoured)
    vocabulary.add_relations(condition)
    vocabulary.add_factors(hints)
    own = list(relations(condition))
    most = sum(map(vocabulary.cost, own)) + sum(len(o.args) - 1 for o in condition.atoms(sp.Or))
    closed = all(0 in ALLOWED[given.rel_op] for given in own)
    clouds = list(islice(domain.clouds(), FITTED_CLOUDS))
    inside = [cloud.holds(condition) for cloud in clouds]
    tried: list[Boolean] = []
    for _ in range(MOST_GUESSES):
        guess = vocabulary.guess(clouds, inside, [~mask for mask in inside], most - 0.6, closed)
        if guess is None or guess == condition:
            return condition
        if guess in tried:
            break
        doubt = domain.doubt(guess, condition) or domain.doubt(condition, guess)
        if doubt is None:
            return guess
        if doubt.sample is None:
            break
        tried.append(guess)
        clouds.append(doubt.sample)
        inside.append(doubt.sample.holds(condition))
    return _pruned(condition, domain, clouds)


def _by_equations(
    condition: Boolean, domain: Domain, facts: Facts, hints: Sequence[sp.Expr]
) -> Boolean | None:
    """Shorten a union of surfaces one surface at a time, where samples can be drawn on each."""
    if isinstance(condition, sp.Or) and condition.has(sp.Eq):
        return sp.Or(*(simplest(case, domain, facts, hints) for case in condition.args))
    parts = conjuncts(condition)
    equations = [part for part in parts if isinstance(part, sp.Eq)]
    if not equations:
        return None
    if domain.never(condition):
        return sp.false
    rest = sp.And(*(part for part in parts if part not in equations))
    for side in (equation.lhs - equation.rhs for equation in equations):
        if len(side.free_symbols) == 1 and not side.has(Named):
            (x,) = side.free_symbols
            if (slope := side.diff(x)).is_Rational:
                rest = each_relation(rest, partial(_put, {x: sp.expand(x - side / slope)}))
    beside = simplest(rest, domain.given(*equations), facts, hints)
    return sp.And(*(_shortest_equation(e, domain, facts) for e in equations), beside)


def _put(values: dict[sp.Symbol, sp.Expr], given: sp.Rel) -> Boolean:
    side = (given.lhs - given.rhs).xreplace(values)
    return given if side.has(sp.zoo, sp.nan, sp.I) else relation(side, given.rel_op)


def _shortest_equation(equation: sp.Eq, domain: Domain, facts: Facts) -> Boolean:
    """Write an equation by the factors that can vanish, in the coordinates that are shortest."""
    vocabulary, forms = Vocabulary(domain, facts), [equation]
    for system in (system for system in domain.systems if system.covering):
        with suppress(TooLarge, Pole):
            found = [f for f, k in system.factors(equation.lhs - equation.rhs) if k > 0]
            if found and max(map(len, found)) <= _LONGEST_FACTOR // 2:
                each = [
                    facts.written(whole(system.lift(f)), _LONGEST_FACTOR, system) for f in found
                ]
                if not any(system.leaves(side) & system.bound.keys() for side in each):
                    open_sides = (side for side in each if not facts.sign(side))
                    forms.append(sp.Or(*(relation(side, "==") for side in open_sides)))

    def cost(form: Boolean) -> float:
        return sum(map(vocabulary.cost, relations(form)))

    best = min(forms, key=cost)
    if any(map(is_square_root, best.atoms(sp.Pow))):
        vocabulary.add_factors([equation.lhs - equation.rhs])
        for guess in vocabulary.equations(domain.given(equation), cost(best) - 1):
            if not (domain.doubt(guess, equation) or domain.doubt(equation, guess)):
                return guess
    return best


def _pruned(condition: Boolean, domain: Domain, clouds: Sequence[Cloud]) -> Boolean:
    """Drop idle parts one at a time, longest first: each proof is smaller than that of a guess."""
    truths = [cloud.holds(condition) for cloud in clouds]
    failed: set[Boolean] = set()
    while True:
        for shorter in _without_a_part(condition):
            if shorter in failed or any(
                (c.holds(shorter) != t).any() for c, t in zip(clouds, truths, strict=True)
            ):
                continue
            if not (domain.doubt(shorter, condition) or domain.doubt(condition, shorter)):
                condition = shorter
                break
            failed.add(shorter)
            if len(failed) == _MOST_FAILED_PARTS:
                return condition
        else:
            return condition


def _without_a_part(condition: Boolean) -> Iterator[Boolean]:
    if isinstance(condition, (sp.And, sp.Or)):
        for part in sorted(condition.args, key=size, reverse=True):
            others = [other for other in condition.args if other != part]
            yield condition.func(*others)
            yield from (condition.func(*others, less) for less in _without_a_part(part))

"""Prove the sign of a polynomial from the signs of variables and of other polynomials.

Every rule is a proof: coefficients of one sign, a known factor, a quadratic without real roots,
or a change of variable that turns a known inequality into the sign of a variable.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from symbif.algebra.polynomials import (
    Polynomial,
    coefficients,
    degree,
    factorise,
    sparse_terms,
    substitute,
    variables,
)
from symbif.errors import TooLarge

Signs = frozenset[int]

ANY = frozenset({-1, 0, 1})
POSITIVE, ZERO, NEGATIVE = frozenset({1}), frozenset({0}), frozenset({-1})
NONNEGATIVE, NONPOSITIVE, NONZERO = ANY - NEGATIVE, ANY - POSITIVE, ANY - ZERO

# The proofs that exist take few steps; the rest of a search is wasted.
_MOST_PROOF_STEPS = 24
# Changes of variable multiply the terms, so they stop here.
_MOST_SUBSTITUTED_TERMS = 80
# Each level uses up one known inequality, and few proofs need more.
_MOST_SUBSTITUTIONS = 3


def product_signs(signs: Iterable[Signs]) -> Signs:
    """Return the signs that a product can have."""
    total = POSITIVE
    for factor in signs:
        total = _signs_of_pair(total, factor)
    return total


@cache
def _signs_of_pair(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


@lru_cache(maxsize=1024)
def power_signs(signs: Signs, exponent: int) -> Signs:
    """Return the signs that a power can have; a denominator is not zero."""
    return frozenset(s ** abs(exponent) for s in signs if s or exponent > 0)


@dataclass(frozen=True)
class Known:
    """The signs of some variables, and of some polynomials."""

    variables: Mapping[int, Signs]
    polynomials: tuple[tuple[Polynomial, Signs], ...]


def evident_signs(p: Polynomial, known: Known) -> Signs:
    """Return the signs that are possible by the terms alone, and by what is listed for p."""
    possible, terms, opposite = _signs_of_terms(p, known), len(p), -p
    for other, signs in known.polynomials:
        if len(other) == terms and other in (p, opposite):
            possible &= signs if p == other else product_signs([signs, NEGATIVE])
    return possible


def _signs_of_terms(p: Polynomial, known: Known) -> Signs:
    if all(known.variables.get(v) == POSITIVE for v in variables(p)):
        sides = frozenset(1 if c > 0 else -1 for c in p.coeffs())
        return ANY if len(sides) > 1 else sides or ZERO
    seen: set[int] = set()
    strict = False
    for c, monomial in sparse_terms(p):
        powers = (power_signs(known.variables.get(v, ANY), k) for v, k in monomial)
        term = product_signs([POSITIVE if c > 0 else NEGATIVE, *powers])
        seen |= term - ZERO
        strict = strict or 0 not in term
        if len(seen) > 1:
            return term if len(p) == 1 else ANY
    return frozenset(seen) if strict else frozenset(seen) | ZERO


class Prover:
    """Searches for one proof, within a fixed number of steps."""

    def __init__(self) -> None:
        self._steps = 0

    def signs(self, p: Polynomial, known: Known) -> Signs:
        """Return the signs that could not be ruled out, looking deeper only while undecided."""
        possible = ANY
        for depth in range(_MOST_SUBSTITUTIONS + 1):
            try:
                possible &= self._of_product(p, known, depth)
            except TooLarge:
                break
            if len(possible) < 2:
                break
        return possible

    def _of_product(self, p: Polynomial, known: Known, depth: int) -> Signs:
        if len(possible := evident_signs(p, known)) < 2:
            return possible
        if len(p) > _MOST_SUBSTITUTED_TERMS:
            return possible
        content, parts = factorise(p)
        powers = (power_signs(self._of_factor(f, known, depth * (k % 2)), k) for f, k in parts)
        return possible & product_signs([POSITIVE if content > 0 else NEGATIVE, *powers])

    def _of_factor(self, p: Polynomial, known: Known, depth: int) -> Signs:
        possible = evident_signs(p, known)
        if depth == 0:
            return possible
        attempts = self._attempts(p, known, depth - 1)
        while (
            len(possible) > 1
            and self._steps < _MOST_PROOF_STEPS
            and (found := next(attempts, None))
        ):
            self._steps += 1
            possible &= found
        return possible

    def _attempts(self, p: Polynomial, known: Known, depth: int) -> Iterator[Signs]:
        for fact, signs in known.polynomials:
            if signs <= NONNEGATIVE and len(fact) > 1:
                for v in sorted(variables(fact) & variables(p), key=lambda v: degree(p, v)):
                    if degree(fact, v) == 1 and (changed := _with_slack(p, known, fact, signs, v)):
                        yield self._of_product(*changed, depth)
                        break
        for v in sorted(variables(p)):
            if degree(p, v) == 2:
                c, b, a = coefficients(p, v)
                leading = self._of_product(a, known, 0)
                if leading in (POSITIVE, NEGATIVE):
                    discriminant = self._of_product(b * b - 4 * a * c, known, depth)
                    yield ANY if 1 in discriminant else leading | (discriminant & ZERO)


def _with_slack(
    p: Polynomial, known: Known, fact: Polynomial, signs: Signs, v: int
) -> tuple[Polynomial, Known] | None:
    """Reuse v for the slack in `fact`, which is linear in v and has these nonnegative signs."""
    constant, slope = coefficients(fact, v)
    slack, own = p.context().gen(v), known.variables.get(v, ANY)
    direction = evident_signs(slope, known)
    others = [pair for pair in known.polynomials if pair[0] != fact]
    if direction == POSITIVE:
        top, bottom = slack - constant, slope
    elif direction == NEGATIVE and own == POSITIVE:
        top, bottom = constant, -slope * (1 + slack)
    elif direction == NEGATIVE:
        top, bottom = constant - slack, -slope
    else:
        return None
    moved = [
        (substitute(q, v, top, bottom), s)
        for q, s in others
        if len(q) < _MOST_SUBSTITUTED_TERMS // 4
    ]
    changed = Known({**known.variables, v: signs}, tuple(moved))
    if own != ANY and not evident_signs(top, changed) <= own:
        positive = (top, own) if own <= NONNEGATIVE else (-top, product_signs([own, NEGATIVE]))
        changed = replace(changed, polynomials=(*moved, positive))
    return substitute(p, v, top, bottom), changed

"""The cheapest formula that is true on some samples and false on the others.

A set of samples is an integer, with a bit for each.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from operator import and_
from typing import NamedTuple

# No author prints more inequalities in one case, or more cases.
_MOST_LITERALS, _MOST_ALTERNATIVES = 5, 4
# Conjunctions compared in one search; the cheap ones come first.
_MOST_COMPARED = 150


class Literal(NamedTuple):
    cost: float
    holds: int
    key: int


Term = tuple[Literal, ...]


class Guess(NamedTuple):
    """All of `common`, and one of the `cases`."""

    common: Term
    cases: Sequence[Term] = ((),)

    @property
    def cost(self) -> float:
        return sum(map(_cost, (self.common, *self.cases))) + len(self.cases) - 1


def cheapest(literals: Sequence[Literal], inside: int, outside: int, most: float) -> Guess | None:
    """Return a formula that separates the samples and costs less than `most`, if one is found."""
    if not inside or not outside:
        return Guess((), ((),) if inside else ())
    distinct: dict[int, Literal] = {}
    for literal in sorted(literals):
        distinct.setdefault(literal.holds & (inside | outside), literal)
    usable = list(distinct.values())
    necessary = [literal for literal in usable if not inside & ~literal.holds]
    guesses = [Guess(term) for term in _best(necessary, outside, most)]
    left = outside & _holds(necessary)
    for common in ([], necessary) if left else ():
        if (cases := _cases(usable, inside, left if common else outside, most)) is not None:
            reached = outside & reduce(int.__or__, map(_holds, cases))
            guesses += (Guess(term, cases) for term in _best(common, reached, most))
    return min((g for g in guesses if g.cost < most), key=lambda g: g.cost, default=None)


def _cost(term: Term) -> float:
    return sum(literal.cost for literal in term)


def _holds(term: Sequence[Literal]) -> int:
    return reduce(and_, (literal.holds for literal in term), -1)


def _excluding(literals: Sequence[Literal], outside: int, most: float, room: int) -> Iterator[Term]:
    """Yield conjunctions that are false on every sample of `outside`."""
    if not outside:
        yield ()
    elif room and not outside & _holds(literals):
        rest, first = list(literals), outside & -outside
        for literal in (x for x in literals if not x.holds & first and x.cost < most):
            rest.remove(literal)
            for term in _excluding(rest, outside & literal.holds, most - literal.cost, room - 1):
                yield (literal, *term)


def _best(literals: Sequence[Literal], outside: int, most: float) -> list[Term]:
    terms = islice(_excluding(literals, outside, most, _MOST_LITERALS), _MOST_COMPARED)
    return sorted(terms, key=_cost)[:1]


def _cases(
    literals: Sequence[Literal], inside: int, outside: int, most: float
) -> list[Term] | None:
    """Cover the samples greedily, each time by the term that takes most for its cost."""
    cases: list[Term] = []
    left = inside
    while left and len(cases) < _MOST_ALTERNATIVES:
        true_there = [literal for literal in literals if literal.holds & left & -left]
        terms = list(islice(_excluding(true_there, outside, most, 3), _MOST_COMPARED))
        if not terms:
            return None
        cases.append(min(terms, key=lambda t: (_cost(t) + 3) / (_holds(t) & left).bit_count()))
        left &= ~_holds(cases[-1])
    for case in list(cases):
        if not inside & ~reduce(int.__or__, (_holds(c) for c in cases if c is not case), 0):
            cases.remove(case)
    return None if left else cases

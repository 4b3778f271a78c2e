"""Put a false lemma right, and name the thin set on which a generic one may fail."""

from collections.abc import Sequence
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.simplest import FITTED_CLOUDS, Vocabulary
from symbif.algebra.named import unfold
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, negation, relation, relations, stated
from symbif.audit.conditions import parts_of, with_sides
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import impossible, parts_under
from symbif.audit.sampling import undummied
from symbif.symbolic.concluding import concluded

_LONGEST_SIDE = 60  # A longer one is of less use to a reader than its name.
_LONGEST_CONDITION = 150  # About three lines.
_LONGEST_UNNAMED = 25  # "psi = 0" says more than a longer polynomial does.
NAMED_OBSTACLES = ("psi", "transversality")
# Past these, the search for a shortest form costs Z3 far more than the verdict did.
_LONGEST_SHORTENED, _MOST_SHORTENED_SYMBOLS = 150, 4
_MOST_GUESSES = 3  # Each wrong one costs a call of Z3, and brings one more sample.


def thin_set(
    solutions: SolutionSet, pieces: Sequence[Domain], edges: Sequence[sp.Expr]
) -> Boolean | None:
    """Write where one of the edges is zero, without the factors that the hypothesis rules out."""
    cases = []
    for edge in edges:
        zero = relation(edge, "==")
        flat = in_free_symbols(solutions, zero)
        named = all(symbol.name in NAMED_OBSTACLES for symbol in edge.free_symbols)
        is_long = flat is None or (named and size(flat) > _LONGEST_UNNAMED)
        factored = _balanced(edge) if is_long else stated(flat, solutions.facts)
        for case in parts_of(sp.Or, factored):
            if not pieces or not all(impossible(piece, case) for piece in pieces):
                cases.append(case)
    return None if sp.Or(*cases) is sp.false else readable(sp.Or(*cases))


def _balanced(side: sp.Expr) -> Boolean:
    number, rest = side.as_coeff_Add()
    return relation(rest, "==", -number)


def saving_hypothesis(
    solutions: SolutionSet, domain: Domain, hypothesis: Boolean, goal: Boolean
) -> Boolean | None:
    """Return a short condition that can hold beside the hypothesis, and provably gives the goal."""
    pieces = parts_under(domain, hypothesis)
    if len(pieces) != 1 or next(pieces[0].points(goal), None) is None:
        return None
    (piece,) = pieces
    vocabulary = Vocabulary(piece, solutions.facts)
    vocabulary.add_factors(r.lhs - r.rhs for c in (hypothesis, goal) for r in relations(c))
    clouds = list(islice(piece.clouds(), FITTED_CLOUDS))
    for _ in range(0 if goal.has(sp.Eq) else _MOST_GUESSES):
        inside = [cloud.holds(goal) for cloud in clouds]
        if (guess := vocabulary.guess(clouds, inside, [~mask for mask in inside])) is None:
            break
        if (doubt := piece.doubt(guess, goal)) is None:
            return readable(stated(guess, solutions.facts))
        if doubt.sample is None:
            break
        clouds.append(doubt.sample)
    missing = [c for c in parts_of(sp.And, goal) if not impossible(piece, negation(c))]
    if sp.And(*missing) == goal:
        return None
    known = [part for part in parts_of(sp.And, goal) if part not in missing]
    for part in list(missing):
        others = [other for other in missing if other != part]
        alone = sp.And(negation(part), *others, *known)
        if others and impossible(SolutionSet().region(alone), alone):
            missing = others
    flat = in_free_symbols(solutions, sp.And(*missing))
    return None if flat is None else _if_short(stated(flat, solutions.facts))


def true_region(solutions: SolutionSet, region: Boolean) -> Boolean | None:
    """Return a condition in the free symbols that is proved equivalent on the solutions."""
    if (flat := in_free_symbols(solutions, region)) is None:
        return None
    plain = stated(flat, solutions.facts)
    if size(plain) > _LONGEST_SHORTENED or len(plain.free_symbols) > _MOST_SHORTENED_SYMBOLS:
        return _if_short(plain)
    return _if_short(concluded(plain, solutions.region(plain), solutions.facts))


def in_free_symbols(solutions: SolutionSet, condition: Boolean) -> Boolean | None:
    forms = {
        given: solutions.written(given.lhs - given.rhs, _LONGEST_SIDE)
        for given in relations(condition)
    }
    if None in forms.values():
        return None
    return each_relation(condition, lambda given: relation(forms[given], given.rel_op))


def _if_short(condition: Boolean) -> Boolean | None:
    return readable(condition) if size(condition) <= _LONGEST_CONDITION else None


def readable(condition: Boolean) -> Boolean:
    return with_sides(condition, lambda side: undummied(unfold(side)))

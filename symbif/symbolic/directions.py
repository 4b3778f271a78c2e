"""Which way a bifurcation goes: decided from a closed form, or sought at points of the surface."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.witnesses import BITS, Values, Witness, confirmed
from symbif.algebra.numbers.precision import precision
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import negation, reduced, relation, relations, stated
from symbif.algebra.signs.facts import Facts
from symbif.errors import Pole
from symbif.kinds import Criticality, Kind
from symbif.symbolic.collapsed import Collapsed
from symbif.symbolic.concluding import concluded, with_algebraic_ends
from symbif.symbolic.probes import BallProbe, FloatProbe
from symbif.symbolic.results.forms import Direction
from symbif.symbolic.surfaces import Surface

SUPER, SUB = Criticality.SUPERCRITICAL, Criticality.SUBCRITICAL
# Further clouds cover the same surface in other coordinates, and seldom show another direction.
_SEARCHED_CLOUDS = 3
# Floats are seldom wrong about a sign, so few samples are tried in balls.
_TRIED_SAMPLES = 2
# A longer condition is not printed, so it is not worth shortening.
LONGEST_CONDITION = 48


def decided(kind: Kind, side: sp.Expr, centre: Collapsed) -> Direction:
    """Decide the direction from an expression that has the coefficient's sign.

    It is stated where the other eigenvalues are stable, unless it is the same everywhere.
    """
    side, surface = kind.supercritical_sign * side, centre.surface
    whole = surface.domain.given(surface.asked)
    regular = sp.And(surface.simple, surface.non_resonant)
    is_part = surface.stable is not sp.true and whole.find(surface.stable).witness is not None
    domain = whole.given(surface.stable) if is_part else whole
    facts = everywhere = surface.facts.given(*_all_positive(centre.positive_on_the_surface()))
    original = side
    if (is_part or surface.stable is sp.true) and not facts.sign(side):
        divisors = centre.positive_if_stable()
        facts = facts.given(*_all_positive(divisors), surface.stable)
        side = _without(divisors, side, facts)
    sides = {SUPER: side, SUB: -side}
    conditions: dict[Criticality, Boolean] = {}
    witness: dict[str, Witness] = {}
    # The commoner direction first: if it always holds, there is nothing more to ask.
    for word in sorted(
        sides, key=lambda word: not domain.seems_possible(relation(sides[word], ">"))
    ):
        if sp.true in conditions.values():
            conditions[word] = sp.false
            continue
        conditions[word] = positive(sides[word], domain, facts)
        if conditions[word] is not sp.false:
            finding = domain.find(sp.And(relation(sides[word], ">"), regular))
            witness |= {} if finding.witness is None else {word: finding.witness}
    always = next((word for word in sides if conditions[word] is sp.true), None)
    if always is not None and is_part:
        is_part = not _is_always_positive(
            original if always == SUPER else -original, whole, everywhere
        )
    is_part = is_part and not whole.never(negation(surface.stable))
    change = _change(side, regular, domain, facts) if len(witness) == 2 else None
    witness |= {kind.vanishing: change[1]} if change else {}
    return Direction(conditions[SUPER], conditions[SUB], is_part, change and change[0], witness)


def _all_positive(values: Iterable[sp.Expr]) -> Iterator[Boolean]:
    return (relation(value, ">") for value in values)


def _without(divisors: Sequence[sp.Expr], side: sp.Expr, facts: Facts) -> sp.Expr:
    """Multiply by those positive quantities that leave the shortest condition on the sign."""
    products = [side]
    for divisor in (d for d in divisors if not d.is_number):
        products += [product * divisor for product in products]
    return min(products, key=lambda product: size(reduced(relation(product, ">"), facts)))


def positive(side: sp.Expr, domain: Domain, facts: Facts) -> Boolean:
    """Return the shortest condition for an expression to be positive."""
    condition = reduced(relation(side, ">"), facts)
    if signs := list(_signs_of_factors(condition, domain)):
        condition = reduced(condition, facts := facts.given(*signs))
    if size(condition) > LONGEST_CONDITION:
        opposite = relation(side, "<=")
        return (
            sp.false
            if domain.never(condition)
            else sp.true
            if domain.never(opposite)
            else condition
        )
    return with_algebraic_ends(concluded(condition, domain, facts), facts, domain)


def _signs_of_factors(condition: Boolean, domain: Domain) -> Iterator[Boolean]:
    """Yield the sign of each factor that keeps it on the domain."""
    products = (r.lhs - r.rhs for r in relations(condition))
    for factor in (f for p in products if p.is_Mul for f in p.args if not f.is_number):
        signs = (relation(factor, operator) for operator in "><")
        yield from islice((sign for sign in signs if domain.never(negation(sign))), 1)


def _is_always_positive(side: sp.Expr, domain: Domain, facts: Facts) -> bool:
    opposite = relation(side, "<=")
    if domain.seems_possible(opposite):
        return False
    return (opposite := reduced(opposite, facts)) is sp.false or domain.never(opposite)


def _change(
    side: sp.Expr, regular: Boolean, domain: Domain, facts: Facts
) -> tuple[Boolean, Witness] | None:
    """Return the short equations on which the coefficient is known to vanish, and one witness."""
    cases = (case for case in _cases(reduced(relation(side, "=="), facts)) if case.has(sp.Eq))
    short = (case for case in cases if size(case) <= LONGEST_CONDITION)
    found = {case: domain.find(sp.And(case, regular)).witness for case in short}
    known = {case: witness for case, witness in found.items() if witness is not None}
    if not known:
        return None
    equations = stated(sp.Or(*known), facts)
    return with_algebraic_ends(equations, facts, domain), next(iter(known.values()))


def _cases(condition: Boolean) -> list[Boolean]:
    """List the alternatives, in an order that does not depend on hashing."""
    return list(condition.args) if isinstance(condition, sp.Or) else [condition]


def sought(surface: Surface) -> Direction:
    """Look for both directions without a closed form. Only a finite surface is thereby decided."""
    kind, stable = surface.criterion.kind, surface.criterion.others_inside is True
    is_part = stable and surface.criterion.characteristic.degree > kind.size
    words = {kind.supercritical_sign: SUPER, -kind.supercritical_sign: SUB}
    witness: dict[str, Witness] = {}
    pieces = list(surface.domain.pieces(surface.when))
    clouds = ((domain, part, cloud) for domain, part in pieces for cloud in domain.clouds())
    for domain, part, cloud in islice(clouds, _SEARCHED_CLOUDS * len(pieces)):
        cloud = cloud[cloud.holds(part)]
        signs = FloatProbe(surface, cloud).signs(stable) if len(cloud) else np.zeros(0)
        for sign in (sign for sign in words if words[sign] not in witness):
            rows = np.flatnonzero(signs == sign)
            for row in rows[np.argsort(cloud.costs[rows], kind="stable")][:_TRIED_SAMPLES]:
                with precision(BITS):
                    values = confirmed(cloud, row, (*domain.hypotheses, part))
                if values is not None and _sign_at(surface, values, stable) == sign:
                    witness[words[sign]] = domain.witness(values)
                    break
        if len(witness) == len(words):
            break
    witness = {word: witness[word] for word in Criticality if word in witness}
    if len(witness) == 1 and _is_one_point(surface, stable):
        return Direction(sp.S(SUPER in witness), sp.S(SUB in witness), is_part, None, witness)
    return Direction(None, None, is_part, None, witness)


def _sign_at(surface: Surface, values: Values, stable: bool) -> int | None:
    with precision(BITS), suppress(Pole):
        probe = BallProbe(surface, values)
        return probe.sign() if not stable or probe.is_stable() else None
    return None


def _is_one_point(surface: Surface, stable: bool) -> bool:
    """Whether the one parameter has one critical value, or one at which a sink is lost."""
    point = surface.branch.linear.at_point.point
    if len(point.model.parameters) != 1 or not point.explicit:
        return False
    cases = _cases(surface.when)
    if not all(isinstance(c, sp.Eq) and c.lhs.is_Symbol and c.rhs.is_number for c in cases):
        return False
    if stable and cases[1:]:
        cases = [c for c in cases if not surface.domain.never(sp.And(c, surface.stable))]
    return len(cases) == 1


def probes(surface: Surface) -> Iterator[BallProbe]:
    """Yield a few points of the surface, at which the critical eigenvalue is simple."""
    for values in surface.domain.points(sp.And(surface.asked, surface.simple)):
        with suppress(Pole):
            yield BallProbe(surface, values)

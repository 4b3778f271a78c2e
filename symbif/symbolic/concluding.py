"""Bring a condition to its final form: decided, shortened, and written for a reader."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.simplest import simplest
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, negation, reduced, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.intervals import as_intervals
from symbif.algebra.solving.functions import domain as where_defined

# A longer condition does not reduce to anything printable.
LONGEST_REDUCED = 200
# Within it, only relations up to this size are looked at.
_LONGEST_DROPPED = 6


def concluded(
    condition: Boolean,
    domain: Domain,
    facts: Facts,
    subject: sp.Symbol | None = None,
    hints: Sequence[sp.Expr] = (),
    favoured: Boolean = sp.true,
) -> Boolean:
    """Return the shortest form that is proved equivalent on the domain, where the facts hold."""
    condition = simplest(condition, domain, facts, hints, favoured)
    if size(condition) > LONGEST_REDUCED:
        return each_relation(condition, lambda part: _decided(part, facts))
    return stated(where_real(condition, domain), facts, subject)


def _decided(given: sp.Rel, facts: Facts) -> Boolean:
    """Drop a short relation whose truth is known."""
    known = reduced(given, facts) if size(given) <= _LONGEST_DROPPED else given
    return known if known in (sp.true, sp.false) else given


def where_real(condition: Boolean, domain: Domain) -> Boolean:
    """Say beside each relation that its roots are real, since `stated` may square them away."""

    def guarded(given: sp.Rel) -> Boolean:
        needed = where_defined([given.lhs - given.rhs])[1]
        return sp.And(given, *(real for real in needed if not domain.never(negation(real))))

    return each_relation(condition, guarded)


def with_algebraic_ends(condition: Boolean, facts: Facts, domain: Domain) -> Boolean:
    """Give a condition in one parameter as intervals, whatever the degree of their ends."""
    intervals = None if isinstance(condition, sp.Ne) else as_intervals(condition, facts, True)
    implicit = condition.has(*domain.unknowns)
    return condition if intervals is None or implicit else intervals

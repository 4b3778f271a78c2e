"""Bring a condition to its final form: decided, shortened, and written for a reader."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.simplest import simplest
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.intervals import as_intervals

# A longer condition does not reduce to anything printable.
LONGEST_REDUCED = 200


def concluded(
    condition: Boolean,
    domain: Domain,
    facts: Facts,
    subject: sp.Symbol | None = None,
    hints: Sequence[sp.Expr] = (),
) -> Boolean:
    """Return the shortest form that is proved equivalent on the domain, where the facts hold."""
    condition = simplest(condition, domain, facts, hints)
    if size(condition) > LONGEST_REDUCED:
        return condition
    return stated(condition, facts, subject)


def with_algebraic_ends(condition: Boolean, facts: Facts, domain: Domain) -> Boolean:
    """Give a condition in one parameter as intervals, whatever the degree of their ends."""
    intervals = None if isinstance(condition, sp.Ne) else as_intervals(condition, facts, True)
    implicit = condition.has(*domain.unknowns)
    return condition if intervals is None or implicit else intervals

"""The critical step of a map whose Jacobian is I + h·A, as that of an Euler map is.

An eigenvalue μ of A gives 1 + h·μ, which is inside the circle exactly for h < -2·Re μ/|μ|².
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named
from symbif.algebra.polynomials import variables
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import relation
from symbif.algebra.solving.functions import tidy
from symbif.errors import Pole, TooLarge
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE, SHORT
from symbif.symbolic.concluding import concluded
from symbif.symbolic.factor_tests import signed
from symbif.symbolic.results import StableInterval
from symbif.theory.bifurcations import FLIP, NEIMARK_SACKER, CriticalMode
from symbif.theory.determinants import Monic

# The cases double with each quadratic factor.
_MOST_PAIRS = 2
# A longer trace or determinant of A gets a name.
_LONGEST_UNNAMED = SHORT // 3
# A longer one is not worth writing out even once.
_LONGEST_NAMED = 4 * READABLE


class _Limit(NamedTuple):
    """Where `when` holds, a factor's roots are stable below the step `high`."""

    when: Boolean
    high: sp.Expr
    kind: CriticalMode


def is_step(branch: Branch) -> bool:
    """Whether the varied parameter is such a step."""
    linear, h, point = branch.linear, branch.vary, branch.linear.at_point.point
    if not linear.discrete or h not in point.model.positives or branch.depends(point.exists):
        return False
    if any(map(branch.depends, (*point.stars.values(), *point.model.assume))):
        return False
    field = linear.facts.unfolding(linear.kept)
    try:
        for i, row in enumerate(linear.entries):
            for j, entry in enumerate(row):
                rate = field.fraction((entry - int(i == j)) / h)
                held = variables(rate.top) | variables(rate.bottom)
                if any(branch.depends(field.generators[v]) for v in held):
                    return False
    except (TooLarge, Pole):
        return False
    return True


def step_intervals(branch: Branch) -> list[StableInterval] | None:
    """Return the critical step by cases, if no factor has a degree above 2."""
    factors = branch.linear.characteristic.factors
    if max(f.degree for f in factors) > 2 or sum(f.degree == 2 for f in factors) > _MOST_PAIRS:
        return None
    try:
        options = [
            _limits(f, branch) for f in dict.fromkeys(Monic(tuple(f.coefficients)) for f in factors)
        ]
    except TooLarge:
        return None
    cases: dict[tuple[sp.Expr, CriticalMode], Boolean] = {}
    for limits in product(*options):
        for when, high, kind in _first_reached(limits, branch):
            cases[high, kind] = sp.Or(cases.get((high, kind), sp.false), when)
    domain, facts = branch.domain, branch.linear.facts
    found = [(concluded(when, domain, facts), *end) for end, when in cases.items()]
    return [
        StableInterval(w, sp.S.Zero, high, kind) for w, high, kind in found if w is not sp.false
    ]


def _limits(f: Monic, branch: Branch) -> list[_Limit]:
    linear, h = branch.linear, branch.vary

    def short(expression: sp.Expr) -> sp.Expr:
        forms = (
            linear.facts.collapsed(expression, _LONGEST_NAMED, k)
            for k in (linear.unwieldy, linear.kept)
        )
        steady = [form for form in forms if form is not None and not branch.depends(form)]
        if not steady:
            raise TooLarge
        return shortest(steady)

    def named(letters: str, value: sp.Expr) -> sp.Expr:
        return (
            value
            if size(value) <= _LONGEST_UNNAMED
            else Named(linear.names(letters, [""])[0], value)
        )

    if f.degree == 1:
        decay = short(f(1) / h)
        return [_Limit(signed(linear, decay), short(2 / decay), FLIP)] if decay != 0 else []
    damping, determinant = short((2 + f.c(1)) / h), short(f(1) / h / h)
    if 0 in (damping, determinant):
        return []
    square = linear.short(damping**2 - 4 * determinant, SHORT)
    ratio = linear.short(damping / determinant, SHORT)
    if square is None or ratio is None:
        damping, determinant = named("TUV", damping), named("DQR", determinant)
    square = damping**2 - 4 * determinant if square is None else square
    ratio = damping / determinant if ratio is None else ratio
    stable = sp.And(signed(linear, damping), signed(linear, determinant))
    root = tidy(sp.sqrt(square), linear.facts)
    return [
        _Limit(stable & signed(linear, square, ">="), 4 / (damping + root), FLIP),
        _Limit(
            stable & signed(linear, square, "<"),
            ratio,
            NEIMARK_SACKER,
        ),
    ]


def _first_reached(limits: Sequence[_Limit], branch: Branch) -> Iterator[_Limit]:
    """Split one choice of real or complex roots by the kind whose limit is the least."""
    stable = sp.And(*(limit.when for limit in limits))
    if branch.domain.never(stable):
        return
    for kind, operator in ((FLIP, "<="), (NEIMARK_SACKER, "<")):
        own = list(dict.fromkeys(limit.high for limit in limits if limit.kind == kind))
        others = [limit.high for limit in limits if limit.kind != kind]
        for high in list(own):
            rivals = (relation(high - other, "<") for other in own if other != high)
            if len(own) > 1 and branch.domain.never(sp.And(stable, *rivals)):
                own.remove(high)
        first = (sp.And(*(relation(high - other, operator) for other in others)) for high in own)
        if own:
            high = own[0] if len(own) == 1 else sp.Min(*own, evaluate=False)
            yield _Limit(sp.And(stable, sp.Or(*first)), high, kind)

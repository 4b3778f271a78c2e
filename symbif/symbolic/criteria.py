"""Wen's criteria for Neimark-Sacker, flip and fold bifurcations, and Liu's for Hopf."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain, Finding
from symbif.algebra.named import Named
from symbif.algebra.numbers.precision import in_turn
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import reduced, relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_undefined
from symbif.deferred import later
from symbif.errors import MethodError, Pole, unknown_name
from symbif.kinds import Resonance, Test
from symbif.model.system import Name
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE, Linearisation
from symbif.symbolic.concluding import concluded, with_algebraic_ends
from symbif.symbolic.context import varied
from symbif.symbolic.crossings import crossings, transversality
from symbif.symbolic.factor_tests import others_stable, pair_angle, pair_exists, signed
from symbif.symbolic.results import Condition, Criterion, Crossing, FixedPoint
from symbif.theory.bifurcations import (
    FLIP,
    FOLD,
    HOPF,
    MODES,
    NEIMARK_SACKER,
    CriticalMode,
    mode_of,
    modes,
)
from symbif.theory.determinants import Monic


def neimark_sacker(point: FixedPoint | int, vary: Name | None = None) -> Criterion:
    """Return the criterion for a complex pair to cross the unit circle as `vary` changes.

    For a number n in place of a point, it is that of the generic polynomial of degree n.

    >>> point = sb.fixed_points(sb.load("delayed_logistic")).interior
    >>> sb.neimark_sacker(point, "r").critical
    (2,)
    """
    return criterion(NEIMARK_SACKER, point, vary)


def flip(point: FixedPoint | int, vary: Name | None = None) -> Criterion:
    """Return the criterion for an eigenvalue to cross -1 as `vary` changes.

    >>> point = sb.fixed_points(sb.load("logistic")).interior
    >>> sb.flip(point, "r").critical
    (3,)
    """
    return criterion(FLIP, point, vary)


def fold(point: FixedPoint | int, vary: Name | None = None) -> Criterion:
    """Return the criterion for an eigenvalue 1 (0 for a flow): fold, transcritical or pitchfork.

    >>> point = sb.fixed_points(sb.load("logistic")).interior
    >>> sb.fold(point, "r").critical
    (1,)
    """
    return criterion(FOLD, point, vary)


def hopf(point: FixedPoint | int, vary: Name | None = None) -> Criterion:
    """Return the criterion for a complex pair of a flow to cross the imaginary axis.

    >>> flow = sb.parse("dx/dt = y; dy/dt = m*y - x - x^2*y")
    >>> sb.hopf(sb.fixed_points(flow)["origin"], "m").critical
    (0,)
    """
    return criterion(HOPF, point, vary)


@in_turn
def criterion(kind: str, point: FixedPoint | int, vary: Name | None) -> Criterion:
    mode = mode_named(kind)
    linear = Linearisation(point, discrete=mode.discrete[0])
    return criterion_of(mode, Branch(linear, varied(linear.point, vary)))


def mode_named(kind: str) -> CriticalMode:
    if (mode := mode_of(kind)) is None:
        raise MethodError(
            str(unknown_name("bifurcation", kind, (k for m in MODES for k in m.variants)))
        )
    return mode


def criterion_of(kind: CriticalMode, branch: Branch) -> Criterion:
    linear, vary = branch.linear, branch.vary
    kinds = modes(linear.degree, linear.discrete)
    if kind not in kinds:
        model = f"{'map' if linear.discrete else 'flow'} of dimension {linear.degree}"
        raise MethodError(f"a {model} has no {kind} bifurcation, only {', '.join(kinds)}")
    p, factors = Monic(linear.characteristic.names), linear.characteristic.factors
    # An eigenvalue is 1 where a point meets another, which is on the edge of its existence.
    facts = linear.closed_facts if kind.on_edge else linear.facts
    surfaces = {i: _surface(kind, factor, branch, facts) for i, factor in enumerate(factors)}
    surfaces = {i: surface for i, surface in surfaces.items() if surface is not sp.false}
    values = cache(
        lambda: crossings(kind, branch, surfaces) if linear.point and vary else ((), False)
    )
    finding, inside = (
        _decided(kind, branch, surfaces, lambda: values()[0]) if linear.point else (Finding(), None)
    )
    # Where one factor alone can hold the critical eigenvalue, its own formulas are shorter.
    own = factors[min(surfaces)] if len(surfaces) == 1 else p
    psi = pair_angle(kind, own)

    speed = cache(lambda: _defined(transversality(kind, own, branch), linear))

    def line(test: Test, operator: str) -> Condition:
        return linear.condition(test, operator, vary, facts=facts)

    def resonances() -> tuple[Condition, ...]:
        tests = kind.resonances if _defined(psi, linear) is not None else ()
        return tuple(_resonance(r, psi, sp.Or(*surfaces.values()), branch) for r in tests)

    return Criterion(
        kind,
        linear.characteristic,
        vary,
        later(lambda: line(kind.equation(p.degree, linear.discrete), "==")),
        later(lambda: tuple(line(t, ">") for t in kind.inequalities(p.degree, linear.discrete))),
        later(speed),
        later(lambda: _defined(psi, linear)),
        later(resonances),
        sp.false if finding.impossible else _union(surfaces.values(), branch, facts),
        () if finding.impossible else later(lambda: values()[0]),
        bool(vary) if finding.impossible else later(lambda: values()[1]),
        finding.witness,
        inside,
        later(lambda: bool(linear.point) and _is_transversal(kind, branch, surfaces, speed())),
    )


def _is_transversal(
    kind: CriticalMode, branch: Branch, surfaces: Mapping[int, Boolean], speed: sp.Expr | None
) -> bool:
    if speed is None or size(speed) > READABLE or speed.atoms(Named) - branch.domain.familiar:
        return False
    stalled = relation(speed, "==")
    losses = (sp.And(s, others_stable(kind, i, branch.linear)) for i, s in surfaces.items())
    return all(_domain(kind, branch).never(sp.And(loss, stalled)) for loss in losses)


def _resonance(test: Resonance, psi: sp.Expr, surface: Boolean, branch: Branch) -> Condition:
    """Exclude a strong resonance; that is always done if the surface never meets it."""
    line = branch.linear.condition(test, "!=", branch.vary, test.at(psi))
    meeting = sp.And(surface, relation(line.expression, "=="))
    if branch.linear.point and line.reduced is not sp.true and branch.domain.never(meeting):
        return replace(line, reduced=sp.true)
    return line


def _defined(expression: sp.Expr | None, linear: Linearisation) -> sp.Expr | None:
    """Return the short form, or None for a quotient by something that is zero everywhere."""
    with suppress(Pole):
        if expression is not None and not is_undefined(expression):
            return linear.brief(expression)
    return None


def _domain(kind: CriticalMode, branch: Branch) -> Domain:
    return branch.closed_domain if kind.on_edge else branch.domain


def _surface(kind: CriticalMode, factor: Monic, branch: Branch, facts: Facts) -> Boolean:
    """Say that a root of this factor is critical in this way."""
    linear = branch.linear
    if kind not in modes(factor.degree, linear.discrete):
        return sp.false
    test = linear.quantity(kind.equation(factor.degree, linear.discrete), factor)
    critical = sp.And(signed(linear, test, "=="), pair_exists(kind, factor, linear))
    if linear.point is None:
        return critical
    return concluded(reduced(critical, facts), _domain(kind, branch), facts, branch.vary)


def _union(surfaces: Iterable[Boolean], branch: Branch, facts: Facts) -> Boolean:
    union = sp.Or(*surfaces)
    return with_algebraic_ends(union, facts, branch.domain) if branch.linear.point else union


def _decided(
    kind: CriticalMode,
    branch: Branch,
    surfaces: Mapping[int, Boolean],
    found: Callable[[], Sequence[Crossing]],
) -> tuple[Finding, bool | None]:
    """Return whether the bifurcation can happen, and whether the others can then be stable."""
    domain = _domain(kind, branch)
    losses = [
        domain.find(sp.And(surface, others_stable(kind, i, branch.linear)))
        for i, surface in surfaces.items()
    ]
    if lost := next((loss for loss in losses if loss.witness is not None), None):
        return lost, True
    never_lost = all(loss.impossible for loss in losses)
    anywhere = domain.find(sp.Or(*surfaces.values()))
    if not never_lost or anywhere == Finding():
        # A critical value in closed form reaches points that a search of the surface can miss.
        known = [crossing for crossing in found() if crossing.witness is not None]
        for crossing in sorted(known, key=lambda crossing: not crossing.inside_at_witness)[:1]:
            return Finding(crossing.witness), crossing.inside_at_witness or (
                False if never_lost else None
            )
    return anywhere, False if never_lost else None

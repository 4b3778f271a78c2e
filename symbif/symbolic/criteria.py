"""Wen's criteria for Neimark-Sacker, flip and fold bifurcations, and Liu's for Hopf."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.signs.conditions import reduced, stated
from symbif.algebra.signs.facts import Facts
from symbif.errors import MethodError, unknown_name
from symbif.model.system import Name
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import Linearisation
from symbif.symbolic.context import varied
from symbif.symbolic.crossings import crossings, pair_angle, pair_exists, transversality
from symbif.symbolic.results import Criterion, FixedPoint
from symbif.symbolic.stability import signed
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
    p = Monic(linear.characteristic.names)
    zero = kind.equation(p.degree, linear.discrete)
    positive = kind.inequalities(p.degree, linear.discrete)
    # An eigenvalue is 1 where a point meets another, which is on the edge of its existence.
    facts = linear.closed_facts if kind.on_edge else linear.facts
    equation = linear.condition(zero, "==", vary, facts=facts)
    surfaces = {
        f: s
        for f in linear.characteristic.factors
        if (s := _surface(kind, f, linear, facts)) is not sp.false
    }
    # Where one factor alone can hold the critical eigenvalue, its own formulas are shorter.
    own = next(iter(surfaces)) if len(surfaces) == 1 else p
    psi = pair_angle(kind, own, linear)
    general = transversality(kind, own, branch)
    found, solved = crossings(kind, branch) if linear.point and vary else ((), False)
    surface = sp.Or(*surfaces.values())
    resonances = [(r, r.at(psi)) for r in kind.resonances]
    return Criterion(
        kind,
        linear.characteristic,
        vary,
        equation,
        tuple(linear.condition(name, ">", vary, facts=facts) for name in positive),
        None if general is None else linear.brief(general),
        None if psi is None else linear.brief(psi),
        tuple(linear.condition(name, "!=", vary, side) for name, side in resonances),
        stated(surface, facts, vary) if linear.point else surface,
        found,
        solved,
    )


def _surface(kind: CriticalMode, factor: Monic, linear: Linearisation, facts: Facts) -> Boolean:
    if kind not in modes(factor.degree, linear.discrete):
        return sp.false
    test = linear.quantity(kind.equation(factor.degree, linear.discrete), factor)
    critical = sp.And(signed(linear, test, "=="), pair_exists(kind, factor, linear))
    return reduced(critical, facts) if linear.point else critical

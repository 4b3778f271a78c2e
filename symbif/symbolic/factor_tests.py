"""The conditions that one factor of P puts on the parameters."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.signs.conditions import reduced, relation
from symbif.algebra.signs.positivity import NONNEGATIVE
from symbif.algebra.solving.functions import is_undefined
from symbif.errors import Pole
from symbif.kinds import Delta
from symbif.symbolic.characteristic import Linearisation
from symbif.theory.bifurcations import CriticalMode
from symbif.theory.determinants import Monic, WrittenOut, stability_tests


def signed(linear: Linearisation, expression: sp.Expr, operator: str = ">") -> Boolean:
    """Return a relation in its short form where it has one."""
    if linear.point is None:
        return relation(expression, operator)
    return reduced(relation(linear.brief(expression), operator), linear.model_facts)


def all_stable(factor: Monic, linear: Linearisation) -> Boolean:
    """Return the condition for every root of a factor to be stable."""
    tests = stability_tests(factor.degree, linear.discrete)
    if factor.degree == 2 and linear.discrete:
        tests.remove(Delta(1, +1))  # it is half the sum of P(1) and P(-1)
    return sp.And(*(signed(linear, linear.quantity(test, factor)) for test in tests))


def all_real(f: Monic, linear: Linearisation) -> Boolean:
    """Return the condition for the roots of a quadratic or a cubic to be real."""
    b, c, d = f.c(1), f.c(2), f.c(3)
    if f.degree == 3:
        return signed(
            linear, b**2 * c**2 - 4 * c**3 - 4 * b**3 * d - 27 * d**2 + 18 * b * c * d, ">="
        )
    if _is_cooperative(f, linear):
        return sp.true
    return signed(linear, b**2 - 4 * c, ">=")


def _is_cooperative(f: Monic, linear: Linearisation) -> bool:
    """The discriminant of a 2 × 2 block is (j11 - j22)² + 4·j12·j21."""
    block = linear.planar_block(f)
    return block is not None and linear.facts.signs(block[0][1] * block[1][0]) <= NONNEGATIVE


def pair_angle(kind: CriticalMode, p: Monic) -> sp.Expr | None:
    """Return ψ of a critical pair, or ω² for a flow; None for a real eigenvalue."""
    return kind.angle(WrittenOut(p.coefficients)) if kind.is_pair else None


def pair_exists(kind: CriticalMode, factor: Monic, linear: Linearisation) -> Boolean:
    """Say that the critical pair is complex, which rules out a neutral saddle."""
    if (angle := pair_angle(kind, factor)) is None:
        return sp.true
    if _is_cooperative(factor, linear):
        return sp.false
    try:
        if is_undefined(angle):
            raise Pole
        return sp.And(*(signed(linear, side) for side in kind.pair_sides(angle)))
    except Pole:
        return sp.true  # Wen's formula for the angle is 0/0 here, so nothing is ruled out


def others_stable(kind: CriticalMode, index: int, linear: Linearisation) -> Boolean:
    """Say that every other eigenvalue is stable, where the factor with this index is critical."""
    factors = linear.characteristic.factors
    own = factors[index]
    tests = kind.inequalities(own.degree, linear.discrete) if own.degree > kind.size else []
    inside = (signed(linear, linear.quantity(test, own)) for test in tests)
    return sp.And(*inside, *(all_stable(f, linear) for i, f in enumerate(factors) if i != index))

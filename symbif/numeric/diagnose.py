"""Name the bifurcation at a critical point, and say what is born there."""

from collections.abc import Sequence
from dataclasses import replace

import mpmath
import sympy as sp
from flint import arb, ctx

from symbif.algebra.matrices import dot
from symbif.algebra.numbers.precision import decimal_precision
from symbif.algebra.numbers.reals import Real, sign
from symbif.algebra.numbers.roots import closed_form
from symbif.algebra.pairs import Pair, squared_modulus
from symbif.kinds import NOT_SMOOTH, NOT_TRANSVERSAL, Criticality, Degeneracy, Side
from symbif.model.system import Model
from symbif.numeric.local import Local, NotSmooth, State
from symbif.numeric.results import Bifurcation
from symbif.theory import bifurcations as kinds
from symbif.theory.bifurcations import CriticalMode
from symbif.theory.determinants import Monic
from symbif.theory.projection import Projection, adjugate

# Above this degree, the exact determinants for the angle of a pair cost more than all the rest.
_MOST_EXACT_DEGREE = 8
_FLAT = Degeneracy("zero quadratic and cubic coefficients")


def diagnose(
    model: Model, vary: sp.Symbol, orbit: Sequence[State], value: Real, label: str, digits: int
) -> Bifurcation | None:
    """Describe the fixed point or cycle `orbit` at `vary = value`; None if it is hyperbolic.

    Zero is decided exactly for algebraic numbers. A mere ball that holds zero counts as zero.
    """
    local = Local(model, orbit, {vary: value}, digits)
    try:
        count = local.count
    except NotSmooth:
        return None
    if not count.critical:
        return None
    point = Bifurcation(
        kinds.DEGENERATE,
        label,
        vary,
        value.to_mpf(),
        closed_form(value),
        {x: v.to_mpf() for x, v in zip(model.state, orbit[0], strict=True)},
        local.eigenvalues,
        not count.unstable,
        {},
        digits,
        len(orbit),
    )
    mode, *others = kinds.critical_modes(count, model.discrete)
    if others:
        return replace(point, degeneracy=_several_modes(local, mode, *others))
    point = replace(point, conditions=_conditions(mode, local))
    try:
        if count.neutral:
            return _neutral(point, local, orbit[0])
        return (_pair if mode.is_pair else _real)(replace(point, kind=mode), mode, local)
    except NotSmooth:
        return replace(point, degeneracy=NOT_SMOOTH)


def _several_modes(local: Local, first: CriticalMode, *others: CriticalMode) -> Degeneracy:
    if len(others) > 1:
        return Degeneracy.several(local.count.critical)
    if first != others[0] or first.is_pair:
        return kinds.together(first, others[0])
    if not local.model.discrete:
        return Degeneracy("double zero eigenvalue")
    eigenvalue = first.eigenvalue(discrete=True)
    if _is_defective(local, eigenvalue):
        return Degeneracy.resonance(1 if eigenvalue == 1 else 2)
    return Degeneracy.double(eigenvalue)


def _is_defective(local: Local, eigenvalue: int) -> bool:
    """A double eigenvalue has one eigenvector exactly when the adjugate there is not zero."""
    n = local.model.dimension
    units = ([int(i == j) for i in range(n)] for j in range(n))
    columns = (adjugate(local.matrix, local.polynomial, eigenvalue, unit)[0] for unit in units)
    return any(sign(entry) for column in columns for entry in column)


def _conditions(mode: CriticalMode, local: Local) -> dict[str, mpmath.mpf]:
    n, discrete = local.model.dimension, local.model.discrete
    balls = Monic([c.ball for c in local.polynomial.coefficients])
    values: dict[str, mpmath.mpf] = {mode.equation(n, discrete): mpmath.mpf(0)}
    return values | {test: Real(test.of(balls)).to_mpf() for test in mode.inequalities(n, discrete)}


def _projection(local: Local, eigenvalue: int | Pair) -> Projection:
    expansion = local.matrix, local.polynomial, local.form
    indices = range(local.model.dimension)
    return Projection(*expansion, eigenvalue, local.model.discrete, lambda v: not sign(v), indices)


def _number(value: Real | int) -> mpmath.mpf:
    return Real.of(value).to_mpf()


def _born(point: Bifurcation, speed: Real, coefficient: Real, spread: int = 1) -> Bifurcation:
    """Read the direction from |u| → |u| + speed·(parameter - value)·|u| + cubic·|u|³."""
    point = replace(point, coefficient=_number(coefficient))
    cubic = -point.kind.supercritical_sign * coefficient
    if not sign(speed):
        return replace(point, kind=kinds.DEGENERATE, degeneracy=NOT_TRANSVERSAL)
    if not sign(cubic):
        return replace(point, degeneracy=point.kind.vanishing)
    supercritical = sign(cubic) == -1
    return replace(
        point,
        criticality=Criticality.SUPERCRITICAL if supercritical else Criticality.SUBCRITICAL,
        side=Side.BELOW if sign(speed) == sign(cubic) else Side.ABOVE,
        attracting=supercritical and point.others_inside,
        amplitude=mpmath.sqrt(spread * abs(_number(speed) / _number(cubic))),
    )


def _real(point: Bifurcation, mode: CriticalMode, local: Local) -> Bifurcation:
    centre = _projection(local, mode.eigenvalue(local.model.discrete))
    speed = -Real.of(centre.unfolding(local.column(local.model.dimension))[1])
    return _born(replace(point, transversality=_number(speed)), speed, mode.coefficient(centre))


def _pair(point: Bifurcation, mode: CriticalMode, local: Local) -> Bifurcation:
    p, discrete = local.polynomial, local.model.discrete
    angle = _pair_angle(mode, p, discrete, point)
    trace, norm = mode.trace_and_norm(angle, Real.of(1))
    root = Pair(Real.of(0), Real.of(1), trace, norm)
    centre = _projection(local, root)
    speed = Real.of(centre.outward(centre.unfolding(local.column(p.degree))[1]))
    # On the boundary only the critical pair's own factor of the test function has a derivative.
    rest = p.without_pair(trace, norm)
    others = Monic([c.ball for c in rest.coefficients])
    product = others.delta(p.degree - 3, -1) if discrete else others.hurwitz(p.degree - 3)
    slope = Real((-2 * speed * squared_modulus(rest(root))).ball * product)
    point = replace(
        point, transversality=_number(slope) if sign(speed) else mpmath.mpf(0), psi=_number(angle)
    )
    for test in mode.resonances:
        if not sign(2 * angle - test.twice_cosine):
            return replace(point, resonance=test.order, degeneracy=Degeneracy.resonance(test.order))
    return _born(point, speed, mode.coefficient(centre), spread=2)


def _pair_angle(mode: CriticalMode, p: Monic, discrete: bool, point: Bifurcation) -> Real:
    """Return ψ, or ω² for a flow: exactly if that is cheap and Wen's formula applies."""
    if p.degree <= _MOST_EXACT_DEGREE and sign(
        p.delta(p.degree - 2, 1) if discrete else p.hurwitz(p.degree - 2)
    ):
        return mode.angle(p)
    z = min(
        (z for z in point.eigenvalues if z.imag > 0),
        key=lambda z: abs(abs(z) - 1 if discrete else z.real),
    )
    radius = max(c.ball.rad() for c in p.coefficients) + arb(2) ** -ctx.prec
    return Real(arb(z.real if discrete else z.imag**2) + arb(0, 1) * radius.sqrt())


def _neutral(point: Bifurcation, local: Local, state: State) -> Bifurcation:
    """On the centre manifold u changes by f·μ + a·u² + b·u·μ + e·μ² + c·u³."""
    centre = _projection(local, int(local.model.discrete))
    forcing = local.column(local.model.dimension)
    q = [_number(entry) for entry in centre.q]
    with decimal_precision(local.digits + 5):
        largest = max(q, key=abs)
    length = mpmath.sign(largest) * mpmath.norm(q)
    a, f = Real.of(centre.quadratic), Real.of(dot(centre.p, forcing))
    point = replace(point, coefficient=_number(a) / length)
    if sign(f):
        point = replace(point, transversality=_number(f) * length)
        if not sign(a):
            return replace(point, degeneracy=kinds.FOLD.vanishing)
        amplitude = mpmath.sqrt(abs(_number(f / a))) * abs(length)
        side = Side.BELOW if sign(f * a) == 1 else Side.ABOVE
        return replace(point, kind=kinds.FOLD, side=side, amplitude=amplitude)
    tangent, b = centre.unfolding(forcing)
    if not sign(a):
        point = replace(point, kind=kinds.PITCHFORK, transversality=-_number(b))
        point = _born(point, Real.of(b), kinds.FOLD.coefficient(centre))
        if point.degeneracy == kinds.PITCHFORK.vanishing:
            return replace(point, kind=kinds.DEGENERATE, degeneracy=_FLAT)
        return point
    e = Real.of(dot(centre.p, local.form(tangent, tangent))) / 2
    if sign(b * b - 4 * a * e) != 1:
        return replace(point, transversality=mpmath.mpf(0), degeneracy=NOT_TRANSVERSAL)
    # Of the two branches, follow the one on which a zero coordinate stays zero.
    for x, along, across in zip(state, tangent, centre.q, strict=False):
        s = -Real.of(along) / across if sign(across) and not sign(x) else None
        if s is not None and not sign(a * s**2 + b * s + e):
            return replace(point, kind=kinds.TRANSCRITICAL, transversality=-_number(b + 2 * a * s))
    speed = (sign(b) or 1) * mpmath.sqrt(_number(b * b - 4 * a * e))
    return replace(point, kind=kinds.TRANSCRITICAL, transversality=-speed)

"""Name the bifurcation at a critical point, and say what is born there."""

from collections.abc import Sequence
from dataclasses import replace

import mpmath
import sympy as sp
from flint import arb, ctx

from symbif.algebra.matrices import dot
from symbif.algebra.numbers.reals import Real, sign
from symbif.algebra.numbers.root_counts import RootCount
from symbif.algebra.numbers.roots import closed_form
from symbif.algebra.pairs import Pair, squared_modulus
from symbif.model.system import Model
from symbif.numeric.local import Local, NotSmooth, State
from symbif.numeric.results import Bifurcation
from symbif.theory.determinants import Monic, crossing_tests, resonance_cosine, squared_frequency
from symbif.theory.projection import Projection, adjugate

_SEVERAL_MODES = {
    (True, 2, 0, 0): "1:1 resonance",
    (True, 0, 2, 0): "1:2 resonance",
    (True, 1, 1, 0): "fold-flip",
    (True, 1, 0, 1): "fold-Neimark-Sacker",
    (True, 0, 1, 1): "flip-Neimark-Sacker",
    (True, 0, 0, 2): "double Neimark-Sacker",
    (False, 2, 0, 0): "double zero eigenvalue",
    (False, 1, 0, 1): "fold-Hopf",
    (False, 0, 0, 2): "double Hopf",
}
_MOST_EXACT_DEGREE = 8
_NOT_TRANSVERSAL = "failed transversality"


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
        "degenerate",
        label,
        vary,
        value.to_mpf(),
        closed_form(value),
        {x: v.to_mpf() for x, v in zip(model.state, orbit[0], strict=True)},
        local.eigenvalues,
        count.unstable == 0,
        {},
        digits,
        len(orbit),
    )
    modes = (count.neutral, count.flipping, count.pairs)
    if sum(modes) > 1:
        return replace(point, degeneracy=_several_modes(local, count))
    kind = (
        "fold"
        if count.neutral
        else "flip"
        if count.flipping
        else "neimark-sacker"
        if model.discrete
        else "hopf"
    )
    point = replace(point, conditions=_conditions(kind, local))
    try:
        if count.neutral:
            return _neutral(point, local, orbit[0])
        return (_flip if count.flipping else _pair)(replace(point, kind=kind), local)
    except NotSmooth:
        return replace(point, degeneracy="the model is not smooth enough here")


def _several_modes(local: Local, count: RootCount) -> str:
    key = (local.model.discrete, count.neutral, count.flipping, count.pairs)
    name = _SEVERAL_MODES.get(key, f"{count.critical} critical eigenvalues")
    if name.endswith("resonance") and not _is_defective(local, 1 if count.neutral else -1):
        return f"double eigenvalue {1 if count.neutral else -1}"
    return name


def _is_defective(local: Local, eigenvalue: int) -> bool:
    """A double eigenvalue has one eigenvector exactly when the adjugate there is not zero."""
    n = local.model.dimension
    units = ([int(i == j) for i in range(n)] for j in range(n))
    columns = (adjugate(local.matrix, local.polynomial, eigenvalue, unit)[0] for unit in units)
    return any(sign(entry) for column in columns for entry in column)


def _conditions(kind: str, local: Local) -> dict[str, mpmath.mpf]:
    zero, positive = crossing_tests(kind, local.model.dimension, local.model.discrete)
    balls = Monic([c.ball for c in local.polynomial.coefficients])
    return {zero: mpmath.mpf(0)} | {name: Real(balls.quantity(name)).to_mpf() for name in positive}


def _projection(local: Local, eigenvalue: int | Pair) -> Projection:
    discrete = local.model.discrete
    return Projection(
        local.matrix,
        local.polynomial,
        local.form,
        eigenvalue,
        discrete,
        lambda v: not sign(v),
        range(local.model.dimension),
    )


def _number(value: Real | int) -> mpmath.mpf:
    return Real.of(value).to_mpf()


def _born(
    point: Bifurcation, speed: Real, cubic: Real, degeneracy: str, spread: int = 1
) -> Bifurcation:
    """Read the direction from |u| → |u| + speed·(parameter - value)·|u| + cubic·|u|³."""
    if not sign(speed):
        return replace(point, kind="degenerate", degeneracy=_NOT_TRANSVERSAL)
    if not sign(cubic):
        return replace(point, degeneracy=degeneracy)
    supercritical = sign(cubic) == -1
    return replace(
        point,
        criticality="supercritical" if supercritical else "subcritical",
        side="below" if sign(speed) == sign(cubic) else "above",
        attracting=supercritical and point.others_inside,
        amplitude=mpmath.sqrt(spread * abs(_number(speed) / _number(cubic))),
    )


def _flip(point: Bifurcation, local: Local) -> Bifurcation:
    centre = _projection(local, -1)
    speed = -Real.of(centre.unfolding(local.column(local.model.dimension))[1])
    point = replace(point, transversality=_number(speed), coefficient=_number(centre.flip))
    return _born(point, speed, -centre.flip, "generalised flip")


def _pair(point: Bifurcation, local: Local) -> Bifurcation:
    p, discrete = local.polynomial, local.model.discrete
    angle = _pair_angle(p, discrete, point)
    trace, norm = (2 * angle, Real.of(1)) if discrete else (Real.of(0), angle)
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
    for order, vanishing in ((3, 2 * angle + 1), (4, angle)) if discrete else ():
        if not sign(vanishing):
            return replace(point, resonance=order, degeneracy=f"1:{order} resonance")
    point = replace(point, coefficient=_number(centre.lyapunov))
    return _born(point, speed, centre.lyapunov, "Chenciner" if discrete else "Bautin", spread=2)


def _pair_angle(p: Monic, discrete: bool, point: Bifurcation) -> Real:
    """Return ψ, or ω² for a flow: exactly if that is cheap and Wen's formula applies."""
    if p.degree <= _MOST_EXACT_DEGREE and sign(
        p.delta(p.degree - 2, 1) if discrete else p.hurwitz(p.degree - 2)
    ):
        return (resonance_cosine if discrete else squared_frequency)(p)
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
    with mpmath.workdps(local.digits + 5):
        largest = max(q, key=abs)
    length = mpmath.sign(largest) * mpmath.norm(q)
    a, f = Real.of(centre.quadratic), Real.of(dot(centre.p, forcing))
    point = replace(point, coefficient=_number(a) / length)
    if sign(f):
        point = replace(point, transversality=_number(f) * length)
        if not sign(a):
            return replace(point, degeneracy="cusp")
        amplitude = mpmath.sqrt(abs(_number(f / a))) * abs(length)
        return replace(
            point, kind="fold", side="below" if sign(f * a) == 1 else "above", amplitude=amplitude
        )
    tangent, b = centre.unfolding(forcing)
    if not sign(a):
        cubic = centre.pitchfork
        point = replace(
            point, kind="pitchfork", transversality=-_number(b), coefficient=_number(cubic)
        )
        point = _born(point, Real.of(b), cubic, "zero quadratic and cubic coefficients")
        return replace(point, kind="degenerate") if point.degeneracy else point
    e = Real.of(dot(centre.p, local.form(tangent, tangent))) / 2
    if sign(b * b - 4 * a * e) != 1:
        return replace(point, transversality=mpmath.mpf(0), degeneracy=_NOT_TRANSVERSAL)
    # Of the two branches, follow the one on which a zero coordinate stays zero.
    for x, along, across in zip(state, tangent, centre.q, strict=False):
        if (
            not sign(x)
            and sign(across)
            and not sign(a * (s := -Real.of(along) / across) ** 2 + b * s + e)
        ):
            return replace(point, kind="transcritical", transversality=-_number(b + 2 * a * s))
    speed = (sign(b) or 1) * mpmath.sqrt(_number(b * b - 4 * a * e))
    return replace(point, kind="transcritical", transversality=-speed)

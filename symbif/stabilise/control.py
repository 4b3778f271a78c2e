"""The range of hybrid control that stabilises each fixed point, at given parameter values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

import mpmath
import numpy as np
import sympy as sp
from flint import fmpq_poly
from mpmath import mpc, mpf
from numpy.polynomial import Polynomial

from symbif import limits
from symbif.algebra.numbers.precision import in_turn, precision, working_bits
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.root_counts import RootCount, count_roots
from symbif.algebra.numbers.roots import closed_form, real_roots, written_real
from symbif.errors import InputError
from symbif.kinds import Kind
from symbif.model.system import Model, Name, Values
from symbif.numeric.classify import Sides, Survey, survey
from symbif.numeric.local import Local
from symbif.numeric.results import ClassifiedPoint, PointsByLabel
from symbif.result import Result
from symbif.stabilise.feedback import Poles
from symbif.stabilise.gains import Gains, Placement
from symbif.stabilise.hybrid import controlled_polynomial, gain_symbol, require_map
from symbif.theory.bifurcations import DEGENERATE, FLIP, NEIMARK_SACKER, CriticalMode
from symbif.theory.determinants import Monic, stability_tests

# Above this dimension the Schur-Cohn polynomials in ρ are too long to read.
_LARGEST_WRITTEN = 4
_RHO = Polynomial(np.array([0, 1], object))


@dataclass(frozen=True)
class ControlledPoint(Result):
    """One feasible fixed point under control. It is a sink exactly for 0 < ρ < `upper`.

    `upper` may exceed 1: the point is then stable without control. It is None if no ρ > 0 works,
    and `obstacle` is then an eigenvalue whose real part is at least 1. `lost_by` is `flip`,
    `neimark-sacker`, or `degenerate` for both at once. The spectral radius is least, `radius`, at
    ρ = `fastest`. `jacobian`, `coefficients` (c1..cn) and `conditions` (the Schur-Cohn quantities,
    all to be positive; left out above dimension 4) are polynomials in ρ. `feedback` is there if
    `through` was given.
    """

    label: str
    state: Mapping[sp.Symbol, mpf]
    eigenvalues: tuple[mpc, ...]
    rho: sp.Symbol
    digits: int
    jacobian: sp.ImmutableMatrix
    coefficients: tuple[sp.Expr, ...]
    conditions: Mapping[str, sp.Expr]
    upper: mpf | None = None
    exact: sp.Expr | None = None
    lost_by: Kind | None = None
    fastest: mpf | None = None
    radius: mpf | None = None
    obstacle: mpc | None = None
    feedback: Gains | None = None


@dataclass(frozen=True)
class Control(PointsByLabel[ControlledPoint]):
    """Hybrid control of every feasible fixed point.

    `complete` is a proof that none is missing. `notes` name those that have no derivative.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    rho: sp.Symbol
    digits: int
    points: tuple[ControlledPoint, ...]
    complete: bool
    notes: tuple[str, ...]


@in_turn
def control(
    model: Model,
    at: Values | None = None,
    *,
    example: str | None = None,
    digits: int = limits.DEFAULT_DIGITS,
    box: Sides | None = None,
    through: Name | None = None,
    poles: Poles | None = None,
) -> Control:
    """Return the values of ρ for which ρ·F + (1 - ρ)·x has a sink at each fixed point.

    Control moves an eigenvalue λ to 1 + ρ(λ - 1), which is inside the circle exactly when
    0 < ρ < 2(1 - Re λ)/|1 - λ|². With `through`, each point also gets the gains of `feedback`
    in numbers.

    >>> sb.control(sb.load("logistic"), {"r": 4}).interior.exact
    2/3
    """
    require_map(model, "hybrid control")
    digits = limits.checked("digits", digits, limits.DIGITS)
    if through is None and poles is not None:
        raise InputError("poles are for feedback; name a state variable or parameter in `through`")
    values = model.setting(example, at=at).at
    placement = None if through is None else Placement(model, values, through, poles)
    with precision(working_bits(digits)):
        return control_of(survey(model, values, digits, box), placement)


def control_of(found: Survey, placement: Placement | None = None) -> Control:
    """Add control to a classification, at the current precision."""
    known = found.classification
    rho = gain_symbol(known.model)
    pairs = zip(known.points, found.expansions, strict=True)
    points = tuple(
        replace(_controlled(p, local, rho), feedback=placement.at(local) if placement else None)
        for p, local in pairs
        if p.feasible and p.eigenvalues
    )
    notes = known.notes
    complete = known.complete and len(points) == sum(p.feasible for p in known.points)
    if known.families:
        notes += ("A family of fixed points has the eigenvalue 1, which control keeps.",)
    return Control(known.model, known.at, rho, known.digits, points, complete, notes)


def _controlled(point: ClassifiedPoint, local: Local, rho: sp.Symbol) -> ControlledPoint:
    n, digits = len(point.state), point.digits
    moved = [
        [Real.of(e) - int(i == j) for j, e in enumerate(row)] for i, row in enumerate(local.matrix)
    ]
    jacobian = sp.eye(n) + rho * sp.Matrix(
        [[written_real(e, digits) for e in row] for row in moved]
    )
    p = controlled_polynomial(local.polynomial, _RHO)
    tests = stability_tests(n) if n <= _LARGEST_WRITTEN else []
    result = ControlledPoint(
        point.label,
        point.state,
        point.eigenvalues,
        rho,
        digits,
        sp.ImmutableMatrix(jacobian),
        tuple(_written(c, rho, digits) for c in p.coefficients),
        {test: _written(test.of(p), rho, digits) for test in tests},
    )
    # Re λ < 1 for every λ exactly when J - I is stable as a flow.
    shifted = [count_roots(_shifted(monic), discrete=False) for monic in local.factors]
    if sum(count.stable for count in shifted) < n:
        return replace(result, obstacle=max(point.eigenvalues, key=lambda z: (z.real, z.imag)))
    gaps = [1 - z for z in point.eigenvalues if z.imag >= 0]
    bounds = [2 * gap.real / abs(gap) ** 2 for gap in gaps]
    upper = min(bounds)
    if not local.count.unstable and local.count.critical:
        upper = mpf(1)  # which rounding would put on either side
    elif local.count.unstable:
        upper = min(upper, mpf(1))
    lost = {
        NEIMARK_SACKER if gap.imag else FLIP
        for gap, bound in zip(gaps, bounds, strict=True)
        if _equal(bound, upper, digits)
    }
    mode = max(lost, key=lambda mode: mode.size)
    lost_by = DEGENERATE if len(lost) > 1 else mode
    fastest, radius = _fastest(gaps)
    exact = _exact_bound(local, upper, mode)
    return replace(
        result, upper=upper, exact=exact, lost_by=lost_by, fastest=fastest, radius=radius
    )


def _shifted(monic: Sequence[Real]) -> list[Real]:
    """Return the polynomial whose roots are λ - 1."""
    n, p = len(monic), Monic(monic)
    return [
        Real.of(sum(comb(n - i, k - i) * p.c(i) for i in range(k + 1))) for k in range(1, n + 1)
    ]


def _equal(a: mpf, b: mpf, digits: int) -> bool:
    return bool(abs(a - b) <= abs(b) * mpf(10) ** (-digits - 8))


def _fastest(gaps: Sequence[mpc]) -> tuple[mpf, mpf]:
    """Minimise the largest |1 - ρ·gap|: at the vertex of one parabola, or where two cross."""
    candidates = [gap.real / abs(gap) ** 2 for gap in gaps]
    for g, h in combinations(gaps, 2):
        if abs(g) != abs(h):
            candidates.append(2 * (g.real - h.real) / (abs(g) ** 2 - abs(h) ** 2))
    radius, rho = min(
        (max(abs(1 - rho * gap) for gap in gaps), rho) for rho in candidates if rho > 0
    )
    return rho, mpmath.chop(radius, mpmath.sqrt(mpmath.eps))


def _exact_bound(local: Local, upper: mpf, mode: CriticalMode) -> sp.Expr | None:
    """Prove the bound to be one of the roots of its test function, if those can be found."""
    for monic in local.factors:
        if not mode.size <= len(monic) <= limits.SYMBOLIC_DIMENSION:
            continue
        p = controlled_polynomial(Monic(monic), _RHO)
        parts = [Real.of(c) for c in mode.equation(len(monic), True).of(p).coef]
        while len(parts) > 1 and parts[0].sign() == 0:
            parts = parts[1:]
        if not all(c.is_algebraic for c in parts):
            continue
        if all(c.element().degree() < 1 for c in parts):
            roots = real_roots(fmpq_poly([c.element()[0] for c in parts]).numer())
        else:
            roots = [-parts[0] / parts[1]] if len(parts) == 2 else []
        for root in roots:
            if _equal(root.to_mpf(), upper, local.digits) and _ends_range(local, root):
                return closed_form(root)
    return None


def _ends_range(local: Local, rho: Real) -> bool:
    """Prove that ρ is the bound: only there is an eigenvalue on the circle and none outside."""
    moved = (controlled_polynomial(Monic(monic), rho).coefficients for monic in local.factors)
    count = sum((count_roots(monic, discrete=True) for monic in moved), RootCount())
    return rho.sign() == 1 and count.proved and count.critical > 0 and not count.unstable


def _written(p: Polynomial, rho: sp.Symbol, digits: int) -> sp.Expr:
    return sp.Add(*(written_real(Real.of(c), digits) * rho**k for k, c in enumerate(p.coef)))

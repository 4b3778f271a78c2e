"""Normal forms."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.witnesses import Witness
from symbif.deferred import deferring
from symbif.kinds import Degeneracy, Kind
from symbif.result import Result
from symbif.symbolic.results.criteria import Criterion


@dataclass(frozen=True)
class Direction:
    """When a bifurcation is `supercritical` and when `subcritical`, away from resonances.

    These are stated for the whole surface or, if `others_inside`, for the part on which the other
    eigenvalues are stable. Both are None where the coefficient is too long to decide. `change` is
    an equation on which it vanishes. `witness` has parameter values under "supercritical",
    "subcritical" and the name of that degeneracy, for each that is known to occur on that part.
    """

    supercritical: Boolean | None
    subcritical: Boolean | None
    others_inside: bool
    change: Boolean | None
    witness: Mapping[str, Witness]


@deferring("transform", "xi")
@dataclass(frozen=True)
class Planar:
    """σ as papers give it for a planar map, after the change of coordinates `transform`.

    `xi` holds ξ20, ξ11, ξ02 and ξ21 under the keys "20", "11", "02", "21", and
    σ = -Re((1 - 2λ)λ̄²ξ20ξ11/(1 - λ)) - |ξ11|²/2 - |ξ02|² + Re(λ̄ξ21) = `factor`·coefficient,
    where `factor` is positive.
    """

    transform: sp.ImmutableMatrix
    xi: Mapping[str, sp.Expr]
    sigma: sp.Expr
    factor: sp.Expr


@deferring(
    "coefficient", "supercritical", "eigenvalue", "q", "p", "variables", "manifold", "restricted",
    "unfolding", "planar", "witness", "non_degenerate",
)  # fmt: skip
@dataclass(frozen=True)
class NormalForm(Result):
    """The normal form on one critical surface, with |q| = 1 and <p, q> = 1.

    `surface` is `parameter = value` where that has been put in; if None, the formulas hold wherever
    the criterion's equation does. `collapsed` says that `coefficient` is one factored expression;
    otherwise it is layered. `degeneracy` names a coefficient that is zero on the whole surface, or
    a lasting resonance; `supercritical` is then None, as it is at a fold or transcritical point.

    `q`, `p`, `manifold` and `restricted` use the scaling with one entry of q equal to 1, in the
    `variables` (u, or z and its conjugate). `manifold` is the state minus the fixed point to second
    order. `restricted` is the image of u, or of z with the one cubic term that matters. A complex
    number is written a + b·λ with a and b real, and `eigenvalue` is λ. At a fold, `unfolding` is
    <p, ∂F/∂μ> for the parameter μ of `surface`, and must not be zero.

    `witness` has parameter values on the surface. `supercritical` holds on all of the surface;
    `direction` says what an author would state, with examples. A collapsed fold or transcritical
    bifurcation has the condition `non_degenerate` in their place.
    """

    kind: Kind
    criterion: Criterion
    surface: sp.Eq | None
    # The fields above fix the rest, so comparing two forms computes nothing.
    coefficient: sp.Expr | None = field(compare=False)
    collapsed: bool
    supercritical: Boolean | None = field(compare=False)
    degeneracy: Degeneracy | None
    eigenvalue: sp.Expr = field(compare=False)
    q: tuple[sp.Expr, ...] = field(default=(), compare=False)
    p: tuple[sp.Expr, ...] = field(default=(), compare=False)
    variables: tuple[sp.Symbol, ...] = field(default=(), compare=False)
    manifold: tuple[sp.Expr, ...] = field(default=(), compare=False)
    restricted: sp.Expr | None = field(default=None, compare=False)
    unfolding: sp.Expr | None = field(default=None, compare=False)
    planar: Planar | None = field(default=None, compare=False)
    witness: Witness | None = field(default=None, compare=False)
    direction: Direction | None = field(default=None, compare=False)
    non_degenerate: Boolean | None = field(default=None, compare=False)

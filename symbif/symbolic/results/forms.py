"""Normal forms."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.kinds import Degeneracy, Kind
from symbif.result import Result
from symbif.symbolic.results.criteria import Criterion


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
    <p, ∂F/∂vary>, which must not be zero.
    """

    kind: Kind
    criterion: Criterion
    surface: sp.Eq | None
    coefficient: sp.Expr | None
    collapsed: bool
    supercritical: Boolean | None
    degeneracy: Degeneracy | None
    eigenvalue: sp.Expr
    q: tuple[sp.Expr, ...] = ()
    p: tuple[sp.Expr, ...] = ()
    variables: tuple[sp.Symbol, ...] = ()
    manifold: tuple[sp.Expr, ...] = ()
    restricted: sp.Expr | None = None
    unfolding: sp.Expr | None = None
    planar: Planar | None = None

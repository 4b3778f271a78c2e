"""The results of a derivation.

Expressions are layered: they may hold `Named` symbols (x_star, c1), which carry their
definitions. Conditions are SymPy Booleans; `sp.true` and `sp.false` are proved under the model's
assumptions and the existence of the point.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.errors import InputError, unknown_name
from symbif.kinds import Degeneracy, Kind, Test
from symbif.model.system import Model
from symbif.result import Result
from symbif.theory.bifurcations import CriticalMode
from symbif.theory.determinants import Monic, WrittenOut


@dataclass(frozen=True)
class FixedPoint(Result):
    """One fixed point, the solutions of one set of `constraints`, or a family.

    `coordinates` are in the parameters alone when the point is explicit. Otherwise they also hold
    the `unknowns` (plain symbols such as y_star), at which every constraint is zero. A family has
    more unknowns than constraints. `stars` is what formulas use for each coordinate: its value if
    that is short, and otherwise a name.
    """

    model: Model
    label: str
    coordinates: Mapping[sp.Symbol, sp.Expr]
    stars: Mapping[sp.Symbol, sp.Expr]
    unknowns: tuple[sp.Symbol, ...]
    constraints: tuple[sp.Expr, ...]
    exists: Boolean

    @property
    def explicit(self) -> bool:
        return not self.unknowns

    @property
    def dimension(self) -> int:
        """0 for a point, 1 for a line of fixed points, 2 for a surface."""
        return max(len(self.unknowns) - len(self.constraints), 0)


@dataclass(frozen=True)
class FixedPoints(Result):
    """Every fixed point for generic parameter values: those off some set of lower dimension.

    The formulas need each expression in `generic` to be nonzero.
    `infeasible` holds those proved to have a negative coordinate under the assumptions.
    """

    model: Model
    points: tuple[FixedPoint, ...]
    families: tuple[FixedPoint, ...]
    infeasible: tuple[FixedPoint, ...]
    generic: tuple[sp.Expr, ...]

    def __iter__(self) -> Iterator[FixedPoint]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, key: int | str) -> FixedPoint:
        if isinstance(key, int):
            return self.points[key]
        return by_label(key, (*self.points, *self.families, *self.infeasible))

    @property
    def interior(self) -> FixedPoint:
        """The fixed point with no zero coordinate."""
        return self["interior"]


class Labelled(Protocol):
    @property
    def label(self) -> str: ...


_Point = TypeVar("_Point", bound=Labelled)


def by_label(label: str, points: Sequence[_Point]) -> _Point:
    """Pick a point by its label; `interior` is refused where it could mean several."""
    for point in points:
        if point.label == label:
            return point
    several = [point.label for point in points if point.label.startswith(label + "_")]
    if several:
        raise InputError(f"there are several {label} points; choose from {', '.join(several)}")
    raise unknown_name("fixed point", label, [point.label for point in points])


@dataclass(frozen=True)
class Characteristic(Result):
    """P(λ) = λⁿ + c1 λⁿ⁻¹ + ... + cn at a fixed point, or generic when `point` is None.

    `coefficients` are the values of c1..cn, and `names` the symbols that stand for them.
    `factors` multiply to P, over the parameters. `eigenvalues` are the roots of those factors that
    have a closed form, so there may be fewer than n.
    """

    point: FixedPoint | None
    jacobian: sp.ImmutableMatrix | None
    coefficients: tuple[sp.Expr, ...]
    names: tuple[sp.Symbol, ...]
    factors: tuple[Monic, ...]
    eigenvalues: tuple[sp.Expr, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients)

    def __call__(self, value: sp.Expr | int) -> sp.Expr:
        """Return P(value), in c1..cn."""
        return sp.expand(Monic(self.names)(value))

    def delta(self, order: int, sign: int) -> sp.Expr:
        """Return Wen's determinant Δ± of this order, in c1..cn; `sign` is +1 or -1."""
        return WrittenOut(self.names).delta(order, sign)


@dataclass(frozen=True)
class Condition:
    """One line of a criterion: `expression relation 0`.

    `name` is a key such as `delta2-`, `delta1+`, `P(1)`, `-P(-1)`, `P(-1)`, `hurwitz2`, `c3`,
    `1:3` or `1:4`. `general` is the quantity in c1..cn, and `expression` its
    shortest form, which is `general` where nothing shorter is known. `reduced` is the condition
    without its factors of known sign.
    """

    name: Test
    general: sp.Expr
    expression: sp.Expr
    relation: str
    reduced: Boolean


@dataclass(frozen=True)
class Stability(Result):
    """When a fixed point is a sink, a source, a saddle or non-hyperbolic, given that it exists.

    `conditions` are the Schur-Cohn inequalities of P (Routh-Hurwitz for a flow), and `jury` their
    three-inequality form for n = 3. `node` says that every eigenvalue is real and `focus` that
    some are not. A region is None where it is too long to state; a saddle is then what is left.
    """

    characteristic: Characteristic
    conditions: tuple[Condition, ...]
    jury: tuple[sp.Rel, ...]
    sink: Boolean
    source: Boolean
    saddle: Boolean | None
    non_hyperbolic: Boolean | None
    node: Boolean | None
    focus: Boolean | None


@dataclass(frozen=True)
class Crossing:
    """A closed-form critical value: the eigenvalue is critical at `parameter = value`.

    `when` is the condition for that to happen at a point that exists, `others_inside` the further
    condition for the other eigenvalues to be stable. All are evaluated at the critical value:
    where a field still depends on the parameter, it is to be read at `parameter = value`.
    `transversality` is None where it is infinite, as at a turning point.
    """

    parameter: sp.Symbol
    value: sp.Expr
    when: Boolean
    others_inside: Boolean
    transversality: sp.Expr | None
    psi: sp.Expr | None


@dataclass(frozen=True)
class Criterion(Result):
    """Wen's criterion for one `kind`: `neimark-sacker`, `flip`, `fold` or, for a flow, `hopf`.

    `equation` and `conditions` assign the eigenvalues. `transversality` must not be zero; it is a
    total derivative along the branch, and None without `vary`. `psi` is cos θ of the critical pair
    (ω² for a flow), and `resonances` exclude the strong ones. `surface` says, through the factors
    of P, that an eigenvalue of this kind is critical, wherever the others lie. `crossings` solve
    that for `vary` where it can be done, and `solved` says that there are no others.
    """

    kind: CriticalMode
    characteristic: Characteristic
    vary: sp.Symbol | None
    equation: Condition
    conditions: tuple[Condition, ...]
    transversality: sp.Expr | None
    psi: sp.Expr | None
    resonances: tuple[Condition, ...]
    surface: Boolean
    crossings: tuple[Crossing, ...]
    solved: bool

    @property
    def possible(self) -> bool:
        """False when it is proved that no eigenvalue is ever critical in this way."""
        return bool(self.crossings) or self.surface is not sp.false

    @property
    def critical(self) -> tuple[sp.Expr, ...]:
        """The critical values in closed form."""
        return tuple(crossing.value for crossing in self.crossings)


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


@dataclass(frozen=True)
class PointDerivation:
    """Everything derived for one fixed point."""

    point: FixedPoint
    characteristic: Characteristic
    stability: Stability
    criteria: tuple[Criterion, ...]
    normal_forms: tuple[NormalForm, ...]


@dataclass(frozen=True)
class Derivation(Result):
    """The closed forms of a model. `model` is as given; `fixed_points.model` has `at` put in."""

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    vary: sp.Symbol | None
    fixed_points: FixedPoints
    points: tuple[PointDerivation, ...]

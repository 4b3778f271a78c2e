"""The linearisation at a point, its stability and its criteria."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.witnesses import Witness
from symbif.deferred import deferring
from symbif.kinds import Test
from symbif.result import Result
from symbif.symbolic.results.points import FixedPoint
from symbif.theory.bifurcations import CriticalMode
from symbif.theory.determinants import Monic, WrittenOut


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
class StableInterval:
    """Where `when` holds, the point exists and is a sink for `low` < parameter < `high`.

    `gained_by` is the criterion that holds at `low`, and `lost_by` that at `high`, or at `low` if
    `high` is infinite. Each is None at an end that is no bifurcation.
    """

    when: Boolean
    low: sp.Expr
    high: sp.Expr
    lost_by: CriticalMode | None
    gained_by: CriticalMode | None = None


@deferring("conditions", "solved")
@dataclass(frozen=True)
class Stability(Result):
    """When a fixed point is a sink, a source, a saddle or non-hyperbolic, given that it exists.

    `conditions` are the Schur-Cohn inequalities of P (Routh-Hurwitz for a flow), and `jury` their
    three-inequality form for n = 3. `node` says that every eigenvalue is real and `focus` that
    some are not. A region is None where it is too long to state; a saddle is then what is left.

    `witness` has parameter values for each of these six that is known to occur. `solved` lists, by
    cases, all the intervals of `vary` in which the point is a sink, or is None. `is_step` says that
    the Jacobian is I + vary·A with a constant A, as it is for the step of an Euler map.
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
    witness: Mapping[str, Witness] = field(default_factory=dict)
    vary: sp.Symbol | None = None
    solved: tuple[StableInterval, ...] | None = None
    is_step: bool = False


@deferring("transversality", "psi")
@dataclass(frozen=True)
class Crossing:
    """A closed-form critical value: the eigenvalue is critical at `parameter = value`.

    `when` is the condition for that to happen at a point that exists, `others_inside` the further
    condition for the other eigenvalues to be stable. All are evaluated at the critical value:
    where a field still depends on the parameter, it is to be read at `parameter = value`.
    `transversality` is None where it is infinite, as at a turning point. `witness` has parameter
    values at which it happens, and `inside_at_witness` says that the others are stable there.
    """

    parameter: sp.Symbol
    value: sp.Expr
    when: Boolean
    others_inside: Boolean
    transversality: sp.Expr | None
    psi: sp.Expr | None
    witness: Witness | None = None
    inside_at_witness: bool = False


@deferring(
    "equation",
    "conditions",
    "transversality",
    "psi",
    "resonances",
    "crossings",
    "solved",
    "transversal",
)
@dataclass(frozen=True)
class Criterion(Result):
    """Wen's criterion for one `kind`: `neimark-sacker`, `flip`, `fold` or, for a flow, `hopf`.

    `equation` and `conditions` assign the eigenvalues. `transversality` must not be zero; it is a
    total derivative along the branch, and None without `vary`. `psi` is cos θ of the critical pair
    (ω² for a flow), and `resonances` exclude the strong ones. `surface` says, through the factors
    of P, that an eigenvalue of this kind is critical, wherever the others lie. `crossings` solve
    that for `vary` where it can be done, and `solved` says that there are no others.

    `witness` has parameter values on the surface. `others_inside` is True if the other
    eigenvalues are stable there, False if it is proved that they never are, and otherwise None.
    `transversal` is a proof that `transversality` is not zero wherever they are stable.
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
    witness: Witness | None = None
    others_inside: bool | None = None
    transversal: bool = False

    @property
    def possible(self) -> bool:
        """False when it is proved that no eigenvalue is ever critical in this way."""
        return self.surface is not sp.false

    @property
    def critical(self) -> tuple[sp.Expr, ...]:
        """The critical values in closed form."""
        return tuple(crossing.value for crossing in self.crossings)

"""Run the projection formulas on rational functions: collapsed on a surface, or step by step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.matrices import (
    Scalar,
    characteristic_coefficients,
    diagonal_blocks,
    is_plain_zero,
    submatrix,
)
from symbif.algebra.named import Named, base_symbols, fresh_name, substituted
from symbif.algebra.pairs import Pair, conjugate
from symbif.algebra.rational import Field, RationalFunction, is_square_root
from symbif.algebra.shorten import size
from symbif.algebra.solving.functions import is_opaque, is_undefined, tidy
from symbif.errors import MethodError, Pole
from symbif.kinds import Degeneracy
from symbif.model.derivatives import gradients
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE
from symbif.symbolic.results import Criterion
from symbif.theory.bifurcations import modes, together
from symbif.theory.determinants import Monic
from symbif.theory.projection import Projection, Vector, multilinear

# Sizes: a few printed lines, and a named step that only the JSON shows.
_LONGEST_COEFFICIENT = 260
_LONGEST_STEP = 3000


@dataclass(frozen=True)
class Surface:
    """The critical surface `parameter = value`, on the part where `when` holds."""

    parameter: sp.Symbol
    value: sp.Expr
    when: Boolean

    @property
    def is_rational(self) -> bool:
        roots = (
            node for node in self.value.atoms(sp.Pow) if is_square_root(node) and not node.is_number
        )
        return size(self.value) <= 2 * READABLE and not any(roots)


class Centre:
    """The critical eigenspace of a criterion. With a `surface`, its value is put in everywhere, and
    `TooLarge` is raised unless the coefficient is short. Without, every step gets a name."""

    def __init__(self, criterion: Criterion, branch: Branch, surface: Surface | None) -> None:
        self.criterion, self.surface, self._vary = criterion, surface, branch.vary
        self._linear = linear = branch.linear
        assert linear.point is not None
        self._point, self._model = linear.point, linear.point.model
        self._taken = list(linear.taken)
        self._names: dict[sp.Expr, Named] = {}
        self.facts = linear.facts
        if surface is not None:
            known = (r for r in linear.facts.relations if surface.parameter not in base_symbols(r))
            when = (
                r
                for r in sp.And.make_args(surface.when)
                if surface.parameter not in base_symbols(r)
            )
            self.facts = linear.model_facts.given(*known, *when)
            # Coordinates keep their names where the critical value is written in them.
            self._field = Field(keep=frozenset(surface.value.atoms(Named)))
        self._matrix = [
            [self._scalar(e) for e in row] for row in (linear.entries if surface else linear.matrix)
        ]
        names = linear.characteristic.names
        values = characteristic_coefficients(self._matrix) if surface else map(self._scalar, names)
        self._polynomial = Monic([self._scalar(sp.S.One) * c for c in values])

    def _scalar(self, expression: sp.Expr) -> Scalar:
        """Return an element of the ring in use: a fraction on a surface, else the expression."""
        if self.surface is None:
            return expression or 0
        expression = substituted(expression, {self.surface.parameter: self.surface.value})
        if is_undefined(expression):
            raise Pole
        if any(map(is_opaque, sp.preorder_traversal(expression))):
            expression = tidy(expression, self.facts)
        return self._plain(self._field.fraction(expression)) or 0

    def _name(self, name: str, definition: sp.Expr) -> Named:
        if definition not in self._names:
            self._names[definition] = Named(fresh_name(name, self._taken), definition)
            self._taken.append(self._names[definition])
        return self._names[definition]

    def shown(self, name: str, value: Scalar, strict: bool = False) -> sp.Expr:
        """Write a value out. A long one gets a name or, if `strict`, raises `TooLarge`."""
        if isinstance(value, Pair):
            return (
                self.shown(f"{name}_a", value.u)
                + self.shown(f"{name}_b", value.v) * self.eigenvalue
            )
        if isinstance(value, RationalFunction):
            limit = _LONGEST_COEFFICIENT if strict else _LONGEST_STEP
            value = self.facts.written(self._plain(value), limit, self._field)
        short = strict or size(sp.S(value)) <= (READABLE if self.surface else 2)
        return sp.S(value) if short else self._name(name, value)

    def _count(self, letter: str) -> str:
        """Number the second and later quantities that share a letter."""
        used = sum(bool(re.fullmatch(rf"{letter}\d*(_a)?", str(name))) for name in self._taken)
        return str(used + 1) if used else ""

    def _named_steps(self, letter: str, vector: Vector) -> Vector:
        def step(name: str, value: Scalar) -> Scalar:
            if isinstance(value, Pair):
                return value.like(step(f"{name}_a", value.u), step(f"{name}_b", value.v))
            return self.shown(name, value)

        return [
            step(f"{letter}{i + 1 if len(vector) > 1 else self._count(letter)}", entry)
            if not is_plain_zero(entry)
            else 0
            for i, entry in enumerate(vector)
        ]

    @cached_property
    def _angle(self) -> Scalar:
        """ψ, or ω² for a flow."""
        if self.surface is None:
            return self.angle
        return self.criterion.kind.angle(self._polynomial)

    @cached_property
    def angle(self) -> sp.Expr:
        value = self.shown("psi", self._angle, strict=True) if self.surface else self.criterion.psi
        return (
            value
            if size(value) <= 2
            else self._name("psi" if self._model.discrete else "Omega", value)
        )

    @cached_property
    def eigenvalue(self) -> sp.Expr:
        if self.criterion.psi is None:
            return sp.Integer(self.criterion.kind.eigenvalue(self._model.discrete))
        angle = self.angle
        value = (
            angle + sp.I * sp.sqrt(1 - angle**2) if self._model.discrete else sp.I * sp.sqrt(angle)
        )
        return self._name("lambda_0", value)

    def degeneracy(self) -> Degeneracy | None:
        """Name a resonance, or a second critical eigenvalue, that lasts over the whole surface."""
        p, kind, discrete = self._polynomial, self.criterion.kind, self._model.discrete
        tests = {Degeneracy.resonance(r.order): r.at(self._angle) for r in kind.resonances}
        for other in modes(1, discrete)[::-1] if self.surface is not None else ():
            root = other.eigenvalue(discrete)
            if other == kind:
                tests[Degeneracy.double(root)] = p.slope(root)
            else:
                tests[together(other, kind)] = p(root)
        return next((name for name, value in tests.items() if not self._plain(value)), None)

    def _plain(self, value: Scalar) -> Scalar:
        return self._field.without_squares(value) if isinstance(value, RationalFunction) else value

    @cached_property
    def _derivatives(self) -> list[dict[tuple[int, ...], Scalar]]:
        rows = []
        for letter, derivatives in zip(
            self._rule_names, self._linear.higher_derivatives, strict=True
        ):
            row = {}
            for key, derivative in derivatives.items():
                if self.surface is None and size(derivative) > 2:
                    derivative = self._name(
                        f"{letter}_{''.join(self._model.state[i].name for i in key)}", derivative
                    )
                row[key] = self._scalar(derivative)
            rows.append(row)
        return rows

    @property
    def _rule_names(self) -> list[str]:
        n = self._model.dimension
        return list("FGH"[:n]) if n <= 3 else [f"F{i + 1}" for i in range(n)]

    def forcing(self) -> list[Scalar]:
        """Return ∂F/∂vary at the point; nothing if no parameter varies."""
        if self._vary is None:
            return []
        slopes = gradients(self._model.rules, [self._vary])
        return [self._scalar(self._linear.at_point(slope)) for slope in slopes]

    @property
    def is_rational_point(self) -> bool:
        values = self._point.coordinates.values()
        turning = (
            n
            for value in values
            for n in value.atoms(sp.Pow, sp.LambertW)
            if is_square_root(n) or n.is_Function
        )
        return self._point.explicit and all(node.is_number for node in turning)

    @cached_property
    def projection(self) -> Projection:
        one = self._scalar(sp.S.One)
        eigenvalue: Scalar = self.eigenvalue
        if self.criterion.psi is None:
            eigenvalue = int(eigenvalue)
        else:
            eigenvalue = Pair(0 * one, one, *self.criterion.kind.trace_and_norm(self._angle, one))
        return Projection(
            self._matrix,
            self._polynomial,
            lambda *vectors: multilinear(self._derivatives, *vectors),
            eigenvalue,
            self._model.discrete,
            self._is_zero,
            self._pivots(),
            (lambda _, vector: vector) if self.surface else self._named_steps,
        )

    def _is_zero(self, value: Scalar) -> bool:
        return not self._plain(value)

    def _pivots(self) -> Sequence[int]:
        """Return the entries of q that may be scaled to 1: those of the critical block."""
        entries, indices = self._linear.entries, range(self._linear.degree)
        blocks = diagonal_blocks(entries, lambda entry: entry == 0)
        if self.surface is not None or len(blocks) == 1:
            return indices
        able = [block for block in blocks if self._may_be_critical(submatrix(entries, block))]
        if len(able) != 1:
            raise MethodError(
                "several blocks of the Jacobian can be critical; locate tells them apart"
            )
        return able[0]

    def _may_be_critical(self, block: list[list[sp.Expr]]) -> bool:
        if len(block) > 1:
            return True
        return self.criterion.psi is None and 0 in self.facts.signs(block[0][0] - self.eigenvalue)

    def coefficient(self) -> sp.Expr:
        """Return the cubic coefficient of the projection, with |q| = 1."""
        return self.shown("l", self.criterion.kind.coefficient(self.projection), strict=True)

    def reduction(self) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr, ...], sp.Expr]:
        """Return the local variables, the centre manifold and the restricted map."""
        centre, pair = self.projection, self.criterion.psi is not None
        if not pair:
            u = sp.Symbol(fresh_name("u", self._taken))
            rows = enumerate(zip(centre.q, centre.curvature, strict=True), 1)
            manifold = [
                self.shown(f"q{i}", q) * u + self.shown(f"w{i}", w) * u**2 for i, (q, w) in rows
            ]
            image = (
                self.eigenvalue * u
                + self.shown("a", centre.quadratic) * u**2
                + self.shown("b", centre.cubic) * u**3
            )
            return (u,), tuple(manifold), image
        letter = next(
            n for n in ("z", "zeta", fresh_name("z", self._taken)) if n not in map(str, self._taken)
        )
        z, zbar = sp.Symbol(letter), sp.Symbol(f"{letter}_bar")
        manifold = []
        for i, (q, w, t) in enumerate(
            zip(centre.q, centre.curvature, centre.mixed_curvature, strict=True), 1
        ):
            terms = {
                "q": (q, z),
                "qc": (conjugate(q), zbar),
                "w": (w, z**2),
                "t": (t, z * zbar),
                "wc": (conjugate(w), zbar**2),
            }
            manifold.append(
                sp.Add(*(self.shown(f"{n}{i}", v) * monomial for n, (v, monomial) in terms.items()))
            )
        powers = (
            self.shown(f"g{j}{k}", g) * z**j * zbar**k for (j, k), g in centre.restricted().items()
        )
        return (z, zbar), tuple(manifold), self.eigenvalue * z + sp.Add(*powers)

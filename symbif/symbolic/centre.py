"""Run the projection formulas on symbols: what every ring shares, and the named steps."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import sympy as sp

from symbif.algebra.matrices import (
    Matrix,
    Scalar,
    diagonal_blocks,
    dot,
    is_plain_zero,
    submatrix,
)
from symbif.algebra.named import Named, fresh_name
from symbif.algebra.pairs import Pair
from symbif.algebra.rational import is_square_root
from symbif.algebra.shorten import size
from symbif.algebra.solving.functions import is_opaque, is_undefined, tidy
from symbif.errors import MethodError
from symbif.kinds import Degeneracy
from symbif.model.derivatives import gradients, partials
from symbif.symbolic.surfaces import Surface
from symbif.theory.determinants import Monic
from symbif.theory.projection import Projection, Vector, multilinear

# Sizes: a few printed lines, and a named step that only the JSON shows.
_LONGEST_COEFFICIENT = 260
LONGEST_STEP = 3000

Key = tuple[int, ...]


class Centre(ABC):
    """The critical eigenspace on a surface, in a ring that a subclass chooses."""

    _matrix: Matrix
    _polynomial: Monic
    #: The size up to which a value is written out, and gets no name.
    _unnamed: int

    def __init__(self, surface: Surface) -> None:
        self.surface, self.kind, self.facts = surface, surface.criterion.kind, surface.facts
        self._linear = linear = surface.branch.linear
        self._point, self._model = linear.at_point.point, linear.at_point.point.model
        self._taken = list(linear.taken)
        self._names: dict[sp.Expr, Named] = {}

    @abstractmethod
    def _scalar(self, expression: sp.Expr) -> Scalar:
        """Return an element of the ring, or Python's 0."""

    @abstractmethod
    def _step(self, letter: str, vector: Vector) -> Vector:
        """Take note of a vector that the projection has computed."""

    @abstractmethod
    def _pivots(self) -> Sequence[int]:
        """Return the entries of q that may be scaled to 1."""

    @property
    @abstractmethod
    def _angle(self) -> Scalar:
        """ψ, or ω² for a flow, in the ring."""

    @property
    @abstractmethod
    def angle(self) -> sp.Expr: ...

    def plain(self, value: Scalar) -> Scalar:
        """Return a form of the value that is false if it is evidently zero."""
        return value

    def _written(self, value: Scalar, limit: int) -> sp.Expr:
        return sp.S(value)

    def _name(self, name: str, definition: sp.Expr) -> Named:
        if definition not in self._names:
            self._names[definition] = Named(fresh_name(name, self._taken), definition)
            self._taken.append(self._names[definition])
        return self._names[definition]

    def variable(self, *letters: str) -> sp.Symbol:
        """Return the first of these letters that is free."""
        free = (letter for letter in letters if fresh_name(letter, self._taken) == letter)
        return sp.Symbol(next(free, fresh_name(letters[0], self._taken)))

    def shown(self, name: str, value: Scalar, strict: bool = False) -> sp.Expr:
        """Write a value out. A long one gets a name or, if `strict`, raises `TooLarge`."""
        if isinstance(value, Pair):
            u, v = self.shown(f"{name}_a", value.u), self.shown(f"{name}_b", value.v)
            return u + v * self.eigenvalue
        written = self._written(value, _LONGEST_COEFFICIENT if strict else LONGEST_STEP)
        return written if strict or size(written) <= self._unnamed else self._name(name, written)

    def _named_angle(self, value: sp.Expr) -> sp.Expr:
        name = "psi" if self._model.discrete else "Omega"
        return value if size(value) <= 2 else self._name(name, value)

    @cached_property
    def eigenvalue(self) -> sp.Expr:
        if not self.kind.is_pair:
            return sp.Integer(self.kind.eigenvalue(self._model.discrete))
        angle = self.angle
        if self._model.discrete:
            return self._name("lambda_0", angle + sp.I * sp.sqrt(1 - angle**2))
        return self._name("lambda_0", sp.I * tidy(sp.sqrt(angle), self.facts))

    @cached_property
    def _root(self) -> Scalar:
        """The eigenvalue in the ring."""
        if not self.kind.is_pair:
            return self.kind.eigenvalue(self._model.discrete)
        one = self._scalar(sp.S.One)
        return Pair(0 * one, one, *self.kind.trace_and_norm(self._angle, one))

    def _lasting_tests(self) -> Iterator[tuple[Degeneracy, Scalar]]:
        return ((Degeneracy.resonance(r.order), r.at(self._angle)) for r in self.kind.resonances)

    def degeneracy(self) -> Degeneracy | None:
        """Name a resonance, or a second critical eigenvalue, that lasts over the whole surface."""
        return next((name for name, test in self._lasting_tests() if not self.plain(test)), None)

    def _derivative(self, row: int, key: Key, value: sp.Expr) -> Scalar:
        return self._scalar(value)

    def _form(self, *vectors: Vector) -> list[Scalar]:
        self._check_smooth(len(vectors))
        return multilinear(self._derivatives, *vectors)

    @cached_property
    def _derivatives(self) -> list["_Derivatives"]:
        return [_Derivatives(self, row) for row in range(self._model.dimension)]

    def _at_point(self, derivative: sp.Expr) -> sp.Expr:
        value = self._linear.at_point(derivative)
        if is_undefined(value) or any(power.base == 0 for power in value.atoms(sp.Pow)):
            raise MethodError("the model is not smooth enough at this point for a normal form")
        return value

    @cached_property
    def _is_rough(self) -> bool:
        """Whether the model takes a power or a logarithm of something that is zero at the point."""
        nodes = (node for rule in self._model.rules for node in rule.atoms(sp.Pow, sp.Function))
        bases = (node.args[0] for node in nodes if is_opaque(node) and node.func is not sp.exp)
        moving = (base for base in bases if base.has(*self._model.state))
        return any(not self.plain(self._scalar(self._at_point(base))) for base in moving)

    def _check_smooth(self, order: int) -> None:
        """A derivative that does not exist spoils the expansion, even if no formula needs it."""
        for row in self._derivatives if self._is_rough else ():
            for key in (key for key in row if len(key) == order):
                row[key]

    def unfolding(self) -> Scalar | None:
        """Return <p, ∂F/∂μ> for the parameter μ that moves across the surface, if there is one."""
        parameter = self.surface.parameter or self.surface.branch.vary
        if parameter is None:
            return None
        slopes = gradients(self._model.rules, [parameter])
        return dot(self.projection.p, [self._scalar(self._at_point(slope)) for slope in slopes])

    @property
    def is_rational_point(self) -> bool:
        """Whether the point passes through the surface, so that another branch must cross it."""
        nodes = (n for x in self._point.coordinates.values() for n in sp.preorder_traversal(x))
        turning = (node for node in nodes if is_square_root(node) or isinstance(node, sp.LambertW))
        return self._point.explicit and all(node.is_number for node in turning)

    @cached_property
    def projection(self) -> Projection:
        return Projection(
            self._matrix,
            self._polynomial,
            self._form,
            self._root,
            self._model.discrete,
            lambda value: not self.plain(value),
            self._pivots(),
            self._step,
        )

    def coefficient(self) -> sp.Expr:
        """Return the cubic coefficient of the projection, with |q| = 1."""
        return self.shown("l", self.kind.coefficient(self.projection), strict=True)

    def length(self) -> sp.Expr:
        """Return |q|."""
        return sp.sqrt(self.shown("N", self.projection.squared_length))


class _Derivatives(Mapping[Key, Scalar]):
    """One rule's second and third derivatives, each brought into the ring when it is needed."""

    def __init__(self, centre: Centre, row: int) -> None:
        self._centre, self._row = centre, row
        found = partials(centre._model.rules[row], centre._model.state, 3)
        self._general = {key: derivative for key, derivative in found.items() if key[1:]}
        self._values: dict[Key, Scalar] = {}

    def __getitem__(self, key: Key) -> Scalar:
        if key not in self._values:
            value = self._centre._at_point(self._general[key])
            self._values[key] = self._centre._derivative(self._row, key, value)
        return self._values[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._general)

    def __len__(self) -> int:
        return len(self._general)


class Layered(Centre):
    """Works on expressions, and gives every step a name. It holds on the whole surface."""

    _unnamed = 2

    def __init__(self, surface: Surface) -> None:
        super().__init__(surface)
        self._matrix = [[entry or 0 for entry in row] for row in self._linear.matrix]
        self._polynomial = Monic(self._linear.characteristic.names)
        self._block = self._critical_block()
        self._check_smooth(2 if self.kind.on_edge else 3)
        if self.kind.is_pair and surface.criterion.psi is None:
            raise MethodError("the critical pair has no formula here; locate gives its value")

    def _scalar(self, expression: sp.Expr) -> Scalar:
        return expression or 0

    def _derivative(self, row: int, key: Key, value: sp.Expr) -> Scalar:
        rule = "FGH"[row] if self._model.dimension <= 3 else f"F{row + 1}"
        name = f"{rule}_{''.join(self._model.state[i].name for i in key)}"
        return self._name(name, value) if size(value) > 2 else value or 0

    def _count(self, letter: str) -> str:
        """Number the second and later quantities that share a letter."""
        names = (name.name if isinstance(name, sp.Symbol) else str(name) for name in self._taken)
        used = sum(bool(re.fullmatch(rf"{letter}\d*(_a)?", name)) for name in names)
        return str(used + 1) if used else ""

    def _step(self, letter: str, vector: Vector) -> Vector:
        def named(name: str, value: Scalar) -> Scalar:
            if isinstance(value, Pair):
                return value.like(named(f"{name}_a", value.u), named(f"{name}_b", value.v))
            return 0 if is_plain_zero(value) else self.shown(name, value)

        if len(vector) == 1:
            return [named(letter + self._count(letter), vector[0])]
        return [named(f"{letter}{i}", entry) for i, entry in enumerate(vector, 1)]

    @property
    def _angle(self) -> Scalar:
        return self.angle

    @cached_property
    def angle(self) -> sp.Expr:
        return self._named_angle(self.surface.criterion.psi)

    def _pivots(self) -> Sequence[int]:
        return self._block

    def _critical_block(self) -> Sequence[int]:
        entries = self._linear.entries
        blocks = diagonal_blocks(entries, lambda entry: entry == 0)
        if blocks[1:]:
            blocks = [block for block in blocks if self._may_be_critical(submatrix(entries, block))]
        if len(blocks) != 1:
            raise MethodError(
                "several blocks of the Jacobian can be critical; locate tells them apart"
            )
        return blocks[0]

    def _may_be_critical(self, block: list[list[sp.Expr]]) -> bool:
        if len(block) > 1:
            return True
        return not self.kind.is_pair and 0 in self.facts.signs(block[0][0] - self.eigenvalue)

"""The quantities that a claim can name, as symbols with definitions in the state."""

import re
from collections.abc import Callable
from functools import cached_property

import sympy as sp

from symbif.algebra.matrices import Scalar, characteristic_coefficients, determinant, is_plain_zero
from symbif.algebra.named import base_symbols, series
from symbif.algebra.pairs import Pair, conjugate, real_part
from symbif.audit.analyses import zero_coordinates
from symbif.audit.claims import Claim
from symbif.errors import InputError, LimitError, MethodError
from symbif.kinds import Test
from symbif.model.derivatives import gradients, jacobian
from symbif.stabilise.feedback import control_input
from symbif.stabilise.hybrid import require_map
from symbif.theory.bifurcations import CriticalMode, modes
from symbif.theory.determinants import Monic, resonance_cosine

_MOST_JACOBIAN_ENTRIES = 40  # The terms of c1..cn grow factorially with a full Jacobian.


class Quantities:
    """Makes a symbol for each of J11, c1, c1' and the like, and keeps its definition.

    They come from the model's Jacobian alone, not from the shortened forms that `derive` prints.
    Without the definitions, c1..cn are the coefficients of a general polynomial. With the claim's
    `through`, the Jacobian is that under feedback, J - b·kᵀ.
    """

    def __init__(self, claim: Claim) -> None:
        self.claim, self.model = claim, claim.model
        #: Whether an expression is zero where the claim is made; it picks an eigenvector's pivot.
        self.vanishes: Callable[[sp.Expr], bool] = lambda expression: expression == 0
        self.degree = claim.degree or claim.model.dimension
        self.modes = {str(mode): mode for mode in modes(self.degree, claim.model.discrete)}
        self.symbols: dict[str, sp.Symbol] = {}
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        #: The values of the definitions, by the values and digits at which they were found.
        self.memory: dict[object, dict[sp.Expr, sp.Expr]] = {}
        self._general: set[sp.Symbol] = set()

    def named(self, name: str) -> sp.Expr | None:
        """Return the quantity with this name, if there is one."""
        if name == "psi":
            return resonance_cosine(self.polynomial)
        if name in ("trace", "det"):
            return -self.polynomial.c(1) if name == "trace" else self._determinant()
        if name == "transversality":
            return self.transversality()
        if self.claim.through and (gain := [k for k in self.gains if k.name == name]):
            return gain[0]
        if test := Test.named(name):
            return sp.S(test.of(self.polynomial)) if test.order <= self.degree else None
        if entry := re.fullmatch(r"[Jj](\d)(\d)|J\[(\d+), ?(\d+)\]", name):
            i, j = (int(index) - 1 for index in entry.groups() if index)
            inside = min(i, j) >= 0 and max(i, j) < self.model.dimension
            return self.jacobian[i][j] if inside else None
        return None

    def is_general(self, *expressions: sp.Basic) -> bool:
        """Say whether these hold only c1..cn and their derivatives."""
        used = set().union(*map(base_symbols, expressions))
        return bool(used) and used <= self._general

    @cached_property
    def gains(self) -> list[sp.Symbol]:
        """The gains of feedback, under the names that `feedback` gives them."""
        taken = (*self.model.state, *self.model.parameters)
        return list(map(sp.Symbol, series("kKg", range(1, self.model.dimension + 1), taken)))

    @cached_property
    def direction(self) -> list[sp.Expr]:
        """How the control moves each rule."""
        require_map(self.model, "feedback control")
        return control_input(self.model, self.claim.through)[1]

    @cached_property
    def jacobian(self) -> list[list[sp.Expr]]:
        if not self.claim.through:
            return self.open_loop
        return [
            [entry - b * k for entry, k in zip(row, self.gains, strict=True)]
            for row, b in zip(self.open_loop, self.direction, strict=True)
        ]

    @cached_property
    def open_loop(self) -> list[list[sp.Expr]]:
        if self.claim.degree:
            raise InputError("a claim with `degree` is about c1..cn alone")
        return [
            [
                self._symbol(f"J{i + 1}_{j + 1}", entry) if entry else 0
                for j, entry in enumerate(row)
            ]
            for i, row in enumerate(jacobian(self.model).tolist())
        ]

    @cached_property
    def polynomial(self) -> Monic:
        values: list[sp.Expr | None] = [None] * self.degree
        if not self.claim.degree:
            if sum(entry != 0 for row in self.jacobian for entry in row) > _MOST_JACOBIAN_ENTRIES:
                raise LimitError(
                    f"c1..cn need a Jacobian of at most {_MOST_JACOBIAN_ENTRIES} nonzero entries"
                )
            values = characteristic_coefficients(self.jacobian)
        names = [self._symbol(f"c{i + 1}", value) for i, value in enumerate(values)]
        self._general |= set(names)
        return Monic(names)

    def test_function(self, mode: CriticalMode) -> sp.Expr:
        """Return what is zero at a bifurcation of this kind."""
        return mode.equation(self.degree, self.model.discrete).of(self.polynomial)

    def transversality(self) -> sp.Expr:
        """Return Wen's ratio for a flip, and otherwise the derivative of the test function."""
        if (mode := self.claim.on) is None:
            raise InputError("say with `on` which bifurcation the transversality belongs to")
        rate = self.derivative(self.test_function(mode))
        if mode.follows_eigenvalue:
            return rate / self.polynomial.slope(mode.eigenvalue(self.model.discrete))
        return rate

    def critical_eigenvalue(self) -> Scalar:
        """Return the eigenvalue that is critical at the bifurcation of `on`."""
        if (mode := self.claim.on) is None:
            raise InputError("say with `on` which bifurcation is meant")
        if not mode.is_pair:
            return mode.eigenvalue(self.model.discrete)
        angle = self.define("angle", mode.angle(self.polynomial))
        return Pair(sp.S.Zero, sp.S.One, *mode.trace_and_norm(angle, sp.S.One))

    def speed(self) -> sp.Expr:
        """Return d|λ|/dμ of the critical eigenvalue, or d Re λ/dμ in a flow."""
        z, p = self.critical_eigenvalue(), self.polynomial
        if isinstance(z, Pair) and self.model.discrete and p.degree == 2:
            # As papers have it; this also holds at a rounded critical value.
            return self.derivative(p.c(2)) / (2 * sp.sqrt(p.c(2)))
        moved: Scalar = 0
        for c in p.coefficients:
            moved = moved * z + self.derivative(c)
        change = -moved / p.slope(z)
        return sp.S(real_part(conjugate(z) * change if self.model.discrete else change))

    def define(self, name: str, value: Scalar) -> Scalar:
        """Return a symbol that stands for the value, so that formulas stay layered."""
        if isinstance(value, Pair):
            return value.like(self.define(name, value.u), self.define(name, value.v))
        if self.claim.degree or is_plain_zero(value) or sp.S(value).is_Atom:
            return value
        return self._symbol(f"{name}_{len(self.definitions)}", value)

    def derivative(self, expression: sp.Expr) -> sp.Expr:
        """Return the total derivative in the varied parameter, along the branch of fixed points."""
        symbols = sorted(expression.free_symbols, key=str)
        slopes = gradients([expression], symbols)
        return sp.Add(*(slope * self._rate(s) for s, slope in zip(symbols, slopes, strict=True)))

    def _rate(self, symbol: sp.Symbol) -> sp.Expr:
        if symbol in self.model.parameters:
            return sp.Integer(symbol == self.claim.vary)
        name = f"{symbol.name}'"
        if name not in self.symbols:
            if symbol in self.model.state:
                self._symbol(name, self._drift(self.model.state.index(symbol)))
            else:
                known = symbol in self.definitions
                self._symbol(name, self.derivative(self.definitions[symbol]) if known else None)
        if symbol in self._general:
            self._general.add(self.symbols[name])
        return self.symbols[name]

    def _drift(self, index: int) -> sp.Expr:
        """Return how a coordinate of the fixed point moves with the parameter, by Cramer's rule.

        At the eigenvalue 1 that is 0/0, unless the coordinates that stay zero are left out.
        """
        shift, on_edge = int(self.model.discrete), self.claim.on and self.claim.on.on_edge
        zeros = zero_coordinates(self.claim) if on_edge and self.claim.point != "any" else []
        staying = [x for x in zeros if self.model.equations[x].xreplace({x: sp.S.Zero}) == 0]
        moving = [i for i, x in enumerate(self.model.state) if x not in staying]
        rows = [[self.jacobian[i][j] - shift * (i == j) for j in moving] for i in moving]
        if on_edge and self.vanishes(sp.S(determinant(rows))):
            raise MethodError("this branch has no derivative by Cramer's rule at the eigenvalue 1")
        if index not in moving:
            return sp.S.Zero
        forcing, k = gradients(self.model.rules, [self.claim.vary]), moving.index(index)
        replaced = [[*r[:k], -forcing[i], *r[k + 1 :]] for r, i in zip(rows, moving, strict=True)]
        return determinant(replaced) / determinant(rows)

    def _determinant(self) -> sp.Expr:
        return (-1) ** self.degree * self.polynomial.c(self.degree)

    def _symbol(self, name: str, definition: sp.Expr | None) -> sp.Symbol:
        symbol = self.symbols[name] = sp.Dummy(name)
        if definition is not None:
            self.definitions[symbol] = sp.S(definition)
        return symbol

"""The quantities that a claim can name, as symbols with definitions in the state."""

import re
from functools import cached_property

import sympy as sp

from symbif.algebra.matrices import characteristic_coefficients, determinant
from symbif.algebra.named import base_symbols
from symbif.audit.claims import Claim
from symbif.errors import InputError, LimitError
from symbif.kinds import Test
from symbif.model.derivatives import gradients, jacobian
from symbif.theory.bifurcations import CriticalMode, modes
from symbif.theory.determinants import Monic, resonance_cosine

_MOST_JACOBIAN_ENTRIES = 40  # The terms of c1..cn grow factorially with a full Jacobian.


class Quantities:
    """Makes a symbol for each of J11, c1, c1' and the like, and keeps its definition.

    They come from the model's Jacobian alone, not from the shortened forms that `derive` prints.
    Without the definitions, c1..cn are the coefficients of a general polynomial.
    """

    def __init__(self, claim: Claim) -> None:
        self.claim, self.model = claim, claim.model
        self.degree = claim.degree or claim.model.dimension
        self.modes = {str(mode): mode for mode in modes(self.degree, claim.model.discrete)}
        self.symbols: dict[str, sp.Symbol] = {}
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self._general: set[sp.Symbol] = set()

    def named(self, name: str) -> sp.Expr | None:
        """Return the quantity with this name, if there is one."""
        if name == "psi":
            return resonance_cosine(self.polynomial)
        if name in ("trace", "det"):
            return -self.polynomial.c(1) if name == "trace" else self._determinant()
        if name == "transversality":
            return self.transversality()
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
    def jacobian(self) -> list[list[sp.Expr]]:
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
        """Return how a coordinate of the fixed point moves with the parameter, by Cramer's rule."""
        shift = int(self.model.discrete)
        rows = [
            [e - shift * (i == j) for j, e in enumerate(r)] for i, r in enumerate(self.jacobian)
        ]
        forcing = gradients(self.model.rules, [self.claim.vary])
        replaced = [[*r[:index], -f, *r[index + 1 :]] for r, f in zip(rows, forcing, strict=True)]
        return determinant(replaced) / determinant(rows)

    def _determinant(self) -> sp.Expr:
        return (-1) ** self.degree * self.polynomial.c(self.degree)

    def _symbol(self, name: str, definition: sp.Expr | None) -> sp.Symbol:
        symbol = self.symbols[name] = sp.Dummy(name)
        if definition is not None:
            self.definitions[symbol] = sp.S(definition)
        return symbol

"""The map on the centre manifold of a claim's bifurcation, as layered quantities."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import sympy as sp

from symbif.algebra.matrices import Scalar
from symbif.algebra.pairs import Pair, real_part
from symbif.audit.quantities import Quantities
from symbif.errors import InputError, MethodError, RepeatedEigenvalue
from symbif.model.derivatives import partials
from symbif.theory.projection import Projection, Vector, multilinear


@dataclass(frozen=True)
class Basis:
    """A critical eigenvector: `scale` times that of `CentreMap.projection`.

    For a pair, `branch` is the sign of Im λ. Each of `equations` has two sides, which are equal
    if the vector that a paper prints is indeed this one.
    """

    name: str
    scale: sp.Expr
    branch: int = 1
    equations: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    @property
    def squared_scale(self) -> sp.Expr:
        return sp.expand(self.scale * mirrored(self.scale))


def mirrored(value: sp.Expr) -> sp.Expr:
    """Return the complex conjugate of a formula whose symbols are real."""
    return sp.S(value).xreplace({sp.I: -sp.I})


class CentreMap:
    """The package's `Projection`, run on the symbols of `Quantities`."""

    def __init__(self, quantities: Quantities) -> None:
        self.quantities, self.model = quantities, quantities.model
        self.eigenvalue = quantities.critical_eigenvalue()
        self.is_pair = isinstance(self.eigenvalue, Pair)

    @cached_property
    def projection(self) -> Projection:
        quantities, state = self.quantities, self.model.state
        rows = [
            {k: quantities.define("F", e) for k, e in partials(rule, state, 3).items() if k[1:]}
            for rule in self.model.rules
        ]

        def named(name: str, vector: Vector) -> Vector:
            return [quantities.define(name, entry) for entry in vector]

        try:
            return Projection(
                quantities.jacobian,
                quantities.polynomial,
                partial(multilinear, rows),
                self.eigenvalue,
                self.model.discrete,
                self.vanishes,
                range(len(state)),
                named,
            )
        except RepeatedEigenvalue as error:
            raise MethodError(f"There is no such coefficient: {error}.") from None

    def vanishes(self, value: Scalar) -> bool:
        parts = (value.u, value.v) if isinstance(value, Pair) else (value,)
        return all(part == 0 or self.quantities.vanishes(sp.S(part)) for part in parts)

    @cached_property
    def frequency(self) -> sp.Expr:
        """|Im λ| of the critical pair."""
        z = self.eigenvalue
        return self.quantities.define("omega", sp.sqrt(z.norm - z.trace**2 / 4))

    def written(self, value: Scalar, branch: int = 1) -> sp.Expr:
        """Return u + vλ with the imaginary unit."""
        if not isinstance(value, Pair):
            return sp.S(value)
        real = self.quantities.define("re", real_part(value))
        return real + branch * sp.I * self.quantities.define("im", value.v * self.frequency)

    def units(self) -> Iterator[Basis]:
        """Yield q with |q| = 1, in both directions or for both eigenvalues where that matters."""
        scale = 1 / sp.sqrt(self.projection.squared_length)
        yield Basis("|q| = 1", scale)
        if self.is_pair:
            yield Basis("|q| = 1, for Im λ < 0", scale, -1)
        elif self.model.dimension > 1:
            yield Basis("|q| = 1, pointing the other way", -scale)

    def usual(self) -> Iterator[Basis]:
        """Yield the bases that papers take without saying so."""
        q, state = self.projection.q, self.model.state
        branches = (1, -1) if self.is_pair else (1,)
        if len(state) == 1:
            yield Basis(f"u = {state[0]} - {state[0]}*", sp.S.One)
            return
        yield from self.units()
        if len(state) == 2 and not self.vanishes(a12 := self.quantities.jacobian[0][1]):
            if self.is_pair:
                for branch, sign in zip(branches, ("-", ""), strict=True):
                    name = f"T = [[J12, 0], [Re λ - J11, {sign}Im λ]]"
                    yield Basis(name, a12 / 2, branch)
            yield from (Basis("q = (J12, λ - J11)", a12, branch) for branch in branches)
        for x, entry in zip(state, q, strict=True):
            for branch in () if self.vanishes(entry) else branches:
                scale = self.written(sp.S.One / entry if entry != 1 else entry, branch)
                yield Basis(f"the {x} entry of q equal to 1", scale, branch)
                if self.is_pair:
                    yield Basis(f"a real basis whose {x} row is (1, 0)", scale / 2, branch)

    def printed(self, values: Sequence[sp.Expr]) -> Iterator[Basis]:
        """Yield each way to take the critical eigenvector from a vector q, or a matrix T."""
        n = self.model.dimension
        if len(values) not in (n, n * n):
            raise InputError(f"`basis` is `unit`, a vector q of {n} entries, or a matrix T")
        vectors = [values[j :: len(values) // n] for j in range(len(values) // n)]
        if self.is_pair and vectors[1:] and not sp.Tuple(*values).has(sp.I):
            # With the state T·(u, v) and z = u + iv, it is z·q plus its conjugate.
            vectors = [
                [(a - sp.I * b) / 2 for a, b in zip(first, second, strict=True)]
                for first, second in pairwise(vectors)
            ]
        pivot = next(j for j, entry in enumerate(self.projection.q) if entry == 1)
        for vector in (v for v in vectors if not self.quantities.vanishes(v[pivot])):
            for branch in (1, -1) if self.is_pair else (1,):
                own = (vector[pivot] * self.written(e, branch) for e in self.projection.q)
                sides = [(a, b) for a, b in zip(vector, own, strict=True) if a != b]
                # A root of a negative number would not be conjugated; then these fail.
                sides += [(mirrored(a), mirrored(b)) for a, b in sides if self.is_pair]
                yield Basis("the basis that is given", vector[pivot], branch, tuple(sides))

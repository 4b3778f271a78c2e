"""Normal-form coefficients by projection, written once for symbols and for numbers.

The formulas are those of Yu. A. Kuznetsov, Elements of Applied Bifurcation Theory, section 5.4.
Inverses come from the adjugate, so nothing is divided by but values of P.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from math import prod

from symbif.algebra.matrices import Matrix, Scalar, dot, is_plain_zero
from symbif.algebra.pairs import Pair, conjugate, real_part, squared_modulus
from symbif.errors import RepeatedEigenvalue
from symbif.theory.determinants import Monic

Vector = Sequence[Scalar]
Form = Callable[..., list[Scalar]]


def multilinear(rows: Sequence[Mapping[tuple[int, ...], Scalar]], *vectors: Vector) -> list[Scalar]:
    """Apply the derivatives in `rows`, keyed by ascending indices, to as many vectors.

    A vector may be shorter than the indices go; its missing entries are zero. A derivative
    that is multiplied by Python's 0 is not read.
    """
    weights: dict[tuple[int, ...], Scalar] = {}
    for key in {key for row in rows for key in row if len(key) == len(vectors)}:
        orders = sorted(set(permutations(key)))
        picks = (
            [v[i] if i < len(v) else 0 for v, i in zip(vectors, o, strict=True)] for o in orders
        )
        weights[key] = sum(
            prod(rest, start=first)
            for first, *rest in picks
            if not any(map(is_plain_zero, (first, *rest)))
        )
    needed = ([key for key in row if not is_plain_zero(weights.get(key, 0))] for row in rows)
    return [sum(row[k] * weights[k] for k in keys) for row, keys in zip(rows, needed, strict=True)]


def adjugate(matrix: Matrix, p: Monic, z: Scalar, b: Vector) -> tuple[list[Scalar], list[Scalar]]:
    """Return adj(zI - A)·b and its derivative in z, by Horner's rule (Cayley-Hamilton)."""
    power, total, slope = b, list(b), [0] * len(b)
    for c in p.coefficients[:-1]:
        power = [dot((*row, c), (*power, entry)) for row, entry in zip(matrix, b, strict=True)]
        slope = [dot((s, t), (z, 1)) for s, t in zip(slope, total, strict=True)]
        total = [dot((t, w), (z, 1)) for t, w in zip(total, power, strict=True)]
    return total, slope


class Projection:
    """The critical eigenvalue's vectors, with <p, q> = 1 and the first possible of q's `pivots` 1.

    `form(u, v)` and `form(u, v, w)` are the multilinear forms B and C. The eigenvalue is ±1 (0 for
    a flow) or a `Pair`. `name` may replace each vector by symbols that stand for it.
    """

    def __init__(
        self,
        matrix: Matrix,
        polynomial: Monic,
        form: Form,
        eigenvalue: Scalar,
        discrete: bool,
        is_zero: Callable[[Scalar], bool],
        pivots: Sequence[int],
        name: Callable[[str, Vector], Vector] = lambda _, vector: vector,
    ) -> None:
        self.matrix, self.polynomial, self.form = matrix, polynomial, form
        self.eigenvalue, self.discrete, self._name = eigenvalue, discrete, name
        one = polynomial.c(1) ** 0
        self.neutral, self._half = int(discrete), one / 2
        for j in pivots:
            unit = [one if i == j else 0 for i in range(len(matrix))]
            column = adjugate(matrix, polynomial, eigenvalue, unit)[0]
            if not all(map(is_zero, parts(column[j]))):
                break
        else:
            raise RepeatedEigenvalue("the critical eigenvalue is not simple")
        row = adjugate(list(zip(*matrix, strict=True)), polynomial, eigenvalue, unit)[0]
        self.q = name(
            "q", [*self._over(column[:j], column[j]), one, *self._over(column[j + 1 :], column[j])]
        )
        self.p = name("p", self._over(row, polynomial.slope(eigenvalue)))

    def _over(self, vector: Vector, divisor: Scalar) -> list[Scalar]:
        """Divide, naming the divisor's inverse so that it is written once."""
        (divisor,) = self._name("D", [divisor * (2 * self._half)])
        (inverse,) = self._name("R", [1 / divisor])
        return [entry if is_plain_zero(entry) else entry * inverse for entry in vector]

    def solved(self, z: Scalar, b: Vector) -> list[Scalar]:
        """Return (zI - A)⁻¹·b."""
        return self._over(adjugate(self.matrix, self.polynomial, z, b)[0], self.polynomial(z))

    def off_centre(self, vector: Vector) -> list[Scalar]:
        """Remove the critical components."""
        modes = [(self.p, self.q)]
        if isinstance(self.eigenvalue, Pair):
            modes.append((_conjugates(self.p), _conjugates(self.q)))
        for p, q in modes:
            (share,) = self._name("e", [dot(p, vector)])
            vector = [a - b * share for a, b in zip(vector, q, strict=True)]
        return list(self._name("n", vector))

    def solved_off_centre(self, z: Scalar, b: Vector) -> list[Scalar]:
        """Solve (zI - A)·x = b with the critical components left out; z may be the eigenvalue."""
        if z != self.eigenvalue:
            return self.solved(z, self.off_centre(b))
        return self.off_centre(
            self._over(
                adjugate(self.matrix, self.polynomial, z, self.off_centre(b))[1],
                self.polynomial.slope(z),
            )
        )

    @cached_property
    def squared_length(self) -> Scalar:
        """|q|², by which cubic coefficients are divided to have |q| = 1."""
        return self._name("N", [sum(map(squared_modulus, self.q))])[0]

    @cached_property
    def _second(self) -> Vector:
        return self._name("u", self.form(self.q, self.q))

    @cached_property
    def _doubled(self) -> Scalar:
        return self.eigenvalue * self.eigenvalue if self.discrete else self.eigenvalue * 2

    @cached_property
    def quadratic(self) -> Scalar:
        """The coefficient of u² in the restricted map; for a pair, of z²."""
        return dot(self.p, self._second) * self._half

    @cached_property
    def curvature(self) -> Vector:
        """The vector w in the centre manifold x* + q·u + w·u²; for a pair, that of z²."""
        w = self.solved_off_centre(self._doubled, self._second)
        return self._name("w", [entry * self._half for entry in w])

    @cached_property
    def cubic(self) -> Scalar:
        """The coefficient of u³ in the restricted map, for a real eigenvalue."""
        q = self.q
        third, bent = (
            self._name("v", self.form(q, q, q)),
            self._name("s", self.form(q, self.curvature)),
        )
        return dot(self.p, third) * self._half / 3 + dot(self.p, bent)

    @cached_property
    def flip(self) -> Scalar:
        """c in u → -u + c·u³: the 2-cycle is stable along the centre manifold if c > 0."""
        (a,), (b,) = self._name("a", [self.quadratic]), self._name("b", [self.cubic])
        return (b + a * a) / self.squared_length

    @cached_property
    def pitchfork(self) -> Scalar:
        """c in u → u + c·u³: the new points are stable along the centre manifold if c < 0."""
        return self.cubic / self.squared_length

    @cached_property
    def _mixed(self) -> Vector:
        return self._name("m", self.form(self.q, _conjugates(self.q)))

    @cached_property
    def _third(self) -> Vector:
        return self._name("v", self.form(self.q, self.q, _conjugates(self.q)))

    def _resonant(self, mixed: Vector, square: Vector) -> Scalar:
        """Return <p, C(q, q, q̄) + 2B(q, mixed) + B(q̄, square)>."""
        first = self._name("s", self.form(self.q, mixed))
        second = self._name("l", self.form(_conjugates(self.q), square))
        terms = zip(self._third, first, second, strict=True)
        return dot(self.p, [c + a * 2 + b for c, a, b in terms])

    def outward(self, change: Scalar) -> Scalar:
        """Return the part of a change in the eigenvalue that leads across the boundary."""
        return real_part(conjugate(self.eigenvalue) * change if self.discrete else change)

    @cached_property
    def lyapunov(self) -> Scalar:
        """d in |z| → |z| + d·|z|³: the invariant curve is stable along the manifold if d < 0."""
        mixed = self._name("h", self.solved(self.neutral, self._mixed))
        square = self._name("k", self.solved(self._doubled, self._second))
        (resonant,) = self._name("g", [self._resonant(mixed, square)])
        return self.outward(resonant) * self._half / self.squared_length

    @cached_property
    def mixed_curvature(self) -> Vector:
        """The vector of z·z̄ in the centre manifold of a pair."""
        return self._name("t", self.solved_off_centre(self.neutral, self._mixed))

    @cached_property
    def restricted(self) -> dict[tuple[int, int], Scalar]:
        """The coefficients of z^j·z̄^k in the restricted map that decide the bifurcation."""
        square = [entry * 2 for entry in self.curvature]
        return {
            (2, 0): self.quadratic,
            (1, 1): dot(self.p, self._mixed),
            (0, 2): dot(self.p, _conjugates(self._second)) * self._half,
            (2, 1): self._resonant(self.mixed_curvature, square) * self._half,
        }

    def unfolding(self, forcing: Vector) -> tuple[list[Scalar], Scalar]:
        """Return the branch's tangent in state and parameter, and the eigenvalue's derivative."""
        solve = self.solved_off_centre if self.eigenvalue == self.neutral else self.solved
        tangent = [*solve(self.neutral, forcing), 1]
        return tangent, dot(self.p, self.form(self.q, tangent))


def _conjugates(vector: Vector) -> list[Scalar]:
    return [conjugate(entry) for entry in vector]


def parts(z: Scalar) -> tuple[Scalar, ...]:
    """Return the real numbers that are all zero exactly when z is."""
    return (z.u, z.v) if isinstance(z, Pair) else (z,)

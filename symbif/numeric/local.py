"""A model near one fixed point or cycle: derivatives, eigenvalues and their count."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import combinations

import mpmath
import numpy as np
import sympy as sp
from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq_poly

from symbif.algebra.matrices import (
    Scalar,
    characteristic_coefficients,
    convolved,
    diagonal_blocks,
    is_plain_zero,
    submatrix,
)
from symbif.algebra.numbers.precision import decimal_precision
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.root_counts import RootCount, count_approximately, count_roots
from symbif.errors import Pole
from symbif.model.derivatives import Partials, partials
from symbif.model.labels import support_label
from symbif.model.system import Model
from symbif.theory.determinants import Monic
from symbif.theory.projection import Vector, multilinear

State = Sequence[Real]


class NotSmooth(ArithmeticError):
    """A derivative does not exist at the point."""


@lru_cache(maxsize=8)
def _derivatives(model: Model, variables: tuple[sp.Symbol, ...], order: int) -> list[Partials]:
    rows = [partials(rule, variables, order) for rule in model.rules]
    return [{key: value for key, value in row.items() if len(key) == order} for row in rows]


class Local:
    """The Taylor expansion of one turn round `orbit`, in the state and the parameters of `at`."""

    def __init__(
        self, model: Model, orbit: Sequence[State], at: dict[sp.Symbol, Real], digits: int
    ) -> None:
        self.model, self.digits = model, digits
        self._variables = (*model.state, *at)
        self._values = [dict(zip(model.state, state, strict=True)) | at for state in orbit]
        self._tensors: dict[tuple[int, int], list[dict[tuple[int, ...], Real]]] = {}

    def _tensor(self, step: int, order: int) -> list[dict[tuple[int, ...], Real]]:
        if (step, order) not in self._tensors:
            # A third derivative in a parameter is never needed.
            variables = self.model.state if order == 3 else self._variables
            rows = _derivatives(self.model, variables, order)
            self._tensors[step, order] = [
                {k: self.value(e, step) for k, e in row.items()} for row in rows
            ]
        return self._tensors[step, order]

    def value(self, expression: sp.Expr, step: int = 0) -> Real:
        """Evaluate at one state of the orbit."""
        try:
            value = evaluate(expression, self._values[step])
        except Pole:
            raise NotSmooth from None
        if not value.ball.is_finite():
            raise NotSmooth
        return value

    def form(self, *vectors: Vector) -> list[Scalar]:
        """Apply the derivative of this order to the vectors, by the chain rule along the orbit."""
        n, whole = self.model.dimension, tuple(range(len(vectors)))
        jets: dict[tuple[int, ...], Vector] = {(i,): vector for i, vector in enumerate(vectors)}
        for step in range(len(self._values)):
            last = step == len(self._values) - 1
            wanted = [whole] if last else [s for k in whole for s in combinations(whole, k + 1)]
            moved = {subset: self._chained(step, subset, jets) for subset in wanted}
            jets = {s: [*image, *jets.get(s, ())[n:]] for s, image in moved.items()}
        return list(jets[whole][:n])

    def _chained(
        self, step: int, subset: tuple[int, ...], jets: dict[tuple[int, ...], Vector]
    ) -> list[Scalar]:
        terms = [
            multilinear(self._tensor(step, len(split)), *(jets[part] for part in split))
            for split in _partitions(subset)
            if all(part in jets for part in split)
        ]
        return [sum(entries) for entries in zip(*terms, strict=True)]

    def column(self, index: int) -> list[Scalar]:
        """Return the derivative in one state variable or, after those, in a parameter."""
        return self.form([int(i == index) for i in range(index + 1)])

    @cached_property
    def matrix(self) -> list[list[Scalar]]:
        columns = [self.column(j) for j in range(self.model.dimension)]
        return [
            [0 if is_plain_zero(e) or e.ball == 0 else e for e in row]
            for row in zip(*columns, strict=True)
        ]

    @property
    def is_smooth(self) -> bool:
        """Whether the Jacobian exists."""
        try:
            return bool(self.matrix)
        except NotSmooth:
            return False

    @cached_property
    def _blocks(self) -> list[tuple[list[list[Scalar]], list[Real]]]:
        blocks = [
            submatrix(self.matrix, block) for block in diagonal_blocks(self.matrix, is_plain_zero)
        ]
        return [
            (block, [Real.of(c) for c in characteristic_coefficients(block)]) for block in blocks
        ]

    @property
    def factors(self) -> list[list[Real]]:
        """The characteristic coefficients of each diagonal block."""
        return [monic for _, monic in self._blocks]

    @cached_property
    def polynomial(self) -> Monic:
        return Monic(reduce(convolved, ([1, *monic] for monic in self.factors))[1:])

    @cached_property
    def eigenvalues(self) -> tuple[mpmath.mpc, ...]:
        """The eigenvalues, least stable first."""
        found = [z for block, monic in self._blocks for z in self._block_eigenvalues(block, monic)]
        growth = abs if self.model.discrete else mpmath.re
        with decimal_precision(self.digits + 5):
            return tuple(sorted(found, key=lambda z: (-growth(z), -z.imag)))

    def _block_eigenvalues(self, block: list[list[Scalar]], monic: list[Real]) -> list[mpmath.mpc]:
        if len(block) == 1:
            return [mpmath.mpc((-monic[0]).to_mpf())]
        if all(c.is_algebraic and c.root is None for c in monic):
            exact = fmpq_poly([*(c.element()[0] for c in reversed(monic)), 1])
            roots = [z for z, times in exact.complex_roots() for _ in range(times)]
        else:
            roots = _approximate_eigenvalues(block)
        parts = [(mpmath.mpf(z.real.mid()), mpmath.mpf(z.imag.mid())) for z in roots]
        noise = max(1, *(abs(x) + abs(y) for x, y in parts)) * mpmath.mpf(10) ** (-self.digits - 12)
        return [mpmath.mpc(*(0 if abs(part) < noise else part for part in z)) for z in parts]

    @cached_property
    def count(self) -> RootCount:
        """Where the eigenvalues lie: exactly, or else to the working precision."""
        return sum((self._block_count(*pair) for pair in self._blocks), RootCount())

    def _block_count(self, block: list[list[Scalar]], monic: list[Real]) -> RootCount:
        discrete = self.model.discrete
        exact = count_roots(monic, discrete)
        if exact.proved:
            return exact
        # These eigenvalues have every working digit, so FLOAT_TOLERANCE would be far too coarse.
        radius = max(mpmath.mpf(Real.of(e).ball.rad()) for row in block for e in row)
        tolerance = max(mpmath.mpf(10) ** (-self.digits - 8), mpmath.sqrt(radius))
        roots = np.array(self._block_eigenvalues(block, monic), object)
        return count_approximately(roots, discrete, tolerance)


def _approximate_eigenvalues(block: list[list[Scalar]]) -> list[acb]:
    """FLINT's QR iteration may stop short without saying so; mpmath's is slower, and raises."""
    matrix = acb_mat([[acb(Real.of(e).ball.mid()) for e in row] for row in block])
    roots = [z.mid() for z in matrix.eig(algorithm="approx")]
    wanted = matrix.charpoly()
    allowed = max(abs(c).upper() for c in wanted.coeffs()) * arb(2) ** (-ctx.prec * 9 // 10)
    if all(abs(c).lower() < allowed for c in (acb_poly.from_roots(roots) - wanted).coeffs()):
        return roots
    plain = mpmath.matrix([[mpmath.mpf(e.real) for e in row] for row in matrix.tolist()])
    return [acb(z.real, z.imag) for z in mpmath.eig(plain, left=False, right=False)]


def _partitions(subset: tuple[int, ...]) -> list[list[tuple[int, ...]]]:
    """Return every way to split up to three indices into groups."""
    singles: list[list[tuple[int, ...]]] = [[(i,) for i in subset]]
    mixed = [[(i,), tuple(j for j in subset if j != i)] for i in subset] if len(subset) == 3 else []
    return singles + mixed + ([[subset]] if len(subset) > 1 else [])


def is_feasible(model: Model, state: State) -> bool:
    """Whether no coordinate that is assumed nonnegative is negative."""
    return all(
        v.sign() != -1 for x, v in zip(model.state, state, strict=True) if x in model.positives
    )


def label_of(model: Model, state: State) -> str:
    """Name a point by its nonzero coordinates."""
    return support_label(model.state, [bool(x.sign()) for x in state])


def no_derivative(label: str, when: str = "") -> str:
    """Return the note for a fixed point about which the Jacobian can say nothing."""
    name = {"origin": "the origin", "interior": "the interior point"}.get(label, label)
    return f"A derivative's formula has no value at {name}{when}, so its stability is left open."


def overlap(left: Iterable[arb], right: Iterable[arb]) -> bool:
    """Whether two enclosures may be of one point."""
    return all(a.overlaps(b) for a, b in zip(left, right, strict=True))

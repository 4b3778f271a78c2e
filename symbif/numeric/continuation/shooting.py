"""The equations of a cycle by multiple shooting: F(x_k, p) = x_(k+1), with x_K = x_0.

A point is the K states in a row and then the parameter. A fixed point is the case K = 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb, arb_mat

from symbif.algebra.polynomials import factors
from symbif.algebra.rational import Field
from symbif.errors import TooLarge
from symbif.evaluate.program import Program
from symbif.evaluate.tape import Tape
from symbif.model.derivatives import gradients
from symbif.model.system import Model
from symbif.numeric.borders import borders


class Rules:
    """A model with one parameter, compiled once: `image` is F, and the others F and its slopes."""

    def __init__(self, model: Model, vary: sp.Symbol) -> None:
        variables = [*model.state, vary]
        names = [x.name for x in variables]
        everything = [*model.rules, *gradients(model.rules, variables)]
        self.dimension, self.discrete = model.dimension, model.discrete
        self.image = Program(model.rules, names)
        self.floats = Program(everything, names)
        self.tape = Tape(everything, variables)
        self.borders = Program([part for b in borders(model) for part in _factors(b)], names)


def _factors(expression: sp.Expr) -> list[sp.Expr]:
    """Split an expression, since a squared factor would pass zero without a change of sign."""
    field = Field()
    try:
        return [field.expanded(factor) for factor in factors(field.fraction(expression).top)]
    except TooLarge:
        return [expression]


@dataclass(frozen=True)
class Window:
    """Where to look: bounds on each state and then on the parameter.

    `floor` is the size below which a change in each counts absolutely, not relatively.
    """

    low: np.ndarray
    high: np.ndarray
    floor: np.ndarray


class Shooting:
    """The shooting equations of one period, in floats and in balls."""

    def __init__(self, rules: Rules, window: Window, period: int) -> None:
        self.rules, self.window, self.period = rules, window, period
        n = rules.dimension
        self.size = n * period
        spread = np.append(np.tile(np.arange(n), period), n)
        self.low, self.high, self.floor = (
            part[spread] for part in (window.low, window.high, window.floor)
        )
        states = np.arange(self.size).reshape(period, n)
        # Each state with the parameter, and the state that follows it.
        self._arguments = np.column_stack([states, np.full(period, self.size)])
        self._next = np.roll(states, -1, axis=0).ravel()
        self._states = states

    def scale(self, points: np.ndarray) -> np.ndarray:
        """Return the size against which a change in each entry is measured."""
        scale = abs(points) + self.floor
        width = self.high[-1] - self.low[-1]
        scale[..., -1] = np.maximum(np.minimum(scale[..., -1], width), 1e-4 * abs(points[..., -1]))
        return scale

    def in_box(self, points: np.ndarray) -> np.ndarray:
        """Say whether every state is within its bounds, up to rounding."""
        slack = 1e-11 * self.floor
        return ((points >= self.low - slack) & (points <= self.high + slack))[..., :-1].all(axis=-1)

    def in_range(self, value: float | np.ndarray, slack: float = 0) -> np.ndarray:
        """Say whether the parameter is in its range, widened by this share at each end."""
        ends = np.array([self.low, self.high])
        low, high = ends[:, -1] + slack * self.scale(ends)[:, -1] * [-1, 1]
        return (low <= value) & (value <= high)

    def sides(self, point: np.ndarray) -> bytes:
        """Return on which side of each of the model's borders each state lies."""
        if not self.rules.borders.outputs:
            return b""
        return (self.rules.borders.rows(point[self._arguments], rescue=False) < 0).tobytes()

    def shifts(self, point: np.ndarray) -> np.ndarray:
        """Return the same cycle started from each of its states, one a row."""
        starts = self.rules.dimension * np.arange(self.period)[:, None]
        shifted = point[(starts + np.arange(self.size)) % self.size]
        return np.column_stack([shifted, np.full(self.period, point[-1])])

    def has_least_period(self, point: np.ndarray, tolerance: float = 1e-7) -> bool:
        gaps = abs(self.shifts(point)[1:] - point) / self.scale(point)
        return bool((gaps.max(axis=1) > tolerance).all())

    def linearised(self, points: np.ndarray, rescue: bool = True) -> tuple[np.ndarray, ...]:
        """Return for each row the residual, its derivative, and the Jacobian at each state."""
        n, count = self.rules.dimension, len(points)
        table = self.rules.floats.rows(points[:, self._arguments].reshape(-1, n + 1), rescue)
        values = table[:, :n].reshape(count, self.size)
        blocks = table[:, n:].reshape(count, self.period, n, n + 1)
        slopes = np.zeros((count, self.size, self.size + 1))
        slopes[:, self._states[:, :, None], self._arguments[:, None, :]] = blocks
        if self.rules.discrete:
            values = values - points[:, self._next]
            slopes[:, self._states.ravel(), self._next] -= 1
        return values, slopes, blocks[..., :n]

    def precisely(self, point: Sequence[arb]) -> tuple[list[arb], arb_mat]:
        """Return the residual, and the derivative of one whole turn in the state and parameter."""
        n, values, turn = self.rules.dimension, [], None
        last_row = [0] * n + [1]
        for k in range(0, self.size, n):
            table = self.rules.tape.balls([*point[k : k + n], point[-1]])
            values += table[:n]
            step = arb_mat(n + 1, n + 1, table[n:] + last_row)
            turn = step if turn is None else step * turn
        if self.rules.discrete:
            values = [v - point[j] for v, j in zip(values, self._next.tolist(), strict=True)]
        return values, turn


def eigenvalues(jacobians: np.ndarray) -> np.ndarray:
    """Return the eigenvalues of the product along a cycle; those lost in its rounding are 0."""
    single = len(jacobians) == 1
    while len(jacobians) > 1:
        paired = len(jacobians) // 2 * 2
        products = jacobians[1:paired:2] @ jacobians[:paired:2]
        jacobians = np.concatenate([products, jacobians[paired:]])
    found = np.linalg.eigvals(jacobians[0]).astype(complex)
    return found if single else np.where(abs(found) > 1e-13 * abs(found).max(), found, 0)


@dataclass(frozen=True)
class Pattern:
    """An invariant subspace in which some entries of a point are zero, and some are equal.

    A branch is followed inside it. So a boundary point stays on its face, and a point where
    symmetry breaks, or another species invades, is a regular point of the branch.
    `kept` indexes one entry of each class, and `basis` maps those back to the whole point.
    """

    kept: np.ndarray
    basis: np.ndarray

    @staticmethod
    def of(system: Shooting, point: np.ndarray, tolerance: float) -> "Pattern":
        """Return the smallest such subspace that passes within `tolerance` of the point."""
        scale = system.scale(point)
        zero = (abs(point) <= tolerance * scale)[:-1]
        same = (
            abs(point[:-1, None] - point[:-1])
            <= tolerance * np.minimum.outer(scale, scale)[:-1, :-1]
        )
        nudge = 1e-3 * scale * np.random.default_rng(0).uniform(0.5, 1, len(point))
        while True:
            first = (same & (zero[:, None] == zero)).argmax(axis=1)
            classes = np.append(np.where(zero, -1, first[first]), system.size)
            kept = np.unique(classes[classes >= 0])
            pattern = Pattern(kept, (classes[:, None] == kept).astype(float))
            values = system.linearised((pattern.basis @ (point + nudge)[kept])[None])[0][0]
            agree = abs(values[:, None] - values) <= 1e-13 * scale[:-1, None]
            agree |= np.eye(system.size, dtype=bool)
            if (values[zero] == 0).all() and agree[same].all():
                return pattern
            zero, same = zero & (values == 0), same & agree

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and np.array_equal(self.basis, other.basis)

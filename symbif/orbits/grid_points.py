"""The fixed points at every node of a grid, in floats, for figures and for default starts.

`classify` finds them at a few nodes, scattered guesses add to those, and Newton's method with a
tangent predictor carries each one from node to node. No closed form is needed, and nothing is
proved: a branch that no seed touches is missed.

`numeric.continuation` stays apart: it walks one curve at a time, by arclength, to find events.
A figure needs every point at each node of a line or a plane, and gets them in batches.
"""

import logging
import warnings
from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import product

import numpy as np
import sympy as sp

from symbif.algebra.numbers.precision import precision, working_bits
from symbif.algebra.numbers.root_counts import RootCount, count_approximately
from symbif.errors import InputError, SymbifWarning
from symbif.kinds import FLOAT_TOLERANCE, PointType
from symbif.model.derivatives import gradients
from symbif.model.labels import support_label
from symbif.model.system import Model, Values
from symbif.numeric.classify import find_states
from symbif.numeric.lambdify import lambdify
from symbif.numeric.local import Local, State, is_feasible
from symbif.numeric.newton import settle
from symbif.orbits.grid import Grid

# Where along each axis `classify` is called, by the number of axes.
_SEEDS = {0: (), 1: (0.02, 0.27, 0.51, 0.76, 0.98), 2: (0.04, 0.51, 0.96)}
# One batch of Newton's method, which costs less than one call of `classify`.
_GUESSES = 600
# More points than this at one seed would not be legible in a figure.
_POINTS_A_SEED = 32
# Above this, `classify` can take many seconds, so it is called once.
_SLOW_DIMENSION = 8
_SEED_DIGITS = 16
_ZERO, _SAME = 1e-11, 1e-7


class GridPoints:
    """`states[node, slot]` is a fixed point, or NaN; the order of the slots means nothing."""

    def __init__(self, grid: Grid) -> None:
        self.grid, model = grid, grid.model
        self.n = model.dimension
        # A flow's eigenvalues have units, and may all be tiny: only rounding is allowed for there.
        self.tolerance = FLOAT_TOLERANCE if model.discrete else 1e-12
        variables = (*model.state, *grid.vary)
        system = sp.Matrix(model.residuals).row_join(gradients(model.residuals, variables))
        self._system = lambdify(system, variables, at={**grid.at})
        nodes, seeds = self._seeds()
        self.typical = np.array([np.median(abs(c[c != 0])) if c.any() else 1.0 for c in seeds.T])
        # A model may have endlessly many fixed points, and Newton's method can stray to them.
        self._most = 2 * np.bincount(nodes, minlength=1).max() + 4
        self.states = np.full((grid.size, 1, self.n), np.nan)
        with np.errstate(all="ignore"):
            self._spread(*self._record(nodes, seeds))
            if grid.axes and len(seeds):
                self._spread(*self._record(*self._scattered(seeds)))

    @property
    def present(self) -> np.ndarray:
        return ~np.isnan(self.states[..., 0])

    @property
    def feasible(self) -> np.ndarray:
        return self.present & (self.clearance(self.states) >= 0)

    def clearance(self, states: np.ndarray) -> np.ndarray:
        """Return the least nonzero coordinate, scaled, among those that must not be negative."""
        signed = [x in self.grid.model.positives for x in self.grid.model.state]
        return np.where((states != 0) & signed, states / self.typical, np.inf).min(axis=-1)

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        nodes, slots = np.nonzero(self.present)
        found = np.full(self.states.shape, np.nan, complex)
        found[nodes, slots] = self.spectra(self.states[nodes, slots], self.grid.varied(nodes).T)
        return found

    def margin(self, eigenvalues: np.ndarray) -> np.ndarray:
        """Return how far inside the stable set each eigenvalue lies."""
        return 1 - abs(eigenvalues) if self.grid.model.discrete else -eigenvalues.real

    def count(self, eigenvalues: np.ndarray) -> RootCount:
        """Count the stable, unstable and critical eigenvalues of each point; NaN is none."""
        return count_approximately(eigenvalues, self.grid.model.discrete, self.tolerance)

    def system(self, states: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return, in columns, the residual and its derivatives in the state and the parameters."""
        return self._system(*states.T, *values.T)

    def spectra(self, states: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the eigenvalues of the Jacobian at these points."""
        matrices = self.system(states, values)[..., 1 : self.n + 1]
        finite = np.isfinite(matrices).all(axis=(1, 2))
        found = np.full(states.shape, np.nan, complex)
        found[finite] = np.linalg.eigvals(matrices[finite]) + self.grid.model.discrete
        return found

    def gap(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the relative distance between states."""
        # A coordinate at a time: NumPy is slow to reduce over a short last axis.
        size = abs(a) + self.typical
        return reduce(
            np.maximum, (abs(a[..., i] - b[..., i]) / size[..., i] for i in range(self.n))
        )

    def families(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each label, with the mask of the points that carry it."""
        nonzero = self.states != 0
        packed = np.packbits(nonzero[self.present], axis=1)
        for row in np.unique(np.ascontiguousarray(packed).view(f"V{packed.shape[1]}")):
            support = np.unpackbits(np.frombuffer(row, np.uint8))[: self.n].astype(bool)
            label = support_label(self.grid.model.state, support.tolist())
            yield label, self.present & (nonzero == support).all(axis=-1)

    def pieces(self) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Yield the label, the states and the eigenvalues of each smooth piece, NaN off it.

        Points that share a label keep their order for as long as their number stays the same.
        """
        height = self.states @ (np.sqrt(np.arange(2, self.n + 2)) / self.typical)
        nodes = np.arange(self.grid.size)
        for label, members in self.families():
            counts = members.sum(axis=1)
            order = np.argsort(np.where(members, height, np.inf), axis=1)
            for count in np.unique(counts):
                mask = np.where(counts == count, 1, np.nan)[:, None]
                for slots in order.T[:count]:
                    chosen = nodes, slots
                    yield label, self.states[chosen] * mask, self.eigenvalues[chosen] * mask

    def _seeds(self) -> tuple[np.ndarray, np.ndarray]:
        grid, nodes, states = self.grid, [], []
        logging.getLogger("symbif").info("following the fixed points")
        along = _SEEDS[len(grid.axes)] if self.n <= _SLOW_DIMENSION else (0.51,)
        for fractions in product(along, repeat=len(grid.axes)):
            node, at = 0, dict(grid.at)
            for p, axis, fraction in zip(grid.vary, grid.axes, fractions, strict=True):
                index = np.abs(axis - axis[0] - fraction * np.ptp(axis)).argmin()
                node = node * len(axis) + index
                # Short decimals keep the exact algebra small.
                at[p] = round(axis[index], 3 - int(np.log10(np.ptp(axis))))
            try:
                with warnings.catch_warnings(action="ignore", category=SymbifWarning):
                    points = _points_at(grid.model, at)
            except InputError:
                continue  # The model is undefined here; the other seeds remain.
            nodes += [node] * len(points)
            states += points
        return np.array(nodes, int), np.reshape(states, (len(nodes), self.n))

    def _scattered(self, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Guess between the seeds, where the branches that join them lie."""
        random = np.random.default_rng(0)
        a, b = seeds[random.integers(len(seeds), size=(2, _GUESSES))]
        guesses = a + random.random(a.shape) * (b - a)
        return random.integers(self.grid.size, size=_GUESSES), guesses

    def _spread(self, nodes: np.ndarray, states: np.ndarray) -> None:
        grid = self.grid
        while len(nodes) and grid.axes:
            values = grid.varied(nodes).T
            system = self.system(states, values)
            slopes = -_solved(system[..., 1 : self.n + 1], system[..., self.n + 1 :])
            targets, guesses = [], []
            for (axis, index), move in product(enumerate(grid.indices(nodes)), (-1, 1)):
                inside = (index + move >= 0) & (index + move < grid.shape[axis])
                target = nodes[inside] + move * int(np.prod(grid.shape[axis + 1 :]))
                change = grid.varied(target)[axis] - values[inside, axis]
                step = np.nan_to_num(slopes[inside, :, axis]) * change[:, None]
                guess = states[inside] + step
                # Most neighbours hold the point already, just where it is predicted.
                near = 0.1 * self.gap(states[inside], guess) + _SAME
                wanted = ~(self.gap(guess[:, None], self.states[target]) <= near[:, None]).any(1)
                targets.append(target[wanted])
                guesses.append(guess[wanted])
            nodes, states = self._record(np.concatenate(targets), np.concatenate(guesses))

    def _record(self, nodes: np.ndarray, guesses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Refine guesses, and record and return the points that are new."""
        states = self._refined(guesses, self.grid.varied(nodes).T)
        waiting, added = np.flatnonzero(~np.isnan(states[:, 0])), np.zeros(len(nodes), bool)
        while len(waiting):
            held = self.states[nodes[waiting]]
            known = (self.gap(states[waiting, None], held) < _SAME).any(axis=1)
            waiting, full = waiting[~known], ~np.isnan(held[~known, -1, 0])
            if held.shape[1] == self._most:
                waiting = waiting[~full]
            elif full.any():
                self.states = np.pad(self.states, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
            first = waiting[np.unique(nodes[waiting], return_index=True)[1]]
            slots = np.isnan(self.states[nodes[first], :, 0]).argmax(axis=1)
            self.states[nodes[first], slots], added[first] = states[first], True
            waiting = waiting[~added[waiting]]
        return nodes[added], states[added]

    def _refined(self, guesses: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the fixed point near each guess, or NaN, with the parameters held still."""
        n, typical = self.n, np.r_[self.typical, np.ones(values.shape[1])]

        def linearised(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            system = self.system(points[:, :n], points[:, n:])
            return system[..., 0], system[..., 1:]

        points, movable = np.c_[guesses, values], np.arange(len(typical)) < n
        found = settle(linearised, lambda x: abs(x) + typical, points, movable, 0, nearby=True)
        return np.where(abs(found[:, :n]) < _ZERO * self.typical, 0, found[:, :n])


def _points_at(model: Model, at: Values) -> list[list[float]]:
    """Return the fixed points; of too many, the feasible sinks. Only that choice needs types."""
    with precision(working_bits(_SEED_DIGITS)):
        fixed = model.fix_all(model.setting(at=at).at)
        states = find_states(fixed, None, _SEED_DIGITS).isolated

        def rank(state: State) -> tuple[bool, bool]:
            local = Local(fixed, [state], {}, _SEED_DIGITS)
            is_sink = local.is_smooth and local.count.type == PointType.SINK
            return not is_feasible(fixed, state), not is_sink

        if len(states) > _POINTS_A_SEED:
            states = sorted(states, key=rank)[:_POINTS_A_SEED]
        return [[float(x.to_mpf()) for x in state] for state in states]


def _solved(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve each system; one that is singular or not finite gives NaN."""
    determinants = np.linalg.det(matrices)
    regular = np.isfinite(determinants) & (determinants != 0)
    answer = np.full(right.shape, np.nan)
    answer[regular] = np.linalg.solve(matrices[regular], right[regular])
    return answer


def runs(mask: np.ndarray, breaks: np.ndarray | bool = False) -> list[slice]:
    """Return the stretches of two or more entries in `mask`; a break parts entries i and i + 1."""
    joined = np.r_[False, mask[:-1] & mask[1:] & ~np.asarray(breaks), False]
    ends = np.flatnonzero(joined[1:] != joined[:-1]).reshape(-1, 2)
    return [slice(low, high + 1) for low, high in ends]

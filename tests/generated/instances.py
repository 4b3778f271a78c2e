"""The states that a derived fixed point stands for at given parameter values."""

import numpy as np

from tests.generated.formulas import Table, symbols_of
from tests.generated.local import Spectra
from tests.generated.newton import distinct, moderate, newton
from tests.generated.tally import place

_STARTS = 8


class Instances:
    """One row for each row of `values` and each real solution of the point's constraints.

    `known` are (rows, states) of the oracle's own fixed points, which are tried as solutions.
    `tie` is (parameter, formula), and moves that parameter to the formula's value.
    """

    def __init__(self, dynamics, point, values, known=None, tie=None):
        self.dynamics, self.point, self._tie = dynamics, point, tie
        self._unknowns = [u.name for u in point.unknowns]
        self._names = [*dynamics.names, *self._unknowns]
        self.owners, rows = np.arange(len(values)), values
        # The rows of `values` at which Newton's method came near a multiple root, or one on a face.
        self.unsettled = np.zeros(0, int)
        if self._unknowns:
            self.owners, rows = self._solved(values, known)
        self._rows = rows = self._tied(rows, nudged=True)
        self.values, self.table = rows[:, : len(dynamics.names)], Table(self._names, rows)
        coordinates = list(point.coordinates.values())
        self.states = np.column_stack([self.table.real(c) for c in coordinates])
        self.exists = self.table.truth(point.exists)
        zero = self.states == 0
        self.on_edge = (zero & [c != 0 for c in coordinates]).any(axis=1)
        raw = np.column_stack([self.table.value(c) for c in coordinates])
        # Far out, or very near a face, floats settle nothing.
        self.trusted = moderate(np.where(zero | np.isnan(self.states), 1, self.states))
        self.trusted &= np.isfinite(raw).all(axis=1) & ~(np.abs(self.values) > 1e5).any(axis=1)
        # At a double root, rounding can leave a small imaginary part.
        self.trusted &= ~(np.isnan(self.states) & (np.abs(raw.imag) < 1e-3)).any(axis=1)
        self.feasible = dynamics.is_fixed(self.states, self.values)
        if dynamics.case.positive:
            self.feasible &= (self.states >= 0).all(axis=1)
        self.allowed = dynamics.allowed(self.values)
        self.spectra = Spectra(dynamics, self.states, self.values)

    def where(self, row):
        return place(self.dynamics, self.point.label, self.states[row], self.values[row])

    def present(self, kind=None):
        """Whether the point is there. An eigenvalue 1 counts on the edge of its existence too."""
        inside = ~self.on_edge | (self.exists == 1) & (not self.dynamics.case.positive)
        return self.trusted & self.allowed & self.feasible & (inside | self._bordering(kind))

    def _bordering(self, kind):
        """A formula can touch a face at values near which the point never exists."""
        if kind != "fold" or self._unknowns or not self.on_edge.any():
            return kind == "fold"
        axes = np.eye(self._rows.shape[1])  # random steps alone would miss a cusp
        oblique = np.random.default_rng(0).normal(size=(12, len(axes)))
        steps = 1e-4 * np.vstack([axes, -axes, oblique])[:, None]
        near = (self._rows + steps * (np.abs(self._rows) + 1e-2)).reshape(-1, steps.shape[2])
        exists = Table(self._names, near, nudged=False).truth(self.point.exists)
        return (exists.reshape(len(steps), -1) > 0).any(axis=0) | (self.exists == 1)

    def for_some(self, flags, count):
        """For each of the `count` rows of values, whether one of its instances has the flag."""
        return np.bincount(self.owners[flags], minlength=count) > 0

    def tangent(self, row):
        """Return dx/dμ from an explicit point's coordinates, if it goes on to both sides."""
        if self._unknowns:
            return None
        rows = np.tile(self._rows[row], (4, 1))
        step = 1e-4 * (abs(rows[0, self.dynamics.varied]) or 1)
        rows[:, self.dynamics.varied] += step * np.array([-2, -1, 1, 2])
        table = Table(self._names, rows, nudged=False)
        states = np.column_stack([table.value(c) for c in self.point.coordinates.values()])
        _, before, after, _ = states
        straight = np.abs(before + after - 2 * self.states[row]).max() < 1e-2 * step
        return np.array([1, -8, 8, -1]) @ states.real / (12 * step) if straight else None

    def _tied(self, rows, nudged=False):
        if self._tie is None:
            return rows
        (parameter, formula), rows = self._tie, rows.copy()
        table = Table(self._names, rows, nudged)
        rows[:, self._names.index(parameter.name)] = table.real(formula)
        return rows

    def _solved(self, values, known):
        dynamics, size = self.dynamics, len(self._unknowns)
        owners = np.repeat(np.arange(len(values)), _STARTS)
        starts = np.exp(dynamics.random.normal(0, 1.3, (len(owners), size)))
        starts[:: 4 if dynamics.case.positive else 2] *= -1

        def constraints(points, rows):
            table = Table(self._names, self._tied(np.hstack([values[owners[rows]], points])), False)
            return np.column_stack([table.real(c) for c in self.point.constraints])

        points, found = newton(constraints, starts, 5)
        near = np.abs(constraints(points, np.arange(len(points)))).max(axis=1) < 1e-9
        self.unsettled = owners[near & ~(found & moderate(points))]
        owners, points = owners[found], points[found]
        stars = [f"{x}_star" for x in dynamics.case.rules]
        self.in_states = set(self._unknowns) <= set(stars)
        if known is not None and self.in_states:
            owners = np.concatenate([known[0], owners])
            points = np.vstack([known[1][:, [stars.index(u) for u in self._unknowns]], points])
        rows = np.hstack([values[owners], points])
        table = Table(self._names, self._tied(rows))
        solves = [np.abs(table.value(c)) <= 1e-2 * table.doubt(c) for c in self.point.constraints]
        good = np.flatnonzero(np.all(solves, axis=0) & moderate(points))
        good = good[distinct(owners[good], points[good])]
        return owners[good], rows[good]

    def mentions_unknowns(self, *expressions):
        return bool(symbols_of(*expressions) & set(self._unknowns))

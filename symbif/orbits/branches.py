"""The feasible fixed points along one parameter, as lines to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symbif.model.system import Model
from symbif.orbits.grid import Grid
from symbif.orbits.grid_points import GridPoints, runs

# About one for every two pixels of a figure.
_SAMPLES = 300
_JUMP = 0.2


@dataclass(frozen=True, eq=False)
class Stretch:
    """Part of a branch, on which a fixed point is feasible, and is a sink throughout or nowhere."""

    label: str
    stable: bool
    values: np.ndarray
    states: np.ndarray
    eigenvalues: np.ndarray

    def reaches(self, point: np.ndarray) -> bool:
        """Say whether the branch passes by this parameter value followed by a state."""
        near = np.r_[1.5 * np.diff(self.values).max(), 0.02 * abs(self.states).max(axis=0) + 1e-9]
        return bool((abs(np.c_[self.values, self.states] - point) <= near).all(axis=1).any())


def branches(
    model: Model,
    at: Mapping[sp.Symbol, sp.Expr],
    vary: sp.Symbol,
    ends: tuple[sp.Expr, sp.Expr],
    critical: Sequence[float],
) -> list[Stretch]:
    """Follow every fixed point, in steps that shrink towards each `critical` value."""
    low, high = map(float, ends)
    approach = (high - low) * np.geomspace(1e-6, 1.5 / _SAMPLES, 12)
    # Odd fractions, so that no value is exactly a critical one, where two points coincide.
    even = low + (high - low) * np.linspace(1.1e-6, 1 - 1.3e-6, _SAMPLES)
    stops = np.unique([low, *critical, high])
    between = stops[:-1] + np.outer(np.linspace(0.021, 0.983, 25), np.diff(stops))
    close = np.add.outer(stops[1:-1], np.r_[-approach, approach])
    values = np.unique(np.r_[even, between.ravel(), close.ravel()])
    values = values[(low <= values) & (values <= high)]
    others = {p: value for p, value in at.items() if p != vary}
    fixed = GridPoints(Grid(model, others, None, (vary,), (ends,), (values,)))
    found = []
    for label, states, eigenvalues in fixed.pieces():
        feasible = fixed.clearance(states) >= 0
        sink = fixed.count(eigenvalues).stable == model.dimension
        jumps = fixed.gap(states[:-1], states[1:]) > _JUMP
        for stable, mask in ((True, sink), (False, ~sink & ~np.isnan(eigenvalues[:, 0]))):
            for run in runs(mask & feasible, jumps):
                found.append(Stretch(label, stable, values[run], states[run], eigenvalues[run]))
    return found

"""The feasible fixed points along one parameter, as lines to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symbif.model.system import Model
from symbif.orbits.grid import Grid
from symbif.orbits.grid_points import Sheets, runs

_SAMPLES = 300
_JUMP = 0.2


@dataclass(frozen=True, eq=False)
class Branch:
    """A stretch on which a fixed point is feasible, and is a sink throughout or nowhere."""

    label: str
    stable: bool
    values: np.ndarray
    states: np.ndarray
    eigenvalues: np.ndarray

    def reaches(self, place: np.ndarray) -> bool:
        """Say whether the branch passes by this parameter value followed by a state."""
        near = np.r_[1.5 * np.diff(self.values).max(), 0.02 * abs(self.states).max(axis=0) + 1e-9]
        return bool((abs(np.c_[self.values, self.states] - place) <= near).all(axis=1).any())


def branches(
    model: Model,
    at: Mapping[sp.Symbol, sp.Expr],
    vary: sp.Symbol,
    ends: tuple[sp.Expr, sp.Expr],
    critical: Sequence[float],
) -> list[Branch]:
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
    sheets = Sheets(Grid(model, others, None, (vary,), (ends,), (values,)))
    found = []
    for label, states, eigenvalues in sheets.pieces():
        feasible = sheets.clearance(states) >= 0
        margin = sheets.margin(eigenvalues).min(axis=1)
        jumps = sheets.gap(states[:-1], states[1:]) > _JUMP
        for stable, mask in ((True, margin > 1e-12), (False, margin <= 1e-12)):
            for run in runs(mask & feasible, jumps):
                found.append(Branch(label, stable, values[run], states[run], eigenvalues[run]))
    return found

"""Where each orbit of a grid starts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symbif.orbits.grid import Grid

# From nodes to their starts, one column a node.
Starts = Callable[[np.ndarray], np.ndarray]

# Nodes along each axis at which fixed points are found; orbits between share a start.
_COARSE = {1: 257, 2: 41}


def starts_of(grid: Grid) -> Starts:
    """Use the given start or, without one, a state beside a feasible fixed point.

    Sinks come first, then points with more coordinates present, then the least unstable.
    """
    if grid.start is not None:
        column = np.array(grid.start)[:, None]
        return lambda nodes: np.repeat(column, len(nodes), axis=1)
    from symbif.orbits.grid_points import GridPoints  # The algebra is slow to import.

    axes = [np.linspace(a[0], a[-1], min(len(a), _COARSE[len(grid.axes)])) for a in grid.axes]
    coarse = replace(grid, axes=tuple(axes))
    fixed = GridPoints(coarse)
    present = (fixed.states != 0).sum(axis=-1)
    margin = np.nan_to_num(fixed.margin(fixed.eigenvalues).min(axis=-1), nan=-np.inf)
    rank = 1000 * (margin > 0) + 10 * present + np.arctan(margin)
    best = np.where(fixed.feasible, rank, -np.inf).argmax(axis=1)
    points = fixed.states[np.arange(coarse.size), best]
    points[~fixed.feasible.any(axis=1)] = 0.3
    # Uneven, so that a symmetric model does not stay on its diagonal.
    offsets = 0.01 * np.sqrt(np.arange(2, grid.model.dimension + 2))
    sizes = np.abs(points).max(axis=1, keepdims=True)
    points = np.where(points == 0, offsets * np.where(sizes, sizes, 1), points * (1 - offsets))

    def nearest(nodes: np.ndarray) -> np.ndarray:
        pairs = zip(grid.indices(nodes), grid.shape, coarse.shape, strict=True)
        index = [np.rint(i * (few - 1) / (many - 1)).astype(int) for i, many, few in pairs]
        return points[np.ravel_multi_index(index, coarse.shape) if index else nodes].T

    return nearest

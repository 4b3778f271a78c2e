"""Newton's method from many starts at once."""

import numpy as np

STEPS = 40
# Beyond these sizes floats cannot tell a root from a limit.
SMALLEST, LARGEST = 1e-6, 1e6


def newton(function, starts, longest_step):
    """Return where each start ends, and whether that is a simple root.

    `function(points, rows)` gives the residuals at points that began in those rows of `starts`.
    """
    points, found = starts.copy(), np.zeros(len(starts), bool)
    rows, size = np.arange(len(starts)), starts.shape[1]
    if size == 0:
        return points, ~found
    offsets = np.vstack([np.zeros(size), np.eye(size)])[:, None, :]
    for _ in range(STEPS):
        if not len(rows):
            break
        here = points[rows]
        scale = 1 + np.abs(here)
        moved = (here + 1e-7 * offsets * scale).reshape(-1, size)
        values = function(moved, np.tile(rows, size + 1)).reshape(size + 1, -1, size)
        slopes = (values[1:] - values[0]).transpose(1, 2, 0) / 1e-7
        volume = np.linalg.det(slopes)
        usable = np.isfinite(volume) & (volume != 0)
        rows, slopes, scale = rows[usable], slopes[usable], scale[usable]
        step = np.linalg.solve(slopes, values[0, usable, :, None])[..., 0] * scale
        length = np.abs(step).max(axis=1)
        points[rows] -= step * np.minimum(1, longest_step / length)[:, None]
        done = length < 1e-11 * scale.max(axis=1)
        if done.any():
            found[rows[done]] = np.linalg.svd(slopes[done], compute_uv=False)[:, -1] > 1e-5
        rows = rows[~done]
    return points, found


def moderate(points):
    """Whether every entry of a row is neither too small nor too large to trust."""
    return ((np.abs(points) > SMALLEST) & (np.abs(points) < LARGEST)).all(axis=1)


def distinct(owners, points):
    """Return the indices of the first of each group of near-equal points that share an owner."""
    kept, left = [], np.arange(len(owners))
    while len(left):
        _, first, group = np.unique(owners[left], return_index=True, return_inverse=True)
        kept.extend(left[first])
        same = np.isclose(points[left], points[left[first]][group], 1e-5, 1e-9, equal_nan=True)
        left = left[~same.all(axis=1)]
    return np.array(kept, int)

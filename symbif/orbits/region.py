"""The stable region of the fixed points in a plane of two parameters, and the curves around it.

The curves are the zeros of the criteria's test functions: P(1) = Π(1 - λᵢ), P(-1) = ±Π(1 + λᵢ)
and Δ⁻ₙ₋₁ = Π(1 - λᵢλⱼ), or cₙ and the last Hurwitz minor but one for a flow. They are evaluated
as these products, which keep their sign in floats where the determinants would lose it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from contourpy import contour_generator

from symbif.kinds import Kind
from symbif.model.system import Model, Name, Numbers, Values
from symbif.numeric.newton import settle
from symbif.orbits import grid as grids
from symbif.orbits.grid_points import GridPoints, runs
from symbif.orbits.memory import check_size, within_memory
from symbif.orbits.results import Curve, Region
from symbif.theory.bifurcations import FOLD, TRANSCRITICAL, CriticalMode, modes

_CRITICAL = 0.05


@within_memory
def stable_region(
    model: Model,
    vary: Sequence[Name],
    range: Sequence[Numbers],
    *,
    samples: int | Sequence[int] = 150,
    at: Values | None = None,
    example: str | None = None,
) -> Region:
    """Return where each feasible fixed point is a sink, with its bifurcation curves.

    `vary` and `range` are pairs. The result is traced on a grid, and is not proved complete.

    >>> region = sb.stable_region(sb.load("henon"), ("a", "b"), ((0.1, 1), (0, 0.5)), samples=20)
    >>> [curve.kind for curve in region.curves if curve.others_inside]
    ['flip']
    """
    grid = grids.rectangle(model, vary, range, samples, None, at, example)
    check_size(grid.size * model.dimension * 50, "samples")
    # Off round numbers, where curves tend to lie, and off the diagonal.
    inset = zip(grid.axes, (1.1e-5, 1.7e-5), strict=True)
    axes = [np.linspace(a[0] + e * np.ptp(a), a[-1] - e * np.ptp(a) / 3, len(a)) for a, e in inset]
    fixed = GridPoints(replace(grid, axes=tuple(axes)))
    with np.errstate(all="ignore"):
        sink = np.minimum(fixed.margin(fixed.eigenvalues).min(-1), fixed.clearance(fixed.states))
        margins = {
            label: np.fmax.reduce(np.where(members, sink - fixed.tolerance, np.nan), 1).reshape(
                grid.shape
            )
            for label, members in fixed.families()
            if (members & fixed.feasible).any()
        }
        curves = (*_crossings(fixed), *_folds(fixed))
    return Region(model, grid.at, grid.vary, grid.range, tuple(axes), margins, curves)


def _factors(
    mode: CriticalMode, eigenvalues: np.ndarray, discrete: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors of a test function, and the two eigenvalues' indices for each."""
    n = eigenvalues.shape[-1]
    if mode.is_pair:
        pairs = np.array(np.triu_indices(n, 1))
        return mode.pair_factor(eigenvalues[:, pairs[0]], eigenvalues[:, pairs[1]]), pairs
    return eigenvalues - mode.eigenvalue(discrete), np.array([range(n)] * 2)


def _contours(
    fixed: GridPoints, field: np.ndarray, level: float
) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield, for each contour, the nodes either side of its vertices and the fraction between."""
    shape = fixed.grid.shape
    for line in contour_generator(z=field.reshape(shape).T, corner_mask=False).lines(level):
        vertices = np.round(np.asarray(line), 9)
        low, high = np.floor(vertices).astype(int), np.ceil(vertices).astype(int)
        nodes = (np.ravel_multi_index(tuple(corner.T), shape) for corner in (low, high))
        yield *nodes, (vertices - low).sum(axis=1, keepdims=True)


def _crossings(fixed: GridPoints) -> Iterator[Curve]:
    """Trace where a test function changes sign along a branch; if P(1) does, the branch goes on."""
    grid, discrete = fixed.grid, fixed.grid.model.discrete
    for label, states, eigenvalues in fixed.pieces():
        for mode in modes(fixed.n, discrete):
            factors, _ = _factors(mode, eigenvalues, discrete)
            # A test that is zero throughout, as in an area-preserving map, gives no curve.
            usable = abs(factors).min(axis=1) > 1e-13
            if not usable.any():
                continue
            unit = np.exp(np.log(abs(factors[usable])).mean())  # Long products would underflow.
            test = np.where(usable, (factors / unit).prod(axis=1).real, np.nan)
            for low, high, fraction in _contours(fixed, test, 0):
                values = (1 - fraction) * grid.varied(low).T + fraction * grid.varied(high).T
                points = (1 - fraction) * states[low] + fraction * states[high]
                points[fixed.gap(states[low], states[high]) > 0.5] = np.nan
                kind = TRANSCRITICAL if mode.on_edge else mode
                yield from _checked(fixed, mode, kind, label, points, values)


def _folds(fixed: GridPoints) -> Iterator[Curve]:
    """Trace where the number of fixed points changes, and move each vertex onto P(1) = 0."""
    grid = fixed.grid
    distance = abs(fixed.eigenvalues - FOLD.eigenvalue(grid.model.discrete)).min(axis=-1)
    for label, members in fixed.families():
        counts = members.sum(axis=1)
        closest = np.where(members, distance, np.inf).argmin(axis=1)
        for level in np.unique(counts)[:-1]:
            for low, high, _ in _contours(fixed, (counts > level).astype(float), 0.5):
                nodes = np.where(counts[low] > counts[high], low, high)
                start = np.c_[fixed.states[nodes, closest[nodes]], grid.varied(nodes).T]
                points, turning = _onto_fold(fixed, start)
                for kind, mask in ((FOLD, turning), (TRANSCRITICAL, ~turning)):
                    states, values = np.hsplit(np.where(mask[:, None], points, np.nan), [fixed.n])
                    yield from _checked(fixed, FOLD, kind, label, states, values)


def _onto_fold(fixed: GridPoints, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve F(x) = x and P(1) = 0 by Gauss-Newton; say too whether the branch turns there."""
    n = fixed.n
    cell = np.array([axis[1] - axis[0] for axis in fixed.grid.axes])

    def scale(points: np.ndarray) -> np.ndarray:
        return np.c_[abs(points[:, :n]) + fixed.typical, np.tile(10 * cell, (len(points), 1))]

    def system(points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        rows = fixed.system(points[:, :n], points[:, n:]) / sizes[:, :n, None]
        return np.nan_to_num(rows * np.c_[np.ones(len(sizes)), sizes][:, None], posinf=0, neginf=0)

    def linearised(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes = scale(points)
        moved = points + 1e-7 * np.eye(n + 3, n + 2, -1)[:, None] * sizes
        together = system(moved.reshape(-1, n + 2), np.tile(sizes, (n + 3, 1)))
        here = together[: len(points)]
        test, *others = np.linalg.det(together[..., 1 : n + 1]).reshape(n + 3, -1)
        last = np.column_stack([test, *((other - test) / 1e-7 for other in others)])
        last /= abs(last[:, 1:]).max(axis=1, keepdims=True)
        rows = np.nan_to_num(np.concatenate([here, last[:, None]], axis=1), posinf=0)
        # Preconditioned by the pseudo-inverse: normal equations would stall short of a pitchfork.
        step = (np.linalg.pinv(rows[..., 1:]) @ rows[..., :1])[..., 0]
        return step * sizes, np.eye(n + 2)

    # Short steps, so that a vertex stays with its own curve.
    points = settle(linearised, lambda x: scale(x) / 5, start, np.ones(n + 2, bool), 1e-4)
    rows = system(points, scale(points))
    solved = abs(rows[..., 0]).max(axis=1) < 1e-8
    points[~(solved & (abs(points - start)[:, n:] < 3 * cell).all(axis=1))] = np.nan
    # At a pitchfork the parameters' columns do not make up the rank that the Jacobian loses.
    return points, np.linalg.svd(rows[..., 1:], compute_uv=False)[:, -1] > 1e-6


def _checked(
    fixed: GridPoints,
    mode: CriticalMode,
    kind: Kind,
    label: str,
    states: np.ndarray,
    values: np.ndarray,
) -> Iterator[Curve]:
    """Keep the feasible vertices in the window that are critical: no pole, no neutral saddle."""
    eigenvalues = fixed.spectra(states, values)
    factors, pairs = _factors(mode, eigenvalues, fixed.grid.model.discrete)
    critical = pairs[:, abs(factors).argmin(axis=1)].T
    real = abs(factors).min(axis=1) < _CRITICAL * np.maximum(abs(eigenvalues).max(axis=1), 1)
    if mode.is_pair:
        a, b = np.take_along_axis(eigenvalues, critical, axis=1).T
        real &= (a.imag != 0) & (a == b.conj())
    real &= fixed.clearance(states) > -1e-3
    low, high = np.array(fixed.grid.range, float).T
    slack = 1e-9 * (high - low)
    real &= ((values >= low - slack) & (values <= high + slack)).all(axis=1)
    margins = fixed.margin(eigenvalues)
    np.put_along_axis(margins, critical, np.inf, axis=1)
    inside = margins.min(axis=1) > 0
    for others_inside, mask in ((True, inside), (False, ~inside)):
        for run in runs(real & mask):
            yield Curve(kind, label, others_inside, values[run])

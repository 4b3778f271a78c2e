"""The stable region of the fixed points in a plane of two parameters, and the curves around it.

The curves are the zeros of the criteria's test functions: P(1) = Π(1 - λᵢ), P(-1) = ±Π(1 + λᵢ)
and Δ⁻ₙ₋₁ = Π(1 - λᵢλⱼ), or cₙ and the last Hurwitz minor but one for a flow. They are evaluated
as these products, which keep their sign in floats where the determinants would lose it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from contourpy import contour_generator

from symbif.model.system import Model, Name, Values
from symbif.orbits import grid as grids
from symbif.orbits.grid_points import Sheets, runs
from symbif.orbits.results import Curve, Region
from symbif.theory.determinants import crossing_kinds

_CRITICAL = 0.05
_FOLD_STEPS = 40


def stable_region(
    model: Model,
    vary: Sequence[Name],
    range: Sequence[Sequence[Any]],
    *,
    samples: int | Sequence[int] = 150,
    at: Values | None = None,
    example: str | None = None,
) -> Region:
    """Return where each feasible fixed point is a sink, with its bifurcation curves.

    `vary` and `range` are pairs. The result is traced on a grid, and is not proved complete.
    """
    grid = grids.rectangle(model, vary, range, samples, None, at, example)
    grids.check_size(grid.size * model.dimension * 50, "samples")
    # Off round numbers, where curves tend to lie, and off the diagonal.
    inset = zip(grid.axes, (1.1e-5, 1.7e-5), strict=True)
    axes = [np.linspace(a[0] + e * np.ptp(a), a[-1] - e * np.ptp(a) / 3, len(a)) for a, e in inset]
    sheets = Sheets(replace(grid, axes=tuple(axes)))
    with np.errstate(all="ignore"):
        sink = np.minimum(
            sheets.margin(sheets.eigenvalues).min(-1), sheets.clearance(sheets.states)
        )
        margins = {
            label: np.fmax.reduce(np.where(members, sink - 1e-12, np.nan), 1).reshape(grid.shape)
            for label, members in sheets.families()
            if (members & sheets.feasible).any()
        }
        curves = (*_crossings(sheets), *_folds(sheets))
    return Region(model, grid.at, grid.vary, grid.range, tuple(axes), margins, curves)


def _factors(kind: str, eigenvalues: np.ndarray, discrete: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors of a test function, and the two eigenvalues' indices for each."""
    n = eigenvalues.shape[-1]
    if kind in ("neimark-sacker", "hopf"):
        pairs = np.array(np.triu_indices(n, 1))
        a, b = eigenvalues[:, pairs[0]], eigenvalues[:, pairs[1]]
        return (1 - a * b if discrete else a + b), pairs
    return eigenvalues - (-1 if kind == "flip" else discrete), np.array([range(n)] * 2)


def _contours(sheets: Sheets, field: np.ndarray, level: float) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield, for each contour, the nodes either side of its vertices and the fraction between."""
    shape = sheets.grid.shape
    for line in contour_generator(z=field.reshape(shape).T, corner_mask=False).lines(level):
        place = np.round(np.asarray(line), 9)
        low, high = np.floor(place).astype(int), np.ceil(place).astype(int)
        nodes = (np.ravel_multi_index(tuple(corner.T), shape) for corner in (low, high))
        yield *nodes, (place - low).sum(axis=1, keepdims=True)


def _crossings(sheets: Sheets) -> Iterator[Curve]:
    """Trace where a test function changes sign along a sheet; if P(1) does, the sheet goes on."""
    grid, discrete = sheets.grid, sheets.grid.model.discrete
    for label, states, eigenvalues in sheets.pieces():
        for kind in crossing_kinds(sheets.n, discrete):
            factors, _ = _factors(kind, eigenvalues, discrete)
            # A test that is zero throughout, as in an area-preserving map, gives no curve.
            usable = abs(factors).min(axis=1) > 1e-13
            if not usable.any():
                continue
            unit = np.exp(np.log(abs(factors[usable])).mean())  # Long products would underflow.
            test = np.where(usable, (factors / unit).prod(axis=1).real, np.nan)
            for low, high, fraction in _contours(sheets, test, 0):
                values = (1 - fraction) * grid.varied(low).T + fraction * grid.varied(high).T
                points = (1 - fraction) * states[low] + fraction * states[high]
                points[sheets.gap(states[low], states[high]) > 0.5] = np.nan
                named = "transcritical" if kind == "fold" else kind
                yield from _checked(sheets, named, label, points, values)


def _folds(sheets: Sheets) -> Iterator[Curve]:
    """Trace where the number of fixed points changes, and move each vertex onto P(1) = 0."""
    grid = sheets.grid
    distance = abs(sheets.eigenvalues - grid.model.discrete).min(axis=-1)
    for label, members in sheets.families():
        counts = members.sum(axis=1)
        closest = np.where(members, distance, np.inf).argmin(axis=1)
        for level in np.unique(counts)[:-1]:
            for low, high, _ in _contours(sheets, (counts > level).astype(float), 0.5):
                nodes = np.where(counts[low] > counts[high], low, high)
                start = np.c_[sheets.states[nodes, closest[nodes]], grid.varied(nodes).T]
                points, turning = _onto_fold(sheets, start)
                for kind, mask in (("fold", turning), ("transcritical", ~turning)):
                    states, values = np.hsplit(np.where(mask[:, None], points, np.nan), [sheets.n])
                    yield from _checked(sheets, kind, label, states, values)


def _onto_fold(sheets: Sheets, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve F(x) = x and P(1) = 0 by Gauss-Newton; say too whether the sheet turns there."""
    n = sheets.n
    cell = np.array([axis[1] - axis[0] for axis in sheets.grid.axes])
    scale = np.c_[abs(start[:, :n]) + sheets.typical, np.tile(10 * cell, (len(start), 1))]

    def system(points: np.ndarray) -> np.ndarray:
        rows = sheets.system(points[:, :n], points[:, n:]) / scale[:, :n, None]
        return np.nan_to_num(rows * np.c_[np.ones(len(scale)), scale][:, None], posinf=0, neginf=0)

    def test(points: np.ndarray) -> np.ndarray:
        return np.linalg.det(system(points)[..., 1 : n + 1])

    points = start.copy()
    for _ in range(_FOLD_STEPS):
        value = test(points)
        slopes = [(test(points + 1e-7 * scale * unit) - value) / 1e-7 for unit in np.eye(n + 2)]
        last = np.column_stack([value, *slopes])
        last /= abs(last[:, 1:]).max(axis=1, keepdims=True)
        rows = np.nan_to_num(np.concatenate([system(points), last[:, None]], axis=1), posinf=0)
        step = np.clip((np.linalg.pinv(rows[..., 1:]) @ rows[..., :1])[..., 0], -0.2, 0.2)
        points -= step * scale
        if abs(step).max() < 1e-9:
            break
    rows = system(points)
    solved = (abs(step).max(axis=1) < 1e-5) & (abs(rows[..., 0]).max(axis=1) < 1e-8)
    points[~(solved & (abs(points - start)[:, n:] < 3 * cell).all(axis=1))] = np.nan
    # At a pitchfork the parameters' columns do not make up the rank that the Jacobian loses.
    return points, np.linalg.svd(rows[..., 1:], compute_uv=False)[:, -1] > 1e-6


def _checked(
    sheets: Sheets, kind: str, label: str, states: np.ndarray, values: np.ndarray
) -> Iterator[Curve]:
    """Keep the feasible vertices with critical eigenvalues: no pole, and no neutral saddle."""
    eigenvalues = sheets.spectra(states, values)
    factors, pairs = _factors(kind, eigenvalues, sheets.grid.model.discrete)
    critical = pairs[:, abs(factors).argmin(axis=1)].T
    real = abs(factors).min(axis=1) < _CRITICAL * np.maximum(abs(eigenvalues).max(axis=1), 1)
    if kind in ("neimark-sacker", "hopf"):
        a, b = np.take_along_axis(eigenvalues, critical, axis=1).T
        real &= (a.imag != 0) & (a == b.conj())
    real &= sheets.clearance(states) > -1e-3
    margins = sheets.margin(eigenvalues)
    np.put_along_axis(margins, critical, np.inf, axis=1)
    inside = margins.min(axis=1) > 0
    for others_inside, mask in ((True, inside), (False, ~inside)):
        for run in runs(real & mask):
            yield Curve(kind, label, others_inside, values[run])

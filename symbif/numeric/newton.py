"""Newton's method: `settle` in floats, `polish` to any precision, and `certify`, the only proof.

A residual may have more equations than unknowns. `scale` is the natural size of each unknown, and
the residual's entries should be of order one when the unknowns are off by that much.
"""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, arb_mat, ctx

from symbif.algebra.numbers.precision import ball_precision

Residual = Callable[[Sequence[arb]], Sequence[arb]]

# A regular root needs under ten steps from nearby; the rest are for far guesses and double roots.
_STEPS = 40
# After a step this short, quadratic convergence leaves only rounding.
_SETTLED = 1e-10
# Each Jacobian costs one residual for each unknown, so large systems get fewer of them.
_POLISH_EVALUATIONS = 200
# Iterations times entries of the Jacobian: each is computed at six times the precision.
_SINGULAR_WORK = 150_000


def settle(
    linearised: Callable[[np.ndarray], Sequence[np.ndarray]],
    scale: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    movable: np.ndarray,
    tolerance: float,
    *,
    nearby: bool = False,
) -> np.ndarray:
    """Take damped least-norm Newton steps from each row; a row that does not settle ends as NaN.

    `linearised` gives the residuals and Jacobians of any rows. Only `movable` entries change (one
    mask for all rows, or one for each), so a row can carry its own parameter values. A row still
    moving after the last step counts if its error is below `tolerance`. With `nearby`, a row is
    given up as soon as a step is longer than its scale or than the step before.
    """
    found, rows = np.full(points.shape, np.nan), np.arange(len(points))
    movable, last = np.broadcast_to(movable, points.shape), np.ones(len(points))
    for remaining in reversed(range(_STEPS)):
        if not len(rows):
            break
        values, slopes = linearised(points)[:2]
        scales = scale(points) * movable[rows]
        matrix = slopes * scales[:, None, :]
        sizes = _largest(matrix, 1e-200)
        matrix, values = matrix / sizes[..., None], values / sizes
        broken = ~np.isfinite(np.einsum("kij->k", matrix) + np.einsum("ki->k", values))
        matrix[broken], values[broken] = 0, np.nan
        gram = matrix @ np.ascontiguousarray(matrix.mT) + 1e-13 * np.eye(values.shape[1])
        step = np.einsum("kij,ki->kj", matrix, np.linalg.solve(gram, values[..., None])[..., 0])
        length = _largest(step)
        points = points - scales * step / np.maximum(length, 1)[:, None]
        error = _largest(values) + length
        settled = error <= (_SETTLED if remaining else max(tolerance, _SETTLED))
        found[rows[settled]] = points[settled]
        going = ~settled & (length < (last if nearby else np.inf))
        points, rows, last = points[going], rows[going], length[going]
    return found


def _largest(entries: np.ndarray, least: float = 0) -> np.ndarray:
    """Return the largest size along the last axis, over which NumPy is slow to reduce if short."""
    return np.abs(np.moveaxis(entries, -1, 0), order="C").max(axis=0, initial=least)


def polish(residual: Residual, guess: Sequence[float | arb], scale: np.ndarray) -> list[arb] | None:
    """Refine a regular root to the current precision, or return None.

    This is the chord form of the Gauss-Newton method: the Jacobian is inverted in floats and only
    the residual is precise, which gains a dozen digits for each evaluation.
    """
    target = arb(2) ** -ctx.prec
    point, sizes = [arb(x).mid() for x in guess], scale.tolist()
    with ball_precision(ctx.prec + 96):
        for _ in range(min(max(_POLISH_EVALUATIONS // len(point), 5), 30)):
            with ball_precision(160):
                slopes = np.array(_differences(residual, point, sizes), dtype=float).T
            if not np.isfinite(slopes).all():
                return None
            inverse, last = np.linalg.pinv(slopes, rcond=1e-14), arb.pos_inf()
            while True:
                values = residual(point)
                if not all(value.is_finite() for value in values):
                    return None
                norm = max(value.abs_upper() for value in values)
                direction = inverse @ np.array(
                    [float(v.mid() / norm) if norm > 0 else 0 for v in values]
                )
                error = norm * max(1.0, float(abs(direction).max()))
                if error < target:
                    return _balls(point, sizes, 1024 * target)
                if error > last / 16:
                    break
                moves = zip(point, (direction * scale).tolist(), strict=True)
                point, last = [(x - norm * move).mid() for x, move in moves], error
    return None


def polish_singular(
    residual: Residual, guess: Sequence[float | arb], scale: np.ndarray
) -> list[arb] | None:
    """Refine a multiple root to about half the current precision, or return None.

    Gauss-Newton steps shrink by (m - 1)/m at a root of multiplicity m. Once that ratio shows,
    a step m times as long restores fast convergence (Schröder 1870).
    """
    target = arb(2) ** -(ctx.prec // 2)
    point, sizes = [arb(x).mid() for x in guess], scale.tolist()
    last, ratio = arb.pos_inf(), 0.0
    with ball_precision(6 * ctx.prec):
        for _ in range(min(150, _SINGULAR_WORK // len(point) ** 2)):
            values = arb_mat([[value] for value in residual(point)])
            transposed = arb_mat(_differences(residual, point, sizes)).mid()
            normal = transposed * transposed.transpose()
            norm = max(value.abs_upper() for value in values.entries())
            for i in range(len(point)):
                normal[i, i] += norm**2 / 2**40 + arb(2) ** (-ctx.prec * 5 // 6)
            step = normal.solve(transposed * values.mid(), True, "approx").mid().entries()
            if not all(entry.is_finite() for entry in (*step, norm)):
                return None
            length = max(abs(entry) for entry in step)
            if length < target:
                return _balls(point, sizes, 1024 * target) if norm < 1024 * target else None
            before, ratio, last = ratio, float(length / last), length
            steady = 0.4 < ratio < 0.95 and abs(ratio - before) < 1e-3
            stretch = round(1 / (1 - ratio)) if steady else 1
            point = [
                (x - stretch * d * s).mid() for x, d, s in zip(point, step, sizes, strict=True)
            ]
            if length > 1000:
                return None
    return None


def certify(linearised: Residual, guess: Sequence[float]) -> list[arb] | None:
    """Refine a root of a square system, and return tight balls only if they provably hold it.

    `linearised` encloses the Jacobian, row by row, and then the residual. The proof is Krawczyk's.
    """
    n, point = len(guess), arb_mat([[x] for x in guess])
    identity = arb_mat([[int(i == j) for j in range(n)] for i in range(n)])
    for _ in range(_STEPS):
        table = linearised(point.entries())
        inverse = arb_mat(n, n, table[: n * n]).solve(identity, True, "approx").mid()
        step = inverse * arb_mat(n, 1, table[n * n :])
        if not all(entry.is_finite() for entry in step.entries()):
            return None
        radius = 4 * max(entry.abs_upper() for entry in step.entries()) + arb(2) ** -ctx.prec
        if radius < (1 + max(x.abs_upper() for x in point.entries())) / 2 ** (ctx.prec - 64):
            offset = arb_mat(n, 1, [arb(0, radius)] * n)
            slope = arb_mat(n, n, linearised((point + offset).entries())[: n * n])
            image = (identity - inverse * slope) * offset - step
            inside = all(abs(entry) < radius for entry in image.entries())
            return (point + image).entries() if inside else None
        point = (point - step).mid()
    return None


def _differences(residual: Residual, point: list[arb], sizes: list[float]) -> list[list[arb]]:
    """Return the derivative of the residual along each scaled unknown."""
    base, small = residual(point), arb(2) ** -(ctx.prec // 2)
    moved = (
        residual([*point[:j], point[j] + small * size, *point[j + 1 :]])
        for j, size in enumerate(sizes)
    )
    return [[(a - b) / small for a, b in zip(values, base, strict=True)] for values in moved]


def _balls(point: list[arb], sizes: list[float], error: arb) -> list[arb]:
    return [x + arb(0, error * size) for x, size in zip(point, sizes, strict=True)]

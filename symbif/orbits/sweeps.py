"""Lyapunov exponents, orbit diagrams and planes of a map."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from symbif import limits
from symbif.errors import InputError, MethodError
from symbif.model.derivatives import gradients
from symbif.model.system import Model, Name, Numbers, Values
from symbif.orbits import grid as grids
from symbif.orbits.chunks import following, gathered, in_parallel
from symbif.orbits.grid import Grid
from symbif.orbits.kernel.iteration import Job, iterate
from symbif.orbits.kernel.source import kernel_source, scaled_source
from symbif.orbits.memory import check_size, within_memory
from symbif.orbits.periods import unseen_drift
from symbif.orbits.results import OrbitDiagram, Plane, Spectrum, Status, Sweep
from symbif.orbits.starts import starts_of

_SAMPLES = 1000
# Only along a direction with so small an exponent can rounding stop an orbit far from a point.
_NEUTRAL = 1e-9


@within_memory
def lyapunov(
    model: Model,
    vary: Name | None = None,
    range: Numbers | None = None,
    *,
    start: Numbers | None = None,
    steps: int | None = None,
    transient: int = 10_000,
    samples: int | None = None,
    spectrum: bool | None = None,
    at: Values | None = None,
    example: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Spectrum | Sweep:
    """Return the Lyapunov exponents, averaged over `steps` after a `transient`.

    For one orbit this is the whole spectrum, over 1,000,000 steps (fewer above dimension 5). It is
    a sweep of the largest exponent, over 10,000 steps, if `vary`, `range` or `samples` is given or
    the example's varied parameter has no value. `spectrum` overrides which exponents are computed.

    >>> round(sb.lyapunov(sb.load("logistic"), at={"r": 4}, start=[0.3]).largest, 3)  # log 2
    0.693
    """
    chosen = grids.setting(model, example, at=at, vary=vary, range=range, start=start)
    unset = chosen.vary is not None and chosen.vary not in chosen.at
    if unset or any(argument is not None for argument in (vary, range, samples)):
        grid = grids.line(model, chosen, _SAMPLES if samples is None else samples)
        job = _job(grid, transient, 10_000 if steps is None else steps, bool(spectrum))
        return Sweep(**_run(job, grid, executor, progress), **_along(grid))
    grid = grids.point(model, chosen)
    usual = 10**6 if model.dimension <= 5 else 10**5 if model.dimension <= 12 else 10**4  # n³ each
    job = _job(grid, transient, usual if steps is None else steps, spectrum is not False)
    job, node = replace(job, drift=True, keep=1), np.arange(1)
    first = starts_of(grid)(node)
    found = {name: rows[0] for name, rows in iterate(job, grid.table(node), first).items()}
    if found["periods"] == 1 and (np.abs(found["exponents"]) < _NEUTRAL).any():
        unseen = _unseen_drift(grid, first[:, 0], found["points"][-1])
        found |= {"periods": np.array(0), "drift": unseen} if unseen.any() else {}
    return Spectrum(
        model,
        grid.at,
        tuple(first[:, 0].tolist()),
        job.transient,
        job.steps,
        found["exponents"],
        found["errors"],
        status=list(Status)[found["codes"]],
        step=int(found["step"]) if found["step"] >= 0 else None,
        period=int(found["periods"]),
        drift=tuple(found["drift"].tolist()),
    )


def _unseen_drift(grid: Grid, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    from symbif.numeric.lambdify import lambdify  # The algebra is slow to import.

    model = grid.model
    system = sp.Matrix(model.residuals).row_join(gradients(model.residuals, model.state))
    table = np.array(lambdify(system, model.state, at={**grid.at}, digits=30)(*end).tolist(), float)
    return unseen_drift(table[:, 0], table[:, 1:], np.maximum(np.abs(start), np.abs(end)))


@within_memory
def orbit_diagram(
    model: Model,
    vary: Name | None = None,
    range: Numbers | None = None,
    *,
    start: Numbers | None = None,
    steps: int = 5000,
    transient: int = 20_000,
    samples: int = _SAMPLES,
    keep: int | None = None,
    follow: str | bool | None = None,
    spectrum: bool = False,
    at: Values | None = None,
    example: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> OrbitDiagram:
    """Return the last `keep` states (200) and the largest exponent, for each value of `vary`.

    Every orbit begins at `start`, unless `follow` is "up" (or True) or "down": the parameter then
    moves that way, and each orbit begins where the one before ended, which shows hysteresis.

    >>> diagram = sb.orbit_diagram(sb.load("logistic"), "r", (2.9, 3.5), samples=3, start=[0.3])
    >>> diagram.periods.tolist()
    [1, 2, 4]
    """
    chosen = grids.setting(model, example, at=at, vary=vary, range=range, start=start)
    direction = "up" if follow is True else follow or None
    if direction not in (None, "up", "down"):
        raise InputError(f"follow must be 'up' or 'down', not {follow!r}")
    if direction and executor is not None:
        raise InputError("with `follow` each orbit waits for the one before; leave out `executor`")
    grid = grids.line(model, chosen, samples)
    transient, steps = grids.checked_steps(transient, steps)
    keep = limits.checked("keep", min(200, steps) if keep is None else keep, limits.STEPS)
    if keep > steps:
        raise InputError(f"keep is {keep}, but there are only {steps} steps to keep states from")
    job = _job(grid, transient, steps, spectrum, keep)
    found = _run(job, grid, executor, progress, direction)
    return OrbitDiagram(**found, **_along(grid), follow=direction)


@within_memory
def plane(
    model: Model,
    vary: Sequence[Name],
    range: Sequence[Numbers],
    *,
    start: Numbers | None = None,
    steps: int = 1000,
    transient: int = 4000,
    samples: int | Sequence[int] = 400,
    spectrum: bool = False,
    at: Values | None = None,
    example: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Plane:
    """Return the period and the largest exponent over a grid of two parameters.

    `vary` and `range` are pairs. Chunks of the grid run on every core, or on `executor`, which
    may be a Dask client; the numbers are the same either way.

    >>> ranges = (0.2, 0.5), (0.2, 0.3)
    >>> sb.plane(sb.load("henon"), ("a", "b"), ranges, samples=2, start=(0, 0)).periods.tolist()
    [[1, 1], [2, 2]]
    """
    grid = grids.rectangle(model, vary, range, samples, start, at, example)
    found = _run(_job(grid, transient, steps, spectrum), grid, executor, progress)
    return Plane(**found, vary=grid.vary, range=grid.range, values=grid.axes)


def _job(grid: Grid, transient: int, steps: int, spectrum: bool, keep: int = 0) -> Job:
    model = grid.model
    if not model.discrete:
        raise MethodError(
            "Lyapunov exponents, periods and orbit diagrams need a map, and this model is a flow. "
            "A flow has trajectories and a stable region; `discretize` turns it into a map"
        )
    vectors = model.dimension if spectrum else 1
    numbers = grid.size * (keep * model.dimension + 2 * vectors + 2)
    check_size(numbers, "samples or keep" if keep else "samples")
    lengths = grids.checked_steps(transient, steps)
    return Job(kernel_source(model), *lengths, vectors, keep, scaled_source(model))


def _run(
    job: Job, grid: Grid, executor: Executor | None, progress: bool, follow: str | None = None
) -> dict[str, Any]:
    starts = starts_of(grid)
    if follow:
        chunks = following(job, grid, starts, downward=follow == "down")
    else:
        chunks = in_parallel(job, grid, starts, executor)
    with closing(chunks):
        arrays = gathered(chunks, grid, progress)
    if not job.keep:
        del arrays["points"]
    setting = {"model": grid.model, "at": grid.at, "start": grid.start}
    return {**setting, "transient": job.transient, "steps": job.steps, **arrays}


def _along(grid: Grid) -> dict[str, Any]:
    return {"vary": grid.vary[0], "range": grid.range[0], "values": grid.axes[0]}

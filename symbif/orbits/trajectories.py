"""One orbit of a map, or one trajectory of a flow."""

import logging
import warnings
from typing import cast

import numpy as np

from symbif.errors import InputError, MethodError
from symbif.model.system import Model, Number, Numbers, Values
from symbif.notation.values import exact_number
from symbif.numeric.lambdify import lambdify
from symbif.orbits import grid as grids
from symbif.orbits.grid import Grid
from symbif.orbits.kernel.source import ESCAPE, kernel_source
from symbif.orbits.memory import check_size, within_memory
from symbif.orbits.results import Orbit, Status
from symbif.orbits.starts import starts_of

_TOLERANCE = 1e-10
# A few seconds of work; a flow that needs more is near a singularity.
_SOLVER_STEPS = 200_000
# A solver that gives up after the state has grown by this factor has met a blow-up.
_BLOW_UP = 1e4


@within_memory
def orbit(
    model: Model,
    start: Numbers | None = None,
    *,
    steps: int | None = None,
    transient: Number = 0,
    time: float | None = None,
    at: Values | None = None,
    example: str | None = None,
) -> Orbit:
    """Return the state after a `transient`, and the `steps` states that follow.

    A map takes 1,000 steps. A flow is integrated for `time` (100) after the transient, which is
    then a time too, and is reported at 5,000 equal steps.

    >>> sb.orbit(sb.load("logistic"), [0.5], steps=2, at={"r": 2}).states.tolist()
    [[0.5], [0.5], [0.5]]
    """
    grid = grids.point(model, grids.setting(model, example, at=at, start=start))
    if model.discrete and time is not None:
        raise MethodError("`time` is for a flow; give the length of a map's orbit with `steps`")
    steps = (1000 if model.discrete else 5000) if steps is None else steps
    skipped, steps = grids.checked_steps(cast(int, transient) if model.discrete else 0, steps)
    check_size(steps * (model.dimension + 1), "steps")
    if model.discrete:
        return _iterated(grid, skipped, steps)
    wait = float(exact_number(transient, "transient"))
    span = float(exact_number(100 if time is None else time, "time"))
    if not (wait >= 0 and wait < wait + span < np.inf):
        raise InputError(f"time must be positive and transient at least 0, not {span}, {wait}")
    return _integrated(grid, np.linspace(wait, wait + span, steps + 1))


def _iterated(grid: Grid, transient: int, steps: int) -> Orbit:
    from symbif.orbits.kernel.iteration import Job, iterate  # loads Numba, unlike a flow

    node = np.arange(1)
    start = starts_of(grid)(node)
    job = Job(kernel_source(grid.model), transient, steps, vectors=0, keep=steps + 1)
    found = {name: rows[0] for name, rows in iterate(job, grid.table(node), start).items()}
    count = np.isfinite(found["points"][:, 0]).sum()
    return Orbit(
        grid.model,
        grid.at,
        tuple(start[:, 0].tolist()),
        times=np.arange(transient, transient + count),
        states=found["points"][:count],
        status=list(Status)[found["codes"]],
        step=int(found["step"]) if found["step"] >= 0 else None,
        period=int(found["periods"]),
    )


def _integrated(grid: Grid, times: np.ndarray) -> Orbit:
    """Integrate with LSODA, which turns to an implicit method where the flow is stiff."""
    from scipy.integrate import LSODA

    model, start = grid.model, starts_of(grid)(np.arange(1))[:, 0]
    rates = lambdify(model.rules, model.state, at={**grid.at})
    scale = np.abs(start).max() or 1.0
    # A coordinate that cannot reach zero keeps its relative accuracy, and so its sign.
    signed = (start != 0) & [rule.subs(x, 0) == 0 for x, rule in model.equations.items()]
    floor = np.where(signed, 1e-250, 1e-3 * _TOLERANCE * scale)
    solver = LSODA(lambda _, x: rates(*x), 0, start, times[-1], rtol=_TOLERANCE, atol=floor)
    states = np.empty((len(times), model.dimension))
    states[0], count, size = start, int(times[0] == 0), scale
    status, reached = Status.STALLED, 0.0
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=UserWarning):
        for step in range(1, _SOLVER_STEPS + 1):
            solver.step()
            if not np.isfinite(solver.y).all():
                status = Status.NON_FINITE
                break
            size = np.abs(solver.y).max()
            if solver.status == "failed" or solver.t == reached or size > ESCAPE:
                break
            reached, due = solver.t, int(np.searchsorted(times, solver.t, side="right"))
            if due > count:
                states[count:due], count = solver.dense_output()(times[count:due]).T, due
            if solver.status == "finished":
                status = Status.OK
                break
            if step % 10_000 == 0:
                logging.getLogger("symbif").info("integrating: t = %g of %g", reached, times[-1])
    if status != Status.OK and step < _SOLVER_STEPS and size > _BLOW_UP * max(scale, 1):
        status = Status.DIVERGED
    failed = None if status == Status.OK else float(reached)
    first = tuple(start.tolist())
    return Orbit(model, grid.at, first, times[:count], states[:count], status, failed, period=0)

"""Running the orbits of a grid in chunks, on threads or on any `concurrent.futures` executor."""

import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from symbif.errors import InputError
from symbif.orbits.grid import Grid
from symbif.orbits.kernel.cache import compiled
from symbif.orbits.kernel.iteration import Job, Outcome, iterate
from symbif.orbits.kernel.vectors import WIDTH
from symbif.orbits.periods import LONGEST
from symbif.orbits.starts import Starts

# A chunk's states fit the processor's cache, and its work is a fraction of a second.
_NUMBERS_A_CHUNK, _STEPS_A_CHUNK = 1 << 18, 1 << 25
# Enough chunks in flight to keep a cluster busy, without holding a whole plane twice.
_CLUSTER_BACKLOG = 512
_BAR = 30

Chunks = Generator[tuple[np.ndarray, Outcome], None, None]


def in_parallel(job: Job, grid: Grid, starts: Starts, executor: Executor | None) -> Chunks:
    """Yield the nodes of each chunk, with their outcome, in order."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = cores or 1
    orbits = min(
        _NUMBERS_A_CHUNK // (max(job.keep, LONGEST) * grid.model.dimension),
        _STEPS_A_CHUNK // (job.transient + job.steps),
        -(-grid.size // (2 * workers)),
    )
    size = max(-(-orbits // WIDTH), 1) * WIDTH
    chunks = (np.arange(low, min(low + size, grid.size)) for low in range(0, grid.size, size))
    tasks = ((nodes, grid.table(nodes), starts(nodes)) for nodes in chunks)
    if executor is not None:
        yield from _submitted(
            _as_executor(executor), partial(iterate, job), tasks, _CLUSTER_BACKLOG
        )
        return
    compiled(job.source)  # Here, where Ctrl-C reaches it.
    stop = threading.Event()
    with ThreadPoolExecutor(workers) as threads:
        try:
            yield from _submitted(threads, partial(iterate, job, stop=stop), tasks, 2 * workers)
        finally:
            stop.set()


def _as_executor(given: Executor) -> Executor:
    executor = getattr(given, "get_executor", lambda: given)()  # A Dask client has one.
    if not isinstance(executor, Executor):
        raise InputError(f"executor must be a concurrent.futures executor, not {given!r}")
    return executor


def _submitted(
    executor: Executor,
    work: Callable[..., Outcome],
    tasks: Iterable[tuple[np.ndarray, ...]],
    backlog: int,
) -> Chunks:
    waiting: deque[tuple[np.ndarray, Future[Outcome]]] = deque()
    try:
        for nodes, *tables in tasks:
            waiting.append((nodes, executor.submit(work, *tables)))
            while len(waiting) > backlog or (waiting and waiting[0][1].done()):
                yield waiting[0][0], waiting.popleft()[1].result()
        while waiting:
            yield waiting[0][0], waiting.popleft()[1].result()
    finally:
        for _, future in waiting:
            future.cancel()


def following(job: Job, grid: Grid, starts: Starts, downward: bool) -> Chunks:
    """Yield one node at a time, each orbit starting where the one before ended."""
    last = None
    for nodes in np.arange(grid.size)[:: -1 if downward else 1, None]:
        start = starts(nodes)
        if last is not None and np.isfinite(last).all():
            # The nudge lets an orbit leave a point or an invariant plane that now repels.
            start = last + 1e-6 * (start - last)
        outcome = iterate(job, grid.table(nodes), start)
        last = outcome["points"][:, -1].T
        yield nodes, outcome


def gathered(chunks: Chunks, grid: Grid, progress: bool) -> Outcome:
    """Put the chunks into arrays of the grid's shape, showing a bar as they come."""
    whole: Outcome = {}
    done, shown = 0, time.monotonic()
    for nodes, outcome in chunks:
        whole = whole or {
            name: np.empty((grid.size, *part.shape[1:]), part.dtype)
            for name, part in outcome.items()
        }
        for name, part in outcome.items():
            whole[name][nodes] = part
        done += len(nodes)
        if done == grid.size or time.monotonic() - shown > 0.1:
            shown = time.monotonic()
            bar = f"[{'#' * (_BAR * done // grid.size):.<{_BAR}}] {done:,} of {grid.size:,} orbits"
            logging.getLogger("symbif").info(bar)
            if progress:
                print(
                    f"\r{bar}", end="\n" if done == grid.size else "", file=sys.stderr, flush=True
                )
    return {name: array.reshape(*grid.shape, *array.shape[1:]) for name, array in whole.items()}

"""Running a kernel on a batch of orbits, and reading off exponents, periods and statuses.

The exponents are Benettin's (Meccanica 15, 9-30, 1980): the mean growth of tangent vectors that
are kept orthogonal. Their error is the standard error of the means over ten parts of the orbit.
"""

import logging
import threading
from dataclasses import dataclass, replace

import numpy as np

from symbif.orbits import periods
from symbif.orbits.kernel.cache import compiled
from symbif.orbits.kernel.source import FAILED, SINGULAR, SIZE
from symbif.orbits.kernel.vectors import WIDTH
from symbif.orbits.results import Status, repels

# Parts of an orbit: enough for a standard error, and each long enough to forget the last.
_PARTS = 10
# A call into the kernel is kept short, for Ctrl-C, and small when it writes out states.
_WORK_A_CALL, _KEPT_A_CALL = 1 << 25, 1 << 16
# A state this large that turns NaN has overflowed (inf - inf), not left the rule's domain.
_HUGE = 1e30
# The logarithm of a factor that floats cannot tell from zero.
_ROUNDING = -30

# Arrays by name, each with one row an orbit.
Outcome = dict[str, np.ndarray]


@dataclass(frozen=True)
class Job:
    """What to do with each orbit: skip, measure with so many tangent vectors, keep the end.

    `scaled` is the source of the kernel for orbits whose slopes leave the range of floats.
    With `drift`, the outcome says how fast each coordinate moves away.
    """

    source: str
    transient: int
    steps: int
    vectors: int
    keep: int = 0
    scaled: str | None = None
    drift: bool = False


def iterate(
    job: Job, values: np.ndarray, starts: np.ndarray, stop: threading.Event | None = None
) -> Outcome:
    """Run one orbit for each column of parameter `values` and of `starts`."""
    outcome, lost, last = _measured(job, values, starts, stop)
    if job.scaled is None or not lost.any():
        return outcome
    # Orbits that end where the slope really is zero, often half a plane, need no second run.
    again = np.flatnonzero(lost)
    probe = Job(job.scaled, 0, len(starts) + 1, vectors=1)
    again = again[~_measured(probe, values[:, again], last[:, again], stop)[1]]
    if len(again):
        exact = replace(job, source=job.scaled)
        redone, still_lost, _ = _measured(exact, values[:, again], starts[:, again], stop)
        for name, rows in redone.items():
            outcome[name][again[~still_lost]] = rows[~still_lost]
    return outcome


def _measured(
    job: Job, values: np.ndarray, starts: np.ndarray, stop: threading.Event | None
) -> tuple[Outcome, np.ndarray, np.ndarray]:
    """Return the outcome, the orbits that lost their first tangent vector, and the last states."""
    batch = _Batch(job, values, starts, stop)
    edges = np.unique(np.linspace(0, job.steps, _PARTS + 1).round().astype(int))
    with np.errstate(all="ignore"):
        early = batch.advance(job.transient)
        overflowed = np.isnan(batch.growth)
        batch.growth[:] = np.where(overflowed, np.nan, 0)
        marks = [(batch.advance(job.transient + edge), batch.states()) for edge in edges]
        levels, places = map(np.array, zip(*marks, strict=True))
        rates = np.diff(levels, axis=0) / np.diff(edges)[:, None, None]
        exponents = (levels[-1] - levels[0]) / job.steps
        variance = ((rates - exponents) ** 2).sum(axis=0) / (len(rates) - 1)
        order = np.argsort(-exponents, axis=0)
        exponents = np.take_along_axis(exponents, order, axis=0)
        errors = np.take_along_axis(np.sqrt(variance / len(rates)), order, axis=0)
        outcome = _outcome(batch, exponents, errors, starts)
        if job.drift:
            tail = batch.tail[-periods.LONGEST - 1 :]
            outcome["drift"] = periods.drift(places, edges, tail).T
        lost = ~np.isfinite(early[:1] + levels[-1, :1]).all(axis=0)
    return outcome, lost & np.isinf(batch.events[FAILED, : batch.count]), places[-1]


class _Batch:
    """The kernel's tables, with one column an orbit, padded to whole vectors."""

    def __init__(
        self, job: Job, values: np.ndarray, starts: np.ndarray, stop: threading.Event | None
    ) -> None:
        self.job, self.kernel, self.stop, self.now = job, compiled(job.source), stop, 0
        self.dimension, self.count = starts.shape
        self.columns = np.minimum(np.arange(-(-self.count // WIDTH) * WIDTH), self.count - 1)
        # Seeded and in general position, so that no invariant subspace holds the first vector.
        frame = np.linalg.qr(np.random.default_rng(0).normal(size=(self.dimension,) * 2))[0]
        self.state, self.values = (self._table(t[:, self.columns]) for t in (starts, values))
        self.tangent = self._table(frame[: job.vectors].reshape(-1, 1))
        self.growth = self._table(np.zeros((job.vectors, 1)))
        self.events = self._table(np.full((3, 1), np.inf))
        states = job.transient + job.steps + 1
        length = min(max(job.keep, periods.LONGEST + 1), states)
        self.tail = np.full((length, *starts.shape), np.nan)
        self.tail_from = states - length
        if self.tail_from == 0:
            self.tail[0] = starts

    def _table(self, rows: np.ndarray) -> np.ndarray:
        """Copy rows to the start of a cache line, where vector loads are fastest."""
        size = len(rows) * len(self.columns)
        memory = np.empty(size + 8)
        table = memory[-memory.ctypes.data % 64 // 8 :][:size].reshape(len(rows), len(self.columns))
        table[:] = rows
        return table

    def states(self) -> np.ndarray:
        return self.state[:, : self.count].copy()

    def advance(self, until: int) -> np.ndarray:
        """Iterate up to a step; return the logarithm of each tangent vector's length there."""
        width = len(self.columns)
        stride = 1 + _WORK_A_CALL // (width * self.dimension * max(self.job.vectors, 1) ** 2)
        tables = self.state, self.values, self.tangent, self.growth, self.events
        while self.now < until and np.isinf(self.events[FAILED]).any():
            if self.stop is not None and self.stop.is_set():
                raise InterruptedError
            keep_from = max(self.now, self.tail_from - 1)
            last = min(self.now + stride, keep_from + _KEPT_A_CALL // width, until)
            kept = np.empty((max(last - keep_from, 0), self.dimension, width))
            self.kernel(*tables, kept.reshape(-1, width), self.now, last, keep_from)
            self.tail[keep_from + 1 - self.tail_from :][: len(kept)] = kept[..., : self.count]
            self.now = last
            if self.count == 1 and last < until:
                total = self.job.transient + self.job.steps
                logging.getLogger("symbif").info(f"step {last:,} of {total:,}")
        vectors = self.tangent.reshape(self.job.vectors, self.dimension, width)
        levels = self.growth * np.log(2) + np.log((vectors**2).sum(axis=1)) / 2
        return levels[:, : self.count]


def _outcome(
    batch: _Batch, exponents: np.ndarray, errors: np.ndarray, starts: np.ndarray
) -> Outcome:
    events, last = batch.events[:, : batch.count], batch.state[:, : batch.count]
    failed, singular = np.isfinite(events[FAILED]), np.isfinite(events[SINGULAR])
    for column in np.flatnonzero(failed):
        batch.tail[max(int(events[FAILED, column]) - batch.tail_from, 0) :, :, column] = np.nan
    exponents[:, failed] = errors[:, failed] = np.nan
    period = periods.periods(
        batch.tail[-periods.LONGEST - 1 :], starts, batch.job.transient + batch.job.steps
    )
    huge = ~np.isnan(events[SIZE]) | (np.abs(last).max(axis=0) > _HUGE)
    largest, error = (exponents[0], errors[0]) if len(exponents) else np.zeros((2, batch.count))
    superstable = np.isneginf(largest) | (period * largest < _ROUNDING)
    unresolved = exponents - largest < _ROUNDING
    errors[unresolved | superstable] = np.nan
    findings = {
        Status.DIVERGED: failed & huge,
        Status.NON_FINITE: failed | np.isnan(exponents).any(axis=0),
        Status.SUPERSTABLE: superstable,
        Status.ZERO_DERIVATIVE: singular | unresolved.any(axis=0),
        Status.REPELLING: repels(largest, error, period),
    }
    codes = np.select(list(findings.values()), [status.code for status in findings], Status.OK.code)
    return {
        "exponents": exponents.T,
        "errors": errors.T,
        "codes": codes.astype(np.uint8),
        "step": np.select([failed, singular], [*events[[FAILED, SINGULAR]]], -1).astype(np.int64),
        "periods": period,
        "points": batch.tail[len(batch.tail) - batch.job.keep :].transpose(2, 0, 1).copy(),
    }

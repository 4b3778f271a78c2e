"""Bifurcations by continuation, for the models that exact elimination cannot take."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby

import mpmath
import numpy as np
import sympy as sp
from flint import arb

from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.precision import precision, working_bits
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.model.labels import support_label
from symbif.model.system import Model
from symbif.numeric.continuation.arclength import End, FollowedBranch, Waypoint
from symbif.numeric.continuation.events import Cause, Event
from symbif.numeric.continuation.exact import exact_point
from symbif.numeric.continuation.exploration import Exploration, explore
from symbif.numeric.continuation.refine import refine
from symbif.numeric.continuation.seeds import landmarks
from symbif.numeric.continuation.shooting import Rules, Shooting, Window
from symbif.numeric.diagnose import diagnose
from symbif.numeric.local import overlap
from symbif.numeric.results import Bifurcation, Box, StableRange
from symbif.numeric.search.fixed_points import NEAR, confined, default_box, is_endless

# Where an event was seen in floats, and the parameter's value there, refined.
_Mark = tuple[np.ndarray, arb]
# A failed refinement is slow, so after this many the remaining events are only mentioned.
_MOST_FAILED_REFINEMENTS = 30
# As a share of the whole range: a few of the shortest steps.
_SLIVER = 1e-4


def locate_numerically(
    model: Model,
    vary: sp.Symbol,
    range: tuple[sp.Expr, sp.Expr],
    digits: int,
    period: int,
    box: Box | None,
) -> tuple[list[Bifurcation], list[StableRange], list[str]]:
    """Return the bifurcations, the ranges of stability, and notes on what could not be done.

    `vary` is the model's only parameter. Branches are followed in floats, and each event on them
    is refined to the working precision. Nothing proves that every branch was found.
    """
    region = tuple(
        (sp.Max(low, 0) if x in model.positives else low, high)
        for x, (low, high) in zip(model.state, box or default_box(model, sizes=range), strict=True)
    )
    with np.errstate(all="ignore"), precision(working_bits(digits)):
        walls = [
            (evaluate(low, {}).ball, evaluate(high, {}).ball) for low, high in (*region, range)
        ]
        low, high = np.array(walls, dtype=float).T
        known = landmarks(model, vary, low[-1], high[-1], region)
        most_at_once = np.unique(known[:, -1], return_counts=True)[1].max(initial=0)
        if box is None and is_endless(model, most_at_once):
            nearer = default_box(model, NEAR)
            points, stable, notes = locate_numerically(model, vary, range, digits, period, nearer)
            return points, stable, [*notes, confined(NEAR)]
        window = Window(low, high, _floors(known, low[-1], high[-1]))
        explored = explore(Rules(model, vary), window, period, known)
        logging.getLogger("symbif").info("refining the bifurcations to %d digits", digits)
        refinement = _Refinement(model, vary, explored.system, walls)
        stable = [r for branch, events in explored.branches for r in refinement.add(branch, events)]
        points = sorted(refinement.bifurcations(digits), key=lambda point: point.value)
        notes = [*_shortfalls(explored, vary), *_few(refinement.notes)]
        stable = _without_slivers(stable, refinement.unmarked, high[-1] - low[-1])
        return points, _distinct(stable, digits), list(dict.fromkeys(notes))


def _few(notes: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(notes))
    more = [f"The same holds at {len(distinct) - 4} more values."]
    return distinct if len(distinct) < 6 else distinct[:4] + more


def _floors(known: np.ndarray, low: float, high: float) -> np.ndarray:
    """Take a tenth of each coordinate's lower quartile, where it is not zero."""
    sizes = [column[column > 0] for column in abs(known[:, :-1].T)]
    typical = np.array([np.quantile(s, 0.25, method="lower") if len(s) else 1 for s in sizes])
    parameter = 0 if low * high > 0 else min(high - low, 1)
    return np.append(np.maximum(typical, 1e-5 * np.minimum(typical.max(), 1)), parameter) / 10


class _Refinement:
    """Refines the events of each branch, keeping every point once."""

    def __init__(
        self, model: Model, vary: sp.Symbol, system: Shooting, walls: list[tuple[arb, arb]]
    ) -> None:
        self.model, self.vary, self.system, self.walls = model, vary, system, walls
        # Each point, and how to compute it again at another precision.
        self.points: list[tuple[list[arb], Callable[[], list[arb] | None]]] = []
        self.notes: list[str] = []
        self.failures = 0
        # The stable ranges that no event ends.
        self.unmarked: list[StableRange] = []

    def add(self, branch: FollowedBranch, events: list[Event]) -> list[StableRange]:
        """Take in a branch, and return the ranges over which it is stable."""
        marks, failed = [], []
        for event in events:
            refined = partial(refine, branch.tracer, event, self.walls)
            if self.failures < _MOST_FAILED_REFINEMENTS and (point := refined()):
                marks.append((event.point, point[-1]))
                if event.cause not in (Cause.WALL, Cause.HALVED) and not self._is_known(point):
                    self.points.append((point, refined))
            elif event.cause is not Cause.WALL and self.system.in_range(event.point[-1], -1e-4):
                failed.append(event.point)
                self.failures += 1
        self.notes += [
            _unconfirmed(self.vary, point[-1])
            for point in failed
            if _marked(branch, point, marks) is None
        ]
        return [self._range(branch, run, marks) for run in _stable_runs(branch)]

    def _is_known(self, point: list[arb]) -> bool:
        n = self.model.dimension
        return any(
            overlap(point[k:-1] + point[:k], other[:-1])
            for other, _ in self.points
            if other[-1].overlaps(point[-1])
            for k in range(0, self.system.size, n)
        )

    def _range(
        self, branch: FollowedBranch, run: list[Waypoint], marks: list[_Mark]
    ) -> StableRange:
        ends = []
        for sample in (run[0], run[-1]):
            value = _marked(branch, sample.point, marks)
            if not self.system.in_range(sample.point[-1]):
                value = arb(float(sample.point[-1]))
            elif value is None:  # no event ends it, so show no more digits than floats know
                decimals = 7 - int(np.floor(np.log10(self.system.scale(sample.point)[-1])))
                value = arb(str(round(float(sample.point[-1]), decimals)))
            ends.append(value)
        low, high = self.walls[-1]
        values = sorted(Real(min(max(end, low), high)).to_mpf() for end in ends)
        found = StableRange(self._label(run[len(run) // 2].point[:-1] != 0), *values)
        if all(_marked(branch, sample.point, marks) is None for sample in (run[0], run[-1])):
            self.unmarked.append(found)
        return found

    def _label(self, nonzero: Sequence[bool] | np.ndarray) -> str:
        n = self.model.dimension
        return support_label(self.model.state, [any(nonzero[i::n]) for i in range(n)])

    def bifurcations(self, digits: int) -> Iterator[Bifurcation]:
        """Name each point that is feasible, in the range and of the least period asked for."""
        n, system = self.model.dimension, self.system
        walls = [*self.walls[:-1] * system.period, self.walls[-1]]
        for balls, refined in self.points:
            if any(x < low or x > high for x, (low, high) in zip(balls, walls, strict=True)):
                continue
            if not system.has_least_period(np.array(balls, dtype=float), 1e-12):
                continue
            *states, value = exact_point(self.model, self.vary, balls, refined) or [
                Real.of(0) if 0 in x else Real(x) for x in balls
            ]
            orbit = [states[k : k + n] for k in range(0, system.size, n)]
            first = orbit.index(min(orbit, key=lambda state: [float(x.ball) for x in state]))
            orbit = orbit[first:] + orbit[:first]
            label = self._label([bool(x.sign()) for x in states])
            if point := diagnose(self.model, self.vary, orbit, value, label, digits):
                yield point
            else:
                self.notes.append(_unconfirmed(self.vary, float(value.ball)))


def _unconfirmed(vary: sp.Symbol, value: float) -> str:
    return (
        f"An eigenvalue is critical, or nearly so, at about {vary} = {value:.8g}, "
        "but no bifurcation there could be confirmed."
    )


def _marked(branch: FollowedBranch, point: np.ndarray, marks: list[_Mark]) -> arb | None:
    """Return the refined value of the event at this point of the branch, if there is one."""
    if not marks:
        return None
    seen, value = min(marks, key=lambda mark: branch.tracer.distance(point, mark[0]))
    gaps = abs(seen - point) * branch.tracer.weights(point)
    return value if gaps[-1] < 1e-4 and gaps.max() < 0.1 else None


def _stable_runs(branch: FollowedBranch) -> list[list[Waypoint]]:
    """Return the stretches of samples that are sinks in the box, with no pole between them."""
    groups = groupby(
        branch.samples, key=lambda s: s.in_box and s.signs[-1] < 0 and (s.orientation, s.sides)
    )
    runs = [list(run) for stable, run in groups if stable]
    wraps = len(runs) > 1 and runs[0][0] is branch.samples[0] and runs[-1][-1] is branch.samples[-1]
    return [runs[-1] + runs[0], *runs[1:-1]] if wraps and branch.ends[0] is End.CLOSED else runs


def _without_slivers(
    ranges: list[StableRange], unmarked: list[StableRange], width: float
) -> list[StableRange]:
    """Drop the overlapping scraps that steps to and fro across a singular value leave."""
    slivers = [found for found in unmarked if found.high - found.low < _SLIVER * width]
    kept = [found for found in ranges if found not in slivers]

    def is_beside(sliver: StableRange, other: StableRange) -> bool:
        gap = max(sliver.low - other.high, other.low - sliver.high)
        return sliver.label == other.label and gap < _SLIVER * width

    return kept + [s for s in slivers if not any(is_beside(s, other) for other in kept)]


def _distinct(ranges: list[StableRange], digits: int) -> list[StableRange]:
    """Sort the ranges, without the empty ones and those that a symmetric branch repeats."""
    spelt = {(r.label, mpmath.nstr(r.low, digits), mpmath.nstr(r.high, digits)): r for r in ranges}
    kept = [found for (_, low, high), found in spelt.items() if low != high]
    return sorted(kept, key=lambda found: (found.low, found.high, found.label))


def _shortfalls(explored: Exploration, vary: sp.Symbol) -> Iterator[str]:
    what = "fixed points" if explored.system.period == 1 else "cycles"
    if explored.exhausted:
        yield (
            f"Only {len(explored.branches)} branches of {what} were followed, the most stable "
            "first, and there are more; a narrower range or a smaller `box` reaches others."
        )
    for *state, value in explored.persistent[:1]:
        place = ", ".join(brief(Real(x).to_mpf()) for x in state[: explored.system.rules.dimension])
        yield (
            f"An eigenvalue is critical along a whole branch of {what}, or a stretch of one, as at "
            f"({place}) for {vary} = {float(value):.6g}. That is no bifurcation, and may hide one."
        )
    singular = np.array(explored.singular)
    if len(singular) > 2 and np.ptp(singular) > 1e-3 * abs(singular).max():
        yield (
            f"Some {what} are not isolated, or the model has no derivative there; "
            "they were not followed."
        )
    for branch, _ in explored.branches:
        for end, samples in zip(branch.ends, (branch.samples, branch.samples[::-1]), strict=True):
            last = next((sample for sample in samples if sample.in_box), samples[0])
            if not explored.system.in_range(last.point[-1]):
                continue
            value = f"{vary} = {last.point[-1]:.7g}"
            infeasible = ((samples[0].point < 0) & (explored.system.low == 0))[:-1].any()
            if end is End.LOST:
                yield f"A branch of {what} could not be followed past {value}."
            elif end is End.BOX and last.signs[-1] < 0 and not infeasible:
                yield f"A stable branch leaves the box at {value}; its range is given up to there."

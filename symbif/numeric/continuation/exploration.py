"""All the branches of one period that the seeds lead to, each followed once."""

import logging
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from flint import arb

from symbif.numeric.continuation.arclength import FollowedBranch, Tracer
from symbif.numeric.continuation.events import Cause, Event, find_events
from symbif.numeric.continuation.persistent import is_blurred, persistent_point
from symbif.numeric.continuation.seeds import seeds, switched
from symbif.numeric.continuation.shooting import Pattern, Rules, Shooting, Window

# Branches times their unknowns: cycles multiply exponentially with the period.
_FOLLOWED_UNKNOWNS = 512


@dataclass
class Exploration:
    """The branches with their events, and what kept the search from going further.

    `singular` holds the parameter values of solutions that do not lie on a smooth curve, and
    `persistent` a point of each branch along which an eigenvalue stays critical.
    """

    system: Shooting
    branches: list[tuple[FollowedBranch, list[Event]]] = field(default_factory=list)
    singular: list[float] = field(default_factory=list)
    persistent: list[list[arb]] = field(default_factory=list)
    exhausted: bool = False


def explore(
    rules: Rules, window: Window, period: int, landmarks: np.ndarray, most: int = 0
) -> Exploration:
    """Follow the cycles of this least period; those born at flips come first.

    At `most` branches are followed, by default fewer the larger the system.
    """
    system, born = Shooting(rules, window, period), []
    most = most or int(np.clip(_FOLLOWED_UNKNOWNS // system.size, 8, 100))
    if period % 2 == 0:
        for _, events in explore(rules, window, period // 2, landmarks, most).branches:
            for flip in (event for event in events if event.cause is Cause.FLIPPING):
                born += list(switched(system, _twice(flip.point), _twice(flip.tangent)))[::2]
    what = "fixed points" if period == 1 else f"cycles of period {period}"
    logging.getLogger("symbif").info("following branches of %s", what)
    explored = Exploration(system)
    _extend(explored, [*born, *seeds(system, landmarks)], most)
    return explored


def _twice(point: np.ndarray) -> np.ndarray:
    return np.concatenate([point[:-1], point])


def _extend(explored: Exploration, starts: Iterable[np.ndarray], most: int) -> None:
    system, pending = explored.system, deque(starts)
    paths: list[tuple[Tracer, np.ndarray]] = []
    while pending:
        point = pending.popleft()
        if not system.in_box(point) or not system.has_least_period(point):
            continue
        if any(tracer.passes(path, point) for tracer, path in paths):
            continue
        tracer = Tracer(system, Pattern.of(system, point, 1e-8))
        start = tracer.start(point)
        if start is None:
            explored.singular.append(float(point[-1]))
            continue
        # Each event is refined and diagnosed later, which is the larger cost.
        if len(paths) == most or sum(len(events) for _, events in explored.branches) > 2 * most:
            explored.exhausted = True
            return
        branch = tracer.follow(start)
        paths.append((tracer, np.array([sample.point for sample in branch.samples])))
        if critical := persistent_point(branch):
            explored.persistent.append(critical)
            # Along a multiple root, rounding would flip the eigenvalue's sign at every step.
            if is_blurred(branch):
                continue
        events, finished = find_events(branch)
        explored.branches.append((branch, events))
        explored.exhausted |= not finished
        for event in events:
            if event.cause is Cause.NEUTRAL:
                pending.extend(switched(system, event.point, event.tangent))

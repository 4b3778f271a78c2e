"""Where something happens along a branch, to the accuracy of floats.

The eigenvalues are watched directly. A determinant would also vanish at a neutral saddle, and
would not change sign where two eigenvalues cross together.
"""

from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

import numpy as np

from symbif.numeric.continuation.arclength import NEUTRAL, End, FollowedBranch, Tracer, Waypoint
from symbif.numeric.continuation.shooting import Pattern

_RESOLUTION = 1e-8
# Each event takes some 25 bisections, so this allows a hundred on one branch.
_MOST_INSERTIONS = 2500


class Cause(Enum):
    """An eigenvalue is 1 (0 in a flow), is -1, or is one of a critical pair; the branch leaves the
    box; or a cycle shrinks onto one of half its period."""

    NEUTRAL, FLIPPING, PAIR, WALL, HALVED = range(5)


@dataclass(frozen=True)
class Event:
    """Something happens near `point`; `branching` says that a second branch crosses there.

    `doubtful` says that some eigenvalue is neutral on both sides, so that the equations of the
    event may hold all along the branch.
    """

    cause: Cause
    point: np.ndarray
    tangent: np.ndarray
    eigenvalue: complex = 0
    branching: bool = False
    doubtful: bool = False


def find_events(branch: FollowedBranch) -> tuple[list[Event], bool]:
    """Add samples to the branch round each event; return the events, and whether work sufficed."""
    _trim_blurred_ends(branch)
    finished = _subdivide(branch)
    events: list[Event] = []
    for first, second in pairwise(branch.samples):
        if _state(first) != _state(second) and _in_range(branch, first, second):
            found = _events(branch.tracer, first, second)
            events += [e for e in found if not any(_repeats(branch.tracer, e, o) for o in events)]
    # At a pitchfork the side branch's eigenvalue only touches 1, and is neutral for a stretch.
    crossings = [event.point for event in events if event.branching]
    events = [
        event
        for event in events
        if event.cause is not Cause.NEUTRAL
        or event.branching
        or all(branch.tracer.distance(event.point, point) > 3e-5 for point in crossings)
    ]
    for end, sample in zip(branch.ends, (branch.samples[0], branch.samples[-1]), strict=True):
        if end is End.HALVED:
            events.append(Event(Cause.HALVED, sample.point, sample.tangent))
    return events, finished


def _trim_blurred_ends(branch: FollowedBranch) -> None:
    """Drop the far ends, where the rounding of one huge eigenvalue hides the sign of another."""

    def blurred(sample: Waypoint) -> bool:
        rounding = 1e-13 * abs(sample.eigenvalues).max() / branch.tracer.rate
        return bool(rounding > 1e-8 and abs(sample.growth).min() < min(rounding, 0.01))

    for end in (0, -1):
        while len(branch.samples) > 2 and blurred(branch.samples[end]):
            del branch.samples[end]


def _repeats(tracer: Tracer, event: Event, other: Event) -> bool:
    """Say whether two events are one, seen twice through rounding."""
    return (
        (event.cause, event.branching) == (other.cause, other.branching)
        and abs(event.eigenvalue - other.eigenvalue) < 1e-5 * tracer.rate
        and tracer.distance(event.point, other.point) < 1e-6
    )


def _state(sample: Waypoint) -> tuple[object, ...]:
    return sample.signs, sample.orientation, sample.in_box, sample.sides


def _in_range(branch: FollowedBranch, *samples: Waypoint) -> bool:
    system = branch.tracer.system
    return any(s.in_box for s in samples) and any(
        system.in_range(s.point[-1], 1e-6) for s in samples
    )


def _subdivide(branch: FollowedBranch) -> bool:
    """Bisect each step across which the state changes, or in which it could change twice."""
    tracer, samples = branch.tracer, branch.samples
    settled: set[tuple[int, int]] = set()
    limit = len(samples) + _MOST_INSERTIONS
    while 1 < len(samples) < limit:
        count, doubtful = len(samples), _near_misses(samples)
        for i in reversed(range(count - 1)):
            first, second = samples[i : i + 2]
            key = id(first), id(second)
            if key in settled or not (doubtful[i] or _state(first) != _state(second)):
                continue
            settled.add(key)
            if tracer.distance(first.point, second.point) > _RESOLUTION and _in_range(
                branch, first, second
            ):
                tries = (tracer.between(first, second, share) for share in (0.5, 0.3, 0.7))
                if middle := next(filter(None, tries), None):
                    samples.insert(i + 1, middle)
        if len(samples) == count:
            break
    return len(samples) < limit


def _near_misses(samples: list[Waypoint]) -> np.ndarray:
    """Mark the steps beside a least |growth| that is small against its change from there."""
    size = abs(np.array([sample.growth for sample in samples]))
    before, after = np.vstack([size[1:2], size[:-1]]), np.vstack([size[1:], size[-2:-1]])
    least = (size <= before) & (size <= after) & (size > NEUTRAL)
    close = (least & (size < 3 * (np.maximum(before, after) - size))).any(axis=1)
    return close[:-1] | close[1:]


def _events(tracer: Tracer, first: Waypoint, second: Waypoint) -> list[Event]:
    discrete, rate = tracer.system.rules.discrete, tracer.rate
    point, one = (first.point + second.point) / 2, int(discrete)
    leaves = first.in_box != second.in_box
    # Leaving through an invariant face, the branch crosses one that lies in the face.
    meets_face = leaves and Pattern.of(tracer.system, point, 1e-6) != tracer.pattern
    if first.sides != second.sides and not leaves and first.signs == second.signs:
        return []  # A pole, which may turn the orientation too.
    if first.orientation != second.orientation or meets_face:
        found = [Event(Cause.NEUTRAL, point, first.tangent, one, branching=True)]
    else:
        found = [Event(Cause.WALL, point, first.tangent)] if leaves else []
    for a, b in (*_crossers(first, second), *_crossers(second, first)):
        if min(abs(a.imag), abs(b.imag)) > 1e-9 * rate:
            event = Event(Cause.PAIR, point, first.tangent, complex(a.real, abs(a.imag)))
        elif discrete and a.real < 0:
            event = Event(Cause.FLIPPING, point, first.tangent, -1)
        else:
            event = Event(Cause.NEUTRAL, point, first.tangent, one)
        if all(abs(event.eigenvalue - other.eigenvalue) > 1e-7 * rate for other in found):
            found.append(event)
    stuck = first.signs.count(0) and second.signs.count(0)
    return [replace(event, doubtful=bool(stuck)) for event in found]


def _crossers(first: Waypoint, second: Waypoint) -> list[tuple[complex, complex]]:
    """Pair each eigenvalue with the nearest in the other sample; keep those that change sign."""
    nearest = abs(first.eigenvalues[:, None] - second.eigenvalues).argmin(axis=1)
    pairs = ((i, j) for i, j in enumerate(nearest) if first.signs[i] != second.signs[j])
    return [(first.eigenvalues[i], second.eigenvalues[j]) for i, j in pairs]

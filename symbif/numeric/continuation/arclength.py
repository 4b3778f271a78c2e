"""Pseudo-arclength continuation (Keller 1977), with steps that also watch the eigenvalues."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from symbif.numeric.continuation.shooting import Pattern, Shooting, eigenvalues

# An eigenvalue whose growth is within this of zero is neither stable nor unstable in floats.
# Far below FLOAT_TOLERANCE: this only brackets events, and must tell close ones apart.
NEUTRAL = 3e-11
_LONGEST, _SHORTEST = 0.2, 1e-9
_LONGEST_IN_PARAMETER = 0.04
_LEAST_COSINE = 0.985
_LARGEST_DRIFT = 0.15
# A smooth branch takes a few hundred steps; one that takes more is given up as lost.
_MOST_BRANCH_STEPS = 2500
# A corrector that needs more steps than this was started too far away.
_CORRECTIONS = 9


@dataclass(frozen=True)
class Waypoint:
    """A point of a branch, with its eigenvalues in order of `growth`: positive if unstable.

    `spectrum` is the eigenvalues squeezed into the unit disc. `orientation` changes where two
    branches cross, and `sides` where the model has a pole.
    """

    point: np.ndarray
    tangent: np.ndarray
    eigenvalues: np.ndarray
    spectrum: np.ndarray
    growth: np.ndarray
    orientation: float
    in_box: bool
    sides: bytes = b""

    @cached_property
    def signs(self) -> tuple[int, ...]:
        return tuple(((self.growth > NEUTRAL) * 1 - (self.growth < -NEUTRAL)).tolist())

    def reversed(self) -> "Waypoint":
        return replace(self, tangent=-self.tangent, orientation=-self.orientation)


class End(Enum):
    """Why a branch stops: it leaves the range or the box, halves its period, closes, or is lost."""

    RANGE, BOX, HALVED, CLOSED, LOST = range(5)


@dataclass
class FollowedBranch:
    """Samples in order, and why there are no more at either end."""

    tracer: "Tracer"
    samples: list[Waypoint]
    ends: tuple[End, End]


class Tracer:
    """The solutions of the shooting equations within one pattern."""

    def __init__(self, system: Shooting, pattern: Pattern) -> None:
        self.system, self.pattern = system, pattern
        # A flow's eigenvalues have no natural size, so the first sample sets one.
        self.rate = 1.0 if system.rules.discrete else 0.0

    def weights(self, point: np.ndarray) -> np.ndarray:
        """Return the metric: the states count by their root mean square."""
        weights = 1 / self.system.scale(point)
        weights[:-1] /= np.sqrt(self.system.size)
        return weights

    def distance(self, point: np.ndarray, other: np.ndarray) -> float:
        return float(np.linalg.norm((other - point) * self.weights(point)))

    def corrected(self, guess: np.ndarray, direction: np.ndarray, reach: float) -> Waypoint | None:
        """Return the solution within `reach` of the guess, in the plane normal to `direction`.

        Not `settle`: the bordered matrix of each step also gives the tangent and the orientation.
        """
        kept, basis = self.pattern.kept, self.pattern.basis
        point, weights = basis @ guess[kept], self.weights(guess)
        normal, length = (direction * weights**2) @ basis, np.inf
        try:
            for _ in range(_CORRECTIONS):
                values, slopes, jacobians = (a[0] for a in self.system.linearised(point[None]))
                matrix = np.vstack([slopes[kept[:-1]] @ basis, normal])
                sides = np.zeros((len(kept), 2))
                sides[:-1, 0], sides[-1, 1] = values[kept[:-1]], 1
                step, tangent = (basis @ np.linalg.solve(matrix, sides)).T
                if length < 1e-9 and not self._collapses(point, step):
                    tangent = tangent / np.linalg.norm(tangent * weights)
                    return self._sample(point, tangent, jacobians, np.linalg.slogdet(matrix)[0])
                point, length = point - step, float(np.linalg.norm(step * weights))
                if not np.linalg.norm((point - guess) * weights) <= reach + 1e-9:
                    break
        except np.linalg.LinAlgError:
            pass
        return None

    def _collapses(self, point: np.ndarray, step: np.ndarray) -> bool:
        """Say whether a tiny coordinate is still sliding onto an invariant face.

        Under a power such as x^0.2 a branch meets the face so flatly that, in absolute terms, the
        face's own solutions would pass for its continuation.
        """
        kept = self.pattern.kept[:-1]
        sliding = kept[abs(step[kept]) >= 1e-3 * abs(point[kept])]
        return (
            bool(len(sliding))
            and not Pattern.of(self.system, point, 1e-7).basis[sliding].any(axis=1).all()
        )

    def _sample(
        self, point: np.ndarray, tangent: np.ndarray, jacobians: np.ndarray, orientation: float
    ) -> Waypoint:
        found = eigenvalues(jacobians)
        size = abs(found)
        if self.system.rules.discrete:
            # Eigenvalues near zero can be very ill-conditioned, and do not matter.
            spectrum = found / np.maximum(size, 0.4) * np.maximum(size - 0.4, 0) / (size + 0.2)
            growth = (size - 1) / (size + 1)
        else:
            self.rate = self.rate or float(size.max()) or 1.0
            spectrum = found / (size + self.rate)
            growth = spectrum.real
        order = np.argsort(growth)
        parts = found[order], spectrum[order], growth[order]
        in_box = bool(self.system.in_box(point))
        return Waypoint(point, tangent, *parts, orientation, in_box, self.system.sides(point))

    def start(self, point: np.ndarray) -> Waypoint | None:
        """Return the sample at a solution, unless the solutions there do not form one curve."""
        kept, basis = self.pattern.kept, self.pattern.basis
        scale = self.system.scale(point)[kept]
        slopes = self.system.linearised((basis @ point[kept])[None])[1][0]
        matrix = slopes[kept[:-1]] @ basis * scale / scale[:-1, None]
        if not np.isfinite(matrix).all():
            return None
        _, sizes, directions = np.linalg.svd(np.vstack([matrix, np.zeros(len(kept))]))
        if len(kept) > 1 and sizes[-2] <= 1e-12 * max(sizes[0], self.rate):
            return None
        return self.corrected(point, basis @ (directions[-1] * scale), 1e-3)

    def between(self, first: Waypoint, second: Waypoint, share: float) -> Waypoint | None:
        """Return a sample this share of the way along, from a cubic Hermite guess."""
        chord, length = second.point - first.point, self.distance(first.point, second.point)
        bend = (1 - share) * (length * first.tangent - chord)
        bend -= share * (length * second.tangent - chord)
        guess = first.point + share * chord + share * (1 - share) * bend
        found = self.corrected(guess, chord, length / 8)
        return found if found and self._aligned(first, found) else None

    def _aligned(self, first: Waypoint, second: Waypoint) -> bool:
        weights = self.weights(first.point)
        a, b = first.tangent * weights, second.tangent * weights
        return bool(a @ b > _LEAST_COSINE * np.sqrt((a @ a) * (b @ b)))

    def passes(self, path: np.ndarray, point: np.ndarray) -> bool:
        """Say whether the curve through the rows of `path` holds this solution, in any phase."""
        slack = abs(np.diff(path[:, -1])) + 1e-3 * self.system.scale(point)[-1]
        near = np.flatnonzero(abs(path[:-1, -1] - point[-1]) <= 2 * slack)
        starts, chords = path[near], path[near + 1] - path[near]
        for shifted in self.system.shifts(point) if len(near) else ():
            weights = self.weights(shifted)
            along, offset = chords * weights, (shifted - starts) * weights
            squares = (along**2).sum(axis=1)
            shares = (along * offset).sum(axis=1) / squares
            gaps = ((offset - shares.clip(0, 1)[:, None] * along) ** 2).sum(axis=1)
            for i in np.flatnonzero(gaps <= 0.003 * squares + 1e-14):
                foot = starts[i] + shares[i] * chords[i]
                # The plane through the foot that also holds the point.
                direction = chords[i] * (weights / self.weights(foot)) ** 2
                found = self.corrected(foot, direction, _LONGEST)
                if found and self.distance(shifted, found.point) < 1e-6:
                    return True
        return False

    def follow(self, start: Waypoint) -> FollowedBranch:
        """Follow the branch both ways from a sample."""
        ahead, last = self._march(start)
        behind, first = ([start], last) if last is End.CLOSED else self._march(start.reversed())
        return FollowedBranch(self, [s.reversed() for s in behind[:0:-1]] + ahead, (first, last))

    def _march(self, start: Waypoint) -> tuple[list[Waypoint], End]:
        samples, length = [start], 1e-3
        for _ in range(_MOST_BRANCH_STEPS):
            here = samples[-1]
            if not here.in_box:
                return samples, End.BOX
            if not self.system.in_range(here.point[-1], 1e-6):
                return samples, End.RANGE
            speed = abs(here.tangent[-1]) * self.weights(here.point)[-1]
            length = min(length, _LONGEST, _LONGEST_IN_PARAMETER / max(speed, 1e-9))
            there = self.corrected(here.point + length * here.tangent, here.tangent, length / 8)
            halves = there is not None and self._halves(here.point, there.point)
            if halves and abs(here.eigenvalues - 1).min() < 1e-4:
                return samples, End.HALVED
            if there is None or halves or not self._aligned(here, there) or _drifts(here, there):
                length /= 2.3
                if length < _SHORTEST:
                    break
                continue
            samples.append(there)
            length *= 1.5
            if len(samples) > 8 and self.passes(np.array([here.point, there.point]), start.point):
                return samples, End.CLOSED
        at_edge = not self.system.in_range(samples[-1].point[-1], -1e-6)
        return samples, End.RANGE if at_edge else End.LOST

    def _halves(self, point: np.ndarray, other: np.ndarray) -> bool:
        """Say whether the step passes the cycle of half the period from which this one was born."""
        if self.system.period % 2:
            return False
        before, after = (np.subtract(*p[:-1].reshape(2, -1)) for p in (point, other))
        return bool(before @ after <= 1e-3 * (before @ before))


def _drifts(first: Waypoint, second: Waypoint) -> bool:
    """Say whether the eigenvalues move so far that one could cross and return unseen."""
    gaps = abs(first.spectrum[:, None] - second.spectrum)
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) > _LARGEST_DRIFT

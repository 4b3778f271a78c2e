"""Branch and prune: cut a box until each piece holds no root, or exactly one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb

from symbif.evaluate.intervals import Interval
from symbif.evaluate.program import Program
from symbif.evaluate.tape import Tape
from symbif.model.derivatives import gradients
from symbif.numeric.newton import certify, settle

# A round costs about the same for any number of boxes up to this.
_BATCH = 200
# Sizes below this are cut evenly, and larger ones by order of magnitude.
_SMALL = 1e-3


class IntervalSystem:
    """Equations in as many unknowns or more, with `sides`: expressions that must lie in a range."""

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        unknowns: Sequence[sp.Symbol],
        sides: Sequence[tuple[sp.Expr, Interval]] = (),
    ) -> None:
        self.size, self._count = len(unknowns), len(equations)
        self.square = self._count == self.size
        self.values = Tape(equations, unknowns)
        self._linearisation = [*gradients(equations, unknowns), *equations]
        self._names = [x.name for x in unknowns]
        self.slopes = Tape(self._linearisation, unknowns)
        self._constraints = Tape([*equations, *(side for side, _ in sides)], unknowns)
        self._targets = [Interval(0.0, 0.0)] * len(equations) + [target for _, target in sides]

    def contract(self, boxes: Interval) -> Interval:
        """Shrink the boxes, and drop those that plainly hold no root."""
        return self._constraints.contract(boxes, self._targets)

    def krawczyk(self, boxes: Interval) -> tuple[Interval, np.ndarray]:
        """Return Krawczyk's image of each box, and bounds on the size of the Jacobian's entries.

        The image c - Y f(c) + (I - Y J(X))(X - c) holds every root in X. If it lies in the
        interior of X there is exactly one (Krawczyk 1969; Neumaier 1990, theorem 5.1.8).
        """
        n, centre, radius = self.size, boxes.middle, boxes.radius[..., None]
        slopes, smooth = self.slopes.ranges(boxes)
        value = self.values.ranges(Interval(centre, centre))[0][..., None]
        slope, spread = (a[:, : n * n].reshape(-1, n, n) for a in (slopes.middle, slopes.radius))
        usable = smooth & np.isfinite(spread).all(axis=(1, 2))
        usable &= np.linalg.slogdet(np.where(usable[:, None, None], slope, 1.0))[0] != 0
        inverse = np.linalg.inv(np.where(usable[:, None, None], slope, np.eye(n)))
        size = abs(inverse)
        middle = centre - (inverse @ value.middle)[..., 0]
        reach = size @ value.radius + (abs(np.eye(n) - inverse @ slope) + size @ spread) @ radius
        # The standard bound on the rounding of these sums of products, doubled.
        terms = reach + size @ (abs(value.middle) + abs(slope) @ radius) + radius
        reach = reach[..., 0] + (2 * n + 8) * 2.0**-52 * (terms[..., 0] + abs(centre)) + 1e-290
        known = usable[:, None] & np.isfinite(middle + reach)
        middle, reach = np.where(known, middle, 0), np.where(known, reach, np.inf)
        return Interval(middle, middle) + Interval(-reach, reach), abs(slope) + spread

    def guesses(self, boxes: Interval) -> list[np.ndarray]:
        """Return the distinct limits of Newton's method from some boxes and from the diagonal."""
        m, n = self._count, self.size
        middles = boxes.middle[np.argsort(boxes.magnitude.max(axis=1))]
        sample = middles[np.unique(np.linspace(0, len(middles) - 1, _BATCH).astype(int))]
        points = np.vstack([sample, np.outer(np.geomspace(1e-3, 1e4, 29), np.ones(n))])
        program = Program(self._linearisation, self._names)

        def linearised(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            table = program.rows(points, rescue=False)
            return table[:, m * n :], table[:, : m * n].reshape(len(points), m, n)

        with np.errstate(all="ignore"):
            limits = settle(linearised, lambda x: abs(x) + 0.1, points, np.ones(n), 1e-2)
        distinct = limits[:0]
        for point in limits[~np.isnan(limits[:, 0])]:
            if not np.isclose(point, distinct, rtol=1e-4, atol=1e-5).all(axis=1).any():
                distinct = np.vstack([distinct, point])
        return list(distinct)

    def certified(self, guess: Sequence[float]) -> list[arb] | None:
        """Run Newton's method, and return tight balls if they provably hold a root."""
        return certify(self.slopes.balls, guess) if self.square else None


@dataclass(frozen=True)
class Paving:
    """Every root is in a box of `isolated`, each with exactly one, or in one of `undecided`."""

    isolated: Interval
    undecided: Interval
    work: int


def pave(system: IntervalSystem, box: Interval, budget: int) -> Paving:
    """Search `box`, examining at most about `budget` pieces."""
    boxes, work = box[None, :], 0
    isolated, undecided = [boxes[:0]], [boxes[:0]]
    with np.errstate(all="ignore"):
        while len(boxes.low) and work < budget:
            work += max(len(boxes.low), _BATCH)
            boxes = system.contract(system.contract(boxes))
            weights = np.ones_like(boxes.low)
            if system.square and len(boxes.low):
                # Widened, so that a root on a face is inside.
                margin = boxes.radius / 8 + _resolution(boxes)
                wide = boxes + Interval(-margin, margin)
                image, slopes = system.krawczyk(wide)
                inside = (image.low > wide.low) & (image.high < wide.high)
                done = (inside & (image.radius < wide.radius / 4)).all(axis=1)
                isolated.append(wide[done])
                boxes &= image
                left = ~done & ~boxes.empty.any(axis=1)
                boxes, weights = boxes[left], _influence(slopes[left], boxes[left])
            tiny = (boxes.radius <= _resolution(boxes) / 16).all(axis=1)
            undecided.append(boxes[tiny])
            boxes = _divided(boxes[~tiny], weights[~tiny])
    return Paving(_joined(isolated), _joined([*undecided, boxes]), work)


def _resolution(boxes: Interval) -> np.ndarray:
    size = boxes.magnitude
    return 1e-10 * size + 1e-13 * (1 + size.max(axis=1, keepdims=True))


def _influence(slopes: np.ndarray, boxes: Interval) -> np.ndarray:
    """Return each side's share in the variation of the equations (Kearfott's smear)."""
    smear = np.nan_to_num(slopes * boxes.radius[:, None, :], nan=1e300, posinf=1e300)
    return 0.1 + (smear / (smear.sum(axis=2, keepdims=True) + 1e-300)).sum(axis=1)


def _divided(boxes: Interval, weights: np.ndarray) -> Interval:
    """Cut each box across its widest side, and again while the batch is small."""
    while count := len(boxes.low):
        low, high = np.arcsinh(boxes.low / _SMALL), np.arcsinh(boxes.high / _SMALL)
        sides = np.arange(count), (np.log1p(high - low) * weights).argmax(axis=1)
        # Off centre, because roots like round numbers.
        cut = _SMALL * np.sinh(0.513 * low[sides] + 0.487 * high[sides])
        cut = np.clip(cut, boxes.low[sides], boxes.high[sides])
        below, above = boxes.high.copy(), boxes.low.copy()
        below[sides] = above[sides] = cut
        boxes = _joined([Interval(boxes.low, below), Interval(above, boxes.high)])
        weights = np.concatenate([weights, weights])
        if 4 * count > min(_BATCH, 8 ** boxes.low.shape[1]):
            break
    return boxes


def _joined(parts: Sequence[Interval]) -> Interval:
    return Interval(np.concatenate([p.low for p in parts]), np.concatenate([p.high for p in parts]))

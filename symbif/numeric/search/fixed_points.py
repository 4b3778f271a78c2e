"""Every fixed point in a box, without a starting guess, and the proof that none is missing."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import sympy as sp
from flint import arb

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.errors import Pole
from symbif.evaluate.intervals import Interval
from symbif.model.system import Model
from symbif.numeric.borders import is_defined
from symbif.numeric.local import overlap
from symbif.numeric.newton import polish_singular
from symbif.numeric.recognise import recognise
from symbif.numeric.results import Box
from symbif.numeric.search.cases import Case, Splitter
from symbif.numeric.search.identity import is_one_point
from symbif.numeric.search.paving import IntervalSystem, pave

# The reach of the box when points repeat without end: a few periods of a sine.
NEAR = 10
# Pieces to examine in one case and in all, so that a hopeless search ends within seconds.
_PIECES_PER_CASE, _PIECES = 40_000, 160_000
# Cases double with each species; this allows eight.
_MOST_SEARCHED_CASES = 300
# Each isolated root is refined in Arb, and then classified.
_MOST_REFINED_ROOTS = 300
# Tries at a multiple root times unknowns; each runs at six times the precision.
_SINGULAR_TRIES = 12

Point = tuple[Real, ...]


@dataclass(frozen=True)
class Search:
    """The fixed points found. `complete` is a proof that `box` holds no other."""

    points: tuple[Point, ...]
    complete: bool
    box: Box
    notes: tuple[str, ...]


def default_box(model: Model, reach: int | None = None, sizes: Sequence[sp.Expr] = ()) -> Box:
    """Return the box searched when none is given; a positive state starts at zero.

    It reaches a thousand times past the model's constants, their reciprocals and `sizes`.
    """
    numbers = {*sizes, *(number for rule in model.rules for number in rule.atoms(sp.Rational))}
    orders = (abs(sp.log(abs(number).evalf(), 10).evalf()) for number in numbers - {0})
    far = sp.Integer(reach or 10 ** min(max(6, 3 + round(max(orders, default=0))), 30))
    return tuple((sp.S.Zero if x in model.positives else -far, far) for x in model.state)


def search_fixed_points(model: Model, box: Box | None, digits: int) -> Search:
    """Find the fixed points of a model without parameters, as balls at the current precision.

    The residuals are split into cases, and each case's box is cut up until interval arithmetic
    shows that a piece holds no root, or Krawczyk's test that it holds exactly one.
    """
    logging.getLogger("symbif").info("searching for fixed points by interval Newton")
    if box is not None:
        return search_box(model, box)
    widest = search_box(model, default_box(model))
    endless = is_endless(model, len(widest.points))
    # Far corners can also defeat the enclosures.
    for reach in () if widest.complete else (NEAR,) if endless else (1000, NEAR):
        smaller = default_box(model, reach)
        if not endless and not all(_inside(point, smaller) for point in widest.points):
            break
        found = search_box(model, smaller, _PIECES // 8)
        if endless or found.complete:
            return replace(found, notes=(*found.notes, confined(reach)))
    return widest


def is_endless(model: Model, count: int) -> bool:
    """Say whether a periodic term seems to repeat the `count` points found without end."""
    periodic = [function for function, entry in ELEMENTARY.items() if entry.is_periodic]
    return count > 10 and any(rule.has(*periodic) for rule in model.rules)


def confined(reach: int) -> str:
    """Return the note that the default box was given up for a smaller one."""
    return (
        "The search of the default box could not be finished, so it was confined to coordinates of "
        f"size at most {reach:,}. There may be fixed points beyond; pass `box` to look elsewhere."
    )


def search_box(model: Model, box: Box, budget: int = _PIECES) -> Search:
    """Search one box, examining about `budget` pieces of it at most."""
    searcher = _Searcher(model, box, budget)
    nonnegative = [x for x, (low, _) in zip(model.state, box, strict=True) if low >= 0]
    whole = Case(model.residuals, model.state, model.state)
    cases = Splitter(nonnegative).cases(whole)
    allowed = islice(cases, max(_MOST_SEARCHED_CASES * budget // _PIECES, 40))
    decided = [searcher.search(case) for case in dict.fromkeys(allowed) if case is not None]
    if cut_short := list(islice(cases, 1)):
        searcher.notes.append("The equations split into too many cases to search them all.")
        searcher.search(whole)
    points = sorted(searcher.points, key=lambda point: [float(x.ball) for x in point])
    notes = tuple(dict.fromkeys(searcher.notes))
    return Search(
        tuple(points), all(decided) and not searcher.unproved and not cut_short, box, notes
    )


class _Searcher:
    """Collects the points of each case, and a note for whatever it could not decide."""

    def __init__(self, model: Model, box: Box, budget: int) -> None:
        self.model, self.box, self.budget = model, box, budget
        self.ranges = {
            x: Interval.around(evaluate(low, {}).ball) | Interval.around(evaluate(high, {}).ball)
            for x, (low, high) in zip(model.state, box, strict=True)
        }
        self.points: list[Point] = []
        self.notes: list[str] = []
        self.unproved = False

    def search(self, case: Case) -> bool:
        """Keep the points of a case, and say whether it is proved that it has no other."""
        if any(equation.is_number for equation in case.equations):
            known = len(self.points)
            rest = tuple(equation for equation in case.equations if not equation.is_number)
            decided = self.search(replace(case, equations=rest))
            for point in self.points[known:]:
                self._doubt(point, "is fixed only if a constant that is too small to tell is zero")
            return decided
        if not case.unknowns:
            self._keep(self._lifted(case, []))
            return True
        pairs = zip(case.coordinates, self.ranges.values(), strict=True)
        system = IntervalSystem(
            case.equations, case.unknowns, [p for p in pairs if not p[0].is_Symbol]
        )
        ends = np.array([[self.ranges[x].low, self.ranges[x].high] for x in case.unknowns])
        cost = 1 + len(ends) ** 2 // 16 if system.square else 8
        allowed = max(min(self.budget, _PIECES_PER_CASE) // cost, 1)
        paving = pave(system, Interval(*ends.T), allowed)
        self.budget -= paving.work * cost
        nearest = np.argsort(paving.isolated.magnitude.max(axis=1))[:_MOST_REFINED_ROOTS]
        unlisted = len(paving.isolated.low)
        if unlisted > len(nearest):
            self.notes.append(f"There are over {len(nearest)} fixed points: pass a smaller `box`.")
        roots: list[list[arb]] = []
        for piece in (paving.isolated[i] for i in nearest):
            root = system.certified(piece.middle.tolist())
            if root and _holds(piece, root):
                # Pieces overlap, but each holds one root only.
                if not any(_holds(piece, other) for other in roots):
                    self._keep(self._lifted(case, root))
                    roots.append(root)
                unlisted -= 1
            else:
                self.notes.append("A fixed point was isolated but could not be refined.")
        if len(paving.undecided.low):
            self._explore(case, system, paving.undecided)
        return not unlisted and not len(paving.undecided.low)

    def _explore(self, case: Case, system: IntervalSystem, pieces: Interval) -> None:
        """Look into undecided pieces by Newton's method, and say what seems to be there."""
        tries = max(_SINGULAR_TRIES // system.size, 2)
        for guess in system.guesses(pieces):
            if root := system.certified(guess.tolist()):
                self._keep(self._lifted(case, root), is_guess=True)
            elif tries:
                tries -= 1
                scale = abs(guess) + 1e-2
                root = _singular_root(case, system, guess, scale)
                point = self._lifted(case, root) if root else None
                if not root or not point or not _inside(point, self.box):
                    continue
                where = _place(point)
                # A root is isolated if Newton's method comes back to it after a nudge.
                centre = np.array(root, dtype=float)
                nudge = 1e-5 * scale * np.sqrt(np.arange(2, len(scale) + 2))
                other = _singular_root(case, system, centre + nudge, scale)
                if other and not overlap(root, other):
                    self.notes.append(
                        f"The fixed points near ({where}) are not isolated: they seem to fill a "
                        "curve or a surface, which is not listed."
                    )
                    return
                self._keep(point, is_guess=True)
                self.notes.append(
                    f"The fixed point ({where}) is a multiple root, so interval Newton cannot "
                    "prove that no other lies beside it."
                )
                pieces = pieces[(abs(pieces.middle - centre) > scale / 10).any(axis=1)]
        if len(pieces.low):
            self.notes.append(
                "Part of the box could not be decided within the work allowed, so fixed points "
                "may be missing; a smaller `box` may give a proof."
            )

    def _lifted(self, case: Case, root: Sequence[arb]) -> Point | None:
        """Return the whole state, exact if that can be proved; None if the model is undefined."""
        exact = recognise(root, 1) if root else None
        try:
            if exact and self._residual_signs(point := _coordinates(case, exact)) == {0}:
                return point
            point = _coordinates(case, [Real(ball) for ball in root])
        except Pole:
            return None
        found = self._solution(point)
        values = dict(zip(self.model.state, point, strict=True))
        if found is None and _inside(point, self.box) and is_defined(self.model, values) is None:
            self._doubt(
                point, "is left out, as it cannot be told from one where the model is undefined"
            )
        return found

    def _solution(self, point: Point) -> Point | None:
        try:
            # A zero that only a ball shows may be one at which a power or a quotient is defined.
            snapped = tuple(x if x.sign() else Real.of(0) for x in point)
            solutions = (p for p in (snapped, point) if self._residual_signs(p) <= {0, None})
            return next(solutions, None)
        except Pole:
            return None

    def _residual_signs(self, point: Point) -> set[int | None]:
        values = dict(zip(self.model.state, point, strict=True))
        signs = {evaluate(residual, values).sign() for residual in self.model.residuals}
        return signs if all(value.ball.is_finite() for value in values.values()) else {1}

    def _keep(self, point: Point | None, is_guess: bool = False) -> None:
        """Add a point unless it is known. A guess comes from a search that is unfinished anyway."""
        if point is None or not _inside(point, self.box):
            return
        near = [p for p in self.points if overlap((x.ball for x in point), (x.ball for x in p))]
        if not near:
            self.points.append(point)
        elif not is_guess and not any(is_one_point(self.model, point, other) for other in near):
            self._doubt(point, "was found twice, and may be two that are too close to tell apart")

    def _doubt(self, point: Point, finding: str) -> None:
        self.unproved = True
        self.notes.append(f"The point ({_place(point)}) {finding}.")


def _place(point: Point) -> str:
    return ", ".join(f"{float(x.ball):.6g}" for x in point)


def _holds(piece: Interval, root: Sequence[arb]) -> bool:
    ends = zip(root, piece.low.tolist(), piece.high.tolist(), strict=True)
    return all(low <= x <= high for x, low, high in ends)


def _singular_root(
    case: Case, system: IntervalSystem, start: np.ndarray, scale: np.ndarray
) -> list[arb] | None:
    if not case.equations:
        return [arb(x) for x in start.tolist()]
    return polish_singular(system.values.balls, start.tolist(), scale)


def _coordinates(case: Case, root: Sequence[Real]) -> Point:
    values = dict(zip(case.unknowns, root, strict=True))
    return tuple(evaluate(coordinate, values) for coordinate in case.coordinates)


def _inside(point: Point, box: Box) -> bool:
    return not any(
        x.ball < evaluate(low, {}).ball or x.ball > evaluate(high, {}).ball
        for x, (low, high) in zip(point, box, strict=True)
    )

"""Collect the bifurcations and the stable ranges of algebraic branches."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from flint import arb

from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.roots import between
from symbif.errors import TooLarge
from symbif.model.labels import support_label
from symbif.model.system import Model
from symbif.numeric.algebraic.branches import Curve, Sweep
from symbif.numeric.diagnose import diagnose
from symbif.numeric.local import Local, NotSmooth, State, is_feasible
from symbif.numeric.results import Bifurcation, StableRange

Place = tuple[Real, State]
# A block of dimension n costs about n⁴ operations on rational functions; this allows one of 8.
_MOST_WORK = 4500


def locate_exactly(
    model: Model, vary: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], digits: int
) -> tuple[list[Bifurcation], list[StableRange], list[str]]:
    """Return the points, the stable ranges, and a note for each reason why the list may be short.

    Raises `NotAlgebraic` or `TooLarge` where the numeric route must take over.
    """
    sweep = Sweep(model, vary, ends)
    places: list[Place] = []
    followed, notes = [], []
    for solution in sweep.solutions:
        if any(
            solution.value(x).is_number and solution.value(x) < 0
            for x in model.state
            if x in model.positives
        ):
            continue
        if solution.dimension == 0:
            places += sweep.points(solution)
        elif sweep.is_curve(solution):
            followed.append(Curve(sweep, solution))
            if sum(len(block) ** 4 for curve in followed for block in curve.blocks) > _MOST_WORK:
                raise TooLarge
        elif not (value := solution.value(vary)).is_number or sweep.holds(Real.of(value)):
            where = f"At {vary} = {value}" if value.is_number else f"For some or all {vary}"
            notes.append(
                f"{where} the fixed points are not isolated. Such a family is not followed."
            )
    curves = []
    for curve in followed:
        own = [place for test in curve.tests() for place in curve.zeros(test)]
        curves.append((curve, [*curve.edges(), *(value for value, _ in own)]))
        places += own
    if any(curve.always_critical for curve, _ in curves):
        notes.append(
            "A test function is zero along a whole branch, so an eigenvalue may be critical for "
            f"every {vary}. Only changes in the other tests are listed there."
        )
    points, critical = [], []
    for value, state in _distinct([place for place in places if is_feasible(model, place[1])]):
        if point := diagnose(model, vary, [state], value, _label(model, state), digits):
            points.append(point)
            critical.append((value, state))
    stable = [r for curve, cuts in curves for r in _stable_ranges(curve, cuts, critical, digits)]
    return points, stable, list(dict.fromkeys(notes))


def _label(model: Model, state: State) -> str:
    return support_label(model.state, [bool(x.sign()) for x in state])


def _distinct(places: list[Place]) -> list[Place]:
    """Drop a point that a second branch or test has found again, keeping its simplest form."""
    kept: list[Place] = []
    for value, state in sorted(
        places, key=lambda place: max(_degree(x) for x in (place[0], *place[1]))
    ):
        if not any(_overlap((value, *state), (v, *s)) for v, s in kept):
            kept.append((value, state))
    return kept


def _degree(number: Real) -> int:
    return number.root.polynomial.degree() if number.root else 1


def _overlap(left: Sequence[Real], right: Sequence[Real], slack: float = 0) -> bool:
    return all(
        (a.ball * arb(1, slack) + arb(0, slack)).overlaps(b.ball)
        for a, b in zip(left, right, strict=True)
    )


def _stable_ranges(
    curve: Curve, cuts: list[Real], critical: list[Place], digits: int
) -> list[StableRange]:
    """Test one rational value between neighbouring cuts: no sheet changes its type in between."""
    sweep = curve.sweep
    ordered = sorted((sweep.low, *cuts, sweep.high), key=lambda cut: cut.ball.mid())
    finished: list[StableRange] = []
    running: dict[int, StableRange] = {}
    before = None
    for low, high in (
        pair for pair in pairwise(ordered) if not pair[0].ball.overlaps(pair[1].ball)
    ):
        value = between(low, high)
        sinks = {
            sheet: StableRange(_label(sweep.model, state), low.to_mpf(), high.to_mpf())
            for sheet, state in enumerate(curve.states(value))
            if state is not None
            and _is_sink(sweep.model, state, {sweep.vary: Real.of(value)}, digits)
        }
        if running and sinks and before is not None:
            for old, new in _continued(curve, before, low, high, critical):
                if old in running and new in sinks:
                    sinks[new] = replace(sinks[new], low=running.pop(old).low)
        finished += running.values()
        running, before = sinks, low
    return [*finished, *running.values()]


def _is_sink(model: Model, state: State, at: dict[sp.Symbol, Real], digits: int) -> bool:
    try:
        return is_feasible(model, state) and Local(model, [state], at, digits).count.stable == len(
            state
        )
    except NotSmooth:
        return False


def _continued(
    curve: Curve, before: Real, cut: Real, after: Real, critical: list[Place]
) -> list[tuple[int, int]]:
    """Pair the sheets on the two sides of a cut that pass through it without a bifurcation."""
    left, right = (
        curve.states(
            between(
                *sorted(
                    (cut, Real(cut.ball + (far.ball - cut.ball) / 2**120)),
                    key=lambda v: v.ball.mid(),
                )
            )
        )
        for far in (before, after)
    )
    blocked = [state for value, state in critical if value.ball.overlaps(cut.ball)]
    return [
        (i, j)
        for i, old in enumerate(left)
        for j, new in enumerate(right)
        if old
        and new
        and _overlap(old, new, 1e-25)
        and not any(_overlap(old, s, 1e-10) for s in blocked)
    ]

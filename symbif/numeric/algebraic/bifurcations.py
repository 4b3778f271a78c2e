"""Collect the bifurcations and the stable ranges of algebraic branches."""

from dataclasses import replace
from itertools import pairwise

import sympy as sp
from flint import arb

from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import between
from symbif.errors import Pole, TooLarge
from symbif.kinds import PointType
from symbif.model.system import Model
from symbif.numeric.algebraic.branches import AlgebraicBranch, ParametricSystem
from symbif.numeric.borders import borders, is_defined
from symbif.numeric.diagnose import diagnose
from symbif.numeric.local import (
    Local,
    State,
    is_feasible,
    label_of,
    no_derivative,
    overlap,
)
from symbif.numeric.results import Bifurcation, StableRange

Candidate = tuple[Real, State]
# A block of dimension n costs about n⁴ operations on rational functions; this allows one of 8.
_MOST_BLOCK_WORK = 4500
# A regular branch moves far less than this across 2^-120 of the way between two cuts.
_BESIDE = 1e-25


def locate_exactly(
    model: Model, vary: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], digits: int
) -> tuple[list[Bifurcation], list[StableRange], list[str], bool]:
    """Return the points, the stable ranges, notes, and whether the list is proved complete.

    Raises `NotAlgebraic` or `TooLarge` where the numeric route must take over.
    """
    system = ParametricSystem(model, vary, ends)
    candidates: list[Candidate] = []
    followed, families = [], []
    for solution in system.solutions:
        signed = (solution.value(x) for x in model.state if x in model.positives)
        if any(coordinate.is_number and coordinate < 0 for coordinate in signed):
            continue
        if solution.dimension == 0:
            candidates += system.points(solution)
        elif system.is_curve(solution):
            followed.append(AlgebraicBranch(system, solution))
            if (
                sum(len(block) ** 4 for curve in followed for block in curve.blocks)
                > _MOST_BLOCK_WORK
            ):
                raise TooLarge
        elif not (value := solution.value(vary)).is_number or system.holds(Real.of(value)):
            families.append(
                f"At {vary} = {value}" if value.is_number else f"For some or all {vary}"
            )
    notes = [
        f"{where} the fixed points are not isolated. Such a family is not followed."
        for where in dict.fromkeys(families)
    ]
    curves = []
    for curve in followed:
        own = [
            candidate
            for test in (*curve.tests(), *curve.singularities())
            for candidate in curve.zeros(test)
        ]
        curves.append((curve, [*curve.edges(), *(value for value, _ in own)]))
        candidates += own
    if always_critical := any(curve.always_critical for curve in followed):
        notes.append(
            "A test function is zero along a whole branch, so an eigenvalue may be critical for "
            f"every {vary}. Only changes in the other tests are listed there."
        )
    points, critical, rough = [], [], []
    for value, state in _distinct([c for c in candidates if _exists(model, c[1], {vary: c[0]})]):
        at, label = {vary: value}, label_of(model, state)
        if point := diagnose(model, vary, [state], value, label, digits):
            points.append(point)
            critical.append((value, state))
        elif not Local(model, [state], at, digits).is_smooth:
            rough.append(no_derivative(label, f" for {vary} = {brief(value.to_mpf())}"))
    stable: list[StableRange] = []
    for curve, cuts in curves:
        ranges, labels = _stable_ranges(curve, cuts, critical, digits)
        stable += ranges
        rough += map(no_derivative, labels)
    notes += dict.fromkeys(rough)
    return points, stable, notes, not families and not always_critical and not rough


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Drop a point that a second branch or test has found again, keeping its simplest form."""
    kept: list[Candidate] = []
    for value, state in sorted(candidates, key=lambda c: max(map(_degree, (c[0], *c[1])))):
        if not any(_same((value, *state), (v, *s)) for v, s in kept):
            kept.append((value, state))
    return kept


def _same(left: State, right: State) -> bool:
    """Whether the balls overlap, and exact arithmetic shows no difference either."""
    return _close(left, right) and not any(a.differs(b) for a, b in zip(left, right, strict=True))


def _degree(number: Real) -> int:
    return number.root.polynomial.degree() if number.root else 1


def _close(left: State, right: State, slack: float = 0) -> bool:
    return overlap((x.ball * arb(1, slack) + arb(0, slack) for x in left), (x.ball for x in right))


def _stable_ranges(
    curve: AlgebraicBranch, cuts: list[Real], critical: list[Candidate], digits: int
) -> tuple[list[StableRange], list[str]]:
    """Test one rational value between neighbouring cuts: no point changes its type in between.

    The labels are of the points that have no derivative, and so no type.
    """
    system = curve.system
    ordered = sorted((system.low, *cuts, system.high), key=lambda cut: cut.ball.mid())
    finished: list[StableRange] = []
    running: dict[int, StableRange] = {}
    before, rough = None, []
    for low, high in pairwise(ordered):
        if low.ball.overlaps(high.ball):
            continue
        value, sinks = between(low, high), {}
        at = {system.vary: Real.of(value)}
        for index, state in enumerate(curve.states(value)):
            if state is None or not _exists(system.model, state, at):
                continue
            local, label = Local(system.model, [state], at, digits), label_of(system.model, state)
            if not local.is_smooth:
                rough.append(label)
            elif local.count.type == PointType.SINK:
                sinks[index] = StableRange(label, low.to_mpf(), high.to_mpf())
        if running and sinks and before is not None:
            for old, new in _continued(curve, before, low, high, critical):
                if old in running and new in sinks:
                    sinks[new] = replace(sinks[new], low=running.pop(old).low)
        finished += running.values()
        running, before = sinks, low
    return [*finished, *running.values()], rough


def _exists(model: Model, state: State, at: dict[sp.Symbol, Real]) -> bool:
    """Whether a solution is feasible, and lies where the model is defined."""
    values = at | dict(zip(model.state, state, strict=True))
    return is_feasible(model, state) and (
        not borders(model) or is_defined(model, values) is not False
    )


def _continued(
    curve: AlgebraicBranch, before: Real, cut: Real, after: Real, critical: list[Candidate]
) -> list[tuple[int, int]]:
    """Pair the points on the two sides of a cut that pass through it without a bifurcation."""
    below, above = (Real(cut.ball + (x.ball - cut.ball) / 2**120) for x in (before, after))
    left, right = curve.states(between(below, cut)), curve.states(between(cut, above))
    blocked = [state for value, state in critical if value.ball.overlaps(cut.ball)]
    return [
        (i, j)
        for i, old in enumerate(left)
        for j, new in enumerate(right)
        if old
        and new
        and _close(old, new, _BESIDE)
        and not any(_close(old, s, 1e-10) for s in blocked)
        and _clears_borders(curve, old, cut)
    ]


def _clears_borders(curve: AlgebraicBranch, beside: State, cut: Real) -> bool:
    """Whether the model is smooth at the cut, given the state just beside it."""
    near = (Real(x.ball * arb(1, _BESIDE) + arb(0, _BESIDE)) for x in beside)
    values = dict(zip(curve.system.model.state, near, strict=True)) | {curve.system.vary: cut}
    try:
        return all(evaluate(border, values).sign() for border in curve.borders)
    except Pole:
        return False

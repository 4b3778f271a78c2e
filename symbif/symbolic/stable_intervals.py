"""The sink's intervals in the varied parameter, by cases on the others.

Samples show which critical values end an interval, and where; Z3 then proves the whole list.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import disjuncts
from symbif.algebra.deciding.clouds import Cloud, Mask
from symbif.algebra.deciding.simplest import FITTED_CLOUDS, MOST_GUESSES, Vocabulary
from symbif.algebra.named import base_symbols
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.roots import exact_form
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, relation, relations, stated
from symbif.algebra.signs.intervals import BITS, spans, truth
from symbif.algebra.solving.functions import domain as where_defined
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE
from symbif.symbolic.concluding import where_real, with_algebraic_ends
from symbif.symbolic.critical import roots_in
from symbif.symbolic.domains import assumptions, existence
from symbif.symbolic.results import Criterion, StableInterval
from symbif.symbolic.step_sizes import step_intervals
from symbif.theory.bifurcations import CriticalMode

# Longer conditions and more cases would not be printed.
_LONGEST_SOLVED, _MOST_CASES = 3 * READABLE, 5


class _End(NamedTuple):
    value: sp.Expr
    kind: CriticalMode | None = None


class _Case(NamedTuple):
    """The interval from the largest of `lows` to the least of `highs`."""

    lows: tuple[_End, ...]
    highs: tuple[_End, ...]

    def bounds(self, x: sp.Expr) -> list[Boolean]:
        sides = [(end.value, ">") for end in self.lows] + [(end.value, "<") for end in self.highs]
        return [
            relation(x, operator, value)
            for value, operator in sides
            if value.is_finite is not False
        ]

    def interval(self, when: Boolean) -> StableInterval:
        low, high = (
            extreme(*(end.value for end in ends), evaluate=False) if ends[1:] else ends[0].value
            for extreme, ends in ((sp.Max, self.lows), (sp.Min, self.highs))
        )
        lost_by = (self.lows if high is sp.oo else self.highs)[0].kind
        return StableInterval(when, low, high, lost_by, self.lows[0].kind)


def stable_intervals(
    sink: Boolean, branch: Branch, is_step: bool, criteria: Callable[[], Sequence[Criterion]]
) -> tuple[StableInterval, ...] | None:
    """Return every interval in which the point exists and is a sink; None unless that is proved."""
    if branch.vary is None or sink is sp.false:
        return None if branch.vary is None else ()
    point = branch.linear.at_point.point
    moving = [h for h in (*assumptions(point.model), *existence(point)) if branch.depends(h)]
    # The intervals are open, at an end that an assumption sets too.
    inner = [_strict(h) if h in point.model.assume else h for h in moving]
    found = None
    if len(branch.moving) == 1:
        found = _in_one_parameter(sp.And(sink, point.exists, *inner), branch, criteria)
        found = step_intervals(branch) if found is None and is_step else found
        if found is None and size(sink) <= _LONGEST_SOLVED:
            found = _by_cases(sink, inner, branch, criteria())
    if found is None:
        return None
    steady = branch.steady_existence
    return tuple(replace(case, when=_written(case.when, steady, branch)) for case in found)


def _strict(assumption: Boolean) -> Boolean:
    return each_relation(assumption, lambda r: relation(r.lhs, r.rel_op[0], r.rhs))


def _written(when: Boolean, steady: Sequence[Boolean], branch: Branch) -> Boolean:
    facts = branch.other_facts
    when = sp.And(stated(where_real(when, branch.steady_domain), facts.given(*steady)), *steady)
    when = stated(when, facts) if steady and len(when.free_symbols) == 1 else when
    return with_algebraic_ends(when, facts, branch.domain)


def _in_one_parameter(
    region: Boolean, branch: Branch, criteria: Callable[[], Sequence[Criterion]]
) -> list[StableInterval] | None:
    """Isolate the real roots, whatever their degree."""
    x = branch.vary
    if not base_symbols(region) <= {x}:
        return None
    found = spans(region, x, sp.true, branch.linear.facts.unfolding())
    if found is None or any(any(span.closed) for span in found):
        return None

    def end(root: Real | None, infinity: sp.Expr) -> tuple[_End]:
        if root is None:
            return (_End(infinity),)
        value = exact_form(root)
        allowed = truth(sp.And(*filter(branch.depends, assumptions(model))), {x: root})
        own = (c for c in criteria() if allowed and base_symbols(c.surface) <= {x})
        return (_End(value, next((c.kind for c in own if _is_on(c.surface, value, root)), None)),)

    def _is_on(surface: Boolean, value: sp.Expr, root: Real) -> bool:
        return relation(x, "==", value) in disjuncts(surface) or bool(truth(surface, {x: root}))

    model = branch.linear.at_point.point.model
    with precision(BITS):
        return [_Case(end(s.low, -sp.oo), end(s.high, sp.oo)).interval(sp.true) for s in found]


def _by_cases(
    sink: Boolean, moving: Sequence[Boolean], branch: Branch, criteria: Sequence[Criterion]
) -> list[StableInterval] | None:
    domain, x, region = branch.steady_domain, branch.vary, sp.And(sink, *moving)
    ends = list(_ends(moving, branch, criteria))
    if max((size(end.value) for end in ends), default=0) > READABLE:
        return None
    vocabulary = _vocabulary(region, ends, branch, criteria)
    clouds = list(islice(domain.clouds(), FITTED_CLOUDS))
    intervals = [_intervals(cloud, x, ends, region) for cloud in clouds]
    tried = []
    for _ in range(MOST_GUESSES + _MOST_CASES):
        cases = _merged(clouds, intervals)
        if len(cases) > _MOST_CASES:
            return None
        whens = {
            c: vocabulary.guess(clouds, masks, [~m for m in masks]) for c, masks in cases.items()
        }
        if None in whens.values() or whens in tried:
            return None
        tried.append(whens)
        guess = sp.Or(*(sp.And(when, *case.bounds(x)) for case, when in whens.items()))
        if any((cloud.holds(guess) != cloud.holds(region)).mean() > 0.01 for cloud in clouds[:1]):
            return None  # an end has no formula
        claims = [(guess, region), (region, guess)]
        claims += [(when, _is_not_empty(case)) for case, when in whens.items()]
        doubt = next(filter(None, (domain.doubt(*claim) for claim in claims)), None)
        if doubt is None:
            return [case.interval(when) for case, when in whens.items()]
        if doubt.sample is None:
            return None
        clouds.append(doubt.sample)
        intervals.append(_intervals(doubt.sample, x, ends, region))
    return None


def _is_not_empty(case: _Case) -> Boolean:
    above = _Case((), case.highs)
    finite = (end.value for end in (*case.lows, *case.highs) if not end.value.is_number)
    # A relation is false where it is undefined, so this also says that each end is real.
    real = (relation(value, ">") | relation(value, "<=") for value in finite)
    return sp.And(
        *real, *(b for low in case.lows if low.value is not -sp.oo for b in above.bounds(low.value))
    )


def _ends(
    moving: Sequence[Boolean], branch: Branch, criteria: Sequence[Criterion]
) -> Iterator[_End]:
    """Yield the critical values, real eigenvalues first, and where a hypothesis ends."""
    for criterion in sorted(criteria, key=lambda c: c.kind.is_pair):
        for crossing in criterion.crossings:
            if crossing.others_inside is not sp.false:
                yield _End(crossing.value, criterion.kind)
    sides = (r.lhs - r.rhs for h in moving for r in relations(h))
    for side in dict.fromkeys(side for side in sides if branch.vary in side.free_symbols):
        if size(side) <= READABLE and not any(
            map(branch.depends, side.free_symbols - {branch.vary})
        ):
            yield from (
                _End(root[0]) for root in roots_in(side, branch.vary, branch.other_facts) if root
            )


def _vocabulary(
    region: Boolean, ends: Sequence[_End], branch: Branch, criteria: Sequence[Criterion]
) -> Vocabulary:
    """Collect what can tell the cases apart: the provisos, and where two ends meet or escape."""
    vocabulary = Vocabulary(branch.steady_domain, branch.other_facts, without=branch.vary)
    crossings = (crossing for criterion in criteria for crossing in criterion.crossings)
    for condition in (region, *(part for c in crossings for part in (c.when, c.others_inside))):
        vocabulary.add_relations(condition)
    values = list(dict.fromkeys(end.value for end in ends))
    poles, real = where_defined(values)
    vocabulary.add_factors([*poles, *(r.lhs for r in real)])
    vocabulary.add_factors(a - b for i, a in enumerate(values) for b in values[:i])
    return vocabulary


def _intervals(
    cloud: Cloud, x: sp.Symbol, ends: Sequence[_End], region: Boolean
) -> dict[_Case, Mask]:
    """Return the samples at which each pair of ends bounds an interval of the region."""
    named = [*ends, _End(-sp.oo), _End(sp.oo)]
    table = np.array([cloud.samples.of(end.value) for end in ends]).reshape(len(ends), len(cloud))
    table = np.where(np.isfinite(table), table, np.nan)
    for i, values in enumerate(table):
        values[np.isclose(values, table[:i], 1e-9, 1e-13).any(axis=0)] = np.nan
    table = np.vstack([table, np.outer([-np.inf, np.inf], np.ones(len(cloud)))])
    order = np.argsort(table, axis=0)
    cuts = np.take_along_axis(table, order, axis=0)
    with np.errstate(all="ignore"):
        inner = np.sinh(np.arcsinh(cuts[:-1].clip(-1e30)) * 0.47 + np.arcsinh(cuts[1:]) * 0.53)
        inner = np.where(cuts[:-1] == -np.inf, np.minimum(cuts[1:], 0) * 2 - 0.77, inner)
        inner = np.where(cuts[1:] == np.inf, np.maximum(cuts[:-1], 0) * 2 + 0.77, inner)
    stacked = cloud[np.tile(np.arange(len(cloud)), len(inner))]
    moved = Cloud(cloud.system, {**stacked.values, x: inner.ravel()}, stacked.costs, cloud.root)
    inside = moved.holds(region).reshape(inner.shape) & np.isfinite(inner)
    change = np.diff(np.pad(inside.T, ((0, 0), (1, 1))).astype(int))
    (rows, lows), (_, highs) = np.nonzero(change == 1), np.nonzero(change == -1)
    found: dict[_Case, Mask] = {}
    for row, low, high in zip(rows, order[lows, rows], order[highs, rows], strict=True):
        found.setdefault(_Case((named[low],), (named[high],)), np.zeros(len(cloud), bool))[row] = (
            True
        )
    return found


def _merged(
    clouds: Sequence[Cloud], intervals: Sequence[dict[_Case, Mask]]
) -> dict[_Case, list[Mask]]:
    """Join intervals whose ends are of the same kinds, where a max and a min give them all."""
    groups: dict[object, list[_Case]] = {}
    for case in dict.fromkeys(case for found in intervals for case in found):
        (low,), (high,) = case
        groups.setdefault((low.kind or low, high.kind or high), []).append(case)

    def masks(cases: Sequence[_Case]) -> list[Mask]:
        return [
            np.any([found.get(case, np.zeros(len(cloud), bool)) for case in cases], axis=0)
            for cloud, found in zip(clouds, intervals, strict=True)
        ]

    def is_inmost(case: _Case, joint: _Case) -> bool:
        lows = (
            relation(end.value, "<=", case.lows[0].value) for end in joint.lows if joint.lows[1:]
        )
        highs = (
            relation(end.value, ">=", case.highs[0].value) for end in joint.highs if joint.highs[1:]
        )
        inmost = sp.And(*lows, *highs)
        return all(c.holds(inmost)[m].all() for c, m in zip(clouds, masks([case]), strict=True))

    merged = {}
    for cases in groups.values():
        joint = _Case(
            *(tuple(dict.fromkeys(side[0] for side in sides)) for sides in zip(*cases, strict=True))
        )
        if all(is_inmost(case, joint) for case in cases):
            merged[joint] = masks(cases)
        else:
            merged |= {case: masks([case]) for case in cases}
    return merged

"""When a fixed point is a sink, a source or a saddle, from each factor of P in turn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Finding
from symbif.algebra.deciding.witnesses import Witness
from symbif.algebra.named import Named
from symbif.algebra.numbers.precision import in_turn
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import negation, relation, stated
from symbif.deferred import later
from symbif.kinds import Delta, Hurwitz
from symbif.model.system import Name
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import Linearisation
from symbif.symbolic.concluding import concluded, with_algebraic_ends
from symbif.symbolic.context import varied
from symbif.symbolic.criteria import criterion_of
from symbif.symbolic.factor_tests import all_real, all_stable, signed
from symbif.symbolic.results import Criterion, FixedPoint, Stability
from symbif.symbolic.stable_intervals import stable_intervals
from symbif.symbolic.step_sizes import is_step
from symbif.theory.bifurcations import modes
from symbif.theory.determinants import Monic, stability_tests

# A condition for existence up to this size is repeated in each region, as in 1 < r < 3.
_SHORT_EXISTENCE = 8


# The mixed cases double with each factor.
_MOST_MIXED_FACTORS = 3


class Regions(NamedTuple):
    """Where the roots of one factor are all stable, all unstable, mixed, critical, or all real."""

    sink: Boolean
    source: Boolean
    saddle: Boolean | None
    critical: Boolean | None
    real: Boolean | None


@in_turn
def stability(point: FixedPoint | int, vary: Name | None = None) -> Stability:
    """Return the stability conditions, solved for `vary` where that is safe.

    For a number n they are those of the generic polynomial of degree n.

    >>> point = sb.fixed_points(sb.load("delayed_logistic")).interior
    >>> sb.stability(point).sink
    (r > 1) & (r < 2)
    """
    linear = Linearisation(point)
    branch = Branch(linear, varied(linear.point, vary))
    kinds = modes(linear.degree, linear.discrete)
    return stability_of(branch, cache(lambda: [criterion_of(kind, branch) for kind in kinds]))


def stability_of(branch: Branch, criteria: Callable[[], Sequence[Criterion]]) -> Stability:
    """`criteria` gives the point's criteria, which end its intervals of stability."""
    linear, vary = branch.linear, branch.vary
    p = linear.characteristic
    tests = stability_tests(p.degree, linear.discrete)
    conditions = later(lambda: tuple(linear.condition(test, ">", vary) for test in tests))
    jury = _jury(*p.names) if p.degree == 3 and linear.discrete else ()
    regions = _types([_regions(factor, linear) for factor in p.factors], linear)
    if linear.point is None:
        return Stability(p, conditions, jury, **regions)  # type: ignore[arg-type]
    hints = [side for f in p.factors if f.degree == 2 for side in _trace_bounds(f, linear)]
    decided, witnesses = _decided(regions, branch, hints)
    sink, step = decided["sink"], is_step(branch)
    return Stability(
        p,
        conditions,
        jury,
        **{name: _with_existence(region, branch) for name, region in decided.items()},
        witness=witnesses,
        vary=vary,
        solved=later(lambda: stable_intervals(sink, branch, step, criteria)),
        is_step=step,
    )


def _types(factors: list[Regions], linear: Linearisation) -> dict[str, Boolean | None]:
    real = _joined(sp.And, (r.real for r in factors))
    return {
        "sink": sp.And(*(r.sink for r in factors)),
        "source": sp.And(*(r.source for r in factors)),
        "saddle": _saddle(factors) if linear.point else _otherwise(factors),
        "non_hyperbolic": _joined(sp.Or, (r.critical for r in factors)),
        "node": real,
        "focus": None if real is None else negation(real),
    }


def _trace_bounds(f: Monic, linear: Linearisation) -> list[sp.Expr]:
    """Where two eigenvalues are real, their sum can take the place of their product."""
    return [2 - f.c(1), 2 + f.c(1)] if linear.discrete else []


def _decided(
    regions: Mapping[str, Boolean | None], branch: Branch, hints: Sequence[sp.Expr]
) -> tuple[dict[str, Boolean | None], dict[str, Witness]]:
    """Shorten each region, and find a witness for each that is left."""
    domain, linear = branch.domain, branch.linear
    decided: dict[str, Boolean | None] = {}
    witnesses = {}
    for name in sorted(regions, key=lambda name: name == "saddle"):
        region = regions[name]
        if name == "saddle" and region is not None:
            rest = (decided[other] for other in ("sink", "source", "non_hyperbolic"))
            region = min(region, sp.And(*map(negation, rest)), key=size)
        if name == "focus" and (node := decided["node"]) is not None:
            region = stated(negation(node), linear.facts, branch.vary)
        elif region is not None:
            region = concluded(
                region, domain, linear.facts, branch.vary, hints, decided.get("sink", sp.true)
            )
        shown = _plain_saddle(regions, linear) if region is None and name == "saddle" else region
        found = Finding() if shown is None else domain.find(shown)
        if name in ("node", "focus") and found.witness is not None:
            hyperbolic = sp.And(shown, negation(decided["non_hyperbolic"]))
            plain = next(domain.points(hyperbolic), None)
            found = found if plain is None else Finding(domain.witness(plain))
        decided[name] = sp.false if found.impossible and region is not None else region
        if found.witness is not None:
            witnesses[name] = found.witness
    # Exactly one of the four types holds, and exactly one of the two shapes.
    for names in (("sink", "source", "saddle", "non_hyperbolic"), ("node", "focus")):
        left = [name for name in names if decided[name] is not sp.false]
        decided |= dict.fromkeys(left if len(left) == 1 else (), sp.true)
    return decided, witnesses


def _plain_saddle(regions: Mapping[str, Boolean | None], linear: Linearisation) -> Boolean:
    """Neither a sink nor a source, with no test function zero: enough for a saddle."""
    kinds = modes(linear.degree, linear.discrete)
    tests = (linear.quantity(kind.equation(linear.degree, linear.discrete)) for kind in kinds)
    neither = (negation(regions[name]) for name in ("sink", "source"))
    return sp.And(*neither, *(relation(test, "!=") for test in tests))


def _with_existence(region: Boolean | None, branch: Branch) -> Boolean | None:
    """Add a short condition for existence, as in 1 < r < 3."""
    linear, point = branch.linear, branch.linear.at_point.point
    if region is None or region is sp.false:
        return region
    if size(point.exists) > _SHORT_EXISTENCE or point.exists.has(Named, *point.unknowns):
        return with_algebraic_ends(region, linear.facts, branch.domain)
    both = sp.And(point.exists, region)
    if len(both.free_symbols) == 1:
        both = stated(both, linear.model_facts, branch.vary)
    idle = both != region and both == sp.And(point.exists, region)
    if idle and branch.model_domain.never(sp.And(region, negation(point.exists))):
        both = region
    return with_algebraic_ends(both, linear.model_facts, branch.domain)


def _jury(c1: sp.Expr, c2: sp.Expr, c3: sp.Expr) -> tuple[sp.Rel, ...]:
    return (
        relation(sp.Abs(c1 + c3, evaluate=False), "<", 1 + c2),
        relation(sp.Abs(c1 - 3 * c3, evaluate=False), "<", 3 - c2),
        relation(c3**2 + c2 - c1 * c3, "<", sp.S.One),
    )


def _joined(joiner: type, parts: Iterable[Boolean | None]) -> Boolean | None:
    listed = list(parts)
    return None if None in listed else joiner(*listed)


def _regions(f: Monic, linear: Linearisation) -> Regions:
    n, c = f.degree, f.c

    def holds(expression: sp.Expr, operator: str = ">") -> Boolean:
        return signed(linear, expression, operator)

    sink = all_stable(f, linear)
    if linear.discrete:
        ends = [linear.quantity(test, f) for test in stability_tests(n)[:2]]
        source = _all_outside(f, ends, linear)
        pair = [linear.quantity(Delta(n - 1, -1), f), 2 + c(1) - c(3), 2 - c(1) + c(3)]
        sides = (holds(a) & holds(b, "<") for a, b in (ends, ends[::-1]))
        saddle = sp.Or(*sides) if n == 2 else None
    else:
        ends = [c(n)]
        source = all_stable(Monic([(-1) ** k * c(k) for k in range(1, n + 1)]), linear)
        pair = [linear.quantity(Hurwitz(n - 1), f), c(2)]
        saddle = holds(c(2), "<") if n == 2 else None
    if n > 3:
        return Regions(sink, source, None, None, None)
    critical = sp.Or(*(holds(end, "==") for end in ends))
    if n == 1:
        return Regions(sink, source, sp.false, critical, sp.true)
    real = all_real(f, linear)
    if real is not sp.true:
        critical |= sp.And(holds(pair[0], "=="), *map(holds, pair[1:]))
    return Regions(sink, source, saddle, critical, real)


def _all_outside(f: Monic, ends: list[sp.Expr], linear: Linearisation) -> Boolean:
    """Every root is outside the circle when the reversed polynomial is stable."""
    last = f.c(f.degree)
    if f.degree == 1:
        return signed(linear, ends[0], "<") | signed(linear, ends[1], "<")
    if f.degree == 2:
        both = [
            (signed(linear, s * last - 1), *(signed(linear, s * e) for e in ends)) for s in (1, -1)
        ]
        return sp.Or(*(sp.And(*side) for side in both))
    # Reversing P changes each determinant by a sign and a power of cn.
    sides = [last * ends[0], (-1) ** f.degree * last * ends[1]]
    for test in stability_tests(f.degree)[2:]:
        order, sign = test.order, test.sign
        sides.append((-1) ** (order // 2) * (sign * last) ** (order % 2) * linear.quantity(test, f))
    return sp.And(*(signed(linear, side) for side in sides))


def _otherwise(regions: list[Regions]) -> Boolean | None:
    """A saddle is hyperbolic, and neither a sink nor a source."""
    if any(r.critical is None for r in regions):
        return None
    kinds = (sp.And(*(r.sink for r in regions)), sp.And(*(r.source for r in regions)))
    return sp.And(*map(negation, (*kinds, *(r.critical for r in regions))))


def _saddle(regions: list[Regions]) -> Boolean | None:
    """List the mixed cases, where that is shorter than saying what a saddle is not."""
    rest = _otherwise(regions)
    if rest is None or len(regions) > _MOST_MIXED_FACTORS or any(r.saddle is None for r in regions):
        return rest
    options = [list(enumerate(r[:3])) for r in regions]
    mixed = [case for case in product(*options) if {kind for kind, _ in case} not in ({0}, {1})]
    return min(sp.Or(*(sp.And(*(part for _, part in case)) for case in mixed)), rest, key=size)

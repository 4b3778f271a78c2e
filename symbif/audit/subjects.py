"""Where a symbolic claim is made: at a fixed point, at any state, or of any polynomial."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symbif.algebra.signs.conditions import relation
from symbif.audit.analyses import Bench, labelled
from symbif.audit.claims import Claim
from symbif.audit.conditions import parts_of
from symbif.audit.eigenvalue_events import KINDS
from symbif.audit.parametrisations import Chart
from symbif.audit.quantities import Quantities
from symbif.audit.results import Judgement, best, undecided
from symbif.audit.sampling import Space
from symbif.audit.search import samples_in
from symbif.errors import MethodError, Pole, TooLarge
from symbif.symbolic.results import FixedPoint


@dataclass(frozen=True)
class Place:
    """`chart` covers the place. In `local` the nonzero coordinates are still free, as in a paper.

    `wider` is a second chart that holds the place, for proofs that are too hard on the first.
    `around` is the chart before it was cut down to a bifurcation.
    """

    chart: Chart
    local: Chart
    point: FixedPoint | None = None
    wider: Chart | None = None
    around: Chart | None = None

    def proves_zero(self, expression: sp.Expr) -> bool:
        return any(c is not None and c.is_zero(expression) for c in (self.chart, self.wider))


def judged_where_meant(
    bench: Bench,
    quantities: Quantities,
    given: sp.Basic,
    judge: Callable[[list[Place]], Judgement],
    general: bool,
) -> Judgement:
    """Return the best verdict over the places that a claim may mean, each cut into its parts.

    A `general` claim, in c1..cn alone, is first tried for every polynomial.
    """

    def judged(place: Place) -> Judgement:
        parts = _hypothesised(place, quantities, given)
        return judge(parts) if parts else undecided("No values were found at which it applies.")

    if quantities.claim.degree or general:
        chart = Chart(shown=tuple(quantities.polynomial.coefficients))
        verdict = judged(Place(chart, chart))
        if quantities.claim.degree or verdict.verdict == "proved":
            return verdict
    return best(map(judged, _places(bench, quantities)))


def _places(bench: Bench, quantities: Quantities) -> Iterator[Place]:
    claim = quantities.claim
    at = dict(claim.setting.at)
    if claim.on and claim.setting.vary in at:
        del at[claim.setting.vary]
    model = claim.model.fix(at)
    anywhere = Chart(
        solved=ChainMap(at, quantities.definitions),
        positive=claim.model.positives - set(at),
        domain=model.assume,
        shown=(*claim.model.parameters, *model.state),
    )
    if claim.point == "any":
        yield Place(anywhere, anywhere)
        return
    found = bench.fixed_points(claim.plain.fix({p: v for p, v in at.items() if p != claim.control}))
    if labelled(claim, found.families):
        raise MethodError(f"the {claim.point} points form a family, not separate points")
    points = labelled(claim, found.points) or labelled(claim, found.infeasible)
    if not points:
        raise MethodError(f"the model has no {claim.point} point")
    every = [_at_point(claim, anywhere, point) for point in points]
    seen = [
        p for p in every if len(every) == 1 or p.chart.equations or _is_inhabited(Space(p.chart))
    ]
    yield from seen or every


def _at_point(claim: Claim, anywhere: Chart, point: FixedPoint) -> Place:
    zeros = {x: sp.S.Zero for x, value in point.coordinates.items() if value == 0}
    signed = [x for x in point.coordinates if x not in zeros and x not in anywhere.positive]
    local = replace(
        anywhere,
        solved=anywhere.also(zeros),
        positive=anywhere.positive - set(zeros),
        domain=(*anywhere.domain, *(relation(x, "!=") for x in signed)),
    )
    by_parameters = _solved_for_parameters(claim, local)
    if not point.explicit and by_parameters:
        return Place(by_parameters, local, point)
    leaders = [
        max(constraint.free_symbols & set(point.unknowns), key=point.unknowns.index)
        for constraint in point.constraints
    ]
    equations = tuple(zip(leaders, point.constraints, strict=True))
    chart = replace(local, solved=local.also(point.coordinates), equations=equations)
    return Place(chart, local, point, by_parameters)


def _solved_for_parameters(claim: Claim, chart: Chart) -> Chart | None:
    """Solve each fixed-point equation for a symbol that enters it linearly, as r1 does.

    The coordinates then stay free, so a point with no closed form still has rational examples.
    """
    pending = []
    for (x, rule), residual in zip(
        claim.plain.equations.items(), claim.plain.residuals, strict=True
    ):
        if chart.solved.get(x) != 0:
            rate = sp.powsimp(rule / x, combine="exp")
            exponential = claim.plain.discrete and isinstance(rate, sp.exp)
            pending.append(rate.args[0] if exponential else residual / x)
        else:
            pending.append(residual)
    try:
        while pending := [equation for equation in pending if not chart.is_zero(equation)]:
            attempts = (chart.solved_safely(e, set(claim.plain.parameters)) for e in pending)
            solved = next(filter(None, attempts), None)
            if solved is None:
                return None
            chart = solved
    except (TooLarge, Pole):
        return None
    return chart


def narrowed(chart: Chart, condition: sp.Basic) -> list[tuple[Chart, sp.Basic]]:
    """Solve the equations in a condition; each chart comes with what is left to hold on it."""
    if isinstance(condition, sp.Or) and condition.has(sp.Eq):
        return [piece for part in condition.args for piece in narrowed(chart, part)]
    parts = parts_of(sp.And, condition)
    for i, part in enumerate(parts):
        rest = sp.And(*parts[:i], *parts[i + 1 :])
        if isinstance(part, sp.Eq):
            charts = chart.restricted(part.lhs - part.rhs)
            return [piece for inner in charts for piece in narrowed(inner, rest)]
        if part.has(sp.Eq) and isinstance(part, sp.Or):
            return narrowed(chart, sp.Or(*(sp.And(option, rest) for option in part.args)))
    return [(chart, condition)]


def _hypothesised(place: Place, quantities: Quantities, given: sp.Basic) -> list[Place]:
    """Return the parts of a place where `given` holds and the bifurcation of `on` is seen."""
    claim = quantities.claim
    charts = [replace(c, domain=(*c.domain, rest)) for c, rest in narrowed(place.chart, given)]
    if not claim.on:
        return [replace(place, chart=chart) for chart in charts]
    test, vary = quantities.test_function(claim.on), claim.setting.vary
    return [
        replace(place, chart=seen, around=chart)
        for chart in charts
        for inner in chart.restricted(test, vary)
        if (seen := with_bifurcation(inner, quantities) or _on_the_edge(inner, place, claim))
    ]


def _on_the_edge(chart: Chart, place: Place, claim: Claim) -> Chart | None:
    """An eigenvalue is 1 where a coordinate vanishes and two points meet: a critical value too."""
    if claim.on != "fold" or claim.quantity != "critical" or place.point is None:
        return None
    moving = [x for x, value in place.point.coordinates.items() if value != 0]
    vanishing = frozenset(x for x in moving if chart.is_zero(x))
    edge = replace(
        chart,
        positive=chart.positive - vanishing,
        domain=tuple(c for c in chart.domain if not c.has(*vanishing)),
    )
    return edge if vanishing and _is_inhabited(Space(edge)) else None


def with_bifurcation(chart: Chart, quantities: Quantities) -> Chart | None:
    """Return the part of a chart that has the bifurcation of `on`; None if none was found."""
    part = replace(chart, domain=(*chart.domain, KINDS[str(quantities.claim.on)]))
    return part if part.equations or _is_inhabited(space_of(part, quantities)) else None


def space_of(chart: Chart, quantities: Quantities, *conditions: sp.Basic) -> Space:
    """Attach the characteristic polynomial if a condition speaks of the eigenvalues."""
    needed = any(condition.has(*KINDS.values()) for condition in (chart.conditions, *conditions))
    return Space(chart, quantities.polynomial if needed else None, quantities.model.discrete)


def _is_inhabited(space: Space) -> bool:
    return any(draw.holds(space.chart.conditions).any() for draw in samples_in(space, ()))

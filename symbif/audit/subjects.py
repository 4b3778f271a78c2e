"""Where a symbolic claim is made: at a fixed point, at any state, or of any polynomial."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symbif.algebra.signs.conditions import relation
from symbif.audit.analyses import Analyses, labelled
from symbif.audit.claims import Claim
from symbif.audit.conditions import parts_of
from symbif.audit.eigenvalue_events import EVENTS
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.quantities import Quantities
from symbif.audit.results import Judgement, Verdict, best, undecided
from symbif.audit.sampling import Space
from symbif.audit.search import samples_in
from symbif.errors import MethodError, Pole, TooLarge
from symbif.model.growth import growth_exponent
from symbif.symbolic.results import FixedPoint


@dataclass(frozen=True)
class Subject:
    """What a claim is about: `solutions`. In `local` the nonzero coordinates are still free.

    `wider` holds them too, for proofs that are too hard on the first parametrisation.
    `around` is the parametrisation before it was cut down to a bifurcation.
    """

    solutions: SolutionSet
    local: SolutionSet
    point: FixedPoint | None = None
    wider: SolutionSet | None = None
    around: SolutionSet | None = None

    def proves_zero(self, expression: sp.Expr) -> bool:
        return any(c is not None and c.is_zero(expression) for c in (self.solutions, self.wider))


def judged_where_meant(
    analyses: Analyses,
    quantities: Quantities,
    given: sp.Basic,
    judge: Callable[[list[Subject]], Judgement],
    general: bool,
) -> Judgement:
    """Return the best verdict over the subjects that a claim may mean, each cut into its parts.

    A `general` claim, in c1..cn alone, is first tried for every polynomial.
    """

    def judged(subject: Subject) -> Judgement:
        parts = _hypothesised(subject, quantities, given)
        return judge(parts) if parts else undecided("No values were found at which it applies.")

    if quantities.claim.degree or general:
        solutions = SolutionSet(shown=tuple(quantities.polynomial.coefficients))
        verdict = judged(Subject(solutions, solutions))
        if quantities.claim.degree or verdict.verdict == Verdict.PROVED:
            return verdict
    return best(map(judged, _subjects(analyses, quantities)))


def _subjects(analyses: Analyses, quantities: Quantities) -> Iterator[Subject]:
    claim = quantities.claim
    at = dict(claim.setting.at)
    if claim.on and claim.setting.vary in at:
        del at[claim.setting.vary]
    model = claim.model.fix(at)
    anywhere = SolutionSet(
        solved=ChainMap(at, quantities.definitions),
        positive=claim.model.positives - set(at),
        domain=model.assume,
        shown=(*claim.model.parameters, *model.state),
    )
    if claim.point == "any":
        yield Subject(anywhere, anywhere)
        return
    found = analyses.fixed_points(
        claim.plain.fix({p: v for p, v in at.items() if p != claim.control})
    )
    if labelled(claim, found.families):
        raise MethodError(f"the {claim.point} points form a family, not separate points")
    points = labelled(claim, found.points) or labelled(claim, found.infeasible)
    if not points:
        raise MethodError(f"the model has no {claim.point} point")
    every = [_at_point(claim, anywhere, point) for point in points]
    seen = (p for p in every if p.solutions.equations or _is_inhabited(Space(p.solutions)))
    yield from every if len(every) == 1 else list(seen) or every


def _at_point(claim: Claim, anywhere: SolutionSet, point: FixedPoint) -> Subject:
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
        return Subject(by_parameters, local, point)
    leaders = [
        max(constraint.free_symbols & set(point.unknowns), key=point.unknowns.index)
        for constraint in point.constraints
    ]
    equations = tuple(zip(leaders, point.constraints, strict=True))
    solutions = replace(local, solved=local.also(point.coordinates), equations=equations)
    return Subject(solutions, local, point, by_parameters)


def _solved_for_parameters(claim: Claim, solutions: SolutionSet) -> SolutionSet | None:
    """Solve each fixed-point equation for a symbol that enters it linearly, as r1 does.

    The coordinates then stay free, so a point with no closed form still has rational examples.
    """
    model, pending = claim.plain, []
    for (x, rule), residual in zip(model.equations.items(), model.residuals, strict=True):
        if solutions.solved.get(x) == 0:
            pending.append(residual)
        else:
            rate = growth_exponent(rule, x) if model.discrete else None
            pending.append(residual / x if rate is None else rate)
    try:
        while pending := [equation for equation in pending if not solutions.is_zero(equation)]:
            attempts = (solutions.solved_safely(e, set(model.parameters)) for e in pending)
            solved = next(filter(None, attempts), None)
            if solved is None:
                return None
            solutions = solved
    except (TooLarge, Pole):
        return None
    return solutions


def narrowed(solutions: SolutionSet, condition: sp.Basic) -> list[tuple[SolutionSet, sp.Basic]]:
    """Solve the equations in a condition; each part comes with what is left to hold on it."""
    if isinstance(condition, sp.Or) and condition.has(sp.Eq):
        return [piece for part in condition.args for piece in narrowed(solutions, part)]
    parts = parts_of(sp.And, condition)
    for i, part in enumerate(parts):
        rest = sp.And(*parts[:i], *parts[i + 1 :])
        if isinstance(part, sp.Eq):
            pieces = solutions.restricted(part.lhs - part.rhs)
            return [piece for inner in pieces for piece in narrowed(inner, rest)]
        if part.has(sp.Eq) and isinstance(part, sp.Or):
            return narrowed(solutions, sp.Or(*(sp.And(option, rest) for option in part.args)))
    return [(solutions, condition)]


def _hypothesised(subject: Subject, quantities: Quantities, given: sp.Basic) -> list[Subject]:
    """Return the parts of a subject where `given` holds and the bifurcation of `on` is seen."""
    claim = quantities.claim
    pieces = [
        replace(c, domain=(*c.domain, rest)) for c, rest in narrowed(subject.solutions, given)
    ]
    if not claim.on:
        return [replace(subject, solutions=solutions) for solutions in pieces]
    test, vary = quantities.test_function(claim.on), claim.setting.vary
    return [
        replace(subject, solutions=seen, around=solutions)
        for solutions in pieces
        for inner in solutions.restricted(test, vary)
        if (seen := with_bifurcation(inner, quantities) or _on_the_edge(inner, subject, claim))
    ]


def _on_the_edge(solutions: SolutionSet, subject: Subject, claim: Claim) -> SolutionSet | None:
    """An eigenvalue is 1 where a coordinate vanishes and two points meet: a critical value too."""
    if not (claim.on and claim.on.on_edge) or claim.quantity != "critical" or subject.point is None:
        return None
    moving = [x for x, value in subject.point.coordinates.items() if value != 0]
    vanishing = frozenset(x for x in moving if solutions.is_zero(x))
    edge = replace(
        solutions,
        positive=solutions.positive - vanishing,
        domain=tuple(c for c in solutions.domain if not c.has(*vanishing)),
    )
    return edge if vanishing and _is_inhabited(Space(edge)) else None


def with_bifurcation(solutions: SolutionSet, quantities: Quantities) -> SolutionSet | None:
    """Return the part that has the bifurcation of `on`; None if none was found."""
    part = replace(solutions, domain=(*solutions.domain, EVENTS[str(quantities.claim.on)]))
    return part if part.equations or _is_inhabited(space_of(part, quantities)) else None


def space_of(solutions: SolutionSet, quantities: Quantities, *conditions: sp.Basic) -> Space:
    """Attach the characteristic polynomial if a condition speaks of the eigenvalues."""
    needed = any(
        condition.has(*EVENTS.values()) for condition in (solutions.conditions, *conditions)
    )
    return Space(solutions, quantities.polynomial if needed else None, quantities.model.discrete)


def _is_inhabited(space: Space) -> bool:
    return any(draw.holds(space.solutions.conditions).any() for draw in samples_in(space, ()))

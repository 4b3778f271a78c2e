"""Where a symbolic claim is made: at a fixed point, at any state, or of any polynomial."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain

import sympy as sp

from symbif.algebra.deciding.domain import Finding
from symbif.algebra.signs.conditions import relation, weakened
from symbif.audit.analyses import Analyses, labelled
from symbif.audit.conditions import parts_of
from symbif.audit.eigenvalue_events import pair_is_complex
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.quantities import Quantities
from symbif.audit.results import Judgement, Verdict, best, undecided
from symbif.audit.sampling import MORE_DRAWN, shown
from symbif.errors import MethodError, Pole, TooLarge
from symbif.model.growth import divided, growth_exponent
from symbif.model.system import Model
from symbif.symbolic.results import FixedPoint

NO_WITNESS = "No values were found at which the point exists and the hypothesis holds."


@dataclass(frozen=True)
class Subject:
    """What a claim is about: `solutions`. In `local` the nonzero coordinates are still free.

    `wider` holds them too, for proofs that are too hard on the first parametrisation.
    `around` is the parametrisation before it was cut down to a bifurcation.
    `closure` adds the values at which the point meets another, as a coordinate vanishes.
    """

    solutions: SolutionSet
    local: SolutionSet
    point: FixedPoint | None = None
    wider: SolutionSet | None = None
    around: SolutionSet | None = None
    closure: SolutionSet | None = None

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

    A `general` claim, in c1..cn alone, is first tried for every polynomial. Nothing holds without
    a witness of the place at which it is claimed.
    """

    def judged(subject: Subject, known: Judgement | None = None) -> Judgement:
        parts = _hypothesised(subject, quantities, given)
        if not parts:
            return vacuous(subject, quantities, given is not sp.true or bool(quantities.claim.on))
        seen = [part for part in parts if presence(part.solutions).witness is not None]
        if not seen:
            return undecided(NO_WITNESS)
        # One part is enough for a critical value, so that part must be known to be there.
        critical = quantities.claim.quantity == "critical"
        verdict = known or judge(seen if critical else parts)
        if verdict.verdict != Verdict.PROVED or verdict.witness or (critical and seen[1:]):
            return verdict
        found = presence(seen[0].solutions).witness
        return replace(verdict, witness=shown(seen[0].solutions, found or {}))

    law = None
    if quantities.claim.degree or general:
        verdict = judged(every_polynomial(quantities))
        if quantities.claim.degree:
            return verdict
        law = replace(verdict, witness=None) if verdict.verdict == Verdict.PROVED else None
    found = subjects(analyses, quantities)
    return at_best_point(found, (judged(subject, law) for subject in found))


def vacuous(subject: Subject, quantities: Quantities, conditional: bool = True) -> Judgement:
    """Report a hypothesis that is proved to hold nowhere."""
    if subject.point is None:
        return Judgement(Verdict.VACUOUS, notes=("The hypothesis cannot hold.",))
    name = f"the {quantities.claim.point} point"
    note = f"The hypothesis cannot hold where {name} exists."
    if not conditional or subject.point.exists is sp.false:
        note = f"Under the model's assumptions {name} is never feasible."
    return Judgement(Verdict.VACUOUS, notes=(note,))


def at_best_point(found: list[Subject], verdicts: Iterable[Judgement]) -> Judgement:
    """A claim must hold at one of the points with its label, and one that can be there."""
    carried, empty = [], None
    for subject, verdict in zip(found, verdicts, strict=True):
        if verdict.verdict == Verdict.VACUOUS:
            empty = verdict
            continue
        carried.append(at_its_point(verdict, subject, len(found)))
        if verdict.verdict == Verdict.PROVED:
            break
    return empty if empty and not carried else best(carried)


def at_its_point(verdict: Judgement, subject: Subject, count: int) -> Judgement:
    """Say which of `count` points with one label a verdict is about."""
    if count == 1 or subject.point is None:
        return verdict
    note = f"Of {count} such points, this is {subject.point.label}."
    return replace(verdict, notes=(*verdict.notes, note))


def presence(solutions: SolutionSet) -> Finding:
    """Look for one solution, or a proof that there is none."""
    return solutions.region().find()


def every_polynomial(quantities: Quantities) -> Subject:
    solutions = SolutionSet(shown=tuple(quantities.polynomial.coefficients))
    return Subject(solutions, solutions)


def subjects(analyses: Analyses, quantities: Quantities) -> list[Subject]:
    """List the points with the claim's label. Their quantities are defined as they are named."""
    claim = quantities.claim
    at = dict(claim.setting.at)
    if claim.on and claim.setting.vary in at:
        del at[claim.setting.vary]
    if claim.point == "any":
        everywhere = anywhere(claim.model, at).defining(quantities.definitions)
        return [Subject(everywhere, everywhere)]
    found = analyses.fixed_points(
        claim.plain.fix({p: v for p, v in at.items() if p != claim.control})
    )
    points = labelled(claim, found.points)
    if not points and labelled(claim, found.families):
        raise MethodError(f"the {claim.point} points form a family, not separate points")
    if not (points := points or labelled(claim, found.infeasible)):
        raise MethodError(f"the model has no {claim.point} point")
    every = [_at_point(claim.model, claim.plain, at, point) for point in points]
    parts = ("solutions", "local", "wider", "closure")
    return [
        replace(s, **{k: v.defining(quantities.definitions) for k in parts if (v := vars(s)[k])})
        for s in every
    ]


def anywhere(model: Model, at: Mapping[sp.Symbol, sp.Expr]) -> SolutionSet:
    """Return every state, at every allowed value of the parameters that have none."""
    return SolutionSet(
        solved=dict(at),
        positive=model.positives - set(at),
        domain=model.fix(at).assume,
        shown=(*model.parameters, *model.state),
    )


def on_face(everywhere: SolutionSet, model: Model, zero: Iterable[sp.Symbol]) -> SolutionSet:
    """Return the states with just these coordinates zero."""
    zeros = dict.fromkeys(zero, sp.S.Zero)
    signed = [x for x in model.state if x not in zeros and x not in everywhere.positive]
    return replace(
        everywhere,
        solved=everywhere.also(zeros),
        positive=everywhere.positive - set(zeros),
        domain=(*everywhere.domain, *(relation(x, "!=") for x in signed)),
    )


def nullclines(model: Model, face: SolutionSet) -> list[sp.Expr]:
    """Return what is zero at the fixed points on a face, without the factors that are not."""
    found = []
    for (x, rule), residual in zip(model.equations.items(), model.residuals, strict=True):
        if face.solved.get(x) == 0:
            found.append(residual)
        else:
            rate = growth_exponent(rule, x) if model.discrete else None
            found.append(divided(residual, x) if rate is None else rate)
    return [equation for equation in found if not face.is_zero(equation)]


def _at_point(
    model: Model, plain: Model, at: Mapping[sp.Symbol, sp.Expr], point: FixedPoint
) -> Subject:
    everywhere = anywhere(model, at)
    local = on_face(everywhere, model, (x for x, value in point.coordinates.items() if value == 0))
    by_parameters = _solved_for_parameters(plain, local)
    if point.explicit or not by_parameters:
        leaders = [
            max(constraint.free_symbols & set(point.unknowns), key=point.unknowns.index)
            for constraint in point.constraints
        ]
        solutions = replace(
            local,
            solved=local.also(point.coordinates),
            domain=(*local.domain, point.exists),
            equations=tuple(zip(leaders, point.constraints, strict=True)),
        )
    else:
        solutions, by_parameters = by_parameters, None
    moving = local.positive & set(model.state)
    closure = replace(
        solutions,
        positive=solutions.positive - moving,
        domain=(
            *everywhere.domain,
            *(relation(x, ">=") for x in model.state if x in moving),
            *(weakened(c) for c in solutions.domain if c not in everywhere.domain),
        ),
    )
    return Subject(solutions, local, point, by_parameters, closure=closure)


def _solved_for_parameters(model: Model, solutions: SolutionSet) -> SolutionSet | None:
    """Solve each fixed-point equation for a symbol that enters it linearly, as r1 does.

    The coordinates then stay free, so a point with no closed form still has rational examples.
    """
    pending = nullclines(model, solutions)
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
    """Return the parts of a subject where `given` and `on` hold, but for those proved empty."""
    claim = quantities.claim

    def parts(whole: SolutionSet) -> list[Subject]:
        pieces = [c.where(rest) for c, rest in narrowed(whole, given)]
        if claim.on:
            test, vary = quantities.test_function(claim.on), claim.setting.vary
            found = [
                replace(subject, solutions=_at_bifurcation(inner, quantities), around=solutions)
                for solutions in pieces
                for inner in _cut(solutions, test, vary)
            ]
        else:
            found = [replace(subject, solutions=solutions) for solutions in pieces]
        # One part is enough for a critical value, so the others need no proof that they are empty.
        sampled = [p for p in found if claim.quantity == "critical" and _is_sampled(p.solutions)]
        found = sampled or [part for part in found if not presence(part.solutions).impossible]
        if claim.on and subject.wider and whole is subject.solutions:
            # In the point's coordinates a surface may be solved that a radical hides here.
            hidden = any(part.solutions.equations for part in found)
            cuts = _cut(subject.wider, test, vary) if hidden else []
            cuts = [c for c in cuts if not presence(_at_bifurcation(c, quantities)).impossible]
            return [replace(part, wider=cuts[0]) for part in found] if len(cuts) == 1 else found
        return found

    if not (claim.on and claim.on.on_edge and subject.closure):
        return parts(subject.solutions)
    # An eigenvalue is 1 also where a coordinate vanishes and two points meet.
    return ([] if claim.quantity == "critical" else parts(subject.solutions)) or parts(
        subject.closure
    )


def _is_sampled(solutions: SolutionSet) -> bool:
    domain = solutions.region()
    return any(True for _ in chain(domain.points(), domain.points(count=MORE_DRAWN)))


def _cut(solutions: SolutionSet, test: sp.Expr, vary: sp.Symbol | None) -> list[SolutionSet]:
    """Return the zeros of a test function. One too large to solve can still be sampled."""
    try:
        return solutions.restricted(test, vary)
    except TooLarge:
        unknown = vary or solutions.free([test])[0]
        return [replace(solutions, equations=(*solutions.equations, (unknown, test)))]


def _at_bifurcation(solutions: SolutionSet, quantities: Quantities) -> SolutionSet:
    assert quantities.claim.on
    return solutions.where(pair_is_complex(quantities.claim.on, quantities.polynomial))


def with_bifurcation(solutions: SolutionSet, quantities: Quantities) -> SolutionSet | None:
    """Return the part of a test function's zeros that has the bifurcation, if one is found."""
    part = _at_bifurcation(solutions, quantities)
    return None if presence(part).witness is None else part

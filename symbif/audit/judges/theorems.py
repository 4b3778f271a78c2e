"""What a bifurcation needs beside a critical eigenvalue: no other, a crossing, no resonance."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.matrices import determinant
from symbif.algebra.named import base_symbols
from symbif.algebra.signs.conditions import relation, relations
from symbif.audit.corrections import thin_set
from symbif.audit.eigenvalue_events import Eigenvalues, Occurrence, angle
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import Outcome, not_always_zero, parts_under, settled
from symbif.audit.quantities import Quantities
from symbif.audit.results import Judgement, Verdict, undecided
from symbif.audit.sampling import ExactSample, Space, shown
from symbif.audit.subjects import Subject, narrowed, nullclines
from symbif.errors import MethodError, Pole, TooLarge
from symbif.model.derivatives import gradients
from symbif.symbolic.criteria import criterion
from symbif.symbolic.normal_form import normal_form
from symbif.symbolic.results import NormalForm
from symbif.theory.bifurcations import CriticalMode, modes
from symbif.theory.determinants import Monic

# With more, an obstacle is named as a thin set without the slow attempt to prove it absent.
_MOST_PROVED_PARAMETERS = 2


@dataclass(frozen=True)
class _Obstacle:
    """Where `side` is zero the theorem does not apply, for this `reason`."""

    side: sp.Expr
    reason: str
    solutions: SolutionSet


def whole_theorem(
    crossing: Judgement,
    quantities: Quantities,
    subject: Subject,
    mode: CriticalMode,
    hypothesis: Boolean,
    eigenvalues: Eigenvalues,
    others_stable: bool,
    variant: str | None,
) -> Judgement:
    """Complete the verdict that an eigenvalue is critical. Each obstacle must be a thin set.

    `variant` is the kind that is claimed, if others share its criterion.
    """
    moved = None
    solutions, thin, notes = subject.solutions, [crossing.thin_set], [*crossing.notes]

    def met(obstacle: _Obstacle) -> Outcome:
        zero = relation(obstacle.side, "==")
        domain = obstacle.solutions.region(hypothesis, zero)
        pieces = parts_under(domain, hypothesis)
        if len(domain.parameters) > _MOST_PROVED_PARAMETERS and _is_thin(obstacle, pieces):
            thin.append(thin_set(obstacle.solutions, [], [obstacle.side]))
            return Outcome(proved=True)
        outcome = settled(domain, Occurrence.exactly(hypothesis), Occurrence.exactly(zero))
        if outcome.proved:
            thin.append(thin_set(obstacle.solutions, pieces, outcome.edges))
        return outcome

    def failed(obstacle: _Obstacle, outcome: Outcome) -> Judgement:
        if outcome.counterexample is None:
            return undecided(f"An eigenvalue is critical, but it may be that {obstacle.reason}.")
        note = f"An eigenvalue is critical, but {obstacle.reason}, there and all around."
        at = shown(obstacle.solutions, outcome.counterexample)
        return Judgement(Verdict.DIFFERS, notes=(note,), counterexample=at)

    obstacles = [] if others_stable else list(_other_eigenvalues(quantities, mode, solutions))
    for obstacle in (*obstacles, *_resonances(quantities, mode, solutions)):
        if not (outcome := met(obstacle)).proved:
            return failed(obstacle, outcome)
    if quantities.claim.degree:
        notes.append("That the eigenvalue crosses, as a parameter moves, is a further hypothesis.")
    else:
        verdict = undecided("An eigenvalue is critical, but no parameter is left to move it.")
        for vary in _movable(quantities, hypothesis):
            obstacle = _standstill(quantities, subject, mode, vary)
            if (outcome := met(obstacle)).proved:
                notes.append(f"The eigenvalue crosses as {vary} moves.")
                moved = vary
                break
            # Where two branches cross, a point with no closed form has no one direction.
            doubtful = mode.on_edge and not _is_rational(subject)
            verdict = failed(obstacle, Outcome() if doubtful else outcome)
        else:
            return verdict
    if variant:
        form = _form_meant(quantities, subject, mode, moved, hypothesis)
        if form is None or not met(_Obstacle(form.coefficient, "", solutions)).proved:
            return undecided(f"An eigenvalue crosses, but the kind is not proved to be {variant}.")
        if form.kind != variant:
            return Judgement(Verdict.DIFFERS, f"a {form.kind} bifurcation")
    if not others_stable:
        outside = eigenvalues.event("unstable").surely
        if solutions.region(hypothesis, outside).find(hypothesis & outside).witness is not None:
            notes.append("Another eigenvalue can be unstable there.")
    named = [part for part in thin if part is not None and crossing.verdict == Verdict.PROVED]
    return replace(crossing, notes=tuple(notes), thin_set=sp.Or(*named) if named else None)


def _form_meant(
    quantities: Quantities,
    subject: Subject,
    mode: CriticalMode,
    vary: sp.Symbol | None,
    hypothesis: Boolean,
) -> NormalForm | None:
    """Return the normal form, in the parameters, of the crossing that a hypothesis names."""
    claim, point = quantities.claim, subject.point
    if not (point and point.explicit and vary) or claim.control or claim.period > 1:
        return None
    with suppress(MethodError, TooLarge, Pole):
        found, parts = criterion(mode, point, vary), narrowed(subject.solutions, hypothesis)
        for i, crossing in enumerate(found.crossings):
            is_named = parts and all(part.is_zero(vary - crossing.value) for part, _ in parts)
            if found.crossings[1:] and not is_named:
                continue
            form = normal_form(found, crossing=i)
            is_known = form.kind in mode.variants and form.coefficient is not None
            if is_known and base_symbols(form.coefficient) <= set(claim.model.parameters):
                return form
    return None


def _is_thin(obstacle: _Obstacle, pieces: list[Domain]) -> bool:
    def is_avoided(piece: Domain) -> bool:
        if any(map(len, piece.clouds())):
            return bool(list(not_always_zero(piece, [obstacle.side])))
        # No sample falls into a narrow hypothesis, but Z3 may have found a point of it.
        at, nonzero = piece.find().witness, relation(obstacle.side, "!=")
        return at is not None and ExactSample(Space(obstacle.solutions), at).confirms(nonzero)

    return all(map(is_avoided, pieces))


def _other_eigenvalues(
    quantities: Quantities, mode: CriticalMode, solutions: SolutionSet
) -> Iterator[_Obstacle]:
    p, discrete, reason = quantities.polynomial, quantities.model.discrete, "so is another"
    if mode.is_pair:
        sides = [quantities.test_function(m) for m in quantities.modes.values() if not m.is_pair]
    else:
        root = mode.eigenvalue(discrete)
        rest = Monic([Monic(p.coefficients[:k])(root) for k in range(1, p.degree)])
        sides = [m.equation(rest.degree, discrete).of(rest) for m in modes(rest.degree, discrete)]
    for side in sides if p.degree > mode.size else ():
        yield _Obstacle(sp.S(side), reason, solutions)


def _resonances(
    quantities: Quantities, mode: CriticalMode, solutions: SolutionSet
) -> Iterator[_Obstacle]:
    psi = sp.Dummy("psi")
    for test in mode.resonances:
        named = solutions.defining({psi: angle(mode, quantities.polynomial)})
        side = psi - sp.Rational(test.twice_cosine, 2)
        yield _Obstacle(side, f"the pair is in 1:{test.order} resonance", named)


def _movable(quantities: Quantities, hypothesis: Boolean) -> list[sp.Symbol]:
    """List the parameter that the claim moves; failing one, first those that it solves for."""
    claim = quantities.claim
    if claim.setting.vary is not None:
        return [] if claim.setting.vary in claim.setting.at else [claim.setting.vary]
    solved = {r.lhs for r in relations(hypothesis) if r.rel_op == "=="}
    free = [p for p in claim.model.parameters if p not in claim.setting.at]
    return sorted(free, key=lambda p: p not in solved)


def _is_rational(subject: Subject) -> bool:
    point = subject.point
    return bool(
        point
        and point.explicit
        and all(c.is_rational_function() for c in point.coordinates.values())
    )


def _standstill(
    quantities: Quantities, subject: Subject, mode: CriticalMode, vary: sp.Symbol
) -> _Obstacle:
    """Return what is zero where the test function does not change with a parameter."""
    claim, test = quantities.claim, quantities.test_function(mode)
    rate, known = sp.Dummy("transversality"), {}
    if not mode.on_edge:
        moving = Quantities(replace(claim, setting=replace(claim.setting, vary=vary)))
        value, known = moving.derivative(moving.test_function(mode)), moving.definitions
    elif _is_rational(subject):
        value = gradients([subject.solutions.inlined(test)], [vary])[0]
    else:
        # At a fold the branch turns, and the point with its test is a regular solution.
        face = subject.local
        unknowns = [x for x in claim.model.state if face.solved.get(x) != 0]
        rows = [face.inlined(e) for e in (*nullclines(claim.plain, face), test)]
        square = len(rows) == len(unknowns) + 1
        value = determinant(gradients(rows, [*unknowns, vary]).tolist()) if square else sp.S.Zero
    solutions = subject.solutions.defining({rate: value, **known})
    return _Obstacle(rate, f"it does not cross as {vary} moves", solutions)

"""Judge "a sink if" and the like, as sufficient, necessary or both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.matrices import characteristic_coefficients, diagonal_blocks, submatrix
from symbif.algebra.named import definitions
from symbif.algebra.signs.conditions import relation
from symbif.audit.analyses import Analyses
from symbif.audit.conditions import with_sides
from symbif.audit.corrections import readable, saving_hypothesis, thin_set, true_region
from symbif.audit.eigenvalue_events import Eigenvalues, Occurrence, pair_is_complex
from symbif.audit.judges.theorems import whole_theorem
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import Outcome, failing, impossible, multiplied_out, parts_under, settled
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Correction, Judgement, Verdict, undecided, worst
from symbif.audit.sampling import ExactSample, Space, shown
from symbif.audit.subjects import (
    NO_WITNESS,
    Subject,
    at_best_point,
    at_its_point,
    every_polynomial,
    narrowed,
    subjects,
    vacuous,
)
from symbif.audit.wording import reading_at, type_at, with_abbreviations
from symbif.errors import InputError, MethodError, Pole, TooLarge
from symbif.kinds import PointType
from symbif.theory.bifurcations import CriticalMode
from symbif.theory.determinants import Monic

_LEADS = r"(if and only if|iff|only if|if|when|for)\b"
GLOBALLY_STABLE = "globally stable"


@dataclass(frozen=True)
class ClaimedRegion:
    """A printed condition, and what is said of it."""

    condition: sp.Basic
    sufficient: bool
    necessary: bool

    @property
    def directions(self) -> list[bool]:
        """True stands for `if`, and False for `only if`."""
        return [way for way in (True, False) if (self.sufficient if way else self.necessary)]


def read_region(reader: ClaimReader) -> ClaimedRegion:
    """Read `if ...`, `only if ...`, `iff ...`, `always` or `never`."""
    text = reader.quantities.claim.printed.strip()
    if (word := text.lower()) in ("always", "never", "true", "false"):
        always = word in ("always", "true")
        return ClaimedRegion(sp.S(always), sufficient=always, necessary=not always)
    lead = match[1].lower() if (match := re.match(_LEADS, text, re.IGNORECASE)) else ""
    condition = reader.region(" " * len(lead) + text[len(lead) :])
    return ClaimedRegion(condition, lead != "only if", lead in ("only if", "iff", "if and only if"))


def judge_region(
    analyses: Analyses, reader: ClaimReader, name: str | None, region: ClaimedRegion
) -> Judgement:
    """Judge a region for the kind of point `name`, or with None for the claim's own condition."""
    quantities, claim = reader.quantities, reader.quantities.claim
    given = reader.given
    stated = reader.region(claim.quantity) if name is None else sp.true
    if name == GLOBALLY_STABLE and region.necessary:
        raise InputError("global stability can be checked only as `if ...`")
    if claim.on:
        surface = relation(quantities.test_function(claim.on), "==")
        given = sp.And(given, surface, pair_is_complex(claim.on, quantities.polynomial))
    found = [every_polynomial(quantities)] if claim.degree else subjects(analyses, quantities)
    lemmas = [_Lemma(quantities, subject, name, stated, region, given) for subject in found]
    verdict = at_best_point(found, (lemma.verdict for lemma in lemmas))
    if verdict.verdict == Verdict.DIFFERS and lemmas[1:] and region.sufficient:
        verdict = _at_every_point(lemmas)
    return with_abbreviations(verdict, reader, sp.Tuple(region.condition, reader.given))


def _at_every_point(lemmas: list["_Lemma"]) -> Judgement:
    """Keep a counterexample only if no other point with the label does there what is claimed."""
    failed = [lemma for lemma in lemmas if lemma.verdict.verdict == Verdict.DIFFERS]
    # A point that never has the property is hardly the one that was meant.
    failed.sort(key=lambda lemma: lemma.verdict.corrected == Correction("iff", sp.false))
    for lemma in failed:
        at, parameters = lemma.verdict.counterexample or {}, lemma.quantities.model.parameters
        there = sp.And(*(relation(p, "==", at[p]) for p in parameters if _is_exact(at.get(p))))
        # If the eigenvalue is critical here, the rest of the theorem fails, and must hold there.
        whole = bool(lemma.mode) and lemma.suffices(there, whole=False)
        if not any(other.suffices(there, whole) for other in failed if other is not lemma):
            return at_its_point(lemma.verdict, lemma.subject, len(lemmas))
    # Only a sufficient condition can be met by another point.
    for lemma in failed if failed[0].region.necessary else ():
        if (verdict := lemma.direction(False)).verdict == Verdict.DIFFERS:
            return at_its_point(verdict, lemma.subject, len(lemmas))
    return undecided(
        f"It holds throughout at none of the {len(lemmas)} such points, but where it was seen to "
        "fail at one, it holds at another. Name one with `point`, or split the claim with `given`."
    )


def _is_exact(value: sp.Expr | None) -> bool:
    return value is not None and not value.has(sp.Float)


def judgement_of(outcome: Outcome, solutions: SolutionSet, pieces: list[Domain]) -> Judgement:
    """Give the verdict on an implication whose hypothesis is not proved empty."""
    if outcome.counterexample is not None:
        return Judgement(Verdict.DIFFERS, counterexample=shown(solutions, outcome.counterexample))
    if outcome.witness is None:
        return undecided(NO_WITNESS)
    if outcome.proved:
        thin = thin_set(solutions, pieces, outcome.edges)
        return Judgement(Verdict.PROVED, witness=shown(solutions, outcome.witness), thin_set=thin)
    if outcome.suspect:
        return undecided("It seems to fail at a sample, but that could not be confirmed.")
    return Judgement(Verdict.UNREFUTED, samples=max(outcome.samples, 1))


def both_ways(verdicts: Iterator[Judgement]) -> Judgement:
    """Return the worse of two directions, with the thin sets of both."""
    seen = []
    for verdict in verdicts:
        if verdict.verdict == Verdict.DIFFERS:
            return verdict
        seen.append(verdict)
    thin = [verdict.thin_set for verdict in seen if verdict.thin_set is not None]
    verdict = worst(seen)
    holds = thin and verdict.verdict == Verdict.PROVED
    return replace(verdict, thin_set=sp.Or(*thin) if holds else None)


def _proved_when_solved(solutions: SolutionSet, hypothesis: Boolean, failure: Boolean) -> bool:
    """Solve the hypothesis's equations and cancel first, which can bring a proof within reach."""
    try:
        parts = [
            (part, multiplied_out(part, rest & failure))
            for part, rest in narrowed(solutions, hypothesis)
        ]
    except (TooLarge, Pole):
        return False
    return bool(parts) and all(impossible(part.region(flat), flat) for part, flat in parts)


@dataclass(frozen=True)
class _Lemma:
    """The claim that `name`, or else `stated`, is true in a region, wherever `given` holds."""

    quantities: Quantities
    subject: Subject
    name: str | None
    stated: Boolean
    region: ClaimedRegion
    given: Boolean

    @property
    def solutions(self) -> SolutionSet:
        return self.subject.solutions

    @property
    def mode(self) -> CriticalMode | None:
        modes = self.quantities.modes.values()
        return next((mode for mode in modes if self.name in mode.variants), None)

    @property
    def variant(self) -> str | None:
        """The kind that is claimed, if its critical eigenvalue does not tell it from others."""
        return self.name if self.mode and self.name != self.mode else None

    @cached_property
    def printed(self) -> Boolean:
        """The printed condition, with c1..cn for the abbreviations that are proved to be those."""
        condition = self.region.condition
        names = [name for name in definitions([condition]) if condition.has(name)]
        if not self.name or not names or self.quantities.is_general(condition):
            return condition
        own = [sign * c for c in self.quantities.polynomial.coefficients for sign in (1, -1)]
        equal = {n: c for n in names for c in own if self.solutions.is_zero(n - c)}
        general = with_sides(condition, lambda side: side.xreplace(equal))
        return general if self.quantities.is_general(general) else condition

    @cached_property
    def is_criterion(self) -> bool:
        """Whether the printed condition is in c1..cn alone, and so speaks of every eigenvalue."""
        return bool(self.quantities.claim.degree) or self.quantities.is_general(self.printed)

    @cached_property
    def whole(self) -> Eigenvalues:
        return Eigenvalues([self.quantities.polynomial], self.quantities.model.discrete)

    @cached_property
    def eigenvalues(self) -> Eigenvalues:
        """The polynomial in its factors, one for each diagonal block of the Jacobian."""
        if not self.name:
            return Eigenvalues([], True)
        if self.quantities.claim.degree:
            return self.whole
        matrix = self.quantities.jacobian
        for entry in (entry for row in matrix for entry in row):
            try:
                self.subject.local.fraction(entry)
            except Pole:
                raise MethodError("the model has no derivative at this point") from None
            except TooLarge:
                continue
        blocks = diagonal_blocks(matrix, self.subject.local.is_zero)
        if len(blocks) == 1 or self.is_criterion:
            return self.whole
        factors = [Monic(characteristic_coefficients(submatrix(matrix, b))) for b in blocks]
        return replace(self.whole, factors=factors)

    @cached_property
    def verdict(self) -> Judgement:
        verdict = both_ways(map(self.direction, self.region.directions))
        closure = self.subject.closure
        critical = self.mode or self.quantities.claim.on
        at_edge = (critical and critical.on_edge) or self.name == PointType.NON_HYPERBOLIC
        if verdict.verdict == Verdict.VACUOUS and at_edge and closure:
            edge = replace(self.subject, solutions=closure, closure=None, wider=None)
            if (there := replace(self, subject=edge).verdict).verdict != Verdict.VACUOUS:
                return replace(there, notes=(*there.notes, "There the point meets another."))
        return verdict

    def meaning(self, eigenvalues: Eigenvalues, sufficient: bool) -> Occurrence:
        if self.name is None:
            return Occurrence.exactly(self.stated)
        if self.name == GLOBALLY_STABLE:
            return ~eigenvalues.event("unstable")
        # A criterion says that the other eigenvalues are stable, and any lemma may mean only that.
        if self.mode and (self.is_criterion if sufficient else self.printed is not sp.false):
            inside = eigenvalues.losing_stability(self.mode)
            if sufficient or not self.solutions.region(inside).never(inside):
                return Occurrence.exactly(inside)
        return eigenvalues.event(self.mode or self.name)

    def sides(self, eigenvalues: Eigenvalues, sufficient: bool) -> tuple[Occurrence, Occurrence]:
        """Return the hypothesis of one direction, and the failure of what is to follow."""
        meaning, printed = self.meaning(eigenvalues, sufficient), Occurrence.exactly(self.printed)
        if self.printed is sp.false:
            return Occurrence.exactly(self.given), meaning
        hypothesis = printed if sufficient else meaning
        typed = self.stated if sufficient else self.printed
        failure = ~meaning if sufficient and self.name else Occurrence.exactly(failing(typed))
        return Occurrence(hypothesis.surely & self.given, hypothesis.possibly & self.given), failure

    def suffices(self, where: Boolean, whole: bool) -> bool:
        """Say whether `if` is proved at some values; unless `whole`, for the eigenvalues alone."""
        there = replace(self, given=self.given & where)
        if whole:
            return there.direction(True).verdict == Verdict.PROVED
        outcome = there.tried(True)[1]
        return outcome.proved and outcome.witness is not None

    def tried(self, sufficient: bool) -> tuple[Domain, Outcome]:
        hypothesis, failure = self.sides(self.eigenvalues, sufficient)
        needed = [hypothesis.surely, hypothesis.possibly, failure.surely, failure.possibly]
        needed += [sp.S(c) for factor in self.eigenvalues.factors for c in factor.coefficients]
        domain = self.solutions.region(*needed)
        return domain, self.settled(
            domain, hypothesis, failure, self.is_generic(sufficient), needed
        )

    def direction(self, sufficient: bool) -> Judgement:
        eigenvalues, (domain, outcome) = self.eigenvalues, self.tried(sufficient)
        hypothesis = self.sides(eigenvalues, sufficient)[0]
        if outcome.empty:
            return self.empty(sufficient)
        pieces = parts_under(domain, hypothesis.possibly)
        verdict = judgement_of(outcome, self.solutions, pieces)
        if outcome.counterexample is not None and self.variant and not sufficient:
            return undecided(f"An eigenvalue is critical elsewhere, which may be no {self.name}.")
        if outcome.counterexample is not None:
            sample = ExactSample(Space(self.solutions), outcome.counterexample)
            corrected = self.corrected(domain, eigenvalues, sufficient)
            return replace(verdict, notes=self.refutation(sample, sufficient), corrected=corrected)
        if verdict.verdict == Verdict.PROVED and self.name == GLOBALLY_STABLE:
            return undecided("The point is never unstable there, but that proves nothing global.")
        if self.mode and sufficient and verdict.verdict in (Verdict.PROVED, Verdict.UNREFUTED):
            theorem = (self.quantities, self.subject, self.mode, hypothesis.surely)
            return whole_theorem(verdict, *theorem, eigenvalues, self.is_criterion, self.variant)
        return verdict

    def is_generic(self, sufficient: bool) -> bool:
        """A thin set is no excuse for a claim which says that a thin set is avoided."""
        if self.printed is sp.false and (self.mode or self.name == PointType.NON_HYPERBOLIC):
            return False
        if self.printed is sp.false:
            return not self.stated.has(sp.Eq)
        return not (self.stated if sufficient else self.printed).has(sp.Ne)

    def settled(
        self,
        domain: Domain,
        hypothesis: Occurrence,
        failure: Occurrence,
        generic: bool,
        needed: list[sp.Basic],
    ) -> Outcome:
        """Try first for every polynomial, and last with everything multiplied out."""
        if not self.quantities.claim.degree and self.quantities.is_general(*needed):
            anywhere = every_polynomial(self.quantities).solutions.region(*needed)
            if settled(anywhere, hypothesis, failure, generic=False).proved:
                found = domain.find(hypothesis.surely)
                return Outcome(proved=True, witness=found.witness, empty=found.impossible)
        outcome = settled(domain, hypothesis, failure, generic)
        if outcome.proved or outcome.witness is None:
            return outcome
        for solutions in filter(None, (self.solutions, self.subject.wider)):
            if _proved_when_solved(solutions, hypothesis.possibly, failure.possibly):
                return Outcome(proved=True, witness=outcome.witness)
        return outcome

    def empty(self, sufficient: bool) -> Judgement:
        verdict = vacuous(self.subject, self.quantities, bool(self.printed.args or self.given.args))
        if sufficient or self.printed is sp.false:
            return verdict
        return replace(verdict, notes=("What the condition is necessary for never happens.",))

    def corrected(
        self, domain: Domain, eigenvalues: Eigenvalues, sufficient: bool
    ) -> Correction | None:
        """Add the hypothesis that saves a sufficient condition, or else give the true region."""
        if self.name == GLOBALLY_STABLE or self.variant:
            return None
        meaning = self.meaning(eigenvalues, sufficient)
        if not self.region.necessary and self.printed is not sp.true:
            hypothesis = self.printed & self.given
            added = saving_hypothesis(self.solutions, domain, hypothesis, meaning.surely)
            if added is not None:
                return Correction("if", added, added=True)
        lead = "iff" if meaning.surely == meaning.possibly else "if"
        if self.is_criterion and (self.quantities.claim.degree or self.name != PointType.SADDLE):
            return Correction(lead, readable(meaning.surely))
        if (
            self.given.has(sp.Eq)
            or (true := true_region(self.solutions.where(self.given), meaning.surely)) is None
        ):
            return None
        return Correction(lead, true) if lead == "iff" or true is not sp.false else None

    def refutation(self, sample: ExactSample, sufficient: bool) -> tuple[str, ...]:
        lead = f"There the condition {'holds' if sufficient else 'fails'}, but "
        lead = lead if self.printed.args else "There "
        if self.name is None:
            return (f"{lead}{reading_at(sample, self.stated, not sufficient)}.",)
        note = f"{lead}{type_at(sample, self.quantities)}."
        if self.mode and sufficient and self.is_criterion:
            return note, "A criterion also says that every other eigenvalue is stable."
        return (note,)

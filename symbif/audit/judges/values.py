"""Judge a formula or a number, under each convention that its author may have used."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import sympy as sp

from symbif.algebra.named import unfold
from symbif.algebra.signs.conditions import relation
from symbif.audit.analyses import Analyses, crossing_key
from symbif.audit.claims import Claim
from symbif.audit.conventions import IN_A_BASIS, Convention, Invariant, conventions
from symbif.audit.judges import formulas, numbers
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.results import Judgement, Verdict, best, undecided
from symbif.audit.subjects import Subject
from symbif.audit.targets import Entry, Target
from symbif.audit.tolerance import with_decimals_only
from symbif.errors import InputError, MethodError, Pole

_FITS = (Verdict.PROVED, Verdict.AGREES, Verdict.UNREFUTED, Verdict.APPROXIMATE)
_LONGEST_SURFACE = 60  # In characters, for it to be named inside a sentence.


def reader_of(analyses: Analyses, claim: Claim) -> ClaimReader:
    """Return a reader whose quantities know what vanishes where the claim is made."""
    reader = ClaimReader(Quantities(claim))

    @cache
    def test() -> Callable[[sp.Expr], bool]:
        return (numbers if has_values(analyses, claim) else formulas).zero_test(analyses, reader)

    reader.quantities.vanishes = lambda value: value == 0 if value.is_number else test()(value)
    return reader


def has_values(analyses: Analyses, claim: Claim) -> bool:
    """Say whether the claim's values, with its bifurcation, leave nothing symbolic."""
    if claim.degree or claim.point == "any":
        return False
    if claim.on and len(claim.unset) == 1 and claim.unset == {claim.vary}:
        return bool(claim.setting.range) or crossing_key(claim) in analyses.rounded
    return not claim.unset


def needs_values(claim: Claim) -> InputError:
    names = ", ".join(sorted(map(str, claim.unset)))
    return InputError(f"`{claim.quantity}` needs values for {names}; give `example` or `at`")


def judge_value(analyses: Analyses, reader: ClaimReader, target: Target) -> Judgement:
    """Judge at the claim's values if it has them all, and otherwise as a formula."""
    claim = reader.quantities.claim
    if claim.through and (target.kind not in ("formula", "condition") or claim.on):
        raise InputError("`through` goes with `gains`, and with formulas in J and c1..cn")
    if target.kind == "critical" and last_place(value := target.entries[0].printed):
        analyses.rounded[crossing_key(claim)] = unfold(value)
    is_numeric = has_values(analyses, claim)
    if target.kind == "control" and not is_numeric:
        raise needs_values(claim)
    judge = numbers.judge_number if is_numeric else formulas.judge_formula
    verdict = judge(analyses, reader, target)
    if claim.kind != claim.on and not is_numeric:
        note = f"This is where the eigenvalue is critical; that it is {claim.kind} was not checked."
        verdict = replace(verdict, notes=(*verdict.notes, note))
    if target.masked and verdict.verdict in _FITS:
        given = "What is given is " + ("right" if verdict.verdict in _FITS[:2] else verdict.verdict)
        note = f"{given}, but this is left out: {', '.join(target.masked)}."
        return replace(verdict, verdict=Verdict.UNDECIDED, notes=(*verdict.notes, note))
    return verdict


def on_some_surface(
    analyses: Analyses, claim: Claim, judge: Callable[[Claim], Judgement]
) -> Judgement:
    """A coefficient belongs to one critical surface, and a claim need not say to which."""
    reader = reader_of(analyses, claim)
    if not claim.on or claim.degree or has_values(analyses, claim) or reader.given.has(sp.Or):
        return judge(claim)
    if len(parts := formulas.parts_meant(analyses, reader)) < 2:
        return judge(claim)

    def judged(part: Subject) -> Judgement:
        equations, label = _equations(part), part.point.label if part.point else claim.point
        try:
            verdict = judge(replace(claim, point=label, surface=sp.And(*equations)))
        except MethodError as error:
            verdict = undecided(str(error))
        text = ", ".join(f"{e.lhs} = {e.rhs}" for e in equations).replace("**", "^")
        which = f"{label} at {text}" if 0 < len(text) <= _LONGEST_SURFACE else label
        note = f"This concerns a bifurcation of {which}; there may be others."
        return replace(verdict, notes=(*verdict.notes, note))

    return best(map(judged, parts))


def _equations(part: Subject) -> list[sp.Rel]:
    """Return what holds on a critical surface, and not around it."""
    own, around = part.solutions, part.around or part.solutions
    solved = [relation(s, "==", value) for s, value in own.solved.items() if s not in around.solved]
    return solved + [relation(e[1], "==") for e in own.equations if e not in around.equations]


def judge_conventional(analyses: Analyses, reader: ClaimReader, name: str) -> Judgement:
    """Name the convention that fits. If none does, judge what does not depend on the basis."""
    claim = reader.quantities.claim
    printed, layered = reader.formula(claim.printed), name in IN_A_BASIS

    def judged(value: sp.Expr, kind: str = "formula", quick: bool = False) -> Judgement:
        target = Target(kind, (Entry("", printed, value),), layered=layered, quick=quick)
        return judge_value(analyses, reader, target)

    @cache
    def is_eigenvector(equations: tuple[tuple[sp.Expr, sp.Expr], ...]) -> bool:
        target = Target("formula", tuple(Entry("", *e) for e in equations), None, (), True, True)
        return not equations or judge_value(analyses, reader, target).verdict in _FITS

    known, invariant = conventions(name, reader.quantities, _basis(reader))
    tried: list[tuple[Convention, Judgement]] = []
    for convention in (c for c in known if is_eigenvector(c.equations)):
        with suppress(Pole):
            tried.append((convention, judged(convention.value, quick=True)))
            if tried[-1][1].verdict in _FITS[:2]:
                break
    if not tried and not claim.basis:
        raise Pole
    if not tried:
        return undecided(
            "`basis` was not found to hold the eigenvector of the critical eigenvalue."
        )
    if fitting := [pair for pair in tried if pair[1].verdict in _FITS]:
        return _named(*min(fitting, key=lambda pair: _FITS.index(pair[1].verdict)))
    own, verdict = tried[0]
    if verdict.verdict != Verdict.DIFFERS or verdict.computed is verdict.counterexample is None:
        return verdict
    if doubtful := [j for _, j in tried if j.verdict == Verdict.UNDECIDED]:
        return doubtful[0]
    # Zero is zero in every basis.
    if invariant == Invariant.VALUE or printed == 0 or reader.quantities.vanishes(own.value):
        return _named(own, judged(own.value), "No known convention fits; this is computed as")
    if invariant == Invariant.NOTHING:
        return undecided(
            "This depends on the basis, and none of the usual ones fits; give `basis`."
        )
    lead = (
        "Only the sign is judged: the size depends on the basis, and no usual one fits. Computed as"
    )
    return _named(own, judged(own.value, "sign"), lead)


def sign_convention(reader: ClaimReader, name: str, operator: str) -> str:
    """Say in which convention the sign of a quantity is judged."""
    known, invariant = conventions(name, reader.quantities)
    if invariant == Invariant.NOTHING and operator != "!=":
        raise MethodError("Its sign depends on the basis; give its value, with `basis`.")
    return f"Taken as {next(known).name}."


def _named(convention: Convention, verdict: Judgement, lead: str = "Taken as") -> Judgement:
    return replace(verdict, notes=(f"{lead} {convention.name}.", *verdict.notes))


def _basis(reader: ClaimReader) -> list[sp.Expr] | None:
    """Read the paper's basis, with every abbreviation written out, so that each i is seen."""
    if (text := reader.quantities.claim.basis) in ("", "unit"):
        return [] if text else None
    values = reader.formulas(text)
    if None in values:
        raise InputError("no entry of `basis` can be left out")
    return [with_decimals_only(sp.S(value)) for value in values]

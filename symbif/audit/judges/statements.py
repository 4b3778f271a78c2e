"""Judge statements at given values: types, bifurcations and inequalities."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from symbif.algebra.named import unfold
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.root_counts import count_approximately
from symbif.algebra.signs.facts import ALLOWED
from symbif.audit.analyses import DIGITS, Analyses, labelled
from symbif.audit.claims import Claim, kind_key
from symbif.audit.conditions import with_sides
from symbif.audit.eigenvalue_events import POINT_TYPES
from symbif.audit.judges.numbers import missing_bifurcation, missing_point
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, Verdict, best, undecided
from symbif.audit.tolerance import NOISE, evaluated
from symbif.audit.wording import as_printed
from symbif.errors import MethodError, unknown_name
from symbif.kinds import NOT_TRANSVERSAL, Criticality, PointType
from symbif.numeric.results import Bifurcation, ClassifiedPoint
from symbif.theory.bifurcations import DEGENERATE, FOLD, KINDS, CriticalMode, mode_of
from symbif.trapping.convergence import global_stability

TYPES = (*POINT_TYPES, "stable", "unstable", "node", "focus")


def _verdict(holds: bool, computed: str, *notes: str) -> Judgement:
    return Judgement(Verdict.AGREES if holds else Verdict.DIFFERS, computed, notes)


def judge_type(analyses: Analyses, claim: Claim, printed: str, denied: bool = False) -> Judgement:
    """Judge "a sink", "an unstable focus", "globally stable" and the like, or their denial."""
    words = re.sub(r"\b(an?|locally|asymptotically)\b", "", printed.lower()).split()
    for word in words:
        if word not in (*TYPES, "globally"):
            raise unknown_name("type", word, (*TYPES, "globally stable"))
    points = analyses.points(claim, claim.setting.at)
    if not points:
        return missing_point(analyses, claim)
    verdict = best(_type_at(analyses, claim, point, words, denied) for point in points)
    if (
        verdict.verdict != Verdict.DIFFERS
        or analyses.classify(claim.solved, claim.setting.at).complete
    ):
        return verdict
    return replace(verdict, notes=(*verdict.notes, "The list of points is not proved complete."))


def _type_at(
    analyses: Analyses, claim: Claim, point: ClassifiedPoint, words: list[str], denied: bool
) -> Judgement:
    if not point.eigenvalues:
        return undecided("The model has no derivative at this point, so it has no eigenvalues.")
    true, notes = type_words(claim, point), []
    moduli = max(abs(z) if claim.model.discrete else z.real for z in point.eigenvalues)
    measure = "modulus" if claim.model.discrete else "real part"
    notes.append(f"The largest {measure} of an eigenvalue is {brief(moduli, 8)}.")
    if {"stable", "unstable"} & set(words) and not {"stable", "unstable"} & true:
        settled = _on_the_boundary(analyses, claim)
        if settled is None:
            return undecided("The point is non-hyperbolic, so its eigenvalues do not decide.")
        true.add(settled)
        notes.append(f"The normal form makes it weakly {settled}.")
    holds = set(words) - {"globally"} <= true
    if "globally" in words and holds:
        return _globally(analyses, claim, point, denied)
    return _verdict(holds != denied, point.type, *notes)


def type_words(claim: Claim, point: ClassifiedPoint) -> set[str]:
    """Return all that can be said of a point's type."""
    if not point.eigenvalues:
        return {point.type}
    excess = (abs(z) - 1 if claim.model.discrete else z.real for z in point.eigenvalues)
    words = {point.type, "focus" if any(z.imag for z in point.eigenvalues) else "node"}
    if point.type == PointType.SINK:
        return words | {"stable"}
    hyperbolic = point.type != PointType.NON_HYPERBOLIC
    return words | {"unstable"} if hyperbolic or max(excess) > 1e-30 else words


def _on_the_boundary(analyses: Analyses, claim: Claim) -> str | None:
    """At a bifurcation itself, a supercritical point still attracts."""
    if claim.setting.vary is None:
        return None
    value = claim.setting.at[claim.vary]
    width = abs(value) / 100 or sp.Rational(1, 100)
    for point in labelled(claim, analyses.locate(claim, (value - width, value + width))):
        if point.exact == value and point.others_inside and point.criticality:
            return "stable" if point.criticality == Criticality.SUPERCRITICAL else "unstable"
    return None


def _globally(analyses: Analyses, claim: Claim, point: ClassifiedPoint, denied: bool) -> Judgement:
    for other in analyses.classify(claim.solved, claim.setting.at):
        keeps_orbits = other.type == PointType.SINK or all(other.state.values())
        if other is not point and other.feasible and keeps_orbits:
            return _verdict(
                denied, point.type, f"Orbits also stay at {other.label}, a {other.type}."
            )
    try:
        proved = global_stability(claim.solved, claim.setting.at).proved
    except MethodError as error:
        return undecided(f"The point is locally stable; for more, {error}.")
    if not proved:
        return undecided("The point is locally stable, but the bounds do not close in on it.")
    return Judgement(Verdict.DIFFERS if denied else Verdict.PROVED, "globally stable")


def judge_bifurcation(analyses: Analyses, claim: Claim) -> Judgement:
    """Judge "a flip", "a supercritical Neimark-Sacker bifurcation" or "none", in the range."""
    text = re.sub(r"\b(an?|bifurcation)\b", "", claim.printed.lower())
    direction = next((word for word in Criticality if word in text), "")
    name = kind_key(text.replace(direction, "")) or str(claim.on)
    if (kind := KINDS.get(name)) is None and name != "none":
        raise unknown_name("bifurcation", name, [*dict.fromkeys(KINDS.values()), "none"])
    mode = mode_of(kind) if kind else FOLD
    located = analyses.locate(replace(claim, on=mode))
    own = labelled(claim, located)
    if kind is None:
        if own:
            return _verdict(False, _described(claim, own[0]))
        missed = undecided("No bifurcation was found, but one may have been missed.")
        return Judgement(Verdict.AGREES, "none") if located.complete else missed
    assert mode is not None
    found = [p for p in own if p.kind == kind or (p.kind == DEGENERATE and _has(claim, p, mode))]
    if not found:
        absent = missing_bifurcation(kind, claim, located)
        return replace(absent, computed="; ".join(_described(claim, p) for p in own) or None)
    return best(_whole(claim, point, direction) for point in found)


def _has(claim: Claim, point: Bifurcation, mode: CriticalMode) -> bool:
    roots = np.array([complex(z) for z in point.eigenvalues])
    return bool(mode.counted(count_approximately(roots, claim.model.discrete)))


def _described(claim: Claim, p: Bifurcation) -> str:
    return f"{p.criticality or ''} {p.kind} at {claim.vary} = {brief(p.value, 10)}".strip()


def _whole(claim: Claim, point: Bifurcation, direction: str) -> Judgement:
    """A critical eigenvalue is a bifurcation only if no condition of its theorem fails."""
    computed = _described(claim, point)
    if point.degeneracy == NOT_TRANSVERSAL:
        return _verdict(False, computed, "An eigenvalue is critical there, but does not cross.")
    if point.degeneracy is not None:
        note = f"The theorem does not apply there: {point.degeneracy}."
        return Judgement(Verdict.UNDECIDED, computed, (note,))
    notes = [] if point.others_inside else ["Another eigenvalue is unstable there."]
    return _verdict(direction in ("", point.criticality), computed, *notes)


def judge_condition(analyses: Analyses, reader: ClaimReader) -> Judgement:
    """Judge that some inequalities hold at the claim's values."""
    claim = reader.quantities.claim
    condition = reader.region(claim.printed)
    sides = sp.Tuple(*(unfold(r.lhs - r.rhs) for r in condition.atoms(sp.Rel)))
    values = [claim.setting.at]
    if not sides.free_symbols <= set(claim.setting.at):
        states = (point.state.items() for point in analyses.points(claim, claim.setting.at))
        values = [{**claim.setting.at, **{x: sp.Float(v, DIGITS) for x, v in s}} for s in states]

    def judged(at: Mapping[sp.Expr, sp.Expr]) -> Judgement:
        truths = {}
        for relation in condition.atoms(sp.Rel):
            gap = evaluated(
                relation.lhs - relation.rhs, {**reader.quantities.definitions, **at}, DIGITS
            )
            if not gap.is_real:
                return undecided(f"A side of {with_sides(relation, as_printed)} is not real there.")
            sign = sp.sign(gap) if abs(gap) > NOISE else 0
            truths[relation] = sp.S(sign in ALLOWED[relation.rel_op])
        if condition.xreplace(truths):
            return Judgement(Verdict.AGREES, "true")
        failing = sorted(str(with_sides(r, as_printed)) for r, holds in truths.items() if not holds)
        return Judgement(Verdict.DIFFERS, "false", (f"This fails: {', '.join(failing)}.",))

    return best(map(judged, values)) if values else missing_point(analyses, claim)

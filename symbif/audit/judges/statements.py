"""Judge statements at given values: types, bifurcations, stable ranges and inequalities."""

import re
from collections.abc import Mapping
from itertools import groupby, pairwise

import sympy as sp

from symbif.algebra.named import definitions, unfold
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.reals import Real
from symbif.algebra.signs.facts import ALLOWED
from symbif.algebra.signs.intervals import truth
from symbif.audit.analyses import DIGITS, FEW_DIGITS, Analyses, labelled
from symbif.audit.claims import Claim, kind_key
from symbif.audit.conditions import with_sides
from symbif.audit.eigenvalue_events import POINT_TYPES
from symbif.audit.judges.numbers import missing_bifurcation, missing_point, of_kind
from symbif.audit.judges.regions import ClaimedRegion
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.results import Judgement, Verdict, best, undecided
from symbif.audit.tolerance import NOISE, evaluated
from symbif.audit.wording import as_printed
from symbif.errors import InputError, MethodError, unknown_name
from symbif.kinds import Criticality, PointType
from symbif.numeric.results import ClassifiedPoint
from symbif.theory.bifurcations import KINDS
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
    return best(_type_at(analyses, claim, point, words, denied) for point in points)


def _type_at(
    analyses: Analyses, claim: Claim, point: ClassifiedPoint, words: list[str], denied: bool
) -> Judgement:
    true, notes = _type_words(claim, point), []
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


def _type_words(claim: Claim, point: ClassifiedPoint) -> set[str]:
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
    located = analyses.locate(claim)
    found = of_kind(claim, located, kind) if kind else labelled(claim, located)
    if kind and not found:
        return missing_bifurcation(kind, claim, located)
    if not found:
        missed = undecided("No bifurcation was found, but one may have been missed.")
        return Judgement(Verdict.AGREES, "none") if located.complete else missed
    return best(
        _verdict(
            kind is not None and direction in ("", p.criticality),
            f"{p.criticality or ''} {p.kind} at {claim.vary} = {brief(p.value, 10)}".strip(),
        )
        for p in found
    )


def is_range(claim: Claim, region: ClaimedRegion) -> bool:
    """Say whether a region only bounds the varied parameter by numbers."""
    sides = [{unfold(r.lhs), unfold(r.rhs)} - {claim.vary} for r in region.condition.atoms(sp.Rel)]
    return all(len(side) == 1 and min(side).is_number for side in sides)


def judge_range(analyses: Analyses, claim: Claim, name: str, region: ClaimedRegion) -> Judgement:
    """Judge "stable for r < 2.3" between each two bifurcations, in the claim's range."""
    bounds = {
        unfold(side): sum((last_place(d) or 0 for d in definitions([side])), sp.S.Zero)
        for relation in region.condition.atoms(sp.Rel)
        for side in relation.args
        if side != claim.vary
    }
    cells, complete = _cells(analyses, claim, list(bounds))
    computed = _stable_ranges(claim, cells)
    for low, high, middle, words in cells:
        if any(b - unit <= low and high <= b + unit for b, unit in bounds.items()) or not words:
            continue
        inside = truth(region.condition, {claim.vary: Real.of(middle)})
        claimed = region.sufficient if inside else region.necessary
        if claimed and bool(inside) != (name in words):
            kinds = " or ".join(sorted(words & set(POINT_TYPES)))
            note = f"There the point is a {kinds}."
            return Judgement(Verdict.DIFFERS, computed, (note,), {claim.vary: middle})
    if not any(words for *_, words in cells):
        return Judgement(
            Verdict.DIFFERS if complete else Verdict.UNDECIDED,
            notes=("The point does not exist in the range.",),
        )
    if complete:
        return Judgement(Verdict.AGREES, computed)
    return Judgement(Verdict.UNREFUTED, computed, samples=len(cells))


def judge_sequence(analyses: Analyses, claim: Claim) -> Judgement:
    """Judge "stable, unstable, stable": these follow each other as the parameter grows."""
    wanted = re.findall(r"[a-z]+", claim.printed.lower().replace("then", ""))
    if not wanted or set(wanted) - {"stable", "unstable"}:
        raise InputError("a sequence is written like: stable, unstable, stable")
    cells, complete = _cells(analyses, claim, [])
    steps = ("stable" if "stable" in w else "unstable" if w else "absent" for *_, w in cells)
    found = [step for step, _ in groupby(steps)]
    holds = any(found[i : i + len(wanted)] == wanted for i in range(len(found)))
    if not (holds or complete):
        return undecided("The sequence was not found, but a bifurcation may have been missed.")
    return _verdict(holds, _stable_ranges(claim, cells))


_Cell = tuple[sp.Expr, sp.Expr, sp.Rational, set[str]]


def _cells(analyses: Analyses, claim: Claim, extra: list[sp.Expr]) -> tuple[list[_Cell], bool]:
    """Cut the range at every bifurcation, and classify at a short decimal inside each piece."""
    located = analyses.locate(claim)
    first, last = located.range
    cuts = [first, last, *extra, *(sp.Float(point.value, DIGITS) for point in located)]
    cells = []
    for low, high in pairwise(sorted(cut for cut in cuts if first <= cut <= last)):
        if high - low > 1e-40:
            guesses = (sp.Rational(str(((low + high) / 2).evalf(k))) for k in range(2, DIGITS))
            middle = next(guess for guess in guesses if low < guess < high)
            points = analyses.points(claim, {**claim.setting.at, claim.vary: middle}, FEW_DIGITS)
            cells.append((low, high, middle, {w for p in points for w in _type_words(claim, p)}))
    return cells, located.complete


def _stable_ranges(claim: Claim, cells: list[_Cell]) -> str:
    runs = [
        list(run)
        for stable, run in groupby(cells, lambda cell: PointType.SINK in cell[3])
        if stable
    ]
    spans = [f"{brief(run[0][0], 8)} < {claim.vary} < {brief(run[-1][1], 8)}" for run in runs]
    whole = f"{brief(cells[0][0])} to {brief(cells[-1][1])}"
    return f"a sink {'for ' + ' and '.join(spans) if spans else 'nowhere'}, in the range {whole}"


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
            sign = sp.sign(gap) if abs(gap) > NOISE else 0
            truths[relation] = sp.S(sign in ALLOWED[relation.rel_op])
        if condition.xreplace(truths):
            return Judgement(Verdict.AGREES, "true")
        failing = sorted(str(with_sides(r, as_printed)) for r, holds in truths.items() if not holds)
        return Judgement(Verdict.DIFFERS, "false", (f"This fails: {', '.join(failing)}.",))

    return best(map(judged, values)) if values else missing_point(analyses, claim)

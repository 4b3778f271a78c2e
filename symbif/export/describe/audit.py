"""A referee's report: the source, the findings by weight, their evidence, and then the rest."""

import re
from collections.abc import Iterable, Sequence

from symbif import limits
from symbif.audit.results import Audit, Judgement, Verdict, Weight
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import attributes, source
from symbif.export.describe.judgements import (
    brief_row,
    evidence,
    longest_number,
    place,
    row,
    shown_value,
    with_names,
)
from symbif.export.describe.model import equations, example_items
from symbif.export.document import (
    Block,
    Glyph,
    Inline,
    Items,
    Paragraph,
    Ragged,
    Scope,
    Section,
    Strong,
    Table,
    joined,
)

_MEANINGS: dict[str, str] = {
    Verdict.PROVED: "holds, by exact algebra",
    Verdict.AGREES: "holds to the printed digits, or at the given values",
    Verdict.UNREFUTED: "no proof, and no counterexample among the samples",
    Verdict.APPROXIMATE: "within 0.1%, but not to the printed digits",
    Verdict.UNDECIDED: "could not be settled",
    Verdict.VACUOUS: "its hypothesis can never hold",
    Verdict.DIFFERS: "does not match the computation",
}
_HEADINGS = {
    Verdict.VACUOUS: "Claims whose hypothesis never holds",
    Verdict.APPROXIMATE: "Approximate numbers",
    Verdict.UNREFUTED: "Claims neither proved nor refuted",
    Verdict.UNDECIDED: "Undecided claims",
}
_WEIGHTS = {
    Weight.THEOREM: "Theorems and lemmas",
    Weight.FORMULA: "Formulas",
    Weight.NUMBER: "Numbers and examples",
}
_POLYNOMIAL = Glyph("λⁿ + c1 λⁿ⁻¹ + ... + cn", r"\lambda^n + c_1 \lambda^{n-1} + \dots + c_n")


@describe.register
def _audit(audit: Audit) -> list[Block]:
    sections = [
        Section("The model", _model(audit)),
        *(
            Section(f"{heading} that differ", _rows(audit, _of_weight(audit, weight)))
            for weight, heading in _WEIGHTS.items()
        ),
        *(
            Section(heading, _rows(audit, (c for c in _alone(audit) if c.verdict == verdict)))
            for verdict, heading in _HEADINGS.items()
        ),
        Section(
            "No verdict, since the copy may be damaged",
            _rows(audit, (claim for claim in audit if claim.damaged)),
        ),
        Section("Claims that hold", _holding([claim for claim in audit if claim.holds])),
    ]
    return [Ragged([*_opening(audit), *(section for section in sections if section.blocks)])]


def _alone(audit: Audit) -> list[Judgement]:
    return [claim for claim in audit if claim.follows is None and not claim.damaged]


def _of_weight(audit: Audit, weight: Weight) -> list[Judgement]:
    return [claim for claim in audit.findings if claim.context.weight == weight]


def _opening(audit: Audit) -> list[Block]:
    model, counts = audit.model, audit.counts
    blocks: list[Block] = [Paragraph(Strong(model.title))] if model.title else []
    blocks += [Paragraph("Source: ", model.source)] if model.source else []
    if audit.transcribers or model.source:
        blocks.append(Paragraph("Transcribed by: ", "; ".join(audit.transcribers) or "not stated"))
    differing, found = counts[Verdict.DIFFERS], len(audit.findings)
    outcome = f"{differing or 'none'} {'differ' if differing > 1 else 'differs'}"
    outcome += f", in {_counted(found, 'finding')}" if found < differing else ""
    blocks.append(Paragraph(Strong(f"{_counted(len(audit), 'claim')} checked; {outcome}.")))
    listed: list[Inline] = [
        [Strong(f"{heading}:"), " ", joined(names, "; ", "; ")]
        for weight, heading in _WEIGHTS.items()
        if (names := [_mention(audit, claim) for claim in _of_weight(audit, weight)])
    ]
    rows = [[verdict, str(count), _MEANINGS[verdict]] for verdict, count in counts.items() if count]
    return [*blocks, Items(listed), Table(["verdict", "claims", "meaning"], rows)]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _mention(audit: Audit, claim: Judgement) -> str:
    following = len(audit.consequences(claim))
    return f"{claim.where} [and {following} from it]" if following else claim.where


def _model(audit: Audit) -> list[Block]:
    """State the rules, the names that are symbif's own, and the values that the claims use."""
    model, blocks = audit.model, equations(audit.model)
    texts = (f"{c.quantity} {c.formulas} {c.context.abbreviations}" for c in audit if not c.holds)
    own = {symbol.name for symbol in (*model.state, *model.parameters)}
    if set(re.findall(r"\bc\d\b", " ".join(texts))) - own:
        blocks.append(Paragraph("The Jacobian's characteristic polynomial is ", _POLYNOMIAL, "."))
    used = {claim.context.example for claim in audit}
    items = example_items({name: e for name, e in model.examples.items() if name in used})
    return [*blocks, Paragraph("Examples:"), Items(items)] if items else blocks


def _rows(audit: Audit, claims: Iterable[Judgement]) -> list[Block]:
    """Give each claim a scope of its own, so that it defines every name that it uses."""
    scopes: list[Block] = []
    for claim in claims:
        blocks = row(claim)
        if following := audit.consequences(claim):
            verb = "This follows" if len(following) == 1 else "These follow"
            blocks.append(Paragraph(f"{verb} from {claim.where}:"))
            blocks.append(Items([brief_row(other, claim) for other in following]))
        scopes.append(Scope(f"claim {audit.position(claim)}", blocks))
    return scopes


def _holding(claims: Sequence[Judgement]) -> list[Block]:
    """List together the claims that share a verdict, a point and a hypothesis."""
    blocks: list[Block] = []
    for verdict in (Verdict.PROVED, Verdict.AGREES):
        groups: dict[str, list[Judgement]] = {}
        for claim in (claim for claim in claims if claim.verdict == verdict):
            groups.setdefault(repr(with_names(claim, place(claim))), []).append(claim)
        items = [_together(group) for group in groups.values()]
        blocks += [Paragraph(Strong(f"{verdict.capitalize()}:")), Items(items)] if items else []
    return blocks


def _together(claims: Sequence[Judgement]) -> Inline:
    about = with_names(claims[0], place(claims[0], capital=True))
    names = [[c.where, *([" [", e, "]"] if (e := evidence(c)) else [])] for c in claims]
    return [*([about, ": "] if about else []), joined(names, "; ", "; "), "."]


@describe.register
def _judgement(claim: Judgement) -> list[Block]:
    return [Ragged(row(claim))]


@data.register
def _audit_data(audit: Audit) -> dict[str, Json]:
    return {
        **attributes(audit.model, "title source"),
        **attributes(audit, "transcribers counts"),
        "findings": [audit.position(claim) for claim in audit.findings],
        **attributes(audit, "claims"),
    }


@data.register
def _judgement_data(claim: Judgement) -> dict[str, Json]:
    digits = max(longest_number(claim.printed) + 2, limits.DEFAULT_DIGITS)
    corrected = attributes(claim.corrected, "lead condition added") if claim.corrected else None
    return {
        **attributes(claim, "where quantity verdict printed"),
        "computed": source(shown_value(claim.computed, digits)),
        **attributes(claim, "counterexample difference"),
        "slip": attributes(claim.slip, "kind printed correct") if claim.slip else None,
        **attributes(claim, "digits samples part fit notes remark malformed"),
        **attributes(claim, "witness thin_set"),
        "corrected": corrected,
        **attributes(claim, "follows damaged"),
        **attributes(claim.context, "weight point on given example at abbreviations"),
    }

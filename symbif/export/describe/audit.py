"""The verdicts on a paper's claims: a summary, and then the discrepancies."""

import re
from collections.abc import Mapping

import sympy as sp

from symbif import limits
from symbif.audit.results import Audit, Judgement, Slip, Verdict
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import attributes, source
from symbif.export.document import (
    Block,
    Code,
    Formula,
    Inline,
    Items,
    Math,
    Paragraph,
    Section,
    Strong,
    Table,
    joined,
)
from symbif.export.numbers import at_digits

_MEANINGS: dict[str, str] = {
    Verdict.PROVED: "holds, by exact algebra",
    Verdict.AGREES: "holds to the printed digits, or at the given values",
    Verdict.UNREFUTED: "no proof, and no counterexample among the samples",
    Verdict.APPROXIMATE: "only the leading digits are right",
    Verdict.UNDECIDED: "could not be settled",
    Verdict.VACUOUS: "its hypothesis can never hold",
    Verdict.DIFFERS: "does not match the computation",
}
_HEADINGS = {
    Verdict.DIFFERS: "Claims that differ",
    Verdict.VACUOUS: "Claims about nothing",
    Verdict.APPROXIMATE: "Approximate numbers",
    Verdict.UNDECIDED: "Undecided claims",
}
_MOST_SHOWN_DIGITS = 45  # Numbers are computed at 50, of which the last few may be wrong.
_SLIPS = {"sign": "One sign", "power": "One power", "symbol": "One symbol", "number": "One number"}


@describe.register
def _audit(audit: Audit) -> list[Block]:
    counts = audit.counts
    rows = [[verdict, str(count), _MEANINGS[verdict]] for verdict, count in counts.items() if count]
    differing = counts[Verdict.DIFFERS]
    outcome = f"{differing or 'none'} {'differ' if differing > 1 else 'differs'}"
    total = "1 claim" if len(audit) == 1 else f"{len(audit)} claims"
    blocks: list[Block] = [
        Paragraph(Strong(f"{total} checked; {outcome}.")),
        Table(["verdict", "claims", "meaning"], rows),
    ]
    for verdict, heading in _HEADINGS.items():
        if claims := [claim for claim in audit if claim.verdict == verdict]:
            blocks.append(Section(heading, [block for c in claims for block in _judgement(c)]))
    holding = [
        Paragraph(Strong(f"{verdict.capitalize()}:"), " ", joined(names, "; ", "; "), ".")
        for verdict in (Verdict.PROVED, Verdict.AGREES, Verdict.UNREFUTED)
        if (names := [_mention(claim) for claim in audit if claim.verdict == verdict])
    ]
    return [*blocks, Section("Claims that hold", holding)] if holding else blocks


def _mention(claim: Judgement) -> str:
    if claim.verdict == Verdict.UNREFUTED:
        return f"{claim.where} ({claim.samples} samples)"
    rounded = claim.fit not in (None, "exact")
    return f"{claim.where} (at the {claim.fit} critical value)" if rounded else claim.where


@describe.register
def _judgement(claim: Judgement) -> list[Block]:
    title = [Strong(claim.where), [" (", Code(claim.quantity), ")"] if claim.quantity else ""]
    if claim.malformed:
        return [Paragraph(title, " cannot be read: ", claim.reason)]
    items: list[Inline] = [["Printed: ", Code(" ".join(claim.printed.split()))]]
    if claim.computed is not None:
        shown = _rounded(claim.computed, max(_longest(claim.printed) + 2, 6))
        items.append([f"Computed {claim.part}".strip() + ": ", _inline(shown)])
    if claim.verdict == Verdict.APPROXIMATE:
        items.append(f"Right digits: {claim.digits}")
    if claim.slip:
        items.append(_slip(claim.slip, claim.computed))
    if claim.difference is not None:
        items.append(["Printed minus computed: ", Math(claim.difference)])
    if claim.counterexample:
        items.append(["Counterexample: ", _counterexample(claim.counterexample)])
    if claim.notes:
        items.append(" ".join(claim.notes))
    if claim.remark:
        items.append(f"Remark: {claim.remark}")
    return [Paragraph(title, f": {claim.verdict}"), Items(items)]


def _inline(value: Formula) -> Inline:
    """Let a line break between the long numbers of a list."""
    if isinstance(value, tuple):
        return ["(", joined(map(Math, value)), ")"]
    return value if isinstance(value, str) else Math(value)


def _slip(slip: Slip, computed: sp.Expr) -> Inline:
    if slip.kind == "sign" and slip.correct == computed:
        return "One sign: the opposite sign of the whole formula repairs it."
    if slip.kind == "missing term":
        return ["One term: adding ", Math(slip.correct), " repairs it."]
    if slip.kind == "extra term":
        return ["One term: leaving out ", Math(slip.printed), " repairs it."]
    change = [Math(slip.correct), " in place of ", Math(slip.printed)]
    return [f"{_SLIPS.get(slip.kind, 'One factor')}: ", change, " repairs it."]


def _counterexample(values: Mapping[sp.Symbol, sp.Expr]) -> Inline:
    ones = [symbol for symbol, value in values.items() if value == 1]
    rest = [Math(symbol, "=", value) for symbol, value in values.items() if value != 1]
    return joined([*rest, Math(ones, "=", 1)] if ones else rest, "; ", "; ")


def _longest(printed: str) -> int:
    """Return the most significant digits that any printed number has."""
    numbers = re.findall(r"[0-9]*\.?[0-9]+", printed)
    return max((len(number.replace(".", "").lstrip("0")) for number in numbers), default=0)


def _rounded(value: sp.Basic | str | None, digits: int) -> Formula | None:
    if isinstance(value, sp.Tuple):
        parts = tuple(_rounded(part, digits) for part in value)
        return parts if len(parts) > 1 else parts[0]
    return (
        at_digits(value, min(digits, _MOST_SHOWN_DIGITS)) if isinstance(value, sp.Basic) else value
    )


@data.register
def _audit_data(audit: Audit) -> dict[str, Json]:
    return attributes(audit, "counts claims")


@data.register
def _judgement_data(claim: Judgement) -> dict[str, Json]:
    digits = max(_longest(claim.printed) + 2, limits.DEFAULT_DIGITS)
    return {
        **attributes(claim, "where quantity verdict printed"),
        "computed": source(_rounded(claim.computed, digits)),
        **attributes(claim, "counterexample difference"),
        "slip": attributes(claim.slip, "kind printed correct") if claim.slip else None,
        **attributes(claim, "digits samples part fit notes remark malformed"),
    }

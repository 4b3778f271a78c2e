"""The verdicts on a paper's claims: a summary, and then the discrepancies."""

import re
from typing import Any

import sympy as sp

from symbif import limits
from symbif.audit.results import Audit, Judgement, Slip
from symbif.export.describe import data, describe
from symbif.export.describe.common import source
from symbif.export.document import (
    Block,
    Code,
    Inline,
    Items,
    Math,
    Paragraph,
    Section,
    Strong,
    Table,
    joined,
)

_MEANINGS = {
    "proved": "holds, by exact algebra",
    "agrees": "holds to the printed digits, or at the given values",
    "unrefuted": "no proof, and no counterexample among the samples",
    "approximate": "only the leading digits are right",
    "undecided": "could not be settled",
    "differs": "does not match the computation",
}
_HEADINGS = {
    "differs": "Claims that differ",
    "approximate": "Approximate numbers",
    "undecided": "Undecided claims",
}
_SLIPS = {"sign": "One sign", "power": "One power", "symbol": "One symbol", "number": "One number"}


@describe.register
def _audit(audit: Audit) -> list[Block]:
    counts = audit.counts
    rows = [[verdict, str(count), _MEANINGS[verdict]] for verdict, count in counts.items() if count]
    differing = counts["differs"]
    outcome = f"{differing or 'none'} {'differ' if differing > 1 else 'differs'}"
    total = f"{len(audit)} claim{'s' * (len(audit) != 1)}"
    blocks: list[Block] = [
        Paragraph(Strong(f"{total} checked; {outcome}.")),
        Table(["verdict", "claims", "meaning"], rows),
    ]
    for verdict, heading in _HEADINGS.items():
        if claims := [claim for claim in audit if claim.verdict == verdict]:
            blocks.append(Section(heading, [block for c in claims for block in _judgement(c)]))
    holding = [
        Paragraph(Strong(f"{verdict.capitalize()}:"), " ", joined(names, "; ", "; "), ".")
        for verdict in ("proved", "agrees", "unrefuted")
        if (names := [_mention(claim) for claim in audit if claim.verdict == verdict])
    ]
    return [*blocks, Section("Claims that hold", holding)] if holding else blocks


def _mention(claim: Judgement) -> str:
    if claim.verdict == "unrefuted":
        return f"{claim.where} ({claim.samples} samples)"
    rounded = claim.fit not in (None, "exact")
    return claim.where + f" (at the {claim.fit} critical value)" * rounded


@describe.register
def _judgement(claim: Judgement) -> list[Block]:
    title = (
        [Strong(claim.where), " (", Code(claim.quantity), ")"]
        if claim.quantity
        else [Strong(claim.where)]
    )
    if claim.malformed:
        return [Paragraph(title, " cannot be read: ", claim.notes[0].rpartition("^ ")[2])]
    items: list[Inline] = [["Printed: ", Code(" ".join(claim.printed.split()))]]
    if claim.computed is not None:
        shown = _rounded(claim.computed, max(_longest(claim.printed) + 2, 6))
        items.append(
            [
                f"Computed {claim.part}".strip() + ": ",
                _inline(shown),
            ]
        )
    if claim.verdict == "approximate":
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


def _inline(value: Any) -> Inline:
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


def _counterexample(values: Any) -> Inline:
    ones = [symbol for symbol, value in values.items() if value == 1]
    rest = [Math(symbol, "=", value) for symbol, value in values.items() if value != 1]
    return joined([*rest, *[Math(ones, "=", 1)] * bool(ones)], "; ", "; ")


def _longest(printed: str) -> int:
    """Return the most significant digits that any printed number has."""
    numbers = re.findall(r"[0-9]*\.?[0-9]+", printed)
    return max((len(number.replace(".", "").lstrip("0")) for number in numbers), default=0)


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, (tuple, sp.Tuple)):
        parts = tuple(_rounded(part, digits) for part in value)
        return parts if len(parts) > 1 else parts[0]
    if not isinstance(value, sp.Basic):
        return value
    return value.xreplace({f: sp.Float(f, min(digits, 45)) for f in value.atoms(sp.Float)})


@data.register
def _audit_data(audit: Audit) -> dict[str, Any]:
    return {"counts": audit.counts, "claims": [_judgement_data(claim) for claim in audit]}


@data.register
def _judgement_data(claim: Judgement) -> dict[str, Any]:
    digits = max(_longest(claim.printed) + 2, limits.DEFAULT_DIGITS)
    fields = {
        "where": claim.where,
        "quantity": claim.quantity,
        "verdict": claim.verdict,
        "printed": claim.printed,
        "computed": _rounded(claim.computed, digits),
        "counterexample": claim.counterexample,
        "difference": claim.difference,
        "slip": claim.slip and vars(claim.slip),
        "digits": claim.digits,
        "samples": claim.samples,
        "part": claim.part,
        "fit": claim.fit,
        "notes": claim.notes,
        "remark": claim.remark,
        "malformed": claim.malformed,
    }
    return source(fields)

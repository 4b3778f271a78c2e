"""One verdict of a report: what the claim is about, what is printed, and the evidence."""

import re
from collections.abc import Iterable, Iterator, Mapping

import sympy as sp

from symbif.algebra.named import Named
from symbif.algebra.signs.conditions import each_relation, relation
from symbif.audit.results import Correction, Judgement, Slip, Verdict
from symbif.export.describe.common import capitalised, collected, point_phrase, values
from symbif.export.document import (
    Block,
    Code,
    Formula,
    Inline,
    Items,
    Math,
    Paragraph,
    Part,
    Strong,
    joined,
    with_formulas,
)
from symbif.export.numbers import at_digits, typed

_MOST_SHOWN_DIGITS = 45  # Numbers are computed at 50, of which the last few may be wrong.
_SLIPS = {"sign": "One sign", "power": "One power", "symbol": "One symbol", "number": "One number"}


def row(claim: Judgement) -> list[Block]:
    """State a verdict with all that is needed to check it."""
    title = [Strong(claim.where), [" (", Code(claim.quantity), ")"] if claim.quantity else ""]
    if claim.malformed:
        return [Paragraph(title, " cannot be read: ", claim.reason)]
    about = place(claim, capital=True)
    items = [*([[about, "."]] if about else []), *_printed(claim), *_found(claim)]
    if claim.remark:
        items.append(f"Remark: {claim.remark}")
    items = with_names(claim, items)
    if rest := _definitions(claim, claim.formulas):
        items.insert(bool(about), ["With ", rest, "."])
    return [Paragraph(title, f": {claim.verdict}"), Items(items)]


def brief_row(claim: Judgement, cause: Judgement) -> Inline:
    """State in one item a discrepancy that follows from another."""
    about = place(claim)
    parts: list[Inline] = [["printed ", _typed(claim)]]
    defined = [*cause.context.abbreviations, claim.context.given, claim.computed]
    if rest := _definitions(claim, defined):
        parts.append(["with ", rest])
    if claim.computed is not None:
        parts.append(_computed(claim, "computed ", ""))
    if claim.counterexample and claim.context.lead:
        parts.append(["counterexample ", _values(claim.counterexample)])
    if claim.corrected and claim.computed is None:
        parts.append(_correction(claim.corrected, "it"))
    notes = claim.notes if claim.computed is None else ()
    title = [Strong(claim.where), " (", Code(claim.quantity), [", ", about] if about else "", "): "]
    ending = " ".join([".", *notes, claim.remark]).strip()
    return with_names(claim, [title, joined(parts, "; ", "; "), ending])


def place(claim: Judgement, capital: bool = False) -> list[Inline]:
    """Say which model, point, values and hypothesis a claim is about."""
    context = claim.context
    parts: list[list[Inline]] = []
    if context.degree:
        parts.append([f"for every polynomial of degree {context.degree}"])
    if context.flow:
        parts.append(["in the differential equation"])
    if context.control:
        parts.append(["under control of strength ", context.control])
    if context.period > 1:
        parts.append([f"for period {context.period}"])
    if context.point:
        parts.append(
            ["at ", "any state" if context.point == "any" else point_phrase(context.point)]
        )
    if context.on:
        parts.append([f"on the {context.on.spelt} bifurcation"])
    if context.example:
        parts.append([f"in example {context.example}"])
    if context.at:
        parts.append(["with ", values(context.at)])
    if context.range:
        low, high = map(typed, context.range)
        parts.append(["for ", context.vary or "the parameter", " from ", low, " to ", high])
    elif context.vary:
        parts.append(["as ", context.vary, " moves"])
    if context.start:
        parts.append(["from ", Math(tuple(map(typed, context.start)))])
    if context.given is not None:
        parts.append(["given ", Code(g) if isinstance(g := context.given, str) else Math(g)])
    if capital and parts:
        parts[0][0] = capitalised(str(parts[0][0]))
    return joined(parts)


def evidence(claim: Judgement) -> list[Inline]:
    """List what qualifies a claim that holds."""
    parts: list[Inline] = []
    if claim.thin_set is not None:
        parts.append(["except where ", Math(claim.thin_set)])
    # That the exact critical value fits goes without saying; its note comes last.
    notes = claim.notes[:-1] if claim.fit == "exact" else claim.notes
    parts += [note.removesuffix(".") for note in (*notes, claim.remark) if note]
    return with_names(claim, joined(parts, ". ", ". "))


def with_names(claim: Judgement, item: Part) -> Part:
    """Let the paper's abbreviations carry their definitions, which the writers then state."""
    names = _names(claim)

    def named(formula: sp.Basic) -> sp.Basic:
        if not formula.has(sp.Rel):
            return formula.xreplace(names)
        return each_relation(formula, lambda r: relation(named(r.lhs), r.rel_op, named(r.rhs)))

    return with_formulas(item, named) if names else item


def _names(claim: Judgement) -> dict[sp.Symbol, Named]:
    names: dict[sp.Symbol, Named] = {}
    for symbol, value in claim.context.abbreviations.items():
        names[symbol] = Named(symbol.name, value.xreplace(names))
    return names


def _definitions(claim: Judgement, shown: Iterable[object]) -> list[Inline]:
    """Define the names that stand only in typed text, where the writers do not see them."""
    formulas = (*shown, *claim.context.abbreviations.values())
    seen = {s.name for f in formulas if isinstance(f, sp.Basic) for s in f.free_symbols}
    names = (name for name in _names(claim).values() if name.name not in seen)
    return joined(Math(sp.Symbol(name.name), "=", name.definition) for name in names)


def _typed(claim: Judgement) -> Code:
    return Code(" ".join(claim.printed.split()))


def _printed(claim: Judgement) -> Iterator[Inline]:
    """Reading reorders a formula, so it is typeset under the text as it was typed."""
    context = claim.context
    yield ["Printed: ", _typed(claim)]
    if context.read is not None:
        lead = f"{context.lead} " if context.lead else ""
        yield [f"Read as: {lead}", _inline(_by_powers(claim, context.read))]


def _by_powers(claim: Judgement, value: Formula) -> Formula:
    variable = claim.context.variable
    return collected(value, [variable]) if variable and isinstance(value, sp.Expr) else value


def _found(claim: Judgement) -> Iterator[Inline]:
    if claim.computed is not None:
        yield _computed(claim, "Computed ", ": ")
    if claim.verdict == Verdict.APPROXIMATE and claim.digits is not None:
        yield f"Right digits: {claim.digits}"
    if claim.slip:
        yield _slip(claim.slip, claim.computed)
    elif claim.difference is not None:
        yield ["Printed minus computed: ", Math(claim.difference)]
    if claim.counterexample:
        yield ["Counterexample: ", _values(claim.counterexample)]
    if claim.notes:
        yield " ".join(claim.notes)
    if claim.corrected:
        yield _correction(claim.corrected, "It")
    if claim.thin_set is not None:
        yield ["Proved except where ", Math(claim.thin_set)]
    if claim.witness and claim.holds:
        yield ["The hypothesis holds at ", _values(claim.witness)]
    if claim.verdict == Verdict.UNREFUTED:
        yield f"Samples tried: {claim.samples}"


def _computed(claim: Judgement, lead: str, colon: str) -> Inline:
    shown = shown_value(claim.computed, max(longest_number(claim.printed) + 2, 6))
    return [f"{lead}{claim.part}".strip() + (colon or " "), _inline(_by_powers(claim, shown))]


def _correction(corrected: Correction, subject: str) -> Inline:
    if corrected.added:
        return [f"{subject} holds with the further hypothesis ", Math(corrected.condition)]
    if not corrected.condition.args:
        return f"{subject} holds {'everywhere' if corrected.condition else 'nowhere'}"
    return [f"{subject} holds {corrected.lead} ", Math(corrected.condition)]


def _inline(value: Formula) -> Inline:
    """Let a line break between the long numbers of a list."""
    if isinstance(value, (tuple, sp.Tuple)):
        # A long complex number is displayed, and would leave a bracket on a line of its own.
        listed = joined(map(Math, value))
        return listed if sp.Tuple(*value).has(sp.I) else ["(", listed, ")"]
    return value if isinstance(value, (str, sp.MatrixBase)) else Math(value)


def _slip(slip: Slip, computed: sp.Expr) -> Inline:
    if slip.kind == "sign" and slip.correct == computed:
        return "One sign: the opposite sign of the whole formula repairs it."
    if slip.kind == "missing term":
        return ["One term: adding ", Math(slip.correct), " repairs it."]
    if slip.kind == "extra term":
        return ["One term: leaving out ", Math(slip.printed), " repairs it."]
    change = [Math(slip.correct), " in place of ", Math(slip.printed)]
    return [f"{_SLIPS.get(slip.kind, 'One factor')}: ", change, " repairs it."]


def _values(values: Mapping[sp.Symbol, sp.Expr]) -> Inline:
    ones = [symbol for symbol, value in values.items() if value == 1]
    rest = [Math(symbol, "=", value) for symbol, value in values.items() if value != 1]
    return joined([*rest, Math(ones, "=", 1)] if ones else rest, "; ", "; ")


def longest_number(printed: str) -> int:
    """Return the most significant digits that any printed number has."""
    numbers = re.findall(r"[0-9]*\.?[0-9]+", printed)
    return max((len(number.replace(".", "").lstrip("0")) for number in numbers), default=0)


def shown_value(value: sp.Basic | str | None, digits: int) -> Formula | None:
    """Round the decimals of a computed value."""
    if isinstance(value, sp.Tuple):
        parts = tuple(shown_value(part, digits) for part in value)
        return parts if len(parts) > 1 else parts[0]
    return (
        at_digits(value, min(digits, _MOST_SHOWN_DIGITS)) if isinstance(value, sp.Basic) else value
    )

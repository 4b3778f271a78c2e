"""What a claim is about, and its formulas as they were read, for the reader of a verdict."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symbif.algebra.named import Named, definitions
from symbif.audit.claims import Claim
from symbif.audit.conditions import with_sides
from symbif.audit.judges.regions import read_region
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.results import Context, Judgement, Weight
from symbif.errors import InputError, Pole, TooLarge
from symbif.model.system import Table

# These say nothing of one fixed point.
_OF_THE_MAP = r"orbit|lyapunov.*|\\?lim\s*sup.*"


def in_context(judgement: Judgement, claim: Claim, table: Table, is_lemma: bool) -> Judgement:
    """Add what a reader needs to check the verdict against the paper."""
    reader = ClaimReader(Quantities(claim))
    is_bound = bool(re.match(r"\\?lim\s*sup", claim.quantity))
    in_range = claim.setting.range and claim.unset <= {claim.setting.vary}
    is_symbolic = claim.degree or (claim.unset and not in_range)
    general = Weight.THEOREM if is_lemma or is_bound else Weight.FORMULA
    has_point = not claim.degree and not re.fullmatch(_OF_THE_MAP, claim.quantity.lower())
    context = Context(
        weight=general if is_symbolic else Weight.NUMBER,
        point=claim.point if has_point else "",
        on=claim.kind,
        given=claim.given or None,
        example=str(table.get("example", "")),
        at={p: value for p, value in claim.setting.at.items() if p in claim.stated},
        vary=claim.setting.vary if "vary" in table or claim.sweeps else None,
        range=claim.setting.range if claim.sweeps else None,
        start=claim.setting.start if "start" in table else None,
        control=claim.control,
        flow=bool(table.get("flow")),
        degree=claim.degree,
        period=claim.period,
    )
    # A judge may have given its verdict before it came to a text that cannot be read.
    with suppress(InputError, Pole, TooLarge):
        if claim.given and _is_legible(given := reader.given):
            context = replace(context, given=_as_typed(given))
        if not judgement.holds:
            lead, read = _printed(reader, is_lemma)
            context = replace(context, lead=lead, read=read, variable=reader.variable)
    judgement = replace(judgement, context=context)
    names = set(_names(judgement))
    if not judgement.holds:
        names |= set(re.findall(r"[^\W\d]\w*", f"{claim.quantity} {claim.printed}"))
    return replace(judgement, context=replace(context, abbreviations=_defined(names, claim)))


def _printed(reader: ClaimReader, is_lemma: bool) -> tuple[str, sp.Basic | None]:
    """Return a lemma's `if` or `iff`, and the condition or formula; None for words and numbers."""
    claim = reader.quantities.claim
    if is_lemma:
        region = read_region(reader)
        lead = "if" if not region.necessary else "iff" if region.sufficient else "only if"
        is_shown = region.condition.args and _is_legible(region.condition)
        return (lead, _as_typed(region.condition)) if is_shown else ("", None)
    reader.wants_variable = claim.quantity == "polynomial"
    values = reader.formulas(claim.printed)
    if None in values or not any(_as_typed(value).free_symbols for value in values):
        return "", None
    if not _is_legible(sp.Tuple(*values)):
        return "", None
    n = claim.model.dimension
    if claim.quantity.lower() in ("j", "jacobian") and len(values) == n * n > 1:
        return "", _as_typed(sp.ImmutableMatrix(n, n, values))
    return "", _as_typed(sp.Tuple(*values) if values[1:] else values[0])


def _is_legible(expression: sp.Basic) -> bool:
    """σ and the like are read as layers of symbols that would tell a reader nothing."""
    return all(re.fullmatch(r"c\d+|J\d+_\d+|.*'", s.name) for s in expression.atoms(sp.Dummy))


def _as_typed(expression: sp.Basic) -> sp.Basic:
    """Keep abbreviations as plain symbols, and decimals with the digits that they were given."""

    def plain(symbol: sp.Symbol) -> sp.Expr:
        if unit := last_place(symbol):
            return sp.Float(symbol.name, len(str(symbol.definition / unit)))
        return sp.Symbol(symbol.name)

    names = {symbol: plain(symbol) for symbol in expression.atoms(Named, sp.Dummy)}
    if expression.has(sp.Rel):
        return with_sides(expression, lambda side: side.xreplace(names))
    return expression.xreplace(names)


def _names(judgement: Judgement) -> Iterator[str]:
    shown = [judgement.context.given, judgement.thin_set] if judgement.holds else judgement.formulas
    for formula in shown:
        if isinstance(formula, sp.Basic):
            yield from (symbol.name for symbol in formula.free_symbols)


def _defined(names: set[str], claim: Claim) -> dict[sp.Symbol, sp.Expr]:
    """Define the abbreviations among these names and those that they rest on, the inner first."""
    if not names - {symbol.name for symbol in (*claim.model.state, *claim.model.parameters)}:
        return {}
    used = ClaimReader(Quantities(claim)).abbreviations(names)
    return {
        sp.Symbol(name.name): _as_typed(name.definition)
        for name in definitions(used)
        if not last_place(name)
    }

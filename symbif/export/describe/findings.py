"""Witnesses, and algebraic numbers that have no closed form, as a reader is shown them."""

from collections.abc import Iterable, Sequence

import sympy as sp

from symbif.algebra.deciding.witnesses import Witness
from symbif.algebra.named import base_symbols
from symbif.export.document import Block, Inline, Math, Paragraph, Polynomial, joined
from symbif.export.numbers import number, typed

# Something that can happen, and where; None if that is neither known nor ruled out.
Example = tuple[Inline, Witness | None]

OTHERS_ARE_ONE = "A parameter that is not named is 1."
# Up to this many parameters, a witness names them all.
MOST_NAMED = 3
# In characters: a longer exact value is shown as a decimal.
_LONGEST_VALUE = 11
# Enough to land beside a bifurcation.
_DIGITS = 7
_ORDINALS = ("least", "second", "third", "fourth", "fifth")


def witness_phrase(witness: Witness, vary: sp.Symbol | None) -> list[Inline]:
    """Give the values; of many, only the varied one and those that are not 1."""
    shown = [
        p for p, value in witness.items() if value != 1 or p == vary or len(witness) <= MOST_NAMED
    ]
    return joined(_value(p, witness[p]) for p in shown) or ["every parameter equal to 1"]


def _value(name: sp.Symbol, value: sp.Expr) -> Math:
    if value.is_Float or len(str(value)) > _LONGEST_VALUE:
        return Math(name, "~", number(value.evalf(_DIGITS + 5), _DIGITS))
    return Math(name, "=", typed(value))


def examples_sentence(examples: Iterable[Example], vary: sp.Symbol | None) -> list[Inline]:
    """List what happens where, and then what was not found."""
    listed = list(examples)
    found = [[what, " at ", witness_phrase(at, vary)] for what, at in listed if at]
    missing = [what for what, at in listed if at is None]
    lacking = [
        "No values were found for ",
        joined(missing, " or "),
        ", nor a proof that there are none.",
    ]
    parts = ([joined(found, "; ", "; "), "."] if found else [], lacking if missing else [])
    return joined((part for part in parts if part), " ")


def examples_paragraph(examples: Sequence[Example], vary: sp.Symbol | None) -> list[Block]:
    sentence = examples_sentence(examples, vary)
    if not any(at for _, at in examples):
        return [Paragraph(sentence)] if sentence else []
    unnamed = any(at and len(at) > MOST_NAMED and 1 in at.values() for _, at in examples)
    return [Paragraph("Examples: ", sentence, f" {OTHERS_ARE_ONE}" if unnamed else "")]


def root_notes(formulas: Iterable[sp.Basic | None], x: sp.Symbol | None = None) -> list[Block]:
    """Say of which polynomial each algebraic end is a root."""
    roots = {}
    for formula in (f for f in formulas if f is not None):
        for root in formula.atoms(sp.CRootOf):
            roots[root] = min(base_symbols(formula), key=str, default=x)
    notes = [_root(root, roots[root]) for root in sorted(roots, key=float)]
    return [Paragraph("Here ", joined(notes, ", and "), ".")] if notes else []


def _root(root: sp.CRootOf, x: sp.Symbol) -> list[Inline]:
    p = root.poly
    terms = Polynomial([(c, x**k) for (k,), c in p.terms()])
    real, negative = p.count_roots(), p.count_roots(None, 0)
    rank, among, sort = root.index, real, "real"
    if root.index >= negative > 0:
        rank, among, sort = rank - negative, real - negative, "positive"
    place = _ORDINALS[rank] if rank < len(_ORDINALS) else f"{rank + 1}th"
    place = "" if among == 1 else "largest " if rank == among - 1 else f"{place} "
    return [root, f" is the {place}{sort} root of ", Math(terms)]

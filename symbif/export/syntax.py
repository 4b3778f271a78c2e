"""Formulas in SymPy's syntax, where a user's E, I or pi must stay apart from the constant."""

import re
from collections.abc import Collection, Iterable
from typing import Self

import sympy as sp
from sympy.printing.str import StrPrinter

_CONSTANTS = {"E": "exp(1)", "I": "sqrt(-1)", "pi": "acos(-1)"}
_MENTION = re.compile(rf"\b(?:{'|'.join(_CONSTANTS)})\b")


class Written(str):
    """A formula's text. It keeps the formula: only a whole document shows which names are taken."""

    formula: sp.Basic
    order: str | None

    def __new__(cls, formula: sp.Basic, order: str | None = None) -> Self:
        text = super().__new__(cls, sp.sstr(formula, order=order))
        text.formula, text.order = formula, order
        return text

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)

    def beside(self, taken: Collection[str]) -> str:
        """Write the constants whose names are taken as exp(1), sqrt(-1) and acos(-1)."""
        if not taken or not _MENTION.search(self):
            return self
        return _Apart(taken, self.order).doprint(self.formula)


def taken_constants(texts: Iterable[object]) -> set[str]:
    """Return the names of constants that are also the names of symbols in these formulas."""
    mentions = (text for text in texts if isinstance(text, Written) and _MENTION.search(text))
    return {s.name for text in mentions for s in text.formula.atoms(sp.Symbol)} & set(_CONSTANTS)


class _Apart(StrPrinter):
    def __init__(self, taken: Collection[str], order: str | None) -> None:
        super().__init__({"order": order})
        self.taken = taken

    def _constant(self, constant: sp.Expr) -> str:
        name = str(constant)
        return _CONSTANTS[name] if name in self.taken else name

    _print_Exp1 = _print_ImaginaryUnit = _print_Pi = _constant

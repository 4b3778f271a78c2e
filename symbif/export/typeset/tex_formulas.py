"""SymPy objects as marked LaTeX formulas, with whatever cannot be broken given a name."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.named import Named
from symbif.export.document import Formula, Glyph
from symbif.export.typeset.formulas import Power, TextPrinter
from symbif.export.typeset.lines import BREAK, TIMES, ems, group, unmarked
from symbif.export.typeset.spelling import braced, escape, latex_name, literal_name

# In ems: what a list, a left side and an indent may take from a line.
_MARGINS = 10.0
_WIDEST_EXPONENT = 6.0


class LatexPrinter(TextPrinter):
    """Stacks fractions in a display, and slashes them in running text and in exponents."""

    OPERATORS: ClassVar[dict[str, str]] = TextPrinter.OPERATORS | {
        "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "~": r"\approx", "->": r"\to", "in": r"\in",
        "±": r"\pm",
    }  # fmt: skip
    CONSTANTS: ClassVar[dict[sp.Expr, str]] = {
        sp.pi: r"\pi", sp.E: r"\mathrm{e}", sp.I: r"\mathrm{i}", sp.oo: r"\infty",
        -sp.oo: r"-\infty",
    }  # fmt: skip
    FUNCTIONS: ClassVar[dict[str, str]] = {
        **{entry.name: entry.latex for entry in ELEMENTARY.values()},
        "LambertW": r"\operatorname{W}",
        "Max": r"\max",
        "Min": r"\min",
    }
    LONGEST_NUMBER = 45

    def __init__(self, room: float) -> None:
        super().__init__()
        self._widest_part = room - _MARGINS
        self.stacked = True
        self._owners: dict[str, str] = {}
        self._names: dict[str, str] = {}

    @contextmanager
    def slashed(self) -> Iterator[None]:
        """Write fractions on one line, for a block."""
        before, self.stacked = self.stacked, False
        yield
        self.stacked = before

    def unbroken(self, formula: str, letter: str) -> str:
        """Return a part that TeX cannot break, or a name for it if it is too wide."""
        if self.width(formula) <= self._widest_part:
            return unmarked(formula)
        if formula not in self._names:
            stem = rf"\mathcal{{{letter}}}_"
            count = sum(name.startswith(stem) for name in self._names.values())
            self._names[formula] = stem + braced(str(count + 1))
        self.parts.append(f"{self._names[formula]}{BREAK} = {group(formula)}")
        return self._names[formula]

    def product(self, coefficient: str, powers: Sequence[Power]) -> str:
        result = coefficient and group(coefficient)
        for power in powers:
            factor = self.power(*power)
            if result and unmarked(factor)[0].isdigit():
                result += rf"{BREAK} \cdot "
            elif result:
                words = any(re.search(r"mathrm\{\w\w|\\text", part) for part in (result, factor))
                result += TIMES + (r"\," if words else " ")
            result += group(factor)
        return result or "1"

    def fraction(self, top: str, above: list[Power], bottom: str, below: list[Power]) -> str:
        if not self.stacked:
            return super().fraction(top, above, bottom, below)
        numerator = self.unbroken(self.side(top, above), "N")
        return rf"\frac{{{numerator}}}{{{self.unbroken(self.side(bottom, below), 'D')}}}"

    def side(self, coefficient: str, powers: list[Power]) -> str:
        lone = not coefficient and len(powers) == 1 and powers[0][1] == 1
        with self.slashed():
            return self(powers[0][0]) if lone else self.product(coefficient, powers)

    def is_slashed(self, formula: str) -> bool:
        return not self.stacked and super().is_slashed(formula)

    def raised(self, base: sp.Expr, printed: str, exponent: sp.Expr) -> str:
        if base.is_Symbol and "^" in printed:
            printed = f"{{{printed}}}"
        elif isinstance(base, sp.exp):
            printed = self.bracket(printed)
        with self.slashed():
            return f"{printed}^{braced(self.unbroken(self(exponent), 'E'))}"

    def root(self, radicand: sp.Expr) -> str:
        return rf"\sqrt{{{self.unbroken(self(radicand), 'R')}}}"

    def exponential(self, argument: sp.Expr) -> str:
        if sp.count_ops(argument) < 4:
            with self.slashed():
                exponent = unmarked(self(argument))
            if ems(exponent) < _WIDEST_EXPONENT:
                return rf"\mathrm{{e}}^{braced(exponent)}"
        return self.function("exp", [argument])

    def function(self, name: str, arguments: list[Formula]) -> str:
        command = self.FUNCTIONS.get(name, rf"\operatorname{{{escape(name)}}}")
        return command + self.bracket(self(arguments))

    def absolute(self, formula: str) -> str:
        return self.delimited(r"\lvert ", formula, r"\rvert ")

    def bracket(self, formula: str) -> str:
        return self.delimited("(", formula, ")")

    def delimited(self, left: str, formula: str, right: str) -> str:
        """Size delimiters by hand: a line cannot break between \\left and \\right."""
        size = r"\bigg" if r"\frac" in formula else r"\big" if "(" in formula else ""
        return f"{size and size + 'l'}{left}{group(formula)}{size and size + 'r'}{right}"

    def symbol(self, name: str) -> str:
        # Two symbols must never look alike, as lam and lambda would, or a1 and a_1.
        spelling = latex_name(name)
        return spelling if self._owners.setdefault(spelling, name) == name else literal_name(name)

    def glyph(self, item: Glyph) -> str:
        return self.divisible(item.latex)

    def word(self, word: str, spaced: bool) -> str:
        return (r"\ " if spaced else "") + rf"\text{{{escape(word)} }}"

    def space(self) -> str:
        return r"\ "

    def other(self, item: sp.Basic) -> str:
        self.used += sorted(item.atoms(Named), key=str)
        names = {symbol: self.symbol(symbol.name) for symbol in item.atoms(sp.Symbol)}
        return str(sp.latex(item, symbol_names=names))

    def spelt(self, text: str) -> str:
        return text

    def width(self, formula: str) -> float:
        return ems(unmarked(formula))

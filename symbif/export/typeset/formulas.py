"""SymPy objects as marked formulas (see `lines`), in plain text; LaTeX overrides the spelling."""

import re
from collections.abc import Callable, Sequence
from typing import ClassVar

import sympy as sp

from symbif.algebra.exponents import FineExponent, as_fractions
from symbif.algebra.named import Named
from symbif.algebra.numbers.decimals import SHORT, decimal
from symbif.export.document import Formula, Glyph, Math, Polynomial
from symbif.export.numbers import glyph, number, terminating
from symbif.export.typeset import order
from symbif.export.typeset.lines import BREAK, TIMES, columns, group, unmarked
from symbif.export.typeset.spelling import encodable, printable, text_name

Power = tuple[sp.Expr, sp.Expr]


def _is_of_roots(e: sp.Expr) -> bool:
    """Whether e is a root of a polynomial, which SymPy may hold as a multiple of another."""
    return isinstance(e.as_coeff_Mul()[1], sp.CRootOf)


def _unfinished(value: sp.Expr) -> Glyph:
    """Show an irrational number by its first digits: 0.445042…"""
    if not value.is_real:
        shown = number(complex(value))
        return Glyph(f"({shown.text}…)", rf"({shown.latex}\ldots)")
    mantissa, mark, exponent = decimal(value, SHORT).partition("e")
    shown = glyph(f"{mantissa}…{mark}{exponent}")
    return Glyph(shown.text, shown.latex.replace("…", r"{\ldots}"))


class TextPrinter:
    """Writes products with a space, so that a star only ever marks a fixed point.

    It keeps in `used` the `Named` symbols that it met, and in `parts` the definitions of whatever
    it had to name to fit the page. The writer empties both.
    """

    OPERATORS: ClassVar[dict[str, str]] = {
        "=": "=", "==": "=", "!=": "≠", "<": "<", "<=": "≤", ">": ">", ">=": "≥", "~": "≈",
        "->": "→", "in": "in", "+": "+", "-": "-", "±": "±",
    }  # fmt: skip
    CONSTANTS: ClassVar[dict[sp.Expr, str]] = {
        sp.pi: "π", sp.E: "exp(1)", sp.I: "i", sp.oo: "∞", -sp.oo: "-∞",
    }  # fmt: skip
    FUNCTIONS: ClassVar[dict[str, str]] = {"LambertW": "W", "Max": "max", "Min": "min"}
    LONGEST_NUMBER = 70

    def __init__(self, encoding: str = "utf-8") -> None:
        self.encoding = encoding
        self.used: list[Named] = []
        self.parts: list[str] = []

    def __call__(self, item: Formula) -> str:
        """Print anything that a `Math` may hold."""
        if isinstance(item, Math):
            return self.row(item.parts)
        if isinstance(item, Glyph):
            return self.glyph(item)
        if isinstance(item, Polynomial):
            return self.polynomial(item)
        if isinstance(item, (tuple, sp.Tuple)):
            return self.bracket(self(list(item)))
        if isinstance(item, list):
            return f",{BREAK}{self.space()}".join(group(self(part)) for part in item)
        if isinstance(item, sp.MatrixBase):
            return self([tuple(row) for row in item.tolist()])
        if isinstance(item, sp.Expr):
            return self.expression(item)
        if isinstance(item, (bool, sp.logic.boolalg.Boolean)):
            return self.condition(sp.S(item))
        if isinstance(item, sp.Basic):
            return self.other(item)
        return self.expression(sp.Integer(item)) if isinstance(item, int) else self(number(item))

    def row(self, parts: Sequence[Formula]) -> str:
        pieces: list[str] = []
        for i, part in enumerate(parts):
            if not isinstance(part, str):
                beside = bool(pieces) and not isinstance(parts[i - 1], str)
                pieces.append((f"{TIMES} " if beside else "") + group(self(part)))
            elif part in self.OPERATORS:
                glued = i > 1 and i == len(parts) - 2 and parts[-1] == 0  # No line is just "> 0".
                gap = "" if part == "±" and not pieces else " " if glued else f"{BREAK} "
                pieces.append(f"{gap}{self.spelt(self.OPERATORS[part])} ")
            else:
                pieces.append(BREAK + self.word(part, spaced=bool(pieces)))
        return "".join(pieces)

    def condition(self, condition: sp.Basic) -> str:
        if condition in (sp.true, sp.false):
            return self.word("always" if condition else "never", spaced=False).strip()
        if isinstance(condition, sp.Rel):
            return self.row(order.comparison(condition))
        if isinstance(condition, sp.Not):
            return self.word("not", spaced=False) + self.bracket(self(condition.args[0]))
        if not isinstance(condition, (sp.And, sp.Or)):
            return self.other(condition)
        return BREAK.join(self.clauses(condition))

    def clauses(self, condition: sp.And | sp.Or) -> list[str]:
        """Print the parts of a condition, each but the first with its "and" or "or"."""
        simple = [part for part in condition.args if isinstance(part, sp.Rel)]
        both = isinstance(condition, sp.And)
        rows = order.chains(simple) if both else map(order.comparison, simple)
        pieces = [self.row(row) for row in rows]
        for part in condition.args:
            if part not in simple:
                chain = isinstance(part, sp.And) and self.is_one_chain(part)
                pieces.append(self(part) if chain else self.bracket(self(part)))
        link = self.word("and" if both else "or", spaced=True)
        return [(link if i else "") + group(piece) for i, piece in enumerate(pieces)]

    @staticmethod
    def is_one_chain(condition: sp.And) -> bool:
        relations = condition.args
        return all(isinstance(r, sp.Rel) for r in relations) and len(order.chains(relations)) == 1

    def expression(self, e: sp.Expr) -> str:
        if isinstance(e, Named):
            self.used.append(e)
        if e.is_Symbol:
            return self.symbol(e.name)
        if e in self.CONSTANTS:
            return self.spelt(self.CONSTANTS[e])
        if isinstance(e, FineExponent):
            return self(e.definition)
        if _is_of_roots(e):
            return self(_unfinished(e))
        if e.is_Add and (common := order.shared_denominator(e)) > 1:
            return self.fraction("", [(e * common, sp.S.One)], self(common), [])
        if e.is_Add:
            return self.sum([self.term(term, absorb=False) for term in order.terms(e)])
        if e.is_Mul or e.is_Pow or e.is_Rational or e.is_Float:
            return self.sum([self.term(e, absorb=True)])
        if isinstance(e, sp.Abs):
            return self.absolute(self(e.args[0]))
        if isinstance(e, sp.exp):
            return self.exponential(e.args[0])
        if e.is_Function or isinstance(e, (sp.Max, sp.Min)):
            return self.function(e.func.__name__, list(e.args))
        return self.other(e)

    def sum(self, terms: Sequence[tuple[bool, str]]) -> str:
        (negative, first), *rest = terms
        others = (f"{BREAK} {'-' if minus else '+'} {group(term)}" for minus, term in rest)
        return ("-" if negative else "") + group(first) + "".join(others)

    def term(self, product: sp.Expr, absorb: bool) -> tuple[bool, str]:
        """Print a product without its sign, and say whether that is a minus."""
        coefficient, above, below = order.quotient(product, absorb)
        surd = any(base.is_number for base, _ in (*above, *below))
        top, bottom = self.coefficient(abs(coefficient), surd)
        if not (top or bottom or below) and len(above) == 1 and above[0][1] == 1:
            bare = not above[0][0].is_Add or (absorb and coefficient > 0)
            return bool(coefficient < 0), self(above[0][0]) if bare else self.power(*above[0])
        if bottom or below:
            return bool(coefficient < 0), self.fraction(top, above, bottom, below)
        return bool(coefficient < 0), self.product(top, above)

    def coefficient(self, value: sp.Expr, surd: bool) -> tuple[str, str]:
        """Print the numerator and denominator, each empty if it is 1. 217/100 is 2.17."""
        if not value.is_Rational:
            return self(glyph(re.sub(r"\.?0*(?=e|$)", "", str(value), count=1))), ""
        text = terminating(value) if value.q % 5 == 0 and not surd else None
        if text and len(text) <= len(str(value)) + 1:
            return self(glyph(text)), ""
        top, bottom = (self(glyph(str(n))) if n != 1 else "" for n in (value.p, value.q))
        return top, bottom

    def product(self, coefficient: str, powers: Sequence[Power]) -> str:
        factors = filter(None, [coefficient, *(self.power(*power) for power in powers)])
        return f"{TIMES} ".join(map(group, factors)) or "1"

    def fraction(self, top: str, above: list[Power], bottom: str, below: list[Power]) -> str:
        denominator = self.product(bottom, below)
        if bool(bottom) + len(below) > 1:
            denominator = self.bracket(denominator)
        return f"{group(self.product(top, above))}{BREAK}/{group(denominator)}"

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        exponent = as_fractions(exponent)
        if exponent == sp.S.Half:
            return self.root(base)
        plain = base.is_Symbol or base.is_Function or base in self.CONSTANTS
        plain = plain or (base.is_Integer and base > 0)
        printed = self(base) if plain else self.bracket(self(base))
        return printed if exponent == 1 else self.raised(base, printed, exponent)

    def polynomial(self, polynomial: Polynomial) -> str:
        terms = []
        for coefficient, monomial in ((sp.S(c), sp.S(m)) for c, m in polynomial.terms if c != 0):
            if monomial == 1:
                addends = order.terms(coefficient) if coefficient.is_Add else [coefficient]
                terms += [self.term(addend, absorb=False) for addend in addends]
                continue
            minus, factor = self.term(coefficient, absorb=False)
            if self.is_slashed(factor):
                factor = self.bracket(factor)
            power = self(monomial)
            terms.append((minus, power if coefficient in (1, -1) else f"{factor} {power}"))
        return self.sum(terms or [(False, "0")])

    def is_slashed(self, formula: str) -> bool:
        """Whether a slash stands outside all brackets."""
        while (outside := re.sub(r"\([^()]*\)", "", formula)) != formula:
            formula = outside
        return "/" in formula

    def raised(self, base: sp.Expr, printed: str, exponent: sp.Expr) -> str:
        power = self(exponent)
        simple = re.fullmatch(r"[\w.]+", unmarked(power))
        return f"{printed}^{power if simple else self.bracket(power)}"

    def root(self, radicand: sp.Expr) -> str:
        return "sqrt" + self.bracket(self(radicand))

    def exponential(self, argument: sp.Expr) -> str:
        return self.function("exp", [argument])

    def function(self, name: str, arguments: list[Formula]) -> str:
        return self.spelt(self.FUNCTIONS.get(name, name)) + self.bracket(self(arguments))

    def absolute(self, formula: str) -> str:
        return f"|{group(formula)}|"

    def bracket(self, formula: str) -> str:
        return f"({group(formula)})"

    def symbol(self, name: str) -> str:
        return self.spelt(text_name(name))

    def glyph(self, item: Glyph) -> str:
        return self.divisible(self.spelt(item.text))

    def divisible(self, formula: str) -> str:
        """Let a number of hundreds of digits run over several lines."""
        return re.sub(rf"\d{{{self.LONGEST_NUMBER}}}(?=\d)", rf"\g<0>{BREAK}", formula)

    def word(self, word: str, spaced: bool) -> str:
        return (" " if spaced else "") + self.spelt(word) + " "

    def space(self) -> str:
        return " "

    def other(self, item: sp.Basic) -> str:
        self.used += sorted(item.atoms(Named), key=str)
        return self.spelt(sp.sstr(item)).replace(" ", f"{BREAK} ")

    def spelt(self, text: str) -> str:
        return encodable(printable(text), self.encoding)

    def width(self, formula: str) -> float:
        return columns(unmarked(formula))

    def entries(
        self, matrix: sp.MatrixBase, room: float, gap: float, name: Callable[[int, int], Glyph]
    ) -> list[list[str]] | None:
        """Print a matrix's entries, naming the widest until it fits; None if it never does."""
        cells = [[self(entry) for entry in row] for row in matrix.tolist()]
        positions = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols)]
        widths = {(i, j): self.width(cells[i][j]) for i, j in positions}
        names = {(i, j): self(name(i + 1, j + 1)) for i, j in positions}

        def fits() -> bool:
            rows, cols = range(matrix.rows), range(matrix.cols)
            return sum(max(widths[i, j] for i in rows) + gap for j in cols) <= room

        named = []
        for position in sorted(positions, key=lambda position: -widths[position]):
            if not fits() and widths[position] > self.width(names[position]):
                named.append(position)
                widths[position] = self.width(names[position])
        shown = fits()
        for i, j in (
            sorted(named)
            if shown
            else [position for position in positions if matrix[position] != 0]
        ):
            self.parts.append(f"{names[i, j]}{BREAK} = {group(cells[i][j])}")
            cells[i][j] = names[i, j]
        return cells if shown else None

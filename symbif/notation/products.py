"""Products without a sign, and what else two things side by side may mean."""

import re
from typing import TypeGuard

import lark
import sympy as sp

from symbif.errors import InputError
from symbif.notation.grammar import Node, first_token, items, last_token, shape, token_values
from symbif.notation.names import GREEK_NAMES, is_foreign_function, is_word, name_key
from symbif.notation.source import Source
from symbif.notation.tokens import SPELLINGS

# Letters that are as often a function's name as a parameter's.
_FUNCTION_LETTERS = ("f", "g", "F", "G", "H", "phi", "varphi", "Phi", "psi", "Psi")
# These are more often a parameter's, as in the σ(y - x) of Lorenz.
_RARER_FUNCTION_LETTERS = (
    "W",
    "sigma",
    "theta",
    "Theta",
    "chi",
    "Re",
    "Im",
    "Ei",
    "sh",
    "ch",
    "th",
)
_SAY_WHICH = "write * or brackets to say which"
_OPERATORS = ("abs", "sgn", "floor", "ceil", "return")


class Juxtaposition:
    """The part of a reader that judges such products. `known` holds the names so far."""

    source: Source
    known: dict[str, sp.Expr]

    def error(self, node: Node, message: str, kind: type[InputError] = InputError) -> InputError:
        return self.source.error(first_token(node).start_pos or 0, message, kind)

    def doubt(self, node: Node, message: str, taken: str) -> None:
        self.source.doubt(first_token(node).start_pos or 0, message, taken)

    def typed(self, first: Node, last: Node | None = None) -> str:
        end = last_token(first if last is None else last).end_pos
        text = self.source.text[first_token(first).start_pos : end]
        text = " ".join(re.sub(r"\\(?:left|right)(?![a-z])", "", text).split())
        return text if len(text) <= 24 else f"{text[:10]}...{text[-10:]}"

    def varies(self, node: Node) -> bool:
        """Say whether a formula depends on a state variable."""
        return False

    def check_juxtaposed(self, left: Node, right: Node, divides: bool) -> None:
        """Refuse a product without a sign where a second reading is as plausible."""
        a, b = self.typed(left), self.typed(right)
        opens = first_token(right).type == "OPEN"
        if divides:
            readings = f".../({a}*{b}) or (.../{a})*{b}"
        elif shape(right) == "NUMBER":
            readings = f"{a}*{b} or {a}^{b}" if shape(left) != "NUMBER" else f"{a}*{b} or {a}{b}"
        elif is_bare_call(left) and shape(right) != "call":
            readings = f"({a})*{b} or a function of the whole product"
        elif (
            _is_open_exponential(left) and last_token(left).end_pos == first_token(right).start_pos
        ):
            readings = f"({a})*{b} or exp({a[2:]}*{b})"
        elif opens and isinstance(left, lark.Token) and self.looks_called(left, right):
            readings = f"the product {a}*{b} or {self.as_function(left)}"
        else:
            return self.doubt_product(left, right)
        raise self.error(right, f"this may mean {readings}; {_SAY_WHICH}")

    def doubt_product(self, left: Node, right: Node) -> None:
        """Go through the second readings that a file of format 1 may have."""
        a, b = self.typed(left), self.typed(right)
        opens = first_token(right).type == "OPEN"
        if shape(left) == "NUMBER" and re.fullmatch(
            r"\\frac(\{?\d+\}?){2}", "".join(token_values(right))
        ):
            readings = f"{a}*{b} or ({a} + {b})"
        elif shape(left) == "NAME" and left in _OPERATORS and not opens:
            readings = f"{a}*{b} or {a} as it acts in code"
        elif shape(right) == "NAME" and re.fullmatch(r"mod(ulo|\d+)", str(right)):
            readings = f"{a}*{b} or mod, which is not smooth"
        elif opens and (other := self.other_than_product(left, right)):
            readings = f"the product {a}*{b} or {other}"
        else:
            return
        self.doubt(right, f"this may mean {readings}; {_SAY_WHICH}", "the product")

    def other_than_product(self, left: Node, right: Node) -> str:
        """Name what else a bracket may be after this factor, if anything is as likely."""
        bracket = right.children[0] if _is_power(right) else right
        inside = "".join(token_values(bracket)[1:-1])
        if _is_power(left) and first_token(left) == "Gamma" and not self.varies(bracket):
            if not self.gap(left, right).isspace():
                return "a power of the Gamma function, which symbif does not have"
        elif left == "O" and _is_power(items(bracket)[0]) and not self.is_symbol(first_token(left)):
            return "terms of higher order, which are left out"
        elif isinstance(left, lark.Token) and left.type == "NAME":
            if self.may_be_function(left, bracket):
                return self.as_function(left)
            if self.is_less_likely_function(left, bracket):
                hint = f"write {self.typed(left)}*(...), or define {self.typed(left)}(u) = ..."
                message = f"{self.typed(left)} is read as a factor, not as a function; {hint}"
                self.source.warn(left.start_pos or 0, message)
            if self.varies(left) and _is_step(inside, first_token(bracket), self.gap(left, right)):
                return "another step or entry, which is written as on the left of the rules"
        numbered = inside.isdigit() and bracket is right and first_token(right) != "{"
        named = any(re.match("[A-Za-z]", value) for value in token_values(left))
        if numbered and (named or first_token(right) == "["):
            return "an index or a reference"
        return ""

    def gap(self, left: Node, right: Node) -> str:
        return self.source.text[last_token(left).end_pos : first_token(right).start_pos]

    def as_function(self, name: lark.Token) -> str:
        known = is_foreign_function(name) or name == "gamma"
        lacking = "symbif does not have" if known else "is not defined"
        return f"a function {self.typed(name)}, which {lacking}"

    def looks_called(self, name: lark.Token, argument: Node) -> bool:
        """Recognise f(x), rate(1 - x) and gamma(1 - x), which no file may hold either."""
        if name.type != "NAME" or self.gap(name, argument):
            return False
        if self.typed(name) in ("gamma", "Gamma", r"\Gamma", "Γ"):
            return True
        return (is_word(name) or _holds_only_names(argument)) and not self.is_symbol(name)

    def is_less_likely_function(self, name: lark.Token, argument: Node) -> bool:
        """Recognise Θ(x - 1), and k(a*x), whose brackets no product needs; but not r(1 - x)."""
        if self.is_symbol(name) or not self.varies(argument) or first_token(argument) == "{":
            return False
        if _holds_only_names(argument):
            return True
        if self.gap(name, argument).isspace() and not self.typed(name).startswith("\\"):
            return False
        inner = items(argument)[0]
        if name_key(name).rstrip("0123456789") in _FUNCTION_LETTERS + _RARER_FUNCTION_LETTERS:
            return shape(inner) != "sum" or first_token(inner) != "1"
        return shape(inner) != "sum" and not self.gap(name, argument)

    def may_be_function(self, name: lark.Token, argument: Node) -> bool:
        gap, typed = self.gap(name, argument), self.typed(name)
        lone = _holds_only_names(argument)
        if self.is_symbol(name):
            return False
        if name == "Gamma" or typed == "gamma":
            # The Gamma function is taken of an order, as in Γ(1 + α), and hardly of a state.
            return not self.varies(argument) and (name == "Gamma" or "*" in self.source.text)
        if is_foreign_function(name) or self.source.text.startswith(
            r"\operatorname", name.start_pos
        ):
            return True
        if gap:
            sized = gap.strip().startswith((r"\left", r"\big", r"\Big"))
            return lone and first_token(argument) != "{" and (sized or name in _FUNCTION_LETTERS)
        if re.fullmatch("[a-z]{3,}_[a-z]{3,}", name) and name.split("_")[0] not in GREEK_NAMES:
            self.source.warn(name.start_pos or 0, f"{name} is read as a factor, not as a function")
        return lone or is_word(name) or name.endswith((*SPELLINGS, "sqrt", "log2", "log10"))

    def is_symbol(self, name: lark.Token) -> bool:
        """Say whether a name before a bracket is known, apart from this use, to be a symbol."""
        return name_key(name) in self.known


def _is_power(node: Node) -> TypeGuard[lark.Tree]:
    return shape(node) == "power"


def _holds_only_names(node: Node) -> bool:
    return shape(node) == "group" and all(shape(item) == "NAME" for item in items(node))


def is_bare_call(node: Node) -> bool:
    return shape(node) == "call" and last_token(node).type != "CLOSE"


def _is_step(inside: str, opening: str, gap: str) -> bool:
    """Recognise x[i], x(k), x[i-1], x(t-1) and x(-1). But x(k - 1) is a usual product."""
    if gap.isspace():
        return inside in ("n", "t")
    letters = "[ntkmij]" if opening == "[" else "[nt]"
    alone = "[A-Za-z]" if opening == "[" else "[ntkmij]"
    return opening != "{" and bool(re.fullmatch(rf"{alone}|{letters}?[-+][0-9]+", inside))


def _is_open_exponential(node: Node) -> bool:
    """Recognise e^r, whose exponent may have lost its braces on the way from a PDF."""
    return shape(node) == "power" and first_token(node) == "e" and last_token(node).type != "CLOSE"

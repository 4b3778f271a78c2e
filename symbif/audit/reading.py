"""What a paper prints, read in the model's symbols and the paper's own abbreviations."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import groupby

import lark
import sympy as sp

from symbif import limits
from symbif.algebra.named import Named, unfold
from symbif.algebra.signs.conditions import relation
from symbif.audit import conventions
from symbif.audit.conditions import KINKS, without_kinks
from symbif.audit.quantities import Quantities
from symbif.errors import InputError
from symbif.model.parse import ModelNames
from symbif.notation.grammar import Node, check_brackets
from symbif.notation.names import name_key
from symbif.notation.source import Source
from symbif.notation.statements import Role, Statement, entries, statements
from symbif.notation.tokens import Token, tokenize

_SPELLINGS = [
    (r"(?:Delta|D)\((\d+),([-+±])\)", "delta{}{}"),
    (r"Delta_?(\d+)\^(?:([-+±])|\{([-+±])\})", "delta{}{}"),
    (r"P\((-?1)\)", "P({})"),
    (r"J\[(\d+),(\d+)\]", "J[{},{}]"),
]
_SIGNS = {
    spelling: spellings[0]
    for spellings in (
        ("<", "negative"),
        (">", "positive"),
        ("!=", "≠", r"\ne", "nonzero", "non-zero"),
        ("<=", "≤", r"\le"),
        (">=", "≥", r"\ge"),
    )
    for spelling in spellings
}


class ClaimReader(ModelNames):
    """Reads a text of a claim.

    Abbreviations and decimals come back as `Named` symbols, so that a slip can be shown in the
    paper's notation and a decimal keeps its last place. `variable` is the λ of a polynomial.
    """

    def __init__(self, quantities: Quantities) -> None:
        claim = quantities.claim
        super().__init__(Source(""), claim.model)
        self.quantities = quantities
        self.state = {name_key(x.name): x for x in claim.model.state}
        self.notation = {
            name_key(statement.name): (source, statement)
            for text in claim.notation
            for source, statement in _notation(text)
        }
        for symbol in (*claim.model.state, *claim.model.parameters):
            if name_key(symbol.name) in self.notation:
                raise InputError(f"`notation` defines {symbol}, which is a symbol of the model")
        self.variable: sp.Symbol | None = None
        self.wants_variable = False
        self._own = {name_key(name.name): name for name in claim.model.abbreviations}
        self._names: dict[tuple[str, bool], sp.Expr] = {}
        self._open: list[str] = []
        self._layered = False
        self._branch = 1

    def formulas(self, text: str) -> list[sp.Expr | None]:
        """Read a formula, a list or a matrix (by rows); ± gives two, and ... gives None."""
        tokens = self._tokens(text)
        if tokens[0].value == "diag":
            diagonal = [self._formula(part)[0] for part in entries(tokens[1:])]
            return list(sp.diag(*diagonal))
        parts = entries(tokens)
        if len(parts) == 1:
            parts = entries(_stated_side(tokens, self.wants_variable))
        return [value for part in parts for value in self._formula(_stated_side(part))]

    def has_both_signs(self, text: str) -> bool:
        return _has_both_signs(self._tokens(text))

    def formula(self, text: str) -> sp.Expr:
        found = self.formulas(text)
        if len(found) != 1 or found[0] is None:
            raise InputError(f"one formula is needed, not a list: {text}")
        return found[0]

    def equation(self, text: str) -> tuple[sp.Expr, bool]:
        """Read left = right as left - right, and say whether terms are left out as `...`."""
        tokens = self._tokens(text)
        zeroed = [t._replace(kind="NUMBER", value="0") if t.kind == "DOTS" else t for t in tokens]
        left, *right = (self._formula(side)[0] for side in _sides(zeroed))
        return sp.S(left) - sp.S(right[-1] if right else 0), zeroed != tokens

    def region(self, text: str) -> sp.Basic:
        """Read inequalities; a comma is `and`, and ± stands for both signs."""
        tokens = _joined(self._tokens(text))
        found = sp.And(*(self.condition(tree) for tree in self._readings(tokens)))
        return without_kinks(found)

    @property
    def given(self) -> sp.Basic:
        """The claim's hypothesis."""
        claim = self.quantities.claim
        return sp.And(self.region(claim.given) if claim.given else sp.true, claim.surface)

    def abbreviations(self, among: Iterable[str] | None = None) -> list[Named]:
        """Return every abbreviation that can be read, or those among some names."""
        found = []
        self._layered = True
        known = {**self._own, **self.notation}
        for key in known if among is None else sorted(set(map(name_key, among)) & set(known)):
            with suppress(InputError):
                found.append(self._abbreviation(key))
        return found

    def _tokens(self, text: str) -> list[Token]:
        self.source = Source(text, lenient=True)
        tokens = self._fused([token for token in tokenize(self.source) if token.kind != "BREAK"])
        while tokens and tokens[-1].kind == "COMMA":
            tokens.pop()
        if not tokens:
            raise InputError("a formula is missing")
        check_brackets(self.source, tokens)
        return tokens

    def _fused(self, tokens: Sequence[Token]) -> list[Token]:
        """Make one name of Delta(2,-), P(1) and c1', and drop the star of x*."""
        fused: list[Token] = []
        i = 0
        while i < len(tokens):
            token, used = self._spelling(tokens[i : i + 7])
            i += used
            if token.kind == "PRIME" and fused and fused[-1].kind == "NAME":
                fused[-1] = fused[-1]._replace(value=f"{fused[-1].value}'", end=token.end)
            elif not (fused and self._is_star(fused[-1], token, tokens[i : i + 1])):
                fused.append(token)
        return fused

    def _spelling(self, tokens: Sequence[Token]) -> tuple[Token, int]:
        first = tokens[0]
        if first.kind == "NAME" and first.value[0] in "DPJ" and not self.is_symbol(first.value):
            for used in range(3, len(tokens) + 1):
                text = "".join(token.value for token in tokens[:used])
                for pattern, name in _SPELLINGS:
                    if match := re.fullmatch(pattern, text):
                        value = name.format(*filter(None, match.groups()))
                        return first._replace(value=value, end=tokens[used - 1].end), used
        return first, 1

    def _is_star(self, before: Token, token: Token, after: Sequence[Token]) -> bool:
        if token.kind != "TIMES" or before.end != token.start:
            return False
        if name_key(before.value) not in self.state and before.value != "E":
            return False
        if after and after[0].kind in ("PLUS", "MINUS"):
            return after[0].start > token.end
        ends = ("CLOSE", "COMMA", "COMPARE", "EQUALS", "SLASH", "TIMES", "POWER", "AND", "OR")
        return not after or after[0].kind in ends

    def _readings(self, tokens: Sequence[Token]) -> Iterator[Node]:
        """Yield the tree once for each choice of ±."""
        tree = self.tree(tokens)
        self._layered = True
        for self._branch in (1, -1)[: 1 + _has_both_signs(tokens)]:
            yield tree

    def _formula(self, tokens: Sequence[Token]) -> list[sp.Expr | None]:
        if [token.kind for token in tokens] == ["DOTS"]:
            return [None]
        return [self._measured(tree) for tree in self._readings(tokens)]

    def _measured(self, node: Node) -> sp.Expr:
        """Read with abbreviations written out, where the limits see them, and then with names."""
        self._layered = False
        self.value(node)
        self._layered = True
        return self.value(node)

    def compared(self, left: Node, sign: str, right: Node) -> sp.Basic:
        return relation(self._measured(left), sign, self._measured(right))

    def is_symbol(self, name: str) -> bool:
        return name_key(name) in self.known or name_key(name) in self.notation

    def is_euler(self, base: lark.Token, exponent: sp.Expr) -> bool:
        return not self.is_symbol("e")

    def sign(self, token: Node) -> int:
        if token in ("±", "∓"):
            return self._branch if token == "±" else -self._branch
        return super().sign(token)

    def kinked(self, name: lark.Token, arguments: Sequence[Node]) -> sp.Expr:
        if name not in KINKS or (name == "abs") != (len(arguments) == 1):
            raise self.error(name, "a claim can use abs(a), min(a, b) and max(a, b)")
        return KINKS[name](*map(self.value, arguments), evaluate=False)

    def read_number(self, token: lark.Token) -> sp.Expr:
        number = super().read_number(token)
        return Named(str(token), number) if self._layered and not token.isdigit() else number

    def read_name(self, token: lark.Token) -> sp.Expr:
        key = name_key(token)
        if key.endswith("'"):
            base = self.read_name(token.update(value=token[:-1]))
            if base in self.quantities.model.state:
                return self.quantities.model.equations[base]
            return self.quantities.derivative(unfold(base))
        if key in self.notation or key in self._own:
            return self._abbreviation(key)
        return super().read_name(token)

    def unknown(self, name: lark.Token) -> sp.Expr:
        key = name_key(name)
        starred = re.sub(r"_?(star|bar|hat|tilde)", "", key, count=1)
        for plain in (starred, re.sub(r"_?[ntkm]$", "", key) if "_" in key else key):
            if plain in self.state:
                return self.state[plain]
        if key in conventions.NAMES and self.quantities.claim.on:
            return next(conventions.conventions(key, self.quantities, [])[0]).value
        spelling = name.replace("±", "+" if self._branch > 0 else "-")
        quantity = self.quantities.named(spelling if "[" in name else name_key(spelling))
        if quantity is not None:
            return sp.S(quantity)
        if name in ("I", "i"):
            return sp.I
        if self.wants_variable and self.variable is None:
            self.variable = sp.Symbol(str(name))
        if self.variable is not None and name == self.variable.name:
            return self.variable
        return super().unknown(name)

    def _abbreviation(self, key: str) -> sp.Expr:
        if (key, self._layered) not in self._names:
            if key in self.notation:
                name, value = self.notation[key][1].name, self._defined(key)
            else:
                name, value = self._own[key].name, self.known[key]
            self._names[key, self._layered] = Named(name, value) if self._layered else value
        return self._names[key, self._layered]

    def _defined(self, key: str) -> sp.Expr:
        source, statement = self.notation[key]
        if key in self._open or len(self._open) > limits.NESTING // 2:
            message = f"{statement.name} is defined through itself, or through too many others"
            raise source.error(statement.start, message)
        outer, self.source = self.source, source
        self._open.append(key)
        try:
            tree = self.tree(self._fused(statement.body))
            return self._measured(tree) if self._layered else self.value(tree)
        finally:
            self.source = outer
            self._open.pop()


def sign_named(printed: str) -> str | None:
    """Return the comparison with zero that `negative`, `σ < 0` or `≠ 0` states."""
    text = printed.strip("$ .").lower()
    match = re.fullmatch(r"(?:\\?[^\W\d][\w{}]*\s*)?(<=|>=|!=|[<>≤≥≠]|\\[lgn]eq?)\s*0", text)
    return _SIGNS.get(match[1].removesuffix("q") if match else text)


def last_place(number: sp.Basic) -> sp.Rational | None:
    """Return one unit in the last place of a decimal as it was typed; None for anything else."""
    typed = isinstance(number, Named) and re.fullmatch(r"\d*\.?(\d*)(?:[eE](.*))?", number.name)
    if not typed or number.name[0].isalpha():
        return None
    return sp.Integer(10) ** (int(typed[2] or 0) - len(typed[1]))


@lru_cache(maxsize=16)
def _notation(text: str) -> list[tuple[Source, Statement]]:
    source = Source(text, lenient=True)
    found = statements(source)
    for statement in found:
        if statement.kind != Role.ABBREVIATION:
            raise source.error(
                statement.start, "`notation` holds abbreviations, such as D = 1 + h*y"
            )
    return [(source, statement) for statement in found]


def _sides(tokens: Sequence[Token]) -> list[list[Token]]:
    sides: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "EQUALS":
            sides.append([])
        else:
            sides[-1].append(token)
    return sides


def _stated_side(tokens: Sequence[Token], is_polynomial: bool = False) -> list[Token]:
    """Return the right side of `name = formula`, or the left side of `polynomial = 0`."""
    *others, last = _sides(tokens)
    is_zero = [token.value for token in last] == ["0"]
    return others[-1] if is_polynomial and is_zero and others else last


def _has_both_signs(tokens: Sequence[Token]) -> bool:
    return any(sign in token.value for token in tokens for sign in "±∓")


def _joined(tokens: Sequence[Token]) -> list[Token]:
    """Write commas as `and`, and give each of `a, b < 1` or `0 < a, b, c < 1` the shared bounds."""
    items: list[list[Token]] = [[]]
    joints: list[Token] = []
    depth = 0
    for token in tokens:
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
        if depth or token.kind not in ("COMMA", "AND", "OR"):
            items[-1].append(token)
        elif items[-1] or not joints or joints[-1].kind != "COMMA":
            items.append([])
            joints.append(token)
        else:
            joints[-1] = token
    signs = [[i for i, t in enumerate(item) if t.kind in ("COMPARE", "EQUALS")] for item in items]
    bare = (
        list(run) for has, run in groupby(range(len(items)), lambda i: bool(signs[i])) if not has
    )
    for run in bare:
        before, after = run[0] - 1, run[-1] + 1
        follows = before >= 0 and joints[before].kind == "COMMA"
        precedes = after < len(items) and joints[after - 1].kind != "OR"
        tail = items[after][signs[after][0] :] if precedes else []
        # "x > 0, a, b < 1" has two parts, and "0 < a, b, c < 1" one.
        is_open = follows and len(signs[before]) == 1 and items[before][0].kind == "NUMBER"
        head = items[before][: signs[before][0] + 1] if is_open else []
        for i in run:
            items[i] = [*head, *items[i], *tail]
        if head and tail:
            items[before], items[after] = [*items[before], *tail], [*head, *items[after]]
    links = [[t._replace(kind="AND") if t.kind == "COMMA" else t] for t in joints]
    return [t for item, link in zip(items, [*links, []], strict=True) for t in (*item, *link)]

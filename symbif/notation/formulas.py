"""From a syntax tree to a SymPy expression. Nothing that was typed is ever evaluated."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import lark
import sympy as sp

from symbif.errors import InputError
from symbif.notation.grammar import Node, first_token, items, shape, syntax_tree
from symbif.notation.names import name_key
from symbif.notation.products import Juxtaposition, is_bare_call
from symbif.notation.sizes import build, decimal, substitute
from symbif.notation.source import Source
from symbif.notation.tokens import KINKED, RECIPROCALS, ROOTS, SPELLINGS, Token, tokenize


class Reader(Juxtaposition):
    """Reads formulas. `known` holds the value of each name so far, under its `name_key`.

    Here a formula is a constant; subclasses say in `unknown` what other names mean.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.known: dict[str, sp.Expr] = {}
        self.functions: dict[str, sp.Lambda] = {}

    def tree(self, tokens: Sequence[Token] | None = None) -> Node:
        if tokens is None:
            tokens = [token for token in tokenize(self.source) if token.kind != "BREAK"]
        return syntax_tree(self.source, tokens)

    def checked(self, node: Node, compute: Callable[..., sp.Expr], *operands: object) -> sp.Expr:
        """Compute, and point at the node if the result is refused."""
        try:
            return compute(*operands)
        except InputError as error:
            raise self.error(node, str(error), type(error)) from None

    def apply(self, node: Node, operation: Callable[..., sp.Expr], *operands: object) -> sp.Expr:
        return self.checked(node, build, operation, *map(sp.S, operands))

    def value(self, node: Node) -> sp.Expr:
        read = getattr(self, f"read_{shape(node).lower()}", None)
        if read is None:
            raise self.error(node, "a formula is needed here, not an equation or a condition")
        return read(node)

    def condition(self, node: Node) -> sp.Basic:
        """Read inequalities, chained or joined by `and` and `or`."""
        kind = shape(node)
        if kind in ("either", "every", "group"):
            parts = [self.condition(part) for part in items(node)]
            return (sp.Or if kind == "either" else sp.And)(*parts)
        if not isinstance(node, lark.Tree) or kind != "relation":
            raise self.error(node, "an inequality is needed here, such as r > 1")
        signs = ["==" if sign == "=" else str(sign) for sign in node.children[1::2]]
        pairs = zip(pairwise(node.children[::2]), signs, strict=True)
        return sp.And(*(self.compared(left, sign, right) for (left, right), sign in pairs))

    def compared(self, left: Node, sign: str, right: Node) -> sp.Basic:
        try:
            return sp.Rel(self.value(left), self.value(right), sign)
        except TypeError:
            raise self.error(left, "only real numbers can be compared") from None

    def unknown(self, name: lark.Token) -> sp.Expr:
        if name in ("e", "E", "pi"):
            return sp.pi if name == "pi" else sp.E
        raise self.error(name, f"{name} is not a number")

    def is_euler(self, base: lark.Token, exponent: sp.Expr) -> bool:
        """Say whether the `e` of e^exponent is Euler's number."""
        return "e" not in self.known

    def sign(self, token: Node) -> int:
        if shape(token) == "BOTH":
            raise self.error(token, "± gives two formulas; for plus a negative term write + (-x)")
        return -1 if token == "-" else 1

    def kinked(self, name: lark.Token, arguments: Sequence[Node]) -> sp.Expr:
        raise self.error(name, not_smooth(name))

    def read_number(self, token: lark.Token) -> sp.Expr:
        return self.checked(token, decimal, str(token))

    def read_euler(self, token: lark.Token) -> sp.Expr:
        return sp.E

    def read_pi(self, token: lark.Token) -> sp.Expr:
        return sp.pi

    def read_name(self, token: lark.Token) -> sp.Expr:
        key = name_key(token)
        if key in self.functions:
            raise self.error(token, f"{token} is a function; give its argument in brackets")
        return self.known[key] if key in self.known else self.unknown(token)

    def read_group(self, tree: lark.Tree) -> sp.Expr:
        first, *others = items(tree)
        if others:
            raise self.error(others[0], "one formula is needed in these brackets, not a list")
        return self.value(first)

    def read_sum(self, tree: lark.Tree) -> sp.Expr:
        first, *rest = tree.children
        signed = zip(rest[::2], rest[1::2], strict=True)
        terms = [self.value(first), *(self.scaled(self.sign(s), term) for s, term in signed)]
        return self.apply(tree, sp.Add, *terms)

    def read_sign(self, tree: lark.Tree) -> sp.Expr:
        return self.scaled(self.sign(tree.children[0]), tree.children[1])

    def read_product(self, tree: lark.Tree) -> sp.Expr:
        return self.scaled(1, tree)

    read_fraction = read_product

    def scaled(self, sign: int, node: Node) -> sp.Expr:
        # One flat product, or SymPy would multiply the 2 of x/(2*(1 + y)) into the bracket.
        return self.apply(node, sp.Mul, sign, *self.factors(node))

    def divisors(self, node: Node) -> list[sp.Expr]:
        return [self.apply(node, sp.Pow, factor, -1) for factor in self.factors(node)]

    def factors(self, node: Node) -> Iterator[sp.Expr]:
        if isinstance(node, lark.Token) or shape(node) not in ("group", "fraction", "product"):
            yield self.value(node)
        elif shape(node) == "fraction":
            yield from self.factors(node.children[1])
            yield from self.divisors(node.children[2])
        elif shape(node) == "product":
            yield from self.run(node.children)
        else:
            yield from self.factors(items(node)[0]) if len(items(node)) == 1 else [self.value(node)]

    def run(self, children: Sequence[Node]) -> Iterator[sp.Expr]:
        """Read the factors of a product, with or without signs between them."""
        pending = list(reversed(children))
        before: Node | None = None
        divides = False
        while pending:
            node = pending.pop()
            if shape(node) in ("TIMES", "SLASH"):
                if (
                    before
                    and node == "/"
                    and is_bare_call(before)
                    and first_token(before) != "sqrt"
                ):
                    hint = "write its argument in brackets"
                    self.source.warn(
                        first_token(node).start_pos or 0, f"the function ends here; {hint}"
                    )
                before, divides = None, shape(node) == "SLASH"
                continue
            if before is not None:
                self.check_juxtaposed(before, node, divides)
            before = node
            if pending and self.takes_argument(node, pending[-1]):
                before = pending.pop()
                value = self.applied(node, before)
                yield self.apply(node, sp.Pow, value, -1) if divides else value
            else:
                yield from self.divisors(node) if divides else self.factors(node)

    def takes_argument(self, node: Node, following: Node) -> bool:
        opening = first_token(following)
        if isinstance(node, lark.Token):
            return opening.type == "OPEN" and name_key(node) in self.functions
        if node.data != "call" or first_token(index := node.children[-1]) != "[":
            return False
        name = self.typed(node.children[0])
        if name == r"\sqrt":
            return opening.type not in ("TIMES", "SLASH")
        # Mathematica's Sqrt[2] (1 - x) and Log[2] (1 - x) are products.
        numbered = [shape(item) for item in items(index)] == ["NUMBER"]
        return numbered and name in ("sqrt", "√", "log") and opening.type == "OPEN"

    def applied(self, function: Node, argument: Node) -> sp.Expr:
        r"""Read f(x) of a function that the text defines, \sqrt[3]{x} or log[2](x), and a power."""
        if isinstance(argument, lark.Tree) and argument.data == "power":
            base, _, exponent = argument.children
            return self.apply(argument, sp.Pow, self.applied(function, base), self.value(exponent))
        if isinstance(function, lark.Tree) and function.children[0] == "log":
            values = [self.value(argument), self.value(function.children[-1])]
            return self.function(first_token(function), values)
        if isinstance(function, lark.Tree):
            root = self.apply(function, sp.Pow, self.value(function.children[-1]), -1)
            return self.apply(function, sp.Pow, self.value(argument), root)
        definition = self.functions[name_key(function)]
        values = [self.value(item) for item in items(argument)]
        if len(values) != len(definition.variables):
            raise self.error(function, f"{function} takes {len(definition.variables)} argument(s)")
        bound = dict(zip(definition.variables, values, strict=True))
        return self.checked(function, substitute, definition.expr, bound)

    def read_power(self, tree: lark.Tree) -> sp.Expr:
        base, _, raised = tree.children
        if raised is None:
            return self.value(base)
        exponent = self.value(raised)
        if shape(base) == "NAME" and base == "e" and self.is_euler(first_token(base), exponent):
            return self.apply(raised, sp.exp, exponent)
        return self.apply(raised, sp.Pow, self.value(base), exponent)

    read_bare = read_power

    def read_call(self, tree: lark.Tree) -> sp.Expr:
        name, _, raised, argument = tree.children
        assert isinstance(name, lark.Token)
        arguments = items(argument) if shape(argument) == "group" else [argument]
        if name in KINKED:
            return self.kinked(name, arguments)
        if name == "log" and len(arguments) == 2:
            arguments = self.number_and_base(name, argument)
        value = self.function(name, [self.value(item) for item in arguments])
        if raised is None:
            return value
        if (exponent := self.value(raised)) == -1:
            raise self.error(name, f"this may mean 1/{name}(...) or the inverse of {name}")
        return self.apply(raised, sp.Pow, value, exponent)

    def number_and_base(self, name: lark.Token, bracket: Node) -> list[Node]:
        """Python and R give a logarithm's base second; Mathematica and Julia give it first."""
        a, b = items(bracket)
        if self.typed(name) == "Log" and first_token(bracket) == "[":
            return [b, a]
        numbered = shape(a) == "NUMBER" and not self.value(b).is_number
        if numbered or (self.varies(b) and not self.varies(a)):
            first, second = (f"log({self.typed(item)})" for item in (a, b))
            readings = f"{second}/{first} or {first}/{second}"
            self.doubt(name, f"this may mean {readings}; write one of these", f"{first}/{second}")
        return [a, b]

    def function(self, name: lark.Token, values: list[sp.Expr]) -> sp.Expr:
        if name.startswith("log") and name not in SPELLINGS:
            base = name.update(value=name[3:])
            known = self.read_number if base.isdigit() else self.read_name
            values = [*values, sp.E if base == "e" else known(base)]
        if len(values) == 2 and name.startswith("log"):
            top, bottom = (self.apply(name, sp.log, value) for value in values)
            return self.apply(name, sp.Mul, top, self.apply(name, sp.Pow, bottom, -1))
        if len(values) != (count := 2 if name == "pow" else 1):
            raise self.error(name, f"{name} takes {count} argument(s), not {len(values)}")
        if name in RECIPROCALS:
            divisor = self.apply(name, RECIPROCALS[name].function, *values)
            return self.apply(name, sp.Pow, divisor, -1)
        if name in SPELLINGS:
            return self.apply(name, SPELLINGS[name].function, *values)
        exponent = sp.Rational(1, ROOTS[name]) if name in ROOTS else values[1]
        return self.apply(name, sp.Pow, values[0], exponent)


def not_smooth(name: str) -> str:
    return f"{name} is not smooth, and the criteria need derivatives; study each smooth piece"

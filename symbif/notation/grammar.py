"""The grammar of formulas and conditions, and where a text departs from it."""

from collections.abc import Sequence
from functools import cache

import lark

from symbif import limits
from symbif.errors import LimitError
from symbif.notation.source import Source
from symbif.notation.tokens import Token

Node = lark.Tree | lark.Token

# The tokens come from `tokens.py`. A product written without a sign is a run of factors.
_GRAMMAR = r"""
?start: either
?either: every (_OR every)*
?every: relation (_AND relation)*
?relation: sum ((COMPARE | EQUALS) sum)*
?sum: signed ((PLUS | MINUS | BOTH) signed)*
?signed: product | (PLUS | MINUS | BOTH) signed -> sign
?product: power (power | (TIMES | SLASH) factor)*
?factor: power | (PLUS | MINUS) factor -> sign
?power: atom | atom POWER factor
?atom: NUMBER | NAME | EULER | PI | group | fraction | call
fraction: FRAC argument argument
?argument: NUMBER | NAME | group
call: FUNCTION [POWER argument] (group | bare)
bare: (NUMBER | NAME | fraction | call) [POWER factor]
group: OPEN either (_COMMA either)* CLOSE
%declare NUMBER NAME EULER PI FUNCTION FRAC OPEN CLOSE PLUS MINUS BOTH TIMES SLASH POWER
%declare COMPARE EQUALS _COMMA _AND _OR
"""
_DEEPEST_TREE = 4 * limits.NESTING  # a bracket may hold a sum of products of powers
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}


class _NoLexer(lark.lexer.Lexer):
    """Tokens are fed to the parser one by one."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *state: object) -> None:  # type: ignore[override]
        pass


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_NoLexer)


def syntax_tree(source: Source, tokens: Sequence[Token]) -> Node:
    """Parse one formula or condition."""
    if not tokens:
        raise source.error(len(source.text.rstrip()), "a formula is missing")
    check_brackets(source, tokens)
    parser = _parser().parse_interactive("")
    for token in tokens:
        kind = f"_{token.kind}" if token.kind in ("COMMA", "AND", "OR") else token.kind
        try:
            parser.feed_token(lark.Token(kind, token.value, token.start, end_pos=token.end))
        except lark.UnexpectedToken:
            typed = source.text[token.start : token.end]
            hint = "; a power is written x^2" if token.kind == "TIMES" else ""
            raise source.error(token.start, f"{typed!r} cannot stand here{hint}") from None
    try:
        tree = parser.feed_eof()
    except lark.UnexpectedToken:
        raise source.error(tokens[-1].start, "something must follow this") from None
    level = [tree]
    for _ in range(_DEEPEST_TREE):
        level = [child for node in level if isinstance(node, lark.Tree) for child in node.children]
    if level:
        message = f"the formula is nested past the limit of {limits.NESTING} levels"
        raise source.error(tokens[0].start, message, LimitError)
    return tree


def check_brackets(source: Source, tokens: Sequence[Token]) -> None:
    """Point at a bracket that has no partner, or that is nested too deep."""
    opened: list[Token] = []
    for token in tokens:
        if token.kind == "OPEN":
            opened.append(token)
            if len(opened) > limits.NESTING:
                message = f"brackets are nested past the limit of {limits.NESTING} levels"
                raise source.error(token.start, message, LimitError)
        elif token.kind == "CLOSE":
            if not opened:
                raise source.error(token.start, "this bracket was never opened")
            if _CLOSING[(partner := opened.pop()).value] != token.value:
                raise source.error(partner.start, f"this bracket is closed by {token.value!r}")
    if opened:
        raise source.error(opened[-1].start, "this bracket is never closed")


def first_token(node: Node) -> lark.Token:
    while isinstance(node, lark.Tree):
        node = node.children[0]
    return node


def last_token(node: Node) -> lark.Token:
    while isinstance(node, lark.Tree):
        node = next(child for child in reversed(node.children) if child is not None)
    return node


def shape(node: Node) -> str:
    """Return the rule of a tree or the kind of a token."""
    return str(node.data) if isinstance(node, lark.Tree) else node.type


def items(node: Node) -> list[Node]:
    """Return the parts of a list or of joined conditions, without the brackets."""
    if isinstance(node, lark.Token):
        return [node]
    return node.children[1:-1] if node.data == "group" else node.children


def token_values(node: Node) -> list[lark.Token]:
    if isinstance(node, lark.Token):
        return [node]
    return list(node.scan_values(lambda token: token is not None))

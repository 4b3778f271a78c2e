"""A model's text as statements: rules, abbreviations, functions and inequalities."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from itertools import pairwise

from symbif.notation.formulas import not_smooth
from symbif.notation.grammar import check_brackets
from symbif.notation.names import name_key
from symbif.notation.source import Source
from symbif.notation.tokens import ENDS_OPERAND, KINKED, Token, tokenize

Tokens = Sequence[Token]


class Role(StrEnum):
    """What a statement does. INDEXED, x[n+k] = ..., turns out a rule or an abbreviation."""

    MAP = auto()
    FLOW = auto()
    INDEXED = auto()
    ABBREVIATION = auto()
    FUNCTION = auto()
    ASSUMPTION = auto()


RULES = (Role.MAP, Role.FLOW)

_NAME = r"(?P<name>[A-Za-z]\w*?)"
_STEP = r"(?P<time>[a-z])(?P<step>[-+][0-9]{1,9})?"
_OF_TIME = r"(?:\([a-z]\))?"
_TIME = r"d(?P<time>[a-z]|tau)"
_HEADS = [
    (Role.FLOW, rf"d{_NAME}{_OF_TIME}/{_TIME}"),
    (Role.FLOW, rf"\\frac\{{d{_NAME}{_OF_TIME}\}}\{{{_TIME}\}}"),
    (Role.FLOW, rf"(?:d/d|\\frac\{{d\}}\{{d)(?P<time>t)\}}?\(?{_NAME}{_OF_TIME}\)?"),
    (Role.FLOW, rf"\\dot\{{?{_NAME}\}}?{_OF_TIME}"),
    (Role.MAP, rf"{_NAME}'"),
    (Role.INDEXED, rf"{_NAME}(?:\[|\(|\^\{{\(?){_STEP}(?:\]|\)|\)?\}})"),
    (Role.INDEXED, rf"{_NAME}(?:_|,|(?<=[0-9])|(?=[ntk]\+1)){_STEP}"),
    (Role.FUNCTION, rf"{_NAME}\((?P<arguments>[A-Za-z]\w*(?:,[A-Za-z]\w*)*)\)"),
    (Role.ABBREVIATION, r"(?P<name>[A-Za-z][\w,]*)"),
]
_FORMS = "x' = ..., x[n+1] = ..., dx/dt = ... or an abbreviation M = ..."


@dataclass(frozen=True)
class Statement:
    """In `body`, x@1 names the state x one step ahead and x@-2 two steps back."""

    kind: Role
    name: str
    start: int
    body: Tokens
    arguments: tuple[str, ...] = ()
    time: str = ""
    step: int = 0


def statements(source: Source, tokens: Tokens | None = None) -> list[Statement]:
    """Read the left-hand sides, and mark the time of each state on the right."""
    tokens = _without_outer_braces(list(tokenize(source) if tokens is None else tokens))
    _refuse_decimal_commas(source, tokens)
    sides = [pair for part in _split(source, tokens) for pair in _sides(source, part)]
    texts = ["".join(token.value for token in head) for head, _ in sides]
    time = _time_variable(texts)
    found = [
        _statement(source, text, head, body, time)
        for text, (head, body) in zip(texts, sides, strict=True)
        if not (time and (text or body[0].value) == time)  # n = 0, 1, 2, ... or n >= 0
    ]
    newest = max((s.step for s in found if s.kind == Role.INDEXED), default=1)
    if any(s.kind in RULES for s in found):
        newest = 1
    for s in found:
        if s.kind == Role.INDEXED and s.step not in (newest, newest - 1):
            message = f"give every rule the same step on the left, or abbreviate: {s.name} = ..."
            source.doubt(s.start, message, "an abbreviation")
    found = [
        replace(s, kind=Role.MAP if s.step == newest else Role.ABBREVIATION)
        if s.kind == Role.INDEXED
        else s
        for s in found
    ]
    timed = {name_key(s.name) for s in found if s.kind in RULES or s.time}
    right = [token for s in found if s.kind != Role.ASSUMPTION for token in s.body]
    time = time or next((s.time for s in found if s.time), "") or _time_on_the_right(right, timed)
    # Beside x or x(t), the name x_t is a parameter, such as a threshold.
    subscripted = any(
        re.search(rf"{time}([-+][0-9]+)?$", text) for text in texts if "/" not in text
    )
    subscripted |= not any(name_key(token.value) in timed for token in right)
    clock = _Clock(source, time, newest - 1, timed, "".join(texts), subscripted)
    return [replace(s, body=list(clock.marked(s.body))) for s in found]


def _without_outer_braces(tokens: list[Token]) -> list[Token]:
    r"""Drop the braces of {\displaystyle ...} and of \left\{ {\begin{array} ... }."""
    inner = [token for token in tokens if token.kind != "BREAK"]
    if len(inner) > 2 and inner[0].value == "{" and inner[-1].value == "}":
        return [token for token in tokens if token not in (inner[0], inner[-1])]
    return tokens


def _split(source: Source, tokens: Tokens) -> list[list[Token]]:
    """Cut at line ends, semicolons and commas, but let a formula run on over several lines."""
    pieces: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
        if token.kind == "BREAK" or (token.kind in ("COMMA", "AND") and depth <= 0):
            pieces.append([token] if token.kind == "COMMA" else [])
        else:
            pieces[-1].append(token)
    parts: list[list[Token]] = []
    for piece in pieces:
        listed = bool(piece) and piece[0].kind == "COMMA"
        if len(piece) == listed:
            continue
        if parts and _continues(parts[-1], piece[listed:], listed):
            parts[-1] += piece
        else:
            parts.append(piece[listed:])
    return parts


def _refuse_decimal_commas(source: Source, tokens: Tokens) -> None:
    for i in range(1, len(tokens) - 1):
        a, comma, b = tokens[i - 1 : i + 2]
        if (a.kind, comma.kind, b.kind) != ("NUMBER", "COMMA", "NUMBER") or comma.end < b.start:
            continue
        if sum(token.kind == "COMMA" for token in tokens[max(i - 2, 0) : i + 3]) == 1:
            readings = f"the decimal {a.value}.{b.value} or the two numbers {a.value}, {b.value}"
            raise source.error(comma.start, f"this may mean {readings}; write one of these")


def _continues(part: Tokens, piece: Tokens, listed: bool) -> bool:
    def states(tokens: Tokens) -> bool:
        return any(token.kind in ("EQUALS", "ARROW", "COMPARE") for token in tokens)

    unclosed = sum((token.kind == "OPEN") - (token.kind == "CLOSE") for token in part) > 0
    if piece[0].kind in ("EQUALS", "ARROW"):
        return not states(part)
    if states(piece):
        return not states(part) and (listed or unclosed)
    if listed:
        return piece[0].kind in ("NUMBER", "DOTS") or not states(part)
    return unclosed or part[-1].kind not in ENDS_OPERAND or piece[0].kind not in ("NAME", "NUMBER")


def _sides(source: Source, part: Tokens) -> Iterator[tuple[Tokens, Tokens]]:
    """Yield left and right sides; an inequality has no left side."""
    for token in part:
        if token.kind == "FUNCTION" and token.value in KINKED:
            raise source.error(token.start, not_smooth(token.value))
    check_brackets(source, part)
    signs = [i for i, token in enumerate(part) if token.kind in ("EQUALS", "ARROW")]
    if not signs:
        compare = next((i for i, t in enumerate(part) if t.kind == "COMPARE"), None)
        if compare is None:
            raise source.error(part[0].start, f"this is not an equation; write {_FORMS}")
        yield from (((), [*name, *part[compare:]]) for name in entries(part[:compare]))
        return
    sign = part[signs[0]]
    head, body = part[: signs[0]], part[signs[0] + 1 :]
    if not head or not body:
        raise source.error(sign.start, f"one side of this equation is missing; write {_FORMS}")
    if len(signs) > 1:
        raise source.error(
            part[signs[1]].start, "a second equation starts on a new line or after ;"
        )
    heads = entries(head)
    bodies = entries(body) if len(heads) > 1 else [body]
    if len(heads) != len(bodies) or not all((*heads, *bodies)):
        raise source.error(sign.start, "the two sides are lists of different lengths")
    if sign.kind == "ARROW" and len(heads) == 1 and all(t.kind != "NAME" for t in body):
        readings = "a value, which is written with =, or a constant rule, x' = ..."
        source.doubt(sign.start, f"this may mean {readings}; write one of these", "a rule")
    prime = [sign._replace(kind="PRIME", value="'")] if sign.kind == "ARROW" else []
    yield from (([*left, *prime], right) for left, right in zip(heads, bodies, strict=True))


def entries(tokens: Tokens) -> list[Tokens]:
    """Return the entries of a list or a column vector; any other formula is its only entry."""
    depth, cuts, closings = 0, [-1], 0
    for i, token in enumerate(tokens):
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
        closings += depth == 0
        if token.kind == "COMMA" and depth == 0:
            cuts.append(i)
    if len(cuts) > 1:
        parts = [tokens[a + 1 : b] for a, b in pairwise([*cuts, len(tokens)])]
        return [entry for part in parts for entry in entries(part)]
    return entries(tokens[1:-1]) if closings == 1 and len(tokens) > 2 else [tokens]


def _time_variable(heads: Sequence[str]) -> str:
    """Find the letter that counts the steps: the n of x[n+1], or of x[n] = ... x[n-1]."""
    forms = [pattern for kind, pattern in _HEADS if kind == Role.INDEXED]
    indexed = [m for head in heads for form in forms if (m := re.fullmatch(form, head))]
    stepped = [match["time"] for match in indexed if match["step"]]
    if stepped or any("'" in head or "/" in head or "\\" in head for head in heads):
        return stepped[0] if stepped else ""
    return next((match["time"] for match in indexed if match["time"] in "ntkmij"), "")


def _time_on_the_right(right: Tokens, states: set[str]) -> str:
    """Find the n of x' = r*x[n], where every state on the right carries it."""
    text = " ".join(token.value for token in right) + " "
    uses = re.findall(r"(\w+?)(?:_([nt])(?:-\d+)?| [(\[] ([nt])(?: - \d+)? [)\]])? ", text)
    times = {below or beside for name, below, beside in uses if name_key(name) in states}
    return times.pop() if len(times) == 1 else ""


def _statement(source: Source, text: str, head: Tokens, body: Tokens, time: str) -> Statement:
    if not head:
        return Statement(Role.ASSUMPTION, "", body[0].start, body)
    start = head[0].start
    if function := next((token for token in head if token.kind == "FUNCTION"), None):
        raise source.error(function.start, f"{function.value} is a function; choose another name")
    for kind, pattern in _HEADS:
        if not (match := re.fullmatch(pattern, text)):
            continue
        parts = match.groupdict()
        if kind == Role.INDEXED and parts["time"] != time:
            continue
        if kind == Role.ABBREVIATION and len(head) > 1:
            message = f"this reads as a product; write a name of several letters \\mathrm{{{text}}}"
            raise source.error(start, message)
        arguments = tuple(parts["arguments"].split(",")) if kind == Role.FUNCTION else ()
        own_time = parts.get("time") or ("t" if kind == Role.FLOW else "")
        name = match["name"].replace(",", "")
        return Statement(kind, name, start, body, arguments, own_time, int(parts.get("step") or 0))
    if match := re.fullmatch(rf"{_NAME}'\(([a-z])\)", text):
        x, t = match.groups()
        message = f"this may mean the flow d{x}/d{t} or the map {x}({t}+1); write one of these"
    elif re.fullmatch(rf"{_NAME}[(\[]0[)\]]", text):
        message = "a starting state is not part of the model; give it with `start`"
    else:
        message = f"this left-hand side cannot be read; write {_FORMS}"
    raise source.error(start, message)


@dataclass(frozen=True)
class _Clock:
    """Rewrites x[n-1], x(n-1), x_{n-1} and x' as x@-1 and x@1; `now` is the step that x means."""

    source: Source
    time: str
    now: int
    timed: set[str]
    heads: str
    subscripted: bool

    def marked(self, body: Tokens) -> Iterator[Token]:
        i = 0
        while i < len(body):
            token, used = body[i], 1
            if token.kind == "NAME":
                token, used = self.reference(token, body[i + 1 : i + 9])
            yield token
            i += used

    def reference(self, token: Token, after: Tokens) -> tuple[Token, int]:
        """Return the name with its step, and how many tokens spell the two."""
        known = name_key(token.value) in self.timed
        if after and after[0].kind == "PRIME" and known:
            return token._replace(value=f"{token.value}@1", end=after[0].end), 2
        if not self.time:
            return token, 1
        if token.value == self.time and not known:
            message = f"{self.time} is the time here, and a rule cannot depend on it"
            raise self.source.error(token.start, f"{message}; rename it if it is a parameter")
        step = rf"{self.time}([-+][0-9]{{1,9}})?"
        forms = rf"\[{step}\]|\({step}\)"
        if "^" in self.heads:
            forms += rf"|\^{step}(?<![0-9])|\^\{{\(?{step}\)?\}}"
        for used in range(2, len(after) + 1):
            if match := re.fullmatch(forms, "".join(t.value for t in after[:used])):
                whole = token._replace(end=after[used - 1].end)
                return self.stepped(whole, token.value, match[match.lastindex or 0]), used + 1
        match = re.fullmatch(rf"([A-Za-z]\w*?)([_,]?){step}", token.value)
        if match and not known and (self.subscripted or match[3]):
            name, joint, shift = match.groups()
            like_heads = f"{joint or name[-1]}{self.time}+" in self.heads
            if name_key(name) in self.timed or shift or like_heads:
                self.check_flattened(token, after)
                return self.stepped(token, name, shift or ""), 1
        return token, 1

    def check_flattened(self, token: Token, after: Tokens) -> None:
        """In x_n-1, as a PDF gives it, the 1 may belong to the subscript."""
        if (
            len(after) < 2
            or self.source.text[token.end - 1] != self.time
            or "{" in self.source.text
        ):
            return
        sign, number = after[:2]
        tight = token.end == sign.start and sign.end == number.start
        if tight and sign.kind in ("PLUS", "MINUS") and number.value.isdigit():
            x, shift = token.value[:-1].rstrip("_"), sign.value + number.value
            readings = f"{x}[{self.time}{shift}] or {x}[{self.time}] {sign.value} {number.value}"
            raise self.source.error(token.start, f"this may mean {readings}; write one of these")

    def stepped(self, token: Token, name: str, shift: str) -> Token:
        if name_key(name) not in self.timed:
            hint = "give it one, or write * if this is a product"
            raise self.source.error(token.start, f"{name} changes in time but has no rule; {hint}")
        step = (int(shift) if re.fullmatch(r"[-+]\d+", shift) else 0) - self.now
        return token._replace(value=f"{name}@{step}" if step else name)

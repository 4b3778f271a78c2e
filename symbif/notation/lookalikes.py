"""Text that is no formula but would read as one: remarks, labels, and a PDF's flattened powers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from symbif.notation.names import is_word, name_key
from symbif.notation.source import Source
from symbif.notation.statements import RULES, Role, Statement
from symbif.notation.tokens import ENDS_OPERAND, Token

Tokens = Sequence[Token]

# Patterns in the text of a formula. Each starts at a token, and has two readings, of which a
# file takes the second.
_TWO_READINGS = {
    r"--\s|--\(\d+\)|(?<=\s)--[A-Za-z]{3}": "a comment, after #, or two minus signs, - (-a)",
    r"(?<=[×·] )10[−–]\d|(?<=[×·])10[−–]\d": "a power of ten, 10^-3, or a difference, 10 - 3",
    r"[\d.]+ ?[xX] ?10 ?\^": "a number, 1.5*10^3, or a product with x, 1.5*x*10^3",
    r"(?:\^|\*\*) ?[-−]?1/\d": "a root, x^(1/2), or a quotient, x/2",
    r"(?<= )\((?:ii|iii|iv)\)": "an equation's number, which is left out, or a factor, after *",
    r"\^\{\(\d+\)\}": "an upper index, which is written r_1, or a power, r^{2}",
}
_TWO_READINGS_AT = {re.compile(pattern): readings for pattern, readings in _TWO_READINGS.items()}
_REMARK = (
    "this may be a remark, which starts with #, or part of the formula, joined by * or -; "
    "write one of these"
)
_WORDS = re.compile(r"(?:—|[ (])[A-Za-z ]+\)?$")
_SHORTEST_SPLIT_WORD = 4  # letters; shorter runs, such as abc, are usual products


def check_lookalikes(source: Source, found: Sequence[Statement]) -> None:
    """Refuse what has a second reading as likely as the first, and warn of a less likely one."""
    uses = Counter(_key(token) for s in found for token in s.body if token.kind == "NAME")
    defined = {name_key(name) for s in found for name in (s.name, *s.arguments)}
    states = {name_key(s.name) for s in found if s.kind in RULES}
    once = {
        key for key, count in uses.items() if count == 1 or (key.istitle() and is_word(key))
    } - defined
    bodies = [s.body for s in found if s.kind != Role.ASSUMPTION]
    for body in bodies:
        _check_patterns(source, body)
        _check_ending(source, body, once)
        _check_split_ending(source, body, states)
        _check_layout(source, body, states)
    for first, second in pairwise(found):
        kinds = [token.kind for token in (*first.body, *second.body)]
        gap = source.text[first.body[-1].end : second.start].strip()
        if gap == "," and kinds == ["NUMBER", "COMPARE", "NAME", "NAME", "COMPARE", "NUMBER"]:
            hint = "to bound both names on both sides, write 0 < a < 1, 0 < b < 1"
            source.warn(second.start, f"this is read as a second inequality; {hint}")
    if "e" not in defined:
        _check_exponentials(source, bodies, states)
    for name in {"i", "j", "J", "im"} - defined:
        _check_imaginary(source, bodies, name)


def _key(token: Token) -> str:
    return name_key(token.value).partition("@")[0]


def _check_patterns(source: Source, body: Tokens) -> None:
    for token in body:
        for pattern, readings in _TWO_READINGS_AT.items():
            if pattern.match(source.text, token.start):
                message = f"this may mean {readings}; write one of these"
                source.doubt(token.start, message, readings.split(" or ")[1].split(",")[0])
        typed = source.text[token.start : token.end]
        if typed in ("asin", "acos", "atan") and source.has_flat_steps:
            readings = f"arc{typed[1:]} or a*{typed[1:]}"
            message = f"this may mean {readings}; write one of these"
            source.doubt(token.start, message, f"arc{typed[1:]}")


def _check_ending(source: Source, body: Tokens, once: set[str]) -> None:
    """Find a remark or a label after a formula: `logistic map`, `(prey)`, `(A1)`, `— May`."""
    inner = body[:-1] if body[-1].kind == "CLOSE" else body
    first = len(inner)
    while first and inner[first - 1].kind == "NAME" and _key(inner[first - 1]) in once:
        first -= 1
    names = inner[first:]
    if not names or not first:
        return
    before, words = inner[first - 1], [name for name in names if is_word(name.value)]
    if len(inner) < len(body):
        apart = first > 1 and body[first - 2].kind in ENDS_OPERAND
        apart = apart and body[first - 2].end < before.start and before.value in "(["
        sure = apart and (bool(words) or len(names) == 1 or names[0].end == names[1].start)
        sure = sure and (len(names) != 2 or bool(words))
    elif words:
        beside = before.kind in ENDS_OPERAND or len(names) > 1
        starred = any(source.text[token.start] == "*" for token in body)
        sure = (beside and (starred or len(words) > 1)) or source.text[before.start] == "—"
        if beside and not sure:
            source.warn(words[0].start, f"{words[0].value} is read as a factor; # starts a comment")
    else:
        return
    if sure:
        source.doubt(names[0].start, _REMARK, "part of the formula")


def _check_split_ending(source: Source, body: Tokens, states: set[str]) -> None:
    """Find such a remark in LaTeX, which cuts its words into letters."""
    if not (
        ending := _WORDS.search(source.text, max(body[0].start, body[-1].end - 200), body[-1].end)
    ):
        return
    letters = {token.start for token in body if token.end == token.start + 1}
    for word in re.finditer("[A-Za-z]{3,}", ending[0]):
        start, text = ending.start() + word.start(), word[0]
        spoken = re.fullmatch("[A-Za-z][a-z]*[aeiou][a-z]*", text) and list(text) != sorted(text)
        long = len(text) > _SHORTEST_SPLIT_WORD and text[-1] not in states
        if start in letters and spoken and (long or ending[0].startswith("—")):
            source.doubt(start, _REMARK, "part of the formula")


def _check_layout(source: Source, body: Tokens, states: set[str]) -> None:
    """Warn of a word that LaTeX reads letter by letter, and of a fraction that lost its bar."""
    for a, b in pairwise(body):
        gap = source.text[a.end : b.start]
        if a.kind in ENDS_OPERAND and b.kind == "OPEN" and "\n" in gap and gap.isspace():
            source.warn(b.start, "this line is read as a factor; for a denominator write /")
        if a.value == "Delta" and _key(b) in states and not gap.strip():
            hint = f"not as a difference; for a product write Delta*{_key(b)}"
            source.warn(a.start, f"Delta is read as a factor, {hint}")
    letters = [t for t in body if t.kind == "NAME" and source.text[t.start : t.end] == t.value]
    letters = [t for t in letters if len(t.value) == 1 and t.value not in states]
    for _, run in groupby(enumerate(letters), lambda pair: pair[1].start - pair[0]):
        if len(word := [token for _, token in run]) >= _SHORTEST_SPLIT_WORD:
            text = "".join(token.value for token in word)
            hint = f"for one name write \\mathrm{{{text}}}"
            source.warn(word[0].start, f"{text} is read as a product of letters; {hint}")


def _check_exponentials(source: Source, bodies: Sequence[Tokens], states: set[str]) -> None:
    """Find e[r(1 - x)], er(1 - x) and e−x, whose exponents came down to the line."""
    from_pdf = source.is_from_pdf and not re.search(r"e\^|exp", source.text)
    uses = [
        (body[:i], token, body[i + 1 :])
        for body in bodies
        for i, token in enumerate(body)
        if token.kind == "NAME"
        and re.fullmatch("e([A-Za-z][0-9]?)?" if from_pdf else "e", token.value)
    ]

    def has_exponent(token: Token, after: Tokens) -> bool:
        if not after or token.value in states:
            return False
        touches = token.end == after[0].start
        if after[0].kind == "MINUS" and token.value == "e":
            return touches and len(after) > 1 and after[0].end == after[1].start
        return after[0].kind == "OPEN" or (from_pdf and touches and after[0].kind == "NAME")

    plain = {token.value for _, token, after in uses if not has_exponent(token, after)}
    for before, token, after in uses:
        if token.value in plain:
            continue
        beside = bool(before) and before[-1].kind in ENDS_OPERAND
        factor = before[-1:] if beside else before[-2:-1] if before[-1:] else ()
        after_state = any(_key(t) in states for t in factor) and (
            beside or before[-1].kind == "TIMES"
        )
        if after[0].kind == "MINUS":
            sure = from_pdf or (after_state and beside)
        else:
            sure = after_state or (from_pdf and [t.kind for t in after[:2]] == ["OPEN", "MINUS"])
        if not sure and (after[0].kind != "OPEN" or token.value != "e"):
            continue
        symbol = f"a parameter {token.value}, which is written ({token.value})"
        if sure:
            message = f"this may mean an exponential, exp(...), or {symbol}; write one of these"
            source.doubt(token.start, message, "the parameter")
        else:
            source.warn(token.start, f"this is read as {symbol}; for an exponential write exp(...)")


def _check_imaginary(source: Source, bodies: Sequence[Tokens], name: str) -> None:
    """Refuse 0.75i, unless i also stands where only a parameter would."""
    uses = [(a, b) for body in bodies for a, b in pairwise([body[0], *body]) if b.value == name]
    if uses and all(a.kind == "NUMBER" and a.end == b.start for a, b in uses):
        number, unit = uses[0]
        message = (
            f"this may mean a complex number or the product {number.value}*{name}; write that "
            "product, or give the real and imaginary parts a rule each"
        )
        source.doubt(unit.start, message, "the product")

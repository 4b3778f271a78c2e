"""What programming languages spell their own way: r[1], r <- 2 and 1.0d0, in a model's tokens."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from symbif.notation.names import is_foreign_function, name_key
from symbif.notation.source import Source
from symbif.notation.tokens import Token

Tokens = Sequence[Token]

_INDEX = re.compile(
    r"\[\[\d+(?:,\d+)*\]\]|(?:\[\d+(?:,\d+)*\])+|\((?:\d+|[1-9]\d*(?:,\d+)+)\)", re.ASCII
)
_LONGEST_INDEX = 12  # tokens, which is enough for a[1][2][3]
_PRECISION = re.compile(r"[dDf](?P<exponent>[-+]?[0-9]+)(?![\w.])|f(?!\w)|(?<![.0-9][0-9])L(?!\w)")


def from_code(source: Source, tokens: Tokens) -> list[Token]:
    """Respell the tokens as mathematics."""
    tokens = list(_assignments(source, list(_numbers(source, tokens))))
    if "pi" in source.declared:
        tokens = [t._replace(kind="NAME") if t.kind == "PI" else t for t in tokens]
    return list(_indexed(source, tokens))


def is_mathematica(source: Source, tokens: Tokens) -> bool:
    return any(
        a.kind == "FUNCTION" and source.text[a.start].isupper() and b.value == "["
        for a, b in pairwise(tokens)
    )


def _numbers(source: Source, tokens: Tokens) -> Iterator[Token]:
    """Read Fortran's 1.0d0, Julia's 1.0f0, C's 1.0f and R's 1L. But 2d0 may be 2*d0."""
    suffixes = {
        a: match
        for a in tokens
        if a.kind == "NUMBER" and (match := _PRECISION.match(source.text, a.end))
    }
    glued = {match.start() for match in suffixes.values()}
    names = {token.value for token in tokens if token.kind == "NAME" and token.start not in glued}
    sure = any(_is_no_factor(source, a, match, names) for a, match in suffixes.items())
    end = 0
    for token in tokens:
        if token.start < end:
            continue
        if (match := suffixes.get(token)) and _is_number(source, token, match, names, sure):
            end = match.end()
            token = token._replace(value=f"{token.value}e{match['exponent'] or 0}", end=end)
        elif token.kind == "NUMBER":
            parts = re.fullmatch(r"(.+)([eE]\d+)", token.value)
            if parts and parts[2] in names and parts[1] != "1":
                hint = f"for a product write {parts[1]}*{parts[2]}"
                source.warn(token.start, f"{token.value} is read as one number; {hint}")
        yield token


def _is_no_factor(source: Source, number: Token, suffix: re.Match[str], names: set[str]) -> bool:
    """Nobody writes a factor 1, or a factor 2 as 2.0, where other products have a star."""
    whole = re.fullmatch(r"1|[0-9]+\.0*", number.value)
    is_name, starred = re.split("[-+]", suffix[0])[0] in names, "*" in source.text
    if suffix["exponent"]:
        return bool(whole) and (starred or not is_name)
    return bool(whole) and starred and not is_name


def _is_number(
    source: Source, number: Token, suffix: re.Match[str], names: set[str], in_code: bool
) -> bool:
    name, sign, rest = re.split("([-+]|$)", suffix[0], maxsplit=1)
    if in_code and (suffix["exponent"] or name not in names):
        if name not in source.declared:
            return True
    elif name in names or "*" not in source.text or not suffix["exponent"]:
        return False
    if sign and number.value.isdigit() and not source.text.startswith(("*", "/"), suffix.end()):
        return False  # (2d-1)*x
    product = f"{number.value}*{name} {sign} {rest}".strip()
    readings = f"the number {number.value}e{suffix['exponent'] or 0} or {product}"
    source.doubt(number.start, f"this may mean {readings}; write one of these", product)
    return False


def _assignments(source: Source, tokens: Tokens) -> Iterator[Token]:
    """Read R's r <- 2.5 as r = 2.5. The inequality is r < -2.5."""
    arrows = [
        i
        for i, token in enumerate(tokens[:-2])
        if i and token.value == "<" and source.text.startswith("<-", token.start)
        if tokens[i - 1].value == "]"
        or (tokens[i - 1].kind == "NAME" and (i == 1 or tokens[i - 2].kind == "BREAK"))
    ]
    sure = any(
        tokens[i - 1].value == "]" or tokens[i + 1].end < tokens[i + 2].start for i in arrows
    )
    sure = sure and not any(name_key(tokens[i - 1].value) in source.declared for i in arrows)
    chosen = set(arrows)
    for i, token in enumerate(tokens):
        if i in chosen and sure:
            yield token._replace(kind="EQUALS", value="=", end=token.end + 1)
        elif not (i - 1 in chosen and sure):
            if i in chosen:
                source.warn(token.start, "this is read as the inequality < -; for a value write =")
            yield token


def _indexed(source: Source, tokens: Tokens) -> Iterator[Token]:
    """Read r[1], r(1), r[[1]] and a[1, 2] as the names r1 and a12."""
    functions = _defined_functions(tokens)
    found = {
        i: index
        for i, token in enumerate(tokens)
        if token.kind == "NAME" and token.value not in functions and (index := _index(tokens, i))
    }
    whole = {name_key(t.value) for i, t in enumerate(tokens) if t.kind == "NAME" and i not in found}
    whole |= source.declared
    spellings: dict[str, list[str]] = {}
    i = 0
    while i < len(tokens):
        token, index = tokens[i], found.get(i, ())
        i += 1 + len(index)
        if not index:
            yield token
            continue
        numbers = [part.value for part in index if part.kind == "NUMBER"]
        name, typed = token.value + "".join(numbers), source.text[token.start : index[-1].end]
        if name_key(token.value) in whole:
            if i < len(tokens) and tokens[i].kind == "EQUALS":
                message = "a starting state is not part of the model; give it with `start`"
                raise source.error(token.start, message)
            message = (
                f"{typed} may be an entry of a vector or the product {token.value}*{numbers[0]}"
                f", as {token.value} also stands alone; write * for a product, and give each "
                f"entry its own name, {name}, and each state its own rule"
            )
        elif spellings.setdefault(name, numbers) != numbers and len(numbers + spellings[name]) > 3:
            message = f"two entries would be named {name}; rename one"
        else:
            yield token._replace(value=name, end=index[-1].end)
            continue
        source.doubt(index[0].start, message, "a product")
        yield from (token, *index)


def _index(tokens: Tokens, i: int) -> Tokens:
    """Return the brackets and whole numbers that touch the name at `i`."""
    name, after = tokens[i], tokens[i + 1 : i + 1 + _LONGEST_INDEX]
    if not after or after[0].kind != "OPEN" or after[0].start != name.end:
        return ()
    called = ("gamma(", "zeta(", "Beta[", "Zeta[", "Rational[")
    if is_foreign_function(name.value) or name.value + after[0].value in called:
        return ()
    apart = (
        k
        for k in range(1, len(after))
        if after[k].value == "[" and after[k - 1].end < after[k].start
    )
    after = after[: next(apart, len(after))]
    prefixes = (after[:used] for used in range(len(after), 2, -1))
    return next((p for p in prefixes if _INDEX.fullmatch("".join(t.value for t in p))), ())


def _defined_functions(tokens: Tokens) -> set[str]:
    """Return the f of each f(u) = ..., whose f(1) is a value. The n of x(n) = ... is the time."""
    text = " ".join(token.value for token in tokens)
    return set(re.findall(r"(\S+) \( [A-Za-z]\w*(?: , [A-Za-z]\w*)* \) =", text))

"""Widths of formulas, and where they break.

A printed formula carries marks: `BREAK` where a line may end, `OPEN` and `CLOSE` round a group
that is better kept whole. Lines are filled as in D. C. Oppen, ACM TOPLAS 2, 465-483 (1980).
"""

import re
import unicodedata
from collections.abc import Callable, Iterator

from symbif.algebra.elementary import ELEMENTARY

BREAK, OPEN, CLOSE = "\x01", "\x02", "\x03"
# A break between factors: the next line then begins with a sign for the product.
TIMES = BREAK + "\x05"
_UNMARK = str.maketrans("", "", TIMES + OPEN + CLOSE)

Measure = Callable[[str], float]


def unmarked(formula: str) -> str:
    """Return the formula as one line."""
    return formula.translate(_UNMARK)


def group(formula: str) -> str:
    """Mark a part that is broken only if it is longer than a line."""
    return OPEN + formula + CLOSE


def fill(formula: str, measure: Measure, first: float, rest: float, times: str = "") -> list[str]:
    """Break a marked formula into lines; `first` and `rest` are the room on them."""
    lines, room = [""], first

    def place(part: str) -> None:
        nonlocal room
        pieces = _outermost_pieces(part)
        for piece in pieces:
            line = unmarked(piece)
            width = measure(line)
            divisible = BREAK in piece
            if width > room and divisible and (width + measure(times) > rest or room > 0.75 * rest):
                place(piece)
                continue
            if width > room and lines[-1].strip() and line.strip():
                lines.append(times if piece.startswith(TIMES[1]) else "")
                room = rest - measure(lines[-1])
            lines[-1] += line
            room -= width

    place(formula)
    return [line.strip() for line in lines]


def _outermost_pieces(formula: str) -> list[str]:
    """Cut at the breaks that are least deeply nested."""
    depth, breaks = 0, []
    for mark in re.finditer(f"[{BREAK}{OPEN}{CLOSE}]", formula):
        depth += (mark[0] == OPEN) - (mark[0] == CLOSE)
        if mark[0] == BREAK:
            breaks.append((depth, mark.start()))
    least = min(breaks, default=(0, 0))[0]
    cuts = [position for depth, position in breaks if depth == least]
    return [formula[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(formula)], strict=True)]


def columns(text: str) -> int:
    """Return the columns that text takes in a terminal."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


# Widths in ems of Computer Modern, rounded up, with the space round operators and relations.
_WIDTHS = {
    token: width
    for width, tokens in {
        0.0: r"\left \right \mathrm \mathcal \mathbf \operatorname \text \textbf \texttt \hat "
        r"\bar \tilde \ensuremath \allowbreak \displaystyle $ &",
        0.17: r"\,",
        0.3: r". \; ' \prime",
        0.45: r", i l t \iota ( ) [ ] | \bigl \bigr \lvert \rvert",
        0.5: r"0 1 2 3 4 5 6 7 8 9 / * c e j o r s",
        0.55: "a b d g k p q v y z",
        0.62: r"f h n u x \beta \gamma \delta \eta \theta \lambda \mu \rho \pi \sigma \tau",
        0.66: r"\alpha \epsilon \varepsilon \kappa \nu \xi \zeta \phi \chi",
        0.75: r"w \psi \omega \varphi",
        1.0: r"\quad \infty",
        1.1: "M W",
        1.23: r"+ - \pm \cdot \times",
        1.35: r"= < > \le \ge \ne \approx \in",
        1.75: r"\to \det",
        2.0: r"\qquad \max \min",
    }.items()
    for token in tokens.split()
} | {" ": 0.0, "\x04": 0.3, "\\ ": 0.34}
_WIDTHS |= {f.latex: 1.75 if len(f.printed_name) <= 3 else 2.9 for f in ELEMENTARY.values()}
_OTHER_WIDTH = 0.92
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.")


def ems(latex: str) -> float:
    """Estimate from above the width of math-mode LaTeX, as this package writes it."""
    return _row(iter(_TOKEN.findall(latex)))


def _row(tokens: Iterator[str]) -> float:
    width = 0.0
    for token in tokens:
        if token == "}":
            break
        width += _atom(token, tokens)
    return width


def _atom(token: str, tokens: Iterator[str]) -> float:
    def argument() -> float:
        return _atom(next(tokens, " "), tokens)

    if token == "{":
        return _row(tokens)
    if token in (r"\frac", r"\dfrac"):
        return max(argument(), argument()) + 0.25
    if token == r"\sqrt":
        return argument() + 1.0
    if token in ("^", "_"):
        return 0.82 * argument() + 0.05
    return _WIDTHS.get(token, _OTHER_WIDTH)

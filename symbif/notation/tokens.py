"""Plain text, Unicode from a PDF and LaTeX, cut into one kind of token."""

import re
import unicodedata
from typing import NamedTuple

from symbif import limits
from symbif.algebra.elementary import ELEMENTARY
from symbif.errors import LimitError
from symbif.notation.names import GREEK, GREEK_NAMES, is_foreign_function, spelled
from symbif.notation.source import Source


class Token(NamedTuple):
    kind: str
    value: str
    start: int
    end: int


SPELLINGS = {name: f for f in ELEMENTARY.values() for name in (f.name, *f.aliases)}
RECIPROCALS = {f.reciprocal: f for f in ELEMENTARY.values() if f.reciprocal}
ROOTS = {"sqrt": 2, "cbrt": 3}
SMOOTH = {*SPELLINGS, *RECIPROCALS, *ROOTS, "pow", "log2", "log10"}
KINKED = {"abs", "min", "max", "mod", "sign", "sgn", "floor", "ceil", "heaviside", "piecewise"}

_MOST_TOKENS = 2 * limits.EXPRESSION_NODES  # each node comes with about one sign
_MODULES = ("np", "numpy", "math", "sp")
_PROSE = ("where", "with", "for")
_LOOK_ALIKES = {
    "-": "−–—‐‑‒", "*": "·⋅×∗∙•", "/": "÷∕⁄", "'": "′’ʹ´‘", "^": "ˆ", "Δ": "∆",
    " ": "\u200b\u200c\u200d\u2060\u2061\u2062\ufeff\u00ad\t\r\f", "\n": "\u2028\u2029\x85",
}  # fmt: skip
_PLAIN = {odd: plain for plain, odds in _LOOK_ALIKES.items() for odd in odds}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵝᵞᵟᶿᵠᵡ"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"

_SIGNS = {
    "PLUS": ["+"], "MINUS": ["-"], "BOTH": ["±", "+-", "+/-", r"\pm"],
    "TIMES": ["*", ".*", r"\cdot", r"\times", r"\ast"], "SLASH": ["/", "./", r"\div"],
    "POWER": ["^", "**", ".^"], "PRIME": ["'", r"^\prime", r"^{\prime}", "^{'}"],
    "EQUALS": ["=", "==", ":=", "≔", r"\coloneqq", r"\equiv"],
    "ARROW": ["->", "|->", "→", "↦", "⟶", r"\to", r"\mapsto", r"\rightarrow", r"\longrightarrow",
              r"\longmapsto"],
    "COMMA": [",", "{,}"], "BREAK": [";", "\n", r"\quad", r"\qquad", r"\cr", r"\newline"],
    "AND": ["and", "∧", r"\land", r"\wedge"], "OR": ["or", "∨", r"\lor", r"\vee"],
    "FRAC": [r"\frac", r"\dfrac", r"\tfrac", r"\cfrac"], "DOT": [r"\dot"],
    "BAR": ["|", r"\vert", r"\lvert", r"\rvert"], "DOTS": ["...", r"\dots", r"\ldots", r"\cdots"],
}  # fmt: skip
_VALUED = {
    ("OPEN", "("): ["("], ("OPEN", "["): ["[", r"\lbrack"], ("OPEN", "{"): ["{", r"\{", r"\lbrace"],
    ("CLOSE", ")"): [")"], ("CLOSE", "]"): ["]", r"\rbrack"],
    ("CLOSE", "}"): ["}", r"\}", r"\rbrace"],
    ("COMPARE", "<"): ["<", r"\lt"], ("COMPARE", "<="): ["<=", "≤", "⩽", r"\le", r"\leq",
                                                        r"\leqslant"],
    ("COMPARE", ">"): [">", r"\gt"], ("COMPARE", ">="): [">=", "≥", "⩾", r"\ge", r"\geq",
                                                        r"\geqslant"],
    ("COMPARE", "!="): ["!=", "≠", r"\ne", r"\neq"],
    ("BOTH", "∓"): ["∓", r"\mp"],
    ("FUNCTION", "sqrt"): ["√"], ("FUNCTION", "mod"): ["%", r"\bmod", r"\pmod"],
    ("FUNCTION", "floor"): [r"\lfloor", "⌊"], ("FUNCTION", "ceil"): [r"\lceil", "⌈"],
    ("EULER", "e"): ["ℯ", "ⅇ", *(f"{module}.e" for module in _MODULES), "sp.E"],
    ("PI", "pi"): [f"{module}.pi" for module in _MODULES],
    ("NAME", "l"): [r"\ell"], ("NAME", "Delta_t"): ["Δt"],
}  # fmt: skip
_FIXED = {text: (kind, texts[0]) for kind, texts in _SIGNS.items() for text in texts}
_FIXED |= {text: token for token, texts in _VALUED.items() for text in texts}

_SIZE = r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])"
_NOISE = re.compile(
    rf"""[ ~]+ | \x1b\[[0-9;]*m | \#.* | \(\*\s[\s\S]{{0,500}}?\*\) | (?<!\S)!\ [A-Za-z].*
    | \\[,;:!\ \[\]()] | \\(?=\n) | {_SIZE}\s*\.
    | (?:{_SIZE})?\s*\\(?:\{{|lbrace)(?=\s*(?:\\\w+style\s*)?\{{?\\begin) | {_SIZE}
    | \\(?:tag|label|hspace|vspace)\*?\{{[^{{}}]*\}} | \{{\}}
    | \\(?:nonumber|notag|displaystyle|textstyle|limits|rm)(?![a-zA-Z])
    | [a-z]\s*(?:\\in|∈)\s*(?:\\mathbb\s*)?\{{?[NZ]\}}?(?:_\{{?[0+]\}}?)?
    | \.(?=\s*(?:$|\n|\$|\\[a-z\\\]]))""",
    re.VERBOSE,
)
_ENVIRONMENT = re.compile(
    r"\\begin\{(?P<begin>[a-zA-Z]+)\*?\}(?:\{(?:[lcr|\d ]|@\{[^{}]*\})+\})?"
    r"|\\end\{[a-zA-Z]+\*?\}(?:\s*\\right\s*\\\})?|(?P<row>\\\\(?:\[[\d.]+ ?[a-z]{2}\])?)|&&?"
)
_CALLED = re.compile(rf"(?:\^\d)?(?: |{_SIZE})*[(\[]")
_EQUATION_NUMBER = re.compile(
    r"(?<=[ ,.])\((?P<number>\d+(?:\.\d+)*)(?P<letter>[a-h]?)\)"
    r"(?:(?P<last> *(?=$|\n))|(?=[ .,;:]*(?:$|[\n%#$!]|\\[\\\]]|\\end|\(\*)))"
)
# After a formula, what follows a % may be a modulus, or words.
_MODULUS = re.compile(
    r"%%? *(?!\(\d+(?:\.\d+)*[a-z]?\) *(?:$|\n))(?=[\w(\\])"
    r"(?:\\?pi\b|[A-Za-z](?![A-Za-z])|[^A-Za-z=;,\n\\$]){1,40}(?:$|[;,\n$]|\\[\\\]])"
)
_REMARK = re.compile(r"% *[A-Za-z]{2,} +(?!for\b|if\b|where\b|with\b|and\b)[A-Za-z]{2,}")
_MATH_ENDS = re.compile(r"(?:\$+|\\[\])]|\\end\{(?:equation|align|gather)\*?\})(?=[ .]*[A-Za-z])")
_LAST_WORDS = re.compile(rf" *(?!(?:{'|'.join(_PROSE)}|and)\b)[^=<>≤≥→↦$\\\n]+(?:$|\n)")
_NUMBER = re.compile(r"(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_UPRIGHT = r"\\(?:math(?:rm|it|sf|bf|cal)|text(?:rm|it)?|operatorname|mbox|boldsymbol)"
_WRAPPED = re.compile(rf"(?:{_UPRIGHT}\s*\{{|\{{\\rm )\s*(\\?[A-Za-z][A-Za-z0-9]*)\s*\}}")
_FONT = re.compile(rf"{_UPRIGHT}(?![A-Za-z]) *(\\[A-Za-z]+|[A-Za-z])")
_ACCENTED = re.compile(
    r"\\(?:wide)?(bar|overline|hat|tilde)\s*(?:\{\s*(\\?[A-Za-z]+)\s*\}|(\\[A-Za-z]+|[A-Za-z]))"
)
_WORD = re.compile(
    rf"\\[A-Za-z]+|[{''.join(GREEK)}][0-9]*|(?:(?:{'|'.join(_MODULES)})\.)?"
    r"([A-Za-z][A-Za-z0-9]*)"
)
# In a run of letters, as in rxexp(y), asin is a times sin: the inverses are not looked for.
_IN_A_RUN = [name for name, f in SPELLINGS.items() if f.name == f.printed_name]
_LETTER = re.compile(rf"(?:{'|'.join(_IN_A_RUN)}|sqrt)(?![a-z])|[A-Za-z][0-9]*")
_STAR = re.compile(r"\^(?:\*|\\ast|\\star|\{\s*(?:\*|\\ast|\\star)\s*\})")
_BRACED = r"\s*_\s*\{((?:[^{}]|\{[^{}]*\})*)\}"
_SUBSCRIPT = {
    False: re.compile(rf"{_BRACED}|_\(([^()]*)\)|_([A-Za-z0-9_α-ω]+)|([{_LOWERED}]+)"),
    True: re.compile(rf"{_BRACED}|_([0-9]+|\\?(?<=\\)[A-Za-z]+|[A-Za-zα-ω])|([{_LOWERED}]+)"),
}
_SIGN = re.compile(
    "|".join(
        re.escape(text) + ("(?![A-Za-z0-9_])" if text.isalpha() else "(?![A-Za-z])")
        if text[-1].isalpha()
        else re.escape(text)
        for text in sorted(_FIXED, key=len, reverse=True)
    )
)
ENDS_OPERAND = ("NAME", "NUMBER", "EULER", "PI", "CLOSE", "PRIME")


def tokenize(source: Source) -> list[Token]:
    """Cut the text into tokens, leaving out comments and LaTeX that only sets the layout."""
    if len(source.text) > limits.FILE_BYTES:
        raise LimitError(f"the text is longer than the limit of {limits.FILE_BYTES} characters")
    return _Scanner(source).scan()


def _plain_letter(letter: str) -> str:
    """Return the keyboard's form of a character, one for one so that positions are kept."""
    off_the_line = unicodedata.decomposition(letter).startswith(("<super>", "<sub>"))
    if off_the_line or letter in _FIXED or letter in "ⅈⅉ":
        return letter
    normal = _PLAIN.get(letter) or unicodedata.normalize("NFKC", letter)
    return normal if len(normal) == 1 else letter


class _Scanner:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text.translate({ord(c): _plain_letter(c) for c in set(source.text)})
        code = re.sub(r"#.*", "", self.text)
        # Braces alone mark LaTeX only where no product is written with a star.
        self.latex = bool(re.search(r"\\[A-Za-z]|\$", code)) or bool(
            re.search(r"[_^]\{", code) and "*" not in re.sub(r"#.*", "", source.text)
        )
        self.tokens: list[Token] = []
        self.position = 0
        self.in_matrix: list[bool] = []
        self.open_bars = 0
        self.in_dollars = False

    def scan(self) -> list[Token]:
        steps = (
            self.comment,
            self.layout,
            self.wrapped,
            self.sign,
            self.number,
            self.word,
            self.unicode,
        )
        while self.position < len(self.text):
            start = self.position
            if not any(step(start) for step in steps):
                raise self.source.error(start, f"{self.source.text[start]!r} has no meaning here")
            if len(self.tokens) > _MOST_TOKENS:
                message = f"the text passes the limit of {_MOST_TOKENS} symbols"
                raise self.source.error(start, message, LimitError)
        return self.tokens

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
        return match

    def emit(self, start: int, *tokens: tuple[str, str]) -> bool:
        self.tokens += [Token(kind, value, start, self.position) for kind, value in tokens]
        return True

    @property
    def last(self) -> str:
        return self.tokens[-1].kind if self.tokens else "BREAK"

    def comment(self, start: int) -> bool:
        if re.compile(r"#.*#.*& *(?:$|\n)").match(self.text, start):
            message = "# starts a comment; for a slot write the state's name"
            self.source.doubt(start, message, "a comment")
        if self.text[start] != "%":
            return False
        if self.latex and self.last in ENDS_OPERAND and _MODULUS.match(self.text, start):
            readings = "a comment, which can start with #, or mod, which is not smooth"
            self.source.doubt(start, f"this may mean {readings}", "a comment")
        is_comment = self.latex or self.last == "BREAK" or _REMARK.match(self.text, start)
        return bool(is_comment and self.take(re.compile(".*")))

    def equation_number(self, start: int) -> bool:
        if self.last not in (*ENDS_OPERAND, "COMMA", "BREAK"):
            return False
        if not (match := _EQUATION_NUMBER.match(self.text, start)):
            return False
        if match["last"] is None and match["number"].startswith("0"):
            return False
        number, letter = match["number"], match["letter"]
        close = self.last in ENDS_OPERAND and self.text[self.tokens[-1].end : start] == " "
        if close and letter and number != "1":
            doubtful = len(re.findall(rf"\({re.escape(number)}[a-h]\)", self.text)) == 1
        else:
            doubtful = close and (number.startswith("0") or match["last"] is None)
        if doubtful:
            readings = (
                f"an equation's number or the factor {'*'.join(filter(None, [number, letter]))}"
            )
            taken = "a factor" if match["last"] is None else "an equation's number"
            self.source.doubt(start, f"this may mean {readings}; leave it out, or write *", taken)
            if match["last"] is None:
                return False
        self.position = match.end()
        return True

    def dollars(self, start: int) -> bool:
        """Skip the signs around LaTeX's mathematics, but keep the words after it out of it."""
        opens = self.text[start] == "$" and not self.in_dollars
        if opens and re.compile(r"(?<=\w)\$[A-Za-z]").match(self.text, start):
            message = "this may be LaTeX, or R's p$r; write the name r alone"
            self.source.doubt(start, message, "LaTeX")
        ends = None if opens else _MATH_ENDS.match(self.text, start)
        if ends and self.last in ENDS_OPERAND and _LAST_WORDS.match(self.text, ends.end()):
            message = "the letters after this may be a remark, after #, or factors, after *"
            self.source.doubt(start, message, "factors")
        elif ends:
            self.emit(start, ("BREAK", ";"))
        self.in_dollars ^= self.text[start] == "$"
        return bool(self.take(re.compile(r"\$\$?")))

    def layout(self, start: int) -> bool:
        if self.equation_number(start) or self.dollars(start) or self.take(_NOISE):
            return True
        joins = self.last in ENDS_OPERAND and not self.latex
        if joins and self.take(re.compile(r"&&?(?= *[\w(].*[<>])")):
            return self.emit(start, ("AND", "and"))
        match = self.take(_ENVIRONMENT)
        return match is not None and self.environment(start, match)

    def environment(self, start: int, match: re.Match[str]) -> bool:
        """Write a LaTeX matrix as [[a, b], [c, d]]; other environments only part equations."""
        opening, closing, comma = ("OPEN", "["), ("CLOSE", "]"), ("COMMA", ",")
        if name := match["begin"]:
            bracketed = self.last == "OPEN" and self.tokens[-1].value != "{"
            matrix = name[1:] == "matrix" or (bracketed and name in ("array", "matrix"))
            if not matrix and self.last == "EQUALS":
                raise self.source.error(start, "a rule in cases is not smooth; give one formula")
            self.in_matrix.append(matrix)
            return not matrix or self.emit(start, opening, opening)
        matrix = bool(self.in_matrix) and self.in_matrix[-1]
        if match["row"]:
            if not matrix:
                return self.emit(start, ("BREAK", ";"))
            last_row = re.compile(r"\s*\\end").match(self.text, self.position)
            return bool(last_row) or self.emit(start, closing, comma, opening)
        if match[0].startswith("&"):
            return not matrix or self.emit(start, comma)
        del self.in_matrix[-1:]
        return not matrix or self.emit(start, closing, closing)

    def sign(self, start: int) -> bool:
        if not (match := self.take(_SIGN)):
            return False
        kind, value = _FIXED[match[0]]
        if kind == "BAR":
            closes = self.open_bars > 0 and self.last in ENDS_OPERAND
            self.open_bars += -1 if closes else 1
            if closes:
                return self.emit(start, ("CLOSE", "|"))
            return self.emit(start, ("FUNCTION", "abs"), ("OPEN", "|"))
        if kind == "FRAC" and (digits := self.take(re.compile(r" *([0-9]) *([0-9])"))):
            return self.emit(start, (kind, value), ("NUMBER", digits[1]), ("NUMBER", digits[2]))
        return self.emit(start, (kind, ";" if kind == "BREAK" else value))

    def number(self, start: int) -> bool:
        match = self.take(_NUMBER)
        return match is not None and self.emit(start, ("NUMBER", match[0]))

    def wrapped(self, start: int) -> bool:
        if match := self.take(_ACCENTED):
            accent = match[1].replace("overline", "bar")
            return self.name(start, (match[2] or match[3]).lstrip("\\") + accent)
        if not (match := self.take(_WRAPPED) or self.take(_FONT)):
            return False
        word = match[1].lstrip("\\")
        if word in ("e", "and", "or"):
            return self.emit(start, ("EULER" if word == "e" else word.upper(), word))
        return self.emit(start, ("BREAK", ";")) if word in _PROSE else self.name(start, word)

    def word(self, start: int) -> bool:
        if self.take(re.compile(r"\\Delta +t(?![A-Za-z_])")):
            return self.emit(start, ("NAME", "Delta_t"))
        if root := self.take(re.compile(r"\\sqrt *([0-9])(?![0-9]|\.[0-9])")):
            radicand = ("OPEN", "{"), ("NUMBER", root[1]), ("CLOSE", "}")
            return self.emit(start, ("FUNCTION", "sqrt"), *radicand)
        if not (match := self.take(_WORD)):
            return False
        word = match[1] or spelled(match[0].lstrip("\\"))
        known = word.rstrip("0123456789") in GREEK_NAMES or word.lower() in SMOOTH | KINKED
        foreign = is_foreign_function(word) and _CALLED.match(self.text, self.position)
        if match[0].startswith("\\") and not known:
            raise self.source.error(start, f"the LaTeX command {match[0]} is not known here")
        if word in _PROSE:
            return self.emit(start, ("BREAK", ";"))
        if self.latex and foreign and not known and self.source.lenient:
            readings = f"{'*'.join(word)}*(...) or a function {word}, which symbif does not have"
            self.source.doubt(start, f"this may mean {readings}", "the product")
            foreign = None
        if self.latex and not (known or foreign):
            self.position = start
            word = self.take(_LETTER)[0]  # type: ignore[index]
        return self.name(start, word)

    def name(self, start: int, word: str) -> bool:
        called = _CALLED.match(self.text, self.position)
        sized = called and called[0].strip() not in ("(", "[") and self.text[start] != "\\"
        if sized and self.source.lenient and word.lower() in KINKED and word != "mod":
            readings = f"{word}*(...) or the function {word}, which is not smooth"
            self.source.doubt(start, f"this may mean {readings}", "the product")
            called = None
        if word in SMOOTH or (word.lower() in SMOOTH | KINKED and called):
            base = word == "log" and self.take(_SUBSCRIPT[True])
            return self.emit(start, ("FUNCTION", word.lower() + (_subscript(base) if base else "")))
        if word in KINKED and (word == "mod" or self.text[start] == "\\"):
            return self.emit(start, ("FUNCTION", word))
        star = self.take(_STAR)
        subscript = self.take(_SUBSCRIPT[self.latex])
        word += "star" if star or self.take(_STAR) else ""
        if subscript:
            if not re.fullmatch(r"[\w,+-]+", index := _subscript(subscript), re.ASCII):
                raise self.source.error(subscript.start(), "this subscript cannot be read")
            word += f"_{index}"
        if self.take(re.compile("\u0307")):
            self.emit(start, ("DOT", r"\dot"))
        return self.emit(start, ("NAME", word))

    def unicode(self, start: int) -> bool:
        """Read a raised exponent, x², or a dotted letter, ẋ."""
        if match := self.take(re.compile(f"[{_RAISED}]+")):
            lowered = unicodedata.normalize("NFKC", match[0]).replace("−", "-")
            exponent = [
                _FIXED.get(part, ("NUMBER" if part.isdigit() else "NAME", spelled(part)))
                for part in re.findall("[0-9]+|.", lowered)
            ]
            return self.emit(start, ("POWER", "^"), ("OPEN", "{"), *exponent, ("CLOSE", "}"))
        letter = unicodedata.normalize("NFKC", self.text[start])
        if re.fullmatch("[A-Za-z]", letter):
            readings = f"a sign that symbif does not have, or the name {letter}, written plainly"
            self.source.doubt(start, f"this may mean {readings}", "the name")
            self.position += 1
            return self.name(start, letter)
        letter = unicodedata.normalize("NFD", self.text[start])
        if not re.fullmatch("[A-Za-z]\u0307", letter):
            return False
        self.position += 1
        return self.emit(start, ("DOT", r"\dot")) and self.name(start, letter[0])


def _subscript(match: re.Match[str]) -> str:
    text = unicodedata.normalize("NFKC", match[match.lastindex or 0]).replace("−", "-")
    return spelled(re.sub(rf"{_UPRIGHT}|\\rm|\\[,;!]|[\\{{}}()\s]", "", text))

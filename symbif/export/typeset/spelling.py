"""Names and running text, spelt for LaTeX and for a terminal that lacks Unicode."""

import re
import unicodedata

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_LETTERS = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", _SMALL.split(), strict=True))
_LETTERS |= {letter: _LETTERS[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_LETTERS |= {"ϵ": "epsilon", "ϕ": "phi", "ϑ": "vartheta", "µ": "mu"}

# Every way of naming a Greek letter, with its command. TeX has none for omicron.
GREEK = {key: rf"\{name}" for letter, name in _LETTERS.items() for key in (letter, name)}
GREEK |= {name: rf"\{name}" for name in ("varepsilon", "varphi", "varrho")}
GREEK |= {"lam": r"\lambda", "lamda": r"\lambda", "eps": r"\varepsilon", "ο": "o", "omicron": "o"}

# A sign, in ASCII and in math mode.
_SIGNS = {
    "≠": ("!=", r"\ne"), "≤": ("<=", r"\le"), "≥": (">=", r"\ge"), "≈": ("~", r"\approx"),
    "±": ("+/-", r"\pm"), "→": ("->", r"\to"), "∞": ("inf", r"\infty"), "×": ("*", r"\times"),
    "·": (".", r"\cdot"), "−": ("-", "-"), "′": ("'", "'"), "∈": ("in", r"\in"),
    "√": ("sqrt", r"\surd"), "°": (" deg", r"^\circ"), "⁺": ("+", "^+"), "⁻": ("-", "^-"),
    "∂": ("d", r"\partial"), "…": ("...", r"\ldots"),
}  # fmt: skip
_SIGNS |= {sign: (f"^{i}", f"^{i}") for i, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_SIGNS |= {sign: (f"{i}", f"_{i}") for i, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SIGNS |= {letter: (name, GREEK[letter]) for letter, name in _LETTERS.items()}

# A character, in ASCII and in text mode.
_TEXT = {
    "–": ("-", "--"), "—": ("--", "---"), "‘": ("'", "`"), "’": ("'", "'"), "“": ('"', "``"),
    "”": ('"', "''"), "ß": ("ss", r"\ss{}"), "ø": ("o", r"\o{}"), "Ø": ("O", r"\O{}"),
    "ł": ("l", r"\l{}"), "Ł": ("L", r"\L{}"), "æ": ("ae", r"\ae{}"), "Æ": ("AE", r"\AE{}"),
    "œ": ("oe", r"\oe{}"), "Œ": ("OE", r"\OE{}"), "ı": ("i", r"\i{}"), "đ": ("d", "d"),
    "Đ": ("D", "D"), "\\": ("\\", r"\textbackslash{}"), "^": ("^", r"\^{}"), "~": ("~", r"\~{}"),
    "<": ("<", r"\textless{}"), ">": (">", r"\textgreater{}"), "|": ("|", r"\textbar{}"),
    '"': ('"', "''"), "[": ("[", "{[}"), "]": ("]", "{]}"), "`": ("`", "{`}"),
}  # fmt: skip
_TEXT |= {character: (character, "\\" + character) for character in "_%&#${}"}

_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d",
    "\u0327": "c", "\u0328": "c",
}  # fmt: skip
_DECORATIONS = ("star", "hat", "bar", "tilde", "prime")


def printable(text: str) -> str:
    """Turn control characters, which a terminal or TeX would obey, into spaces."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)


def encodable(text: str, encoding: str) -> str:
    """Respell in ASCII the characters that `encoding` lacks."""
    if text.isascii():
        return text
    return "".join(c if c.encode(encoding, "ignore") else _in_ascii(c) for c in text)


def _in_ascii(character: str) -> str:
    if spellings := _SIGNS.get(character) or _TEXT.get(character):
        return spellings[0]
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return bare or f"U+{ord(character):04X}"


def escape(text: str) -> str:
    """Write text so that pdfLaTeX prints it, and obeys none of it, without any package."""
    text = re.sub(r'(^|[\s(])"(?=\S)', r"\1“", unicodedata.normalize("NFC", printable(text)))
    return "".join(map(_escaped, text))


def _escaped(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character][1]
    if character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[character][1]}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if not letter.isascii():
        return escape(_in_ascii(character))
    for mark in marks:
        letter = rf"\{_ACCENTS[mark]}{{{letter}}}" if mark in _ACCENTS else letter
    return letter


def text_name(name: str) -> str:
    """Write a symbol as the user typed it, with x_star as x* and c1_prime as c1'."""
    marks = {"star": "*", "prime": "'"}
    return re.sub(r"(?<=.)_(star|prime)(?=$|_)", lambda mark: marks[mark[1]], printable(name))


def latex_name(name: str) -> str:
    r"""Write a symbol as an author would: a_{11}, \lambda_1, x^*, \hat{c}_1, \mathrm{prey}."""
    words = name.split("_")
    if not all(word.isalnum() for word in words):
        return literal_name(name)
    decorations = [word for word in words[1:] if word in _DECORATIONS]
    stem = words[0].rstrip("0123456789") or words[0]
    indices = [words[0][len(stem) :], *(word for word in words[1:] if word not in _DECORATIONS)]
    result = _word(stem)
    for accent in decorations:
        result = result if accent in ("star", "prime") else rf"\{accent}{{{result}}}"
    if index := ",".join(_word(index) for index in indices if index):
        result += "_" + braced(index)
    raised = "*" * decorations.count("star") + r"\prime" * decorations.count("prime")
    return result + "^" + braced(raised) if raised else result


def literal_name(name: str) -> str:
    """Write a symbol letter for letter."""
    return rf"\text{{{escape(name)}}}"


def braced(script: str) -> str:
    """Group a subscript or a superscript, unless it is one character."""
    return script if len(script) == 1 else f"{{{script}}}"


def _word(word: str) -> str:
    if word in GREEK:
        return GREEK[word]
    if not word.isascii():
        return literal_name(word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"

"""Names of symbols: Greek letters, and the spellings that mean the same name."""

import re
import unicodedata

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LOWER.split(), strict=True))
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
GREEK_NAMES = frozenset(GREEK.values()) | {
    f"var{name}" for name in ("epsilon", "theta", "kappa", "pi", "rho", "sigma", "phi")
}
# Functions of other systems that symbif lacks. Before a bracket they are never a parameter.
_FOREIGN = re.compile(
    r"erf(?:c|i|inv)?|sinc|sigmoid|logit|expit|relu|soft(?:plus|max)|factorial|binomial|lambertw"
    r"|(?:bessel|airy|elliptic|unit)[a-z]{1,4}|(?:l|log|di|poly)gamma|gammaln|round|trunc|fmod|complex"
    r"|randn?|rnorm|runif|a(?:rc?)?(?:sin|cos|tan)h|c?tg|lg|(?:sin|cos)(?:pi|d)|expm1|log1p"
    r"|(?:exp|atan|arctan|pow)(?:2|10)|[a-z]{3,}2[a-z]{2,}",
    re.IGNORECASE,
)


def is_foreign_function(name: str) -> bool:
    return name == "Gamma" or bool(_FOREIGN.fullmatch(name))


def is_word(name: str) -> bool:
    """Say whether a name may be a word of prose, or a function's."""
    return bool(re.fullmatch("[A-Za-z]{3,}", name)) and name not in GREEK_NAMES


def spelled(text: str) -> str:
    """Write Greek letters out: β is beta."""
    return "".join(GREEK.get(letter, letter) for letter in text)


def name_key(name: str) -> str:
    r"""Return what the spellings of one name share: a11, a_11, a_{11} and a₁₁; β and \beta."""
    return re.sub(r"[\\{},\s]|_(?=\{?\d)", "", spelled(unicodedata.normalize("NFKC", name)))

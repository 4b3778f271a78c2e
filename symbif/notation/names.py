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


def spelled(text: str) -> str:
    """Write Greek letters out: β is beta."""
    return "".join(GREEK.get(letter, letter) for letter in text)


def name_key(name: str) -> str:
    r"""Return what the spellings of one name share: a11, a_11, a_{11} and a₁₁; β and \beta."""
    return re.sub(r"[\\{},\s]|_(?=\{?\d)", "", spelled(unicodedata.normalize("NFKC", name)))

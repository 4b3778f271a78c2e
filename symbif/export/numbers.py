"""Numbers as decimals, for reading and for JSON."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from symbif.export.document import Glyph

SHORT = 6


def decimal(value: Any, digits: int) -> str:
    """Round a real number to `digits` significant digits, keeping trailing zeros."""
    with mpmath.workdps(digits + 20):
        real = mpmath.mpf(value.evalf(digits + 20) if isinstance(value, sp.Expr) else value)
        if not real:
            return "0"
        text = mpmath.nstr(real, digits, strip_zeros=False, min_fixed=-5, max_fixed=max(digits, 7))
    return str(text).replace(".e", "e").replace("e+", "e").removesuffix(".")


def terminating(value: sp.Expr) -> str | None:
    """Write a rational as the decimal that equals it, if there is one."""
    if not value.is_Rational or 10 ** value.q.bit_length() % value.q:
        return None
    places = next(n for n in range(value.q.bit_length() + 1) if 10**n % value.q == 0)
    exact = Decimal(f"{int(Fraction(value.p, value.q) * 10**places)}e-{places}")
    return str(exact).lower()


def typed(value: sp.Expr) -> Any:
    """Show an exact value as a user would type it: 0.4, not 2/5."""
    text = terminating(value)
    return value if text is None else glyph(text)


def number(value: Any, digits: int = SHORT) -> Glyph:
    """Show a real or complex number. Trailing zeros stay, unless the number ends there."""
    if isinstance(value, (complex, mpmath.mpc)):
        if not value.imag:
            return number(value.real, digits)
        return complex_number(value, digits, "+" if value.imag > 0 else "-")
    text = decimal(value, digits)
    mantissa, _, exponent = text.partition("e")
    if "." in mantissa and set(decimal(value, digits + 10).partition("e")[0][-10:]) <= {"0", "."}:
        mantissa = mantissa.rstrip("0").removesuffix(".")
    return glyph(f"{mantissa}e{exponent}" if exponent else mantissa)


def complex_number(value: Any, digits: int = SHORT, sign: str = "±") -> Glyph:
    """Show a ± bi, or one of the two."""
    real, imaginary = number(value.real, digits), number(value.imag, digits)
    if not value.real:
        real, sign = Glyph("", ""), sign.strip("+")
    elif sign:
        sign = f" {sign} "
    latex_sign = sign.replace("±", r"\pm ")
    return Glyph(
        f"{real.text}{sign}{imaginary.text.lstrip('-')}i",
        rf"{real.latex}{latex_sign}{imaginary.latex.lstrip('-')}\,\mathrm{{i}}",
    )


def glyph(text: str) -> Glyph:
    """Show a decimal string, with its exponent as a power of ten in LaTeX."""
    mantissa, _, exponent = text.partition("e")
    latex = rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else text
    return Glyph(text, latex.replace("+inf", "inf").replace("inf", r"\infty").replace("nan", "?"))


def rounded(expression: Any) -> Any:
    """Shorten decimals; beside them, a fraction would only look out of place."""
    floats = expression.atoms(sp.Float)
    fractions = [q for q in expression.atoms(sp.Rational) if q.q > 1 and (floats or q.q > 999)]
    return expression.xreplace({f: sp.Float(f, SHORT) for f in (*floats, *fractions)})

"""Numbers as mathematics, for the writers."""

import mpmath
import sympy as sp

from symbif.algebra.numbers.decimals import SHORT, Number, decimal, terminating
from symbif.export.document import Glyph


def typed(value: sp.Expr) -> sp.Expr | Glyph:
    """Show an exact value as a user would type it: 0.4, not 2/5."""
    text = terminating(value)
    return value if text is None else glyph(text)


def number(value: Number, digits: int = SHORT) -> Glyph:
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


def complex_number(value: Number, digits: int = SHORT, sign: str = "±") -> Glyph:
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


def rounded(expression: sp.Basic) -> sp.Basic:
    """Shorten decimals; beside them, a fraction would only look out of place."""
    floats = expression.atoms(sp.Float)
    fractions = [q for q in expression.atoms(sp.Rational) if q.q > 1 and (floats or q.q > 999)]
    return expression.xreplace({f: sp.Float(f, SHORT) for f in (*floats, *fractions)})


def at_digits(expression: sp.Basic, digits: int) -> sp.Basic:
    """Round each decimal in an expression, and leave what is exact."""
    return expression.xreplace({f: sp.Float(f, digits) for f in expression.atoms(sp.Float)})

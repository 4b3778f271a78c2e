"""Numbers as decimal text. `export.numbers` makes mathematics of it for the writers."""

from decimal import Context, Decimal
from typing import TypeAlias

import mpmath
import sympy as sp

from symbif.algebra.numbers.precision import decimal_precision

Number: TypeAlias = complex | mpmath.mpf | mpmath.mpc | sp.Expr
SHORT = 6


def decimal(value: Number, digits: int) -> str:
    """Round a real number to `digits` significant digits, keeping trailing zeros."""
    with decimal_precision(digits + 20):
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
    exact = Decimal(f"{value.p * 10**places // value.q}e-{places}")
    return str(exact).lower()


def brief(value: Number, digits: int = SHORT) -> str:
    """Write a number for a note, without trailing zeros; a complex one stands for its pair."""
    z = complex(value)
    return f"{z.real:.{digits}g} ± {abs(z.imag):.{digits}g}i" if z.imag else f"{z.real:.{digits}g}"


def outward(bound: sp.Rational, rounding: str) -> str:
    """Shorten a bound so that it is still a bound; `rounding` is ROUND_FLOOR or ROUND_CEILING."""
    short = Context(prec=SHORT, rounding=rounding).divide(bound.p, bound.q).normalize()
    return f"{short:f}" if -5 < short.adjusted() < SHORT else f"{short:e}".replace("e+", "e")

"""Numbers as users give them, made exact: 0.1 is 1/10, from text or from a float."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational

import sympy as sp

from symbif.errors import InputError, LimitError
from symbif.notation.formulas import Reader
from symbif.notation.sizes import within_limits
from symbif.notation.source import Source, TextError


def exact_number(value: object, what: str) -> sp.Expr:
    """Return a real constant exactly; `what` names it in the error.

    Text may be a constant expression, such as "3/2" or "1 + sqrt(6)".
    """
    try:
        number = _constant(value)
    except InputError as error:
        reason = error.reason if isinstance(error, TextError) else error
        if isinstance(error, LimitError):
            raise LimitError(f"{what}: {reason}") from None
        cause = f" ({reason})" if isinstance(value, str) else ""
        raise InputError(f"{what} must be a finite real number, not {value!r}{cause}") from None
    if not (number.is_number and number.is_real):
        raise InputError(f"{what} must be a finite real number, not {value!r}")
    return number


def _constant(value: object) -> sp.Expr:
    if isinstance(value, sp.Expr):
        return exact_floats(value)
    if isinstance(value, Rational) and not isinstance(value, bool):
        return within_limits(sp.Rational(int(value.numerator), int(value.denominator)))
    if comma := re.fullmatch(r"\s*(-?\d+),(\d+)\s*", str(value)):
        raise InputError(f"write the decimal {comma[1]}.{comma[2]}, or one number of the two")
    if isinstance(value, (list, tuple)) or getattr(value, "shape", None):
        raise InputError("it is a list")
    reader = Reader(Source(str(value)))
    return reader.value(reader.tree())


def exact_floats(expression: sp.Basic) -> sp.Basic:
    """Replace each float by the decimal that was typed for it."""
    return expression.xreplace({f: _typed_decimal(f) for f in expression.atoms(sp.Float)})


def _typed_decimal(number: sp.Float) -> sp.Rational:
    digits = repr(float(number)) if number._prec <= 53 else str(number)
    return sp.Rational(Fraction(Decimal(digits)))

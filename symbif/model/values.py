"""Numbers as users give them, made exact: 0.1 is 1/10, from text or from a float."""

from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import sympy as sp

from symbif.errors import InputError


def exact_number(value: Any, what: str) -> sp.Expr:
    """Return a real constant exactly; `what` names it in the error."""
    if isinstance(value, sp.Expr):
        number = exact_floats(value)
        if number.is_number and number.is_real:
            return number
    elif isinstance(value, Integral) and not isinstance(value, bool):
        return sp.Integer(int(value))
    else:
        try:
            return sp.Rational(Fraction(str(value)))
        except (ValueError, ZeroDivisionError):
            pass
    raise InputError(f"{what} must be a finite real number, not {value!r}")


def exact_floats(expression: sp.Basic) -> sp.Basic:
    """Replace each float by the decimal that was typed for it."""
    return expression.xreplace({f: _typed_decimal(f) for f in expression.atoms(sp.Float)})


def _typed_decimal(number: sp.Float) -> sp.Rational:
    digits = repr(float(number)) if number._prec <= 53 else str(number)
    return sp.Rational(Fraction(Decimal(digits)))

"""Arithmetic that refuses a result past the limits before SymPy starts to compute it."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symbif import limits
from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.exponents import is_fine, safe_exponent
from symbif.errors import InputError, LimitError

# SymPy takes a q-th root of a number by raising its prime factors to powers up to q.
_MOST_ROOT_DIGITS = 100_000
_HUGE = 10**9  # past every limit; sizes are cut off here so that they fit a float

_TOO_LONG = f"this number has more digits than the limit of {limits.NUMBER_DIGITS}"
_TOO_HIGH = f"this exponent is past the limit of {limits.EXPONENT}"


class _Size(NamedTuple):
    """Bounds for an expression with every abbreviation written out."""

    nodes: int
    depth: int
    degree: float
    digits: float


def decimal(text: str) -> sp.Rational:
    """Return a decimal numeral exactly."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise LimitError(_TOO_LONG) from None
    if max(len(text), abs(number.adjusted())) > limits.NUMBER_DIGITS:
        raise LimitError(_TOO_LONG)
    return sp.Rational(*number.as_integer_ratio())


def build(operation: Callable[..., sp.Expr], *operands: sp.Expr) -> sp.Expr:
    """Apply a SymPy operation, within the limits."""
    if operation is sp.Pow and operands[0] is sp.E:
        operation, operands = sp.exp, operands[1:]
    if operation is sp.Pow:
        _check_power(*operands)
    elif operation in ELEMENTARY and ELEMENTARY[operation].exponential:
        _check_exponential(operands[0])
    elif operation in (sp.Add, sp.Mul):
        # Denominators multiply in a sum as numerators do in a product.
        numbers = [operand.as_coeff_Mul()[0] for operand in operands]
        parts = numbers if operation is sp.Mul else {sp.denom(number) for number in numbers}
        if sum(_size(part).digits for part in parts) > 2 * limits.NUMBER_DIGITS:
            raise LimitError(_TOO_LONG)
    result = operation(*operands)
    if result in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise InputError("this is undefined: it divides by zero or takes log(0)")
    return within_limits(result)


def substitute(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Replace symbols as `xreplace` does, within the limits."""
    if not expression.args:
        return values.get(expression, expression)
    operands = tuple(substitute(operand, values) for operand in expression.args)
    if expression.is_Pow and is_fine(operands[1]):
        operands = operands[0], safe_exponent(*operands)
    return expression if operands == expression.args else build(expression.func, *operands)


def within_limits(expression: sp.Expr) -> sp.Expr:
    size = _size(expression)
    if size.nodes > limits.EXPRESSION_NODES:
        raise LimitError(f"written out, this passes the limit of {limits.EXPRESSION_NODES} terms")
    if size.depth > 2 * limits.NESTING:
        raise LimitError(f"written out, this is nested past the limit of {limits.NESTING} levels")
    if size.degree > limits.EXPONENT:
        raise LimitError(f"multiplied out, this has a power past the limit of {limits.EXPONENT}")
    if size.digits > limits.NUMBER_DIGITS:
        raise LimitError(_TOO_LONG)
    return expression


@lru_cache(maxsize=4096)
def _size(expression: sp.Expr) -> _Size:
    if expression.is_Rational:
        return _Size(1, 0, 0, math.log10(max(abs(expression.p), expression.q)))
    if not expression.args:
        return _Size(1, 0, *((1, 0) if expression.is_Symbol else (0, 0.5)))
    nodes, depths, degrees, digits = zip(*map(_size, expression.args), strict=True)
    degree, length = max(degrees), max(digits)
    if expression.is_Pow:
        times = float(min(abs(expression.exp.as_coeff_Add()[0]), _HUGE)) or 1
        degree, length = degrees[0] * times, max(digits[0] * times, digits[1])
    return _Size(1 + sum(nodes), 1 + max(depths), degree, length)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    constant = exponent if exponent.is_number else exponent.as_coeff_Add()[0]
    times = _magnitude(constant)
    if times > limits.EXPONENT:
        raise LimitError(_TOO_HIGH)
    if _size(base).digits * times > limits.NUMBER_DIGITS:
        raise LimitError(_TOO_LONG)
    factor = base.as_coeff_Mul()[0]
    if exponent.is_Rational and _size(factor).digits * min(exponent.q, _HUGE) > _MOST_ROOT_DIGITS:
        raise LimitError("this root of a number is too fine; round the exponent, or give it a name")
    _check_logarithms(exponent)


def _check_exponential(argument: sp.Expr) -> None:
    if argument.is_number and _magnitude(argument) > limits.EXPONENT:
        raise LimitError(_TOO_HIGH)
    _check_logarithms(argument)


def _check_logarithms(exponent: sp.Expr) -> None:
    """In an exponent SymPy turns k*log(a) into a^k."""
    for product in exponent.atoms(sp.Mul):
        for factor in product.args:
            if isinstance(factor, sp.log) and factor.is_number:
                _check_power(factor.args[0], product.as_coeff_Mul()[0])


def _magnitude(constant: sp.Expr) -> float:
    return float(min(abs(constant.evalf(5)), _HUGE))

"""Exponents with many digits, which SymPy must not try to simplify.

SymPy takes a q-th root of a number by raising its prime factors to powers up to q, so it does not
return from 12^(1/3.3333333333333335), and writes (237/37)^2.37 as a product of four powers.
"""

from typing import TypeVar

import sympy as sp
from mpmath.libmp import from_rational, round_nearest
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.printer import Printer

from symbif import limits

# Up to this order SymPy's own form for a root of a number is the usual one, as 2·√2 is.
_HIGHEST_PLAIN_ROOT = 4

Expression = TypeVar("Expression", bound=sp.Basic)


class FineExponent(sp.AtomicExpr):
    """The positive fraction `definition`, as a constant that SymPy does not look into.

    It stands only in exponents, and is printed and evaluated as that fraction.
    """

    __slots__ = ("definition",)
    definition: sp.Rational

    is_commutative = is_number = is_positive = True
    is_integer = False
    kind = sp.S.One.kind
    precedence = PRECEDENCE["Mul"]

    def __new__(cls, definition: sp.Rational) -> "FineExponent":
        constant = sp.AtomicExpr.__new__(cls)
        constant.definition = definition
        return constant

    def __getnewargs__(self) -> tuple[sp.Rational]:
        return (self.definition,)

    def _hashable_content(self) -> tuple[sp.Rational]:
        return (self.definition,)

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return _shielded(self.definition**exponent) if exponent.is_Integer else None

    def _eval_evalf(self, bits: int) -> sp.Float:
        value = from_rational(self.definition.p, self.definition.q, bits, round_nearest)
        return sp.Float._new(value, bits)

    def _printed(self, printer: Printer, **_: object) -> object:
        return printer._print(self.definition)

    _sympystr = _sympyrepr = _latex = _pretty = _printed
    _pythoncode = _mpmathcode = _numpycode = _lambdacode = _ccode = _printed


def _shielded(number: sp.Rational) -> sp.Expr:
    return number if number.is_Integer else sp.sign(number) * FineExponent(abs(number))


def is_fine(exponent: sp.Expr) -> bool:
    """Whether an exponent is a fraction with many digits."""
    fraction = exponent.is_Rational and exponent.q > 1
    return bool(fraction and max(abs(exponent.p), exponent.q) > limits.EXPONENT)


def safe_exponent(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Return an equal exponent, to which SymPy can raise this base and leave the power legible."""
    high_root = exponent.is_Rational and exponent.q > _HIGHEST_PLAIN_ROOT
    if high_root and base.is_Rational and base > 0:
        exact = all(sp.integer_nthroot(n, exponent.q)[1] for n in (base.p, base.q))
        return exponent if exact else _shielded(exponent)
    return _shielded(exponent) if is_fine(exponent) else exponent


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return base ** safe_exponent(base, exponent)


def as_fractions(expression: Expression) -> Expression:
    """Write the fine exponents as plain fractions; for an exponent itself, not for its power."""
    return expression.xreplace({fine: fine.definition for fine in expression.atoms(FineExponent)})


def in_exponents_only(node: sp.Expr) -> sp.Expr:
    """Make a fraction of each fine exponent that a derivative has brought down."""
    if isinstance(node, FineExponent):
        return node.definition
    if not node.has(FineExponent):
        return node
    if node.is_Pow:
        return in_exponents_only(node.base) ** node.exp
    return node.func(*map(in_exponents_only, node.args))

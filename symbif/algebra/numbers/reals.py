"""Real numbers whose sign can be decided: by a ball, or exactly if that holds zero."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import mpmath
import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly, fmpz

from symbif.algebra.elementary import ELEMENTARY, lambert_branch
from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.matrices import Scalar
from symbif.algebra.numbers.precision import ball_precision
from symbif.errors import Pole

# No element of a field that elimination can produce cancels in more bits.
_MOST_ENCLOSURE_BITS = 1 << 20


Exact: TypeAlias = "Real | int | fmpz | fmpq | sp.Rational"
_Operation = Callable[[Scalar, Scalar], Scalar]


class Root:
    """A real root θ of an irreducible polynomial; `enclose()` gives it at the current precision."""

    def __init__(self, polynomial: fmpq_poly, enclose: Callable[[], arb]) -> None:
        self.polynomial = polynomial
        self.enclose = enclose

    def ball(self, element: fmpq_poly) -> arb:
        """Enclose element(θ) to the current precision, however much cancels."""
        wanted = bits = ctx.prec
        while True:
            bits *= 2
            with ball_precision(bits):
                theta, value = self.enclose(), arb(0)
                for coefficient in reversed(element.numer().coeffs()):
                    value = value * theta + coefficient
                value /= element.denom()
            if value.rel_accuracy_bits() >= wanted or bits > _MOST_ENCLOSURE_BITS:
                return value


class Real:
    """A ball, and for an element of Q(θ) the recipe to compute it exactly.

    `Real(ball)` is only a ball. `Real.of(number)` and `Real.generator(root)` are exact, and so is
    all arithmetic between numbers of one field.
    """

    __slots__ = ("_element", "_recipe", "ball", "root")

    def __init__(self, ball: arb, root: Root | None = None) -> None:
        self.ball = ball
        self.root = root
        self._element: fmpq_poly | None = None
        self._recipe: tuple[_Operation, Real, Real] | None = None

    @staticmethod
    def of(number: Exact) -> "Real":
        """Convert an integer or a rational of Python, FLINT or SymPy."""
        if isinstance(number, Real):
            return number
        whole = isinstance(number, (int, fmpz))
        rational = fmpq(number) if whole else fmpq(int(number.numerator), int(number.denominator))
        real = Real(arb(rational))
        real._element = fmpq_poly([rational])
        return real

    @staticmethod
    def generator(root: Root) -> "Real":
        """Return θ itself."""
        if root.polynomial.degree() == 1:
            return Real.of(-root.polynomial[0] / root.polynomial[1])
        real = Real(root.enclose(), root)
        real._element = fmpq_poly([0, 1])
        return real

    @property
    def is_algebraic(self) -> bool:
        """Whether the exact value is at hand, so that `sign` always decides."""
        return self._element is not None or self._recipe is not None

    def sign(self) -> int | None:
        """Return -1, 0 or 1, or None for a mere ball that holds zero."""
        if self.is_algebraic and not (self.ball > 0 or self.ball < 0):
            self.sharpen()
        return 1 if self.ball > 0 else -1 if self.ball < 0 else 0 if self.ball == 0 else None

    def differs(self, other: "Real") -> bool:
        """Whether the two are proved unequal, as are roots of different irreducible polynomials."""
        if self.root and other.root and self._element == other._element == fmpq_poly([0, 1]):
            p, q = self.root.polynomial, other.root.polynomial
            if p * q.leading_coefficient() != q * p.leading_coefficient():
                return True
        return bool((self - other).sign())

    def sharpen(self) -> None:
        """Recompute the ball from the exact value, to the current precision."""
        element = self.element()
        self.ball = (
            self.root.ball(element) if self.root and element.degree() > 0 else arb(element[0])
        )

    def sharp(self) -> "Real":
        """Return this number, sharpened if it is algebraic and its ball has lost precision."""
        if self.is_algebraic and self.ball.rel_accuracy_bits() < ctx.prec * 3 // 4:
            self.sharpen()
        return self

    def element(self) -> fmpq_poly:
        """Return the exact value, as a polynomial in θ."""
        pending = [self]
        while pending:
            number = pending[-1]
            if number._recipe is None:
                pending.pop()
                continue
            operation, left, right = number._recipe
            if unknown := [operand for operand in (left, right) if operand._recipe is not None]:
                pending += unknown
                continue
            number._element = _in_field(operation, left._element, right._element, number.root)
            number._recipe = None
        return self._element

    def to_mpf(self) -> mpmath.mpf:
        """Return the value at the current precision; one that cannot be told from zero is 0."""
        if self.is_algebraic and self.ball.rel_accuracy_bits() < ctx.prec // 2:
            self.sharpen()
        return mpmath.mpf(self.ball.mid()) if self.sign() else mpmath.mpf(0)

    def _combine(self, operation: _Operation, other: Exact, swap: bool = False) -> "Real":
        if not isinstance(other, (Real, int, fmpz, fmpq, sp.Rational)):
            return NotImplemented
        left, right = (Real.of(other), self) if swap else (self, Real.of(other))
        if operation is operator.truediv and right.sign() == 0:
            raise Pole("division by a number that is exactly zero")
        if operation is operator.mul and (left.ball == 0 or right.ball == 0):
            return Real.of(0)
        result = Real(operation(left.ball, right.ball), left.root or right.root)
        one_field = left.root is None or right.root is None or left.root is right.root
        if left.is_algebraic and right.is_algebraic and one_field:
            result._recipe = (operation, left, right)
        return result

    def __add__(self, other: Exact) -> "Real":
        return self._combine(operator.add, other)

    def __sub__(self, other: Exact) -> "Real":
        return self._combine(operator.sub, other)

    def __rsub__(self, other: Exact) -> "Real":
        return self._combine(operator.sub, other, swap=True)

    def __mul__(self, other: Exact) -> "Real":
        return self._combine(operator.mul, other)

    def __truediv__(self, other: Exact) -> "Real":
        return self._combine(operator.truediv, other)

    def __rtruediv__(self, other: Exact) -> "Real":
        return self._combine(operator.truediv, other, swap=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Real":
        return 0 - self

    def __pow__(self, exponent: int) -> "Real":
        if exponent < 0:
            return 1 / self**-exponent
        if exponent < 2:
            return self if exponent else Real.of(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __repr__(self) -> str:
        return f"Real({self.ball.str(15)})"


def _in_field(
    operation: _Operation, left: fmpq_poly, right: fmpq_poly, root: Root | None
) -> fmpq_poly:
    if operation is not operator.truediv:
        result = operation(left, right)
    elif root is None or right.degree() == 0:
        result = left / right[0]
    else:
        result = left * right.xgcd(root.polynomial)[1]
    return result % root.polynomial if root else result


def sign(number: Exact) -> int | None:
    """Return the sign of a `Real` or a rational; None if it is a ball that holds zero."""
    return Real.of(number).sign()


def evaluate(expression: sp.Expr, values: dict[sp.Expr, Real]) -> Real:
    """Evaluate a real expression; `values` gives its symbols and remembers its subexpressions.

    Outside a function's real domain the ball is not finite. An exact pole raises `Pole`.
    """
    return _REALS.evaluate(expression, values)


class _Reals(Arithmetic[Real]):
    def atom(self, node: sp.Expr) -> Real:
        if node.is_Symbol:
            raise KeyError(node)
        if node.is_Rational:
            return Real.of(node)
        if isinstance(node, sp.CRootOf):
            return _indexed_root(node)
        return Real({sp.pi: arb.pi, sp.E: arb.const_e}.get(node, arb.nan)())

    def power(self, node: sp.Pow, base: Real, exponent: Real) -> Real:
        if exponent.is_algebraic and exponent.root is None and exponent.element()[0].q == 1:
            return base ** int(exponent.element()[0].p)
        if base.sign() == 0 and exponent.sign() == -1:
            raise Pole("a negative power of a number that is exactly zero")
        if (base.sign() == 0 and exponent.sign() == 1) or (base - 1).sign() == 0:
            return base
        return Real(base.ball**exponent.ball)

    def function(self, node: sp.Expr, argument: Real, *rest: Real) -> Real:
        if isinstance(node, sp.Abs):
            return -argument if argument.sign() == -1 else argument
        if isinstance(node, (sp.Min, sp.Max)):
            extreme = arb.min if isinstance(node, sp.Min) else arb.max
            return Real(reduce(extreme, (value.ball for value in rest), argument.ball))
        if isinstance(node, sp.LambertW):
            branch = lambert_branch(node)
            at_origin = branch == 0 and argument.sign() == 0
            return argument if at_origin else Real(argument.ball.lambertw(branch))
        entry = ELEMENTARY[node.func]
        if (argument - entry.rational_point[0]).sign() == 0:
            return Real.of(entry.rational_point[1])
        return Real(entry.on_ball(argument.ball))


def _indexed_root(root: sp.CRootOf) -> Real:
    """SymPy and FLINT both list the real roots first, ascending."""
    p = fmpq_poly([int(c) for c in root.poly.all_coeffs()[::-1]])
    return Real.generator(Root(p, lambda: p.complex_roots()[root.index][0].real))


_REALS = _Reals()

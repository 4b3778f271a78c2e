"""Slopes as a sign and a logarithm, for those that leave the range of floats."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.evaluation import Arithmetic
from symbif.orbits.kernel.assignments import Assignments

# A lower power underflows only at states that are themselves all but zero.
_HIGH_POWER = 9
# What is left of a sum below this share of its largest term is the rounding of the logarithms.
_CANCELLED = 1e-10


class Signed(NamedTuple):
    """The names, in the kernel, of a number's sign and of the logarithm of its size."""

    sign: str
    log: str


def is_steep(expression: sp.Basic) -> bool:
    """Whether an expression can underflow or overflow at a moderate state."""
    return any(
        (node.is_Pow and not (node.exp.is_Rational and abs(node.exp) < _HIGH_POWER))
        or (node.func in ELEMENTARY and ELEMENTARY[node.func].exponential)
        for node in sp.preorder_traversal(expression)
    )


class Logarithms(Arithmetic[Signed]):
    """Adds to `code` the lines that compute steep expressions in logarithms."""

    def __init__(self, code: Assignments) -> None:
        self.code, self.name = code, code.name

    def scaled(self, entries: Sequence[sp.Expr]) -> tuple[list[str], str]:
        """Return the entries divided by the size of the largest, and the logarithm of that."""
        known: dict[sp.Expr, Signed] = {}
        return self._scaled([self.evaluate(entry, known) for entry in entries])

    def _scaled(self, numbers: Sequence[Signed]) -> tuple[list[str], str]:
        top = reduce(self._larger, (number.log for number in numbers), "spread(-1e300)")
        return [self.name(f"{sign} * exp({log} - {top})") for sign, log in numbers], top

    def _larger(self, a: str, b: str) -> str:
        return self.name(f"where(less({a}, {b}), {b}, {a})")

    def _signed(self, value: str, shift: str = "0.0") -> Signed:
        sign = self.name(f"where(less({value}, 0.0), -1.0, 1.0)")
        return Signed(sign, self.name(f"log(fabs({value})) + {shift}"))

    def compute(self, node: sp.Expr, known: dict[sp.Expr, Signed]) -> Signed:
        if node.is_Atom or not is_steep(node):
            return self.atom(node)
        return super().compute(node, known)

    def atom(self, node: sp.Expr) -> Signed:
        return self._signed(self.code.vector(node))

    def add(self, node: sp.Add, terms: Sequence[Signed]) -> Signed:
        parts, top = self._scaled(terms)
        total = self.code.chain("+", parts)
        return self._signed(
            self.name(f"where(less(fabs({total}), {_CANCELLED}), 0.0, {total})"), top
        )

    def multiply(self, node: sp.Mul, factors: Sequence[Signed]) -> Signed:
        signs, logs = zip(*factors, strict=True)
        return Signed(self.code.chain("*", signs), self.code.chain("+", logs))

    def power(self, node: sp.Pow, base: Signed, exponent: Signed) -> Signed:
        times = self.code.value(node.exp)
        return Signed(self.name(f"power({base.sign}, {times})"), self.name(f"{base.log} * {times}"))

    def function(self, node: sp.Expr, argument: Signed, *rest: Signed) -> Signed:
        if isinstance(node, sp.exp):
            return Signed("spread(1.0)", self.code.vector(node.args[0]))
        if ELEMENTARY[node.func].exponential:
            return self.evaluate(node.rewrite(sp.exp), {})
        return self.atom(node)

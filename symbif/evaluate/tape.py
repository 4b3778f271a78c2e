"""Expressions as a list of operations, to run on Arb balls or on arrays of intervals."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx

from symbif.algebra.numbers.reals import evaluate
from symbif.evaluate.intervals import EVERYTHING, NONNEGATIVE, Interval

_UNIT = Interval(-1.0, 1.0)
_ONE = Interval(np.float64(1), np.float64(1))
_DOMAINS = {"log": NONNEGATIVE, "real_power": NONNEGATIVE, "asin": _UNIT, "acos": _UNIT}
_ON_BALLS: dict[str, Callable[..., arb]] = {
    "add": operator.add,
    "multiply": operator.mul,
    "invert": lambda x: 1 / x,
    "real_power": operator.pow,
}
_ON_INTERVALS: dict[str, Callable[..., Interval]] = {
    "add": operator.add,
    "multiply": operator.mul,
    "invert": lambda x: operator.or_(*x.reciprocals()),
    "real_power": lambda x, exponent: (exponent * x.log()).exp(),
    "exp": Interval.exp,
    "log": Interval.log,
    "sin": lambda x: x.wave(arb.sin),
    "cos": lambda x: x.wave(arb.cos),
    "asin": lambda x: x.increasing(arb.asin),
    "acos": lambda x: -x.increasing(lambda ball: -ball.acos()),
    "atan": lambda x: x.increasing(arb.atan, 1e300),
    "sinh": lambda x: x.increasing(arb.sinh, 750),
    "cosh": lambda x: abs(x).increasing(arb.cosh, 750),
    "tanh": lambda x: x.increasing(arb.tanh, 750),
}


class Tape:
    """Computes `expressions` from `variables`, each shared subexpression once."""

    def __init__(self, expressions: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> None:
        self._constants = list(dict.fromkeys(c for e in expressions for c in _constants(e)))
        self._slots: dict[Any, int] = {e: i for i, e in enumerate([*variables, *self._constants])}
        self._first = len(self._slots)
        # Each step is an operation, the slots of its operands, and the exponent of a power.
        self._steps: list[tuple[str, tuple[int, ...], int]] = []
        self._outputs = [self._slot(expression) for expression in expressions]
        self._constant_balls: dict[int, list[arb]] = {}

    def _slot(self, node: sp.Expr) -> int:
        if node not in self._slots:
            self._slots[node] = self._lowered(node)
        return self._slots[node]

    def _lowered(self, node: sp.Expr) -> int:
        if node.is_Pow and node.exp.is_Integer:
            slot = self._slot(node.base)
            if abs(node.exp) > 1:
                slot = self._step("power", slot, exponent=abs(int(node.exp)))
            return self._step("invert", slot) if node.exp < 0 else slot
        operands = [self._slot(argument) for argument in node.args]
        if node.is_Add or node.is_Mul:
            name = "add" if node.is_Add else "multiply"
            return reduce(lambda left, right: self._step(name, left, right), operands)
        if isinstance(node, sp.tan):
            secant = self._step("invert", self._step("cos", *operands))
            return self._step("multiply", self._step("sin", *operands), secant)
        return self._step("real_power" if node.is_Pow else node.func.__name__, *operands)

    def _step(self, name: str, *operands: int, exponent: int = 0) -> int:
        self._steps.append((name, operands, exponent))
        return self._first + len(self._steps) - 1

    def _balls_of_constants(self) -> list[arb]:
        if ctx.prec not in self._constant_balls:
            self._constant_balls[ctx.prec] = [evaluate(c, {}).ball for c in self._constants]
        return self._constant_balls[ctx.prec]

    def balls(self, point: Sequence[arb]) -> list[arb]:
        """Evaluate at the current precision. Outside the domain a ball is not finite."""
        values = [*point, *self._balls_of_constants()]
        for name, operands, exponent in self._steps:
            if exponent:
                values.append(_power(values[operands[0]], exponent))
            else:
                function = _ON_BALLS.get(name) or getattr(arb, name)
                values.append(function(*[values[i] for i in operands]))
        return [values[i] for i in self._outputs]

    def _forward(self, boxes: Interval) -> tuple[list[Interval], np.ndarray, np.ndarray]:
        """Return every slot's range, the boxes wholly outside the domain, and the smooth ones."""
        count, size = boxes.low.shape
        values = [boxes[:, j] for j in range(size)]
        values += map(Interval.around, self._balls_of_constants())
        outside, smooth = np.zeros(count, bool), np.ones(count, bool)
        for name, operands, exponent in self._steps:
            first, *rest = (values[i] for i in operands)
            if domain := _DOMAINS.get(name):
                smooth &= (first.low > domain.low) & (first.high < domain.high)
                first &= domain
                outside |= first.empty
            elif name == "invert":
                smooth &= ~first.holds_zero
            values.append(first**exponent if exponent else _ON_INTERVALS[name](first, *rest))
        return values, outside, smooth

    def ranges(self, boxes: Interval) -> tuple[Interval, np.ndarray]:
        """Enclose the expressions over boxes, one a row; also say on which all are smooth."""
        values, _, smooth = self._forward(boxes)
        return _columns([values[i] for i in self._outputs], len(smooth)), smooth

    def contract(self, boxes: Interval, targets: Sequence[Interval]) -> Interval:
        """Shrink or drop boxes, keeping every point at which each expression is in its target.

        This is HC4 (Benhamou, Goualard, Granvilliers and Puget 1999): evaluate, cut the results
        to their targets, and undo each operation in turn.
        """
        values, dropped, _ = self._forward(boxes)
        for slot, target in zip(self._outputs, targets, strict=True):
            values[slot] &= target
        for slot, (name, operands, exponent) in reversed(list(enumerate(self._steps, self._first))):
            dropped |= values[slot].empty
            for place, operand in enumerate(operands):
                other = values[operands[place - 1]]
                is_constant = boxes.low.shape[1] <= operand < self._first
                if not is_constant:
                    values[operand] &= _undone(
                        name, place, exponent, values[slot], values[operand], other
                    )
        for value in values[: self._first]:
            dropped |= value.empty
        return _columns(values[: boxes.low.shape[1]], len(dropped))[~dropped]


def _undone(
    name: str, place: int, exponent: int, result: Interval, operand: Interval, other: Interval
) -> Interval:
    """Enclose the values of one operand that can give `result`."""
    match name:
        case "add":
            return result - other
        case "multiply":
            return result.divided(other, operand)
        case "invert":
            return _ONE.divided(result, operand)
        case "exp":
            return result.log()
        case "log":
            return result.exp()
        case "real_power" if place == 0:
            return result.log().divided(other, EVERYTHING).exp()
        case "real_power":
            return result.log().divided(other.log(), operand)
        case "power" if exponent == 2:
            root = result.sqrt()
            return (operand & root) | (operand & -root)
    return operand


def _power(base: arb, exponent: int) -> arb:
    # Arb's own power is not finite for a ball centred on zero.
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _constants(node: sp.Expr) -> list[sp.Expr]:
    if node.is_number:
        return [node]
    return [constant for argument in node.args for constant in _constants(argument)]


def _columns(parts: Sequence[Interval], count: int) -> Interval:
    table = Interval(np.empty((count, len(parts))), np.empty((count, len(parts))))
    for j, part in enumerate(parts):
        table.low[:, j], table.high[:, j] = part.low, part.high
    return table

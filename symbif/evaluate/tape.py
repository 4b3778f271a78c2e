"""Expressions as a list of operations, to run on Arb balls or on arrays of intervals."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import sympy as sp
from flint import arb, ctx

from symbif.algebra.elementary import ELEMENTARY, Elementary, Shape
from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.numbers.reals import evaluate
from symbif.evaluate.intervals import EVERYTHING, NONNEGATIVE, Interval

_ONE = Interval(np.float64(1), np.float64(1))


@dataclass(frozen=True, slots=True)
class _Operation:
    """`inverses[i](result, *operands)` encloses the values of operand i that can give `result`.

    The first operand must lie in `domain`, and strictly inside it for the result to be smooth.
    """

    on_balls: Callable[..., arb]
    on_intervals: Callable[..., Interval]
    inverses: Sequence[Callable[..., Interval]] = ()
    domain: Interval | None = None


_ADD = _Operation(operator.add, operator.add, [lambda z, x, y: z - y, lambda z, x, y: z - x])
_MULTIPLY = _Operation(
    operator.mul, operator.mul, [lambda z, x, y: z.divided(y, x), lambda z, x, y: z.divided(x, y)]
)
_INVERT = _Operation(
    lambda x: 1 / x, lambda x: operator.or_(*x.reciprocals()), [lambda z, x: _ONE.divided(z, x)]
)
_REAL_POWER = _Operation(
    operator.pow,
    lambda x, y: (y * x.log()).exp(),
    [
        lambda z, x, y: z.log().divided(y, EVERYTHING).exp(),
        lambda z, x, y: z.log().divided(x.log(), y),
    ],
    NONNEGATIVE,
)


def _whole_power(exponent: int) -> _Operation:
    inverses = [_square_roots] if exponent == 2 else []
    return _Operation(lambda x: _power(x, exponent), lambda x: x**exponent, inverses)


def _square_roots(square: Interval, within: Interval) -> Interval:
    root = square.sqrt()
    return (within & root) | (within & -root)


def _power(base: arb, exponent: int) -> arb:
    # Arb's own power is not finite for a ball centred on zero.
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _elementary(entry: Elementary, inverse: Elementary | None = None) -> _Operation:
    monotone = inverse is not None and entry.shape is inverse.shape is Shape.INCREASING
    inverses = [lambda z, x: z.image(inverse)] if monotone else []
    domain = Interval(*entry.domain) if np.isfinite(entry.domain).any() else None
    return _Operation(getattr(arb, entry.name), lambda x: x.image(entry), inverses, domain)


class Tape(Arithmetic[int]):
    """Computes `expressions` from `variables`, each shared subexpression once, in its own slot."""

    def __init__(self, expressions: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> None:
        self._size = len(variables)
        self._constants: dict[int, sp.Expr] = {}
        self._steps: dict[int, tuple[_Operation, tuple[int, ...]]] = {}
        slots = {x: i for i, x in enumerate(variables)}
        self._outputs = [self.evaluate(expression, slots) for expression in expressions]
        self._by_precision: dict[int, tuple[list[arb], list[Interval]]] = {}

    @property
    def _next_slot(self) -> int:
        return self._size + len(self._constants) + len(self._steps)

    def _step(self, operation: _Operation, *operands: int) -> int:
        slot = self._next_slot
        self._steps[slot] = operation, operands
        return slot

    def compute(self, node: sp.Expr, known: dict[sp.Expr, int]) -> int:
        return self.atom(node) if node.is_number else super().compute(node, known)

    def atom(self, node: sp.Expr) -> int:
        slot = self._next_slot
        self._constants[slot] = node
        return slot

    def add(self, node: sp.Add, terms: Sequence[int]) -> int:
        return reduce(partial(self._step, _ADD), terms)

    def multiply(self, node: sp.Mul, factors: Sequence[int]) -> int:
        return reduce(partial(self._step, _MULTIPLY), factors)

    def power(self, node: sp.Pow, base: int, exponent: int) -> int:
        if not node.exp.is_Integer:
            return self._step(_REAL_POWER, base, exponent)
        if abs(node.exp) > 1:
            base = self._step(_whole_power(abs(int(node.exp))), base)
        return self._step(_INVERT, base) if node.exp < 0 else base

    def function(self, node: sp.Expr, argument: int, *rest: int) -> int:
        entry = ELEMENTARY[node.func]
        if entry.shape is Shape.QUOTIENT:
            top, bottom = (_elementary(ELEMENTARY[part]) for part in entry.quotient)
            reciprocal = self._step(_INVERT, self._step(bottom, argument))
            return self._step(_MULTIPLY, self._step(top, argument), reciprocal)
        inverse = ELEMENTARY.get(node.inverse()) if hasattr(node, "inverse") else None
        return self._step(_elementary(entry, inverse), argument)

    def _blank_slots(self) -> tuple[list[arb], list[Interval]]:
        """Return the slots past the variables, as balls and as intervals, with constants filled."""
        if ctx.prec not in self._by_precision:
            slots = range(self._size, self._next_slot)
            balls = [evaluate(self._constants.get(slot, sp.S.Zero), {}).ball for slot in slots]
            self._by_precision[ctx.prec] = balls, list(map(Interval.around, balls))
        return self._by_precision[ctx.prec]

    def balls(self, point: Sequence[arb]) -> list[arb]:
        """Evaluate at the current precision. Outside the domain a ball is not finite."""
        values = [*point, *self._blank_slots()[0]]
        for slot, (operation, operands) in self._steps.items():
            values[slot] = operation.on_balls(*[values[i] for i in operands])
        return [values[i] for i in self._outputs]

    def _forward(self, boxes: Interval) -> tuple[list[Interval], np.ndarray, np.ndarray]:
        """Return every slot's range, the boxes wholly outside the domain, and the smooth ones."""
        values = [*(boxes[:, j] for j in range(self._size)), *self._blank_slots()[1]]
        outside, smooth = np.zeros(len(boxes.low), bool), np.ones(len(boxes.low), bool)
        for slot, (operation, operands) in self._steps.items():
            first, *rest = (values[i] for i in operands)
            if domain := operation.domain:
                smooth &= (first.low > domain.low) & (first.high < domain.high)
                first &= domain
                outside |= first.empty
            elif operation is _INVERT:
                smooth &= ~first.holds_zero
            values[slot] = operation.on_intervals(first, *rest)
        return values, outside, smooth

    def ranges(self, boxes: Interval) -> tuple[Interval, np.ndarray]:
        """Enclose the expressions over boxes, one a row; also say on which all are smooth."""
        values, _, smooth = self._forward(boxes)
        return _columns([values[i] for i in self._outputs], len(smooth)), smooth

    def contract(self, boxes: Interval, targets: Sequence[Interval]) -> Interval:
        """Shrink or drop boxes, keeping every point at which each expression is in its target.

        This is HC4 (Benhamou, Goualard, Granvilliers and Puget 1999): evaluate, cut the results
        to their targets, and invert each operation in turn.
        """
        values, dropped, _ = self._forward(boxes)
        for slot, target in zip(self._outputs, targets, strict=True):
            values[slot] &= target
        for slot, (operation, operands) in reversed(self._steps.items()):
            for operand, inverse in zip(operands, operation.inverses, strict=False):
                if operand not in self._constants:
                    values[operand] &= inverse(values[slot], *(values[i] for i in operands))
        for value in values:
            dropped |= value.empty
        return _columns(values[: self._size], len(dropped))[~dropped]


def _columns(parts: Sequence[Interval], count: int) -> Interval:
    table = Interval(np.empty((count, len(parts))), np.empty((count, len(parts))))
    for j, part in enumerate(parts):
        table.low[:, j], table.high[:, j] = part.low, part.high
    return table

"""Arrays of intervals with float ends, rounded outwards.

A ball cannot hold [0.001, 1000] without also holding zero, so wide boxes need ends. Arithmetic
rests on IEEE rounding and every other function on Arb, never on the platform's libm. Ends may be
infinite. Callers silence NumPy's floating-point warnings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from flint import arb

from symbif.algebra.elementary import ELEMENTARY, Elementary, Shape
from symbif.algebra.numbers.precision import ball_precision

# An array of any shape, or one number that stands for all entries. NumPy has no type for both.
Entries: TypeAlias = Any


@dataclass(slots=True)
class Interval:
    """The sets [low, high], entry by entry; one with low > high is empty."""

    low: Entries
    high: Entries

    @staticmethod
    def around(ball: arb) -> "Interval":
        """Enclose a ball."""
        if ball == 0:
            return Interval(np.float64(0), np.float64(0))
        return _outward(float(ball.lower()), float(ball.upper()))

    def __getitem__(self, index: Entries) -> "Interval":
        return Interval(self.low[index], self.high[index])

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def __or__(self, other: "Interval") -> "Interval":
        low = np.minimum(*(np.where(part.empty, np.inf, part.low) for part in (self, other)))
        high = np.maximum(*(np.where(part.empty, -np.inf, part.high) for part in (self, other)))
        return Interval(low, high)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __abs__(self) -> "Interval":
        return Interval(np.maximum(np.maximum(self.low, -self.high), 0), self.magnitude)

    def __add__(self, other: "Interval") -> "Interval":
        return _outward(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Interval") -> "Interval":
        return self + -other

    def __mul__(self, other: "Interval") -> "Interval":
        a, b = self.low * other.low, self.low * other.high
        c, d = self.high * other.low, self.high * other.high
        # fmin and fmax pass over 0·inf, whose value 0 another corner has or surrounds.
        product = _outward(
            np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))
        )
        keeps_sign = (self.low >= 0) & (other.low >= 0)
        return Interval(np.where(keeps_sign, np.maximum(product.low, 0), product.low), product.high)

    def __pow__(self, exponent: int) -> "Interval":
        if exponent == 1:
            return self
        if exponent % 2:
            low, high = (Interval(end, end) for end in (self.low, self.high))
            return Interval((low * low ** (exponent - 1)).low, (high * high ** (exponent - 1)).high)
        half = abs(self) ** (exponent // 2)
        return half * half

    @property
    def empty(self) -> Entries:
        return self.low > self.high

    @property
    def holds_zero(self) -> Entries:
        return (self.low <= 0) & (self.high >= 0)

    @property
    def magnitude(self) -> Entries:
        return np.maximum(-self.low, self.high)

    @property
    def middle(self) -> Entries:
        return self.low / 2 + self.high / 2

    @property
    def radius(self) -> Entries:
        """An upper bound on the distance from `middle` to either end."""
        return (self - Interval(self.middle, self.middle)).magnitude

    def reciprocals(self) -> tuple["Interval", "Interval"]:
        """Return 1/x over the negative part and over the positive part."""

        def positive(part: Interval) -> Interval:
            inverse = _outward(1 / part.high, np.where(part.low > 0, 1 / part.low, np.inf))
            return _unless(part.high <= 0, inverse & NONNEGATIVE)

        return -positive(-self), positive(self)

    def divided(self, divisor: "Interval", within: "Interval") -> "Interval":
        """Enclose the x in `within` for which x·divisor can lie in this interval."""
        left, right = (
            _unless(part.empty, (self * part) & within) for part in divisor.reciprocals()
        )
        return (left | right) | _unless(~(self.holds_zero & divisor.holds_zero), within)

    def sqrt(self) -> "Interval":
        """Enclose the square root of a nonnegative interval."""
        return _outward(np.sqrt(self.low), np.sqrt(self.high)) & NONNEGATIVE

    def exp(self) -> "Interval":
        return self.image(ELEMENTARY[sp.exp])

    def log(self) -> "Interval":
        """Enclose the logarithm of the positive part."""
        return self.image(ELEMENTARY[sp.log])

    def image(self, entry: Elementary) -> "Interval":
        """Enclose a function's values, from the shape of its graph."""
        function = getattr(arb, entry.name)
        # At the edge of its domain a function may have no value, and so would give no bound.
        x = Interval(self.low, np.maximum(self.high, np.nextafter(entry.domain[0], np.inf)))
        match entry.shape:
            case Shape.INCREASING:
                found = x._increasing(function, entry.flat)
            case Shape.DECREASING:
                found = -x._increasing(lambda ball: -function(ball), entry.flat)
            case Shape.VALLEY:
                found = abs(x)._increasing(function, entry.flat)
            case Shape.WAVE:
                found = x._wave(function)
            case _:
                raise ValueError(f"{entry.name} has poles; enclose its parts")
        return found & NONNEGATIVE if entry.positive else found

    def _increasing(self, function: Callable[[arb], arb], flat: float) -> "Interval":
        """Apply an increasing function, whose value as a float is constant beyond ±`flat`."""
        low, high = (np.clip(end, -flat, flat) for end in (self.low, self.high))
        with ball_precision(64):
            return _outward(
                _each(lambda end: function(arb(end)).lower(), low),
                _each(lambda end: function(arb(end)).upper(), high),
            )

    def _wave(self, function: Callable[[arb], arb]) -> "Interval":
        middle, radius = self.middle, self.radius
        low, high = np.full(middle.shape, -1.0), np.full(middle.shape, 1.0)
        with ball_precision(64):
            for i in np.flatnonzero(radius < 3):
                ball = function(arb(middle[i], radius[i]))
                low[i], high[i] = float(ball.lower()), float(ball.upper())
        return _outward(low, high)


EVERYTHING = Interval(-np.inf, np.inf)
NONNEGATIVE = Interval(0.0, np.inf)


def _outward(low: Entries, high: Entries) -> Interval:
    """Round outwards; an end that is not a number becomes infinite."""
    return Interval(
        np.fmax(np.nextafter(low, -np.inf), -np.inf), np.fmin(np.nextafter(high, np.inf), np.inf)
    )


def _unless(empty: Entries, interval: Interval) -> Interval:
    return Interval(np.where(empty, np.inf, interval.low), np.where(empty, -np.inf, interval.high))


def _each(function: Callable[[float], arb], ends: np.ndarray) -> np.ndarray:
    # Neighbouring boxes share most of their ends.
    distinct, positions = np.unique(ends, return_inverse=True)
    return np.array([float(function(end)) for end in distinct.tolist()])[positions]

"""The functions that a model may use. Every layer reads this registry; a new one is one entry."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import sympy as sp
from flint import arb


class Shape(Enum):
    """The graph over the whole domain."""

    INCREASING = auto()
    DECREASING = auto()
    #: Even, and increasing for positive arguments.
    VALLEY = auto()
    #: Periodic, between -1 and 1.
    WAVE = auto()
    #: The `quotient` of two others, with their poles.
    QUOTIENT = auto()


@dataclass(frozen=True)
class Elementary:
    """A function of one real argument, smooth inside its `domain`."""

    function: type[sp.Function]
    shape: Shape
    #: The one point of the graph at which both coordinates are rational.
    rational_point: tuple[int, int] = (0, 0)
    domain: tuple[float, float] = (-math.inf, math.inf)
    #: Other spellings, and the name of 1/f.
    aliases: tuple[str, ...] = ()
    reciprocal: str = ""
    positive: bool = False
    #: Whether it grows as exp does, and so leaves the range of floats.
    exponential: bool = False
    #: Beyond ± this, its value as a float no longer changes.
    flat: float = math.inf
    quotient: tuple[type[sp.Function], ...] = ()

    @property
    def name(self) -> str:
        """The name in SymPy, Arb and the C library."""
        return str(self.function.__name__)

    @property
    def printed_name(self) -> str:
        """The name in NumPy and in print: arcsin for asin."""
        return next((alias for alias in self.aliases if alias.startswith("arc")), self.name)

    @property
    def latex(self) -> str:
        name = self.printed_name
        return f"\\{name}" if name in _LATEX_OPERATORS else rf"\operatorname{{{name}}}"

    @property
    def is_periodic(self) -> bool:
        return self.shape in (Shape.WAVE, Shape.QUOTIENT)

    @property
    def is_monotone(self) -> bool:
        return self.shape in (Shape.INCREASING, Shape.DECREASING)

    def includes(self, end: float) -> bool:
        """Whether an end of the domain belongs to it, as 1 does for asin and 0 does not for log."""
        return math.isfinite(end) and bool(self.function(sp.Rational(end)).is_finite)

    def on_ball(self, ball: arb) -> arb:
        return getattr(ball, self.name)()


# The operators that LaTeX itself defines.
_LATEX_OPERATORS = (
    "exp", "log", "sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh",
)  # fmt: skip

ELEMENTARY: dict[type[sp.Function], Elementary] = {
    entry.function: entry
    for entry in (
        Elementary(sp.exp, Shape.INCREASING, (0, 1), positive=True, exponential=True, flat=750),
        Elementary(sp.log, Shape.INCREASING, (1, 0), domain=(0, math.inf), aliases=("ln",)),
        Elementary(sp.sin, Shape.WAVE, reciprocal="csc"),
        Elementary(sp.cos, Shape.WAVE, (0, 1), reciprocal="sec"),
        Elementary(sp.tan, Shape.QUOTIENT, reciprocal="cot", quotient=(sp.sin, sp.cos)),
        Elementary(sp.asin, Shape.INCREASING, domain=(-1, 1), aliases=("arcsin",)),
        Elementary(sp.acos, Shape.DECREASING, (1, 0), domain=(-1, 1), aliases=("arccos",)),
        Elementary(sp.atan, Shape.INCREASING, aliases=("arctan",), flat=1e300),
        Elementary(sp.sinh, Shape.INCREASING, exponential=True, flat=750),
        Elementary(
            sp.cosh,
            Shape.VALLEY,
            (0, 1),
            reciprocal="sech",
            positive=True,
            exponential=True,
            flat=750,
        ),
        Elementary(sp.tanh, Shape.INCREASING, reciprocal="coth", flat=750),
    )
}


def lambert_branch(w: sp.LambertW) -> int:
    """Return 0 or -1. Lambert's W is no entry above: it occurs in answers, never in models."""
    return int(w.args[1]) if len(w.args) > 1 else 0

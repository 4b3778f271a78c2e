"""The results of iteration. Numbers are NumPy floats; what could not be computed is NaN."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbif.kinds import Kind, Word
from symbif.model.system import Model
from symbif.result import Result

# The logarithm of the factor by which a state can grow between underflow and divergence.
_MOST_GROWTH = 940


class Status(Word):
    """How an orbit went. Arrays hold each status as its `code`."""

    OK = "ok"
    DIVERGED = "diverged"
    NON_FINITE = "non-finite"
    SUPERSTABLE = "superstable"
    ZERO_DERIVATIVE = "zero-derivative"
    REPELLING = "repelling"
    STALLED = "stalled"

    @property
    def code(self) -> int:
        return list(Status).index(self)


def is_positive(exponent: ArrayLike, error: ArrayLike) -> np.ndarray:
    """Say whether an exponent is clearly above zero. Off a cycle, that is chaos.

    It must clear three standard errors, and the drift of an orbit that is still settling.
    """
    return np.greater(exponent, np.multiply(3, error) + 1e-3)


def repels(largest: ArrayLike, error: ArrayLike, period: int | np.ndarray) -> np.ndarray:
    """Say whether an orbit sits on a cycle with a positive exponent, which is then not chaos."""
    return is_positive(largest, error) & (period > 0)


@dataclass(frozen=True, eq=False)
class Orbit(Result):
    """`states[i]` is the state at `times[i]`; an orbit that fails ends at its last finite state.

    `status` is `ok`, `diverged`, `non-finite` or, for a flow that the solver gave up on,
    `stalled`; `step` is then the step or time at which that happened. `period` is that of the
    cycle on which the orbit of a map ends, and 0 if none was found.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    start: tuple[float, ...]
    times: np.ndarray
    states: np.ndarray
    status: Status
    step: float | None
    period: int


@dataclass(frozen=True, eq=False)
class Spectrum(Result):
    """The Lyapunov exponents of one orbit, largest first, with their standard `errors`.

    `step` is the step that `status` refers to, the start being step 0. `drift` holds the mean
    move a step of each coordinate that keeps going one way, and 0 for the others.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    start: tuple[float, ...]
    transient: int
    steps: int
    exponents: np.ndarray
    errors: np.ndarray
    status: Status
    step: int | None
    period: int
    drift: tuple[float, ...] = ()

    @property
    def largest(self) -> float:
        return float(self.exponents[0])

    @property
    def chaotic(self) -> bool:
        """Whether neighbours part faster than a repelling cycle or mere growth would explain."""
        positive = is_positive(self.largest, self.errors[0]) and not self.period
        return bool(positive and self.largest * self.steps > _MOST_GROWTH)


@dataclass(frozen=True, eq=False)
class Orbits(Result):
    """What `Spectrum` holds, for many parameter values, which index the arrays' first axes.

    `start` is None where each orbit began beside a fixed point. `step` is -1 for none.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    start: tuple[float, ...] | None
    transient: int
    steps: int
    exponents: np.ndarray
    errors: np.ndarray
    codes: np.ndarray
    step: np.ndarray
    periods: np.ndarray

    @property
    def largest(self) -> np.ndarray:
        return self.exponents[..., 0]

    @property
    def repelling(self) -> np.ndarray:
        """Where the orbit sits on a repelling cycle, whatever else its status reports."""
        return repels(self.largest, self.errors[..., 0], self.periods)

    @property
    def status(self) -> np.ndarray:
        """The status of each orbit, as text."""
        return np.array([status.value for status in Status])[self.codes]


@dataclass(frozen=True, eq=False)
class Sweep(Orbits):
    """Exponents and periods at each of the `values` of one parameter."""

    vary: sp.Symbol
    range: tuple[sp.Expr, sp.Expr]
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class OrbitDiagram(Sweep):
    """A sweep with the last `points` of each orbit, indexed by value, step and coordinate."""

    points: np.ndarray
    follow: str | None


@dataclass(frozen=True, eq=False)
class Plane(Orbits):
    """Exponents and periods over two parameters; [i, j] is at values[0][i] and values[1][j]."""

    vary: tuple[sp.Symbol, ...]
    range: tuple[tuple[sp.Expr, sp.Expr], ...]
    values: tuple[np.ndarray, ...]


@dataclass(frozen=True, eq=False)
class Curve:
    """Where the fixed point `label` has a critical eigenvalue; `points` has two columns.

    `kind` is `fold`, `transcritical` (which includes pitchforks), `flip`, `neimark-sacker` or
    `hopf`. With `others_inside` the curve is an edge of the point's stable region.
    """

    kind: Kind
    label: str
    others_inside: bool
    points: np.ndarray


@dataclass(frozen=True, eq=False)
class Region(Result):
    """Where each feasible fixed point is a sink, on a grid indexed as that of `Plane`.

    `margins[label]` is positive where a point with that label is a feasible sink, and passes
    through zero at the edge of that region; it is NaN where there is no such point.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    vary: tuple[sp.Symbol, ...]
    range: tuple[tuple[sp.Expr, sp.Expr], ...]
    values: tuple[np.ndarray, ...]
    margins: Mapping[str, np.ndarray]
    curves: tuple[Curve, ...]

    @property
    def stable(self) -> dict[str, np.ndarray]:
        """For each label that is a sink somewhere, the mask of where."""
        return {label: margin > 0 for label, margin in self.margins.items() if (margin > 0).any()}

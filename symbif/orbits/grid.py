"""The parameter values at which orbits are run: one point, a line or a plane."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import sympy as sp

from symbif import limits
from symbif.algebra.numbers.precision import in_turn
from symbif.errors import InputError
from symbif.model.system import Example, Model, Name, Numbers, Values
from symbif.orbits.kernel.source import ESCAPE
from symbif.orbits.memory import check_size

_Ends = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True, eq=False)
class Grid:
    """One axis of values for each parameter in `vary`; `at` holds the others.

    Nodes are numbered in C order. With no axis there is one node.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    start: tuple[float, ...] | None
    vary: tuple[sp.Symbol, ...] = ()
    range: tuple[_Ends, ...] = ()
    axes: tuple[np.ndarray, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def indices(self, nodes: np.ndarray) -> tuple[np.ndarray, ...]:
        return np.unravel_index(nodes, self.shape) if self.axes else ()

    def varied(self, nodes: np.ndarray) -> np.ndarray:
        """Return the varied parameters at these nodes, one row a parameter."""
        rows = [axis[index] for axis, index in zip(self.axes, self.indices(nodes), strict=True)]
        return np.reshape(rows, (len(rows), len(nodes)))

    def table(self, nodes: np.ndarray) -> np.ndarray:
        """Return all the parameters at these nodes, one row a parameter."""
        rows = dict(zip(self.vary, self.varied(nodes), strict=True))
        rows |= {p: np.full(len(nodes), float(value)) for p, value in self.at.items()}
        return np.reshape([rows[p] for p in self.model.parameters], (len(rows), len(nodes)))


@in_turn
def setting(
    model: Model,
    example: str | None,
    at: Values | None,
    start: Numbers | None,
    vary: Name | None = None,
    range: Numbers | None = None,
) -> Example:
    """Lay the arguments over the example, once it is known that `model` is a model."""
    if not isinstance(model, Model):
        raise InputError(f"give a model, from load(), parse() or Map(), not {model!r}")
    return model.setting(example, at=at, start=start, vary=vary, range=range)


def point(model: Model, chosen: Example) -> Grid:
    """Return the grid of one node."""
    return _grid(model, chosen, {}, ())


def line(model: Model, chosen: Example, samples: int) -> Grid:
    """Return evenly spaced values of the varied parameter."""
    if not model.parameters:
        raise InputError("the model has no parameter to vary")
    vary = chosen.vary or (model.parameters[0] if len(model.parameters) == 1 else None)
    if vary is None:
        names = ", ".join(map(str, model.parameters))
        raise InputError(f"name the parameter to vary with `vary`: one of {names}")
    if chosen.range is None:
        raise InputError(f"give the low and the high value of {vary} with `range`")
    return _grid(model, chosen, {vary: chosen.range}, [samples])


def rectangle(
    model: Model,
    vary: Sequence[Name],
    ranges: Sequence[Numbers],
    samples: int | Sequence[int],
    start: Numbers | None,
    at: Values | None,
    example: str | None,
) -> Grid:
    """Return evenly spaced values of two parameters."""
    chosen = setting(model, example, at=at, start=start)
    counts = samples if isinstance(samples, (Sequence, np.ndarray)) else [samples] * 2
    for name, pair in {"vary": vary, "range": ranges, "samples": counts}.items():
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"a plane takes `{name}` for each of two parameters, not {pair!r}")
    ends = {
        model.parameter(p): cast(_Ends, model.setting(range=() if given is None else given).range)
        for p, given in zip(vary, ranges, strict=True)
    }
    if len(ends) < 2:
        raise InputError(f"a plane needs two different parameters, not {vary[0]} twice")
    return _grid(model, chosen, ends, counts)


@in_turn
def _grid(
    model: Model,
    chosen: Example,
    ranges: Mapping[sp.Symbol, _Ends],
    samples: Iterable[int],
) -> Grid:
    at = {p: value for p, value in chosen.at.items() if p not in ranges}
    model.fix_all(at, but=list(ranges))
    counts = [limits.checked("samples", count, limits.NUMBERS_KEPT, least=2) for count in samples]
    check_size(math.prod(counts) * 4, "samples")
    _floats(list(at.values()), "a parameter value")
    bounds = [_floats(ends, "an end of the range") for ends in ranges.values()]
    axes = [np.linspace(low, high, n) for (low, high), n in zip(bounds, counts, strict=True)]
    start = None if chosen.start is None else _floats(chosen.start, "start", ESCAPE)
    return Grid(model, at, start, tuple(ranges), tuple(ranges.values()), tuple(axes))


def _floats(numbers: Sequence[sp.Expr], what: str, most: float = 1e300) -> tuple[float, ...]:
    floats = tuple(map(float, numbers))
    if not all(abs(value) < most for value in floats):
        raise InputError(f"{what} is too large for an orbit, which is computed in floats")
    return floats


def checked_steps(transient: int, steps: int) -> tuple[int, int]:
    """Return the lengths of the two parts of an orbit, or say why they cannot be used."""
    return limits.checked("transient", transient, limits.STEPS, 0), limits.checked(
        "steps", steps, limits.STEPS
    )

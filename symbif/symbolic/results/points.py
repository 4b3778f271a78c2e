"""Fixed points in closed form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.witnesses import Witness
from symbif.algebra.solving.functions import domain
from symbif.deferred import deferring
from symbif.errors import InputError, unknown_name
from symbif.model.system import Model
from symbif.result import Result


@deferring("witness")
@dataclass(frozen=True)
class FixedPoint(Result):
    """One fixed point, the solutions of one set of `constraints`, or a family.

    `coordinates` are in the parameters alone when the point is explicit. Otherwise they also hold
    the `unknowns` (plain symbols such as y_star), at which every constraint is zero. A family has
    more unknowns than constraints. `stars` is what formulas use for each coordinate: its value if
    that is short, and otherwise a name. `witness` has parameter values at which the point exists,
    or is None if none were found.
    """

    model: Model
    label: str
    coordinates: Mapping[sp.Symbol, sp.Expr]
    stars: Mapping[sp.Symbol, sp.Expr]
    unknowns: tuple[sp.Symbol, ...]
    constraints: tuple[sp.Expr, ...]
    exists: Boolean
    witness: Witness | None = field(default=None, compare=False, repr=False)

    @property
    def explicit(self) -> bool:
        return not self.unknowns

    @property
    def poles(self) -> list[sp.Expr]:
        """The denominators of the coordinates, and those of the rules at the point."""
        of_rules = (pole.xreplace(self.stars) for pole in domain(self.model.rules)[0])
        own = domain(self.coordinates.values())[0]
        return [pole for pole in dict.fromkeys((*own, *of_rules)) if not pole.is_number]

    @property
    def dimension(self) -> int:
        """0 for a point, 1 for a line of fixed points, 2 for a surface."""
        return max(len(self.unknowns) - len(self.constraints), 0)


@deferring("interior_counts")
@dataclass(frozen=True)
class FixedPoints(Result):
    """Every fixed point for generic parameter values: those off some set of lower dimension.

    The formulas need each expression in `generic` to be nonzero.
    `infeasible` holds those proved never to be feasible under the assumptions.
    `interior_counts` gives the condition for each number of interior points that occurs, or is None
    where those are not short.
    """

    model: Model
    points: tuple[FixedPoint, ...]
    families: tuple[FixedPoint, ...]
    infeasible: tuple[FixedPoint, ...]
    generic: tuple[sp.Expr, ...]
    interior_counts: Mapping[int, Boolean] | None = field(default=None, compare=False, repr=False)

    def __iter__(self) -> Iterator[FixedPoint]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, key: int | str) -> FixedPoint:
        if isinstance(key, int):
            return self.points[key]
        return by_label(key, (*self.points, *self.families, *self.infeasible))

    @property
    def interior(self) -> FixedPoint:
        """The fixed point with no zero coordinate."""
        return self["interior"]


class Labelled(Protocol):
    @property
    def label(self) -> str: ...


_Point = TypeVar("_Point", bound=Labelled)


def by_label(label: str, points: Sequence[_Point]) -> _Point:
    """Pick a point by its label; `interior` is refused where it could mean several."""
    for point in points:
        if point.label == label:
            return point
    several = [point.label for point in points if point.label.startswith(label + "_")]
    if several:
        raise InputError(f"there are several {label} points; choose from {', '.join(several)}")
    raise unknown_name("fixed point", label, [point.label for point in points])

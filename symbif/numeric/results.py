"""The results at given parameter values. Numbers are mpmath's, right to `digits` digits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import sympy as sp
from mpmath import mpc, mpf

from symbif.kinds import Criticality, Degeneracy, Kind, PointType, Side
from symbif.model.system import Model
from symbif.result import Result
from symbif.symbolic.results import FixedPoint, Labelled, by_label

Box = tuple[tuple[sp.Expr, sp.Expr], ...]


Member = TypeVar("Member", bound=Labelled)


class PointsByLabel(Result, Generic[Member]):
    """A result whose fixed points are picked by position or by label."""

    points: tuple[Member, ...]

    def __iter__(self) -> Iterator[Member]:
        return iter(self.points)

    def __getitem__(self, key: int | str) -> Member:
        return self.points[key] if isinstance(key, int) else by_label(key, self.points)

    @property
    def interior(self) -> Member:
        """The fixed point with no zero coordinate."""
        return self["interior"]


@dataclass(frozen=True)
class ClassifiedPoint(Result):
    """A fixed point with its `type`: `sink`, `source`, `saddle` or `non-hyperbolic`.

    `exact` holds the coordinates where they are rational or quadratic. `proved` is False when the
    type rests on a number that is zero to the working precision and could not be decided.
    """

    label: str
    state: Mapping[sp.Symbol, mpf]
    exact: Mapping[sp.Symbol, sp.Expr] | None
    feasible: bool
    eigenvalues: tuple[mpc, ...]
    type: PointType
    proved: bool
    digits: int


@dataclass(frozen=True)
class Classification(PointsByLabel[ClassifiedPoint]):
    """The real fixed points. `complete` is a proof that none is missing in `box` (None: anywhere).

    `notes` are sentences on the method, and on whatever could not be done.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    digits: int
    points: tuple[ClassifiedPoint, ...]
    families: tuple[FixedPoint, ...]
    complete: bool
    box: Box | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.points)


@dataclass(frozen=True)
class Bifurcation(Result):
    """One bifurcation point.

    `kind` is `fold`, `transcritical`, `pitchfork`, `flip`, `neimark-sacker`, `hopf` or
    `degenerate`. `conditions` holds the value of each line of the criterion, by `Condition.name`.
    `degeneracy` names what fails, such as `generalised flip` or `1:3 resonance`; the point then has
    no direction. Otherwise the new orbit lies on `side` (`above` or `below`) of the critical value,
    at a distance of about `amplitude`·sqrt(|parameter - value|) from the fixed point.
    """

    kind: Kind
    label: str
    vary: sp.Symbol
    value: mpf
    exact: sp.Expr | None
    state: Mapping[sp.Symbol, mpf]
    eigenvalues: tuple[mpc, ...]
    others_inside: bool
    conditions: Mapping[str, mpf]
    digits: int
    period: int = 1
    transversality: mpf | None = None
    psi: mpf | None = None
    resonance: int | None = None
    coefficient: mpf | None = None
    criticality: Criticality | None = None
    degeneracy: Degeneracy | None = None
    side: Side | None = None
    attracting: bool | None = None
    amplitude: mpf | None = None


@dataclass(frozen=True)
class StableRange:
    """An interval of the varied parameter inside which a feasible point or cycle is a sink."""

    label: str
    low: mpf
    high: mpf


@dataclass(frozen=True)
class Bifurcations(Result):
    """The bifurcations of feasible points in a range, sorted by value.

    `complete` is a proof that none is missing. `notes` are sentences on the method, and on
    whatever could not be done.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    vary: sp.Symbol
    range: tuple[sp.Expr, sp.Expr]
    digits: int
    period: int
    points: tuple[Bifurcation, ...]
    stable: tuple[StableRange, ...]
    complete: bool
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[Bifurcation]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Bifurcation:
        return self.points[index]

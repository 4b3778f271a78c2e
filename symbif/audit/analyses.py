"""The analyses that claims share, each run once."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import SupportsComplex, TypeVar

import sympy as sp

from symbif.algebra.named import unfold
from symbif.audit.claims import Claim
from symbif.errors import InputError, MethodError, unknown_name
from symbif.model.labels import support_label
from symbif.model.system import Model
from symbif.numeric.classify import classify
from symbif.numeric.locate import locate
from symbif.numeric.results import Bifurcation, Bifurcations, Classification, ClassifiedPoint
from symbif.stabilise.control import ControlledPoint, control
from symbif.symbolic.fixed_points import fixed_points
from symbif.symbolic.results import FixedPoint
from symbif.theory.bifurcations import DEGENERATE, FOLD

DIGITS = 80  # More than a paper prints, with room for cancellation.
FEW_DIGITS = 15  # Enough where only a type or a count is wanted.
_MOST_LISTED_STATES = 8  # n states have 2ⁿ labels, which an error would list.
# A step in the parameter, and how far a branch can move in it: at a cusp, by its cube root.
_STEP, _REACH = sp.Rational(1, 10**18), 1e-5

Point = TypeVar("Point", FixedPoint, ClassifiedPoint, ControlledPoint, Bifurcation)


class Analyses:
    """Remembers results for the length of one verification.

    `rounded` holds the critical values that the paper prints, by `crossing_key`.
    """

    def __init__(self) -> None:
        self.rounded: dict[object, sp.Expr] = {}
        self.fixed_points = cache(fixed_points)
        self._classify = cache(lambda model, at, digits: classify(model, dict(at), digits=digits))
        self._control = cache(lambda model, at: control(model, dict(at), digits=DIGITS))
        self._locate = cache(
            lambda model, vary, ends, at: locate(model, vary, ends, at=dict(at), digits=DIGITS)
        )

    def classify(
        self, model: Model, at: Mapping[sp.Symbol, sp.Expr], digits: int = DIGITS
    ) -> Classification:
        return self._classify(model, frozenset(at.items()), digits)

    def points(
        self, claim: Claim, at: Mapping[sp.Symbol, sp.Expr], digits: int = DIGITS
    ) -> list[ClassifiedPoint]:
        """Return the feasible points that have the claim's label, at these values."""
        found = self.classify(claim.solved, at, digits)
        feasible = [point for point in found if point.feasible]
        if points := labelled(claim, feasible):
            return points
        if labelled(claim, found.families):
            raise MethodError(f"the {claim.point} points form a family, not separate points")
        # `derive` numbers every formula, even where just one of them is feasible.
        alike = labelled(replace(claim, point=stem(claim.point)), feasible)
        derived = labelled(claim, self.fixed_points(claim.plain)) if alike else []
        states = [
            [unfold(c).subs(at) for c in p.coordinates.values()] for p in derived if p.explicit
        ]
        return [p for p in alike if any(_is_near(p.state.values(), state) for state in states)]

    def controlled(self, claim: Claim) -> list[ControlledPoint]:
        """Return the ranges of control for the points that have the claim's label."""
        return labelled(
            claim, self._control(claim.plain, frozenset(claim.setting.at.items())).points
        )

    def locate(self, claim: Claim, ends: tuple[sp.Expr, sp.Expr] | None = None) -> Bifurcations:
        if not (ends := ends or claim.setting.range):
            raise InputError(f"give the `range` of {claim.vary} that the claim is about")
        located = self._locate(claim.solved, claim.vary, ends, _others(claim))
        return replace(located, points=tuple(self._relabelled(claim, p) for p in located))

    def _relabelled(self, claim: Claim, found: Bifurcation) -> Bifurcation:
        """Give a bifurcation the claim's label if the claim's point passes through it.

        `locate` does not number its labels, and gives just one to a point where branches meet.
        """
        meeting = claim.on == FOLD and found.kind in (*FOLD.variants, DEGENERATE)
        if found.label == claim.point or not (meeting or found.label == stem(claim.point)):
            return found
        value = sp.Rational(sp.Float(found.value, DIGITS)).limit_denominator(_STEP.q)
        for step in (_STEP, -_STEP):
            at = {**claim.setting.at, claim.vary: value + step * (abs(value) or 1)}
            if at[claim.vary] > 0 or claim.vary not in claim.model.positives:
                beside = self.points(claim, at, FEW_DIGITS)
                if any(_is_near(p.state.values(), found.state.values()) for p in beside):
                    return replace(found, label=claim.point)
        return found


def _is_near(state: Iterable[SupportsComplex], other: Iterable[SupportsComplex]) -> bool:
    pairs = zip(map(complex, state), map(complex, other), strict=True)
    return all(abs(a - b) < _REACH * (1 + abs(a)) for a, b in pairs)


def crossing_key(claim: Claim) -> object:
    """Return what claims about one bifurcation have in common."""
    return claim.solved, _others(claim), claim.vary, claim.point, claim.on


def _others(claim: Claim) -> frozenset[tuple[sp.Symbol, sp.Expr]]:
    return frozenset(item for item in claim.setting.at.items() if item[0] != claim.vary)


def stem(label: str) -> str:
    """Return a label without its number."""
    head, _, tail = label.rpartition("_")
    return head if tail.isdigit() else label


def zero_coordinates(claim: Claim) -> list[sp.Symbol]:
    """Return the coordinates that are zero at the claim's point; an unknown label is an error."""
    label, state = stem(claim.point), claim.model.state
    listed = label.removeprefix("E_")
    names = listed.split(",") if any(len(x.name) > 1 for x in state) else list(listed)
    nonzero = [label == "interior" or (label != "origin" and x.name in names) for x in state]
    if support_label(state, nonzero) != label:
        size = min(len(state), _MOST_LISTED_STATES)
        masks = ([bool(k >> i & 1) for i in range(len(state))] for k in range(2**size))
        raise unknown_name("point", claim.point, [support_label(state, mask) for mask in masks])
    return [x for x, present in zip(state, nonzero, strict=True) if not present]


def labelled(claim: Claim, points: Iterable[Point]) -> list[Point]:
    """Pick the points that a claim may mean: `interior` covers interior_1 and interior_2.

    A family is picked unless one of its zero coordinates rules that out.
    """
    zeros = zero_coordinates(claim)

    def is_meant(point: Point) -> bool:
        if isinstance(point, FixedPoint) and point.dimension:
            coordinates = point.coordinates.items()
            return all(
                c == 0 or c.has(*point.unknowns) if x in zeros else c != 0 for x, c in coordinates
            )
        return claim.point in (point.label, stem(point.label))

    return [point for point in points if is_meant(point)]

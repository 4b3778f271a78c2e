"""The analyses that claims share, each run once."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import TypeVar

import sympy as sp

from symbif.audit.claims import Claim
from symbif.errors import InputError, unknown_name
from symbif.model.labels import support_label
from symbif.model.system import Model
from symbif.numeric.classify import classify
from symbif.numeric.locate import locate
from symbif.numeric.results import Bifurcation, Bifurcations, Classification, ClassifiedPoint
from symbif.stabilise.control import ControlledPoint, control
from symbif.symbolic.fixed_points import fixed_points
from symbif.symbolic.results import FixedPoint, Stability
from symbif.symbolic.stability import stability

DIGITS = 80  # More than a paper prints, with room for cancellation.
FEW_DIGITS = 15  # Enough where only a type or a count is wanted.
_MOST_LISTED_STATES = 8  # n states have 2ⁿ labels, which an error would list.

Point = TypeVar("Point", FixedPoint, ClassifiedPoint, ControlledPoint, Bifurcation)


class Analyses:
    """Remembers results for the length of one verification.

    `rounded` holds the critical values that the paper prints, by `crossing_key`.
    """

    def __init__(self) -> None:
        self.rounded: dict[object, sp.Expr] = {}
        self.fixed_points = cache(fixed_points)
        self._stability: dict[object, Stability] = {}
        self._classify = cache(lambda model, at, digits: classify(model, dict(at), digits=digits))
        self._control = cache(lambda model, at: control(model, dict(at), digits=DIGITS))
        self._locate = cache(
            lambda model, vary, ends, at: locate(model, vary, ends, at=dict(at), digits=DIGITS)
        )

    def stability(self, point: FixedPoint | int) -> Stability:
        key = point if isinstance(point, int) else (point.model, point.label)
        if key not in self._stability:
            self._stability[key] = stability(point)
        return self._stability[key]

    def classify(
        self, model: Model, at: Mapping[sp.Symbol, sp.Expr], digits: int = DIGITS
    ) -> Classification:
        return self._classify(model, frozenset(at.items()), digits)

    def points(
        self, claim: Claim, at: Mapping[sp.Symbol, sp.Expr], digits: int = DIGITS
    ) -> list[ClassifiedPoint]:
        """Return the feasible points that have the claim's label, at these values."""
        return labelled(claim, (p for p in self.classify(claim.solved, at, digits) if p.feasible))

    def controlled(self, claim: Claim) -> list[ControlledPoint]:
        """Return the ranges of control for the points that have the claim's label."""
        return labelled(
            claim, self._control(claim.plain, frozenset(claim.setting.at.items())).points
        )

    def locate(self, claim: Claim, ends: tuple[sp.Expr, sp.Expr] | None = None) -> Bifurcations:
        if not (ends := ends or claim.setting.range):
            raise InputError(f"give the `range` of {claim.vary} that the claim is about")
        return self._locate(claim.solved, claim.vary, ends, _others(claim))


def crossing_key(claim: Claim) -> object:
    """Return what claims about one bifurcation have in common."""
    return claim.solved, _others(claim), claim.vary, claim.point, claim.on


def _others(claim: Claim) -> frozenset[tuple[sp.Symbol, sp.Expr]]:
    return frozenset(item for item in claim.setting.at.items() if item[0] != claim.vary)


def labelled(claim: Claim, points: Iterable[Point]) -> list[Point]:
    """Pick the points that a claim may mean: `interior` covers interior_1 and interior_2."""
    label, state = claim.point, claim.model.state
    stem = label.rpartition("_")[0] if label.rpartition("_")[2].isdigit() else label
    size = min(len(state), _MOST_LISTED_STATES)
    masks = ([bool(k >> i & 1) for i in range(len(state))] for k in range(2**size))
    labels = [support_label(state, mask) for mask in masks]
    if size == len(state) and not {label, stem} & set(labels):
        raise unknown_name("point", label, labels)
    return [
        point
        for point in points
        if point.label == label or point.label.removeprefix(f"{label}_").isdigit()
    ]

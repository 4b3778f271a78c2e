"""All that is derived of a model."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symbif.deferred import deferring
from symbif.model.system import Model
from symbif.result import Result
from symbif.symbolic.results.criteria import Characteristic, Criterion, Stability
from symbif.symbolic.results.forms import NormalForm
from symbif.symbolic.results.points import FixedPoint, FixedPoints


@deferring("normal_forms")
@dataclass(frozen=True)
class PointDerivation:
    """Everything derived for one fixed point."""

    point: FixedPoint
    characteristic: Characteristic
    stability: Stability
    criteria: tuple[Criterion, ...]
    normal_forms: tuple[NormalForm, ...]


@dataclass(frozen=True)
class Derivation(Result):
    """The closed forms of a model. `model` is as given; `fixed_points.model` has `at` put in.

    `notes` name the points for which no criteria could be given, and why.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    vary: sp.Symbol | None
    fixed_points: FixedPoints
    points: tuple[PointDerivation, ...]
    notes: tuple[str, ...] = ()

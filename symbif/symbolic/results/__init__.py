"""The results of a derivation.

Expressions are layered: they may hold `Named` symbols (x_star, c1), which carry their
definitions. Conditions are SymPy Booleans; `sp.true` and `sp.false` are proved under the model's
assumptions and the existence of the point.
"""

from symbif.symbolic.results.criteria import (
    Characteristic,
    Condition,
    Criterion,
    Crossing,
    Stability,
    StableInterval,
)
from symbif.symbolic.results.derivation import Derivation, PointDerivation
from symbif.symbolic.results.forms import NormalForm, Planar
from symbif.symbolic.results.points import FixedPoint, FixedPoints, Labelled, by_label

__all__ = [
    "Characteristic", "Condition", "Criterion", "Crossing", "Derivation",
    "FixedPoint", "FixedPoints", "Labelled", "NormalForm", "Planar",
    "PointDerivation", "Stability", "StableInterval", "by_label",
]  # fmt: skip

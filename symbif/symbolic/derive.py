"""The whole derivation: every fixed point with its stability, criteria and normal forms."""

import logging

import sympy as sp

from symbif import limits
from symbif.algebra.numbers.precision import in_turn
from symbif.deferred import later
from symbif.errors import InputError, MethodError, warn
from symbif.model.system import Model, Name, Values
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import Linearisation
from symbif.symbolic.criteria import criterion_of
from symbif.symbolic.fixed_points import fixed_points
from symbif.symbolic.normal_form import normal_forms
from symbif.symbolic.results import Derivation, FixedPoint, PointDerivation
from symbif.symbolic.stability import stability_of
from symbif.theory.bifurcations import modes


@in_turn
def derive(
    model: Model, vary: Name | None = None, *, at: Values | None = None, example: str | None = None
) -> Derivation:
    """Derive the closed forms of a model, with `vary` and all parameters not in `at` symbolic.

    >>> [derived.stability.sink for derived in sb.derive(sb.load("logistic"), "r").points]
    [r < 1, (r > 1) & (r < 3)]
    """
    setting = model.setting(example, at=at, vary=vary)
    values = {p: value for p, value in setting.at.items() if p != setting.vary}
    limits.checked("the dimension of a derivation", model.dimension, limits.SYMBOLIC_DIMENSION)
    points = fixed_points(model.fix(values))
    varied = setting.vary if setting.vary in points.model.parameters else None
    derived, notes = [], []
    for point in points:
        logging.getLogger("symbif").info("deriving the criteria at %s", point.label)
        try:
            derived.append(_at_point(point, varied))
        except MethodError as error:
            notes.append(f"{error}; no criteria are given for it")
        except InputError:
            raise
        except Exception as error:  # one point's failure must not cost the user the others
            logging.getLogger("symbif").debug("the fault at %s", point.label, exc_info=True)
            fault = f"a fault in symbif ({type(error).__name__})"
            notes.append(f"{fault} at the fixed point {point.label}; no criteria are given for it")
    for note in notes:
        warn(note)
    return Derivation(model, values, varied, points, tuple(derived), tuple(notes))


def _at_point(point: FixedPoint, vary: sp.Symbol | None) -> PointDerivation:
    linear = Linearisation(point)
    branch = Branch(linear, vary)
    criteria = tuple(criterion_of(kind, branch) for kind in modes(linear.degree, linear.discrete))
    forms = later(lambda: tuple(form for c in criteria for form in normal_forms(c, branch)))
    stability = stability_of(branch, lambda: criteria)
    return PointDerivation(point, linear.characteristic, stability, criteria, forms)

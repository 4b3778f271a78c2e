"""The whole study of a model: the closed forms, and the numbers of one example."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from symbif import limits
from symbif.algebra.numbers.precision import in_turn, precision, working_bits
from symbif.errors import LimitError, MethodError
from symbif.kinds import PointType
from symbif.model.system import Example, Model, Name, Numbers, Values
from symbif.numeric.classify import Sides, survey
from symbif.numeric.locate import locate
from symbif.numeric.results import Bifurcations, Classification
from symbif.result import Result
from symbif.stabilise.control import Control, control_of
from symbif.symbolic.derive import derive
from symbif.symbolic.results import Derivation
from symbif.trapping.bounds import Bounds, bounds
from symbif.trapping.convergence import GlobalStability, global_stability

Part = TypeVar("Part")


@dataclass(frozen=True)
class Study(Result):
    """What applies of each analysis; a part is None where its values or hypotheses are missing.

    `derivation` and `bounds` keep every parameter symbolic. `bifurcations` needs a range.
    `classification`, `control` and `global_stability` need a value for every parameter; `control`
    is left out where every feasible interior point is a sink already, or has no derivative.
    `notes` say what was skipped.
    """

    model: Model
    example: str | None
    setting: Example
    derivation: Derivation | None
    bounds: Bounds | None
    bifurcations: Bifurcations | None
    classification: Classification | None
    control: Control | None
    global_stability: GlobalStability | None
    notes: tuple[str, ...]


@in_turn
def analyze(
    model: Model,
    vary: Name | None = None,
    range: Numbers | None = None,
    *,
    at: Values | None = None,
    example: str | None = None,
    digits: int = limits.DEFAULT_DIGITS,
    box: Sides | None = None,
) -> Study:
    """Derive the closed forms, then locate, classify and control as far as values are given.

    >>> study = sb.analyze(sb.load("logistic"), "r", (2, 4), at={"r": 4})
    >>> study.bifurcations[0].exact, study.control.interior.exact
    (3, 2/3)
    """
    digits = limits.checked("digits", digits, limits.DIGITS)
    setting = model.setting(example, at=at, vary=vary, range=range)
    varied = model.swept(setting)[0] if setting.range else setting.vary
    if varied is None and len(model.parameters) == 1:
        varied = model.parameters[0]
    missing = [p.name for p in model.parameters if p not in setting.at]
    notes = []
    located = classified = controlled = trapped = None
    if setting.range is not None:
        located = locate(model, varied, setting.range, at=setting.at, digits=digits, box=box)
    if not missing:
        logging.getLogger("symbif").info("classifying the fixed points")
        with precision(working_bits(digits)):
            found = survey(model, setting.at, digits, box)
            classified = found.classification
            unstable = any(
                p.feasible and p.eigenvalues and p.type != PointType.SINK and all(p.state.values())
                for p in classified
            )
            controlled = control_of(found) if model.discrete and unstable else None
        trapped = _where_it_applies(lambda: global_stability(model, setting.at, digits=digits))
    elif setting.at and located is None:
        lack = "has no value" if len(missing) == 1 else "have no values"
        notes.append(f"No numbers are given, since {', '.join(missing)} {lack}.")
    try:
        derivation = derive(model, varied)
    except LimitError as error:
        derivation = None
        if located is None and classified is None:
            raise
        notes.append(f"No closed forms are given: {error}.")
    bounded = _where_it_applies(lambda: bounds(model))
    name = None if example is None else str(example)
    return Study(
        model,
        name,
        replace(setting, vary=varied),
        derivation,
        bounded,
        located,
        classified,
        controlled,
        trapped,
        tuple(notes),
    )


def _where_it_applies(method: Callable[[], Part]) -> Part | None:
    try:
        return method()
    except MethodError:
        return None

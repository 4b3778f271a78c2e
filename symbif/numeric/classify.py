"""Every fixed point at given parameter values, with its type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from symbif import limits
from symbif.algebra.numbers.precision import in_turn, precision, working_bits
from symbif.algebra.numbers.roots import closed_form
from symbif.errors import InputError, unknown_name
from symbif.kinds import PointType
from symbif.model.labels import numbered
from symbif.model.system import Model, Name, Numbers, Values, checked_range
from symbif.numeric.algebraic.points import solve_exactly, why_not_exact
from symbif.numeric.local import Local, NotSmooth, State, is_feasible, label_of, no_derivative
from symbif.numeric.results import Box, Classification, ClassifiedPoint
from symbif.numeric.search.fixed_points import default_box, search_fixed_points
from symbif.symbolic.results import FixedPoint

Sides = Mapping[Name, Numbers] | Sequence[Numbers]
BOX_UNUSED = "The exact route covers the whole state space, so `box` was not needed."


class States(NamedTuple):
    """The fixed points before they are typed, with the other fields of a `Classification`."""

    isolated: list[State]
    families: list[FixedPoint]
    complete: bool
    box: Box | None
    notes: list[str]


@dataclass(frozen=True)
class Survey:
    """A classification, with the expansion at each of its points for further work."""

    classification: Classification
    expansions: tuple[Local, ...]


@in_turn
def classify(
    model: Model,
    at: Values | None = None,
    *,
    example: str | None = None,
    digits: int = limits.DEFAULT_DIGITS,
    box: Sides | None = None,
) -> Classification:
    """Return every real fixed point at these values, with its eigenvalues and its type.

    Where the equations cannot be solved exactly, they are searched in `box`: a (low, high) for each
    state variable, or for some of them by name.

    >>> [(p.label, p.type) for p in sb.classify(sb.load("logistic"), {"r": 2})]
    [('origin', 'source'), ('interior', 'sink')]
    """
    digits = limits.checked("digits", digits, limits.DIGITS)
    with precision(working_bits(digits)):
        return survey(model, model.setting(example, at=at).at, digits, box).classification


def survey(
    model: Model, at: Mapping[sp.Symbol, sp.Expr], digits: int, box: Sides | None = None
) -> Survey:
    """Classify at exact values, at the current precision."""
    fixed = model.fix_all(at)
    states, families, complete, region, notes = find_states(fixed, checked_box(model, box), digits)
    expansions = tuple(Local(fixed, [state], {}, digits) for state in states)
    points = [_classified(local, state) for local, state in zip(expansions, states, strict=True)]
    labels = numbered([p.label for p in points], [p.feasible for p in points])
    named = tuple(replace(p, label=label) for p, label in zip(points, labels, strict=True))
    notes += [no_derivative(p.label) for p in named if p.feasible and not p.eigenvalues]
    result = Classification(
        model, dict(at), digits, named, tuple(families), complete, region, tuple(notes)
    )
    return Survey(result, expansions)


def find_states(fixed: Model, box: Box | None, digits: int) -> States:
    """Find the fixed points of a model without parameters, the feasible ones first."""
    states, families = solve_exactly(fixed)
    complete, searched, notes = True, None, [BOX_UNUSED] if box else []
    if states is None:
        search = search_fixed_points(fixed, box, digits)
        states, complete, searched = list(search.points), search.complete, search.box
        notes = [why_not_exact(fixed), *search.notes]
    states.sort(key=lambda state: _rank(fixed, state))
    return States(states, families, complete, searched, notes)


def _rank(model: Model, state: State) -> tuple[object, ...]:
    zero = [not x.sign() for x in state]
    return not is_feasible(model, state), -sum(zero), zero, *(x.ball.mid() for x in state)


def _classified(local: Local, state: State) -> ClassifiedPoint:
    model = local.model
    try:
        kind, proved, eigenvalues = local.count.type, local.count.proved, local.eigenvalues
    except NotSmooth:
        kind, proved, eigenvalues = PointType.NOT_DIFFERENTIABLE, False, ()
    exact = [closed_form(x) for x in state]
    return ClassifiedPoint(
        label_of(model, state),
        {x: value.to_mpf() for x, value in zip(model.state, state, strict=True)},
        None if None in exact else dict(zip(model.state, exact, strict=True)),
        is_feasible(model, state),
        eigenvalues,
        kind,
        proved,
        local.digits,
    )


def checked_box(model: Model, box: Sides | None) -> Box | None:
    """Return exact sides for every state variable, with the default for those not named."""
    if box is None or (isinstance(box, Mapping) and not box):
        return None
    if not isinstance(box, Mapping):
        if isinstance(box, str) or not hasattr(box, "__len__") or len(box) != model.dimension:
            raise InputError(
                f"box needs a (low, high) for each of {', '.join(map(str, model.state))}"
            )
        return tuple(map(checked_range, box))
    sides = dict(zip(map(str, model.state), default_box(model), strict=True))
    for name, ends in box.items():
        if str(name) not in sides:
            raise unknown_name("state variable", str(name), sides)
        sides[str(name)] = checked_range(ends)
    return tuple(sides.values())

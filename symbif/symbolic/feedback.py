"""State feedback by pole placement, and its parameter-perturbation (OGY) form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.inequalities import relation, stated
from symbif.algebra.matrices import characteristic_coefficients, convolved, determinant, dot
from symbif.algebra.named import Named
from symbif.algebra.polynomials import TooLarge
from symbif.algebra.shorten import size
from symbif.errors import InputError, MethodError, unknown_name
from symbif.model.derivatives import partials
from symbif.model.system import Name
from symbif.model.values import exact_floats, exact_number
from symbif.result import Result
from symbif.symbolic.characteristic import READABLE, SHORT, Linearisation
from symbif.symbolic.control import require_map
from symbif.symbolic.determinants import WrittenOut, stability_tests
from symbif.symbolic.results import Characteristic, Condition, FixedPoint


@dataclass(frozen=True)
class Feedback(Result):
    """The control u = -Σ kᵢ(xᵢ - xᵢ*), added to the rule of the state variable `through` or, in
    the OGY form, to the parameter `through`. The Jacobian becomes J - b·kᵀ, with b = `direction`.

    `controllability` is det(b, Jb, J²b, ...); the poles can be placed where it is not zero, which
    is `controllable`. `coefficients` are those of the controlled polynomial, linear in `gains`, and
    `conditions` say which gains stabilise. `placed` are the gains that give the `poles`, or None if
    the point is never controllable.
    """

    characteristic: Characteristic
    through: sp.Symbol
    direction: tuple[sp.Expr, ...]
    controllability: sp.Expr
    controllable: Boolean
    gains: tuple[sp.Symbol, ...]
    coefficients: tuple[sp.Expr, ...]
    conditions: tuple[Condition, ...]
    poles: tuple[sp.Expr, ...]
    placed: tuple[sp.Expr, ...] | None


def feedback(point: FixedPoint, through: Name, poles: Sequence[Any] | None = None) -> Feedback:
    """Return the feedback through one state variable's rule, or through one parameter (OGY).

    `poles` are numbers, conjugate pairs or symbols; by default all are 0, the fastest choice.
    """
    if not isinstance(point, FixedPoint):
        raise InputError("feedback needs one fixed point, such as fixed_points(model).interior")
    require_map(point.model, "feedback control")
    linear = Linearisation(point)
    symbol, direction = _direction(linear, str(through))
    wanted = _checked_poles(poles, linear.degree)
    try:
        return _feedback(linear, symbol, direction, wanted)
    except TooLarge:
        raise MethodError("the gains are too long to write down; give values with `at`") from None


def _direction(linear: Linearisation, name: str) -> tuple[sp.Symbol, list[sp.Expr]]:
    model = linear.at_point.point.model
    for x in model.state:
        if x.name == name:
            return x, [sp.Integer(y == x) for y in model.state]
    if name not in map(str, model.parameters):
        raise unknown_name(
            "state variable or parameter", name, map(str, (*model.state, *model.parameters))
        )
    parameter = model.parameter(name)
    slopes = (partials(rule, [parameter], 1).get((0,), sp.S.Zero) for rule in model.rules)
    return parameter, [linear.brief(linear.at_point(slope), leeway=1) for slope in slopes]


def _checked_poles(poles: Sequence[Any] | None, count: int) -> tuple[sp.Expr, ...]:
    if poles is None:
        return (sp.S.Zero,) * count
    if isinstance(poles, str) or not hasattr(poles, "__len__") or len(poles) != count:
        raise InputError(f"poles needs {count} values, one for each eigenvalue, not {poles!r}")

    def exact(pole: Any) -> sp.Expr:
        if isinstance(pole, complex):
            return exact_number(pole.real, "a pole") + sp.I * exact_number(pole.imag, "a pole")
        return exact_floats(pole) if isinstance(pole, sp.Expr) else exact_number(pole, "a pole")

    return tuple(map(exact, poles))


def _feedback(
    linear: Linearisation, through: sp.Symbol, b: list[sp.Expr], poles: tuple[sp.Expr, ...]
) -> Feedback:
    n, facts, p = linear.degree, linear.facts, linear.characteristic
    gains = tuple(map(sp.Symbol, linear.names("kKg", range(1, n + 1))))

    def written(value: Any) -> sp.Expr:
        return linear.brief(facts.written(facts.field.fraction(sp.S.One) * value), SHORT // 2, 1.3)

    def named(name: str, value: sp.Expr) -> sp.Expr:
        return value if size(value) <= 2 else Named(name, value)

    column = [
        facts.field.fraction(named(name, e))
        for name, e in zip(linear.names("bBv", range(1, n + 1)), b, strict=True)
    ]
    matrix = [[facts.field.fraction(e) for e in row] for row in linear.matrix]
    # det(λI - J + b·kᵀ) = P(λ) + kᵀ·adj(λI - J)·b, and row i holds the latter's λⁿ⁻¹⁻ⁱ.
    rows = [column]
    for c in characteristic_coefficients(matrix)[:-1]:
        rows.append(
            [dot(row, rows[-1]) + c * entry for row, entry in zip(matrix, column, strict=True)]
        )
    controllability = written(determinant(rows))
    values = [
        c + sp.Add(*(k * written(e) for k, e in zip(gains, row, strict=True)))
        for c, row in zip(p.names, rows, strict=True)
    ]
    closed = WrittenOut(
        [
            Named(name, v)
            for name, v in zip(linear.names("dqe", range(1, n + 1)), values, strict=True)
        ]
    )
    conditions = []
    for name in stability_tests(n):
        general = closed.quantity(name)
        conditions.append(Condition(name, general, general, ">", relation(general, ">")))
    placed = None
    if controllability != 0:
        target = [sp.expand(c) for c in reduce(convolved, ([1, -pole] for pole in poles))[1:]]
        if any(c.has(sp.I) for c in target):
            raise InputError("complex poles must come in conjugate pairs")
        change = [facts.field.fraction(t - c) for t, c in zip(target, p.names, strict=True)]
        divisor = named(linear.names("DCW", [""])[0], controllability)
        swapped = (
            [
                [d if j == i else e for j, e in enumerate(row)]
                for d, row in zip(change, rows, strict=True)
            ]
            for i in range(n)
        )
        placed = tuple(
            linear.brief(written(determinant(m)) / divisor, READABLE, 1.3) for m in swapped
        )
    controllable = stated(relation(controllability, "!="), facts)
    return Feedback(
        p,
        through,
        tuple(b),
        controllability,
        controllable,
        gains,
        tuple(values),
        tuple(conditions),
        poles,
        placed,
    )

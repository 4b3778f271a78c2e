"""State feedback by pole placement, and its parameter-perturbation (OGY) form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.matrices import (
    Matrix,
    Scalar,
    characteristic_coefficients,
    convolved,
    determinant,
    dot,
)
from symbif.algebra.named import Named
from symbif.algebra.numbers.precision import in_turn
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relation, stated
from symbif.errors import InputError, MethodError, TooLarge, unknown_name
from symbif.model.derivatives import gradients
from symbif.model.system import Model, Name, Number
from symbif.notation.values import exact_floats, exact_number
from symbif.result import Result
from symbif.stabilise.hybrid import require_map
from symbif.symbolic.characteristic import READABLE, SHORT, Linearisation
from symbif.symbolic.results import Characteristic, Condition, FixedPoint
from symbif.theory.determinants import WrittenOut, stability_tests

Poles = Sequence[Number | complex]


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


@in_turn
def feedback(point: FixedPoint, through: Name, poles: Poles | None = None) -> Feedback:
    """Return the feedback through one state variable's rule, or through one parameter (OGY).

    `poles` are numbers, conjugate pairs or symbols; by default all are 0, the fastest choice.

    >>> origin = sb.fixed_points(sb.load("logistic"))["origin"]
    >>> sb.unfold(sb.feedback(origin, "x").placed[0])
    r
    """
    if not isinstance(point, FixedPoint):
        raise InputError("feedback needs one fixed point, such as fixed_points(model).interior")
    require_map(point.model, "feedback control")
    linear = Linearisation(point)
    symbol, slopes = control_input(point.model, through)
    direction = [linear.brief(linear.at_point(slope), leeway=1) for slope in slopes]
    wanted = checked_poles(poles, linear.degree)
    try:
        return _feedback(linear, symbol, direction, wanted)
    except TooLarge:
        raise MethodError("the gains are too long to write down; give values with `at`") from None


def control_input(model: Model, through: Name) -> tuple[sp.Symbol, list[sp.Expr]]:
    """Return the state variable or parameter, and how a change in it moves each rule."""
    symbols = {symbol.name: symbol for symbol in (*model.state, *model.parameters)}
    if str(through) not in symbols:
        raise unknown_name("state variable or parameter", str(through), symbols)
    symbol = symbols[str(through)]
    if symbol in model.state:
        return symbol, [sp.Integer(x == symbol) for x in model.state]
    return symbol, list(gradients(model.rules, [symbol]))


def checked_poles(poles: Poles | None, count: int) -> tuple[sp.Expr, ...]:
    """Return the poles as exact values; all are 0 by default."""
    if poles is None:
        return (sp.S.Zero,) * count
    if isinstance(poles, str) or not hasattr(poles, "__len__") or len(poles) != count:
        raise InputError(
            f"poles needs one value for each eigenvalue, {count} in all, not {poles!r}"
        )

    def exact(pole: Number | complex) -> sp.Expr:
        if isinstance(pole, complex):
            return exact_number(pole.real, "a pole") + sp.I * exact_number(pole.imag, "a pole")
        return exact_floats(pole) if isinstance(pole, sp.Expr) else exact_number(pole, "a pole")

    return tuple(map(exact, poles))


def pole_coefficients(poles: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Return c1..cn of the polynomial with these roots."""
    target = [sp.expand(c) for c in reduce(convolved, ([1, -pole] for pole in poles))[1:]]
    if any(c.has(sp.I) for c in target):
        raise InputError("complex poles must come in conjugate pairs")
    return target


def gain_rows(matrix: Matrix, column: Sequence[Scalar]) -> list[list[Scalar]]:
    """Return how each characteristic coefficient changes with each gain.

    det(λI - J + b·kᵀ) = P(λ) + kᵀ·adj(λI - J)·b, and row i holds the latter's λⁿ⁻¹⁻ⁱ.
    """
    rows = [list(column)]
    for c in characteristic_coefficients(matrix)[:-1]:
        rows.append([dot(row, rows[-1]) + c * b for row, b in zip(matrix, column, strict=True)])
    return rows


def placing_numerators(rows: Matrix, change: Sequence[Scalar]) -> list[Scalar]:
    """Return det(rows) times the gains that change the coefficients by `change` (Cramer)."""
    return [
        determinant([[*row[:i], d, *row[i + 1 :]] for d, row in zip(change, rows, strict=True)])
        for i in range(len(rows))
    ]


def _feedback(
    linear: Linearisation, through: sp.Symbol, b: list[sp.Expr], poles: tuple[sp.Expr, ...]
) -> Feedback:
    n, facts, p = linear.degree, linear.facts, linear.characteristic
    gains = tuple(map(sp.Symbol, linear.names("kKg", range(1, n + 1))))

    def written(value: Scalar) -> sp.Expr:
        return linear.brief(facts.written(facts.field.fraction(sp.S.One) * value), SHORT // 2, 1.3)

    def named(name: str, value: sp.Expr) -> sp.Expr:
        return value if size(value) <= 2 else Named(name, value)

    column = [
        facts.field.fraction(named(name, e))
        for name, e in zip(linear.names("bBv", range(1, n + 1)), b, strict=True)
    ]
    matrix = [[facts.field.fraction(e) for e in row] for row in linear.matrix]
    rows = gain_rows(matrix, column)
    controllability = written(determinant(rows))
    values = [
        c + sp.Add(*(k * written(e) for k, e in zip(gains, row, strict=True)))
        for c, row in zip(p.names, rows, strict=True)
    ]
    closed = WrittenOut(list(map(Named, linear.names("dqe", range(1, n + 1)), values)))
    conditions = []
    for test in stability_tests(n):
        general = test.of(closed)
        conditions.append(Condition(test, general, general, ">", relation(general, ">")))
    placed = None
    if controllability != 0:
        target = pole_coefficients(poles)
        change = [facts.field.fraction(t - c) for t, c in zip(target, p.names, strict=True)]
        divisor = named(linear.names("DCW", [""])[0], controllability)
        placed = tuple(
            linear.brief(written(top) / divisor, READABLE, 1.3)
            for top in placing_numerators(rows, change)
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

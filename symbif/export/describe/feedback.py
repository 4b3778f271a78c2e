"""Feedback control: in closed form, and its gains at given values."""

from collections.abc import Iterable

import sympy as sp

from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import (
    collected,
    decimals,
    layered,
    monic,
    point_phrase,
    quantity,
    source,
    state,
)
from symbif.export.describe.criteria import (
    condition_row,
    conditions_data,
    hypotheses,
    label_data,
    subject,
)
from symbif.export.describe.points import linearisation, point_statement
from symbif.export.document import Block, Equations, Inline, Math, Paragraph, Theorem, joined
from symbif.export.numbers import number, rounded, typed
from symbif.stabilise.control import ControlledPoint
from symbif.stabilise.feedback import Feedback
from symbif.stabilise.gains import Gains
from symbif.theory.determinants import WrittenOut, stability_tests

_LARGEST_DEGREE_OF_TESTS = 4  # In a higher degree the test functions fill pages.


def _law(result: Feedback | Gains, centre: dict[sp.Symbol, sp.Expr]) -> Paragraph:
    terms = [
        Math(gain, (Math(x, "-", star),) if star != 0 else x)
        for gain, (x, star) in zip(result.gains, centre.items(), strict=True)
    ]
    law = [part for term in terms for part in ("+", term)]
    target = "the rule of " if result.through in centre else "the parameter "
    return Paragraph("Subtract ", Math(*law[1:]), " from ", target, result.through, ".")


@describe.register
def _feedback(result: Feedback) -> list[Block]:
    characteristic = result.characteristic
    point = characteristic.point
    assert point is not None
    form = "State feedback" if result.through in point.model.state else "Parameter perturbation"
    blocks: list[Block] = [_law(result, dict(point.stars))]
    if result.placed is None:
        blocks.append(Paragraph("The point is never controllable this way."))
    else:
        gains = (Math(k, "=", value) for k, value in zip(result.gains, result.placed, strict=True))
        when = "" if result.controllable is sp.true else [" if ", result.controllable]
        poles = ["The eigenvalues can be placed", when, ". They are ", Math(list(result.poles))]
        blocks += [Paragraph(poles, " with the gains"), Equations(*gains)]
    blocks += [
        Paragraph(
            "In the coefficients of the controlled characteristic polynomial, gains make the "
            "point a sink if and only if"
        ),
        Equations(*map(condition_row, result.conditions)),
    ]
    return [
        Paragraph(point_statement(point)),
        *linearisation(characteristic),
        Theorem([f"{form} at ", subject(characteristic)], hypotheses(point), blocks),
    ]


def placed_points(points: Iterable[ControlledPoint]) -> list[Block]:
    """Give the gains at each point that is controllable, and name those that are not."""
    pairs = [(point, point.feedback) for point in points if point.feedback]
    first, gains = pairs[0]
    blocks: list[Block] = [_law(gains, {x: sp.Symbol(f"{x}_star") for x in first.state})]
    blocks += [block for point, gains in pairs if gains.placed for block in _placed(point, gains)]
    for verdict, lead in (
        (False, "The eigenvalues cannot all be placed this way at "),
        (None, "Controllability could not be decided at "),
    ):
        names = [point_phrase(p.label) for p, gains in pairs if gains.controllable is verdict]
        if names:
            blocks.append(Paragraph(lead, joined(names, " or "), "."))
    return blocks


def _placed(point: ControlledPoint, gains: Gains) -> list[Block]:
    degree = len(gains.gains)
    names = sp.symbols(f"d1:{degree + 1}")
    lead = [point_phrase(point.label, capital=True), ", ", state(point.state.values()), ","]
    poles = Math(list(map(typed, gains.poles)))
    values = zip(gains.gains, gains.placed or (), strict=True)
    coefficients = (
        Math(d, "=", collected(rounded(value), gains.gains, rising=True))
        for d, value in zip(names, gains.coefficients, strict=True)
    )
    blocks: list[Block] = [
        Paragraph(lead, " is controllable. Its eigenvalues become ", poles, " with the gains"),
        Equations(*(Math(k, "=", number(value, point.digits)) for k, value in values)),
        Paragraph("For any gains the polynomial is ", monic(sp.Symbol("λ"), names), ", with"),
        Equations(*coefficients),
    ]
    if degree > _LARGEST_DEGREE_OF_TESTS:
        return blocks
    tests: list[Inline] = [
        Math(quantity(test), "=", test.of(WrittenOut(names)), ">", 0)
        for test in stability_tests(degree)
    ]
    return [*blocks, Paragraph("The point is then a sink if and only if"), Equations(*tests)]


@data.register
def _feedback_data(result: Feedback) -> dict[str, Json]:
    fields = {key: value for key, value in vars(result).items() if key != "characteristic"}
    fields["conditions"] = conditions_data(result.conditions)
    return layered(label_data(result.characteristic) | fields)


def gains_data(gains: Gains, digits: int) -> dict[str, Json]:
    """Return the JSON of feedback at given values."""
    numbers = ("direction", "placed")
    return {
        key: decimals(value, digits) if key in numbers else source(value)
        for key, value in vars(gains).items()
    }

"""Stability conditions and bifurcation criteria, as theorems."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symbif.export.describe import data, describe
from symbif.export.describe.common import PSI, kind_name, layered, point_phrase, quantity
from symbif.export.describe.points import is_decoupled, is_flow, polynomial_name, variable
from symbif.export.document import (
    Block,
    Equations,
    Glyph,
    Inline,
    Items,
    Math,
    Paragraph,
    Polynomial,
    Theorem,
    joined,
)
from symbif.export.typeset.spelling import latex_name, text_name
from symbif.symbolic.results import Characteristic, Condition, Criterion, Stability

FREQUENCY = Glyph("ω²", r"\omega^2")
_TYPES = {"sink": "a sink", "source": "a source", "saddle": "a saddle"}
_TYPES |= {"non_hyperbolic": "non-hyperbolic"}
_SHAPES = {"node": "a node (real eigenvalues)", "focus": "a focus (a complex pair)"}


def hypotheses(characteristic: Characteristic) -> list[Inline]:
    """Say of which point, or of which polynomial, a theorem speaks."""
    point = characteristic.point
    if point is None:
        return ["Let the coefficients be real."]
    model = point.model
    parts: list[Inline] = []
    if model.assume or set(model.parameters) & model.positives:
        parts.append("the parameters satisfy the model's assumptions")
    if point.exists is not sp.true:
        parts.append([point_phrase(point.label), " exists"])
    return ["Suppose that ", joined(parts, " and that "), "."] if parts else []


def subject(characteristic: Characteristic) -> Inline:
    """Name the point in a sentence."""
    return point_phrase(characteristic.point.label) if characteristic.point else "the fixed point"


def _generic(characteristic: Characteristic) -> list[Block]:
    if characteristic.point:
        return []
    root = variable(characteristic)
    polynomial = Math(polynomial_name(root), "=", Polynomial(root, [1, *characteristic.names]))
    return [Paragraph("For the characteristic polynomial ", polynomial, ":")]


def condition_row(condition: Condition) -> Math:
    """Show a test function, its shortest form and its sign."""
    name = quantity(condition.name)
    known = ["(always)"] if condition.reduced is sp.true else []
    if str(condition.expression) == condition.name:
        return Math(condition.expression, condition.relation, 0, *known)
    return Math(name, "=", condition.expression, condition.relation, 0, *known)


@describe.register
def _stability(result: Stability) -> list[Block]:
    return [*_generic(result.characteristic), stability_theorem(result)]


def stability_theorem(result: Stability) -> Theorem:
    """State when the point has each type, and the inequalities behind that."""
    characteristic = result.characteristic
    blocks: list[Block] = []
    tested = sink_is_the_tests(result)
    if not tested or not characteristic.point:
        blocks += [Paragraph(_capital(subject(characteristic)), " is"), Items(_regions(result))]
    if tested or not is_decoupled(characteristic):
        test = "Routh–Hurwitz" if is_flow(characteristic) else "Schur–Cohn"
        lead = [_capital(subject(characteristic)), " is"] if not blocks else ["It is"]
        blocks += [
            Paragraph(lead, f" a sink if and only if the {test} conditions hold:"),
            Equations(*map(condition_row, result.conditions)),
        ]
        if result.jury:
            blocks += [Paragraph("Equivalently, in Jury's form,"), Equations(*result.jury)]
    if tested and characteristic.point:
        blocks += [Paragraph("It is"), Items(_regions(result)[1:])]
    return Theorem(["Stability of ", subject(characteristic)], hypotheses(characteristic), blocks)


def _capital(phrase: Inline) -> Inline:
    return "T" + phrase[1:] if isinstance(phrase, str) and phrase.startswith("the ") else phrase


def sink_is_the_tests(result: Stability) -> bool:
    """Whether the sink region says no more than the conditions do in c1..cn."""
    return bool(result.sink.has(*result.characteristic.names))


def _regions(result: Stability) -> list[Inline]:
    items: list[Inline] = []
    for key, name in (_TYPES | _SHAPES).items():
        region = getattr(result, key)
        if region is sp.true:
            items.append(f"always {name}")
        elif region is sp.false:
            items += [f"never {name}"] if key == "sink" else []
        elif region is not None:
            items.append([f"{name} if and only if ", region])
        elif key == "saddle":
            items.append("a saddle if it is hyperbolic, and neither a sink nor a source")
    return items


@describe.register
def _criterion(result: Criterion) -> list[Block]:
    if not result.possible:
        name = kind_name(result.kind)
        return [
            Paragraph(f"There is no {name} bifurcation at ", subject(result.characteristic), ".")
        ]
    return [*_generic(result.characteristic), criterion_theorem(result)]


def criterion_theorem(result: Criterion) -> Theorem:
    """State the critical values, and then the criterion that gives them."""
    characteristic = result.characteristic
    blocks = [block for index in range(len(result.crossings)) for block in _crossing(result, index)]
    others = ", and the others are stable," if characteristic.degree > 1 else ""
    blocks += [
        Paragraph(_event(result), others, " if and only if"),
        Equations(*map(condition_row, (result.equation, *result.conditions))),
    ]
    if result.transversality is not None:
        row = Math(_transversality(result), "=", result.transversality, "!=", 0)
        blocks += [Paragraph("The crossing is transversal if"), Equations(row)]
    if result.psi is not None:
        blocks += _angle(result)
    title = [kind_name(result.kind, capital=True), " bifurcation at ", subject(characteristic)]
    return Theorem(title, hypotheses(characteristic), blocks)


def _event(result: Criterion) -> list[Inline]:
    if result.kind == "neimark-sacker":
        return ["A complex pair of eigenvalues lies on the unit circle"]
    if result.kind == "hopf":
        return ["A pair of eigenvalues lies on the imaginary axis"]
    value = -1 if result.kind == "flip" else int(not is_flow(result.characteristic))
    return ["One" if result.characteristic.degree > 1 else "The", " eigenvalue is ", value]


def _transversality(result: Criterion) -> Glyph:
    """Name what must not vanish: the derivative of the test function, or Wen's quotient."""
    if result.kind == "flip" or result.vary is None:
        return Glyph("T", "T")
    test, vary = quantity(result.equation.name), result.vary.name
    return Glyph(
        f"d{test.text}/d{text_name(vary)}", rf"\frac{{d{test.latex}}}{{d{latex_name(vary)}}}"
    )


def _angle(result: Criterion) -> list[Block]:
    if result.kind == "hopf":
        pair = Glyph("±iω", r"\pm\mathrm{i}\omega")
        return [Paragraph("The pair is ", pair, ", with ", Math(FREQUENCY, "=", result.psi), ".")]
    pair = Glyph("exp(±iθ)", r"\mathrm{e}^{\pm\mathrm{i}\theta}")
    cosine = Math(PSI, "=", Glyph("cos θ", r"\cos\theta"), "=", result.psi)
    blocks: list[Block] = [Paragraph("The pair is ", pair, ", with"), Equations(cosine)]
    strong = {"1:3": sp.Rational(-1, 2), "1:4": 0}
    possible = [
        [Math(PSI, "!=", strong[resonance.name]), f" ({resonance.name})"]
        for resonance in result.resonances
        if resonance.reduced is not sp.true
    ]
    proviso = [" if ", joined(possible, " and ")] if possible else []
    return [*blocks, Paragraph("There is no strong resonance", proviso, ".")]


def _crossing(result: Criterion, index: int) -> list[Block]:
    crossing = result.crossings[index]
    there = []
    if crossing.transversality is not None:
        there.append(Math(_transversality(result), "=", crossing.transversality))
    if crossing.psi is not None:
        there.append(Math(FREQUENCY if result.kind == "hopf" else PSI, "=", crossing.psi))
    lead = "Another critical value is " if index else "The critical value is "
    lead = "One critical value is " if len(result.crossings) > 1 and not index else lead
    sentence = [lead, crossing_phrase(result, index), "."]
    return [Paragraph(sentence, [" There ", joined(there, " and "), "."] if there else [])]


def crossing_phrase(result: Criterion, index: int) -> list[Inline]:
    """Give a critical value, when it is one, and whether stability changes there."""
    crossing = result.crossings[index]
    phrase: list[Inline] = [Math(crossing.parameter, "=", crossing.value)]
    if crossing.when is not sp.true:
        phrase += [", provided that ", crossing.when]
    if crossing.others_inside is sp.false:
        phrase.append("; the other eigenvalues are then not all stable")
    elif crossing.others_inside is not sp.true:
        phrase += ["; the other eigenvalues are then stable if ", crossing.others_inside]
    return phrase


@data.register
def _stability_data(result: Stability) -> dict[str, Any]:
    return layered(_label(result.characteristic) | stability_fields(result))


def stability_fields(result: Stability) -> dict[str, Any]:
    """Return the JSON keys, with SymPy objects as their values."""
    regions = {key: getattr(result, key) for key in _TYPES | _SHAPES}
    return {"conditions": _conditions(result.conditions), "jury": result.jury, **regions}


@data.register
def _criterion_data(result: Criterion) -> dict[str, Any]:
    return layered(_label(result.characteristic) | criterion_fields(result))


def criterion_fields(result: Criterion) -> dict[str, Any]:
    """Return the JSON keys, with SymPy objects as their values."""
    keys = ("kind", "vary", "possible", "critical", "transversality", "psi")
    return {
        **{key: getattr(result, key) for key in keys},
        "equation": vars(result.equation),
        "conditions": _conditions(result.conditions),
        "resonances": _conditions(result.resonances),
        "crossings": [vars(crossing) for crossing in result.crossings],
    }


def _conditions(conditions: Sequence[Condition]) -> list[dict[str, Any]]:
    return [vars(condition) for condition in conditions]


def _label(characteristic: Characteristic) -> dict[str, Any]:
    return {"label": characteristic.point and characteristic.point.label}

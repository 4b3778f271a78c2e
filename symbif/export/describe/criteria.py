"""Stability conditions and bifurcation criteria, as theorems."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symbif.algebra.named import Named, definitions
from symbif.export.describe import data, describe
from symbif.export.describe.common import (
    FREQUENCY,
    PSI,
    derivative,
    kind_name,
    layered,
    point_phrase,
    quantity,
)
from symbif.export.describe.model import assumptions
from symbif.export.describe.points import is_decoupled, is_flow, linearisation, variable
from symbif.export.document import (
    Block,
    Equations,
    Glyph,
    Inline,
    Items,
    Math,
    Paragraph,
    Theorem,
    joined,
)
from symbif.symbolic.results import (
    Characteristic,
    Condition,
    Criterion,
    Crossing,
    FixedPoint,
    Stability,
)

_TYPES = {"sink": "a sink", "source": "a source", "saddle": "a saddle"}
_TYPES |= {"non_hyperbolic": "non-hyperbolic"}
REAL_KINDS = ("fold", "transcritical", "pitchfork")
ALWAYS = Glyph("(always)", r"\quad\text{(always)}")
_STRONG_RESONANCES = {"1:3": sp.Rational(-1, 2), "1:4": 0}
# In operations: a formula short enough for a sentence.
SHORT_FORMULA = 30


def hypotheses(point: FixedPoint | None, closed: bool = False) -> list[Inline]:
    """State the model's assumptions, and that the point exists (`closed`: or is about to)."""
    if point is None:
        return []
    assumed = assumptions(point.model, of_state=False)
    parts: list[Inline] = [assumed] if assumed else []
    if point.exists is not sp.true:
        short = not closed and not point.exists.atoms(Named) and sp.count_ops(point.exists) < 8
        edge = " or is on the edge of existence" * closed
        parts.append(
            [point_phrase(point.label), " exists", edge, [" (", point.exists, ")"] * short]
        )
    return ["Suppose that ", joined(parts, ", and that "), "."] if parts else []


def subject(characteristic: Characteristic) -> Inline:
    """Name the point in a sentence."""
    return point_phrase(characteristic.point.label) if characteristic.point else "a fixed point"


def _generic(characteristic: Characteristic) -> list[Block]:
    return [] if characteristic.point else linearisation(characteristic)


def condition_row(condition: Condition) -> Math:
    """Show a test function, its shortest form and its sign."""
    always = [ALWAYS] if condition.reduced is sp.true else []
    name = [] if str(condition.expression) == condition.name else [quantity(condition.name), "="]
    return Math(*name, condition.expression, condition.relation, 0, *always)


@describe.register
def _stability(result: Stability) -> list[Block]:
    return [*_generic(result.characteristic), stability_theorem(result)]


def stability_theorem(result: Stability, tests: bool = True) -> Theorem:
    """State when the point has each type and, with `tests`, the inequalities behind that.

    Without, as for a boundary point, a long condition for any type but a sink is left to JSON.
    """
    characteristic = result.characteristic
    regions = _regions(result, brief=not tests)
    only_tests = is_in_coefficients(result)
    blocks: list[Block] = [] if only_tests else [Paragraph("The point is"), Items(regions)]
    if only_tests or tests:
        test = "Routh–Hurwitz" if is_flow(characteristic) else "Schur–Cohn"
        lead = "The point is a sink if and only if" if only_tests else "It is a sink exactly when"
        blocks += [
            Paragraph(f"{lead} the {test} conditions hold:"),
            Equations(*map(condition_row, result.conditions)),
        ]
        if result.jury:
            blocks += [Paragraph("Equivalently, in Jury's form,"), Equations(*result.jury)]
    if only_tests and regions[1:]:
        blocks += [Paragraph("It is"), Items(regions[1:])]
    title = ["Stability of ", subject(characteristic)]
    return Theorem(title, hypotheses(characteristic.point), blocks)


def is_in_coefficients(result: Stability) -> bool:
    """Whether the sink region says no more than the conditions do in c1..cn."""
    return bool(result.sink.has(*result.characteristic.names))


def _regions(result: Stability, brief: bool) -> list[Inline]:
    point = result.characteristic.point
    items: list[Inline] = []
    for key, name in _TYPES.items():
        region = getattr(result, key)
        if region is sp.true:
            return [f"always {name}", *_shapes(result)]
        if region is sp.false:
            items += [f"never {name}"] * (key != "saddle" or result.characteristic.degree > 1)
        elif key == "saddle" and (region is None or sp.count_ops(region) > SHORT_FORMULA):
            items.append("a saddle if it is hyperbolic, and neither a sink nor a source")
        elif region is not None and not (brief and key != "sink" and _is_long(region)):
            items.append([f"{name} if and only if ", given_existence(region, point)])
    return items + _shapes(result)


def _is_long(region: Any) -> bool:
    return bool(sp.count_ops(region) > 1.5 * SHORT_FORMULA)


def _shapes(result: Stability) -> list[Inline]:
    if result.focus is None or is_decoupled(result.characteristic):
        return []
    if result.focus in (sp.true, sp.false):
        return ["always a focus" if result.focus else "always a node"]
    focus = given_existence(result.focus, result.characteristic.point)
    return [["a focus (some eigenvalues are complex), not a node, if and only if ", focus]]


def given_existence(region: Any, point: FixedPoint | None) -> Any:
    """Leave out what the point's existence has said, except from a range such as 1 < r < 2."""
    if point is None or not isinstance(region, sp.And) or len(region.free_symbols) == 1:
        return region
    rest = [part for part in region.args if part not in sp.And.make_args(point.exists)]
    return sp.And(*rest) if rest else region


@describe.register
def _criterion(result: Criterion) -> list[Block]:
    if not result.possible:
        return [Paragraph("At ", subject(result.characteristic), " ", never([result]))]
    return [*_generic(result.characteristic), criterion_theorem(result)]


def event(result: Criterion) -> str:
    """Name a kind. An eigenvalue 1 is a fold, a transcritical or a pitchfork bifurcation."""
    if result.kind == "fold":
        return f"Eigenvalue {int(not is_flow(result.characteristic))}"
    return f"{kind_name(result.kind, capital=True)} bifurcation"


def never(results: Sequence[Criterion]) -> list[Inline]:
    """Say which bifurcations cannot happen."""
    names = [
        name
        for result in results
        for name in (REAL_KINDS if result.kind == "fold" else [kind_name(result.kind)])
    ]
    return ["there is no ", joined(names, " or "), " bifurcation."]


def criterion_theorem(result: Criterion, stated: Sequence[Condition] | None = None) -> Theorem:
    """State the critical values, and then the criterion that gives them.

    Within a derivation, `stated` holds the test functions that it has already written out.
    """
    characteristic = result.characteristic
    blocks: list[Block] = []
    shown = result.crossings if stated is None or is_printable(result) else ()
    if result.crossings and not shown:
        blocks.append(Paragraph("The critical values have closed forms, too long to print."))
    for index, crossing in enumerate(shown):
        lead = "Another" if index else "One" if result.crossings[1:] or not result.solved else "The"
        phrase = crossing_phrase(result, crossing)
        blocks.append(
            Paragraph(f"{lead} critical value is ", phrase, ".", _there(result, crossing))
        )
    if result.solved and not result.crossings:
        blocks.append(Paragraph("No isolated value of ", result.vary, " is critical."))
    blocks += _assignment(result, stated or ())
    if result.transversality is not None:
        blocks += _transversality(result, result.transversality, brief=stated is not None)
    if result.psi is not None:
        blocks += _angle(result)
    title = [event(result), " at ", subject(characteristic)]
    return Theorem(title, hypotheses(characteristic.point, result.kind == "fold"), blocks)


def _assignment(result: Criterion, stated: Sequence[Condition]) -> list[Block]:
    characteristic = result.characteristic
    sentences: dict[str, list[Inline]] = {
        "neimark-sacker": ["A complex pair of eigenvalues lies on the unit circle"],
        "hopf": ["A pair of eigenvalues lies on the imaginary axis"],
        "flip": ["An eigenvalue is ", -1],
        "fold": ["An eigenvalue is ", int(not is_flow(characteristic))],
    }
    sentence = sentences[result.kind]
    if result.kind == "fold" and not stated:
        sentence += [" (a ", joined(REAL_KINDS, " or "), " bifurcation)"]
    others = characteristic.degree > (1 if result.psi is None else 2)
    sentence += [", and the others are stable,"] * others
    known = {condition.name.lstrip("-") for condition in stated}
    lines = (result.equation, *result.conditions)
    old = [Math(quantity(c.name), c.relation, 0) for c in lines if c.name.lstrip("-") in known]
    new = [condition_row(c) for c in lines if c.name.lstrip("-") not in known]
    if not new:
        return [Paragraph(sentence, " if and only if ", joined(old, " and "), ".")]
    listed = [" ", joined(old), " and"] if old else []
    return [Paragraph(sentence, " if and only if", listed), Equations(*new)]


def rate(result: Criterion) -> Glyph:
    """Name what must not vanish: the derivative of the test function, or minus the root's."""
    root = variable(result.characteristic).name
    real = result.kind in ("flip", "fold")
    return derivative(root if real else quantity(result.equation.name), result.vary)


def _transversality(result: Criterion, value: sp.Expr, brief: bool) -> list[Block]:
    if value.is_number and value != 0:
        return [Paragraph("The crossing is transversal: ", Math(rate(result), "=", value), ".")]
    primes = [name for name in definitions([value]) if name.name.endswith("_prime")]
    legend: list[Inline] = []
    if primes or result.vary is None:
        legend = [" (a prime is the total derivative in ", result.vary or "the parameter", ")"]
    long = brief and sum(sp.count_ops(name.definition) for name in primes) > SHORT_FORMULA
    row = Math(rate(result), "=", value, "!=", 0)
    return [
        Paragraph("The crossing is transversal", legend, " if"),
        Equations(row, defines=[name for name in primes if long and _is_explained(name, result)]),
    ]


def _is_explained(prime: Named, result: Criterion) -> bool:
    """Whether the name under the prime is one that the linearisation has defined."""
    characteristic = result.characteristic
    factors = [c for factor in characteristic.factors for c in factor.coefficients]
    shown = definitions(map(sp.S, (*characteristic.names, *factors)))
    return prime.name.removesuffix("_prime") in {name.name for name in shown}


def _angle(result: Criterion) -> list[Block]:
    if result.kind == "hopf":
        pair = Glyph("±iω", r"\pm\mathrm{i}\omega")
        return [Paragraph("The pair is ", pair, ", with ", Math(FREQUENCY, "=", result.psi), ".")]
    pair = Glyph("exp(±iθ)", r"\mathrm{e}^{\pm\mathrm{i}\theta}")
    cosine = Math(PSI, "=", Glyph("cos θ", r"\cos\theta"), "=", result.psi)
    possible = [
        [Math(PSI, "!=", _STRONG_RESONANCES[resonance.name]), f" ({resonance.name})"]
        for resonance in result.resonances
        if resonance.reduced is not sp.true
    ]
    proviso = [" if ", joined(possible, " and ")] if possible else []
    resonance = [" There is no strong resonance", proviso, "."]
    return [Paragraph("The pair is ", pair, ", with ", cosine, ".", resonance)]


def _there(result: Criterion, crossing: Crossing) -> list[Inline]:
    """Give what has a closed form at the critical value, unless it is the same everywhere."""
    candidates = [
        (rate(result), crossing.transversality, result.transversality),
        (FREQUENCY if result.kind == "hopf" else PSI, crossing.psi, result.psi),
    ]
    there = [
        Math(name, "=", value)
        for name, value, general in candidates
        if value is not None and value != general and is_closed(value, 2 * SHORT_FORMULA)
    ]
    return [" There ", joined(there, " and "), "."] if there else []


def is_closed(formula: Any, most: int = SHORT_FORMULA) -> bool:
    """Whether a formula is short, and in the parameters alone."""
    return not formula.atoms(Named) and sp.count_ops(formula) <= most


def is_printable(result: Criterion, lines: float = 5) -> bool:
    """Whether the critical values, with their conditions, take only so many lines each."""
    return all(
        sp.count_ops([crossing.value, crossing.when, crossing.others_inside])
        <= lines * SHORT_FORMULA
        for crossing in result.crossings
    )


def crossing_phrase(result: Criterion, crossing: Crossing) -> list[Inline]:
    """Give a critical value, when it is one, and whether stability changes there."""
    phrase: list[Inline] = [Math(crossing.parameter, "=", crossing.value)]
    if crossing.when is not sp.true:
        phrase += [", provided that ", crossing.when]
    inside = crossing.others_inside
    if inside is sp.false:
        phrase.append("; another eigenvalue is then not stable")
    elif inside is not sp.true and not inside.has(*result.characteristic.names):
        phrase += ["; the other eigenvalues are then stable if ", inside]
    return phrase


@data.register
def _stability_data(result: Stability) -> dict[str, Any]:
    return layered(_label(result.characteristic) | stability_fields(result))


def stability_fields(result: Stability) -> dict[str, Any]:
    """Return the JSON keys, with SymPy objects as their values."""
    regions = {key: getattr(result, key) for key in (*_TYPES, "node", "focus")}
    return {"conditions": _conditions(result.conditions), "jury": result.jury, **regions}


@data.register
def _criterion_data(result: Criterion) -> dict[str, Any]:
    return layered(_label(result.characteristic) | criterion_fields(result))


def criterion_fields(result: Criterion) -> dict[str, Any]:
    """Return the JSON keys, with SymPy objects as their values."""
    keys = ("kind", "vary", "possible", "surface", "solved", "critical", "transversality", "psi")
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

"""Bifurcation criteria as theorems, and the phrases that all theorems share."""

from collections.abc import Iterable, Sequence

import sympy as sp

from symbif.algebra.building import conjuncts
from symbif.algebra.named import Named, base_symbols, definitions
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import (
    FREQUENCY,
    PSI,
    capitalised,
    derivative,
    layered,
    point_phrase,
    quantity,
)
from symbif.export.describe.findings import Example, examples_paragraph, root_notes
from symbif.export.describe.model import assumptions
from symbif.export.describe.points import is_flow, linearisation, variable
from symbif.export.document import Block, Equations, Glyph, Inline, Math, Paragraph, Theorem, joined
from symbif.kinds import Delta, Resonance
from symbif.symbolic.results import Characteristic, Condition, Criterion, Crossing, FixedPoint

_COSINE = Math(PSI, "=", Glyph("cos θ", r"\cos\theta"))
ALWAYS = Glyph("(always)", r"\quad\text{(always)}")
# In operations: a formula short enough for a sentence.
SHORT_FORMULA = 30
_CROSSING_KEYS = ("parameter", "value", "when", "others_inside", "transversality", "psi", "witness")


def hypotheses(point: FixedPoint | None, closed: bool = False) -> list[Inline]:
    """State the model's assumptions, and that the point exists (`closed`: or is about to)."""
    if point is None:
        return []
    assumed = assumptions(point.model, of_state=False)
    parts: list[Inline] = [assumed] if assumed else []
    if point.exists is not sp.true:
        short = not closed and not point.exists.atoms(Named) and sp.count_ops(point.exists) < 8
        edge = " or is on the edge of existence" if closed else ""
        condition = [" (", point.exists, ")"] if short else ""
        parts.append([point_phrase(point.label), " exists", edge, condition])
    return ["Suppose that ", joined(parts, ", and that "), "."] if parts else []


def subject(characteristic: Characteristic) -> Inline:
    """Name the point in a sentence."""
    return point_phrase(characteristic.point.label) if characteristic.point else "a fixed point"


def generic_polynomial(characteristic: Characteristic) -> list[Block]:
    """Introduce P where there is no model."""
    return [] if characteristic.point else linearisation(characteristic)


def condition_row(condition: Condition) -> Math:
    """Show a test function, its shortest form and its sign."""
    always = [ALWAYS] if condition.reduced is sp.true else []
    name = [] if str(condition.expression) == condition.name else [quantity(condition.name), "="]
    return Math(*name, condition.expression, condition.relation, 0, *always)


def given_existence(region: sp.Basic, point: FixedPoint | None) -> sp.Basic:
    """Leave out what the point's existence has said, except from a range such as 1 < r < 2."""
    if point is None or not isinstance(region, sp.And) or len(region.free_symbols) == 1:
        return region
    rest = [part for part in region.args if part not in conjuncts(point.exists)]
    return sp.And(*rest) if rest else region


def proviso(when: sp.Basic, point: FixedPoint | None) -> sp.Basic:
    """Return what a condition asks beyond the point's existence."""
    said = conjuncts(point.exists) if point else ()
    return sp.true if set(conjuncts(when)) <= set(said) else given_existence(when, point)


@describe.register
def _criterion(result: Criterion) -> list[Block]:
    if not result.possible:
        return [Paragraph(never([result], [" at ", subject(result.characteristic)]))]
    if result.characteristic.point is None:
        return [*generic_polynomial(result.characteristic), criterion_theorem(result)]
    return [criterion_theorem(result), *examples_paragraph(criterion_examples(result), result.vary)]


def criterion_examples(result: Criterion, each: bool = True) -> list[Example]:
    """List a witness for each critical value, or one for the whole surface."""
    if not (each and result.crossings[1:]):
        return [(event(result, ""), result.witness)] if result.possible else []
    count = len(result.crossings)
    labels = (f"{event(result, '')} (value {i} of {count})" for i in range(1, count + 1))
    return [(label, c.witness) for label, c in zip(labels, result.crossings, strict=True)]


def event(result: Criterion, noun: str = " bifurcation") -> str:
    """Name a kind; one with variants, such as the fold, by its eigenvalue."""
    if result.kind.variants[1:]:
        return f"eigenvalue {result.kind.eigenvalue(not is_flow(result.characteristic))}"
    return result.kind.spelt + noun


def variants(*results: Criterion) -> list[Inline]:
    """List the kinds that the criteria stand for."""
    return joined((kind.spelt for result in results for kind in result.kind.variants), " or ")


def never(results: Sequence[Criterion], where: Inline = " here") -> list[Inline]:
    """Say which bifurcations cannot happen."""
    return ["No ", variants(*results), " bifurcation can occur", where, "."]


def criterion_theorem(result: Criterion, stated: Sequence[Condition] | None = None) -> Theorem:
    """State the critical values, and then the criterion that gives them.

    Within a derivation, `stated` holds the test functions that it has already written out.
    """
    characteristic = result.characteristic
    blocks: list[Block] = []
    shown = result.crossings if stated is None or is_printable(result) else ()
    if result.crossings and not shown:
        blocks.append(Paragraph("The critical values have closed forms, too long to print."))
    # What is given at each critical value need not be given in general too.
    losses = [crossing for crossing in shown if crossing.others_inside is not sp.false]
    complete = stated is not None and result.solved and bool(losses)
    speeds = complete and all(_is_short(crossing.transversality) for crossing in losses)
    angles = complete and all(_is_short(crossing.psi) for crossing in losses)
    for index, crossing in enumerate(shown):
        lead = "Another" if index else "One" if result.crossings[1:] or not result.solved else "The"
        phrase = crossing_phrase(result, crossing)
        stable = crossing.others_inside is not sp.false
        there = _there(result, crossing, speeds, angles) if stable else []
        blocks.append(Paragraph(f"{lead} critical value is ", phrase, ".", there))
    layered_surface = result.surface.has(*characteristic.names)
    if (
        characteristic.point
        and not shown
        and (not layered_surface or result.others_inside is False)
    ):
        surface = given_existence(result.surface, characteristic.point)
        steady = (
            result.vary is not None and result.solved and result.vary not in base_symbols(surface)
        )
        whatever = [", whatever ", result.vary, " is"] if steady else ""
        blocks.append(Paragraph("It is critical where ", surface, whatever, "."))
    blocks += root_notes(provisos(shown) if shown else [result.surface])
    if result.others_inside is False:
        blocks.append(Paragraph("The other eigenvalues are then never all stable."))
    else:
        blocks += _assignment(result, stated or ())
    if speeds:
        blocks.append(
            Paragraph(
                _transversal_phrase(result),
                ["" if result.transversal else [" if ", Math(rate(result), "!=", 0)], "."],
            )
        )
    elif result.transversality is not None and (result.crossings or not result.solved):
        blocks += _transversality(result, result.transversality, brief=stated is not None)
    if result.psi is not None:
        blocks += _angle(result, general=not angles)
    title = [capitalised(event(result)), " at ", subject(characteristic)]
    return Theorem(title, hypotheses(characteristic.point, result.kind.on_edge), blocks)


def _is_short(formula: sp.Expr | None) -> bool:
    return formula is not None and is_closed(formula, 2 * SHORT_FORMULA)


def _transversal_phrase(result: Criterion) -> str:
    alone = not result.transversal or result.characteristic.degree == result.kind.size
    return "The crossing is transversal" if alone else "The crossing is then transversal"


def provisos(crossings: Iterable[Crossing]) -> list[sp.Basic]:
    return [part for crossing in crossings for part in (crossing.when, crossing.others_inside)]


def needed(
    conditions: Sequence[Condition], characteristic: Characteristic, always: bool = True
) -> list[Condition]:
    """Leave out Δ₁⁺ in the plane, which the others imply, and unless `always` what always holds."""
    planar = characteristic.degree == 2 and characteristic.point is not None
    kept = (c for c in conditions if not (planar and c.name == Delta(1, +1)))
    return [c for c in kept if always or c.reduced is not sp.true]


def _assignment(result: Criterion, stated: Sequence[Condition]) -> list[Block]:
    characteristic, kind = result.characteristic, result.kind
    value = "" if kind.is_pair else kind.eigenvalue(not is_flow(characteristic))
    sentence: list[Inline] = [kind.statement, value]
    if kind.variants[1:] and not stated:
        sentence += [" (a ", variants(result), " bifurcation)"]
    if characteristic.degree > kind.size:
        sentence.append(", and the others are stable,")
    known = {condition.name.unsigned for condition in stated}
    lines = (result.equation, *needed(result.conditions, characteristic, always=False))
    old = [Math(quantity(c.name), c.relation, 0) for c in lines if c.name.unsigned in known]
    new = [condition_row(c) for c in lines if c.name.unsigned not in known]
    if not new:
        return [Paragraph(sentence, " if and only if ", joined(old, " and "), ".")]
    listed = [" ", joined(old), " and"] if old else []
    return [Paragraph(sentence, " if and only if", listed), Equations(*new)]


def rate(result: Criterion) -> Glyph:
    """Name what must not vanish: the derivative of the test function, or minus the root's."""
    root = variable(result.characteristic).name
    return derivative(quantity(result.equation.name) if result.kind.is_pair else root, result.vary)


def _transversality(result: Criterion, value: sp.Expr, brief: bool) -> list[Block]:
    if value.is_number and value != 0:
        return [Paragraph("The crossing is transversal: ", Math(rate(result), "=", value), ".")]
    if result.transversal:
        return [
            Paragraph(
                _transversal_phrase(result), ": ", Math(rate(result), "=", value, "!=", 0), "."
            )
        ]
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


def _angle(result: Criterion, general: bool) -> list[Block]:
    if is_flow(result.characteristic):
        pair = Glyph("±iω", r"\pm\mathrm{i}\omega")
        frequency = [", with ", Math(FREQUENCY, "=", result.psi)] if general else ""
        return [Paragraph("The pair is ", pair, frequency, ".")]
    pair = Glyph("exp(±iθ)", r"\mathrm{e}^{\pm\mathrm{i}\theta}")
    cosine = Math(_COSINE, "=", result.psi)
    possible = [
        [Math(PSI, "!=", sp.Rational(c.name.twice_cosine, 2)), f" ({c.name})"]
        for c in result.resonances
        if isinstance(c.name, Resonance) and c.reduced is not sp.true
    ]
    proviso = [" if ", joined(possible, " and ")] if possible else []
    resonance = [" There is no strong resonance", proviso, "."]
    return [Paragraph("The pair is ", pair, [", with ", cosine] if general else "", ".", resonance)]


def _there(result: Criterion, crossing: Crossing, speed: bool, angle: bool) -> list[Inline]:
    """Give what has a closed form at the critical value, unless it is given in general as well."""
    candidates = [
        (rate(result), crossing.transversality, None if speed else result.transversality),
        (
            FREQUENCY if is_flow(result.characteristic) else _COSINE,
            crossing.psi,
            None if angle else result.psi,
        ),
    ]
    there = [
        Math(name, "=", value)
        for name, value, general in candidates
        if _is_short(value) and value != general
    ]
    return [" There ", joined(there, " and "), "."] if there else []


def is_closed(formula: sp.Basic, most: int = SHORT_FORMULA) -> bool:
    """Whether a formula is short, and in the parameters alone."""
    return not formula.atoms(Named) and sp.count_ops(formula) <= most


def is_printable(result: Criterion, lines: float = 5) -> bool:
    """Whether the critical values, with their conditions, take only so many lines each."""
    return all(
        sp.count_ops([crossing.value, crossing.when, crossing.others_inside])
        <= lines * SHORT_FORMULA
        for crossing in result.crossings
    )


def crossing_phrase(result: Criterion, crossing: Crossing, others: bool = True) -> list[Inline]:
    """Give a critical value, when it is one, and whether stability changes there."""
    phrase: list[Inline] = [Math(crossing.parameter, "=", crossing.value)]
    if (when := proviso(crossing.when, result.characteristic.point)) is not sp.true:
        phrase += [", provided that ", when]
    inside = crossing.others_inside if others else sp.true
    if inside is sp.false:
        phrase.append("; another eigenvalue is then not stable")
    elif inside is not sp.true and not inside.has(*result.characteristic.names):
        phrase += ["; the other eigenvalues are then stable if ", inside]
    return phrase


@data.register
def _criterion_data(result: Criterion) -> dict[str, Json]:
    return layered(label_data(result.characteristic) | criterion_fields(result))


def criterion_fields(result: Criterion) -> dict[str, object]:
    """Return the JSON keys, with SymPy objects as their values."""
    keys = ("kind", "vary", "possible", "surface", "solved", "critical", "transversality", "psi")
    return {
        **{key: getattr(result, key) for key in (*keys, "witness", "others_inside")},
        "equation": vars(result.equation),
        "conditions": conditions_data(result.conditions),
        "resonances": conditions_data(result.resonances),
        "crossings": [{key: getattr(c, key) for key in _CROSSING_KEYS} for c in result.crossings],
    }


def conditions_data(conditions: Sequence[Condition]) -> list[dict[str, object]]:
    return [vars(condition) for condition in conditions]


def label_data(characteristic: Characteristic) -> dict[str, object]:
    return {"label": characteristic.point and characteristic.point.label}

"""All the closed forms of a model, topic by topic, as a paper orders them."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symbif.algebra.named import Named
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import capitalised, layered, point_phrase, setting, source
from symbif.export.describe.criteria import (
    criterion_fields,
    criterion_theorem,
    crossing_phrase,
    event,
    given_existence,
    hypotheses,
    is_closed,
    is_printable,
    never,
    rate,
    variants,
)
from symbif.export.describe.normal_form import form_phrase, statements
from symbif.export.describe.points import (
    characteristic_fields,
    eigenvalues,
    is_decoupled,
    linearisation,
    point_fields,
)
from symbif.export.describe.stability import is_in_coefficients, stability_fields, stability_theorem
from symbif.export.document import (
    Block,
    Code,
    Inline,
    Items,
    Math,
    Paragraph,
    Scope,
    Section,
    Theorem,
    joined,
)
from symbif.symbolic.context import model_brackets, model_facts
from symbif.symbolic.results import Criterion, Derivation, PointDerivation
from symbif.theory.bifurcations import TRANSCRITICAL

_MOST_IN_SUMMARY = 5  # More critical values would bury the verdicts.
Topic = Callable[[PointDerivation, bool], list[Block]]


@describe.register
def _derivation(result: Derivation) -> list[Block]:
    return [*setting(result.at), *summary(result), *advice(result), *sections(result).values()]


def summary(result: Derivation) -> list[Block]:
    """Give the short closed forms for the points at which stability can change."""
    rows: list[tuple[Inline, list[Inline]]] = []
    for derived in sorted(result.points, key=_support, reverse=True):
        point, sink = derived.point, given_existence(derived.stability.sink, derived.point)
        if not is_closed(sink):
            break  # Boundary points alone would make a misleading summary.
        name = point_phrase(point.label, capital=True)
        if sink is not sp.false:
            where = (
                ", where it exists,"
                if point.exists not in (sp.true, *sp.And.make_args(sink))
                else ""
            )
            verdict = " is always a sink" if sink is sp.true else [" is a sink if ", sink]
            rows.append(([name, where, verdict], _critical_values(derived)))
        elif _support(derived) == derived.characteristic.degree:
            rows.append(([name, " is never a sink"], []))
    few = sum(len(values) for _, values in rows) <= _MOST_IN_SUMMARY
    items = [
        joined([verdict, *values] if few else [verdict], "; ", "; ") for verdict, values in rows
    ]
    return [Paragraph("In short:"), Items(items)] if items else []


def advice(result: Derivation) -> list[Block]:
    """Point to a factor such as 1 - m, whose sign a modeller knows and the assumptions do not."""
    model = result.fixed_points.model
    facts = model_facts(model)
    brackets = [
        Math(bracket)
        for bracket in model_brackets(model)
        if bracket.free_symbols <= model.positives and facts.sign(bracket) is None
    ]
    if not brackets:
        return []
    example = Code(f"{sp.sstr(brackets[0].parts[0])} > 0")
    lead = ["Nothing is assumed about the sign of ", joined(brackets, " or "), "."]
    return [Paragraph(lead, " A line such as ", example, " in the model shortens the conditions.")]


def _critical_values(derived: PointDerivation) -> list[Inline]:
    return [
        [
            event(criterion, noun=""),
            [" at ", Math(crossing.parameter, "=", crossing.value)],
            _proviso(sp.And(crossing.when, crossing.others_inside)),
        ]
        for criterion in derived.criteria
        for crossing in criterion.crossings
        if is_closed(crossing.value) and crossing.others_inside is not sp.false
    ]


def _proviso(condition: sp.Basic) -> Inline:
    if condition is sp.true:
        return ""
    return [" if ", condition] if is_closed(condition, 15) else " under the conditions below"


def sections(result: Derivation) -> dict[str, Section]:
    """Return the sections that have something to say, by the keys that `--section` takes."""
    found = {
        "fixed-points": Section("Fixed points", describe(result.fixed_points)),
        "stability": Section("Stability", _by_point(result, _stability)),
        "bifurcations": Section("Bifurcations", _legend(result) + _by_point(result, _bifurcations)),
        "normal-forms": Section("Normal forms", _by_point(result, _normal_forms)),
    }
    return {key: section for key, section in found.items() if section.blocks}


def _legend(result: Derivation) -> list[Block]:
    possible = [c for derived in result.points for c in derived.criteria if c.possible]
    real = [
        [f" {capitalised(event(criterion))} stands for a ", variants(criterion), " bifurcation."]
        for criterion in possible
        if criterion.kind.variants[1:]
    ]
    lead = "Each point keeps the notation it was given above."
    return [Paragraph(lead, real[:1])] if possible else []


def _by_point(result: Derivation, topic: Topic) -> list[Block]:
    """Give a point a heading only if it has more than a sentence, and no theorem's title."""
    brief: list[Block] = []
    headed: list[Block] = []
    for derived in result.points:
        label, blocks = derived.point.label, topic(derived, _is_main(derived, result))
        if len(blocks) == 1 and isinstance(blocks[0], Paragraph):
            brief.append(Scope(label, blocks))
        elif blocks and isinstance(blocks[0], Theorem):
            headed.append(Scope(label, blocks))
        elif blocks:
            headed.append(Section(["At ", point_phrase(label)], [Scope(label, blocks)]))
    return brief + headed


def _is_main(derived: PointDerivation, result: Derivation) -> bool:
    """Whether to state the criteria in full: elsewhere the factors of P say it more briefly."""
    if is_decoupled(derived.characteristic):
        return False
    largest = _support(derived) == max(map(_support, result.points))
    return largest or is_in_coefficients(derived.stability)


def _support(derived: PointDerivation) -> int:
    return sum(value != 0 for value in derived.point.coordinates.values())


def _stability(derived: PointDerivation, main: bool) -> list[Block]:
    characteristic, stability = derived.characteristic, derived.stability
    if is_decoupled(characteristic) and stability.sink is sp.false:
        fixed = [key for key in ("source", "saddle") if getattr(stability, key) is sp.true]
        verdict = f"always a {fixed[0]}" if fixed else "never a sink"
        verdict = "never hyperbolic" if stability.non_hyperbolic is sp.true else verdict
        lead = " the eigenvalues are " if characteristic.degree > 1 else " the eigenvalue is "
        name, roots = point_phrase(derived.point.label), Math(eigenvalues(characteristic))
        return [Paragraph("At ", name, lead, roots, f", so it is {verdict}.")]
    return [*linearisation(characteristic, main), stability_theorem(stability, main)]


def _bifurcations(derived: PointDerivation, main: bool) -> list[Block]:
    point = derived.point
    possible = [criterion for criterion in derived.criteria if criterion.possible]
    impossible = [criterion for criterion in derived.criteria if not criterion.possible]
    if not possible:
        return [Paragraph("At ", point_phrase(point.label), " ", never(impossible))] if main else []
    if main:
        theorems, stated = [], list(derived.stability.conditions)
        for criterion in possible:
            theorems.append(criterion_theorem(criterion, stated))
            stated += criterion.conditions
        return (
            [*theorems, Paragraph("At this point ", never(impossible))]
            if impossible
            else [*theorems]
        )
    unstable = derived.stability.sink is sp.false
    lines = [line for criterion in possible for line in _in_brief(criterion, unstable)]
    if unstable:
        name = point_phrase(point.label)
        return [Paragraph("At ", name, ", which is never a sink: ", joined(lines, "; ", "; "), ".")]
    supposed = hypotheses(point, closed=any(c.kind.on_edge for c in possible))
    statement: list[Block] = [Paragraph("An eigenvalue is critical in these ways:"), Items(lines)]
    return [Theorem(["Bifurcations of ", point_phrase(point.label)], supposed, statement)]


def _in_brief(criterion: Criterion, unstable: bool) -> list[Inline]:
    name, characteristic = event(criterion), criterion.characteristic
    if not (criterion.crossings and criterion.solved and is_printable(criterion, 2.5)):
        surface = given_existence(criterion.surface, characteristic.point)
        return [[f"{name} where ", surface, _transversal(criterion, criterion.transversality)]]
    lines: list[Inline] = []
    for crossing in criterion.crossings:
        shown = replace(crossing, others_inside=sp.true) if unstable else crossing
        transversal = _transversal(criterion, crossing.transversality)
        lines.append([f"{name} at ", crossing_phrase(criterion, shown), transversal])
    return lines


def _transversal(criterion: Criterion, value: sp.Expr | None) -> list[Inline]:
    if value is None or criterion.characteristic.degree > 1:
        return []
    if any(name.name.endswith("_prime") for name in value.atoms(Named)):
        return []
    return ["; there ", Math(rate(criterion), "=", value)]


def _normal_forms(derived: PointDerivation, main: bool) -> list[Block]:
    forms, name = derived.normal_forms, point_phrase(derived.point.label)
    interior = _support(derived) == derived.characteristic.degree
    full = [f for f in forms if main or interior or f.criterion.kind.is_pair]
    full = [form for form in full if form.kind != TRANSCRITICAL]
    phrases = [form_phrase(form) for form in forms if form not in full]
    brief = [Paragraph("At ", name, " ", joined(phrases, "; ", "; "), ".")] if phrases else []
    return [*statements(full), *brief]


@data.register
def _derivation_data(result: Derivation) -> dict[str, Json]:
    listed = data(result.fixed_points)
    points = [
        layered(_fields(derived)) | {"normal_forms": list(map(data, derived.normal_forms))}
        for derived in result.points
    ]
    return listed | {"at": source(result.at), "vary": source(result.vary), "points": points}


def _fields(derived: PointDerivation) -> dict[str, object]:
    return {
        **point_fields(derived.point),
        **characteristic_fields(derived.characteristic),
        "stability": stability_fields(derived.stability),
        "criteria": [criterion_fields(criterion) for criterion in derived.criteria],
    }

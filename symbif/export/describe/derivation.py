"""All the closed forms of a model, topic by topic, as a paper orders them."""

from collections.abc import Callable, Sequence
from itertools import takewhile

import sympy as sp

from symbif.algebra.named import Named, base_symbols, unfold
from symbif.algebra.shorten import size
from symbif.export.describe import Json, data, describe
from symbif.export.describe.abbreviations import abbreviated
from symbif.export.describe.common import capitalised, layered, point_phrase, setting, source
from symbif.export.describe.criteria import (
    criterion_examples,
    criterion_fields,
    criterion_theorem,
    crossing_phrase,
    event,
    given_existence,
    hypotheses,
    is_printable,
    never,
    provisos,
    rate,
    variants,
)
from symbif.export.describe.findings import (
    MOST_NAMED,
    OTHERS_ARE_ONE,
    examples_sentence,
    root_notes,
)
from symbif.export.describe.normal_form import examples as form_examples
from symbif.export.describe.normal_form import form_phrase, statements
from symbif.export.describe.points import (
    characteristic_fields,
    eigenvalues,
    is_decoupled,
    linearisation,
    point_fields,
)
from symbif.export.describe.stability import (
    is_always,
    is_in_coefficients,
    lists_tests,
    stability_fields,
    stability_theorem,
    type_examples,
)
from symbif.export.describe.summary import advice, summary, support
from symbif.export.document import (
    Block,
    Inline,
    Items,
    Math,
    Paragraph,
    Scope,
    Section,
    Theorem,
    joined,
)
from symbif.symbolic.results import Criterion, Derivation, NormalForm, PointDerivation
from symbif.theory.bifurcations import TRANSCRITICAL

# At a boundary point in three dimensions or more, a longer surface is only given by its equation.
_LONGEST_SOLVED_SURFACE = 30
Topic = Callable[[PointDerivation, bool], list[Block]]


@describe.register
def _derivation(result: Derivation) -> list[Block]:
    return [
        *setting(result.at),
        *notes(result),
        *summary(result),
        *advice(result),
        *sections(result).values(),
    ]


def notes(result: Derivation) -> list[Block]:
    """Say for which points there are no criteria."""
    return [Paragraph(capitalised(note), ".") for note in result.notes]


def sections(result: Derivation) -> dict[str, Section]:
    """Return the sections that have something to say, by the keys that `--section` takes."""
    found = {
        "fixed-points": Section("Fixed points", describe(result.fixed_points)),
        "stability": Section("Stability", _by_point(result, _stability)),
        "bifurcations": Section("Bifurcations", _legend(result) + _by_point(result, _bifurcations)),
        "normal-forms": Section("Normal forms", _by_point(result, _normal_forms)),
        "witnesses": Section("Where each case occurs", _witnesses(result)),
    }
    found = {key: section for key, section in found.items() if section.blocks}
    taken = (*result.model.state, *result.model.parameters, *result.model.abbreviations)
    return dict(zip(found, abbreviated(list(found.values()), taken), strict=True))


def _witnesses(result: Derivation) -> list[Block]:
    items: list[Inline] = []
    for derived in result.points if result.fixed_points.model.parameters else ():
        own = _twin(derived, result) is None
        examples = (
            type_examples(derived.stability, not _is_main(derived, result))
            if own and not _is_dismissed(derived)
            else []
        )
        for criterion in derived.criteria if own else ():
            examples += criterion_examples(criterion, each=_lists_values(criterion))
        examples += [example for form in _printed_forms(derived) for example in form_examples(form)]
        if sentence := examples_sentence(examples, result.vary):
            items.append([point_phrase(derived.point.label, capital=True), ": ", sentence])
    lead = "Each of these was confirmed exactly or in interval arithmetic."
    unnamed = f" {OTHERS_ARE_ONE}" if len(result.fixed_points.model.parameters) > MOST_NAMED else ""
    return [Paragraph(lead, unnamed), Items(items)] if items else []


def _is_dismissed(derived: PointDerivation) -> bool:
    """Whether a line on the eigenvalues is all that is said of the point's type."""
    return is_decoupled(derived.characteristic) and derived.stability.sink is sp.false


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
        label, twin = derived.point.label, _twin(derived, result)
        if twin is not None and topic is not _normal_forms:
            same = [" has the characteristic polynomial of ", point_phrase(twin.point.label)]
            lead = [point_phrase(label, capital=True), same if topic is _stability else ""]
            rest = (
                ", so the same holds."
                if topic is _stability
                else [" has the bifurcations of ", same[1], "."]
            )
            (brief if _is_dismissed(twin) and not headed else headed).append(Paragraph(lead, rest))
            continue
        blocks = topic(derived, _is_main(derived, result))
        if len(blocks) == 1 and isinstance(blocks[0], Paragraph):
            brief.append(Scope(label, blocks))
        elif blocks and isinstance(blocks[0], Theorem):
            headed.append(Scope(label, blocks))
        elif blocks:
            headed.append(Section(["At ", point_phrase(label)], [Scope(label, blocks)]))
    return brief + headed


def _twin(derived: PointDerivation, result: Derivation) -> PointDerivation | None:
    """Return an earlier point that exists with this one and has the same eigenvalues."""

    def mark(other: PointDerivation) -> object:
        coefficients = sp.Tuple(*other.characteristic.coefficients)
        plain = other.point.explicit and coefficients.atoms(Named) <= set(
            other.point.stars.values()
        )
        return (other.point.exists, unfold(coefficients)) if plain else other.point.label

    earlier = takewhile(lambda other: other is not derived, result.points)
    alike = (other for other in earlier if other.point.exists == derived.point.exists)
    return next((other for other in alike if mark(other) == mark(derived)), None)


def _is_main(derived: PointDerivation, result: Derivation) -> bool:
    """Whether to state the criteria in full: elsewhere the factors of P say it more briefly."""
    if is_decoupled(derived.characteristic):
        return False
    largest = support(derived) == max(map(support, result.points))
    return largest or is_in_coefficients(derived.stability)


def _stability(derived: PointDerivation, main: bool) -> list[Block]:
    characteristic, stability = derived.characteristic, derived.stability
    if _is_dismissed(derived):
        fixed = [key for key in ("source", "saddle") if is_always(stability, key)]
        verdict = f"always a {fixed[0]}" if fixed else "never a sink"
        verdict = "never hyperbolic" if is_always(stability, "non_hyperbolic") else verdict
        lead = " the eigenvalues are " if characteristic.degree > 1 else " the eigenvalue is "
        name, roots = point_phrase(derived.point.label), Math(eigenvalues(characteristic))
        return [Paragraph("At ", name, lead, roots, f"; it is {verdict}.")]
    return [*linearisation(characteristic, main), stability_theorem(stability, main)]


def _bifurcations(derived: PointDerivation, main: bool) -> list[Block]:
    point = derived.point
    possible = [criterion for criterion in derived.criteria if criterion.possible]
    impossible = [criterion for criterion in derived.criteria if not criterion.possible]
    name = point_phrase(point.label)
    if not possible:
        return [Paragraph(never(impossible, [" at ", name]))]
    full = [c for c in possible if main and _deserves_theorem(c)]
    blocks: list[Block] = []
    stated = list(derived.stability.conditions) if full and lists_tests(derived.stability) else []
    for criterion in full:
        blocks.append(criterion_theorem(criterion, stated))
        stated += criterion.conditions
    brief = [criterion for criterion in possible if all(criterion is not c for c in full)]
    unstable = derived.stability.sink is sp.false
    lines = [line for criterion in brief for line in _in_brief(criterion, unstable)]
    ends = root_notes(part for c in brief for part in _stated_parts(c, unstable))
    ruled_out = [" ", never(impossible)] if impossible else []
    if unstable and not full:
        return [
            Paragraph(
                "At ", name, ", which is never a sink: ", joined(lines, "; ", "; "), ".", ruled_out
            ),
            *ends,
        ]
    if not lines:
        return [*blocks, Paragraph(never(impossible, [" at ", name]))] if impossible else blocks
    supposed = hypotheses(point, closed=any(c.kind.on_edge for c in brief))
    lead = f"An eigenvalue is {'also ' if full else ''}critical in these ways:"
    statement: list[Block] = [Paragraph(lead), Items(lines), *ends]
    statement += [Paragraph(never(impossible))] if impossible else []
    title = "Further bifurcations of " if full else "Bifurcations of "
    return [*blocks, Theorem([title, name], supposed, statement)]


def _deserves_theorem(criterion: Criterion) -> bool:
    """Wen's criterion is vacuous if the others are never stable, and idle at a known meeting."""
    plain = not criterion.surface.has(*criterion.characteristic.names)
    known = criterion.kind.on_edge and (
        _lists_values(criterion) or (plain and not criterion.crossings)
    )
    return criterion.others_inside is not False and not known


def _lists_values(criterion: Criterion) -> bool:
    short = _has_short_surface(criterion) and bool(criterion.crossings)
    return short and criterion.solved and is_printable(criterion, 2.5)


def _has_short_surface(criterion: Criterion) -> bool:
    """Whether critical values may be short enough to print, and so worth computing."""
    point = criterion.characteristic.point
    if point is None or criterion.characteristic.degree < 3 or 0 not in point.stars.values():
        return True
    equations = criterion.surface.atoms(sp.Eq)
    return all(size(unfold(equation)) <= _LONGEST_SOLVED_SURFACE for equation in equations)


def _stated_parts(criterion: Criterion, unstable: bool) -> list[sp.Basic]:
    if not _lists_values(criterion):
        return [criterion.surface]
    return [c.when for c in criterion.crossings] if unstable else provisos(criterion.crossings)


def _in_brief(criterion: Criterion, unstable: bool) -> list[Inline]:
    name, characteristic = event(criterion), criterion.characteristic
    scalar = characteristic.degree == 1 and criterion.vary in base_symbols(criterion.surface)
    if not _lists_values(criterion):
        surface = given_existence(criterion.surface, characteristic.point)
        hidden = criterion.others_inside is False and not unstable
        beside = "; another eigenvalue is then not stable" if hidden else ""
        speed = _transversal(criterion, criterion.transversality) if scalar else ""
        return [[f"{name} where ", surface, beside, speed]]
    lines: list[Inline] = []
    for crossing in criterion.crossings:
        speed = _transversal(criterion, crossing.transversality) if scalar else ""
        lines.append([f"{name} at ", crossing_phrase(criterion, crossing, not unstable), speed])
    return lines


def _transversal(criterion: Criterion, value: sp.Expr | None) -> list[Inline]:
    if value is None or any(name.name.endswith("_prime") for name in value.atoms(Named)):
        return []
    return ["; there ", Math(rate(criterion), "=", value)]


def _printed_forms(derived: PointDerivation) -> Sequence[NormalForm]:
    return derived.normal_forms if all(map(_has_short_surface, derived.criteria)) else ()


def _normal_forms(derived: PointDerivation, main: bool) -> list[Block]:
    forms, name = _printed_forms(derived), point_phrase(derived.point.label)
    interior = support(derived) == derived.characteristic.degree
    full = [f for f in forms if main or interior or f.criterion.kind.is_pair]
    full = [form for form in full if form.kind != TRANSCRITICAL]
    phrases = [form_phrase(form) for form in forms if form not in full]
    brief = [Paragraph("At ", name, " ", joined(phrases, "; ", "; "), ".")] if phrases else []
    return [*statements(full), *brief]


@data.register
def _derivation_data(result: Derivation) -> dict[str, Json]:
    listed, labels = data(result.fixed_points), {derived.point.label for derived in result.points}
    points = [
        layered(_fields(derived)) | {"normal_forms": list(map(data, derived.normal_forms))}
        for derived in result.points
    ]
    return listed | {
        "at": source(result.at),
        "vary": source(result.vary),
        "points": points,
        "notes": list(result.notes),
        "without_criteria": [
            layered(point_fields(p)) for p in result.fixed_points if p.label not in labels
        ],
    }


def _fields(derived: PointDerivation) -> dict[str, object]:
    return {
        **point_fields(derived.point),
        **characteristic_fields(derived.characteristic),
        "stability": stability_fields(derived.stability),
        "criteria": [criterion_fields(criterion) for criterion in derived.criteria],
    }

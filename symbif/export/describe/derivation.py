"""All the closed forms of a model, topic by topic, as a paper orders them."""

from typing import Any

import sympy as sp

from symbif.export.describe import data, describe
from symbif.export.describe.common import (
    kind_name,
    layered,
    point_phrase,
    setting,
    source,
)
from symbif.export.describe.criteria import (
    criterion_fields,
    criterion_theorem,
    crossing_phrase,
    stability_fields,
    stability_theorem,
)
from symbif.export.describe.points import (
    characteristic_fields,
    is_decoupled,
    linearisation,
    point_fields,
)
from symbif.export.document import Block, Inline, Items, Math, Paragraph, Section, joined
from symbif.symbolic.results import Criterion, Derivation, PointDerivation


@describe.register
def _derivation(result: Derivation) -> list[Block]:
    return [*setting(result.at), *sections(result).values()]


def sections(result: Derivation) -> dict[str, Section]:
    """Return the sections that have something to say, by the keys that `--section` takes."""
    points = result.points
    found = {
        "fixed-points": Section("Fixed points", describe(result.fixed_points)),
        "stability": Section("Stability", _by_point(points, _stability)),
        "bifurcations": Section("Bifurcations", _by_point(points, _bifurcations)),
        "normal-forms": Section("Normal forms", _by_point(points, _normal_forms)),
    }
    return {key: section for key, section in found.items() if section.blocks}


def _by_point(points: tuple[PointDerivation, ...], topic: Any) -> list[Block]:
    """Give a point a heading only if there is more than a sentence to say of it."""
    said = [(derived.point.label, blocks) for derived in points if (blocks := topic(derived))]
    brief = [blocks[0] for _, blocks in said if len(blocks) == 1 and type(blocks[0]) is Paragraph]
    rest = [(label, blocks) for label, blocks in said if blocks[0] not in brief]
    return [*brief, *(Section(["At ", point_phrase(label)], blocks) for label, blocks in rest)]


def _stability(derived: PointDerivation) -> list[Block]:
    characteristic, stability = derived.characteristic, derived.stability
    decoupled = is_decoupled(characteristic)
    if decoupled and stability.sink is sp.false:
        fixed = [key for key in ("source", "saddle") if getattr(stability, key) is sp.true]
        verdict = f"always a {fixed[0]}" if fixed else "never a sink"
        verdict = "never hyperbolic" if stability.non_hyperbolic is sp.true else verdict
        plural = "s are " if characteristic.degree > 1 else " is "
        eigenvalues = Math(list(characteristic.eigenvalues))
        name = point_phrase(derived.point.label)
        return [
            Paragraph("At ", name, " the eigenvalue", plural, eigenvalues, f": it is {verdict}.")
        ]
    return [*linearisation(characteristic, not decoupled), stability_theorem(stability)]


def _bifurcations(derived: PointDerivation) -> list[Block]:
    possible = [criterion for criterion in derived.criteria if criterion.possible]
    if not possible:
        return []
    if is_decoupled(derived.characteristic) or derived.stability.sink is sp.false:
        return [Items([line for criterion in possible for line in _in_brief(criterion)])]
    blocks: list[Block] = [criterion_theorem(criterion) for criterion in possible]
    if never := [kind_name(c.kind) for c in derived.criteria if not c.possible]:
        blocks.append(Paragraph("There is no ", joined(never, " or "), " bifurcation."))
    return blocks


def _in_brief(criterion: Criterion) -> list[Inline]:
    name = kind_name(criterion.kind, capital=True)
    if criterion.crossings:
        count = len(criterion.crossings)
        return [[f"{name} at ", crossing_phrase(criterion, i)] for i in range(count)]
    return [[f"{name} where ", criterion.equation.reduced]]


def _normal_forms(derived: PointDerivation) -> list[Block]:
    return [block for form in derived.normal_forms for block in describe(form)]


@data.register
def _derivation_data(result: Derivation) -> dict[str, Any]:
    listed = data(result.fixed_points)
    points = [layered(_fields(derived)) for derived in result.points]
    return listed | {"at": source(result.at), "vary": source(result.vary), "points": points}


def _fields(derived: PointDerivation) -> dict[str, Any]:
    return {
        **point_fields(derived.point),
        **characteristic_fields(derived.characteristic),
        "stability": stability_fields(derived.stability),
        "criteria": [criterion_fields(criterion) for criterion in derived.criteria],
    }

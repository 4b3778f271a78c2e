"""The fixed points at given values, with their types."""

import re

from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import (
    as_point,
    attributes,
    decimals,
    point_name,
    point_symbol,
    setting,
    source,
    spectrum,
    spectrum_data,
)
from symbif.export.describe.points import point_statement
from symbif.export.document import Block, Equations, Formula, Inline, Math, Paragraph, Table, joined
from symbif.export.numbers import number, terminating, typed
from symbif.kinds import PointType
from symbif.numeric.results import Classification, ClassifiedPoint

# An exact value is worth showing unless it has a long integer, or is long itself.
_TOO_LONG = r"\d{5}|.{30}"


@describe.register
def _classification(result: Classification) -> list[Block]:
    return [*setting(result.at), *classified_points(result)]


def classified_points(result: Classification) -> list[Block]:
    """Give the types, then the coordinates, then how far the list can be trusted."""
    points = sorted(result.points, key=lambda point: not point.feasible)
    blocks = _table(points) if points else []
    if not points and not result.families:
        blocks = [Paragraph("No fixed point was found.")]
    blocks += [
        Paragraph(point_statement(family), " They are non-hyperbolic.")
        for family in result.families
    ]
    where: list[Inline] = []
    if result.box:
        sides = zip(result.model.state, result.box, strict=True)
        where = [" for ", joined(Math(typed(a), "<=", x, "<=", typed(b)) for x, (a, b) in sides)]
    return [*blocks, completeness(result.complete, where, result.notes)]


def completeness(complete: bool, where: Inline, notes: tuple[str, ...]) -> Paragraph:
    """Say whether a list is proved complete, and pass on the method's notes."""
    verdict = "The list is proved complete" if complete else "The list is not proved complete"
    return Paragraph(verdict, where, ".", [f" {note}" for note in notes])


@describe.register
def _point(point: ClassifiedPoint) -> list[Block]:
    return _table([point])


def _table(points: list[ClassifiedPoint]) -> list[Block]:
    rows = [[point_name(p.label), _type(p), spectrum(p.eigenvalues)] for p in points]
    coordinates = [Math(point_symbol(point.label), "=", _coordinates(point)) for point in points]
    return [
        Table(["point", "type", "eigenvalues"], rows),
        Paragraph("The values of ", Math(as_point(list(points[0].state))), " are"),
        Equations(*coordinates),
    ]


def _type(point: ClassifiedPoint) -> str:
    name = point.type if point.proved or not point.eigenvalues else f"{point.type} (not proved)"
    return name if point.feasible else f"{name}, not feasible"


def _coordinates(point: ClassifiedPoint) -> Formula:
    rounded = as_point([number(value, point.digits) for value in point.state.values()])
    exact = list((point.exact or {}).values())
    if not exact or any(
        re.search(_TOO_LONG, str(value)) for value in exact if not terminating(value)
    ):
        return rounded
    if all(map(terminating, exact)):
        return as_point([typed(value) for value in exact])
    return Math(as_point(exact), "=", rounded)


@data.register
def _classification_data(result: Classification) -> dict[str, Json]:
    return attributes(result, "at digits complete") | {
        "box": result.box and source(dict(zip(result.model.state, result.box, strict=True))),
        "points": source(result.points),
        "families": [data(f) | {"type": PointType.NON_HYPERBOLIC} for f in result.families],
        "notes": result.notes,
    }


@data.register
def _point_data(point: ClassifiedPoint) -> dict[str, Json]:
    return {
        "label": point.label,
        "state": decimals(point.state, point.digits),
        "exact": source(point.exact),
        "feasible": point.feasible,
        "eigenvalues": spectrum_data(point.eigenvalues, point.digits),
        "type": point.type,
        "proved": point.proved,
    }

"""The few lines with which a derivation opens."""

from collections.abc import Sequence

import sympy as sp

from symbif.algebra.building import conjuncts
from symbif.algebra.named import Named, base_symbols
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import reduced
from symbif.algebra.signs.facts import Facts
from symbif.export.describe.common import as_point, point_phrase
from symbif.export.describe.criteria import (
    SHORT_FORMULA,
    event,
    given_existence,
    is_closed,
    proviso,
    variants,
)
from symbif.export.describe.findings import root_notes
from symbif.export.describe.stability import (
    is_always,
    short_intervals,
    shows_interval,
    solved_phrase,
)
from symbif.export.document import Block, Code, Inline, Items, Math, Paragraph, joined
from symbif.symbolic.context import model_brackets, model_facts
from symbif.symbolic.results import Crossing, Derivation, PointDerivation, StableInterval

# More critical values would bury the verdicts.
_MOST_IN_SUMMARY = 5
_MOST_CASES = 3
# In operations: a longer condition would do the same.
_LONGEST_PROVISO = 15
# The size of a proviso past which a meeting of points is left to the theorems.
_LONGEST_MEETING = 6


def support(derived: PointDerivation) -> int:
    """Count the coordinates that are not zero."""
    return sum(value != 0 for value in derived.point.coordinates.values())


def summary(result: Derivation) -> list[Block]:
    """Give the short closed forms for the points at which stability can change."""
    rows: list[tuple[list[Inline], list[Inline]]] = []
    sinks = []
    for derived in sorted(result.points, key=support, reverse=True):
        sink = given_existence(derived.stability.sink, derived.point)
        stars = set(derived.point.stars.values())
        sink = sp.true if is_always(derived.stability, "sink") else sink
        long = not sink.atoms(Named) <= stars or sp.count_ops(sink) > SHORT_FORMULA
        if long and not _intervals(derived):
            break  # Boundary points alone would make a misleading summary.
        if sink is not sp.false or support(derived) == derived.characteristic.degree:
            rows.append((_verdict(derived, sink), _critical_values(derived)))
            shown = [
                part for case in _intervals(derived) for part in (case.when, case.low, case.high)
            ]
            sinks += shown or [sink]
    few = sum(len(values) for _, values in rows) <= _MOST_IN_SUMMARY
    items = [
        joined([verdict, *values] if few else [verdict], "; ", "; ") for verdict, values in rows
    ]
    return [Paragraph("In short:"), Items(items), *root_notes(sinks, result.vary)] if items else []


def _verdict(derived: PointDerivation, sink: sp.Basic) -> list[Inline]:
    point, stability = derived.point, derived.stability
    name: list[Inline] = [point_phrase(point.label, capital=True)]
    if sink is sp.false:
        return [name, " is never a sink"]
    # The coordinates are defined with the fixed points, so here they are only named.
    plain = {star: sp.Symbol(star.name) for star in point.stars.values() if isinstance(star, Named)}
    if sink.has(*plain, *point.unknowns) and not _intervals(derived):
        name += [" ", Math(as_point([star.xreplace(plain) for star in point.stars.values()]))]
    cases = _intervals(derived)
    said = (
        conjuncts(sink)
        if not cases
        else [part for part in conjuncts(point.exists) if stability.vary in base_symbols(part)]
    )
    if not set(conjuncts(point.exists)) <= {sp.true, *said}:
        name.append(", where it exists,")
    verdict: list[Inline] = [" is a sink if and only if ", sink.xreplace(plain)]
    if cases:
        verdict = [
            " is a sink exactly for ",
            joined((solved_phrase(c, stability) for c in cases), "; and for ", "; for "),
        ]
    verdict = [" is always a sink"] if sink is sp.true else verdict
    ruled_out = [c for c in derived.criteria if not c.possible and not c.kind.on_edge]
    if ruled_out and support(derived) == derived.characteristic.degree:
        verdict += ["; it has no ", variants(*ruled_out), " bifurcation"]
    return [name, verdict]


def advice(result: Derivation) -> list[Block]:
    """Point to a factor such as 1 - m, whose sign a modeller knows and the assumptions do not."""
    model = result.fixed_points.model
    facts = model_facts(model)
    brackets = [
        Math(bracket)
        for bracket in model_brackets(model)
        if bracket.free_symbols <= model.positives
        and bracket.as_coeff_Add()[0] != 0
        and facts.sign(bracket) is None
    ]
    if not brackets:
        return []
    example = Code(f"{sp.sstr(brackets[0].parts[0])} > 0")
    lead = ["Nothing is assumed about the sign of ", joined(brackets, " or "), "."]
    return [Paragraph(lead, " A line such as ", example, " in the model shortens the conditions.")]


def _critical_values(derived: PointDerivation) -> list[Inline]:
    if _intervals(derived):
        return []
    facts = model_facts(derived.point.model)
    unsolved = (
        c for c in derived.criteria if c.others_inside and not c.kind.on_edge and not c.crossings
    )
    surfaces = ((c, given_existence(c.surface, derived.point)) for c in unsolved)
    places: list[Inline] = [
        [event(criterion, noun=""), " where ", surface]
        for criterion, surface in surfaces
        if is_closed(surface, _LONGEST_PROVISO)
        and not surface.has(sp.CRootOf)
        and criterion.characteristic.degree == criterion.kind.size
    ]
    return places + [
        [
            event(criterion, noun=""),
            [" at ", Math(crossing.parameter, "=", crossing.value)],
            _briefly(proviso(_both(crossing, facts), derived.point)),
        ]
        for criterion in derived.criteria
        for crossing in criterion.crossings
        if is_closed(crossing.value)
        and crossing.others_inside is not sp.false
        and (
            not criterion.kind.on_edge
            or size(crossing.when & crossing.others_inside) <= _LONGEST_MEETING
        )
    ]


def _both(crossing: Crossing, facts: Facts) -> sp.Basic:
    both = sp.And(crossing.when, crossing.others_inside)
    known = facts.given(crossing.others_inside)
    parts = (part for part in conjuncts(crossing.when) if reduced(part, known) is not sp.true)
    return (
        sp.And(*parts, crossing.others_inside)
        if is_closed(both) and both != crossing.when
        else both
    )


def _intervals(derived: PointDerivation) -> Sequence[StableInterval]:
    """Return the intervals of stability, if they are short and say more than the condition."""
    stability, interior = derived.stability, support(derived) == derived.characteristic.degree
    cases = short_intervals(stability) if stability.is_step or interior else ()
    short = (
        all(is_closed(sp.Tuple(c.when, c.low, c.high)) for c in cases) and len(cases) <= _MOST_CASES
    )
    telling = any(c.lost_by and not c.lost_by.on_edge for c in cases)
    plain = len(cases) == 1 and shows_interval(stability)
    return cases if short and telling and not plain else ()


def _briefly(condition: sp.Basic) -> Inline:
    if condition is sp.true:
        return ""
    return (
        [" if ", condition]
        if is_closed(condition, _LONGEST_PROVISO) and not condition.has(sp.CRootOf)
        else " under the conditions below"
    )

"""The few lines with which a derivation opens."""

from collections.abc import Sequence

import sympy as sp

from symbif.algebra.building import conjuncts
from symbif.algebra.named import Named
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
from symbif.export.describe.stability import short_intervals, solved_phrase
from symbif.export.document import Block, Code, Inline, Items, Math, Paragraph, joined
from symbif.symbolic.context import model_brackets, model_facts
from symbif.symbolic.results import Crossing, Derivation, PointDerivation, StableInterval

# More critical values would bury the verdicts.
_MOST_IN_SUMMARY = 5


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
        if not sink.atoms(Named) <= stars or sp.count_ops(sink) > SHORT_FORMULA:
            break  # Boundary points alone would make a misleading summary.
        if sink is not sp.false or support(derived) == derived.characteristic.degree:
            rows.append((_verdict(derived, sink), _critical_values(derived)))
            sinks.append(sink)
    few = sum(len(values) for _, values in rows) <= _MOST_IN_SUMMARY
    items = [
        joined([verdict, *values] if few else [verdict], "; ", "; ") for verdict, values in rows
    ]
    return [Paragraph("In short:"), Items(items), *root_notes(sinks)] if items else []


def _verdict(derived: PointDerivation, sink: sp.Basic) -> list[Inline]:
    point, stability = derived.point, derived.stability
    name: list[Inline] = [point_phrase(point.label, capital=True)]
    if sink is sp.false:
        return [name, " is never a sink"]
    # The coordinates are defined with the fixed points, so here they are only named.
    plain = {star: sp.Symbol(star.name) for star in point.stars.values() if isinstance(star, Named)}
    if sink.has(*plain, *point.unknowns):
        name += [" ", Math(as_point([star.xreplace(plain) for star in point.stars.values()]))]
    if not set(conjuncts(point.exists)) <= {sp.true, *conjuncts(sink)}:
        name.append(", where it exists,")
    verdict: list[Inline] = [" is a sink if and only if ", sink.xreplace(plain)]
    if cases := _steps(derived):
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
        if bracket.free_symbols <= model.positives and facts.sign(bracket) is None
    ]
    if not brackets:
        return []
    example = Code(f"{sp.sstr(brackets[0].parts[0])} > 0")
    lead = ["Nothing is assumed about the sign of ", joined(brackets, " or "), "."]
    return [Paragraph(lead, " A line such as ", example, " in the model shortens the conditions.")]


def _critical_values(derived: PointDerivation) -> list[Inline]:
    if _steps(derived):
        return []
    facts = model_facts(derived.point.model)
    return [
        [
            event(criterion, noun=""),
            [" at ", Math(crossing.parameter, "=", crossing.value)],
            _briefly(proviso(_both(crossing, facts), derived.point)),
        ]
        for criterion in derived.criteria
        for crossing in criterion.crossings
        if is_closed(crossing.value) and crossing.others_inside is not sp.false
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


def _steps(derived: PointDerivation) -> Sequence[StableInterval]:
    """Return the critical step by cases, if that is short."""
    cases = short_intervals(derived.stability) if derived.stability.is_step else ()
    return cases if all(is_closed(sp.Tuple(c.when, c.high)) for c in cases) else ()


def _briefly(condition: sp.Basic) -> Inline:
    if condition is sp.true:
        return ""
    return (
        [" if ", condition]
        if is_closed(condition, 15) and not condition.has(sp.CRootOf)
        else " under the conditions below"
    )

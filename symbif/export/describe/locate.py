"""The bifurcations in a range: a table first, then each point's evidence."""

from collections import Counter, defaultdict

import sympy as sp

from symbif.export.describe import Json, data, describe
from symbif.export.describe.classify import completeness
from symbif.export.describe.common import (
    FREQUENCY,
    PSI,
    attributes,
    capitalised,
    decimals,
    degenerate,
    derivative,
    point_name,
    point_phrase,
    precise,
    quantity,
    setting,
    source,
    spectrum,
    spectrum_data,
    state,
)
from symbif.export.document import Block, Formula, Inline, Math, Paragraph, Strong, Table, joined
from symbif.export.numbers import number, typed
from symbif.export.typeset.spelling import latex_name
from symbif.kinds import Side
from symbif.numeric.results import Bifurcation, Bifurcations
from symbif.theory.bifurcations import TRANSCRITICAL, mode_of

_BOUND_DIGITS = 10  # The table above has the ends in full.


@describe.register
def _bifurcations(result: Bifurcations) -> list[Block]:
    return [*setting(result.at, but=[result.vary]), *overview(result), *evidence(result)]


def overview(result: Bifurcations) -> list[Block]:
    """List the critical values, the intervals of stability, and whether any may be missing."""
    low, high = map(typed, result.range)
    of = f" of cycles of period {result.period}" if result.period > 1 else ""
    scope = [of, " for ", Math(low, "<=", result.vary, "<=", high)]
    if result.points:
        rows = [[_value(p), point_name(p.label), _verdict(p)] for p in result.points]
        header = ["critical value", "cycle" if of else "point", "bifurcation"]
        blocks: list[Block] = [Paragraph("Bifurcations", scope, ":"), Table(header, rows)]
    else:
        none = "There is no bifurcation" if result.complete else "No bifurcation was found"
        blocks = [Paragraph(none, scope, ".")]
    return [*blocks, _stable(result), completeness(result.complete, "", result.notes)]


def _value(point: Bifurcation) -> Math:
    return precise(point.vary, point.value, point.exact, point.digits)


def _verdict(point: Bifurcation) -> str:
    quality = point.degeneracy or point.criticality
    outside = "" if point.others_inside else " (already unstable)"
    return ", ".join(filter(None, [point.kind.spelt, quality])) + outside


def _stable(result: Bifurcations) -> Paragraph:
    if not result.stable:
        what = "cycle" if result.period > 1 else "feasible fixed point"
        return Paragraph(f"No {what} is a sink there." if result.complete else "No sink was found.")
    digits = min(result.digits, _BOUND_DIGITS)
    found: dict[str, Counter[Math]] = defaultdict(Counter)
    for part in result.stable:
        close = number(part.low, digits) == number(part.high, digits)
        low, high = (
            number(end, result.digits if close else digits) for end in (part.low, part.high)
        )
        found[part.label][Math(low, "<", result.vary, "<", high)] += 1
    owners = [
        [
            [_owner(label, result.period), " for "],
            joined(([s, f" ({n} of them)"] if n > 1 else s for s, n in spans.items()), " and "),
        ]
        for label, spans in found.items()
    ]
    return Paragraph("Stable in this range: ", joined(owners, "; ", "; "), ".")


def evidence(result: Bifurcations) -> list[Block]:
    """Give each point's numbers, but not where a boundary point is unstable on both sides."""
    blocks: list[Block] = []
    for point in result.points:
        if point.others_inside or all(point.state.values()):
            blocks += _details(point, Math(point.vary, "=", number(point.value)))
    return blocks


@describe.register
def _bifurcation(point: Bifurcation) -> list[Block]:
    return _details(point, _value(point))


def _details(point: Bifurcation, value: Math) -> list[Block]:
    rows: list[list[Inline]] = [
        ["state", state(point.state.values())],
        ["eigenvalues", spectrum(point.eigenvalues)],
    ]
    if point.conditions:
        lines = (Math(quantity(name), "=", number(v)) for name, v in point.conditions.items())
        rows.append(["criterion", joined(lines)])
    if point.transversality is not None:
        rows.append(["transversality", Math(*_rate(point), number(point.transversality))])
    if point.psi is not None:
        of_flow = (mode := mode_of(point.kind)) is not None and not any(mode.discrete)
        row, name = ("frequency", FREQUENCY) if of_flow else ("angle", PSI)
        rows.append([row, Math(name, "=", number(point.psi))])
    if point.coefficient is not None:
        rows.append(["coefficient", number(point.coefficient)])
    title = Strong(f"{capitalised(point.kind.spelt)} bifurcation")
    outside = "" if point.others_inside else " Another eigenvalue is not stable."
    headline = [title, " of ", _owner(point.label, point.period), " at ", value, "."]
    return [Paragraph(headline, _outcome(point), outside), Table(["", ""], rows)]


def _owner(label: str, period: int) -> Inline:
    return point_phrase(label) if period == 1 else [f"a {period}-cycle (", point_name(label), ")"]


def _rate(point: Bifurcation) -> list[Formula]:
    if point.psi is not None and point.conditions:
        return [derivative(quantity(next(iter(point.conditions))), point.vary), "="]
    if not point.kind.follows_eigenvalue:
        return []
    root = "μ" if latex_name(point.vary.name) == latex_name("λ") else "λ"
    return [derivative(root, point.vary), "="]


def _outcome(point: Bifurcation) -> list[Inline]:
    """Say what is born, on which side, and how large it is."""
    if point.degeneracy:
        return [f" It is {degenerate(point.degeneracy)}, so no direction is given."]
    if point.kind == TRANSCRITICAL:
        return [" Two branches cross, and exchange the stability of the critical eigenvalue."]
    if point.side is None:
        return []
    orbits = "fixed points" if point.period == 1 else f"{point.period}-cycles"
    quality = "attracting" if point.attracting else "unstable"
    one = ", one of them attracting," if point.others_inside else ""
    born = point.kind.outcome.format(
        quality=quality, orbits=orbits, doubled=2 * point.period, one=one
    )
    sentence: list[Inline] = [f" {born} just {point.side} this value"]
    if point.amplitude is not None:
        critical = sp.Symbol(f"{point.vary}_c")
        distance = point.vary - critical if point.side == Side.ABOVE else critical - point.vary
        size = Math(number(point.amplitude, 4), sp.sqrt(distance))
        sentence += [" ", critical, ", with amplitude about ", size]
    return [*sentence, "."]


@data.register
def _bifurcations_data(result: Bifurcations) -> dict[str, Json]:
    return {
        "at": source({p: value for p, value in result.at.items() if p != result.vary}),
        **attributes(result, "vary range digits period complete"),
        "stable": [decimals((part.low, part.high), result.digits) for part in result.stable],
        "stable_labels": [part.label for part in result.stable],
        **attributes(result, "points notes"),
    }


@data.register
def _bifurcation_data(point: Bifurcation) -> dict[str, Json]:
    numbers = "state conditions transversality psi coefficient amplitude"
    return {
        **attributes(point, "kind label"),
        "value": decimals(point.value, point.digits),
        "exact": source(point.exact),
        "eigenvalues": spectrum_data(point.eigenvalues, point.digits),
        "others_inside": point.others_inside,
        **attributes(point, numbers, point.digits),
        **attributes(point, "resonance criticality degeneracy side attracting period"),
    }

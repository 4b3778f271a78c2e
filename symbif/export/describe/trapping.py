"""Ultimate bounds, and the box that traps every positive orbit."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR

import sympy as sp

from symbif.algebra.numbers.decimals import outward
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import (
    as_point,
    attributes,
    decimals,
    layered,
    point_phrase,
    setting,
    source,
    state,
)
from symbif.export.document import (
    Block,
    Equations,
    Glyph,
    Inline,
    Math,
    Paragraph,
    Strong,
    Table,
    Theorem,
    joined,
)
from symbif.export.numbers import glyph, number, terminating
from symbif.trapping.bounds import Bounds
from symbif.trapping.convergence import GlobalStability

_LIMSUP, _LIMINF = Glyph("limsup", r"\limsup"), Glyph("liminf", r"\liminf")


@describe.register
def _bounds(result: Bounds) -> list[Block]:
    def limits(names: Mapping[sp.Symbol, sp.Expr]) -> list[Inline]:
        return joined((Math(_LIMSUP, x, "<=", bound) for x, bound in names.items()), " and ")

    return [
        *setting(result.at),
        Theorem(
            "Positivity and boundedness",
            "An orbit that starts with every state positive stays positive.",
            [Paragraph("It is bounded, with ", limits(result.ultimate), ".")],
        ),
        Paragraph("The hypotheses of the upper/lower iteration are"),
        Equations(*(Math(rate, "<=", 1) for rate in result.rates.values())),
        Paragraph("Under them ", limits(result.sharper), "."),
        Paragraph(
            "They lead to an attracting box, not to global stability: that has to be checked for "
            "each set of values."
        ),
    ]


@data.register
def _bounds_data(result: Bounds) -> dict[str, Json]:
    iteration = {
        x: {"rate": c.rate, "crowding": c.crowding, "power": c.power}
        for x, c in result.comparisons.items()
    }
    fields = {key: getattr(result, key) for key in ("at", "ultimate", "hypotheses", "sharper")}
    return layered(fields | {"iteration": iteration})


@describe.register
def _global_stability(result: GlobalStability) -> list[Block]:
    rounds = f"{result.rounds} {'rounds' if result.rounds > 1 else 'round'}"
    if result.point and result.label:
        verdict = Paragraph(
            Strong("Globally stable, proved."),
            " Every orbit with all states positive converges to ",
            point_phrase(result.label),
            ", ",
            Math(as_point(result.model.state), "=", state(result.point.values(), result.digits)),
            f". The upper/lower iteration shrinks in {rounds} to a box round it, on which the map "
            "is a contraction with constant at most ",
            _outward(sp.Rational(result.contraction), ROUND_CEILING),
            ".",
        )
        return [*setting(result.at), verdict]
    rows = [
        [x, _outward(low, ROUND_FLOOR), _outward(high, ROUND_CEILING)]
        for x, (low, high) in zip(result.model.state, result.box, strict=True)
    ]
    return [
        *setting(result.at),
        Paragraph(
            Strong("Global stability is not proved."),
            f" The upper/lower iteration stops after {rounds}. Every orbit with all states "
            "positive approaches this box",
            ", so the model is permanent" if result.permanent else "",
            "; nothing more follows, for or against.",
        ),
        Table(["state", Math(_LIMINF, ">="), Math(_LIMSUP, "<=")], rows),
        Paragraph(_hypotheses(result)),
    ]


def _hypotheses(result: GlobalStability) -> Inline:
    if not result.failing:
        return "The hypotheses of the iteration hold; they give only the box."
    failing = joined(([number(result.rates[x]), " for ", x] for x in result.failing), " and ")
    return [
        "The hypothesis that no growth rate exceeds 1 fails, with ",
        failing,
        ". The box does not rest on it.",
    ]


def _outward(end: sp.Expr, rounding: str) -> Glyph:
    if not end.is_finite:
        return Glyph("above 1e100", r"\text{above } 10^{100}")
    return glyph(outward(end, rounding))


@data.register
def _global_stability_data(result: GlobalStability) -> dict[str, Json]:
    box = [[terminating(end) for end in ends] for ends in result.box]
    return {
        **attributes(result, "at proved label"),
        "state": decimals(result.point, result.digits),
        "contraction": result.contraction,
        "box": source(dict(zip(result.model.state, box, strict=True))),
        **attributes(result, "permanent rounds"),
        "rates": decimals(result.rates, result.digits),
        "failing": source(result.failing),
    }

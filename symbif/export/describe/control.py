"""Hybrid control at given values."""

import sympy as sp

from symbif.export.describe import Json, data, describe
from symbif.export.describe.classify import completeness
from symbif.export.describe.common import (
    attributes,
    collected,
    monic,
    point_phrase,
    precise,
    quantity,
    setting,
    spectrum_data,
    state,
)
from symbif.export.describe.feedback import gains_data, placed_points
from symbif.export.describe.points import JACOBIAN, polynomial_name
from symbif.export.document import Block, Code, Equations, Glyph, Math, Paragraph, Theorem, joined
from symbif.export.numbers import number, rounded
from symbif.stabilise.control import Control, ControlledPoint
from symbif.stabilise.hybrid import controlled_polynomial
from symbif.theory.bifurcations import DEGENERATE
from symbif.theory.determinants import Monic

_F, _X, _I = Glyph("F(X)", "F(X)"), Glyph("X", "X"), Glyph("I", "I")
_ROOT = sp.Symbol("λ")
_LARGEST_GENERAL = 4  # In a higher degree the general d1..dn fill a page.


@describe.register
def _control(result: Control) -> list[Block]:
    if any(point.feedback for point in result):
        return [*setting(result.at), *placed_points(_interior_first(result)), *_doubts(result)]
    return [*setting(result.at), *controlled_points(result)]


def _interior_first(result: Control) -> list[ControlledPoint]:
    return sorted(result.points, key=lambda p: -sum(map(bool, p.state.values())))


def _doubts(result: Control) -> list[Block]:
    certain = result.complete and not result.notes
    return [] if certain else [completeness(result.complete, "", result.notes)]


def controlled_points(result: Control) -> list[Block]:
    """Give each point's range of ρ, and then the polynomials behind the ranges."""
    rho = result.rho
    blocks: list[Block] = [
        Paragraph("Hybrid control replaces the map ", _F, " by ", _mixed(rho, _F, _X), ".")
    ]
    points = _interior_first(result)
    lost = [p for p in points if p.upper is None and not all(p.state.values())]
    blocks += [_answer(point) for point in points if point not in lost]
    if lost:
        reasons = ([point_phrase(p.label), " (", number(p.obstacle), ")"] for p in lost)
        why = ["No ", Math(rho, ">", 0), " stabilises ", joined(reasons, " or ")]
        blocks.append(Paragraph(why, ", for the eigenvalue shown has real part at least 1."))
    if not points:
        blocks.append(Paragraph("No isolated feasible fixed point with a Jacobian was found."))
    blocks += [*_doubts(result), _theorem(rho, result.model.dimension)]
    shown = [p for p in points if p not in lost]
    shown = [p for p in shown if p.upper is None or p.upper <= 1] or shown[:1]
    return blocks + [block for point in shown for block in _polynomials(point)]


def _mixed(rho: sp.Symbol, moved: Glyph, kept: Glyph) -> Math:
    return Math(rho, moved, "+", (1 - rho,), kept)


def _theorem(rho: sp.Symbol, degree: int) -> Theorem:
    """State what control does to any fixed point, in the free polynomial's c1..cn."""
    bound = Glyph("2 (1 - Re λ)/|1 - λ|^2", r"2(1 - \operatorname{Re}\lambda)/|1 - \lambda|^2")
    blocks: list[Block] = [
        Paragraph(
            ["Control keeps the point, makes its Jacobian ", _mixed(rho, JACOBIAN, _I), ", and "],
            ["moves each eigenvalue ", _ROOT, " to ", Math(1, "+", rho, (_ROOT - 1,)), ". So for "],
            [Math(rho, ">", 0), " the point is a sink if and only if ", Math(rho, "<", bound)],
            [" for every ", _ROOT, "."],
        )
    ]
    if degree <= _LARGEST_GENERAL:
        free, names = (sp.symbols(f"{letter}1:{degree + 1}") for letter in "cd")
        moved = controlled_polynomial(Monic(free), rho).coefficients
        rows = (
            Math(d, "=", collected(sp.expand(c), [rho], True))
            for d, c in zip(names, moved, strict=True)
        )
        change = [
            monic(_ROOT, free),
            " becomes ",
            Math(polynomial_name(_ROOT), "=", monic(_ROOT, names)),
        ]
        blocks += [Paragraph("The characteristic polynomial ", change, ", with"), Equations(*rows)]
    return Theorem(
        "Hybrid control", ["Let a fixed point have the Jacobian ", JACOBIAN, "."], blocks
    )


@describe.register
def _point(point: ControlledPoint) -> list[Block]:
    return placed_points([point]) if point.feedback else [_answer(point), *_polynomials(point)]


def _answer(point: ControlledPoint) -> Paragraph:
    lead = [point_phrase(point.label, capital=True), ", ", state(point.state.values()), ","]
    if point.upper is None:
        return Paragraph(
            [lead, " is stable for no ", Math(point.rho, ">", 0), ". Its eigenvalue "],
            [number(point.obstacle), " has real part at least 1, and control keeps it so. "],
            ["State feedback or a parameter perturbation (OGY) may work: see "],
            [Code("symbif control --through"), "."],
        )
    bound = precise(point.rho, point.upper, point.exact, point.digits).parts[2:]
    single = point.lost_by and point.lost_by != DEGENERATE and point.lost_by.spelt
    kind = single or "flip and a Neimark–Sacker"
    free = " It needs no control, since the range holds 1." if point.upper > 1 else ""
    return Paragraph(
        [lead, " is a sink exactly for ", Math(0, "<", point.rho, "<", *bound), "."],
        [f" A {kind} bifurcation ends the range.{free} Convergence is fastest at "],
        [Math(point.rho, "=", number(point.fastest)), ", where the spectral radius is "],
        [number(point.radius), "."],
    )


def _polynomials(point: ControlledPoint) -> list[Block]:
    names = sp.symbols(f"d1:{len(point.coefficients) + 1}")
    coefficients = (
        Math(c, "=", collected(rounded(v), [point.rho], rising=True))
        for c, v in zip(names, point.coefficients, strict=True)
    )
    blocks: list[Block] = [
        Paragraph("Under control, the Jacobian at ", point_phrase(point.label), " is"),
        Equations(Math(JACOBIAN, "=", rounded(point.jacobian))),
        Paragraph("Its characteristic polynomial is"),
        Equations(Math(polynomial_name(_ROOT), "=", monic(_ROOT, names)), *coefficients),
    ]
    if point.conditions:
        rows = (
            Math(quantity(k), "=", collected(rounded(v), [point.rho], rising=True), ">", 0)
            for k, v in point.conditions.items()
        )
        blocks += [Paragraph("The Schur–Cohn (Jury) conditions are"), Equations(*rows)]
    return blocks


@data.register
def _control_data(result: Control) -> dict[str, Json]:
    return attributes(result, "at rho digits complete points notes")


@data.register
def _point_data(point: ControlledPoint) -> dict[str, Json]:
    obstacle = point.obstacle
    return {
        "label": point.label,
        **attributes(point, "state upper fastest radius", point.digits),
        "eigenvalues": spectrum_data(point.eigenvalues, point.digits),
        "obstacle": None if obstacle is None else spectrum_data([obstacle], point.digits)[0],
        **attributes(point, "exact lost_by jacobian coefficients conditions"),
        "feedback": gains_data(point.feedback, point.digits) if point.feedback else None,
    }

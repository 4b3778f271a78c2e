"""Fixed points in closed form, and the linearisation at each."""

from typing import Any

import sympy as sp

from symbif.export.describe import data, describe
from symbif.export.describe.common import layered, point_name, point_symbol, quantity, source
from symbif.export.document import (
    Block,
    Equations,
    Glyph,
    Inline,
    Math,
    Paragraph,
    Polynomial,
    joined,
)
from symbif.export.typeset.spelling import latex_name
from symbif.symbolic.determinants import Monic
from symbif.symbolic.results import Characteristic, FixedPoint, FixedPoints

JACOBIAN = Glyph("J", "J")
_VARIABLES = {"λ": r"\lambda", "μ": r"\mu", "ζ": r"\zeta", "ξ": r"\xi", "χ": r"\chi"}


@describe.register
def _fixed_points(result: FixedPoints) -> list[Block]:
    blocks = [block for point in (*result.points, *result.families) for block in describe(point)]
    blocks = blocks or [
        Paragraph(f"There is no{' feasible' * bool(result.infeasible)} fixed point.")
    ]
    if result.infeasible:
        names = joined((point_name(point.label) for point in result.infeasible), " and ")
        blocks.append(Paragraph("Left out for a negative coordinate: ", names, "."))
    if result.generic:
        unequal = joined(Math(expression, "!=", 0) for expression in result.generic)
        blocks.append(Paragraph("The list is complete provided that ", unequal, "."))
    return blocks


@describe.register
def _point(point: FixedPoint) -> list[Block]:
    return [Paragraph(point_statement(point))]


def point_statement(point: FixedPoint) -> list[Inline]:
    """Give the coordinates, the equations that they solve, and when the point exists."""
    sentence: list[Inline] = [place(point)]
    if point.dimension:
        shape = {1: "a curve", 2: "a surface"}.get(point.dimension, "a family")
        sentence.append(f" is {shape} of fixed points")
    if point.constraints:
        equations = [Math(_as_polynomial(c, point.unknowns), "=", 0) for c in point.constraints]
        real = "on which " if point.dimension else "one for each real solution of "
        sentence += [", ", real, joined(equations, " and ")]
    if point.exists is not sp.true:
        lead = " exists if " if len(sentence) == 1 else "; it exists if "
        return [*sentence, lead, point.exists, "."]
    return [*sentence, " always exists." if len(sentence) == 1 else "."]


def place(point: FixedPoint) -> Math:
    """Show a point's label and coordinates."""
    stars = tuple(point.stars.values())
    return Math(point_symbol(point.label), "=", stars if len(stars) > 1 else stars[0])


def _as_polynomial(constraint: sp.Expr, unknowns: tuple[sp.Symbol, ...]) -> Any:
    """Collect powers of the one unknown, if the constraint is a sum of them."""
    present = [unknown for unknown in unknowns if constraint.has(unknown)]
    if len(present) != 1:
        return constraint
    coefficients: dict[int, sp.Expr] = {}
    for term in sp.Add.make_args(constraint):
        coefficient, power = term.as_coeff_exponent(present[0])
        if coefficient.has(present[0]) or not (power.is_Integer and power >= 0):
            return constraint
        coefficients[int(power)] = coefficients.get(int(power), 0) + coefficient
    return Polynomial(
        present[0], [coefficients.get(i, 0) for i in range(max(coefficients), -1, -1)]
    )


@describe.register
def _characteristic(result: Characteristic) -> list[Block]:
    return [*linearisation(result), Paragraph("The test functions are"), _test_functions(result)]


def linearisation(result: Characteristic, polynomial: bool = True) -> list[Block]:
    """Give the Jacobian, its characteristic polynomial, and the eigenvalues that are known."""
    root = variable(result)
    blocks: list[Block] = []
    if result.jacobian is not None and result.degree > 1:
        blocks += [Paragraph("The Jacobian is"), Equations(Math(JACOBIAN, "=", result.jacobian))]
    general = Math(polynomial_name(root), "=", Polynomial(root, [1, *result.names]))
    if polynomial:
        blocks += [Paragraph("The characteristic polynomial is"), Equations(general)]
    if result.eigenvalues:
        every = len(result.eigenvalues) == result.degree
        lead = "The eigenvalues are " if every else "The eigenvalues include "
        lead = "The eigenvalue is " if result.degree == 1 else lead
        blocks.append(Paragraph(lead, Math(list(result.eigenvalues)), "."))
    return blocks


def is_flow(result: Characteristic) -> bool:
    """Whether the polynomial is that of a differential equation."""
    return bool(result.point and not result.point.model.discrete)


def is_decoupled(result: Characteristic) -> bool:
    """Whether the polynomial is a product of linear factors, so that eigenvalues say it all."""
    return bool(result.point) and len(result.factors) == result.degree


def variable(result: Characteristic) -> Glyph:
    """Choose λ for the eigenvalue, or another letter if the model uses that one."""
    model = result.point and result.point.model
    taken = {latex_name(s.name) for s in (*model.state, *model.parameters)} if model else set()
    free = (Glyph(text, latex) for text, latex in _VARIABLES.items() if latex not in taken)
    return next(free, Glyph("Λ", r"\Lambda"))


def polynomial_name(root: Glyph) -> Glyph:
    """Show P(λ)."""
    return Glyph(f"P({root.text})", f"P({root.latex})")


def _test_functions(result: Characteristic) -> Equations:
    return Equations(*(Math(quantity(name), "=", value) for name, value in _tests(result).items()))


def _tests(result: Characteristic) -> dict[str, sp.Expr]:
    if is_flow(result):
        minors = range(1, result.degree + 1)
        return {f"hurwitz{i}": sp.expand(Monic(result.names).hurwitz(i)) for i in minors}
    signs = {"-": -1, "+": 1}
    deltas = {
        f"delta{i}{s}": result.delta(i, signs[s]) for i in range(1, result.degree) for s in signs
    }
    return {"P(1)": result(1), "P(-1)": result(-1), **deltas}


@data.register
def _fixed_points_data(result: FixedPoints) -> dict[str, Any]:
    return {
        "state": source(result.model.state),
        "parameters": source(result.model.parameters),
        "points": [data(point) for point in result.points],
        "families": [data(point) for point in result.families],
        "infeasible": [data(point) for point in result.infeasible],
        "generic": source(result.generic),
    }


@data.register
def _point_data(point: FixedPoint) -> dict[str, Any]:
    return layered(point_fields(point))


def point_fields(point: FixedPoint) -> dict[str, Any]:
    """Return a point's JSON keys, with SymPy objects as their values."""
    keys = ("label", "coordinates", "unknowns", "constraints", "exists", "dimension")
    return {key: getattr(point, key) for key in keys}


@data.register
def _characteristic_data(result: Characteristic) -> dict[str, Any]:
    return layered({"label": result.point and result.point.label, **characteristic_fields(result)})


def characteristic_fields(result: Characteristic) -> dict[str, Any]:
    """Return a linearisation's JSON keys, with SymPy objects as their values."""
    return {
        "jacobian": result.jacobian,
        "coefficients": result.coefficients,
        "coefficient_names": result.names,
        "factors": [(sp.S.One, *factor.coefficients) for factor in result.factors],
        "eigenvalues": result.eigenvalues,
        "tests": _tests(result),
    }

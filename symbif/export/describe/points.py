"""Fixed points in closed form, and the linearisation at each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symbif.algebra.named import Named, definitions
from symbif.algebra.shorten import shortest, size
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import (
    as_point,
    attributes,
    collected,
    layered,
    monic,
    point_name,
    point_phrase,
    point_symbol,
    quantity,
)
from symbif.export.describe.existence import (
    count_sentence,
    equation_degree,
    example_paragraph,
    existence_phrase,
)
from symbif.export.document import (
    Block,
    Equations,
    Formula,
    Glyph,
    Inline,
    Math,
    Paragraph,
    Scope,
    joined,
)
from symbif.export.typeset.spelling import latex_name
from symbif.kinds import Delta, Hurwitz, Test, ValueAt
from symbif.model.labels import support_label
from symbif.symbolic.coordinate_names import equations_at
from symbif.symbolic.results import Characteristic, FixedPoint, FixedPoints
from symbif.theory.determinants import Monic

JACOBIAN = Glyph("J", "J")
_LONGEST_ENTRY = 6  # In operations: longer entries would make the matrix too wide.
_LONGEST_ROOT = 14  # In operations: a longer one says no more than the polynomial.
_LONGEST_SOLUTION = (
    150  # In symbols: past this, a point's own equations say more than its solution.
)
_DEGREES = {2: "a quadratic", 3: "a cubic", 4: "a quartic", 5: "a quintic"}
_VARIABLES = "λμζξχΛ"


@describe.register
def _fixed_points(result: FixedPoints) -> list[Block]:
    plain = [p for p in result.points if p.exists is sp.true and not _has_names(p)]
    blocks: list[Block] = []
    if plain:
        always = " always exists." if len(plain) == 1 else " always exist."
        blocks.append(
            Paragraph(joined((_with_coordinates(p, p is plain[0]) for p in plain), " and "), always)
        )
    for point in (*result.points, *result.families):
        blocks += [] if point in plain else [Scope(point.label, describe(point))]
    if not blocks:
        blocks = [Paragraph(f"There is no{' feasible' if result.infeasible else ''} fixed point.")]
    blocks += count_sentence(result)
    blocks += _left_out(result) if result.points or result.families else []
    if result.generic:
        unequal = joined(Math(expression, "!=", 0) for expression in result.generic)
        lead = "The list holds for generic parameter values; the formulas need "
        blocks.append(Paragraph(lead, unequal, "."))
    return blocks


def _left_out(result: FixedPoints) -> list[Block]:
    """Name the faces that hold no fixed point; a numbered label would tell the reader nothing."""
    if not result.infeasible:
        return []
    state, listed = result.model.state, (*result.points, *result.families)

    def face(point: FixedPoint) -> str:
        return support_label(state, [star != 0 for star in point.stars.values()])

    left, held = dict.fromkeys(map(face, result.infeasible)), set(map(face, listed))
    kind = "feasible" if result.model.positives & set(state) else "real"
    if not (empty := [label for label in left if label not in held and label.startswith("E_")]):
        return [Paragraph(f"The equations have no other {kind} solution.")]
    names = [*map(point_name, empty), *(["every other solution"] * (len(empty) < len(left)))]
    return [Paragraph("Left out as never feasible: ", joined(names, " and "), ".")]


def _has_names(point: FixedPoint) -> bool:
    return not point.explicit or any(star.atoms(Named) for star in point.stars.values())


@describe.register
def _point(point: FixedPoint) -> list[Block]:
    solution = definitions([*point.constraints, *point.stars.values()])
    long = sum(size(name.definition) for name in solution) > _LONGEST_SOLUTION
    if point.constraints and not point.dimension and long:
        return _by_equations(point)
    return [Paragraph(point_statement(point)), *example_paragraph(point)]


def _by_equations(point: FixedPoint) -> list[Block]:
    """Give the equations as they were typed, and the degree of what they reduce to."""
    stars = {star: sp.Symbol(star.name) for star in point.stars.values() if isinstance(star, Named)}
    shown = replace(point, stars={x: stars.get(s, s) for x, s in point.stars.items()}, witness=None)
    rows = [Math(equation, "=", 0) for equation in equations_at(point)]
    reduction: list[Inline] = []
    if order := equation_degree(point):
        kind = _DEGREES.get(order, f"an equation of degree {order}")
        reduction = [*point.unknowns, f" solves {kind}, and determines the other coordinates. "]
    exists = ["It exists if ", point.exists, "."]
    return [
        Paragraph(_with_coordinates(shown), " solves"),
        Equations(*rows, defines=stars),
        Paragraph(
            ["Here ", reduction] if reduction else [], exists if point.exists is not sp.true else []
        ),
        *example_paragraph(point),
    ]


def point_statement(point: FixedPoint) -> list[Inline]:
    """Give the coordinates, the equations that they solve, and when the point exists."""
    sentence: list[Inline] = [_with_coordinates(point)]
    if point.dimension:
        shape = {1: "a curve", 2: "a surface"}.get(point.dimension, "a family")
        sentence.append(f" is {shape} of fixed points")
    if point.constraints:
        equations = [Math(collected(c, point.unknowns), "=", 0) for c in point.constraints]
        real = "on which " if point.dimension else "one for each real solution of "
        sentence += [", ", real, joined(equations, " and ")]
    if point.exists is not sp.true:
        lead = " exists if " if len(sentence) == 1 else "; it exists if "
        return [*sentence, lead, existence_phrase(point), "."]
    return [*sentence, " always exists." if len(sentence) == 1 else "."]


def _with_coordinates(point: FixedPoint, capital: bool = True) -> list[Inline]:
    """Name a point and give its coordinates."""
    shown, name = as_point(list(point.stars.values())), point_phrase(point.label, capital)
    scalar = [] if len(point.stars) > 1 else [point.model.state[0], "="]
    if name == point_name(point.label):
        if scalar:
            return [name, " (", Math(*scalar, shown), ")"]
        return [Math(point_symbol(point.label), "=", shown)]
    return [name, " ", Math(*scalar, shown)]


@describe.register
def _characteristic(result: Characteristic) -> list[Block]:
    return [*linearisation(result), Paragraph("The test functions are"), _test_functions(result)]


def linearisation(result: Characteristic, general: bool = True) -> list[Block]:
    """Give the Jacobian, its characteristic polynomial, and the eigenvalues that are known.

    Without `general`, a polynomial that factors is given by its factors alone.
    """
    root = variable(result)
    forms: list[Formula] = []
    if general or len(result.factors) < 2 <= result.degree:
        forms += ["=", monic(root, result.names)]
    if 1 < len(result.factors) < result.degree:
        powers = Counter(factor.coefficients for factor in result.factors)
        forms += ["=", Math(*(_bracket(root, *power) for power in powers.items()))]
    shown = [c for factor in result.factors for c in factor.coefficients] if forms else []
    blocks = _jacobian(result, [*shown, *result.names] if general else shown)
    if forms:
        polynomial = Equations(Math(polynomial_name(root), *forms))
        blocks += [Paragraph("The characteristic polynomial is"), polynomial]
    known = eigenvalues(result)
    if sum(1 + isinstance(value, Math) for value in known) == result.degree:
        lead = "The eigenvalue is " if result.degree == 1 else "The eigenvalues are "
        blocks.append(Paragraph(lead, Math(known), "."))
    return blocks


def _bracket(root: sp.Symbol, coefficients: Sequence[sp.Expr], power: int) -> Formula:
    if power == 1:
        return (monic(root, coefficients),)
    return sp.Add(*(c * root**k for k, c in enumerate([*coefficients[::-1], 1]))) ** power


def _jacobian(result: Characteristic, expressions: list[sp.Expr]) -> list[Block]:
    """Show the entries that the formulas name by those names, unless all of them are short."""
    if result.jacobian is None or result.degree == 1:
        return []
    used = definitions(map(sp.S, expressions))
    matrix, short = sp.Matrix(result.jacobian), []
    named = [
        (i, j, name)
        for name in used
        for (i, j), entry in result.jacobian.todok().items()
        if name.definition == entry and name.name[1:].replace("_", "") == f"{i + 1}{j + 1}"
    ]
    spelt_out = all(sp.count_ops(name.definition) <= _LONGEST_ENTRY for _, _, name in named)
    for i, j, name in named:
        if spelt_out:
            short.append(name)
        else:
            matrix[i, j] = name
    letter = short[0].name[0] if short else ""
    entries = ["=", Glyph(f"({letter}_mn)", f"({latex_name(letter)}_{{mn}})")] if short else []
    return [
        Paragraph("The Jacobian is"),
        Equations(Math(JACOBIAN, *entries, "=", matrix), defines=short),
    ]


def eigenvalues(result: Characteristic) -> list[Formula]:
    """List the eigenvalues, a pair as a ± b, but none that is merely the quadratic formula."""
    single = [-factor.coefficients[0] for factor in result.factors if factor.degree == 1]
    if len(single) == result.degree:
        return list(result.eigenvalues)
    rest = [value for value in result.eigenvalues if value not in single]
    pairs = []
    for first, second in zip(rest[::2], rest[1::2], strict=False):
        middle, half = (first + second) / 2, (first - second) / 2
        named = any("_star" not in name.name for name in half.atoms(Named))
        if not named and not half.is_Add and sp.count_ops(half) < _LONGEST_ROOT:
            half = -half if half.could_extract_minus_sign() else half
            middle = shortest([middle, sp.together(middle)])
            pairs.append(Math("±", half) if middle == 0 else Math(middle, "±", half))
    return [*(value for value in result.eigenvalues if value in single), *pairs]


def is_flow(result: Characteristic) -> bool:
    """Whether the polynomial is that of a differential equation."""
    return bool(result.point and not result.point.model.discrete)


def is_decoupled(result: Characteristic) -> bool:
    """Whether the polynomial is a product of linear factors, so that eigenvalues say it all."""
    return bool(result.point) and len(result.factors) == result.degree


def variable(result: Characteristic) -> sp.Symbol:
    """Choose λ for the eigenvalue, or another letter if the model uses that one."""
    model = result.point and result.point.model
    taken = {latex_name(s.name) for s in (*model.state, *model.parameters)} if model else set()
    return sp.Symbol(next((c for c in _VARIABLES if latex_name(c) not in taken), _VARIABLES[-1]))


def polynomial_name(root: sp.Symbol) -> Glyph:
    """Show P(λ)."""
    return Glyph(f"P({root})", f"P({latex_name(root.name)})")


def _test_functions(result: Characteristic) -> Equations:
    return Equations(*(Math(quantity(name), "=", value) for name, value in _tests(result).items()))


def _tests(result: Characteristic) -> dict[Test, sp.Expr]:
    if is_flow(result):
        minors = map(Hurwitz, range(1, result.degree + 1))
        return {test: sp.expand(test.of(Monic(result.names))) for test in minors}
    tests: dict[Test, sp.Expr] = {ValueAt(1): result(1), ValueAt(-1): result(-1)}
    orders = range(1, result.degree)
    return tests | {Delta(i, sign): result.delta(i, sign) for i in orders for sign in (-1, +1)}


@data.register
def _fixed_points_data(result: FixedPoints) -> dict[str, Json]:
    symbols = attributes(result.model, "state parameters")
    counts = result.interior_counts
    cases = [layered({"count": k, "when": c}) for k, c in counts.items()] if counts else None
    listed = attributes(result, "points families infeasible generic")
    return symbols | listed | {"interior_counts": cases}


@data.register
def _point_data(point: FixedPoint) -> dict[str, Json]:
    return layered(point_fields(point))


def point_fields(point: FixedPoint) -> dict[str, object]:
    """Return a point's JSON keys, with SymPy objects as their values."""
    keys = ("label", "coordinates", "unknowns", "constraints", "exists", "dimension", "witness")
    return {key: getattr(point, key) for key in keys}


@data.register
def _characteristic_data(result: Characteristic) -> dict[str, Json]:
    return layered({"label": result.point and result.point.label, **characteristic_fields(result)})


def characteristic_fields(result: Characteristic) -> dict[str, object]:
    """Return a linearisation's JSON keys, with SymPy objects as their values."""
    return {
        "jacobian": result.jacobian,
        "coefficients": result.coefficients,
        "coefficient_names": result.names,
        "factors": [(sp.S.One, *factor.coefficients) for factor in result.factors],
        "eigenvalues": result.eigenvalues,
        "tests": _tests(result),
    }

"""Fixed points in closed form, and the linearisation at each."""

from dataclasses import replace
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named, definitions
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, relation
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
from symbif.export.describe.findings import MOST_NAMED, witness_phrase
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
from symbif.symbolic.coordinate_names import equations_at
from symbif.symbolic.results import Characteristic, FixedPoint, FixedPoints
from symbif.theory.determinants import Monic

JACOBIAN = Glyph("J", "J")
_LONGEST_ENTRY = 6  # In operations: longer entries would make the matrix too wide.
_LONGEST_ROOT = 14  # In operations: a longer one says no more than the polynomial.
_LONGEST_SOLUTION = (
    150  # In symbols: past this, a point's own equations say more than its solution.
)
_NUMERALS = ("none", "one", "two", "three")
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
    blocks += _counts(result)
    if result.infeasible:
        names = joined((point_name(point.label) for point in result.infeasible), " and ")
        blocks.append(Paragraph("Left out as never feasible: ", names, "."))
    if result.generic:
        unequal = joined(Math(expression, "!=", 0) for expression in result.generic)
        lead = "The list holds for generic parameter values; the formulas need "
        blocks.append(Paragraph(lead, unequal, "."))
    return blocks


def _counts(result: FixedPoints) -> list[Block]:
    """Say how many interior points there are, unless one point's own condition has said it."""
    inner = [point for point in result.points if 0 not in point.stars.values()]
    plain = all(point.explicit for point in inner)
    said = plain and (len(inner) < 2 or all(point.exists is sp.true for point in inner))
    if said or not result.interior_counts:
        return []
    *cases, (least, _) = result.interior_counts.items()
    most = max(result.interior_counts)
    noun = "interior point" if most == 1 else "interior points"
    if not cases:
        verb = "is" if most == 1 else "are"
        return [
            Paragraph(
                f"For generic parameter values there {verb} exactly {_NUMERALS[most]} {noun}."
            )
        ]
    clauses = [
        [_NUMERALS[k], f" {noun}" if k == most else "", " if ", _with_radicands(condition, *inner)]
        for k, condition in cases
    ]
    gap = "; " if len(cases) > 1 else ", "
    lead = f"For generic parameter values there {'is' if most == 1 else 'are'} "
    listed = joined([*clauses, f"{_NUMERALS[least]} otherwise."], f"{gap}and ", gap)
    return [Scope(inner[0].label, [Paragraph(lead, listed)])]


def _has_names(point: FixedPoint) -> bool:
    return not point.explicit or any(star.atoms(Named) for star in point.stars.values())


@describe.register
def _point(point: FixedPoint) -> list[Block]:
    solution = definitions([*point.constraints, *point.stars.values()])
    long = sum(size(name.definition) for name in solution) > _LONGEST_SOLUTION
    if point.constraints and not point.dimension and long:
        return _by_equations(point)
    return [Paragraph(point_statement(point), _example(point))]


def _by_equations(point: FixedPoint) -> list[Block]:
    """Give the equations as they were typed, and the degree of what they reduce to."""
    stars = {star: sp.Symbol(star.name) for star in point.stars.values() if isinstance(star, Named)}
    shown = replace(point, stars={x: stars.get(s, s) for x, s in point.stars.items()}, witness=None)
    rows = [Math(equation, "=", 0) for equation in equations_at(point)]
    reduction: list[Inline] = []
    if order := _degree(point):
        kind = _DEGREES.get(order, f"an equation of degree {order}")
        reduction = [*point.unknowns, f" solves {kind}, and determines the other coordinates. "]
    exists = ["It exists if ", point.exists, ".", _example(point)]
    return [
        Paragraph(_with_coordinates(shown), " solves"),
        Equations(*rows, defines=stars),
        Paragraph(
            ["Here ", reduction] if reduction else [], exists if point.exists is not sp.true else []
        ),
    ]


def _degree(point: FixedPoint) -> int | None:
    """Return the degree of the point's equation, if it has just one and that is polynomial."""
    if len(point.constraints) != 1 or len(point.unknowns) != 1:
        return None
    (equation,), (u,) = point.constraints, point.unknowns
    powers = [term.as_coeff_exponent(u) for term in sp.Add.make_args(equation)]
    plain = all(k.is_Integer and not coefficient.has(u) for coefficient, k in powers)
    return int(max(k for _, k in powers)) if plain else None


def _example(point: FixedPoint) -> list[Inline]:
    """Give a witness where the condition does not show one at a glance."""
    evident = point.exists.free_symbols <= set(point.model.parameters) and point.explicit
    evident |= point.exists is sp.true and (_degree(point) or 0) % 2 == 1
    if evident or point.dimension or point.exists is sp.false or not point.model.parameters:
        return []
    if point.witness is None:
        return [" No values were found at which it exists, nor a proof that there are none."]
    named = len(point.witness) <= MOST_NAMED or set(point.witness.values()) == {1}
    rest = "" if named or 1 not in point.witness.values() else ", with the other parameters 1"
    return [" For example, it exists at ", witness_phrase(point.witness, None), rest, "."]


def _with_radicands(condition: Boolean, *points: FixedPoint) -> Boolean:
    """Write D ≥ 0 where the coordinates have a name for what is under their root."""
    stars = [star for point in points for star in point.stars.values()]
    names = [name for name in definitions(stars) if name not in stars]

    def named(given: sp.Rel) -> Boolean:
        for name, turned in product(names, (given, given.reversed)):
            if sp.expand(turned.lhs - turned.rhs - name.definition) == 0:
                return relation(name, turned.rel_op)
        return given

    return each_relation(condition, named)


def _in_words(condition: Boolean) -> Inline:
    """Write u·w > 0 and v·w > 0 as: u > 0, v > 0 and w > 0, or all of these are reversed."""
    parts = sp.And.make_args(condition)
    strict = all(part.is_Relational and part.rel_op in "<>" and part.rhs == 0 for part in parts)
    products = [set(sp.Mul.make_args(part.lhs)) for part in parts] if strict else []
    shared = set.intersection(*products) if len(products) > 1 else set()
    if len(shared) != 1 or any(len(factors) != 2 for factors in products):
        return condition
    (common,) = shared
    # 1 > c1·c2 comes first, as weak interaction does in a paper.
    turn = -1 if common.as_coeff_Add()[0] < 0 else 1
    sides = [turn * (part.lhs / common) * (1 if part.rel_op == ">" else -1) for part in parts]
    rows = [*sorted(map(_positive, sides), key=str), _positive(turn * common)]
    return [joined(rows, " and "), ", or if all of these are reversed"]


def _positive(side: sp.Expr) -> Math:
    """Show side > 0 with the subtracted terms on the left; a number stays beside a symbol."""
    constant, rest = side.as_coeff_Add()
    terms = sp.Add.make_args(rest)
    less = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return Math(less, "<", side + less) if less != 0 else Math(rest, ">", -constant)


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
        return [*sentence, lead, _in_words(_with_radicands(point.exists, point)), "."]
    return [*sentence, " always exists." if len(sentence) == 1 else "."]


def _with_coordinates(point: FixedPoint, capital: bool = True) -> list[Inline]:
    """Name a point and give its coordinates."""
    shown, name = as_point(list(point.stars.values())), point_phrase(point.label, capital)
    if name == point_name(point.label):
        return [Math(point_symbol(point.label), "=", shown)]
    scalar = [] if len(point.stars) > 1 else [point.model.state[0], "="]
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
        brackets = ((monic(root, f.coefficients),) for f in result.factors)
        forms += ["=", Math(*brackets)]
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
    cases = counts and [layered({"count": k, "when": when}) for k, when in counts.items()]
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

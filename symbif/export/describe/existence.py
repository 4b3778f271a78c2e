"""When a fixed point exists, and how many there are, in a reader's words."""

from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.named import definitions
from symbif.algebra.signs.conditions import each_relation, relation
from symbif.export.describe.findings import MOST_NAMED, witness_phrase
from symbif.export.document import (
    Block,
    Inline,
    Math,
    Paragraph,
    Scope,
    joined,
)
from symbif.symbolic.results import FixedPoint, FixedPoints

_NUMERALS = ("none", "one", "two", "three")


def count_sentence(result: FixedPoints) -> list[Block]:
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


def equation_degree(point: FixedPoint) -> int | None:
    """Return the degree of the point's equation, if it has just one and that is polynomial."""
    if len(point.constraints) != 1 or len(point.unknowns) != 1:
        return None
    (equation,), (u,) = point.constraints, point.unknowns
    powers = [term.as_coeff_exponent(u) for term in sp.Add.make_args(equation)]
    plain = all(k.is_Integer and not coefficient.has(u) for coefficient, k in powers)
    return int(max(k for _, k in powers)) if plain else None


def example_paragraph(point: FixedPoint) -> list[Block]:
    """Give a witness where the condition does not show one at a glance."""
    evident = point.exists.free_symbols <= set(point.model.parameters) and point.explicit
    evident |= point.exists is sp.true and (equation_degree(point) or 0) % 2 == 1
    if evident or point.dimension or point.exists is sp.false or not point.model.parameters:
        return []
    if point.witness is None:
        return [
            Paragraph("No values were found at which it exists, nor a proof that there are none.")
        ]
    named = len(point.witness) <= MOST_NAMED or set(point.witness.values()) == {1}
    rest = "" if named or 1 not in point.witness.values() else ", with the other parameters 1"
    return [Paragraph("For example, it exists at ", witness_phrase(point.witness, None), rest, ".")]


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


def existence_phrase(point: FixedPoint) -> Inline:
    return _in_words(_with_radicands(point.exists, point))


def _in_words(condition: Boolean) -> Inline:
    """Write u·w > 0 and v·w > 0 as: u > 0, v > 0 and w > 0, or all of these are reversed."""
    parts = conjuncts(condition)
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

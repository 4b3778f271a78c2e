"""Write a point in the thresholds of single species: b1 - 1 - c1·(b2 - 1), as authors do."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import each_relation, relation
from symbif.algebra.signs.facts import Facts
from symbif.symbolic.coordinate_names import named_coordinates
from symbif.symbolic.results import FixedPoint


def thresholds(points: Iterable[FixedPoint]) -> dict[sp.Symbol, sp.Expr]:
    """Return each parameter that must pass a number for some point to exist, with that number."""
    bounds = (point.exists for point in points if isinstance(point.exists, sp.Gt))
    return {b.lhs: b.rhs for b in bounds if b.lhs.is_Symbol and b.rhs.is_Rational and b.rhs != 0}


def in_thresholds(
    point: FixedPoint, passed: Mapping[sp.Symbol, sp.Expr], facts: Facts
) -> FixedPoint:
    """Regroup each sum that compares two thresholds, if that makes it no longer."""
    excesses = {p: sp.Symbol(f"({p} - {level})") for p, level in passed.items()}
    there = {p: excesses[p] + level for p, level in passed.items()}
    back = {excesses[p]: p - level for p, level in passed.items()}

    def regrouped(node: sp.Expr) -> sp.Expr:
        if node.is_Mul:
            return sp.Mul(*map(regrouped, node.args))
        if not node.is_Add or sum(map(node.has, passed)) < 2:
            return node
        form = facts.factored(node.xreplace(there), size(node))
        return (
            node if form is None or size(form.xreplace(back)) > size(node) else form.xreplace(back)
        )

    coordinates = {x: regrouped(value) for x, value in point.coordinates.items()}
    if not point.explicit or coordinates == point.coordinates:
        return point
    stars = named_coordinates(point.model, coordinates, facts)
    renamed = {point.stars[x]: star for x, star in stars.items() if star != point.stars[x]}

    def side(expression: sp.Expr) -> sp.Expr:
        return regrouped(expression.xreplace(renamed))

    exists = each_relation(point.exists, lambda r: relation(side(r.lhs), r.rel_op, side(r.rhs)))
    return replace(point, coordinates=coordinates, stars=stars, exists=exists)

"""Partial derivatives of a model's rules, taken by SymEngine."""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter

import symengine as se
import sympy as sp

from symbif.algebra.elementary import lambert_branch
from symbif.algebra.exponents import FineExponent, in_exponents_only
from symbif.model.system import Model

Partials = dict[tuple[int, ...], sp.Expr]


def partials(rule: sp.Expr, variables: Sequence[sp.Symbol], order: int) -> Partials:
    """Return the nonzero derivatives up to `order`, keyed by ascending indices of `variables`."""
    return dict(_partials(rule, tuple(variables), order))


@lru_cache(maxsize=256)
def _partials(rule: sp.Expr, variables: tuple[sp.Symbol, ...], order: int) -> Partials:
    # SymEngine knows a symbol by its name alone, so it is handed neutral ones.
    fine = sorted(rule.atoms(FineExponent), key=attrgetter("definition"))
    leaves = [*sorted(rule.free_symbols, key=attrgetter("name")), *fine]
    neutral = {s: sp.Symbol(f"v{i}") for i, s in enumerate(leaves)}
    # It knows only the upper branch of Lambert's W; SymPy is slower, but knows both.
    convert = sp.sympify if any(map(lambert_branch, rule.atoms(sp.LambertW))) else se.sympify
    restore = {stand_in: symbol for symbol, stand_in in neutral.items()}
    by_index = {i: convert(neutral[v]) for i, v in enumerate(variables) if v in neutral}
    layer: dict[tuple[int, ...], se.Basic | sp.Expr] = {(): convert(rule.xreplace(neutral))}
    found: Partials = {}
    for _ in range(order):
        layer = {
            (*key, i): derivative
            for key, expression in layer.items()
            for i, variable in by_index.items()
            if i >= max(key, default=0) and (derivative := expression.diff(variable)) != 0
        }
        found |= {key: sp.sympify(value).xreplace(restore) for key, value in layer.items()}
    return {key: in_exponents_only(value) for key, value in found.items()} if fine else found


def gradients(rules: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    """Return the matrix of first derivatives, one row a rule."""
    rows = [partials(rule, variables, 1) for rule in rules]
    return sp.ImmutableMatrix([[row.get((j,), 0) for j in range(len(variables))] for row in rows])


def jacobian(model: Model) -> sp.ImmutableMatrix:
    """Return the Jacobian at a general state."""
    return gradients(model.rules, model.state)

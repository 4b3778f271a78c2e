"""Where a model's rules stop being defined, or smooth."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.errors import Pole
from symbif.model.system import Model


@lru_cache(maxsize=16)
def borders(model: Model, feasible: bool = True) -> tuple[sp.Expr, ...]:
    """Return expressions of which one is zero at each pole and each edge of a function's domain.

    With `feasible`, those that are plainly positive at every feasible state are left out.
    """
    signs = {x: sp.Dummy(real=True) for x in (*model.state, *model.parameters)}
    signs |= {
        x: sp.Dummy(nonnegative=True) for x in model.state if feasible and x in model.positives
    }
    nodes = (node for rule in model.rules for node in sp.preorder_traversal(rule))
    found = dict.fromkeys(border for node in nodes for border in _borders_of(node))
    return tuple(b for b in found if b.free_symbols and not b.xreplace(signs).is_positive)


def _borders_of(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Pow and not (node.exp.is_Integer and node.exp >= 0):
        yield node.base
    elif entry := ELEMENTARY.get(node.func):
        yield from (node.args[0] - sp.Rational(end) for end in entry.domain if math.isfinite(end))
        yield from (divisor(node.args[0]) for divisor in entry.quotient[1:])


def is_defined(model: Model, values: Mapping[sp.Expr, Real]) -> bool | None:
    """Say whether every part of every rule has a value; None if a ball straddles a border."""
    known = dict(values)
    try:
        for rule in model.rules:
            evaluate(rule, known)
    except Pole:
        return False
    if all(value.ball.is_finite() for value in known.values()):
        return True
    sides = (evaluate(border, known) for border in borders(model, feasible=False))
    return None if any(s.ball.is_finite() and s.sign() is None for s in sides) else False

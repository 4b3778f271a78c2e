"""Conditions as the judge needs them: relations between smooth sides, joined by and and or."""

from collections.abc import Callable
from operator import methodcaller

import sympy as sp

from symbif.algebra.signs.conditions import relation
from symbif.errors import LimitError

KINKS = {"abs": sp.Abs, "max": sp.Max, "min": sp.Min}
_MOST_KINKS = 6  # Each one multiplies the number of cases.


def parts_of(joiner: type[sp.Basic], condition: sp.Basic) -> tuple[sp.Basic, ...]:
    """Return what `sp.And` or `sp.Or` joins in a condition, always in the same order."""
    return condition.args if isinstance(condition, joiner) else (condition,)


def with_sides(condition: sp.Basic, change: Callable[[sp.Expr], sp.Expr]) -> sp.Basic:
    """Change both sides of every relation, without SymPy's attempt to decide it."""
    if condition.is_Relational:
        return relation(change(condition.lhs), condition.rel_op, change(condition.rhs))
    parts = [with_sides(part, change) for part in condition.args]
    return condition.func(*parts) if parts else condition


def without_kinks(condition: sp.Basic) -> sp.Basic:
    """Write relations that hold abs, min or max as several that do not."""
    if not condition.is_Relational:
        return condition.func(*map(without_kinks, condition.args)) if condition.args else condition
    kinks = [node for node in sp.preorder_traversal(condition) if node.func in KINKS.values()]
    if not kinks:
        return condition
    if sum(len(kink.args) for kink in kinks) > _MOST_KINKS:
        raise LimitError(f"one inequality can hold {_MOST_KINKS} arguments of abs, min and max")
    kink, sign = kinks[0], condition.rel_op
    choices = [kink.args[0], -kink.args[0]] if isinstance(kink, sp.Abs) else kink.args
    cases = [with_sides(condition, methodcaller("xreplace", {kink: choice})) for choice in choices]
    largest = not isinstance(kink, sp.Min)
    if sign not in ("==", "!=") and kink in condition.args and kinks.count(kink) == 1:
        every = (kink == condition.lts) == largest
        return without_kinks((sp.And if every else sp.Or)(*cases))
    chosen = [
        sp.And(case, *(relation(choice, ">=" if largest else "<=", other) for other in choices))
        for choice, case in zip(choices, cases, strict=True)
    ]
    return without_kinks(sp.Or(*chosen))

"""A system of equations on its way to being solved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.signs.conditions import each_relation, relation
from symbif.algebra.solving.functions import domain, is_undefined


@dataclass(frozen=True)
class Solution:
    """The values of the `unknowns` at which all `equations` are zero, nothing in `nonzero` is,
    and the `conditions` hold; `values` gives what has been solved for, in those unknowns.

    `leaders` is set when the equations are polynomial and triangular (see `Component`).
    `identities` records the functions that were given a value.
    """

    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    identities: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    leaders: tuple[sp.Symbol, ...] | None = None

    @property
    def dimension(self) -> int:
        return len(self.unknowns) - len(self.equations)

    def value(self, symbol: sp.Symbol) -> sp.Expr:
        return self.values.get(symbol, symbol)

    def put(self, x: sp.Symbol, value: sp.Expr) -> "Solution":
        """Return the case in which an unknown has this value."""
        case = self.substituted({x: value})
        unknowns = tuple(u for u in self.unknowns if u != x)
        return replace(case, unknowns=unknowns, values={**case.values, x: value})

    def substituted(self, known: Mapping[sp.Expr, sp.Expr]) -> "Solution":
        return replace(
            self,
            equations=tuple(e.xreplace(known) for e in self.equations),
            nonzero=tuple(e.xreplace(known) for e in self.nonzero),
            conditions=tuple(
                each_relation(c, lambda r: _substituted(r, known)) for c in self.conditions
            ),
            values={u: e.xreplace(known) for u, e in self.values.items()},
            identities={f: e.xreplace(known) for f, e in self.identities.items()},
        )

    def zero_or_not(self, x: sp.Symbol) -> list["Solution"]:
        return [self.put(x, sp.S.Zero), replace(self, nonzero=(*self.nonzero, x))]


def _substituted(condition: sp.Rel, known: Mapping[sp.Expr, sp.Expr]) -> Boolean:
    if not condition.has(*known):
        return condition
    difference = (condition.lhs - condition.rhs).xreplace(known)
    return sp.false if is_undefined(difference) else relation(difference, condition.rel_op)


def system(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> Solution:
    """Pose the equations on the set where they are defined and real."""
    denominators, conditions = domain(equations)
    return Solution(tuple(unknowns), tuple(equations), tuple(denominators), tuple(conditions))

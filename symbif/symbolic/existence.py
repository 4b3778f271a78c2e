"""Decide where a fixed point exists: in the fewest words, with a witness, or nowhere."""

from functools import cached_property, partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.simplest import simplest
from symbif.algebra.deciding.witnesses import Witness
from symbif.algebra.named import Named, definitions, unfold
from symbif.algebra.polynomials import coefficients, times, variables
from symbif.algebra.rational import is_square_root, whole
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import (
    each_relation,
    reduced,
    relation,
    relations,
    stated,
)
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import domain as where_defined
from symbif.algebra.solving.functions import is_opaque
from symbif.errors import Pole, TooLarge
from symbif.symbolic.context import point_facts
from symbif.symbolic.domains import assumptions, existence, point_domain
from symbif.symbolic.results import FixedPoint

# Past this size, x* > 0 reads better than the same in the parameters.
LONGEST_EXISTENCE = 16
# Questions about longer coordinates or constraints are too large to be settled.
_LONGEST_DECIDED = 120
# Squaring a root out of a longer expression leaves nothing short.
_MOST_SQUARED_TERMS = 16
# A parameter that is zero or huge makes a degenerate witness, so others are tried first.
_HUGE = sp.Integer(1000)


class Existence:
    """Questions about one point. `everywhere` and `facts` hold the model's assumptions alone."""

    def __init__(self, point: FixedPoint, everywhere: Domain, facts: Facts) -> None:
        self._point, self._everywhere, self._facts = point, everywhere, facts
        named = (name.definition for name in definitions(point.constraints))
        parts = (*point.coordinates.values(), sp.Tuple(*point.constraints, *named))
        self._is_long = max(map(size, parts)) > _LONGEST_DECIDED

    @cached_property
    def _solutions(self) -> Domain:
        """All real solutions of the point's equations, feasible or not."""
        point = self._point
        if point.explicit and not point.exists.has(Named):
            return self._everywhere
        return Domain(
            point.model.parameters,
            [*assumptions(point.model), *(relation(c, "==") for c in point.constraints)],
            unknowns=point.unknowns,
            familiar=frozenset(definitions(point.stars.values())),
        )

    def condition(self) -> Boolean:
        """Return the shortest form of `exists` that is proved equivalent, perhaps false."""
        point, facts, given = self._point, self._facts, self._point.exists
        if given in (sp.true, sp.false) or point.dimension or self._is_long:
            return given
        if (
            point.explicit
            and not is_rational(given)
            and (squared := rational_form(given, facts)) is not None
        ):
            plain = simplest(squared, self._everywhere, facts)
            most = max(LONGEST_EXISTENCE, *map(size, relations(given)))
            if all(size(r) <= most for r in relations(plain)) and size(plain) <= 3 * most:
                return stated(plain, facts)
        shorter = simplest(given, self._solutions, facts)
        if shorter == given:
            return given
        # x* > 0 is false where x* is not real, but a reader must be told when that is.
        real = [] if is_rational(shorter) else where_defined(point.coordinates.values())[1]
        return stated(sp.And(shorter, *real), facts)

    def witness(self) -> Witness | None:
        """Return parameter values at which the point exists, if any are found."""
        point = self._point
        defined = [relation(pole, "!=") for pole in point.poles]
        parameters = point.model.parameters
        usual = [relation(p, "!=") for p in parameters if p not in point.model.positives]
        if point.explicit:
            for values in self._everywhere.points(sp.And(*existence(point), *defined, *usual)):
                return self._everywhere.witness(values)
        domain = point_domain(point, point_facts(point, self._facts))
        usual.append(relation(sp.Add(*(p**2 for p in parameters)), "<", _HUGE**2))
        for values in domain.points(sp.And(*defined, *usual)):
            return domain.witness(values)
        return domain.find(sp.And(*defined)).witness


def is_rational(condition: sp.Basic) -> bool:
    """Whether there is no root or function of a symbol in it, even under a name."""
    layers = (condition, *(name.definition for name in definitions([condition])))
    nodes = (node for layer in layers for node in sp.preorder_traversal(layer))
    return not any(is_opaque(node) and not node.is_number for node in nodes)


def rational_form(condition: Boolean, facts: Facts) -> Boolean | None:
    """Square the root out of a condition that also says that the root is real; None if too long."""
    try:
        return reduced(each_relation(condition, partial(_squared, facts=facts)), facts)
    except (TooLarge, Pole):
        return None


def _squared(given: sp.Rel, facts: Facts) -> Boolean:
    """a + b·√D > 0 exactly if both terms are positive, or the larger of them is."""
    field, side = facts.field, unfold(given.lhs - given.rhs)
    if is_rational(side):
        return relation(side, given.rel_op)
    value = field.without_squares(field.fraction(side if ">" in given.rel_op else -side))
    if given.rel_op not in "<>" or len(value) > _MOST_SQUARED_TERMS:
        raise TooLarge
    p = field.without_squares(whole(times(value.top, value.bottom)))
    irrational = [v for v in variables(p.top) if not is_rational(field.generators[v])]
    if len(irrational) != 1 or not is_square_root(root := field.generators[v := irrational[0]]):
        raise TooLarge
    if not is_rational(root.base) or not p.bottom.is_constant():
        raise TooLarge
    a, b = (whole(c) / whole(p.bottom) for c in coefficients(p.top, v))
    excess = facts.written(field.lifted(a * a - b * b * field.fraction(root.base)))
    first, second = (relation(facts.written(term), ">") for term in (a, b))
    return sp.Or(first & second, first & relation(excess, ">"), second & relation(excess, "<"))

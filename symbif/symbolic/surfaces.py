"""The pieces of a critical surface, on each of which there is one normal form."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.named import base_symbols
from symbif.algebra.polynomials import coefficients, degree, variables
from symbif.algebra.rational import is_square_root
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relation, relations
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_opaque
from symbif.algebra.solving.quadratics import powers_of
from symbif.errors import Pole, TooLarge
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import READABLE
from symbif.symbolic.results import Criterion, Crossing
from symbif.theory.bifurcations import modes
from symbif.theory.determinants import Monic

# A longer equation makes no short coefficient.
_MOST_SOLVED_TERMS = 24


@dataclass(frozen=True, eq=False)
class Surface:
    """Where a criterion holds: at `parameter = value`, or everywhere that it does if that is None.

    `crossing` is the criterion's own account of that value, if it is one of the varied parameter.
    `system` gives the whole surface by the point's coordinates, in place of some parameters.
    """

    criterion: Criterion
    branch: Branch
    parameter: sp.Symbol | None = None
    value: sp.Expr | None = None
    crossing: Crossing | None = None
    system: Parametrisation | None = None

    @property
    def whole(self) -> "Surface":
        return Surface(self.criterion, self.branch)

    @property
    def equation(self) -> sp.Eq | None:
        return None if self.parameter is None else relation(self.parameter, "==", self.value)

    @property
    def is_rational(self) -> bool:
        powers = self.value.atoms(sp.Pow) if self.value is not None else ()
        radical = any(is_square_root(node) and not node.is_number for node in powers)
        return self.value is not None and size(self.value) <= 2 * READABLE and not radical

    @cached_property
    def when(self) -> Boolean:
        """What holds on the surface, beside the hypotheses of `domain`."""
        if self.crossing is not None:
            return self.crossing.when
        if self.parameter is None:
            return self.criterion.surface
        parts = conjuncts(self.criterion.surface)
        return sp.And(*(part for part in parts if not part.has(sp.Eq)))

    @cached_property
    def domain(self) -> Domain:
        """The parameter values; on the whole surface, `when` is still to be asked of them."""
        branch = self.branch
        if self.crossing is not None:
            return branch.steady_domain.at(self.parameter, self.value).given(self.when)
        domain = branch.closed_domain if self.criterion.kind.on_edge else branch.domain
        if self.parameter is None:
            return domain
        return domain.at(self.parameter, self.value).given(self.when)

    @property
    def asked(self) -> Boolean:
        """What a point of `domain` must meet to be on the surface."""
        return self.when if self.parameter is None else sp.true

    @cached_property
    def facts(self) -> Facts:
        linear = self.branch.linear
        if self.parameter is None:
            return linear.closed_facts if self.criterion.kind.on_edge else linear.facts
        parts = self.when.args if isinstance(self.when, sp.And) else (self.when,)
        known = (*linear.facts.relations, *parts)
        moving = {self.parameter, *(self.branch.moving if self.crossing else ())}
        return linear.model_facts.given(*(r for r in known if moving.isdisjoint(base_symbols(r))))

    @cached_property
    def stable(self) -> Boolean:
        """The condition for the other eigenvalues to be stable."""
        if self.criterion.characteristic.degree == self.criterion.kind.size:
            return sp.true
        if self.crossing is not None:
            return self.crossing.others_inside
        if self.criterion.others_inside is False:
            return sp.false
        return sp.And(*(condition.reduced for condition in self.criterion.conditions))

    @cached_property
    def simple(self) -> Boolean:
        """That the critical eigenvalue is simple, and that no other is 1 or -1."""
        linear, kind = self.branch.linear, self.criterion.kind
        p = Monic(linear.characteristic.names)
        roots = {mode: mode.eigenvalue(linear.discrete) for mode in modes(1, linear.discrete)}
        tests = (p.slope(root) if mode == kind else p(root) for mode, root in roots.items())
        return sp.And(*(relation(sp.S(test), "!=") for test in tests))

    @cached_property
    def non_resonant(self) -> Boolean:
        if not self.criterion.kind.resonances:
            return sp.true
        psi = self.crossing.psi if self.crossing is not None else self.criterion.psi
        tests = self.criterion.kind.resonances if psi is not None else ()
        return sp.And(*(relation(test.at(psi), "!=") for test in tests))


def critical_surfaces(criterion: Criterion, branch: Branch, search: bool = True) -> list[Surface]:
    """Return the critical values of `vary`, or else that of a parameter that gives a short one."""
    whole, names = Surface(criterion, branch), branch.linear.abbreviations.values()
    known = [
        # A value that needed names for its parts is too long to put in.
        whole if c.value.has(*names) else Surface(criterion, branch, c.parameter, c.value, c)
        for c in criterion.crossings
    ]
    if known and all(surface.is_rational for surface in known):
        return [*known, *([] if criterion.solved else [whole])]
    if search and (other := _solved_for_another(whole)) is not None:
        return [other]
    return [*known, *([] if criterion.solved and known else [whole])]


def _one_equation(whole: Surface) -> sp.Expr | None:
    """Return what is zero on the surface, unless that is a union."""
    equations = [r for r in relations(whole.when) if isinstance(r, sp.Eq)]
    if len(equations) != 1 or equations[0] not in conjuncts(whole.when):
        return None
    return equations[0].lhs - equations[0].rhs


def in_coordinates(whole: Surface) -> Iterator[Surface]:
    """Yield the surface with parameters replaced by x*, y*, and solved for each of two more."""
    side, parameters = _one_equation(whole), whole.domain.parameters
    for system in (s for s in whole.domain.systems if s.bound and side is not None):
        with suppress(TooLarge, Pole):
            found = (f for f, k in system.factors(side) if k > 0)
            vanishing = [f for f in found if not whole.facts.sign(system.expanded(f))]
            if len(vanishing) != 1 or len(p := vanishing[0]) > _MOST_SOLVED_TERMS:
                return
            held = {v: system.generators[v] for v in sorted(variables(p))}
            if not all(g.is_Symbol for g in held.values()):
                return
            linear = [v for v in held if degree(p, v) == 1]
            # Where no parameter is left to solve for, one coordinate is given by the others.
            solvable = [v for v in linear if held[v] in parameters] or linear
            for v in sorted(solvable, key=lambda v: len(p.derivative(v)))[:2]:
                constant, slope = map(system.expanded, coefficients(p, v))
                yield replace(whole, system=system.binding(held[v], -constant / slope))


def _solved_for_another(whole: Surface) -> Surface | None:
    """Solve a short equation for the parameter that has the simplest coefficient in it."""
    linear = whole.branch.linear
    point = linear.at_point.point
    if (side := _one_equation(whole)) is not None:
        side = linear.facts.collapsed(side, READABLE)
    if side is None or not point.explicit or any(map(is_opaque, sp.preorder_traversal(side))):
        return None
    parts = {p: powers_of(side, p, linear.facts) for p in point.model.parameters if side.has(p)}
    for p in sorted((p for p in parts if len(parts[p]) == 2), key=lambda p: size(parts[p][1])):
        value = linear.facts.factored(-parts[p][0] / parts[p][1], 2 * READABLE)
        if value is not None:
            return Surface(whole.criterion, whole.branch, p, value)
    return None

"""The parameter values at which a fixed point exists, in the parameters and in its coordinates."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.elementary import lambert_branch
from symbif.algebra.named import Named, base_symbols, definitions
from symbif.algebra.polynomials import Polynomial, coefficients, degree, factors, variables
from symbif.algebra.rational import Field, is_square_root
from symbif.algebra.signs.conditions import relation, weakened
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import domain as where_defined
from symbif.errors import Pole, TooLarge
from symbif.model.system import Model
from symbif.symbolic.coordinate_names import nullcline_of
from symbif.symbolic.results import FixedPoint


def assumptions(model: Model) -> list[Boolean]:
    """List all that is assumed of the parameters."""
    return [*(relation(p, ">") for p in model.parameters if p in model.positives), *model.assume]


def model_domain(model: Model) -> Domain:
    return Domain(model.parameters, assumptions(model))


def realness(point: FixedPoint) -> list[Boolean]:
    """List what makes the coordinates real; `exists` may say it only by holding their roots."""
    return where_defined(point.coordinates.values())[1]


def existence(point: FixedPoint, closed: bool = False) -> list[Boolean]:
    """List what holds where the point exists; if `closed`, or is about to."""
    stars = (star for x, star in point.stars.items() if x in point.model.positives)
    known = [*(relation(s, ">") for s in stars if not s.is_number), *conjuncts(point.exists)]
    # A root such as x^0.7 has no derivative at 0, where it also solves the equations trivially.
    powers = (p for c in point.constraints for p in c.atoms(sp.Pow) if p.base in point.unknowns)
    rough = {relation(p.base, ">") for p in powers if p.exp.is_Rational and 0 < p.exp < 1}
    return [
        *(map(weakened, known) if closed or point.dimension else known),
        *(h for h in known if closed and h in rough),
        *realness(point),
        *(relation(pole, "!=") for pole in point.poles),
        *(relation(constraint, "==") for constraint in point.constraints),
    ]


def point_domain(
    point: FixedPoint, facts: Facts, first: sp.Symbol | None = None, closed: bool = False
) -> Domain:
    """Return where the point exists. `facts` say the same; `first` is the one to solve for."""
    systems = [Parametrisation()]
    if (own := in_coordinates(point, facts, first)) is not None:
        # An explicit point has its plainest witnesses in the parameters.
        systems.insert(point.explicit, own)
    return Domain(
        sorted(point.model.parameters, key=lambda p: p != first),
        [*assumptions(point.model), *existence(point, closed)],
        systems,
        point.unknowns,
        frozenset(definitions(point.stars.values())),
    )


def in_coordinates(
    point: FixedPoint, facts: Facts, kept: sp.Symbol | None
) -> Parametrisation | None:
    """Let the coordinates replace parameters in which the fixed-point equations are linear."""
    model = point.model
    stars = {s for s in point.stars.values() if isinstance(s, Named) or s in point.unknowns}
    if not stars or point.dimension or not stars.issuperset(point.unknowns):
        return None
    zeros = {x: star for x, star in point.stars.items() if star == 0}
    residuals = (residual.xreplace(zeros) for residual in model.residuals)
    nullclines = [nullcline_of(e, model, facts) for e in residuals if e != 0]
    equations = [e.xreplace(point.stars) for e in nullclines if e is not None]
    freed = [star for star in stars if isinstance(star, Named)]
    system, covering = Parametrisation(freed=freed), True
    try:
        for equation in sorted(equations, key=lambda e: len(e.free_symbols - stars)):
            if (p := system.value(equation).top).is_zero():
                continue
            # Only this factor is known to vanish: c·(1 - y*/x*) = 0 does not give c = 0.
            sides = ((f, system.expanded(f)) for f in factors(p))
            own = [f for f, side in sides if side.has(*stars) and not facts.sign(side)]
            if len(own) != 1:
                return None
            if not (options := list(_solutions(p := own[0], system, model, facts, kept))):
                return None
            (doubtful, *_), v = min(options)
            constant, slope = map(system.expanded, coefficients(p, v))
            parameter, value = system.generators[v], -constant / slope
            system, covering = system.binding(parameter, value), covering and not doubtful
    except (TooLarge, Pole):
        return None
    if len(system.bound) != len(stars):
        return None
    satisfied = (relation(constraint, "==") for constraint in point.constraints)
    return Parametrisation(system.bound, freed, _branch(point), satisfied, covering)


def _solutions(
    p: Polynomial, system: Parametrisation, model: Model, facts: Facts, kept: sp.Symbol | None
) -> Iterator[tuple[tuple[object, ...], int]]:
    """Yield the cost and the index of each parameter for which p can be solved."""
    held = {v: system.generators[v] for v in variables(p)}
    inner = set().union(*(system.leaves(g) for g in held.values() if not g.is_Symbol))
    if inner & system.bound.keys():
        return
    for v, g in held.items():
        if g in model.parameters and g not in inner and degree(p, v) == 1:
            slope = system.expanded(p.derivative(v))
            moving = not base_symbols(slope).isdisjoint(facts.implicit) or slope.has(Named)
            uses = sum(rule.count(g) for rule in model.rules)
            cost = not facts.sign(slope), moving, len(p.derivative(v)), uses, g == kept, g.name
            yield cost, v


def _branch(point: FixedPoint) -> Iterator[Boolean]:
    """Tell the point from the other root of its equation, by the sign of its √D or W + 1."""
    for x, value in point.coordinates.items():
        if isinstance(star := point.stars[x], Named) and not value.is_number:
            field = Field()
            with suppress(TooLarge, Pole):
                for a, b, function in field.linear_forms(field.fraction(value - star).top):
                    if is_square_root(function):
                        yield relation(a * b, "<=")
                    elif isinstance(function, sp.LambertW):
                        yield relation((b - a) * b, "<=" if lambert_branch(function) else ">=")
                    else:
                        continue
                    return

"""All fixed points in closed form, with the conditions under which each exists."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import cycle

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.named import Named, base_symbols, definitions, fresh_name, series, unfold
from symbif.algebra.numbers.precision import in_turn
from symbif.algebra.polynomials import coefficients
from symbif.algebra.rational import whole
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import each_relation, reduced, relation, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import is_undefined, tidy
from symbif.algebra.solving.powers import gathered, positive_root
from symbif.algebra.solving.quadratics import explicit, powers_of, radical_form
from symbif.algebra.solving.solution import Solution, system
from symbif.algebra.solving.systems import Solver
from symbif.deferred import later
from symbif.errors import InputError, LimitError, TooLarge
from symbif.model.labels import numbered, support_label
from symbif.model.system import Model, Values
from symbif.symbolic.context import model_facts, point_facts
from symbif.symbolic.coordinate_names import named_coordinates, nullcline_of, star_name
from symbif.symbolic.counting import interior_counts
from symbif.symbolic.domains import model_domain
from symbif.symbolic.existence import LONGEST_EXISTENCE, Existence
from symbif.symbolic.results import FixedPoint, FixedPoints
from symbif.symbolic.thresholds import in_thresholds, thresholds

# Past these sizes a coordinate is not factored, and then not written at all.
_LONGEST_COORDINATE = 1500
_LONGEST_UNCANCELLED = 30_000
# Past this, named coefficients read better than the parameters.
_LONGEST_CONSTRAINT = 40
# Up to this size a bound on one coordinate says more than the sign of another.
_LONGEST_BOUND = 5
# Five species have 32 points; nobody reads the conditions of many more.
_MOST_DECIDED_POINTS = 40


@in_turn
def fixed_points(
    model: Model, at: Values | None = None, *, example: str | None = None
) -> FixedPoints:
    """Return every fixed point for generic values of the parameters not given in `at`.

    Coordinates are explicit up to degree 2, and where a logarithm, a power or Lambert's W solves
    the equations. Otherwise the point is given by its constraints.

    >>> sb.fixed_points(sb.load("logistic")).interior.coordinates
    {x: (r - 1)/r}
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a Map or a Flow, not {type(model).__name__}; see load()")
    model = model.fix(model.setting(example, at=at).at)
    facts = model_facts(model)
    try:
        solutions = list(Solver(facts).solutions(system(model.residuals, model.state)))
    except TooLarge:
        raise LimitError(
            "the fixed-point equations split into too many cases to list; "
            "classify works at given values"
        ) from None
    solutions = _writable(model, solutions, facts)
    found = []
    for done, case in enumerate(solutions):
        logging.getLogger("symbif").info("writing out case %d of %d", done + 1, len(solutions))
        found += [
            point_of(model, solution, facts)
            for solution in explicit(positive_root(case, model.positives, facts), facts)
        ]
    return _listing(model, [point for point in found if point is not None], facts)


def _listing(model: Model, points: list[FixedPoint], facts: Facts) -> FixedPoints:
    everywhere = model_domain(model)
    if len(points) <= _MOST_DECIDED_POINTS:
        points = [replace(p, exists=Existence(p, everywhere, facts).condition()) for p in points]
        if len(passed := thresholds(points)) > 1:
            points = [in_thresholds(point, passed, facts) for point in points]

    def with_witness(point: FixedPoint) -> FixedPoint:
        found = later(lambda: Existence(point, everywhere, facts).witness())
        return point if point.exists is sp.false else replace(point, witness=found)

    points = list(map(with_witness, labelled(points)))
    feasible = [point for point in points if point.exists is not sp.false]
    isolated = tuple(point for point in feasible if point.dimension == 0)
    families = tuple(point for point in feasible if point.dimension > 0)
    return FixedPoints(
        model,
        isolated,
        families,
        tuple(point for point in points if point.exists is sp.false),
        _special_values(feasible, facts),
        None if families else later(partial(interior_counts, isolated, facts)),
    )


def _writable(model: Model, solutions: list[Solution], facts: Facts) -> list[Solution]:
    """Where a solution would fill pages, give all that share its zeros by their equations."""

    def zeros(solution: Solution) -> tuple[sp.Symbol, ...]:
        return tuple(x for x in model.state if solution.value(x) == 0)

    long = (s for s in solutions if size(sp.Tuple(*s.values.values())) > _LONGEST_UNCANCELLED)
    faces = dict.fromkeys(map(zeros, long))
    kept = [solution for solution in solutions if zeros(solution) not in faces]
    for face in faces:
        case = system(model.residuals, model.state)
        for x in face:
            case = case.put(x, sp.S.Zero)
        equations = (nullcline_of(e, model, facts) or e for e in case.equations if e != 0)
        nonzero = (*case.nonzero, *case.unknowns)
        kept.append(replace(case, equations=tuple(equations), nonzero=nonzero))
    return kept


def labelled(points: list[FixedPoint]) -> list[FixedPoint]:
    """Sort points from the origin inwards, and make their labels distinct."""

    def order(point: FixedPoint) -> tuple[object, ...]:
        zero = [value == 0 for value in point.coordinates.values()]
        return -sum(zero), zero

    points = sorted(points, key=order)
    labels = numbered([p.label for p in points], [p.exists is not sp.false for p in points])
    return [replace(point, label=label) for point, label in zip(points, labels, strict=True)]


def point_of(model: Model, solution: Solution, facts: Facts) -> FixedPoint | None:
    """Write a solution as a fixed point; None if it is proved not to be real."""
    taken: list[sp.Symbol] = [*model.state, *model.parameters]
    for u in solution.unknowns:
        name = star_name(model, u) if u in model.state else fresh_name(f"{u.name}_star", taken)
        taken.append(sp.Symbol(name))
        solution = solution.put(u, taken[-1])
    unknowns = tuple(taken[model.dimension + len(model.parameters) :])
    real = reduced(each_relation(sp.And(*solution.conditions), lambda c: _tidied(c, facts)), facts)
    if real is sp.false:
        return None
    assumed, facts = facts, facts.given(real)
    coordinates = {x: _coordinate(solution.value(x), facts) for x in model.state}
    if any(map(is_undefined, coordinates.values())):
        return None
    stars = named_coordinates(model, coordinates, facts)
    constraints = _constraints(solution, unknowns, model, facts)
    family = len(unknowns) > len(constraints)
    label = "family" if family else support_label(model.state, [v != 0 for v in stars.values()])
    signed = [x for x in model.state if x in model.positives and stars[x] != 0]
    signs = _feasibility({stars[x]: coordinates[x] for x in signed}, ">=" if family else ">", facts)
    off_boundary = [
        relation(u, "!=") for u in unknowns if u in solution.nonzero and solution.leaders is None
    ]
    exists = stated(sp.And(real, *signs, *off_boundary), assumed)
    return FixedPoint(model, label, coordinates, stars, unknowns, constraints, exists)


def _tidied(condition: sp.Rel, facts: Facts) -> Boolean:
    difference = tidy(condition.lhs - condition.rhs, facts)
    return sp.false if is_undefined(difference) else relation(difference, condition.rel_op)


def _coordinate(value: sp.Expr, facts: Facts) -> sp.Expr:
    value = tidy(value, facts)
    if is_undefined(value):
        return value
    value = shortest([value, gathered(value, facts)])
    form = radical_form(value, facts, _LONGEST_COORDINATE)
    return value if form is None or 3 * size(value) < 2 * size(form) else _from_one(form, facts)


def _from_one(form: sp.Expr, facts: Facts) -> sp.Expr:
    """Write (a·s - r)/(a·b - 1) as (r - a·s)/(1 - a·b), unless the signs are known."""
    top, bottom = sp.fraction(form)
    product = bottom + 1
    turnable = top.is_Add and product.is_Mul and not product.could_extract_minus_sign()
    return (-top) / (-bottom) if turnable and not facts.sign(bottom) else form


def _feasibility(
    values: Mapping[sp.Expr, sp.Expr], operator: str, facts: Facts
) -> Iterator[Boolean]:
    """Say that each coordinate is positive: in the parameters if that is short, else by names."""
    for star, value in values.items():
        condition = reduced(relation(value, operator), facts)
        if size(condition) > LONGEST_EXISTENCE and isinstance(star, Named):
            before = [relation(s, operator) for s in definitions([star.definition]) if s in values]
            if before and size(star.definition) <= _LONGEST_CONSTRAINT:
                condition = reduced(relation(star.definition, operator), facts.given(*before))
            if size(condition) > _LONGEST_BOUND:
                condition = relation(star, operator)
        yield condition


def _constraints(
    solution: Solution, unknowns: tuple[sp.Symbol, ...], model: Model, facts: Facts
) -> tuple[sp.Expr, ...]:
    """Write each constraint by powers of its unknown, naming the coefficients of a long one."""
    if solution.leaders is None:
        return tuple(shortest([e, facts.factored(e, size(e))]) for e in solution.equations)
    constraints = []
    for equation, leader, letter in zip(solution.equations, solution.leaders, cycle("ABC")):
        u = solution.value(leader)
        leading = coefficients(facts.field.fraction(equation).top, facts.field.index(u))[-1]
        turned = facts.written(whole(leading)).could_extract_minus_sign()
        parts = powers_of(-equation if turned else equation, u, facts)
        if sum(map(size, parts)) > _LONGEST_CONSTRAINT:
            taken = [*model.state, *model.parameters]
            names = series(letter + "KG", range(len(parts)), taken)
            parts = [p if size(p) < 3 else Named(n, p) for n, p in zip(names, parts, strict=True)]
        constraints.append(sp.Add(*(part * u**k for k, part in enumerate(parts))))
    return tuple(constraints)


def _special_values(points: list[FixedPoint], facts: Facts) -> tuple[sp.Expr, ...]:
    """Return the denominators in the parameters that existence does not keep from zero."""
    found: dict[sp.Expr, None] = {}
    for point in points:
        known = point_facts(point, facts)
        for pole in point.poles:
            if base_symbols(pole).isdisjoint(point.unknowns) and 0 in known.signs(pole):
                for factor in _vanishing_factors(pole, known):
                    found.setdefault(-factor if -factor in found else factor)
    return tuple(found)


def _vanishing_factors(pole: sp.Expr, facts: Facts) -> list[sp.Expr]:
    plain = facts.collapsed(pole, _LONGEST_COORDINATE) if pole.has(Named) else pole
    bases = (f.as_base_exp()[0] for f in sp.Mul.make_args(sp.numer(plain or unfold(pole))))
    return [base for base in bases if 0 in facts.signs(base)]

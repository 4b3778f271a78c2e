"""Each rule that proves a sign or restates a condition, held against values on a grid."""

from itertools import product

import flint
import pytest
import sympy as sp

from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.root_counts import count_roots
from symbif.algebra.numbers.roots import closed_form, real_roots
from symbif.algebra.rational import Field
from symbif.algebra.signs.conditions import relation, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.elimination import Eliminator
from symbif.algebra.solving.quadratics import explicit
from symbif.algebra.solving.solution import system
from symbif.algebra.solving.systems import Solver

a, b, u, x, y = sp.symbols("a b u x y")
POSITIVE = [sp.Rational(k, 4) for k in (1, 2, 4, 8, 16, 36)]
GRID = {a: POSITIVE, b: POSITIVE, u: [-2, -1, 0, sp.S.Half, 1, 2]}


@pytest.fixture(autouse=True)
def _no_help_from_samples(monkeypatch):
    """Samples hide an unsound rule, by keeping it from whatever changes sign."""
    monkeypatch.setattr(Facts, "_is_worth_proving", lambda *_: True)


def points(*expressions):
    symbols = sorted(sp.Tuple(*expressions).free_symbols, key=str)
    for values in product(*(GRID[s] for s in symbols)):
        yield dict(zip(symbols, map(sp.S, values), strict=True))


def sign_at(expression, point):
    value = expression.xreplace(point)
    value = sp.N(value, 40, chop=1e-30)
    return int(sp.sign(value)) if value.is_real else None


def holds_at(condition, point):
    if condition.is_Relational:
        sign = sign_at(condition.lhs - condition.rhs, point)
        return sign is not None and bool(sp.Rel(sign, 0, condition.rel_op))
    if condition.args:
        return (all if isinstance(condition, sp.And) else any)(
            holds_at(part, point) for part in condition.args
        )
    return bool(condition)


SIGNS = {
    "logarithm": (sp.log(a), []),
    "odd function": (sp.tanh(u) * sp.atan(u + 1), []),
    "arccosine": (sp.acos(-a / (1 + a)), []),
    "root": (sp.sqrt(u), []),
    "larger term": (sp.sqrt(a**2 + b) - a, []),
    "smaller term": (a - sp.sqrt(a**2 + b), []),
    "tangent to the logarithm": (sp.log(a) - a + 1, []),
    "under the logarithm": (sp.log(a) - 1 + 1 / a, []),
    "power against 1": (a**-b - 1, [a > 1]),
    "root against a level": (sp.sqrt(a) - u, [u**2 > a]),
    "lower branch": (sp.LambertW(-1 / (3 + a), -1) + 2, [a > 8]),
    "discriminant": (u**2 - 2 * a * u + b, []),
    "double root": (u**2 - 2 * a * u + a**2 + (b - 1) ** 2, []),
    "even powers": (u**2 + u**4 * a, []),
    "slack": (1 - a * b, [a < 1, b <= 2]),
    "closed slack": (2 - a - b, [a <= 1, b <= 1]),
    "a square in a fact": (a - 1, [relation((a - 1) * (b - 1) ** 2, ">=")]),
    "a constant bound": (a - 2 * sp.E, [a > sp.E]),
}


@pytest.mark.parametrize("name", SIGNS)
def test_no_sign_that_occurs_is_ruled_out(name):
    expression, known = SIGNS[name]
    inside = [p for p in points(expression, *known) if holds_at(sp.And(*known), p)]
    seen = {sign_at(expression, point) for point in inside} - {None}
    assert seen and seen <= Facts([a, b], known).signs(expression)


CONDITIONS = {
    "square": relation((a - 1) ** 2 * (b - 2), ">"),
    "closed square": relation((a - 1) ** 2 * (b - 2), ">="),
    "negative slope": relation(1 - a * b - b, ">"),
    "unknown slope": relation(a * u - b, ">"),
    "radical": relation(u + sp.sqrt(a), ">"),
    "radical is zero": relation(u + sp.sqrt(a), "=="),
    "closed ends": relation((a - 1) * (a - 4), "<="),
    "opposite sides": sp.And(relation(a - b, ">="), relation(b - a, ">=")),
    "either": sp.Or(relation(a - b, ">"), relation(a - 2 * b, ">"), relation(b - 4, ">")),
}


@pytest.mark.parametrize("name", CONDITIONS)
def test_a_restated_condition_holds_at_the_same_points(name):
    condition = CONDITIONS[name]
    short = stated(condition, Facts([a, b]), a)
    assert all(holds_at(short, p) == holds_at(condition, p) for p in points(condition))


SYSTEMS = {
    "a common factor": ([(y - 1) * x + y**2 - 1, x**2 + y**2 - 5], 3),
    "a pole is no solution": ([(x**2 - 1) / (x - 1) + y, y + 2], 0),
    "an exponential is positive": ([sp.exp(x) + y, y**2 - 4], 1),
    "a root is not negative": ([sp.sqrt(x) - y, x + y - 2], 1),
    "two branches of W": ([sp.exp(x) - 3 * x, y], 2),
    "a slope vanishes beside a function": ([y * sp.log(x) + x - 1, y**2 - 4, x - 1], 2),
    "a complex pair": ([x**2 + x + 1, y], 0),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_solver_finds_each_real_solution_once(name):
    equations, count = SYSTEMS[name]
    facts = Facts()
    cases = [
        s for c in Solver(facts).solutions(system(equations, [x, y])) for s in explicit(c, facts)
    ]
    found = [{v: s.value(v) for v in (x, y)} for s in cases if holds_at(sp.And(*s.conditions), {})]
    assert len(found) == count
    assert all(sign_at(e, point) == 0 for e in equations for point in found)


def test_a_field_takes_no_false_identity():
    field = Field([sp.exp(2 * a), sp.sqrt(a)])
    assert field.fraction(sp.exp(3 * a) - sp.exp(6 * a))
    cube = field.fraction(sp.sqrt(a)) ** 3
    assert not field.without_squares(cube) - field.fraction(a) * field.fraction(sp.sqrt(a))


def test_a_refined_root_stays_in_its_ball():
    with precision(400):
        low, high = real_roots(flint.fmpz_poly([-2, 0, 1]))
        assert high.ball.overlaps(flint.arb(2).sqrt()) and high.ball.rad() < 1e-100
        assert closed_form(low) == -sp.sqrt(2)


def test_a_ball_round_zero_proves_nothing():
    with precision(100):
        almost = Real(flint.arb(-1, 1e-20))
        assert (almost + 1).sign() is None
        assert not count_roots([almost], discrete=True).proved


def test_numbers_of_two_fields_are_only_balls():
    with precision(100):
        two, three = (real_roots(flint.fmpz_poly([-n, 0, 1]))[1] for n in (2, 3))
        assert not (two - three).is_algebraic


def test_elimination_follows_a_vanishing_leading_coefficient():
    field = Field([x, y, u, a])
    p = field.fraction(x * y + u * a).top
    components = Eliminator(range(4), []).components([p])
    # The solutions with x = u = 0 are no graph over the others.
    assert any(len(component.solved) > 1 for component in components)


def test_an_exponential_is_undone_only_at_a_positive_level():
    (case,) = Solver(Facts()).solutions(system([sp.exp(x) - u], [x]))
    assert [holds_at(sp.And(*case.conditions), {u: sp.S(v)}) for v in (-1, 1)] == [False, True]

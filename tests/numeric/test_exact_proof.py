"""Each step behind `complete` on the exact route, and behind `exact` and `proved`, by itself."""

from dataclasses import replace

import mpmath
import pytest
import sympy as sp
from flint import arb

import symbif as sb
from symbif.algebra.numbers.precision import precision
from symbif.algebra.solving.solution import system
from symbif.numeric.algebraic.points import NotAlgebraic, completed
from symbif.numeric.closed_forms import with_closed_forms
from symbif.numeric.continuation.exact import exact_point
from symbif.numeric.recognise import recognise


def locate(text, low, high, positive=False):
    return sb.locate(sb.parse(text, positive=positive), range=(low, high))


def test_every_block_is_tested_up_to_the_ends_of_the_range():
    found = locate("x' = -a*x; y' = -a*y/2", 1, 2)
    assert found.complete and [p.exact for p in found] == [1, 2]


def test_a_test_function_that_is_not_algebraic_is_not_passed_over():
    found = locate("x' = y; y' = (exp(a) + a - 1)*(y - x)", 0.1, 1)
    assert ([p.kind for p in found], found.complete) == (["neimark-sacker"], False)


@pytest.mark.parametrize(
    ("text", "positive", "expected"),
    [
        ("x' = x/2 + a - 1", True, {(1, 2)}),
        ("x' = x + x*(1 - (a - 1)*x^2)/4", False, {(1, 2)}),
        ("x' = -(1 - (a - 1)^2)*x", False, {(0.5, 1), (1, 2)}),
    ],
    ids=["infeasible", "escapes", "touches"],
)
def test_a_stable_range_ends_where_the_point_does(text, positive, expected):
    found = locate(text, 0.5, 2, positive)
    assert found.complete and {(float(r.low), float(r.high)) for r in found.stable} == expected


def test_a_solution_must_meet_its_conditions():
    x, plain = sp.Symbol("x"), system([], ())
    assert completed(plain, {})
    assert not completed(replace(plain, conditions=(sp.Gt(1, 2, evaluate=False),)), {})
    assert not completed(replace(plain, nonzero=(sp.S.Zero,)), {})
    with pytest.raises(NotAlgebraic):
        completed(replace(plain, values={x: sp.log(6) - sp.log(2) - sp.log(3)}), {})


def test_a_type_that_rests_on_a_ball_is_not_proved():
    (origin,) = sb.classify(sb.parse("x' = -x*log(6)/(log(2) + log(3))"))
    assert (origin.type, origin.proved) == ("non-hyperbolic", False)


@pytest.mark.parametrize(
    ("text", "is_exact"),
    [
        ("x' = -a*x", True),
        ("x' = -a*x + 1e-80", False),
        ("x' = -(a + 1e-80)*x", False),
        ("x' = -a*x*log(6)/(log(2) + log(3))", False),
    ],
)
def test_a_guess_is_exact_only_if_it_is_proved_fixed_and_critical(text, is_exact):
    model = sb.parse(text)
    with precision(200):
        found = exact_point(model, *model.parameters, [arb(0), arb(1)], lambda: None)
    assert (found is not None) == is_exact


def test_a_chance_relation_is_no_guess():
    with precision(200):
        assert recognise([arb.pi()], 2) is None
        assert recognise([arb(2).sqrt()], 2)[0].root.polynomial.degree() == 2


def test_a_closed_form_must_agree_past_the_digits_shown():
    model = sb.parse("x' = a*x*exp(-x)", positive=True)
    (flip,) = sb.locate(model, range=(2, 10))
    with precision(300):
        near = replace(flip, exact=None, value=flip.value + mpmath.mpf(10) ** (-flip.digits - 5))
        (near,) = with_closed_forms(model, flip.vary, [near])
    assert (flip.exact, near.exact) == (sp.exp(2), None)


def test_a_closed_form_belongs_to_the_point_that_has_it():
    model = sb.parse("x' = a*x*exp(-x)", positive=True)
    (flip,) = sb.locate(model, range=(2, 10))
    with precision(300):
        elsewhere = replace(flip, exact=None, state={x: v + 1 for x, v in flip.state.items()})
        (elsewhere,) = with_closed_forms(model, flip.vary, [elsewhere])
    assert elsewhere.exact is None


def test_roots_closer_than_the_working_precision_are_both_listed():
    model = sb.parse("x' = (1 - a^2)*x; y' = (1 - a^2 - 1e-99)*y")
    found = sb.locate(model, range=(1, 2), digits=1)
    assert {sp.expand(p.exact**2) for p in found} == {2, 2 - sp.Rational(1, 10**99)}

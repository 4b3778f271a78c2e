"""Each step behind the ultimate bounds and the proof of global stability, by itself."""

import math

import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.errors import MethodError
from symbif.trapping import convergence
from symbif.trapping.envelopes import Envelopes

HALF = sp.S.Half


def envelope(term):
    model = sb.parse(f"x' = {term}; y' = y", positive=True)
    envelopes = Envelopes(model)
    corners = [*envelopes.lower.values(), *envelopes.upper.values()]
    return sp.lambdify([*model.state, *corners], [model.rules[0], *envelopes.of(model.rules[0])])


@pytest.mark.parametrize(
    "term", ["exp(x - y)", "sin(3*x)", "1/(1 + x)", "y/(1 + x)", "-x/(1 + x + y)", "-x*exp(-x)"]
)
def test_an_envelope_holds_the_term(term):
    low, inside, high = np.sort(np.random.default_rng(0).uniform(0, 3, (3, 2, 200)), axis=0)
    value, below, above = envelope(term)(*inside, *low, *high)
    assert ((below <= value) & (value <= above)).all()


@pytest.mark.parametrize("term", ["(x - y)^2", "2/(x - 1)", "2*tan(x)", "asin(x)"])
def test_a_term_with_a_turn_or_a_pole_has_no_envelope(term):
    with pytest.raises(MethodError):
        envelope(term)


@pytest.mark.parametrize(
    "rule", ["x*exp(3 - 2*x)", "x*exp(3 - 2*x^2)", "x*exp(4*(1 - x)*(5*x - 1))"]
)
def test_the_ultimate_bound_is_above_the_whole_graph(rule):
    model = sb.parse(f"x' = {rule}", positive=True)
    (bound,) = sb.bounds(model).ultimate.values()
    assert sb.lambdify(model, "x")(np.linspace(0, 3, 999))[0].max() <= float(sb.unfold(bound))


def test_a_rate_that_grows_with_an_unbounded_state_is_not_bounded():
    with pytest.raises(MethodError, match="bounded above"):
        sb.bounds(sb.parse("x' = x*exp(y^2/(1 + y) - x); y' = y*exp(x^2/(1 + x) - y)"))


@pytest.mark.parametrize("value", [sp.Rational(1, 3), sp.Rational(2, 3), sp.Rational(1, 10**200)])
def test_bounds_are_rounded_outwards(value):
    with precision(200):
        low, high = (convergence._rounded(Real.of(value), side) for side in (-1, 1))
        assert convergence._exact(low) < value < convergence._exact(high)


def test_the_box_holds_a_fixed_point_that_is_no_decimal():
    ((low, high),) = sb.global_stability(sb.parse("x' = x*exp(1/2 - 3*x/2)")).box
    assert low < sp.Rational(1, 3) < high < low + 1e-12


@pytest.mark.parametrize("r", [3, sp.Rational(7, 2)])
def test_the_box_holds_the_extremes_of_a_chaotic_map(r):
    found = sb.global_stability(sb.load("ricker"), {"r": r})
    ((low, high),), peak = found.box, sp.exp(r - 1) / r
    assert not found.proved
    assert 0 < low <= (peak * sp.exp(r * (1 - peak))).evalf(40) and peak.evalf(40) <= high


def test_a_state_that_may_die_out_has_no_lower_bound():
    model = sb.parse("x' = x*exp(1/2 - x - 2*y); y' = y*exp(1/2 - y - 2*x)")
    assert sb.global_stability(model).box == ((0, HALF), (0, HALF))


def test_the_contraction_constant_bounds_every_slope():
    model, box = sb.parse("x' = x*exp((1 - x)/2)"), ((sp.Rational(9, 10), sp.Rational(11, 10)),)
    assert 0.55 * math.exp(0.05) <= convergence._contraction(model, box) < 1


def test_the_contraction_constant_counts_the_coupling():
    model = sb.parse("x' = x/2 - 2*y/5; y' = 2*x/5 + y/2")
    assert 0.9 <= convergence._contraction(model, ((HALF, sp.S.One),) * 2) < 0.91


def test_there_is_no_contraction_across_the_edge_of_a_domain():
    with np.errstate(all="ignore"):
        found = convergence._contraction(sb.parse("x' = (x - 1)^(3/2)/9"), ((HALF, sp.S(2)),))
    assert found == math.inf


def test_the_contraction_is_shown_on_a_neighbourhood_of_the_box(monkeypatch):
    boxes = []
    monkeypatch.setattr(convergence, "_contraction", lambda _, box: boxes.append(box) or 1.0)
    found = sb.global_stability(sb.load("ricker"), {"r": 0.5})
    ((low, high),), ((left, right),) = found.box, *boxes
    assert left < low <= high < right and not found.proved

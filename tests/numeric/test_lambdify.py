import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

from symbif.algebra.named import Named
from symbif.errors import InputError
from symbif.model.derivatives import jacobian
from symbif.model.system import Map
from symbif.numeric.lambdify import lambdify
from symbif.symbolic.results import FixedPoint

x, y, a, b, r = sp.symbols("x y a b r")


def test_constant_entries_broadcast():
    henon = jacobian(Map({x: 1 - a * x**2 + y, y: b * x}))
    values = lambdify(henon, [x, "a"], at={"b": 0.3})(np.ones((4, 1)), np.arange(3))
    assert values.shape == (4, 3, 2, 2)
    assert values[3, 2].tolist() == [[-4, 1], [0.3, 0]]
    assert lambdify(sp.S(2), [x])(np.zeros(3)).tolist() == [2, 2, 2]
    assert (lambdify(x + a, [x, a])(np.arange(4500), 1) == np.arange(1, 4501)).all()
    assert lambdify(henon, "x, a, b")([], 1, 1).shape == (0, 2, 2)


def test_overflow_is_not_nan():
    slope = lambdify(jacobian(Map({x: 1 / (1 + sp.exp(-40 * x))})), x)
    assert slope([-20, 0, 20]).ravel().tolist() == [0, 10, 0]
    assert lambdify(x**400 / (1 + x**400), x)(10) == 1


def test_layers_are_followed_or_cut_at_an_argument():
    inner = Named("M", 1 + a)
    outer = Named("c1", inner**2 * b)
    assert lambdify(outer + inner, [a, b])(1, 3) == 14
    assert lambdify(outer + inner, ["M", b])(3, 1) == 12
    assert lambdify(outer, [], at={a: 1, b: 2})() == 8


@pytest.mark.parametrize("digits", [None, 30])
def test_both_lambert_branches(digits):
    roots = [Named("x_star", -sp.LambertW(-1 / r, branch)) for branch in (0, -1)]
    low, high = lambdify(roots, r, digits=digits)([4, 2])
    assert float(low[0]) == pytest.approx(0.357402956181388903, rel=1e-14)
    assert float(high[0]) == pytest.approx(2.153292364110349649, rel=1e-14)
    assert mpmath.isnan(low[1])


@pytest.mark.parametrize("digits", [None, 30])
def test_conditions_and_mappings(digits):
    parts = {"sink": (r > 1) & (r < 2), "always": sp.true, "real": sp.Ne(sp.sqrt(r - 1), 0)}
    found = lambdify(parts, r, digits=digits)([0.5, 1.5, 2.5])
    assert {key: value.tolist() for key, value in found.items()} == {
        "sink": [False, True, False],
        "always": [True, True, True],
        "real": [False, True, True],
    }


def test_digits_read_floats_as_decimals():
    value = lambdify(sp.exp(x) / 3, x, digits=50)(0.1)
    assert mpmath.mp.dps == 15
    with mpmath.workdps(60):
        assert abs(value - mpmath.exp(mpmath.mpf("0.1")) / 3) < 1e-50


def test_complex_values_on_request():
    assert lambdify(sp.sqrt(x), x, real=False)(-4) == pytest.approx(2j)
    assert np.isnan(lambdify(sp.sqrt(x), x)(-4))


def test_an_implicit_point_needs_its_unknown():
    star = sp.Symbol("y_star")
    model = Map({x: a * y, y: sp.cos(y)})
    at = {x: a * star, y: star}
    point = FixedPoint(model, "interior", at, at, (star,), (sp.cos(star) - star,), sp.true)
    assert lambdify(point, ["a", "y_star"])(2, 0.5) == (1, 0.5)
    with pytest.raises(InputError, match="no value for y_star"):
        lambdify(point, [a])


def test_names_are_never_code():
    odd = sp.symbols(["lambda", "E", "a0"])
    for digits in (None, 20):
        assert lambdify(odd[0] - 2 * odd[1] + odd[2] ** 2, odd, digits=digits)(1, 2, 3) == 6


@pytest.mark.parametrize("digits", [None, 30])
def test_a_function_can_be_pickled_before_and_after_a_call(digits):
    root = Named("x_star", -sp.LambertW(-1 / r, -1))
    parts = {
        x: (root + a, sp.Matrix([[r, 1]])),
        "conditions": [(r > 1) & ~((r > 5) & (root > 0)), sp.Ne(r, 4), sp.true],
    }
    function = lambdify(parts, r, at={a: 1}, digits=digits)
    before = pickle.dumps(function)
    expected = function([4, 6])
    assert float(expected[x][0][0]) == pytest.approx(3.153292364110349649, rel=1e-14)
    assert expected["conditions"][0].tolist() == [True, False]
    for pickled in (before, pickle.dumps(function)):
        np.testing.assert_equal(pickle.loads(pickled)([4, 6]), expected)

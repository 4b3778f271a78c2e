import json

import flint
import mpmath
import pytest
import sympy as sp

import symbif as sb


def classify(text, positive=False, **at):
    return sb.classify(sb.parse(text, positive=positive), at)


def states(result):
    return sorted(tuple(point.state.values()) for point in result)


def close(found, expected, digits=15):
    pairs = zip(sp.flatten(found), sp.flatten(expected), strict=True)
    with mpmath.workdps(40):
        return all(abs(u - mpmath.mpf(v)) < 10**-digits for u, v in pairs)


def test_three_real_roots_of_a_cubic():
    found = classify("x' = x^3 - 2*x + 1")
    assert close(states(found), ["-1.879385241571817", "0.347296355333861", "1.532088886237956"])
    assert found.complete and found.box is None


def test_decimals_are_exact():
    (origin,) = classify("x' = x + x^2; y' = 0.1*y; z' = -0.7*z")
    assert (origin.type, origin.proved) == ("non-hyperbolic", True)
    line = classify("x' = x; y' = 0.1*y; z' = -0.7*z")
    assert [family.dimension for family in line.families] == [1]
    assert [family["type"] for family in json.loads(sb.to_json(line))["families"]] == [
        "non-hyperbolic"
    ]


def test_a_float_is_the_decimal_that_was_typed():
    assert classify("x' = (a + b)*x - x^2", a=0.7, b=0.3)["origin"].type == "non-hyperbolic"


def test_closed_forms_are_complete_everywhere():
    found = classify("x' = 3.7*x/(1+x)^2.37", True)
    assert close(states(found), ["0", "0.736791011783508863"], 17)
    lambert = classify("x' = r*x^2*exp(-x)", True, r=4)
    assert close(states(lambert), ["0", "0.357402956181388903", "2.153292364110349649"], 17)
    assert all(result.complete and result.box is None for result in (found, lambert))


def test_the_numeric_route_says_where_it_is_complete():
    found = classify("x' = x*exp(2.17*(1-x) - 0.83*y); y' = 1.3*x*(1 - exp(-0.83*y))", True)
    assert close(
        states(found), [(0, 0), ("0.963732027375165535", "0.094821085055290106"), (1, 0)], 17
    )
    assert found.complete and found.box is not None


def test_dependent_constants_cannot_hide_a_family():
    found = classify("x' = x + (log(6) - log(2) - log(3))*(x - 1)")
    assert not found.complete or found.families


def test_a_killed_leading_coefficient():
    found = sb.classify(sb.load("shared_predator"), example="5", digits=25)
    expected = ["308.5990637013370587674674", "10", "1.576188838693933616893606"]
    assert close(list(found.interior.state.values()), expected, 21)
    assert (len(found), sum(p.feasible for p in found), found.interior.type) == (10, 7, "saddle")


def test_parameters_exactly_on_a_bifurcation():
    found = sb.classify(sb.load("intraguild"), example="1")
    point = found["E_xy"]
    assert (point.type, point.proved) == ("non-hyperbolic", True)
    assert list(point.exact.values()) == [sp.Rational(5, 6), sp.Rational(5, 3), 0]


def test_points_that_share_a_coordinate():
    found = classify("x' = x + x^2 - 2; y' = y + y^2 - 2")
    root = sp.sqrt(2)
    assert {tuple(p.exact.values()) for p in found} == {
        (s * root, t * root) for s in (1, -1) for t in (1, -1)
    }


def test_a_repeated_eigenvalue_keeps_its_digits():
    (origin,) = classify(
        "x[n+1] = 2.5*x[n] - 2.5*x[n-1] + 1.25*x[n-2] - 0.3125*x[n-3] + 0.03125*x[n-4]"
    )
    assert origin.eigenvalues == (0.5,) * 5


def test_a_broken_assumption_is_warned_of_and_not_used():
    with pytest.warns(sb.SymbifWarning, match="breaks the assumption"):
        found = sb.classify(sb.load("ricker3"), {"r": 1}, example="6.2")
    assert found["E_xy"].feasible


def test_a_kink_of_the_derivative_is_named():
    assert classify("x' = sqrt(x)", True)["origin"].type == "not differentiable"


def test_precision_is_restored():
    before = mpmath.mp.prec, flint.ctx.prec
    classify("x' = x^3 - 2*x + 1")
    assert (mpmath.mp.prec, flint.ctx.prec) == before


def test_missing_values_are_named():
    with pytest.raises(sb.InputError, match="no value for b"):
        sb.classify(sb.load("henon"), {"a": 1})

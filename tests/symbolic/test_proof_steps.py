"""The smallest models on which each step of a derivation decides the answer."""

import sympy as sp

import symbif as sb


def derived(text, label="interior"):
    return sb.fixed_points(sb.parse(text, positive=True))[label]


def test_a_neutral_saddle_is_no_neimark_sacker_point():
    point = derived("x' = y; y' = 3*y - a*x", "origin")
    assert not sb.neimark_sacker(point, "a").possible


def test_a_point_exists_only_where_it_is_positive():
    point = derived("x' = r*x*(1 - x)")
    assert [bool(point.exists.subs("r", r)) for r in (sp.S.Half, 2)] == [False, True]


def test_a_meeting_of_points_lies_on_the_edge_of_existence():
    assert sb.fold(derived("x' = r*x*(1 - x)"), "r").critical == (1,)


def test_a_critical_value_keeps_the_sign_of_its_parameter():
    assert sb.flip(derived("x' = r*x*(1 - x)", "origin"), "r").critical == ()


def test_a_value_with_no_formula_leaves_the_list_open():
    assert not sb.flip(derived("x' = x*(sin(r) - r)", "origin"), "r").solved


def test_a_function_is_given_a_value_only_by_the_one_factor_that_vanishes():
    points = sb.fixed_points(sb.parse("x' = x + (exp(x) - 2)*(x - a)", positive=True))
    for point in points:
        (x,), (rule,) = point.model.state, point.model.rules
        error = sb.unfold(sb.characteristic(point).jacobian[0]) - rule.diff(x).subs(
            point.coordinates
        )
        assert abs(error.subs("a", 3).evalf()) < 1e-12
    assert len(points) == 2

"""The smallest models on which each step of a derivation decides the answer."""

import sys

import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.signs.facts import Facts
from symbif.symbolic.concluding import concluded
from tests.oracle import holds, numbers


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


def test_a_proviso_keeps_the_assumptions_at_the_critical_value():
    point = derived("x' = x*exp(r*(1 - x/K) - a*y); y' = y*exp(a*c*x - d)")
    (crossing,) = sb.flip(point, "d").crossings
    for r, happens in ((1, False), (3, True)):
        values = {"a": 1, "c": 1, "K": 1, "r": r}
        values["d"] = numbers(crossing.value, values).real
        assert holds(crossing.when, values) == happens == (0 < values["d"] < 1)


def test_a_long_critical_value_must_still_be_positive():
    point = derived(
        "x' = x*(r^2 + r*(a + b + c + a*b + b*c) + a*c*(a + b) - b + 1) + x^2", "origin"
    )
    values = {"a": 2, "b": 1, "c": 1}
    for crossing in sb.fold(point, "r").crossings:
        value = numbers(crossing.value, values).real
        assert value < 0 and not holds(crossing.when, values | {"r": value})


@pytest.mark.parametrize(
    ("text", "positive", "vary", "label", "kind"),
    [
        ("x' = x + h*x*(a - y); y' = y + h*y*(x - b)", True, "a", "interior", "source"),
        ("dx/dt = y; dy/dt = a*x - x^3", False, "a", "E_x_1", "non_hyperbolic"),
    ],
)
def test_a_type_that_holds_for_all_parameters(text, positive, vary, label, kind):
    derivation = sb.derive(sb.parse(text, positive=positive), vary)
    (found,) = (d for d in derivation.points if d.point.label == label)
    assert beyond(getattr(found.stability, kind), found.point) is sp.true
    assert label in sb.latex(derivation).replace("E_{x}^{(1)}", label) and sb.to_json(derivation)


def beyond(region, point):
    return sp.true if region == point.exists else region


def test_a_repeated_eigenvalue_is_never_critical_alone():
    criterion = sb.flip(derived("x' = r*x*(1 - x); y' = r*y*(1 - y)"), "r")
    assert criterion.critical == (3,) and criterion.others_inside is False
    assert "never all stable" in str(criterion)


def test_too_many_species_are_refused_before_any_work(monkeypatch):
    ring = "; ".join(f"x{i}' = x{i}*exp(r - x{i} - a*x{(i + 1) % 9})" for i in range(9))
    monkeypatch.setattr(sys.modules[sb.derive.__module__], "fixed_points", None)
    with pytest.raises(sb.InputError, match="the limit is 8"):
        sb.derive(sb.parse(ring, positive=True))


def test_a_fault_at_one_point_does_not_cost_the_others(monkeypatch):
    module = sys.modules[sb.derive.__module__]
    whole = module._at_point
    monkeypatch.setattr(
        module, "_at_point", lambda p, vary: whole(p, vary) if p.label != "origin" else 1 / 0
    )
    with pytest.warns(sb.SymbifWarning, match="a fault in symbif"):
        derivation = sb.derive(sb.load("logistic"), "r")
    assert [d.point.label for d in derivation.points] == ["interior"]
    assert "fault in symbif (ZeroDivisionError) at the fixed point origin" in str(derivation)


def test_the_two_roots_of_a_quadratic_are_told_apart():
    points = sb.fixed_points(sb.parse("x' = r*x^2/(1 + x^2)", positive=True))
    low, high = (sb.stability(point) for point in points if point.label != "origin")
    assert low.sink is sp.false and high.source is sp.false
    assert "source" in low.witness and "sink" in high.witness


def test_a_zero_of_a_coordinate_is_no_bifurcation():
    lower = sb.fixed_points(sb.parse("x' = a + b*x + x - x^2"))["interior_1"]
    assert not sb.flip(lower, "b").possible


def test_the_ends_of_an_interval_are_real_in_its_case():
    point = sb.fixed_points(sb.parse("x' = a + b*y - x^2; y' = x"))["interior_2"]
    cases = sb.stability(point, "b").solved
    applying = [(c, {"a": a}) for c in cases for a in (-0.5, 0.5, 2) if holds(c.when, {"a": a})]
    assert applying
    assert all(numbers(end, at).imag == 0 for c, at in applying for end in (c.low, c.high))


def test_a_shorter_form_still_says_that_its_root_is_real():
    a, b = sp.symbols("a b")
    condition = sp.And(a > b, sp.sqrt(a - b) < 1)
    short = concluded(condition, Domain([a, b]), Facts())
    assert [holds(short, {"a": v, "b": 0}) for v in (-1, 0.5, 2)] == [False, True, False]
    assert not holds(concluded(sp.sqrt(a - b) < 1, Domain([a, b]), Facts()), {"a": -1, "b": 0})

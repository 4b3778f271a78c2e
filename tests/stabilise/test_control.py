import warnings

import mpmath
import numpy as np
import pytest
import sympy as sp

import symbif as sb
from tests.oracle import Plain, floats, holds, numbers


def control(name, example, **at):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SymbifWarning)
        return sb.control(sb.load(name), at, example=example, digits=25)


@pytest.mark.parametrize(
    ("name", "example", "at", "label", "upper", "lost_by"),
    [
        ("ricker3", "6.3", {}, "interior", "0.9105180533751962323390895", "neimark-sacker"),
        ("ricker3", "6.4", {}, "interior", "1", "flip"),
        ("two_prey_lv", "9.1", {}, "interior", "0.1623424251388290778963109", "neimark-sacker"),
        ("two_prey_lv", "9.2", {}, "interior", "0.8933176554863028264677384", "flip"),
        ("parasite", "6.1", {"s": 2.8}, "interior", "0.7385293771895652754072744", "flip"),
        (
            "parasite",
            "6.2",
            {"s": 2.8},
            "interior",
            "0.4467956927622283473793651",
            "neimark-sacker",
        ),
        ("intraguild", "2", {}, "interior", "0.5704590379072426128746803", "flip"),
        ("shared_predator", "5", {}, "E_yz", "0.6325989622462858298898308", "flip"),
    ],
)
def test_the_papers_true_ranges(name, example, at, label, upper, lost_by):
    point = control(name, example, **at)[label]
    with mpmath.workdps(40):
        assert abs(point.upper - mpmath.mpf(upper)) < 1e-24
    assert point.lost_by == lost_by
    gaps = 1 - np.array(point.eigenvalues, complex)
    radii = [np.abs(1 - rho * gaps).max() for rho in np.linspace(0, float(point.upper), 2001)]
    assert (
        float(point.radius) == pytest.approx(min(radii), abs=1e-3)
        and point.radius <= min(radii) + 1e-12
    )
    for factor, stable in ((0.99, True), (1.01, False)):
        rho = {point.rho: factor * float(point.upper)}
        assert all(c.subs(rho) > 0 for c in point.conditions.values()) == stable
        matrix = np.array(point.jacobian.subs(rho), float)
        assert np.allclose(np.poly(matrix)[1:], [float(c.subs(rho)) for c in point.coefficients])


def test_a_rational_bound_is_exact():
    assert control("ricker3", "6.3").interior.exact == sp.Rational(580, 637)


def test_an_eigenvalue_beyond_one_is_the_obstacle():
    point = control("shared_predator", "5").interior
    assert point.upper is None and complex(point.obstacle) == pytest.approx(1.09406567)


def test_the_controlled_map_is_an_ordinary_map():
    controlled = sb.hybrid(sb.load("ricker3"))
    found = sb.locate(controlled, "rho", (0.1, 1), example="6.3")
    assert [p.exact for p in found if p.label == "interior"] == [sp.Rational(580, 637)]
    assert sb.flip(sb.fixed_points(controlled).interior, "rho").critical == (2 / sp.Symbol("r"),)


def test_control_names_its_hypothesis():
    with pytest.raises(sb.InputError, match="needs a map"):
        sb.hybrid(sb.parse("dx/dt = x"))
    with pytest.raises(sb.InputError, match="already uses r"):
        sb.hybrid(sb.load("logistic"), "r")
    assert len(sb.hybrid(sb.parse("x' = rho*x")).parameters) == 2


@pytest.mark.parametrize("through", ["x", "r1"])
def test_feedback_stabilises_where_hybrid_control_cannot(through):
    model = sb.load("shared_predator")
    at, state = floats(model.examples["5"].at), [308.59906370133706, 10, 1.5761888386939336]
    point = sb.fixed_points(
        model,
        example="5" if through == "x" else None,
        at=None
        if through == "x"
        else {p: v for p, v in model.examples["5"].at.items() if p.name != "r1"},
    ).interior
    result = sb.feedback(point, through, poles=[0.5, 0.2 + 0.1j, 0.2 - 0.1j])
    known = at | dict(zip(("x_star", "y_star", "z_star"), state, strict=True))
    gains = [numbers(gain, known).real for gain in result.placed]
    direction = [numbers(entry, known).real for entry in result.direction]
    assert direction == pytest.approx([1 if through == "x" else state[0], 0, 0])
    closed = Plain(model).jacobian(state, at) - np.outer(direction, gains)
    assert np.poly(closed) == pytest.approx(np.poly([0.5, 0.2 + 0.1j, 0.2 - 0.1j]), abs=1e-6)
    chosen = known | dict(zip(map(str, result.gains), gains, strict=True))
    assert holds(result.controllable, known) and all(
        holds(c.reduced, chosen) for c in result.conditions
    )


@pytest.mark.parametrize("through", ["x", "z", "r1", "h"])
def test_gains_at_given_values_place_the_eigenvalues(through):
    model, poles = sb.load("shared_predator"), [0.5, 0.2 + 0.1j, 0.2 - 0.1j]
    point = sb.control(model, example="5", through=through, poles=poles).interior
    at, state = floats(model.examples["5"].at), np.array(list(point.state.values()), float)
    plain, gains = Plain(model), np.array(point.feedback.placed, float)

    def controlled(x):
        push = -gains @ (x - state)
        if through in at:
            return plain.residual(x, at | {through: at[through] + push})
        return plain.residual(x, at) + push * np.array([name == through for name in "xyz"])

    slopes = [(controlled(state + h) - controlled(state - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert np.poly(np.eye(3) + np.array(slopes).T) == pytest.approx(np.poly(poles), abs=1e-5)
    chosen = dict(zip(map(str, point.feedback.gains), gains, strict=True))
    assert [numbers(c, chosen) for c in point.feedback.coefficients] == pytest.approx(
        np.poly(poles)[1:]
    )


def test_controllability_at_given_values_is_decided_exactly():
    origin = sb.control(sb.load("logistic"), {"r": 3.9}, through="r")["origin"]
    assert (origin.feedback.controllable, origin.feedback.placed) == (False, None)


def test_feedback_at_an_implicit_point_states_its_equation():
    point = sb.fixed_points(sb.parse("x' = a + b*x - x^5")).interior
    assert "x*^5" in str(sb.feedback(point, "a")).split("\n\n")[0]


def test_an_uncontrollable_point_has_no_gains():
    origin = sb.fixed_points(sb.parse("x' = a*x; y' = 2*y"))["origin"]
    result = sb.feedback(origin, "x")
    assert (result.controllable, result.placed) == (sp.false, None)


def test_gains_with_an_exponent_that_has_all_the_digits_of_a_float():
    hill, r, n = sb.parse("x' = r*x*K^n/(K^n + x^n)", positive=True), 1.9, 5 / 3
    point = sb.control(hill, {"r": r, "K": 18, "n": n}, through="r").interior
    state, slope = 18 * (r - 1) ** (1 / n), 1 - n * (r - 1) / r
    assert float(*point.feedback.placed) == pytest.approx(slope * r / state)


def test_the_exact_bound_is_the_root_that_comes_first():
    point = sb.control(sb.parse("x' = -2*x; y' = -3*y"))["origin"]
    assert (point.upper, point.exact, point.lost_by) == (0.5, sp.S.Half, "flip")
    point = sb.control(sb.parse("x' = -3*x; y' = -2*y"))["origin"]
    assert (point.upper, point.exact) == (0.5, sp.S.Half)


def test_a_bound_that_is_not_algebraic_is_not_exact():
    point = sb.control(sb.parse("x' = -acos(-1)*x"))["origin"]
    assert (float(point.upper), point.exact) == (pytest.approx(2 / (1 + np.pi)), None)


def test_an_eigenvalue_with_real_part_one_is_an_obstacle():
    point = sb.control(sb.parse("x' = x - y; y' = x + y"))["origin"]
    assert (point.upper, point.obstacle) == (None, 1 + 1j)


def test_an_exact_bound_is_proved_and_not_matched_by_digits():
    model = sb.parse("x' = -2*x; y' = -(2 + 1e-60)*y")
    assert sb.control(model)["origin"].exact == 2 / (3 + sp.Rational(1, 10**60))

"""What is said to be born at a bifurcation, against orbits."""

import numpy as np
import pytest
import sympy as sp

import symbif as sb

FLIP = "x' = -r*x + 0.4*x^2 + 0.7*x*y + 0.9*x^3; y' = 0.3*y + x^2 - 0.2*x*y"
CIRCLE = (
    "x' = r*(0.6*x - 0.8*y) + 0.3*x^2 + 0.5*x*z - 0.8*x^3; "
    "y' = r*(0.8*x + 0.6*y) + 0.2*x*y - 0.5*y^3; z' = -0.4*z + x^2 + 0.3*y^2"
)


def at_origin(model, ends=(0.9, 1.1)):
    model = sb.parse(model) if isinstance(model, str) else model
    (point,) = (p for p in sb.locate(model, range=ends) if p.label == "origin")
    return point


@pytest.mark.parametrize("text", [FLIP, CIRCLE, "x' = r*x - 2*x^3 + x*y; y' = 0.5*y + 0.3*x^2"])
def test_the_amplitude_matches_the_orbit(text):
    model, excess = sb.parse(text), 2e-4
    point = at_origin(model)
    assert (point.criticality, point.side, point.attracting) == ("supercritical", "above", True)
    step = sp.lambdify(model.state, [rule.subs("r", 1 + excess) for rule in model.rules], "math")
    state, squares = [0.01] * model.dimension, []
    for _ in range(40_000):
        state = step(*state)
        squares.append(sum(x * x for x in state))
    assert np.sqrt(np.mean(squares[-2000:])) == pytest.approx(
        float(point.amplitude) * excess**0.5, rel=0.01
    )


@pytest.mark.parametrize("text", [FLIP, CIRCLE, FLIP.replace("0.9*x^3", "-3*x^3")])
def test_the_direction_survives_a_change_of_coordinates(text):
    model = sb.parse(text)
    n = model.dimension
    change = sp.Matrix(np.random.default_rng(5).integers(-3, 4, (n, n)) + 7 * np.eye(n, dtype=int))
    moved = dict(zip(model.state, change * sp.Matrix(model.state), strict=True))
    rules = change.inv() * sp.Matrix(model.rules).xreplace(moved)
    before, after = at_origin(model), at_origin(sb.Map(dict(zip(model.state, rules, strict=True))))
    assert (after.criticality, after.side) == (before.criticality, before.side)
    assert after.coefficient * before.coefficient > 0


def test_an_unstable_other_eigenvalue_spoils_attraction():
    point = at_origin("x' = -r*x + x^3; y' = 2*y")
    assert (point.criticality, point.others_inside, point.attracting) == (
        "supercritical",
        False,
        False,
    )


@pytest.mark.parametrize(
    ("text", "kind", "degeneracy"),
    [
        ("x' = -r*x + x^2 - x^3", "flip", "generalised flip"),
        ("x' = r*(0.6*x - 0.8*y); y' = r*(0.8*x + 0.6*y)", "neimark-sacker", "Chenciner"),
        ("x' = x + (r - 1) - x^3", "degenerate", "cusp"),
        ("x' = -x + y; y' = -x + (r-1)*y + x^3 + x^2*y", "neimark-sacker", "1:3 resonance"),
        ("x' = r*y; y' = -x + x^3", "neimark-sacker", "1:4 resonance"),
        ("x' = -r*x + y; y' = -y + (r - 1)*x + x^3", "degenerate", "1:2 resonance"),
        ("x' = r*x - x^2; y' = -r*y", "degenerate", "fold-flip"),
        ("x' = r*y; y' = y/2 - x; z' = -r*z", "degenerate", "flip-Neimark-Sacker"),
        ("x' = -(1 + (r - 1)^2)*x + x^3", "degenerate", "failed transversality"),
    ],
)
def test_degenerate_points_are_named_and_get_no_direction(text, kind, degeneracy):
    point = at_origin(text)
    assert (point.kind, point.degeneracy, point.exact) == (kind, degeneracy, 1)
    assert point.criticality is point.side is point.amplitude is None


def test_a_nearly_zero_coefficient_is_not_zero():
    assert at_origin("x' = -r*x + x^2 - (1 + 1e-200)*x^3").criticality == "subcritical"


def test_a_cycles_coefficient_is_that_of_the_composed_map():
    logistic = sb.parse("x' = r*x*(1 - x)")
    ((x, rule),) = logistic.equations.items()
    (cycle,) = sb.locate(logistic, range=(3.2, 3.5), period=2)
    composed = sb.locate(sb.Map({x: rule.subs(x, rule)}), range=(3.2, 3.5))
    (twin,) = (p for p in composed if abs(p.state[x] - cycle.state[x]) < 1e-9)
    assert cycle.exact == twin.exact == 1 + sp.sqrt(6)
    assert (cycle.coefficient, cycle.transversality) == pytest.approx(
        (twin.coefficient, twin.transversality)
    )

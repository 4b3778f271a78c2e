import numpy as np
import pytest
import sympy as sp

import symbif as sb
from tests.oracle import Plain, numbers

a, b, r = sp.symbols("a b r")


def form(name, kind, vary, label="interior"):
    model = sb.load(name, positive="=" in name)
    return sb.normal_form(sb.fixed_points(model)[label], kind, vary)


@pytest.mark.parametrize(
    ("name", "kind", "vary", "coefficient"),
    [
        ("logistic", "flip", "r", 9),
        ("delayed_logistic", "neimark-sacker", "r", -1),
        ("x' = a*x*exp(-x)", "flip", "a", sp.Rational(1, 6)),
        ("ricker3", "flip", "r", 2 * (1 + a + b) ** 2 / 9),
    ],
)
def test_known_coefficients(name, kind, vary, coefficient):
    found = form(name, kind, vary)
    assert (found.coefficient, found.supercritical, found.collapsed) == (coefficient, sp.true, True)


@pytest.mark.parametrize(
    ("name", "label", "kind", "vary", "at", "coefficient"),
    [
        ("henon", "interior_2", "flip", "a", {"b": 0.3}, 0.136159139),
        ("ricker3", "interior", "neimark-sacker", "r", {"a": 0.4, "b": 1.5}, -0.0154029304),
        (
            "two_prey_lv",
            "E_yz",
            "neimark-sacker",
            "r",
            {"c": 0.99, "d": 0.29, "f": 2.3},
            -0.184728525,
        ),
    ],
)
def test_these_collapse(name, label, kind, vary, at, coefficient):
    found = form(name, kind, vary, label)
    assert found.collapsed
    assert numbers(found.coefficient, at) == pytest.approx(coefficient, abs=1e-9)


def test_sigma_is_the_papers_formula_and_a_positive_multiple():
    found = form("x' = r*x*(1 - x) - x*y/(a + x); y' = b*x*y/(a + x)", "neimark-sacker", "r")
    at = {"a": 0.2, "b": 1.9}
    lam = numbers(found.eigenvalue, at)
    xi = {key: numbers(value, at) for key, value in found.planar.xi.items()}
    sigma = -((1 - 2 * lam) * lam.conjugate() ** 2 / (1 - lam) * xi["20"] * xi["11"]).real
    sigma += -(abs(xi["11"]) ** 2) / 2 - abs(xi["02"]) ** 2 + (lam.conjugate() * xi["21"]).real
    factor = numbers(found.planar.factor, at)
    assert sigma == pytest.approx(numbers(found.planar.sigma, at))
    assert factor.real > 0 and sigma == pytest.approx(factor * numbers(found.coefficient, at))


@pytest.mark.parametrize(
    ("name", "label", "kind", "vary", "at"),
    [
        ("henon", "interior_2", "flip", "a", {"b": 0.3}),
        ("henon", "interior_2", "fold", "a", {"b": 0.3}),
        ("ricker3", "interior", "neimark-sacker", "r", {"a": 0.4, "b": 1.5}),
    ],
)
def test_the_centre_manifold_is_invariant_to_second_order(name, label, kind, vary, at):
    found = form(name, kind, vary, label)
    point = found.criterion.characteristic.point
    at = at | {vary: numbers(found.surface.rhs, at).real}
    fixed = np.array([numbers(x, at).real for x in point.coordinates.values()])

    def local(expression, z):
        z = complex(z)
        known = {
            s: sp.Float(z.real) + sp.I * sign * z.imag
            for s, sign in zip(found.variables, (1, -1), strict=False)
        }
        return numbers(expression.xreplace(known), at)

    def lifted(z):
        return fixed + np.array([local(entry, z).real for entry in found.manifold])

    def error(z):
        return np.abs(
            Plain(point.model).step(lifted(z), at) - lifted(local(found.restricted, z))
        ).max()

    direction = 0.6 + 0.8j if len(found.variables) == 2 else 1
    assert error(0.01 * direction) / error(0.005 * direction) > 7


def test_an_eigenvalue_one_is_told_apart():
    assert form("logistic", "fold", "r", "origin").kind == "transcritical"
    assert form("henon", "fold", "a", "interior_1").kind == "fold"
    pitchfork = form("x' = r*x - b*x^3", "fold", "r", "origin")
    assert (pitchfork.kind, pitchfork.coefficient, pitchfork.supercritical) == (
        "pitchfork",
        -b,
        sp.true,
    )


def test_degenerate_surfaces_get_no_direction():
    linear = form("x' = (1 - r)*x", "flip", "r", "origin")
    assert (linear.degeneracy, linear.supercritical) == ("generalised flip", None)
    resonant = form("x' = -x + y; y' = -x + (a-1)*y + x^3", "neimark-sacker", "a", "origin")
    assert (resonant.degeneracy, resonant.supercritical) == ("1:3 resonance", None)


def test_brusselator_is_supercritical():
    found = form("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y", "hopf", "b")
    assert found.supercritical is sp.true

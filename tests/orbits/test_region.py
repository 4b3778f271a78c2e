"""Traced branches, regions and curves, against closed forms and against the criteria."""

import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.matrices import characteristic_coefficients
from symbif.orbits.branches import branches
from symbif.theory.determinants import Monic, stability_tests


def vertices(region, kind, label="interior", inside=True):
    key = (kind, label, inside)
    found = [c.points for c in region.curves if (c.kind, c.label, c.others_inside) == key]
    return np.concatenate(found).T


def test_henon_has_its_fold_flip_and_neimark_sacker_curves():
    region = sb.stable_region(sb.load("henon"), ("a", "b"), ((-1.5, 3.5), (-1.3, 0.9)), samples=80)
    a, b = vertices(region, "fold")
    assert a == pytest.approx(-((1 - b) ** 2) / 4, abs=1e-6)
    assert a.min() < -0.9 and a.max() > -0.1  # At a = 0, a cell further, the point is at infinity.
    a, b = vertices(region, "flip")
    assert a == pytest.approx(3 * (1 - b) ** 2 / 4, abs=5e-3)
    a, b = vertices(region, "neimark-sacker")
    assert b == pytest.approx(-1, abs=5e-3)
    # Past a = 3, and on the other fixed point, b = -1 is a neutral saddle.
    assert (a.min(), a.max()) == pytest.approx((-1, 3), abs=0.2)
    assert not [c for c in region.curves if c.kind == "neimark-sacker" and c.points.max() > 3.01]
    a, b = np.meshgrid(*region.values, indexing="ij")
    inside = (b > -1) & (-((1 - b) ** 2) / 4 < a) & (a < 3 * (1 - b) ** 2 / 4)
    assert (region.stable["interior"] == inside).all()


def test_the_region_is_where_the_determinants_are_positive():
    region = sb.stable_region(
        sb.load("ricker3"), ("r", "a"), ((0.1, 2.5), (0.05, 0.95)), at={"b": 1.05}, samples=40
    )
    r, a = np.meshgrid(*region.values, indexing="ij")
    rows = [[1, a, 1.05], [1.05, 1, a], [a, 1.05, 1]]
    matrix = [[(i == j) - r * rows[i][j] / (2.05 + a) for j in range(3)] for i in range(3)]
    p = Monic(characteristic_coefficients(matrix))
    sink = np.all([test.of(p) > 0 for test in stability_tests(3)], axis=0)
    assert 0.2 < sink.mean() < 0.8
    assert (region.stable["interior"] == sink).all()


def test_a_transcendental_model_with_an_implicit_point():
    model = sb.parse("x' = x*exp(r*(1 - x) - y); y' = c*x*(1 - exp(-y))", positive=True)
    region = sb.stable_region(model, ("r", "c"), ((0.2, 2.6), (0.5, 4)), samples=40)
    assert vertices(region, "transcritical", "E_x")[1] == pytest.approx(1, abs=1e-2)
    assert vertices(region, "flip", "E_x")[0] == pytest.approx(2, abs=1e-2)
    r, c = vertices(region, "neimark-sacker")[:, 10]
    point = sb.classify(model, {"r": r, "c": c}).interior
    assert float(abs(point.eigenvalues[0])) == pytest.approx(1, abs=2e-3)


def test_a_flow_has_a_hopf_curve():
    brusselator = sb.parse("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y")
    a, b = vertices(
        sb.stable_region(brusselator, ("a", "b"), ((0.2, 2), (0.2, 5)), samples=40), "hopf"
    )
    assert b == pytest.approx(1 + a**2, abs=1e-2)


def test_a_pitchfork_is_not_called_a_fold():
    region = sb.stable_region(
        sb.parse("x' = (a + b)*x - x^3"), ("a", "b"), ((0, 1), (0, 0.9)), samples=30
    )
    assert {curve.kind for curve in region.curves} == {"transcritical"}


def test_nor_is_the_pitchfork_of_a_flow_in_three_dimensions():
    lorenz = sb.parse("dx/dt = s*(y - x); dy/dt = x*(r - z) - y; dz/dt = x*y - 8/3*z")
    region = sb.stable_region(lorenz, ("r", "s"), ((0.1, 20), (5, 20)), samples=20)
    assert {curve.kind for curve in region.curves} == {"transcritical"}
    assert vertices(region, "transcritical")[0] == pytest.approx(1, abs=1e-6)


def test_branches_meet_at_their_folds_and_change_stability_there():
    c, fold = sp.Symbol("c"), 2 / 27**0.5
    lines = branches(sb.parse("x' = x + (c + x - x^3)/4"), {}, c, (-1, 1), [-fold, fold])
    for line in lines:
        x = line.states[:, 0]
        assert line.values == pytest.approx(x**3 - x, abs=1e-9)
        assert ((3 * x**2 > 1) == line.stable).all()
    ends = np.concatenate([line.states[[0, -1], 0] for line in lines])
    assert (abs(abs(ends) - 3**-0.5) < 2e-3).sum() == 4


@pytest.mark.parametrize(
    ("vary", "ranges", "message"),
    [
        ("ab", ((0, 1), (0, 1)), "two parameters"),
        (("a", "a"), ((0, 1), (0, 1)), "twice"),
        (("a", "b"), (0, 1), "two numbers"),
        (("a", "q"), ((0, 1), (0, 1)), "unknown parameter"),
    ],
)
def test_bad_planes(vary, ranges, message):
    with pytest.raises(sb.InputError, match=message):
        sb.stable_region(sb.load("henon"), vary, ranges)


def test_no_vertex_lies_outside_the_window():
    lorenz = sb.parse("dx/dt = s*(y - x); dy/dt = x*(r - z) - y; dz/dt = x*y - 8*z/3")
    region = sb.stable_region(lorenz, ("r", "s"), ((0.1, 20), (1, 20)), samples=20)
    vertices = np.vstack([curve.points for curve in region.curves])
    assert (vertices >= [0.1, 1 - 1e-7]).all() and (vertices <= 20 + 1e-7).all()

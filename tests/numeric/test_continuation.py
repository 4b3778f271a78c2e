"""The numeric route of `locate`, called directly so that algebraic models take it too."""

from functools import cache
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy as sp

from symbif.algebra.numbers.precision import precision
from symbif.model.files import load
from symbif.numeric.continuation.bifurcations import locate_numerically
from symbif.numeric.locate import locate
from symbif.numeric.search.fixed_points import search_fixed_points
from tests.corpus import NAMES, corpus_model


def follow(text, low, high, positive=False, digits=21, box=None):
    model = load(text, positive=positive)
    ends = model.setting(range=(low, high)).range
    return locate_numerically(model, *model.parameters, ends, digits, 1, box)


@pytest.mark.parametrize(
    ("text", "low", "high", "expected"),
    [
        ("x' = r*x^2*exp(-x)", 1, 30, "fold E, flip exp(3)/3"),
        ("x' = r*x^2*exp(-1000*x)", 1, 1e5, "fold 1000*E, flip 1000*exp(3)/3"),
        ("x' = r*x^2*exp(-x/5e9)/5e9", 1, 5, "fold E"),
        ("x' = a*x*exp(-x)", 1e-3, 1e6, "transcritical 1, flip exp(2)"),
        ("x' = a*tanh(x)", -3, 3, "flip -1, pitchfork 1"),
        ("x' = x + (x - exp(a))*(x - 2)", 0, 1, "transcritical log(2)"),
        ("x' = 2*x; y' = a*y + x^2", 0.1, 0.9, ""),
        ("x' = -(1 + 1e-8 - (a-1)^2)*x + x^3", 0.5, 1.5, "flip 0.9999, flip 1.0001"),
        ("x' = -(1 + 1e-14 - (a-1)^2)*x + x^3", 0.5, 1.5, "flip 0.9999999, flip 1.0000001"),
        ("x' = -(1 - (a-1)^2)*x + x^3", 0.5, 1.5, "degenerate 1"),
        ("x' = x + 1e-6 - (x-2)^2 - (a-1)^2", 0, 3, "fold 0.999, fold 1.001"),
        ("x' = x + a*x - x^2 - 1e-10", -1, 1, "fold -0.00002, fold 0.00002"),
        ("x' = x + a*x - x^2 + 1e-10", -1, 1, ""),
        ("x' = x + a - x^3", -0.3, 0.4, "degenerate 0"),
        ("x' = -x; y' = a*y", 0.5, 2, "degenerate 1"),
        ("x' = y; y' = -x + a - y^2", -2, 5, "degenerate -1, degenerate 3"),
        ("x' = x*exp(r*(1 - x))", 1, 2, "flip 2"),
        ("x[n+1] = x[n]*exp(r*(1 - x[n-19]))", 0.01, 0.3, "neimark-sacker 2*sin(pi/78)"),
        ("dx/dt = 1.5 - (b+1)*x + x^2*y; dy/dt = b*x - x^2*y", 1, 5, "hopf 3.25"),
    ],
)
def test_known_bifurcations(text, low, high, expected):
    points, _, notes = follow(text, low, high, digits=40)
    wanted = [entry.split() for entry in expected.split(", ") if entry]
    assert [point.kind for point in points] == [kind for kind, _ in wanted]
    stays_critical = text in ("x' = -x; y' = a*y", "x' = y; y' = -x + a - y^2")
    assert ["whole branch" in note for note in notes] == [True] * stays_critical
    with mpmath.workdps(60):
        for point, (_, value) in zip(points, wanted, strict=True):
            assert abs(point.value - sp.sympify(value, rational=True).evalf(60)) < 1e-40


def test_three_hundred_digits():
    (flip,), _, _ = follow("x' = a*x*exp(-x)", 2, 9, digits=300)
    with mpmath.workdps(320):
        assert abs(flip.value - mpmath.exp(2)) < mpmath.mpf(10) ** -300


def test_a_strong_resonance_is_seen():
    (point,), _, _ = follow("x' = -x + y; y' = -x + (a-1)*y + x^3 + x^2*y", 0.5, 1.5)
    assert (point.exact, point.resonance, point.criticality) == (1, 3, None)


def test_symmetry_makes_two_eigenvalues_cross_together():
    ring = (
        f"x{i}' = 0.8*x{i}*exp(r*(1 - x{i})) + (x{(i + 1) % 3} + x{(i + 2) % 3})/10"
        for i in range(3)
    )
    points, _, _ = follow("; ".join(ring), 1, 2.3, positive=True)
    assert [(p.exact, p.kind) for p in points] == [(sp.Rational(17, 8), "degenerate")]


def test_a_logarithmic_pole_parts_a_stable_range_in_two():
    _, stable, _ = follow("x' = x/2 + log(a^2)", -1, 1)
    ends = [float(end) for found in stable for end in (found.low, found.high)]
    assert ends == pytest.approx([-1, 0, 0, 1], abs=1e-4)


def test_a_stable_range_ends_where_the_point_stops_being_feasible():
    points, (stable,), notes = follow("x' = x/2 + log(a) - 1", 1, 5, positive=True)
    assert (points, notes, stable.high) == ([], [], 5)
    with mpmath.workdps(30):
        assert abs(stable.low - mpmath.e) < 1e-25


def test_a_box_confines_the_branches():
    points, (stable,), (note,) = follow("x' = a*x*exp(-x)", 2, 9, box=[(sp.S.Half, sp.S(3) / 2)])
    assert (points, float(stable.high)) == ([], pytest.approx(np.exp(1.5), rel=1e-15))
    assert "leaves the box" in note


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("x' = x + a*sin(x - y); y' = y + tanh(x - y)", "not isolated"),
        ("x' = sqrt(a - x - 1)", "could not be followed"),
        ("x' = x + a*sin(x)", "confined"),
        ("x' = -x; y' = -a*y", "could be confirmed"),
    ],
)
def test_what_could_not_be_done_is_said(text, doubt):
    assert any(doubt in note for note in follow(text, 0.5, 1.5)[2])


@cache
def followed(name):
    model = corpus_model(name)
    example = model.setting("basic")
    fixed = model.fix_all(example.at, but=[example.vary])
    return fixed, example, locate_numerically(fixed, example.vary, example.range, 21, 1, None)


@pytest.mark.parametrize("name", NAMES)
def test_the_corpus_against_an_eigenvalue_scan(name):
    model, example, (points, stable, notes) = followed(name)
    slopes = sp.Matrix(model.rules).jacobian(model.state)
    slopes = sp.lambdify([model.state, example.vary], slopes, dummify=True)

    def moduli(state, value):
        return abs(np.linalg.eigvals(slopes([float(x) for x in state], float(value))))

    # That model's origin has the Jacobian I for every r.
    assert ["whole branch" in note for note in notes] == [True] * (name == "allee_predator_prey")
    for point in points:
        assert abs(moduli(point.state.values(), point.value) - 1).min() < 1e-7
    low, high = example.range
    scan = []
    for value in (low + (high - low) * sp.Rational(100 * k + 13, 317) for k in range(4)):
        with precision(200):
            found = search_fixed_points(model.fix({example.vary: value}), None, 15)
        spectra = [moduli([x.ball for x in point], value) for point in found.points]
        scan.append((float(value), sorted((spectrum > 1 - 1e-9).sum() for spectrum in spectra)))
        assert (0 in scan[-1][1]) == any(r.low < float(value) < r.high for r in stable)
    for (left, before), (right, after) in pairwise(scan):
        assert before == after or any(left < point.value < right for point in points)


def summary(points, stable):
    def spelt(*numbers):
        return [mpmath.nstr(number, 20) for number in numbers]

    found = [(p.kind, p.label, p.criticality, spelt(p.value, *p.state.values())) for p in points]
    return sorted(found, key=str), sorted({(r.label, *spelt(r.low, r.high)) for r in stable})


@pytest.mark.parametrize(
    "name",
    ["budworm", "cournot_bounded", "food_chain", "holling4_exponential", "kopel", "sis_saturated"],
)
def test_the_two_routes_agree(name):
    exact = locate(corpus_model(name), example="basic")
    assert exact.complete
    assert summary(*followed(name)[2][:2]) == summary(exact.points, exact.stable)

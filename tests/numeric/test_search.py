import mpmath
import numpy as np
import pytest
import sympy as sp

from symbif.algebra.numbers.precision import precision, working_bits
from symbif.model.files import load
from symbif.numeric.search.fixed_points import search_fixed_points


def search(text, positive=False, box=None, digits=21):
    with precision(working_bits(digits)):
        found = search_fixed_points(load(text, positive=positive), box and sp.S(box), digits)
        return found, [[x.to_mpf() for x in point] for point in found.points]


@pytest.mark.parametrize(
    ("text", "positive", "expected"),
    [
        (
            "x' = x*exp(2.17*(1-x) - 0.83*y); y' = 1.3*x*(1 - exp(-0.83*y))",
            True,
            ["0 0", "0.963732027375165535 0.094821085055290106", "1 0"],
        ),
        ("x' = 3.7*x/(1+x)^2.37", True, ["0", "0.736791011783508863"]),
        ("x' = 4*x^2*exp(-x)", True, ["0", "0.357402956181388903", "2.153292364110349649"]),
        ("x' = 2*sqrt(x)", True, ["0", "4"]),
        ("x' = x - x*log(x)", True, ["1"]),
        ("x' = x + (x - 0.001)*(x - 1000)*cosh(x/500)", False, ["0.001", "1000"]),
        ("x' = x + sin((x - 1)*(x - 1.000001)/(1 + x^2))", False, ["1", "1.000001"]),
        (
            "x' = x*exp(1 - x - 0.5*y/(x + y)); y' = y*exp(x/(x + y) - 0.5)",
            True,
            ["0.75 0.75", "1 0"],
        ),
        ("dx/dt = exp(x) - 1 - y; dy/dt = x + y", False, ["0 0"]),
        ("x' = x + exp(x)", False, []),
    ],
)
def test_known_points(text, positive, expected):
    found, points = search(text, positive)
    assert (found.complete, found.notes, len(points)) == (True, (), len(expected))
    with mpmath.workdps(30):
        for point, row in zip(points, expected, strict=True):
            assert all(
                abs(x - mpmath.mpf(v)) < 1e-18 for x, v in zip(point, row.split(), strict=True)
            )


def test_any_number_of_digits():
    _, [[x]] = search("x' = exp(-x)", digits=300)
    with mpmath.workdps(320):
        assert abs(x - mpmath.lambertw(1)) < mpmath.mpf(10) ** -310


def test_a_tiny_coordinate_is_not_zero():
    found, [[low], _, _] = search("x' = 1/(1 + exp(500 - 1000*x))")
    assert found.complete
    assert float(mpmath.log(low)) == pytest.approx(-500)


def test_the_default_box_grows_with_the_constants():
    found, points = search("x' = x*exp(1 - (x/5e9)^1.5)", True)
    assert (found.complete, points) == (True, [[0], [pytest.approx(5e9, rel=1e-15)]])


def test_a_zero_is_exact():
    found, _ = search("x' = 3*x*exp(-x - y); y' = x*(1 - exp(-y))", True)
    assert [point[1].sign() for point in found.points] == [0, 1, 0]


def test_all_27_points_of_three_neurons():
    rows = ["2*tanh(x) - 0.3*tanh(y)", "3*tanh(y) - 0.4*tanh(z)", "2.5*tanh(z) + 0.3*tanh(x)"]
    found, points = search("; ".join(f"{x}' = {row}" for x, row in zip("xyz", rows, strict=True)))
    assert (found.complete, len(points)) == (True, 27)


@pytest.mark.parametrize("seed", range(6))
def test_against_the_sign_changes_on_a_grid(seed):
    a, b, c = np.random.default_rng(seed).uniform(1, 6, 3).round(2)
    found, points = search(f"x' = {a}*sin({b}*x) + exp(-x^2)/(x - {c})")
    x = np.arange(-10, 10, 1e-4) + 3e-5
    cleared = (a * np.sin(b * x) - x) * (x - c) + np.exp(-(x**2))
    crossings = x[np.flatnonzero(np.diff(np.sign(cleared)))]
    if found.complete:
        assert np.array(points, dtype=float).ravel() == pytest.approx(crossings, abs=2e-4)
    else:
        assert np.exp(-(c**2)) < 1e-8, "only a root that hugs the pole may defeat the search"


def test_a_box_holds_its_faces_and_nothing_else():
    found, points = search(
        "x' = x + (x - 1)*(x - 2)*(x - 3.0000000000000000001)*exp(x)", box=[[1, 3]]
    )
    assert (found.complete, points) == (True, [[1], [2]])


def test_endless_points_confine_the_box():
    found, points = search("x' = x + sin(x)")
    assert (found.complete, found.box, len(points)) == (True, ((-10, 10),), 7)
    assert "beyond" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "expected"), [("x' = x^2*exp(1-x)", [[0], [1]]), ("x' = sin(x)", [[0]])]
)
def test_a_multiple_root_is_listed_without_a_proof(text, expected):
    found, points = search(text)
    assert (found.complete, points) == (False, expected)
    assert "multiple root" in found.notes[0]


def test_a_continuum_is_named():
    found, points = search("x' = x + sin(x - y); y' = y + tanh(x - y)")
    assert (found.complete, points) == (False, [])
    assert "not isolated" in found.notes[0]


def test_a_long_delay():
    found, points = search("x[n+1] = x[n]*exp(0.1*(1 - x[n-19]))", True)
    assert (found.complete, points) == (True, [[0] * 20, [1] * 20])

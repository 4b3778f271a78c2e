"""Cycles, gains, bounds, exponents and limit cycles."""

import numpy as np
import pytest

from symbif.model.parse import parse
from tests.audit.judging import LOGISTIC, PREY, judged, verdicts

HOLDS, AGREES = ["proved", "differs"], ["agrees", "differs"]
RICKER = parse("x' = x*exp(r*(1 - x))", positive=True)
HENON = parse("x' = 1 - a*x^2 + y; y' = b*x")


@pytest.mark.parametrize(
    ("quantity", "right", "wrong", "keys"),
    [
        ("x", "(r + 1 ± sqrt((r - 3)*(r + 1)))/(2*r)", "1 - 1/r", {}),
        ("equation", "r^2*x^2 - r*(r + 1)*x + r + 1 = 0", "r*x = r - 1", {}),
        ("eigenvalues", "4 + 2*r - r^2", "(2 - r)^2", {}),
        ("exists", "if r > 3", "if r > 2", {}),
        ("exists", "only if r >= 3", "only if r > 4", {}),
        ("sink", "if 3 < r < 1 + sqrt(6)", "if 3 < r < 7/2", {}),
        ("critical", "1 + sqrt(6)", "3", {"on": "flip"}),
    ],
)
def test_the_logistic_two_cycle(quantity, right, wrong, keys):
    assert verdicts(LOGISTIC, quantity, right, wrong, period=2, **keys) == HOLDS


@pytest.mark.parametrize(
    ("quantity", "right", "wrong", "keys"),
    [
        ("x", "0.7995", "0.6875", {"at": {"r": 3.2}}),
        ("x", "0.5130, 0.7995", "0.5130, 0.6875", {"at": {"r": 3.2}}),
        ("multiplier", "0.16", "1.44", {"at": {"r": 3.2}}),
        ("type", "sink", "source", {"at": {"r": 3.2}}),
        ("critical", "3.4495", "3.544", {"on": "flip", "range": [2.5, 4]}),
        ("bifurcation", "supercritical flip", "transcritical", {"range": [0.5, 4]}),
        ("sink", "if 3 < r < 3.449", "if 3 < r < 3.6", {"range": [2.5, 4]}),
    ],
)
def test_a_two_cycle_in_numbers(quantity, right, wrong, keys):
    assert verdicts(LOGISTIC, quantity, right, wrong, period=2, **keys) == AGREES


def test_a_fixed_point_is_no_cycle():
    assert verdicts(LOGISTIC, "type", "sink", period=2, at={"r": 2.5}) == ["differs"]


def test_the_two_cycle_of_henon():
    right, wrong = "(1 - b)^2 + (1 + b)^2/4", "3*(1 - b)^2/4"
    assert verdicts(HENON, "critical", right, wrong, period=2, on="flip", vary="a") == HOLDS
    assert verdicts(HENON, "det", "b^2", "-b", period=2) == HOLDS


def test_a_cycle_without_a_closed_form():
    x = 0.5
    for _ in range(1000):
        x *= np.exp(2.2 * (1 - x))
    multiplier = (1 - 2.2 * x) * (1 - 2.2 * (2 - x))
    keys = {"period": 2, "at": {"r": 2.2}}
    assert verdicts(RICKER, "x", f"{x:.6f}", "1.0", **keys) == AGREES
    assert verdicts(RICKER, "eigenvalues", f"{multiplier:.6f}", "1.44", **keys) == AGREES
    assert verdicts(RICKER, "x", "1", period=2) == ["undecided"]


def test_gains_that_place_the_poles():
    """J - b·kᵀ = [[1 - r/d - k1, -1/d - k2], [d·y, 1]] has trace and determinant 0."""
    k1, k2 = "2 - r/d", "1/(d*y) - 1/d"
    keys = {"through": "x", "poles": [0, 0]}
    assert verdicts(PREY, "gains", f"{k1}, {k2}", f"{k1}, -({k2})", **keys) == HOLDS
    assert "u = k·" in judged(PREY, "gains", f"-({k1}), -({k2})", **keys).notes[0]
    assert verdicts(PREY, "det", "1 - r/d - k1 + y + d*y*k2", "r - 2*r/d", through="x") == HOLDS


def test_gains_in_numbers():
    """At r = 3 and d = 4 the point is (1/4, 5/4), and r moves the first rule by 3/16."""
    J, b = np.array([[0.25, -0.25], [5, 1]]), np.array([3 / 16, 0])
    wanted = J @ J - 0.2 * J + 0.05 * np.eye(2)
    k = np.linalg.inv(np.column_stack([b, J @ b]))[1] @ wanted  # Ackermann
    keys = {"through": "r", "at": {"r": 3, "d": 4}}
    right, wrong = f"{k[0]:.5f}, {k[1]:.5f}", f"{k[1]:.5f}, {k[0]:.5f}"
    assert verdicts(PREY, "gains", right, wrong, poles="0.1 ± 0.2*I", **keys) == AGREES
    assert verdicts(PREY, "gains", right, "40, 40", **keys) == AGREES


def test_ultimate_bounds():
    """The map's largest value is exp(r - 1)/r, and at r = 3 its orbits come back to it."""
    found = verdicts(RICKER, "limsup x", "exp(r - 1)/r", "2*exp(r)/r", "exp(r - 2)/r", "r")
    assert found == ["proved", "proved", "differs", "differs"]
    found = verdicts(RICKER, "limsup x", "2.5", "2.46", "2.3", at={"r": 3})
    assert found == ["proved", "agrees", "differs"]
    found = verdicts(RICKER, "limsup x", r"\leq 5", "1/(r - 3)", "sqrt(2 - r)", at={"r": 3})
    assert found == ["proved", "undecided", "undecided"]
    assert verdicts(RICKER, "limsup x", "0", given="r < 0") == ["vacuous"]
    assert verdicts(LOGISTIC, r"\limsup_{n \to \infty} x_n", "r/4", "r/5") == HOLDS


def test_the_sharper_bound_needs_its_hypothesis():
    assert verdicts(RICKER, "limsup x", "1", given="r <= 1") == ["proved"]
    assert verdicts(RICKER, "limsup x", "1", given="r > 2") == ["differs"]
    assert verdicts(RICKER, "limsup x", "1", at={"r": 1.5}) == ["undecided"]


def test_a_bound_that_rests_on_another():
    model = parse("x' = x*exp(r - a*x - b*y); y' = y*exp(c*x - d - e*y)", positive=True)
    keys = {"notation": "M1 = exp(r - 1)/a"}
    weaker, wrong = "exp(c*M1 - 1)/e", "exp(-c*M1 - d - 1)/e"
    assert verdicts(model, "limsup y", weaker, wrong, **keys) == HOLDS


def test_lyapunov_exponents():
    """At r = 4 the exponent is log 2; on the 2-cycle at r = 3.2 it is log(0.16)/2."""
    keys = {"at": {"r": 4}, "start": [0.3]}
    assert verdicts(LOGISTIC, "lyapunov", "log(2)", "0.5", **keys) == AGREES
    assert verdicts(LOGISTIC, "lyapunov", "> 0", "negative", **keys) == AGREES
    assert "base 2" in judged(LOGISTIC, "lyapunov", "1.000", **keys).notes[0]
    assert verdicts(LOGISTIC, "lyapunov", "-0.9163", "0.9163", at={"r": 3.2}, start=[0.3]) == AGREES
    assert verdicts(LOGISTIC, "lyapunov", "0.5", at={"r": 4}) == ["undecided"]
    keys = {"at": {"a": 1.4, "b": 0.3}, "start": [0.1, 0.1]}
    assert verdicts(HENON, "lyapunov", "0.419, -1.623", "0.419, -1.204", **keys) == AGREES


def test_limit_cycles():
    """In polar form, ρ' = ρ(m - ρ²) and θ' = 2."""
    hopf = parse("dx/dt = m*x - 2*y - x*(x^2 + y^2); dy/dt = 2*x + m*y - y*(x^2 + y^2)")
    claim = judged(hopf, "orbit", "a stable limit cycle", at={"m": 1}, start=[0.1, 0])
    assert (claim.verdict, claim.notes) == ("agrees", ("By integration; the period is 3.1416.",))
    keys = {"at": {"m": -0.5}, "start": [0.1, 0]}
    assert verdicts(hopf, "orbit", "fixed point", "limit cycle", **keys) == AGREES


def test_a_centre_has_no_limit_cycle():
    model = parse("dx/dt = x*(1 - y); dy/dt = y*(x - 1)", positive=True)
    assert verdicts(model, "orbit", "closed orbit", "limit cycle", start=[2, 1]) == AGREES


def test_a_trajectory_that_lingers_at_a_saddle_is_not_at_rest():
    model = parse("dx/dt = x*(1 - x)/10", positive=True)
    assert verdicts(model, "orbit", "fixed point", start=[1e-3]) == ["agrees"]
    growing = parse("dx/dt = x/2; dy/dt = 1 - y", positive=True)
    assert verdicts(growing, "orbit", "fixed point", start=[1e-30, 1]) == ["differs"]

"""Single orbits of maps, and trajectories of flows."""

import numpy as np
import pytest

import symbif as sb
from symbif.errors import InputError, MethodError
from symbif.orbits import trajectories

HENON = sb.load("henon")


def test_a_transient_is_the_start_of_the_same_orbit():
    whole = sb.orbit(HENON, example="basic", steps=10_000)
    tail = sb.orbit(HENON, example="basic", steps=10, transient=9990)
    assert whole.states[0].tolist() == [0.1, 0.1]
    assert tail.times.tolist() == list(range(9990, 10_001))
    np.testing.assert_array_equal(tail.states, whole.states[-11:])
    x, y = whole.states[:-1].T
    np.testing.assert_allclose(whole.states[1:], np.c_[1 - 1.4 * x**2 + y, 0.3 * x], atol=1e-15)


def test_a_diverging_orbit_ends_at_its_last_finite_state():
    found = sb.orbit(HENON, (3, 3), example="basic")
    assert (found.status, found.step) == ("diverged", len(found.states))
    assert np.isfinite(found.states).all()
    assert "diverged" in str(sb.orbit(HENON, (3, 3), example="basic", transient=100))


def test_without_a_start_orbits_begin_beside_a_fixed_point():
    logistic = sb.parse("x' = r*x*(1 - x)")
    assert sb.orbit(logistic, at={"r": 2.5}).states[-1] == pytest.approx([0.6])
    diagram = sb.orbit_diagram(logistic, "r", (0.5, 3.9), samples=30)
    assert diagram.start is None
    assert set(diagram.status) == {"ok"}
    assert diagram.periods[[0, 10, 23, -1]].tolist() == [1, 1, 2, 0]


def test_a_flow_against_its_solution():
    found = sb.orbit(
        sb.parse("dx/dt = w*y; dy/dt = -w*x"), (0, 1), at={"w": 2}, time=5, transient=1
    )
    assert (found.status, found.times[0], found.times[-1]) == ("ok", 1, 6)
    angle = 2 * found.times
    np.testing.assert_allclose(found.states, np.c_[np.sin(angle), np.cos(angle)], atol=1e-7)


def test_a_population_near_extinction_keeps_its_sign_and_the_invariant():
    x, y = sb.orbit(sb.parse("dx/dt = x*(1 - y); dy/dt = y*(x - 1)"), (60, 1)).states.T
    assert 0 < x.min() < 1e-20
    assert np.ptp(x - np.log(x) + y - np.log(y)) < 1e-5


def test_a_stiff_flow():
    found = sb.orbit(sb.parse("dx/dt = 1e8*(y - x); dy/dt = -y/100"), (0, 1))
    assert found.states[-1] == pytest.approx([np.exp(-1)] * 2)


@pytest.mark.parametrize(
    ("rule", "status", "time"),
    [("x^2", "diverged", 1), ("-1/x", "stalled", 0.5), ("-1 - sqrt(x)", "non-finite", 0.6137)],
)
def test_a_flow_that_ends_says_when(rule, status, time):
    found = sb.orbit(sb.parse(f"dx/dt = {rule}"), [1])
    assert (found.status, found.step) == (status, pytest.approx(time, abs=1e-3))
    assert found.times[-1] <= time


def test_the_solver_gives_up_rather_than_hang(monkeypatch):
    monkeypatch.setattr(trajectories, "_SOLVER_STEPS", 100)
    assert sb.orbit(sb.parse("dx/dt = y; dy/dt = -x"), (0, 1), time=1e12).status == "stalled"


def test_time_is_for_flows():
    with pytest.raises(MethodError, match="steps"):
        sb.orbit(HENON, example="basic", time=3)
    with pytest.raises(InputError, match="positive"):
        sb.orbit(sb.parse("dx/dt = -x"), [1], time=-3)

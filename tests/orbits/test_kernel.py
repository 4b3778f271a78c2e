"""The generated kernel against mpmath, and its hand-vectorised exp."""

from functools import partial

import mpmath
import numba
import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.orbits.kernel.source import kernel_source
from symbif.orbits.kernel.vectors import WIDTH, exp, load, store

x, y, a, b = sp.symbols("x y a b")
EVERY_FUNCTION = sb.Map(
    {
        x: sp.sin(x) / 3 + sp.cos(y) ** 3 / 4 + sp.atan(x * y) / 5 + sp.tanh(a * y) / 7 + 2**-x / 3,
        y: sp.log(2 + x) ** b / 9
        + (1 + y) ** sp.Rational(-3, 2) / 5
        + (1 + x) ** sp.Rational(1, 3) / 9
        + (sp.asin(x / 3) + sp.acos(y / 3) + sp.tan(y / 2) + sp.sinh(x) - sp.cosh(y)) / sp.pi**2,
    }
)


@numba.njit
def _exp_in_place(table):
    for column in range(0, table.shape[1], WIDTH):
        store(table, 0, column, exp(load(table, 0, column)))


def vector_exp(values):
    table = np.resize(np.array(values, float), (1, -(-len(values) // WIDTH) * WIDTH))
    _exp_in_place(table)
    return table[0, : len(values)]


def test_exp_is_within_two_ulp_down_to_the_subnormals():
    random = np.random.default_rng(1)
    seams = (np.arange(-1070, 1023, 7) + 0.5) * np.log(2)
    values = [*random.uniform(-745, 709.78, 3000), *random.normal(size=3000), *seams]
    values += [707, -707, 706.999, -706.999, 709.782712893384, -708.4, -745.13, 1e-300]
    with mpmath.workdps(30):
        ulps = [
            abs(mpmath.mpf(found) - mpmath.exp(v)) / np.spacing(min(found, 1e308))
            for v, found in zip(map(float, values), vector_exp(values), strict=True)
        ]
    assert max(ulps) <= 2


def test_exp_at_overflow_underflow_and_nan_spoils_no_other_entry():
    values = [709.79, 1e300, np.inf, -745.2, -1e300, -np.inf, np.nan, 0, -0.0, 0.7]
    expected = [np.inf] * 3 + [0] * 3 + [np.nan, 1, 1, vector_exp([0.7])[0]]
    np.testing.assert_array_equal(vector_exp(values), expected)


def precise(model, at, start, steps):
    """Return the states, and the product of the Jacobians, at 60 digits."""
    rules = sp.Matrix(model.rules).subs(at)
    rule, slope = (
        sp.lambdify(model.state, e, "mpmath") for e in (rules, rules.jacobian(model.state))
    )
    states, product = [[mpmath.mpf(v) for v in start]], mpmath.eye(len(start))
    for _ in range(steps):
        product = slope(*states[-1]) * product
        states.append(list(rule(*states[-1])))
    return np.array(states, float), product


@pytest.mark.parametrize(
    ("model", "at", "start"),
    [
        (sb.load("ricker3"), {"a": 0.4, "b": 1.5, "r": 2.7}, (0.3, 0.4, 0.5)),
        (sb.load("henon"), {"a": 1.4, "b": 0.3}, (0.1, 0.1)),
        (EVERY_FUNCTION, {"a": 1.5, "b": 2.37}, (0.2, 0.4)),
    ],
    ids=["ricker3", "henon", "every function"],
)
def test_states_and_exponents_agree_with_mpmath(model, at, start):
    with mpmath.workdps(120):
        states, before = precise(model, model.setting(at=at).at, start, 2)
        states, product = precise(model, model.setting(at=at).at, start, 20)
        frame = np.linalg.qr(np.random.default_rng(0).normal(size=(len(start),) * 2))[0]
        lengths = [mpmath.qr(m * mpmath.matrix(frame.T))[1] for m in (before, product)]
        rates = [mpmath.log(abs(lengths[1][i, i] / lengths[0][i, i])) for i in range(len(start))]
    np.testing.assert_allclose(sb.orbit(model, start, steps=20, at=at).states, states, rtol=1e-9)
    found = sb.lyapunov(model, start=start, at=at, transient=2, steps=18)
    np.testing.assert_allclose(
        found.exponents, sorted(map(float, rates), reverse=True) / np.array(18)
    )


def test_derivatives_survive_steep_sigmoids_and_powers_at_zero():
    model = sb.parse(
        "x' = x/2 + 1/(1 + exp(-40*x)) + exp(40*x)/(1 + exp(40*x)) + c\n"
        "y' = y/4 + y^p\nz' = tanh(20*z)"
    )
    for c in (-20, 5):
        found = sb.lyapunov(model, start=(2 * c, 0, 1), at={"c": c, "p": 2.5}, steps=100)
        np.testing.assert_allclose(found.exponents, np.log([1 / 2, 1 / 4, 20 / np.cosh(20) ** 2]))


def test_names_never_reach_the_source():
    odd, worse = sp.symbols("lambda"), sp.Symbol("print('a')\n#{n}")
    assert kernel_source(sb.Map({worse: odd * worse * (1 - worse)})) == kernel_source(
        sb.load("logistic")
    )


@pytest.mark.parametrize(
    ("text", "start", "exponents"),
    [
        (
            "x' = (1-e)*r*x*(1-x) + e*r*y*(1-y); y' = (1-e)*r*y*(1-y) + e*r*x*(1-x)",
            [0.3] * 2,
            [0.496, 0.391],
        ),
        (
            "x' = r*x*(1-x) + e*(y + z - 2*x); y' = r*y*(1-y) + e*(x + z - 2*y)\n"
            "z' = r*z*(1-z) + e*(x + y - 2*z) ",
            [0.3] * 3,
            [0.496],
        ),
    ],
    ids=["two", "three"],
)
def test_an_invariant_diagonal_is_kept_bit_for_bit(text, start, exponents):
    model, at = sb.parse(text), {"r": 3.9, "e": 0.05}
    assert not np.ptp(sb.orbit(model, start, at=at).states, axis=1).any()
    found = sb.lyapunov(model, start=start, at=at, steps=200_000).exponents
    assert all(abs(found - exponent).min() < 0.005 for exponent in exponents)


def test_a_slope_that_underflows_keeps_its_logarithm():
    model, state, total = sb.parse("x' = 1/(1 + exp(-k*x))"), mpmath.mpf(-20), 0
    for _ in range(100):
        growth = mpmath.exp(-40 * state)
        total, state = total + mpmath.log(40 * growth / (1 + growth) ** 2), 1 / (1 + growth)
    found = sb.lyapunov(model, start=[-20], at={"k": 40}, transient=0, steps=100)
    assert found.largest == pytest.approx(float(total) / 100) and found.step is None
    sweep = sb.lyapunov(model, "k", (40, 2000), samples=3, start=[1], transient=9, steps=50)
    np.testing.assert_allclose(sweep.largest, np.log(sweep.values) - sweep.values)


def test_a_drifting_orbit_has_no_period_and_keeps_its_exponent():
    model = sb.parse("x' = x + w - k/(2*pi)*sin(2*pi*x)")
    plain = sb.lyapunov(model, start=[0], at={"w": 1, "k": 0})
    assert (plain.period, plain.drift, plain.chaotic) == (0, (1,), False)
    wild = sb.lyapunov(model, start=[0.1], at={"w": 0.5, "k": 2.8})
    assert (wild.period, wild.status, wild.chaotic) == (0, "ok", True)
    assert wild.largest == pytest.approx(0.707, abs=0.01)
    assert "drifts" in str(wild) and "chaotic" in str(wild)
    far = sb.lyapunov(model, "k", (0, 3), samples=64, at={"w": 0.5}, start=[1e7], steps=1000)
    assert not far.periods.any()
    locked = sb.lyapunov(model, start=[0.1], at={"w": 0.1, "k": 0.9}, steps=1000)
    assert (locked.period, locked.drift) == (1, (0,))


def test_an_orbit_that_only_rounding_stops_is_on_no_fixed_point():
    model = sb.parse("x' = x + w - k/(2*pi)*sin(2*pi*x)")
    for start, w in ((1e17, 1), (1, 1e-20)):
        stalled = sb.lyapunov(model, start=[start], at={"w": w, "k": 0}, steps=100)
        assert (stalled.period, stalled.drift) == (0, (w,))
    still = sb.lyapunov(model, start=[0.3], at={"w": 0, "k": 0}, steps=100)
    assert (still.period, still.drift) == (1, (0,))
    with pytest.raises(sb.InputError, match="start is too large"):
        sb.lyapunov(model, start=[1e150], at={"w": 0, "k": 1})


def test_the_slow_approach_at_a_flip_is_no_two_cycle():
    model = sb.load("logistic")
    periods = [sb.lyapunov(model, start=[0.3], at={"r": r}).period for r in (2.999, 3, 3.00001)]
    assert periods == [1, 0, 2]


def test_steady_growth_is_not_chaos():
    assert not sb.lyapunov(sb.parse("x' = 1.01*x"), start=[1], transient=0, steps=1000).chaotic


def test_a_disabled_compiler_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(sb.InputError, match="NUMBA_DISABLE_JIT"):
        sb.lyapunov(sb.load("logistic"), at={"r": 4}, start=[0.3])


def test_a_sweep_that_memory_cannot_hold_is_refused(monkeypatch):
    def refuse(*_):
        raise MemoryError

    sweep = partial(sb.orbit_diagram, sb.load("logistic"), "r", (3, 4), start=[0.3])
    monkeypatch.setattr("symbif.orbits.sweeps.gathered", refuse)
    with pytest.raises(sb.LimitError, match="not enough memory"):
        sweep()
    monkeypatch.setattr("symbif.orbits.memory._machine_floats", lambda: 10**5)
    with pytest.raises(sb.LimitError, match="memory holds 100,000"):
        sweep()

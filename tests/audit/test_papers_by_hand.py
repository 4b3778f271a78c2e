"""The gallery's verdicts and remarks by a third route: plain arithmetic, and nothing of symbif.

The maps are typed again here. Only values and printed numbers come from the files.
"""

import tomllib
from fractions import Fraction as Q
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

GALLERY = Path(__file__).parents[2] / "symbif" / "gallery"


def paper(name):
    return tomllib.loads((GALLERY / f"{name}.toml").read_text("utf-8"))


def example(name, key, number=float, **changes):
    at = paper(name)["examples"][key]["at"]
    return SimpleNamespace(**{p: number(Q(str(value))) for p, value in at.items()} | changes)


def printed(name, where):
    text = next(c["printed"] for c in paper(name)["claim"] if c["where"] == where)
    return [Q(part) for part in text.strip("()").split(",")]


def ricker(p, x, y, z):
    return p.r * np.array(
        [1 - x - p.a * y - p.b * z, 1 - y - p.a * z - p.b * x, 1 - z - p.a * x - p.b * y]
    )


def intraguild(p, x, y, z):
    first = p.r1 - p.a11 * x - p.a12 * y - p.a13 * z
    second = p.a21 * x - p.a22 * y - p.a23 * z / (1 + p.h * y) - p.r2
    return np.array([first, second, p.a31 * x + p.a32 * y / (1 + p.h * y) - p.a33 * z - p.r3])


def shared(p, x, y, z):
    k1, k2 = p.p1 * p.lam1, p.p2 * p.lam2
    m = 1 + k1 * p.h1 * x + k2 * p.h2 * y
    first = p.r1 - p.a11 * x - p.a12 * y - k1 * z / m
    second = p.r2 - p.a21 * x - p.a22 * y - k2 * z / m
    return np.array([first, second, (k1 * p.e1 * x + k2 * p.e2 * y) / m - p.d - p.h * z])


def slopes(rates, p, point):
    """Differentiate the growth rates by complex steps."""
    return np.array([rates(p, *(point + 1e-30j * e)).imag * 1e30 for e in np.eye(3)]).T


def equilibrium(rates, p, guess):
    point = np.array(guess, float)
    for _ in range(30):
        point -= np.linalg.solve(slopes(rates, p, point), rates(p, *point))
    assert abs(rates(p, *point)).max() < 1e-12
    return point


def flow_eigenvalues(rates, p, guess):
    point = equilibrium(rates, p, guess)
    return np.linalg.eigvals(point[:, None] * slopes(rates, p, point))


def radius(rates, p, guess):
    return abs(1 + flow_eigenvalues(rates, p, guess)).max()


def largest_exponents(rates, p, start, count, steps=3000):
    """Follow `count` orbits of X·exp(rates) side by side, each with a tangent vector."""
    state, tangent, total = np.outer(start, np.ones(count)), np.outer([1, 2, 4], np.ones(count)), 0
    for step in range(2 * steps):
        moved = state + 1e-30j * tangent
        moved *= np.exp(rates(p, *moved))
        state, growth = moved.real, np.linalg.norm(moved.imag * 1e30, axis=0)
        tangent, total = moved.imag * 1e30 / growth, total + np.log(growth) * (step >= steps)
    return total / steps


def test_the_two_sweeps_show_no_chaos_where_a_third_does():
    p = example("ricker3", "6.1", r=np.linspace(0.1, 0.9, 81))
    assert largest_exponents(ricker, p, [0.3, 0.4, 0.5], 81).max() < 0.002
    p = example("shared_predator", "3", h=np.linspace(0.1, 1, 91))
    assert largest_exponents(shared, p, [2, 1, 2], 91).max() < 0.002
    p = example("ricker3", "6.2", r=np.linspace(2, 3, 11))
    assert largest_exponents(ricker, p, [0.3, 0.4, 0.5], 11, 500).max() > 0.1


@pytest.mark.parametrize(
    ("name", "where", "key", "changes"),
    [
        ("ricker3", "Ex. 6.1, fixed point", "6.1", {}),
        ("shared_predator", "Ex. 1, E* at h1 = 0.5", "1", {}),
        ("shared_predator", "Ex. 1, E* at h1 = 0.35", "1", {"h1": 0.35}),
        ("shared_predator", "Ex. 3, E*", "3", {}),
    ],
)
def test_points_that_are_close_but_not_within_a_thousandth(name, where, key, changes):
    own = np.array(printed(name, where), float)
    true = equilibrium(ricker if name == "ricker3" else shared, example(name, key, **changes), own)
    assert 0.01 < abs(own / true - 1).max() < 0.12
    assert abs(own - true).max() > 0.005  # and so neither rounded nor cut


def test_ricker3_evaluates_its_coefficients_at_the_rounded_point():
    p = example("ricker3", "6.2")
    own = np.poly(np.eye(3) + 0.444444 * slopes(ricker, p, np.ones(3)))
    assert own[1:] == approx([-0.333336, -0.887404966, 0.445925475], abs=2e-8)
    true = np.poly(np.eye(3) + 4 / 9 * slopes(ricker, p, np.ones(3)))
    for sign, where in ((1, "(23), 1 + C2"), (-1, "(23), 1 - C2")):
        assert 1e-8 < abs(printed("ricker3", where)[0] / (1 + sign * true[2]) - 1) < 1e-3


def test_intraguild_loses_stability_after_the_printed_value_and_regains_it_beyond_the_range():
    def is_stable(r1):
        return radius(intraguild, example("intraguild", "3", r1=r1), [r1 / 2, r1 / 3, r1]) < 1

    assert all(map(is_stable, (0.7, 1.17, 1.21, 2.675)))
    assert not any(map(is_stable, (*np.linspace(1.211, 2.5, 20), 2.674)))


@pytest.mark.parametrize("key", ["G+", "G-"])
def test_intraguild_theorem_2_fails_with_either_sign(key):
    p = example("intraguild", key)
    px = p.r1 / p.a11
    py = (p.a21 * px - p.r2) / p.a22
    assert p.r1 < 1 and p.a21 * px < 1 + p.r2
    assert p.a31 * px + abs(p.a32) * py / (1 + p.h * py) < 1 + p.r3
    assert radius(intraguild, p, [1, 1, 1]) > 1.1


@pytest.mark.parametrize("key", ["1", "2", "3", "4"])
def test_with_the_printed_sign_no_example_has_a_positive_fixed_point(key):
    p = example("intraguild", key)
    p.a32 = -p.a32
    y = np.linspace(0, p.r1 / p.a12, 200_001)[1:]
    sides = [p.r1 - p.a12 * y, p.r3 - p.a32 * y / (1 + p.h * y)]
    x, z = np.linalg.solve([[p.a11, p.a13], [p.a31, -p.a33]], sides)
    rest = intraguild(p, x, y, z)[1][(x > 0) & (z > 0)]
    assert len(set(np.sign(rest))) <= 1


def orbit(rates, p, start, steps, strength=1):
    points = [np.array(start, float)]
    for _ in range(steps):
        points.append(points[-1] * (1 - strength + strength * np.exp(rates(p, *points[-1]))))
    return np.array(points)


def test_two_printed_points_lie_on_orbits_on_which_a_species_dies_out():
    points = orbit(intraguild, example("intraguild", "1"), [2, 1, 2], 3000)
    assert points[47] == approx(np.array(printed("intraguild", "Ex. 1, E*"), float), rel=2e-3)
    assert points[-1, 2] < 0.003
    points = orbit(shared, example("shared_predator", "5"), [2, 1, 2], 100, 0.2)
    assert points[39] == approx(np.array(printed("shared_predator", "Ex. 5, E*"), float), rel=2e-4)
    assert points[-1, 0] < 1e-6


def test_the_oscillation_of_shared_predator_decays():
    p, state, step, swing = example("shared_predator", "1"), np.array([2.0, 1, 2]), 0.1, []
    assert flow_eigenvalues(shared, p, [11, 5, 8]).real.max() == approx(-0.0086, abs=5e-5)

    def field(point):
        return point * shared(p, *point)

    for _ in range(8000):
        k1 = field(state)
        k2 = field(state + step / 2 * k1)
        k3 = field(state + step / 2 * k2)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + field(state + step * k3))
        swing.append(state[0])
    assert np.ptp(swing[-100:]) < 0.1 and np.ptp(swing[900:1000]) > 10


def two_prey_interior(p):
    y = 1 - (p.b + p.a * p.c) / (p.b * p.r)
    return (p.d - p.f * y) / p.e, y, p.a / p.b


def two_prey_jacobian(p, x, y, z):
    return np.array(
        [
            [1 + p.a - p.b * z, 0, -p.b * x],
            [0, p.r - 2 * p.r * y - p.c * z, -p.c * y],
            [p.e * z, p.f * z, 1 - p.d + p.e * x + p.f * y],
        ],
        float,
    )


def test_pasted_doubles_are_right_to_fifteen_digits():
    p, third = example("two_prey_lv", "II", Q), example("two_prey_lv", "III", Q, r=Q(7, 4))
    fourth = example("two_prey_lv", "IV", Q)
    truths = {
        "Case I, fixed point": [0, 1 - 1 / Q("3.21"), 0],
        "Case II, Neimark-Sacker": [p.f / (p.f - 1 - p.d)],
        "Case II, P0yz at r = 1.4": [0, p.d / p.f, (p.r - 1 - p.r * p.d / p.f) / p.c],
        "Sec. 9.1, y* and z*": two_prey_interior(third)[1:],
        "(8.2), delta1": [fourth.r - 4 - fourth.a * fourth.c / fourth.b],
    }
    for where, values in truths.items():
        for own, true in zip(printed("two_prey_lv", where), values, strict=True):
            assert abs(own - true) <= abs(true) / 10**15, where


@pytest.mark.parametrize(
    ("key", "d", "f", "equation", "x_star", "r", "entries"),
    [
        ("III", 0.45, 2.95, "(8.1)", "Case III, x*", 1.75, (6.63919, 1.42742)),
        ("IV", 1.0305, 3.75, "(8.2)", "Sec. 9.2, x*", None, (10.4777, 0.565327)),
    ],
)
def test_other_values_and_one_sign_give_cases_3_and_4(key, d, f, equation, x_star, r, entries):
    p, stated = example("two_prey_lv", key, d=d, f=f), example("two_prey_lv", key)
    jacobian = two_prey_jacobian(p, *two_prey_interior(p))
    _, _, c2, c3 = np.poly(jacobian)
    own = [float(printed("two_prey_lv", f"{equation}, delta{i}")[0]) for i in (2, 3)]
    assert own == approx([c2, c3 + 2 * p.a * p.c / p.b], abs=1e-12)
    assert (jacobian[0, 2], jacobian[2, 1]) == approx(entries, rel=1e-5)
    true = two_prey_jacobian(stated, *two_prey_interior(stated))
    assert true[0, 2] < 0 and abs(np.poly(true)[2] - own[0]) > 0.3
    exchanged = example("two_prey_lv", key, d=f, f=d, r=r or p.r)
    assert two_prey_interior(exchanged)[0] == approx(float(printed("two_prey_lv", x_star)[0]))


def test_the_product_of_section_7_2():
    r, y = 3, Q(2, 3)
    assert (-2 * r * y * (1 - y) + 2 * (1 - 2 * y)) * 3 * (2 * r) ** 2 == -216


def test_lemma_4_2_fails_only_where_an_eigenvalue_is_1():
    grid = [Q(k, 4) for k in range(1, 17)]
    for d, f, r in ((d, f, r) for d in grid for f in grid for r in grid):
        if f - d + 2 > 0 and r > 1 and f / (f - d + 2) < r < 3:
            assert abs(2 - r) < 1  # and 1 + a is outside
            assert (abs(1 - d + f * (r - 1) / r) == 1) == (r * (f - d) == f)


def pair_without_first_prey(d, f, r):
    p = SimpleNamespace(a=1, b=1, c=1, d=d, e=1, f=f, r=r)
    return np.linalg.eigvals(two_prey_jacobian(p, 0, d / f, r - 1 - r * d / f)[1:, 1:])


def test_the_resonance_and_the_speed_on_the_neimark_sacker_curve():
    assert sorted(pair_without_first_prey(1, 2.5, 5).imag) == approx([-1, 1])
    d, f = 0.29, 2.3
    low, high = (abs(pair_without_first_prey(d, f, f / (f - 1 - d) + h)[0]) for h in (-1e-6, 1e-6))
    assert (high - low) / 2e-6 == approx((f * d - d - d**2) / (2 * f))


def test_the_remarks_on_lemmas_4_3_and_4_4():
    assert pair_without_first_prey(1, 2.9, 29).max() < -1  # r0 < r < rF = 87
    for d, f, r in np.random.default_rng(0).uniform(0, [2, 5, 12], (2000, 3)):
        if r * (f - d) > f:
            pair = pair_without_first_prey(d, f, r)
            if pair.imag.any() and f > 1 + d:
                assert (abs(pair[0]) > 1) == (r > f / (f - 1 - d))
            elif not pair.imag.any() and f < d + 2 and r > f * (4 - d) / (d * (d + 2 - f)):
                assert pair.min() < -1 < pair.max() < 1

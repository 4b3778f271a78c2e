"""The proofs rest on these enclosures, so they are held against mpmath at random points."""

import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx

from symbif.algebra.elementary import ELEMENTARY
from symbif.evaluate.intervals import Interval
from symbif.evaluate.tape import Tape

x, y = sp.symbols("x y")
EXPRESSIONS = [
    x * y - x / 3,
    x**3 - y**2 + x**-2,
    x / (x + y),
    sp.exp(x * y) / (1 + sp.exp(-40 * x)),
    sp.log(x) * y,
    x ** sp.Rational(237, 100) + 2**y,
    x**y,
    sp.sqrt(x - y) * sp.pi,
    sp.sin(x) * sp.cos(y) + sp.tan(x),
    sp.asin(x) + 2 * sp.acos(y),
    sp.sinh(x) + sp.cosh(y) * sp.tanh(x) - sp.atan(1 / y),
]


def real_value(function, point):
    try:
        value = function(*map(mpmath.mpf, point))
    except ZeroDivisionError:
        return None
    return value if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) else None


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=str)
def test_no_point_is_lost(expression):
    random, shape = np.random.default_rng(3), (3, 150, 2)
    ends = random.choice([-1, 1, 1], shape) * 10 ** random.uniform(-3, 1, shape)
    ends[:, ::5] *= 200
    ends[0, ::7] = 0
    low, points, high = np.sort(ends, axis=0)
    low[::3], high[::3] = points[::3], points[::3]
    tape, boxes = Tape([expression], [x, y]), Interval(low, high)
    function = sp.lambdify([x, y], expression, "mpmath")
    with np.errstate(all="ignore"), mpmath.workdps(60):
        ranges, smooth = tape.ranges(boxes)
        for i, point in enumerate(points):
            value = real_value(function, point)
            assert value is not None or not smooth[i]
            if value is None or (expression == x**y and point[0] <= 0):
                continue
            assert ranges.low[i, 0] <= value <= ranges.high[i, 0]
            target = Interval(*np.nextafter(float(value), [-np.inf, np.inf]))
            kept = tape.contract(boxes[i : i + 1], [target])[0]
            assert (kept.low <= point).all() and (point <= kept.high).all()


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def interval(low, high=None):
    return Interval(np.array([low], float), np.array([low if high is None else high], float))


def box(*sides):
    return Interval(*np.array(sides, float).T[:, None])


def ends(found):
    return found.low.item(), found.high.item()


def holds(found, exact):
    low, high = ends(found)
    return low <= exact <= high


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul])
def test_arithmetic_holds_the_exact_result_at_every_corner(operation):
    for a, b in np.sort(np.random.default_rng(0).normal(size=(60, 2, 2)) * [[1], [1e-3]]):
        found = operation(interval(*a), interval(*b))
        assert all(holds(found, operation(Fraction(p), Fraction(q))) for p in a for q in b)


def test_roots_reciprocals_and_radii_are_rounded_outwards():
    for value in np.random.default_rng(0).uniform(0.1, 9, 40):
        low, high = map(Fraction, ends(interval(value).sqrt()))
        assert low**2 <= value <= high**2
        assert holds(interval(value).reciprocals()[1], 1 / Fraction(value))
        wide = interval(value / 7, value)
        middle, radius = Fraction(wide.middle.item()), wide.radius.item()
        assert all(abs(Fraction(end) - middle) <= radius for end in ends(wide))


def test_a_constant_is_enclosed():
    for constant in (Fraction(1, 3), Fraction(1, 10)):
        with ctx.workprec(200):
            assert holds(Tape([sp.Rational(constant)], [x]).ranges(box((0, 1)))[0], constant)
    assert holds(Interval.around(arb(0, 1)), 1)


def test_constants_follow_the_precision():
    tape = Tape([sp.pi], [])
    tape.balls([])
    with ctx.workprec(300):
        assert tape.balls([])[0].rad() < 1e-80


def test_infinite_ends_stay_sound():
    assert ends(interval(-np.inf, 0) + interval(np.inf))[0] == -np.inf
    assert holds(interval(0, 1) * interval(1, np.inf), 0)
    assert holds(interval(-1, 2).reciprocals()[1], 1e300)
    assert holds(interval(-1, 2).reciprocals()[0], -1e300)


def test_powers_and_hulls():
    assert holds(interval(-1, 2) ** 2, 0) and holds(interval(-3, 2) ** 2, 9)
    assert holds(interval(-2, 1) ** 3, -8) and holds(interval(-2, 1) ** 3, 1)
    assert ends(interval(0, 1) | interval(2, 3)) == (0, 3)
    assert ends(abs(interval(-3, 2))) == (0, 3)
    assert Tape([x**5], [x]).balls([arb(2)]) == [32]


def test_any_number_times_zero_is_zero():
    assert ends(interval(0).divided(interval(0), interval(3, 4))) == (3, 4)
    both = interval(1).divided(interval(-1, 1), interval(-5, 5))
    assert holds(both, -2) and holds(both, 2)


@pytest.mark.parametrize("function", ELEMENTARY, ids=str)
def test_each_function_is_enclosed(function):
    tape, (least, most) = Tape([function(x)], [x]), ELEMENTARY[function].domain
    precise = sp.lambdify(x, function(x), "mpmath")
    for low, high in [(-0.9, 0.8), (0.3, 0.3), (0.7, 0.7), (1e-3, 2), (-4, 3.5), (-30, 800)]:
        found = tape.ranges(box((low, high)))[0]
        for point in np.linspace(max(low, least + 1e-9), min(high, most), 9):
            with mpmath.workdps(60):
                value = precise(mpmath.mpf(point))
                assert holds(found, value)
            with ctx.workprec(100):
                expected = arb(str(value))
                assert abs(tape.balls([arb(point)])[0] - expected) <= 1e-12 * abs(expected)


@pytest.mark.parametrize(
    ("expression", "smooth", "rough"),
    [
        (sp.log(x), (1e-9, 1), (0, 1)),
        (sp.sqrt(x), (1e-9, 1), (0, 1)),
        (sp.asin(x), (-0.9, 0.9), (0, 1)),
        (sp.acos(x), (-0.9, 0.9), (-1, 0)),
        (1 / x, (1e-9, 1), (0, 1)),
        (x**-2, (-2, -1), (-1, 1)),
        (sp.tan(x), (0, 1), (1, 2)),
    ],
    ids=str,
)
def test_smooth_only_strictly_inside_the_domain(expression, smooth, rough):
    tape = Tape([expression], [x])
    assert [tape.ranges(box(side))[1].item() for side in (smooth, rough)] == [True, False]


def test_a_box_is_dropped_only_if_wholly_outside_the_domain():
    tape, anything = Tape([sp.asin(x)], [x]), [Interval(-np.inf, np.inf)]
    assert len(tape.contract(box((2, 3)), anything).low) == 0
    assert holds(tape.contract(box((1, 3)), anything), 1)


@pytest.mark.parametrize(
    ("expression", "value", "sides", "expected"),
    [
        (x + y, 5, [(-9, 9), (2, 2)], [(3, 3), (2, 2)]),
        (x + y, 5, [(2, 2), (-9, 9)], [(2, 2), (3, 3)]),
        (x * y, 6, [(-9, 9), (2, 2)], [(3, 3), (2, 2)]),
        (x * y, 6, [(2, 2), (-9, 9)], [(2, 2), (3, 3)]),
        (x**y, 8, [(0, 9), (3, 3)], [(2, 2), (3, 3)]),
        (x**y, 8, [(2, 2), (-9, 9)], [(2, 2), (3, 3)]),
        (1 / x, -4, [(-9, 9)], [(-0.25, -0.25)]),
        (x**2, 4, [(-9, 9)], [(-2, 2)]),
        (x**3, 8, [(-9, 9)], [(-9, 9)]),
        (sp.exp(x), 1, [(-9, 9)], [(0, 0)]),
        (sp.log(x), 0, [(-9, 9)], [(1, 1)]),
    ],
    ids=str,
)
def test_each_inverse_step(expression, value, sides, expected):
    kept = Tape([expression], [x, y][: len(sides)]).contract(box(*sides), [interval(value)])
    (found,) = np.stack([kept.low, kept.high], axis=-1)
    assert found == pytest.approx(np.array(expected), abs=1e-12)
    assert (kept.low <= box(*expected).low).all() and (box(*expected).high <= kept.high).all()

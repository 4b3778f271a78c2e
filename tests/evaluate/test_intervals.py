"""The proofs rest on these enclosures, so they are held against mpmath at random points."""

import mpmath
import numpy as np
import pytest
import sympy as sp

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

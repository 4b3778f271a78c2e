import mpmath
import pytest
import sympy as sp

from symbif.model.files import load
from symbif.numeric.locate import locate


def cycles(period, low=3, high=4, digits=40):
    return locate(load("logistic"), "r", (low, high), period=period, digits=digits)


def test_the_two_cycle():
    found = cycles(2, 2.5)
    ((flip,), (stable,)) = found.points, found.stable
    assert (flip.kind, flip.exact, flip.period, found.complete) == (
        "flip",
        1 + sp.sqrt(6),
        2,
        False,
    )
    assert (mpmath.nstr(stable.low, 40), stable.high) == ("3.0", pytest.approx(flip.value))


def test_the_three_cycle():
    fold, flip = cycles(3)
    assert (fold.kind, fold.exact) == ("fold", 1 + sp.sqrt(8))
    assert (flip.kind, flip.exact) == ("flip", None)


@pytest.mark.parametrize(
    ("period", "value", "count"),
    [
        (4, "3.5440903595519228536159659866048045405830998", 3),
        (8, "3.5644072660954325977735575865289824506577347", 30),
    ],
)
def test_every_cycle_of_a_short_period(period, value, count):
    # At r = 4 there are 3 and 30 cycles, and one fold or flip for each.
    found = cycles(period)
    assert (len(found), found[0].kind) == (count, "flip")
    with mpmath.workdps(60):
        assert abs(found[0].value - mpmath.mpf(value)) < 1e-41


def test_the_cascade_reaches_the_64_cycle():
    (flip,) = cycles(64, 3, 3.57)
    assert mpmath.nstr(flip.value, 12) == "3.56989125938"
    with mpmath.workdps(70):
        (x,), multiplier = flip.state.values(), 1
        for _ in range(64):
            x, multiplier = flip.value * x * (1 - x), multiplier * flip.value * (1 - 2 * x)
        assert abs(x - flip.state[sp.Symbol("x")]) < 1e-40
        assert abs(multiplier + 1) < 1e-36


def test_a_range_that_does_not_hold_the_cycles_birth():
    (flip,) = cycles(32, 3.5695, 3.5698, digits=15)
    assert mpmath.nstr(flip.value, 12) == "3.5696916098"


def test_a_cycle_in_the_plane():
    (flip,) = locate(load("henon"), "a", (0, 1.4), at={"b": 0.3}, period=2)
    assert flip.exact == sp.Rational(73, 80)  # (1 - b)² + (1 + b)²/4


def test_unstable_cycles_count_too():
    found = locate(load("x' = r*x*(1 - x); y' = 2*y"), "r", (3.5, 3.9), period=3)
    assert [(p.kind, p.others_inside) for p in found] == [("fold", False), ("flip", False)]
    assert found.stable == ()


def test_a_symmetric_cycle_meets_a_pitchfork():
    found = locate(load("x' = -a*x + x^3"), "a", (0.5, 2.1), period=2)
    assert [(point.kind, point.exact) for point in found] == [("pitchfork", 2)]

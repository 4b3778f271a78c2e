"""The criteria against polynomials with known roots, in exact arithmetic."""

import random
from fractions import Fraction
from functools import reduce
from itertools import combinations
from math import prod

import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.matrices import convolved
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.root_counts import count_roots
from symbif.algebra.signs.intervals import truth
from symbif.theory.bifurcations import NEIMARK_SACKER, modes
from symbif.theory.determinants import (
    Monic,
    stability_tests,
)

DEGREES = range(1, 9)


def random_factors(rng, degree, discrete=True):
    """Return factors of this total degree off the boundary, and how many roots are unstable."""
    factors, unstable = [], 0
    while degree:
        outside = rng.random() < 0.15
        if discrete:
            size = Fraction(rng.randint(11, 40) if outside else rng.randint(0, 9), 10)
            linear, cosine = [1, rng.choice([-1, 1]) * size], Fraction(rng.randint(-9, 9), 10)
            pair = [1, -2 * size * cosine, size**2]
        else:
            real = Fraction(rng.randint(1, 20) * (1 if outside else -1), 10)
            linear, pair = [1, -real], [1, -2 * real, real**2 + rng.randint(1, 5)]
        factors.append(pair if degree > 1 and rng.random() < 0.5 else linear)
        degree -= len(factors[-1]) - 1
        unstable += outside * (len(factors[-1]) - 1)
    return factors, unstable


def monic(factors):
    return Monic(reduce(convolved, factors, [Fraction(1)])[1:])


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("n", DEGREES)
def test_stability_tests_hold_exactly_for_stable_roots(n, discrete):
    rng = random.Random(n)
    for _ in range(40):
        factors, unstable = random_factors(rng, n, discrete)
        p = monic(factors)
        assert all(name.of(p) > 0 for name in stability_tests(n, discrete)) == (not unstable)


@pytest.mark.parametrize(
    ("n", "discrete", "kind"),
    [
        (n, discrete, kind)
        for n in DEGREES
        for discrete in (True, False)
        for kind in modes(n, discrete)
    ],
)
def test_crossing_tests_hold_exactly_when_the_others_are_stable(n, discrete, kind):
    rng = random.Random(n)
    for _ in range(30):
        angle = Fraction(rng.randint(-9, 9), 10) if discrete else Fraction(rng.randint(1, 9))
        critical = {
            "flip": [1, 1],
            "fold": [1, -discrete],
            "hopf": [1, 0, angle],
        }.get(kind, [1, -2 * angle, 1])
        factors, unstable = random_factors(rng, n + 1 - len(critical), discrete)
        p = monic([critical, *factors])
        zero, positive = kind.equation(n, discrete), kind.inequalities(n, discrete)
        assert zero.of(p) == 0
        assert all(name.of(p) > 0 for name in positive) == (not unstable)
        if len(critical) == 3 and not unstable:
            assert kind.angle(p) == angle
            assert all(side > 0 for side in kind.pair_sides(angle))


@pytest.mark.parametrize("n", DEGREES[1:])
def test_top_determinant_is_the_product_over_pairs(n):
    roots = [Fraction(k * k - 7, 5) for k in range(n)]
    p = monic([[1, -root] for root in roots])
    assert p.delta(n - 1, -1) == prod(1 - a * b for a, b in combinations(roots, 2))


def test_the_lower_determinants_cannot_be_dropped():
    texts = ["671/125", "1811193/200000", "2916504733/500000000", "1224209/1000000"]
    p = Monic([Fraction(text) for text in texts])
    zero, positive = NEIMARK_SACKER.equation(4, True), NEIMARK_SACKER.inequalities(4, True)
    assert zero.of(p) == 0
    assert [name for name in positive if name.of(p) <= 0] == ["delta1-"]


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("n", DEGREES)
def test_root_counts_with_repeated_critical_roots(n, discrete):
    rng = random.Random(n)
    for _ in range(15):
        factors, unstable = random_factors(rng, n, discrete)
        neutral, flipping, pairs = (rng.choice([0, 0, 1, 2]) for _ in range(3))
        flipping *= discrete
        factors += [[1, -int(discrete)]] * neutral + [[1, 1]] * flipping
        factors += [[1, Fraction(1, 3) * discrete, 1]] * pairs
        with precision(200):
            count = count_roots([Real.of(c) for c in monic(factors).coefficients], discrete)
        assert (count.stable, count.unstable) == (n - unstable, unstable)
        assert (count.neutral, count.flipping, count.pairs, count.proved) == (
            neutral,
            flipping,
            pairs,
            True,
        )


@pytest.mark.parametrize("n", range(1, 7))
def test_generic_regions_agree_with_the_roots(n):
    rng, result = random.Random(n), sb.stability(n)
    for _ in range(25):
        factors, unstable = random_factors(rng, n)
        if rng.random() < 0.5 and all(factor[-1] for factor in factors):
            factors, unstable = [[c / f[-1] for c in f[::-1]] for f in factors], n - unstable
        with precision(200):
            values = dict(
                zip(
                    result.characteristic.names,
                    map(Real.of, monic(factors).coefficients),
                    strict=True,
                )
            )
            assert truth(result.sink, values) == (unstable == 0)
            assert truth(result.source, values) == (unstable == n)
            if n == 3:
                assert truth(sp.And(*result.jury), values) == (unstable == 0)
            if n <= 3:
                assert truth(result.saddle, values) == (0 < unstable < n)


def test_generic_cubic_reads_as_in_the_literature():
    c1, c2, c3, d1, d2, d3 = sp.symbols("c1:4 c1:4_prime")
    p = sb.characteristic(3)
    assert p.delta(2, -1) == sp.expand(1 - c2 + c3 * (c1 - c3))
    assert p(1) == 1 + c1 + c2 + c3
    assert sp.cancel(sb.neimark_sacker(3).psi - 1 + p(1) / (2 * (1 + c3))) == 0
    assert sp.cancel(sb.flip(3).transversality - (d1 - d2 + d3) / (3 - 2 * c1 + c2)) == 0


def test_generic_criteria_reach_the_limit_and_stop_there():
    assert sb.neimark_sacker(8).equation.name == "delta7-"
    with pytest.raises(sb.InputError, match="limit is 8"):
        sb.flip(9)
    with pytest.raises(sb.InputError, match="dimension 1 has no neimark-sacker"):
        sb.neimark_sacker(1)

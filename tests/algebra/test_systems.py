import random

import flint
import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.roots import closed_form, real_roots
from symbif.algebra.polynomials import factors
from symbif.algebra.rational import Field
from symbif.errors import TooLarge
from tests.oracle import Plain

x, y, a = sp.symbols("x y a")


@pytest.mark.parametrize("seed", range(25))
def test_elimination_finds_whatever_newton_finds(seed):
    rng = random.Random(seed)
    terms = [1, x, y, x * y, x**2, y**2, x**2 * y]

    def polynomial():
        return sum(rng.choice([-2, -1, 1, 2]) * term for term in rng.sample(terms, 3))

    model = sb.Map({x: x + polynomial() * rng.choice([1, x, polynomial()]), y: y + polynomial()})
    found, plain = sb.classify(model), Plain(model)
    states = np.array([[float(v) for v in p.state.values()] for p in found]).reshape(-1, 2)
    assert found.complete and len(np.unique(states.round(9), axis=0)) == len(states)
    assert all(np.abs(plain.residual(state, {})).max() < 1e-7 for state in states)
    for guess in np.random.default_rng(seed).normal(0, 2, (25, 2)):
        state = plain.newton(guess, {})
        if state is not None and plain.kind(state, {}) != "non-hyperbolic":
            assert np.abs(states - state).max(axis=1).min() < 1e-6


def test_large_coefficients_factor():
    product = Field().fraction((10**12 * x + y) * ((10**12 + 1) * x + y))
    assert len(factors(product.top)) == 2


def test_related_exponentials_share_generators():
    field = Field([sp.exp(a * (1 - x)), sp.exp(-y)])
    assert not field.fraction(sp.exp(a - a * x + y) * sp.exp(-y) - sp.exp(a * (1 - x)))


def test_a_huge_expansion_is_refused_before_it_starts():
    with pytest.raises(TooLarge):
        Field().fraction(sum(sp.symbols("v:12")) ** 900)


def test_algebraic_zero_is_decided():
    with precision(100):
        *_, root = real_roots(flint.fmpz_poly([1, 0, -10, 0, 1]))
        square_root_of_two = (root**3 - 9 * root) / 2
        assert (square_root_of_two**2 - 2).sign() == 0
        assert (square_root_of_two**2 - 2 - Real.of(1) / 10**300).sign() == -1
        assert (closed_form(root), closed_form(square_root_of_two)) == (None, sp.sqrt(2))

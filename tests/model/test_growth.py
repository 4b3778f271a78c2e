"""Growth rates keep the typed form, and multiply back to what they came from."""

import pytest
import sympy as sp

from symbif.model.growth import (
    divided,
    exponential_form,
    growth_exponent,
    growth_rate,
    multiplicity,
)

x, y, r = sp.symbols("x y r")
k = sp.Symbol("k", positive=True)


@pytest.mark.parametrize(
    ("expression", "power", "quotient"),
    [
        (r * x * (1 - x) - x * y, 1, r * (1 - x) - y),
        (r * (x + x * y) * (x**2 + x * r), 2, r * (1 + y) * (x + r)),
        (sp.sqrt(x) * y + x, sp.S.Half, y + sp.sqrt(x)),
        (x ** (k + 1) + x, 1, x**k + 1),
        (x**k + x, 0, x**k + x),
        (x + y, 0, x + y),
    ],
)
def test_the_power_that_shows_is_cancelled_in_place(expression, power, quotient):
    assert multiplicity(expression, x) == power
    assert divided(expression, x, power) == quotient


def test_a_term_without_the_factor_is_divided_all_the_same():
    assert divided(r * (x + x * y) + y, x) == r * (1 + y) + y / x


def test_a_hidden_factor_is_found_and_a_missing_one_is_not():
    assert growth_rate((x + 1) ** 2 - 1, x) == x + 2
    assert growth_rate(sp.S.Zero, x) == 0
    assert growth_rate(sp.sqrt(x), x) is None


def test_exponentials_are_gathered():
    assert growth_exponent(x * sp.exp(r) * sp.exp(-y), x) == r - y
    assert exponential_form(r * x**2 * sp.exp(-y), x) == (r * x, -y)
    assert growth_exponent(r * x * sp.exp(-y), x) is None
    assert exponential_form(y * sp.exp(-x), x) is None

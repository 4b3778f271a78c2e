import random

import pytest
import sympy as sp

from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.algebra.signs.conditions import relation, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.intervals import truth

a, b, c, r = SYMBOLS = sp.symbols("a b c r")
FACTS = [a < 1, b > 1]


@pytest.mark.parametrize(
    ("expression", "sign"),
    [
        (b - a, 1),
        ((1 - a) / (1 - b), -1),
        (1 + a**2 + b**2 - a - b - a * b, 1),
        (1 - a * b, None),
        ((c - r) ** 2, None),
        (1 - sp.exp(c * (1 - a)), -1),
        (sp.sqrt(c**2 + r) - c, 1),
        (b * sp.log(b) - b + 1, 1),
        (sp.exp(2) - 7, 1),
    ],
)
def test_signs(expression, sign):
    assert Facts(SYMBOLS, FACTS).sign(expression) == sign


def test_one_symbol_gives_intervals():
    condition = sp.And(relation((r - 1) / r, ">"), relation(4 + 2 * r - r**2, ">"))
    assert stated(condition, Facts(SYMBOLS)) == (r > 1) & (r < 1 + sp.sqrt(5))


def test_a_coefficient_of_unknown_sign_is_not_divided_by():
    assert stated(relation(r * (c - 1) - a, "<"), Facts(SYMBOLS), r).lhs != r


def random_condition(rng, depth=2):
    if depth and rng.random() < 0.7:
        return rng.choice([sp.And, sp.Or])(*(random_condition(rng, depth - 1) for _ in range(2)))
    atoms = [a, b, c, r, sp.S.One, a * b, r * c, sp.sqrt(c + r)]
    terms = (
        sum(rng.choice([-2, -1, 1, 1]) * x for x in rng.sample(atoms, 2))
        for _ in range(rng.randint(1, 2))
    )
    return relation(
        sp.Mul(*(term ** rng.choice([1, 1, 2]) for term in terms)),
        rng.choice(["<", ">", ">=", "<=", "==", "!="]),
    )


def test_reduction_keeps_the_truth_value_on_a_grid_that_hits_the_boundaries():
    rng = random.Random(1)
    for _ in range(60):
        condition = random_condition(rng)
        short = stated(condition, Facts(SYMBOLS, FACTS), r)
        for _ in range(12):
            quarters = (rng.randint(1, 3), rng.randint(5, 8), rng.randint(1, 8), rng.randint(1, 8))
            values = {s: sp.Rational(k, 4) for s, k in zip(SYMBOLS, quarters, strict=True)}
            with precision(200):
                exact = {s: Real.of(v) for s, v in values.items()}
                before, after = truth(condition, exact), truth(short, exact)
            assert before == after or None in (before, after), (condition, short, values)

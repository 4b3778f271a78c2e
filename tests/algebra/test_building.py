import itertools
import random

import sympy as sp

from symbif.algebra.building import linked, product
from symbif.algebra.named import Named
from symbif.algebra.rational import Field
from symbif.algebra.signs.facts import Facts

a, b, x = sp.symbols("a b x")
BASES = [
    a, b, x, Named("c1", a + b), sp.Symbol("p", positive=True), 1 - a, a - 1, 2 * a + 4 * b,
    a * b - x**2, 1 + sp.exp(x), a + sp.sqrt(b), a + sp.I, 0.5 * a + 2.0 * b, 1 + sp.sqrt(2),
    sp.sqrt(a), sp.sqrt(2), sp.exp(x), sp.exp(a), a**b, sp.log(a),
]  # fmt: skip


def test_a_product_is_the_one_that_sympy_builds():
    draw = random.Random(0)
    for _ in range(600):
        coefficient = sp.S(draw.choice(["1", "1", "-1", "2", "-3/4", "0"]))
        bases = draw.choices(draw.choice([BASES, BASES[:11]]), k=draw.randrange(5))
        powers = [(base, draw.choice([1, 1, 1, -1, 2, -3, 0])) for base in bases]
        assert product(coefficient, powers) == sp.Mul(coefficient, *(u**k for u, k in powers))


def test_fractions_stay_in_lowest_terms_over_a_positive_denominator():
    draw, field = random.Random(0), Field([a, b])
    pool = [field.fraction(e) for e in (a, 1 - a, 2 * b, a - b, 1 / (2 - 2 * a), b / (a**2 - 1))]
    values = {0: 7, 1: -11}

    def at(f):
        top, bottom = (int(p.subs(values).leading_coefficient()) for p in (f.top, f.bottom))
        return sp.Rational(top, bottom)

    for _ in range(150):
        f, g = draw.choices(pool, k=2)
        for result, expected in (
            (f + g, at(f) + at(g)), (f - g, at(f) - at(g)), (f * g, at(f) * at(g)),
            (f / g, at(f) / at(g)), (f**-1, 1 / at(f)),
        ):  # fmt: skip
            assert at(result) == expected
            assert result.top.gcd(result.bottom) == 1
            assert result.bottom.leading_coefficient() > 0
            pool += [result] if expected and len(result) < 8 else []


def test_facts_learn_a_conjunction_in_an_order_that_ignores_hashing():
    both = sp.And(*(s > 1 for s in sp.symbols("q:8")))
    assert Facts().given(both).relations == both.args


def test_facts_given_again_keep_apart_from_those_that_know_less():
    facts = Facts([a])
    for _ in range(2):
        assert facts.given(a > 2).sign(a - 1) == 1
        assert facts.given(a < 1).sign(a - 1) == -1
        assert facts.sign(a - 1) is None


def test_a_condition_is_the_one_that_sympy_builds():
    parts = [sp.true, sp.false, a > 0, a <= 0, sp.Eq(a, b), (a > 1) & (b > 1), (a > 2) | (b > 2)]
    for joiner, count in itertools.product((sp.And, sp.Or), range(3)):
        for chosen in itertools.product(parts, repeat=count):
            assert linked(joiner, *chosen) == joiner(*chosen)

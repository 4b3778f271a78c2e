from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from symbif.errors import InputError, LimitError
from symbif.model.files import load
from symbif.model.parse import parse
from symbif.notation.values import exact_number

TOWERS = [
    "9^9^9",
    "1e999999999",
    "1e-999999999",
    "1e" + "9" * 30,
    "((9^999)^999)^999",
    "exp(exp(exp(exp(9))))",
    "exp(1e9*log(3))",
    "12^0.723456789012",
    "1e1999*" * 3000 + "1",
    "9" * 5000,
    "(" * 500 + "1" + ")" * 500,
    "-" * 5000 + "1",
    "1^" * 5000 + "1",
]


@pytest.mark.parametrize("text", TOWERS, ids=lambda text: text[:20])
def test_towers_are_refused_in_rules_and_in_values(text):
    with pytest.raises(LimitError):
        parse(f"x' = x + {text}")
    with pytest.raises(LimitError):
        exact_number(text, "a")


def chain(step, length):
    return "x' = A0\n" + "".join(f"A{i} = {step(f'A{i + 1}')}\n" for i in range(length))


@pytest.mark.parametrize(
    "text",
    [
        chain(lambda a: f"sin({a}) + cos({a})", 100),
        chain(lambda a: f"{a}*{a}", 100),
        chain(lambda a: f"{a}*{a}", 100) + "A100 = 3",
        chain(lambda a: f"sin({a})", 2000),
        "f(u) = u^u; x' = x + f(f(f(9)))",
        "x' = ((1 + x)^999 + 1)^999",
        "x' = exp(x + 1e9*log(3))",
        "x' = 2^(x + 1e9)",
        "x[n+1] = x[n-999999]",
        "".join(f"x{i}' = 1\n" for i in range(51)),
        "x' = x" + " + x" * 200_000,
        "x' = x" + " " * 2_000_000,
    ],
    ids=lambda text: text[:30],
)
def test_large_models_are_refused(text):
    with pytest.raises(LimitError):
        parse(text)


def test_toml_numbers_are_limited(tmp_path):
    for number in ("1e999999999", "9" * 5000, "[" * 5000):
        path = tmp_path / "model.toml"
        path.write_text(f'equations = "x\' = a*x"\n[examples.one]\nat = {{ a = {number} }}')
        with pytest.raises(LimitError):
            load(path)


def test_the_limits_are_above_real_use():
    rules = [f"x{i}' = x{i}*exp(r - {' - '.join(f'x{j}' for j in range(50))})" for i in range(50)]
    assert parse("\n".join(rules)).dimension == 50
    assert parse("x' = 1e-300*x^200 + 3.7^0.237/(1 + exp(-40*(x - 50)))").dimension == 1


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, sp.Rational(1, 10)),
        (np.float32(0.1), sp.Rational(1, 10)),
        (np.int64(3), 3),
        (Decimal("2.50"), sp.Rational(5, 2)),
        (Fraction(1, 3), sp.Rational(1, 3)),
        ("3/2", sp.Rational(3, 2)),
        ("−1e-3", sp.Rational(-1, 1000)),
        ("1 + sqrt(6)", 1 + sp.sqrt(6)),
        ("e^2", sp.exp(2)),
        ("pi/2", sp.pi / 2),
    ],
)
def test_values_are_exact(value, expected):
    assert exact_number(value, "a") == expected


@pytest.mark.parametrize(
    "value", ["", "b", "1/0", "sqrt(-1)", "0,5", float("nan"), float("inf"), True, None, [1], 1j]
)
def test_bad_values_name_their_parameter(value):
    with pytest.raises(InputError, match=r"^a must be a finite real number"):
        exact_number(value, "a")

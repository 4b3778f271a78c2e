"""Laws of reading and dividing, on cases that Hypothesis draws and shrinks."""

import operator
from fractions import Fraction

import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symbif.model.growth import divided, multiplicity
from symbif.model.parse import parse
from symbif.notation.values import exact_number

x, y = sp.symbols("x y")
AT = {x: sp.Rational(3, 7), y: sp.Rational(-11, 5)}
SUM, PRODUCT, POWER, ATOM = range(4)
OPERATIONS = {
    "+": (operator.add, SUM),
    "-": (operator.sub, SUM),
    "*": (operator.mul, PRODUCT),
    "/": (operator.truediv, PRODUCT),
}


# A formula is its text with the fewest brackets, how tightly that binds, and its value at AT.
def bracketed(formula, least):
    text, binding, _ = formula
    return text if binding >= least else f"({text})"


def combined(left, sign, right):
    operation, binding = OPERATIONS["*" if (sign, right[2]) == ("/", 0) else sign]
    text = bracketed(left, binding) + ("*" if operation is operator.mul else sign)
    return text + bracketed(right, binding + 1), binding, operation(left[2], right[2])


def negated(formula):
    return f"-{bracketed(formula, PRODUCT)}", SUM, -formula[2]


def squared(formula):
    return f"{bracketed(formula, ATOM)}^2", POWER, formula[2] ** 2


formulas = st.recursive(
    st.sampled_from(
        [(str(name), ATOM, Fraction(value)) for name, value in AT.items()]
        + [(text, ATOM, Fraction(text)) for text in ("2", "0.1", "3e-2")]
    ),
    lambda parts: (
        st.builds(combined, parts, st.sampled_from(list(OPERATIONS)), parts)
        | parts.map(negated)
        | parts.map(squared)
    ),
    max_leaves=8,
)
products = st.recursive(
    st.sampled_from([x, x**2, y, sp.Integer(2), 1 / x]),
    lambda parts: st.builds(sp.Add, parts, parts) | st.builds(sp.Mul, parts, parts),
    max_leaves=8,
)


@given(formulas)
def test_a_formula_has_the_value_that_fractions_give_it(formula):
    text, _, value = formula
    assert parse(f"x' = {text}").rules[0].xreplace(AT) == sp.Rational(value)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_is_the_shortest_decimal_that_gives_it(number):
    expected = sp.Rational(Fraction(repr(number)))
    assert exact_number(number, "a") == exact_number(sp.Float(number), "a") == expected


@given(products, st.integers(0, 2))
def test_a_quotient_multiplies_back(expression, more):
    power = multiplicity(expression, x) + more
    assert (divided(expression, x, power) * x**power).xreplace(AT) == expression.xreplace(AT)

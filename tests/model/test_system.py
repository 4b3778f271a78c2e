"""What a model tells the proofs: its signs, its assumptions and its derivatives."""

import pickle

import pytest
import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.errors import InputError, LimitError, SymbifWarning
from symbif.model.derivatives import partials
from symbif.model.parse import parse
from symbif.model.system import Flow, Map
from symbif.model.writing import to_equations

x, y, a, b = sp.symbols("x y a b")


def test_a_parameter_that_may_be_zero_is_not_positive():
    model = Map({x: a * x + b}, assume=[a >= 0, b > 0, x >= 0])
    assert (model.positives, model.assume) == ({b, x}, (a >= 0,))
    c = sp.Symbol("c", nonnegative=True)
    assert not Map({x: c * x}).positives


def test_a_value_changes_the_assumptions_that_it_is_in():
    model = Map({x: a * x + b}, assume=[a > b, a > 1])
    assert model.fix({a: sp.Integer(2)}).assume == (sp.Gt(2, b),)
    with pytest.warns(SymbifWarning, match="breaks the assumption a > 1"):
        assert model.fix({a: sp.S.Half}).assume == (sp.Gt(sp.S.Half, b),)


def test_models_that_assume_different_things_differ():
    models = [Map({x: a * x}), Map({x: a * x}, positive=True), Map({x: a * x}, assume=[a > 1])]
    assert len({*models, Flow({x: a * x})}) == 4


def test_a_float_in_a_rule_is_the_decimal_that_was_typed():
    assert Map({x: 0.1 * x}).rules[0].as_coeff_Mul()[0].q == 10


def test_a_fine_exponent_keeps_its_value():
    exponent = sp.Rational("3.3333333333333335")
    (rule,) = Map({x: x**a}).fix({a: exponent}).rules
    assert abs(sp.N(rule.exp, 50) - exponent) < 1e-45


def test_a_rule_that_is_not_smooth_is_refused():
    with pytest.raises(InputError, match="the rule for y uses Abs"):
        Map({x: y, y: abs(x)})


def test_derivatives_agree_with_sympy():
    twin = sp.Dummy("x")
    rule, variables = x * sp.exp(a * x * y) + twin**2 * y, (x, y, twin)
    found = partials(rule, variables, 2)
    for key in [(i,) for i in range(3)] + [(i, j) for j in range(3) for i in range(j + 1)]:
        assert sp.expand(found.get(key, 0) - rule.diff(*(variables[i] for i in key))) == 0


@pytest.mark.parametrize("entry", ELEMENTARY.values(), ids=lambda entry: entry.name)
def test_every_function_of_the_registry_is_read_and_written(entry):
    model = Map({x: entry.function(sp.pi * x)})
    assert parse(to_equations(model)) == model
    for name in (entry.name, *entry.aliases):
        assert parse(f"x' = {name}(x)").rules == (entry.function(x),)
    if entry.reciprocal:
        assert parse(f"x' = {entry.reciprocal}(x)").rules == (1 / entry.function(x),)


@pytest.mark.parametrize(
    ("text", "kind", "start"),
    [
        ("x' = y\ny' = sqrt(-1)*x\nx > 0", InputError, "line 2"),
        ("x' = 9^9^9", LimitError, "line 1"),
    ],
)
def test_an_error_keeps_its_place_in_another_process(text, kind, start):
    with pytest.raises(kind, match=f"^{start}") as raised:
        parse(text)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), str(copy)) == (raised.type, str(raised.value))
    assert copy.reason == raised.value.reason

import json

import numpy as np
import pytest
import sympy as sp

from symbif.algebra.named import unfold
from symbif.errors import MethodError
from symbif.export.render import latex, to_json
from symbif.model.files import load
from symbif.numeric.lambdify import lambdify
from symbif.trapping.bounds import bounds

MODELS = [
    "intraguild",
    "shared_predator",
    "x' = x*exp(r*(1 - (x/K)^t))",
    "x' = l*x*exp(-a*x)",
    "x' = x*exp(r*(1 - x/K)*(x/A - 1))",
    "x' = x*exp(r*(1 - x/K)*(x + A))",
    "y' = y*exp(s*(1 - y/(h + x))); x' = x*exp(r - x - a*y/(1 + x^2))",
    "x' = x*exp(r + a*y/(1 + y) - x); y' = y*exp(s + b*x/(1 + x + y) - c*y)",
    "x' = x*exp(r/(1 + k*y) - a*x - y*(1 - exp(-x))); y' = y*exp(b*tanh(x) + sin(x) - y)/(1 + y)",
]


def named(model):
    return {symbol.name: symbol for symbol in (*model.state, *model.parameters)}


def test_intraguild_has_the_papers_hypotheses():
    model = load("intraguild")
    found, s = bounds(model), named(model)
    assert unfold(found.ultimate[s["x"]]) == sp.exp(s["r1"] - 1) / s["a11"]
    first, second, _ = (unfold(rate) for rate in found.rates.values())
    assert (first, second) == (s["r1"], s["a21"] * s["r1"] / s["a11"] - s["r2"])
    at = model.examples["G+"].at
    assert [unfold(h.lhs).subs(at) for h in found.hypotheses][2] == sp.Rational(104, 35) - 2


def test_shared_predator_has_the_papers_hypotheses():
    model = load("shared_predator")
    s = named(model)
    gain = sum(s[f"p{i}"] * s[f"lam{i}"] * s[f"e{i}"] * s[f"r{i}"] / s[f"a{i}{i}"] for i in (1, 2))
    assert [unfold(h.lhs) for h in bounds(model).hypotheses] == [s["r1"], s["r2"], gain - s["d"]]


@pytest.mark.parametrize("text", MODELS)
def test_orbits_keep_to_the_ultimate_bounds(text):
    model, random = load(text, positive=True), np.random.default_rng(1)
    values = random.uniform(0.3, 2, (len(model.parameters), 300))
    found = bounds(model)
    limits = np.array(lambdify([found.ultimate[x] for x in model.state], model.parameters)(*values))
    step, state = (
        lambdify(model, model.state + model.parameters),
        random.uniform(0, 3, limits.shape),
    )
    for n in range(40):
        state = np.array(step(*state, *values))
        assert n < 4 or (state <= limits * (1 + 1e-12)).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("logistic", "its state times exp"),
        ("parasite", "self-limitation: a term -a\\*y"),
        ("dx/dt = x*(1 - x)", "discretize"),
        ("x' = x*exp(1 - x + 2*y); y' = y*exp(1 - y + 2*x)", "bounded above"),
        ("x' = x*exp(r*(1 - x))", "a > 0"),
        ("x' = x*exp(1 - x + a*y); y' = y*exp(1 - y)", "sign of a"),
        ("x' = -x*exp(1 - x)", "positivity"),
    ],
)
def test_a_failed_hypothesis_is_named(text, cause):
    with pytest.raises(MethodError, match=cause):
        bounds(load(text))


def test_output():
    found = bounds(load("intraguild"))
    assert "M_x = exp(r1 - 1)/a11" in str(found)
    assert r"\limsup" in latex(found)
    assert json.loads(to_json(found))["hypotheses"][0] == "r1 <= 1"

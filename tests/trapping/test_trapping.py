import json

import numpy as np
import pytest

from symbif.errors import InputError
from symbif.export.render import latex, to_json
from symbif.model.files import load
from symbif.numeric.lambdify import lambdify
from symbif.trapping.convergence import global_stability

COMPETITION = "x' = x*exp(r - x - a*y); y' = y*exp(s - y - b*x)"


@pytest.mark.parametrize("name", ["intraguild", "shared_predator"])
def test_set_k_is_proved(name):
    found = global_stability(load(name), example="K")
    assert (found.proved, found.label, list(found.point.values())) == (True, "interior", [1, 1, 1])
    assert "Globally stable, proved." in str(found)
    assert json.loads(to_json(found))["proved"] is True


@pytest.mark.filterwarnings("ignore:a32")
@pytest.mark.parametrize(
    ("name", "example", "box"),
    [
        ("intraguild", "1", [(153 / 220, 1), (0, 5 / 2), (0, 6 / 11)]),
        ("intraguild", "G+", [(0, 7 / 5), (0, 6), (0, 68 / 7)]),
        ("intraguild", "G-", [(0, 4 / 3), (0, 28 / 3), (0, 25 / 6)]),
        ("shared_predator", "G", [(0, 10 / 3), (0, 10 / 3), (0, 19 / 2)]),
    ],
)
def test_the_hypotheses_alone_give_only_a_box(name, example, box):
    found = global_stability(load(name), example=example)
    assert (found.proved, found.failing, found.point) == (False, (), None)
    assert np.array(found.box, dtype=float) == pytest.approx(np.array(box))
    assert "nothing more follows" in " ".join(latex(found).split())


def test_a_failing_hypothesis_is_named():
    found = global_stability(load("shared_predator"), example="5")
    assert not found.proved
    assert "fails, with 3.3 for x" in " ".join(str(found).split())
    assert json.loads(to_json(found))["box"]["z"] == ["0", None]


@pytest.mark.parametrize(("r", "proved"), [(0.5, True), (1.9, True), (2, False), (2.1, False)])
def test_ricker(r, proved):
    found = global_stability(load("ricker"), {"r": r})
    assert (found.proved, found.permanent) == (proved, True)


def test_exclusion_converges_to_a_boundary_point():
    found = global_stability(load(COMPETITION), {"r": 0.9, "s": 0.5, "a": 0.5, "b": 1})
    assert (found.proved, found.label, found.permanent) == (True, "E_x", False)


@pytest.mark.parametrize(
    "text",
    [
        COMPETITION,
        "x' = x*exp(r*(1 - x) - a*y); y' = y*exp(s*(1 - b*y/x))",
        "x' = x*exp(r*(1 - x^1.3) - a*y/(1 + x + y)); y' = y*exp(s*x/(1 + x) - b*y - 0.2)",
    ],
)
def test_orbits_agree_with_the_verdict(text):
    model, random = load(text, positive=True), np.random.default_rng(2)
    step, verdicts = lambdify(model, "x y r s a b"), set()
    for _ in range(10):
        values = (random.uniform(0.1, 1, 4) * [2.4, 2, 1.2, 1.2]).round(2)
        found = global_stability(model, dict(zip("rsab", values, strict=True)))
        state = 10 ** random.uniform(-2, 0.3, (2, 30))
        for _ in range(1000):
            state = np.array(step(*state, *values))
        low, high = np.array(found.box, dtype=float).T[..., None]
        assert ((low - 1e-6 <= state) & (state <= high + 1e-6)).all()
        if found.proved:
            assert abs(state.T - np.array([*found.point.values()], dtype=float)).max() < 1e-6
        verdicts.add(found.proved)
    assert verdicts == {True, False}


def test_a_missing_value_is_named():
    with pytest.raises(InputError, match="no value for r"):
        global_stability(load("ricker"))

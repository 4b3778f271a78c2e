"""Existence and the number of interior points, against roots that NumPy finds."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.symbolic.counting import positive_roots

a, b, c, d, h, m, k, x = sp.symbols("a b c d h m k x")

BAZYKIN = "x' = x + x*(1 - x) - x*y/(a + x); y' = y + y*(c*x/(a + x) - d - h*y)"
TREATMENT = "x' = x + 1 - d*x - b*x*y; y' = y + b*x*y - m*y - c*y/(1 + k*y)"
GROUP_DEFENCE = "x' = x*exp(1 - x/k - y/(a + x^2)); y' = y*exp(c*x/(a + x^2) - 1)"


def points(text, positive=True):
    return sb.fixed_points(sb.parse(text, positive=positive))


def sentences(result):
    return " ".join(str(result).split())


def real_roots(coefficients):
    return [root.real for root in np.roots(coefficients) if abs(root.imag) < 1e-9]


def test_leslie_gower_reads_as_in_a_textbook():
    text = sentences(points("x' = b1*x/(1 + x + c1*y); y' = b2*y/(1 + y + c2*x)"))
    assert (
        "exists if c1 (b2 - 1) < b1 - 1, c2 (b1 - 1) < b2 - 1 and c1 c2 < 1, "
        "or if all of these are reversed, where x* = (b1 - 1 - c1 (b2 - 1))/(1 - c1 c2)"
    ) in text


@pytest.mark.parametrize(
    "text",
    [
        "x' = x + x*(a - x - y); y' = y + y*(x - a^2 - 1 - y)",
        "x' = x + x*(a*b - x - y); y' = y + y*(x - a^2 - b^2 + a*b/2)",
        "x' = x - x*(x^3 + a*x + b)",
    ],
)
def test_a_point_that_never_exists_is_infeasible(text):
    found = points(text)
    assert found.interior in found.infeasible and found.interior.witness is None


def test_a_condition_in_the_coordinates_says_when_they_are_real():
    text = "x' = x*exp(1 - x/k - y/(a + x^2) - b*x^3); y' = y*exp(c*x/(a + x^2) - 1)"
    for point in (p for p in points(text) if p.label.startswith("interior")):
        assert sp.false in [
            sb.unfold(part).xreplace({a: sp.S.One, c: sp.S.One})
            for part in sp.And.make_args(point.exists)
            if part.free_symbols == {a, c}
        ]


@pytest.mark.parametrize(
    "text",
    [
        BAZYKIN,
        TREATMENT,
        "x' = x*(x/4 + (1 - x)/2)/(x*(x/4 + (1 - x)/2) + (1 - x)*(c*x + d*(1 - x)))",
    ],
)
def test_classify_finds_each_point_at_its_witness(text):
    found = points(text)
    for point in found:
        there = sb.classify(found.model, at=point.witness)
        zeros = [[value == 0 for value in p.state.values()] for p in there if p.feasible]
        assert [value == 0 for value in point.coordinates.values()] in zeros
        at = dict(point.witness)
        assert all(sb.unfold(pole).xreplace(at) != 0 for pole in point.poles)
    assert pickle.loads(pickle.dumps(found)).points[-1].witness == found.points[-1].witness


def test_a_pole_of_the_rules_at_a_point_is_a_special_value():
    assert points("x' = x + (a - x)/(x - b)").generic == (a - b,)


@pytest.mark.parametrize(
    ("text", "positive", "counts", "states"),
    [
        (
            BAZYKIN, True, [3, 1, 0],
            lambda a, c, d, h: [
                (x, (a + x) * (1 - x))
                for x in real_roots(h * np.poly([-a, -a, 1]) + [0, 0, c - d, -a * d])
            ],
        ),
        (
            TREATMENT, True, [2, 1, 0],
            lambda b, c, d, k, m: [
                (1 / (d + b * y), y)
                for y in real_roots(np.polymul([b, d], [m * k, m + c]) - [0, b * k, b])
            ],
        ),
        (
            GROUP_DEFENCE, True, [2, 1, 0],
            lambda a, c, k: [(x, 1 - x / k) for x in real_roots([1, -c, a])],
        ),
        (
            "x' = x + x*(x - a)*(1 - x) - h", True, [2, 0],
            lambda a, h: [(x,) for x in real_roots([-1, 1 + a, -a, -h])],
        ),
        (
            "x' = x + a + b*x + c*x^2 - x^3", False, [3, 1],
            lambda a, b, c: [(abs(x),) for x in real_roots([-1, c, b, a])],
        ),
    ],
    ids=["cubic on an interval", "quadratic", "quadratic below a bound", "cubic", "sign-free"],
)  # fmt: skip
def test_interior_points_are_counted(text, positive, counts, states):
    found = points(text, positive)
    assert list(found.interior_counts) == counts
    parameters, random = found.model.parameters, np.random.default_rng(0)
    cases = sp.lambdify(parameters, list(map(sb.unfold, found.interior_counts.values())), "math")
    seen = set()
    for values in np.exp(random.normal(-0.5, 2, (1500, len(parameters)))):
        values = values if positive else values * random.choice([-1, 1], len(values))
        count = sum(min(state) > 0 for state in states(*values))
        assert cases(*values) == [count == listed for listed in counts]
        seen.add(count)
    assert seen == set(counts)


def test_descartes_rule_with_the_discriminant_is_exact():
    for cubic in np.random.default_rng(0).normal(0, 1, (150, 4)) * [1, 3, 3, 1]:
        roots = real_roots(cubic[::-1])
        cases = positive_roots(list(map(sp.Float, cubic)), sp.S(len(roots) == 3))
        count = sum(root > 0 for root in roots)
        assert {
            n
            for n, case in cases.items()
            if case.xreplace({r: r.func(*r.args) for r in case.atoms(sp.Rel)})
        } == {count} - {0}


def test_the_count_is_a_sentence_and_a_json_key():
    found = points("x' = x + a*x*(1 - x) - h")
    assert "there are two interior points if a > 4 h, and none otherwise." in sentences(found)
    listed = json.loads(sb.to_json(found))
    assert [
        (case["count"], sp.S(case["when"]).canonical) for case in listed["interior_counts"]
    ] == [
        (2, (4 * h < a).canonical),
        (0, (4 * h > a).canonical),
    ]
    assert set(listed["points"][0]["witness"]) == {"a", "h"}


def test_a_long_solution_is_given_by_its_equations():
    point = sb.fixed_points(sb.load("shared_predator")).interior
    text = sentences(point)
    assert "r1 - a11 x* - a12 y* - p1 lam1 z*/M = 0" in text and text.count(" = 0 ") == 3
    assert "x* solves a cubic" in text and len(text) < 500
    assert "A3" in json.loads(sb.to_json(point))["definitions"]

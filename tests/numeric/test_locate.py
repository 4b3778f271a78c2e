import math
import warnings
from functools import cache

import mpmath
import pytest
import sympy as sp

import symbif as sb
from tests.papers import BIFURCATIONS


@cache
def paper(name, example, ends):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SymbifWarning)
        return sb.locate(sb.load(name), range=ends, example=example, digits=30)


def agrees(value, text):
    with mpmath.workdps(40):
        return abs(value - mpmath.mpf(text)) <= abs(value) * mpmath.mpf("1e-24")


def locate(text, ends, positive=False, **keywords):
    return sb.locate(sb.parse(text, positive=positive), range=ends, **keywords)


@pytest.mark.parametrize("row", BIFURCATIONS, ids=lambda row: f"{row[0]}-{row[1]}-{row[4][:6]}")
def test_the_papers_true_points(row):
    name, example, ends, kind, value, first, coefficient, transversality = row
    found = paper(name, example, ends)
    assert found.complete
    here = [
        p for p in found if agrees(p.value, value) and agrees(next(iter(p.state.values())), first)
    ]
    (point,) = here
    assert point.kind == kind
    assert coefficient is None or agrees(point.coefficient, coefficient)
    assert transversality is None or agrees(point.transversality, transversality)


def test_exact_values_conditions_and_stable_ranges():
    found = paper("two_prey_lv", "II", ("1.2", "10.4"))
    point = next(p for p in found if p.exact == sp.Rational(230, 101))
    assert point.conditions["delta2-"] == 0 and min(point.conditions.values()) == 0
    assert [(s.label, round(s.low, 6), round(s.high, 6)) for s in found.stable] == [
        ("interior", 1.663358, 1.710697),
        ("E_yz", 1.710697, 2.277228),
    ]
    assert not next(p for p in found if p.exact == sp.Rational(16997, 4020)).others_inside


def test_two_hundred_digits_refine_the_same_root():
    (point,) = (
        p
        for p in sb.locate(sb.load("shared_predator"), example="3", digits=200)
        if p.psi and p.label == "interior"
    )
    with mpmath.workdps(210):
        assert mpmath.nstr(point.value, 25) == "0.1229265735033934180167418"
        assert abs(abs(point.eigenvalues[0]) - 1) < mpmath.mpf(10) ** -200


def test_logistic():
    found = locate("x' = r*x*(1-x)", (0.5, 4), True)
    assert [(p.kind, p.exact) for p in found] == [("transcritical", 1), ("flip", 3)]
    assert found[1].coefficient == 9
    assert [(s.label, s.low, s.high) for s in found.stable] == [
        ("origin", 0.5, 1),
        ("interior", 1, 3),
    ]


@pytest.mark.parametrize("text", ["x' = 2*x; y' = a*y + x^2", "x' = y; y' = 3*y - 2*a*x"])
def test_a_neutral_saddle_is_left_out(text):
    found = locate(text, (0.1, 0.9))
    assert found.complete and not found.points


def test_two_close_flips():
    found = locate("x' = -(1 + 1e-8 - (a-1)^2)*x + x^3", (0.5, 1.5))
    flips = [p.exact for p in found if p.label == "origin"]
    assert flips == [sp.Rational(9999, 10000), sp.Rational(10001, 10000)]


def test_closed_forms_of_transcendental_values():
    (fold,) = (p for p in locate("x' = r*x^2*exp(-x)", (2, 5), True))
    assert (fold.kind, fold.exact, fold.side) == ("fold", sp.E, "above")
    found = locate("x' = a*x*exp(-x)", (2, 10), True)
    assert (found[0].exact, found.complete) == (sp.exp(2), False)
    assert float(found[0].coefficient) == pytest.approx(1 / 6)


def test_a_stable_branch_runs_past_another_branchs_fold():
    found = locate("x' = x + (r + x - x^3)/10", (-1, 1))
    edge = 2 * sp.sqrt(3) / 9
    assert [(p.kind, p.exact) for p in found] == [("fold", -edge), ("fold", edge)]
    ranges = [(float(s.low), float(s.high)) for s in found.stable]
    assert ranges == [(-1, pytest.approx(float(edge))), (pytest.approx(-float(edge)), 1)]


def test_a_square_root_stays_on_the_exact_route():
    found = locate("x' = x + x*(1 - x) - sqrt(x)*y; y' = y*(1 - d + sqrt(x))", (0.1, 1.5), True)
    assert [(p.kind, p.exact) for p in found if p.label == "E_x"] == [("transcritical", 1)]
    assert any(p.kind == "neimark-sacker" for p in found)


def test_what_is_not_followed_is_said():
    family = locate("x' = 2*x; y' = a*y", (0.5, 1.5))
    assert not family.complete and "a = 1" in family.notes[0]
    conservative = locate("x' = 1 - a*x^2 + y; y' = -x", (-2, 4))
    assert not conservative.complete
    assert [p.degeneracy for p in conservative] == ["1:1 resonance", "1:2 resonance"]


def test_flows():
    (hopf,) = locate("dx/dt = 2 - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y", (1, 9), True)
    assert (hopf.kind, hopf.exact, hopf.psi, hopf.criticality) == ("hopf", 5, 4, "supercritical")


def test_bad_requests_are_named():
    henon = sb.load("henon")
    with pytest.raises(sb.InputError, match="is empty"):
        sb.locate(henon, "a", (2, 1), at={"b": 0.3})
    with pytest.raises(sb.InputError, match="no value for b"):
        sb.locate(henon, "a", (1, 2))
    with pytest.raises(sb.InputError, match="`range` of a"):
        sb.locate(henon, "a", at={"b": 0.3})
    with pytest.raises(sb.InputError, match="limit is 1000"):
        sb.locate(henon, "a", (1, 2), at={"b": 0.3}, digits=10**6)


def test_a_double_eigenvalue_in_a_ring_of_twenty():
    rule = "x{0}' = 0.9*x{0}*exp(r*(1 - x{0})) + 0.05*(x{1} + x{2})"
    ring = "; ".join(rule.format(i, (i + 1) % 20, (i - 1) % 20) for i in range(20))
    (point,) = locate(ring, (2.04, 2.05), True)
    assert point.degeneracy == "double eigenvalue -1"
    assert float(point.value) == pytest.approx(1 + (1 + math.cos(0.7 * math.pi) / 10) / 0.9)


def test_an_exponent_with_all_the_digits_of_a_float():
    hassell, b = sb.parse("x' = l*x/(1 + 0.3*x)^b", positive=True), 10 / 3
    _, flip = sb.locate(hassell, "l", (0.5, 40), at={"b": b})
    assert float(flip.value) == pytest.approx((b / (b - 2)) ** b, rel=1e-14)
    hill, n = sb.parse("x' = r*x*K^n/(K^n + x^n)", positive=True), 2**2.5
    point = sb.classify(hill, {"r": 1.3, "K": 2.5, "n": n}).interior
    assert float(*point.state.values()) == pytest.approx(2.5 * 0.3 ** (1 / n), rel=1e-14)
    assert "cosh" not in str(sb.derive(hill, "r", at={"K": 2.5, "n": n}))

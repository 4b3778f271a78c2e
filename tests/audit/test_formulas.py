"""Formulas on a bifurcation, typed numbers, and the ways in which papers write."""

import pytest

from symbif.audit.verify import verify
from symbif.errors import SymbifWarning
from symbif.model.parse import parse
from tests.audit.judging import LOGISTIC, PREY, judged, verdicts

HARVEST = parse("x' = (1-q)*x*exp(r*(1 - x) - y); y' = y*exp(1 - y + b*x)", positive=True)
HOST = parse("x' = (1-q)*x*exp(r*(1 - x) - y); y' = y*exp(b*x - 1)", positive=True)


@pytest.mark.parametrize("model", [HARVEST, HOST])
@pytest.mark.parametrize(
    ("on", "quantity", "right", "wrong"), [("neimark-sacker", "det", 1, 7), ("flip", "P(-1)", 0, 5)]
)
def test_a_formula_is_refuted_on_a_transcendental_surface(model, on, quantity, right, wrong):
    assert verdicts(model, quantity, right, wrong, on=on) == ["proved", "differs"]


@pytest.mark.parametrize(
    ("equations", "right", "wrong"),
    [
        ("x' = q*x*exp(1 - x)", "exp(1)", "exp(5)"),
        ("x' = q*x*exp(a - x)", "exp(2 - a)", "exp(2 + a)"),
        ("x' = (1 - q)*x*exp(a - x)", "1 - exp(2 - a)", "1 - exp(1 - a)"),
        ("x' = exp(q)*x*(1 - x)", "log(3)", "log(4)"),
    ],
)
def test_a_transcendental_critical_value(equations, right, wrong):
    model = parse(equations, positive=True)
    assert verdicts(model, "critical", right, wrong, on="flip", vary="q") == ["proved", "differs"]


def test_the_right_critical_value_is_shown():
    claim = judged(parse("x' = q*x*exp(1 - x)", positive=True), "critical", "exp(5)", on="flip")
    assert str(claim.computed) in ("E", "(E,)")


@pytest.mark.parametrize("keys", [{"range": [2, 4]}, {}])
def test_a_whole_unit_is_neither_rounding_nor_cutting(keys):
    found = verdicts(LOGISTIC, "critical", "3.10", "2.9", "3.0", "3.001", on="flip", **keys)
    assert found == ["differs", "differs", "agrees", "approximate"]


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.67", "agrees"),
        ("0.66", "agrees"),
        ("0.68", "differs"),
        ("0.65", "differs"),
        ("0.6668", "approximate"),
        ("0.6674", "differs"),
        (repr(1 - 1 / 3), "agrees"),
        ("0.66666666666666596", "agrees"),
        ("0.6666666666667777", "approximate"),
        ("0." + "6" * 20 + "1111", "approximate"),
    ],
)
def test_rounded_cut_approximate_and_pasted(printed, verdict):
    assert verdicts(LOGISTIC, "x", printed, at={"r": 3}) == [verdict]
    assert verdicts(LOGISTIC, "-x", f"-{printed}", at={"r": 3}) == [verdict]


def test_a_number_is_cut_towards_zero():
    assert verdicts(LOGISTIC, "x", "0.33", "0.34", at={"r": 1.5}) == ["agrees", "differs"]
    assert verdicts(LOGISTIC, "30*x", "20", "19", "21", at={"r": 3}) == ["agrees", *["differs"] * 2]


def test_the_decimals_of_a_formula_follow_the_same_rule():
    printed = [f"{slope}*r - 2" for slope in ("0.285", "0.286", "0.2858", "0.284")]
    found = verdicts(PREY, "c1", *printed, at={"d": 3.5})
    assert found == ["agrees", "agrees", "approximate", "differs"]


@pytest.mark.parametrize("keys", [{}, {"at": {"r": 3, "a": 1, "c": 1, "d": 0.5}}])
@pytest.mark.parametrize(
    ("quantity", "printed"), [("eigenvalues", "3, 1/2"), ("modulus", "1/2"), ("trace", "7/2")]
)
def test_nothing_is_judged_without_a_derivative(quantity, printed, keys):
    model = parse("x' = r*x*(1-x) - a*sqrt(x)*y; y' = y*(1-d) + c*sqrt(x)*y", positive=True)
    assert judged(model, quantity, printed, point="origin", **keys).verdict == "undecided"


@pytest.mark.parametrize("keys", [{}, {"at": {"r": 2, "d": 4}}])
def test_a_matrix_with_an_entry_left_out_does_not_hold(keys):
    claim = judged(PREY, "J", "[[1 - r x*, ...], [d y*, 1]]", **keys)
    assert claim.verdict == "undecided"
    assert "left out: entry (1, 2)" in claim.notes[-1]
    assert verdicts(PREY, "J", "[[1 + r x*, ...], [d y*, 1]]", **keys) == ["differs"]


@pytest.mark.parametrize(
    ("quantity", "right", "wrong", "keys"),
    [
        ("y", r"\mathcal R_0 - 1", r"\mathcal R_0", {"notation": "R0 = r - r/d"}),
        ("sqrt(3)*d*y", r"\sqrt3 d y", r"\sqrt2 d y", {}),
        ("J[2,1]", "d y_t", "d x_{n}", {"point": "any"}),
        ("polynomial", "(L - r)*L = 0", "L*(L + r) = 0", {"point": "origin"}),
        (
            "polynomial",
            r"-r \lambda + \lambda^2 = 0,",
            r"r\lambda + \lambda^2=0",
            {"point": "origin"},
        ),
        ("point", "(1/d, r - 1 - r/d),", "(1/d, r - 1),", {}),
        ("sink", "if r, d < 1", "if d, r < 2", {"point": "origin"}),
        ("sink", "if 1 > d, r", "if 2 > d, r", {"point": "origin"}),
        ("sink", "if 0 < r, d, r*d < 1,", "if 0 < r, d, r*d < 2", {"point": "origin"}),
        ("critical", "1", "2", {"on": "transcritical", "vary": "r", "point": "origin"}),
    ],
)
def test_notations(quantity, right, wrong, keys):
    assert verdicts(PREY, quantity, right, wrong, **keys) == ["proved", "differs"]


def test_minus_or_plus_goes_against_plus_or_minus():
    model = parse("x' = x^2 + c; y' = 1 - x")
    right, wrong = (
        rf"((1 \pm \sqrt{{1 - 4c}})/2, (1 {sign} \sqrt{{1 - 4c}})/2)" for sign in (r"\mp", r"\pm")
    )
    assert verdicts(model, "point", right, wrong) == ["proved", "differs"]


def test_on_names_one_kind_of_crossing():
    keys = {"point": "origin", "range": [0.5, 2]}
    assert verdicts(LOGISTIC, "critical", "1.0", on="transcritical", **keys) == ["agrees"]
    assert verdicts(LOGISTIC, "critical", "1.0", on="pitchfork", **keys) == ["differs"]


def test_taylor_coefficients():
    """With u = x - 1, (1 + u)·exp(-r u) = 1 + (1 - r)u + (r²/2 - r)u² + (r²/2 - r³/6)u³ + ..."""
    ricker = parse("x' = x*exp(r*(1 - x))", positive=True)
    both = ["proved", "differs"]
    assert verdicts(ricker, "taylor[x, x^2]", "r^2/2 - r", "r^2 - 2*r") == both
    assert verdicts(ricker, "derivative[x, x^2]", "r^2 - 2*r", "r^2/2 - r") == both
    assert verdicts(ricker, "taylor[x, x^3]", "r^2/2 - r^3/6", "r^2/2 + r^3/6") == both
    assert verdicts(ricker, "taylor[x, x^2*r]", "r - 1", "1 - r") == both
    assert verdicts(ricker, "taylor[x, x^3]", "2/3", "4", on="flip") == both
    assert verdicts(PREY, "taylor[y, x*y]", "3.5", "1.75", at={"r": 2, "d": 3.5})[1] == "differs"


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({"quantity": "taylor[r, x]"}, "a state"),
        ({"quantity": "taylor[x, x + y]"}, "monomial"),
        ({"quantity": "x", "basis": "unit"}, "`basis` goes with"),
        ({"quantity": "x", "poles": [0, 0]}, "`poles` goes with"),
        ({"quantity": "sink", "through": "x"}, "`through` goes with"),
        ({"quantity": "gains"}, "say with `through`"),
        ({"quantity": "coefficient"}, "say with `on`"),
        ({"quantity": "alpha2", "on": "neimark-sacker"}, "does not belong"),
        ({"quantity": "sigma", "vary": "r", "basis": "(1, 2, 3)"}, "a vector q of 2"),
        ({"quantity": "lyapunov"}, "needs values"),
        ({"quantity": "limsup r"}, "one state variable"),
        ({"quantity": "unique", "period": 2}, "does not go with"),
    ],
)
def test_a_key_that_does_not_fit_is_named(claim, words):
    with pytest.warns(SymbifWarning, match=words):
        assert verify(PREY, [{"printed": "1", **claim}])[0].malformed


def test_a_counterexample_is_plain_though_other_samples_overflow():
    model = parse("x' = x*exp(a*x + b*y); y' = y/2", positive=True)
    claim = judged(model, "x'", "x*exp(a*x - b*y)")
    assert all(value.p * value.q < 10 for value in claim.counterexample.values())

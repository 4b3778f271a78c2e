import json

import pytest
import sympy as sp

from symbif.audit.verify import verify
from symbif.cli.app import main
from symbif.errors import InputError, SymbifWarning
from symbif.model.files import load
from symbif.model.parse import parse

# The interior point is (1/d, r - 1 - r/d), with a Neimark-Sacker bifurcation at r = d/(d - 2).
MODEL = parse("x' = r*x*(1 - x) - x*y; y' = d*x*y", positive=True)
NS = {"on": "neimark-sacker", "vary": "r"}
RANGE = {"at": {"d": 3.5}, "vary": "r", "range": [1.5, 4]}
AT = {"at": {"d": 3.5, "r": 2}}
d, r = MODEL.parameters


def judged(quantity, printed, model=MODEL, **keys):
    (claim,) = verify(model, [{"quantity": quantity, "printed": printed, **keys}])
    assert not claim.malformed, claim.notes
    return claim


@pytest.mark.parametrize(
    ("quantity", "printed", "keys"),
    [
        ("point", r"E^* = \left(\frac{1}{d}, r\left(1-\frac1d\right) - 1\right)", {}),
        ("y", "r - 1 - r*x", {}),
        ("J", r"\begin{pmatrix} 1 - r x^* & -x^* \\ d \bar{y} & 1 \end{pmatrix}", {}),
        ("J", "[[1 - r x*, -x*], [d y*, 1]]", {}),
        ("J[1,1]", "r - 2*r*x - y", {"point": "any"}),
        ("c2", "r*(1 - 2*u)", {"notation": "u = 1/d"}),
        ("trace", "2 - r/d", {}),
        ("polynomial", r"F(\lambda) = \lambda^2 - (2 - r/d)\lambda + r - 2r/d = 0", {}),
        ("eigenvalues", r"\lambda_1 = 2 - r, \lambda_2 = d (r-1)/r", {"point": "E_x"}),
        ("eigenvalues", "1 - r/(2*d) ± I*sqrt(4*r - 4 - 4*r/d - r^2/d^2)/2", {}),
        ("modulus", "sqrt(r - 2*r/d)", {}),
        ("equation", "r*x + y = r - 1", {}),
        ("critical", r"r_{NS} = \frac{d}{d - 2}", NS),
        ("psi", "1 - 1/(2*(d - 2))", NS),
        ("transversality", "2/d - 1", NS),
        ("c1", "rho*r/d - 2", {"control": "rho"}),
        ("delta2-", "1 - c2 + c3*(c1 - c3)", {"degree": 3}),
        ("psi", "(c3 - c1)/2", {"degree": 3, "on": "NS"}),
        ("exists", "iff d*(r - 1) > r", {}),
        ("sink", r"if \max\{1, \frac{3r}{r+3}\} < d < \frac{2r}{r-1}", {}),
        ("sink", r"iff \frac{3r}{r+3} < d < \frac{2r}{r-1}", {}),
        ("sink", "only if r < 3", {"point": "E_x"}),
        ("sink", "iff |c1| < 1 + c2 < 2", {"degree": 2}),
        ("source", "never", {"point": "origin"}),
    ],
)
def test_true_claims_are_proved(quantity, printed, keys):
    assert judged(quantity, printed, **keys).verdict == "proved"


@pytest.mark.parametrize(
    ("quantity", "printed", "kind", "computed"),
    [
        ("J[1,2]", "x", "sign", "-x"),
        ("c2", "r - 2*r/d^2", "power", "r - 2*r/d"),
        ("J[2,1]", "d*x", "symbol", "d*y"),
        ("c2", "r^2 - 5*r/d", None, "r*(d - 2)/d"),
        ("c1", "r/d - 2 + r*d*y", "extra term", "-2 + r/d"),
    ],
)
def test_a_wrong_formula_gets_its_slip_and_a_counterexample(quantity, printed, kind, computed):
    claim = judged(quantity, printed)
    assert (claim.verdict, str(claim.computed)) == ("differs", computed)
    assert (claim.slip and claim.slip.kind) == kind
    at = claim.counterexample
    assert all(value.is_Rational and value > 0 and value.p * value.q < 30 for value in at.values())
    assert [residual.xreplace(at) for residual in MODEL.residuals] == [0, 0]
    assert claim.difference.xreplace(at) != 0


def test_a_repeated_eigenvalue_must_be_a_repeated_root():
    assert judged("eigenvalues", "2 - r, 2 - r", point="E_x").verdict == "differs"


def test_a_formula_that_is_not_real_differs():
    assert judged("x", "sqrt(-1 - r)/d").verdict == "differs"


def test_a_point_with_no_closed_form_proves_nothing_false():
    model = parse("x' = m*x + a*tanh(y); y' = m*y - b*tanh(x)")
    assert judged("c1", "-2*m", model).verdict == "proved"
    assert judged("c1", "2*m", model).verdict == "differs"


def test_decimals_in_a_formula_keep_their_tolerance():
    assert judged("c1", "0.2857*r - 2", at={"d": 3.5}).verdict == "agrees"
    assert judged("c1", "0.2854*r - 2", at={"d": 3.5}).verdict == "differs"


@pytest.mark.parametrize(
    ("printed", "verdict", "digits"),
    [
        ("2.333", "agrees", None),
        ("2.334", "approximate", 4),
        ("7/3", "agrees", None),
        ("2." + "3" * 35, "agrees", None),
        ("2.335", "approximate", 3),
        ("2.3300", "differs", 3),
        ("2.9", "differs", 1),
        ("2", "differs", None),
    ],
)
def test_digits_set_the_tolerance(printed, verdict, digits):
    claim = judged("critical", printed, on="neimark-sacker", **RANGE)
    assert (claim.verdict, claim.digits) == (verdict, digits)


def test_exact_and_rounded_critical_values_are_told_apart():
    keys = {"on": "neimark-sacker", "quantity": "c1", **RANGE}
    exact, rounded = keys | {"printed": "-1.333333"}, keys | {"printed": "-1.334286"}
    critical = keys | {"quantity": "critical", "printed": "2.33"}
    assert [claim.fit for claim in verify(MODEL, [exact, rounded])] == ["exact", "rounded"]
    audit = verify(MODEL, [rounded, critical])
    assert (audit[0].verdict, audit[0].fit) == ("agrees", "printed")


def test_regions():
    wrong = judged("sink", "if d < 2*r/(r - 1)")
    at = wrong.counterexample
    assert wrong.verdict == "differs"
    assert at[d] < 2 * at[r] / (at[r] - 1)
    assert at[d] < 3 * at[r] / (at[r] + 3)
    assert judged("sink", "if 1 < r < 2, d < 1", point="E_x").verdict == "proved"
    assert judged("sink", "iff 1 < r < 2, d < 1", point="E_x").verdict == "differs"


def test_a_thin_failure_is_found_at_the_boundary():
    claim = judged("sink", "if 1 < r < 2.0004", load("delayed_logistic"))
    assert 2 <= claim.counterexample[sp.Symbol("r")] < sp.Rational("2.0004")


def test_a_true_region_without_a_proof_is_unrefuted():
    assert judged("x' <= exp(r - 1)/r", "always", load("ricker"), point="any").verdict == "proved"
    claim = judged("sin(r) < r", "always", load("ricker"))
    assert claim.verdict == "unrefuted"
    assert claim.samples > 500


@pytest.mark.parametrize(
    ("quantity", "printed", "keys", "verdict"),
    [
        ("type", "a stable focus", AT, "agrees"),
        ("type", "saddle", AT, "differs"),
        ("sink", True, AT, "agrees"),
        ("sink", "false", AT, "differs"),
        ("type", "globally stable", AT, "undecided"),
        ("holds", "d > 2, x < 1/3, c2 < 1", AT, "agrees"),
        ("bifurcation", "supercritical Neimark–Sacker", RANGE, "agrees"),
        ("bifurcation", "subcritical Neimark–Sacker", RANGE, "differs"),
        ("bifurcation", "flip", RANGE, "differs"),
        ("sink", "iff r < 2.33", RANGE, "agrees"),
        ("sink", "if r < 2.36", RANGE, "differs"),
        ("sequence", "stable, then unstable", RANGE, "agrees"),
        ("control", "0 < rho < 0.75", {"at": {"d": 3.5, "r": 3}}, "agrees"),
        ("sink", "if rho < 0.80", {"at": {"d": 3.5, "r": 3}, "control": "rho"}, "differs"),
        ("type", "stable", {"at": {"d": 3.5, "r": 3, "rho": 0.56}, "control": "rho"}, "agrees"),
    ],
)
def test_statements(quantity, printed, keys, verdict):
    assert judged(quantity, printed, **keys).verdict == verdict


def test_a_flow():
    flow = parse("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y", positive=True)
    assert judged("critical", "1 + a^2", flow, on="hopf", vary="b").verdict == "proved"
    assert judged("sink", "iff b < 1 + a^2", flow).verdict == "proved"
    assert judged("sink", "if b < 1 + 2*a^2", flow).verdict == "differs"


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({"quantity": "c1", "printed": "2 - r/(d"}, "never closed"),
        ({"quantity": "c1", "printed": "2 - q"}, "unknown name 'q'"),
        ({"quantity": "c1", "prnited": "2"}, "Did you mean 'printed'"),
        ({"quantity": "eigenvalus", "printed": "2"}, "Did you mean 'eigenvalues'"),
        ({"quantity": "x", "printed": "1", "point": "E_q"}, "unknown point"),
        ({"quantity": "x", "printed": "A", "notation": "A = A"}, "through itself"),
        ({"quantity": "J", "printed": "[[1, 2]]"}, "needs 4"),
        ({"quantity": "type", "printed": "sink"}, "needs values for d, r"),
        ({"quantity": "x", "printed": 0.50}, "as text"),
    ],
)
def test_a_malformed_claim_is_named_and_loses_no_other(claim, words):
    with pytest.warns(SymbifWarning, match=f"(?s)Lemma 1.*{words}"):
        audit = verify(MODEL, [claim | {"where": "Lemma 1"}, {"quantity": "x", "printed": "1/d"}])
    assert [(c.verdict, c.malformed) for c in audit] == [("undecided", True), ("proved", False)]


def test_a_malformed_claim_is_shown_by_its_reason_alone():
    with pytest.warns(SymbifWarning):
        (claim,) = verify(MODEL, [{"quantity": "c1", "printed": "2 - r/(d"}])
    assert str(claim) == "claim 1 (c1) cannot be read: this bracket is never closed"


def test_towers_of_abbreviations_are_refused():
    claim = judged("x", "C", notation=["A = 9.5", "B = A^A", "C = B^B"])
    assert claim.verdict == "undecided"
    assert "limit" in claim.notes[0]


def test_a_model_without_claims():
    with pytest.raises(InputError, match="no claims"):
        verify("logistic")


FILE = """
positive = true
equations = "x' = r*x*(1 - y); y' = x"
[examples.basic]
vary = "r"
range = [1.5, 2.3]
[[claim]]
where = "Example 1 & 50%"
example = "basic"
on = "neimark-sacker"
quantity = "critical"
printed = {}
"""


@pytest.mark.parametrize(("printed", "status"), [("2.00", 0), ("2.90", 1), ('"2 +"', 2)])
def test_the_command(tmp_path, capsys, printed, status):
    path = tmp_path / "paper.toml"
    path.write_text(FILE.format(printed))
    assert main(["verify", str(path), "--json"]) == status
    (claim,) = json.loads(capsys.readouterr().out)["claims"]
    assert (claim["where"], claim["printed"]) == ("Example 1 & 50%", printed.strip('"'))
    assert claim["computed"] == (None if status == 2 else "2")
    for flags, where in [([], "1 & 50%"), (["--markdown"], "50%"), (["--latex"], r"1 \& 50\%")]:
        assert main(["verify", str(path), *flags]) == status
        assert where in capsys.readouterr().out


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("(-G - sqrt(G^2 - 4*H))/H", "proved"),
        ("(-G + sqrt(G^2 - 4*H))/H", "proved"),
        ("(-G ± sqrt(G^2 - 4*H))/H", "proved"),
        ("(-G - sqrt(G^2 - 2*H))/H", "differs"),
        ("-G/H", "differs"),
    ],
)
def test_either_root_of_a_quadratic_is_a_critical_value(printed, verdict):
    euler = "x' = x + h*x*(1 - x - a*y/(x + b)); y' = y + h*y*(c*x/(x + b) - d)"
    claim = {"quantity": "critical", "vary": "h", "on": "flip", "printed": printed}
    claim["notation"] = "G = a*x*y/(x + b)^2 - x; H = a*b*c*x*y/(x + b)^3"
    (found,) = verify(parse(euler, positive=True), [claim])
    assert found.verdict == verdict
    assert found.computed not in (None, sp.Symbol("h"))


@pytest.mark.parametrize(
    ("equations", "claim"),
    [
        ("x' = 1 - a*x^2 + y; y' = b*x", {"printed": "3*(1 - b)^2/4", "on": "flip", "vary": "a"}),
        ("x' = l*x/(1 + x)^b; l, b > 0", {"printed": "(b/(b - 2))^b", "on": "flip", "vary": "l"}),
        ("x' = r*x*(1 - x); x >= 0", {"printed": "1", "on": "fold", "vary": "r"}),
        ("x' = x^2 + c", {"printed": "(1 ± sqrt(1 - 4*c))/2", "quantity": "x"}),
    ],
)
def test_classical_formulas_are_proved(equations, claim):
    claim = {"quantity": "critical", **claim}
    assert verify(parse(equations), [claim])[0].verdict == "proved"
    changed = claim | {"printed": f"{claim['printed']} + 1"}
    assert verify(parse(equations), [changed])[0].verdict == "differs"


def test_a_critical_value_is_refuted_at_a_true_bifurcation():
    model = parse("x' = l*x/(1 + x)^b; l, b > 0")
    claim = judged("critical", "(b/(b - 2))^b + 1", model, on="flip", vary="l")
    (rule,), (x,), at = model.rules, model.state, claim.counterexample
    assert abs(rule.xreplace(at) - at[x]) + abs(rule.diff(x).xreplace(at) + 1) < 1e-18


def test_a_list_that_is_too_long_is_not_taken_for_two_points():
    claim = {"quantity": "point", "printed": "(1/2, 1/2, 1, 1)"}
    with pytest.warns(SymbifWarning, match="needs 2 value"):
        assert verify(parse("x' = 1/2; y' = 1"), [claim])[0].malformed

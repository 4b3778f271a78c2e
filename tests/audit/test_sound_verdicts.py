"""Each kind of claim on which a verdict could mislead, with the right one."""

import pytest
import sympy as sp

from symbif.algebra.signs.conditions import relations
from symbif.model.files import load
from symbif.model.parse import parse
from tests.audit.test_verify import MODEL, judged

LOGISTIC = load("logistic")
ALLEE = parse("x' = x + x*(r - 1 + b*x - x^2)/10", positive=True)
FAMILY = parse("x' = x - b*x*y + g*y; y' = y + b*x*y - g*y", positive=True)
HARVESTED = parse("x' = (1-q)*x*exp(r*(1 - x) - y); y' = y*exp(1 - y + b*x)", positive=True)
COMPETITION = parse("x' = x*exp(1 - x - a*y); y' = y*exp(1 - y - b*x)", positive=True)
PITCHFORK = parse("x' = x + h*(r*x - x^3); h > 0")
ROOT = parse("x' = r*x*(1-x) - a*sqrt(x)*y; y' = y*(1-d) + c*sqrt(x)*y", positive=True)
TWO_POINTS = parse("x' = r*x^2*(1 - x)", positive=True)
RANGE = {"vary": "r", "range": [1.5, 3.5]}
r, d = sp.symbols("r d")


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "keys", "verdict"),
    [
        (ALLEE, "source", "if r > 1", {}, "differs"),
        (ALLEE, "sink", "if r > 1", {}, "differs"),
        (ALLEE, "x < 0", "if r > 1", {}, "differs"),
        (ALLEE, "x > b", "if r > 1", {}, "proved"),
        (LOGISTIC, "sink", "if 5 < r < 4", {}, "vacuous"),
        (LOGISTIC, "sink", "if r < 1", {}, "vacuous"),
        (LOGISTIC, "x", "1 - 1/r", {"given": "r < 1/2"}, "vacuous"),
        (LOGISTIC, "exists", "if 5 < r < 4", {}, "vacuous"),
        (LOGISTIC, "saddle", "only if r > 7", {}, "vacuous"),
        (LOGISTIC, "saddle", "never", {}, "proved"),
        (MODEL, "sink", "if c2 < -1, c1 = 0, c2 > 1", {}, "vacuous"),
        (MODEL, "saddle", "if P(1) < 0, P(-1) > 0", {}, "vacuous"),
        (LOGISTIC, "sink", "only if r < 3 + sqrt(r - 2)", {}, "differs"),
    ],
)
def test_only_a_point_that_exists_carries_a_claim(model, quantity, printed, keys, verdict):
    assert judged(quantity, printed, model, **keys).verdict == verdict


@pytest.mark.parametrize(
    ("quantity", "printed"), [("sink", "if 2 < r < 5/2"), ("x", "1 - 1/r"), ("exists", "if r > 2")]
)
def test_a_proof_has_a_witness(quantity, printed):
    witness = judged(quantity, printed, LOGISTIC).witness
    assert witness[r] > (1 if quantity == "x" else 2)


@pytest.mark.parametrize(
    ("quantity", "on", "true", "false"), [("det", "NS", "1", "7"), ("P(-1)", "flip", "0", "5")]
)
def test_a_transcendental_surface_has_samples(quantity, on, true, false):
    assert judged(quantity, true, HARVESTED, on=on).verdict == "proved"
    assert judged(quantity, false, HARVESTED, on=on).verdict == "differs"


def test_a_surface_with_no_formula_has_samples():
    model = parse("x' = x*exp(r - x) - sin(r*x)/10", positive=True)
    assert judged("c1", "2", model, on="flip").verdict in ("differs", "undecided")
    model = parse("x' = x*(r + exp(r))/4 - x^2", positive=True)
    wrong = judged("c1", "2", model, on="flip")
    value = wrong.counterexample[r]
    assert abs(value + sp.exp(value) - 12) < 1e-15


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "verdict"),
    [
        (FAMILY, "exists", "never", "differs"),
        (FAMILY, "exists", "always", "proved"),
        (FAMILY, "unique", "always", "differs"),
        (PITCHFORK, "exists", "iff r > 0", "proved"),
        (PITCHFORK, "exists", "iff r > 1", "differs"),
        (PITCHFORK, "unique", "if r > 0", "differs"),
        (COMPETITION, "unique", "if a < 1, b < 1", "proved"),
        (COMPETITION, "unique", "if a = 1, b = 1", "differs"),
        (COMPETITION, "exists", "if a = 1, b = 2", "differs"),
        (ALLEE, "unique", "if r > 1", "proved"),
        (ALLEE, "unique", "if r > 1/2", "differs"),
        (parse("x' = x + r - x - x^3", positive=True), "unique", "always", "proved"),
        (parse("x' = r - 1 - x^3", positive=True), "exists", "only if r > 1", "proved"),
        (parse("x' = r - 1 - x^3", positive=True), "exists", "if r > 1/2", "differs"),
    ],
)
def test_existence_and_uniqueness(model, quantity, printed, verdict):
    assert judged(quantity, printed, model).verdict == verdict


def test_uniqueness_names_where_a_family_may_be():
    a, b = COMPETITION.parameters
    assert judged("unique", "always", COMPETITION).thin_set.subs({a: 1, b: 1})
    line = parse("x' = x + (r - 2)*x*(1 - x)*(1 + x)", positive=True)
    assert judged("unique", "always", line).thin_set == sp.Eq(r, 2)


@pytest.mark.parametrize(
    ("quantity", "printed", "verdict", "thin"),
    [
        ("sink", "if 1 < r < 3", "proved", None),
        ("sink", "if 1 < r <= 3", "proved", sp.Eq(r, 3)),
        ("sink", "if r = 3", "differs", None),
        ("sink", "if 3 <= r <= 3", "differs", None),
        ("sink", "only if r != 2", "differs", None),
        ("non-hyperbolic", "never", "differs", None),
        ("non-hyperbolic", "only if r > 3", "differs", None),
        ("c1 != 0", "always", "differs", None),
    ],
)
def test_a_thin_set_excuses_only_a_claim_about_an_open_one(quantity, printed, verdict, thin):
    claim = judged(quantity, printed, LOGISTIC)
    assert (claim.verdict, claim.thin_set) == (verdict, thin)


def test_an_eigenvalue_that_is_always_critical_is_no_thin_set():
    model = parse("x' = y; y' = r*y - x; 0 < r < 2")
    assert judged("sink", "always", model, point="origin").verdict == "differs"


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "keys", "verdict"),
    [
        (LOGISTIC, "non-hyperbolic", "if r = 2.5", RANGE, "differs"),
        (LOGISTIC, "non-hyperbolic", "never", RANGE, "differs"),
        (LOGISTIC, "non-hyperbolic", "iff r = 3", RANGE, "agrees"),
        (LOGISTIC, "sink", "if r = 3.2", RANGE, "differs"),
        (LOGISTIC, "sink", "if r = 3", RANGE, "differs"),
        (LOGISTIC, "sink", "if r <= 3", RANGE, "agrees"),
        (LOGISTIC, "sink", "if r < 3.1", RANGE, "differs"),
        (LOGISTIC, "sink", "if r > 5", RANGE, "undecided"),
        (LOGISTIC, "sink", "if r < 0.9", {"range": [0.5, 2]}, "vacuous"),
        (parse("x' = r*x + 1"), "sink", "never", {"range": [0, 3]}, "differs"),
        (parse("x' = r*x + 1"), "source", "never", {"range": [-0.9, 1.2]}, "differs"),
        (TWO_POINTS, "bifurcation", "flip", {"point": "interior_2", "range": [4.5, 6]}, "agrees"),
        (TWO_POINTS, "bifurcation", "flip", {"point": "interior_1", "range": [4.5, 6]}, "differs"),
        (TWO_POINTS, "bifurcation", "fold", {"point": "interior_2", "range": [3, 5]}, "agrees"),
        (LOGISTIC, "bifurcation", "transcritical", {"range": [0.5, 2]}, "agrees"),
        (LOGISTIC, "bifurcation", "none", {"range": [0.5, 2]}, "differs"),
        (LOGISTIC, "bifurcation", "fold", {"range": [0.5, 2]}, "differs"),
    ],
)
def test_statements_over_a_range(model, quantity, printed, keys, verdict):
    assert judged(quantity, printed, model, **keys).verdict == verdict


def test_a_derived_label_serves_where_one_formula_alone_is_feasible():
    at = {"at": {"r": 2, "b": 1}}
    verdicts = [judged("type", "sink", ALLEE, point=f"interior_{i}", **at).verdict for i in (1, 2)]
    symbolic = [judged("exists", "if r > 1", ALLEE, point=f"interior_{i}").verdict for i in (1, 2)]
    assert [v == "agrees" for v in verdicts] == [v == "proved" for v in symbolic] == [False, True]


@pytest.mark.parametrize(
    ("equations", "quantity", "printed", "verdict", "words"),
    [
        ("x' = -r*x + x^2", "flip", "if r = 1", "proved", "crosses as r moves"),
        ("x' = -(1 - (r - 1)^2)*x + x^2", "flip", "if r = 1", "differs", "does not cross"),
        ("x' = -r*x + x^2; y' = r*y + x^2", "flip", "if r = 1", "differs", "so is another"),
        ("x' = -r*x + x^2; y' = 2*y + x^2", "flip", "if r = 1", "proved", "can be unstable"),
        ("x' = y; y' = -r*x + x^2", "neimark-sacker", "if r = 1", "differs", "1:4 resonance"),
        ("x' = y; y' = y - r*x + x^2", "neimark-sacker", "if r = 1", "proved", "crosses"),
        ("x' = y; y' = 3*y - r*x + x^2", "neimark-sacker", "if r = 1", "differs", "saddle"),
        ("x' = r*x - x^2", "fold", "if r = 1", "proved", "crosses"),
    ],
)
def test_a_bifurcation_theorem_is_checked_whole(equations, quantity, printed, verdict, words):
    claim = judged(quantity, printed, parse(equations), point="origin")
    assert claim.verdict == verdict
    assert words in " ".join(claim.notes)


def test_a_theorem_names_its_resonances_and_holds_on_the_edge():
    claim = judged("neimark-sacker", "if r = d/(d - 2), d > 9/4")
    assert claim.verdict == "proved"
    assert [bool(claim.thin_set.subs(d, v).subs(r, v / (v - 2))) for v in sp.S([3, "5/2"])] == [
        False,
        True,
    ]
    assert judged("fold", "if r = 1", LOGISTIC).verdict == "proved"
    assert judged("fold", "if r = 4", TWO_POINTS).verdict == "proved"


def test_a_criterion_says_that_the_other_eigenvalues_are_stable():
    claim = judged("flip", "if P(-1) = 0, Delta(2,-) < 0, Delta(2,+) < 0", degree=3)
    assert claim.verdict == "differs"


def test_a_resonant_point_is_no_proof_of_a_bifurcation():
    model = parse("x' = y; y' = -r*x + x^2")
    keys = {"point": "origin", "range": [0.5, 1.5]}
    assert judged("bifurcation", "neimark-sacker", model, **keys).verdict == "undecided"


def test_an_orbit_that_fails_in_floats_has_not_diverged():
    model = parse("H' = 2*H/(1 + H*(1 - exp(-P))/P); P' = P/2", positive=True)
    assert judged("orbit", "divergent", model, start=[1, 1]).verdict == "differs"
    assert judged("orbit", "divergent", parse("x' = 2*x"), start=[1]).verdict == "agrees"
    assert judged("orbit", "invariant curve", parse("x' = x + 1"), start=[0]).verdict != "agrees"


@pytest.mark.parametrize(
    ("quantity", "printed", "at"),
    [("type", "sink", dict.fromkeys("racd", 0.5)), ("sink", "if r < 1", {}), ("sink", "never", {})],
)
def test_nothing_is_said_of_a_point_without_a_derivative(quantity, printed, at):
    assert judged(quantity, printed, ROOT, point="origin", at=at).verdict == "undecided"


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "added"),
    [
        (LOGISTIC, "sink", "if r > 2", True),
        (LOGISTIC, "sink", "if r > 4", False),
        (LOGISTIC, "sink", "iff r < 2", False),
        (LOGISTIC, "exists", "if r < 2", True),
        (MODEL, "sink", "if d < 2*r/(r - 1)", True),
        (MODEL, "sink", "only if d < 2", False),
    ],
)
def test_a_false_lemma_is_put_right(model, quantity, printed, added):
    corrected = judged(quantity, printed, model).corrected
    assert corrected.added == added
    assert list(relations(corrected.condition))
    condition = str(corrected.condition).replace("&", " and ").replace("|", " or ")
    repaired = f"{printed}, ({condition})" if added else f"{corrected.lead} {condition}"
    assert judged(quantity, repaired, model).verdict == "proved"


def test_a_hypothesis_without_a_witness_proves_nothing():
    assert judged("sink", "if 1 < r < 3, sin(r) > r/2 + 1/2", LOGISTIC).verdict == "vacuous"
    assert judged("r > 1", "if sin(r) > cos(r) + 3/2", LOGISTIC).verdict == "undecided"
    assert judged("x", "1 - 1/r", LOGISTIC, given="sin(r) > cos(r) + 3/2").verdict == "undecided"


def test_a_computed_formula_may_be_a_lone_exponential_that_is_one():
    model = parse("x' = x*exp(r - x - y); y' = y*exp(x - y)", positive=True)
    assert judged("exp(r - x - y)", "x", model).computed == 1


def test_two_points_are_found_in_a_region_too_small_to_hit():
    claim = judged("unique", "always", load("shared_predator"), point="E_xz")
    assert claim.verdict == "differs"

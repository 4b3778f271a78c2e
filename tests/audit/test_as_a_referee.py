"""Claims about models from outside the gallery, with the right answers worked out by hand."""

import numpy as np
import pytest
import sympy as sp

from symbif.audit.eigenvalue_events import Eigenvalues
from symbif.audit.verify import verify
from symbif.errors import SymbifWarning
from symbif.model.files import load
from symbif.model.parse import parse
from symbif.theory.determinants import Monic
from tests.audit.judging import LOGISTIC, PREY, judged, verdicts

HENON = parse("x' = 1 - a*x^2 + y; y' = b*x")
# J = I + hA, where A has the trace T and the determinant D.
EULER = parse("x' = x + h*(a - x + x^2*y); y' = y + h*(b - x^2*y)", positive=True)
NOTATION = ["T = (b - a)/(a + b) - (a + b)^2", "D = (a + b)^2"]
COMPETITION = parse("x' = a*x/(1 + x + p*y); y' = b*y/(1 + y + q*x)", positive=True)
a, b, h, p, q, T, D = sp.symbols("a b h p q T D")


def test_a_repaired_critical_value_has_the_bifurcation():
    # The test function L² + L - 1, of L = log r, is also zero at L = -1.618, where x = L < 0.
    model = parse("x' = r*x*exp(-z); y' = x; z' = y", positive=True)
    claim = judged(model, "critical", "exp((sqrt(5) + 1)/2)", on="neimark-sacker")
    assert claim.verdict == "differs"
    assert float(claim.computed) == pytest.approx(np.exp((5**0.5 - 1) / 2))


def test_a_modulus_needs_a_complex_pair_and_is_positive():
    claim = judged(COMPETITION, "modulus", "sqrt(c2)")  # J12·J21 > 0, so both are real.
    assert not claim.holds
    assert "A modulus presumes a complex pair." in claim.notes
    assert verdicts(PREY, "modulus", "sqrt(c2)", "-sqrt(c2)") == ["proved", "differs"]
    assert verdicts(PREY, "modulus", "sqrt(c2)", given="c1^2 > 4*c2") == ["vacuous"]


def test_a_theorem_that_passes_from_one_point_to_another_does_not_differ():
    # The point x = 2/(3(1 - b)) flips, and is the larger of the two only for b < 1.
    true, false = "if a = 3*(1 - b)^2/4", "if a = (1 - b)^2"
    assert verdicts(HENON, "flip", true, false, vary="a") == ["undecided", "differs"]
    assert verdicts(HENON, "flip", true, vary="a", given="b < 1") == ["proved"]


def test_a_counterexample_fails_at_every_point_with_the_label():
    # The lower point is never a sink; the upper one is for 4 < r < 16/3.
    model = parse("x' = r*x^2*(1 - x)", positive=True)
    claim = judged(model, "sink", "if 4 < r < 6")
    assert claim.counterexample[sp.Symbol("r")] > sp.Rational(16, 3)
    assert judged(HENON, "sink", "if abs(b) < 1, a > 0").corrected.condition is not sp.false


@pytest.mark.parametrize(
    ("rule", "printed", "transcritical", "pitchfork"),
    [
        ("r*x*(1 - x)", "if r = 1", "proved", "differs"),
        ("r*x - x^3", "if r = 1", "differs", "proved"),
        ("r*x - x^3", "if r = 2", "differs", "differs"),
        ("r*x + b*x^2 - x^3", "if r = 1, b = 0", "undecided", "undecided"),
    ],
)
def test_kinds_that_share_the_eigenvalue_one(rule, printed, transcritical, pitchfork):
    model, keys = parse(f"x' = {rule}"), {"point": "origin", "vary": "r"}
    assert judged(model, "transcritical", printed, **keys).verdict == transcritical
    assert judged(model, "pitchfork", printed, **keys).verdict == pitchfork


def test_the_kind_of_one_of_several_crossings():
    model = parse("x' = r*x*exp(-x - y); y' = c*x*y", positive=True)
    claim = judged(model, "transcritical", "if r = exp(1/c)", point="E_x", vary="r")
    assert claim.verdict == "proved"


def test_a_transcritical_crossing_refutes_no_claim_that_a_pitchfork_never_happens():
    assert judged(LOGISTIC, "pitchfork", "never", point="origin").verdict == "undecided"


def test_a_corrected_lemma_is_in_the_papers_abbreviations():
    claim = judged(EULER, "sink", "if T < 0, h < -T/D", notation=NOTATION)
    assert claim.corrected.condition == (D * h**2 + 2 * T * h + 4 > 0)
    assert set(claim.context.abbreviations) == {T, D}


def test_a_corrected_lemma_has_no_idle_inequalities():
    assert judged(COMPETITION, "sink", "always").corrected.condition == (p * q < 1)


@pytest.mark.parametrize("discrete", [True, False])
def test_planar_types_against_the_roots(discrete):
    c = sp.symbols("c1 c2")
    events = Eigenvalues([Monic(list(c))], discrete)
    for values in np.ndindex(9, 9):
        at = {s: sp.Rational(int(k) - 4, 2) for s, k in zip(c, values, strict=True)}
        roots = np.roots([1, *map(float, at.values())])
        sides = sorted(np.sign((abs(roots) - 1 if discrete else roots.real).round(6)))
        assert bool(events.event("saddle").surely.subs(at)) == (sides == [-1, 1])
        assert bool(events.event("source").surely.subs(at)) == (sides == [1, 1])


def test_a_false_sign_is_shown_with_its_value():
    claim = judged(LOGISTIC, "alpha2", "< 0")
    assert "There the claim reads 9 < 0." in claim.notes
    assert "reads" not in judged(PREY, "sqrt(x - 1/2) > 0", "always").notes[0]


def test_a_blank_of_the_template_is_named():
    with pytest.warns(SymbifWarning, match="claim 1: "):
        (claim,) = verify(LOGISTIC, [{"where": "", "quantity": "x", "printed": ""}])
    assert claim.notes == ("the key `printed` is empty",)


def test_a_cycle_does_not_exist_at_its_birth():
    claim = judged(LOGISTIC, "exists", "iff r > 2", period=2)
    assert claim.corrected.condition == (sp.Symbol("r") > 3)
    assert "2-cycles" in claim.notes[0]


def test_a_crossing_under_a_hypothesis_too_narrow_for_samples():
    model = load("two_prey_lv")
    (table,) = (claim for claim in model.claims if claim["where"] == "Thm 7.3")
    (claim,) = verify(model, [{**table, "vary": "r"}])
    assert claim.verdict == "proved"
    assert "The eigenvalue crosses as r moves." in claim.notes

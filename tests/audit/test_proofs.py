"""Each step behind `proved`, with a falsehood that it must not prove."""

import pytest
import sympy as sp

from symbif.algebra.numbers.precision import precision
from symbif.algebra.signs.conditions import relation
from symbif.audit import proofs
from symbif.audit.analyses import Analyses
from symbif.audit.claims import checked_claim
from symbif.audit.conditions import without_kinks
from symbif.audit.judges import formulas
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import descriptions, implies
from symbif.audit.quantities import Quantities
from symbif.audit.sampling import ExactSample, Space
from symbif.audit.subjects import Subject
from symbif.errors import TooLarge
from symbif.model.files import load
from symbif.model.parse import parse
from tests.audit.test_verify import MODEL, judged

a, b, x, y = sp.symbols("a b x y")
REAL, POSITIVE = SolutionSet(), SolutionSet(positive=frozenset({a, b, x, y}))


def test_only_zero_is_zero():
    assert REAL.is_zero((x + y) ** 2 - x**2 - 2 * x * y - y**2)
    assert not REAL.is_zero((x + y) ** 2 - x**2 - y**2)


def test_what_is_undefined_or_too_large_is_not_zero(monkeypatch):
    assert not SolutionSet(solved={x: y}).is_zero(1 / (x - y))

    def refuse(*_):
        raise TooLarge

    monkeypatch.setattr(SolutionSet, "fraction", refuse)
    monkeypatch.setattr(SolutionSet, "written", refuse)
    assert not REAL.is_zero(x)
    assert not implies(REAL, x > 0, sp.Eq(x, 1))


def test_zero_modulo_an_unsolved_equation():
    cubic = SolutionSet(equations=((x, x**3 - x - a),))
    assert cubic.is_zero(x**4 - x**2 - a * x)
    assert not cubic.is_zero(x**4 - x**2)


def test_a_root_gives_up_only_factors_of_known_sign():
    assert POSITIVE.is_zero(sp.sqrt(x**2 * y) - x * sp.sqrt(y))
    assert not REAL.is_zero(sp.sqrt(x**2 * y) - x * sp.sqrt(y))
    assert not POSITIVE.is_zero(sp.sqrt(-x - y) - sp.sqrt(x + y))


def test_the_square_of_i():
    assert REAL.is_zero((x + sp.I) * (x - sp.I) - x**2 - 1)


def test_logarithms_split_only_for_positive_factors():
    gap = sp.log(x * y) - sp.log(x) - sp.log(y)
    assert POSITIVE.is_zero(gap)
    assert not REAL.is_zero(gap)


def test_the_law_of_lambert_w():
    assert POSITIVE.is_zero(sp.LambertW(a) * sp.exp(sp.LambertW(a)) - a)


def test_an_equation_keeps_every_factor_and_root():
    def roots(solutions, equation):
        return {sp.expand(part.solved[x]) for part in solutions.restricted(equation)}

    assert roots(REAL, (x + 1) * (x**2 - 2)) == {-1, sp.sqrt(2), -sp.sqrt(2)}
    assert roots(POSITIVE, (x + 1) * (x - 1) * (x - 2)) == {1, 2}


def test_solving_for_a_symbol_loses_no_solutions():
    assert REAL.solved_safely(a * x - b * y, set()) is None
    assert REAL.solved_safely((x - 1) * (x - 2), set()) is None
    assert POSITIVE.solved_safely(a * x - b * y, set()).is_zero(a * x - b * y)


def test_a_relation_that_is_too_long_proves_nothing(monkeypatch):
    monkeypatch.setattr(proofs, "_LONGEST_SIDE", 4)
    long = sp.expand((a + b + x + y) ** 3) - 7 > 0
    assert not implies(REAL, x > 0, long)
    assert not implies(REAL, long, x > 0)


def test_every_alternative_must_give_every_goal():
    assert implies(REAL, (x > 2) | (x < -2), (x > 1) | (x < -1))
    assert not implies(REAL, (x > 2) | (y > 2), x > 1)
    assert not implies(REAL, x > 2, (x > 1) & (y > 1))


def test_a_denominator_may_have_either_sign():
    assert not implies(REAL, x > 0, relation(x / y, ">"))


def test_every_factor_of_a_premise_must_be_one_of_the_goal():
    assert implies(REAL, sp.Eq(x, y), sp.Eq(x**2, y**2))
    assert not implies(REAL, sp.Eq(x**2, y**2), sp.Eq(x, y))


@pytest.mark.parametrize("kink", [sp.Abs(x), sp.Max(x, y), sp.Min(x, y)])
@pytest.mark.parametrize("sign", ["<", ">=", "=="])
def test_kinks_are_removed_without_changing_a_condition(kink, sign):
    for condition in (relation(kink, sign, sp.S.One), relation(kink + y, sign, sp.S.One)):
        smooth = without_kinks(condition)
        for at in ({x: sp.S(i), y: sp.S(j)} for i in range(-2, 3) for j in range(-2, 3)):
            assert smooth.subs(at) == condition.subs(at)


@pytest.mark.parametrize(
    ("kind", "enough", "coefficients", "holds"),
    [
        ("sink", True, (0, "1/2"), True),
        ("sink", True, (0, 2), False),
        ("neimark-sacker", True, (0, 1), True),
        ("neimark-sacker", True, (3, 1), False),  # A real pair with the product 1.
        ("non-hyperbolic", False, (0, 1), True),
    ],
)
def test_what_a_kind_of_point_needs_and_what_is_enough(kind, enough, coefficients, holds):
    quantities = Quantities(checked_claim(MODEL, {"quantity": kind, "printed": "1", "degree": 2}))
    at = dict(zip(quantities.polynomial.coefficients, map(sp.S, coefficients), strict=True))
    forms = descriptions(Analyses(), quantities, Subject(REAL, REAL), kind, enough)
    assert all(form.subs(at) for form in forms) == holds


def test_an_unstable_point_need_not_be_hyperbolic():
    quantities = Quantities(checked_claim(MODEL, {"quantity": "unstable", "printed": "1"}))
    analyses = Analyses()
    subject = Subject(REAL, REAL, analyses.fixed_points(MODEL)["E_x"])
    assert list(descriptions(analyses, quantities, subject, "unstable", enough=True))
    assert not list(descriptions(analyses, quantities, subject, "unstable", enough=False))


def test_a_counterexample_is_confirmed_inside_the_domain():
    space = Space(SolutionSet(domain=(x < 1,)))
    with precision(100):
        inside, outside = (ExactSample(space, {x: sp.S(value)}) for value in ("1/2", 2))
        assert inside.confirms(x > 0)
        assert not inside.confirms(x < 0)
        assert not outside.confirms(x > 0)


def test_a_formula_must_hold_in_every_entry_and_every_case():
    assert judged("point", "(1/d, r)").verdict == "differs"
    assert judged("x", "1/3", given="d = 3").verdict == "proved"
    assert judged("x", "1/3", given="d = 3 or d = 4").verdict == "differs"


def test_a_modulus_is_that_of_the_pair():
    assert judged("modulus", "sqrt(c2)").verdict == "proved"
    assert judged("modulus", "c2").verdict == "differs"


def test_a_critical_value_must_be_the_bifurcation_and_not_a_neutral_saddle():
    model = parse("x' = y; y' = 3*y - r*x")  # At r = 1 the eigenvalues are real.
    assert judged("critical", "1", model, on="NS", vary="r", point="origin").verdict != "proved"


def test_a_critical_value_must_equal_a_derived_one(monkeypatch):
    monkeypatch.setattr(formulas, "with_bifurcation", lambda solutions, _: solutions)
    assert judged("critical", "4", load("logistic"), on="flip", vary="r").verdict == "differs"


def test_iff_needs_both_directions():
    logistic = load("logistic")
    assert judged("sink", "iff 1 < r < 3", logistic).verdict == "proved"
    assert judged("sink", "iff 1 < r < 2", logistic).verdict == "differs"
    assert judged("sink", "iff 1 < r < 4", logistic).verdict == "differs"


def test_no_counterexample_is_no_proof():
    assert judged("r - exp(r - 1) <= 0", "always", load("ricker")).verdict == "unrefuted"


def test_two_points_are_not_unique():
    assert judged("unique", "always", parse("x' = x^2 + c")).verdict == "differs"


def test_global_stability_needs_its_proof():
    rule = "x' = x*exp(r*(1 - x)); y' = y*exp(r*(1 - y))"
    model = parse(rule, positive=True)
    assert judged("type", "globally stable", model, at={"r": 0.5}).verdict == "proved"
    model = parse("x' = x*exp(r - x - 0.9*y); y' = y*exp(r - y - 0.9*x)", positive=True)
    assert judged("type", "globally stable", model, at={"r": 1.9}).verdict == "undecided"

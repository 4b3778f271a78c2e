"""Each step behind `proved`, with a falsehood that it must not prove."""

import random

import pytest
import sympy as sp

from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.root_counts import count_roots
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.intervals import truth
from symbif.audit.conditions import without_kinks
from symbif.audit.eigenvalue_events import POINT_TYPES, Eigenvalues, Occurrence
from symbif.audit.judges import formulas
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import failing, multiplied_out, settled
from symbif.errors import TooLarge
from symbif.model.files import load
from symbif.model.parse import parse
from symbif.theory.bifurcations import modes
from symbif.theory.determinants import Monic
from tests.audit.test_verify import judged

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
    assert not REAL.is_zero(x)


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


def outcome(hypothesis, goal, solutions=REAL):
    domain = solutions.region(hypothesis, goal)
    with precision(400):
        return settled(domain, Occurrence.exactly(hypothesis), Occurrence.exactly(failing(goal)))


def test_every_alternative_must_give_every_goal():
    assert outcome((x > 2) | (x < -2), (x > 1) | (x < -1)).proved
    assert not outcome((x > 2) | (y > 2), x > 1).proved
    assert not outcome(x > 2, (x > 1) & (y > 1)).proved
    assert not outcome(x > 0, relation(x / y, ">")).proved
    assert not outcome(sp.Eq(x**2, y**2), sp.Eq(x, y)).proved


def test_what_no_sample_meets_is_still_found():
    sliver = (x - sp.Rational(12345, 9871)) ** 2 > sp.Rational(1, 10**20)
    assert outcome(x > 0, sliver).counterexample
    assert not outcome(sp.Eq(y, 1) | sp.Eq(y, 2), sliver | sp.Eq(y, 1)).proved


def test_a_failure_that_cannot_be_ruled_out_is_not_thin():
    assert not outcome(x > 0, sp.sin(x) < x).proved


def test_exponentials_are_merged_only_over_a_positive_denominator():
    for solutions, changes in ((POSITIVE, True), (REAL, False)):
        given = relation((sp.exp(x) - y * sp.exp(b)) / a, ">")
        assert (len(multiplied_out(solutions, given).atoms(sp.exp)) == 1) == changes


@pytest.mark.parametrize("kink", [sp.Abs(x), sp.Max(x, y), sp.Min(x, y)])
@pytest.mark.parametrize("sign", ["<", ">=", "=="])
def test_kinks_are_removed_without_changing_a_condition(kink, sign):
    for condition in (relation(kink, sign, sp.S.One), relation(kink + y, sign, sp.S.One)):
        smooth = without_kinks(condition)
        for at in ({x: sp.S(i), y: sp.S(j)} for i in range(-2, 3) for j in range(-2, 3)):
            assert smooth.subs(at) == condition.subs(at)


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_each_event_encloses_what_the_roots_say(degree, discrete):
    names, rng = sp.symbols(f"c1:{degree + 1}"), random.Random(degree)
    eigenvalues, kinds = Eigenvalues([Monic(names)], discrete), modes(degree, discrete)
    events = {name: eigenvalues.event(name) for name in (*POINT_TYPES, "unstable", *kinds)}
    losing = {mode: eigenvalues.losing_stability(mode) for mode in kinds}
    for _ in range(60):
        values = [Real.of(sp.Rational(rng.randint(-3, 3), rng.choice([1, 2, 4]))) for _ in names]
        at, count = dict(zip(names, values, strict=True)), count_roots(values, discrete)
        true = {count.type, *(mode for mode in kinds if mode.counted(count))}
        true |= {"unstable"} if count.unstable else set()
        for name, event in events.items():
            assert truth(event.surely, at) <= (name in true) <= truth(event.possibly, at), name
        for mode, condition in losing.items():
            alone = mode in true and count.stable == degree - mode.size
            assert truth(condition, at) == alone


def test_an_event_that_is_only_possible_refutes_nothing():
    with precision(400):
        failure = Occurrence(sp.false, x > 1)
        found = settled(REAL.region(x), Occurrence.exactly(sp.true), failure)
    assert (found.proved, found.counterexample, found.suspect) == (False, None, True)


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
    assert judged("sin(r) < r", "always", load("ricker")).verdict == "unrefuted"


def test_two_points_are_not_unique():
    assert judged("unique", "always", parse("x' = x^2 + c")).verdict == "differs"


def test_global_stability_needs_its_proof():
    rule = "x' = x*exp(r*(1 - x)); y' = y*exp(r*(1 - y))"
    model = parse(rule, positive=True)
    assert judged("type", "globally stable", model, at={"r": 0.5}).verdict == "proved"
    model = parse("x' = x*exp(r - x - 0.9*y); y' = y*exp(r - y - 0.9*x)", positive=True)
    assert judged("type", "globally stable", model, at={"r": 1.9}).verdict == "undecided"


def test_every_part_needs_its_proof():
    assert not outcome(sp.Eq(y, 1) | sp.Eq(y, 2), (sp.sin(x) <= x**2 + 1 / y**2) | (y < 2)).proved

"""Each step behind `complete` on the numeric route, by itself."""

import numpy as np
import pytest
import sympy as sp
from flint import arb
from sympy.abc import x, y

import symbif as sb
from symbif.algebra.numbers.precision import precision
from symbif.evaluate.intervals import Interval
from symbif.numeric.search import fixed_points
from symbif.numeric.search.cases import Case, Splitter
from symbif.numeric.search.identity import is_one_point
from symbif.numeric.search.paving import IntervalSystem, pave


def image(equation, low, high):
    box = Interval(np.array([[low]], float), np.array([[high]], float))
    with np.errstate(all="ignore"):
        found = IntervalSystem([equation], [x]).krawczyk(box)[0]
    return found.low.item(), found.high.item()


@pytest.mark.parametrize(
    ("equation", "low", "high", "root"),
    [
        (x**2 - 2, 1, 2, sp.sqrt(2)),
        (x + 10**12 * sp.sqrt(2) - 1414213562373, -1, 1, 1414213562373 - 10**12 * sp.sqrt(2)),
    ],
)
def test_krawczyks_image_holds_the_root(equation, low, high, root):
    left, right = image(equation, low, high)
    assert low < left <= root.evalf(30) <= right < high


def test_krawczyks_image_allows_for_its_own_rounding():
    for a, b, c, d in np.random.default_rng(0).integers(1, 99, (20, 4)).tolist():
        system = IntervalSystem([a * x + b * y, c * x + d * y], [x, y])
        found = system.krawczyk(Interval(np.array([[-1.0, -3.0]]), np.array([[2.0, 1.0]])))[0]
        # Each entry of I - YJ is a sum of products of size one, so it is uncertain by some 2⁻⁵³.
        assert found.holds_zero.all() and (found.radius > 12 * 2.0**-52).all()


def test_krawczyk_says_nothing_across_the_edge_of_a_domain():
    assert image(x ** sp.Rational(3, 2) + 9 * x + 1, -1, 3) == (-np.inf, np.inf)


def paved(equation, budget=10_000):
    system = IntervalSystem([equation], [x])
    system.contract = lambda boxes: boxes
    return pave(system, Interval(np.array([-1.0]), np.array([2.0])), budget)


def holds(boxes, value):
    return ((boxes.low <= value) & (value <= boxes.high)).any()


def test_a_piece_is_isolated_only_if_it_holds_its_image():
    paving = paved(x - 5)
    assert len(paving.isolated.low) == len(paving.undecided.low) == 0


def test_a_double_root_stays_undecided():
    paving = paved(x**2)
    assert paving.work < 10_000 and holds(paving.undecided, 0) and not holds(paving.isolated, 0)


def test_pieces_that_were_not_reached_stay_undecided():
    paving = paved(sp.sin(1000 * x), budget=1)
    assert all(holds(paving.undecided, k * np.pi / 1000) for k in range(-318, 637))


@pytest.mark.parametrize(
    ("equations", "root"),
    [
        ((x * sp.sin(x - 1), y), (0, 0)),
        ((x * sp.sin(x - 1), y), (1, 0)),
        ((3 * sp.exp(x) - 6, y), (sp.log(2), 0)),
        ((x * sp.sin(y) + y, sp.sin(x - 2)), (2, 0)),
        ((x - 1, sp.sin(x - 1)), (1, 7)),
    ],
)
def test_some_case_holds_each_root(equations, root):
    at = dict(zip((x, y), root, strict=True))
    cases = filter(None, Splitter([]).cases(Case(equations, (x, y), (x, y))))
    assert any(
        all(e.subs(at) == 0 for e in case.equations)
        and tuple(c.subs(at) for c in case.coordinates) == root
        for case in cases
    )


def search(text, budget=10_000):
    model = sb.parse(text)
    with precision(200):
        return fixed_points.search_box(model, ((sp.S(-4), sp.S(4)),) * model.dimension, budget)


def test_roots_left_unrefined_spoil_the_proof(monkeypatch):
    assert search("x' = x + sin(x)").complete
    monkeypatch.setattr(fixed_points, "_MOST_REFINED_ROOTS", 2)
    assert not search("x' = x + sin(x)").complete


def test_a_root_outside_its_piece_spoils_the_proof(monkeypatch):
    monkeypatch.setattr(IntervalSystem, "certified", lambda *_: [arb.pi()])
    assert not search("x' = x + sin(x)").complete


def test_cases_left_out_spoil_the_proof():
    assert not search("; ".join(f"{v}' = {v}^2" for v in "uvwxyz"), budget=1).complete


def test_a_point_that_only_looks_rational_is_not_exact():
    ((near,),) = search("x' = 1/2 + exp(-1000*x)*cos(x)/(1 + exp(-1000*x))").points
    ((equal,),) = search("x' = 1/2 + sin(2*x - 1)/4").points
    assert (near.is_algebraic, equal.is_algebraic) == (False, True)


def test_a_root_of_a_case_at_which_the_model_is_undefined_is_dropped():
    assert [float(value.ball) for (value,) in search("x' = x - x*log(x)").points] == [1]


def test_classify_repeats_the_verdict_of_the_search():
    assert not sb.classify(sb.parse("x' = sin(x)"), box=[(-1, 1)]).complete


def searched(text, *box):
    with precision(100):
        sides = tuple((sp.S(low), sp.S(high)) for low, high in box)
        return fixed_points.search_box(sb.parse(text), sides)


def test_points_too_close_to_tell_apart_are_not_proved_to_be_one():
    found = searched("x' = x + (cos(x) - x)*(cos(x) - x + 1e-60)", (0, 1))
    assert len(found.points) == 1 and not found.complete


def test_a_point_that_two_cases_share_is_proved_to_be_one():
    found = searched("x' = x + (cos(x) - x)*(2 + x); y' = y/2", (0, 1), (-1, 1))
    assert len(found.points) == 1 and found.complete
    with precision(100):
        (point,) = found.points
        assert is_one_point(sb.parse("x' = cos(x); y' = y/2"), point, point)


def test_a_constant_is_not_zero_because_its_ball_holds_zero():
    with precision(100):
        searcher = fixed_points._Searcher(
            sb.parse("x' = x + exp(1e-60*x) - 1"), ((sp.S(0), sp.S(2)),), 100
        )
        (case,) = Splitter([]).cases(Case((x - 1, sp.exp(x / 10**60) - 1), (x,), (x,)))
        searcher.search(case)
    assert searcher.points and searcher.unproved


def test_a_root_that_cannot_be_told_from_a_pole_is_not_proved_absent():
    found = searched("x' = x + (cos(x) - x)/(cos(x) - x + 1e-60)", (0, 1))
    assert not found.points and not found.complete

"""Nothing is claimed where a model, a point or a derivative does not exist."""

import pytest
import sympy as sp

import symbif as sb

ROUGH = "x' = r*x/(1 + sqrt(y)); y' = x*sqrt(y)/(1 + sqrt(y))"


def ranges(found):
    return [(r.label, round(float(r.low), 6), round(float(r.high), 6)) for r in found.stable]


def test_without_a_derivative_nothing_is_said_of_stability():
    model = sb.parse(ROUGH, positive=True)
    located = sb.locate(model, "r", (0.1, 0.9))
    classified, controlled = (f(model, {"r": 0.5}) for f in (sb.classify, sb.control))
    assert (located.complete, classified.complete, controlled.complete) == (False, True, False)
    for result in (located, classified, controlled):
        assert "has no value at the origin" in " ".join(result.notes)
        assert "No feasible fixed point" not in str(result)


def test_a_kink_that_a_branch_crosses_is_not_passed_over():
    for text in ("x' = x/4 + sqrt((x - r)^2)/2", "x' = x*sqrt(r^2)/2"):
        found = sb.locate(sb.parse(text), "r", (-1, 1))
        assert not found.complete and "for r = 0" in found.notes[0]


def test_a_branch_that_meets_a_face_flatly_ends_there():
    found = sb.locate(sb.parse("x' = r*x/(1 + x^0.24)", positive=True), "r", (0.05, 6))
    assert ranges(found) == [("origin", 0.05, 1), ("interior", 1, 6)]


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("x' = 2*x*(1 - x/r)", [(-1, 0), (0, 1)]),
        ("x' = x/2 + x^2/(r - 1/3)^2", [(-1, 0.333333), (0.333333, 1)]),
        ("x' = x*sqrt(r)/2", [(0, 1)]),
        ("x' = x/2 + x^2*log(r)", [(0, 1)]),
        ("x' = 2*x*exp(-x/r)", [(-1, 0), (0, 1)]),
        ("x' = x/2 + x^2*tan(2*r)", [(-1, -0.785398), (-0.785398, 0.785398), (0.785398, 1)]),
    ],
)
def test_no_stable_range_holds_a_value_at_which_the_map_is_undefined(text, ends):
    assert [r[1:] for r in ranges(sb.locate(sb.parse(text), "r", (-1, 1)))] == ends


def test_an_eigenvalue_that_is_always_critical_is_one_note_and_no_event():
    model = sb.parse("x' = x + (2 + sin(m))*(sin(x/2) - 1/2)^2")
    found = sb.locate(model, "m", (-1, 1), box=[(0, 2)])
    assert not found.points and not found.stable
    assert sum("critical along a whole branch" in note for note in found.notes) == 1


def test_a_stretch_on_which_a_pair_stays_on_the_circle_is_named():
    model = sb.parse("x' = x + y; y' = y + r*sin(x + y)")
    found = sb.locate(model, "r", (-5, -1), box=[(-1, 1), (-1, 1)])
    assert [p.exact for p in found] == [-4] and "a stretch of one" in found.notes[-1]


def test_an_eigenvalue_that_is_only_nearly_critical_keeps_its_events():
    model = sb.parse("x' = x + 1e-6*(r - x*exp(-x))")
    found = sb.locate(model, "r", (0.1, 1), box=[(0, 9)])
    assert [(p.kind, p.exact) for p in found] == [("fold", sp.exp(-1))]


@pytest.mark.parametrize(("r", "is_free"), [("3", False), ("2.999", True), ("3 + 1e-200", False)])
def test_control_is_needless_only_if_the_range_holds_one(r, is_free):
    found = sb.control(sb.load("logistic"), {"r": r})
    assert ("needs no control" in str(found)) == (found.interior.upper > 1) == is_free

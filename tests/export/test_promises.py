"""What is printed promises no more than was proved."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR

import sympy as sp

import symbif as sb
from symbif.algebra.numbers.decimals import brief, outward, terminating


def test_a_shortened_bound_is_still_a_bound():
    assert outward(sp.Rational(2, 3), ROUND_FLOOR) == "0.666666"
    assert outward(sp.Rational(1, 3), ROUND_CEILING) == "0.333334"


def test_a_box_is_printed_outwards():
    found = sb.global_stability(sb.load("ricker"), {"r": 0.5})
    assert "proved." in str(found)
    assert "at most 0.100001" in " ".join(str(replace(found, contraction=0.1000001)).split())
    box = ((sp.Rational(2, 3), sp.Rational(4, 3)),)
    assert "0.666666 1.33334" in " ".join(str(replace(found, point=None, box=box)).split())


def test_only_a_decimal_that_ends_is_exact():
    assert terminating(sp.Rational(-3, 8)) == "-0.375"
    assert terminating(sp.Rational(1, 3)) is None


def test_a_number_in_a_note():
    assert [brief(z, 3) for z in (sp.Rational(7, 3), 2.0, 1 - 0.5j)] == ["2.33", "2", "1 ± 0.5i"]


def test_what_is_not_proved_says_so():
    found = sb.classify(sb.load("logistic"), {"r": 2})
    assert "not proved" not in str(found)
    assert "not proved complete" in str(replace(found, complete=False))
    assert "(not proved)" in str(replace(found[0], proved=False))


def test_an_empty_list_is_no_proof_of_absence():
    found = sb.locate(sb.load("logistic"), "r", (3.1, 3.2))
    assert "There is no bifurcation" in str(found)
    assert "No feasible fixed point is a sink" in str(found)
    doubtful = str(replace(found, complete=False))
    assert "No bifurcation was found" in doubtful
    assert "No sink was found" in doubtful

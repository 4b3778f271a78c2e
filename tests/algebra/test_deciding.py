"""Witnesses, proofs and shortest forms, held against plain evaluation."""

import _thread
import random
import signal
import threading
from itertools import product

import numpy as np
import pytest
import sympy as sp

from symbif.algebra.deciding import decide
from symbif.algebra.deciding.clouds import Cloud
from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.encoding import Clause
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.deciding.simplest import simplest
from symbif.algebra.deciding.witnesses import BITS, confirmed
from symbif.algebra.numbers.precision import precision
from symbif.algebra.signs.conditions import relation
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.intervals import as_intervals
from tests.algebra.test_soundness import holds_at, points

a, b, u = sp.symbols("a b u")
TINY = sp.Rational(1, 10**9)


def domain(*hypotheses):
    return Domain([a, b, u], [relation(a, ">"), relation(b, ">"), *hypotheses])


def near(value, level):
    """A condition that no sample meets."""
    return relation(value - level, ">") & relation(value - level - TINY, "<")


def proves(premise, conclusion=sp.false):
    """Ask Z3 alone: the samples would hide a false proof."""
    return domain().doubt(premise, conclusion) is None


def gt(side):
    return relation(side, ">")


def eq(side):
    return relation(side, "==")


POSSIBLE = {
    "a negative denominator": gt(1 / (a - 1) + 1) & gt(1 - a) | gt(-1 / (b - 1)),
    "a square that vanishes": relation((a - 1) ** 2, "<="),
    "a sign-free sum": gt(-u - a),
    "beside a root that is not real": gt(-u) & (gt(u ** sp.Rational(1, 3)) | gt(a)),
    "a root of zero": eq(sp.sqrt(u)),
    "a cube root of zero": eq(u ** sp.Rational(1, 3)),
    "a small exponential": gt(sp.S.Half - sp.exp(u)),
    "an exponential at zero": eq(sp.exp(u) - 1),
    "a negative logarithm": gt(-sp.log(a)),
    "a falling power": gt(1 - a**u) & gt(a - 1),
    "the top of a wave": eq(sp.sin(u) - 1),
    "the lower branch": gt(-2 - sp.LambertW(-1 / (3 + a), -1)),
    "just above a constant": near(a, sp.pi) & gt(sp.Rational(314159266, 10**8) - a),
    "too large to look into": gt((a + b + u + 1) ** 40 - 2) & gt(3 - (a + b + u + 1) ** 40),
}
IMPOSSIBLE = {
    "means": gt(4 * a * b - (a + b) ** 2),
    "a root": gt(a - sp.sqrt(a**2 + b)),
    "a tangent": gt(1 + u - sp.exp(u)),
    "a logarithm": gt(sp.log(a) - a + 1),
    "a power": gt(a**b - 1) & gt(1 - a),
    "a constant": gt(a - sp.pi) & gt(3 - a),
    "a pole": eq(u) & gt(1 / u**2),
}


@pytest.mark.parametrize("name", POSSIBLE)
def test_what_can_happen_is_not_proved_impossible(name):
    assert not proves(POSSIBLE[name])


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_what_cannot_happen_is_proved_so(name):
    assert domain().find(IMPOSSIBLE[name]).impossible


def test_an_open_question_is_no_proof(monkeypatch):
    monkeypatch.setattr(decide, "_MOST_RESOURCES", 1)
    found = domain().find(gt(6 * a * b * u**2 - a**3 - b**3 * 8 - u**6))
    assert not found.impossible and found.witness is None


def test_coordinates_that_miss_points_prove_nothing():
    partial = Parametrisation({u: a**2}, covering=False)
    assert Domain([a, u], [], [partial]).doubt(gt(-u), sp.false) is not None


@pytest.mark.parametrize(
    "condition",
    [
        near(a * b, sp.Rational(37, 11)),
        eq(a**3 + b**3 - 3 * a * b - 1) & gt(a - b),
        eq(sp.exp(a) + sp.sin(a * b) - 5 - b**2 - sp.exp(b)),
        eq(a * u - b) & eq(a**2 + a**5 - 3),
    ],
)
def test_a_witness_meets_its_condition(condition):
    witness = domain().find(condition).witness
    for part in sp.And.make_args(condition):
        value = part.lhs.xreplace(witness).evalf(30)
        assert abs(value) < 1e-18 if part.rel_op == "==" else sp.Rel(value, 0, part.rel_op)


def sample(value, root=None):
    return Cloud(Parametrisation(), {a: np.array([value])}, np.zeros(1), root and (a, root))


def test_a_sample_is_confirmed_in_exact_arithmetic():
    with precision(BITS):
        assert confirmed(sample(0.1), 0, [gt(a)])
        assert not confirmed(sample(0.1), 0, [gt(3 * a - sp.Rational(3, 10))])


def test_a_root_needs_a_change_of_sign():
    touching = (a**2 - 2) ** 2 + TINY**3
    with precision(BITS):
        assert confirmed(sample(2**0.5, a**2 - 2), 0, [eq(a**2 - 2)])
        assert not confirmed(sample(2**0.5, touching), 0, [])


def test_an_idle_inequality_is_dropped():
    short = simplest(gt(a - 2) & gt(a * b - 1) & gt(b - 1), domain(), Facts([a, b]))
    assert short == gt(a - 2) & gt(b - 1)


@pytest.mark.parametrize("join", [sp.And, sp.Or])
def test_a_part_that_no_sample_meets_is_kept(join):
    thin = near(a * b, sp.Rational(37, 11))
    condition = join(gt(a - 1), thin if join is sp.Or else sp.to_nnf(~thin))
    inside = {a: sp.S.Half if join is sp.Or else sp.S(2)}
    inside[b] = (sp.Rational(37, 11) + TINY / 2) / inside[a]
    short = simplest(condition, domain(), Facts([a, b]))
    assert holds_at(short, inside) == holds_at(condition, inside) == (join is sp.Or)


def test_random_conditions_keep_their_truth_on_a_grid_that_hits_the_boundaries():
    rng, sides = random.Random(2), [a - 1, a - b, a * b - 1, b - 1, u - a, u, a + b - 2, u**2 - b]
    shortened = 0
    for _ in range(25):
        parts = [relation(s, rng.choice(["<", ">", "<=", ">="])) for s in rng.sample(sides, 4)]
        condition = rng.choice([sp.And, sp.Or])(parts[0] & parts[1], parts[2], parts[3])
        short = simplest(condition, domain(), Facts([a, b]))
        shortened += short != condition
        assert all(holds_at(short, p) == holds_at(condition, p) for p in list(points(a, b, u))[::5])
    assert shortened >= 5


def test_one_symbol_gives_algebraic_ends_and_sees_through_a_root():
    cubic = as_intervals(gt(2 - a**3), Facts([a]), algebraic=True)
    assert cubic.rel_op == "<" and abs(float(cubic.rhs) ** 3 - 2) < 1e-12
    above = as_intervals(relation(a - 1 - sp.sqrt(a), ">="), Facts([a]), algebraic=True)
    assert (above.rel_op, above.rhs) == (">=", (3 + sp.sqrt(5)) / 2)


@pytest.fixture
def endless(monkeypatch):
    pigeons = range(14)
    inside = "".join(f"(or {' '.join(f'(= v{i} {k})' for k in pigeons[1:])})" for i in pigeons)
    apart = f"(distinct {' '.join(f'v{i}' for i in pigeons)})"
    for name in ("_MOST_RESOURCES", "_MOST_WORK", "_MOST_ASKED_VARIABLES"):
        monkeypatch.setattr(decide, name, 2**31)
    return Clause(f"(and {inside} {apart})", frozenset(pigeons))


def test_a_question_that_outruns_its_count_is_left_open(endless, monkeypatch):
    monkeypatch.setattr(decide, "_FUSE", 0.1)
    assert decide.ask.__wrapped__(endless) == decide.Answer()


def test_ctrl_c_stops_a_long_question(endless, request):
    # A shell's background job ignores Ctrl-C.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    before = threading.active_count()
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        decide.ask(endless)
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join(0.2)
    assert threading.active_count() <= before


def test_a_denominator_turns_an_inequality():
    assert not proves(gt(1 / (a - 1)) | gt(1 / (1 - a)), gt(a - 1))
    assert not proves(gt(1 / (1 - a))) and not proves(gt(1 / (a - 1)))


@pytest.mark.parametrize("operator", ["<", "<=", "==", "!="])
def test_a_square_root_is_squared_out_exactly(operator):
    condition = relation((u + (a - 1) * sp.sqrt(b - 1)) / (2 - a), operator)
    for values in product((sp.S.Half, 3), (0.5, 1, 2), (-2, 0, sp.S.Half)):
        point = dict(zip((a, b, u), map(sp.Rational, values), strict=True))
        there = sp.And(*(eq(symbol - value) for symbol, value in point.items()))
        assert (Domain([a, b, u]).doubt(there, condition) is None) == holds_at(condition, point)

"""Lemmas as an author prints them: each is right, and no longer than the author's."""

import json
import pickle
from functools import cache

import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.shorten import size
from tests.oracle import Plain, floats, holds, numbers

LESLIE_GOWER = "x' = b1*x/(1 + x + c1*y); y' = b2*y/(1 + y + c2*x)"
RICKER = "x' = x*exp(r - x - a*y); y' = y*exp(s - b*x - y)"
PREDATION = "x' = r*x*(1 - x) - x*y; y' = d*x*y"
EULER = "x' = x + h*x*(1 - x - y); y' = y + h*b*y*(x - c)"
LORENZ = "x' = x + h*s*(y - x); y' = y + h*(x*(r - z) - y); z' = z + h*(x*y - b*z)"
DELAY = "x[n+1] = x[n]*exp(r*(1 - x[n-3]))"
BEETLE = "L' = b*A*exp(-c*L - e*A); P' = (1 - l)*L; A' = P*exp(-f*A) + (1 - m)*A; l < 1; m < 1"
SOLOW = "k' = s*k^alpha + (1 - d)*k; alpha < 1; d < 1"


@cache
def point(model, label="interior"):
    return sb.fixed_points(sb.load(model, positive=True) if "=" in model else sb.load(model))[label]


@cache
def stability(model, vary=None, label="interior"):
    return sb.stability(point(model, label), vary)


def read(text, at):
    """Read an author's formula in a point's symbols; X and Y are its first two coordinates."""
    names = {p.name: p for p in at.model.parameters} | dict(
        zip("XY", at.stars.values(), strict=False)
    )
    return sp.sympify(text, names)


def samples(at, count=60):
    """Yield parameter values at which an explicit point exists, with its state."""
    random, found = np.random.default_rng(1), 0
    while found < count:
        values = {p.name: np.exp(random.normal()) for p in at.model.parameters}
        if holds(sp.And(at.exists, *at.model.assume), values):
            found += 1
            yield values, [numbers(c, values).real for c in at.coordinates.values()]


def beyond_existence(region, at):
    return sp.And(*(set(sp.And.make_args(region)) - set(sp.And.make_args(at.exists))))


@pytest.mark.parametrize(
    ("model", "label", "kind", "lemma"),
    [
        (LESLIE_GOWER, "interior", "sink", "c1*c2 < 1"),
        (LESLIE_GOWER, "interior", "saddle", "c1*c2 > 1"),
        (RICKER, "interior", "sink", "(a*b < 1) & (X + Y < 4) & (2*(X + Y) < 4 + (1 - a*b)*X*Y)"),
        (BEETLE, "origin", "sink", "b*(1 - l) < m"),
    ],
)
def test_a_region_is_the_authors(model, label, kind, lemma):
    at, plain = point(model, label), Plain(point(model, label).model)
    region = getattr(stability(model, None, label), kind)
    assert size(beyond_existence(region, at)) <= size(read(lemma, at))
    for values, state in samples(at, 25):
        truth = plain.kind(state, values) == kind
        assert holds(region, values) == holds(read(lemma, at), values) == truth


@pytest.mark.parametrize("model", [LESLIE_GOWER, RICKER])
def test_competition_gives_a_node_and_no_invariant_curve(model):
    assert stability(model).node is sp.true
    assert not sb.neimark_sacker(point(model)).possible


def test_what_cannot_happen_gets_a_sentence_and_no_theorem():
    derivation = sb.derive(point(LESLIE_GOWER).model, "b1")
    text, interior = " ".join(str(derivation).split()), derivation.points[-1]
    assert [c.kind for c in interior.criteria if c.possible] == ["fold"]
    assert interior.stability.source is sp.false
    assert "No Neimark–Sacker or flip bifurcation can occur here." in text
    assert "Chenciner" not in text and "Δ₁⁺" not in text and "supercritical" not in text


def test_a_boundary_point_is_stated_in_its_coordinates():
    at = point("intraguild", "E_xy")
    lemma = read("a11*X + a22*Y > (a11*a22 + a12*a21)*X*Y", at)
    parts = sp.And.make_args(stability("intraguild", None, "E_xy").sink)
    sides = {sp.expand(p.gts - p.lts): size(p) for p in parts}
    assert sides[sp.expand(lemma.gts - lemma.lts)] <= size(lemma)


def test_a_node_has_no_neimark_sacker_case():
    assert size(stability("shared_predator", None, "E_xy").sink) < 40
    assert stability("shared_predator", None, "E_xy").node is sp.true
    assert not sb.neimark_sacker(point("shared_predator", "E_xy"), "d").possible


def test_real_powers_leave_the_growth_model_always_a_sink():
    assert stability(SOLOW).sink is sp.true


SOLVED = {
    (PREDATION, "r", "interior"): {
        "flip": ("(d > 3/2) & (d <= 9/4)", "d/(d - 1)", "3*d/(3 - d)"),
        "neimark-sacker": ("d > 9/4", "d/(d - 1)", "d/(d - 2)"),
    },
    (EULER, "h", "interior"): {
        "flip": ("(c < 1) & (c**2 >= 4*b*c*(1 - c))", "0", "4/(c + sqrt(c**2 - 4*b*c*(1 - c)))"),
        "neimark-sacker": ("(c < 1) & (c**2 < 4*b*c*(1 - c))", "0", "1/(b*(1 - c))"),
    },
    (LORENZ, "h", "origin"): {
        "flip": ("r < 1", "0", "Min(2/b, 4/(s + 1 + sqrt((s - 1)**2 + 4*s*r)))"),
    },
}


@pytest.mark.parametrize("key", SOLVED)
def test_the_interval_of_stability_is_the_authors(key):
    at, cases = point(key[0], key[2]), stability(*key).solved
    assert sorted(case.lost_by for case in cases) == sorted(SOLVED[key])
    for case in cases:
        when, low, high = (read(text, at) for text in SOLVED[key][case.lost_by])
        assert size(sp.Tuple(case.when, case.low, case.high)) <= size(sp.Tuple(when, low, high))
        for values, _ in samples(at, 15):
            assert holds(case.when, values) == holds(when, values)
            if holds(when, values):
                assert numbers(case.low, values) == pytest.approx(numbers(low, values))
                assert numbers(case.high, values) == pytest.approx(numbers(high, values))


@pytest.mark.parametrize("key", [*SOLVED, (RICKER, "r", "E_x"), ("ricker3", "r", "interior")])
def test_the_intervals_hold_the_sinks_and_nothing_else(key):
    at, cases = point(key[0], key[2]), stability(*key).solved
    plain, seen = Plain(at.model), set()
    for values, state in samples(at, 30):
        ends = [(c, numbers(c.low, values).real, numbers(c.high, values).real) for c in cases]
        inside = any(holds(c.when, values) and low < values[key[1]] < high for c, low, high in ends)
        assert inside == (plain.kind(state, values) == "sink")
        seen.add(inside)
    assert seen == {True, False}


def test_a_case_that_no_sample_meets_is_not_left_out():
    thin = "x' = x*(r*(a - 2)^2*10^12 + b) + x^2; b < 1; r < 1/10^6"
    cases = stability(thin, "r", "origin").solved
    values = {"a": 2 + 1e-7, "b": 0.5, "r": 5e-7}
    assert cases is None or any(
        holds(c.when, values) and numbers(c.high, values).real == pytest.approx(1e-6) for c in cases
    )


def test_one_parameter_gives_an_algebraic_end():
    (case,) = stability(DELAY, "r").solved
    assert (case.low, case.lost_by) == (0, "neimark-sacker")
    assert float(case.high) == pytest.approx(2 * np.sin(np.pi / 14))
    text = " ".join(str(stability(DELAY, "r")).split())
    assert "r < 0.445042…" in text and "least positive root of r^3 - r^2 - 2 r + 1" in text


def test_an_euler_map_with_no_closed_form_still_gets_its_step():
    assert "h < -2 Re μ/|μ|²" in " ".join(str(stability(LORENZ, "h")).split())
    assert stability(LORENZ, "h", "origin").node is sp.true


def test_a_repeated_sum_gets_a_name():
    text = str(sb.derive(sb.load("ricker3"), "r"))
    assert text.count("1 - a - b + a^2 - a b + b^2") <= 3


def test_a_bound_is_not_solved_for_what_its_coordinates_depend_on():
    for region in (stability(RICKER, "a").sink, stability("intraguild", "a11", "E_xy").sink):
        for part in region.atoms(sp.Rel):
            assert not (part.lhs.is_Symbol and part.lhs in sb.unfold(part.rhs).free_symbols)


@pytest.mark.parametrize(("model", "vary"), [(PREDATION, "r"), (EULER, "h"), (RICKER, "r")])
def test_each_witness_shows_what_it_claims(model, vary):
    at, plain = point(model), Plain(point(model).model)

    def eigenvalues(witness):
        state = [numbers(c, floats(witness)).real for c in at.coordinates.values()]
        assert min(state) > -1e-12
        return state, np.linalg.eigvals(plain.jacobian(state, floats(witness)))

    result = stability(model, vary)
    for kind in ("sink", "source", "saddle"):
        witness = result.witness[kind]
        assert plain.kind(eigenvalues(witness)[0], floats(witness)) == kind
    criteria = [c for f in (sb.flip, sb.fold, sb.neimark_sacker) if (c := f(at, vary)).possible]
    assert len(criteria) >= 2
    for criterion in criteria:
        for witness in (criterion.witness, *(c.witness for c in criterion.crossings)):
            roots = eigenvalues(witness)[1]
            gaps = {"flip": abs(roots + 1), "fold": abs(roots - 1)}.get(criterion.kind)
            pair = abs(abs(roots) - 1) + (roots.imag == 0)
            assert (pair if gaps is None else gaps).min() < 1e-7


def test_json_and_pickles_hold_what_is_computed_late():
    result = sb.stability(point(PREDATION), "r")
    assert pickle.loads(pickle.dumps(result)).solved == result.solved
    written = sb.to_json(result)
    written = json.loads(written) if isinstance(written, str) else written
    assert written["solved"][0].keys() == {"when", "low", "high", "lost_by"}
    assert written["witness"]["sink"].keys() == {"d", "r"}


def printed(model, vary=None, positive=True):
    return " ".join(str(sb.derive(sb.parse(model, positive=positive), vary)).split())


def test_a_point_that_is_a_sink_where_it_exists_is_always_one():
    text = printed("x' = r*x/(1 + x)", "r")
    assert "is always a sink" in text and "never a saddle" not in text


def test_mirror_points_are_stated_once():
    text = printed("x' = y; y' = -b*x + a*y - y^3", "a", positive=False)
    assert "interior_2 has the characteristic polynomial of interior_1" in text
    assert "x* < 0" not in text and "x* > 0" not in text


def test_an_equation_is_put_into_its_companions_and_a_sure_crossing_is_stated():
    text = printed("x' = (r + 1)*x - r*x^2 - c*x*y; y' = c*x*y", "r")
    assert "It is critical where c = 2 and r < 8" in text
    assert "The crossing is then transversal." in text


def test_transversality_is_not_claimed_where_it_fails():
    origin = sb.fixed_points(sb.parse("x' = -x*(1 + (r - 1)^3) + x^2", positive=True))["origin"]
    assert not sb.flip(origin, "r").transversal
    assert sb.flip(point(PREDATION), "r").transversal


def test_a_boundary_has_one_spelling():
    assert "flip where 4 K + 4 r H = r^2 K" in printed("x' = x + r*x*(1 - x/K) - H")


def test_an_irrational_edge_of_existence_keeps_its_bifurcation():
    # The two interior points solve (1 - p)(1/2 + y^2) = y/5, so they meet at (1 - p)^2 = 1/50.
    model = "x' = 0.4*y^2/(0.5 + y^2); y' = 0.5*x + p*y; p < 1"
    upper, edge = point(model, "interior_2"), 1 - sp.sqrt(2) / 10
    (p,) = upper.model.parameters
    assert sb.fold(upper, "p").possible
    assert sb.stability(upper).sink.subs(p, edge) is sp.false
    assert sb.stability(upper).sink.subs(p, edge + sp.Rational(1, 1000)) is sp.true


def test_the_jacobian_is_not_divided_by_a_coordinate_that_can_be_zero():
    for at in sb.fixed_points(sb.parse("x' = a + b*x + x - x^2", positive=False)):
        (entry,) = sb.characteristic(at).jacobian
        assert not sp.denom(sp.together(entry)).free_symbols


def test_a_critical_value_keeps_what_a_steady_coordinate_needs():
    # x* = 1/(1 - b) does not move with K, and `exists` says only K(1 - b) > 1.
    flow = "dx/dt = x*(r*(1 - x/K) - 2*y/(1 + b*x)); dy/dt = y*(x/(1 + b*x) - 1)"
    (crossing,), (case,) = sb.hopf(point(flow), "K").crossings, stability(flow, "K").solved
    assert crossing.when == case.when == read("b < 1", point(flow))


def test_a_rate_that_multiplies_a_nullcline_is_not_solved_for():
    model = "x' = x*exp(r*(1 - x/3) - a*y/(1 + b*x)); y' = y*exp(c*(1 - y/(x + 1)))"
    form = sb.normal_form(point(model, "interior_2"), "neimark-sacker")
    assert form.degeneracy is None and form.coefficient is not None


def test_no_fold_is_witnessed_where_a_root_has_no_derivative():
    # The slope at the point is 0.7/(1 + x^0.7), which is below 1.
    assert sb.fold(point("x' = r*x^0.7/(1 + x^0.7)"), "r").witness is None

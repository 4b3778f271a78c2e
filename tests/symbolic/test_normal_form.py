import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.errors import TooLarge
from symbif.symbolic.branch import Branch
from symbif.symbolic.characteristic import Linearisation
from symbif.symbolic.collapsed import Collapsed
from symbif.symbolic.criteria import criterion_of
from symbif.symbolic.surfaces import Surface, critical_surfaces
from symbif.theory.bifurcations import FLIP
from tests.corpus import corpus_model
from tests.oracle import Plain, floats, holds, numbers

a, b, r = sp.symbols("a b r")


def form(name, kind, vary, label="interior"):
    model = sb.load(name, positive="=" in name)
    return sb.normal_form(sb.fixed_points(model)[label], kind, vary)


@pytest.mark.parametrize(
    ("name", "kind", "vary", "coefficient"),
    [
        ("logistic", "flip", "r", 9),
        ("delayed_logistic", "neimark-sacker", "r", -1),
        ("x' = a*x*exp(-x)", "flip", "a", sp.Rational(1, 6)),
        ("ricker3", "flip", "r", 2 * (1 + a + b) ** 2 / 9),
    ],
)
def test_known_coefficients(name, kind, vary, coefficient):
    found = form(name, kind, vary)
    assert (found.coefficient, found.supercritical, found.collapsed) == (coefficient, sp.true, True)


@pytest.mark.parametrize(
    ("name", "label", "kind", "vary", "at", "coefficient"),
    [
        ("henon", "interior_2", "flip", "a", {"b": 0.3}, 0.136159139),
        ("ricker3", "interior", "neimark-sacker", "r", {"a": 0.4, "b": 1.5}, -0.0154029304),
        (
            "two_prey_lv",
            "E_yz",
            "neimark-sacker",
            "r",
            {"c": 0.99, "d": 0.29, "f": 2.3},
            -0.184728525,
        ),
    ],
)
def test_these_collapse(name, label, kind, vary, at, coefficient):
    found = form(name, kind, vary, label)
    assert found.collapsed
    assert numbers(found.coefficient, at) == pytest.approx(coefficient, abs=1e-9)


def test_sigma_is_the_papers_formula_and_a_positive_multiple():
    found = form("x' = r*x*(1 - x) - x*y/(a + x); y' = b*x*y/(a + x)", "neimark-sacker", "r")
    at = {"a": 0.2, "b": 1.9}
    lam = numbers(found.eigenvalue, at)
    xi = {key: numbers(value, at) for key, value in found.planar.xi.items()}
    sigma = -((1 - 2 * lam) * lam.conjugate() ** 2 / (1 - lam) * xi["20"] * xi["11"]).real
    sigma += -(abs(xi["11"]) ** 2) / 2 - abs(xi["02"]) ** 2 + (lam.conjugate() * xi["21"]).real
    factor = numbers(found.planar.factor, at)
    assert sigma == pytest.approx(numbers(found.planar.sigma, at))
    assert factor.real > 0 and sigma == pytest.approx(factor * numbers(found.coefficient, at))


@pytest.mark.parametrize(
    ("name", "label", "kind", "vary", "at"),
    [
        ("henon", "interior_2", "flip", "a", {"b": 0.3}),
        ("henon", "interior_2", "fold", "a", {"b": 0.3}),
        ("ricker3", "interior", "neimark-sacker", "r", {"a": 0.4, "b": 1.5}),
    ],
)
def test_the_centre_manifold_is_invariant_to_second_order(name, label, kind, vary, at):
    found = form(name, kind, vary, label)
    point = found.criterion.characteristic.point
    at = at | {vary: numbers(found.surface.rhs, at).real}
    fixed = np.array([numbers(x, at).real for x in point.coordinates.values()])

    def local(expression, z):
        z = complex(z)
        known = {
            s: sp.Float(z.real) + sp.I * sign * z.imag
            for s, sign in zip(found.variables, (1, -1), strict=False)
        }
        return numbers(expression.xreplace(known), at)

    def lifted(z):
        return fixed + np.array([local(entry, z).real for entry in found.manifold])

    def error(z):
        return np.abs(
            Plain(point.model).step(lifted(z), at) - lifted(local(found.restricted, z))
        ).max()

    direction = 0.6 + 0.8j if len(found.variables) == 2 else 1
    assert error(0.01 * direction) / error(0.005 * direction) > 7


def test_an_eigenvalue_one_is_told_apart():
    assert form("logistic", "fold", "r", "origin").kind == "transcritical"
    assert form("henon", "fold", "a", "interior_1").kind == "fold"
    pitchfork = form("x' = r*x - b*x^3", "fold", "r", "origin")
    assert (pitchfork.kind, pitchfork.coefficient, pitchfork.supercritical) == (
        "pitchfork",
        -b,
        sp.true,
    )


def test_degenerate_surfaces_get_no_direction():
    linear = form("x' = (1 - r)*x", "flip", "r", "origin")
    assert (linear.degeneracy, linear.supercritical) == ("generalised flip", None)
    resonant = form("x' = -x + y; y' = -x + (a-1)*y + x^3", "neimark-sacker", "a", "origin")
    assert (resonant.degeneracy, resonant.supercritical) == ("1:3 resonance", None)


def test_brusselator_is_supercritical():
    found = form("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y", "hopf", "b")
    assert found.supercritical is sp.true


def derived_forms(text, vary, label="interior", positive=True):
    points = sb.derive(sb.load(text, positive=positive), vary).points
    return next(p for p in points if p.point.label == label).normal_forms


def orbit_direction(found, witness):
    """On the surface itself, the point attracts if the bifurcation is supercritical."""
    point, at = found.criterion.characteristic.point, floats(witness)
    plain = Plain(point.model)
    fixed = np.array([numbers(x, at).real for x in point.coordinates.values()])
    values, vectors = np.linalg.eig(plain.jacobian(fixed, at))
    k = np.argmax(abs(values))
    assert abs(values[k]) == pytest.approx(1) and np.sum(abs(values) > 1 - 1e-9) == found.kind.size
    state, sizes = fixed + 0.01 * abs(fixed).min() * vectors[:, k].real, []
    left = np.linalg.inv(vectors)[k]
    for _ in range(2000):
        state = plain.step(state, at)
        sizes.append(abs(left @ (state - fixed)))
    window = np.hanning(900)
    early, late = window @ sizes[200:1100], window @ sizes[1100:]
    return "supercritical" if late < early else "subcritical"


def test_a_direction_that_changes_is_decided_with_its_surface():
    (flip,) = derived_forms(
        "x' = 1 - r*(x - 1) + (x - 1)^2 + b*(x - 1)^3", "r", "interior_1", False
    )[:1]
    direction = flip.direction
    assert (direction.supercritical, direction.subcritical) == (b > -1, b < -1)
    assert direction.change == sp.Eq(b, -1) and direction.witness["generalised flip"][b] == -1
    for word in ("supercritical", "subcritical"):
        assert orbit_direction(flip, direction.witness[word]) == word


def test_a_direction_is_stated_where_the_other_eigenvalues_are_stable():
    flip = form("henon", "flip", "a", "interior_2")
    direction = flip.direction
    assert (direction.supercritical, direction.subcritical) == (sp.true, sp.false)
    assert direction.others_inside and set(direction.witness) == {"supercritical"}
    assert orbit_direction(flip, flip.witness) == "supercritical"
    assert holds(flip.supercritical, {"b": 0.3}) and not holds(flip.supercritical, {"b": -2})
    said = " ".join(str(flip).split())
    assert "supercritical wherever the other eigenvalues are stable" in said
    assert "subcritical" not in said


def test_a_witness_is_at_no_strong_resonance():
    found = form("x' = r*x*(1 - x) - x*y; y' = d*x*y", "neimark-sacker", "r")
    assert found.direction.supercritical is sp.true and not found.direction.others_inside
    assert orbit_direction(found, found.witness) == "supercritical"
    resonant = form("x' = y; y' = -a*x + (b - 1)*y - x^3 - x^2*y", "neimark-sacker", "a", "origin")
    assert resonant.witness[b] not in (0, 1)


def test_both_directions_are_found_without_a_formula():
    point = sb.fixed_points(corpus_model("beddington_deangelis")).interior
    found = sb.normal_form(point, "neimark-sacker", "d")
    assert not found.collapsed and found.direction.supercritical is None
    assert "<p," not in str(found) and len(str(found).splitlines()) < 10
    for word in ("supercritical", "subcritical"):
        witness = found.direction.witness[word]
        assert holds(found.supercritical, floats(witness)) == (word == "supercritical")
        at = {p: sp.Rational(str(sp.N(value, 21))) for p, value in witness.items()}
        vary = next((p for p, value in witness.items() if value.is_Float), sp.Symbol("d"))
        value = at.pop(vary)
        located = sb.locate(point.model, vary, (value * 99 / 100, value * 101 / 100), at=at)
        assert word in [p.criticality for p in located.points if p.label == "interior"]


def test_one_critical_value_with_no_formula_is_decided_in_balls():
    (found,) = derived_forms("x[n+1] = x[n]*exp(r*(1 - x[n-3]))", "r")[:1]
    assert (found.kind, found.direction.supercritical) == ("neimark-sacker", sp.true)
    assert float(found.witness[r]) == pytest.approx(2 * np.cos(3 * np.pi / 7))


def test_a_length_has_no_fraction_under_its_root():
    d = sp.Symbol("d")
    found = form("x' = r*x*(1 - x) - x*y; y' = d*x*y", "fold", "r")
    assert found.kind == "transcritical" and found.non_degenerate is sp.true
    (root,) = (f for f in found.coefficient.args if f.is_Pow and f.exp == -sp.S.Half)
    assert root.base.is_polynomial(d)


def test_nothing_is_named_on_a_zero_in_disguise():
    text = "x' = A*exp(-x); y' = y*exp(x - d - y)"
    forms = derived_forms(text, "A")
    assert not any(found.degeneracy or found.kind == "fold" for found in forms)
    flips = [found for found in forms if found.kind == "flip"]
    assert flips and all(f.coefficient != 0 and f.supercritical is sp.true for f in flips)
    point = sb.fixed_points(sb.load(text, positive=True)).interior
    each = (sb.normal_form(point, "flip", "A", crossing=i).coefficient for i in range(2))
    assert sp.Rational(1, 6) in each
    hidden = "x' = -r*x + (sin(a)^2 + cos(a)^2 - 1)*x^3"
    assert derived_forms(hidden, "r", "origin") == ()


def test_an_eigenvalue_that_a_field_does_not_see_gives_no_collapse():
    point = sb.fixed_points(sb.load("x' = y; y' = -r*y + x/2 + x*y"))["origin"]
    branch = Branch(Linearisation(point), r)
    value = (sp.sin(1) ** 2 + sp.cos(1) ** 2) / 2
    with pytest.raises(TooLarge):
        Collapsed(Surface(criterion_of(FLIP, branch), branch, r, value))


def test_a_fold_is_one_whichever_parameter_varies():
    model = sb.load("x' = x + a - x^2; y' = y/2 + b*x")
    assert sb.normal_form(sb.fixed_points(model)[0], "fold", "b").kind == "fold"


def test_branches_that_touch_are_not_transcritical():
    found = form("x' = x + (r - 1)^2*x - x^2", "fold", "r", "origin")
    assert (found.kind, found.degeneracy) == ("degenerate", "failed transversality")
    with pytest.raises(sb.MethodError, match="no pitchfork"):
        form("logistic", "pitchfork", "r", "origin")


def test_eigenvalues_that_are_repeated_or_always_critical():
    twins = form("x' = r*x*(1 - x); y' = r*y*(1 - y)", "flip", "r")
    assert (twins.degeneracy, twins.coefficient) == ("double eigenvalue -1", None)
    assert derived_forms("x' = x + h*x*(a - y); y' = y + h*y*(x - b)", "a") == ()
    centres = sb.derive(sb.load("dx/dt = y; dy/dt = a*x - x^3"), "a")
    assert not any(point.normal_forms for point in centres.points)
    assert sb.normal_form(centres.fixed_points["origin"], "hopf", "a").degeneracy == "Bautin"


def test_no_direction_without_a_third_derivative():
    with pytest.raises(sb.MethodError, match="not smooth enough"):
        form("x' = -r*x + x^3 + y^(5/2); y' = y/2 + x^2", "flip", "r", "origin")
    assert form("x' = r*x - x^2 - x^(5/2)", "fold", "r", "origin").coefficient == -1


def test_steps_have_the_same_names_in_any_order_of_reading():
    text = "x' = x*exp(r - x - a*y); y' = b*x*(1 - exp(-y))"
    first, second = (form(text, "neimark-sacker", "r") for _ in range(2))
    early = first.planar.xi, first.restricted, first.coefficient
    assert early[::-1] == (second.coefficient, second.restricted, second.planar.xi)


def test_a_coefficient_at_an_implicit_point_is_written_in_its_coordinates():
    model = corpus_model("budworm")
    found = sb.normal_form(sb.fixed_points(model).interior, "flip", "r")
    assert found.collapsed and found.surface is None and found.supercritical is sp.true
    (flip,) = (p for p in sb.locate(model, "r", (0.5, 4), at={"q": 3}).points if p.kind == "flip")
    at = {"q": 3, "r": float(flip.value), "x_star": float(*flip.state.values())}
    assert numbers(found.coefficient, at) == pytest.approx(float(flip.coefficient))


def test_the_divisors_have_known_signs_where_the_others_are_stable():
    found = form("x' = -r*x + x*y; y' = (a - b)*y + x^2", "flip", "r", "origin")
    assert found.coefficient == 1 / (1 - a + b) and found.direction.others_inside
    assert found.direction.supercritical is sp.true
    coupled = form("henon", "flip", "a", "interior_2")
    branch = Branch(Linearisation(coupled.criterion.characteristic.point), a)
    (surface,) = critical_surfaces(criterion_of(FLIP, branch), branch)
    assert all(numbers(d, {"b": 0.3}).real > 0 for d in Collapsed(surface).positive_if_stable())
    assert not holds(found.supercritical, {"a": 3, "b": 1})


def test_no_root_of_a_number_is_left_in_a_denominator():
    found = form("x[n+1] = a*x[n]/(1 + b*x[n-2])", "neimark-sacker", "a")
    assert sp.denom(found.coefficient).is_Integer and len(str(found.coefficient)) < 40


def test_the_flip_of_ricker_competition_is_always_supercritical():
    found = form("x' = x*exp(r - x - a*y); y' = y*exp(s - b*x - y)", "flip", "r")
    assert found.supercritical is sp.true and sp.count_ops(found.coefficient) < 25
    at = {"a": 0.5, "b": 0.4, "s": 1.7}
    model = found.criterion.characteristic.point.model
    (flip,) = (p for p in sb.locate(model, "r", (1.5, 3), at=at).points if p.label == "interior")
    value = numbers(found.coefficient, at | {"r": float(flip.value)})
    assert value == pytest.approx(float(flip.coefficient))


@pytest.mark.parametrize("d", [0.5, 3])
def test_a_quadratic_coefficient_has_the_sign_that_q_gives_it(d):
    model = sb.load("x' = a*x + y + x*y; y' = c*x + d*y")
    found = sb.normal_form(sb.fixed_points(model)["origin"], "fold", "a")
    at = {"c": 0.7, "d": d}
    length = np.hypot(*(numbers(entry, at).real for entry in found.q))
    quadratic = numbers(found.restricted.coeff(found.variables[0], 2), at)
    assert numbers(found.coefficient, at) == pytest.approx(quadratic / length)
    assert not found.non_degenerate.has(sp.Abs) and "non-degenerate" in str(found)


def said(result):
    return " ".join(str(result).split())


def test_a_flip_where_lambert_w_is_undone():
    derived = sb.derive(sb.parse("x' = A*exp(-x); y' = y*exp(x - d - y)"), "A")
    (at_point,) = (p for p in derived.points if p.point.label == "interior_1")
    flips = [f.coefficient for f in at_point.normal_forms if f.kind == "flip"]
    assert sp.Rational(1, 6) in flips and 0 not in flips
    asked = [sb.normal_form(at_point.point, "flip", "A", crossing=k) for k in range(2)]
    assert [f.coefficient for f in asked] == flips


def test_a_surface_that_is_linear_only_in_a_coordinate():
    found = form("dx/dt = a - x + x^2*y; dy/dt = b - x^2*y", "hopf", "b")
    x = found.criterion.characteristic.point.stars[sp.Symbol("x")]
    assert sp.cancel(found.coefficient + 1 / (2 + 4 * x**2)) == 0
    assert found.direction.supercritical is sp.true
    assert found.eigenvalue.definition == sp.I * x


def test_a_linear_map_has_no_chenciner_point():
    text = said(form("x' = 1 + a*x - b*y; y' = x; a < 1", "neimark-sacker", "b"))
    assert "identically zero" in text and "Chenciner" not in text


def test_no_proviso_where_the_other_eigenvalues_are_always_stable():
    chen = "dx/dt = a*(y - x); dy/dt = (c - a)*x - x*z + c*y; dz/dt = x*y - b*z; a, b, c > 0"
    point = sb.fixed_points(sb.parse(chen))["interior_2"]
    assert not sb.normal_form(point, "hopf", "c").direction.others_inside
    duopoly = "p' = p + u*p*(a - 2*p + d*q); q' = (a + d*p)/2; d < 1"
    assert "2-cycle attracts. " in said(form(duopoly, "flip", "u"))
    assert "attracts if the other eigenvalues are stable" in said(form("ricker3", "flip", "r"))


def test_a_sign_that_turns_with_the_eigenvector_is_not_printed():
    found = form("x' = r*x*(1 - x) - x*y; y' = d*x*y", "fold", "d", "E_x")
    assert "ℓ = ± " in str(found)
    assert "ℓ = -1" in said(form("logistic", "fold", "r", "origin"))

"""Normal-form claims, against the textbook's route: change coordinates, then differentiate."""

import pytest
import sympy as sp

from symbif.model.parse import parse
from tests.audit.judging import LOGISTIC, PREY, judged, verdicts

HOLDS, AGREES = ["proved", "differs"], ["agrees", "differs"]
NS = {"at": {"d": 3.5}, "vary": "r", "range": [2, 3]}
FLIP = {"at": {"d": 2}, "vary": "r", "range": [5, 7]}
RATIONAL = parse("x[n+1] = 1 + p*x[n]/x[n-1]^2", positive=True)
BRUSSELATOR = parse("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y", positive=True)
u, v = sp.symbols("u v")


def transformed(model, at, point, T):
    """Return the rules in (u, v), where the state is point + T·(u, v)."""
    state = dict(zip(model.state, sp.Matrix(point) + T * sp.Matrix([u, v]), strict=True))
    values = {model.parameter(name): value for name, value in at.items()}
    return T.inv() * sp.Matrix(model.rules).xreplace(state | values)


def partial(f, letters):
    return f.diff(*(sp.Symbol(letter) for letter in letters)).subs({u: 0, v: 0})


def planar(f, g):
    """Guckenheimer and Holmes, section 3.5."""
    F, G = (lambda s: partial(f, s)), (lambda s: partial(g, s))
    lam = F("u") + sp.I * G("u")
    xi20 = (F("uu") - F("vv") + 2 * G("uv") + sp.I * (G("uu") - G("vv") - 2 * F("uv"))) / 8
    xi11 = (F("uu") + F("vv") + sp.I * (G("uu") + G("vv"))) / 4
    xi02 = (F("uu") - F("vv") - 2 * G("uv") + sp.I * (G("uu") - G("vv") + 2 * F("uv"))) / 8
    xi21 = F("uuu") + F("uvv") + G("uuv") + G("vvv")
    xi21 = (xi21 + sp.I * (G("uuu") + G("uvv") - F("uuv") - F("vvv"))) / 16
    bar = sp.conjugate(lam)
    lam, bar, xi20, xi11, xi02, xi21 = (sp.N(z, 30) for z in (lam, bar, xi20, xi11, xi02, xi21))
    first = sp.re(sp.expand((1 - 2 * lam) * bar**2 * (1 - bar) * xi11 * xi20)) / abs(1 - lam) ** 2
    sigma = -first - abs(xi11) ** 2 / 2 - abs(xi02) ** 2 + sp.re(sp.expand(bar * xi21))
    return {"xi20": xi20, "xi11": xi11, "xi02": xi02, "xi21": xi21, "sigma": sigma}


def typed(z):
    real, imaginary = map(float, sp.N(z).as_real_imag())
    return f"{real:.8f} + ({imaginary:.8f})*I"


def prey_basis(scale=1, turn=0):
    """At r = 7/3 and d = 7/2, J = [[1/3, -2/7], [7/3, 1]] and λ = (2 ± i√5)/3."""
    T = sp.Matrix([[sp.Rational(-2, 7), 0], [sp.Rational(1, 3), -sp.sqrt(5) / 3]])
    return T * sp.Matrix([[scale, -turn], [turn, scale]])


def prey_planar(T):
    at = {"r": sp.Rational(7, 3), "d": sp.Rational(7, 2)}
    return planar(*transformed(PREY, at, [sp.Rational(2, 7), sp.Rational(2, 3)], T))


@pytest.mark.parametrize("T", [prey_basis(2, 1), prey_basis(1, 3) * sp.diag(1, -1)])
def test_sigma_and_xi_in_the_basis_that_is_given(T):
    basis = str(T.tolist())
    for name, value in prey_planar(T).items():
        slip = typed(sp.conjugate(value) if name == "xi20" else 2 * value + 1)
        assert verdicts(PREY, name, typed(value), slip, basis=basis, **NS) == AGREES, name


def test_the_usual_basis_is_found_and_named():
    for name, value in prey_planar(prey_basis()).items():
        claim = judged(PREY, name, typed(value), **NS)
        assert claim.verdict == "agrees"
        assert name == "xi21" or "T = [[J12, 0]" in claim.notes[0]


def test_without_its_basis_a_number_is_judged_by_its_sign():
    values = prey_planar(prey_basis(2, 1))
    claim = judged(PREY, "σ", typed(values["sigma"]), **NS)
    assert (claim.verdict, claim.notes[0][:23]) == ("agrees", "Only the sign is judged")
    assert verdicts(PREY, "σ", typed(-values["sigma"]), **NS) == ["differs"]
    assert verdicts(PREY, "σ", typed(values["sigma"]), basis="unit", **NS) == ["differs"]
    assert verdicts(PREY, r"\xi_{20}", typed(values["xi20"]), **NS) == ["undecided"]


def test_a_basis_in_decimals_keeps_their_tolerance():
    T = prey_basis(2, 1)
    sigma, basis = (
        prey_planar(T)["sigma"],
        str([[round(float(e), 3) for e in r] for r in T.tolist()]),
    )
    assert verdicts(PREY, "sigma", typed(sigma), typed(sigma * 1.1), basis=basis, **NS) == AGREES


def test_a_basis_that_holds_no_eigenvector_decides_nothing():
    assert verdicts(PREY, "sigma", "-1.0", basis="[[1, 0], [0, 1]]", **NS) == ["undecided"]


def test_sigma_as_a_formula():
    d = sp.Symbol("d", positive=True)
    r, psi = d / (d - 2), 1 - 1 / (2 * (d - 2))
    T = sp.Matrix([[-1 / d, 0], [psi - 1 + r / d, -sp.sqrt(1 - psi**2)]])
    for value in map(sp.Rational, ("7/2", "5", "12/5")):
        at, point = {"r": r.subs(d, value), "d": value}, [1 / value, (r - 1 - r / d).subs(d, value)]
        own = planar(*transformed(PREY, at, point, T.subs(d, value)))["sigma"]
        assert abs(own - prey_sigma(value)) < 1e-20
    right, wrong = str(prey_sigma(d)), str(-prey_sigma(d))
    assert verdicts(PREY, "sigma", right, wrong, vary="r") == HOLDS
    basis = "[[-1/d, 0], [psi - J11, -sqrt(1 - psi^2)]]"
    assert verdicts(PREY, "sigma", right, f"2*{right}", vary="r", basis=basis) == HOLDS
    assert verdicts(PREY, "sigma", f"d^5*{right}", vary="r") == ["unrefuted"]


def prey_sigma(d):
    return -d / (8 * (d - 2) ** 2)


def test_signs():
    assert verdicts(PREY, "sigma", "< 0", "positive", **NS) == AGREES
    assert verdicts(PREY, "sigma", "σ ≠ 0", r"\sigma \geq 0", **NS) == AGREES
    assert verdicts(PREY, "sigma", "negative", "> 0", vary="r") == HOLDS
    assert verdicts(PREY, "holds", "sigma < 0, speed > 0", "speed < 0", on="ns", **NS) == AGREES
    assert verdicts(LOGISTIC, "alpha1*alpha2 < 0", "always", "never", on="flip") == HOLDS


@pytest.mark.parametrize("keys", [{"at": {"p": 2}}, {"range": [1, 3]}, {}])
def test_an_author_s_conventions(keys):
    """|λ|² = 2p/x² and p = x(x - 1), so at p = x = 2 it grows at the rate 1/6."""
    holds, keys = "agrees" if keys else "proved", {"on": "neimark-sacker", **keys}
    claim = judged(RATIONAL, "coefficient", "-1/48", **keys)
    assert (claim.verdict, claim.notes[0][:8]) == (holds, "Taken as")
    assert verdicts(RATIONAL, "coefficient", "1/48", **keys) == ["differs"]
    for name in ("transversality", "d|λ|/dp"):
        assert verdicts(RATIONAL, name, "1/12", "1/11", **keys) == [holds, "differs"]
    assert verdicts(RATIONAL, "speed", "1/6", "-1/12", **keys) == ["differs"] * 2


@pytest.mark.parametrize("keys", [{"at": {"r": 3}}, {}])
def test_the_flip_of_the_logistic_map(keys):
    """λ = 2 - r, f'' = -6 and f''' = 0."""
    holds = "agrees" if keys else "proved"
    for name in ("alpha1", "transversality"):
        assert verdicts(LOGISTIC, name, -1, -2, -3, on="flip", **keys) == [holds, holds, "differs"]
    assert verdicts(LOGISTIC, "α1", 1, **keys) == ["differs"]
    for name in ("alpha2", "coefficient"):
        found = verdicts(LOGISTIC, name, 9, 18, 108, 17, -9, on="flip", **keys)
        assert found == [holds] * 3 + ["differs"] * 2
    assert verdicts(LOGISTIC, "schwarzian", -54, 54, **keys) == [holds, "differs"]


def test_the_flip_of_a_planar_map():
    """At r = 6 and d = 2, J = [[-2, -1/2], [4, 1]] has the eigenvalues -1 and 0."""
    T = sp.Matrix([[3, 1], [-6, -4]])
    f, g = transformed(PREY, {"r": 6, "d": 2}, [sp.S.Half, 2], T)
    assert (partial(f, "u"), partial(f, "v"), partial(g, "u"), partial(g, "v")) == (-1, 0, 0, 0)
    restricted = f.subs(v, partial(g, "uu") / 2 * u**2)
    alpha2 = partial(restricted, "uuu") / 6 + partial(restricted, "uu") ** 2 / 4
    for basis in (T.tolist(), T[:, ::-1].tolist(), (3, -6)):
        assert verdicts(PREY, "alpha2", alpha2, alpha2 + 2, basis=str(basis), **FLIP) == AGREES
    # λ² - (2 - r/2)λ = 0
    assert verdicts(PREY, "alpha1", "-1/2", "1/2", **FLIP) == AGREES


def test_an_eigenvector_with_a_zero_entry():
    model = parse("x' = a*x*(1 - y); y' = r*y*(1 - y) + x*y", positive=True)
    keys = {"point": "E_y", "vary": "r", "basis": "unit"}
    assert verdicts(model, "alpha2", 9, 10, **keys) == HOLDS
    assert verdicts(model, "alpha2", 9, 10, at={"a": 0.5}, range=[2, 4], **keys) == AGREES


def test_crossings_at_one():
    keys = {"on": "transcritical", "point": "origin"}
    assert verdicts(LOGISTIC, "coefficient", -1, 1, **keys) == HOLDS
    assert verdicts(LOGISTIC, "speed", 1, -1, **keys) == HOLDS
    cubic = parse("x' = r*x - 2*x^3")
    assert verdicts(cubic, "coefficient", -2, 2, on="pitchfork", point="origin") == HOLDS
    assert verdicts(cubic, "coefficient", -2, 2, on="fold", point="origin", range=[0, 2]) == AGREES


def test_a_hopf_point():
    """Kuznetsov's l1 at ω = a is -(2 + a²)/(2a(1 + a²)), for q = (1, -1 + i/a)·a/sqrt(1 + a²)."""
    keys = {"on": "hopf", "vary": "b"}
    basis = "(a/sqrt(1 + a^2), (I - a)/sqrt(1 + a^2))"
    right, wrong = "-(2 + a^2)/(2*a*(1 + a^2))", "-(1 + a^2)/(2*a*(2 + a^2))"
    assert verdicts(BRUSSELATOR, "coefficient", right, wrong, basis=basis, **keys) == HOLDS
    assert verdicts(BRUSSELATOR, "speed", "1/2", "1", **keys) == HOLDS


def test_the_speed_of_a_pair_in_three_dimensions():
    """λ³ - λ² + r - 1 = 0, differentiated numerically."""
    model = parse("x[n+1] = r*x[n]*(1 - x[n-2])", positive=True)
    z, critical, h = sp.Symbol("z"), sp.GoldenRatio.evalf(40), sp.Rational(1, 10**10)
    moduli = [
        max(map(abs, sp.Poly(z**3 - z**2 + critical + k * h - 1, z).nroots(30))) for k in (1, -1)
    ]
    speed = (moduli[0] - moduli[1]) / (2 * h)
    found = verdicts(model, "speed", f"{speed:.8f}", f"{2 * speed:.8f}", on="ns", range=[1.2, 2])
    assert found == AGREES


def test_a_strong_resonance_has_no_coefficient():
    assert verdicts(PREY, "sigma", "-1.0", at={"d": 2.5}, vary="r", range=[4, 6]) == ["undecided"]


def test_a_model_may_have_its_own_sigma():
    model = parse("x' = sigma*x*(1 - x)", positive=True)
    assert verdicts(model, "sigma", "1/(1 - x)", "-1") == HOLDS


def test_zero_and_a_fold_s_sign_in_an_unstated_basis():
    assert verdicts(PREY, "sigma", 0, **NS) == ["differs"]
    assert verdicts(PREY, "xi21", 0, "0.50", **NS) == AGREES
    keys = {"on": "transcritical", "point": "origin", "vary": "r"}
    assert verdicts(PREY, "coefficient", "< 0", "!= 0", **keys) == ["undecided", "proved"]
    assert verdicts(PREY, "coefficient", -2, 2, basis="(2, 0)", **keys) == HOLDS


def test_a_claim_may_be_about_any_one_critical_surface():
    """The origin flips at r = -1 with the coefficient 1, and at r = -2 with 4."""
    model = parse("x' = r*x + x^2; y' = (r + 1)*y + 2*y^2")
    keys = {"point": "origin", "basis": "unit"}
    assert verdicts(model, "alpha2", 1, 4, 5, **keys) == ["proved", "proved", "differs"]
    assert "r = -2" in judged(model, "alpha2", "4", **keys).notes[-1]
    assert verdicts(model, "alpha2", "> 0", "< 0", **keys) == HOLDS


def test_the_name_of_a_speed_says_what_varies():
    """|λ|² = r(1 - 2/d)."""
    assert verdicts(PREY, r"\frac{d|\lambda|}{dd}", "r/d^2", "(1 - 2/d)/2", on="ns") == HOLDS


def test_a_pair_in_three_dimensions_in_a_paper_s_basis():
    """The plane x = 0 is invariant, so the planar formulas apply to y and z."""
    model = parse("x' = x*(1/2 + y); y' = r*y*(1 - y) - y*z + x; z' = d*y*z + x^2", positive=True)
    T = prey_basis(2, 1)
    basis = str([[0, 0, 1], [*T[0, :], 0], [*T[1, :], 0]])
    for name, value in prey_planar(T).items():
        found = verdicts(
            model, name, typed(value), typed(3 * value + 1), point="E_yz", basis=basis, **NS
        )
        assert found == AGREES, name

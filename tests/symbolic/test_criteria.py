import pickle

import numpy as np
import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.named import Named
from symbif.algebra.shorten import size
from symbif.symbolic.results import FixedPoint
from tests.oracle import floats, holds, numbers

a, b, d, f, h, r = sp.symbols("a b d f h r")


def point(name, label="interior"):
    return sb.fixed_points(sb.load(name, positive="=" in name))[label]


def same(left, right):
    return sp.cancel(sb.unfold(left) - right) == 0


def test_delayed_logistic():
    interior = point("delayed_logistic")
    assert sb.stability(interior).sink == (r > 1) & (r < 2)
    criterion = sb.neimark_sacker(interior, r)
    assert (criterion.critical, criterion.psi, criterion.transversality) == ((2,), sp.S.Half, -1)


def test_ricker3_has_one_line_answers():
    interior = point("ricker3")
    criterion = sb.neimark_sacker(interior, "r")
    (value,) = criterion.critical
    assert same(value, (1 + a + b) * (2 - a - b) / (1 + a**2 + b**2 - a - b - a * b))
    assert sb.flip(interior, "r").critical == (2,)
    assert sb.stability(interior, "r").sink == (r < 2) & (r < value)
    assert len(sb.characteristic(interior).eigenvalues) == 3


def test_no_factor_of_unknown_sign_is_divided_out():
    boundary = point("two_prey_lv", "E_yz")
    (value,) = sb.neimark_sacker(boundary, "r").critical
    assert same(value, f / (f - 1 - d))
    # A sink with f < 1 + d, which the form r < f/(f - 1 - d) would miss.
    values = dict(
        zip(
            sp.symbols("a b c d e f r"),
            map(sp.Rational, ["1/2", 4, 2, "1/4", 1, 1, 2]),
            strict=True,
        )
    )
    assert sb.stability(boundary, "r").sink.subs(values) is sp.true


def test_henon_flip():
    (value,) = sb.flip(point("henon", "interior_2"), "a").critical
    assert same(value, 3 * (1 - b) ** 2 / 4)


def test_a_parameter_inside_a_logarithm_is_solved_for():
    assert sb.flip(point("x' = a*x*exp(-x)"), "a").critical == (sp.exp(2),)


def test_a_neutral_saddle_is_no_crossing():
    criterion = sb.neimark_sacker(point("x' = 2*x; y' = a*y + x^2", "origin"), "a")
    assert not criterion.possible


def test_the_step_is_solved_for_at_an_implicit_point():
    model = sb.parse("x' = x + h*(a - x^3 - y); y' = y + h*(x - y)")
    criterion = sb.neimark_sacker(sb.fixed_points(model).interior, "h")
    (u,) = criterion.characteristic.point.unknowns
    assert criterion.critical == (1,) and criterion.psi.has(u)


def test_results_are_layered_and_short():
    criterion = sb.neimark_sacker(point("parasite"), "s")
    assert size(criterion.equation.expression) < 12
    assert max(map(size, criterion.characteristic.coefficients)) < 30
    at = floats(sb.load("parasite").examples["6.2"].at) | {"s": 1.9386589033024767}
    assert numbers(criterion.transversality, at) == pytest.approx(-0.14693453199)
    assert float(criterion.psi.subs({sp.Symbol(k): v for k, v in at.items()})) == pytest.approx(
        0.922094876728
    )
    assert pickle.loads(pickle.dumps(criterion)) == criterion


def test_dimension_six():
    model = sb.parse("x[n+1] = r*x[n]*(1 - x[n-5])", positive=True)
    criterion = sb.neimark_sacker(sb.fixed_points(model).interior, "r")
    critical = {"r": 1 + 2 * float(sp.cos(5 * sp.pi / 11))}
    assert abs(numbers(criterion.equation.expression, critical)) < 1e-12
    assert all(numbers(c.expression, critical).real > 0 for c in criterion.conditions)


def test_brusselator_hopf():
    interior = point("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y")
    criterion = sb.hopf(interior, "b")
    assert (criterion.critical, criterion.psi) == ((1 + a**2,), a**2)
    assert sb.stability(interior, "b").sink == (b < 1 + a**2)


def test_bad_arguments_are_named():
    with pytest.raises(sb.InputError, match="unknown parameter 'R'"):
        sb.flip(point("logistic"), "R")
    with pytest.raises(sb.InputError, match="expected one fixed point"):
        sb.stability(sb.load("logistic"))
    with pytest.raises(sb.InputError, match="has no hopf"):
        sb.hopf(point("delayed_logistic"), "r")


def test_deep_names_built_twice_compare_without_walking_their_layers():
    def tower():
        a, b = sp.symbols("a b")
        for level in range(60):
            a, b = Named(f"a{level}", a + b), Named(f"b{level}", a * b)
        return a

    assert tower() is tower()
    shallow = Named("c1", sp.Symbol("a") + 1)
    assert pickle.loads(pickle.dumps(shallow)) == shallow != Named("c1", sp.Symbol("a"))


def test_a_criterion_is_the_same_alone_and_within_a_derivation():
    derived = sb.derive(sb.load("parasite"), "s").points[2]
    assert derived.criteria[-1].surface == sb.fold(derived.point, "s").surface


def test_a_refuge_factor_keeps_its_spelling_and_its_open_sign_is_named():
    text = "x' = r*x*(1 - x) - (1 - m)*x*y; y' = b*(1 - m)*x*y"
    derived, m = sb.derive(sb.parse(text, positive=True), "r"), sp.Symbol("m")
    assert "Nothing is assumed about the sign of 1 - m" in str(derived)
    sums = derived.points[-1].stability.sink.atoms(sp.Add)
    assert 1 - m in sums and m - 1 not in sums
    assert "Nothing is assumed" not in str(sb.derive(sb.parse(f"{text}; 1 - m > 0", positive=True)))


def test_long_critical_steps_of_an_euler_map_are_given_in_named_coefficients():
    response = "(1 - m)*x*y/(1 + b*(1 - m)*x)"
    text = f"x' = x + h*(x*(1 - x) - a*{response}); y' = y + h*(c*{response} - d*y); m < 1"
    model = sb.parse(text, positive=True)
    criterion = sb.flip(sb.fixed_points(model).interior, "h")
    at = {"a": 1, "b": 0.5, "c": 1.5, "d": 0.8, "m": 0.2}
    located = [p for p in sb.locate(model, "h", (0.1, 40), at=at) if p.label == "interior"]
    assert criterion.solved and all(sp.count_ops(value) < 12 for value in criterion.critical)
    assert [p.kind for p in located] == ["flip", "flip"]
    for crossing, point in zip(criterion.crossings, located, strict=True):
        values = at | {"h": float(point.value)}
        assert numbers(crossing.value, at) == pytest.approx(values["h"])
        assert holds(crossing.when, values)
        assert holds(crossing.others_inside, values) == point.others_inside


@pytest.mark.parametrize("n", [4, 5, 6])
def test_a_dense_jacobian_gets_its_coefficients_through_traces(n):
    matrix, state = sp.Matrix(n, n, sp.symbols(f"a:{n}:{n}")), sp.symbols(f"x:{n}")
    rules = matrix * sp.Matrix(state)
    model = sb.Map(dict(zip(state, rules, strict=True)))
    zeros = dict.fromkeys(state, sp.S.Zero)
    origin = FixedPoint(model, "origin", zeros, zeros, (), (), sp.true)
    entries = np.random.default_rng(n).normal(size=(n, n))
    values = dict(zip(map(str, matrix), entries.flat, strict=True))
    found = [numbers(c, values) for c in sb.characteristic(origin).coefficients]
    assert found == pytest.approx(np.poly(entries)[1:])

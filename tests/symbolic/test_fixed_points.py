import pickle

import pytest
import sympy as sp

import symbif as sb
from symbif.algebra.shorten import size
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import tidy

a, b, c, d, f, k, r = sp.symbols("a b c d f k r")


def points(text):
    return sb.fixed_points(sb.parse(text, positive=True))


def same(left, right):
    return sp.simplify(sb.unfold(left) - right) == 0


def test_symbols_declared_positive_keep_their_boundary_points():
    x, y, r = sp.symbols("x y r", positive=True)
    found = sb.fixed_points(sb.Map({x: r * x * (1 - y), y: x}))
    assert [p.label for p in found] == ["origin", "interior"]
    assert found.interior.coordinates == {x: (r - 1) / r, y: (r - 1) / r}
    assert found.interior.exists == (r > 1)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("ricker3", "origin E_x E_y E_z interior"),
        ("two_prey_lv", "origin E_y E_xz E_yz interior"),
        ("parasite", "origin E_x E_xy interior"),
        ("intraguild", "origin E_x E_xy E_xz interior"),
        ("shared_predator", "origin E_x E_y E_xy E_xz E_yz interior"),
    ],
)
def test_the_papers_have_these_feasible_points(name, labels):
    assert sorted(p.label for p in sb.fixed_points(sb.load(name))) == sorted(labels.split())


def test_a_radical_is_cleared_from_the_existence_condition():
    alpha, mu = sp.symbols("alpha mu")
    assert (
        sb.fixed_points(sb.load("parasite"))["E_xy"].exists.canonical == (alpha * k > mu).canonical
    )


def test_a_cubic_stays_implicit():
    (point,) = sb.fixed_points(sb.parse("x' = a + b*x + r*x^2/(1+x^2)"))
    ((x,), (constraint,)) = point.unknowns, point.constraints
    assert sp.expand(constraint - (a + (b - 1) * x) * (1 + x**2) - r * x**2) == 0


def test_values_are_put_in_before_solving():
    point = sb.fixed_points(sb.load("shared_predator"), example="5").interior
    assert list(point.coordinates.values())[1] == 10


def test_lines_of_fixed_points_are_families():
    found = sb.fixed_points(sb.parse("x' = x + b*x*y - c*y; y' = y + b*x*y - c*y"))
    assert not found.points
    x, y = sp.symbols("x_star y_star")
    assert [tuple(line.coordinates.values()) for line in found.families] == [(x, 0), (c / b, y)]


def test_host_and_parasitoid():
    point = points("H' = r*H*exp(-a*P); P' = c*H*(1 - exp(-a*P))").interior
    host, parasitoid = point.coordinates.values()
    assert same(host, r * sp.log(r) / ((r - 1) * a * c))
    assert same(parasitoid, sp.log(r) / a)
    assert point.exists == (r > 1)
    assert sb.stability(point).sink is sp.false


def test_both_branches_of_lambert_w():
    found = points("x' = r*x^2*exp(-x)")
    values = [p.coordinates[sp.Symbol("x")] for p in found]
    assert values == [0, -sp.LambertW(-1 / r), -sp.LambertW(-1 / r, -1)]
    assert sb.fold(found[1], "r").critical == (sp.E,)
    with pytest.raises(sb.InputError, match="several interior points"):
        _ = found.interior


def test_a_real_power_is_undone():
    assert same(points("x' = r*x/(1 + x)^b").interior.coordinates[sp.Symbol("x")], r ** (1 / b) - 1)


def test_exponentials_leave_the_jacobian_of_an_implicit_point():
    point = points("x' = x*exp(r*(1 - x) - a*y); y' = c*x*(1 - exp(-a*y))").interior
    assert not point.explicit
    assert not sb.characteristic(point).jacobian.has(sp.exp)


def test_a_point_where_the_model_is_undefined_is_no_fixed_point():
    found = points("x' = r*x*(1 - x) - a*x*y/(x + y); y' = b*x*y/(x + y)")
    assert "origin" not in [p.label for p in found]


def test_independent_quadratics_give_every_combination():
    found = sb.fixed_points(sb.parse("x' = x + x^2 - a; y' = y + y^2 - b"))
    expected = {(s * sp.sqrt(a), t * sp.sqrt(b)) for s in (1, -1) for t in (1, -1)}
    assert {tuple(p.coordinates.values()) for p in found} == expected


def test_derived_names_avoid_the_models_own():
    point = points("x' = c1*x*(1 - y); y' = x_star*x").interior
    assert {name.name for name in sb.characteristic(point).names} == {"p1", "p2"}
    assert point.stars[sp.Symbol("x")].name != "x_star"


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("x' = x + A - d*x - b*x*y^g; y' = y + b*x*y^g - m*y", "E_x"),
        ("x' = r*x^g/(1 + x^g)", "origin"),
        ("k' = s*k^alpha + (1 - d)*k", "origin"),
        ("x' = r*x/(1 + x^500)", "origin"),
        ("x' = r*x^a*y^b; y' = x^b + c*y^a", "origin"),
    ],
)
def test_a_real_power_of_zero_is_zero(text, label):
    assert points(text)[label].exists is sp.true


def test_a_power_of_zero_needs_a_positive_exponent():
    g = sp.Symbol("g")
    assert sb.fixed_points(sb.parse("x' = r*x^g/(1 + x^g)"))["origin"].exists == (g > 0)
    assert points("x' = r*x^(g - 1)/(1 + x)")["origin"].exists == (g > 1)
    assert "origin" not in [p.label for p in points("x' = r*x + x^(-g)")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = x + x^(g - 1) - 1", {1}),
        ("x' = x + (x - 2)^(g - 1) - 1", {3}),
        ("x' = x + (x - 2)^g - (x - 2)", {2, 3}),
        ("x' = x + x^1.3 + x^0.3 - 2*(1 + x)", {2 ** sp.Rational(10, 3)}),
    ],
)
def test_the_zero_of_a_base_is_neither_lost_nor_invented(text, expected):
    assert {value for p in points(text) for value in p.coordinates.values()} == expected


def test_a_derivative_on_the_boundary_may_need_an_assumption():
    text = "x' = x + A - d*x - b*x*y^g; y' = y + b*x*y^g - c*y"
    with pytest.raises(sb.MethodError, match="at the fixed point E_x needs g > 1"):
        sb.characteristic(points(text)["E_x"])
    with pytest.raises(sb.MethodError, match="no derivative at the fixed point E_x"):
        sb.characteristic(points(text + "; g < 1")["E_x"])
    smooth = points(text + "; g > 1")["E_x"]
    assert tuple(smooth.coordinates.values()) == (sp.Symbol("A") / d, 0)
    assert sb.characteristic(smooth).jacobian == sp.diag(1 - d, 1 - c)


@pytest.mark.parametrize("power", ["(x/k)^g", "(x/k)^(1/3)", "sqrt(x)", "x^0.24", "x^g + x"])
def test_a_factor_x_makes_up_for_an_infinite_slope(power):
    origin = points(f"x' = x*exp(r - ({power}))")["origin"]
    assert sb.characteristic(origin).eigenvalues == (sp.exp(r),)


def test_a_limit_keeps_the_sign_of_a_free_coordinate():
    with pytest.raises(sb.MethodError, match="no derivative"):
        sb.characteristic(sb.fixed_points(sb.parse("x' = (x^2)^(1/2)/2 + x^2"))["origin"])


def test_lambert_w_keeps_its_branch_in_a_derivative():
    (crossing,) = sb.flip(points("x' = r*x^2*exp(-x)")["interior_2"], "r").crossings
    assert same(crossing.transversality, 9 * sp.exp(-3) / 2)


def test_lambert_w_undoes_its_inverse_on_its_own_branch():
    facts, w = Facts([d], [c < -1]), sp.LambertW
    assert tidy(w((d + 2) * sp.exp(d) * sp.exp(2)), facts) == d + 2
    assert tidy(w((1 + d) * sp.log(1 + d)), facts) == sp.log(1 + d)
    assert tidy(w(c * sp.exp(c), -1), facts) == c
    for other in (w(c * sp.exp(c)), w(a * sp.exp(a)), w(d * sp.exp(2 * d))):
        assert tidy(other, facts).has(w)


def test_a_functions_domain_is_part_of_existence():
    found = points("x' = x + (r - x)*asin(x/2)/2")
    assert [(p.label, p.exists) for p in found] == [("origin", True), ("interior", r <= 2)]
    assert points("x' = x + (r - x)*acos(1 - x)").interior.exists == (r <= 2)


@pytest.mark.parametrize("name", ["asin", "acos", "atan", "sinh", "tanh"])
def test_a_monotone_function_is_undone_within_its_range(name):
    (point,) = sb.fixed_points(sb.parse(f"x' = x + {name}(x) - a"))
    (value,), function = point.coordinates.values(), getattr(sp, name)
    for level in map(sp.Rational, ("-3.5", "-1.2", "-0.5", "0.5", "1.2", "2", "3.5")):
        reached = abs(function(value.subs(a, level)).n() - level) < 1e-9
        real = value.subs(a, level).n().is_real
        assert bool(point.exists.subs(a, level)) == bool(reached and real)


def test_sympy_differentiates_through_names_and_will_not_solve_past_them():
    p = sb.characteristic(sb.fixed_points(sb.load("delayed_logistic")).interior)
    c2, test = p.names[1], p.delta(1, -1)
    assert (sp.diff(p(-1), r), sp.diff(r * c2**2, r, 2).subs(r, 3)) == (1, 14)
    assert (p(-1).free_symbols, sp.diff(p(-1), c2)) == (set(p.names), 1)
    for blind in (sp.solve, sp.solveset, sp.integrate):
        with pytest.raises(sb.InputError, match=r"c2 depends on r.*unfold"):
            blind(test, r)
    assert (sp.solve(sb.unfold(test), r), sp.solve(test, c2)) == ([2], [1])


def test_nine_species_are_listed_where_the_cases_are_few():
    chain = "; ".join(f"x{i}' = x{i}*x{i - 1}" for i in range(1, 9))
    found = sb.fixed_points(sb.parse(f"x0' = r*x0; {chain}"))
    assert [point.label for point in found] == ["origin"]


def test_ten_free_species_are_too_many_cases():
    ring = "; ".join(f"x{i}' = x{i}*(r - x{i} - a*x{(i + 1) % 10})" for i in range(10))
    with pytest.raises(sb.LimitError, match="too many cases"):
        points(ring)


def test_each_row_of_the_jacobian_uses_its_own_equation():
    point = points("x' = r*x*exp(-y)/(1 + x); y' = b*x*(1 - exp(-y))").interior
    x, y = point.stars.values()
    assert sb.characteristic(point).jacobian.tolist() == [[1 / (1 + x), -x], [y / x, b * x - y]]


def test_a_jacobian_does_not_divide_by_a_coordinate_for_nothing():
    point = points("x' = x + r*x*(1 - x/k) - c")["interior_2"]
    (entry,) = sb.characteristic(point).jacobian
    assert same(entry, 1 - sp.sqrt(r * k * (r * k - 4 * c)) / k)
    assert sp.denom(sp.together(entry)) == k


def said(result):
    return " ".join(str(result).split())


def test_what_is_left_out_is_not_named_by_a_number():
    assert "no other feasible solution" in said(points("x' = a - b*x^2"))
    delayed = sb.parse("x' = b*x - a*tanh(x); a, b > 0; b < 1")
    assert "no other real solution" in said(sb.fixed_points(delayed))
    assert "never feasible: E_y." in said(points("x' = x*exp(r - x - y); y' = y*exp(x - d - y)"))


def test_coordinates_are_defined_in_their_order_and_before_an_example():
    text = said(points("S' = S + a - S - b*S*I; I' = I + b*S*I - c*I"))
    assert text.index("S* =") < text.index("I* =")
    text = said(points("x' = r*x*exp(-y)/(1 + x); y' = b*x*(1 - exp(-y))"))
    assert text.rindex("x* =") < text.index("For example")


def test_solow():
    point = points("k' = s*k^a + (1 - d)*k; a < 1; d < 1").interior
    assert point.coordinates == {k: (sp.Symbol("s") / d) ** (1 / (1 - a))}
    assert sb.stability(point).sink is sp.true


@pytest.mark.parametrize(
    "text",
    [
        "x' = r*x^a*y^b + (1 - d)*x; y' = c*x^a*y^b + (1 - d)*y",
        "x' = x + c*(r*x/k)^a - d*x^b",
        "x' = x + r*(1 + x)^a - d*(1 + x)^b",
        "x' = r*x^0.37 + (1 - d)*x",
        "x' = r*x/(1 + (x/k)^3)",
        "x' = r*x/(1 + x^500)",
        "x' = r*x/(1 + 12*x)^3.3333333333333335",
    ],
)
def test_closed_forms_with_real_powers_and_their_jacobians(text):
    point = points(text).interior
    model = point.model
    given = {a: "1/3", b: "1/5", c: "2", d: "1/2", k: "7/4", r: "1/4" if "(1 + x)" in text else "3"}
    values = {p: sp.Float(sp.Rational(value), 30) for p, value in given.items()}
    state = {x: value.xreplace(values).n(30) for x, value in point.coordinates.items()}
    assert point.explicit and all(value > 0 for value in state.values())
    assert all(abs(e.xreplace(values | state).n()) < 1e-20 for e in model.residuals)
    found = sb.unfold(sb.characteristic(point).jacobian)
    error = found - sp.Matrix(model.rules).jacobian(model.state)
    assert error.xreplace(values | state).n().norm() < 1e-18
    assert sum(map(size, sb.characteristic(point).jacobian)) < 30


@pytest.mark.parametrize("exponent", ["2.371", "2.37", "3.3333333333333335"])
def test_an_exponent_with_many_digits_is_one_number(exponent):
    model = sb.parse(f"x' = r*x/(1 + 12*x)^{exponent}", positive=True)
    derived, b = sb.derive(model, "r"), sp.Rational(exponent)
    assert f"r = ({b / (b - 2)})^{exponent}" in str(derived)
    assert "sinh" not in sb.to_json(derived)
    (critical,) = sb.flip(derived.fixed_points.interior, "r").critical
    assert float(critical) == pytest.approx(float(b / (b - 2)) ** float(b))
    assert pickle.loads(pickle.dumps(critical)) == critical
    (flip,) = sb.locate(model, "r", (2, 200))
    assert float(flip.value) == pytest.approx(float(critical))


def test_a_factor_goes_into_the_root_or_bracket_that_divides_by_it():
    facts = Facts([a])
    assert tidy(a * sp.sqrt((a**2 + b**2) / a**2), facts) == sp.sqrt(a**2 + b**2)
    assert tidy(a * c * (1 + b / a), facts) == c * (a + b)
    assert tidy(b * sp.sqrt(1 + a**2 / b**2), facts).subs({a: 4, b: -3}) == -5


def test_a_transcritical_bifurcation_where_lambert_w_is_undone():
    derived = sb.derive(sb.parse("x' = r*exp(-x); y' = y*exp(x - d - y)", positive=True), "r")
    for point in derived.points:
        assert ("transcritical", -1) in [(f.kind, f.coefficient) for f in point.normal_forms]


def test_a_repeated_factor_is_a_power():
    origin = sb.fixed_points(sb.parse("x' = a*x; y' = a*y; z' = b*w; w' = z + c*w"))["origin"]
    assert "(λ - a)^2 (λ^2" in said(sb.characteristic(origin))

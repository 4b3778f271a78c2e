import pytest
import sympy as sp

import symbif as sb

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

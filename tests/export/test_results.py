import json
import re

import pytest

import symbif as sb

BRUSSELATOR = "dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y"


def results():
    model = sb.load("delayed_logistic")
    point = sb.fixed_points(model).interior
    flow = sb.parse(BRUSSELATOR, positive=True)
    located = sb.locate(model, "r", (0.5, 3))
    classified, controlled = sb.classify(model, {"r": 2.5}), sb.control(model, {"r": 2.5})
    yield from (model, sb.fixed_points(model), point, sb.characteristic(point), sb.stability(point))
    yield from (verb(point, "r") for verb in (sb.neimark_sacker, sb.flip, sb.fold))
    yield from (verb(4) for verb in (sb.characteristic, sb.stability, sb.neimark_sacker, sb.flip))
    yield from (sb.normal_form(point, "neimark-sacker", "r"), sb.feedback(point, "r"))
    yield from (located, *located, classified, *classified, controlled, *controlled)
    yield sb.analyze(flow, "b", (1, 3), at={"a": 1, "b": 2.5})
    yield sb.analyze(sb.parse("x' = x + b*x*y - c*y; y' = y + b*x*y - c*y"), at={"b": 1, "c": 2})
    yield sb.analyze(sb.parse("x' = x + 1"))


def test_every_result_is_written_in_every_form():
    for result in results():
        plain, tex, notebook = str(result), sb.latex(result), result._repr_markdown_()
        assert plain.strip() and max(map(len, plain.splitlines())) <= 100
        assert not re.search(r"_star|_prime|[\x00-\x09]|\*\*", plain), plain
        assert tex.isascii() and not re.search(r"[\x00-\x09]", tex + notebook)
        assert tex.count("{") == tex.count("}") and tex.count("$") % 2 == 0
        assert isinstance(json.loads(sb.to_json(result)), dict)


def test_a_criterion_gives_its_critical_value_first():
    point = sb.fixed_points(sb.load("ricker3")).interior
    written = " ".join(str(sb.neimark_sacker(point, "r")).split())
    critical = "r = (1 + a + b) (2 - a - b)/(1 - a - b + a^2 - a b + b^2)"
    assert written.index(critical) < written.index("Δ₂⁻ =")


def test_a_point_defines_its_names_once_in_a_derivation():
    written = str(sb.derive(sb.parse("x' = a*x*(1 - x) - x*y; y' = b*x*y", positive=True), "a"))
    interior = written[written.index("At the interior point") :]
    assert len(re.findall(r"(?m)^ +c1 = ", interior)) == 1


def test_the_eigenvalue_is_not_named_like_a_parameter():
    point = sb.fixed_points(sb.parse("x' = lambda*x*(1 - y); y' = x", positive=True)).interior
    assert r"P(\mu) = \mu^2" in sb.latex(sb.characteristic(point))


def test_something_that_is_no_result_is_refused():
    with pytest.raises(sb.InputError, match="cannot write a str"):
        sb.latex("x**2")

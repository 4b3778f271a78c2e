from symbif.model.parse import parse
from tests.model.notations import is_same, notations, tally


def test_a_model_in_any_notation_is_itself_or_is_refused():
    counts, misread = tally(range(60))
    assert not misread
    assert all(counts[name, "read"] >= 10 for name in notations(lambda options: options[0]))
    assert counts.total() == 660


def test_the_comparison_tells_models_apart():
    model = {"x": ("*", ("name", "r"), ("state", "x"))}
    assert is_same(model, False, parse("x' = r*x"))
    others = ("x' = a*x", "x' = r*x^2", "dx/dt = r*x", "x' = r*x; r < -1", "x' = r*x; y' = y")
    assert not any(is_same(model, False, parse(text)) for text in others)

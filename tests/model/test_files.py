import pytest
import sympy as sp

from symbif.errors import InputError, LimitError, SymbifWarning
from symbif.model.files import gallery, load
from tests.corpus import NAMES, corpus_model

TOML = '''format = 1
title = "Hénon × 2"
positive = true
assume = ["r > 1"]
equations = """
x' = r·x·(1 – y)
y' = x
"""

[examples.6.1]
at = { r = 2.000000000000000000001 }
vary = "r"
range = [1.5, "1 + sqrt(2)"]
start = [0.4, "3/10"]
'''


def saved(tmp_path, text, encoding="utf-8", name="model.toml"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def test_a_toml_file_is_read_exactly(tmp_path):
    model = load(saved(tmp_path, TOML))
    r = model.parameter("r")
    example = model.examples["6.1"]
    assert example.at == {r: 2 + sp.Rational(1, 10**21)}
    assert example.range == (sp.Rational(3, 2), 1 + sp.sqrt(2))
    assert example.start == (sp.Rational(2, 5), sp.Rational(3, 10))
    assert (example.vary, model.assume, len(model.positives)) == (r, (r > 1,), 3)


@pytest.mark.filterwarnings("ignore:.* is not UTF-8")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_read_as_the_clean_file(tmp_path, encoding, newline):
    clean = load(saved(tmp_path, TOML))
    model = load(saved(tmp_path, TOML.replace("\n", newline), encoding))
    assert (model, model.title, model.examples) == (clean, clean.title, clean.examples)
    text = saved(tmp_path, f"x' = r·x·(1 – y){newline}y' = x", encoding, "model.txt")
    assert load(text).rules == clean.rules


@pytest.mark.parametrize("page", ["cp1253", "cp932", "cp936", "cp949"])
def test_greek_letters_in_a_code_page(tmp_path, page):
    with pytest.warns(SymbifWarning, match=page):
        model = load(saved(tmp_path, "x' = α*x + β", page, "model.txt"))
    assert model == load("x' = alpha*x + beta")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("positive", "postive", "unknown key 'postive'. Did you mean 'positive'"),
        ("vary", "varry", "example 6.1: unknown key 'varry'. Did you mean 'vary'"),
        ("format = 1", "format = 2", "format 2.*upgrade"),
        ("format = 1", 'format = "1"', 'a whole number, not the text "1"'),
        ("true", '"yes"', "`positive` must be true or false"),
        ("{ r =", "{ R =", "unknown parameter 'R'. Did you mean 'r'"),
        ("r > 1", "q > 1", "unknown name 'q'"),
        ("1.5,", "3,", "is empty"),
        ("y' = x", "y' = (x", "line 2: y' = \\(x\n +\\^ this bracket"),
        ("y' = x", r"y' = \beta x", "single quotes"),
        ("y' = x", r"y' = \alpha x", "single quotes"),
        ('vary = "r"', "vary = r", "not valid TOML.*\nvary = r"),
        ("vary", 'source = ""\nvary', "`source` belongs at the top"),
    ],
)
def test_a_fault_in_a_file_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"(?s)model.toml.*{words}"):
        load(saved(tmp_path, TOML.replace(old, new)))


def test_what_is_not_a_model(tmp_path):
    for given, words in [
        ("paraiste", "Did you mean 'parasite'"),
        ("missing.toml", "no file missing.toml"),
        (tmp_path, "cannot be read"),
        (saved(tmp_path, "%PDF\0\1\2 x = 1", name="paper.pdf"), "not a text file"),
    ]:
        with pytest.raises(InputError, match=words):
            load(given)
    with pytest.raises(LimitError):
        load(saved(tmp_path, "#" * 2_000_000))


def test_every_example_gives_every_parameter_a_value():
    assert len(gallery()) == 9
    for model in (*gallery().values(), *map(corpus_model, NAMES)):
        assert model.examples
        for example in model.examples.values():
            assert set(example.at) == set(model.parameters)


@pytest.mark.filterwarnings("ignore:.*breaks the assumption")
@pytest.mark.parametrize(
    ("name", "examples"), [("intraguild", ["G+", "G-", "K", "R"]), ("shared_predator", "KGR")]
)
def test_the_constructed_sets_fix_the_point_one_one_one(name, examples):
    model = load(name)
    for example in examples:
        fixed = model.fix_all(model.examples[example].at)
        assert {rule.subs(dict.fromkeys(model.state, 1)) for rule in fixed.rules} == {1}

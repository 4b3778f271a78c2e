import random

import pytest

from symbif.errors import InputError
from symbif.model.files import gallery
from symbif.model.parse import parse
from symbif.model.writing import to_equations
from tests.corpus import NAMES, corpus_model

pytestmark = pytest.mark.filterwarnings("ignore::symbif.errors.SymbifWarning")

PIECES = [
    *"xyzabent01239+-*/^()[]{}=,;._' \n|<>&$#%\\β²ₙ−√±ẋ\0é",
    *(r"\frac", r"\left(", r"\right)", r"\sqrt", r"\dot", r"\\", r"\begin{cases}", r"\end{cases}"),
    *(r"\begin{pmatrix}", r"\end{pmatrix}", r"\mathrm{", r"\bar", "_{n+1}", "[n-1]", "(t)", "->"),
    *("exp", "log", "log_", "sin", "pi", "gamma", "and", "or", "1e9", "0.5", "dx/dt", "x' =", "^*"),
]
SEEDS = [
    "x' = r*x*(1 - y); y' = x; r > 1",
    "M = 1 + h*x\nx[n+1] = x[n] exp(r - x[n-1]/M)",
    r"\begin{cases} x_{n+1} = \frac{a x_n}{1 + y_n^2} \\ y_{n+1} = e^{-bx_n} \end{cases}",
    "f(u) = u/(1 + u); dx/dt = f(x) - sin(pi*x)",
    "(x, y) -> (1 - a*x^2 + y, sqrt(b)*x)",
]


def mangled(rng):
    text = list(rng.choice(SEEDS)) if rng.random() < 0.8 else rng.choices(PIECES, k=8)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text[at : at + rng.randint(0, 2)] = rng.choices(PIECES, k=rng.randint(0, 2))
    return "".join(text)


def formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "e", "E", "I", "lambda", "a_1", "2", "0.3", "acos(-1)"])
    form = rng.choice(["({}) + {}", "({})*({})", "({})/({})", "{} - ({})", "({})^({})", "-({})"])
    if rng.random() < 0.25:
        form = rng.choice(["exp", "log", "sqrt", "sin", "tanh"]) + "({})"
    return form.format(formula(rng, rng.randrange(depth)), formula(rng, depth - 1))


def test_any_text_gives_a_model_or_a_located_error():
    rng = random.Random(1)
    read = 0
    for _ in range(2500):
        text = mangled(rng)
        try:
            model = parse(text)
        except InputError as error:
            assert str(error).startswith("line "), (text, error)
        else:
            assert parse(to_equations(model)) == model, text
            read += 1
    assert read > 200


def test_print_then_parse_on_random_models():
    rng = random.Random(2)
    read = 0
    for _ in range(250):
        try:
            model = parse(f"x' = {formula(rng, 4)}; y' = {formula(rng, 2)}", positive=read % 2 == 0)
        except InputError:
            continue
        assert parse(to_equations(model)) == model
        read += 1
    assert read > 200


def test_print_then_parse_on_the_gallery_and_the_corpus():
    for model in (*gallery().values(), *map(corpus_model, NAMES)):
        assert parse(to_equations(model)) == model

import json
import random
import re

import mpmath
import pytest
import sympy as sp

from symbif.algebra.named import Named, unfold
from symbif.export import numbers
from symbif.export.document import Equations, Math, Paragraph, Section, Table
from symbif.export.render import latex, markdown, text, to_json
from symbif.export.typeset.spelling import escape, latex_name
from symbif.export.typeset.tex import LatexWriter
from symbif.export.typeset.text import TextWriter

a, b, k, r, s, x = sp.symbols("a b k r s x")
STAR = sp.Symbol("x_star")
ROOT = sp.CRootOf(x**3 - x**2 - 2 * x + 1, 1)


@pytest.mark.parametrize(
    ("expression", "plain", "tex"),
    [
        (1 - s * STAR / k, "1 - s x*/k", r"1 - \frac{s x^*}{k}"),
        (STAR**2, "x*^2", "{x^*}^2"),
        (a + b - 2, "a + b - 2", "a + b - 2"),
        (-r * x * (x - 1), "r x (1 - x)", "r x (1 - x)"),
        (a / (b * k), "a/(b k)", r"\frac{a}{b k}"),
        (r**2 - 2 * r - 5, "r^2 - 2 r - 5", "r^2 - 2 r - 5"),
        (1 + sp.sqrt(6), "1 + sqrt(6)", r"1 + \sqrt{6}"),
        (sp.Rational(217, 100) * x, "2.17 x", "2.17 x"),
        (3 * 2**a, "3 2^a", r"3 \cdot 2^a"),
        ((r > 1) & (r < 2), "1 < r < 2", "1 < r < 2"),
        (sp.Lt(1, r), "r > 1", "r > 1"),
        (
            (r > sp.Rational(3, 2)) & (r <= sp.Rational(9, 4)),
            "3/2 < r ≤ 9/4",
            r"\frac{3}{2} < r \le \frac{9}{4}",
        ),
        (
            (r > sp.Rational(1, 5)) & (r < ROOT),
            "0.2 < r < 0.445042…",
            r"0.2 < r < 0.445042{\ldots}",
        ),
        (-2 * ROOT, "-0.890084…", r"-0.890084{\ldots}"),
        (ROOT / 10**9, "4.45042…e-10", r"4.45042{\ldots} \times 10^{-10}"),
        (a * ROOT, "(0.445042…) a", r"(0.445042{\ldots}) a"),
        (
            (r > sp.Max(1, a)) & (r < sp.Min(b, k)),
            "max(1, a) < r < min(b, k)",
            r"\max(1,\ a) < r < \min(b,\ k)",
        ),
        (sp.Ne(a, 0), "a ≠ 0", r"a \ne 0"),
        ((a, 0), "(a, 0)", r"(a,\ 0)"),
    ],
)
def test_formulas_read_as_an_author_writes_them(expression, plain, tex):
    assert text(expression) == plain
    assert latex(expression) == tex


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("a11", "a_{11}"),
        ("lam1", r"\lambda_1"),
        ("lambda1", r"\lambda_1"),
        ("β", r"\beta"),
        ("prey", r"\mathrm{prey}"),
        ("r_max", r"r_{\mathrm{max}}"),
        ("x1_star", "x_1^*"),
        ("c1_hat", r"\hat{c}_1"),
        ("a%b", r"\text{a\%b}"),
    ],
)
def test_names(name, tex):
    assert latex_name(name) == tex


def test_two_symbols_never_look_alike():
    first, second = latex(sp.Symbol("a1") + sp.Symbol("a_1")).split(" + ")
    assert first != second


def test_text_stays_text():
    assert escape(r"a_b 5% & #1 \input{x} é") == (
        r"a\_b 5\% \& \#1 \textbackslash{}input\{x\} \'{e}"
    )
    assert "\x1b" not in TextWriter().write([Paragraph("a\x1b[2Jb")])


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(
            [a, b, k, r, sp.Rational(rng.randint(-9, 9) or 1, rng.choice([1, 3, 10]))]
        )
    left, right = (random_expression(rng, rng.randrange(max(depth - 2, 0), depth)) for _ in "lr")
    choices = [left + right, left - right, left * right, -left * right, left / (right or 1)]
    return rng.choice([*choices, (left or 1) ** rng.choice([2, -1, -2]), sp.sqrt(2 + left**2)])


def read_text(written):
    written = re.sub(
        r"(?<=[\w)]) (?=[\w(])", "*", " ".join(written.replace("×", "").split()).replace(" /", "/")
    )
    return sp.sympify(written, rational=True)


def read_latex(written):
    written = re.sub(
        r"\\big+[lr]|\\cdot |\\times|\\mathopen\{\}|\\qquad|\\\\|&|\\(begin|end)\{aligned\}",
        "",
        written,
    )
    while "{" in written:
        written = re.sub(r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", written)
        written = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", written)
        written = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", written)
    return read_text(written)


def test_what_is_printed_equals_the_expression():
    rng = random.Random(1)
    values = {a: sp.Rational(13, 17), b: sp.Rational(-29, 23), k: sp.Rational(41, 7), r: sp.pi}
    for _ in range(150):
        expression = random_expression(rng, 4)
        expected = pytest.approx(float(expression.xreplace(values)), rel=1e-9)
        assert float(read_text(text(expression)).xreplace(values)) == expected, expression
        if "mathcal" not in (tex := latex(expression)):
            assert float(read_latex(tex).xreplace(values)) == expected, expression


def test_long_formulas_fit_the_terminal_and_keep_their_value():
    long = sp.expand((a + b + k - r + 1) ** 4)
    written = text(sp.sqrt(long) / (long + 1))
    assert max(map(len, written.splitlines())) <= 100
    assert read_text(written) == sp.sqrt(long) / (long + 1)
    for item in (sp.Matrix([[long, 1], [a, long]]), sp.eye(40) * a, sp.Integer(7) ** 500):
        assert max(map(len, text(item).splitlines())) <= 100


def test_a_name_is_defined_once_where_it_is_first_used():
    star = Named("x_star", (r - 1) / r)
    c1 = Named("c1", r * star - 2)
    written = TextWriter().write([Equations(c1 > 0), Equations(c1 + star < 1)])
    assert written.count("x* = (r - 1)/r") == written.count("c1 = r x* - 2") == 1
    assert written.index("c1 = ") < written.index("< 1")
    content = json.loads(to_json(c1 + 1))
    assert list(content["definitions"]) == ["x_star", "c1"]
    value = sp.sympify(content["value"])
    for name, definition in reversed(content["definitions"].items()):
        value = value.subs(name, sp.sympify(definition))
    assert sp.cancel(value - unfold(c1 + 1)) == 0
    assert r"x^* = \frac{r - 1}{r}" in markdown(star)


def test_each_point_has_its_own_names():
    first, second = Named("c1", a), Named("c1", b)
    uses = [Section(title, [Equations(c > 0)]) for title, c in [("A", first), ("B", second)]]
    written = TextWriter().write([*uses, Section("C", [Equations(first < 1)])])
    assert re.findall(r"c1 = (\w)", written) == ["a", "b", "a"]


def test_a_table_that_is_too_wide_becomes_a_list():
    table = Table(["name", "value", "more"], [["n" * 60, Math(a, "=", b), "word " * 40]] * 2)
    wide = Table(table.header, [["n" * 90, *table.rows[0][1:]]])
    for block in (table, wide):
        written = TextWriter().write([block])
        assert max(map(len, written.splitlines())) <= 100
        assert written.count("word") == 40 * len(block.rows)
    assert "itemize" in LatexWriter().write([wide])


def test_numbers():
    with mpmath.workdps(40):
        value = mpmath.mpf("1.938658903302476746497123")
        tiny = mpmath.mpf("-1.5e-30") + mpmath.mpf("1e-40")
    assert numbers.number(value, 21).text == "1.93865890330247674650"
    assert numbers.number(mpmath.mpf(2)).text == "2"
    assert numbers.number(tiny).latex == r"-1.50000 \times 10^{-30}"
    assert numbers.number(mpmath.mpc(0.5, -0.25)).text == "0.5 - 0.25i"
    assert numbers.typed(sp.Rational(-3, 8)).text == "-0.375"
    assert numbers.typed(sp.Rational(1, 3)) == sp.Rational(1, 3)

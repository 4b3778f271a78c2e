import pytest
import sympy as sp

from symbif.errors import InputError, SymbifWarning
from symbif.model.parse import parse
from symbif.model.system import Flow, Map

pytestmark = pytest.mark.filterwarnings("error")

x, y, z, a, b, e, r = sp.symbols("x y z a b e r")


@pytest.mark.parametrize(
    "text",
    [
        "x' = x*exp(r*(1 - x))",
        "x[n+1] = x[n] exp(r (1 - x[n]))",
        "x(t+1) = x(t)*e^(r*(1-x(t)))",
        "x_{n+1} = x_n e^{r(1 - x_n)}",
        r"$$x_{n+1} = x_{n}\exp\left(r\left(1-x_{n}\right)\right),$$",
        "x′ = x·exp(r·(1 − x))      # prime, dot and minus as a PDF gives them",
        "xₙ₊₁ = xₙ exp(r(1 − xₙ))",
        "𝑥𝑛+1 = 𝑥𝑛 exp[𝑟(1 − 𝑥𝑛)]    (1.2)",
        "x[n] = x[n-1]*exp(r*(1 - x[n-1]))",
        "x' = x[n]*np.exp(r*(1 - x[n]))",
        "x -> x*exp(r*(1 - x))",
        r"{\displaystyle x_{t+1}=x_{t}\mathrm{e}^{r(1-x_{t})},\quad t=0,1,2,\ldots}",
        r"\[ x^{n+1} = x^n e^{r(1-x^n)}, \qquad n \in \mathbb{N}_0. \] % Ricker",
        "\n# growth\r\nx' = x*exp(g)\r\n\r\ng = r*\n  (1 - x)\n",
        "f(u) = exp(r*(1 - u)); x' = x f(x)",
    ],
)
def test_ways_of_typing_the_ricker_map(text):
    assert parse(text) == Map({x: x * sp.exp(r * (1 - x))})


@pytest.mark.parametrize(
    "text",
    [
        r"""\begin{equation}\label{eq:1} \left\{\begin{aligned}
            x_{n+1} &= rx_n(1-x_n) \nonumber \\ & \quad - \frac{bx_ny_n}{1+ax_n^2}, \\[2pt]
            y_{n+1} &= x_n \cdot y_n. \tag{2.1}
            \end{aligned}\right. \end{equation}""",
        r"\begin{cases} x' = rx(1-x) - \dfrac{bxy}{1+ax^{2}}, & \\ y' = xy \end{cases}",
        r"\left\{ {\begin{array}{ll} x' = rx(1-x) - bxy/(1+ax^2) \\ y' = xy \end{array}} \right.",
        r"""\begin{pmatrix} x \\ y \end{pmatrix} \mapsto
            \begin{pmatrix} rx(1-x) - \frac{bxy}{1+ax^2} \\ xy \end{pmatrix}""",
        "(x, y) -> (r*x*(1 - x) - b*x*y/(1 + a*x**2), x*y)",
        "x' = r x (1 - x) - b x y/M, y' = x y, where M = 1 + a x²",
    ],
)
def test_ways_of_typing_a_system(text):
    assert parse(text) == Map({x: r * x * (1 - x) - b * x * y / (1 + a * x**2), y: x * y})


@pytest.mark.parametrize(
    "text",
    [
        "dx/dt = a - x*y; dy/dt = x",
        r"\dot{x} = a - xy \\ \dot y = x",
        r"\frac{dx}{dt} = a - xy, \quad \frac{\mathrm{d}y(t)}{\mathrm{d}t} = x(t)",
        "ẋ = a - x y; d/dt y = x",
    ],
)
def test_ways_of_typing_a_flow(text):
    assert parse(text) == Flow({x: a - x * y, y: x})


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("-x^2", -(x**2)),
        ("a^b^x", a ** (b**x)),
        ("a/b/x", a / b / x),
        ("a/b*x", a * x / b),
        ("a x^-1 - -b", a / x + b),
        ("2x^2y", 2 * x**2 * y),
        ("0.1*x + 2e-3", x / 10 + sp.Rational(1, 500)),
        ("x⁻¹ + √x", 1 / x + sp.sqrt(x)),
        (r"\sqrt[3]{x} + \frac12 x; x >= 0", sp.cbrt(x) + x / 2),
        (r"\sin^2 x + \ln x", sp.sin(x) ** 2 + sp.log(x)),
        ("sin(x)^2 + sech(x)", sp.sin(x) ** 2 + 1 / sp.cosh(x)),
        (r"\log_{10}(x) + log(x, 2)", sp.log(x) / sp.log(10) + sp.log(x) / sp.log(2)),
        ("r*sin(2*pi*x)/pi", r * sp.sin(2 * sp.pi * x) / sp.pi),
        ("e*x + e^2", e * x + e**2),
        ("e^2*x", sp.exp(2) * x),
        ("(e)^x", e**x),
        (r"e\mathrm{e}^x", e * sp.exp(x)),
    ],
)
def test_formulas(text, rule):
    assert parse(f"x' = {text}").rules == (rule,)


def test_letters_that_sympy_reserves_are_the_users_symbols():
    model = parse("S' = S - beta*S*I/N + lambda; I' = I + β*S*I/N - gamma*I")
    assert [p.name for p in model.parameters] == ["N", "beta", "gamma", "lambda"]
    assert [p.name for p in parse("x' = E*x + O + Q").parameters] == ["E", "O", "Q"]


def test_spellings_of_a_subscript_are_one_name():
    model = parse(r"x_{1,n+1} = a_{11} x_{2,n} + a₁₁; x_{2,n+1} = \alpha_1 x_{1,n} \Delta t")
    assert [s.name for s in model.state] == ["x_1", "x_2"]
    assert [p.name for p in model.parameters] == ["Delta_t", "a_11", "alpha_1"]


@pytest.mark.parametrize("head", ["x'", "dx/dt", "x(t+1)"])
def test_a_threshold_is_not_taken_for_a_step(head):
    assert parse(f"{head} = x*(x - x_t)").rules == (x * (x - sp.Symbol("x_t")),)


def test_delays_become_states():
    first, second = sp.symbols("x_lag1 x_lag2")
    expected = Map({x: r * x * (1 - second), first: x, second: first})
    assert parse("x[n+1] = r*x[n]*(1 - x[n-2])") == expected
    assert parse("x(t+3) = r*x(t+2)*(1 - x(t))") == expected


def test_a_new_value_on_the_right_is_its_rule():
    assert parse("x[n+1] = a*x[n]; y[n+1] = y[n] + x[n+1]").rules == (a * x, y + a * x)


def test_assumptions():
    model = parse("x' = a*x + b*r; x >= 0; a, b > 0", assume=["1 < r < 2/a"])
    assert model.positives == {x, a, b}
    assert {relation.canonical for relation in model.assume} == {r > 1, r < 2 / a}


def test_an_error_points_at_its_place():
    with pytest.raises(InputError) as error:
        parse("x' = r*x\ny' = r*y*(1 - y")
    assert str(error.value) == (
        "line 2: y' = r*y*(1 - y\n                 ^ this bracket is never closed"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = gamma(1 - x)", ["gamma*(1 - x)", "function gamma"]),
        ("x' = e^x + e", ["exp(...)", "(e)^"]),
        ("x' = 0,5*x", ["0.5", "0, 5"]),
        ("x' = 0,1*x", ["0.1", "0, 1"]),
        ("x' = x/2y", ["/(2*y)", "/2)*y"]),
        ("x' = x e^r(1 - x)", ["(e^r)*(1 - x)", "exp(r*(1 - x))"]),
        ("x' = sigmoid(2*x)", ["function sigmoid"]),
        ("x' = f(x)", ["function f"]),
        ("x' = a x 2", ["x*2", "x^2"]),
        ("x'(t) = -x(t)", ["dx/dt", "x(t+1)"]),
        ("x_n+1 = r*x_n*(1 - x_n-1)", ["x[n-1]", "x[n] - 1"]),
        ("xn+1 = rxn(1 − xn)", ["rx", "product"]),
        ("x' = abs(x)", ["abs is not smooth"]),
        ("x' = 1 - |x|", ["abs is not smooth"]),
        (r"x' = \max\{0, x\}", ["max is not smooth"]),
        ("x' = 2*x mod 1", ["mod is not smooth"]),
        (r"x' = \begin{cases} x & x < 1 \\ 1 \end{cases}", ["not smooth"]),
        ("x[n+1] = n*x[n]", ["n is the time"]),
        ("x[n+1] = x[n]*y[n]", ["y changes in time but has no rule"]),
        ("x[n+1] = x[n+2]", ["not available"]),
        ("dx/dt = x(t - 1)", ["delay"]),
        ("x' = x; dy/dt = y", ["both"]),
        ("x' = x; x' = 1", ["x is defined twice"]),
        ("x' = A; A = B; B = A", ["through itself"]),
        ("x' = x y' = y", ["second equation"]),
        ("x = r*x", ["no rule"]),
        ("", ["no rule"]),
        ("x' = x +", ["must follow"]),
        ("x' = x/(1 - 1)", ["divides by zero"]),
        ("x' = sqrt(-2)*x", ["not real"]),
        (r"x' = \int x", [r"\int"]),
        ("x' = __import__('os')", ["no meaning"]),
    ],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(InputError, match=r"^line 1: ") as error:
        parse(text)
    assert all(word in str(error.value) for word in words), error.value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = x - bxz; z' = z/2", r"b\*x\*z"),
        ("S' = S - betaSI; I' = I/2", r"beta\*S\*I"),
        ("x' = x/2; y = x", "y is defined but never used"),
        ("x' = pi - x/2", "pi is read as a parameter"),
    ],
)
def test_doubts_are_warnings(text, words):
    with pytest.warns(SymbifWarning, match=words):
        parse(text)


def test_letters_multiply_in_latex_only():
    assert parse("$x' = bxz$").rules == (b * x * z,)
    assert [p.name for p in parse("x' = rate*x/xmax").parameters] == ["rate", "xmax"]

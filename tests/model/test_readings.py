"""Text is read as its writer meant it, or is refused with both readings named."""

import pytest
import sympy as sp

from symbif.errors import InputError, SymbifWarning
from symbif.model.parse import parse
from symbif.model.system import Map
from symbif.model.writing import to_equations

x, y, a, r, h, n, t = sp.symbols("x y a r h n t")
r1, r2, a11, a12, p0, d, d0, E, Pi = sp.symbols("r1 r2 a11 a12 p0 d d0 E Pi")
HALF = sp.Rational(1, 2)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("x' = r[1]*x - r[2]*x^2", r1 * x - r2 * x**2),
        ("x' = r(1)*x - r(2)^2", r1 * x - r2**2),
        ("x' = a[11]*x + a[1,2] + r[[1]]", a11 * x + a12 + r1),
        ("x' = a[1][2]*x", a12 * x),
        ("x' = p[0]*x*(1 - x)", p0 * x * (1 - x)),
        ("x[n+1] = Log[2, x[n]]", sp.log(x) / sp.log(2)),
        ("x' = log[2] (1 + x)", sp.log(1 + x) / sp.log(2)),
        ("x' = log[2](x)", sp.log(x) / sp.log(2)),
        ("x' = Sqrt[2] (1 - x) + Log[2] (a + x)", sp.sqrt(2) * (1 - x) + sp.log(2) * (a + x)),
        (r"x' = \sqrt[a]{x} + \sqrt[3]x; x >= 0", x ** (1 / a) + sp.cbrt(x)),
        ("r <- 2.5; x' = r*x", 5 * x / 2),
        ("r<-2.5; x[t+1]<-r*x[t]", 5 * x / 2),
        ("x[n+1] == x[n] E^(r (1 - x[n]))", x * sp.exp(r * (1 - x))),
        ("x' = E^r Sin[Pi x]", sp.exp(r) * sp.sin(sp.pi * x)),
        ("x' = (2/Pi) ArcTan[x] (* a remark *)", 2 * sp.atan(x) / sp.pi),
        ("x' = sin(Pi*x)", sp.sin(sp.pi * x)),
        ("x' = np.pi*x + np.e", sp.pi * x + sp.E),
        ("x' = r*x*(1.0d0 - 0.5d0*x) + 1.D-1 ! a remark", r * x * (1 - x / 2) + HALF / 5),
        ("x' = 1.0f - 0.5f*x", 1 - x / 2),
        ("x' = r*x % the linear map", r * x),
        ("x' = eˣ + xᵃ + x²ʳ", sp.exp(x) + x**a + x ** (2 * r)),
        (r"x' = r x \quad (2.1) % linear", r * x),
        ("x' = r*x*(1L - x) + Sin^2[x]", r * x * (1 - x) + sp.sin(x) ** 2),
        ("\x1b[32mx' = r*x\x1b[0m", r * x),
        (r"x' = \sqrt3 x + \mathit r_1", sp.sqrt(3) * x + sp.Symbol("r_1")),
        ("x' = (1 - x) (2x)", 2 * x * (1 - x)),
        (r"x' = Exp\left(2x\right)", sp.exp(2 * x)),
    ],
)
def test_read_as_meant(text, rule):
    assert sp.expand(parse(text).rules[0] - rule) == 0


def test_the_entries_of_a_vector_are_states():
    x0, x1 = sp.symbols("x0 x1")
    assert parse("x[0]' = 1 - a*x[0]**2 + x[1]; x[1]' = x[0]") == Map(
        {x0: 1 - a * x0**2 + x1, x1: x0}
    )


def test_ampersands_join_inequalities():
    assert set(parse("x' = a*x + r; r > 1 && a > 2").assume) == {r > 1, a > 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            r"x' = x + \frac{h^\alpha}{\Gamma\left(\alpha+1\right)} x",
            ["product", r"function \Gamma"],
        ),
        (r"x' = x h/(\Gamma ( \alpha + 1 ))", ["product", r"function \Gamma"]),
        ("x' = x*Gamma[2]", ["product", "function Gamma"]),
        ("x' = 1 - 1.4*x[0]**2 + 0.3*x[1]", ["entry of a vector", "x*0"]),
        ("x' = r*x + r(2)", ["entry of a vector", "r*2"]),
        ("x' = a[1,12]*x + a[11,2]", ["two entries"]),
        ("x' = r*x; x(0) = 0.1", ["starting state"]),
        ("x' = r*x*(1 - x(-1))", ["product", "another step"]),
        ("x' = r*x[i]*(1 - x[i])", ["product", "another step"]),
        ("x' = r*x[n]*(1 - x)", ["product", "another step"]),
        ("x[n+1] = r*x[n]*(1 - x[t]^2)", ["product", "another step"]),
        ("x_{n+1} = r x_t (1 - x_t)", ["the state x", "parameter"]),
        ("x[n+1] = y[n]; y[n-1] = x[n]", ["same step"]),
        ("x' = log(2, x)", ["log(x)/log(2)", "log(2)/log(x)"]),
        ("x' = r*x; r -> 2.5", ["value", "constant rule"]),
        ("x_{n+1} = 3x_n % 1", ["comment", "mod"]),
        (r"x_{n+1} = (x_n + a) % (2\pi)", ["comment", "mod"]),
        ("x' = E^x + E", ["Euler", "(E)"]),
        ("xn+1 = 1 − a xn2 + yn; yn+1 = b xn", ["x[n]^2", "parameter"]),
        ("xn+1 = 1 − ax2n", ["a*x[n]^2", "parameter"]),
        ("x′ = 1 − a x2", ["x^2", "parameter"]),
        ("Hn+1 = Hn e[ r(1 - Hn/K) ]", ["exp(...)", "parameter e"]),
        ("xn+1 = xn er(1−xn)", ["exp(...)", "parameter er"]),
        ("xn+1 = r xn e−xn", ["exp(...)", "parameter e"]),
        ("x' = 1.5 × 10−3 + x", ["10^-3", "10 - 3"]),
        ("x' = x + 1.5 x 10^-3", ["1.5*10^3", "1.5*x*10^3"]),
        ("x' = x^1/2", ["x^(1/2)", "x/2"]),
        ("x' = x**1/2", ["x^(1/2)", "x/2"]),
        ("x' = x^-1/2", ["x^(1/2)", "x/2"]),
        ("x' = x^2 + 1J", ["complex", "1*J"]),
        ("x' = r^{(1)} x", ["index", "power"]),
        ("x' = 0.5d0*x", ["0.5e0", "0.5*d0"]),
        ("x' = x^2 + 0.75i", ["complex", "0.75*i"]),
        ("x' = x^2 + 0.75im", ["complex", "0.75*im"]),
        ("x' = r*x -- note", ["comment", "minus"]),
        ("x' = r*x — May", ["remark", "formula"]),
        ("x' = r*x*(1 - x) logistic map", ["remark", "formula"]),
        (r"x' = r x \quad (\text{prey})", ["remark", "formula"]),
        ("x' = r x (1 - x)  (A1)", ["remark", "formula"]),
        ("x' = r x (1 - x) [12]", ["product", "reference"]),
        ("x' = x + a[2] [12]", ["product", "reference"]),
        (r"x' = r x (2.1) \\ y' = x", ["equation's number", "factor 2.1"]),
        (r"x' = r x \beta growth", ["remark", "formula"]),
        ("xn+1 = axne−xn", ["ran together", "parameter"]),
        ("xn+1 = asin(πxn)", ["arcsin", "a*sin"]),
        ("x' = Klog2(1 + x)", ["product", "function Klog2"]),
        (r"x' = x \Gamma^{-1}(1 + \alpha)", ["product", "Gamma function"]),
        ("x' = r*x + O(x^2)", ["product", "higher order"]),
        (r"x' = 1\frac{1}{2} x", [r"1*\frac", r"1 + \frac"]),
        ("x' = r*x mod1", ["x*mod1", "not smooth"]),
        ("x' = abs x", ["abs*x", "in code"]),
        (r"x' = x \mp 1", ["two formulas"]),
        ("x' = x (2a)", ["equation's number", "2*a"]),
        ("$x' = r x$ is a map", ["remark", "factors"]),
        ("x' = p$r*x", ["LaTeX", "R's"]),
        ("x' = r # (1 - #) &", ["comment", "slot"]),
        ("x' = mod2pi(x + k)", ["product", "function mod2pi"]),
        ("x' = np.log1p(2*x)", ["product", "function np.log1p"]),
        (r"x' = \alpha erf(2x)", ["product", "function erf"]),
        (r"x' = f\left(x\right)", ["product", "function f"]),
        ("F = x/(1 + x); x' = r*F(x)", ["product", "function F"]),
        ("x' = x + sinx", ["sin(x)", "parameter"]),
        ("x' = x*exp(r + a*(-1)^n - x)", ["time", "parameter"]),
        ("x' = x*exp(r + a*cos(pi*t) - x)", ["time", "parameter"]),
        ("x[n+1] = x[n] + sin(w*(t + 1))", ["time", "parameter"]),
    ],
)
def test_both_readings_are_named(text, words):
    with pytest.raises(InputError, match=r"^line 1: ") as error:
        parse(text)
    assert all(word in error.value.reason for word in words), error.value


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        (r"x' = \Gamma \left(1 - x\right) + \gamma\left(1 - a\right)", "Gamma a gamma"),
        ("x' = gamma (1 - x) + lam1(1 - x) + r_max(1 - x)", "gamma lam1 r_max"),
        (r"x' = \mathrm{rate}\left(1 - x\right) % (1)", "rate"),
        ("x_{n+1} = r x_n % 1st model", "r"),
        ("x' = r*x/(1 + x^n) - t*x + sin(n*x) + cos(2*pi/n)", "n r t"),
        ("x' = x - q*E*x + E^2", "E q"),
        ("x' = x - d0*x + 0.5d0", "d0"),
        ("x' = (2d-1)*x", "d"),
        ("x' = x*(2.0f - 2.0L + f)", "L f"),
        ("x' = x - 2d0 x", "d0"),
        ("x' = (1 + i)*x - 2i", "i"),
        ("x' = (1 - e)*x + x e(a - x)", "a e"),
        (r"S' = \Pi - \mu S", "Pi mu"),
        ("x' = x + x(k - 1)", "k"),
        (r"x' = r(1 - x) + \sigma(1 - x) + a(x - b) + I", "I a b r sigma"),
        ("x' = (x − x1)(x − x2)", "x1 x2"),
        ("f(u) = a*u; x' = f(1) + f(x)", "a"),
        ("x' = a--x; a < -1", "a"),
        ("x' = r x (1 - x) (2a)\ny' = x (2b)", "r"),
        ("x' = x + cos(pi*(t)) + (E)^x", "E t"),
    ],
)
def test_what_only_looks_alike_is_read_in_silence(text, parameters):
    assert [p.name for p in parse(text).parameters] == parameters.split()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = x - q*E^a*x", "not as Euler's number"),
        (r"x' = x + \sigma(a x + b)", "not as a function"),
        (r"x' = \Theta(x - 1)", "not as a function"),
        ("x' = W (x)", "not as a function"),
        ("x' = x*k(a*x)", "not as a function"),
        ("x' = Re(x^2 + c)", "not as a function"),
        ("x' = x^2 + 0.75*I", "not as the imaginary unit"),
        ("x' = sqrt2*x", r"not as sqrt\(2\)"),
        (r"x' = x + \Delta x", "not as a difference"),
        ("x' = x + sin(2*pi*k/T)", "not as the time"),
        ("x' = cbrt(x)", "no value at a negative number"),
        ("x' = x*cos(t)", "not as the time"),
        ("x' = r*x; r<-2", "read as the inequality"),
        ("x' = ln x/K", "the function ends here"),
        ("x' = a*X", "not as the state x"),
        ("x' = a*b*x; 0 < a, b < 1", "second inequality"),
        ("x' = Pi - x", "Pi is read as a parameter"),
        ("x' = x + e(a - x)", "for an exponential"),
        ("x' = 1 - a*x2", r"not as x\^2"),
        ("x' = r*x_n*(1 - x)", "not as the state x"),
        ("x' = e2*x + 2e2", "read as one number"),
        ("x' = a x\n(1 + x)", "denominator"),
        ("x_{n+1} = rate x_n", "product of letters"),
    ],
)
def test_a_less_likely_reading_is_a_warning(text, words):
    with pytest.warns(SymbifWarning, match=words):
        parse(text)


@pytest.mark.filterwarnings("ignore::symbif.errors.SymbifWarning")
@pytest.mark.parametrize("rule", [E**x, sp.sin(Pi * x), x * sp.cos(sp.pi * t), x * (-1) ** n])
def test_a_doubtful_parameter_is_written_so_that_it_reads_back(rule):
    assert parse(to_equations(Map({x: rule}))) == Map({x: rule})

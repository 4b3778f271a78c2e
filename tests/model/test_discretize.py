import pytest
import sympy as sp

from symbif.errors import InputError, MethodError
from symbif.model.discretize import discretize
from symbif.model.files import load
from symbif.model.parse import parse

FLOWS = {
    "parasite": """
        dx/dt = s*x*(1 - (x + y)/k) - alpha*x*y/(1 + c*y)
        dy/dt = alpha*x*y/(1 + c*y) - beta*y*z/(y + delta) - mu*y
        dz/dt = beta*gamma*y*z/(y + delta) - eta*z""",
    "intraguild": """
        dx/dt = x*(r1 - a11*x - a12*y - a13*z)
        dy/dt = y*(a21*x - a22*y - a23*z/(1 + h*y) - r2)
        dz/dt = z*(a31*x + a32*y/(1 + h*y) - a33*z - r3)""",
    "shared_predator": """
        M = 1 + p1*h1*lam1*x + p2*h2*lam2*y
        dx/dt = x*(r1 - a11*x - a12*y) - p1*lam1*x*z/M
        dy/dt = y*(r2 - a21*x - a22*y) - p2*lam2*y*z/M
        dz/dt = -d*z + z*(p1*e1*lam1*x + p2*e2*lam2*y)/M - h*z^2""",
}


@pytest.mark.parametrize("name", FLOWS)
def test_piecewise_constant_arguments_give_the_papers_map(name):
    assert discretize(parse(FLOWS[name], positive=True)) == load(name)


def test_a_hidden_factor_and_a_step():
    model = discretize(parse("dx/dt = (1 + x)^2 - 1"), "piecewise", "h")
    assert model == parse("x' = x*exp(h*(x + 2)); h > 0")


def test_euler_takes_a_free_name_for_its_step():
    flow = parse("dx/dt = h - x")
    assert discretize(flow, "euler") == parse("x' = x + delta*(h - x); delta > 0")
    assert discretize(flow, "euler", 0.1) == parse("x' = x + (h - x)/10")
    assert sp.Symbol("s") in discretize(flow, "euler", sp.Symbol("s")).positives


def test_refusals():
    flow = parse("dx/dt = h - x")
    with pytest.raises(MethodError, match="no factor x"):
        discretize(flow)
    for arguments, words in [
        ((flow, "eular"), "Did you mean 'euler'"),
        ((flow, "euler", "h"), "already uses h"),
        ((flow, "euler", 0), "positive"),
        ((load("logistic"),), "only a flow"),
    ]:
        with pytest.raises(InputError, match=words):
            discretize(*arguments)
